"""A year of the site under a tariff file or assumptions: its one bill, from all of the log's days, and its accounts."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.behind_meter.year import days_for_year
from chargeplan.business.accounts import Purchase, SiteAccounts
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.arrays import Floats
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
    """Bill a policy's load on all of the log's days, with 365 times the energy that it delivers on a mean one."""
    replay, counted_days = plan.replays[policy], np.flatnonzero(inputs.days.is_counted)
    drivers, per_year = level.cars.drivers_on(counted_days), DAYS_PER_YEAR / len(counted_days)
    wanted_kwh, short_kwh = (float(kwh[drivers].sum()) * per_year for kwh in (level.cars.kwh, replay.short_kwh))
    kw, base_kw = _loads(level, plan, policy, inputs)
    bill = charging_bill(inputs.rates, kw, inputs.days.dates[counted_days], wanted_kwh - short_kwh, base_kw)
    return SiteYear(bill, wanted_kwh - short_kwh, short_kwh)


def load_of_year(level: DemandLevel, plan: ReplayedPlan, inputs: OverstayInputs) -> tuple[np.ndarray, Floats]:
    """Return the log's dates that stand for the 365 days of a year, and the whole site's load on each from midnight.

    The plan's load holds more energy than the replay delivers, so it is scaled down. Its peaks are too: keeping them
    would make them stand out, and flatter what shaves them.
    """
    policy = next(iter(plan.replays))
    kw, base_kw = _loads(level, plan, policy, inputs)
    dates = inputs.days.dates[inputs.days.is_counted]
    taken = days_for_year(dates, inputs.rates.holidays)
    drawn_kwh, delivered_kwh = kw[taken].mean(axis=1).sum() * 24, site_year(level, plan, policy, inputs).kwh
    return dates[taken], (kw * min(delivered_kwh / (drawn_kwh or 1), 1) + base_kw)[taken]


def _loads(level: DemandLevel, plan: ReplayedPlan, policy: str, inputs: OverstayInputs) -> tuple[Floats, Floats]:
    """Return a policy's charging and the base load, by counted day and step from midnight.

    The optimiser replays only some days, so on the others its load is the plan's.
    """
    days, replay, counted_days = inputs.days, plan.replays[policy], np.flatnonzero(inputs.days.is_counted)
    kw = days.step_means(replay.spans.start, replay.spans.end, replay.spans.kw)
    if policy == "optimised":
        planned = np.setdiff1d(counted_days, plan.days)
        kw[planned] = level.planner.load_on_all_days(plan.chargers)[planned]
    # The hours after midnight pass to the next date, and the last day's to the first.
    kw, base_kw = (np.roll(load[counted_days], days.first_step) for load in (kw.clip(0), inputs.supply.base_kw))
    return kw, base_kw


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
