"""Charging schedules from GPS traces."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ui.files.file_keys import file_control, file_section
from ui.forms.controls import steps
from ui.forms.form import Form
from ui.results import downloads, result_view
from ui.results.heatmap_view import HeatmapSpec
from ui.results.result_tabs import Shown, View, wide_view
from ui.session import widgets
from ui.studies.shared_controls import streets_section, tariff_section
from ui.studies.study_page import StudyPage, render
from ui.text import plain

from chargeplan.charts.presentation import Chart, has_rows
from chargeplan.domain.settings import value_at
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.studies.vehicle_schedule.views import figures, headline, maps
from chargeplan.studies.vehicle_schedule.views.selected_day import covered_dates, select_day, stop_lines, vehicle_rows

_BODY = ("dynamics.mass_kg", "dynamics.drag_coefficient", "dynamics.frontal_area_m2", "dynamics.auxiliary_kw")
# Round figures for classes of vehicle; the saloon is the report's.
BODIES = {
    "Small car": (1250.0, 0.29, 2.2, 0.6),
    "Saloon": (1750.0, 0.23, 2.3, 0.7),
    "Minivan": (2100.0, 0.3, 3.0, 0.9),
    "Delivery van": (2700.0, 0.36, 4.6, 1.0),
}
# The heatmap's axes.
BATTERIES_KWH = (20.0, 30.0, 40.0, 60.0, 80.0, 100.0)
POWERS_KW = (7.0, 22.0, 50.0, 150.0)
HEATMAP = HeatmapSpec(
    {},
    cost_metric="full_cost_per_vehicle_day",
    period="vehicle-day",
    describe=lambda row: f"{row['vehicles_electric']:,} of {row['vehicles']:,} working",
    falls_short=lambda row: row["vehicles_electric"] < row["vehicles"],
    caption="A vehicle's cost for a day, with its charging, upkeep and placed chargers, but without their grid "
    "connections. Grey: some would not work.",
)
_MAX_STOPS_LISTED = 8  # keeps the caption short; the download has them all
PICTURES = {
    "places": Chart(
        "Where one more station saves most", maps.places_map, headline.best_place, when=has_rows("new_stations")
    )
}


def controls(form: Form) -> None:
    """Draw the sidebar."""
    file_control(form, "inputs.traces", "Your GPS traces")
    names = [key.removeprefix("dynamics.") for key in _BODY]
    if form.value("vehicle.kwh_per_km"):
        form.control("vehicle.kwh_per_km")
    else:
        bodies = {kind: dict(zip(names, body, strict=True)) for kind, body in BODIES.items()}
        form.preset("Kind of vehicle", "dynamics", bodies)
    has_list, in_report = bool(form.value("inputs.stations")), form.value("schedule.objective") == "report"
    form.slider("vehicle.battery_kwh")
    form.slider("charger.kw")
    form.slider("stations.placed", disabled=has_list or in_report)
    for key in ("schedule.least_stop_min", "costs.per_stop", "costs.fares_per_h"):
        form.slider(key, disabled=in_report)
    tariff_section(form)
    file_section(form, "Station list", "inputs.stations")
    streets_section(form, "travel.street_detour_factor")
    form.section("Rules of the comparison", comparison_rules)


def comparison_rules(form: Form) -> None:
    """Draw the controls for what the policies are measured by."""
    form.toggle("schedule.objective", "The report's own objective", ("total", "report"))
    form.slider("comparison.threshold_soc", steps(0.2, 0.9, 0.05))
    form.slider("schedule.needed_share", steps(0.5, 1, 0.05))
    form.slider("dynamics.auxiliary_kw", disabled=bool(form.value("vehicle.kwh_per_km")))
    form.control("costs.wear_per_kwh")


def heatmap_for(shown: Shown) -> HeatmapSpec:
    """Return the heatmap's axes. Listed stations have their own power, so there the vehicle's limit is varied."""
    power_key = "vehicle.max_charge_kw" if value_at(shown.result.scenario, "inputs.stations") else "charger.kw"
    axes = {"vehicle.battery_kwh": BATTERIES_KWH, power_key: POWERS_KW}
    if not value_at(shown.result.scenario, "vehicle.kwh_per_km"):
        axes["dynamics.auxiliary_kw"] = (0.3, 0.7, 2.0, 4.0)
    return replace(HEATMAP, axes=axes | {"costs.per_stop": (0.0, 1.0, 5.0)})


def one_vehicle(shown: Shown) -> None:
    """Show a chosen vehicle's day: its map, its chart and its stops."""
    result, dates = shown.result, shown.cached("dates", partial(covered_dates, shown.result))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        result_view.title("One vehicle's day")
        small: dict[str, Any] = {"label_visibility": "collapsed", "width": 220}
        vehicle = widgets.choose("vehicle_schedule.vehicle", "Vehicle", {name: name for name in dates}, **small)
        # The last day is one on which the learned rule is tested.
        own_dates = {date: str(date) for date in dates[vehicle]}
        date = widgets.choose("vehicle_schedule.day", "Day", own_dates, default=dates[vehicle][-1], **small)
    day = shown.cached(("day", vehicle, date), partial(select_day, result, vehicle, date))
    left, right = st.columns([2, 3])
    with left:
        picture = shown.cached(("map", vehicle, date), partial(maps.trace_map, result, day))
        result_view.map_with_legend(picture, "The day's trace, coloured by charge", "trace", shown.backdrop)
    with right:
        chart = shown.cached(("chart", vehicle, date), partial(figures.day_chart, result, day, shown.display))
        result_view.chart(chart, "day", "Charge and price through the day, by policy")
    lines = stop_lines(day)
    more = f" · and {len(lines) - _MAX_STOPS_LISTED} more" if len(lines) > _MAX_STOPS_LISTED else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "**Stops:** " + plain(" · ".join(lines[:_MAX_STOPS_LISTED]) + more if lines else "none"), width="stretch"
        )
        file_name = f"schedule_{re.sub(r'[^0-9A-Za-z_-]+', '_', vehicle)[:60]}.csv"
        downloads.button("Its schedule as CSV", lambda: to_csv(vehicle_rows(result, "schedule", vehicle)), file_name)


def policies(shown: Shown) -> None:
    """Set the ways to charge side by side."""
    result_view.title("The same days, charged in other ways")
    result_view.text_table(headline.policies(shown.result, shown.display))
    if shown.result.metrics["demand_cost"] or "bill" in shown.result.tables:
        st.caption("Electricity here is the energy alone, at each date's own prices.")
    if "learned_rule" not in shown.result.tables:
        st.caption("For a vehicle and day, over the days that each policy covers.")
        return
    st.caption(
        "For a vehicle and day. The first policies know the day ahead, and end it with the charge that they began "
        "with. Blind ones see only the next fare; they are tested on days that the rule was not learned on, and their "
        "total settles any change in charge."
    )
    result_view.title("The learned rule")
    result_view.text_table(headline.learned_rule(shown.result))
    st.caption("When to go and charge, and how far. Parked means standing for half an hour or more.")


render(
    StudyPage(
        study="vehicle_schedule",
        controls=controls,
        views=[
            wide_view("Overview", one_vehicle, is_early=True),
            View("Load and batteries", "load", "batteries", "places"),
            wide_view("Policies", policies),
        ],
        more_pictures=PICTURES,
        heatmap=heatmap_for,
    )
)
