"""The fleet of unlimited range, against brute force, maximum flow and independently computed cases."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chargeplan
from benchmarks.peers.max_flow_fleet import fleet_by_max_flow, min_deadhead_km
from chargeplan.studies.fleet_size.data.days import split_days
from chargeplan.studies.fleet_size.scenario import Fleet
from chargeplan.studies.fleet_size.solve.unlimited_range import match_day
from chargeplan.synthetic.city import generate_trips
from tests.studies.fleet_size.builders import KM_A_MINUTE
from tests.support import EASY, MIDNIGHT, PETROL, road_trips, size


@pytest.mark.parametrize("case", ["fleet_size_generated", "fleet_size_new_york"])
@pytest.mark.parametrize("gap", [5, 15, 615])
def test_shared_cases(shared, case, gap):
    folder = shared / "cases" / case
    expected = json.loads((folder / "expected.json").read_text())
    result = chargeplan.run(chargeplan.load_scenario(folder / "scenario.toml", {"fleet.max_gap_min": gap}))
    assert result.metrics["trips"] == expected["trips"]
    assert result.metrics["vehicles"] == expected["vehicles_by_max_gap_min"][str(gap)]
    assert result.tables["assignments"]["vehicle_id"].nunique() == result.metrics["vehicles"]
    assert (result.status, result.gap) == ("optimal", 0)


def test_resting_reaches_the_true_minimum_of_the_long_window(shared):
    scenario = chargeplan.load_scenario(
        shared / "cases/fleet_size_generated/scenario.toml", {"fleet.rest_gap_min": 600}
    )
    figures = chargeplan.run(scenario).metrics
    assert (figures["vehicles_without_rest"], figures["vehicles"]) == (555, 161)
    assert 161 <= figures["vehicles_two_stage"] < 555


def random_trips(seed):
    """Half the days have few places and rounded times, and so many ties and trips of zero length."""
    random = np.random.default_rng(seed)
    count, span_s = random.choice([2, 33, 200, 1100, 2500]), random.choice([3600, 80_000])
    middle = random.uniform((-60, -180), (70, 180)) if seed % 5 else np.array([-17.0, 180.0])
    spread = random.choice([0.01, 0.05, 1.0])
    places = middle + random.normal(0, spread, (6 if seed % 2 else 500, 2))
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    origin, destination = random.integers(len(places), size=(2, count))
    step = 300 if seed % 2 else 1
    start = random.integers(span_s, size=count) // step * step
    duration = np.where((origin == destination), 0, random.integers(300, 1500, count) // step * step)
    return pd.DataFrame(
        {
            "trip_id": random.permutation(count).astype(str),
            "start_time": MIDNIGHT + pd.to_timedelta(start, "s"),
            "end_time": MIDNIGHT + pd.to_timedelta(start + duration, "s"),
            "start_lat": places[origin, 0],
            "start_lon": places[origin, 1],
            "end_lat": places[destination, 0],
            "end_lon": places[destination, 1],
        }
    ), (300 if spread == 1 else 25)


# Between them, these seeds draw every size and spread, and each pair of gaps with and without ties.
@pytest.mark.parametrize("seed", [0, 3, 4, 5, 6, 8, 9, 10, 11, 12, 15, 21])
def test_random_days_agree_with_max_flow(tmp_path, seed):
    trips, speed = random_trips(seed)
    gap, rest = [(0, 5), (5, 30), (15, 600), (7.5, 60)][seed // 2 % 4]
    changes = {"fleet.electric": False, "fleet.max_gap_min": gap, "fleet.rest_gap_min": rest}
    changes |= {"travel.speed_kmh": speed, "travel.detour_factor": 1.25, "read.trips.max_speed_kmh": 1e6}
    figures = size(trips, tmp_path, changes).metrics
    assert figures["trips"] == len(trips)
    assert figures["vehicles_without_rest"] == fleet_by_max_flow(trips, speed / 1.25, gap).vehicles
    assert figures["vehicles"] == fleet_by_max_flow(trips, speed / 1.25, gap + rest).vehicles
    assert figures["vehicles"] <= figures["vehicles_two_stage"] <= figures["vehicles_without_rest"]
    if len(trips) < 2000:
        least = min_deadhead_km(trips, speed / 1.25, gap + rest, 1.25)
        # The peer rounds each deadhead to a metre.
        assert figures["empty_km_lower_bound_per_day"] <= least + len(trips) / 2000
        assert figures["empty_km_unlimited_range_per_day"] == pytest.approx(least, rel=0.05, abs=len(trips) / 2000)
    faster = speed / 1.25 * (1 + figures["speed_change"])
    assert figures["vehicles_after_congestion"] == fleet_by_max_flow(trips, faster, gap + rest).vehicles


def test_speeds_that_change_by_hour_agree_with_max_flow(tmp_path):
    trips = generate_trips(6000, seed=3)
    result = size(trips, tmp_path, PETROL)
    travel = result.tables["travel"]
    assert travel["speed_kmh"].max() > 1.2 * travel["speed_kmh"].min()
    straight_kmh = (travel["speed_kmh"] / travel["detour_factor"]).to_numpy()
    assert result.metrics["vehicles"] == fleet_by_max_flow(trips, straight_kmh, 15).vehicles


@given(
    st.lists(
        st.tuples(st.integers(0, 40), st.integers(4, 9), st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=6
    )
)
def test_tiny_days_agree_with_brute_force(rows):
    trips = [(start, start + minutes, 0.9 * a, 0.9 * b) for start, minutes, a, b in rows]

    def fleet_for(order):
        return 1 + sum(not abs(one[3] - two[2]) <= two[0] - one[1] <= 10 for one, two in itertools.pairwise(order))

    (day,) = split_days(road_trips(*trips), 0)
    assert match_day(day, KM_A_MINUTE, Fleet(max_gap_min=10, rest_gap_min=0)).vehicles == min(
        map(fleet_for, itertools.permutations(trips))
    )


@pytest.mark.parametrize(
    ("second", "vehicles"),
    [((10, 20, 5, 0), 1), ((25, 35, 5, 0), 1), ((25.02, 35, 5, 0), 2), ((15, 25, 9.99, 5), 1), ((15, 25, 10.01, 5), 2)],
    ids=["no gap", "longest gap", "a second too long", "just in reach", "just out of reach"],
)
def test_the_edges_of_the_rule(tmp_path, second, vehicles):
    assert size(road_trips((0, 10, 0, 5), second), tmp_path, EASY | PETROL).metrics["vehicles"] == vehicles


def test_trips_of_zero_length_do_not_chain_in_a_cycle(tmp_path):
    result = size(road_trips(*[(30, 30, 2, 2)] * 5), tmp_path, EASY)
    assert result.metrics["vehicles"] == 1
    assert result.tables["assignments"]["trip_id"].tolist() == ["t0", "t1", "t2", "t3", "t4"]


def test_two_stages_can_miss_the_true_minimum(tmp_path):
    """Stage one can link only t0 to t2. That strands t1 and t3, though t0-t3 and t1-t2 need one vehicle less."""
    trips = road_trips((0, 10, 0, 0), (0, 3, 15, 15), (20, 60, 0, 0), (35, 60, -20, -20))
    figures = size(trips, tmp_path, EASY | {"fleet.electric": False}).metrics
    assert (figures["vehicles_two_stage"], figures["vehicles"]) == (3, 2)


def test_the_order_of_rows_changes_nothing(tmp_path):
    trips = generate_trips(800)
    one, other = size(trips, tmp_path), size(trips.sample(frac=1, random_state=1), tmp_path)
    for name in ("assignments", "charging", "stations"):
        pd.testing.assert_frame_equal(one.tables[name], other.tables[name])


def test_a_longest_gap_in_fractions_of_a_minute(tmp_path):
    trips = road_trips((0, 10, 0, 5), (10, 20, 5, 0))
    trips.loc[1, "start_time"] += pd.Timedelta(seconds=246)
    assert size(trips, tmp_path, EASY | PETROL | {"fleet.max_gap_min": 4.1}).metrics["vehicles"] == 1
