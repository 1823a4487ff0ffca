"""The corridor study from start to end: solve, compare, check and report."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import pandas as pd

from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.grid_connection import with_grid
from chargeplan.domain.electricity.prices import bound_after_bill
from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.plan import NAMED_STATION_COLUMNS, Plan
from chargeplan.domain.result import Result
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.workspace import Workspace
from chargeplan.solvers.jit.threads import one_blas_thread
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.studies.corridor.check import check_plan
from chargeplan.studies.corridor.data.inputs import CorridorInputs
from chargeplan.studies.corridor.model.plan import FlowPlan
from chargeplan.studies.corridor.model.problem import CorridorProblem, build_problem
from chargeplan.studies.corridor.results import comparisons, diagnostics
from chargeplan.studies.corridor.results.accounts import accounts
from chargeplan.studies.corridor.results.grid import station_grid
from chargeplan.studies.corridor.results.metrics import cost_breakdown, plan_metrics, served_share_bound
from chargeplan.studies.corridor.results.tables import plan_tables
from chargeplan.studies.corridor.scenario import STRATEGIES, STRATEGY_NAMES, TICK_GRID, CorridorScenario, Strategy
from chargeplan.studies.corridor.solve import what_if
from chargeplan.studies.corridor.solve.infeasibility import check_reachable
from chargeplan.studies.corridor.solve.strategy import StrategySolution, solve_strategy

Value = TypeVar("Value")
# These keys ask for more about the same plans, as the page's buttons do, so the cache ignores them.
_EXTRA_KEYS = {"corridor": {"strategy", "compare", "outages"}, "budget": {"curve"}}


@one_blas_thread()
def plan_corridors(scenario: CorridorScenario, inputs: CorridorInputs, workspace: Workspace) -> Result:
    """Plan the fleet, the chargers and the routes, with the comparisons that the scenario asks for."""
    problem, compared = build_problem(scenario, inputs), dict[str, pd.DataFrame]()
    run = _CorridorRun(problem, inputs, workspace, time.perf_counter() + scenario.solver.time_limit_s)
    check_reachable(problem)
    solution = run.solve(scenario.corridor.strategy, 0.1, run.deadline)
    is_late = time.perf_counter() > run.deadline
    strategies = _StrategyComparison(run, solution)
    if scenario.corridor.compare and problem.strategy == "joint":
        # The joint plan is not final until the others are known, since it becomes the best of them.
        solution = strategies.solutions["joint"]
    plan = solution.plan
    tables, metrics = run.checked_tables(plan), plan_metrics(plan)
    tables["costs"] = cost_breakdown(plan).table()
    metrics["served_share_bound"] = served_share_bound(solution.min_unserved, metrics)
    warnings = (*inputs.warnings, *diagnostics.plan_warnings(problem, metrics, solution.gap, is_late))
    objective, notes = plan.cost * DAYS_PER_YEAR, [*inputs.notes, *diagnostics.assumptions(problem)]
    planning_bound = float(solution.stated_bound * DAYS_PER_YEAR)
    bound: float | None = planning_bound
    if rates := problem.sites.rates:
        notes.append(diagnostics.tariff_file_note(problem, objective, metrics["cost_per_year"]))
        metrics |= {"planning_cost": objective, "planning_gap": max(objective - planning_bound, 0) / (objective or 1)}
        objective = metrics["cost_per_year"]
        bound = bound_after_bill(planning_bound, objective, rates, TICK_GRID)
    grid = station_grid(tables["stations"], scenario)
    warnings += tuple(diagnostics.budget_warnings(scenario, plan.price, float(grid["upgrade_cost"].sum())))
    own_accounts = accounts(plan, grid) if scenario.assumptions else None

    def result_so_far() -> Result:
        result = Result(
            scenario=scenario,
            objective=objective,
            bound=bound,
            metrics=metrics,
            tables=tables | compared | {"left_out": inputs.left_out},
            warnings=(*warnings, *run.warnings),
            notes=tuple(notes),
        )
        result = with_grid(replace(result, plan=restore_plan(result)), grid)
        return with_fleet_case(result, own_accounts) if own_accounts else result

    if scenario.corridor.compare:
        workspace.publish(result_so_far)
        compared["strategies"] = strategies.checked_table()
    if scenario.budget.curve:
        workspace.publish(result_so_far)
        compared["budgets"] = run.cached_table("budgets", lambda: _compare_budgets(run, solution))
    if scenario.corridor.outages:
        workspace.publish(result_so_far)
        compared["outages"] = run.cached_table("outages", lambda: _compare_outages(run, plan))
    return result_so_far()


def restore_plan(result: Result) -> Plan | None:
    """Build a result's plan from its scenario, metrics and tables. There is none if a station lacks coordinates."""
    scenario, stations = cast(CorridorScenario, result.scenario), result.tables["stations"][NAMED_STATION_COLUMNS]
    if stations["lat"].isna().any():
        return None
    return Plan(int(result.metrics["vehicles"]), scenario.vehicle, scenario.charger, stations)


@dataclass
class _CorridorRun:
    """What the plans of one run share: its inputs, its deadline, its cache and the check that each must pass."""

    problem: CorridorProblem
    inputs: CorridorInputs
    workspace: Workspace
    deadline: float
    warnings: list[str] = field(default_factory=list)

    def solve(self, strategy: Strategy, share_done: float, deadline: float) -> StrategySolution:
        """Solve under one strategy, or take its solution from the cache."""

        def report(plan: FlowPlan) -> None:
            so_far = f"{plan.counts[-1]:,.0f} vehicles and {plan.counts[:-1].sum():,.0f} new chargers"
            self.workspace.report(share_done, f"{STRATEGY_NAMES[strategy]}: trying {so_far}")

        problem = replace(self.problem, strategy=strategy)
        return self._cached(strategy, deadline, lambda: solve_strategy(problem, deadline, report))

    def cached_table(self, name: str, compute: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        """Return a slow table about the plan, which asking for another table need not repeat."""
        settings = self.problem.scenario.corridor
        return self._cached((name, settings.strategy, settings.compare), self.deadline, compute).copy()

    def checked_tables(self, plan: FlowPlan, **changes: dict[str, Any]) -> dict[str, pd.DataFrame]:
        """Return a plan's tables once they pass the check. `changes` are the keys, by table, that it was made with."""
        tables = plan_tables(plan, self.inputs.positions)
        check_plan(
            tables, plan_metrics(plan), self.inputs, self.problem.scenario.varied(**changes), plan.cost * DAYS_PER_YEAR
        )
        return tables

    def reporter(self, start: float) -> Callable[[float, str], None]:
        """Return a progress report for a task that takes the tenth of the run from `start` on."""
        return lambda share, message: self.workspace.report(start + 0.1 * share, message)

    def _cached(self, name: Hashable, deadline: float, compute: Callable[[], Value]) -> Value:
        """Memoize a value in the workspace, unless it was cut short: it came late, or with a warning."""
        key = "corridor", self.problem.scenario.model_dump_json(exclude=_EXTRA_KEYS), self.inputs.version
        cache: dict[Hashable, Value] = self.workspace.memoize(key, dict)
        warned = len(self.warnings)
        value = cache[name] if name in cache else compute()
        if time.perf_counter() < deadline and len(self.warnings) == warned:
            cache[name] = value
        return value


@dataclass
class _StrategyComparison:
    """The run's own solution beside those of the other strategies, which are solved when first needed."""

    run: _CorridorRun
    own: StrategySolution
    failures: dict[Strategy, str] = field(default_factory=dict)

    @cached_property
    def rivals(self) -> dict[Strategy, StrategySolution]:
        """The other strategies' solutions, found in equal shares of the time left."""
        run, rivals = self.run, {}
        others = [name for name in STRATEGIES if name != run.problem.strategy]
        for done, name in enumerate(others):
            now = time.perf_counter()
            try:
                rivals[name] = run.solve(name, 0.4 + 0.1 * done, now + (run.deadline - now) / (len(others) - done))
            except InfeasibleError as error:
                self.failures[name] = str(error)
        return rivals

    @cached_property
    def solutions(self) -> dict[Strategy, StrategySolution]:
        """All strategies' solutions. A benchmark's plan is a joint plan too, so the joint plan is the best of all."""
        solutions = {self.run.problem.strategy: self.own} | self.rivals
        plans = (solution.plan for solution in solutions.values())
        best = min(plans, key=lambda plan: (round(plan.unserved, 5), plan.cost))
        if joint := solutions.get("joint"):
            solutions["joint"] = replace(joint, plan=best, lower_bound=min(joint.lower_bound, best.cost))
        return solutions

    def checked_table(self) -> pd.DataFrame:
        """Check the other strategies' plans, warn of those that miss the gap, and return the table."""
        for name, solution in self.rivals.items():
            self.run.workspace.report(0.75, f"{STRATEGY_NAMES[name]}: checking the plan")
            self.run.checked_tables(solution.plan, corridor={"strategy": name})
        rivals = {name: self.solutions[name] for name in self.rivals}
        self.run.warnings += diagnostics.comparison_warnings(self.run.problem, rivals)
        return comparisons.strategies_table(self.solutions, self.failures)


def _compare_budgets(run: _CorridorRun, own: StrategySolution) -> pd.DataFrame:
    """Trace the budget curve, up to the price of the plan that no budget holds back."""

    def add(point: what_if.BudgetPoint) -> None:
        run.checked_tables(point.plan, budget={"total_price": point.budget})
        points.append(point)

    points: list[what_if.BudgetPoint] = []
    full = own.without_budget or own.plan
    try:
        for point in what_if.budget_curve(run.problem, full.price, run.deadline, run.reporter(0.8)):
            add(point)
    except NoOptimumError:
        run.warnings.append("The budget curve was not finished in time. Raise solver.time_limit_s.")
    add(what_if.BudgetPoint(full.price, full, 0.0 if own.without_budget else own.min_unserved))
    return comparisons.budgets_table(points)


def _compare_outages(run: _CorridorRun, plan: FlowPlan) -> pd.DataFrame:
    """Test the loss of as many stations as the time allows."""
    outages = []
    try:
        for outage in what_if.station_outages(plan, run.deadline, run.reporter(0.9)):
            outages.append(outage)
    except NoOptimumError:
        run.warnings.append(f"Only {len(outages):,} stations' loss was tested in time. Raise solver.time_limit_s.")
    return comparisons.outages_table(outages, run.problem.network)
