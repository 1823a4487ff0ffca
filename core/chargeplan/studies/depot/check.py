"""An independent walk through a finished plan, from its tables alone and in real units."""

import numpy as np
import pandas as pd

from chargeplan.domain.checks import Rules, check_rules, require
from chargeplan.domain.time import DAY_S, HOUR_S, daily_means, step_means, to_seconds
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.studies.depot.data.inputs import DepotInputs
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.data.work import Roster
from chargeplan.studies.depot.scenario import DepotScenario, Weather

Tables = dict[str, pd.DataFrame]
# The tables are rounded, and a long plan adds up many of their rows.
_KWH = _KM = _KW = 0.01
_SOC = 1e-4
_SECONDS = 1e-3


def check_plan(scenario: DepotScenario, inputs: DepotInputs, tables: Tables, chargers: int, charger_kw: float) -> None:
    """Raise `PlanCheckError` unless the plan can be driven and charged, in mild weather and on its design day."""
    walk = _Walk(scenario, inputs, tables, chargers, charger_kw)
    check_rules(walk.vehicles())
    check_rules(walk.trips(inputs.work) if isinstance(inputs.work, Timetable) else walk.roster(inputs.work))
    check_rules(walk.charging("", "mild", "charging_kw"))
    if scenario.margins.plan_for != "mild":
        check_rules(walk.charging("design_day_", scenario.margins.plan_for, "design_day_charging_kw"))


def _in_seconds(table: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
    return table.assign(start=to_seconds(table[start]), end=to_seconds(table[end]))


class _Walk:
    def __init__(self, scenario: DepotScenario, inputs: DepotInputs, tables: Tables, chargers: int, kw: float) -> None:
        self._scenario, self._inputs, self._tables, self._chargers = scenario, inputs, tables, chargers
        self._kw, self._repeats = min(kw, scenario.vehicle.max_charge_kw), inputs.days.repeats_daily
        duties = _in_seconds(tables["assignments"], "leaves", "returns")
        self._duties = duties.assign(next_start=self._next_start(duties, "vehicle_id"))

    def vehicles(self) -> Rules:
        duties, depot = self._duties, self._scenario.depot
        yield "each duty is driven once", duties["duty_id"].is_unique
        yield (
            "a vehicle is electric on all its duties or on none",
            duties.groupby("vehicle_id")["electric"].nunique() == 1,
        )
        has_others = duties.duplicated("vehicle_id", keep=False)
        is_joined = has_others & (isinstance(self._inputs.work, Timetable) or not depot.keep_vehicles)
        stay_s = duties["next_start"] - duties["end"]
        yield "a vehicle is back in time for its next duty", stay_s >= depot.turnaround_min * 60 * is_joined - _SECONDS

    def roster(self, roster: Roster) -> Rules:
        given, days = roster.duties, self._inputs.days
        require(set(given.id) == set(self._duties["duty_id"]), "the plan's duties are not the file's")
        duties = self._duties.set_index("duty_id").loc[given.id]
        yield "duties leave when the file says", duties["leaves"] == days.times(given.leaves)
        yield (
            "duties last as long as the file says",
            np.abs(duties["end"] - duties["start"] - given.returns + given.leaves) <= 1,
        )
        yield "duties have the file's distance", np.abs(duties["distance_km"] - given.km) <= _KM
        yield "duties use the file's energy", ~duties["electric"] | (np.abs(duties["energy_kwh"] - given.kwh) <= _KWH)
        if self._scenario.depot.keep_vehicles:
            yield "duties keep their vehicles", duties["vehicle_id"] == roster.vehicle_ids[roster.vehicle]

    def trips(self, timetable: Timetable) -> Rules:
        scenario, planned, runs = self._scenario, self._tables["trips"], timetable.runs
        columns = ["trip_id", "start_time", "end_time"]
        require(planned[columns].equals(runs[columns]), "the plan's trips are not the timetable's")
        require(set(planned["duty_id"]) == set(self._duties["duty_id"]), "a trip or a duty lacks the other")
        trips = _in_seconds(runs, "start_time", "end_time").assign(
            duty_id=planned["duty_id"],
            vehicle_id=planned["vehicle_id"],
            origin=timetable.trips.origin,
            destination=timetable.trips.destination,
        )
        trips = trips.sort_values(["start", "end"], kind="stable").merge(
            self._duties, "left", "duty_id", suffixes=("", "_duty")
        )
        yield "a trip has its duty's vehicle", trips["vehicle_id"] == trips["vehicle_id_duty"]

        before, km = trips.groupby("duty_id").shift(), timetable.deadheads.km
        is_first, is_last = before["end"].isna(), ~trips.duplicated("duty_id", keep="last")
        to_km = km[before["destination"].fillna(0).astype(int), trips["origin"]]
        home_km, s_per_km = km[trips["destination"], 0], HOUR_S / scenario.travel.speed_kmh
        from_lat, from_lon = (
            before["end_lat"].fillna(timetable.depot_lat),
            before["end_lon"].fillna(timetable.depot_lon),
        )
        straight_km = great_circle_km(from_lat, from_lon, trips["start_lat"], trips["start_lon"])
        yield "no empty drive is much shorter than the straight line", to_km >= 0.95 * straight_km - _KM
        in_block = (before["block_id"] == trips["block_id"]) & (trips["block_id"] != "")
        free_s = before["end"].fillna(trips["start_duty"]) + scenario.depot.layover_min * 60 * ~(is_first | in_block)
        # A block's own timetable leaves no time for a change of platform.
        deadhead_s = np.maximum(to_km * s_per_km - 60 * in_block, 0)
        yield "a vehicle reaches each trip in time", free_s + deadhead_s <= trips["start"] + _SECONDS
        yield "a duty ends at the depot", ~is_last | (trips["end"] + home_km * s_per_km <= trips["end_duty"] + _SECONDS)
        driven_km = (to_km + trips["distance_km"] + home_km * is_last).groupby(trips["duty_id"]).transform("sum")
        yield "a duty's distance is its trips' and empty drives'", np.abs(driven_km - trips["distance_km_duty"]) <= _KM
        used_kwh = driven_km * scenario.vehicle.total_kwh_per_km
        yield (
            "a duty's energy follows its distance",
            ~trips["electric"] | (np.abs(used_kwh - trips["energy_kwh"]) <= _KWH),
        )
        if scenario.depot.keep_vehicles:
            yield "a vehicle keeps to one block", trips.groupby("vehicle_id")["block_id"].nunique() == 1

    def charging(self, prefix: str, weather: Weather, load_column: str) -> Rules:
        rows = _in_seconds(self._tables[f"{prefix}charging"], "start_time", "end_time")
        sessions = _in_seconds(self._tables[f"{prefix}sessions"], "plug_in", "unplug")
        yield from self._sessions(sessions)
        within = _latest(rows, sessions[["vehicle_id", "charger_id", "start", "end"]])
        is_plugged_in = (within["end"] <= within["end_other"]) & (within["charger_id"] == within["charger_id_other"])
        yield "a vehicle charges only while it is plugged in", is_plugged_in
        yield "a vehicle's stretches of charging do not overlap", rows["end"] <= self._next_start(rows, "vehicle_id")
        yield (
            "no vehicle draws more than it can",
            rows["energy_kwh"] <= self._kw * (rows["end"] - rows["start"]) / HOUR_S + 1e-5,
        )
        yield from self._batteries(rows, weather)
        yield from self._load(rows, load_column)

    def _sessions(self, sessions: pd.DataFrame) -> Rules:
        electric = self._duties[self._duties["electric"]]
        stays = electric.assign(start=electric["end"], end=electric["next_start"])[["vehicle_id", "start", "end"]]
        held, move_s = _latest(sessions, stays), round(self._scenario.depot.move_min * 60)
        yield (
            "a vehicle that is not moved on is plugged in as it arrives",
            held["moved_on"] | (held["start"] == held["start_other"]),
        )
        stays_on = (held["end"] == held["end_other"]) | np.isinf(held["end_other"])
        yield "a vehicle that is not moved off stays until it leaves", held["moved_off"] | stays_on
        held = held.assign(
            start=held["start"] - move_s * held["moved_on"], end=held["end"] + move_s * held["moved_off"]
        )
        yield (
            "a vehicle is at the depot for its session",
            (held["start"] >= held["start_other"]) & (held["end"] <= held["end_other"]),
        )
        yield "no more chargers are used than are built", held["charger_id"].nunique() <= self._chargers
        for name in ("charger", "vehicle"):
            yield (
                f"a {name} has one session at a time, with its moves",
                held["end"] <= self._next_start(held, f"{name}_id"),
            )

    def _batteries(self, rows: pd.DataFrame, weather: Weather) -> Rules:
        vehicle, (use, capacity) = self._scenario.vehicle, self._scenario.margins.factors(weather)
        duties = self._duties[self._duties["electric"]]
        drives = duties.assign(
            kwh=-use * duties["energy_kwh"], soc=duties["soc_returning"] if weather == "mild" else np.nan
        )
        gains = rows.assign(kwh=rows["energy_kwh"] * self._scenario.charger.efficiency, soc=rows["soc_end"])
        events = pd.concat([each[["vehicle_id", "start", "kwh", "soc"]] for each in (drives, gains)], ignore_index=True)
        events = events.sort_values("start", kind="stable")
        change = events.groupby("vehicle_id")["kwh"].cumsum()
        by_vehicle = change.groupby(events["vehicle_id"])
        yield "a vehicle puts back all that it uses", np.abs(by_vehicle.last()) <= _KWH
        # A day that repeats is as full as it can be, and a dated plan starts full.
        soc = vehicle.soc_max + (change - by_vehicle.transform("max") * self._repeats) / (
            vehicle.battery_kwh * capacity
        )
        slack = _SOC + _KWH / vehicle.battery_kwh
        yield (
            "no battery passes its highest or lowest charge",
            soc.between(vehicle.soc_min - slack, vehicle.soc_max + slack),
        )
        yield "the stated states of charge are the real ones", ~(np.abs(soc - events["soc"]) > slack)

    def _load(self, rows: pd.DataFrame, column: str) -> Rules:
        scenario, parts, step_s = self._scenario, self._tables["load_parts"], self._scenario.time.step_s
        start, end, times = rows["start"].to_numpy(), rows["end"].to_numpy(), to_seconds(parts["time"])
        kw, step = (
            rows["energy_kwh"].to_numpy() * HOUR_S / (end - start),
            ((times - times[0]) / step_s).astype(np.int64),
        )
        if self._repeats:
            charging_kw = daily_means(start, end, kw, step_s)
        else:
            charging_kw = step_means(start - times[0], end - times[0], kw, step_s, step[-1] + 1)[step]
        yield "the load holds all charging", abs(charging_kw.sum() * step_s / HOUR_S - rows["energy_kwh"].sum()) <= _KWH
        yield "the load is the sum of the charging", np.abs(charging_kw - parts[column]) <= _KW
        dates = np.unique(parts["time"].to_numpy("datetime64[D]"))
        base_kw = self._inputs.building.on(dates).ravel()
        yield (
            "the site's load has the building",
            np.abs(parts["charging_kw"] + base_kw - self._tables["load"]["kw"]) <= _KW,
        )
        yield "the site stays within its limit", charging_kw + base_kw <= (scenario.grid.limit_kw or np.inf) + _KW

    def _next_start(self, rows: pd.DataFrame, of: str) -> pd.Series:
        """Return when the next row of the same vehicle or charger starts. On a repeating day the first comes again."""
        start = rows["start"] % DAY_S if self._repeats else rows["start"]
        groups = start.sort_values(kind="stable").groupby(rows[of])
        again = groups.transform("first") + (DAY_S if self._repeats else np.inf)
        return rows["start"] + (groups.shift(-1).fillna(again) - start).reindex(rows.index)


def _latest(rows: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Join to each row the same vehicle's last of `others` that starts no later."""
    others = others.assign(start_other=others["start"]).sort_values("start", kind="stable")
    return pd.merge_asof(
        rows.sort_values("start", kind="stable"), others, "start", by="vehicle_id", suffixes=("", "_other")
    )
