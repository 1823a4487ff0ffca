"""The depot's meter: what charging in each step adds to the bill, and what the connection leaves for it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.electricity.connection import ONLY_SITE, grid_table
from chargeplan.domain.electricity.demand_periods import periods_of_dates
from chargeplan.domain.electricity.prices import PriceSchedule
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.solvers.charging.yard import Meter, PeakCharge
from chargeplan.studies.depot.data.plan_days import PlanDays
from chargeplan.studies.depot.model.year import IDLE, Year
from chargeplan.studies.depot.scenario import DepotScenario

# Where a peak is free, a kW of it is priced at this share of a kWh, so that of equal bills the flattest load is taken.
_TIE_BREAK = 1e-3


@dataclass(frozen=True)
class Site:
    """The meter over the days on which a fleet charges. Its costs are for a year."""

    scenario: DepotScenario
    days: PlanDays
    rates: Rates
    year: Year
    dates: np.ndarray
    base_kw: Floats
    """The building's, by date and step."""

    @cached_property
    def year_meter(self) -> Meter:
        """At the prices of all twelve months, with the connection's price for each kW."""
        year = self.year
        like = np.arange(len(self.dates)) % year.period_days
        return self._meter(year.rates, year.dates, year.plan_day, like, year.weight, year.base_kw, 1.0, 1.0)

    @cached_property
    def meter(self) -> Meter:
        """The one that is planned with. Dated days have their own prices, and fewer than a month's stand for one."""
        meter = self.year_meter
        if not self.days.repeats_daily:
            day, repeats = np.arange(len(self.dates)), self.year.repeats
            months = min(DAYS_PER_YEAR / self.year.period_days, 12)
            meter = self._meter(
                self.rates, self.dates, day, day, np.full(len(day), repeats), self.base_kw, months, repeats
            )
        per_kw = _TIE_BREAK * (np.abs(meter.price).mean() or 1)
        flattening = PeakCharge(per_kw, np.arange(len(meter.price)), self._highest_base_kw, self.base_peak_kw)
        return replace(meter, peaks=(*meter.peaks, flattening))

    @cached_property
    def base_peak_kw(self) -> float:
        """The building's highest load."""
        return float(max(self.base_kw.max(), self.year.base_kw.max(), 0.0))

    def peak_kw(self, kw: Floats) -> float:
        """Return the site's highest load in the year, with charging of `kw` by step."""
        return max(float((kw + self._highest_base_kw).max()), self.base_peak_kw)

    def limited(self, meter: Meter, limit_kw: float) -> Meter:
        """Return a meter on which the whole site stays within this limit too."""
        return meter.limited_to(limit_kw - self._highest_base_kw)

    def grid(self, installed_kw: float, peak_kw: float, existing_kw: float | None = None) -> pd.DataFrame:
        """Return the `grid` table, without its unmanaged peak. A stated limit is a connection that the site has."""
        limit_kw = self.scenario.grid.limit_kw or np.nan
        site = {
            "station_id": ONLY_SITE,
            "installed_kw": installed_kw,
            # A solver's noise would round up to a further kW.
            "peak_kw": min(round(peak_kw, 3), self.scenario.grid.limit_kw or np.inf),
            "unmanaged_peak_kw": np.nan,
            "limit_kw": limit_kw,
            "base_load_kw": self.base_peak_kw,
            "existing_kw": existing_kw or limit_kw,
        }
        return grid_table(pd.DataFrame([site]), self.scenario.connection)

    @cached_property
    def _highest_base_kw(self) -> Floats:
        """By step, on any day on which its charging takes place."""
        if self.days.repeats_daily:
            return np.maximum(self.year.base_kw[self.year.plan_day != IDLE].max(axis=0), self.base_kw[0])
        return np.maximum(self.base_kw, self.base_kw[np.arange(len(self.dates)) % self.year.period_days]).ravel()

    def _meter(
        self,
        rates: Rates,
        dates: np.ndarray,
        plan_day: Ints,
        like: Ints,
        weight: Floats,
        base_kw: Floats,
        months: float,
        repeats: float,
    ) -> Meter:
        """Build a meter from billed days. Each has a date, a `plan_day`, a `weight` on its energy and a base load.

        `like` is the plan day of each of the site's own dates. A monthly charge counts `months` times, and a daily one
        `repeats` times.
        """
        grid, works = self.scenario.time, plan_day != IDLE
        price = np.zeros((like.max() + 1, 24))
        np.add.at(price, plan_day[works], (PriceSchedule.from_tariff(rates, dates).hourly * weight[:, None])[works])
        peaks = [*self._monthly_peaks(rates, dates, plan_day, like, base_kw, months), *self._connection_peak()]
        if rates.demand_per_kw_day:
            # The mean load of like days stands for them all, which can only understate their peaks.
            for day in np.unique(plan_day[works]):
                loads_kw, own = base_kw[plan_day == day], np.flatnonzero(like == day)
                steps = (own[:, None] * grid.steps + np.arange(grid.steps)).ravel()
                per_kw, floor_kw = (
                    rates.demand_per_kw_day * repeats * len(loads_kw),
                    loads_kw.max(axis=1).clip(0).mean(),
                )
                peaks.append(PeakCharge(per_kw, steps, np.tile(loads_kw.mean(axis=0), len(own)), float(floor_kw)))
        room_kw = (self.scenario.grid.limit_kw or np.inf) - self._highest_base_kw
        return Meter(grid.step_s, grid.from_hourly(price[like]).ravel(), room_kw, tuple(peaks))

    def _monthly_peaks(
        self, rates: Rates, dates: np.ndarray, plan_day: Ints, like: Ints, base_kw: Floats, months: float
    ) -> Iterator[PeakCharge]:
        """Yield the monthly demand charges. Those on the same steps and base load are one."""
        per_kw: dict[tuple[bytes, float], float] = defaultdict(float)
        for period in periods_of_dates(replace(rates, demand_per_kw_day=0.0), dates):
            rows = np.flatnonzero(period.hours.any(axis=1))
            counted_kw = np.where(self.scenario.time.from_hourly(period.hours[rows]), base_kw[rows], -np.inf)
            # The last row collects the idle days.
            highest_kw = np.full((like.max() + 2, base_kw.shape[1]), -np.inf)
            np.maximum.at(highest_kw, plan_day[rows], counted_kw)
            per_kw[highest_kw[like].tobytes(), max(float(counted_kw.max()), 0.0)] += period.per_kw * months
        for (by_step, floor_kw), price in per_kw.items():
            if len(steps := np.flatnonzero(np.isfinite(step_kw := np.frombuffer(by_step)))):
                yield PeakCharge(price, steps, step_kw[steps], floor_kw)

    def _connection_peak(self) -> Iterator[PeakCharge]:
        keys, base_kw = self.scenario.connection, self._highest_base_kw
        if not self.scenario.grid.limit_kw and (per_kw := keys.kw_cost.per_year(self.scenario.terms)):
            yield PeakCharge(per_kw, np.arange(len(base_kw)), base_kw, self.base_peak_kw + keys.spare_kw)
