"""What happens when a solver fails, or the time runs out."""

import numpy as np
import pytest

from chargeplan import InfeasibleError
from chargeplan.solvers.lp.network_flow import min_cost_flow
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.solvers.structured import first_order
from chargeplan.studies.siting.solve import methods, preview, without_batteries
from chargeplan.studies.siting.solve.integer import flow_rounding
from chargeplan.studies.siting.solve.refinement import FirstOrderRefinement
from chargeplan.studies.siting.solve.relaxation import solve_relaxation
from tests.studies.siting.cities import problem_of, scenario, site
from tests.studies.siting.replay import replayed_cost

TWO_CHARGERS = {"chargers": [{"kw": 2, "efficiency": 1, "cost_per_day": 3}, {"kw": 4, "cost_per_day": 9}]}


@pytest.fixture(scope="module")
def case(ten_commuters):
    """A first run, so that the study's warm-up does not meet a failing solver."""
    site(ten_commuters)
    return ten_commuters


def fail_flow_solves(monkeypatch, module, times):
    """The real solver fails, as its arcs have no capacity. Returns the list of failures left."""
    left = [None] * times

    def solve(tail, head, capacity, unit_cost, supply):
        if not left:
            return min_cost_flow(tail, head, capacity, unit_cost, supply)
        left.pop()
        return min_cost_flow(tail, head, 0 * capacity, unit_cost, np.append([1, -1], 0 * supply[2:]))

    monkeypatch.setattr(module, "min_cost_flow", solve)
    return left


def test_after_a_failed_rounding_finer_flows_give_the_plan(case, monkeypatch):
    left = fail_flow_solves(monkeypatch, flow_rounding, 1)
    result = site(case)
    assert not left
    assert result.objective == pytest.approx(220) == replayed_cost(result)


def test_if_every_rounding_fails_the_error_is_ours(case, monkeypatch):
    """With a limit and two charger types, every fallback is tried."""
    fail_flow_solves(monkeypatch, flow_rounding, 1000)
    with pytest.raises(InfeasibleError, match="No plan in whole vehicles and plugs was found, though none is ruled"):
        site(case, TWO_CHARGERS, {"grid.limit_kw": 100})


def test_a_failed_flow_solve_gives_no_first_estimate(case, monkeypatch):
    problem = problem_of(scenario(case))
    assert preview.estimate(problem, np.inf).vehicles == pytest.approx([10], abs=1e-3)
    fail_flow_solves(monkeypatch, without_batteries, 1)
    assert preview.estimate(problem, np.inf) is None


def test_if_the_interior_point_stalls_highs_gives_the_bound(case, monkeypatch):
    def stall(*_):
        raise NoOptimumError("stalled")

    optimum = 214 + 3 * 20 / 14
    monkeypatch.setattr(methods, "solve_relaxation", stall)
    result = site(case, {"solver.gap": 0.05})
    assert result.objective == pytest.approx(220)
    assert 0.99 * optimum < result.bound < optimum


def test_finer_flows_end_with_the_iteration_in_which_the_time_runs_out(case, monkeypatch):
    pooled = solve_relaxation(problem_of(scenario(case)), "pooled", np.inf)
    step_flows, are_last = first_order._step_flows, []
    monkeypatch.setattr(first_order, "_step_flows", lambda *given: are_last.append(given[-1]) or step_flows(*given))
    flows = FirstOrderRefinement(pooled).flows(-np.inf, lambda share: None)
    assert are_last == [True] and flows.flow.min() >= 0
