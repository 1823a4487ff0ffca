"""A site's year under its tariff: the convex prices that the solver takes, and the utility's own bill."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.electricity.billing import monthly_bills
from chargeplan.domain.electricity.demand_periods import periods_of_dates
from chargeplan.domain.electricity.holidays import NO_HOLIDAYS, Holidays
from chargeplan.domain.electricity.rates import Charge, Rates, Tier, month_and_day_type
from chargeplan.domain.electricity.usage import MODEL_YEAR, in_model_year, usage_of_load
from chargeplan.domain.time import DAY_S
from chargeplan.solvers.storage.meter import Meter

MONTH_OF_DAY = month_and_day_type(MODEL_YEAR)[0]
# Fewer days say too little of a month's own load.
_MIN_DAYS_OF_A_MONTH = 14


def days_for_year(dates: np.ndarray, holidays: Holidays) -> Ints:
    """Return which of these dates stands for each day of a year, with working days and days off kept apart.

    A month takes its own days, spread evenly over the years that have it. One that has too few takes from all in turn.
    """
    month, day_type = month_and_day_type(dates, holidays)
    wanted_type = month_and_day_type(MODEL_YEAR, in_model_year(holidays))[1]
    has_own = np.bincount(month, minlength=12) >= _MIN_DAYS_OF_A_MONTH
    group, taken = np.where(has_own[MONTH_OF_DAY], MONTH_OF_DAY, -1), np.empty(len(MODEL_YEAR), np.int64)
    for each, kind in set(zip(group.tolist(), wanted_type.tolist(), strict=True)):
        choices = ((month == each) & (day_type == kind), day_type == kind, np.ones(len(dates), bool))
        like = np.flatnonzero(next(days for days in choices if days.any()))
        days = np.flatnonzero((group == each) & (wanted_type == kind))
        taken[days] = like[np.arange(len(days)) * max(len(like), len(days)) // len(days) % len(like)]
    return taken


@dataclass(frozen=True)
class SiteYear:
    """365 days of a site's load from 1 January."""

    rates: Rates
    """Without holidays, which `dates` has among its weekends."""
    dates: np.ndarray
    """By day: a date of `MODEL_YEAR` with its month and day type."""
    kw: Floats
    """By day and step from midnight."""

    @classmethod
    def of(cls, rates: Rates, dates: np.ndarray, kw: Floats) -> Self:
        """Take each day's month from its place in the year, and from `dates` only whether it is a day off."""
        own_cell = 2 * MONTH_OF_DAY + month_and_day_type(MODEL_YEAR)[1]
        example = MODEL_YEAR[np.unique(own_cell, return_index=True)[1]]
        like = example[2 * MONTH_OF_DAY + month_and_day_type(dates, rates.holidays)[1]]
        return cls(replace(rates, holidays=NO_HOLIDAYS), like, np.asarray(kw, float))

    def bill(self, kw: Floats) -> pd.DataFrame:
        """Return the twelve bills for drawing `kw` in each step of the year. Negative power is sent to the grid."""
        step_s, window_min = DAY_S / self.kw.shape[1], self.rates.demand_window_min
        start_s = MODEL_YEAR[0].astype(np.int64) * DAY_S + np.arange(kw.size) * step_s
        hourly = usage_of_load(start_s, step_s, kw.ravel(), window_min and window_min * 60).hourly
        assert hourly is not None
        return monthly_bills((self.rates,), replace(hourly, dates=self.dates).summarised())

    def meter(self, output: Floats, import_kw: float, export_kw: float, efficiency: float) -> Meter:
        """Return the solver's problem. Tiers have the price of the site's last unit, and ratchets are left out."""
        rates, steps = self._at_the_margin(), self.kw.shape[1]
        cell = month_and_day_type(self.dates)
        buy, sell = (prices[cell].repeat(steps // 24) for prices in (rates.energy_prices, rates.export_prices))
        peak_price, period = _demand_periods(rates, self.dates)
        first_days = np.arange(len(MODEL_YEAR)) if rates.demand_per_kw_day else np.searchsorted(MONTH_OF_DAY, range(12))
        return Meter(
            step_h=24 / steps,
            load_kw=self.kw.ravel(),
            output=output.ravel(),
            buy=buy.clip(0),
            sell=sell.clip(0, buy.clip(0)),
            peak_price=peak_price,
            period=period.repeat(steps // 24, axis=0),
            block_starts=first_days * steps,
            import_kw=max(import_kw, float(self.kw.max())),
            export_kw=export_kw,
            efficiency=efficiency,
        )

    def _at_the_margin(self) -> Rates:
        """Return the rates with only the tier in which a mean month of this load ends."""
        bill = self.bill(self.kw)
        days, kwh, peak_kw = (float(bill[column].mean()) for column in ("days", "energy_kwh", "peak_kw"))

        def last_used(tiers: tuple[Tier, ...], amount: float) -> tuple[Tier]:
            ends = [tier.up_to * (days if tier.per_day else 1) * (peak_kw if tier.per_kw else 1) for tier in tiers[:-1]]
            tier = next((tier for tier, end in zip(tiers, ends, strict=False) if amount <= end), tiers[-1])
            return (Tier(tier.price, sell=tiers[0].sell),)

        def flattened(charge: Charge, amount: float) -> Charge:
            return replace(charge, periods=tuple(last_used(tiers, amount) for tiers in charge.periods))

        return replace(
            self.rates,
            energy=flattened(self.rates.energy, kwh),
            flat_demand=flattened(self.rates.flat_demand, peak_kw),
            timed_demand=flattened(self.rates.timed_demand, peak_kw),
        )


def _demand_periods(rates: Rates, dates: np.ndarray) -> tuple[Floats, Ints]:
    """Return each demand period's price, and the periods that each hour of the year is in, filled up with -1."""
    periods = periods_of_dates(rates, dates)
    period, filled = np.full((24 * len(dates), 3), -1), np.zeros(24 * len(dates), np.int64)
    for number, each in enumerate(periods):
        hours = np.flatnonzero(each.hours)
        period[hours, filled[hours]] = number
        filled[hours] += 1
    return np.array([each.per_kw for each in periods], float), period[:, : filled.max()]
