"""The `simulate` command."""

from pathlib import Path
from typing import Annotated

import typer

from chargeplan.api import load_result
from chargeplan.cli.arguments import Changes, OutFolder, Scheduler, Workers, parse_changes
from chargeplan.cli.run import run_and_write
from chargeplan.domain.errors import InputError
from chargeplan.domain.result import Result
from chargeplan.runs.storage.input_file import files_of
from chargeplan.runs.storage.stored_result import edits_as_input_errors
from chargeplan.runs.tested_plans.handoff import SHARED_KEYS, as_simulation, simulation_scenario

PlanFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of a fleet_size or siting run.")]


def simulate_plan(
    folder: PlanFolder, out: OutFolder, changes: Changes = None, scheduler: Scheduler = None, workers: Workers = None
) -> None:
    """Play the plan of an earlier run live, on its trips and assumptions, and write the result to `out`."""
    result, stated = load_result(folder), parse_changes(changes)
    if out.exists() and out.samefile(folder):
        raise InputError(f"{out} holds the plan, which would be overwritten. Choose another --out.")
    with edits_as_input_errors(str(folder)):
        keys, stations = as_simulation(result)
    _check_files_are_unchanged(result, folder, skipped=set(stated))
    keys["inputs.stations"] = stations
    # The user's keys come last, so that one such as vehicles.0.battery_kwh changes the plan's list.
    keys = {key: value for key, value in keys.items() if key not in stated} | stated
    run_and_write(simulation_scenario(keys), stated, out, scheduler, workers)


def _check_files_are_unchanged(result: Result, folder: Path, skipped: set[str]) -> None:
    """Raise `InputError` if a file that is carried over no longer holds what the plan was made for."""
    for key, file in files_of(result.scenario, skip_unreadable=True).items():
        if (
            key.startswith(SHARED_KEYS)
            and key not in skipped
            and result.input_digests.get(key, file.digest) != file.digest
        ):
            raise InputError(
                f"{file.name} has changed since the plan in {folder} was made. Run its scenario.toml again, or name "
                f"the file with --set {key}=FILE to play the plan on it as it is now."
            )
