"""Asking how a file is to be read. The Data page and a study's page both ask where the problem is shown."""

import re
from collections.abc import Sequence
from functools import partial

import streamlit as st

from ui.files import arrivals, zone_matching
from ui.forms.controls import FileControls
from ui.jobs.slots import wait_for
from ui.layout import grid
from ui.session import tab as tabs
from ui.session import widgets
from ui.text import in_words, plain

from chargeplan.charts.display import Display
from chargeplan.domain.errors import InputError
from chargeplan.domain.settings import choices_of
from chargeplan.readers.options import UnsettledError, time_zones
from chargeplan.runs.imports.kinds import SHOWN_KINDS
from chargeplan.runs.jobs.file_tasks import Inspection, InspectTask
from chargeplan.runs.projects.uploads import Upload
from chargeplan.runs.scenarios.page_words import for_data_page

# More would cut their labels short on a laptop's screen.
CONTROLS_PER_ROW = 4
# The choice that leaves a role to the reader. The NUL keeps it apart from a column's name.
_AUTOMATIC = "\x00found"
# The choice that gives a role no column, as the readers spell it.
_NO_COLUMN = ""


def controls_of(upload: Upload, display: Display) -> FileControls:
    """Return the controls for an upload's reading options."""
    assert upload.kind is not None
    return FileControls(upload, SHOWN_KINDS[upload.kind].options, display)


def inspect(upload: Upload, display: Display) -> Inspection:
    """Read a file in a worker. Trips that turn out to need zones are given those that fit."""
    zone_matching.match_zones(upload)
    try:
        task = InspectTask(tabs.current().workspace.source(upload), display)
        inspection: Inspection = wait_for("inspect", task, f"Reading {upload.name}")[0]
    except InputError as error:
        return Inspection([], error)
    if zone_matching.asks_for_zones(inspection.error) and not upload.needs_zones:
        upload.needs_zones = True
        return inspect(upload, display)
    return inspection


def about_file(messages: Sequence[str], upload: Upload, display: Display) -> list[str]:
    """Reword a reader's messages for a place whose heading is the file's name already."""
    assert upload.kind is not None
    shorter = (re.sub(rf"^{re.escape(upload.name)}[:,] (.)", lambda rest: rest[1].upper(), line) for line in messages)
    return [for_data_page(line, SHOWN_KINDS[upload.kind].options, display) for line in shorter]


def ask_about(error: InputError, upload: Upload, controls: FileControls, zones_destination: str) -> None:
    """Show a reader's error, with the control that answers it if it is a question. Columns are `map_columns`' job."""
    assert upload.kind is not None
    is_question = isinstance(error, UnsettledError) and error.option in (*controls.fields, "zones")
    message = error.cause if isinstance(error, UnsettledError) and is_question else str(error)
    if asks_for_columns(error):
        message = re.sub(r"(?<=has no column for )[\w, ]+", _roles_in_words, message, count=1)
    message = plain(for_data_page(message, SHOWN_KINDS[upload.kind].options, controls.display))
    if not isinstance(error, UnsettledError) or not is_question:
        st.error(message)
    elif error.option == "zones":
        misfit = " None of your zone files clearly fits them." if zone_matching.zone_candidates(upload) else ""
        st.info(message + misfit, icon=":material/help:")
        with st.container(width=320):
            arrivals.drop_zone("Their zone file", zones_destination, place="question")
    elif error.option == "columns":
        st.info(f"{message} Choose it below.", icon=":material/help:")
    else:
        st.info(message, icon=":material/help:")
        _answer(error, controls)
    if upload.needs_zones and tabs.current().workspace.uploads("zones"):
        with st.container(width=320):
            choose_zones(upload)


def asks_for_columns(error: InputError | None) -> bool:
    """Tell whether reading stopped at a column that was not found."""
    return isinstance(error, UnsettledError) and error.option == "columns"


def choose_zones(trips: Upload) -> None:
    """Draw the choice of the zone file that places these trips."""

    def apply(zones_id: str) -> None:
        trips.zones, trips.zones_are_chosen = zones_id, True

    names = {zones.id: zones.name for zones in tabs.current().workspace.uploads("zones")}
    widgets.select(f"file.{trips.id}.zones", "Zone file", names, trips.zones, apply, placeholder="Choose")


def map_columns(inspection: Inspection, upload: Upload, controls: FileControls) -> None:
    """Draw a list for each role, from which the visitor picks the file's column for it."""
    assert upload.kind is not None
    chosen, roles = controls.value("columns"), SHOWN_KINDS[upload.kind].roles
    header = {column: column for column in (*inspection.header, *filter(None, chosen.values()))}

    def apply(role: str, column: str) -> None:
        others = {ours: theirs for ours, theirs in controls.value("columns").items() if ours != role}
        controls.update({"columns": others if column == _AUTOMATIC else others | {role: column}})

    def automatic(role: str) -> str:
        if role in chosen or inspection.error:
            return "Automatic"
        return f"{inspection.columns[role]} (found)" if role in inspection.columns else "Not found"

    st.caption("Which of the file's columns holds what. Change any that is wrong.")
    # A role keeps its place once the visitor has chosen for it, so that the lists do not jump about.
    found_first = sorted(roles, key=lambda role: role not in inspection.columns and role not in chosen)
    for place, role in grid(roles if inspection.error else found_first, CONTROLS_PER_ROW):
        labels = {_AUTOMATIC: automatic(role), **header, _NO_COLUMN: "Use none"}
        with place:
            name, value = f"{controls.name}.column.{role}", chosen.get(role, _AUTOMATIC)
            widgets.select(name, plain(in_words(role)), labels, value, partial(apply, role))


def _answer(question: UnsettledError, controls: FileControls) -> None:
    if choices_of(controls.fields[question.option]):
        controls.choice_buttons(question.option)
        return
    with st.container(width=320):
        if question.option == "date":
            controls.date_input("date", question.choices[0])
        elif choices := time_zones() if question.option == "timezone" else question.choices:
            controls.select(question.option, {choice: choice for choice in choices}, placeholder="Choose")
        else:
            controls.control(question.option)


def _roles_in_words(roles: re.Match[str]) -> str:
    return ", ".join(f"“{in_words(role)}”" for role in roles[0].split(", "))
