"""When each row's vehicle leaves and returns: on dates, or on one day that repeats."""

from dataclasses import dataclass, field, replace

import pandas as pd

from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.domain.wording import counted
from chargeplan.readers.depot.clocks import clock_text, read_clocks
from chargeplan.readers.depot.options import DutyOptions
from chargeplan.readers.parsing.columns import Columns, unused_columns
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.times.local import read_local_times, timestamp_cells
from chargeplan.readers.times.timestamps import holds_clock_times, holds_dates, holds_timestamps

# A row has one spell away from the depot, or the two of a split shift. These begin the names of their roles.
_SPELLS = ("", "second_")
# A night shift that is longer than this may be a day shift on a 12-hour clock.
_LONG_NIGHT_S = 16 * HOUR_S
_WEEKDAY = r"(?i)(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun|week)(day)?s?|weekends?"


@dataclass
class DutyTimes:
    """Seconds on the wall clock by role: since 1970 if dated, and else from midnight. NaN where a cell is no time."""

    seconds: dict[str, pd.Series]
    is_dated: bool
    spells: list[str]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_duty_times(raw: RawTable, columns: Columns, options: DutyOptions) -> DutyTimes:
    """Read the times of each spell. A return that has no date of its own is the next such time after leaving."""
    spells = [spell for spell in _SPELLS if f"{spell}leaves" in columns]
    roles = [spell + end for spell in spells for end in ("leaves", "returns")]
    by_column, notes = read_clocks(raw, [columns[role] for role in roles])
    clocks = {role: by_column[columns[role]] for role in roles if columns[role] in by_column}
    date = _date_column(raw, columns, options) if "leaves" in clocks else None
    bare = [columns[role] for role in clocks if role.endswith("leaves") and date is None]
    if bare and (unlike := [columns[role] for role in roles if role not in clocks]):
        cause = f"{raw.name}: '{bare[0]}' has times of day without dates, and '{unlike[0]}' has something else."
        raise options.unsettled(cause, "columns", "Write both like 06:30, or both like 2025-05-14 06:30.")
    times = DutyTimes(dict(clocks), "leaves" not in clocks or date is not None, spells, notes)
    # These take their day from the time before them.
    undated = [role for role in clocks if role.endswith("returns") and not (date and "returns_date" in columns)]
    if times.is_dated:
        _read_dated(raw, columns, options, times, [role for role in roles if role not in undated], date)
    else:
        times.notes.append(f"{raw.name} has no dates, so its duties are one day that repeats.")
        if unused := [name for name in ("first_day", "last_day", "clock", "timezone") if getattr(options, name)]:
            times.warnings.append(f"{raw.name} has no dates, so these options were not used: {', '.join(unused)}.")
    for spell in spells:
        if f"{spell}returns" in undated:
            _place_return(raw, times, spell, clocks)
    if "second_leaves" in clocks:
        is_next_day = times.seconds["second_leaves"] < times.seconds["leaves"]
        for role in ("second_leaves", "second_returns"):
            times.seconds[role] = times.seconds[role] + DAY_S * is_next_day
    if others := [column for column in unused_columns(raw, columns) if holds_clock_times(raw.sample[column])]:
        times.warnings.append(
            f"{raw.name}: the times in {', '.join(others)} are not used. If they are further duties, give each a row."
        )
    return times


def _date_column(raw: RawTable, columns: Columns, options: DutyOptions) -> str | None:
    """Return the column of dates, and refuse days that are told apart otherwise, which would pile up on one."""
    named = columns.get("leaves_date")
    if named is None and "leaves_date" in options.columns:
        return None
    for column in [named] if named else unused_columns(raw, columns):
        cells = raw.sample[column]
        if holds_dates(cells) or (named and (holds_timestamps(cells, False) or _are_day_numbers(raw, column))):
            columns["leaves_date"] = column
            return column
        days = raw.labels(column).dropna()
        if days.nunique() > 1 and (named or days.str.fullmatch(_WEEKDAY).all()):
            raise options.unsettled(
                f"{raw.name}: '{column}' tells days apart ({', '.join(days.unique()[:3])}), but holds no dates.",
                "columns",
                "Write dates like 2025-05-14 in it, or keep the rows of one day, which then repeats.",
            )
    columns.pop("leaves_date", None)
    return None


def _are_day_numbers(raw: RawTable, column: str) -> bool:
    """Return whether a column holds a spreadsheet's day numbers, from 1954 to 2119, or dates like 20250514."""
    numbers = raw.sample_numbers(column)
    return bool((numbers.between(20_000, 80_000) | numbers.between(19_540_101, 21_191_231)).mean() > 0.5)


def _read_dated(
    raw: RawTable, columns: Columns, options: DutyOptions, times: DutyTimes, roles: list[str], date: str | None
) -> None:
    """Put these roles' times on the local wall clock. Hours past 24:00 fall on the following dates."""
    cells, later_s = [], []
    _refuse_bare_dates(raw, [columns[role] for role in roles if role not in times.seconds], options)
    for role in roles:
        column, clock = columns[role], times.seconds.get(role)
        later_s.append(0 if clock is None else clock // DAY_S * DAY_S)
        if clock is None:
            cells.append(raw.cells[column])
            continue
        days = columns["returns_date"] if role.endswith("returns") else date
        assert days is not None
        plain = raw.cells.assign(**{column: clock_text(clock % DAY_S), days: _with_dashes(raw.cells[days])})
        cells.append(timestamp_cells(replace(raw, cells=plain), column, days))
    local = read_local_times(raw, cells, options)
    times.seconds |= {role: seconds + later for role, seconds, later in zip(roles, local.local, later_s, strict=True)}
    times.notes += local.notes
    times.warnings += local.warnings


def _refuse_bare_dates(raw: RawTable, names: list[str], options: DutyOptions) -> None:
    """Refuse dates that would pass for midnight. A spreadsheet writes them with 00:00, but then in every column."""
    dates = [name for name in names if holds_dates(raw.sample[name])]
    for name in dates:
        if len(dates) == len(names) > 1 or not raw.sample[name].astype(object).map(str).str.contains(":").any():
            cause = f"{raw.name}: '{name}' has dates but no times of day."
            raise options.unsettled(cause, "columns", "Write them like 2025-05-14 06:30.")


def _with_dashes(dates: pd.Series) -> pd.Series:
    """Write dates like 20250514 as 2025-05-14."""
    if dates.dtype.kind == "M":
        return dates
    return dates.astype("str").str.replace(r"^(\d{4})(\d\d)(\d\d)(\.0)?$", r"\1-\2-\3", regex=True)


def _place_return(raw: RawTable, times: DutyTimes, spell: str, clocks: dict[str, pd.Series]) -> None:
    leaves, clock = times.seconds[f"{spell}leaves"], clocks[f"{spell}returns"]
    away_s = clock - clocks.get(f"{spell}leaves", leaves % DAY_S)
    overnight = (away_s < 0) & (clock < DAY_S)
    away_s = away_s.mask(overnight, away_s % DAY_S)
    times.seconds[f"{spell}returns"] = leaves + away_s
    if (doubtful := overnight & (away_s > _LONG_NIGHT_S)).any():
        times.warnings.append(
            f"{raw.name}: in {counted(doubtful.sum(), 'row')} (first in row {doubtful.idxmax()}) the return is on the "
            f"next day, over {_LONG_NIGHT_S // HOUR_S} hours after leaving. Write afternoons like 17:00."
        )
    elif overnight.any():
        times.notes.append(f"{raw.name}: in {counted(overnight.sum(), 'row')} the return is on the next day.")
