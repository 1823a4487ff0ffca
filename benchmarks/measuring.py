"""What the benchmarks share: tables, real files, and a run's memory."""

import multiprocessing
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import psutil

from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.runs.running import run, warm_up

SHARED = Path(__file__).resolve().parents[2] / "shared"  # Real files lie beside the repository, not in it.
SAMPLE_MEMORY_S = 0.01  # A shorter peak of memory may be missed.


def real_files(*names: str, folder: str = "data/trips") -> list[str]:
    """Return the paths of these real files, or none if their folder is missing."""
    if not (SHARED / folder).is_dir():
        print(f"Skipping the real files: {SHARED / folder} is missing.", file=sys.stderr)
        return []
    return [str(SHARED / folder / name) for name in names]


def header(*names: str) -> None:
    """Print the head of a Markdown table."""
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def run_alone(scenario: Scenario, runner: Callable[[Scenario], Result] = run) -> tuple[Result, str]:
    """Run a scenario in a process of its own, and return its result, without tables, and its peak memory as text."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_run_watching_memory, scenario, runner).result()


def run_chosen(*parts: Callable[[], None]) -> None:
    """Load the compiled code, and run the parts named on the command line, or else all."""
    warm_up()
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()


def _run_watching_memory(scenario: Scenario, runner: Callable[[Scenario], Result]) -> tuple[Result, str]:
    resident, done = [], threading.Event()

    def watch() -> None:
        while not done.wait(SAMPLE_MEMORY_S):
            resident.append(psutil.Process().memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    result = runner(scenario)
    done.set()
    return replace(result, tables={}), f"{max(resident) / 1e9:.2f} GB"
