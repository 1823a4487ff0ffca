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
from chargeplan.studies.depot.solve.vehicle_scheduling.energy_bound import (
    lagrangian_bound,
    overlap_bound,
    pooled_energy_bound,
)
from chargeplan.studies.depot.solve.vehicle_scheduling.network import trip_network
from tests.studies.depot.test_vehicle_scheduling import DAY, HOUR, can_drive, least_partition, table

CASES = 60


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
        deadhead_s = self.deadheads.seconds[trips.destination[i], trips.origin[j]]
        needed_s = max(deadhead_s - 60, 0) if is_own else deadhead_s + self.rules.layover_s
        return trips.end[i] + needed_s <= trips.start[j] + shift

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


def on_the_edge(random, case) -> Case:
    """Put trips on the hour, give some no length at all, and allow joins with no time to spare."""
    trips, count = case.trips, len(case.trips)
    start, hours = trips.start // HOUR * HOUR, random.integers(0, 4, count)
    trips = replace(trips, start=start, end=start + hours * HOUR, km=trips.km * (hours > 0))
    km = case.deadheads.km // 4 * 4
    case = Case(trips, Deadheads(km, km * 900), case.battery, BlockRules(1.0, 0, random.choice([0, HOUR])))
    trips = trips.take(np.lexsort((trips.end, trips.start)))
    return replace(case, trips=trips.take(can_drive_alone(trips, case.deadheads, case.battery, case.rules)))


def km_by_set(case) -> dict:
    count = len(case.trips)
    return {rows: case.least_km(rows) for n in range(count) for rows in itertools.combinations(range(count), n + 1)}


def fewest(case, km, keep_blocks=False) -> int:
    def vehicles(rows):
        return 1 if km[rows] < np.inf and not (keep_blocks and np.ptp(case.trips.block[list(rows)])) else np.inf

    return least_partition(len(case.trips), vehicles)


@pytest.mark.parametrize("kind", ["metric", "not metric", "on the edge"])
def test_tiny_timetables_against_brute_force(kind):
    random = np.random.default_rng(1)
    for number in range(CASES):
        count, hours = random.integers(3, 8), random.choice([5, 10, 24, 30])
        case = random_case(random, count, hours, BATTERIES[number % 4], kind == "metric")
        case = on_the_edge(random, case) if kind == "on the edge" else case
        blocks, kept, km = case.build(), case.build(keep_blocks=True), km_by_set(case)
        assert blocks.bound == kept.bound <= fewest(case, km) == case.checked_size(blocks)
        assert blocks.km_bound <= least_partition(len(case.trips), km.get) + 1e-6
        assert kept.kept_bound <= fewest(case, km, keep_blocks=True) == case.checked_size(kept)
        assert len(set(zip(kept.vehicle[kept.duty], case.trips.block, strict=True))) == kept.vehicle.max() + 1


@pytest.mark.parametrize("is_metric", [True, False])
def test_the_lagrangian_bound_holds_where_range_decides(is_metric):
    random, lifted = np.random.default_rng(3), 0
    for _ in range(CASES):
        case = random_case(random, 7, 7, Battery(random.uniform(45, 70), random.uniform(3, 12)), is_metric)
        net = trip_network(case.trips, case.deadheads, case.battery, case.rules)
        bounds = [lagrangian_bound(net, least) for least in (1, 2)]
        assert bounds[0] <= (least := fewest(case, km_by_set(case)))
        assert bounds[1] <= max(least, 2)
        lifted += bounds[0] > pooled_energy_bound(net, overlap_bound(net))
    assert lifted


def shuttle(start_h, hours, km, battery, depot_km=0.0, block=-1) -> Case:
    """Round trips from one terminus, at a kWh a km."""
    start, ones = np.array(start_h, float) * HOUR, np.ones(len(start_h), np.int64)
    trips, apart = Trips(start, start + hours * HOUR, km * ones, ones, ones, block * ones), depot_km * (1 - np.eye(2))
    return Case(trips, Deadheads(apart, apart * 120), battery, BlockRules(1.0, 0, 0))


def test_the_bound_counts_the_way_from_the_depot_and_back():
    # 40 of 100 kWh go on deadheads, which leaves enough for three of the twelve trips. Charging is too slow to matter.
    case = shuttle(6 + np.arange(12) / 10, 0.1, 20.0, Battery(100, 5), depot_km=20)
    blocks = case.build()
    assert case.checked_size(blocks) == blocks.bound == 4


def test_service_round_the_clock_needs_a_vehicle_for_the_night():
    # With the layover a bus does every other trip, and an odd number of them does not come out even at midnight.
    case = replace(shuttle(np.arange(15) * 1.6, 1.6, 20.0, UNLIMITED_RANGE), rules=BlockRules(1.0, 180, 0))
    blocks = case.build()
    # Two would do if they swapped their work each day, which the bound allows.
    assert (case.checked_size(blocks), blocks.bound) == (3, 2)


def test_energy_is_spread_evenly_where_that_costs_no_deadhead():
    case = shuttle([6, 6, 6, *range(7, 16)], 1, 20.0, Battery(400, 50))
    blocks = case.build()
    assert np.bincount(blocks.vehicle, blocks.duties.kwh).tolist() == [80, 80, 80]


@pytest.mark.parametrize(("block", "apart_km", "vehicles"), [(0, 0.1, 1), (-1, 0.1, 2), (0, 1.0, 2)])
def test_a_feeds_block_may_change_platform_in_no_time(block, apart_km, vehicles):
    case, km = shuttle([6, 7], 1, 20.0, UNLIMITED_RANGE, block=block), apart_km * (1 - np.eye(3))
    case = replace(case, trips=replace(case.trips, origin=np.array([1, 2])), deadheads=Deadheads(km, km * 120))
    assert case.checked_size(case.build()) == vehicles


def test_a_search_is_repeatable_and_feasible_when_cut_short():
    case = random_case(np.random.default_rng(4), 120, 18, Battery(90, 20))
    blocks, again = case.build(), case.build()
    assert case.checked_size(blocks) < case.checked_size(case.build(deadline=0))
    assert (blocks.vehicle[blocks.duty] == again.vehicle[again.duty]).all()


def test_no_trips_need_no_vehicles():
    case = shuttle([], 1, 20.0, Battery(100, 50))
    assert len(can_drive_alone(case.trips, case.deadheads, case.battery, case.rules)) == 0
    assert len(case.build().duties) == case.build().bound == 0


def test_the_diesel_fleet_is_that_of_a_matching():
    case = random_case(np.random.default_rng(2), 150, 16, UNLIMITED_RANGE)
    follows = np.array([[case.follows(i, j) for j in range(150)] for i in range(150)])
    least = 150 - (maximum_bipartite_matching(csr_array(follows)) >= 0).sum()
    blocks = case.build()
    assert case.checked_size(blocks) == blocks.bound == least
