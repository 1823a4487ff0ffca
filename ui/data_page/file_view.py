"""One file on the Data page: what it holds, how it was read, and what was left out."""

import calendar
import datetime
from functools import partial

import streamlit as st

from ui.data_page.uploads_view import select
from ui.files import questions
from ui.files.questions import CONTROLS_PER_ROW
from ui.forms.controls import FileControls
from ui.jobs.slots import wait_for
from ui.layout import grid
from ui.results import downloads, result_view
from ui.session import tab as tabs
from ui.session import widgets
from ui.text import plain

from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Picture
from chargeplan.domain.errors import InputError
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.domain.wording import plural
from chargeplan.readers.places.zones_from_trips import HEXAGON_RESOLUTIONS, MAX_CLUSTERS, hexagon_km
from chargeplan.runs.imports.kinds import SHOWN_KINDS, Source
from chargeplan.runs.jobs.file_tasks import Inspection, ZonesTask
from chargeplan.runs.projects.uploads import Upload

_SHAPES = {"hexagons": "Hexagons", "clusters": "Clusters"}


def show_file(upload: Upload, display: Display) -> bool:
    """Draw a file's contents or its problem, with the controls for reading it. Return whether it can be used."""
    controls = questions.controls_of(upload, display)
    with st.container():
        inspection = questions.inspect(upload, display)
    with st.container():
        if inspection.error:
            questions.ask_about(inspection.error, upload, controls, "data")
        else:
            _choose_rows(inspection, upload, controls)
            _show_contents(inspection, upload, display)
    if "columns" in controls.fields or (controls.fields and inspection.notes):
        _reading_options(inspection, upload, controls)
    if not inspection.error:
        _show_rows(inspection, upload)
        if upload.kind == "trips":
            _make_zones(upload, display)
    return not inspection.error


def _reading_options(inspection: Inspection, upload: Upload, controls: FileControls) -> None:
    if "columns" in controls.fields:
        # Once a question has opened the columns, they stay open while it is answered.
        page_state, name = tabs.current().page_state, f"{controls.name}.columns"
        is_asked = page_state[name] = page_state.get(name) or questions.asks_for_columns(inspection.error)
        with st.expander("Columns", is_asked, key=f"{name}.{is_asked}", on_change="rerun") as section:
            if section.open:
                questions.map_columns(inspection, upload, controls)
    with st.expander("How to read it", key=f"{controls.name}.options", on_change="rerun") as section:
        if section.open:
            rest = [key for key in controls.fields if key not in controls.drawn and key != "columns"]
            for place, key in grid(rest, CONTROLS_PER_ROW):
                with place:
                    controls.control(key)
            notes = questions.about_file(inspection.notes, upload, controls.display)
            st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def _choose_rows(inspection: Inspection, upload: Upload, controls: FileControls) -> None:
    """Draw the controls for the days, the site and the zone file, where there is a choice."""
    places = iter(st.columns(CONTROLS_PER_ROW))
    days, sites = inspection.choices.get("days", []), inspection.choices.get("site", [])
    if len(set(days)) > 1:
        for key, day in zip(("first_day", "last_day"), days, strict=True):
            with next(places):
                controls.date_input(key, day)
    if busiest := inspection.choices.get("date"):
        with next(places):
            _choose_service_day(controls, busiest[0])
    if len(sites) > 1:
        with next(places):
            controls.select("site", {None: f"All {len(sites):,}"} | {site: site for site in sites})
    if upload.needs_zones:
        with next(places):
            questions.choose_zones(upload)


def _choose_service_day(controls: FileControls, busiest: str) -> None:
    controls.date_input("date", busiest)
    chosen = controls.value("date") or busiest
    day = datetime.date.fromisoformat(chosen)
    weekday = day.strftime("%A")
    st.caption(
        f"{weekday}, the busiest weekday" if chosen == busiest and day.weekday() < calendar.SATURDAY else weekday
    )


def _show_contents(inspection: Inspection, upload: Upload, display: Display) -> None:
    assert upload.kind is not None and inspection.preview is not None and inspection.left_out is not None
    figures = {plural(SHOWN_KINDS[upload.kind].row).capitalize(): f"{inspection.rows:,}", **inspection.preview.figures}
    figures["Rows left out"] = f"{len(inspection.left_out):,}"
    if placed := [trips.name for trips in tabs.current().workspace.uploads("trips") if trips.zones == upload.id]:
        st.success(plain(f"These zones place the trips of {', '.join(placed)}."))
    result_view.plain_figures(figures)
    result_view.warnings(questions.about_file(inspection.warnings, upload, display))
    pictures = inspection.preview.pictures
    for place, (title, drawing) in zip(st.columns(len(pictures) or 1), pictures.items(), strict=False):
        with place:
            is_sample = upload.name.startswith("synthetic_")
            result_view.picture(Picture(title, drawing), f"{upload.id}.{title}", result_view.Backdrop(not is_sample))


def _show_rows(inspection: Inspection, upload: Upload) -> None:
    assert inspection.left_out is not None
    source, stem = tabs.current().workspace.source(upload), upload.name.partition(".")[0]
    with st.expander(f"Rows left out: {len(inspection.left_out):,}"):
        if len(inspection.left_out):
            result_view.left_out_reasons(inspection.left_out)
            downloads.button("Download the rows left out", partial(_as_csv, source, "left_out"), f"{stem}_left_out.csv")
        else:
            st.markdown("Every row that was chosen could be used.")
    with st.expander("The clean table", key=f"file.{upload.id}.table", on_change="rerun") as section:
        downloads.button("Download the clean table", partial(_as_csv, source, "table"), f"{stem}_clean.csv")
        if section.open:
            st.dataframe(
                inspection.first_rows, hide_index=True, placeholder="", alt="The first rows of the clean table"
            )


def _as_csv(source: Source, part: str) -> bytes:
    return to_csv(getattr(source.read(), part))


def _make_zones(upload: Upload, display: Display) -> None:
    tab, asked = tabs.current(), f"file.{upload.id}.zones_asked"
    with st.expander("Make zones from these trips"), st.container(horizontal=True, vertical_alignment="bottom"):
        shape = widgets.choose("zones.shape", "Shape", _SHAPES, st.radio, horizontal=True)
        resolution = count = None
        if shape == "hexagons":
            widths = {size: display.distance(hexagon_km(size)) for size in reversed(HEXAGON_RESOLUTIONS)}
            resolution = widgets.choose("zones.width", "Width", widths, st.select_slider, 8, width=320)
        else:
            counts = {count: str(count) for count in range(1, MAX_CLUSTERS + 1)}
            count = widgets.choose("zones.clusters", "Clusters", counts, default=25, width=160)
        widgets.button("Make zones", tab.page_state.update, {asked: True})
        if not tab.page_state.get(asked):
            return
        try:
            shapes = wait_for("zones.job", ZonesTask(tab.workspace.source(upload), resolution, count), "Making zones")[
                0
            ]
            del tab.page_state[asked]
            select(tab.workspace.add(f"{upload.name.partition('.')[0]}_{shape}.geojson", shapes, "zones"))
        except InputError as error:
            tab.page_state.pop(asked, None)
            st.error(plain(questions.about_file([str(error)], upload, display)[0]))
            return
    st.rerun()
