"""The sample city from its trips to a report. The visitor's own files and settings are left alone."""

import streamlit as st

from ui import links
from ui.forms import units
from ui.jobs.slots import wait_for
from ui.results import downloads, result_view, saved_runs
from ui.results.handoff import simulated_week
from ui.session import tab as tabs
from ui.session import widgets
from ui.text import plain

from chargeplan.charts.presentation import Picture
from chargeplan.domain.errors import InputError
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.runs.imports.kinds import KINDS, Source
from chargeplan.runs.jobs.file_tasks import InspectTask
from chargeplan.runs.jobs.tasks import RunTask
from chargeplan.runs.projects.store import data_folder
from chargeplan.runs.reports.content import content_of
from chargeplan.runs.reports.report import html_report
from chargeplan.runs.samples import dashboard_folder
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.starting import starting_scenario
from chargeplan.runs.storage.input_file import InputFile
from chargeplan.runs.storage.saved_run import SavedRun

# In the page's state: the number of the step shown.
STEP = "tour.step"
STEPS = {
    "Trips": "All begins with a day of trips. Any usual table of times and places will do.",
    "Fleet": "Trips are chained into as few vehicles as will do, with stops to charge. The plan is then run live.",
    "Stations": "Now fleet and plugs are planned together, zone by zone, for the least cost.",
    "A simulated week": "That plan is put to the test again, in weeks of other random riders.",
    "Report": "One file holds all three answers, with their assumptions. It opens without internet, and prints.",
}
STUDY_OF = {"Fleet": "fleet_size", "Stations": "siting", "A simulated week": "simulation"}


def scenario_for(step: str) -> Scenario:
    """Return a step's scenario: its sample under the preset. That of the simulation tests the siting step's plan."""
    sample = starting_scenario(STUDY_OF[step])
    if sample.study != "simulation":
        return sample
    changes, stations = simulated_week(result_for("Stations"))
    # Not among the visitor's uploads, where it would be in their way.
    path = str(InputFile.holding("siting_stations.csv", stations).written_to(data_folder() / "tour"))
    return changed(sample, changes | {"inputs.stations": path})


def result_for(step: str) -> Result:
    """Run a step's study, and wait for its result."""
    result: Result = wait_for(f"tour.{STUDY_OF[step]}", RunTask(scenario_for(step)), f"Working out: {step.lower()}")[0]
    return result


def show_trips() -> None:
    """Draw the first step: the sample city's trips."""
    source = Source(dashboard_folder() / "data" / "synthetic_city_trips.csv.gz", "trips", KINDS["trips"].options())
    inspection = wait_for("tour.trips", InspectTask(source, display), "Reading the trips")[0]
    st.header(f"The sample city has {inspection.rows:,} trips on a weekday.", anchor=False)
    st.markdown(result_view.with_sample_badge("Your own file would go in on the Data page."))
    result_view.plain_figures(inspection.preview.figures)
    result_view.gallery(
        [Picture(title, drawing) for title, drawing in inspection.preview.pictures.items()], "tour.trips"
    )


def show_study(step: str) -> None:
    """Draw a study's step: its answer and first two pictures."""
    result = result_for(step)
    content = content_of(result, step, display)
    result_view.answer(result, display)
    st.markdown("" if content.remarks_heading else plain(" ".join(content.remarks)))
    result_view.warnings(result_view.in_page_words(result.warnings, result, display))
    result_view.gallery(content.pictures[:2], f"tour.{result.study}")
    links.link(result.study, "Try this study yourself", "tune")


def show_report() -> None:
    """Draw the last step: the report of all three studies."""
    named = [(f"Tour: {step.lower()}", result_for(step)) for step in STUDY_OF]
    runs = [SavedRun(name, result) for name, result in named]
    st.header("The report is ready.", anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        downloads.report(runs, display)
        widgets.button("Save these three runs", saved_runs.save, named, icon=":material/bookmark:")
        saved_runs.show_message(named[-1][1])
    st.iframe(html_report(runs, display).decode(), height=700)


def go_to(number: int) -> None:
    """Move to a step."""
    tabs.current().page_state[STEP] = number


display = units.display()
names = list(STEPS)
position = tabs.current().page_state.get(STEP, 0)
with st.container(border=True, horizontal=True, vertical_alignment="center"):
    trail = " › ".join(f":primary[**{name}**]" if name == names[position] else f":gray[{name}]" for name in names)
    st.markdown(f"{trail}  \n{STEPS[names[position]]}", width="stretch")
    widgets.button("Back", go_to, max(position - 1, 0), disabled=position == 0, key=f"tour.back.{position}")
    if position + 1 < len(names):
        widgets.button(f"Next: {names[position + 1].lower()}", go_to, position + 1, type="primary")
try:
    with st.container(key=f"tour_{position}"):
        if names[position] in STUDY_OF:
            show_study(names[position])
        elif position == 0:
            show_trips()
        else:
            show_report()
except InputError as error:
    st.error(plain(str(error)))
    st.button("Try again")
