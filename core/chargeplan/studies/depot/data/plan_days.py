"""The days that a plan covers. Its clock counts seconds from their first midnight."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S, HOUR_S, to_times

WEEK_DAYS = 7
# A duty that leaves before this hour can belong to the evening before, as in timetables.
_SERVICE_DAY_STARTS_S = 3 * HOUR_S


@dataclass(frozen=True)
class PlanDays:
    """One day that repeats, or a run of dates from which whole weeks without any duty are left out."""

    dates: np.ndarray
    """Up to the last on which a duty leaves or returns."""
    work_days: int
    """How many days of work they are."""
    repeats_daily: bool
    rests_at_weekend: bool = True
    """False where the year's working days are stated instead."""

    @classmethod
    def repeating(cls, date: str) -> Self:
        """Take one day, with this date on its tables."""
        return cls(np.array([date], "datetime64[D]"), 1, True)

    @classmethod
    def of_duties(cls, leaves_s: Floats, returns_s: Floats) -> tuple[Self, Floats]:
        """Return the days of dated duties, and by duty what to take off its times to put them on the plan's clock."""
        order = np.argsort(leaves_s, kind="stable")
        first, last = leaves_s[order] // DAY_S, np.maximum.accumulate(returns_s[order] // DAY_S)
        idle_days = (first[1:] - last[:-1] - 1).clip(0)
        skipped = np.append(first[0], idle_days // WEEK_DAYS * WEEK_DAYS).cumsum()
        day = np.arange(last[-1] - skipped[-1] + 1)
        dates = (day + skipped[np.searchsorted(first - skipped, day, "right") - 1]).astype(np.int64)
        offset_s = np.empty(len(order))
        offset_s[order] = skipped * DAY_S
        work_days = min(np.ptp((leaves_s - offset_s - start_s) // DAY_S) for start_s in (0, _SERVICE_DAY_STARTS_S)) + 1
        return cls(dates.astype("datetime64[D]"), int(work_days), False), offset_s

    @property
    def skipped_weeks(self) -> int:
        """How many were left out."""
        return int((self.dates[-1] - self.dates[0]).astype(int) + 1 - len(self.dates)) // WEEK_DAYS

    @property
    def period_days(self) -> int:
        """After how many days the work is taken to begin again. A weekend that completes its last week is idle."""
        whole_weeks = -(-self.work_days // WEEK_DAYS) * WEEK_DAYS
        missing = self.first(whole_weeks)[self.work_days :]
        return whole_weeks if self.rests_at_weekend and not np.is_busday(missing).any() else self.work_days

    def first(self, days: int) -> np.ndarray:
        """Return the dates of so many days, which go on past the last duty if need be."""
        return np.append(self.dates, self.dates[-1] + np.arange(1, days - len(self.dates) + 1))[:days]

    def offset_s(self, seconds: Floats) -> Floats:
        """Return what turns these times of the plan's clock into wall-clock seconds since 1970."""
        day = (seconds // DAY_S).astype(np.int64).clip(0, len(self.dates) - 1)
        return (self.dates[day].astype(np.int64) - day) * float(DAY_S)

    def times(self, seconds: Floats) -> np.ndarray:
        """Return the wall-clock times of these seconds of the plan's clock."""
        return to_times(seconds + self.offset_s(seconds))
