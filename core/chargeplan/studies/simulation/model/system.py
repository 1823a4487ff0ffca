"""The system that is simulated: a fleet with its stations, on ordinary days or under stress."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from chargeplan.domain.arrays import Floats, Ints, largest_remainders
from chargeplan.studies.simulation.data.inputs import SimulationInputs
from chargeplan.studies.simulation.data.sites import ChargingSites, charging_sites
from chargeplan.studies.simulation.data.stations import UNLIMITED
from chargeplan.studies.simulation.model.engine.state import PLACE, VEHICLE, StreetGraph
from chargeplan.studies.simulation.model.engine.street_travel import set_street_reserves
from chargeplan.studies.simulation.model.engine.transitions import set_reserves
from chargeplan.studies.simulation.model.street_graph import street_graph
from chargeplan.studies.simulation.scenario import SimulationScenario, Stress


def vehicles_by_type(scenario: SimulationScenario, vehicles: int) -> Ints:
    """Divide a fleet among the scenario's vehicle types by their shares."""
    return largest_remainders(vehicles, np.array([vehicle.share for vehicle in scenario.vehicles]))


@dataclass(frozen=True)
class FleetSystem:
    """One configuration to simulate. Its fleet size, stations and stress hold in place of the scenario's."""

    scenario: SimulationScenario
    inputs: SimulationInputs
    vehicles: int
    stations: pd.DataFrame
    """A clean table of those that are open, with site_cost_per_day and charger_cost_per_day."""
    stress: Stress

    def by_vehicle(self, by_type: list | np.ndarray) -> np.ndarray:
        """Give each vehicle the value of its type."""
        return np.repeat(by_type, vehicles_by_type(self.scenario, self.vehicles))

    def vehicle_records(self) -> np.ndarray:
        """Return the engine's record of each vehicle, with its battery, energy use and charging curve filled in."""
        charging, types = self.scenario.charging, np.zeros(len(self.scenario.vehicles), VEHICLE)
        for record, vehicle in zip(types, self.scenario.vehicles, strict=True):
            record["usable_kwh"] = vehicle.usable_kwh
            record["max_kw"] = vehicle.max_charge_kw * self.stress.power_factor
            record["kwh_per_km"] = vehicle.total_kwh_per_km * self.stress.energy_factor
            record["knee_kwh"] = (charging.taper_from - vehicle.soc_min) * vehicle.battery_kwh
            tapered_kwh = (1 - charging.taper_from) * vehicle.battery_kwh
            record["taper"] = (1 - charging.taper_to) / tapered_kwh if tapered_kwh else 0
        return self.by_vehicle(types)

    @cached_property
    def places(self) -> np.ndarray:
        """The engine's record of each place: the zones, the stations, each trip's pickup, and each trip's drop-off."""
        area, skims = self.inputs.area, self.inputs.skims
        centres, stations = area.to_plane(area.zones), area.to_plane(self.stations)
        points = np.vstack([centres, stations, area.to_plane(area.trip_ends)])
        places = np.zeros(len(points), PLACE)
        places["x"], places["y"] = points.T
        station_zone = KDTree(centres).query(stations)[1]
        places["zone"] = np.concatenate([np.arange(len(centres)), station_zone, area.trip_ends["zone"]])
        nearest, max_detour = KDTree(stations).query(points)[1], float(self.inputs.travel.detour_factor.max())
        if streets := self.inputs.streets:
            parts = streets.snap(area.zones), streets.snap(self.stations), streets.trip_ends
            places["node"] = np.concatenate([part.node for part in parts])
            places["outside_km"] = np.concatenate([part.outside_km for part in parts])
            set_street_reserves(places, places[self.station_places], nearest, streets.travel.router, max_detour)
        else:
            places["node"] = skims.nearest_node(points)
            set_reserves(places, self.station_places[nearest], skims.matrix, max_detour)
        return places

    @cached_property
    def street_graph(self) -> StreetGraph:
        """The engine's records of the streets."""
        return street_graph(self.inputs.streets)

    @cached_property
    def sites(self) -> ChargingSites:
        """The sites of the open stations."""
        return charging_sites(self.stations, self.scenario)

    @property
    def station_places(self) -> Ints:
        """The number of each station's place."""
        return len(self.inputs.area.zones) + np.arange(len(self.stations))

    @property
    def first_pickup(self) -> int:
        """The number of the place where the first trip begins."""
        return len(self.inputs.area.zones) + len(self.stations)

    @property
    def parking_spaces(self) -> Floats:
        """By zone, or UNLIMITED where there is no lot."""
        return self.by_zone("parking_spaces", self.scenario.idling.parking_spaces)

    @property
    def max_chargers(self) -> Floats:
        """The most chargers that may be planned, by zone, or UNLIMITED. It is 0 where no candidate site is."""
        has_site = self.inputs.new_sites["lat"].notna().to_numpy()
        return self.by_zone("max_chargers", self.scenario.planning.max_chargers) * has_site

    def by_zone(self, key: str, default: Floats | float | None) -> Floats:
        """Return a key of the scenario's `[[zones]]` for each zone. A `default` of None is UNLIMITED."""
        area, rules = self.inputs.area, self.scenario.zones
        values = np.full(len(area.zones), UNLIMITED if default is None else default, float)
        for row, rule in zip(area.ruled_zones(rules), rules, strict=True):
            if (value := getattr(rule, key)) is not None:
                values[row] = value
        return values
