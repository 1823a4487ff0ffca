"""The functions behind the public interface. `docs/python.md` describes them for users."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.running import run_in
from chargeplan.runs.storage.input_file import files_of
from chargeplan.runs.storage.output import check_output_folder, write_result
from chargeplan.runs.storage.stored_result import edits_as_input_errors, read_result

_OTHER_FOLDER = "Choose another folder."


def run(scenario: Scenario) -> Result:
    """Read the scenario's files, run its study and return the checked result.

    Raises `InputError` for a file that cannot be used, and `InfeasibleError` if no plan exists.
    """
    return run_with_digests(Workspace(), scenario)


def run_with_digests(workspace: Workspace, scenario: Scenario) -> Result:
    """Run a scenario, and note what its files held, since they may change before the result is saved."""
    result = run_in(workspace, scenario)
    digests = {key: file.digest for key, file in files_of(scenario, skip_unreadable=True).items()}
    return replace(result, input_digests=digests)


def save_result(result: Result, folder: str | Path) -> None:
    """Write what `chargeplan run --out folder` writes."""
    check_output_folder(Path(folder), _OTHER_FOLDER)
    write_result(result, Path(folder), remedy=_OTHER_FOLDER)


def load_result(folder: str | Path) -> Result:
    """Read the result that `chargeplan run` or `Result.save` wrote. Its input files need not exist any more.

    Raises `InputError` if the folder holds none, or a damaged one.
    """
    result = read_result(Path(folder))
    with edits_as_input_errors(str(folder)):
        return replace(result, plan=STUDIES[result.study].restore_plan(result))


def result_figures(result: Result) -> dict[str, Any]:
    """Return the report's map as a pydeck deck and its charts as plotly figures, by name."""
    from chargeplan.charts.display import Display
    from chargeplan.charts.maps import Map
    from chargeplan.charts.street_map import StreetMap
    from chargeplan.runs.reports.sections import sections_of

    presentation, display = STUDIES[result.study].presentation, Display()
    with edits_as_input_errors("The result"):
        where = presentation.where(result, display)
        drawings = {"map": where.drawing} if where else {}
        pictures = presentation.charts_of(result, display)
        for section in (sections_of(result, display) | presentation.sections_of(result, display)).values():
            pictures |= section.pictures
        drawings |= {name: picture.drawing for name, picture in pictures.items()}
        streets = StreetMap.of(result)
    return {name: streets.under(one).credited_deck() if isinstance(one, Map) else one for name, one in drawings.items()}
