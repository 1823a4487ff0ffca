"""A tab for each section of a result, on a study's page or in a saved run."""

from collections.abc import Collection
from functools import partial

import streamlit as st

from ui import links
from ui.layout import grid
from ui.results import downloads, result_view
from ui.results.result_tabs import Shown, View, wide_view
from ui.text import plain

from chargeplan.charts.sections import Section, SectionMaker
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports.sections import SECTIONS

_ROLLOUT_KEYS = ("rollout.shares", "rollout.budget_per_year")
_HOW_TO_ROLL_OUT = (
    "To build this plan in stages, type the share of the work that is electric in each year, such as 25%, 50%, 100%. "
    "Or type what you can spend a year."
)


def section_views(shown: Shown, drawn: Collection[str] = ()) -> list[View]:
    """Return the tabs of a result's sections, but for the titles that a page has `drawn` in its own way.

    Two stand without their section too, and say how to get it.
    """
    own = [maker for maker in STUDIES[shown.result.study].presentation.sections if maker.title not in drawn]
    views = [wide_view(maker.title, partial(_section, maker)) for maker in own if maker.when(shown.result)]
    for maker in SECTIONS:
        if maker.title == "Business case":
            views.append(wide_view(maker.title, partial(_business_case, maker)))
        elif maker.title == "Roll-out" and shown.form and _ROLLOUT_KEYS[0] in shown.form.fields:
            # Its controls must stay while the run that they started is under way.
            views.append(wide_view(maker.title, partial(_rollout, maker), is_early=True))
        elif maker.when(shown.result):
            views.append(wide_view(maker.title, partial(_section, maker)))
    return views


def _section(maker: SectionMaker, shown: Shown) -> None:
    show_section(shown.cached(maker, partial(maker.make, shown.result, shown.display)), shown)


def show_section(section: Section, shown: Shown) -> None:
    """Draw a section of the shown result."""
    result = shown.result
    if section.sentence:
        st.markdown(f"**{plain(section.sentence)}**")
    result_view.key_figures(section.key_figures)
    if section.note:
        st.caption(plain(section.note))
    pictures = list(section.pictures.items())
    # Two in a row, and one that is left over takes the whole width.
    paired = len(pictures) // 2 * 2
    for place, (name, picture) in (*grid(pictures[:paired], 2), *grid(pictures[paired:], 1)):
        with place:
            result_view.picture(picture, f"{result.study}.{name}", shown.backdrop)
    for table in section.tables:
        result_view.titled_table(table)
    with st.container(horizontal=True):
        for name, label in section.downloads.items():
            downloads.csv(label, result.tables[name], name)


def _business_case(maker: SectionMaker, shown: Shown) -> None:
    if maker.when(shown.result):
        _section(maker, shown)
        links.link("assumptions", "Edit the assumptions", "request_quote")
    elif shown.result.scenario.assumptions:
        st.markdown("This plan has no business case. The warnings above say why.")
    else:
        st.markdown("A business case needs assumptions: choose a preset in the study's sidebar.")


def _rollout(maker: SectionMaker, shown: Shown) -> None:
    form = shown.form
    assert form is not None
    scenario = form.wording_scenario()
    if not scenario.assumptions:
        st.markdown("A roll-out needs assumptions: choose a preset in the study's sidebar.")
        return
    if cause := scenario.why_unused(_ROLLOUT_KEYS[0]):
        st.markdown(plain(form.in_words(f"There is no roll-out, as {cause}.")))
        return
    st.markdown(plain(_HOW_TO_ROLL_OUT))
    is_set = any(map(form.value, _ROLLOUT_KEYS))
    with form.placed(maker.title):
        for place, key in grid(_ROLLOUT_KEYS, 2):
            with place:
                # A roll-out follows one of the two, so the other waits until that is cleared.
                form.control(key, disabled=is_set and not form.value(key) and key not in form.mistyped)
    if maker.when(shown.result):
        _section(maker, shown)
    elif is_set and shown.is_complete and shown.is_current:
        st.markdown("This plan has no roll-out. The warnings above say why.")
    elif is_set and not shown.is_complete:
        st.caption("The roll-out follows once the run is complete.")
