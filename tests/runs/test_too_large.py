"""A scenario that would fill the memory or run for hours is refused, and a long solve ends at the time limit."""

import time

import numpy as np
import pandas as pd
import pytest

import chargeplan
from chargeplan.domain import limits
from chargeplan.domain.errors import InfeasibleError, InputError
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.running import load_compiled_code
from chargeplan.solvers.lp.program import LinearModel, NoOptimumError
from chargeplan.solvers.lp.small_mip import solve_small_mip
from chargeplan.studies.simulation.data import limits as simulation_limits
from chargeplan.studies.trucks.solve.game import best_response
from chargeplan.synthetic.campus import CarPark, generate_visits
from chargeplan.synthetic.city import generate_trips, to_degrees
from tests.support import ROOT

GENERATED = {
    "fleet_size": "trips",
    "siting": "trips",
    "simulation": "trips",
    "corridor": "links",
    "overstay": "charging",
    "pricing": "charging",
    "truck_routes": "customers",
    "truck_game": "customers",
    "vehicle_schedule": "traces",
    "depot": "duties",
}
LONG_SIMULATION = {"simulation.days": 92, "simulation.runs": 200, "fleet.vehicles": 100_000}
LONG_WAITS = {"simulation.max_wait_min": 1440, "dispatch.rule": "batched", "dispatch.batch_s": 5, "fleet.vehicles": 5}
BUSY_STATION = {"pricing.days": 366, "pricing.drivers_per_day": 800, "station.poles": 500}


def scenario(name, keys):
    return chargeplan.load_scenario(ROOT / f"data/scenarios/{name}.toml", keys)


def read(name, keys):
    loaded = scenario(name, keys)
    return STUDIES[loaded.study].read(loaded, Workspace())


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("count", ["0", "10000000000"])
def test_a_generated_input_has_a_range(study, count):
    with pytest.raises(InputError, match=r"must end in a number of \w+ from \d to [\d,]+"):
        read(study, {f"inputs.{GENERATED[study]}": f"synthetic:{count}"})


def test_too_many_drivers_are_refused_before_any_is_priced():
    with pytest.raises(InputError, match="drivers are more than the 300,000 of one run"):
        read("pricing", {"pricing.days": 366, "pricing.drivers_per_day": 900})


def test_a_count_with_more_digits_than_python_converts_is_bad_input():
    with pytest.raises(InputError, match=r"inputs\.charging has more than 4,096 characters"):
        read("overstay", {"inputs.charging": "synthetic:" + "9" * 5000})


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("simulation", LONG_SIMULATION, r"800 runs in all, of 93 days with 100,000 vehicles.*Lower simulation\.runs"),
        ("simulation", LONG_WAITS | {"simulation.days": 30}, r"hours.*max_wait_min, or raise dispatch\.batch_s"),
        ("simulation", {"simulation.warm_up_days": 14, "stress.demand_scale": 100}, r"11,200,000 requests.*warm_up"),
        ("pricing", BUSY_STATION, r"366 days of about 800 drivers at 500 poles.*Lower pricing\.days"),
        ("pricing", BUSY_STATION | {"station.poles": 30, "controller.method": "descent"}, r"controller\.method"),
        ("corridor_paper", {"inputs.links": "synthetic:500"}, r"249,500 pairs.*GB.*inputs\.links"),
        ("corridor_paper", {"inputs.links": "synthetic:200", "time.step_min": 5}, r"288 steps.*time\.step_min"),
        ("overstay", {"inputs.charging": "synthetic:60000", "demand.scale": 20}, r"1,200,000 visits.*demand\.scale"),
        ("siting", {"inputs.zones": "", "siting.max_zones": 100, "time.step_min": 1}, r"28,800,000 columns.*max_zones"),
        ("siting", {"siting.level_kwh": 0.005, "siting.demand_scale": 1000}, r"4,800 levels.*siting\.level_kwh"),
        ("siting", {"siting.level_kwh": 0.1, "siting.method": "layered"}, r"columns; the limit.*siting\.level_kwh"),
        ("truck_game", {"inputs.customers": "synthetic:300"}, "up to 20 customers an operator; one has 300"),
    ],
)
def test_the_size_and_the_keys_to_reduce_are_named(name, keys, message):
    with pytest.raises(InputError, match=message):
        chargeplan.run(scenario(name, keys))


def test_a_longer_time_limit_lets_a_long_run_begin():
    assert read("simulation", LONG_SIMULATION | {"solver.time_limit_s": 1e7}).demand.days == 92


def test_a_site_with_too_many_cars_at_once_is_refused(tmp_path):
    generate_visits(CarPark("All", 0, 0, 10_000, (1, 0, 0)), 4).to_parquet(tmp_path / "log.parquet")
    with pytest.raises(InputError, match=r"cars parked at once.*hours.*demand\.scale"):
        read("overstay", {"inputs.charging": str(tmp_path / "log.parquet"), "demand.scale": 20})


def test_trips_on_too_many_days_are_refused(tmp_path):
    trips = generate_trips(30_000)
    later = pd.to_timedelta(np.arange(len(trips)), unit="D")
    trips.assign(start_time=trips["start_time"] + later, end_time=trips["end_time"] + later).to_parquet(
        tmp_path / "trips.parquet"
    )
    with pytest.raises(InputError, match=r"30,000 trips on [\d,]+ days.*GB.*read\.trips\.first_day"):
        read("fleet_size", {"inputs.trips": str(tmp_path / "trips.parquet"), "time.step_min": 1})


def test_too_many_vehicle_days_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1e7)
    with pytest.raises(InputError, match=r"32 days of 8 vehicles, with 1,440 steps.*time\.step_min"):
        read("vehicle_schedule", {})
    assert len(read("vehicle_schedule", {"time.step_min": 15}).legs) == 8


def test_a_run_that_cruises_without_end_is_stopped(monkeypatch):
    load_compiled_code("simulation")
    monkeypatch.setattr(simulation_limits, "_MAX_LEGS", 10_000)
    keys = {"inputs.trips": "synthetic:100", "simulation.runs": 1, "idling.parking_spaces": 0, "idling.cruise_min": 0}
    with pytest.raises(InputError, match=r"280 vehicles make over [\d,]+ moves.*idling\.cruise_min"):
        chargeplan.run(scenario("simulation", keys))


def test_labelling_among_many_sites_ends_at_the_time_limit(tmp_path, monkeypatch):
    lat, lon = to_degrees(np.random.default_rng(0).uniform(-70, 70, (100, 2)))
    sites = pd.DataFrame({"site_id": [f"S{number}" for number in range(100)], "lat": lat, "lon": lon})
    sites.assign(ports=1, max_ports=1).to_csv(tmp_path / "sites.csv", index=False)
    keys = {"inputs.sites": str(tmp_path / "sites.csv"), "solver.time_limit_s": 0.5}
    load_compiled_code("truck_game")
    monkeypatch.setattr(best_response, "_MIN_LABELLING_S", 0)
    started = time.perf_counter()
    with pytest.raises(InfeasibleError, match="fewer customers or sites"):
        chargeplan.run(scenario("truck_game", keys))
    assert time.perf_counter() - started < 30


def test_a_small_solve_gives_nothing_after_its_deadline():
    model = LinearModel()
    model.add(model.rows(">=", [2.0]), model.columns([1.0]))
    assert solve_small_mip(model.program(), deadline=time.perf_counter() + 60)[0] == 2
    with pytest.raises(NoOptimumError, match="time"):
        solve_small_mip(model.program(), deadline=0.0)
