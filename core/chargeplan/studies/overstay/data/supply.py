"""The grid in each step of the log: prices, and the *room*, which is the transformer's limit less the base load."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.electricity.base_load import load_on_dates
from chargeplan.domain.electricity.load import LoadProfile
from chargeplan.domain.electricity.prices import PriceSchedule
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.electricity.site_bill import MonthlyPeaks
from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.wording import counted, round_up
from chargeplan.studies.overstay.data.days import LogDays


@dataclass(frozen=True)
class GridSupply:
    """The site's connection. Arrays are by day and step unless they say otherwise."""

    hourly_price: Floats
    """Money a kWh, by day and hour since its beginning."""
    price: Floats
    """The same for each step."""
    demand_charge: float
    """Money a kW of each day's peak."""
    monthly: MonthlyPeaks
    """The charges on each month's peaks."""
    base_kw: Floats
    room_kw: Floats
    """What is left for the chargers; infinite without a transformer limit."""

    def energy_costs(self, kw: Floats, days: Ints | slice = slice(None)) -> Floats:
        """Return the cost of the energy on each of `days`, for charging of `kw` by those days and step."""
        return (kw.reshape(len(kw), 24, -1).mean(axis=2) * self.hourly_price[days]).sum(axis=1)

    def demand_costs(self, kw: Floats, days: Ints) -> Floats:
        """Return what the same charging adds to the base load's daily demand charge on each of `days`."""
        loads = LoadProfile(np.stack([kw + self.base_kw[days], self.base_kw[days]]).clip(0))
        with_charging, without = loads.demand_costs(self.demand_charge)
        return with_charging - without


def grid_supply(days: LogDays, rates: Rates, base_kw: Floats, transformer_kw: float | None) -> GridSupply:
    """Price the log's days. Raises `InfeasibleError` if the base load, by day and step, overloads the transformer."""
    room_kw = (transformer_kw or np.inf) - base_kw
    if (over := (room_kw < -1e-9) & days.is_counted[:, None]).any():
        peak_kw = round_up(base_kw[over].max(), 4)
        remedy = f"Raise site.transformer_kw above {peak_kw:g}"
        raise InfeasibleError(
            f"The transformer of {transformer_kw:g} kW is too small for the base load alone, at "
            f"{days.hours_in_words(over.max(axis=0))} on {counted(over.any(axis=1).sum(), 'day')} (first on "
            f"{days.dates[over.any(axis=1).argmax()]}). {remedy}.",
            {"site.transformer_kw": peak_kw},
            remedy,
        )
    prices = PriceSchedule.from_tariff(rates, days.dates, days.first_hour)
    monthly, price = MonthlyPeaks.of(rates, days.dates, days.first_hour), prices.by_step(days.grid)
    return GridSupply(prices.hourly, price, rates.demand_per_kw_day, monthly, base_kw, np.maximum(room_kw, 0))


def hourly_base_load(days: LogDays, kw: float | tuple[float, ...]) -> Floats:
    """Return the base load in kW by day and step, from one number or 24 by the hour of the clock."""
    return np.tile(np.roll(days.grid.from_hourly(kw), -days.first_step), (len(days.is_counted), 1))


def metered_base_load(days: LogDays, load: pd.DataFrame, step_s: float, name: str) -> tuple[Floats, list[str]]:
    """Return the base load in kW by day and step from a meter's readings, and a warning if it lacks dates."""
    # The log's days may begin after midnight, so the last one ends on the date after it.
    from_midnight, is_borrowed = load_on_dates(
        load, step_s, days.dates[0] + np.arange(len(days.dates) + 1), days.grid, name
    )
    base_kw = from_midnight.ravel()[days.first_step : days.first_step - days.grid.steps].reshape(-1, days.grid.steps)
    missing = int((is_borrowed[:-1] & days.is_counted).sum())
    warning = f"{name} lacks {counted(missing, 'day')} of the log; each took the base load of the nearest like day."
    return base_kw, [warning] if missing else []
