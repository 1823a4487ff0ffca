"""What a run of tasks does to the battery, in a form in which two runs are joined in constant time.

It is the concatenation of Vidal et al. (2013) for time windows, with energy in place of time.
"""

from typing import NamedTuple

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.solvers.jit.compiled import compiled_inner
from chargeplan.studies.depot.solve.vehicle_scheduling.network import LONG_STAY_S, NONE, Network, night_overlap_s

TOLERANCE_KWH = 1e-8
"""A vehicle that lacks no more than this lacks nothing but for rounding."""
DUTY_KM = 1e-3
"""The cost of a duty, which decides between plans of equal distance."""
# Dearer than any detour, so that a bus spends a long wait at a terminus only if it must.
_LONG_WAIT_KM = 1e3
# What a bus uses beyond one battery must be charged by day. 20 kWh of that count as much as a km of deadhead.
_KM_PER_DAYTIME_KWH = 0.05
# On the square of a bus's energy, which spreads it evenly where that takes next to no deadhead.
_KM_PER_UNEVEN_KWH = 0.02
# A day that overlaps the next by this long counts as much as a lack of one battery.
_OVERLAP_S_PER_BATTERY = 8 * HOUR_S
# Keeps the strain of a stay of no length finite.
_MIN_STAY_S = HOUR_S / 2


class Segment(NamedTuple):
    """A vehicle that enters with `s` kWh, no less than `need`, leaves with `min(s + gain, cap)`."""

    gain: float
    cap: float
    need: float
    lack: float
    """The energy that it must be given on the way, however full it enters."""
    kwh: float
    """All that it uses."""
    cost: float
    """Deadhead km in a timetable, or the strain of charging between duties."""


@compiled_inner
def drive(net: Network, kwh: float, cost: float) -> Segment:
    """Return the segment that only uses energy."""
    return Segment(-kwh, net.usable_kwh - kwh, kwh, 0.0, kwh, cost)


@compiled_inner
def join(a: Segment, b: Segment) -> Segment:
    """Return the segment of `a` and then `b`."""
    lack = max(b.need - a.cap, 0.0)
    cap, need = min(a.cap + lack + b.gain, b.cap), max(a.need, b.need - lack - a.gain)
    return Segment(a.gain + lack + b.gain, cap, need, a.lack + lack + b.lack, a.kwh + b.kwh, a.cost + b.cost)


@compiled_inner
def link(net: Network, i: int, j: int, by_depot: bool) -> Segment:
    """Return the segment between two tasks, which is empty if either is NONE."""
    if i == NONE or j == NONE:
        return drive(net, 0.0, 0.0)
    stay_s = net.leaves[j] - net.returns[i]
    if by_depot:
        return _depot_visit(net, i, j, stay_s)
    km = net.km[net.destination[i], net.origin[j]]
    is_long = stay_s >= max(LONG_STAY_S, net.turnaround_s)
    return drive(net, km * net.kwh_per_km, km + _LONG_WAIT_KM * is_long)


@compiled_inner
def _depot_visit(net: Network, i: int, j: int, stay_s: float) -> Segment:
    km_in, km_out = net.km[net.destination[i], 0], net.km[0, net.origin[j]]
    kwh_in, kwh_out = km_in * net.kwh_per_km, km_out * net.kwh_per_km
    gain = min(net.kwh_per_s * stay_s, net.usable_kwh) - kwh_in - kwh_out
    if net.is_timetable:
        cost = km_in + km_out + DUTY_KM
    else:
        # The square of the steady power that puts the duty's energy back, times the stay. It is least where long
        # stays follow long duties. The constant spreads out the duties that use no energy.
        cost = (0.01 + (net.kwh[i] / net.usable_kwh) ** 2) * DAY_S / (stay_s + _MIN_STAY_S)
    return Segment(gain, net.usable_kwh + min(gain, -kwh_out), max(kwh_in, -gain), 0.0, kwh_in + kwh_out, cost)


@compiled_inner
def close(net: Network, tasks: Segment, first: int, last: int) -> tuple[float, float]:
    """Return the energy that a vehicle lacks for these tasks, and their cost. A repeating day includes its night."""
    if first == NONE or not net.repeats_daily:
        return tasks.lack, tasks.cost
    stay_s, overlap_s = net.leaves[first] + DAY_S - net.returns[last], night_overlap_s(net, last, first)
    day = join(tasks, _depot_visit(net, last, first, max(stay_s, 0.0)))
    # In a steady state the day gains what it uses, and ends with what it needs at its start.
    lack = day.lack + max(0.0, -day.gain, day.need - day.cap)
    if overlap_s > 0:
        lack += net.usable_kwh * (0.01 + overlap_s / _OVERLAP_S_PER_BATTERY)
    if not net.is_timetable:
        return lack, day.cost
    by_day_kwh = max(day.kwh - net.usable_kwh, 0.0)
    return lack, day.cost + _KM_PER_DAYTIME_KWH * by_day_kwh + _KM_PER_UNEVEN_KWH * day.kwh**2 / net.usable_kwh


@compiled_inner
def load(table: Floats, row: int) -> Segment:
    """Read a segment from a row of a table."""
    return Segment(table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4], table[row, 5])


@compiled_inner
def store(table: Floats, row: int, segment: Segment) -> None:
    """Write a segment to a row of a table."""
    table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4], table[row, 5] = segment
