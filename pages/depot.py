"""A depot's vehicles, chargers and charging."""

import functools
from functools import partial
from pathlib import Path

import numpy as np
import streamlit as st

from ui.files import questions
from ui.files.file_keys import file_control
from ui.forms.controls import steps
from ui.forms.form import Form
from ui.layout import grid
from ui.results import downloads, result_view
from ui.results.heatmap_view import HeatmapSpec
from ui.results.result_tabs import Shown, wide_view
from ui.results.section_views import show_section
from ui.session import widgets
from ui.studies.shared_controls import key_section, solar_section, streets_section, tariff_section
from ui.studies.study_page import StudyPage, render

from chargeplan.charts.display import fleet_and_chargers
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.readers.depot.gtfs import read_gtfs
from chargeplan.readers.depot.options import GtfsOptions
from chargeplan.runs.reports.report import html_sheet
from chargeplan.studies.depot.views import schedule_section
from chargeplan.studies.depot.views.day import Day, date_in_words, distance_by_day
from chargeplan.studies.depot.views.presentation import DAY_CHARTS, PRESENTATION
from chargeplan.studies.depot.views.words import WEATHER_TITLES

# The heatmap takes the usual sizes around the plan's own, as vans and buses differ tenfold.
BATTERIES_KWH = (20, 30, 40, 60, 80, 100, 150, 200, 250, 300, 350, 450, 550, 650, 800, 1000, 1250)
POWERS_KW = (7, 11, 22, 40, 60, 100, 150, 250, 350)
HEATMAP_CAPTION = (
    "Each cell is a whole plan with that one power, and its own number of vehicles and chargers. Grey: less of the "
    "work is electric than in the plan, so its cost, shown on pointing at it, is not that of the same job."
)


def controls(form: Form) -> None:
    """Draw the sidebar."""
    has_duties, has_own = bool(form.value("inputs.duties")), form.state.has_own_demand
    file_control(form, "inputs.gtfs", "A timetable instead" if has_duties else "Your timetable (GTFS)")
    duties = "Your duties" if has_duties else "A table of duties instead" if has_own else "Or your table of duties"
    file_control(form, "inputs.duties", duties)
    with st.container():
        if has_duties:
            form.control("depot.keep_vehicles")
    form.slider("vehicle.battery_kwh")
    form.slider("charger.kw")
    form.control("charger.other_kw")
    with st.container():
        if form.value("charger.other_kw"):
            st.caption("The plan takes the best of all these powers.")
    form.select("margins.plan_for", WEATHER_TITLES)
    if has_duties:
        key_section(form, "Duties", "depot.turnaround_min", "depot.days_per_year")
    else:
        form.section("Day, routes and depot", timetable)
        streets_section(form)
    key_section(form, "Vehicle", "vehicle.kwh_per_km", "vehicle.soc_min", "vehicle.soc_max", "vehicle.max_charge_kw")
    key_section(
        form, "Chargers and moves", "depot.chargers", "depot.spare_chargers", "depot.move_min", "depot.move_cost"
    )
    form.section("Building and limit", site, expanded=bool(form.state.upload("inputs.load")))
    form.section("Margins", margins)
    tariff_section(form)
    solar_section(form)


def timetable(form: Form) -> None:
    """Draw the controls for which trips are planned, and from where."""
    upload = form.state.upload("inputs.gtfs")
    choices = questions.inspect(upload, form.display).choices if upload else sample_choices(form.value("inputs.gtfs"))
    with st.container():
        if choices:
            form.date_input("depot.date", choices["date"][0])
        form.select_several("depot.routes", choices.get("routes", ()), placeholder="All bus routes")
    form.with_result(partial(depot_place, form))
    form.controls("depot.keep_vehicles", "depot.layover_min", "depot.turnaround_min", "depot.days_per_year")


@functools.cache
def sample_choices(path: str) -> dict[str, list[str]]:
    """Return the sample's routes and busiest day."""
    return read_gtfs(Path(path), GtfsOptions()).choices


def depot_place(form: Form, result: Result | None) -> None:
    """Draw the depot's position. It starts from the default, so that it is never half given."""
    keys = "depot.lat", "depot.lon"
    is_given = any(form.value(key) is not None for key in keys)
    found = result.tables.get("stations") if result else None
    place = (None, None) if found is None else found[["lat", "lon"]].iloc[0].round(5).tolist()

    def apply(is_on: bool) -> None:
        form.update(dict(zip(keys, place if is_on else (None, None), strict=True)))

    widgets.toggle("depot.place", "Give the depot's place", is_given, apply, disabled=found is None and not is_given)
    if is_given:
        form.controls(*keys)
    else:
        st.caption("Until then it is at the terminus nearest to all the others, which makes the empty drives short.")


def site(form: Form) -> None:
    """Draw the controls for what else is on the meter, and for the connection."""
    form.control("grid.limit_kw")
    file_control(form, "inputs.load", "Building's meter readings")
    with st.container():
        if not form.value("inputs.load"):
            form.control("grid.base_load_kw")
        elif not form.state.upload("inputs.load"):
            st.caption("The sample has a synthetic workshop on its meter.")


def margins(form: Form) -> None:
    """Draw the controls for the bad days."""
    form.slider("margins.cold_factor")
    form.slider("margins.aged_share", steps(0.6, 1, 0.05))
    form.slider("margins.late_min", steps(0, 120, 10))


def assumed_vehicle(shown: Shown) -> None:
    """Say that duties are taken to be a bus's, until the visitor has chosen assumptions or a price."""
    state = shown.form.state if shown.form else None
    if (
        state
        and state.upload("inputs.duties")
        and not (state.settings.assumptions or "vehicle.price" in state.settings.changes)
    ):
        st.info("Your duties are planned and priced for city buses. For vans or trucks, choose under “Assumptions”.")


def chosen_day(shown: Shown) -> Day:
    """Draw the choice of a day, if the plan has several, and return it."""
    km = shown.cached("days", partial(distance_by_day, shown.result))
    if len(km) == 1:
        return Day.of(shown.result, km.index[0])
    days = {day: f"{date_in_words(day)}: {shown.display.distance(driven)}" for day, driven in km.items()}
    return Day.of(shown.result, widgets.choose("depot.day", "Day shown", days, default=km.idxmax(), width=340))


def overview(shown: Shown) -> None:
    """Show a day's timeline, load and charge, and the map."""
    with st.container():
        day = chosen_day(shown)
    pictures = {
        name: shown.cached((name, day.midnight), partial(draw, day, shown.display)) for name, draw in DAY_CHARTS.items()
    }
    pictures |= {name: shown.picture(name) for name in ("map", "peaks")}
    drawn = [(name, picture) for name in ("timeline", "load", "map", "charge", "peaks") if (picture := pictures[name])]
    for place, (name, picture) in (*grid(drawn[:1], 1), *grid(drawn[1:], 2)):
        with place:
            result_view.picture(picture, f"depot.{name}", shown.backdrop)


def schedule(shown: Shown) -> None:
    """Show the sheet for a chosen day and weather, with the button that prints it."""
    result = shown.result
    with st.container(horizontal=True, vertical_alignment="bottom"):
        day, weathers = chosen_day(shown), {name: WEATHER_TITLES[name] for name in schedule_section.weathers(result)}
        weather = widgets.choose("depot.weather", "For", weathers, width=220) if len(weathers) > 1 else "mild"
        sheet = shown.cached(("sheet", day.midnight, weather), partial(schedule_section.sheet, day, weather))
        name = "depot_schedule" + ("" if day.repeats else f"_{day.midnight:%Y-%m-%d}") + f"_{weather}.html"
        about = "One HTML file with every row. Open it, and print."
        downloads.button("Sheet to print", partial(html_sheet, "Depot schedule", sheet, result), name, about)
    show_section(sheet, shown)


def around(own: float, usual: tuple[int, ...], below: int, above: int) -> tuple[float, ...]:
    """Return a value between so many of the usual ones that are next to it."""
    apart = [float(size) for size in usual if not np.isclose(size, own, rtol=0.05)]
    return *[size for size in apart if size < own][-below:], own, *[size for size in apart if size > own][:above]


def heatmap_for(shown: Shown) -> HeatmapSpec:
    """Return the heatmap around the plan's battery and power."""
    result = shown.result
    axes = {
        "vehicle.battery_kwh": around(value_at(result.scenario, "vehicle.battery_kwh"), BATTERIES_KWH, 2, 2),
        "charger.kw": around(result.metrics["charger_kw"], POWERS_KW, 2, 1),
    }
    return HeatmapSpec(
        axes,
        cost_metric="cost_per_year",
        period="year",
        describe=lambda row: PRESENTATION.left_undone(row) or fleet_and_chargers(row),
        falls_short=lambda row: row["electric_km_share"] < max(result.metrics["electric_km_share"] - 1e-6, 1e-6),
        caption=HEATMAP_CAPTION,
    )


render(
    StudyPage(
        study="depot",
        controls=controls,
        views=[wide_view("Overview", overview, is_early=True), wide_view("Schedule", schedule, is_early=True)],
        below_answer=assumed_vehicle,
        heatmap=heatmap_for,
    )
)
