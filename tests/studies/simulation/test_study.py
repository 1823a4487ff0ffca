"""Stress, costs, kept runs, plans that come and go, and the command."""

import json

import pandas as pd
import pytest

import chargeplan
from chargeplan import InputError
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.running import run_in
from chargeplan.runs.storage.output import write_result
from chargeplan.runs.storage.stored_result import read_result
from chargeplan.runs.tested_plans.handoff import as_simulation, why_untestable
from chargeplan.studies.simulation.study import restore_plan
from tests.studies.simulation.cases import CAR, CITY, PLAIN, SHUTTLE, files, scenario, simulate
from tests.studies.siting.cities import commuters, site
from tests.support import PETROL, file_with, scenario_for, written

FEW_CHARGERS = CITY | {"planning.penalty_per_km": 1, "fleet.chargers": 3, "charger.kw": 22}


def test_runs_kept_from_planning_or_an_earlier_result_never_change_an_answer():
    workspace, keys = Workspace(), CITY | {"inputs.trips": "synthetic:100", "fleet.vehicles": 8}
    planned = run_in(workspace, scenario(keys))
    # Scaled to their own number, the stations are the same, but their runs are played anew.
    anew = run_in(workspace, scenario(keys, {"fleet.chargers": planned.metrics["chargers"]}))
    assert anew.metrics == planned.metrics
    for change in ({"stress.demand_scale": 1.5}, {"time.step_min": 60}, {"stress.demand_scale": 1}, {"seed": 1}):
        keys |= change
        assert run_in(workspace, scenario(keys)).metrics == simulate(keys).metrics, change


@pytest.fixture(scope="module")
def ordinary():
    return simulate(FEW_CHARGERS)


@pytest.mark.parametrize(
    "stress",
    [
        {"stress.demand_scale": 1.6},
        {"stress.energy_factor": 2, "stress.power_factor": 0.2},
        {"stress.station_out": "largest"},
    ],
)
def test_stress_meets_the_plan_for_ordinary_days(ordinary, stress):
    stressed = simulate(FEW_CHARGERS, stress)
    pd.testing.assert_frame_equal(ordinary.plan.stations, stressed.plan.stations)
    assert ordinary.metrics["chargers"] == 3
    assert stressed.metrics["baseline_served_share_mean"] == ordinary.metrics["served_share_mean"]
    assert stressed.metrics["served_share_mean"] < ordinary.metrics["served_share_mean"]


def test_a_shuttle_costs_what_it_does_on_paper(tmp_path):
    """240 km a day, with a station at each end, so that it never drives empty."""
    prices = {"tariff.price_per_kwh": 0.1, "tariff.demand_charge_per_kw_day": 0.5, "charger.cost_per_day": 3}
    result = simulate(
        PLAIN,
        files(tmp_path, SHUTTLE, [(0, 1, 8), (10, 1, 8)]),
        prices,
        {"charging.threshold": 1, "charger.efficiency": 0.8, "time.step_min": 5},
    )
    costs = dict(result.tables["costs"].to_numpy())
    assert costs == pytest.approx(
        {"vehicles": 20, "chargers": 6, "energy": 48 / 0.8 * 0.1, "demand_charges": 8, "upkeep": 12}, rel=1e-4
    )
    assert (result.metrics["peak_kw"], result.metrics["cost_per_day"]) == pytest.approx((8, 52), rel=1e-4)


def test_a_tariff_file_sets_the_prices_and_gives_a_full_bill(tmp_path, shared):
    result = simulate(PLAIN, files(tmp_path, SHUTTLE), {"tariff.file": shared / "data/tariffs/pge_bev2s.json"})
    prices = result.tables["load"]["price_per_kwh"]
    assert prices.nunique() == 3
    assert result.metrics["bill_per_day"] >= result.metrics["energy_charged_kwh"] * prices.min()


@pytest.mark.parametrize("study", ["fleet_size", "siting"])
def test_a_plan_arrives_with_its_fleet_stations_and_fixed_costs(tmp_path, study):
    sized = scenario_for("synthetic:400")
    file_with('study = "siting"\ninputs.trips = "synthetic:400"\nsiting.max_zones = 2', tmp_path, "s.toml")
    planned = chargeplan.run(sized if study == "fleet_size" else chargeplan.load_scenario(tmp_path / "s.toml"))
    changes, stations = as_simulation(planned)
    result = simulate(changes, {"inputs.stations": written(stations, tmp_path / "stations.csv")})
    figures, costs = result.metrics, dict(result.tables["costs"].to_numpy())
    assert (figures["vehicles"], figures["chargers"]) == (
        planned.plan.vehicles,
        planned.plan.stations["chargers"].sum(),
    )
    promised = planned.tables["costs"].set_index("item").iloc[:, 0] / (365 if study == "fleet_size" else 1)
    fixed = promised.reindex(["vehicles", "batteries", "chargers", "plugs", "sites"]).sum()
    assert costs["vehicles"] + costs["chargers"] == pytest.approx(fixed)
    assert figures["promised_cost_per_day"] == pytest.approx(promised.sum())
    assert (figures["promised_served_share"], figures["promised_peak_kw"]) == (1, planned.metrics["peak_kw"])


def test_a_plan_without_batteries_or_trips_cannot_be_tested(tmp_path):
    assert "electric" in why_untestable(chargeplan.run(scenario_for("synthetic:20", PETROL)))
    with pytest.raises(InputError, match="needs trips"):
        as_simulation(site(commuters(tmp_path)))


def test_the_command_writes_the_agreed_names_and_a_scenario_that_repeats_them(command, tmp_path):
    file_with(
        'study = "simulation"\ninputs.trips = "case/trips.csv"\nfleet.vehicles = 20\nsimulation.runs = 1',
        tmp_path,
        "s.toml",
    )
    assert (
        command("run s.toml --out a --set vehicle.battery_kwh=30")[0] == command("run a/scenario.toml --out b")[0] == 0
    )
    summary = json.loads((tmp_path / "a/summary.json").read_text())
    assert (summary["status"], summary["objective"], summary["metrics"]["requests"]) == ("simulated", None, 300)
    for name in ("requests", "charging", "stations"):
        assert (tmp_path / f"a/{name}.csv").read_bytes() == (tmp_path / f"b/{name}.csv").read_bytes()
    assert list(pd.read_csv(tmp_path / "a/charging.csv"))[:5] == [
        "vehicle_id",
        "station_id",
        "start_time",
        "end_time",
        "energy_kwh",
    ]


def test_a_result_read_from_disk_gives_its_plan_again_unless_a_station_was_out(tmp_path):
    case = PLAIN | files(tmp_path, SHUTTLE, [(0, 2, 60), (10, 1, 8)])
    mixed = {"fleet.vehicles": 3, "vehicles": [CAR, CAR | {"name": "van", "share": 2}]}
    result = simulate(case, mixed)
    write_result(result, tmp_path / "out")
    plan = restore_plan(read_result(tmp_path / "out"))
    assert [(vehicle.name, count) for vehicle, count in plan.mix] == [("compact", 1), ("van", 2)]
    assert (plan.vehicles, plan.vehicle, plan.charger) == (3, result.plan.vehicle, result.plan.charger)
    pd.testing.assert_frame_equal(plan.stations, result.plan.stations, check_dtype=False)
    assert restore_plan(simulate(case, {"stress.station_out": "s1"})) is None
