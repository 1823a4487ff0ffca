"""Deadheads against the least that a minimum fleet can have, from a minimum-cost flow on the explicit network."""

import pytest

from benchmarks.peers.max_flow_fleet import min_deadhead_km
from chargeplan.synthetic.city import generate_trips
from tests.support import PETROL, size

QUICK = {"fleet.least_empty_up_to": 0}


@pytest.mark.parametrize(("count", "gap"), [(3000, 15), (1200, 615)])
def test_deadheads_and_their_bound_are_near_the_least_possible(tmp_path, count, gap):
    trips = generate_trips(count)
    result = size(trips, tmp_path, PETROL | {"fleet.max_gap_min": gap})
    speed, detour = result.tables["travel"][["speed_kmh", "detour_factor"]].to_numpy().T
    least, day = min_deadhead_km(trips, speed / detour, gap, detour), result.tables["days"].iloc[0]
    assert least - 1 <= day["empty_km"] <= 1.02 * least
    assert 0.93 * least <= day["empty_km_lower_bound"] <= least


def test_the_electric_plan_drives_less_with_no_more_vehicles_and_no_higher_peak(tmp_path):
    trips = generate_trips(3000)
    quick, thorough = size(trips, tmp_path, QUICK), size(trips, tmp_path)
    assert thorough.tables["days"]["empty_km"][0] < 0.92 * quick.tables["days"]["empty_km"][0]
    assert thorough.metrics["vehicles"] <= quick.metrics["vehicles"]
    assert thorough.metrics["peak_kw"] <= 1.1 * quick.metrics["peak_kw"]


def test_a_day_too_large_for_the_auction_says_so_and_claims_no_bound(tmp_path):
    small, large = (size(generate_trips(200), tmp_path, {"fleet.least_empty_up_to": most}) for most in (200, 199))
    for result, is_auctioned in ((small, True), (large, False)):
        assert ("empty_km_lower_bound_per_day" in result.metrics) == is_auctioned
        assert any("fleet.least_empty_up_to" in note for note in result.notes) != is_auctioned
