"""A year of the site under a tariff file or assumptions: its one bill, from all of the log's days, and its accounts."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.business.accounts import Purchase, SiteAccounts
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.electricity.site_bill import charging_bill, costs_by_item
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.wording import counted
from chargeplan.studies.overstay.data.inputs import OverstayInputs
from chargeplan.studies.overstay.model.prices import PlanPrices
from chargeplan.studies.overstay.scenario import OverstayScenario
from chargeplan.studies.overstay.solve.demand_levels import DemandLevel
from chargeplan.studies.overstay.solve.out_of_sample import ReplayedPlan


@dataclass(frozen=True)
class SiteYear:
    """A year of one policy."""

    bill: pd.DataFrame
    """What charging adds to the site's, by month."""
    kwh: float
    """Drawn by the chargers."""
    short_kwh: float

    def total(self, column: str) -> float:
        """Return the year's sum of a column of the bill."""
        return float(self.bill[column].sum())


def site_year(level: DemandLevel, plan: ReplayedPlan, policy: str, inputs: OverstayInputs) -> SiteYear:
    """Bill a policy's load on all of the log's days, with 365 times the energy that it delivers on a mean one.

    The optimiser replays only some days, so on the others its load is the plan's.
    """
    days, replay, counted_days = inputs.days, plan.replays[policy], np.flatnonzero(inputs.days.is_counted)
    kw = days.step_means(replay.spans.start, replay.spans.end, replay.spans.kw)
    if policy == "optimised":
        planned = np.setdiff1d(counted_days, plan.days)
        kw[planned] = level.planner.load_on_all_days(plan.chargers)[planned]
    drivers, per_year = level.cars.drivers_on(counted_days), DAYS_PER_YEAR / len(counted_days)
    wanted_kwh, short_kwh = (float(kwh[drivers].sum()) * per_year for kwh in (level.cars.kwh, replay.short_kwh))
    # The hours after midnight pass to the next date, and the last day's to the first.
    kw, base_kw = (np.roll(load[counted_days], days.first_step) for load in (kw.clip(0), inputs.supply.base_kw))
    bill = charging_bill(inputs.rates, kw, days.dates[counted_days], wanted_kwh - short_kwh, base_kw)
    return SiteYear(bill, wanted_kwh - short_kwh, short_kwh)


def billed_prices(level: DemandLevel, chargers: int, prices: PlanPrices, year: SiteYear) -> PlanPrices:
    """Return prices at which the plan's electricity for `chargers` is the year's bill, item by item."""
    planned = level.planner.costs(chargers, prices)
    beyond = {item: cost - planned.of(item) for item, cost in costs_by_item(year.bill).items()}
    return replace(prices, beyond_plan=beyond)


def site_accounts(
    level: DemandLevel,
    chargers: int,
    prices: PlanPrices,
    year: SiteYear,
    grid: pd.DataFrame,
    scenario: OverstayScenario,
) -> SiteAccounts:
    """Return the accounts of the plan. Interchange is paid for, but the penalty on energy not delivered is not."""
    planner, items = level.planner, {"electricity": "energy", "demand_charges": "demand", "fixed_charges": "fixed"}
    bought = Purchase("chargers", chargers, prices.charger, f"{planner.charger_kw:g} kW")
    return SiteAccounts(
        equipment=[bought, *connection_purchases(grid, scenario.connection)],
        electricity={item: costs_by_item(year.bill)[name] for item, name in items.items()},
        other_costs={"swaps": planner.costs(chargers, prices).of("interchange")},
        grid_kwh=year.kwh,
        delivered_kwh=year.kwh * scenario.charger.efficiency,
        basis=f"A year is 365 days like the log's {counted(planner.days.is_counted.sum(), 'day')}, with or without "
        "a visit. Electricity is what charging adds to the site's bill.",
    )
