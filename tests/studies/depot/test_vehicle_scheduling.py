"""Duties assigned to vehicles, against a plain walk of each battery and brute force."""

import functools
import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from chargeplan.studies.depot.data.work import Duties
from chargeplan.studies.depot.model.battery import UNLIMITED_RANGE, Battery
from chargeplan.studies.depot.solve.vehicle_scheduling import assign_duties
from chargeplan.studies.depot.solve.vehicle_scheduling.hungarian import cheapest_rows

HOUR, DAY = 3600, 86400


def table(leaves_h, returns_h, kwh) -> Duties:
    leaves, returns, kwh = (np.array(values, float) for values in (leaves_h, returns_h, kwh))
    return Duties(np.arange(len(kwh)).astype(str), leaves * HOUR, returns * HOUR, kwh, kwh)


def assign(duties, battery, turnaround_s=0.0, repeats_daily=False, known=None, seed=0, deadline=np.inf):
    return assign_duties(duties, battery, turnaround_s, repeats_daily, known, seed, deadline)


def can_drive(duties, rows, battery, turnaround_s, repeats_daily) -> bool:
    """Walk one vehicle from full. A repeating day is walked twice, and must end its second as full as its first."""
    own = sorted((duties.leaves[row], duties.returns[row], duties.kwh[row]) for row in rows)
    level, back, day_ends = battery.usable_kwh, None, []
    for shift in (0, DAY, 2 * DAY) if repeats_daily else (0,):
        for leaves, returns, kwh in own:
            if back is not None:
                if (stay := leaves + shift - back) < turnaround_s:
                    return False
                level = min(level + battery.charge_kw * stay / HOUR, battery.usable_kwh) if stay else level
            level, back = level - kwh, returns + shift
            if level < -1e-7:
                return False
        day_ends.append(level)
    return not repeats_daily or day_ends[2] >= day_ends[1] - 1e-7


def least_partition(count, cost):
    """Return the least sum of `cost(rows)` over all partitions of `range(count)`."""
    cost = functools.cache(cost)

    @functools.cache
    def least(rows):
        others = (part for size in range(len(rows)) for part in itertools.combinations(rows[1:], size))
        parts = ((rows[0], *part) for part in others)
        rests = ((cost(p), tuple(row for row in rows if row not in p)) for p in parts if cost(p) < np.inf)
        return min((own + least(rest) for own, rest in rests), default=np.inf) if rows else 0

    return least(tuple(range(count)))


def checked_size(duties, result, *rules) -> int:
    size = result.vehicle.max() + 1
    own = [np.flatnonzero(result.vehicle == vehicle) for vehicle in range(size)]
    assert all(can_drive(duties, rows, *rules) for rows in own)
    assert (np.diff([duties.leaves[rows].min() for rows in own]) >= 0).all()
    assert result.bound <= size
    return size


def random_duties(random, count, days, longest_h=8) -> Duties:
    """Times are in half hours and energy in tens, so that many cases are on the edge."""
    leaves = random.integers(0, 48 * days, count) / 2
    return table(leaves, leaves + random.integers(0, 2 * longest_h + 1, count) / 2, 10 * random.integers(0, 11, count))


@pytest.mark.parametrize("repeats_daily", [False, True])
def test_tiny_tables_against_brute_force(repeats_daily):
    random, cases = np.random.default_rng(1), 150
    for _ in range(cases):
        duties = random_duties(random, random.integers(1, 10), 1, random.choice([3, 8]))
        battery = [Battery(100, 10), Battery(100, 20), Battery(150, 7), UNLIMITED_RANGE][random.integers(4)]
        rules = battery, random.choice([0, 1800]), repeats_daily
        result = assign(duties, *rules)
        size = checked_size(duties, result, *rules)
        least = least_partition(len(duties), lambda rows, d=duties, r=rules: 1 if can_drive(d, rows, *r) else np.inf)
        assert result.bound <= least == size


def test_the_bound_knows_that_duties_over_midnight_can_clash():
    # Never more than two are under way, but each overlaps both others.
    result = assign(table([0, 8, 16], [9, 17, 25], [10, 10, 10]), UNLIMITED_RANGE, repeats_daily=True)
    assert result.bound == result.vehicle.max() + 1 == 3


def test_a_known_plan_is_a_ceiling_and_a_broken_one_does_no_harm():
    duties, rules = random_duties(np.random.default_rng(3), 200, 2), (Battery(100, 6), 1800, False)
    found = assign(duties, *rules)
    size = checked_size(duties, found, *rules)
    assert checked_size(duties, assign(duties, *rules, deadline=0), *rules) > size
    assert checked_size(duties, assign(duties, *rules, known=found.vehicle, deadline=0), *rules) == size
    checked_size(duties, assign(duties, *rules, known=np.zeros(200, np.int64), deadline=0), *rules)


def test_the_hungarian_method_agrees_with_scipy():
    random = np.random.default_rng(4)
    for size in random.integers(1, 33, 200):
        cost = random.integers(0, random.choice([3, 1000]), (size, size)).astype(float)
        cost[(random.random(cost.shape) < random.random()) & ~np.eye(size, dtype=bool)] = np.inf
        rows = cheapest_rows(cost)
        assert sorted(rows) == list(range(size))
        assert cost[rows, np.arange(size)].sum() == cost[linear_sum_assignment(cost)].sum()


def test_the_dated_diesel_fleet_is_that_of_a_matching():
    duties = random_duties(np.random.default_rng(2), 400, 5)
    follows = duties.returns[:, None] + 1800 <= duties.leaves
    least = len(duties) - (maximum_bipartite_matching(csr_array(follows)) >= 0).sum()
    result = assign(duties, UNLIMITED_RANGE, 1800)
    assert checked_size(duties, result, UNLIMITED_RANGE, 1800, False) == result.bound == least
