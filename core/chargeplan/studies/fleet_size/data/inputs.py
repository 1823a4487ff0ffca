"""Reading the files that a fleet-sizing scenario names."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.plan import NAMED_STATION_COLUMNS
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.places.candidates import read_candidates
from chargeplan.readers.places.zones import read_zones
from chargeplan.readers.sources import Sources
from chargeplan.readers.trips.reader import TripReading
from chargeplan.streets.loading import add_outside, outside_words, street_travel, with_street_estimates
from chargeplan.streets.places import check_candidates_near
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.fleet_size.data.limits import check_size
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario


@dataclass(frozen=True)
class FleetInputs:
    """The contents of a scenario's files, with the warnings and notes from reading them."""

    trips: TripReading
    streets: StreetTravel | None
    version: Hashable
    """Equal for equal trips, travel and candidate sites, so that later steps can be memoized."""
    existing_stations: pd.DataFrame
    candidates: pd.DataFrame | None
    """The only places for new stations, if there are any."""
    grid_g_per_kwh: Floats
    """By hour of the day."""
    rates: Rates | None
    """Those of a tariff file."""
    outlines: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def read_inputs(scenario: FleetSizeScenario, workspace: Workspace) -> FleetInputs:
    """Read the scenario's files, and refuse trips that are too many to plan."""
    workspace.report(0.0, "Reading the trips")
    sources = Sources(scenario, workspace)
    zones = Sources(scenario, workspace).read_memoized("zones", read_zones)
    trips = sources.trips(zones)
    check_size(trips.table, scenario)
    # Zones that are only drawn cannot make a result wrong.
    if zones and trips.columns and "start_lat" not in trips.columns:
        sources.collect_diagnostics(zones)
    streets = street_travel(sources, scenario, workspace, scenario.travel, trips)
    trips = with_street_estimates(trips, streets) if streets else trips
    stations = sources.stations()
    sites = sources.read("candidates", read_candidates) if scenario.fleet.electric else None
    candidates = sites.table if sites else None
    if candidates is not None:
        check_candidates_near(candidates, trips.table["end_lat"], trips.table["end_lon"])
    for noun, places in (("existing station", stations), ("candidate site", candidates)):
        if streets and scenario.fleet.electric and places is not None:
            snapped, name = streets.streets.snap(places["lat"], places["lon"]), Path(scenario.inputs.streets or "").name
            # A fleet's few sites may well all lie beyond the streets that its trips use.
            if snapped.is_outside.all():
                sources.add_diagnostics([f"No {noun} lies on the streets of {name}. Beyond them, drives are straight."])
            else:
                add_outside(sources, list(outside_words(name, noun, snapped)))
    co2 = sources.grid_g_per_kwh(tuple(scenario.carbon.hourly(scenario.emissions.grid_g_per_kwh)))
    rates = sources.rates() if scenario.fleet.electric else None
    if rates:
        sources.add_diagnostics(notes=["Its latest prices stand in for the scenario's price and demand charge."])
    existing = pd.DataFrame(columns=NAMED_STATION_COLUMNS) if stations is None else stations
    outlines = zones.outlines if zones else pd.DataFrame(columns=["ring", "lat", "lon"])
    if not streets:
        sources.add_diagnostics(notes=[trips.travel.origin])
    version = sources.trips_version, sources.version("streets", "nodes", "candidates")
    return FleetInputs(
        trips, streets, version, existing, candidates, co2, rates, outlines, sources.warnings, sources.notes
    )
