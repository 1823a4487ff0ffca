"""On which days each service of a feed runs. A day is a number that counts from 1 January 1970."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.readers.depot.gtfs_files import WEEKDAYS, FeedTables

# 1 January 1970 was a Thursday.
_FIRST_WEEKDAY = 3


def weekday(day: int | np.ndarray | pd.Index) -> np.ndarray:
    """Return the day of the week, from 0 for Monday."""
    return (np.asarray(day) + _FIRST_WEEKDAY) % 7


def iso_date(day: int) -> str:
    """Return a day like 2025-05-14."""
    return str(np.datetime64(int(day), "D"))


@dataclass(frozen=True)
class Calendar:
    """The weekly patterns of calendar.txt, and the exceptions of calendar_dates.txt."""

    weekly: pd.DataFrame
    """By service: its `first` and `last` day, and a flag for each of the `WEEKDAYS`."""
    changes: pd.DataFrame
    """A `service_id`, a `day`, and the `change` to its pattern: 1 if it is added, and -1 if it is taken away."""
    first: int
    last: int

    @property
    def services(self) -> pd.Index:
        """The services that have a pattern or a day."""
        return self.weekly.index.union(self.changes["service_id"].unique())

    def services_on(self, day: int) -> list[str]:
        """Return the services that run on a day."""
        weekly, changes = self.weekly, self.changes[self.changes["day"] == day]
        runs = weekly[WEEKDAYS[weekday(day)]] & (weekly["first"] <= day) & (day <= weekly["last"])
        return sorted(set(weekly.index[runs]) ^ set(changes["service_id"]))

    def daily_sums(self, amounts: pd.Series) -> pd.Series:
        """Return, for each day of the feed, the sum of the amounts, given by service, of the services that run."""
        days = np.arange(self.first, self.last + 1)
        sums, weekdays = np.zeros(len(days)), weekday(days)
        for number, name in enumerate(WEEKDAYS):
            running = self.weekly[self.weekly[name]]
            amount = amounts.reindex(running.index, fill_value=0).to_numpy(float)
            begins = np.bincount(running["first"] - self.first, amount, len(days) + 1)
            ends = np.bincount(running["last"] + 1 - self.first, amount, len(days) + 1)
            sums += np.cumsum(begins - ends)[:-1] * (weekdays == number)
        changed = amounts.reindex(self.changes["service_id"], fill_value=0).to_numpy(float) * self.changes["change"]
        return pd.Series(sums + np.bincount(self.changes["day"] - self.first, changed, len(days)), days)


def read_calendar(feed: FeedTables) -> Calendar:
    """Read both tables of the calendar, either of which may be absent."""
    rows = feed.unique("calendar", "service_id")
    for name in WEEKDAYS:
        feed.refuse("calendar", name, ~rows[name].isin(["0", "1"]), "is neither 0 nor 1")
    weekly = (rows[WEEKDAYS] == "1").assign(
        first=_days(feed, "calendar", rows["start_date"]), last=_days(feed, "calendar", rows["end_date"])
    )
    feed.refuse("calendar", "end_date", weekly["last"] < weekly["first"], "is before the start_date")
    weekly = weekly.set_axis(pd.Index(rows["service_id"]))

    rows = feed["calendar_dates"].drop_duplicates()
    feed.refuse("calendar_dates", "service_id", rows["service_id"] == "", "is empty")
    feed.refuse("calendar_dates", "exception_type", ~rows["exception_type"].isin(["1", "2"]), "is neither 1 nor 2")
    feed.refuse("calendar_dates", "date", rows.duplicated(["service_id", "date"]), "is both added and removed")
    day = _days(feed, "calendar_dates", rows["date"]).to_numpy()
    pattern = weekly.astype(float).reindex(rows["service_id"])
    on_weekday = pattern[WEEKDAYS].to_numpy()[np.arange(len(day)), weekday(day)] == 1
    is_regular = on_weekday & (pattern["first"].to_numpy() <= day) & (day <= pattern["last"].to_numpy())
    change = (rows["exception_type"] == "1").astype(int) - is_regular
    changes = rows[["service_id"]].assign(day=day, change=change)[change != 0]

    days = np.concatenate([weekly["first"], weekly["last"], changes["day"]])
    if not len(days):
        raise InputError(f"{feed.name} has no day of service in calendar.txt or calendar_dates.txt. Add its days.")
    return Calendar(weekly, changes, int(days.min()), int(days.max()))


def _days(feed: FeedTables, table: str, cells: pd.Series) -> pd.Series:
    digits = cells.str.replace("-", "")
    dates = pd.to_datetime(digits.where(digits.str.fullmatch("[1-9][0-9]{7}")), format="%Y%m%d", errors="coerce")
    feed.refuse(table, str(cells.name), dates.isna(), "is no date like 20250514")
    return pd.Series(dates.to_numpy("datetime64[D]").astype(np.int64), cells.index)
