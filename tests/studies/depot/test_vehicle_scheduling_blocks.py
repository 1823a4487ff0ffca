"""Trips joined into blocks, against a plain walk of each battery and brute force."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from chargeplan.studies.depot.data.work import Deadheads, Trips
from chargeplan.studies.depot.model.battery import UNLIMITED_RANGE, Battery
from chargeplan.studies.depot.solve.vehicle_scheduling import BlockRules, build_blocks, can_drive_alone
from tests.studies.depot.test_vehicle_scheduling import DAY, HOUR, can_drive, least_partition, table

# In brute force, a vehicle counts as this many km.
VEHICLE = 1e6


@dataclass(frozen=True)
class Case:
    """A problem, with its rules written out again."""

    trips: Trips
    deadheads: Deadheads
    battery: Battery
    rules: BlockRules

    def build(self, keep_blocks=False, seed=0, deadline=np.inf):
        return build_blocks(self.trips, self.deadheads, self.battery, self.rules, keep_blocks, seed, deadline)

    def follows(self, i, j, shift=0) -> bool:
        trips = self.trips
        is_own = i < j and trips.block[i] == trips.block[j] >= 0 and trips.block[i] not in trips.block[i + 1 : j]
        ready = trips.end[i] + self.deadheads.seconds[trips.destination[i], trips.origin[j]]
        return ready + (0 if is_own else self.rules.layover_s) <= trips.start[j] + shift

    def duty(self, rows) -> tuple[int, int, float]:
        """Return the pull-out, the pull-in and the km of these trips in a row."""
        trips, (km, seconds) = self.trips, (self.deadheads.km, self.deadheads.seconds)
        empty = km[[0, *trips.destination[rows]], [*trips.origin[rows], 0]].sum()
        leaves = math.floor(trips.start[rows[0]] - seconds[0, trips.origin[rows[0]]])
        returns = math.ceil(trips.end[rows[-1]] + seconds[trips.destination[rows[-1]], 0])
        return leaves, returns, empty + trips.km[rows].sum()

    def km(self, rows, visits) -> float:
        """Return the km of one vehicle that goes to the depot after the trips at `visits`, or infinity if it cannot."""
        if not all(self.follows(*pair) for pair in itertools.pairwise(rows)) or not self.follows(
            rows[-1], rows[0], DAY
        ):
            return np.inf
        parts = np.split(np.array(rows), np.flatnonzero(visits) + 1)
        leaves, returns, km = np.array([self.duty(part) for part in parts], float).T
        duties = replace(table(leaves, returns, km * self.rules.kwh_per_km), leaves=leaves, returns=returns)
        is_ordered = (leaves[1:] >= returns[:-1]).all()
        is_feasible = is_ordered and can_drive(duties, range(len(parts)), self.battery, self.rules.turnaround_s, True)
        return km.sum() if is_feasible else np.inf

    def least_km(self, rows) -> float:
        if not all(self.follows(*pair) for pair in itertools.pairwise(rows)):
            return np.inf
        return min(self.km(rows, visits) for visits in itertools.product([False, True], repeat=len(rows) - 1))

    def checked_size(self, blocks) -> int:
        duties = blocks.duties
        for duty in range(len(duties)):
            given = duties.leaves[duty], duties.returns[duty], duties.km[duty]
            assert given == pytest.approx(self.duty(np.flatnonzero(blocks.duty == duty)), abs=1e-6)
        assert duties.kwh == pytest.approx(duties.km * self.rules.kwh_per_km)
        assert (np.diff(duties.leaves) >= 0).all()
        for vehicle in range(size := blocks.vehicle.max() + 1):
            rows = np.flatnonzero(blocks.vehicle[blocks.duty] == vehicle)
            visits = np.diff(blocks.duty[rows]) != 0
            assert self.km(rows, visits) == pytest.approx(duties.km[blocks.vehicle == vehicle].sum())
            for link in np.flatnonzero(~visits):
                if self.duty([rows[link + 1]])[0] - self.duty([rows[link]])[1] >= 45 * 60:
                    assert self.km(rows, visits | (np.arange(len(visits)) == link)) == np.inf
        assert blocks.bound <= size
        assert blocks.km_bound <= duties.km.sum() + 1e-6
        return size


def random_case(random, count, hours, battery, is_metric=True) -> Case:
    """Four termini. Unless the case is metric, a way round may be shorter than the direct one."""
    places = random.uniform(0, 8, (5, 2))
    km = np.linalg.norm(places[:, None] - places, axis=2) * (1 if is_metric else random.uniform(0.2, 2, (5, 5)))
    start, (origin, destination) = (
        np.sort(random.integers(0, 12 * hours, count)) * 300.0,
        random.integers(1, 5, (2, count)),
    )
    length = km[origin, destination] * is_metric + random.uniform(1, 25, count)
    trips = Trips(start, start + random.integers(2, 14, count) * 300.0, length, origin, destination, origin * 0 - 1)
    trips = trips.take(np.lexsort((trips.end, trips.start)))
    case = Case(trips, Deadheads(km, km * 120), battery, BlockRules(1.2, 300, random.choice([0, 600])))
    trips = trips.take(can_drive_alone(trips, case.deadheads, battery, case.rules))
    return replace(case, trips=replace(trips, block=random.integers(-1, 3, len(trips))))


BATTERIES = [Battery(70, 60), Battery(70, 15), Battery(120, 4), UNLIMITED_RANGE]


@pytest.mark.parametrize("is_metric", [True, False])
def test_tiny_timetables_against_brute_force(is_metric):
    random, cases, least_found, proven = np.random.default_rng(1), 80, 0, 0
    for number in range(cases):
        case = random_case(random, random.integers(3, 8), random.choice([5, 10, 28]), BATTERIES[number % 4], is_metric)
        blocks, count = case.build(), len(case.trips)
        size = case.checked_size(blocks)
        km = {rows: case.least_km(rows) for n in range(count) for rows in itertools.combinations(range(count), n + 1)}
        least = least_partition(count, lambda rows, km=km: 1 if km[rows] < np.inf else np.inf)
        assert blocks.bound <= least <= size
        assert blocks.km_bound <= least_partition(count, km.get) + 1e-6
        least_found, proven = least_found + (size == least), proven + (size == blocks.bound)
        case.checked_size(case.build(keep_blocks=True))
    print(f"of {cases} plans, {least_found} are the least and {proven} proven")
    assert least_found == cases


def test_the_diesel_fleet_is_that_of_a_matching():
    case = random_case(np.random.default_rng(2), 150, 16, UNLIMITED_RANGE)
    follows = np.array([[case.follows(i, j) for j in range(150)] for i in range(150)])
    least = 150 - (maximum_bipartite_matching(csr_array(follows)) >= 0).sum()
    blocks = case.build()
    assert case.checked_size(blocks) == blocks.bound == least
