"""The buttons that make a plan hold, and that take it to the simulation."""

from typing import Any

from ui.forms.study_state import StudyState, cached_sample
from ui.jobs.run_control import forget_result
from ui.results.result_tabs import Shown
from ui.session import tab as tabs
from ui.session import widgets

from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.runs.tested_plans.handoff import as_simulation, why_untestable


def plan_buttons(shown: Shown) -> None:
    """Draw the button that opens the simulation's page on this plan, and for an optimum the one that makes it hold."""
    reason = why_untestable(shown.result) if shown.is_complete else "It can be tested once the run is complete."
    if shown.form and not value_at(shown.result.scenario, "wants_tested_plan"):
        widgets.button(
            "Make it hold",
            shown.form.update,
            {"hold.enabled": True},
            icon=":material/verified:",
            help=reason or "Adds the vehicles, chargers and power that this plan lacks when it is run live.",
            disabled=bool(reason) or not shown.is_current,
            key="hold",
        )
    widgets.button(
        "Test this plan",
        _hand_over,
        shown.result,
        icon=":material/casino:",
        help=reason or "Simulates random weeks with this fleet and these stations, in place of that page's settings.",
        disabled=bool(reason) or not shown.is_current,
        key="handoff",
    )


def simulated_week(result: Result) -> tuple[dict[str, Any], bytes]:
    """Return the changes to the simulation's sample that test a plan for a week, and the CSV for `inputs.stations`."""
    changes, stations = as_simulation(result)
    sample = cached_sample("simulation")
    if changes["inputs.trips"] == value_at(sample, "inputs.trips"):
        # The sample's files would otherwise be shown as the visitor's own.
        changes = {
            key: value
            for key, value in changes.items()
            if not key.startswith("inputs.") or value != value_at(sample, key)
        }
    return changes, to_csv(stations)


def _hand_over(result: Result) -> None:
    planner, simulation = StudyState(result.study), StudyState("simulation")
    changes, stations = simulated_week(result)
    files = {key: file for key, file in planner.settings.files.items() if key in changes}
    # Reading options stay with their files, which the two studies now share.
    for key in filter(planner.upload, planner.file_keys):
        changes = {
            name: value for name, value in changes.items() if name not in (key, *planner.option_keys(key).values())
        }
    upload = simulation.workspace.add(f"{result.study}_stations.csv", stations, "stations")
    changes.pop("assumptions", None)
    simulation.replace(result.scenario.assumptions, changes, files | {"inputs.stations": upload.reference})
    simulation.mark_plan()
    forget_result("simulation")
    tabs.current().go_to("simulation")
