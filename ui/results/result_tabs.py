"""A result's pictures and tables in tabs. Only the open tab is worked out and drawn."""

import weakref
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from ui.forms.form import Form
from ui.layout import grid
from ui.results import result_view
from ui.session import tab as tabs

from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Picture, PictureMaker
from chargeplan.charts.street_map import StreetMap
from chargeplan.domain.planning import is_tested, optimum_of
from chargeplan.domain.result import Result
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.scenarios.keys import is_synthetic

T = TypeVar("T")

# By the identity of a result, what has been drawn of it. An entry goes with its result.
_drawn: dict[int, dict[Hashable, Any]] = {}


@dataclass(frozen=True)
class Shown:
    """A result on a page, with what its panels need."""

    result: Result
    display: Display
    form: Form | None = None
    """The controls, unless it is a saved run."""
    is_current: bool = True
    is_complete: bool = True
    more_pictures: Mapping[str, PictureMaker] = field(default_factory=dict)
    """Those that the page has besides the presentation's."""

    @property
    def backdrop(self) -> result_view.Backdrop:
        """Its own streets, and tiles unless it is a sample: that city is made up, and its page fetches nothing."""
        streets = self.cached(StreetMap, partial(StreetMap.of, self.result))
        return result_view.Backdrop(not is_synthetic(self.result.scenario), streets)

    @property
    def of_optimum(self) -> "Shown":
        """The same for the study's own result, if this is a tested plan."""
        if not is_tested(self.result):
            return self
        return replace(self, result=self.cached("optimum", partial(optimum_of, self.result)))

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return `make()`, worked out once for this result and these units. It is shared, so do not change it."""
        if id(self.result) not in _drawn:
            _drawn[id(self.result)] = {}
            weakref.finalize(self.result, _drawn.pop, id(self.result), None)
        known = _drawn[id(self.result)]
        if (key, self.display) not in known:
            known[key, self.display] = make()
        return known[key, self.display]

    def picture(self, name: str) -> Picture | None:
        """Return the picture of this name, "map" or a chart's, if the result has it."""
        presentation = STUDIES[self.result.study].presentation
        makers = {"map": presentation.where, **presentation.charts, **self.more_pictures}
        return self.cached(name, partial(makers[name], self.result, self.display))


Panel = str | Callable[[Shown], None]
"""The name of a picture, or a function that draws something with controls of its own."""


class View:
    """A tab. Its panels stand two in a row, except a function that is `wide`."""

    def __init__(self, title: str, *panels: Panel, wide: Sequence[Panel] = (), is_early: bool = False) -> None:
        self.title, self.panels, self.wide = title, panels, wide
        self.is_early = is_early
        """Whether it can be drawn from an answer whose comparisons are yet to come."""


def wide_view(title: str, *panels: Callable[[Shown], None], is_early: bool = False) -> View:
    """Return a tab whose panels each take the whole width."""
    return View(title, *panels, wide=panels, is_early=is_early)


TABLES = wide_view("Tables", lambda shown: result_view.tables(shown.result))
ASSUMPTIONS = wide_view("Assumptions", lambda shown: result_view.assumptions(shown.result, shown.display))


def plain_views(study: str) -> list[View]:
    """Return the tabs of a result that is shown without its page's controls: the report's pictures."""
    first, second, *rest = ["map", *STUDIES[study].presentation.charts]
    return [View("Overview", first, second), View("More charts", *rest)]


def open_view(name: str) -> str | None:
    """Return the title of the open tab among those that were drawn under this name, if any were."""
    return st.session_state.get(f"{name}.view")


def show_tabs(shown: Shown, views: Sequence[View], name: str) -> None:
    """Draw the views as tabs, followed by those of the tables and the assumptions."""
    views = [*views, TABLES, ASSUMPTIONS]
    titles = [view.title for view in views]
    drawn = st.tabs(titles, default=_first_open(titles, name), key=f"{name}.view", on_change="rerun")
    for tab, view in zip(drawn, views, strict=True):
        if not tab.open:
            continue
        with tab:
            if shown.is_complete or view.is_early:
                _draw(shown, view)
            else:
                st.caption("This follows once the run is complete.")


def _first_open(titles: list[str], name: str) -> str | None:
    """Return the tab to begin with. Streamlit builds all anew when one comes or goes, and the open one must stay."""
    state, key = tabs.current().page_state, f"{name}.tabs"
    if key not in state or state[key][0] != titles:
        state[key] = titles, open_view(name) if key in state and open_view(name) in titles else None
    return state[key][1]


def _draw(shown: Shown, view: View) -> None:
    panels = [panel for panel in view.panels if not isinstance(panel, str) or shown.picture(panel)]
    row: list[Panel] = []
    for panel in (*panels, None):
        if panel is not None and panel not in view.wide:
            row.append(panel)
            continue
        for column, narrow in grid(row, 2):
            with column:
                _draw_panel(shown, narrow)
        row = []
        if panel is not None:
            with st.container():
                _draw_panel(shown, panel)


def _draw_panel(shown: Shown, panel: Panel) -> None:
    if not isinstance(panel, str):
        panel(shown)
    elif picture := shown.picture(panel):
        result_view.picture(picture, f"{shown.result.study}.{panel}", shown.backdrop)
