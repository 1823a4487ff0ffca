"""URL state: on sample data, a page's address holds its settings, as in `?assumptions=taxi&vehicle.battery_kwh=75`.

The settings are changes from the sample under that preset as it is shipped, so an address gives every visitor the same
answer. One that names no preset has the paper's defaults.
"""

import json
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from ui.forms.assumptions_state import PAPER
from ui.forms.study_state import StudyState, cached_sample, sample_under
from ui.session import browser
from ui.session import tab as tabs

from chargeplan.business.assumptions import PRESETS
from chargeplan.charts.display import Display
from chargeplan.domain.errors import InputError
from chargeplan.domain.scenario import OWN_ASSUMPTIONS, Scenario
from chargeplan.domain.settings import declared_keys, hint
from chargeplan.runs.projects.visitor_workspace import StudySettings
from chargeplan.runs.samples import is_sample_file, portable_name, sample_named
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.keys import changes_from, fields_of
from chargeplan.runs.scenarios.page_words import for_page

# Bounds the work of parsing a value from an address, which anyone can write.
_MAX_VALUE_LENGTH = 5000
# In the page's state: the queries that were read or written since the tab came to the page.
_SEEN = "url_state.seen"


def read(study: str, display: Display) -> None:
    """Show the sample with the address's settings, if it has any that are new to this visit of the page.

    The browser goes on reporting a query for a while after the controls have moved on, so each counts once.
    """
    tab, sample = tabs.current(), cached_sample(study)
    declared = dict(declared_keys(type(sample))) | fields_of(sample)
    query = {key: text for key, text in st.query_params.items() if "." in key or key in declared}
    seen = tab.page_state.setdefault(_SEEN, [])
    if not query or query in seen:
        return
    seen.append(query)
    try:
        for key, text in query.items():
            if key not in declared or key == "study" or (hint(declared[key], "file") and not sample_named(text)):
                raise InputError(f"{key} is not a setting that an address can hold.")
        if (name := query.get("assumptions", PAPER)) not in (*PRESETS, OWN_ASSUMPTIONS, PAPER):
            raise InputError(f"Its assumptions must be one of {', '.join(PRESETS)} or {PAPER}.")
        changes = {key: _decode(text) for key, text in query.items() if key != "assumptions"}
        scenario = changed(sample_under(study, name), changes)
    except InputError as error:
        tab.report(f"The settings in the address were not used. {for_page(str(error), sample, display)}")
    else:
        state = StudyState(study, StudySettings())
        state.show(scenario, {})
        tab.open_settings(study, state.settings)


def write(state: StudyState, scenario: Scenario) -> None:
    """Put the scenario's differences from the sample into the address.

    With the visitor's own files it holds no settings: it could not bring the files to anyone else.
    """
    changes: dict[str, Any] = {}
    has_own_files = state.settings.files or state.upload("tariff.file")
    if not has_own_files and scenario != sample_under(state.study, scenario.preset):
        changes = changes_from(sample_under(state.study, state.preset), scenario)
        if state.preset != PAPER or not changes:
            changes = {"assumptions": state.preset} | changes
    # A sample's file has the same name on every server.
    changes |= {key: portable_name(changes[key]) for key in state.file_keys if is_sample_file(changes.get(key) or "")}
    query = {key: _encode(value) for key, value in changes.items()}
    if query not in (seen := tabs.current().page_state.setdefault(_SEEN, [])):
        seen.append(query)
    browser.replace_query(urlencode(query, safe=",:"))


def _decode(text: str) -> Any:
    try:
        return json.loads(text[:_MAX_VALUE_LENGTH])
    except (ValueError, RecursionError):
        return text


def _encode(value: Any) -> str:
    """Return JSON, or a string without quotes where it would be decoded as itself."""
    is_bare = isinstance(value, str) and _decode(value) == value
    return value if is_bare else json.dumps(value, separators=(",", ":"))
