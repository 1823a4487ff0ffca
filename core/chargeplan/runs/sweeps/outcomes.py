"""What a sweep keeps of a run, and the journal from which an interrupted sweep resumes."""

import functools
import json
from pathlib import Path
from typing import Any

from chargeplan.domain.errors import ChargeplanError, InfeasibleError, InputError
from chargeplan.domain.planning import optimum_of
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.running import as_our_fault, run_without_advice
from chargeplan.runs.scenarios.files import with_paths
from chargeplan.runs.storage.input_file import digest_of, files_of
from chargeplan.runs.sweeps.year_bill import bill_entries

Outcome = dict[str, Any]
"""`status`, `objective`, `gap`, every metric, `bill_entries` and `warnings`. A failed one has an `exit_status`."""
WITHOUT_RESULT = ("infeasible", "failed")  # The statuses of outcomes that have no metrics.


def outcome_of(scenario: Scenario, workspace: Workspace) -> Outcome:
    """Run a scenario and return its outcome. An error becomes an outcome too."""
    try:
        result = run_without_advice(workspace, scenario)
    except ChargeplanError as error:
        return failure(error)
    except Exception as fault:
        return failure(as_our_fault(fault))
    # The gap says which rows are a tie. A tested plan's own is mostly the price of not knowing the future.
    gap = optimum_of(result).gap
    summary = {"status": result.status, "objective": result.objective, "gap": gap} | bill_entries(result)
    # Through JSON, so that a fresh outcome equals one from the journal.
    outcome: Outcome = json.loads(json.dumps(summary | result.metrics | {"warnings": "\n".join(result.warnings)}))
    return outcome


def failure(error: ChargeplanError) -> Outcome:
    """Return the outcome of a run that ended in an error."""
    # A search whose remedy is more time has proven nothing, and is worth another try.
    is_proven = isinstance(error, InfeasibleError) and "solver.time_limit_s" not in str(error)
    status = "infeasible" if is_proven else "failed"
    return {"status": status, "objective": None, "gap": None, "warnings": str(error), "exit_status": error.exit_status}


def fingerprint(scenario: Scenario) -> str:
    """Return a digest of a run's settings, file contents and code, wherever the files lie."""
    names = {key: f"{file.digest}/{file.name}" for key, file in files_of(scenario).items()}
    return digest_of((code_version() + with_paths(scenario, names).model_dump_json()).encode())


@functools.cache
def code_version() -> str:
    """Return a digest of the library's sources, which is the same in a wheel and in a checkout."""
    package = Path(__file__).parents[2]
    paths = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    sources = ((package / path).read_bytes() for path in paths if not path.startswith("dashboard/"))
    return digest_of(b"".join(sources).replace(b"\r\n", b"\n"))


class Journal:
    """A file with a JSON line for each finished cell. Without a path, nothing is kept."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.outcomes: dict[str, Outcome] = {}
        """Those that the file held at the start, by fingerprint."""
        lines = path.read_bytes().splitlines() if path and path.is_file() else []
        for line in lines:
            try:
                entry = json.loads(line)
                if {"status", "objective", "warnings"} <= entry["outcome"].keys():
                    self.outcomes[entry["cell"]] = entry["outcome"]
            except (ValueError, KeyError, TypeError, AttributeError):
                # A line that was cut short only costs its cell another run.
                continue

    def add(self, cell: str, outcome: Outcome) -> None:
        """Append the outcome of the cell with this fingerprint. A failed one is left out, to be tried again."""
        if self._path is None or outcome["status"] == "failed":
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as stream:
                stream.write(b"\n" + json.dumps({"cell": cell, "outcome": outcome}).encode())
        except OSError as error:
            remedy = "Free some disk space, or choose another folder; the sweep then goes on from the cells it has."
            raise InputError(f"{self._path.name} cannot be written: {error.strerror}. {remedy}") from None
