"""What must hold in any simulation, read from its tables alone; and the check that every run must pass."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chargeplan
from chargeplan.domain.errors import PlanCheckError
from chargeplan.studies.simulation.model.engine.state import CHARGING, TO_PICKUP, WITH_RIDER
from chargeplan.studies.simulation.solve import replications
from chargeplan.synthetic.city import generate_trips
from tests.studies.simulation.cases import CAR, PLAIN, files, simulate
from tests.support import ROOT

SETTINGS = {
    "seed": st.integers(0, 99),
    "fleet.vehicles": st.integers(1, 12),
    "simulation.requests": st.sampled_from(["replayed", "drawn"]),
    "simulation.days": st.integers(1, 2),
    "simulation.warm_up_days": st.integers(0, 1),
    "simulation.demand_scale": st.sampled_from([0.4, 1, 6.5]),
    "simulation.max_wait_min": st.sampled_from([2, 15, 200]),
    "travel.detour_factor": st.sampled_from([1, 1.4]),
    "vehicles": st.sampled_from(
        [[CAR], [CAR | {"battery_kwh": 6}, CAR | {"name": "b", "soc_min": 0.2, "soc_max": 0.9}]]
    ),
    "charger.efficiency": st.sampled_from([0.8, 1]),
    "dispatch.rule": st.sampled_from(["first_come", "batched"]),
    "charging.rule": st.sampled_from(["fixed", "by_demand", "by_tariff", "managed", "managed"]),
    "charging.site_limit_kw": st.sampled_from([None, 2.0, 30.0, [0.0] * 8 + [5.0] * 8 + [60.0] * 8]),
    "charging.peak_kw": st.sampled_from([None, 4.0]),
    "charging.threshold": st.sampled_from([0, 0.3, 1]),
    "charging.top_up_if_free": st.booleans(),
    "charging.station_choice": st.sampled_from(["quickest", "nearest"]),
    "charging.interrupt_riders": st.integers(0, 2),
    "charging.interrupt_above": st.sampled_from([0, 0.5, 1]),
    "charging.taper_from": st.sampled_from([0, 0.8, 1]),
    "idling.relocate": st.booleans(),
    "idling.ahead_min": st.sampled_from([20, 200]),
    "idling.parking_spaces": st.sampled_from([None, 0, 1]),
    "idling.cruise_min": st.sampled_from([0, 10]),
    "stress.energy_factor": st.sampled_from([1, 1.5]),
    "tariff.price_per_kwh": st.sampled_from([0.1, [0.1] * 12 + [0.3] * 12]),
}
TRIP = st.tuples(st.integers(0, 1439), st.integers(0, 15), st.integers(0, 15)).map(
    lambda trip: (trip[0], trip[0] + 1 + abs(trip[1] - trip[2]), trip[1], trip[2] + 0.5)
)
STATION = st.tuples(st.integers(0, 15), st.integers(1, 2), st.sampled_from([3, 50]))


def most_at_once(start, end):
    start, end = start.to_numpy(), end.to_numpy()
    return ((start <= start[:, None]) & (start[:, None] < end)).sum(axis=1).max(initial=0)


def assert_conserved(result):
    figures, tables, scenario = result.metrics, result.tables, result.scenario
    requests, sessions, cars = tables["requests"], tables["charging"], tables["vehicles"]
    rides = requests[requests["served"]]
    assert (len(requests), len(rides)) == (figures["requests"], figures["served"])
    assert figures["served"] + figures["missed"] == figures["requests"]
    assert rides["wait_min"].between(0, scenario.simulation.max_wait_min + 1e-4).all()
    assert len(cars) == figures["vehicles"]
    assert tables["status"].iloc[:, 2:].sum(axis=1).to_numpy() == pytest.approx(len(cars), abs=1e-4)
    use = cars["vehicle"].map({v.name: v.kwh_per_km for v in scenario.vehicles}) * scenario.stress.energy_factor
    charged = sessions.groupby("vehicle_id")["energy_kwh"].sum().reindex(cars["vehicle_id"], fill_value=0).to_numpy()
    assert (cars["start_kwh"] + charged - use * cars["km"]).to_numpy() == pytest.approx(cars["end_kwh"], abs=1e-6)
    assert figures["energy_charged_kwh"] == pytest.approx(charged.sum())
    assert figures["battery_change_kwh"] == pytest.approx(charged.sum() - figures["energy_driven_kwh"], abs=1e-5)
    drawn = tables["load"]["kw"].mean() * 24 * figures["days"] * scenario.charger.efficiency
    assert drawn == pytest.approx(tables["runs"]["energy_charged_kwh"].mean(), abs=1e-3)
    assert tables["runs"]["peak_kw"].max() <= (scenario.charging.peak_kw or np.inf) + 1e-6
    grid, limit_kw = tables["grid"], np.max(scenario.charging.site_limit_kw or np.inf)
    assert grid["installed_kw"].sum() == pytest.approx(tables["stations"].eval("chargers * kw").sum())
    assert (grid["peak_kw"] <= np.minimum(grid["unmanaged_peak_kw"], grid["connection_kw"].clip(upper=limit_kw))).all()
    assert grid["peak_kw"].sum() >= tables["runs"]["peak_kw"].max() - 1e-4
    chargers = tables["stations"].set_index("station_id")["chargers"]
    for station, own in sessions.groupby("station_id"):
        assert most_at_once(own["start_time"], own["end_time"]) <= chargers[station]
    busy = pd.concat([sessions, rides.rename(columns={"pickup_time": "start_time", "dropoff_time": "end_time"})])
    assert all(
        most_at_once(own["start_time"], own["end_time"]) <= 1
        for _, own in busy[["vehicle_id", "start_time", "end_time"]].groupby("vehicle_id")
    )


@given(
    st.lists(TRIP, min_size=3, max_size=40), st.lists(STATION, min_size=1, max_size=3), st.fixed_dictionaries(SETTINGS)
)
def test_requests_vehicles_and_energy_are_conserved(tmp_path, trips, stations, settings):
    assert_conserved(simulate(PLAIN, files(tmp_path, trips, stations), settings))


@pytest.mark.long
def test_the_same_seed_gives_identical_tables_at_the_papers_size():
    path = ROOT / "data/scenarios/simulation_paper.toml"
    first, again = (chargeplan.run(chargeplan.load_scenario(path, {"simulation.runs": 2})) for _ in range(2))
    assert first.metrics["requests"] == pytest.approx(45_000, rel=0.02)
    assert first.metrics == again.metrics
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, again.tables[name], check_exact=True)
    assert first.tables["stations"]["chargers"].max() <= 8
    assert_conserved(first)


@pytest.mark.long
def test_a_real_day_in_chicago_runs_from_planning_its_stations(shared):
    result = simulate({"inputs.trips": shared / "data/trips/chicago_taxi_2022-03-01.parquet", "fleet.vehicles": 800})
    assert (result.status, result.metrics["requests"]) == ("simulated", 12_435)
    assert result.metrics["served_share"] > 0.95
    assert result.tables["rounds"]["gap"].iloc[-1] <= 0.05
    assert_conserved(result)


@pytest.mark.parametrize(
    ("state", "field", "step", "rule"),
    [
        (WITH_RIDER, "km", 1, "each km takes its energy"),
        (WITH_RIDER, "end_x", 1, "from pickup to drop-off"),
        (WITH_RIDER, "ref", 1, "served once or missed"),
        (TO_PICKUP, "end", -1, "from the time at which it stopped"),
        (CHARGING, "end_kwh", 30, "batteries keep their limits"),
        (CHARGING, "start", 300, "no charger exceeds its power"),
        (CHARGING, "end", 80_000, "no station exceeds its chargers"),
    ],
)
def test_the_check_finds_one_wrong_leg(monkeypatch, tmp_path, state, field, step, rule):
    def tampered(sim, honest=replications.run_to_end):
        sim = honest(sim)
        sim.legs[field][np.flatnonzero(sim.legs["state"] == state)[0]] += step
        return sim

    stations = generate_trips(1).rename(columns={"start_lat": "lat", "start_lon": "lon"})[["lat", "lon"]]
    stations.assign(chargers=1, kw=50).to_csv(tmp_path / "s.csv", index=False)
    case = PLAIN | {"inputs.trips": "synthetic:200", "inputs.stations": tmp_path / "s.csv", "fleet.vehicles": 8}
    monkeypatch.setattr(replications, "run_to_end", tampered)
    with pytest.raises(PlanCheckError, match=rule):
        simulate(case)
