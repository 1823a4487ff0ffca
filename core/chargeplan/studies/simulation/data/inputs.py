"""Reading the files that a simulation scenario names."""

from collections.abc import Hashable
from dataclasses import dataclass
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
from chargeplan.readers.places.zones import read_zones
from chargeplan.readers.sources import Sources
from chargeplan.readers.trips.reader import TripReading
from chargeplan.studies.simulation.data.area import ServiceArea, service_area
from chargeplan.studies.simulation.data.demand import TripDemand, main_period, trip_demand
from chargeplan.studies.simulation.data.limits import check_size
from chargeplan.studies.simulation.data.prices import DailyPrices, daily_prices
from chargeplan.studies.simulation.data.roads import NO_ROADS, DeadheadSkims, road_skims
from chargeplan.studies.simulation.data.sites import site_rule_warnings
from chargeplan.studies.simulation.data.stations import usable_stations
from chargeplan.studies.simulation.scenario import SimulationScenario


@dataclass(frozen=True)
class SimulationInputs:
    """All that the study takes from files."""

    demand: TripDemand
    area: ServiceArea
    travel: TravelModel
    skims: DeadheadSkims
    stations: pd.DataFrame | None
    """The usable ones of those given, with their costs. None if they are to be sited."""
    prices: DailyPrices
    rates: Rates | None
    """Of a tariff file, for the full bill."""
    version: Hashable
    """Equal for equal trips and roads, so that later steps can be memoized."""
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
    version = sources.trips_version, sources.version("links", "nodes"), settings.hexagon_resolution
    geography = partial(_geography, scenario, sources, trips, zones)
    area, skims, readings = workspace.memoize(("simulated area", version), geography)
    for key, reading in readings.items():
        sources.add(key, reading)
    sources.collect_diagnostics(demand, skims)
    for rule, row in zip(scenario.zones, area.ruled_zones(scenario.zones), strict=True):
        sources.add_diagnostics(notes=[f"The rule for {rule.zone!r} holds for the hexagon {area.zones['zone'][row]}."])
    rates, station_warnings = sources.rates(), list[str]()
    sources.add_diagnostics(site_rule_warnings(scenario.sites, stations))
    if stations is not None:
        stations, station_warnings = usable_stations(stations, scenario, area)
    return SimulationInputs(
        demand=demand,
        area=area,
        travel=trips.travel,
        skims=skims,
        stations=stations,
        prices=daily_prices(rates or Rates.of(scenario.tariff), demand.first_day, settings.warm_up_days, demand.days),
        rates=rates,
        version=version,
        left_out=sources.left_out,
        shortfall=sources.shortfall,
        warnings=(*sources.warnings, *station_warnings),
        notes=(*sources.notes, trips.travel.origin),
    )


def _geography(
    scenario: SimulationScenario, sources: Sources, trips: TripReading, zones: Reading | None
) -> tuple[ServiceArea, DeadheadSkims, dict[str, Reading]]:
    """Return the area, its skims, and the readings of the road network's files by their keys."""
    files, area = scenario.inputs, service_area(main_period(trips.table), scenario.simulation.hexagon_resolution)
    if not files.links:
        return area, NO_ROADS, {}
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
    return area, road_skims(readings["links"].table, nodes, area, speed_kmh, Path(files.links).name), readings
