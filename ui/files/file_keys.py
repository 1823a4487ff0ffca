"""A study's file keys: drop a file, or pick one that is loaded already."""

import streamlit as st

from ui import links
from ui.catalogue import STUDY_TITLES
from ui.files import arrivals, zone_matching
from ui.forms.form import Form
from ui.forms.study_state import StudyState
from ui.session import widgets

from chargeplan.domain.errors import InputError
from chargeplan.runs.imports.kinds import kind_for
from chargeplan.runs.projects.uploads import Upload

_HELP = {"inputs.trips": "Any usual table with pickup times, and coordinates or zone ids. The columns are recognised."}
# The study that takes a Schneider instance, wherever it is dropped.
_INSTANCE_STUDY = "truck_routes"
# These kinds cannot be mistaken for a table, and nor can these files for what the key asks for.
_NO_TABLES = ("instance", "gtfs")
_PLAIN_MISFITS = (("zones", "inputs.trips"), ("duties", "inputs.gtfs"))


def file_control(form: Form, key: str, label: str = "") -> None:
    """Draw a file key: its file with a button to remove it, or else a drop zone and the uploads that would fit."""
    state, label, name = form.state, label or form.label(key), f"{form.study}.{form.place}.{key}"
    upload = state.upload(key)
    with st.container(border=bool(upload), gap="xsmall"):
        if upload:
            st.caption(label)
            st.text(upload.name)
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                widgets.button("Remove file", state.detach, key, icon=":material/close:", key=f"{name}.remove")
                links.link("data", "Look at it", file=upload.id)
        if not upload or upload.kind == "traces":
            about = _HELP.get(key, form.fields[key].description or "")
            arrivals.drop_zone("More traces" if upload else label, destination(state, key), about, form.place)
        if not upload and (fitting := {other: other.name for other in _uploads_for(state, key)}):
            widgets.select(
                f"{name}.pick",
                f"{label} from the Data page",
                fitting,
                None,
                lambda picked: state.attach(key, picked),
                placeholder="Or pick a loaded file",
                label_visibility="collapsed",
            )


def file_section(form: Form, title: str, *keys: str) -> None:
    """Draw a folded section of file keys, which begins open if one of them has a file."""

    def draw(form: Form) -> None:
        for key in keys:
            file_control(form, key)

    form.section(title, draw, expanded=any(map(form.state.upload, keys)))


def destination(state: StudyState, key: str) -> str:
    """Return the mark of the files that are dropped for a study's key."""
    return f"{state.study}:{key}"


def take_dropped(state: StudyState) -> None:
    """Use the files that were dropped for this study, and find its trips their zones."""
    for key in state.file_keys:
        if dropped := arrivals.waiting_at(destination(state, key)):
            arrivals.recognise(dropped)
            for upload in dropped:
                upload.destination = ""
            _take(state, key, dropped)
    if trips := state.upload("inputs.trips"):
        zone_matching.match_zones(trips)


def key_for(state: StudyState, upload: Upload) -> str | None:
    """Return the study's file key that takes this upload, if any.

    Two keys can take origin-destination counts. They go with routes where the visitor has some, and else as trips.
    """
    keys = [key for key in state.file_keys if upload in _uploads_for(state, key)]
    if not keys:
        return None
    return keys[-1] if state.workspace.uploads("links") else keys[0]


def _uploads_for(state: StudyState, key: str) -> list[Upload]:
    return state.workspace.uploads(kind_for(key), *(["demand"] if key == "inputs.trips" else []))


def _take(state: StudyState, key: str, dropped: list[Upload]) -> None:
    """Use one drop for a key. Its files that are plainly for another key go there, and the rest are named."""
    for_key = []
    for upload in dropped:
        # Tables are often mistaken for one another, so a single one is taken for what the visitor says it is.
        is_certain = len(dropped) > 1 or upload.kind in _NO_TABLES or (upload.kind, key) in _PLAIN_MISFITS
        is_street_table = (upload.kind, key) == ("links", "inputs.streets")
        if upload in _uploads_for(state, key) or not upload.kind or not is_certain or is_street_table:
            for_key.append(upload)
    # Those that were recognised as this key's kind come first.
    for_key.sort(key=lambda upload: upload not in _uploads_for(state, key))
    used = for_key if kind_for(key) == "traces" else for_key[:1]
    for upload in used:
        if upload not in _uploads_for(state, key):
            upload.kind, upload.problem = kind_for(key), ""
    if used:
        _use(state, key, used)
    for upload in (upload for upload in dropped if upload not in used):
        other_key = key_for(state, upload)
        if upload.kind == "zones" and key == "inputs.trips" and sum(other.kind == "zones" for other in dropped) > 1:
            state.settings.notices.append("The zone files are on the Data page. Trips take the one whose ids fit.")
        elif other_key and other_key != key and (not state.upload(other_key) or upload.kind in _NO_TABLES):
            state.attach(other_key, upload)
        elif upload.kind == "instance":
            title = STUDY_TITLES[_INSTANCE_STUDY]
            state.settings.notices.append(f"{upload.name} is a Schneider benchmark instance. Pick it under {title}.")
        else:
            state.settings.notices.append(f"{upload.name} is not used here. It is kept on the Data page.")


def _use(state: StudyState, key: str, uploads: list[Upload]) -> None:
    if key == "inputs.zones" and (trips := state.upload("inputs.trips")) and trips.needs_zones:
        # A dropped file may be another city's, so it is used only if its ids fit, or if it is then picked.
        trips.zones_are_chosen = False
        return
    if kind_for(key) != "traces":
        state.attach(key, uploads[0])
        return
    try:
        state.attach(key, arrivals.join_traces([*filter(None, [state.upload(key)]), *uploads]))
    except InputError as error:
        state.settings.notices.append(f"{error} The new files are kept on the Data page.")
