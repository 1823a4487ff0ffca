"""Inserting charging stops into a path cover, and matching again: steps 2 to 4 of Zeng's section 5.3.3.

One sweep settles the trips in order of start, which fixes the state of charge of the vehicle that serves each. From
then on a trip has edges only to those within range, with or without a stop on the way. Where this breaks a path, the
rest of the day is matched again, and a vehicle is added only if that fails. Beyond the paper, a vehicle that runs low
first tries a handover: a tail exchange with a fuller vehicle.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner
from chargeplan.studies.fleet_size.model.drives import KM, drive, is_surely_longer
from chargeplan.studies.fleet_size.model.kd_tree import NONE
from chargeplan.studies.fleet_size.model.path_cover import PathCover, link
from chargeplan.studies.fleet_size.model.shareability_network import (
    AT_STATION_S,
    DETOUR,
    LEFT_KWH,
    NEEDED_KWH,
    STATION_KWH_PER_S,
    TIME,
    TO_STATION_KWH,
    ShareabilityNetwork,
    charging_stop,
    deadhead_km,
    edge_km,
    has_edge,
    soc_direct,
)
from chargeplan.studies.fleet_size.solve.deadhead_reduction import reduce_deadheads
from chargeplan.studies.fleet_size.solve.maximum_matching import maximise_matching

# A handover is worth its detour only if the relieved vehicle can then charge to this share of its usable capacity.
_MIN_SOC_AFTER_HANDOVER = 0.85
# The relief must hold this share more, or it would soon need relief itself.
_MIN_RELIEF_SOC_MARGIN = 0.2
# The places in `InsertionSweep.counts`.
_ON_ROAD, _BROKEN = range(2)


class StopThresholds(NamedTuple):
    """The thresholds at which a vehicle charges before it must."""

    long_gap_s: float
    top_up_below_kwh: float
    """A vehicle with less than this charges in a long gap."""
    handover_below_kwh: float
    """A vehicle with less than this, and too little for its path, looks for another to take over."""


class InsertionSweep(NamedTuple):
    """The state of the sweep. Arrays are by trip, but for the first two."""

    latest_trip: Ints
    """By vehicle on the road so far."""
    counts: Ints
    """The vehicles on the road, and the edges broken since the last matching."""
    vehicle: Ints
    unsettled: Flags
    initial_soc_kwh: Floats
    """At the pickup, for a vehicle that begins its day with this trip."""
    gained_kwh: Floats
    """Charged in the stop after the trip; NaN without one."""
    leave_by_s: Floats
    """The latest end of that stop."""


def insert_stops(
    network: ShareabilityNetwork,
    cover: PathCover,
    initial_soc_kwh: Floats,
    thresholds: StopThresholds,
    report: Callable[[float, int], None],
    deadline: float,
) -> InsertionSweep:
    """Change a minimum `cover` so that every battery holds out. `report` gets the share done and the fleet.

    Past the `deadline` nothing is matched again: each broken edge costs a vehicle, and the sweep soon ends.
    """
    trips = len(initial_soc_kwh)
    sweep = InsertionSweep(
        latest_trip=np.empty(trips, np.int64),
        counts=np.zeros(2, np.int64),
        vehicle=np.empty(trips, np.int64),
        unsettled=np.ones(trips, bool),
        initial_soc_kwh=initial_soc_kwh,
        gained_kwh=np.full(trips, np.nan),
        leave_by_s=np.zeros(trips),
    )
    settled = 0
    while (settled := _settle_trips(network, cover, sweep, thresholds, settled)) < trips:
        if time.perf_counter() < deadline:
            before = cover.successor.copy()
            # The network only loses edges, so matching again can win back no more than were broken.
            maximise_matching(network, cover, sweep.unsettled, int(sweep.counts[_BROKEN]))
            reduce_deadheads(network, cover, sweep.unsettled, np.flatnonzero(cover.successor != before))
        sweep.counts[_BROKEN] = 0
        report(settled / trips, cover.vehicles)
    return sweep


@compiled
def _settle_trips(
    network: ShareabilityNetwork, cover: PathCover, sweep: InsertionSweep, thresholds: StopThresholds, first: int
) -> int:
    """Settle trips from `first` on. Stop at one that would take a new vehicle while edges are broken, and return it."""
    energy, trips = network.battery.energy, len(sweep.vehicle)
    starts = np.flatnonzero(sweep.unsettled & (cover.predecessor == NONE))
    for trip in range(first, trips):
        predecessor = cover.predecessor[trip]
        if predecessor != NONE:
            sweep.vehicle[trip] = sweep.vehicle[predecessor]
            soc_kwh = _drive_to_pickup(network, sweep, thresholds, predecessor, trip)
        elif sweep.counts[_BROKEN]:
            return trip
        else:
            sweep.vehicle[trip] = sweep.counts[_ON_ROAD]
            sweep.counts[_ON_ROAD] += 1
            soc_kwh = sweep.initial_soc_kwh[trip]
        energy[trip, LEFT_KWH] = soc_kwh - _trip_kwh(network, trip)
        sweep.latest_trip[sweep.vehicle[trip]] = trip
        sweep.unsettled[trip] = False
        successor = cover.successor[trip]
        if successor == NONE:
            continue
        out_of_range = not has_edge(network, trip, successor)
        if out_of_range or _runs_low(network, cover, thresholds, trip):
            handed_over = _hand_over(network, cover, sweep, starts, trip)
            if out_of_range and not handed_over:
                cover.successor[trip] = cover.predecessor[successor] = NONE
                sweep.counts[_BROKEN] += 1
    return trips


@compiled_inner
def _trip_kwh(network: ShareabilityNetwork, trip: int) -> float:
    return network.battery.energy[trip, NEEDED_KWH] - network.battery.energy[trip, TO_STATION_KWH]


@compiled_inner
def _drive_to_pickup(
    network: ShareabilityNetwork, sweep: InsertionSweep, thresholds: StopThresholds, first: int, second: int
) -> float:
    """Step 2: stop if the next trip needs it or the gap is long. Return the kWh at the second pickup."""
    energy = network.battery.energy
    direct_kwh = soc_direct(network, first, deadhead_km(network, first, second))
    with_stop_kwh, gained_kwh, leave_by_s = charging_stop(network, first, second)
    tops_up = (
        network.pickup[second, TIME] - network.dropoff[first, TIME] >= thresholds.long_gap_s
        and energy[first, LEFT_KWH] < thresholds.top_up_below_kwh
        and with_stop_kwh > max(direct_kwh, energy[first, LEFT_KWH])
    )
    if direct_kwh >= energy[second, NEEDED_KWH] and not tops_up:
        return direct_kwh
    sweep.gained_kwh[first], sweep.leave_by_s[first] = gained_kwh, leave_by_s
    return with_stop_kwh


@compiled_inner
def _runs_low(network: ShareabilityNetwork, cover: PathCover, thresholds: StopThresholds, trip: int) -> bool:
    """Return whether the battery is low, and will give out before the path's next long gap or its end."""
    battery = network.battery
    soc_kwh = battery.energy[trip, LEFT_KWH]
    if soc_kwh >= thresholds.handover_below_kwh:
        return False
    while cover.successor[trip] != NONE:
        successor = cover.successor[trip]
        if network.pickup[successor, TIME] - battery.energy[trip, AT_STATION_S] >= thresholds.long_gap_s:
            return False
        soc_kwh -= deadhead_km(network, trip, successor) * network.dropoff[trip, DETOUR] * battery.kwh_per_km
        if soc_kwh < battery.energy[successor, NEEDED_KWH]:
            return True
        soc_kwh -= _trip_kwh(network, successor)
        trip = successor
    return False


@compiled_inner
def _hand_over(network: ShareabilityNetwork, cover: PathCover, sweep: InsertionSweep, starts: Ints, trip: int) -> bool:
    """Exchange tails with a fuller vehicle that has time to spare, so that this one can charge.

    The exchange that adds the least deadhead is made. Return whether there was one.
    """
    battery, planned = network.battery, cover.successor[trip]
    min_relief_kwh = battery.energy[trip, LEFT_KWH] + _MIN_RELIEF_SOC_MARGIN * battery.usable_kwh
    best_relief, best_tail, best_km = NONE, NONE, np.inf
    for vehicle in range(sweep.counts[_ON_ROAD]):
        relief = sweep.latest_trip[vehicle]
        tail = cover.successor[relief]
        if battery.energy[relief, LEFT_KWH] < min_relief_kwh or (tail != NONE and _is_too_soon(network, trip, tail)):
            continue
        km = edge_km(network, relief, planned, np.inf)
        if km == np.inf:
            continue
        km -= deadhead_km(network, relief, tail)
        if km < best_km and (tail == NONE or _fills_up_before(network, trip, tail)):
            km += _km_from_station(network, trip, tail)
            if km < best_km:
                best_relief, best_tail, best_km = relief, tail, km
    # A vehicle that has not yet set out can also take over, and leave its whole path to this one.
    best_start = NONE
    for position in range(len(starts)):
        tail = starts[position]
        if sweep.unsettled[tail] and cover.predecessor[tail] == NONE and not _is_too_soon(network, trip, tail):
            if is_surely_longer(network.streets, battery.station, trip, network.pickup, tail, KM, best_km):
                continue
            km = _km_from_station(network, trip, tail)
            if km < best_km and _fills_up_before(network, trip, tail):
                best_relief, best_tail, best_km, best_start = NONE, tail, km, position
    if best_km == np.inf:
        return False
    if best_start != NONE:
        starts[best_start] = planned
    link(cover, best_relief, planned)
    link(cover, trip, best_tail)
    return True


@compiled_inner
def _is_too_soon(network: ShareabilityNetwork, trip: int, later: int) -> bool:
    """Return whether `_fills_up_before` fails even with no drive from the station, which is cheap to tell."""
    energy = network.battery.energy
    gained_kwh = (network.pickup[later, TIME] - energy[trip, AT_STATION_S]) * energy[trip, STATION_KWH_PER_S]
    at_most_kwh = energy[trip, LEFT_KWH] - energy[trip, TO_STATION_KWH] + gained_kwh
    return at_most_kwh < _MIN_SOC_AFTER_HANDOVER * network.battery.usable_kwh


@compiled_inner
def _fills_up_before(network: ShareabilityNetwork, trip: int, later: int) -> bool:
    nearly_full_kwh = _MIN_SOC_AFTER_HANDOVER * network.battery.usable_kwh
    return charging_stop(network, trip, later)[0] >= nearly_full_kwh and has_edge(network, trip, later)


@compiled_inner
def _km_from_station(network: ShareabilityNetwork, trip: int, later: int) -> float:
    return 0.0 if later == NONE else drive(network.streets, network.battery.station, trip, network.pickup, later)[0]
