"""The engine's state at the start of a run."""

import numpy as np
from scipy.spatial import KDTree

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.studies.simulation.data.demand import RequestStream
from chargeplan.studies.simulation.data.stations import UNLIMITED
from chargeplan.studies.simulation.model.engine import state
from chargeplan.studies.simulation.model.engine.event_list import initial_event_list
from chargeplan.studies.simulation.model.engine.state import NONE, SimulationState
from chargeplan.studies.simulation.model.policy_parameters import hourly_rules, operating_rules, supply_band
from chargeplan.studies.simulation.model.system import FleetSystem


def initial_state(system: FleetSystem, stream: RequestStream, place: Ints, energy: Floats) -> SimulationState:
    """Return the state at time 0, with each vehicle standing at its `place` with its `energy` in kWh."""
    hours, vehicles = hourly_rules(system, stream.from_day, stream.days), _vehicles(system, place, energy)
    min_supply, max_supply = supply_band(system)
    event_times, event_tree = initial_event_list(system.vehicles)
    return SimulationState(
        rules=operating_rules(system, hours, stream.days),
        hours=hours,
        skims=system.inputs.skims.matrix,
        streets=system.street_graph,
        min_supply=min_supply,
        max_supply=max_supply,
        places=system.places,
        zones=_zones(system, vehicles["place"]),
        stations=_stations(system),
        sites=np.zeros(system.sites.limit_kw.shape[1], state.SITE),
        limit_kw=system.sites.limit_kw,
        planned_kw=system.sites.planned_kw,
        at_stations=np.empty(system.vehicles, np.int64),
        vehicles=vehicles,
        requests=_requests(system, stream),
        waiting=np.empty(len(stream.trip), np.int64),
        pools=np.zeros((2, system.vehicles), state.POOL_ENTRY),
        pool_sizes=np.zeros(2, np.int64),
        event_times=event_times,
        event_tree=event_tree,
        # A first guess of the log's length, which doubles whenever it is full.
        legs=np.empty(4 * len(stream.trip) + 8 * system.vehicles + 64, state.LEG),
        counters=np.zeros(1, state.COUNTERS),
    )


def initial_charge(system: FleetSystem, how_empty: Floats) -> Floats:
    """Return each vehicle's kWh from a number between 0 and 1.

    They lie evenly above the lowest threshold, or, under the managed policy, around the charge that it aims at.
    """
    usable_kwh, lowest = system.vehicle_records()["usable_kwh"], system.scenario.charging.lowest_threshold
    if system.scenario.charging.rule != "managed":
        return (1 - (1 - lowest) * how_empty) * usable_kwh
    first_hour = hourly_rules(system, -system.scenario.simulation.warm_up_days, 1)[0]
    mean = np.clip(first_hour["reference_kwh"] / usable_kwh.sum(), lowest, 1)
    return (mean + min(1 - mean, mean - lowest) * (1 - 2 * how_empty)) * usable_kwh


def _vehicles(system: FleetSystem, place: Ints, energy: Floats) -> np.ndarray:
    """Place the vehicles. One that could not reach a station from its place starts at the nearest instead."""
    cars, places, stations = system.vehicle_records(), system.places, system.station_places
    is_stranded = places["reserve_km"][place] * cars["kwh_per_km"] > energy + 1e-9
    if is_stranded.any():
        points = np.column_stack([places["x"], places["y"]])
        nearest_station = stations[KDTree(points[stations]).query(points[place])[1]]
        place = np.where(is_stranded, nearest_station, place)
    cars["place"], cars["energy"] = place, energy
    for field in ("x", "y", "node"):
        cars[field] = places[field][place]
    # Each begins by arriving, which is how it joins the available vehicles.
    cars["state"], cars["ref"], cars["pool"] = state.TO_PARKING, NONE, NONE
    return cars


def _zones(system: FleetSystem, vehicle_place: Ints) -> np.ndarray:
    zones = np.zeros(len(system.inputs.area.zones), state.ZONE)
    zones["free_spaces"] = system.parking_spaces
    zones["has_lot"] = zones["free_spaces"] < UNLIMITED
    zones["supply"] = np.bincount(system.places["zone"][vehicle_place], minlength=len(zones))
    return zones


def _stations(system: FleetSystem) -> np.ndarray:
    stations = np.zeros(len(system.stations), state.STATION)
    stations["place"], stations["chargers"] = system.station_places, system.stations["chargers"]
    stations["site"] = system.sites.of_station
    stations["kw"] = system.stations["kw"] * system.stress.power_factor
    stations["queue_head"] = stations["queue_tail"] = NONE
    return stations


def _requests(system: FleetSystem, stream: RequestStream) -> np.ndarray:
    trips, requests = system.inputs.demand.trips, np.zeros(len(stream.trip), state.REQUEST)
    requests["trip"], requests["time"] = stream.trip, stream.time_s
    requests["vehicle"], requests["pickup_time"] = NONE, np.nan
    requests["pickup"] = system.first_pickup + stream.trip
    requests["dropoff"] = requests["pickup"] + len(trips)
    requests["km"] = trips["distance_km"].to_numpy()[stream.trip]
    requests["seconds"] = (trips["end_time"] - trips["start_time"]).dt.total_seconds().to_numpy()[stream.trip]
    return requests
