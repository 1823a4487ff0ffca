"""The Data page's sidebar: adding files, selecting one, templates, and the workspace as a whole."""

import io

import streamlit as st

from ui.files import arrivals, zone_matching
from ui.files.arrivals import KIND_TITLES
from ui.layout import grid
from ui.results import downloads
from ui.session import browser, widgets
from ui.session import tab as tabs
from ui.text import plain

from chargeplan.domain.wording import counted
from chargeplan.runs.imports.templates import template
from chargeplan.runs.projects.uploads import Upload
from chargeplan.runs.projects.visitor_workspace import EXPIRY_DAYS, MAX_BYTES
from chargeplan.runs.samples import dashboard_folder

# In the tab's state: the id of the file shown.
_SELECTED = "uploads.selected"
_ICONS = {
    "trips": "local_taxi",
    "demand": "grid_on",
    "zones": "map",
    "charging": "battery_charging_full",
    "choices": "sell",
    "customers": "package_2",
    "sites": "add_location",
    "stations": "ev_station",
    "traces": "route",
    "links": "add_road",
    "nodes": "scatter_plot",
    "streets": "signpost",
    "candidates": "local_parking",
    "duties": "schedule",
    "gtfs": "directions_bus",
    "load": "electric_meter",
    "solar": "solar_power",
    "grid_mix": "co2",
    "tariff": "receipt_long",
    "instance": "science",
}
_ACCEPTED_FORMS = {
    "trips": "Times, with coordinates or zone ids",
    "demand": "A list, a matrix or TNTP",
    "zones": "GeoJSON, shapefile or GeoPackage",
    "charging": "Arrivals, departures and energy",
    "duties": "When vehicles leave and return, and how far they drive",
    "gtfs": "A bus operator's zip, as it is published",
    "customers": "Depots, loads and time windows",
    "sites": "Where truck ports may be built",
    "choices": "Prices offered, and what drivers took",
    "stations": "A register or a plain table",
    "traces": "GPX, cabspotting or a table",
    "streets": "OpenStreetMap, GraphML, or links and nodes",
    "candidates": "Where new stations may go",
    "links": "A table or TNTP",
    "nodes": "Positions and weights",
    "load": "A meter's readings",
    "solar": "Measured or simulated",
    "grid_mix": "Generation by fuel, or g/kWh",
    "tariff": "A URDB record, or a grid to fill in",
}


def select(upload: Upload) -> None:
    """Have the page show this upload."""
    tabs.current().state[_SELECTED] = upload.id


def drop_zone() -> None:
    """Draw the drop zone, recognise each new file, and give trips the zones that have come since."""
    workspace = tabs.current().workspace
    arrivals.drop_zone("Drop your files", "data")
    with st.container():
        dropped = arrivals.waiting_at("data")
        arrivals.recognise([upload for upload in workspace.uploads() if upload.destination in ("", "data")])
        for upload in reversed(dropped):
            upload.destination = ""
            select(upload)
        for trips in workspace.uploads("trips"):
            zone_matching.match_zones(trips)


def file_list() -> Upload | None:
    """Draw a button for each upload, and return the selected one. The address names it, for links and reloads."""
    tab = tabs.current()
    if not (uploads := [upload for upload in tab.workspace.uploads() if upload.is_examined]):
        return None
    # The browser goes on reporting a query for a while after it was replaced, so each counts once.
    seen = tab.page_state.setdefault("uploads.queries", set())
    if (linked := tab.workspace.upload(st.query_params.get("file"))) and linked.id not in seen:
        select(linked)
    selected = next((upload for upload in uploads if upload.id == tab.state.get(_SELECTED)), uploads[0])
    seen.add(selected.id)
    browser.replace_query(f"file={selected.id}")
    for upload in uploads:
        widgets.button(
            plain(upload.name),
            select,
            upload,
            key=f"uploads.show.{upload.id}",
            icon=f":material/{_ICONS.get(upload.kind or '', 'help')}:",
            type="primary" if upload is selected else "secondary",
            width="stretch",
        )
    if len(traces := [upload for upload in tab.workspace.uploads("traces") if not upload.parts]) > 1:
        label = f"Join the {len(traces)} traces"
        widgets.button(label, lambda: select(arrivals.join_traces(traces)), icon=":material/merge:", type="tertiary")
    return selected


def templates() -> None:
    """Draw the buttons that download a template or start a tariff."""
    with st.expander("Templates", key="templates", on_change="rerun") as section:
        if section.open:
            widgets.button("Start a tariff", _start_tariff, icon=":material/edit:")
            for kind in _ACCEPTED_FORMS:
                _template_button(kind, KIND_TITLES[kind], "sidebar")


def workspace_controls() -> None:
    """Say what the server keeps and for how long, and draw the button that clears it."""
    tab = tabs.current()
    files, megabytes = counted(len(tab.workspace.uploads()), "file"), tab.workspace.stored_bytes() / 1e6
    with st.expander("Your workspace"):
        st.caption(
            f"{files}, {megabytes:,.1f} MB of {MAX_BYTES.maximum / 1e9:g} GB. Your files and each study's settings "
            f"stay on this server, for this browser, until {EXPIRY_DAYS} days after your last visit."
        )
        with st.popover("Clear it", icon=":material/delete:"):
            st.markdown("This deletes all your files and settings. Saved runs stay.")
            widgets.button("Clear the workspace", tab.clear_workspace)


def welcome() -> None:
    """Draw the page for a visitor without uploads: a card for each kind of file."""
    st.header("Your data, as it is", anchor=False)
    st.markdown(
        "Drop what the city portal, the charging network or Excel gave you. Each file is recognised, you can see how "
        f"it was read, and every study then offers it. Files stay on this server until {EXPIRY_DAYS} days after your "
        "last visit, or until you clear them."
    )
    # On a narrow screen, the sidebar with its drop zone is folded away.
    arrivals.drop_zone("Your first files", "data", place="welcome")
    widgets.button("Try the synthetic sample", _add_sample, icon=":material/play_arrow:")
    for column, kind in grid(list(_ACCEPTED_FORMS), 4, gap="xsmall"):
        with column.container(border=True, height="stretch", gap="xsmall"):
            st.markdown(f":material/{_ICONS[kind]}: **{KIND_TITLES[kind]}**")
            st.caption(_ACCEPTED_FORMS[kind])
            _template_button(kind, "Template", "welcome")


def _template_button(kind: str, label: str, place: str) -> None:
    name, data = template(kind)
    downloads.button(label, lambda: data, name, key=f"{place}.{kind}")


def _start_tariff() -> None:
    select(tabs.current().workspace.add("synthetic tariff.json", template("tariff")[1], "tariff"))


def _add_sample() -> None:
    samples = sorted((dashboard_folder() / "data").glob("synthetic_city_*"))
    # One file of trips is enough to begin with.
    samples = [path for path in samples if "street_trips" not in path.name]
    tabs.current().workspace.add_dropped([(path.name, io.BytesIO(path.read_bytes())) for path in samples], "data")
