"""The fast method: a lower bound from the pooled relaxation, and an incumbent from rounding ever finer flows."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from chargeplan.domain.statistics import relative_gap
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.studies.siting.model.limits import layered_columns
from chargeplan.studies.siting.model.problem import SitingProblem
from chargeplan.studies.siting.solve.integer.heuristic import DutyHeuristic, DutyPlan
from chargeplan.studies.siting.solve.refinement import (
    FirstOrderRefinement,
    fits_exact_solve,
    fits_first_order,
    is_exact_solve_quick,
    refine_exactly,
)
from chargeplan.studies.siting.solve.relaxation import FlowRelaxation, solve_relaxation

Report = Callable[[float, str], None]
"""Takes the share of the work that is done, and a message."""
# More passes of the heuristic give cheaper plans, in more time. These are for one set of flows: before finer flows are
# tried, without any feasible plan, and in all.
_MAX_TRIAL_PASSES = 6
_MAX_INFEASIBLE_PASSES = 14
_MAX_PASSES = 24
# A trial goes on if this many more passes like the last would reach solver.gap.
_LOOKAHEAD_PASSES = 4
# Polishing ends when this many passes together close no more than this share of the gap that is left.
_STALL_PASSES = 3
_STALL_SHARE = 0.03
# Vehicles dwarf all other costs, so a plan within solver.gap can still waste chargers. It is polished for up to so many
# passes and states of the duty search, or until it is within this share of solver.gap.
_MAX_POLISH_PASSES = 8
_MAX_POLISH_STATES = 6e7
_POLISH_GAP_SHARE = 0.1
# The fixed work of a leg, counted in levels.
_LEG_OVERHEAD_LEVELS = 200
# Up to this many layered columns, refining the flows takes next to no time.
_QUICK_COLUMNS = 200_000
# Up to this many layered columns for each vehicle and step, refining takes less time than a few passes. The second
# holds within `_QUICK_COLUMNS`, as those fit the processor's cache.
_QUICK_COLUMNS_PER_VEHICLE_STEP = 0.6
_CACHED_COLUMNS_PER_VEHICLE_STEP = 1.0
# In a fleet up to this size, the type of a single charger is worth a solve for each.
_FEW_VEHICLES = 40
# The shares by which the limits are tightened, in turn. A wider margin is easier to round, and dearer.
_LIMIT_MARGINS = (0.02, 0.06, 0.15)


class FastSearch:
    """The search for an integer plan within `solver.gap` of a lower bound.

    `relaxation` is the one with the highest bound so far, and `incumbent` the cheapest feasible plan. A `brief` search
    stops at the first flows that give a plan, unless the problem is small enough to refine them quickly.
    """

    def __init__(self, pooled: FlowRelaxation, deadline: float, report: Report, brief: bool = False) -> None:
        self._problem, self._deadline, self._report = pooled.problem, deadline, report
        self._is_brief = brief and layered_columns(pooled.problem) > _QUICK_COLUMNS
        self._random = np.random.default_rng(pooled.problem.scenario.seed)
        self.relaxation = pooled
        self.incumbent: DutyPlan | None = None

    def run(self) -> None:
        """Round the problem's own flows, and then those of altered problems for as long as the gap is missed."""
        self._round_and_refine(self.relaxation)
        if _has_limits(self._problem):
            self._try_tighter_limits()
        is_small = self.relaxation.operation.vehicles.sum() <= _FEW_VEHICLES and not self._problem.is_large
        if is_small and len(self._problem.scenario.chargers) > 1:
            self._try_each_charger_type()

    @property
    def _upper_bound(self) -> float:
        return self.incumbent.operation.cost if self.incumbent else np.inf

    @property
    def _absolute_gap(self) -> float:
        return self._upper_bound - self.relaxation.lower_bound

    def _try_tighter_limits(self) -> None:
        """Round flows that keep clear of the limits, and so leave room for rounding."""
        for margin in _LIMIT_MARGINS:
            if self._is_finished() or (self.incumbent and self._problem.is_large):
                return
            try:
                tighter = solve_relaxation(_with_tighter_limits(self._problem, margin), "pooled", self._deadline)
            except NoOptimumError:
                return
            if tighter.lower_bound >= self._upper_bound:
                return
            self._round_and_refine(tighter)

    def _try_each_charger_type(self) -> None:
        """Plan with one type at a time. A fraction of a fast charger is cheap, so flows can favour the wrong one."""
        for charger in np.flatnonzero(self._problem.charge_levels.any(axis=0)):
            if self._is_finished():
                return
            restricted = _with_one_charger_type(self._problem, int(charger))
            with suppress(NoOptimumError):
                flows = solve_relaxation(restricted, "pooled", self._deadline)
                if flows.lower_bound < self._upper_bound:
                    self._polish(DutyHeuristic(restricted, flows, self._random))

    def _round_and_refine(self, pooled: FlowRelaxation) -> None:
        """Give ever finer flows a trial until a plan is within the gap, and then polish the best trial."""
        can_refine = fits_first_order(pooled.problem)
        trials: list[DutyHeuristic | None] = []
        if not (can_refine and _is_refining_quicker(self._problem, pooled.operation.vehicles.sum())):
            trials.append(self._trial(pooled))
        if can_refine and self._needs_finer_flows():
            trials.append(self._try_first_order(pooled))
        if fits_exact_solve(pooled.problem) and self._needs_finer_flows():
            trials.append(self._try_exact_flows(pooled.problem))
        if not any(trials):
            trials.append(self._trial(pooled))
        # Of equally good trials, the one with the finest flows goes on.
        if rounded := [trial for trial in reversed(trials) if trial]:
            self._polish(min(rounded, key=lambda trial: trial.best_cost))

    def _try_first_order(self, pooled: FlowRelaxation) -> DutyHeuristic | None:
        """Give its flows a trial. If the gap is still missed, that may be the pooled bound's fault, so raise that."""
        refinement = FirstOrderRefinement(pooled)
        trial = self._trial_if_useful(refinement.flows(self._deadline, self._say_refining))
        # A problem with tighter limits gives no bound on this one.
        if pooled.problem is not self._problem or not self._needs_finer_flows() or is_exact_solve_quick(self._problem):
            return trial
        bound = refinement.lower_bound(self._deadline, lambda share: self._say(0.6, "Raising the bound"))
        if bound > pooled.lower_bound:
            # The pooled duals stay, as they alone are precise enough to report as shadow prices.
            self.relaxation = replace(pooled, solution=replace(pooled.solution, bound=bound))
        if trial and fits_exact_solve(self._problem) and self._has_time(trial):
            # New drives mend most of what exact flows would, and those take as long as a hundred passes.
            attempt = trial.fork()
            self._make_pass(attempt, reroute=True)
            self._polish(attempt, only_to_gap=True)
            if self._is_within_gap():
                return attempt
        return trial

    def _try_exact_flows(self, problem: SitingProblem) -> DutyHeuristic | None:
        try:
            flows = refine_exactly(problem, self._deadline, self._say_refining)
        except NoOptimumError:
            return None
        if problem is self._problem and flows.lower_bound > self.relaxation.lower_bound:
            self.relaxation = flows
        return self._trial_if_useful(flows)

    def _trial_if_useful(self, flows: FlowRelaxation) -> DutyHeuristic | None:
        is_useless = self._is_within_gap(_POLISH_GAP_SHARE) or (self.incumbent and self._is_late())
        return None if is_useless else self._trial(flows)

    def _trial(self, flows: FlowRelaxation) -> DutyHeuristic | None:
        """Round the flows and make a few passes. Return None if the rounding's solver fails."""
        try:
            heuristic = DutyHeuristic(self._problem, flows, self._random)
        except NoOptimumError:
            return None
        costs: list[float] = []
        while self._has_time(heuristic) and self._is_promising(heuristic, costs):
            costs.append(self._make_pass(heuristic, reroute=False))
        return heuristic

    def _polish(self, heuristic: DutyHeuristic, only_to_gap: bool = False) -> None:
        costs: list[float] = []
        while self._has_time(heuristic) and self._is_worth_polishing(heuristic, costs):
            if only_to_gap and self._is_within_gap():
                return
            costs.append(self._make_pass(heuristic, reroute=len(costs) % 2 == 1 and not self._is_within_gap()))

    def _make_pass(self, heuristic: DutyHeuristic, reroute: bool) -> float:
        """Update the incumbent by one pass, and return the heuristic's best cost so far."""
        self._say(0.6 + 0.35 * heuristic.passes / _MAX_PASSES, "Planning vehicle by vehicle")
        if plan := heuristic.improve(reroute):
            # The heuristic may have worked at altered prices.
            operation = replace(plan.operation, problem=self._problem)
            if operation.cost < self._upper_bound:
                self.incumbent = replace(plan, operation=operation)
        return heuristic.best_cost

    def _has_time(self, heuristic: DutyHeuristic) -> bool:
        """Whether another pass may start. Without an incumbent, two are allowed even past the deadline."""
        return not self._is_late() or (self.incumbent is None and heuristic.passes < 2)

    def _is_promising(self, heuristic: DutyHeuristic, costs: list[float]) -> bool:
        if (costs and self._is_within_gap()) or heuristic.passes >= _MAX_TRIAL_PASSES:
            return False
        if len(costs) < 2 or np.isinf(costs[-2:]).any():
            return True
        return self._is_within_gap(cost=costs[-1] - _LOOKAHEAD_PASSES * (costs[-2] - costs[-1]))

    def _is_worth_polishing(self, heuristic: DutyHeuristic, costs: list[float]) -> bool:
        if np.isinf(heuristic.best_cost):
            return heuristic.passes < _MAX_INFEASIBLE_PASSES
        if self.incumbent and self._is_within_gap():
            states = len(self.incumbent.duties.legs) * (self._problem.max_level.max() + _LEG_OVERHEAD_LEVELS)
            max_passes = min(_MAX_POLISH_STATES // max(states, 1), _MAX_POLISH_PASSES)
            return not self._is_within_gap(_POLISH_GAP_SHARE) and len(costs) < max_passes
        if len(costs) <= _STALL_PASSES:
            return True
        gained = costs[-_STALL_PASSES - 1] - costs[-1]
        return heuristic.passes < _MAX_PASSES and gained > _STALL_SHARE * self._absolute_gap

    def _is_within_gap(self, share: float = 1, cost: float | None = None) -> bool:
        """Whether this cost, or else the incumbent's, is within a share of `solver.gap` of the lower bound."""
        cost = self._upper_bound if cost is None else cost
        allowed = share * self._problem.scenario.solver.gap * abs(cost) + 1e-4
        return bool(np.isfinite(cost) and cost - self.relaxation.lower_bound <= allowed)

    def _is_down_to_rounding(self) -> bool:
        """Whether the gap is under half a vehicle's cost, and so not worth seconds of refining the flows."""
        is_slight = self._absolute_gap < self._problem.vehicle_cost.min() / 2
        return bool(is_slight) and layered_columns(self._problem) > _QUICK_COLUMNS

    def _needs_finer_flows(self) -> bool:
        return not (self._is_finished() or self._is_down_to_rounding())

    def _is_finished(self) -> bool:
        """Whether no further flows are to be tried."""
        return self._is_within_gap() or self._is_late() or (self._is_brief and self.incumbent is not None)

    def _is_late(self) -> bool:
        return time.perf_counter() > self._deadline

    def _say_refining(self, share: float) -> None:
        self._say(0.4 + 0.2 * share, "Refining the flows")

    def _say(self, share: float, message: str) -> None:
        if self.incumbent:
            vehicles = self.incumbent.operation.vehicles.sum()
            gap = relative_gap(self._upper_bound, self.relaxation.lower_bound)
            message += f"; the best plan so far has {vehicles:,.0f} vehicles and is within {gap:.1%}"
        self._report(share, message)


def _is_refining_quicker(problem: SitingProblem, vehicles: float) -> bool:
    """Whether first-order flows take less time than a trial of the pooled ones."""
    columns = layered_columns(problem)
    allowed = _CACHED_COLUMNS_PER_VEHICLE_STEP if columns <= _QUICK_COLUMNS else _QUICK_COLUMNS_PER_VEHICLE_STEP
    return columns <= allowed * vehicles * problem.steps


def _has_limits(problem: SitingProblem) -> bool:
    sites = problem.sites
    return bool(np.isfinite([problem.budget, sites.limit_kw.min(), sites.max_new_chargers.min()]).any())


def _with_one_charger_type(problem: SitingProblem, allowed: int) -> SitingProblem:
    """Make the other types too dear to build."""
    prohibitive = 100 * max(*problem.vehicle_cost, *problem.charger_cost, 1.0)
    chargers = tuple(
        charger if number == allowed else charger.model_copy(update={"cost_per_day": prohibitive})
        for number, charger in enumerate(problem.scenario.chargers)
    )
    return replace(problem, scenario=problem.scenario.model_copy(update={"chargers": chargers}))


def _with_tighter_limits(problem: SitingProblem, margin: float) -> SitingProblem:
    sites, share = problem.sites, 1 - margin
    tighter = replace(
        sites,
        fixed_chargers=sites.fixed_chargers * share,
        kept_chargers=sites.kept_chargers * share,
        limit_kw=sites.limit_kw * share,
        max_new_chargers=sites.max_new_chargers * share,
    )
    return replace(problem, sites=tighter, budget=problem.budget * share)
