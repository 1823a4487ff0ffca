"""The plan's days laid on a year of 365, and the bill of that year."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.electricity.billing import monthly_bills
from chargeplan.domain.electricity.rates import Amount, Charge, Ratchet, Rates
from chargeplan.domain.electricity.usage import MODEL_YEAR, HourlyUsage, in_model_year, usage_of_load
from chargeplan.domain.time import DAY_S, DAYS_PER_YEAR
from chargeplan.studies.depot.data.plan_days import WEEK_DAYS, PlanDays

IDLE = -1


def days_of_year(days: PlanDays, working_days: int, rates: Rates) -> tuple[np.ndarray, Ints]:
    """Return by day of the year the date at whose prices it is billed, and the plan's day that it is like, or IDLE.

    A dated day keeps its kind, so a date of the same month stands in where a weekday would fall on a weekend.
    """
    period, holidays = days.period_days, in_model_year(rates.holidays)
    if period >= WEEK_DAYS:
        first = (days.dates[0] - days.dates[0].astype("datetime64[Y]")).astype(np.int64)
        plan_day = (np.arange(DAYS_PER_YEAR) - first) % DAYS_PER_YEAR % period
    else:
        works = _working(working_days)
        plan_day = np.where(works, (np.cumsum(works) - 1) % period, IDLE)
    if days.repeats_daily:
        return MODEL_YEAR, plan_day
    is_off, month = holidays.days_off(MODEL_YEAR), MODEL_YEAR.astype("datetime64[M]")
    should_be_off = np.where(plan_day == IDLE, is_off, rates.holidays.days_off(days.first(period))[plan_day])
    fits = (is_off == should_be_off[:, None]) & (month == month[:, None])
    day = np.arange(DAYS_PER_YEAR)
    return MODEL_YEAR[np.where(fits, np.abs(day - day[:, None]), DAYS_PER_YEAR).argmin(axis=1)], plan_day


def _working(count: int) -> Flags:
    """Return so many days of the year: weekdays before Saturdays before Sundays, and each kind evenly spread."""
    kind = np.is_busday(MODEL_YEAR, "Sat") + 2 * np.is_busday(MODEL_YEAR, "Sun")
    works = np.zeros(DAYS_PER_YEAR, bool)
    for days in (np.flatnonzero(kind == each) for each in range(3)):
        taken = min(count - int(works.sum()), len(days))
        works[days[((np.arange(taken) + 0.5) * len(days) / max(taken, 1)).astype(np.int64)]] = True
    return works


@dataclass(frozen=True)
class Year:
    """A year in which the plan's period repeats. Arrays are by day of the year."""

    rates: Rates
    dates: np.ndarray
    plan_day: Ints
    base_kw: Floats
    """The building's, by day and step."""
    period_days: int

    @classmethod
    def of(cls, rates: Rates, dates: np.ndarray, plan_day: Ints, base_kw: Floats, period_days: int) -> Self:
        """Move the tariff's holidays into the year."""
        return cls(replace(rates, holidays=in_model_year(rates.holidays)), dates, plan_day, base_kw, period_days)

    @property
    def repeats(self) -> float:
        """How often the period comes."""
        return np.count_nonzero(self.plan_day != IDLE) / self.period_days

    @cached_property
    def weight(self) -> Floats:
        """The factor on each day's charging energy that makes all of the plan's days count equally often."""
        counts = np.bincount(self.plan_day - IDLE)[self.plan_day - IDLE]
        return np.where(self.plan_day == IDLE, 0.0, self.repeats / counts)

    @property
    def has_building(self) -> bool:
        """Whether the meter has any other load, which then pays its fixed charges."""
        return bool(self.base_kw.any())

    def charging_kw(self, kw: Floats, fold: np.ufunc = np.maximum) -> Floats:
        """Lay charging by step on the year. What follows the period's last day is folded onto its first."""
        steps = self.base_kw.shape[1]
        periods = np.append(kw, np.zeros(-len(kw) % (self.period_days * steps))).reshape(-1, self.period_days, steps)
        return np.vstack([fold.reduce(periods), np.zeros(steps)])[self.plan_day]

    def weighted_kw(self, kw: Floats) -> Floats:
        """Return `charging_kw` with exactly the energy of `repeats` periods."""
        return self.charging_kw(kw, np.add) * self.weight[:, None]

    def peak_kw(self, kw: Floats) -> float:
        """Return the site's highest load in the year."""
        return float((self.charging_kw(kw) + self.base_kw).max())

    def bill(self, kw: Floats) -> pd.DataFrame:
        """Return what charging adds to each month's bill. `peak_kw` and `site_total_cost` are the whole site's."""
        site = self._billed(self.rates, self.base_kw + self.weighted_kw(kw), self.base_kw + self.charging_kw(kw))
        added = site.assign(site_total_cost=site["total_cost"])
        if self.has_building:
            amounts = self._base_bill.columns.drop(["month", "days", "peak_kw"])
            added[amounts] = site.reindex(columns=amounts, fill_value=0.0) - self._base_bill[amounts]
        return added

    @cached_property
    def unplanned_cost(self) -> float:
        """What to add to a bound at planning prices: fixed charges, less what tiers, a ratchet or a minimum prepay."""

        def first_tiers(charge: Charge) -> Charge:
            return replace(charge, periods=tuple(tiers[:1] for tiers in charge.periods))

        charges = {name: first_tiers(getattr(self.rates, name)) for name in ("energy", "flat_demand", "timed_demand")}
        linear = replace(self.rates, ratchet=Ratchet(), minimum=Amount(), **charges)  # type: ignore[arg-type]
        paid = self._base_bill["total_cost"].sum() if self.has_building else 0.0
        return float(self._billed(linear, self.base_kw, self.base_kw)["total_cost"].sum() - paid)

    @cached_property
    def _base_bill(self) -> pd.DataFrame:
        return self._billed(self.rates, self.base_kw, self.base_kw)

    def _billed(self, rates: Rates, energy_kw: Floats, peak_kw: Floats) -> pd.DataFrame:
        energy, peaks = self._hourly(energy_kw), self._hourly(peak_kw)
        usage = replace(energy, dates=self.dates, peak_kw=peaks.peak_kw).summarised()
        return monthly_bills((rates,), usage).assign(month=range(1, 13))

    def _hourly(self, kw: Floats) -> HourlyUsage:
        step_s, window_min = DAY_S / kw.shape[1], self.rates.demand_window_min
        hourly = usage_of_load(np.arange(kw.size) * step_s, step_s, kw.ravel(), window_min and window_min * 60).hourly
        assert hourly is not None
        return hourly
