"""The dispatch policy: first come, first served, each rider by the nearest vehicle that can take the trip.

A rider who gets none joins a waiting list, and reneges at the longest wait. With enough riders waiting, vehicles
interrupt their charging.
"""

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import as_int64, compiled_inner, compiled_step
from chargeplan.solvers.routing.queries import has_nodes
from chargeplan.studies.simulation.model.engine.state import (
    CHARGING,
    INTERRUPTIBLE,
    NONE,
    QUEUED,
    TO_PICKUP,
    SimulationState,
)
from chargeplan.studies.simulation.model.engine.station_queues import admit_next, leave_queue
from chargeplan.studies.simulation.model.engine.transitions import begin_deadhead, deadhead, interpolate, min_s_per_km

# Keeps rounding from pruning a vehicle on the edge of the search radius.
_RADIUS_TOLERANCE_KM = 1e-6


@compiled_inner
def _patience_s(sim: SimulationState, request: int) -> float:
    """Return how much longer the rider will wait."""
    return sim.requests[request].time + sim.rules.max_wait_s - sim.counters[0].now


@compiled_inner
def _pickup_s(sim: SimulationState, vehicle: int, request: int) -> float:
    """Return the time to the pickup, or infinity if the vehicle fails one of the paper's two conditions.

    It must have the energy for the trip and a station after it, and must not be too far away.
    """
    rider = sim.requests[request]
    x, y, node, energy, _ = interpolate(sim, vehicle)
    km, seconds = deadhead(sim, sim.vehicles[vehicle], x, y, node, rider.pickup)
    needed_kwh = (km + rider.km + sim.places[rider.dropoff].reserve_km) * sim.vehicles[vehicle].kwh_per_km
    is_feasible = needed_kwh <= energy and km <= sim.rules.max_pickup_km and seconds <= _patience_s(sim, request)
    return seconds if is_feasible else np.inf


@compiled_step
def find_nearest(sim: SimulationState, pool: int, request: int, vehicles: Ints, seconds: Floats) -> None:
    """Fill `vehicles` with the pool's nearest in time that can take the request, and `seconds` with their times.

    The nearest comes first, and slots to spare get NONE. The straight line bounds the time, which prunes the search.
    """
    now, pickup, s_per_km = sim.counters[0].now, sim.places[sim.requests[request].pickup], min_s_per_km(sim)
    x, y, is_on_streets = pickup.x, pickup.y, has_nodes(sim.streets.router)
    vehicles[:], seconds[:] = NONE, np.inf
    radius_squared = (_patience_s(sim, request) / s_per_km + _RADIUS_TOLERANCE_KM) ** 2
    for entry in sim.pools[pool, : sim.pool_sizes[pool]]:
        done = min((now - entry.start) * entry.share_per_s, 1.0)
        at_x, at_y = entry.x + done * entry.dx, entry.y + done * entry.dy
        if is_on_streets and (entry.dx != 0 or entry.dy != 0):
            at_x, at_y, _, _, _ = interpolate(sim, entry.vehicle)
        if (at_x - x) ** 2 + (at_y - y) ** 2 > radius_squared:
            continue
        # One step of an insertion sort.
        pickup_s, rank = _pickup_s(sim, entry.vehicle, request), len(vehicles)
        while rank and pickup_s < np.inf and (pickup_s, entry.vehicle) < (seconds[rank - 1], vehicles[rank - 1]):
            if rank < len(vehicles):
                vehicles[rank], seconds[rank] = vehicles[rank - 1], seconds[rank - 1]
            rank -= 1
            vehicles[rank], seconds[rank] = entry.vehicle, pickup_s
        radius_squared = min(radius_squared, (seconds[-1] / s_per_km + _RADIUS_TOLERANCE_KM) ** 2)


@compiled_step
def assign(sim: SimulationState, vehicle: int, request: int) -> None:
    """Send the vehicle to the pickup. If it leaves a queue or a charger, the next one moves up."""
    car = sim.vehicles[vehicle]
    state, station = car.state, as_int64(car.ref)
    if state == QUEUED:
        leave_queue(sim, vehicle)
    sim.requests[request].vehicle = vehicle
    begin_deadhead(sim, vehicle, TO_PICKUP, request, sim.requests[request].pickup)
    if state == CHARGING:
        admit_next(sim, station)


@compiled_inner
def prune_waiting_list(sim: SimulationState) -> None:
    """Drop the riders who have a vehicle or have reneged."""
    count = 0
    for request in sim.waiting[: sim.counters[0].waiting]:
        if sim.requests[request].vehicle == NONE and _patience_s(sim, request) >= 0:
            sim.waiting[count] = request
            count += 1
    sim.counters[0].waiting = count


@compiled_step
def serve_longest_waiting(sim: SimulationState, vehicle: int) -> bool:
    """Assign the vehicle to the oldest waiting request that it can take, and return whether there was one."""
    prune_waiting_list(sim)
    if sim.vehicles[vehicle].pool == INTERRUPTIBLE and not _may_interrupt(sim):
        return False
    for request in sim.waiting[: sim.counters[0].waiting]:
        if _pickup_s(sim, vehicle, request) < np.inf:
            assign(sim, vehicle, request)
            return True
    return False


@compiled_step
def interrupt_charging(sim: SimulationState, request: int, vehicles: Ints, seconds: Floats) -> None:
    """Call a vehicle from a station for a rider whom no available one can take. The arrays are scratch space."""
    if _may_interrupt(sim):
        find_nearest(sim, as_int64(INTERRUPTIBLE), request, vehicles, seconds)
        if vehicles[0] != NONE:
            serve_longest_waiting(sim, vehicles[0])


@compiled_inner
def _may_interrupt(sim: SimulationState) -> bool:
    return 0 < sim.rules.interrupt_riders <= sim.counters[0].waiting
