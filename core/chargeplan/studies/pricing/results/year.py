"""A year like the simulated days, with as many drivers as the log's: its bill and its accounts."""

import numpy as np
import pandas as pd

from chargeplan.business.accounts import Purchase, SiteAccounts
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.site_bill import charging_bill
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.wording import counted
from chargeplan.studies.pricing.solve.monte_carlo import PolicyRun

_ITEMS = {"electricity": "energy_cost", "demand_charges": "demand_cost", "fixed_charges": "fixed_cost"}


def days_per_year(run: PolicyRun) -> float:
    """Return how many mean simulated days bring a year's drivers. The days drawn may be busier than the log's."""
    return run.site.drivers_per_year * run.drivers.days / len(run.drivers)


def year_bill(run: PolicyRun, load: Floats) -> pd.DataFrame:
    """Return the full bill of a year, a row a month, for a load of the run's days in kW by step."""
    days, grid, tariff = run.drivers.days, run.site.scenario.time, run.site.tariff
    by_day = load.reshape(-1, grid.steps)
    # What runs on after the last day goes where the first days, which began empty, have room.
    kw = np.zeros((days, grid.steps))
    np.add.at(kw, np.arange(len(by_day)) % days, by_day)
    kwh = kw.sum() * grid.step_h / days * days_per_year(run)
    return charging_bill(tariff.rates, kw, tariff.dates(days), kwh).drop(columns="site_total_cost")


def site_accounts(run: PolicyRun, days: pd.DataFrame, grid: pd.DataFrame) -> SiteAccounts:
    """Return the accounts of a run with this daily account. Drivers pay for the energy on the grid's side."""
    scenario, year = run.site.scenario, days.mean() * days_per_year(run)
    poles = Purchase("chargers", scenario.station.poles, scenario.pole_cost, f"{scenario.charger.kw:g} kW")
    return SiteAccounts(
        equipment=[poles, *connection_purchases(grid, scenario.connection)],
        electricity={item: float(year[column]) for item, column in _ITEMS.items()},
        grid_kwh=float(year["energy_kwh"]),
        delivered_kwh=float(year["energy_kwh"]),
        basis=f"A year brings {counted(run.site.drivers_per_year, 'driver')}, who fare like those of the "
        f"{counted(run.drivers.days, 'simulated day')} under the controller. Those had "
        f"{len(run.drivers) / run.drivers.days:.1f} a day and the year has "
        f"{run.site.drivers_per_year / DAYS_PER_YEAR:.1f}, so their profit is not this year's.",
    )
