"""A plan as a chain of tasks for each vehicle, with the segments up to and from each task."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_step
from chargeplan.studies.depot.solve.vehicle_scheduling.network import NONE, Network, can_follow, depot_choices
from chargeplan.studies.depot.solve.vehicle_scheduling.segments import (
    TOLERANCE_KWH,
    Segment,
    close,
    drive,
    join,
    link,
    load,
    store,
)


class Chains(NamedTuple):
    """Doubly linked lists of tasks. Arrays by task have a spare last entry, which NONE indexes."""

    vehicle: Ints
    before: Ints
    after: Ints
    by_depot: Flags
    """Whether the vehicle goes to the depot after the task."""
    head: Floats
    """The segment from the vehicle's first task to this one, as `tail` is from this one to its last."""
    tail: Floats
    first: Ints
    """By vehicle, as are the rest. It is NONE for an idle one."""
    last: Ints
    lack: Floats
    cost: Floats

    @property
    def size(self) -> int:
        """The number of vehicles that have a task."""
        return int((self.first != NONE).sum())

    def copy(self) -> "Chains":
        """Return chains that share no array with these."""
        return Chains._make(np.copy(array) for array in self)


def chains_of(net: Network, vehicle: Ints, size: int = 0) -> Chains:
    """Chain each vehicle's tasks in the ways that leave the most energy, and add idle vehicles up to `size`."""
    used, vehicle = np.unique(vehicle, return_inverse=True)
    rows, size = len(vehicle) + 1, max(size, len(used))
    empty = np.tile(Segment(0.0, net.usable_kwh, 0.0, 0.0, 0.0, 0.0), (rows, 1))
    chains = Chains(
        *(np.append(vehicle, NONE), np.full(rows, NONE), np.full(rows, NONE), np.ones(rows, bool), empty, empty.copy()),
        *(np.full(size, NONE), np.full(size, NONE), np.zeros(size), np.zeros(size)),
    )
    _link_all(net, chains)
    return chains


def vehicles_along(successor: Ints) -> Ints:
    """Return the vehicle of each task, given the later task that follows it or NONE."""
    vehicle = list(range(len(successor)))
    for task, following in enumerate(successor.tolist()):
        if following != NONE:
            vehicle[following] = vehicle[task]
    return by_first_use(np.array(vehicle, np.int64))


def by_first_use(vehicle: Ints) -> Ints:
    """Number the vehicles from 0, in the order in which they appear."""
    _, first, number = np.unique(vehicle, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[number]


def split(net: Network, vehicle: Ints) -> Ints:
    """Return a feasible plan: each vehicle's tasks, cut where time or energy runs out. A feasible one stays whole."""
    chains = chains_of(net, vehicle)
    _cut_all(net, chains)
    return vehicles_along(chains.after[:-1])


@compiled
def _link_all(net: Network, chains: Chains) -> None:
    for task in range(len(net.start)):
        vehicle = chains.vehicle[task]
        previous = chains.last[vehicle]
        connect(chains, vehicle, previous, task, depot_choices(net, previous, task)[1])
        chains.last[vehicle] = task
    for vehicle in range(len(chains.first)):
        refresh(net, chains, vehicle)


@compiled_step
def connect(chains: Chains, vehicle: int, i: int, j: int, by_depot: bool) -> None:
    """Let `j` follow `i`. NONE stands for the start or the end of the vehicle's chain."""
    if i == NONE:
        chains.first[vehicle] = j
    else:
        chains.after[i], chains.by_depot[i] = j, by_depot
    if j != NONE:
        chains.before[j] = i


@compiled_step
def refresh(net: Network, chains: Chains, vehicle: int) -> int:
    """Work out all that follows from a vehicle's links, and return the number of its tasks."""
    task, last, count = chains.first[vehicle], NONE, 0
    segment = drive(net, 0.0, 0.0)
    while task != NONE:
        segment = join(join(segment, link(net, last, task, chains.by_depot[last])), drive(net, net.kwh[task], 0.0))
        store(chains.head, task, segment)
        chains.vehicle[task] = vehicle
        task, last, count = chains.after[task], task, count + 1
    lack, chains.cost[vehicle] = close(net, segment, chains.first[vehicle], last)
    chains.last[vehicle], chains.lack[vehicle] = last, lack if lack > TOLERANCE_KWH else 0.0
    task = last
    while task != NONE:
        following = chains.after[task]
        onward = join(link(net, task, following, chains.by_depot[task]), load(chains.tail, following))
        store(chains.tail, task, join(drive(net, net.kwh[task], 0.0), onward))
        task = chains.before[task]
    return count


@compiled
def _cut_all(net: Network, chains: Chains) -> None:
    """Cut `after` behind the longest feasible start of each chain, and go on from there."""
    for first in chains.first:
        while first != NONE:
            segment, task, last = drive(net, net.kwh[first], 0.0), first, first
            while segment.lack <= TOLERANCE_KWH:
                if close(net, segment, first, task)[0] <= TOLERANCE_KWH:
                    last = task
                following = chains.after[task]
                if following == NONE or not can_follow(net, task, following):
                    break
                segment = join(segment, link(net, task, following, chains.by_depot[task]))
                segment, task = join(segment, drive(net, net.kwh[following], 0.0)), following
            first = chains.after[last]
            chains.after[last] = NONE
