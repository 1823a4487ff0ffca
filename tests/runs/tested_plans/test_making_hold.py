"""Tested plans: each keeps its promise on other days, adds up, and stands beside an optimum that is unchanged."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.domain.planning import is_tested, optimum_of
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports.content import content_of
from chargeplan.runs.running import run_in
from chargeplan.runs.scenarios.files import changed, parse_scenario
from chargeplan.runs.scenarios.starting import starting_scenario
from chargeplan.runs.tested_plans.handoff import as_simulation, simulation_scenario
from chargeplan.synthetic.city import generate_trips
from tests.support import file_with, written

STUDY_KEYS = {"fleet_size": {}, "siting": {"siting.max_zones": 4, "solver.gap": 0.05}}
PLANNERS = pytest.mark.parametrize("study", STUDY_KEYS)


def scenario(study, changes=None):
    keys = {"study": study, "assumptions": "taxi", "inputs.trips": "synthetic:800"} | STUDY_KEYS[study]
    return parse_scenario(b"", "test", str, keys | (changes or {}))


def plan(study, changes=None):
    return chargeplan.run(scenario(study, changes))


def played(result, seed=7):
    keys, stations = as_simulation(result)
    others = {"inputs.stations": stations, "seed": seed, "simulation.baseline": False}
    return chargeplan.run(simulation_scenario(keys | others))


def assert_keeps_its_promise(result, served=0.95):
    figures = played(result).metrics
    assert figures["vehicles"] == result.metrics["vehicles"]
    assert figures["served_share_mean"] >= served and figures["mean_queue_min_mean"] < 10
    assert figures["peak_kw_mean"] == pytest.approx(result.metrics["peak_kw"], rel=0.15)
    assert figures["cost_per_day_mean"] == pytest.approx(result.metrics["cost_per_day"], rel=0.03)
    if "npv" in figures:
        assert figures["fuel_cost_per_km"] == pytest.approx(result.metrics["fuel_cost_per_km"], rel=0.02)


@pytest.fixture(scope="module", params=STUDY_KEYS)
def tested(request):
    return plan(request.param)


def test_the_plan_meets_its_targets_and_keeps_its_promise_with_another_seed(tested):
    figures, targets = tested.metrics, tested.scenario.hold
    assert figures["holds"] and figures["served_share"] >= targets.served_share
    assert figures["mean_queue_min"] <= targets.mean_queue_min and figures["mean_wait_min"] <= targets.mean_wait_min
    assert_keeps_its_promise(tested)


def test_the_optimum_beside_it_is_the_result_without_holding(tested):
    alone, beside = chargeplan.run(changed(tested.scenario, {"hold.enabled": False})), optimum_of(tested)
    assert not is_tested(alone) and (beside.objective, beside.bound) == (alone.objective, alone.bound)
    assert alone.metrics.items() <= beside.metrics.items()
    for name, table in alone.tables.items():
        pd.testing.assert_frame_equal(beside.tables[name], table, obj=name)
    assert alone.metrics.keys() <= tested.metrics.keys() and alone.tables.keys() <= tested.tables.keys()
    assert tested.plan.vehicles >= alone.plan.vehicles
    assert (tested.plan.stations["chargers"] >= alone.plan.stations["chargers"]).all()


def test_its_figures_and_tables_agree(tested):
    figures, tables = tested.metrics, tested.tables
    stations, grid, load = tables["stations"], tables["grid"], tables["load"]
    assert stations["chargers"].sum() == figures["chargers"] == tested.plan.stations["chargers"].sum()
    assert grid["installed_kw"].sum() == pytest.approx(stations.eval("chargers * kw").sum())
    assert load.groupby("time")["kw"].sum().max() == pytest.approx(figures["peak_kw"], abs=1e-2)
    assert (grid["peak_kw"] <= grid["connection_kw"]).all() and (grid["connection_kw"] <= grid["limit_kw"]).all()
    assert tested.objective == figures["vehicles" if tested.study == "fleet_size" else "cost_per_day"]
    # The preset's prices, by hand. A charger's follows the line through those of 7.2, 50 and 150 kW.
    chargers = stations["chargers"] @ np.interp(stations["kw"], [7.2, 50, 150], [6000, 58_000, 150_000])
    connections = 182 * grid["connection_kw"].sum() + 164_000 * (grid["connection_kw"] > 500).sum()
    assert figures["capital_cost"] == pytest.approx(40_000 * figures["vehicles"] + chargers + connections)
    assert figures["levelised_cost_per_year"] == pytest.approx(figures["cost_per_year"])
    plans = tables["plans"].set_index("plan")["cost_per_year"]
    assert plans["tested"] == pytest.approx(figures["cost_per_year"])
    assert plans["optimum"] == pytest.approx(figures["optimum_levelised_cost_per_year"])
    assert figures["price_of_no_foresight_per_year"] == pytest.approx(plans["tested"] - plans["optimum"])
    fleets = tables["fleets"].set_index("fleet")
    assert tables["optimum_fleets"]["vehicles"][1] <= fleets["vehicles"]["fuel"] <= figures["vehicles"]
    assert 0.8 < fleets["km_per_year"]["fuel"] / fleets["km_per_year"]["electric"] < 1.02


def test_it_is_stored_and_shown_whole(tested, tmp_path):
    tested.save(tmp_path)
    stored = chargeplan.load_result(tmp_path)
    content = content_of(stored, "stored")
    assert content.sentence == content_of(tested, "fresh").sentence
    assert f"{tested.metrics['vehicles']} vehicles" in content.sentence and "run live" in content.sentence
    assert list(content.sections)[:3] == ["Tested plan", "Business case", "Grid connection"]
    assert as_simulation(stored)[0] == as_simulation(tested)[0]
    assert {"map", "status", "load", "costs", "grid"} <= stored.figures().keys()


@PLANNERS
def test_the_optimum_comes_first_and_says_that_it_is_untested(study):
    previews = []
    final = run_in(Workspace(on_preview=previews.append), scenario(study, {"inputs.trips": "synthetic:100"}))
    assert previews[-1].metrics.items() <= optimum_of(final).metrics.items()
    assert STUDIES[study].presentation.sentence(previews[-1], Display()).startswith("On paper, ")


@PLANNERS
def test_without_assumptions_it_is_done_only_when_asked_for(study):
    keys = {"assumptions": None, "inputs.trips": "synthetic:300"}
    assert not is_tested(plan(study, keys))
    asked = plan(study, keys | {"hold.enabled": True})
    assert is_tested(asked) and "npv" not in asked.metrics and content_of(asked, "asked").key_figures
    assert_keeps_its_promise(asked, served=0.93)


def test_a_stricter_target_is_met_at_a_higher_cost():
    usual, strict = plan("siting"), plan("siting", {"hold.mean_queue_min": 0.2, "hold.mean_wait_min": 3.0})
    assert strict.metrics["holds"] and strict.metrics["mean_queue_min"] <= 0.2 and strict.metrics["mean_wait_min"] <= 3
    assert strict.metrics["extra_chargers"] > usual.metrics["extra_chargers"]
    assert strict.metrics["cost_per_day"] > usual.metrics["cost_per_day"]


def test_a_peak_target_is_never_passed():
    result = plan("fleet_size", {"hold.peak_kw": 90.0})
    assert result.metrics["holds"] and result.metrics["optimum_peak_kw"] > 90
    assert played(result).tables["runs"]["peak_kw"].max() <= 90 + 1e-6


def test_a_target_that_cannot_be_met_is_said_so_with_its_cause():
    # A day's driving takes about three times what this power gives.
    result = plan("fleet_size", {"hold.peak_kw": 15.0})
    assert not result.metrics["holds"]
    assert "No plan was found that holds" in result.warnings[0] and "Raise hold.peak_kw" in result.warnings[0]
    assert result.status == "feasible" and result.bound is None
    assert result.metrics["chargers"] <= 2 * result.metrics["optimum_chargers"]
    needed_kw = float(re.search(r"takes about (\d+) kW", result.warnings[0])[1])
    assert needed_kw == pytest.approx(plan("fleet_size").metrics["grid_kwh_per_day"] / 24, rel=0.25)
    assert content_of(result, "short").sentence.startswith("No plan was found that meets the targets")


def test_idle_chargers_are_warned_of_and_removed_if_that_is_allowed():
    keys = {"inputs.trips": "synthetic:1500", "stations.mean_drive_km": 4.0, "stations.p95_drive_km": 8.0}
    kept, lean = (plan("fleet_size", keys | {"hold.may_remove": allowed}) for allowed in (False, True))
    assert any("hold.may_remove" in line for line in kept.warnings) and not lean.warnings
    assert lean.metrics["holds"] and lean.metrics["chargers"] < 0.7 * kept.metrics["chargers"]
    assert lean.metrics["npv"] > kept.metrics["npv"] and (lean.tables["stations"]["chargers"] > 0).all()
    assert "does without" in content_of(lean, "lean").sections["Tested plan"].sentence
    assert_keeps_its_promise(lean)


def test_sitings_limits_bind_the_tested_plan_too():
    limits = {"grid.limit_kw": [40.0] * 17 + [10.0] * 3 + [40.0] * 4, "siting.max_new_plugs": 2}
    result = plan("siting", limits | {"hold.mean_queue_min": 0.5})
    assert result.tables["zones"]["plugs"].max() <= 2 and not result.tables["grid"]["upgrade_kw"].any()
    load = result.tables["load"]
    assert (load["kw"] <= np.take(limits["grid.limit_kw"], load["step"] // 4) + 1e-6).all()


def test_a_stated_upgrade_price_is_the_one_paid():
    result = plan("siting", {"grid.limit_kw": 10.0, "grid.upgrade_per_kw_day": 0.3})
    upgrade_kw = (result.tables["grid"]["connection_kw"] - 10).clip(lower=0).sum()
    assert upgrade_kw > 0
    assert dict(result.tables["costs"].to_numpy())["grid_connections"] == pytest.approx(0.3 * upgrade_kw)


@PLANNERS
def test_existing_chargers_and_their_connections_are_not_bought(study, tmp_path):
    places = generate_trips(100)[["start_lat", "start_lon"]].head(3).set_axis(["lat", "lon"], axis=1)
    stations = written(places.assign(station_id=list("abc"), chargers=2, kw=50), tmp_path / "stations.csv")
    result = plan(study, {"inputs.stations": stations} | ({"siting.keep_stations": True} if study == "siting" else {}))
    capital, own = result.tables["capital"].query("fleet == 'electric'"), result.tables["stations"]
    assert capital.query("item == 'chargers'")["count"].sum() == own["new_chargers"].sum() == own["chargers"].sum() - 6
    assert (result.tables["grid"].query("station_id in ['a', 'b', 'c']")["existing_kw"] == 100).all()
    assert_keeps_its_promise(result)


def test_a_plan_that_cannot_be_played_stays_the_optimum_and_says_why():
    result = plan("siting", {"solar.enabled": True, "solar.cost_per_kw_day": 0.01, "inputs.trips": "synthetic:100"})
    assert not is_tested(result) and "It relies on solar panels" in result.warnings[-1]


def test_a_search_that_runs_out_of_time_says_so_and_its_plan_is_still_tested():
    keys = {"solver.time_limit_s": 1e-3, "rollout.shares": [0.5, 1.0], "inputs.trips": "synthetic:200"}
    result = plan("fleet_size", keys)
    assert (len(result.tables["trials"]), result.metrics["days_tested"]) == (1, 28)
    assert result.scenario.solver.time_limit_s == 1e-3
    assert "Raise solver.time_limit_s" in result.warnings[0] and "stages were not all searched" in result.warnings[-1]


def test_a_file_of_unequal_days_is_tested_on_its_busiest_and_costed_on_its_mean(tmp_path):
    busy, quiet = generate_trips(900), generate_trips(300)
    quiet[["start_time", "end_time"]] += pd.Timedelta(days=1)
    trips = pd.concat([busy, quiet]).assign(trip_id=range(1200))
    result = plan("siting", {"inputs.trips": written(trips, tmp_path / "trips.csv")})
    assert result.tables["played_runs"]["requests"].mean() / 7 == pytest.approx(900, rel=0.05)
    again = played(result).metrics
    assert again["requests"] / 7 == pytest.approx(600, rel=0.05)
    assert again["cost_per_day_mean"] == pytest.approx(result.metrics["cost_per_day"], rel=0.03)


@PLANNERS
def test_a_rollout_keeps_what_is_built_and_ends_at_the_plan(study):
    result = plan(study, {"rollout.shares": [0.3, 0.6, 1.0]})
    years, sites = result.tables["rollout"], result.tables["rollout_sites"]
    assert (years.filter(like="_added") >= 0).all(axis=None) and (years["vehicles_added"] > 0).all()
    last = years.iloc[-1]
    assert (last["vehicles"], last["chargers"]) == (result.metrics["vehicles"], result.metrics["new_chargers"])
    assert last["connection_kw"] == result.metrics["connection_kw"]
    assert years["capital_cost"].sum() == pytest.approx(result.metrics["capital_cost"])
    assert set(sites["station_id"]) == set(result.tables["grid"]["station_id"])
    assert years["vehicles"].to_numpy() / last["vehicles"] == pytest.approx([0.3, 0.6, 1], abs=0.08)
    # The fuel that is still burnt in the first year is that of the trips that are not electric yet.
    flow = result.tables["rollout_cash_flow"].query("year == 1 and item == 'fuel'").set_index("fleet")["amount"]
    assert flow["electric"] / flow["fuel"] == pytest.approx(0.7, abs=0.08)


def test_a_rollout_stays_within_its_budget():
    whole = plan("siting").metrics["capital_cost"]
    years = plan("siting", {"rollout.budget_per_year": 0.4 * whole}).tables["rollout"]
    assert (years["capital_cost"].cumsum() <= 0.4 * whole * years["year"]).all()
    assert years["share"].iloc[-1] == 1 and len(years) == 3


@PLANNERS
@pytest.mark.parametrize("assumptions", ['assumptions = "taxi"', ""])
def test_the_command_plays_a_folders_plan_with_all_that_it_needs(command, tmp_path, study, assumptions):
    keys = "".join(f"{key} = {value}\n" for key, value in STUDY_KEYS[study].items())
    file_with(f'study = "{study}"\n{assumptions}\ninputs.trips = "case/trips.csv"\n{keys}', tmp_path, "plan.toml")
    assert command("run plan.toml --out plan")[0] == 0
    assert command("simulate plan --out played --set seed=5 --set simulation.days=2")[0] == 0
    promise, own = (json.loads((tmp_path / name / "summary.json").read_text()) for name in ("plan", "played"))
    planned, figures = chargeplan.load_result(tmp_path / "plan").plan, own["metrics"]
    assert (own["study"], figures["days"], figures["promised_peak_kw"]) == (
        "simulation",
        2,
        promise["metrics"]["peak_kw"],
    )
    assert (figures["vehicles"], figures["chargers"]) == (planned.vehicles, planned.stations["chargers"].sum())
    costs, promised = (
        pd.read_csv(tmp_path / name / "costs.csv", index_col=0).iloc[:, 0] for name in ("played", "plan")
    )
    owned = promised.reindex(["vehicles", "batteries", "chargers", "plugs", "sites"]).sum()
    assert costs[["vehicles", "chargers"]].sum() == pytest.approx(owned / (365 if study == "fleet_size" else 1))
    assert command("run played/scenario.toml --out again")[0] == 0
    assert json.loads((tmp_path / "again/summary.json").read_text())["metrics"] == figures


def test_the_command_refuses_what_it_cannot_play_as_it_was_planned(command, tmp_path):
    assert command("run case/scenario.toml --out plan")[0] == 0
    assert command("run case/scenario.toml --out petrol --set fleet.electric=false")[0] == 0
    written(generate_trips(200), tmp_path / "case/trips.csv")
    for line, cause in {
        "simulate case --out played": "holds no study's result",
        "simulate plan --out plan": "would be overwritten",
        "simulate petrol --out played": "electric vehicles",
        "simulate plan --out played": "trips.csv has changed since the plan",
    }.items():
        status, errors = command(line)
        assert status == 2 and cause in errors
    status, errors = command("simulate plan --out played --set inputs.trips=case/trips.csv --set charger.kw=150")
    assert status == 0 and "--set charger.kw has no effect, as inputs.stations is given" in errors
    assert "this is a result of simulation" in command("simulate played --out again")[1]


@pytest.mark.long
@PLANNERS
@pytest.mark.parametrize("day", ["2022-03-01", "2022-04-01", None])
def test_the_recommended_plans_hold_on_chicagos_days_and_the_sample(shared, study, day):
    keys = {"study": study, "assumptions": "taxi", "inputs.trips": shared / f"data/trips/chicago_taxi_{day}.parquet"}
    assert_keeps_its_promise(
        chargeplan.run(parse_scenario(b"", "test", str, keys) if day else starting_scenario(study))
    )
