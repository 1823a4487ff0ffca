"""What a kWh costs on each simulated day, and how dear each hour looks to the rule that follows the tariff."""

from dataclasses import dataclass, replace

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.demand_periods import periods_of_dates
from chargeplan.domain.electricity.prices import PriceSchedule
from chargeplan.domain.electricity.rates import Rates


@dataclass(frozen=True)
class DailyPrices:
    """Money a kWh, by day and hour."""

    counted: PriceSchedule
    """The energy prices of the days after the warm-up."""
    with_timed_demand: Floats
    """From the warm-up's first day, with what a steady load pays for a kWh in the timed demand periods."""
    warm_up_days: int

    def signal(self, from_day: int, days: int) -> Floats:
        """Return how dear each hour of these days is. Day 0 is the first after the warm-up."""
        return self.with_timed_demand[self.warm_up_days + from_day :][:days]

    def first_days(self, days: int) -> "DailyPrices":
        """Return the prices for a shorter run."""
        return replace(self, counted=replace(self.counted, hourly=self.counted.hourly[:days]))


def daily_prices(rates: Rates, first_day: np.datetime64, warm_up_days: int, days: int) -> DailyPrices:
    """Price `days` days from `first_day`, and the warm-up before them."""
    dates = first_day + np.arange(-warm_up_days, days)
    # A demand charge is spread over its hours in the whole month, however few of those are simulated.
    first_month, last_month = dates[[0, -1]].astype("datetime64[M]")
    whole_months = np.arange(first_month, last_month + 1, dtype="datetime64[D]")
    per_kwh = np.zeros((len(whole_months), 24))
    for period in periods_of_dates(rates, whole_months):
        per_kwh += period.hours * period.per_kw / period.hours.sum()
    timed = per_kwh[np.searchsorted(whole_months, dates)]
    # What all of a day's hours pay alike makes none of them dear.
    timed -= timed.min(axis=1, keepdims=True)
    energy = PriceSchedule.from_tariff(rates, dates).hourly
    return DailyPrices(PriceSchedule.from_tariff(rates, dates[warm_up_days:]), energy + timed, warm_up_days)
