"""Lower bounds on the fleet from the tasks under way at once, and from the energy used in a window of time."""

import bisect

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S
from chargeplan.studies.depot.solve.vehicle_scheduling.matching import BOUND_TOLERANCE_KWH
from chargeplan.studies.depot.solve.vehicle_scheduling.network import Network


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


def _unrolled(net: Network) -> tuple[Floats, Floats]:
    """Return the tasks' starts and ends, over enough repeating days to hold every window of one."""
    days = int((net.end.max() + net.turnaround_s - net.start[0]) // DAY_S) + 2 if net.repeats_daily else 1
    shift = DAY_S * np.arange(days)[:, None]
    return (net.start + shift).ravel(), (net.end + shift).ravel()
