"""The single-depot electric vehicle scheduling problem, for one repeating service day."""

from dataclasses import dataclass

import numpy as np

from chargeplan.domain.arrays import Flags, Ints
from chargeplan.studies.depot.data.work import Deadheads, Duties, Trips
from chargeplan.studies.depot.model.battery import Battery
from chargeplan.studies.depot.solve.vehicle_scheduling.chains import by_first_use, chains_of, split, vehicles_along
from chargeplan.studies.depot.solve.vehicle_scheduling.energy_bound import overlap_bound, pooled_energy_bound
from chargeplan.studies.depot.solve.vehicle_scheduling.matching import least_deadhead_km, path_cover
from chargeplan.studies.depot.solve.vehicle_scheduling.network import NONE, BlockRules, Network, trip_network
from chargeplan.studies.depot.solve.vehicle_scheduling.search import Search, fleet_size


@dataclass(frozen=True)
class Blocks:
    """Trips joined into duties, and duties into vehicles."""

    duties: Duties
    """From pull-out to pull-in with all deadheads, in order of leaving. One may leave before midnight, below 0."""
    duty: Ints
    """By trip."""
    vehicle: Ints
    """By duty, numbered from 0 by first departure."""
    bound: int
    """No plan has fewer vehicles, whether or not it keeps the feed's blocks."""
    km_bound: float
    """No plan, with any number of vehicles, drives less in all."""


def can_drive_alone(trips: Trips, deadheads: Deadheads, battery: Battery, rules: BlockRules) -> Flags:
    """Return for each trip whether a vehicle that does nothing else can drive it every day, from the depot and back."""
    return chains_of(trip_network(trips, deadheads, battery, rules), np.arange(len(trips))).lack == 0


def build_blocks(
    trips: Trips,
    deadheads: Deadheads,
    battery: Battery,
    rules: BlockRules,
    keep_blocks: bool,
    seed: int,
    deadline: float,
) -> Blocks:
    """Join trips, each of which can be driven alone, for the fewest vehicles and then the least distance.

    With `keep_blocks`, no vehicle has trips of two of the feed's blocks, or of one and of none.
    """
    if not len(trips):
        return Blocks(Duties(np.zeros(0, str), *np.zeros((4, 0))), np.zeros(0, np.int64), np.zeros(0, np.int64), 0, 0.0)
    order = np.lexsort((trips.end, trips.start))
    trips = trips.take(order)
    net = trip_network(trips, deadheads, battery, rules)
    cover = path_cover(net)
    bound = _bound(net, cover)
    vehicle, successor = np.empty((2, len(trips)), np.int64)
    for tasks in (
        [np.flatnonzero(trips.block == b) for b in np.unique(trips.block)] if keep_blocks else [np.arange(len(trips))]
    ):
        part = net.take(tasks)
        start = path_cover(part) if keep_blocks else cover
        least = _bound(part, start)
        best = min(split(part, start), split(part, vehicles_along(part.next_in_block)), key=fleet_size)
        search = Search(part, seed, deadline)
        best = search.fewest_vehicles(start, best, least, 200 * len(tasks) * min(len(tasks), 600))
        chains = search.least_cost(best, 50 * len(tasks) * min(len(tasks), 600))
        vehicle[tasks] = tasks[chains.first[chains.vehicle[:-1]]]
        successor[tasks] = np.where(chains.by_depot | (chains.after == NONE), NONE, tasks[chains.after])[:-1]
    duties, duty, first = _duties(net, trips, rules, successor)
    km_bound = float(trips.km.sum()) + least_deadhead_km(net)
    return Blocks(duties, duty[np.argsort(order)], by_first_use(vehicle[first]), bound, km_bound)


def _bound(net: Network, cover: Ints) -> int:
    return pooled_energy_bound(net, max(fleet_size(cover), overlap_bound(net)))


def _duties(net: Network, trips: Trips, rules: BlockRules, successor: Ints) -> tuple[Duties, Ints, Ints]:
    """Return the duties, the duty of each trip and the first trip of each duty. `successor` is NONE at a pull-in."""
    duty = vehicles_along(successor)
    first, last = np.unique(duty, return_index=True)[1], np.flatnonzero(successor == NONE)
    last = last[np.argsort(duty[last])]
    onward_km = net.km[net.destination, np.where(successor == NONE, 0, net.origin[successor])]
    km = net.km[0, net.origin[first]] + np.bincount(duty, trips.km + onward_km)
    order = np.lexsort((net.returns[last], net.leaves[first]))
    first, last, km = first[order], last[order], km[order]
    names = np.arange(1, len(order) + 1).astype(str)
    duties = Duties(names, net.leaves[first], net.returns[last], km, km * rules.kwh_per_km)
    return duties, np.argsort(order)[duty], first
