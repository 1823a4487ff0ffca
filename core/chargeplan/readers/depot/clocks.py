"""Times of day as duty rosters write them: past 24:00, as 0530, or as a spreadsheet stores them."""

import numpy as np
import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.readers.formats.chunks import map_distinct
from chargeplan.readers.parsing.columns import name_words
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.values import as_numbers
from chargeplan.readers.times.timestamps import clock_seconds

# A spreadsheet gives 26:00 as "1 day, 2:00:00", or as 2:00 on the first day of 1900.
_ELAPSED_DAYS = r"^(?:(\d) days?,? |1900-01-0(\d)[ T]|1899-12-3[01][ T])"
# A later time is taken as unreadable.
_LATEST_S = 3 * DAY_S
# A larger number is a spreadsheet's date, or seconds since 1970.
_MAX_BARE_NUMBER = 10_000


def read_clocks(raw: RawTable, columns: list[str]) -> tuple[dict[str, pd.Series], list[str]]:
    """Return the seconds from midnight of those columns that hold times without dates, and notes."""
    texts = {name: raw.cells[name].astype("str").fillna("") for name in columns if raw.cells[name].dtype.kind != "M"}
    numbers = {name: as_numbers(text.str.replace(",", "."), False) for name, text in texts.items()}
    numeric = [name for name, values in numbers.items() if 2 * values.count() > (texts[name] != "").sum()]
    bare = [name for name in numeric if numbers[name].median() < (_LATEST_S if _is_seconds(name) else _MAX_BARE_NUMBER)]
    clocks, notes = {}, []
    for name, text in texts.items():
        seconds = map_distinct(text, _written_seconds)
        if name in bare:
            cells = pd.concat([texts[other][numbers[other].notna()] for other in bare])
            from_numbers, how = _number_seconds(raw, name, numbers[name], cells)
            seconds = from_numbers.round().where(numbers[name].notna(), seconds)
            notes.append(f"{raw.name}: '{name}' was read as {how}.")
        elif name in numeric or seconds.count() < text.str.contains(r"\d").sum() / 2:
            continue
        clocks[name] = seconds.where(seconds.between(0, _LATEST_S))
    return clocks, notes


def clock_text(seconds: pd.Series) -> pd.Series:
    """Write seconds from midnight as HH:MM:SS, and a missing one as an empty cell."""
    texts = {s: f"{s // HOUR_S:02.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}" for s in seconds.dropna().unique()}
    return seconds.map(texts).astype("str").fillna("")


def _is_seconds(column: str) -> bool:
    return bool({"s", "sec", "seconds"} & set(name_words(column)))


def _written_seconds(text: pd.Series) -> pd.Series:
    days = text.astype(object).str.extract(_ELAPSED_DAYS).astype(float).max(axis=1).fillna(0)
    clocks = text.str.replace(_ELAPSED_DAYS, "", regex=True).str.replace(
        r"^(\d\d?) ?([aApP]\.?[mM])", r"\1:00\2", regex=True
    )
    return days * DAY_S + clock_seconds(clocks)


def _number_seconds(raw: RawTable, column: str, numbers: pd.Series, cells: pd.Series) -> tuple[pd.Series, str]:
    """Return bare numbers as seconds, and how they were read. `cells` are those of all such columns."""
    words, values = set(name_words(column)), as_numbers(cells.str.replace(",", "."), False)
    hundredths = (values % 1 * 100).round(6)
    if _is_seconds(column):
        return numbers, "seconds from midnight"
    if words & {"min", "minutes"}:
        return numbers * 60, "minutes from midnight"
    if hundredths.any() and values.max() < 2:
        return numbers * DAY_S, "fractions of a day, as a spreadsheet stores times"
    if not hundredths.any() and values.median() >= 100:
        if (values % 100 < 60).mean() > 0.9:
            return (numbers // 100 * HOUR_S + numbers % 100 * 60).where(numbers % 100 < 60), "times like 0530"
    elif not hundredths.any() or words & {"h", "hour", "hours"} or (hundredths >= 60).mean() > 0.1:
        return numbers * HOUR_S, "hours from midnight"
    elif cells.str.fullmatch(r"\d\d?[.,]\d\d").all() and (hundredths % 25).any():
        minutes = (numbers % 1 * 100).round()
        return (np.floor(numbers) * HOUR_S + minutes * 60).where(minutes < 60), "times like 5.30 for 5:30"
    raise InputError(
        f"{raw.name}: the numbers in '{column}' can be read as times in more than one way. Write them like 06:30, "
        "or end the column's name in _h, _min or _s for hours, minutes or seconds from midnight."
    )
