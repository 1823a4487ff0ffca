"""The section "Schedule": a day's sheet to pin up, by vehicle and with the moves in order of time."""

from dataclasses import replace

import pandas as pd

from chargeplan.charts.display import Display, shortened
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.depot.results.diagnostics import WEATHER_WORDS
from chargeplan.studies.depot.views.day import DAY, Day
from chargeplan.studies.depot.views.figures import which_day
from chargeplan.studies.depot.views.words import NOTHING, design_weather, has_electric

# Keeps the report of a large fleet short. The page's sheet has all rows.
_MAX_REPORTED_ROWS = 120
_MAX_ROUTES_LENGTH = 28
_STEERED = (
    "A vehicle that is plugged in does not always charge at full power: the chargers' controller must follow the "
    "powers in the charging table, or the peak and the bill will be higher."
)


def schedule_section(result: Result, _: Display) -> Section:
    """Return the busiest day's sheet, followed by that for the weather that the plan is sized for."""
    day = Day.of(result)
    tables = [table for weather in weathers(result) for table in sheet(day, weather).tables]
    return replace(sheet(day, "mild"), tables=[*map(_cut, tables)])


def weathers(result: Result) -> list[str]:
    """Return the weathers that have a schedule."""
    return list(dict.fromkeys(["mild", design_weather(result) if has_electric(result) else "mild"]))


def sheet(day: Day, weather: str) -> Section:
    """Return one day's schedule in one of the `weathers`."""
    result, prefix = day.result, "" if weather == "mild" else "design_day_"
    sessions, when = result.tables[f"{prefix}sessions"], WEATHER_WORDS[weather]
    moves = _moves(day, sessions, when)
    downloads = {
        "assignments": "Duties",
        f"{prefix}sessions": "Times plugged in",
        f"{prefix}charging": "Charging table",
    }
    return Section(
        sentence=which_day(day, weather),
        note=_STEERED if has_electric(result) else "",
        tables=[_by_vehicle(day, sessions, prefix, when), *([moves] if len(moves.rows) else [])],
        downloads={name: label for name, label in downloads.items() if len(result.tables[name])}
        | ({"trips": "Each vehicle's trips"} if "trips" in result.tables else {}),
    )


def _by_vehicle(day: Day, sessions: pd.DataFrame, prefix: str, when: str) -> TextTable:
    every_duty = day.result.tables["assignments"].rename_axis("duty").reset_index()
    duties = day.within(every_duty, "leaves")
    # Each session follows the last duty from which its vehicle has returned.
    back = every_duty[["vehicle_id", "returns", "duty"]].sort_values("returns", kind="stable")
    sessions = sessions[sessions["vehicle_id"].isin(duties["vehicle_id"])].sort_values("plug_in", kind="stable")
    sessions = (
        pd.merge_asof(sessions, back, left_on="plug_in", right_on="returns", by="vehicle_id")
        if len(sessions)
        else sessions.assign(duty=0)
    )
    sessions = sessions[sessions["duty"].isin(duties["duty"])]
    times = zip(_clock(day, sessions["plug_in"]), _clock(day, sessions["unplug"]), strict=True)
    charges = [
        f"{row.charger_id}, {start} to {end}, to {row.soc_end:.0%}"
        for row, (start, end) in zip(sessions.itertuples(), times, strict=True)
    ]
    by_duty = pd.Series(charges, sessions["duty"], dtype=object).groupby(level=0).agg("; ".join)

    def charge(end: str) -> list[str]:
        return ["Fuel" if pd.isna(soc) else f"{soc:.0%}" for soc in duties[f"{prefix}soc_{end}"]]

    rows = pd.DataFrame(
        {
            "Vehicle": duties["vehicle_id"],
            "Duty": duties["duty_id"],
            **_routes(day.result, duties),
            "Leaves": _clock(day, duties["leaves"]),
            "Charge out": charge("leaving"),
            "Returns": _clock(day, duties["returns"]),
            "Charge in": charge("returning"),
            "Then plugged in at": [by_duty.get(duty, NOTHING) for duty in duties["duty"]],
        }
    )
    note = (
        "A time with +1 is on the next day." if rows.iloc[:, -5:].map(lambda text: " +" in text).any(axis=None) else ""
    )
    return TextTable(f"By vehicle, {when}", rows.reset_index(drop=True), note)


def _routes(result: Result, duties: pd.DataFrame) -> dict[str, pd.Series]:
    if "trips" not in result.tables:
        return {}
    names = result.tables["trips"].groupby("duty_id")["route_name"].unique()
    return {"Routes": duties["duty_id"].map(names).map(lambda own: shortened(", ".join(own), _MAX_ROUTES_LENGTH))}


def _moves(day: Day, sessions: pd.DataFrame, when: str) -> TextTable:
    off, on = sessions[sessions["moved_off"]], sessions[sessions["moved_on"]]
    both = [
        off.assign(time=off["unplug"], soc=off["soc_end"], task="Unplug and park"),
        on.assign(time=on["plug_in"], soc=on["soc_start"], task="Fetch and plug in"),
    ]
    moves = day.within(pd.concat(both, ignore_index=True), "time").sort_values("hour", kind="stable", ignore_index=True)
    rows = pd.DataFrame(
        {
            "Time": moves["time"].dt.strftime("%H:%M"),
            "Task": moves["task"],
            "Vehicle": moves["vehicle_id"],
            "Charger": moves["charger_id"],
            "Charge": moves["soc"].map("{:.0%}".format),
        }
    )
    note = (
        f"From {day.start_h}:00 to {day.start_h}:00. Times are those of plugging and unplugging; allow "
        f"{value_at(day.result.scenario, 'depot.move_min'):g} min for the drive. At all other times, drivers plug in "
        "as they return and unplug as they leave."
    )
    return TextTable(f"{counted(len(rows), 'move')} in the yard, {when}", rows, note)


def _clock(day: Day, times: pd.Series) -> list[str]:
    """Write times of day, with the days by which they follow the sheet's date."""
    later = (times - day.midnight) // DAY
    return [f"{time:%H:%M}{f' {days:+}' if days else ''}" for time, days in zip(times, later, strict=True)]


def _cut(table: TextTable) -> TextTable:
    if len(table.rows) <= _MAX_REPORTED_ROWS:
        return table
    cut = f"The first {_MAX_REPORTED_ROWS} of {len(table.rows):,} rows. The study's page prints all, for any day."
    return replace(table, rows=table.rows.head(_MAX_REPORTED_ROWS), note=f"{cut} {table.note}")
