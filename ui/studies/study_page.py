"""The one renderer of the studies' pages. A page says which controls and views it has, and this does the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ui import links
from ui.catalogue import CATALOGUE
from ui.files import file_keys, zone_matching
from ui.forms import units, url_state
from ui.forms.form import Form
from ui.forms.study_state import StudyState
from ui.jobs import run_control
from ui.jobs.run_control import RunState
from ui.results import downloads, result_view, saved_runs
from ui.results.handoff import plan_buttons
from ui.results.heatmap_view import HeatmapSpec, heatmap
from ui.results.result_tabs import Shown, View, show_tabs, wide_view
from ui.results.section_views import section_views
from ui.results.tariff_tab import WHICH_TARIFF
from ui.session import tab as tabs
from ui.studies import notices
from ui.studies.shared_controls import assumptions_control

from chargeplan.charts.presentation import PictureMaker
from chargeplan.domain.errors import InputError
from chargeplan.domain.planning import is_tested
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.keys import is_synthetic
from chargeplan.runs.storage.saved_run import SavedRun

_OUT_OF_DATE = "The result is out of date, so it cannot be saved or downloaded."
_INCOMPLETE = "The run is not complete yet. This can be downloaded once it is."


@dataclass(frozen=True, kw_only=True)
class StudyPage:
    """What a study's page has besides its `Presentation`."""

    study: str
    controls: Callable[[Form], None]
    """Draws the sidebar, down to All settings."""
    views: Sequence[View]
    """The first is open at first. The sections, the heatmap, the tables and the assumptions follow them."""
    heatmap: Callable[[Shown], HeatmapSpec]
    more_pictures: Mapping[str, PictureMaker] = field(default_factory=dict)
    """Pictures that views can name besides the presentation's."""
    below_answer: Callable[[Shown], None] = lambda shown: None
    """Draws what must not be missed, above the tabs."""
    on_request: Callable[[Form], Mapping[str, Any]] = lambda form: {}
    """Gives changes that leave out work until the visitor opens its view."""
    is_shown_elsewhere: Callable[[str], bool] = lambda warning: False
    """Tells which of a sample's warnings its controls make plain already."""


def render(page: StudyPage) -> None:
    """Draw a study's page: the controls, the answer as soon as there is one, and the view that is open."""
    display, entry = units.display(), next(entry for entry in CATALOGUE if entry.name == page.study)
    st.markdown(f":primary[:material/{entry.icon}: **{entry.title}**] &nbsp; :gray[{entry.question}]")
    # It stands whether or not it has something to show, so that what follows is not built anew.
    status = st.container()
    url_state.read(page.study, display)
    with status:
        file_keys.take_dropped(StudyState(page.study))
    form = Form(page.study, display)
    with st.sidebar:
        page.controls(form)
        assumptions_control(form)
        form.section("All settings", Form.all_settings)
        units.unit_controls()
    run = _run(form, page, status)
    with status:
        notices.show(form, run)
    form.fill(run.result)
    if run.result:
        _show_result(page, Shown(run.result, display, form, run.is_current, run.is_complete, page.more_pictures), run)


def _run(form: Form, page: StudyPage, status: DeltaGenerator) -> RunState:
    # It stands even without valid settings, so that what follows keeps its place.
    address = st.empty()
    try:
        scenario = form.scenario()
        with address:
            url_state.write(form.state, scenario)
        with status:
            run = run_control.run_study(changed(scenario, page.on_request(form)))
    except InputError as error:
        return run_control.out_of_date(form.study, form.state.paths(), error)
    trips = form.state.upload("inputs.trips")
    if trips and not trips.needs_zones and zone_matching.asks_for_zones(run.error):
        trips.needs_zones = True
        st.rerun()
    return run


def _show_result(page: StudyPage, shown: Shown, run: RunState) -> None:
    result, display = shown.result, shown.display
    tabs.current().offers.refusal = _OUT_OF_DATE if not run.is_current else "" if run.is_complete else _INCOMPLETE
    result_view.answer(result, display)
    with st.container(horizontal=True, vertical_alignment="center"):
        saved_runs.save_control(result, disabled=bool(tabs.current().offers.refusal))
        downloads.report([SavedRun(STUDIES[page.study].presentation.title, result)], display)
        if STUDIES[page.study].has_handoff:
            plan_buttons(shown)
        links.link("sweep", "Sweep", "tune", study=page.study)
        saved_runs.show_message(result)
        if run.is_current:
            run_control.show_status(run, page.study)
    result_view.warnings(result_view.in_page_words(_warnings(page, shown), result, display))
    with st.container():
        page.below_answer(shown)
    sections = section_views(shown, [view.title for view in page.views])
    shared_views = *sections, WHICH_TARIFF, wide_view("Heatmap", partial(_heatmap, page, run))
    show_tabs(shown, [*page.views, *shared_views], page.study)


def _warnings(page: StudyPage, shown: Shown) -> list[str]:
    result = shown.result
    if is_synthetic(result.scenario):
        return [line for line in result.warnings if not page.is_shown_elsewhere(line)]
    return [*result.warnings, *notices.example_prices(shown)]


def _heatmap(page: StudyPage, run: RunState, shown: Shown) -> None:
    spec = page.heatmap(shown)
    if is_tested(shown.result):
        # Making every cell hold would take many times as long.
        caption = (
            f"Each cell is an optimum on paper, without its grid connection. A sweep makes each hold. {spec.caption}"
        )
        spec = replace(spec, caption=caption)
        # A cell takes as long as the optimum did, which was the run's preview.
        seconds = ((run.job and run.job.preview) or shown.result).seconds
        shown = replace(shown, result=replace(shown.of_optimum.result, seconds=seconds))
    heatmap(shown, spec)
