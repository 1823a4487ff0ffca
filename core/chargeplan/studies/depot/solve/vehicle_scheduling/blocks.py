"""The single-depot electric vehicle scheduling problem, for one repeating service day."""

from dataclasses import dataclass

import numpy as np

from chargeplan.domain.arrays import Flags, Ints
from chargeplan.studies.depot.data.work import Deadheads, Duties, Trips
from chargeplan.studies.depot.model.battery import Battery
from chargeplan.studies.depot.solve.vehicle_scheduling.chains import (
    Chains,
    by_first_use,
    chains_of,
    split,
    vehicles_along,
)
from chargeplan.studies.depot.solve.vehicle_scheduling.energy_bound import (
    lagrangian_bound,
    overlap_bound,
    pooled_energy_bound,
)
from chargeplan.studies.depot.solve.vehicle_scheduling.matching import cycle_cover, least_deadhead
from chargeplan.studies.depot.solve.vehicle_scheduling.network import NONE, BlockRules, Network, trip_network
from chargeplan.studies.depot.solve.vehicle_scheduling.search import Search, fleet_size, usual_effort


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
    kept_bound: int
    """With `keep_blocks`, no plan that keeps them has fewer vehicles. Otherwise it is `bound`."""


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
    """Join trips, each of which can be driven alone, for the fewest vehicles and then for little and even driving.

    With `keep_blocks`, no vehicle has trips of two of the feed's blocks, or of one and of none.
    """
    if not len(trips):
        none = np.zeros(0, np.int64)
        return Blocks(Duties(np.zeros(0, str), *np.zeros((4, 0))), none, none, 0, 0.0, 0)
    order = np.lexsort((trips.end, trips.start))
    trips = trips.take(order)
    net = trip_network(trips, deadheads, battery, rules)
    cover = cycle_cover(net)
    bound, kept_bound = _bound(net, cover), 0
    vehicle, successor = np.empty((2, len(trips)), np.int64)
    for tasks in (
        [np.flatnonzero(trips.block == b) for b in np.unique(trips.block)] if keep_blocks else [np.arange(len(trips))]
    ):
        part = net.take(tasks)
        start = cycle_cover(part) if keep_blocks else cover
        least = _bound(part, start) if keep_blocks else bound
        chains, kept_bound = _schedule(part, start, least, Search(part, seed, deadline)), kept_bound + least
        vehicle[tasks] = tasks[chains.first[chains.vehicle[:-1]]]
        successor[tasks] = np.where(chains.by_depot | (chains.after == NONE), NONE, tasks[chains.after])[:-1]
    duties, duty, first = _duties(net, trips, rules, successor)
    km_bound = float(trips.km.sum()) + max(least_deadhead(net, 1.0, 0.0, 0.0), 0.0)
    return Blocks(
        duties, duty[np.argsort(order)], by_first_use(vehicle[first]), bound, km_bound, max(bound, kept_bound)
    )


def _schedule(net: Network, cover: Ints, bound: int, search: Search) -> Chains:
    chains = chains_of(net, cover)
    if not (net.kwh_per_km or chains.lack.any()):
        # Where range sets no limit, a feasible cover is optimal.
        return chains
    effort = usual_effort(len(cover))
    best = min(split(net, cover), split(net, vehicles_along(net.next_in_block)), key=fleet_size)
    return search.least_cost(search.fewest_vehicles(cover, best, bound, effort), effort // 4)


def _bound(net: Network, cover: Ints) -> int:
    bound = pooled_energy_bound(net, max(fleet_size(cover), overlap_bound(net)))
    return lagrangian_bound(net, bound) if fleet_size(split(net, cover)) > bound else bound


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
