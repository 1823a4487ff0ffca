"""The two truck studies from start to end: solve, check, and gather the result."""

import math
from dataclasses import replace

from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.grid_connection import with_grid
from chargeplan.domain.arrays import Ints
from chargeplan.domain.result import Result
from chargeplan.domain.workspace import Workspace
from chargeplan.studies.trucks.check import check_bill, check_plan
from chargeplan.studies.trucks.data.inputs import TruckInputs
from chargeplan.studies.trucks.data.network import FreightRegion
from chargeplan.studies.trucks.model.routes import OperatorPlan
from chargeplan.studies.trucks.results.accounts import operator_accounts
from chargeplan.studies.trucks.results.bill import Bill, billed_game, billed_plan, full_bill
from chargeplan.studies.trucks.results.diagnostics import (
    assumptions,
    connection_warnings,
    depot_warnings,
    electricity_notes,
    game_warnings,
    routing_warnings,
)
from chargeplan.studies.trucks.results.game_tables import game_tables
from chargeplan.studies.trucks.results.grid import truck_grid
from chargeplan.studies.trucks.results.metrics import bill_metrics, connection_metrics, game_metrics, routing_metrics
from chargeplan.studies.trucks.results.street_legs import with_street_legs
from chargeplan.studies.trucks.results.tables import depot_load_table, routing_tables
from chargeplan.studies.trucks.scenario import GameScenario, RoutesScenario
from chargeplan.studies.trucks.solve.fuel_routes import fuel_routes
from chargeplan.studies.trucks.solve.game.analyses import solve_game
from chargeplan.studies.trucks.solve.operator_routes import solve_routes
from chargeplan.studies.trucks.solve.peak_search import planned_cost


def route_trucks(scenario: RoutesScenario, inputs: TruckInputs, workspace: Workspace) -> Result:
    """Run `truck_routes`: the operator's E-VRPTW for given chargers."""
    region, solution = inputs.region, solve_routes(scenario, inputs, workspace.report)
    check_plan(region, solution.plan, None if region.is_schneider else solution.chargers)
    days, bill, depot_meters = region.working_days, None, 0.0
    cost = planned_cost(region, solution.plan, solution.fee)
    if not region.is_schneider:
        bill = full_bill(region, solution.plan)
        solution = replace(solution, plan=billed_plan(region, solution.plan, bill))
        # Every plan pays these, so the searches leave them out.
        depot_meters = region.meters.fixed * int((region.places["kind"] == "depot").sum())
    tables = routing_tables(region, solution)
    result = Result(
        scenario=scenario,
        objective=(cost + depot_meters) * days,
        bound=None if solution.lower_bound is None else (min(solution.lower_bound, cost) + depot_meters) * days,
        metrics=routing_metrics(region, solution, tables["routes"]),
        tables=tables | {"left_out": inputs.left_out},
        warnings=(*inputs.warnings, *routing_warnings(solution)),
        notes=(*inputs.notes, *assumptions(region)),
    )
    if bill is None:
        return result
    result = with_street_legs(result, inputs.travel)
    result = _with_connections(result, scenario, region, solution.plan, solution.chargers)
    return _with_money(result, region, solution.plan, solution.fee, bill, workspace)


def play_game(scenario: GameScenario, inputs: TruckInputs, workspace: Workspace) -> Result:
    """Run `truck_game`: the Stackelberg game between the provider and the operator."""
    region, solution = inputs.region, solve_game(scenario, inputs, workspace.report)
    for outcome in solution.outcomes.values():
        check_plan(region, outcome.plan, outcome.chargers)
    cost = float(solution.equilibrium.provider_cost(solution.fee) * region.working_days)
    solution, search = billed_game(region, solution), solution.searches[scenario.provider.tie_break]
    plan = solution.equilibrium.plan
    tables = game_tables(region, solution, search)
    metrics = game_metrics(region, solution, tables["operators"])
    result = Result(
        scenario=scenario,
        objective=cost,
        bound=min(search.open_bound * region.working_days, cost),
        metrics=metrics,
        tables=tables | {"left_out": inputs.left_out},
        warnings=(*inputs.warnings, *game_warnings(region, scenario.provider, solution, metrics)),
        notes=(*inputs.notes, *assumptions(region)),
    )
    result = with_street_legs(result, inputs.travel)
    bill = full_bill(region, plan, solution.equilibrium.chargers)
    result = _with_connections(result, scenario, region, plan, solution.equilibrium.chargers)
    return _with_money(result, region, plan, solution.fee, bill, workspace)


def _with_connections(
    result: Result, scenario: GameScenario | RoutesScenario, region: FreightRegion, plan: OperatorPlan, chargers: Ints
) -> Result:
    """Add the `grid` table for these chargers by site, and what each side pays of it."""
    grid = truck_grid(region, plan, chargers, scenario)
    metrics = result.metrics | connection_metrics(grid, scenario)
    return with_grid(replace(result, metrics=metrics, warnings=(*result.warnings, *connection_warnings(metrics))), grid)


def _with_money(
    result: Result, region: FreightRegion, plan: OperatorPlan, fee: float, bill: Bill, workspace: Workspace
) -> Result:
    """Add the plan's bill and, with assumptions, the operator's business case."""
    scenario = result.scenario
    assert isinstance(scenario, GameScenario | RoutesScenario)
    check_bill(region, plan, float(bill.meters["energy_kwh"].sum()))
    result = replace(result, metrics=result.metrics | bill_metrics(bill))
    billed = result.metrics["provider_cost" if isinstance(scenario, GameScenario) else "operator_cost"]
    if not region.supply.bills_as_planned and not math.isclose(billed, result.objective or 0, abs_tol=0.005):
        # The bill may be below planning prices for any plan, so their bound does not hold for it.
        planned = {"planning_cost": result.objective, "planning_bound": result.bound}
        proven = {name: value for name, value in planned.items() if value is not None}
        result = replace(result, objective=billed, bound=None, metrics=result.metrics | proven)
    if region.supply.bills_as_planned and not scenario.assumptions:
        # The refill then has a price but no time, so there are no peaks to show.
        return result
    tables = {"bill": bill.months, "meters": bill.meters, "depot_load": depot_load_table(region, plan)}
    result = replace(
        result,
        tables=result.tables | tables,
        warnings=(*result.warnings, *depot_warnings(region, plan, scenario)),
        notes=(*result.notes, *electricity_notes(region, scenario)),
    )
    if not scenario.assumptions:
        return result
    on_fuel = fuel_routes(region, plan, scenario, workspace.report)
    return with_fleet_case(result, operator_accounts(scenario, region, plan, fee, bill, result.tables["grid"], on_fuel))
