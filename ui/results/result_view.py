"""The parts of a result that look the same for every study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ui.layout import grid
from ui.results import downloads
from ui.session import tab as tabs
from ui.text import in_words, plain

from chargeplan.charts import business_case
from chargeplan.charts.basemap import with_basemap
from chargeplan.charts.display import Display, KeyFigure
from chargeplan.charts.maps import MAP_HEIGHT, Map
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import TextTable
from chargeplan.charts.street_map import StreetMap
from chargeplan.domain.errors import InputError
from chargeplan.domain.result import Result
from chargeplan.domain.wording import counted
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports.assumption_tables import assumptions_table
from chargeplan.runs.reports.content import reasons_left_out
from chargeplan.runs.scenarios.keys import is_synthetic
from chargeplan.runs.scenarios.page_words import for_page

# A table sends no more rows to the browser, which keeps each run of the page quick.
_MAX_PREVIEW_ROWS = 500
# A longer table of text scrolls, as the browser is slow to draw all its cells.
_MAX_TEXT_ROWS = 60


@dataclass(frozen=True)
class Backdrop:
    """What lies under a map."""

    has_tiles: bool = False
    streets: StreetMap = field(default_factory=StreetMap)


_BLANK = Backdrop()


def with_sample_badge(markdown: str, is_sample: bool = True) -> str:
    """Return the text, behind the badge "Synthetic sample" if it is about one."""
    return f":orange-badge[Synthetic sample] {markdown}" if is_sample else markdown


def answer(result: Result, display: Display) -> None:
    """Draw a result's sentence, how sure it is, and its key figures."""
    presentation = STUDIES[result.study].presentation
    st.header(plain(presentation.sentence(result, display)), anchor=False)
    st.markdown(with_sample_badge(plain(presentation.how_sure(result, display)), is_synthetic(result.scenario)))
    key_figures(presentation.key_figures(result, display))
    # It stands even when empty, so that what follows keeps its place.
    place = st.empty()
    if business_case.has_business_case(result):
        place.markdown(plain(business_case.verdict(result, display)))


def key_figures(figures: Sequence[KeyFigure]) -> None:
    """Draw a row of figures, each with its change from the baseline or a line of context."""
    row = _row_of_figures()
    for figure in figures:
        better: Literal["normal", "inverse"] = "normal" if figure.higher_is_better else "inverse"
        has_changed = figure.change and figure.change != "0%"
        row.metric(
            figure.label,
            plain(figure.value),
            figure.change or plain(figure.context),
            delta_color=better if has_changed else "off",
            delta_arrow="auto" if has_changed else "off",
            delta_description=plain(figure.context) if figure.change else None,
            border=True,
            height="stretch",
        )


def plain_figures(figures: Mapping[str, str]) -> None:
    """Draw a row of figures from their labels and formatted values."""
    row = _row_of_figures()
    for label, value in figures.items():
        row.metric(label, plain(value), border=True)


def _row_of_figures() -> DeltaGenerator:
    """Return a container that wraps. Columns would stack the figures singly on a narrow screen."""
    return st.container(horizontal=True, gap="xsmall")


def title(text: str) -> None:
    """Draw the heading of a picture or a table."""
    st.subheader(plain(text), anchor=False)


def text_table(table: pd.DataFrame, **options: Any) -> None:
    """Draw a small table whose cells and headings are shown as typed."""
    as_typed = table.astype(str).map(plain).rename(index=lambda name: plain(str(name)), columns=plain)
    st.table(as_typed.rename_axis(None), **options)


def titled_table(shown: TextTable) -> None:
    """Draw a table of text under its title, with its note below."""
    title(shown.title)
    if len(shown.rows) > _MAX_TEXT_ROWS:
        table(shown.rows, shown.title)
    else:
        text_table(shown.rows, hide_index=True)
    if shown.note:
        st.caption(plain(shown.note))


def chart(figure: go.Figure, key: str, description: str) -> None:
    """Draw a plotly figure. `description` is for screen readers."""
    st.plotly_chart(figure, key=f"{key}.chart", config={"displayModeBar": False}, alt=description)


def map_with_legend(picture: Map, description: str, key: str, backdrop: Backdrop, **options: Any) -> None:
    """Draw a map with its legend below. `description` is for screen readers."""
    picture = backdrop.streets.under(picture)
    try:
        picture = with_basemap(picture, dark=st.context.theme.type == "dark") if backdrop.has_tiles else picture
    except InputError as error:
        tabs.current().report(str(error))
    st.pydeck_chart(picture.deck, height=MAP_HEIGHT, key=key, alt=description, **options)
    # A caption would fade the colours.
    marks = (f':color[⬤]{{foreground="{colour}"}}&nbsp;:gray[{plain(meaning)}]' for colour, meaning in picture.legend)
    st.markdown(f":small[{' &nbsp; '.join(marks)}]")
    if credits := " · ".join(
        filter(None, [picture.credit and f"Streets {plain(picture.credit)}", picture.attribution])
    ):
        st.caption(credits)


def drawing(shown: Picture, key: str, backdrop: Backdrop = _BLANK) -> None:
    """Draw a picture's map or chart and its caption, without its title."""
    if isinstance(shown.drawing, Map):
        map_with_legend(shown.drawing, shown.title, f"{key}.map", backdrop)
    else:
        chart(shown.drawing, key, shown.title)
    if shown.caption:
        st.caption(plain(shown.caption))


def picture(shown: Picture, key: str, backdrop: Backdrop = _BLANK) -> None:
    """Draw a picture under its title."""
    title(shown.title)
    drawing(shown, key, backdrop)


def gallery(pictures: Sequence[Picture], key: str, backdrop: Backdrop = _BLANK) -> None:
    """Draw pictures, two in a row."""
    for number, (column, shown) in enumerate(grid(pictures, 2)):
        with column:
            picture(shown, f"{key}.{number}", backdrop)


def warnings(lines: Sequence[str]) -> None:
    """Draw the lines as one warning, if there are any."""
    # The container stands even when empty: otherwise all below it would shift, and the map be built anew.
    place = st.container()
    if lines:
        place.warning("\n".join(f"- {plain(line)}" for line in lines))


def left_out_reasons(left_out: pd.DataFrame) -> None:
    """Draw a table of the reasons for which input rows were left out."""
    text_table(reasons_left_out(left_out), hide_index=True)


def in_page_words(lines: Sequence[str], result: Result, display: Display) -> list[str]:
    """Return a result's warnings or notes with their keys named as their controls are."""
    return [for_page(line, result.scenario, display) for line in lines]


def assumptions(result: Result, display: Display) -> None:
    """Draw a result's assumptions and notes, and the rows left out of its input."""
    if business_case.has_business_case(result):
        titled_table(assumptions_table(result, display))
    st.markdown("\n".join(f"- {plain(line)}" for line in in_page_words(result.notes, result, display)))
    left_out = result.tables["left_out"]
    title(f"{counted(len(left_out), 'row')} left out")
    if len(left_out):
        left_out_reasons(left_out)
        downloads.csv("Download the rows left out", left_out, "left_out")


def tables(result: Result) -> None:
    """Draw the downloads of a whole result, and a tab for each table with its first rows."""
    with st.container(horizontal=True):
        downloads.exports_of(result)
    names = [name for name in result.tables if name != "left_out" and len(result.tables[name])]
    for tab, name in zip(st.tabs(list(map(in_words, names)), key="tables", on_change="rerun"), names, strict=True):
        rows = result.tables[name]
        with tab:
            # Every tab has its own button from the start, so a quick click cannot get the table shown before.
            downloads.csv("Download CSV", rows, name, key=name)
            if tab.open:
                table(rows.head(_MAX_PREVIEW_ROWS), f"The {in_words(name).lower()} table")
                if len(rows) > _MAX_PREVIEW_ROWS:
                    st.caption(f"The first {_MAX_PREVIEW_ROWS} of {len(rows):,} rows. The download has all.")


def table(rows: pd.DataFrame, description: str) -> None:
    """Draw a table with large amounts rounded. Coordinates and ids keep their digits, and so do downloads."""
    sizes = rows.select_dtypes("float").filter(regex="(?<!lat)(?<!lon)(?<!_id)$").astype(float).abs()
    smallest = sizes.where(sizes > 0).min()
    is_integer = ~(sizes % 1 > 0).any()
    formats = {
        name: st.column_config.NumberColumn(format="%,.0f" if size >= 1000 or is_integer[name] else "%,.1f")
        for name, size in smallest[smallest >= 10].items()
    }
    st.dataframe(rows, hide_index=True, column_config=formats, placeholder="", alt=description)
