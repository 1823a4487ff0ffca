"""A saved run with clean tables in place of the planner's files, which may hold drivers' names and much else."""

import math
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chargeplan.domain.errors import ChargeplanError
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.settings import value_at
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.parsing.table import load_table
from chargeplan.readers.places.zones import ZoneReading
from chargeplan.readers.places.zones_from_trips import to_geojson
from chargeplan.runs.imports.kinds import TABLE_KINDS, Source, kind_for
from chargeplan.runs.running import run_in
from chargeplan.runs.scenarios.files import changed, input_files, with_paths
from chargeplan.runs.storage.input_file import InputFile
from chargeplan.runs.storage.saved_run import SavedRun

_TRIPS = "inputs.trips"
MAX_CHECK_S = 60  # Checking repeats the run up to three times while the planner waits.
# The other options say how the file was written, which a clean table no longer needs.
_KEPT_OPTIONS = ("site", "max_speed_kmh", "max_extra_km")
# Measured times, which differ from run to run.
_TIMINGS = ("median_decision_ms", "descent_time_ratio")


def with_clean_inputs(run: SavedRun, workspace: Workspace) -> tuple[SavedRun, str | None]:
    """Return the run with clean inputs, and a warning that names any that stay as given.

    An input is replaced only if the study then gives the same metrics.
    """
    tables = run.result.tables | {"left_out": run.result.tables["left_out"].filter(["row", "reason", "input"])}
    run = replace(run, result=replace(run.result, tables=tables))
    keys = [key for key in run.files if kind_for(key) in TABLE_KINDS]
    if "inputs.streets" in run.files:
        # The names of the nodes' columns tell whom the streets are credited to.
        keys = [key for key in keys if key != "inputs.nodes"]
    reason = "checking clean tables would take too long"
    if keys and run.result.seconds <= MAX_CHECK_S:
        reason = "clean tables do not give quite the same figures"
        for clean, trimmed in _attempts(keys):
            if repeated := _repeated(run, clean, trimmed, workspace):
                run = repeated
                keys = [key for key in keys if key not in (*clean, *trimmed)]
                break
    if not keys:
        return run, None
    names = ", ".join(run.files[key].name for key in keys)
    return run, f"“{run.name}” has {names} as given, with every column: {reason}."


def _attempts(keys: list[str]) -> Iterator[tuple[list[str], list[str]]]:
    """Yield the inputs to clean and those only to trim, the most thorough choice first."""
    yield keys, []
    # Trips with estimated gaps fit another travel model when they are read back, so they are only trimmed.
    if _TRIPS in keys:
        yield [key for key in keys if key != _TRIPS], [_TRIPS]
        if len(keys) > 1:
            yield [], [_TRIPS]


def _repeated(run: SavedRun, clean: Sequence[str], trimmed: Sequence[str], workspace: Workspace) -> SavedRun | None:
    """Return the run with these inputs cleaned or trimmed, or None if its metrics then differ."""
    with tempfile.TemporaryDirectory(prefix="chargeplan-", ignore_cleanup_errors=True) as folder:
        given = _on_disk(run.result.scenario, run.files, Path(folder))
        try:
            files = run.files | {key: _clean_file(given, key) for key in clean}
            options = _options_to_reset(given, clean)
            if trimmed:
                files[_TRIPS], options["read.trips.columns"] = _trimmed_trips(given)
                options |= {"read.trips.sheet": None, "read.trips.encoding": None}
            scenario = changed(_on_disk(given, files, Path(folder)), options)
            if not _same_metrics(run_in(workspace, scenario), run.result):
                return None
        except ChargeplanError:
            return None
    scenario = with_paths(scenario, {key: file.name for key, file in files.items()})
    return replace(run, result=replace(run.result, scenario=scenario), files=files)


def _on_disk(scenario: Scenario, files: Mapping[str, InputFile], folder: Path) -> Scenario:
    return with_paths(scenario, {key: str(file.written_to(folder)) for key, file in files.items()})


def _source(scenario: Scenario, key: str) -> Source:
    paths, options = input_files(scenario), value_at(scenario, key.replace("inputs.", "read."))
    if key == "inputs.charging":
        # The study still needs to know of the other sites.
        options = options.model_copy(update={"site": None})
    zones = _source(scenario, "inputs.zones") if key == _TRIPS and "inputs.zones" in paths else None
    return Source(Path(paths[key]), kind_for(key), options, zones)


def _trimmed_trips(scenario: Scenario) -> tuple[InputFile, dict[str, str]]:
    """Return the trips' rows as they were, with only the columns that were read, and those columns by our names."""
    source = _source(scenario, _TRIPS)
    columns = source.read().columns
    cells = load_table(source.path, value_at(scenario, "read.trips")).cells
    return InputFile.holding("trips.csv", to_csv(cells.filter(list(dict.fromkeys(columns.values()))))), columns


def _clean_file(scenario: Scenario, key: str) -> InputFile:
    reading, name = _source(scenario, key).read(), key.removeprefix("inputs.")
    if isinstance(reading, ZoneReading) and reading.shapes is not None:
        return InputFile.holding("zones.geojson", to_geojson(reading.table.assign(geometry=reading.shapes)))
    return InputFile.holding(f"{name}.csv", to_csv(reading.table))


def _options_to_reset(scenario: Scenario, keys: Sequence[str]) -> dict[str, Any]:
    """Return the changes that put these inputs' reading options back to their defaults."""
    tables = [key.replace("inputs.", "read.") for key in keys]
    options = (
        f"{table}.{name}" for table in tables for name, _ in value_at(scenario, table) if name not in _KEPT_OPTIONS
    )
    return dict.fromkeys(options)


def _same_metrics(again: Result, saved: Result) -> bool:
    names = saved.metrics.keys() - {"rows_left_out", *_TIMINGS}
    return all(math.isclose(again.metrics.get(name, math.nan), saved.metrics[name], rel_tol=1e-6) for name in names)
