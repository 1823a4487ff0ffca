"""Load management: each site's load, the sharing of its power under a limit, and the wait that a vehicle can expect.

Vehicles that would together draw more than their site's limit, or the fleet's, are all slowed in proportion.
"""

import numpy as np

from chargeplan.solvers.jit.compiled import as_int64, compiled_inner, compiled_step
from chargeplan.studies.simulation.model.engine.charging_curve import seconds_to_charge
from chargeplan.studies.simulation.model.engine.state import CHARGING, TO_STATION, SimulationState
from chargeplan.studies.simulation.model.engine.station_queues import battery_kw, continue_session
from chargeplan.studies.simulation.model.engine.transitions import begin_stop, current_hour

# A smaller change of a session's power is rounding, and begins no new leg.
_TOLERANCE_KW = 1e-9


@compiled_step
def review_stations(sim: SimulationState) -> None:
    """Share the power anew, and renew the stations' loads and backlogs. It follows any change at a station."""
    counters, hour = sim.counters[0], current_hour(sim)
    for site in sim.sites:
        site.plugged_kw = site.assigned_kw = 0.0
    for vehicle in sim.at_stations[: counters.at_stations]:
        car = sim.vehicles[vehicle]
        site, kw = sim.sites[sim.stations[car.ref].site], grid_kw(sim, vehicle, car.ref)
        site.assigned_kw += kw
        site.plugged_kw += kw if car.state == CHARGING else 0.0
    fleet_kw = counters.assigned_kw = 0.0
    for number, site in enumerate(sim.sites):
        fleet_kw += min(site.plugged_kw, sim.limit_kw[hour, number])
        counters.assigned_kw += min(site.assigned_kw, sim.limit_kw[hour, number])
    _share_power(sim, min(sim.rules.peak_kw / fleet_kw, 1.0) if fleet_kw else 1.0)
    _measure_backlogs(sim)
    counters.is_stale = False


@compiled_step
def _share_power(sim: SimulationState, fleet_share: float) -> None:
    """Give each session its share of its site's limit, times `fleet_share`. One whose power changes gets a new leg."""
    hour = current_hour(sim)
    # A new leg moves its vehicle to the end of the list, so the list is read from there.
    for slot in range(sim.counters[0].at_stations - 1, -1, -1):
        vehicle = sim.at_stations[slot]
        car = sim.vehicles[vehicle]
        if car.state == CHARGING and sim.counters[0].now < car.end:
            site = sim.stations[car.ref].site
            site_share = min(sim.limit_kw[hour, site] / sim.sites[site].plugged_kw, 1.0)
            kw = battery_kw(sim, vehicle, car.ref) * site_share * fleet_share
            if abs(kw - car.kw) > _TOLERANCE_KW:
                begin_stop(sim, vehicle, CHARGING, car.ref)
                continue_session(sim, vehicle, kw)


@compiled_step
def _measure_backlogs(sim: SimulationState) -> None:
    """Set when each station's first and last sessions are expected to end, of all that are there or on their way."""
    now = sim.counters[0].now
    for station in sim.stations:
        station.first_end, station.backlog_s = np.inf, 0.0
    for vehicle in sim.at_stations[: sim.counters[0].at_stations]:
        car = sim.vehicles[vehicle]
        station = sim.stations[car.ref]
        if car.state == CHARGING:
            session_s, end = car.end - car.start, car.end
        else:
            session_s = expected_session_s(sim, vehicle, as_int64(car.ref), car.energy - car.km * car.kwh_per_km, 0.0)
            end = (car.end if car.state == TO_STATION else now) + session_s
        station.backlog_s += session_s
        station.first_end = min(station.first_end, end)


@compiled_inner
def grid_kw(sim: SimulationState, vehicle: int, station: int) -> float:
    """Return what the vehicle draws at this station if nothing slows it."""
    return min(sim.stations[station].kw, sim.vehicles[vehicle].max_kw)


@compiled_inner
def expected_session_s(sim: SimulationState, vehicle: int, station: int, arrival_kwh: float, added_kw: float) -> float:
    """Return the time to fill the battery there, if the site's vehicles and `added_kw` more share its power."""
    car, site = sim.vehicles[vehicle], sim.stations[station].site
    share = min(sim.limit_kw[current_hour(sim), site] / (sim.sites[site].assigned_kw + added_kw), 1.0)
    kw = battery_kw(sim, vehicle, station) * share
    return seconds_to_charge(arrival_kwh, car.usable_kwh, kw, car.knee_kwh, car.taper) if kw else np.inf


@compiled_inner
def expected_wait_s(sim: SimulationState, station: int, drive_s: float) -> float:
    """Estimate the queue that a vehicle meets after this drive, by the queue-length delay estimator.

    The first charger comes free when the first session ends, and the others at the rate of the mean session.
    """
    at = sim.stations[station]
    ahead = at.assigned - at.chargers
    if ahead < 0:
        return 0.0
    later_s = ahead * at.backlog_s / at.assigned / at.chargers if ahead else 0.0
    return max(at.first_end + later_s - sim.counters[0].now - drive_s, 0.0)
