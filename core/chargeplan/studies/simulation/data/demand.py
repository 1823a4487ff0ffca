"""The recorded trips, and a run's requests: a trace-driven replay, or a Poisson process by zone and hour."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S, HOUR_S, hour_of_day, max_overlap, to_seconds
from chargeplan.domain.wording import counted
from chargeplan.readers.trips.coverage import day_weights
from chargeplan.studies.simulation.scenario import MAX_DAYS, MAX_VEHICLES, SimulationScenario

# A week, as in the paper.
_DEFAULT_DRAWN_DAYS = 7
# A longer break parts the trips into periods. A meter with a wrong clock would otherwise add years of empty days.
_MAX_BREAK_DAYS = 7
# A day with less than this share of the busiest day's trips is taken to be recorded only in part.
_MIN_FULL_DAY_SHARE = 0.25
# A day that is no further above the mean differs from it by chance.
_MIN_BUSIEST_OVER_MEAN = 1.02
# A scaled-up replay shifts its copies of a trip by up to this, so that they do not all come at one instant.
_MAX_COPY_SHIFT_S = 900
# A rough time from a drop-off to the next pickup. It only sets where the search for a fleet starts.
_TURNAROUND_S = 300


class RequestStream(NamedTuple):
    """The requests of one run, in order of time."""

    trip: Ints
    """The recorded trip that each copies."""
    time_s: Floats
    from_day: int
    days: int


@dataclass(frozen=True)
class TripDemand:
    """The recorded trips, as a source of requests."""

    trips: pd.DataFrame
    """In order of start."""
    midnight: float
    """At which a run begins, in wall-clock seconds since 1970."""
    start_s: Floats
    """By trip, from that midnight."""
    daily_rate: Floats
    """How often each trip recurs in a day: one over the days on which the file covers its hour."""
    is_drawn: bool
    file_days: int
    """From that midnight. A replay leaves out the days of stray trips before and after them."""
    days: int
    """Of a run, without its warm-up."""
    day_shares: Floats
    """How much of a day each of them counts as in the costs. A replayed file may begin or end in the middle of one."""
    busiest_over_mean: float
    """The trips of the file's busiest day over those of a drawn day, or 1 if they are about as many."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def first_day(self) -> np.datetime64:
        """The date on which a run begins."""
        return np.datetime64(int(self.midnight // DAY_S), "D")

    @property
    def by_hour(self) -> Floats:
        """The mean number of trips that begin in each hour of the day."""
        return np.bincount(hour_of_day(self.start_s), self.daily_rate, 24).astype(float)

    def estimated_fleet(self, scale: float) -> int:
        """Estimate the fleet for `scale` times these trips, from the most that are under way at once."""
        start_s, end_s = to_seconds(self.trips["start_time"]), to_seconds(self.trips["end_time"])
        return int(np.clip(max_overlap(start_s, end_s + _TURNAROUND_S) * scale, 1, MAX_VEHICLES))

    def requests(self, from_day: int, days: int, scale: float, random: np.random.Generator) -> RequestStream:
        """Return `scale` times the demand of `days` days. Times count from the file's `from_day`, which wraps round."""
        if self.is_drawn:
            trip, time_s = self._poisson_arrivals(days, scale, random)
        else:
            trip, time_s = self._replay(from_day, days, scale, random)
        order = np.argsort(time_s, kind="stable")
        return RequestStream(trip[order], time_s[order], from_day, days)

    def _poisson_arrivals(self, days: int, scale: float, random: np.random.Generator) -> tuple[Ints, Floats]:
        """Draw a Poisson stream for each trip. They superpose to one for each zone and hour, with its destinations."""
        trip = np.repeat(np.arange(len(self.trips)), random.poisson(self.daily_rate * days * scale))
        hours = 24 * random.integers(days, size=len(trip)) + hour_of_day(self.start_s[trip])
        return trip, (hours + random.random(len(trip))) * HOUR_S

    def _replay(self, from_day: int, days: int, scale: float, random: np.random.Generator) -> tuple[Ints, Floats]:
        """Repeat the file's days in a cycle, with `scale` copies of each trip, rounded at random."""
        edges = np.searchsorted(self.start_s, np.arange(self.file_days + 1) * DAY_S)
        by_day = [np.arange(edges[day], edges[day + 1]) for day in (from_day + np.arange(days)) % self.file_days]
        trip = np.concatenate(by_day)
        time_s = self.start_s[trip] % DAY_S + DAY_S * np.repeat(np.arange(days), [len(trips) for trips in by_day])
        original = np.repeat(np.arange(len(trip)), (scale + random.random(len(trip))).astype(np.int64))
        is_copy = np.diff(original, prepend=-1) == 0
        shift_s = np.where(is_copy, random.uniform(-_MAX_COPY_SHIFT_S, _MAX_COPY_SHIFT_S, len(original)), 0)
        return trip[original], (time_s[original] + shift_s) % (days * DAY_S)


def trip_demand(table: pd.DataFrame, scenario: SimulationScenario) -> TripDemand:
    """Return the demand of a clean trips table, with warnings where it covers its days badly."""
    settings = scenario.simulation
    trips, is_drawn = main_period(table), settings.requests == "drawn"
    clock_s = to_seconds(trips["start_time"])
    midnight = clock_s[0] // DAY_S * DAY_S
    start_s = clock_s - midnight
    day = (start_s // DAY_S).astype(np.int64)
    trips_by_day = np.bincount(day)
    is_full = trips_by_day >= _MIN_FULL_DAY_SHARE * trips_by_day.max()
    hours = np.arange(start_s[0] // HOUR_S, start_s[-1] // HOUR_S + 1).astype(np.int64)
    days_covering = np.bincount(hours[is_full[hours // 24]] % 24, minlength=24)
    daily_rate = is_full[day] / np.maximum(days_covering, 1)[hour_of_day(start_s)]
    first, shares = (0, np.ones(len(is_full))) if is_drawn else _real_days(start_s)
    file_days, last = len(shares), first + len(shares) - 1
    is_full = is_full[first : last + 1]
    hours = hours[(first <= hours // 24) & (hours // 24 <= last)]
    days = settings.days or (_DEFAULT_DRAWN_DAYS if is_drawn else file_days)
    if days > MAX_DAYS:
        raise InputError(f"The trips cover {days} days; at most {MAX_DAYS} are simulated. Set simulation.days.")

    warnings = []
    if strays := len(table) - len(trips):
        warnings.append(
            f"{counted(strays, 'trip')} more than a week from the others are not simulated. "
            "Set read.trips.first_day and last_day for another period."
        )
    if strays := int(np.sum((day < first) | (day > last))):
        warnings.append(
            f"The file has {counted(strays, 'stray trip')} before or after its {counted(file_days, 'day')}. "
            "They are not replayed, as their days would count as whole ones."
        )
    if not is_full.all():
        thin = f"{counted(np.sum(~is_full), 'day')} of {file_days} had under a quarter of the busiest one's trips"
        effect = "are not drawn from" if is_drawn else "lower the figures for a day"
        warnings.append(f"{thin}, and {effect}. Set read.trips.first_day and last_day to choose the days.")
    if (hours_covered := int(np.count_nonzero(days_covering))) < 12:
        warnings.append(f"The trips cover only {counted(hours_covered, 'hour')} of a day; the rest is idle.")
    if not is_drawn and file_days > 1 and is_full.all() and len(hours) < 0.75 * 24 * file_days:
        warnings.append(
            f"The trips span {len(hours)} hours of {file_days} calendar days, so the figures for a day are too low. "
            'Set simulation.requests = "drawn" for whole days.'
        )
    if not is_drawn and days < file_days:
        warnings.append(f"Only the first {counted(days, 'day')} of the file's {file_days} are replayed.")
    note = (
        f"Requests are drawn at the mean rates of {counted(is_full.sum(), 'day')}, by hexagon and hour, "
        "weekdays and weekends alike."
        if is_drawn
        else "The file's trips are replayed, from its start again when it ends. Runs differ in where the fleet starts."
    )
    midnight, start_s = midnight + first * DAY_S, start_s - first * DAY_S
    # Without a business case or a bill no year is made, and costs are for calendar days, as the other figures are.
    shares = np.resize(shares if scenario.assumptions or scenario.tariff.file else 1.0, days)
    busiest = float(trips_by_day.max() / daily_rate.sum())
    busiest = busiest if busiest > _MIN_BUSIEST_OVER_MEAN else 1.0
    return TripDemand(
        trips, midnight, start_s, daily_rate, is_drawn, file_days, days, shares, busiest, tuple(warnings), (note,)
    )


def _real_days(start_s: Floats) -> tuple[int, Floats]:
    """Return the first day with more than stray trips, and the share that is recorded of each from it to the last."""
    days, weights = day_weights(start_s)
    real = days[weights > 0]
    # An empty day between others is a day off.
    shares = np.ones(real[-1] - real[0] + 1)
    shares[real - real[0]] = weights[weights > 0]
    return int(real[0]), shares


def main_period(table: pd.DataFrame) -> pd.DataFrame:
    """Return the trips of the period that has the most, in order of start."""
    trips = table.sort_values("start_time", kind="stable", ignore_index=True)
    start_s = to_seconds(trips["start_time"])
    period = np.cumsum(np.diff(start_s, prepend=start_s[0]) > _MAX_BREAK_DAYS * DAY_S)
    return trips[period == np.bincount(period).argmax()].reset_index(drop=True)
