"""Fleet sizing."""

from functools import partial

import streamlit as st

from ui.files.file_keys import file_control, file_section
from ui.forms.form import Form
from ui.results import result_view
from ui.results.heatmap_view import HeatmapSpec
from ui.results.result_tabs import Shown, View, wide_view
from ui.session import widgets
from ui.studies.shared_controls import hold_section, streets_section, tariff_section
from ui.studies.study_page import StudyPage, render
from ui.text import plain

from chargeplan.domain.equipment import CHARGER_PRESETS, VEHICLE_PRESETS
from chargeplan.studies.fleet_size.results.diagnostics import c_rate_warning
from chargeplan.studies.fleet_size.views import figures, headline, pooling
from chargeplan.studies.fleet_size.views.presentation import busiest_day

HEATMAP = HeatmapSpec(
    axes={
        "vehicle.battery_kwh": (25, 50, 75, 100, 125, 150, 175),
        "charger.kw": (10, 25, 50, 75, 100, 150, 175),
        "stations.mean_drive_km": (0.6, 0.8, 1.0, 1.2, 1.6, 2.4),
        "stations.service_level": (0.5, 0.7, 0.8, 0.9, 0.95, 0.99),
        "fleet.rest_gap_min": (30, 60, 120, 240, 600),
    },
    cost_metric="cost_per_year",
    period="year",
    describe=headline.fleet_and_chargers,
    ruled_out=c_rate_warning,
    ruled_out_text="≥ 2C",
    caption="At 2C a charger's power is twice the battery's capacity. That wears it too fast, so it is ruled out. "
    "Cells within about 1% of each other are a tie: where stations fall makes that much difference.",
    why_none="The heatmap is for an electric fleet.",
)


def controls(form: Form) -> None:
    """Draw the sidebar."""
    file_control(form, "inputs.trips", "Your trips")
    form.control("fleet.electric")
    petrol = not form.value("fleet.electric")
    form.slider("vehicle.battery_kwh", disabled=petrol)
    form.slider("charger.kw", disabled=petrol)
    form.slider("fleet.max_gap_min")
    form.slider("fleet.rest_gap_min")
    for key in ("stations.mean_drive_km", "stations.p95_drive_km", "stations.service_level"):
        form.slider(key, disabled=petrol)
    form.section("Presets", partial(presets, disabled=petrol))
    streets_section(form)
    hold_section(form)
    tariff_section(form)
    file_section(form, "More files", "inputs.zones", "inputs.stations", "inputs.grid_mix")


def presets(form: Form, disabled: bool) -> None:
    """Draw the lists of vehicles and chargers."""
    form.preset("Vehicle", "vehicle", VEHICLE_PRESETS, disabled)
    form.preset("Charger", "charger", CHARGER_PRESETS, disabled)


def each_day(shown: Shown) -> None:
    """Show the fleet of each day, and the curves of a chosen one, if there are several."""
    result = shown.of_optimum.result
    if len(days := result.tables["days"]["day"]) < 2:
        return
    result_view.title("A fleet for each day" + (", in the optimum" if result is not shown.result else ""))
    result_view.chart(figures.days_chart(result), "days", "Vehicles needed on each day")
    day = widgets.choose(
        "fleet_size.day", "Day shown", {day: day for day in days}, default=busiest_day(result), width=220
    )
    left, right = st.columns(2)
    with left:
        result_view.chart(figures.status_chart(result, day), "day.status", "Vehicles in each state by time of day")
    if headline.is_electric(result):
        with right:
            result_view.chart(
                figures.load_chart(result, day, shown.display), "day.load", "Charging power by time of day"
            )


def against_today(shown: Shown) -> None:
    """Show what pooling or automation would add, and what that rests on."""
    result_view.title("What pooling or automation would add")
    shown = shown.of_optimum
    if not (lines := pooling.remarks(shown.result, shown.display)):
        st.markdown("Nothing is claimed: the trips name no vehicles, and no empty driving is assumed for today.")
        return
    result_view.key_figures(pooling.key_figures(shown.result, shown.display))
    st.markdown("\n\n".join(map(plain, lines)))


render(
    StudyPage(
        study="fleet_size",
        controls=controls,
        views=[
            View("Overview", "map", "load", is_early=True),
            View("The fleet", "status", "fleet", each_day, wide=[each_day]),
            View("Costs and CO₂", "costs", "co2"),
            wide_view("Pooling", against_today),
        ],
        heatmap=lambda shown: HEATMAP,
    )
)
