"""Lower bounds on the fleet from the tasks under way at once, and from the energy used in a window of time."""

import bisect
import math

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S
from chargeplan.studies.depot.solve.vehicle_scheduling.matching import BOUND_TOLERANCE_KWH, least_deadhead
from chargeplan.studies.depot.solve.vehicle_scheduling.network import Network

# These two only choose among bounds that are all valid. The first allows for deadheads and waits in finding the window.
_WORK_PER_TRIP = 1.2
# One more vehicle lets the fleet charge for about this share of the window.
_CHARGING_SHARE = 0.95


def overlap_bound(net: Network) -> int:
    """Return the most tasks that hold a vehicle at one moment, counting those of the days before."""
    start, end = _unrolled(net)
    free = end if net.is_timetable else end + net.turnaround_s
    begun = np.searchsorted(np.sort(start), start, "right")
    return int((begun - np.searchsorted(np.sort(free), start, "right")).max())


def pooled_energy_bound(net: Network, least: int) -> int:
    """Return the fewest vehicles, from `least`, that would have enough energy if they could share it.

    The tasks that touch a window of time use no more than a battery for each vehicle, and what is charged in the window
    by those that have no task. Over a repeating day they use no more than is charged.
    """
    start, end = _unrolled(net)
    kwh = np.resize(net.kwh, len(start))
    order = np.argsort(np.append(start, end), kind="stable")
    times, is_start = np.append(start, end)[order], order < len(start)
    times -= times[0]
    busy_s = np.append(0, np.cumsum(np.cumsum(np.where(is_start, 1, -1))[:-1] * np.diff(times)))
    begun_kwh, ended_kwh = np.cumsum(np.tile(kwh, 2)[order] * [is_start, ~is_start], axis=1)

    def suffices(size: int) -> bool:
        charged = net.kwh_per_s * (size * times - busy_s)
        tolerance = size * BOUND_TOLERANCE_KWH + 1e-12 * (charged[-1] + begun_kwh[-1])
        drawn = begun_kwh - charged - np.minimum.accumulate(ended_kwh - charged)
        daily_kwh = net.kwh_per_s * (size * DAY_S - (net.end - net.start).sum())
        is_steady = not net.repeats_daily or net.kwh.sum() <= daily_kwh + tolerance
        return is_steady and drawn.max() <= size * net.usable_kwh + tolerance

    return least if suffices(least) else bisect.bisect_left(range(len(net.start)), True, least, key=suffices)


def lagrangian_bound(net: Network, least: int) -> int:
    """Return a bound for trips, from `least`, that also counts the energy and the charging time lost to deadheads.

    Take the trips of a busy window, as if each of `k` vehicles came for its share from the depot and went back. What
    they use, less what they charge between trips, is at most `k * usable`. With any price on a vehicle, a matching
    gives the least of `use - charge + k * price`, which is therefore at most `k * (usable + price)`.
    """
    begin, end = _hardest_window(net, least)
    window = net.take(np.flatnonzero((net.end >= begin) & (net.start <= end)))._replace(km=_least_depot_km(net))
    # The best price is what one more vehicle would save. Any above `-usable` is valid.
    round_trip_kwh = net.kwh_per_km * np.median(window.km[0, window.origin] + window.km[window.destination, 0])
    price = _CHARGING_SHARE * net.kwh_per_s * (end - begin) - min(float(round_trip_kwh), net.usable_kwh / 2)
    kwh = window.kwh.sum() + least_deadhead(window, net.kwh_per_km, net.kwh_per_s, price)
    return max(least, math.ceil(kwh / (net.usable_kwh + BOUND_TOLERANCE_KWH + price) - 1e-6))


def _hardest_window(net: Network, size: int) -> tuple[float, float]:
    """Return about the times between which this many vehicles would draw the most from their batteries."""
    middle = (net.start + net.end) / 2
    order = np.argsort(middle)
    work_kwh = _WORK_PER_TRIP * (net.kwh + net.kwh_per_s * (net.end - net.start))
    drawn = np.cumsum(work_kwh[order]) - size * net.kwh_per_s * middle[order]
    last = np.argmax(drawn - np.minimum.accumulate(drawn))
    return middle[order[np.argmin(drawn[: last + 1])]], middle[order[last]]


def _least_depot_km(net: Network) -> Floats:
    """Return the deadheads, with those from and to the depot as short as any way by other places and on trips."""
    ways = net.km.copy()
    if net.kwh_per_km:
        np.minimum.at(ways, (net.origin, net.destination), net.kwh / net.kwh_per_km)
    km = net.km.copy()
    km[0], km[:, 0] = (dijkstra(csgraph_from_dense(graph, null_value=np.inf), indices=0) for graph in (ways, ways.T))
    return km


def _unrolled(net: Network) -> tuple[Floats, Floats]:
    """Return the tasks' starts and ends, over enough repeating days to hold every window of one."""
    days = int((net.end.max() + net.turnaround_s - net.start[0]) // DAY_S) + 2 if net.repeats_daily else 1
    shift = DAY_S * np.arange(days)[:, None]
    return (net.start + shift).ravel(), (net.end + shift).ravel()
