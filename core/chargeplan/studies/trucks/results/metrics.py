"""The metrics of both studies. Money is for a year, and distance and energy are for a day."""

import pandas as pd

from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.scenario import Scenario
from chargeplan.studies.trucks.data.network import FreightRegion
from chargeplan.studies.trucks.results.bill import Bill
from chargeplan.studies.trucks.results.grid import unplanned_connections
from chargeplan.studies.trucks.solve.game.analyses import GameSolution
from chargeplan.studies.trucks.solve.operator_routes import RoutingSolution


def routing_metrics(region: FreightRegion, solution: RoutingSolution, routes: pd.DataFrame) -> dict[str, float]:
    """Return the metrics of `truck_routes`, given its `routes` table."""
    metrics = {
        "vehicles": len(solution.plan.routes),
        "distance": float(routes.groupby("vehicle_id")["distance"].last().sum()),
        "customers": len(region.customers),
        "charging_stops": int((routes["energy_charged"] > 0).sum()),
        "energy_charged": float(routes["energy_charged"].sum()),
    }
    if not region.is_schneider:
        metrics["operator_cost"] = solution.plan.cost_at(solution.fee) * region.working_days
    return metrics


def game_metrics(region: FreightRegion, solution: GameSolution, operators: pd.DataFrame) -> dict[str, float]:
    """Return the metrics of `truck_game`, given its `operators` table."""
    equilibrium = solution.equilibrium
    metrics = {name: float(amount * region.working_days) for name, amount in _daily_amounts(solution).items()} | {
        "fee_per_kwh": solution.fee,
        "ports": int(equilibrium.chargers.sum()),
        "stations": int((equilibrium.chargers > 0).sum()),
        "vehicles": len(equilibrium.plan.routes),
        "distance": float(operators["distance"].sum()),
    }
    # The search bounds the cost at planning prices, which a full bill may undercut.
    is_bounded = region.supply.bills_as_planned and not solution.planner_is_restricted
    open_bound = solution.searches["planner"].open_bound if is_bounded else 0.0
    metrics["planner_total_cost_bound"] = min(open_bound * region.working_days, metrics["planner_total_cost"])
    if solution.fee_analysis:
        metrics["best_fee_per_kwh"] = solution.fee_analysis.best_fee
    return metrics


def bill_metrics(bill: Bill) -> dict[str, float]:
    """Return the year's bill of all meters, whoever pays it, and its demand charges."""
    total = bill.meters[["total_cost", "demand_cost"]].sum()
    return {"bill_per_year": float(total["total_cost"]), "demand_cost_per_year": float(total["demand_cost"])}


def connection_metrics(grid: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    """Return what each side's upgrades cost to buy and, in the game, those a year that `provider_cost` leaves out."""
    metrics = {
        f"{side}_connection_cost": float(grid.loc[grid["paid_by"] == side, "upgrade_cost"].sum())
        for side in ("provider", "operator")
    }
    if scenario.study == "truck_game":
        further = connection_purchases(unplanned_connections(grid), scenario.connection)
        metrics["provider_further_cost"] = sum(each.count * each.cost.per_year(scenario.terms) for each in further)
    return metrics


def _daily_amounts(solution: GameSolution) -> dict[str, float]:
    equilibrium, outcomes, fee = solution.equilibrium, solution.outcomes, solution.fee
    amounts = {
        "provider_cost": equilibrium.provider_cost(fee),
        # Subtracting from 0 avoids a profit of -0.
        "provider_profit": 0 - equilibrium.provider_cost(fee),
        "operator_cost": equilibrium.plan.cost_at(fee),
        "total_cost": equilibrium.total_cost,
        "planner_total_cost": outcomes["planner"].total_cost,
        "cost_of_not_cooperating": max(equilibrium.total_cost - outcomes["planner"].total_cost, 0),
    }
    for tie_break in ("optimistic", "pessimistic"):
        if tie_break in outcomes:
            amounts[f"provider_cost_{tie_break}"] = outcomes[tie_break].provider_cost(fee)
    if "no_new_ports" in outcomes:
        amounts["operator_cost_without_new_ports"] = outcomes["no_new_ports"].plan.cost_at(fee)
    if solution.subsidies is not None:
        amounts["subsidy_to_provider"], amounts["subsidy_to_operator"] = solution.subsidies
        amounts["subsidy"] = sum(solution.subsidies)
    return amounts
