"""The charging policy: a threshold on the state of charge that varies by hour, and the choice of a station.

In the paper a vehicle checks the hour's threshold after each ride, and queues at the nearest station. With
`top_up_if_free`, only the day's lowest threshold makes it queue; between that and the hour's, it charges
opportunistically, at a free charger nearby. The managed policy keeps that lowest threshold, and decides the rest.
"""

import numpy as np

from chargeplan.solvers.jit.compiled import compiled_inner, compiled_step
from chargeplan.studies.simulation.model.engine.charging_curve import seconds_to_charge
from chargeplan.studies.simulation.model.engine.managed_charging import (
    MIN_SESSION_KWH,
    TOLERANCE_KWH,
    station_with_least_delay,
)
from chargeplan.studies.simulation.model.engine.state import NONE, TO_STATION, SimulationState
from chargeplan.studies.simulation.model.engine.station_queues import battery_kw
from chargeplan.studies.simulation.model.engine.transitions import (
    begin_deadhead,
    deadhead,
    hour_of_run,
    is_surely_further,
)

# With less than this share of its energy beyond the way to a station, a vehicle charges whatever the threshold.
_MIN_SPARE_SHARE = 0.05
# A top-up is optional, so it is not worth a long deadhead.
_MAX_TOP_UP_DEADHEAD_S = 900
# Of the time at a station, when the nearest is chosen: it only decides among stations in one place.
_TIE_WEIGHT = 1e-9


@compiled_inner
def spare_kwh(sim: SimulationState, vehicle: int) -> float:
    """Return a standing vehicle's energy beyond what it needs to reach a station."""
    car = sim.vehicles[vehicle]
    return car.energy - sim.places[car.place].reserve_km * car.kwh_per_km


@compiled_inner
def must_charge(sim: SimulationState, vehicle: int) -> bool:
    """Return whether a standing vehicle is so low that it goes to a station even if it has to queue there."""
    car, rules = sim.vehicles[vehicle], sim.rules
    threshold = rules.lowest_threshold
    # Without the cap, a threshold that rises in the evening would send all who are under it at once.
    if car.has_just_arrived and not rules.top_up_if_free and sim.counters[0].at_stations < rules.max_at_stations:
        threshold = sim.hours[hour_of_run(sim)].threshold
    min_spare_kwh = _MIN_SPARE_SHARE * car.usable_kwh
    needed_kwh = max(threshold * car.usable_kwh, rules.long_trip_km * car.kwh_per_km + min_spare_kwh)
    return _can_charge(sim, vehicle) and (car.energy < needed_kwh or spare_kwh(sim, vehicle) < min_spare_kwh)


@compiled_inner
def may_top_up(sim: SimulationState, vehicle: int) -> bool:
    """Return whether a standing vehicle should look for a free charger."""
    car, rules = sim.vehicles[vehicle], sim.rules
    is_allowed = rules.top_up_if_free and sim.counters[0].at_stations < rules.max_at_stations
    is_below_threshold = car.energy < sim.hours[hour_of_run(sim)].threshold * car.usable_kwh
    return is_allowed and is_below_threshold and _can_charge(sim, vehicle)


@compiled_inner
def _can_charge(sim: SimulationState, vehicle: int) -> bool:
    car = sim.vehicles[vehicle]
    target_kwh = sim.hours[hour_of_run(sim)].charge_to * car.usable_kwh
    return not sim.counters[0].is_past_horizon and car.energy < target_kwh - MIN_SESSION_KWH


@compiled_step
def send_to_station(sim: SimulationState, vehicle: int, is_top_up: np.bool_) -> bool:
    """Send a standing vehicle to the station that the policy chooses, and return whether there was one.

    Only a top-up can find none, as each vehicle keeps the energy to reach a station.
    """
    if sim.rules.is_managed:
        best = station_with_least_delay(sim, vehicle, is_top_up)
    else:
        best = _nearest_or_quickest(sim, vehicle, is_top_up)
    if best != NONE:
        begin_deadhead(sim, vehicle, TO_STATION, best, sim.stations[best].place)
    return best != NONE


@compiled_step
def _nearest_or_quickest(sim: SimulationState, vehicle: int, is_top_up: np.bool_) -> int:
    """Return the nearest station in reach, or the quickest by deadhead, queue and session, or NONE."""
    car, best, best_s = sim.vehicles[vehicle], NONE, np.inf
    for number, station in enumerate(sim.stations):
        sessions_ahead = max(station.assigned - station.chargers + 1, 0)
        if (is_top_up and sessions_ahead) or is_surely_further(sim, car, station.place, best_s):
            continue
        km, seconds = deadhead(sim, car, car.x, car.y, car.node, station.place)
        arrival_kwh = car.energy - km * car.kwh_per_km
        if arrival_kwh < -TOLERANCE_KWH or seconds >= best_s or (is_top_up and seconds > _MAX_TOP_UP_DEADHEAD_S):
            continue
        kw = battery_kw(sim, vehicle, number)
        session_s = seconds_to_charge(arrival_kwh, car.usable_kwh, kw, car.knee_kwh, car.taper)
        # The sessions ahead are taken to be as long as its own.
        at_station_s = session_s * (1 + sessions_ahead / station.chargers)
        seconds += at_station_s * (1.0 if sim.rules.chooses_quickest_station else _TIE_WEIGHT)
        if seconds < best_s:
            best, best_s = number, seconds
    return best
