"""The connection network: duties or trips as tasks in order of start, and which of them one vehicle can do in turn.

A duty is a task that starts and ends at the depot, so one search serves both problems. A vehicle does its tasks in the
order of their numbers, so a plan is no more than the vehicle of each task.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.solvers.jit.compiled import compiled_inner
from chargeplan.studies.depot.data.work import Deadheads, Duties, Trips
from chargeplan.studies.depot.model.battery import Battery

NONE = -1
"""In place of a task."""
LONG_STAY_S = 45 * 60
"""A bus that could spend this long at the depot goes there, unless that breaks its range."""
BLOCK_GRACE_S = 60
"""A deadhead within a feed's own block may be this much quicker. Timetables leave no time for a change of platform."""
# Stands in for an infinite power, whose product with no time is not a number.
_MAX_KWH_PER_S = 1e9


class BlockRules(NamedTuple):
    """How trips may be joined."""

    kwh_per_km: float
    layover_s: float
    """The least wait between two trips, besides the deadhead. It is waived within the feed's own blocks."""
    turnaround_s: float
    """The least stay at the depot."""


class Network(NamedTuple):
    """Tasks, places and rules, as compiled code takes them. All of its numbers are finite."""

    start: Floats
    end: Floats
    leaves: Floats
    """When a vehicle pulls out for the task, if it comes from the depot."""
    returns: Floats
    """When it pulls in, if it goes there next."""
    kwh: Floats
    origin: Ints
    destination: Ints
    next_in_block: Ints
    km: Floats
    """Of the deadhead between two places, as is `seconds`."""
    seconds: Floats
    usable_kwh: float
    kwh_per_s: float
    kwh_per_km: float
    layover_s: float
    turnaround_s: float
    repeats_daily: bool
    is_timetable: bool
    """Whether the tasks are trips, between which a vehicle need not call at the depot."""

    def take(self, tasks: Ints) -> "Network":
        """Return the network of these tasks, which are in order."""
        number = np.full(len(self.start) + 1, NONE)
        number[tasks] = np.arange(len(tasks))
        names = ("start", "end", "leaves", "returns", "kwh", "origin", "destination")
        columns = {name: getattr(self, name)[tasks] for name in names}
        return self._replace(next_in_block=number[self.next_in_block[tasks]], **columns)


def duty_network(duties: Duties, battery: Battery, turnaround_s: float, repeats_daily: bool) -> Network:
    """Return the network of duties that are in order of leaving."""
    leaves, returns = _floats(duties.leaves), _floats(duties.returns)
    depot, nowhere = np.zeros(len(duties), np.int64), np.zeros((1, 1))
    uses, usable_kwh, kwh_per_s = _finite(battery, float(duties.kwh.sum()))
    return Network(
        *(leaves, returns, leaves, returns, _floats(duties.kwh * uses), depot, depot, depot + NONE, nowhere, nowhere),
        *(usable_kwh, kwh_per_s, 0.0, float(turnaround_s), float(turnaround_s), bool(repeats_daily), False),
    )


def trip_network(trips: Trips, deadheads: Deadheads, battery: Battery, rules: BlockRules) -> Network:
    """Return the network of trips that are in order of start."""
    start, end, km, seconds = map(_floats, (trips.start, trips.end, deadheads.km, deadheads.seconds))
    origin, destination = trips.origin.astype(np.int64), trips.destination.astype(np.int64)
    leaves, returns = np.floor(start - seconds[0, origin]), np.ceil(end + seconds[destination, 0])
    by_block, next_in_block = np.argsort(trips.block, kind="stable"), np.full(len(trips), NONE)
    is_followed = (np.diff(trips.block[by_block]) == 0) & (trips.block[by_block[1:]] >= 0)
    next_in_block[by_block[:-1][is_followed]] = by_block[1:][is_followed]
    uses, usable_kwh, kwh_per_s = _finite(battery, float((trips.km + 2 * km.max()).sum() * rules.kwh_per_km))
    kwh_per_km = float(rules.kwh_per_km * uses)
    return Network(
        *(start, end, leaves, returns, _floats(trips.km * kwh_per_km), origin, destination, next_in_block, km, seconds),
        *(usable_kwh, kwh_per_s, kwh_per_km, float(rules.layover_s), float(rules.turnaround_s), True, True),
    )


def _floats(values: np.ndarray) -> Floats:
    """Copy into the one array type that the loops are compiled for."""
    return np.array(values, np.float64, order="C")


def _finite(battery: Battery, most_kwh: float) -> tuple[bool, float, float]:
    """Return whether driving uses energy at all, the battery's size and its gain in a second."""
    if np.isinf(battery).all():
        return False, 1.0, 0.0
    usable_kwh = battery.usable_kwh if np.isfinite(battery.usable_kwh) else most_kwh + 1
    return True, float(usable_kwh), float(min(battery.charge_kw / HOUR_S, _MAX_KWH_PER_S))


@compiled_inner
def can_follow(net: Network, i: int, j: int) -> bool:
    """Return whether there is time for task `j` after `i`. It is true if either is NONE."""
    if i == NONE or j == NONE:
        return True
    deadhead_s = net.seconds[net.destination[i], net.origin[j]]
    if net.next_in_block[i] == j:
        return net.end[i] + max(deadhead_s - BLOCK_GRACE_S, 0.0) <= net.start[j]
    return net.end[i] + deadhead_s + net.layover_s <= net.start[j]


@compiled_inner
def night_overlap_s(net: Network, last: int, first: int) -> float:
    """Return the time that a vehicle lacks between its last task and the next day's first. At most 0, it has enough."""
    stay_s = net.leaves[first] + DAY_S - net.returns[last]
    ready = net.end[last] + net.seconds[net.destination[last], net.origin[first]] + net.layover_s
    return max(net.turnaround_s - stay_s, ready - net.start[first] - DAY_S)


@compiled_inner
def depot_choices(net: Network, i: int, j: int) -> tuple[bool, bool]:
    """Return whether the cheaper way from `i` to `j` is by the depot, and whether the one leaving more energy is."""
    if i == NONE or j == NONE or not net.is_timetable:
        return True, True
    if net.returns[i] + net.turnaround_s > net.leaves[j]:
        return False, False
    here, there, stay_s = net.destination[i], net.origin[j], net.leaves[j] - net.returns[i]
    detour_km = net.km[here, 0] + net.km[0, there] - net.km[here, there]
    is_cheaper = stay_s >= LONG_STAY_S or detour_km < -1e-9
    spare_kwh = net.kwh_per_s * stay_s - net.kwh_per_km * detour_km
    return is_cheaper, is_cheaper if spare_kwh == 0 else spare_kwh > 0
