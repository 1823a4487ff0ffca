"""Reading and cleaning the files that a schedule scenario names."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.plan import with_names
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.domain.wording import counted
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.parsing.generated import generated_count, generated_reading
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.places.candidates import read_candidates
from chargeplan.readers.sources import Sources
from chargeplan.readers.trips.traces import JUMPS_ARE_KEPT, read_traces
from chargeplan.streets.loading import add_outside, outside_words, street_travel
from chargeplan.streets.places import StationPlaces, check_candidates_near
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.vehicle_schedule.data.cleaning import clean_fixes
from chargeplan.studies.vehicle_schedule.data.legs import TraceLegs, build_legs, median_speed_kmh
from chargeplan.studies.vehicle_schedule.data.limits import check_size
from chargeplan.studies.vehicle_schedule.scenario import VehicleScheduleScenario
from chargeplan.synthetic.taxis import generate_traces

_MAX_GENERATED_TAXIS = 2000  # their five days each stay within the limit on memory


@dataclass(frozen=True)
class ScheduleInputs:
    """The cleaned traces, the stations and the rates, with what was found in reading them."""

    legs: dict[str, TraceLegs]
    """By vehicle."""
    speed_kmh: float
    """Of deadheads, and of drives within gaps."""
    dropped: pd.DataFrame
    """Fixes that were readable, but cannot be true."""
    stations: pd.DataFrame | None
    rates: Rates
    travel: StreetTravel | None
    places: StationPlaces | None
    """Where new stations may stand. None is anywhere."""
    left_out: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _CleanedTraces(Reading):
    """The traces after cleaning. The table has only the dropped fixes, as the others live on in the legs."""

    legs: dict[str, TraceLegs]
    speed_kmh: float


def read_inputs(scenario: VehicleScheduleScenario, workspace: Workspace) -> ScheduleInputs:
    """Read and clean the scenario's files, and refuse traces that are too large to plan."""
    workspace.report(0.0, "Reading the traces")
    sources = Sources(scenario, workspace)
    key = sources.version("traces"), scenario.seed, scenario.cleaning, scenario.travel
    with sources.reading("traces"):
        traces = sources.add("traces", workspace.memoize(key, lambda: _cleaned_traces(scenario)))
    check_size(len(traces.legs), sum(len(legs.driven_midnights()) for legs in traces.legs.values()), scenario)
    stations, rates = sources.stations(), sources.rates() or Rates.of(scenario.tariff)
    stations = None if stations is None else with_names(stations)
    travel = _street_travel(scenario, traces, sources, workspace, key) if scenario.uses_streets else None
    candidates = sources.read("candidates", read_candidates) if scenario.sites_stations else None
    streets, sites = travel.streets if travel else None, candidates.table if candidates else None
    if sites is not None:
        check_candidates_near(sites, *np.hstack([[legs.lat, legs.lon] for legs in traces.legs.values()]))
    places = StationPlaces(streets, sites) if travel or candidates else None
    findings = sources.left_out, sources.warnings, sources.notes
    return ScheduleInputs(traces.legs, traces.speed_kmh, traces.table, stations, rates, travel, places, *findings)


def _street_travel(
    scenario: VehicleScheduleScenario, traces: _CleanedTraces, sources: Sources, workspace: Workspace, version: Hashable
) -> StreetTravel | None:
    """Prepare the streets, and say how much of the traces, whose cache key is `version`, lies outside them."""
    keys = Travel(speed_kmh=traces.speed_kmh, detour_factor=scenario.travel.street_detour_factor)
    origin = (
        "Drives to and from stations take the shortest way on the streets, with a detour factor of "
        f"{keys.detour_factor:g}, at {keys.speed_kmh:.0f} km/h. The traces themselves are not moved onto the streets."
    )
    travel = street_travel(sources, scenario, workspace, keys, origin=origin)
    assert travel is not None

    def outside() -> list[tuple[bool, str]]:
        lat, lon = np.hstack([[legs.lat, legs.lon] for legs in traces.legs.values()])
        return list(outside_words(Path(scenario.inputs.streets or "").name, "position", travel.streets.snap(lat, lon)))

    with sources.reading("streets"):
        add_outside(sources, workspace.memoize(("outside", version, sources.version("streets", "nodes")), outside))
    return travel


def _cleaned_traces(scenario: VehicleScheduleScenario) -> _CleanedTraces:
    reading = _read(scenario)
    by_vehicle = reading.table.groupby("vehicle_id", sort=True)
    # Cleaning takes its time for each vehicle, and each will have a day or more.
    check_size(by_vehicle.ngroups, by_vehicle.ngroups, scenario)
    parts = {str(name): clean_fixes(fixes, scenario.cleaning.max_speed_kmh) for name, fixes in by_vehicle}
    speed_kmh = median_speed_kmh([fixes for fixes, _ in parts.values()], scenario)
    dropped = pd.concat([part[1] for part in parts.values()])[["vehicle_id", "time", "lat", "lon", "reason"]]
    # The reader's word that jumps are kept no longer holds.
    warnings = [line for line in reading.warnings if JUMPS_ARE_KEPT not in line]
    return _CleanedTraces(
        dropped.reset_index(drop=True),
        reading.left_out,
        (*warnings, *_dropped_warnings(dropped, by_vehicle.size(), scenario)),
        reading.notes,
        {name: build_legs(fixes, speed_kmh, scenario) for name, (fixes, _) in parts.items()},
        speed_kmh,
    )


def _read(scenario: VehicleScheduleScenario) -> Reading:
    if not (count := generated_count(scenario.inputs.traces, "taxis", _MAX_GENERATED_TAXIS)):
        return read_traces(Path(scenario.inputs.traces), scenario.read.traces)
    note = f"The traces are synthetic: five days of {counted(count, 'generated taxi')}."
    return generated_reading(generate_traces(count, 5, scenario.seed), note)


def _dropped_warnings(dropped: pd.DataFrame, fixes: pd.Series, scenario: VehicleScheduleScenario) -> Iterator[str]:
    if len(dropped):
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in dropped["reason"].value_counts().items())
        yield (
            f"{len(dropped):,} of {fixes.sum():,} fixes were dropped ({reasons}). A jump needs over "
            f"{scenario.cleaning.max_speed_kmh:g} km/h. The table of dropped fixes lists them."
        )
        shares = dropped["vehicle_id"].value_counts() / fixes
        if np.nanmax(shares) > 0.1:
            yield (
                f"{shares.idxmax()} lost {shares.max():.0%} of its fixes. If several vehicles share that name, "
                "map the column that tells them apart to vehicle_id."
            )
