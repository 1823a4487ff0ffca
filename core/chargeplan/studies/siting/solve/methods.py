"""Solves a problem by the scenario's method, or says why it cannot be solved."""

import time
from dataclasses import dataclass, replace

import numpy as np

from chargeplan.domain.economics import CostBreakdown
from chargeplan.domain.errors import InfeasibleError, InputError
from chargeplan.domain.statistics import relative_gap
from chargeplan.solvers.lp.highs import solve_lp
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.solvers.lp.safe_bound import safe_bound
from chargeplan.studies.siting.model.duties import CyclicDuties
from chargeplan.studies.siting.model.limits import check_size
from chargeplan.studies.siting.model.linear_program import build_model
from chargeplan.studies.siting.model.operation import FleetOperation
from chargeplan.studies.siting.model.problem import SitingProblem
from chargeplan.studies.siting.solve.fast import FastSearch, Report
from chargeplan.studies.siting.solve.infeasibility import (
    binding_limits,
    check_trips_possible,
    diagnose_infeasibility,
    limits_to_raise,
)
from chargeplan.studies.siting.solve.power_supply import without_simultaneous_storage
from chargeplan.studies.siting.solve.refinement import fits_exact_solve
from chargeplan.studies.siting.solve.relaxation import FlowRelaxation, solve_relaxation

_DIAGNOSING = "Finding the limit that is too low"


@dataclass(frozen=True)
class SitingSolution:
    """A plan, and the relaxation that bounds it."""

    operation: FleetOperation
    duties: CyclicDuties | None
    """Cut at midnight. None where vehicles are fractional."""
    relaxation: FlowRelaxation

    @property
    def is_bound(self) -> bool:
        """Whether it is only the pooled relaxation, which no fleet may be able to drive."""
        return self.duties is None and self.relaxation.model.form == "pooled"

    @property
    def lower_bound(self) -> float:
        """A lower bound on the daily cost of any plan."""
        trivial = -np.inf if self.operation.problem.may_earn else 0.0
        return min(max(self.relaxation.lower_bound, trivial), self.operation.cost)

    @property
    def cost(self) -> float:
        """The cost to report for a day: the plan's or, if it `is_bound`, the proven bound."""
        return self.lower_bound if self.is_bound else self.operation.cost

    @property
    def costs(self) -> CostBreakdown:
        """The items of `cost`: the operation's, reduced in proportion to their sizes where `cost` is a bound."""
        costs = self.operation.costs
        if self.cost == costs.total:
            return costs
        excess_share = (costs.total - self.cost) / sum(map(abs, costs.items.values()))
        return replace(costs, items={item: cost - excess_share * abs(cost) for item, cost in costs.items.items()})

    @property
    def gap(self) -> float:
        """The proven optimality gap of `cost`."""
        return relative_gap(self.cost, self.lower_bound)


def solve(problem: SitingProblem, deadline: float, report: Report, brief: bool = False) -> SitingSolution:
    """Find the cheapest plan. `brief` is as for `FastSearch`. Raises `InfeasibleError` or `InputError`."""
    check_size(problem)
    check_trips_possible(problem)
    try:
        if problem.is_integer:
            return _solve_fast(problem, deadline, report, brief)
        return _solve_layered(problem, deadline, report)
    except NoOptimumError as error:
        if error.cause == "time" or time.perf_counter() > deadline:
            raise _out_of_time(problem) from None
        if problem.buying_price.min() < 0 and np.isinf(problem.sites.limit_kw).any():
            raise InputError(
                "At these negative prices, a fleet earns without end by wasting energy, so no plan is the cheapest. "
                "Set grid.limit_kw, or raise tariff.price_per_kwh."
            ) from None
        message = "No plan was found. Loosen the limits, or set siting.unserved_price."
        raise InfeasibleError(message, limits_to_raise(problem), "Loosen the limits") from None


def _solve_layered(problem: SitingProblem, deadline: float, report: Report) -> SitingSolution:
    report(0.1, "Solving the layered model")
    try:
        layered = solve_relaxation(problem, "layered", deadline)
    except NoOptimumError as error:
        if error.cause != "time":
            report(0.9, _DIAGNOSING)
            diagnose_infeasibility(problem, "layered", deadline)
        raise
    return SitingSolution(without_simultaneous_storage(layered.operation), None, layered)


def _solve_fast(problem: SitingProblem, deadline: float, report: Report, brief: bool) -> SitingSolution:
    search = FastSearch(_solve_pooled(problem, deadline, report), deadline, report, brief)
    search.run()
    if search.incumbent:
        return SitingSolution(search.incumbent.operation, search.incumbent.duties, search.relaxation)
    if fits_exact_solve(problem):
        report(0.9, _DIAGNOSING)
        diagnose_infeasibility(problem, "layered", deadline)
    if time.perf_counter() > deadline:
        raise _out_of_time(problem)
    cause = "No plan in whole vehicles and plugs was found, though none is ruled out."
    remedy = "Loosen the limits a little, or set siting.unserved_price."
    message = " ".join([cause, *binding_limits(search.relaxation), remedy])
    raise InfeasibleError(message, limits_to_raise(problem), "Loosen the limits a little")


def _solve_pooled(problem: SitingProblem, deadline: float, report: Report) -> FlowRelaxation:
    """Solve by our interior-point method or, if that fails and no limit is to blame, on HiGHS."""
    try:
        return solve_relaxation(problem, "pooled", deadline, lambda share: report(0.4 * share, "Finding a lower bound"))
    except NoOptimumError as error:
        if error.cause == "time":
            raise
    # Mostly the cause is a limit, which is found far sooner than HiGHS proves that there is no plan.
    report(0.4, _DIAGNOSING)
    diagnose_infeasibility(problem, "pooled", deadline)
    model = build_model(problem, "pooled")
    program = model.linear.program()
    solution = solve_lp(program, deadline)
    return FlowRelaxation.of(
        problem, model, replace(solution, bound=safe_bound(program, solution.duals, solution.values))
    )


def _out_of_time(problem: SitingProblem) -> InfeasibleError:
    return InfeasibleError(
        f"No plan was found in {problem.scenario.solver.time_limit_s:g} s. Raise solver.time_limit_s, time.step_min or "
        f"siting.level_kwh (now {problem.level_kwh:g}), or use fewer zones."
    )
