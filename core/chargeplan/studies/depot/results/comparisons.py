"""The plan beside the other chargers that were tried, beside charging on arrival, and on bad days."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.business.accounts import Purchase
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.time import DAY_S
from chargeplan.solvers.charging.on_arrival import Unmanaged, charge_on_arrival
from chargeplan.solvers.charging.yard import NO_STAY
from chargeplan.studies.depot.model.design import Design
from chargeplan.studies.depot.scenario import Weather
from chargeplan.studies.depot.solve.disruptions import Outcome
from chargeplan.studies.depot.solve.planning import DepotPlan
from chargeplan.studies.depot.solve.rotas import task_km


def per_day(design: Design, amount: float) -> float:
    """Return an amount of the plan's days for each day on which a duty leaves."""
    fleet = design.rota.fleet
    return amount / (1 if fleet.days.repeats_daily else max(len(np.unique(fleet.duties.leaves // DAY_S)), 1))


def electric_share(plan: DepotPlan, km: float) -> float:
    """Return this distance as a share of all tasks', or the plan's share of tasks if they have none."""
    all_km = task_km(plan.problem).sum()
    return float(km / all_km if all_km else plan.design.rota.tasks.mean())


def options_table(plan: DepotPlan) -> pd.DataFrame:
    """Return a row for each design that was found, and for each power that was ruled out before that."""
    cheapest: dict[tuple[float, int], Design] = {}
    for design in sorted(plan.tried, key=lambda design: (design is not plan.design, design.costs.total)):
        cheapest.setdefault((design.charger_kw, design.chargers), design)
    rows = [
        {
            "charger_kw": design.charger_kw,
            "electric_km_share": electric_share(plan, plan.option.km),
            "electric_vehicles": design.rota.fleet.size,
            "chargers": design.chargers,
            "moves_per_day": per_day(design, design.operation.moves),
            "connection_kw": design.grid["connection_kw"].iloc[0],
            "cost_per_year": design.costs.total + plan.fuel_cost,
            "chosen": design is plan.design,
        }
        for design in cheapest.values()
    ]
    rows += [
        {
            "charger_kw": option.charger_kw,
            "electric_km_share": electric_share(plan, option.km),
            "electric_vehicles": option.rota.fleet.size,
            "chosen": False,
        }
        for option in plan.options
        if option.charger_kw not in {kw for kw, _ in cheapest}
    ]
    table = pd.DataFrame(rows).astype({"chargers": "Int64"})
    return table.sort_values(["charger_kw", "chargers"], ascending=[False, True], ignore_index=True)


def on_arrival(design: Design, chargers: int, weather: Weather = "mild") -> Unmanaged:
    """Return the design's fleet charged on arrival, on so many chargers."""
    problem, kw = design.problem, design.charger_kw
    stays = problem.stays(design.rota.fleet, kw, weather)
    return charge_on_arrival(stays, chargers, problem.drawn_kw(kw), problem.move_s, design.site.meter)


def policies_table(plan: DepotPlan, unmanaged: Unmanaged) -> pd.DataFrame:
    """Return the plan, and charging on arrival on the same chargers and on one for each vehicle.

    `unmanaged` is the first of those two in mild weather. Without management no limit is kept, so a connection is
    priced as if the site had none.
    """
    design, problem, site = plan.design, plan.problem, plan.design.site
    scenario, has_next = problem.scenario, design.stays.following != NO_STAY
    rows = [
        {
            "policy": "managed",
            "chargers": design.chargers,
            "peak_kw": (design.kw + site.base_kw.ravel()).max(),
            "year_peak_kw": design.peak_kw,
            "duties_short": 0,
            "bill_per_year": sum(design.electricity.values()),
            "cost_per_year": plan.costs.total,
        }
    ]
    policies, weather = [("on_arrival", design.chargers, unmanaged)], scenario.margins.plan_for
    if design.chargers < (vehicles := design.rota.fleet.size):
        policies.append(("on_arrival_own_chargers", vehicles, on_arrival(design, vehicles)))
    for policy, chargers, mild in policies:
        hard = mild if weather == "mild" else on_arrival(design, chargers, weather)
        peak_kw = max(site.peak_kw(mild.kw), site.peak_kw(hard.kw))
        bill = problem.year.bill(mild.kw)["total_cost"].sum() if chargers else 0.0
        unlimited = replace(site, scenario=scenario.varied(grid={"limit_kw": None}))
        grid = unlimited.grid(chargers * design.charger_kw, peak_kw, existing_kw=scenario.grid.limit_kw)
        bought = [
            Purchase("chargers", chargers, problem.charger_cost(design.charger_kw)),
            *connection_purchases(grid, scenario.connection),
        ]
        own = sum(purchase.count * problem.per_year(purchase.cost) for purchase in bought)
        moving = mild.moves * scenario.depot.move_cost * problem.year.repeats
        rows.append(
            {
                "policy": policy,
                "chargers": chargers,
                "peak_kw": (mild.kw + site.base_kw.ravel()).max(),
                "year_peak_kw": peak_kw,
                "duties_short": int(((mild.is_short | hard.is_short) & has_next).sum()),
                "bill_per_year": bill,
                "cost_per_year": plan.costs.of("vehicles", "maintenance") + plan.fuel_cost + own + moving + bill,
            }
        )
    return pd.DataFrame(rows)


def what_if_table(design: Design, outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """Return a row for each bad day. Its bill is that of a year of such days."""
    efficiency = design.problem.scenario.charger.efficiency
    rows = [
        (
            outcome.case,
            outcome.printed_short,
            not outcome.unmet_kwh,
            per_day(design, outcome.unmet_kwh * efficiency),
            np.nan if outcome.kw is None else design.site.peak_kw(outcome.kw),
            np.nan if outcome.kw is None else design.problem.year.bill(outcome.kw)["total_cost"].sum(),
            outcome.leave_late,
        )
        for outcome in outcomes
    ]
    columns = [
        "case",
        "duties_short_as_printed",
        "holds_replanned",
        "unmet_kwh_per_day",
        "year_peak_kw",
        "bill_per_year",
        "duties_late",
    ]
    return pd.DataFrame(rows, columns=columns)
