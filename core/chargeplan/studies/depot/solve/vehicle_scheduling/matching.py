"""Minimum path covers by bipartite matching: each task is matched to the one that follows it on its vehicle."""

import bisect

import numpy as np
from scipy.optimize import linear_sum_assignment

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled
from chargeplan.studies.depot.solve.vehicle_scheduling.chains import vehicles_along
from chargeplan.studies.depot.solve.vehicle_scheduling.network import NONE, Network, can_follow, depot_choices
from chargeplan.studies.depot.solve.vehicle_scheduling.segments import DUTY_KM, link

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


def path_cover(net: Network) -> Ints:
    """Return the vehicle of each trip in the cheapest of the plans with the fewest, if range and nights set no limit."""
    # One more link is worth more than all deadheads together.
    link_km = 2 * len(net.start) * (net.km.max() + 1)
    savings = _savings(net, link_km, False)
    trip, successor = linear_sum_assignment(savings)
    return vehicles_along(np.where(savings[trip, successor] < 0, successor, NONE))


def least_deadhead_km(net: Network) -> float:
    """Return the least distance driven empty by any number of vehicles, whatever their range and their waits."""
    savings = _savings(net, 0.0, True)
    alone_km = net.km[0, net.origin].sum() + net.km[net.destination, 0].sum()
    return max(float(alone_km + savings[linear_sum_assignment(savings)].sum()), 0.0)


@compiled
def _savings(net: Network, link_km: float, may_wait: bool) -> Floats:
    """Return the change in cost if one trip follows another on a vehicle, against a vehicle each, or 0 if it cannot."""
    count = len(net.start)
    savings = np.zeros((count, count))
    for i in range(count):
        for j in range(i + 1, count):
            if can_follow(net, i, j):
                here, there = net.destination[i], net.origin[j]
                km = net.km[here, there] if may_wait else link(net, i, j, depot_choices(net, i, j)[0]).cost - DUTY_KM
                savings[i, j] = min(km - net.km[here, 0] - net.km[0, there] - link_km, 0.0)
    return savings
