"""Relaxations solved by bipartite matching: each task is matched to the one that follows it on its vehicle."""

import bisect

import numpy as np
from scipy.optimize import linear_sum_assignment

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.solvers.jit.compiled import compiled, compiled_inner
from chargeplan.studies.depot.solve.vehicle_scheduling.chains import vehicles_along
from chargeplan.studies.depot.solve.vehicle_scheduling.network import (
    NONE,
    Network,
    can_follow,
    depot_choices,
    night_overlap_s,
)
from chargeplan.studies.depot.solve.vehicle_scheduling.segments import close, drive, join, link

BOUND_TOLERANCE_KWH = 1e-6
"""A bound lets a vehicle lack this much, so that rounding never lifts it."""


def pair_bound(net: Network) -> int:
    """Return the fewest vehicles for duties if each were full before the first of any two in a row.

    Duty j may follow i if i is back in time and `usable - kwh_i - rate * returns_i >= kwh_j - rate * leaves_j`. A duty
    that is back stays so, and so giving each in turn the least such level that suffices is a maximum matching.
    """
    level = (net.usable_kwh - net.kwh - net.kwh_per_s * net.returns).tolist()
    charged = net.kwh_per_s * net.leaves
    wanted = (net.kwh - charged - BOUND_TOLERANCE_KWH - 1e-14 * np.abs(charged)).tolist()
    ready = net.returns + net.turnaround_s
    # A duty is back for the first later one that leaves when it is ready.
    back_for = np.maximum(np.searchsorted(net.leaves, ready), np.arange(len(ready)) + 1)
    queue, back_for_list = np.argsort(-back_for).tolist(), back_for.tolist()
    waiting: list[float] = []
    for duty, least in enumerate(wanted):
        while queue and back_for_list[queue[-1]] <= duty:
            bisect.insort(waiting, level[queue.pop()])
        if (position := bisect.bisect_left(waiting, least)) < len(waiting):
            del waiting[position]
    return len(waiting) + len(queue)


def cycle_cover(net: Network) -> Ints:
    """Return the vehicle of each task of a repeating day, in the cheapest cover by cycles with the fewest nights.

    Each task is followed by a later one, or over a night by itself or an earlier one. In a plan each cycle has one
    night, and is a vehicle. Here it may have several, and range is all but ignored, so no plan has fewer vehicles.
    """
    task, successor = linear_sum_assignment(_cycle_costs(net))
    return vehicles_along(np.where(successor > task, successor, NONE))


def least_deadhead(net: Network, per_km: float, per_depot_s: float, per_vehicle: float) -> float:
    """Return the least cost of any number of vehicles for trips, whatever their range and their nights.

    A km of deadhead costs `per_km`, and a second at the depot between two trips earns `per_depot_s`, up to a battery's
    worth for each stay.
    """
    savings = _savings(net, per_km, per_depot_s, per_vehicle)
    alone = per_vehicle + per_km * (net.km[0, net.origin] + net.km[net.destination, 0])
    # A constant on each column changes no choice. This one is near its dual price, which speeds up the solver.
    shift = min(per_depot_s, net.usable_kwh / HOUR_S) * net.leaves
    savings += shift
    return float(alone.sum() + savings[linear_sum_assignment(savings)].sum() - shift.sum())


@compiled
def _cycle_costs(net: Network) -> Floats:
    """Return the cost if one task follows another, or infinity if it cannot."""
    count = len(net.start)
    # A night is dearer than all links together.
    night = 2.0 * count * (net.km.max() + 1)
    costs = np.empty((count, count))
    for i in range(count):
        for j in range(count):
            here, there = net.destination[i], net.origin[j]
            by_depot_km = net.km[here, 0] + net.km[0, there]
            if i == j:
                costs[i, j] = night + by_depot_km
            elif not _may_share(net, min(i, j), max(i, j)):
                costs[i, j] = np.inf
            elif i > j:
                costs[i, j] = night + by_depot_km if night_overlap_s(net, i, j) <= 0 else np.inf
            elif can_follow(net, i, j):
                costs[i, j] = by_depot_km if depot_choices(net, i, j)[0] else net.km[here, there]
            else:
                costs[i, j] = np.inf
    return costs


@compiled_inner
def _may_share(net: Network, i: int, j: int) -> bool:
    """Return False if no vehicle can have task `i` and the later `j` on a repeating day, whatever else it has."""
    if net.is_timetable:
        # Other trips may be the quicker or the shorter way between these two, so only their times tell.
        return net.end[i] <= net.start[j] and net.end[j] + net.layover_s <= net.start[i] + DAY_S
    both = join(join(drive(net, net.kwh[i], 0.0), link(net, i, j, True)), drive(net, net.kwh[j], 0.0))
    return can_follow(net, i, j) and close(net, both, i, j)[0] <= BOUND_TOLERANCE_KWH


@compiled
def _savings(net: Network, per_km: float, per_depot_s: float, per_vehicle: float) -> Floats:
    """Return the change in cost if one trip follows another on a vehicle, against a vehicle each, or 0 if it cannot."""
    count = len(net.start)
    savings = np.zeros((count, count))
    for i in range(count):
        for j in range(i + 1, count):
            if can_follow(net, i, j):
                here, there = net.destination[i], net.origin[j]
                change = per_km * (net.km[here, there] - net.km[here, 0] - net.km[0, there])
                if net.returns[i] + net.turnaround_s <= net.leaves[j]:
                    change = min(change, -min(per_depot_s * (net.leaves[j] - net.returns[i]), net.usable_kwh))
                savings[i, j] = min(change - per_vehicle, 0.0)
    return savings
