"""Reading the files that a simulation scenario names."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.electricity.load import LoadProfile
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.travel.straight_line import TravelModel
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.network.links import read_links
from chargeplan.readers.network.nodes import read_nodes
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.places.candidates import read_candidates
from chargeplan.readers.places.zones import read_zones
from chargeplan.readers.sources import Sources
from chargeplan.readers.trips.reader import TripReading
from chargeplan.streets.loading import add_outside, outside_words, street_travel, with_street_estimates
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.simulation.data.area import ServiceArea, service_area
from chargeplan.studies.simulation.data.demand import TripDemand, main_period, trip_demand
from chargeplan.studies.simulation.data.limits import check_size
from chargeplan.studies.simulation.data.prices import DailyPrices, daily_prices
from chargeplan.studies.simulation.data.roads import NO_ROADS, DeadheadSkims, road_skims
from chargeplan.studies.simulation.data.sites import site_rule_warnings
from chargeplan.studies.simulation.data.stations import sites_at_candidates, usable_stations
from chargeplan.studies.simulation.data.streets import AreaStreets, on_streets
from chargeplan.studies.simulation.scenario import SimulationScenario


@dataclass(frozen=True)
class SimulationInputs:
    """All that the study takes from files."""

    demand: TripDemand
    area: ServiceArea
    travel: TravelModel
    """On streets, it has their fitted speeds and detour factors."""
    skims: DeadheadSkims
    streets: AreaStreets | None
    new_sites: pd.DataFrame
    """By zone, the `lat`, `lon` and `name` of a station that is planned there. It is NaN where none may be."""
    stations: pd.DataFrame | None
    """The usable ones of those given, with their costs. None if they are to be sited."""
    prices: DailyPrices
    rates: Rates | None
    """Of a tariff file, for the full bill."""
    version: Hashable
    """Equal for equal trips, roads and candidates, so that later steps can be memoized."""
    left_out: pd.DataFrame
    shortfall: dict[str, float]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @cached_property
    def idle_bill(self) -> pd.DataFrame:
        """A year's bill for a meter that draws nothing, by month."""
        return LoadProfile.of_day(np.zeros((1, 24))).bill(self.rates or Rates(), self.demand.first_day)

    @property
    def meter_cost_per_day(self) -> float:
        """The tariff's fixed charges for each station."""
        return float(self.idle_bill["fixed_cost"].sum()) / DAYS_PER_YEAR if self.rates else 0.0


def read_inputs(
    scenario: SimulationScenario, workspace: Workspace, stations: pd.DataFrame | None = None
) -> SimulationInputs:
    """Read the scenario's files, and refuse it if it is too large to simulate. `stations` stand in for their file."""
    workspace.report(0.0, "Reading the trips")
    sources, settings = Sources(scenario, workspace), scenario.simulation
    zones = sources.read_memoized("zones", read_zones)
    trips = sources.trips(zones)
    demand, stations = trip_demand(trips.table, scenario), sources.stations() if stations is None else stations
    check_size(demand, stations, scenario)
    travel = trips.travel
    if routed := street_travel(sources, scenario, workspace, scenario.travel, trips):
        trips = with_street_estimates(trips, routed)
        demand = trip_demand(trips.table, scenario)
        travel = replace(travel, speed_kmh=routed.fit.speed_kmh, detour_factor=routed.fit.detour_factor)
    version = sources.trips_version, sources.version("links", "nodes", "streets"), settings.hexagon_resolution
    geography = partial(_geography, scenario, sources, trips, zones, routed)
    area, skims, streets, readings = workspace.memoize(("simulated area", version), geography)
    for key, reading in readings.items():
        sources.add(key, reading)
    sources.collect_diagnostics(demand, skims)
    for rule, row in zip(scenario.zones, area.ruled_zones(scenario.zones), strict=True):
        sources.add_diagnostics(notes=[f"The rule for {rule.zone!r} holds for the hexagon {area.zones['zone'][row]}."])
    rates, station_warnings = sources.rates(), list[str]()
    sources.add_diagnostics(site_rule_warnings(scenario.sites, stations))
    if stations is not None:
        stations, station_warnings = usable_stations(stations, scenario, area)
    new_sites = area.zones[["lat", "lon"]].assign(name=streets.zone_names if streets else "")
    if stations is None and (candidates := sources.read("candidates", read_candidates)):
        with sources.reading("candidates"):
            new_sites, note = sites_at_candidates(candidates.table, area)
        sources.add_diagnostics(notes=[note])
    if streets and (stations is not None or scenario.inputs.candidates):
        placed, noun = (new_sites.dropna(), "candidate site") if stations is None else (stations, "station")
        _note_outside(sources, streets, placed, noun, Path(scenario.inputs.streets or "").name)
    return SimulationInputs(
        demand=demand,
        area=area,
        travel=travel,
        skims=skims,
        streets=streets,
        new_sites=new_sites,
        stations=stations,
        prices=daily_prices(rates or Rates.of(scenario.tariff), demand.first_day, settings.warm_up_days, demand.days),
        rates=rates,
        version=(version, sources.version("candidates")),
        left_out=sources.left_out,
        shortfall=sources.shortfall,
        warnings=(*sources.warnings, *station_warnings),
        notes=sources.notes if streets else (*sources.notes, travel.origin),
    )


def _note_outside(sources: Sources, streets: AreaStreets, places: pd.DataFrame, noun: str, name: str) -> None:
    """Tell of the places outside the streets. That may be all of them, as with one depot out of town."""
    snapped = streets.snap(places)
    if snapped.is_outside.all():
        sources.add_diagnostics([f"No {noun} lies on the streets of {name}. Beyond them, drives are straight lines."])
    else:
        add_outside(sources, list(outside_words(name, noun, snapped)))


def _geography(
    scenario: SimulationScenario,
    sources: Sources,
    trips: TripReading,
    zones: Reading | None,
    routed: StreetTravel | None,
) -> tuple[ServiceArea, DeadheadSkims, AreaStreets | None, dict[str, Reading]]:
    """Return the area, its skims or streets, and the readings of the road network's files by their keys."""
    files, area = scenario.inputs, service_area(main_period(trips.table), scenario.simulation.hexagon_resolution)
    if routed:
        streets = on_streets(area, routed)
        return streets.area, NO_ROADS, streets, {}
    if not files.links:
        return area, NO_ROADS, None, {}
    with sources.reading("links"):
        readings = {"links": read_links(Path(files.links), scenario.read.links)}
    nodes = zones.table if zones else None
    if files.nodes:
        with sources.reading("nodes"):
            readings["nodes"] = read_nodes(Path(files.nodes), scenario.read.nodes)
        table = readings["nodes"].table
        nodes = table.rename(columns={"node": "zone"}).assign(name=table.get("name", ""))
    if nodes is None or "lat" not in nodes or nodes["lat"].isna().any():
        raise InputError(f"{Path(files.nodes or files.zones or '').name} has no positions. Add lat and lon to it.")
    speed_kmh = float(trips.travel.speed_kmh.mean())
    return area, road_skims(readings["links"].table, nodes, area, speed_kmh, Path(files.links).name), None, readings
