"""Station siting."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ui.files.file_keys import file_control, file_section
from ui.forms.controls import steps
from ui.forms.entries import entry_controls, vehicle_type_controls, zone_rule_controls
from ui.forms.form import Form
from ui.results import result_view
from ui.results.heatmap_view import HeatmapSpec
from ui.results.result_tabs import Shown, View
from ui.session import widgets
from ui.studies.shared_controls import hold_section, key_section, streets_section, tariff_section
from ui.studies.study_page import StudyPage, render
from ui.text import plain

from chargeplan.domain.planning import is_tested
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.studies.siting.scenario import MAX_CHARGER_TYPES, MAX_VEHICLE_TYPES, PAPER_VEHICLES
from chargeplan.studies.siting.views import figures, headline
from chargeplan.studies.siting.views.charger_map import charger_map

# Without a cost of their own, the cost follows the battery slider.
VEHICLES = {name: values | {"cost_per_day": None} for name, values in PAPER_VEHICLES.items()}
# The powers that are offered, in turn, for a further charger type.
SPARE_CHARGER_KW = (11.0, 22.0, 100.0, 350.0, 7.7, 16.8, 50.0, 150.0)
HOURS = {None: "All day"} | {hour: f"{hour:02}:00" for hour in range(24)}
HEATMAP = HeatmapSpec(
    axes={
        "vehicles.0.battery_kwh": (20, 30, 40, 60),
        "vehicles.0.max_charge_kw": (10, 50, 150),
        "vehicles.0.soc_max": (0.7, 0.8, 0.9, 1.0),
        "vehicles.0.kwh_per_km": (0.12, 0.16, 0.2, 0.26),
        "grid.limit_kw": (50, 100, 300, 1000, 10000),
        "grid.carbon_price_per_t": (0, 100, 250, 500),
    },
    cost_metric="cost_per_day",
    period="day",
    describe=headline.fleet_and_chargers,
)


def controls(form: Form) -> None:
    """Draw the sidebar."""
    file_control(form, "inputs.trips", "Your trips")
    place = st.empty()
    if len(form.state.entries("vehicles")) > 1:
        place.caption(plain(f"The vehicle sliders are for the first type, {form.value('vehicles.0.name')}."))
    form.slider("vehicles.0.battery_kwh")
    form.slider("vehicles.0.max_charge_kw", steps(10, 250, 10))
    form.slider("siting.demand_scale")
    form.slider("tariff.demand_charge_per_kw_day", steps(0, 1.5, 0.05), disabled=bool(form.value("tariff.file")))
    form.slider("grid.carbon_price_per_t")
    form.slider("siting.max_zones", disabled=bool(form.value("inputs.demand")))
    limits = (
        "grid.limit_kw",
        "grid.upgrade_per_kw_day",
        "siting.max_new_plugs",
        "budget.per_day",
        "siting.unserved_price",
    )
    key_section(form, "Limits", *limits)
    key_section(
        form, "What else may be used", "siting.keep_stations", "solar.enabled", "storage.enabled", "v2g.enabled"
    )
    streets_section(form)
    hold_section(form)
    tariff_section(form)
    form.section("Vehicle types", vehicle_types)
    form.section("Plug types", charger_types)
    form.section("Rules for single zones", lambda form: form.with_result(partial(zone_rules, form)))
    more_files = ("zones", "routes", "demand", "stations", "solar", "grid_mix")
    file_section(form, "More files", *(f"inputs.{name}" for name in more_files))


def vehicle_types(form: Form) -> None:
    """Draw the paper's vehicles as presets, and the list of vehicle types."""
    form.preset("Preset for the first type", "vehicles.0", VEHICLES)
    form.control("siting.compare_presets")
    vehicle_type_controls(form, MAX_VEHICLE_TYPES)


def charger_types(form: Form) -> None:
    """Draw the list of charger types."""
    powers = [charger["kw"] for charger in form.state.entries("chargers")]
    spare = [{"kw": kw} for kw in SPARE_CHARGER_KW if kw not in powers and len(powers) < MAX_CHARGER_TYPES]
    entry_controls(form, "chargers", "plug type", lambda charger: f"{charger['kw']:g} kW", spare[0] if spare else None)


def zone_rules(form: Form, result: Result | None) -> None:
    """Draw the rules for single zones, with the result's zones to choose from."""
    zones = result.tables["zones"] if result else None
    labels = {} if zones is None else dict(zip(zones["zone"], figures.zone_labels(zones), strict=True))
    zone_rule_controls(form, result, labels, is_placed=bool(form.value("inputs.trips")))


def map_by_hour(shown: Shown) -> None:
    """Show the map with a slider for its hour."""
    result_view.title("Plugs by zone and power")
    place = st.container()
    hour = widgets.choose("siting.hour", "Hour shown on the map", HOURS, st.select_slider)
    result = shown.result if hour is None else shown.of_optimum.result
    picture = shown.cached(("map", hour), partial(charger_map, result, hour))
    with place:
        result_view.map_with_legend(picture, "Map of plugs and empty drives", "siting.map", shown.backdrop)
    whose = "" if result is shown.result else " They are the optimum's."
    st.caption(
        "Figures are plugs." if hour is None else f"Figures are the most plugs in use in that hour, out of all.{whose}"
    )


def no_limit_binds(shown: Shown) -> None:
    """Say why there is no chart of the value of a kW, if there is none."""
    if not shown.picture("kw_value"):
        result_view.title("What one more kW is worth")
        st.caption("Nothing: no grid limit holds this plan back. Set one under Limits to see its cost in each zone.")


def papers_vehicles(shown: Shown) -> None:
    """Show the plans for the paper's three vehicles, or the button that asks for them."""
    result_view.title("The paper's three vehicles" + (", each at its optimum" if is_tested(shown.result) else ""))
    shown = shown.of_optimum
    assert shown.form is not None
    if "presets" not in shown.result.tables:
        widgets.button("Plan for each, side by side", shown.form.update, {"siting.compare_presets": True})
        return
    result_view.text_table(figures.presets_comparison(shown.result, shown.display))
    for row in shown.result.tables["presets"].query("problem != ''").itertuples():
        st.caption(plain(f"{row.vehicle}: {shown.form.in_words(row.problem)}"))


def heatmap(shown: Shown) -> HeatmapSpec:
    """Return the heatmap, with what its cells can and cannot tell."""
    scenario = shown.result.scenario
    caption = f"Each cell is a plan of its own, so cells within {value_at(scenario, 'solver.gap'):.1%} may be a tie."
    if value_at(scenario, "vehicles.0.cost_per_day"):
        caption += " The vehicle's cost is set, so a larger battery is free here."
    return replace(HEATMAP, caption=caption)


render(
    StudyPage(
        study="siting",
        controls=controls,
        views=[
            View("Overview", map_by_hour, "load", is_early=True),
            View("Fleet and costs", "status", "costs"),
            View("What if?", papers_vehicles, "kw_value", no_limit_binds),
        ],
        heatmap=heatmap,
    )
)
