"""One day of a plan. It begins with the hour of the first departure, so that a night's charging stays in one piece."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from chargeplan.domain.result import Result
from chargeplan.domain.time import UNDATED_DAY

DAY = pd.Timedelta(days=1)
_HOUR = pd.Timedelta(hours=1)
# A duty that leaves before this hour counts with the evening before, unless none leaves later.
_EARLIEST_START_H = 3
_MOVES = ("moved_on", "plug_in"), ("moved_off", "unplug")


@dataclass(frozen=True)
class Day:
    """24 hours of a result."""

    result: Result
    midnight: pd.Timestamp
    start_h: int

    @classmethod
    def of(cls, result: Result, date: pd.Timestamp | None = None) -> Self:
        """Take the day of this date, or else that with the most distance."""
        return cls(result, distance_by_day(result).idxmax() if date is None else date, _start_h(result))

    @property
    def repeats(self) -> bool:
        """Whether it is the plan's only day, and stands for every working day."""
        return bool(self.result.metrics["repeats_daily"])

    @property
    def name(self) -> str:
        """Its date in words, or nothing if the work has no dates."""
        return "" if self.midnight == pd.Timestamp(UNDATED_DAY) and self.repeats else date_in_words(self.midnight)

    def hours(self, times: pd.Series) -> pd.Series:
        """Return these times in hours from its midnight."""
        return (times - self.midnight) / _HOUR

    def within(self, table: pd.DataFrame, time: str) -> pd.DataFrame:
        """Return the rows whose time falls in it, with that as `hour`. All of a repeating day's do."""
        hour = self.hours(table[time]) - self.start_h
        rows = table.assign(hour=self.start_h + (hour % 24 if self.repeats else hour))
        return rows if self.repeats else rows[hour.between(0, 24, inclusive="left")]

    def spans(self, table: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
        """Return the rows that reach into it, with `from_h` and `to_h`. A repeating day's also come round again."""
        rows = table.assign(from_h=self.hours(table[start]), to_h=self.hours(table[end]))
        if self.repeats:
            shifted = (rows.assign(from_h=rows["from_h"] + h, to_h=rows["to_h"] + h) for h in (-48, -24, 0, 24))
            rows = pd.concat(shifted, ignore_index=True)
        return rows[(rows["to_h"] > self.start_h) & (rows["from_h"] < self.start_h + 24)]


def distance_by_day(result: Result) -> pd.Series:
    """Return the km that leave on each day with a duty or a move, by its midnight."""
    duties, start = result.tables["assignments"], _start_h(result) * _HOUR
    if result.metrics["repeats_daily"]:
        return pd.Series([duties["distance_km"].sum()], [result.tables["load"]["time"].iloc[0].normalize()])
    km = duties["distance_km"].groupby((duties["leaves"] - start).dt.normalize()).sum()
    sessions = (result.tables[name] for name in ("sessions", "design_day_sessions") if name in result.tables)
    moves = pd.concat(rows.loc[rows[moved], time] for rows in sessions for moved, time in _MOVES)
    return km.reindex(km.index.union((moves - start).dt.normalize().unique()), fill_value=0.0)


def date_in_words(midnight: pd.Timestamp) -> str:
    """Write a date as "Thursday 2 January 2025"."""
    return f"{midnight.day_name()} {midnight.day} {midnight.month_name()} {midnight.year}"


def _start_h(result: Result) -> int:
    hours = result.tables["assignments"]["leaves"].dt.hour
    later = hours[hours >= _EARLIEST_START_H]
    return int((later if len(later) else hours).min())
