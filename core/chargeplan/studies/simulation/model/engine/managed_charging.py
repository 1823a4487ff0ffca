"""The managed charging policy: it follows a plan's load by hour and site, and knows nothing of the requests to come.

The fleet may draw the hour's planned power, corrected in proportion to how far its stored energy lags the plan's
(feedforward with proportional feedback). At each periodic review, the emptiest parked vehicles are sent to take what is
left of that allowance, or the fullest on chargers are unplugged to get back under it.
"""

import numpy as np

from chargeplan.domain.time import HOUR_S
from chargeplan.solvers.jit.compiled import as_int64, compiled, compiled_inner, compiled_step
from chargeplan.studies.simulation.model.engine.event_list import schedule
from chargeplan.studies.simulation.model.engine.load_management import (
    expected_session_s,
    expected_wait_s,
    grid_kw,
    review_stations,
)
from chargeplan.studies.simulation.model.engine.state import CHARGING, NONE, PARKED, TO_STATION, SimulationState
from chargeplan.studies.simulation.model.engine.transitions import (
    begin_deadhead,
    current_hour,
    deadhead,
    hour_of_run,
    interpolate,
    is_surely_further,
)

# Vehicles on their way or tapering draw less than they are counted for, so this many times the peak may be assigned.
_ASSIGNED_PER_PEAK_KW = 1.25
# Vehicles are unplugged only above this many times the allowance, so that none is sent and unplugged in turn.
_UNPLUG_ABOVE_ALLOWANCE = 1.1
# A fuller vehicle gains too little for the drive.
_MAX_TOP_UP_SHARE = 0.7
# A top-up is optional, so it is worth only so much driving and waiting.
_MAX_TOP_UP_DEADHEAD_S = 1200
_MAX_TOP_UP_WAIT_S = 60
# The further drive that is accepted for a site that has not yet reached its planned load.
_DETOUR_FOR_PLAN_S = 240
# Keeps a nearly full vehicle from shuttling between its parking space and a charger.
MIN_SESSION_KWH = 0.05
# Allows for rounding in a vehicle that has just the energy to reach a station.
TOLERANCE_KWH = 1e-9


@compiled
def follow_plan(sim: SimulationState) -> None:
    """Bring the charging towards the allowance of this moment."""
    cars, counters = sim.vehicles, sim.counters[0]
    charge, stored_kwh = np.empty(len(cars)), 0.0
    for vehicle, car in enumerate(cars):
        energy = interpolate(sim, vehicle)[3]
        charge[vehicle] = energy / car.usable_kwh
        stored_kwh += energy
    allowed_kw = _allowance_kw(sim, stored_kwh)
    excess_kw = -allowed_kw * _UNPLUG_ABOVE_ALLOWANCE
    for number, site in enumerate(sim.sites):
        excess_kw += min(site.plugged_kw, sim.limit_kw[current_hour(sim), number])
    order = np.argsort(charge, kind="mergesort")
    for station in sim.stations:
        station.gives_way = station.queue_head != NONE
    for vehicle in order[::-1]:
        car = cars[vehicle]
        if car.state == CHARGING and charge[vehicle] >= sim.rules.unplug_above:
            station, kw = sim.stations[car.ref], car.kw / sim.rules.efficiency
            if station.gives_way or excess_kw >= kw:
                excess_kw -= 0.0 if station.gives_way else kw
                station.gives_way = False
                _unplug(sim, vehicle)
    for vehicle in order:
        if counters.assigned_kw >= allowed_kw or charge[vehicle] >= _MAX_TOP_UP_SHARE:
            return
        car = cars[vehicle]
        can_go = car.state == PARKED and car.energy < car.usable_kwh - MIN_SESSION_KWH
        best = station_with_least_delay(sim, vehicle, np.bool_(True)) if can_go else NONE
        if best != NONE:
            begin_deadhead(sim, vehicle, TO_STATION, best, sim.stations[best].place)
            review_stations(sim)


@compiled_inner
def _allowance_kw(sim: SimulationState, stored_kwh: float) -> float:
    hour = sim.hours[hour_of_run(sim)]
    reference_kwh = hour.reference_kwh + hour.reference_gain_kwh * (sim.counters[0].now / HOUR_S % 1)
    kw = hour.planned_kw + hour.catch_up_per_h * (reference_kwh - stored_kwh)
    return min(max(kw, 0.0), sim.rules.peak_kw * _ASSIGNED_PER_PEAK_KW)


@compiled_inner
def _unplug(sim: SimulationState, vehicle: int) -> None:
    """Let the vehicle's session end now."""
    car = sim.vehicles[vehicle]
    car.target_kwh = interpolate(sim, vehicle)[3]
    car.end = sim.counters[0].now
    schedule(sim, vehicle, car.end)


@compiled_step
def station_with_least_delay(sim: SimulationState, vehicle: int, is_top_up: np.bool_) -> int:
    """Return the station in reach where the drive, the queue and a shortage of power delay the vehicle least, or NONE.

    A top-up takes only a station with a charger and power to spare. A vehicle that must charge also counts the
    session, which draws it to the faster chargers.
    """
    car, hour, best, best_s = sim.vehicles[vehicle], current_hour(sim), as_int64(NONE), np.inf
    for number, station in enumerate(sim.stations):
        site_kw, kw = sim.sites[station.site].assigned_kw, grid_kw(sim, vehicle, number)
        # At a full station it would take over the power of the vehicle that leaves.
        has_power = site_kw - (kw if station.assigned == station.chargers else 0.0) < sim.limit_kw[hour, station.site]
        if is_top_up and (station.assigned > station.chargers or not has_power):
            continue
        if is_surely_further(sim, car, station.place, min(best_s, _MAX_TOP_UP_DEADHEAD_S if is_top_up else np.inf)):
            continue
        km, drive_s = deadhead(sim, car, car.x, car.y, car.node, station.place)
        arrival_kwh, wait_s = car.energy - km * car.kwh_per_km, expected_wait_s(sim, number, drive_s)
        is_too_long = is_top_up and (drive_s > _MAX_TOP_UP_DEADHEAD_S or wait_s > _MAX_TOP_UP_WAIT_S)
        if arrival_kwh < -TOLERANCE_KWH or is_too_long:
            continue
        delay_s = drive_s + wait_s + (_DETOUR_FOR_PLAN_S if site_kw >= sim.planned_kw[hour, station.site] else 0)
        if not is_top_up:
            delay_s += expected_session_s(sim, vehicle, number, arrival_kwh, kw)
        if delay_s < best_s or best == NONE:
            best, best_s = number, delay_s
    return best
