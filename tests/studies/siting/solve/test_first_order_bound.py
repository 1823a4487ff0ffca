"""The bound from the first-order method's duals, against the optimum of the textbook model."""

import json

import numpy as np
import pytest

import chargeplan
from chargeplan.solvers.structured.circulation_bound import circulation_bound
from chargeplan.studies.siting.model.limits import layered_columns
from chargeplan.studies.siting.solve import fast, refinement
from chargeplan.studies.siting.solve.refinement import FirstOrderRefinement
from chargeplan.studies.siting.solve.relaxation import solve_relaxation
from tests.studies.siting.cities import problem_of, random_case, site
from tests.studies.siting.solve.test_against_textbook import SEEDS
from tests.studies.siting.textbook import least_cost


def first_order_bound(scenario):
    method = FirstOrderRefinement(solve_relaxation(problem_of(scenario), "pooled", np.inf))
    method.flows(np.inf, lambda share: None)
    return method.lower_bound(np.inf, lambda share: None)


@pytest.mark.parametrize("seed", SEEDS, ids=SEEDS.values())
def test_it_lies_just_under_the_optimum_and_stays_under_it_with_spoilt_duals(seed, tmp_path, monkeypatch):
    scenario, random, given = random_case(seed, tmp_path), np.random.default_rng(0), []
    monkeypatch.setattr(
        refinement, "circulation_bound", lambda *parts: given.extend(parts) or circulation_bound(*parts)
    )
    least = least_cost(scenario)
    assert 0.99 * least < first_order_bound(scenario) <= least
    program, arcs, potential, duals, values = given
    for noise in (1e-3, 0.1):
        # The dual objective alone would rise above the optimum.
        spoilt = (part * random.normal(1.05, noise, part.shape) for part in (potential, duals))
        assert circulation_bound(program, arcs, *spoilt, values) <= least


def test_it_covers_the_throttled_charging_that_the_flows_leave_out(tmp_path, monkeypatch):
    scenario = random_case(22, tmp_path)
    monkeypatch.setattr(refinement, "_MAX_THROTTLED_SHARE", 0)
    monkeypatch.setattr(refinement, "circulation_bound", lambda program, arcs, *_: 24 * len(arcs.group))
    assert first_order_bound(scenario) == layered_columns(problem_of(scenario))


def test_it_proves_the_shared_case_without_the_exact_solve(shared, ten_commuters, monkeypatch):
    site(ten_commuters)  # The study's warm-up does solve exactly.
    monkeypatch.setattr(fast, "refine_exactly", lambda *_: pytest.fail("solved exactly"))
    folder = shared / "cases/siting_small"
    least = json.loads((folder / "expected.json").read_text())["cost_per_day"]
    result = chargeplan.run(chargeplan.load_scenario(folder / "scenario.toml"))
    assert 0.995 * least < result.bound <= least and result.gap <= 0.01
