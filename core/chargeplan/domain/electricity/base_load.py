"""A building's metered load, laid on the dates of a plan."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S, TimeGrid, to_seconds

# With leap years, so that dates that are years apart keep their season.
_MEAN_YEAR_DAYS = 365.25


class MeterDays(NamedTuple):
    """The whole days of a meter."""

    dates: np.ndarray
    kw: Floats
    """By date and step from midnight."""

    @classmethod
    def of(cls, load: pd.DataFrame, step_s: float, grid: TimeGrid, name: str) -> "MeterDays":
        """`load` has the columns `time` and `kw`, with a reading each `step_s`. `name` is its file's, for the error."""
        days = cls(*whole_days(load["time"], load["kw"], step_s, grid))
        if not len(days.dates):
            raise InputError(f"{name} holds no whole day of readings. Give at least one, or run without the file.")
        return days

    def on(self, dates: np.ndarray) -> Floats:
        """Return the kW by each of `dates` and step. One that the meter lacks takes its nearest like day.

        Days are ranked by being a weekday if the date is one, then by nearness in the year, then by nearness in time.
        """
        apart = np.abs((self.dates - dates[:, None]).astype(np.int64))
        is_unlike = np.is_busday(self.dates) != np.is_busday(dates)[:, None]
        return self.kw[(days_apart_in_year(apart) + apart / 1e4 + 1000 * is_unlike).argmin(axis=1)]


def load_on_dates(
    load: pd.DataFrame, step_s: float, dates: np.ndarray, grid: TimeGrid, name: str
) -> tuple[Floats, Flags]:
    """Return `MeterDays.on` these dates, and which of them took a like day."""
    days = MeterDays.of(load, step_s, grid, name)
    return days.on(dates), ~np.isin(dates, days.dates)


def whole_days(times: pd.Series, values: pd.Series, step_s: float, grid: TimeGrid) -> tuple[np.ndarray, Floats]:
    """Return the dates that the readings cover, and their mean by those dates and step from midnight."""
    readings = values.groupby(to_seconds(times)).mean()
    # Readings are cut into pieces that fit both the meter's step and ours, but are no finer than a minute.
    piece_s = max(float(np.gcd(round(step_s), round(grid.step_s))), min(step_s, 60))
    pieces = (readings.index.to_numpy()[:, None] + np.arange(0, step_s, piece_s)).ravel()
    date_and_step = [pieces // DAY_S, pieces % DAY_S // grid.step_s]
    days = pd.Series(readings.to_numpy().repeat(len(pieces) // len(readings))).groupby(date_and_step).mean().unstack()
    # An hour may be missing, as it is when the clocks go forward.
    days = days.reindex(columns=range(grid.steps)).dropna(thresh=23 * grid.steps_per_hour)
    return days.index.to_numpy(np.int64).astype("datetime64[D]"), days.ffill(axis=1).bfill(axis=1).to_numpy()


def days_apart_in_year(apart: np.ndarray) -> Floats:
    """Return how far dates that are `apart` days from each other are in the seasons, from 0 to half a year."""
    return np.abs((apart + _MEAN_YEAR_DAYS / 2) % _MEAN_YEAR_DAYS - _MEAN_YEAR_DAYS / 2)
