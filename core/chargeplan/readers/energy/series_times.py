"""The time of each reading in a series, from the many layouts that meters and simulators use."""

import calendar
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.readers.energy.options import SeriesOptions
from chargeplan.readers.energy.solar_files import ANY_YEAR
from chargeplan.readers.parsing.columns import (
    SITE,
    Columns,
    find_column,
    holds_numbers,
    normalized_name,
    unused_columns,
)
from chargeplan.readers.parsing.rows import midnight_s
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.times.local import read_local_times, timestamp_cells
from chargeplan.readers.times.time_zones import to_local
from chargeplan.readers.times.timestamps import holds_clock_times, holds_dates, holds_times_of_day

# For each role, the patterns of its column's name, in order of preference.
TIME_NAMES = {
    "time": (r"(?=.*(start|begin|from|von)).*", r"(local)?(date)?time(stamp)?(local)?", r".*(time|date|end|zeit).*"),
    "date": (r".*(date|day|datum).*",),
    "year": (r"year|jahr",),
    "month": (r"month|monat",),
    "day": (r"day|tag",),
    "hour": (r"hour(ofday|ofyear|ending|beginning)?|hr|he|stunde",),
    "minute": (r"minute|min",),
    "period": (r"(settlement|trading)period|(period|interval|halfhour)(number|no)?",),
}
OTHER_NAMES = {
    "unit": (r"units?|uom|einheit",),
    "site_id": (SITE[0], r"(account|service|servicepoint|building)(id|name|number|no)?|mpan|nmi|ean|zahlpunkt"),
}
# Hourly, half-hourly and quarter-hourly.
_READINGS_A_DAY = (24, 48, 96)


@dataclass(frozen=True)
class SeriesTimes:
    """Each reading's time in local seconds since 1970, and whether the header says that it ends its step."""

    seconds: pd.Series
    mark_the_end: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def suits_time_role(raw: RawTable, role: str, column: str) -> bool:
    """Return whether a column's contents fit one of the roles in `TIME_NAMES`."""
    cells = raw.sample[column]
    if role == "time":
        return holds_times_of_day(cells)
    return holds_dates(cells) if role == "date" else holds_numbers(raw, column)


def with_times_by_contents(raw: RawTable, columns: Columns) -> Columns:
    """Add the time and date columns that names did not find. A full timestamp displaces its parts."""
    columns = dict(columns)
    for role in ("time", "date"):
        suitable = (column for column in unused_columns(raw, columns) if suits_time_role(raw, role, column))
        if role not in columns and "month" not in columns and (found := next(suitable, None)):
            columns[role] = found
    if columns.get("time") and not holds_clock_times(raw.sample[columns["time"]]):
        return {role: column for role, column in columns.items() if role == "time" or role not in TIME_NAMES}
    return columns


def unpivot_days(raw: RawTable) -> RawTable:
    """Unpivot a table with a row a day and a column a step into a row a reading. Other tables stay."""
    if raw.cells.shape[1] <= min(_READINGS_A_DAY):
        return raw
    dates = [column for column in raw.cells if holds_dates(raw.sample[column])]
    after = raw.cells.columns[raw.cells.columns.get_loc(dates[0]) + 1 :] if len(dates) == 1 else []
    steps = [
        c for c in after if holds_numbers(raw, c) and any(map(str.isdigit, c)) and "total" not in normalized_name(c)
    ]
    if len(steps) not in _READINGS_A_DAY:
        return raw
    labels = [find_column(raw, *patterns) for patterns in OTHER_NAMES.values()] + [raw.options.columns.get("site_id")]
    labels = [column for column in labels if column in raw.cells]
    clocks = [f"{minute // 60}:{minute % 60:02}" for minute in range(0, 1440, 1440 // len(steps))]
    cells = pd.DataFrame(
        {
            "date": raw.cells[dates[0]].astype("str").to_numpy().repeat(len(steps)),
            "start": np.tile(clocks, len(raw.cells)),
            "value": raw.cells[steps].astype("str").fillna("").to_numpy().ravel(),
            **{column: raw.cells[column].astype("str").fillna("").to_numpy().repeat(len(steps)) for column in labels},
            "day_row": raw.cells.index.repeat(len(steps)),
        },
        pd.RangeIndex(1, len(raw.cells) * len(steps) + 1),
        dtype="str",
    )
    note = (
        f"{raw.name} has a row a day; its {len(steps)} columns from '{steps[0]}' on were read as steps from midnight."
    )
    return replace(raw, cells=cells, has_header=True, overfull=None, notes=(*raw.notes, note))


def names_an_end(column: str) -> bool:
    """Return whether a column's name says that its times are the ends of steps."""
    name = normalized_name(column)
    return bool(re.search(r"(?<!cal)(?<!week)end|^(bis|to|until)$", name)) and "start" not in name


def read_typical_year(raw: RawTable, columns: Columns, options: SeriesOptions) -> SeriesTimes:
    """Read the times of simulated solar output. It needs no year, and is in standard time throughout."""
    has_leap_day = len(raw.cells) in [366 * count for count in _READINGS_A_DAY]
    year = options.year or ANY_YEAR - has_leap_day
    times = read_series_times(raw, columns, options.model_copy(update={"year": year, "timezone": None, "clock": None}))
    if not options.timezone:
        remedy = options.remedy("timezone", "the site's zone to allow for that")
        note = f"{raw.name} is a typical year, dated {year}, whose clock has no summer time. {remedy}"
        return replace(times, notes=(*times.notes, note))
    midyears = midnight_s(f"{year}-01-01") + np.array([0.0, 182 * DAY_S])
    standard_s = 0 if options.clock == "utc" else (to_local(midyears, options.timezone) - midyears).min()
    local = pd.Series(to_local(times.seconds.to_numpy() - standard_s, options.timezone), times.seconds.index)
    # What is moved past either end of the year comes in at its other end.
    first_s = midyears[0] + (times.mark_the_end or options.stamps == "end")
    local = first_s + (local - first_s) % ((365 + calendar.isleap(year)) * DAY_S)
    note = f"{raw.name} is a typical year, dated {year}, and was put on the local clock of {options.timezone}."
    return replace(times, seconds=local, notes=(*times.notes, note))


def read_series_times(raw: RawTable, columns: Columns, options: SeriesOptions) -> SeriesTimes:
    """Read the times from a timestamp, from a date and its parts, or else from the number of rows."""
    if "time" in columns:
        local = read_local_times(raw, [timestamp_cells(raw, columns["time"], columns.get("date"))], options)
        seconds, notes = local.local[0], local.notes
        spacing = seconds.iloc[:1000].diff().median()
        if "date" in columns and seconds.iloc[0] % DAY_S == spacing:
            # Meters write the midnight that ends a day as 0:00 of that same day.
            seconds = seconds + DAY_S * ((seconds % DAY_S == 0) & (seconds.diff() == spacing - DAY_S))
        if abs(spacing) > 240 and (seconds % 60 > 0).any():
            seconds, notes = (seconds / 60).round() * 60, (*notes, f"{raw.name}: times were rounded to the minute.")
        return SeriesTimes(seconds, names_an_end(columns["time"]), notes, local.warnings)
    hours, from_one = _hours(raw, columns)
    if "date" in columns:
        days = read_local_times(raw, [raw.cells[columns["date"]]], options)
        times = SeriesTimes(days.local[0] + hours * HOUR_S, False, days.notes, days.warnings)
    elif "month" in columns and "day" in columns:
        parts = pd.DataFrame({part: raw.numbers(columns[part]) for part in ("month", "day")})
        parts["year"] = raw.numbers(columns["year"]) if "year" in columns and not options.year else _year(raw, options)
        midnights = pd.to_datetime(parts.where((parts > 0) & (parts < 3000)), errors="coerce") - pd.Timestamp(0)
        times = SeriesTimes(midnights.dt.total_seconds() + hours * HOUR_S, False)
    else:
        times = _through_a_year(raw, options)
    if not from_one:
        return times
    note = f"{raw.name}: '{columns['hour']}' counts from 1, so hour 1 is from midnight to 1:00."
    return replace(times, notes=(*times.notes, note))


def _hours(raw: RawTable, columns: Columns) -> tuple[pd.Series | float, bool]:
    """Return each reading's hours since midnight, and whether the file counts hours from 1."""
    if "hour" not in columns and "period" in columns:
        periods = raw.numbers(columns["period"])
        a_day = min(_READINGS_A_DAY, key=lambda count: abs(count - periods.max()))
        return (periods - (periods.min() > 0)) * 24 / a_day, False
    if "hour" not in columns:
        return 0.0, False
    hours = raw.numbers(columns["hour"]).where(lambda hours: hours.between(0, 24))
    from_one = bool(
        hours.min() >= 1 and (hours.max() == 24 or normalized_name(columns["hour"]) in ("he", "hourending"))
    )
    return hours - from_one + (raw.numbers(columns["minute"]) / 60 if "minute" in columns else 0), from_one


def _year(raw: RawTable, options: SeriesOptions) -> int:
    if options.year is None:
        raise options.question(f"{raw.name} does not say which year it is for.", "year", "that year")
    return options.year


def _through_a_year(raw: RawTable, options: SeriesOptions) -> SeriesTimes:
    """Spread bare readings, as building simulators write them, over the stated year."""
    layouts = [(days, count) for days in (365, 366) for count in _READINGS_A_DAY if days * count == len(raw.cells)]
    if not layouts:
        raise options.column_question(
            f"{raw.name} has no column of times. Its columns are: {raw.column_list()}.", "time"
        )
    (days, count), year = layouts[0], _year(raw, options)
    if days == 366 and not calendar.isleap(year):
        raise options.question(f"{raw.name} has 366 days of readings, and {year} has not.", "year", "a leap year")
    seconds = midnight_s(f"{year}-01-01") + np.arange(len(raw.cells)) * DAY_S / count
    note = f"{raw.name} has no times; its rows were read as {count} steps a day from 1 January {year}."
    return SeriesTimes(pd.Series(seconds, raw.cells.index), False, (note,))
