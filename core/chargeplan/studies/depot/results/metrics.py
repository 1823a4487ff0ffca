"""The figures of a plan."""

import pandas as pd

from chargeplan.domain.electricity.billing import monthly_bills
from chargeplan.domain.electricity.usage import usage_of_load
from chargeplan.domain.statistics import relative_gap
from chargeplan.domain.time import to_seconds
from chargeplan.studies.depot.results.comparisons import electric_share, per_day
from chargeplan.studies.depot.solve.bound import least_vehicles
from chargeplan.studies.depot.solve.planning import DepotPlan


def plan_metrics(plan: DepotPlan, tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    """Return the metrics. `peak_kw`, `energy_cost` and `demand_cost` are those of the `load` table."""
    design, problem, load = plan.design, plan.problem, tables["load"]
    electric, rates, grid = design.rota.fleet, problem.inputs.rates, problem.scenario.time
    window_s = rates.demand_window_min and rates.demand_window_min * 60
    bill = monthly_bills(
        (rates,), usage_of_load(to_seconds(load["time"]), grid.step_s, load["kw"].to_numpy(), window_s)
    )
    vehicles, unmanaged = electric.size + plan.remainder.fleet.size, tables["policies"].iloc[1]
    counts = {
        **({"trips": len(tables["trips"])} if "trips" in tables else {}),
        "duties": len(tables["assignments"]),
        "electric_duties": len(electric.duties),
        "vehicles": vehicles,
        "electric_vehicles": electric.size,
        "electric_vehicles_bound": least_vehicles(plan),
        "vehicles_unlimited_range": plan.all_on_fuel.fleet.size,
        "extra_vehicles": vehicles - plan.all_on_fuel.fleet.size,
        "chargers": design.chargers,
        "repeats_daily": problem.inputs.days.repeats_daily,
    }
    gap = relative_gap(design.operation.schedule.cost, design.least_charging_cost)
    amounts = {
        "electric_km_share": electric_share(plan, plan.option.km),
        "charger_kw": design.charger_kw,
        "moves_per_day": per_day(design, design.operation.moves),
        "peak_kw": load["kw"].max(),
        "unmanaged_peak_kw": unmanaged["peak_kw"],
        "year_peak_kw": design.peak_kw,
        "energy_kwh": design.kw.sum() * grid.step_h,
        "energy_cost": bill["energy_cost"].sum(),
        "demand_cost": bill["demand_cost"].sum(),
        "charging_gap": max(gap, 0) * any(design.electricity.values()),
        "bill_per_year": sum(design.electricity.values()),
        "unmanaged_bill_per_year": unmanaged["bill_per_year"],
        "electric_km_per_year": design.km_per_year,
        "cost_per_year": plan.costs.total,
    }
    if electric.size:
        amounts["lowest_soc"] = tables["assignments"]["soc_returning"].min()
    return {name: int(count) for name, count in counts.items()} | {name: float(each) for name, each in amounts.items()}
