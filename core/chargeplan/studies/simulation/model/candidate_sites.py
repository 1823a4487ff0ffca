"""Zones as candidate sites: the parameters of the location-allocation model, and the stations that it builds."""

from dataclasses import replace

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.equipment import default_charger_cost
from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.studies.simulation.data.stations import UNLIMITED
from chargeplan.studies.simulation.model.location_allocation import LocationProblem
from chargeplan.studies.simulation.model.system import FleetSystem

# Free chargers would be built without end.
_MIN_CHARGER_COST = 1e-3
# A fleet that never charged still needs a station. This many vehicles at most, spread as the trips are, place it.
_TOKEN_DEMAND = 1e-3


def location_problem(system: FleetSystem, vehicles_charging: Floats) -> LocationProblem:
    """Return the problem for this demand, by zone and hour. Its sites are the zones that may have chargers.

    Demand is divided by `planning.peak_use`, which leaves headroom for chance. Raises `InfeasibleError` if the limits
    leave no room for it.
    """
    planning, sites = system.scenario.planning, np.flatnonzero(system.max_chargers)
    if not vehicles_charging.any():
        popularity = _popularity(system)
        vehicles_charging = _TOKEN_DEMAND * np.tile(popularity[:, None], 24) / len(popularity)
    further_cost = np.maximum(_further_charger_cost(system), _MIN_CHARGER_COST)[sites]
    problem = LocationProblem(
        demand=vehicles_charging / planning.peak_use,
        allocation_cost=planning.penalty_per_km * planning.peak_use * _distances_km(system, sites),
        first_cost=planning.first_charger_factor * further_cost + system.inputs.meter_cost_per_day,
        further_cost=further_cost,
        max_chargers=system.max_chargers[sites],
        max_sites=planning.max_stations or np.inf,
    )
    if problem.capacity < problem.min_chargers:
        busiest_hour = vehicles_charging.sum(axis=0).argmax()
        remedy = "Raise planning.max_chargers, planning.max_stations, planning.peak_use or charger.kw"
        per_station = problem.min_chargers / min(problem.max_sites, len(sites))
        raise InfeasibleError(
            f"The fleet needs {problem.min_chargers:,} chargers at {busiest_hour:02}:00, but there is room for "
            f"{problem.capacity:,.0f}. {remedy}.",
            {} if planning.max_chargers is None else {"planning.max_chargers": per_station},
            remedy,
        )
    return problem


def with_chargers(system: FleetSystem, chargers: Ints) -> FleetSystem:
    """Return the system with these chargers, by candidate site, as its stations. The largest comes first."""
    scenario, further_cost = system.scenario, _further_charger_cost(system)
    by_zone = np.zeros(len(further_cost), np.int64)
    by_zone[system.max_chargers > 0] = chargers
    sites = system.inputs.new_sites
    zones = system.inputs.area.zones.rename(columns={"zone": "station_id"}).assign(
        lat=sites["lat"],
        lon=sites["lon"],
        chargers=by_zone,
        kw=scenario.charger.kw,
        site_cost_per_day=(scenario.planning.first_charger_factor - 1) * further_cost,
        charger_cost_per_day=further_cost,
        name=sites["name"],
    )
    stations = zones[by_zone > 0].sort_values("chargers", ascending=False, kind="stable", ignore_index=True)
    names = [name or f"Station {number}" for number, name in enumerate(stations["name"], 1)]
    return replace(system, stations=stations.assign(name=names))


def with_unlimited_chargers(system: FleetSystem) -> FleetSystem:
    """Return the system with the paper's unconstrained network: unlimited chargers at every candidate site."""
    if not (sites := np.count_nonzero(system.max_chargers)):
        remedy = "Raise planning.max_chargers"
        raise InfeasibleError(f"No hexagon may have a charger. {remedy}.", {"planning.max_chargers": 1}, remedy)
    return with_chargers(system, np.full(sites, UNLIMITED))


def cost_factors(system: FleetSystem) -> Floats:
    """Return what a charger's cost is multiplied by, by zone. Land is dearer in busy zones."""
    return system.by_zone("cost_factor", 1 + system.scenario.planning.busy_markup * _popularity(system))


def _distances_km(system: FleetSystem, sites: Ints) -> Floats:
    """Return the paper's L, by zone and site: on streets, by road between different nodes, or the stretched line."""
    inputs, detour = system.inputs, system.inputs.travel.detour_factor.mean()
    area, skims, to = inputs.area, inputs.skims, inputs.new_sites.iloc[sites]
    if inputs.streets:
        return inputs.streets.km_from_zones(to) * detour
    lat, lon = area.zones["lat"].to_numpy()[:, None], area.zones["lon"].to_numpy()[:, None]
    straight_km = great_circle_km(lat, lon, to["lat"].to_numpy(), to["lon"].to_numpy()) * detour
    origin, node = skims.nearest_node(area.to_plane(area.zones))[:, None], skims.nearest_node(area.to_plane(to))
    return np.where(origin == node, straight_km, skims.matrix[origin, node, 0])


def _popularity(system: FleetSystem) -> Floats:
    """Return each zone's trip ends as a share of the busiest zone's."""
    trip_ends = np.bincount(system.inputs.area.trip_ends["zone"])
    return trip_ends / trip_ends.max()


def _further_charger_cost(system: FleetSystem) -> Floats:
    """Return the daily cost of each charger after a station's first, by zone."""
    charger = system.scenario.charger
    return cost_factors(system) * default_charger_cost(charger, charger.kw).per_day(system.scenario.terms)
