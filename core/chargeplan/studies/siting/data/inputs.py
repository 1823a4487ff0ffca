"""Reads the files that a siting scenario names."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.behind_meter.sunshine import rated_power
from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.time import daily_means, to_seconds
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.energy.series import SeriesReading, read_solar
from chargeplan.readers.network.demand import read_demand
from chargeplan.readers.network.links import read_links
from chargeplan.readers.places.candidates import read_candidates
from chargeplan.readers.places.zones import read_zones
from chargeplan.readers.sources import Sources
from chargeplan.streets.loading import street_travel, with_street_estimates
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.siting.data.city import ZonedCity
from chargeplan.studies.siting.data.city_from_tables import city_from_tables
from chargeplan.studies.siting.data.city_from_trips import city_from_trips
from chargeplan.studies.siting.data.station_sites import station_sites
from chargeplan.studies.siting.scenario import SitingScenario


@dataclass(frozen=True)
class SitingInputs:
    """All that the study takes from files, with the readers' warnings and notes."""

    city: ZonedCity
    streets: StreetTravel | None
    station_sites: pd.DataFrame
    """By zone: where its new chargers stand, and whether it may have any."""
    stations: pd.DataFrame | None
    rates: Rates | None
    """Those of a tariff file."""
    g_per_kwh: Floats
    """The grid's CO2, by step."""
    solar_output: Floats
    """The share of their rated power that panels give, by step."""
    left_out: pd.DataFrame
    shortfall: dict[str, float]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def read_inputs(scenario: SitingScenario, workspace: Workspace) -> SitingInputs:
    """Read the scenario's files, and scale the demand. Raises `InputError`."""
    files, sources = scenario.inputs, Sources(scenario, workspace)
    workspace.report(0.0, "Reading the trips" if files.trips else "Reading the tables")
    city, streets = _read_city(scenario, sources, workspace)
    candidates = sources.read("candidates", read_candidates)
    sites, site_notes = station_sites(
        city, streets.streets if streets else None, candidates.table if candidates else None
    )
    stations = sources.stations()
    g_per_kwh = sources.grid_g_per_kwh(tuple(scenario.carbon.hourly(scenario.grid.g_per_kwh)))
    solar = sources.read("solar", read_solar) if scenario.solar.enabled else None
    sources.collect_diagnostics(city)
    sources.add_diagnostics(notes=site_notes)
    solar_output, solar_name = scenario.time.from_hourly(scenario.solar.output_by_hour), Path(files.solar or "").name
    if solar:
        solar_output, note = _mean_solar_day(solar, solar_name, scenario)
        sources.add_diagnostics(notes=[note])
    elif files.solar:
        sources.add_diagnostics([f"{solar_name} is not used, as solar.enabled is off."])
    return SitingInputs(
        city=replace(city, demand=city.demand * scenario.siting.demand_scale),
        streets=streets,
        station_sites=sites,
        stations=stations,
        rates=sources.rates(),
        g_per_kwh=scenario.time.from_hourly(g_per_kwh),
        solar_output=solar_output,
        left_out=sources.left_out,
        shortfall=sources.shortfall,
        warnings=sources.warnings,
        notes=sources.notes,
    )


def _read_city(
    scenario: SitingScenario, sources: Sources, workspace: Workspace
) -> tuple[ZonedCity, StreetTravel | None]:
    zones = sources.read_memoized("zones", read_zones)
    routes, demand = sources.read_memoized("routes", read_links), sources.read_memoized("demand", read_demand)
    if zones and routes and demand:
        streets = street_travel(sources, scenario, workspace, scenario.travel)
        if streets:
            sources.add_diagnostics(notes=["The streets only place the stations, as inputs.routes has the drives."])
        return city_from_tables(zones, routes, demand, scenario), streets
    trips, shape = sources.trips(zones), (scenario.siting.max_zones, scenario.time.steps)
    streets = street_travel(sources, scenario, workspace, scenario.travel, trips)

    def city() -> ZonedCity:
        return city_from_trips(with_street_estimates(trips, streets) if streets else trips, zones, scenario, streets)

    return workspace.memoize(("city", sources.trips_version, sources.version("streets", "nodes"), shape), city), streets


def _mean_solar_day(series: SeriesReading, name: str, scenario: SitingScenario) -> tuple[Floats, str]:
    """Return the series' mean share of its rated power by step, and a note on it."""
    start_s, kw = to_seconds(series.table["time"]), series.table["kw"].clip(lower=0).to_numpy()
    total, days = (daily_means(start_s, start_s + series.step_s, values, scenario.time.step_s) for values in (kw, 1))
    rated_kw, rating = rated_power(series, scenario.solar.file_rated_kw, name)
    output = total / np.maximum(days, 1e-9) / rated_kw
    return output, f"{name}: its mean day gives {24 * output.mean():.2f} kWh for each kW, {rating}."
