"""Deadhead travel, and a vehicle's transition from one state to the next.

Every transition goes through `begin_leg`, which keeps the log, the pools, the counts and the event list in step.
"""

import math

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import HOUR_S
from chargeplan.solvers.jit.compiled import as_int64, compiled, compiled_inner, compiled_step
from chargeplan.solvers.routing.queries import has_nodes
from chargeplan.studies.simulation.model.engine.charging_curve import energy_after
from chargeplan.studies.simulation.model.engine.event_list import schedule
from chargeplan.studies.simulation.model.engine.state import (
    AVAILABLE,
    CHARGING,
    NONE,
    PARKED,
    RELOCATING,
    TO_PARKING,
    TO_STATION,
    WITH_RIDER,
    SimulationState,
)
from chargeplan.studies.simulation.model.engine.street_travel import (
    begin_trace,
    is_repositioning,
    locate,
    street_deadhead,
)


@compiled_inner
def current_hour(sim: SimulationState) -> int:
    """Return the hour of the day on the simulation's clock."""
    return int(sim.counters[0].now / HOUR_S) % 24


@compiled_inner
def hour_of_run(sim: SimulationState) -> int:
    """Return the hours since the run began. Past the horizon, they start again."""
    return int(sim.counters[0].now / HOUR_S) % len(sim.hours)


@compiled_inner
def min_s_per_km(sim: SimulationState) -> float:
    """Return a lower bound on the time for each straight-line km of an empty drive that begins now."""
    if has_nodes(sim.streets.router):
        hour = sim.hours[current_hour(sim)]
        return sim.rules.min_pace * hour.detour * hour.s_per_km
    return sim.rules.min_s_per_km


@compiled_inner
def is_surely_further(sim: SimulationState, car: np.record, place: int, seconds: float) -> bool:
    """Return whether a standing vehicle's straight line to a place takes longer, which spares a query on streets."""
    if not has_nodes(sim.streets.router):
        return False
    to = sim.places[place]
    return math.sqrt((to.x - car.x) ** 2 + (to.y - car.y) ** 2) * min_s_per_km(sim) > seconds


@compiled_inner
def deadhead(sim: SimulationState, car: np.record, x: float, y: float, node: int, place: int) -> tuple[float, float]:
    """Return the km and seconds of an empty drive to a place, for a vehicle that is now at a point near `node`."""
    to, hour = sim.places[place], sim.hours[current_hour(sim)]
    if has_nodes(sim.streets.router):
        km, paced_km = street_deadhead(sim.streets, car, sim.places[car.place], to, sim.counters[0].now)
        return km * hour.detour, paced_km * hour.detour * hour.s_per_km
    km = _deadhead_km(sim.skims, hour.detour, x, y, node, to)
    return km, km * (hour.s_per_km if node == to.node else sim.skims[node, to.node, 1])


@compiled_inner
def _deadhead_km(skims: Floats, detour: float, x: float, y: float, node: int, to: np.record) -> float:
    """Within one node's area, stretch the straight line. Between two, take the road, but never less than that line."""
    straight = math.sqrt((to.x - x) ** 2 + (to.y - y) ** 2)
    return straight * detour if node == to.node else max(skims[node, to.node, 0], straight)


@compiled
def set_reserves(places: np.ndarray, nearest_station: Ints, skims: Floats, max_detour: float) -> None:
    """Set each place's `reserve_km`. `nearest_station` is the place of its station, by place."""
    for number, place in enumerate(places):
        station = places[nearest_station[number]]
        place.reserve_km = _deadhead_km(skims, max_detour, place.x, place.y, place.node, station)


@compiled_inner
def interpolate(sim: SimulationState, vehicle: int) -> tuple[float, float, int, float, float]:
    """Return the vehicle's x, y, node and energy at this moment, and the km that it has driven of its leg."""
    car, now = sim.vehicles[vehicle], sim.counters[0].now
    to = sim.places[car.place]
    if car.state == CHARGING:
        charged = energy_after(car.energy, now - car.start, car.kw, car.knee_kwh, car.taper)
        return to.x, to.y, to.node, car.target_kwh if now >= car.end else charged, 0.0
    if now >= car.end:
        return to.x, to.y, to.node, car.energy - car.km * car.kwh_per_km, car.km
    if has_nodes(sim.streets.router) and is_repositioning(car, now):
        at = locate(sim.streets, car, to, now)
        km = min(at.driven_km * car.detour, car.km)
        return at.x, at.y, at.node, car.energy - km * car.kwh_per_km, km
    done = (now - car.start) / (car.end - car.start)
    x, y, km = car.x + done * (to.x - car.x), car.y + done * (to.y - car.y), done * car.km
    return x, y, car.node if done < 0.5 else to.node, car.energy - km * car.kwh_per_km, km


@compiled_step
def begin_leg(sim: SimulationState, vehicle: int, state: int, ref: int, place: int, km: float, seconds: float) -> None:
    """Log the vehicle's leg as ending here and now, begin one to `place`, and schedule that one's end."""
    car, counters = sim.vehicles[vehicle], sim.counters[0]
    x, y, node, energy, driven_km = interpolate(sim, vehicle)
    # A leg in which nothing happened is not logged, unless it is a ride.
    if counters.now > car.start or energy != car.energy or (x, y) != (car.x, car.y) or car.state == WITH_RIDER:
        leg = sim.legs[counters.legs]
        leg.vehicle, leg.state, leg.ref, leg.zone = vehicle, car.state, car.ref, sim.places[car.place].zone
        leg.start, leg.end, leg.node = car.start, counters.now, car.node
        leg.x, leg.y, leg.end_x, leg.end_y, leg.km = car.x, car.y, x, y, driven_km
        leg.start_kwh, leg.end_kwh, leg.kw, leg.continues = car.energy, energy, car.kw, car.continues
        counters.legs += 1
        car.continues = car.state == CHARGING
    car.continues = car.continues and state == CHARGING
    _update_counts(sim, vehicle, as_int64(-1))
    _leave_pool(sim, vehicle)
    if has_nodes(sim.streets.router):
        begin_trace(car, sim.places[car.place], sim.hours[current_hour(sim)])
    car.state, car.ref, car.place, car.km = state, ref, place, km
    car.start, car.end = counters.now, counters.now + seconds
    car.x, car.y, car.node, car.energy = x, y, node, energy
    _update_counts(sim, vehicle, as_int64(1))
    if state <= RELOCATING:
        join_pool(sim, vehicle, as_int64(AVAILABLE))
    schedule(sim, vehicle, car.end)


@compiled_inner
def begin_stop(sim: SimulationState, vehicle: int, state: int, ref: int) -> None:
    """Begin a leg at the place that the vehicle has reached. The caller schedules its end."""
    begin_leg(sim, vehicle, as_int64(state), as_int64(ref), as_int64(sim.vehicles[vehicle].place), 0.0, 0.0)


@compiled_inner
def begin_deadhead(sim: SimulationState, vehicle: int, state: int, ref: int, place: int) -> None:
    """Begin an empty drive to `place` from wherever the vehicle is, even halfway along another."""
    x, y, node, _, _ = interpolate(sim, vehicle)
    km, seconds = deadhead(sim, sim.vehicles[vehicle], x, y, node, place)
    begin_leg(sim, vehicle, as_int64(state), as_int64(ref), as_int64(place), km, seconds)


@compiled_inner
def _update_counts(sim: SimulationState, vehicle: int, change: int) -> None:
    """Add the vehicle's leg to the counts of its zone, lot and station, or with a `change` of -1 take it off."""
    car, lookahead_s = sim.vehicles[vehicle], sim.rules.lookahead_s
    if car.state <= RELOCATING or car.state == WITH_RIDER:
        # Of a steady stream on a long drive, only this share arrives soon. Counting all would starve an airport.
        share = 1.0 if car.state <= TO_PARKING else lookahead_s / max(car.end - car.start, lookahead_s)
        sim.zones[sim.places[car.place].zone].supply += change * share
    if car.state in (PARKED, TO_PARKING) and car.ref != NONE:
        sim.zones[car.ref].free_spaces -= change
    if car.state >= TO_STATION:
        sim.stations[car.ref].assigned += change
        _update_list_at_stations(sim, vehicle, change)
    if car.state == CHARGING:
        sim.stations[car.ref].busy += change


@compiled_inner
def _update_list_at_stations(sim: SimulationState, vehicle: int, change: int) -> None:
    """Append the vehicle to the list, or move the list's last one into its slot."""
    car, counters = sim.vehicles[vehicle], sim.counters[0]
    if change > 0:
        car.station_slot, sim.at_stations[counters.at_stations] = counters.at_stations, vehicle
    else:
        last = sim.at_stations[counters.at_stations - 1]
        sim.at_stations[car.station_slot], sim.vehicles[last].station_slot = last, car.station_slot
    counters.at_stations += change
    counters.is_stale = sim.rules.manages_load


@compiled_inner
def join_pool(sim: SimulationState, vehicle: int, pool: int) -> None:
    """Offer the vehicle to dispatch until its leg ends."""
    car = sim.vehicles[vehicle]
    car.pool, car.slot = pool, sim.pool_sizes[pool]
    sim.pool_sizes[pool] += 1
    entry, to = sim.pools[pool, car.slot], sim.places[car.place]
    entry.vehicle, entry.x, entry.y, entry.dx, entry.dy = vehicle, car.x, car.y, to.x - car.x, to.y - car.y
    entry.start, entry.share_per_s = car.start, 1 / max(car.end - car.start, 1e-9)


@compiled_inner
def _leave_pool(sim: SimulationState, vehicle: int) -> None:
    """Move the pool's last entry into the vehicle's slot."""
    car = sim.vehicles[vehicle]
    if car.pool != NONE:
        sim.pool_sizes[car.pool] -= 1
        last = sim.pools[car.pool, sim.pool_sizes[car.pool]]
        sim.pools[car.pool, car.slot] = last
        sim.vehicles[last.vehicle].slot = car.slot
        car.pool = NONE
