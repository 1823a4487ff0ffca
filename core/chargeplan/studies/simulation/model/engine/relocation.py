"""The relocation (rebalancing) and parking policies for idle vehicles."""

import numpy as np

from chargeplan.solvers.jit.compiled import as_int64, compiled_inner
from chargeplan.studies.simulation.model.engine.charging_policy import spare_kwh
from chargeplan.studies.simulation.model.engine.state import CRUISING, NONE, RELOCATING, TO_PARKING, SimulationState
from chargeplan.studies.simulation.model.engine.transitions import (
    begin_deadhead,
    begin_leg,
    current_hour,
    deadhead,
    is_surely_further,
)

# Where all lots are full, a vehicle cruises at least this long before it looks again, so that the clock advances.
_MIN_CRUISE_S = 60.0
# A vehicle without the spare energy for this stands instead, for the same reason.
_MIN_CRUISE_KM = 1e-6


@compiled_inner
def relocate(sim: SimulationState, vehicle: int) -> bool:
    """Send a vehicle that its zone can spare to the nearest zone that is short, and return whether it goes."""
    own_zone, hour = sim.places[sim.vehicles[vehicle].place].zone, current_hour(sim)
    if sim.zones[own_zone].supply - 1 < sim.max_supply[hour, own_zone]:
        return False
    best, best_s = NONE, np.inf
    for zone in range(len(sim.zones)):
        is_short = sim.zones[zone].supply < sim.min_supply[hour, zone]
        seconds = _seconds_to(sim, vehicle, zone, best_s) if is_short else np.inf
        if seconds < best_s:
            best, best_s = zone, seconds
    if best != NONE:
        begin_deadhead(sim, vehicle, RELOCATING, NONE, best)
    return best != NONE


@compiled_inner
def seek_parking(sim: SimulationState, vehicle: int) -> bool:
    """Send the vehicle to the nearest free space, after a cruise if its own zone has none. Return whether it moves."""
    car, cruise_s = sim.vehicles[vehicle], sim.rules.cruise_s
    own_zone, has_space = sim.zones[sim.places[car.place].zone], car.ref != NONE
    if has_space or not own_zone.has_lot:
        return False
    best, best_s = NONE, np.inf
    if own_zone.free_spaces > 0 or car.has_cruised or not cruise_s:
        for zone in range(len(sim.zones)):
            seconds = _seconds_to(sim, vehicle, zone, best_s) if sim.zones[zone].free_spaces > 0 else np.inf
            if seconds < best_s:
                best, best_s = zone, seconds
    if best != NONE:
        begin_deadhead(sim, vehicle, TO_PARKING, best, best)
        return True
    s_per_km = sim.hours[current_hour(sim)].s_per_km
    km = min(max(cruise_s, _MIN_CRUISE_S) / s_per_km, spare_kwh(sim, vehicle) / car.kwh_per_km)
    if km > _MIN_CRUISE_KM:
        begin_leg(sim, vehicle, as_int64(CRUISING), as_int64(NONE), as_int64(car.place), km, km * s_per_km)
    return km > _MIN_CRUISE_KM


@compiled_inner
def _seconds_to(sim: SimulationState, vehicle: int, zone: int, best_s: float) -> float:
    """Return the time to the zone's centre, or infinity if the vehicle could reach no station from there.

    A time above `best_s` may be given as infinity too.
    """
    car = sim.vehicles[vehicle]
    if is_surely_further(sim, car, zone, best_s):
        return np.inf
    km, seconds = deadhead(sim, car, car.x, car.y, car.node, zone)
    return seconds if (km + sim.places[zone].reserve_km) * car.kwh_per_km <= car.energy else np.inf
