"""Today's stations, as the baseline and as plugs to keep; the paper's vehicles; and the first estimate."""

import time

import pandas as pd
import pytest

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.domain.equipment import default_vehicle_cost
from chargeplan.domain.scenario import Solver
from chargeplan.runs.scenarios.files import changed
from chargeplan.studies.siting import study
from chargeplan.studies.siting.scenario import PAPER_VEHICLES, VehicleType
from chargeplan.studies.siting.solve import fast
from chargeplan.studies.siting.solve.preview import estimate
from chargeplan.studies.siting.solve.relaxation import solve_relaxation
from chargeplan.studies.siting.views import headline
from tests.studies.siting.cities import LAYERED, commuters, problem_of, random_case, scenario, site
from tests.studies.siting.replay import replayed_cost
from tests.studies.siting.textbook import least_cost
from tests.support import ROOT, written

LAT = {"A": 40.0, "B": 40.05, "far": 45.0}


def stations(folder, *rows):
    """Each is (place, plugs, kW)."""
    table = pd.DataFrame(
        {"station_id": f"s{number}", "lat": LAT[place], "lon": -100.0, "chargers": plugs, "kw": kw}
        for number, (place, plugs, kw) in enumerate(rows)
    )
    return {"inputs.stations": written(table, folder / "stations.csv")}


def test_the_baseline_has_todays_shares_at_the_plans_power(ten_commuters, tmp_path):
    """Plugs in B can be used for fewer hours, so the same power needs empty drives or more vehicles."""
    result = site(ten_commuters, LAYERED, stations(tmp_path, ("A", 30, 2), ("B", 10, 2)))
    assert result.tables["plugs"]["baseline_plugs"].tolist() == pytest.approx([15 / 14, 5 / 14], abs=1e-5)
    figures = result.metrics
    assert figures["baseline_installed_kw"] == pytest.approx(figures["installed_kw"])
    fixed = scenario(ten_commuters, {"siting.max_new_plugs": 0})
    with_those_chargers = least_cost(fixed, {("A", 2): 15 / 14, ("B", 2): 5 / 14}) + 3 * 20 / 14
    assert figures["baseline_cost_per_day"] == pytest.approx(with_those_chargers)
    assert f"It saves {1 - result.objective / with_those_chargers:.1%} against" in headline.certainty(result)


def test_kept_chargers_are_free_and_stay_where_they_are(ten_commuters, tmp_path):
    today = stations(tmp_path, ("B", 1, 2.2), ("far", 5, 50), ("A", 4, 1))
    result = site(ten_commuters, today, {"siting.keep_stations": True})
    assert (result.objective, result.metrics["plugs"], result.metrics["new_plugs"]) == (pytest.approx(217), 2, 1)
    assert result.plan.stations["station_id"].tolist() == ["new-A-2kW", "s0"]
    assert any("2 of 3 existing stations do not count: 1 outside all zones; 1 slower" in w for w in result.warnings)


def test_kept_chargers_match_the_textbook(tmp_path):
    kept = stations(tmp_path, ("A", 2, 2.3), ("B", 1, 6)) | {"siting.keep_stations": True}
    case = changed(random_case(0, tmp_path), kept | {"zones": []})
    least, fast = least_cost(case, {("A", 2.3): 2, ("B", 6): 1}), chargeplan.run(case)
    assert chargeplan.run(changed(case, LAYERED)).objective == pytest.approx(least, rel=1e-5)
    assert fast.bound - 1e-4 <= least <= fast.objective == pytest.approx(replayed_cost(fast))


def test_each_preset_is_planned_as_a_run_of_its_own_would_be(ten_commuters):
    case = ten_commuters, LAYERED, {"siting.level_kwh": 2}
    presets = site(*case, {"siting.compare_presets": True}).tables["presets"].set_index("vehicle")
    for name, vehicle in PAPER_VEHICLES.items():
        alone = site(*case, {"vehicles": [vehicle | {"soc_min": 0, "soc_max": 1, "cost_per_km": 0.05}]})
        assert presets["cost_per_day"][name] == pytest.approx(alone.objective)
        assert presets["vehicles_cost_per_day"][name] == pytest.approx(10 * vehicle["cost_per_day"])
        assert default_vehicle_cost(VehicleType(battery_kwh=vehicle["battery_kwh"])).per_day() == pytest.approx(
            vehicle["cost_per_day"], abs=0.01
        )


def test_the_sample_beats_its_baseline_and_the_first_estimate_is_near():
    sample = chargeplan.load_scenario(ROOT / "data/scenarios/siting.toml")
    result = chargeplan.run(sample)
    rough = estimate(problem_of(sample), time.perf_counter() + 600)
    assert (rough.vehicles.sum(), rough.cost) == pytest.approx((result.metrics["vehicles"], result.objective), rel=0.1)
    assert result.objective < result.metrics["baseline_cost_per_day"]
    assert replayed_cost(result) == pytest.approx(result.objective)
    assert "serve all 8,000 trips" in headline.sentence(result, Display())


def test_a_run_repeats_and_only_a_finer_gap_gives_the_baseline_further_flows(monkeypatch):
    coarse = {"siting.max_zones": 2, "siting.demand_scale": 0.25, "time.step_min": 30, "vehicles.0.battery_kwh": 20}
    # No rounded plan reaches this gap, whatever the processor does with the last bits. It counts as the usual one.
    coarse["solver.gap"] = 1e-5
    monkeypatch.setattr(study, "Solver", lambda: Solver(gap=1e-5))
    sample = chargeplan.load_scenario(ROOT / "data/scenarios/siting.toml", coarse | {"siting.level_kwh": 0.1})
    tried = []

    def try_first_order(search, pooled):
        tried.append("plan" if pooled.problem.sites.max_new_chargers.any() else "baseline")

    monkeypatch.setattr(fast.FastSearch, "_try_first_order", try_first_order)
    monkeypatch.setattr(fast, "fits_first_order", lambda problem: True)
    monkeypatch.setattr(fast, "fits_exact_solve", lambda problem: False)
    monkeypatch.setattr(fast, "_QUICK_COLUMNS", 0)
    metrics = chargeplan.run(sample).metrics
    assert metrics["baseline_gap"] > sample.solver.gap and "baseline" not in tried
    assert chargeplan.run(sample).metrics == metrics
    chargeplan.run(changed(sample, {"solver.gap": 9e-6}))
    assert "baseline" in tried


def test_a_large_fleet_has_the_bound_as_its_baseline_and_the_least_saving(tmp_path, monkeypatch):
    case = commuters(tmp_path, 100), stations(tmp_path, ("A", 30, 2), ("B", 10, 2))
    planned = site(*case).metrics
    monkeypatch.setattr(study, "_MAX_BASELINE_VEHICLES", 99)
    bounded = site(*case)
    assert (planned["baseline_is_bound"], bounded.metrics["baseline_is_bound"]) == (0, 1)
    assert bounded.objective < bounded.metrics["baseline_cost_per_day"] <= planned["baseline_cost_per_day"]
    assert "It saves at least" in headline.certainty(bounded)


@pytest.mark.parametrize("changes", [{}, {"v2g.enabled": True, "tariff.price_per_kwh": [0.1] * 20 + [1.0] * 4}])
def test_a_baseline_that_is_a_bound_reports_the_proven_one_in_every_figure(
    ten_commuters, tmp_path, monkeypatch, changes
):
    """With vehicle to grid, one item of the costs is negative."""
    solved = []

    def spy(*given):
        solved.append(solve_relaxation(*given))
        return solved[-1]

    monkeypatch.setattr(study, "_MAX_BASELINE_VEHICLES", 0)
    monkeypatch.setattr(study, "solve_relaxation", spy)
    result = site(ten_commuters, stations(tmp_path, ("A", 30, 2), ("B", 10, 2)), changes)
    (pooled,), metrics = solved, result.metrics
    costs = result.tables["costs"].set_index("item")["baseline_cost_per_day"]
    assert metrics["baseline_cost_per_day"] == pooled.lower_bound < pooled.operation.cost
    assert metrics["baseline_gap"] == 0
    assert costs.sum() == pytest.approx(pooled.lower_bound, rel=1e-13)
    assert costs.drop("vehicles").sum() == pytest.approx(
        metrics["baseline_cost_apart_from_vehicles_per_day"], rel=1e-12
    )
    assert costs.to_dict() == pytest.approx(pooled.operation.costs.items, rel=1e-4)
    assert (costs["energy_sold"] < 0) == bool(changes)
