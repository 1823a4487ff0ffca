"""The `run` command."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path

import typer

from chargeplan.api import run_with_digests
from chargeplan.cli.arguments import Changes, OutFolder, ScenarioFile, Scheduler, Workers, parse_changes
from chargeplan.cli.terminal import print_diagnostics, workspace_with_progress_bar
from chargeplan.domain.planning import OPTIMUM, is_tested
from chargeplan.domain.scenario import Scenario
from chargeplan.runs.scenarios.files import load_scenario
from chargeplan.runs.scenarios.keys import full_key
from chargeplan.runs.storage.output import check_output_folder, write_result
from chargeplan.runs.sweeps.engine import open_workers
from chargeplan.runs.sweeps.executor import Executor


def run_scenario(
    scenario: ScenarioFile,
    out: OutFolder,
    changes: Changes = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Run a scenario, write its result to `out`, and print its metrics."""
    stated = parse_changes(changes)
    run_and_write(load_scenario(scenario, stated), stated, out, scheduler, workers)


def run_and_write(
    scenario: Scenario, stated: Iterable[str], out: Path, scheduler: str | None, workers: int | None
) -> None:
    """Do the work of a command that runs one scenario. `stated` are the keys of its --set."""
    check_output_folder(out)
    with workspace_with_progress_bar() as workspace, ExitStack() as stack:
        # Workers are started only if the study turns out to have runs for them.
        opened = cache(lambda: stack.enter_context(closing(open_workers(Executor(scheduler, workers), workspace))))
        if scheduler or (workers or 1) > 1:
            workspace.map = lambda function, count: opened().map(function, count)
        result = run_with_digests(workspace, scenario)
    write_result(result, out)
    causes = {key: scenario.why_unused(full_key(scenario, key)) for key in stated if not key.startswith("inputs.")}
    unused = [f"--set {key} has no effect, as {cause}." for key, cause in causes.items() if cause]
    print_diagnostics(result.notes, [*result.warnings, *unused])
    if workspace.map and not opened.cache_info().currsize:
        print_diagnostics(warnings=["This study has no independent runs, so no cluster was used."])
    typer.echo(f"{result.study}: {result.status} in {result.seconds:.2f} s, written to {out}")
    if is_tested(result):
        typer.echo(f"  {'':<32}{'tested plan':>16}{'optimum':>16}")
    for name, value in result.metrics.items():
        if name.startswith(OPTIMUM):
            break
        of_optimum = result.metrics.get(OPTIMUM + name)
        typer.echo(f"  {name:<32}{_column(value)}{'' if of_optimum is None else _column(of_optimum)}")


def _column(value: float) -> str:
    decimals = 0 if isinstance(value, int) or abs(value) >= 1000 else 3
    return f"{value:>16,.{decimals}f}"
