"""What the two truck pages share."""

from functools import partial

import streamlit as st

from ui.files.file_keys import file_control, file_section
from ui.forms.entries import vehicle_type_controls
from ui.forms.form import Form
from ui.results.result_tabs import Shown, View
from ui.studies.shared_controls import key_section, streets_section, tariff_section

from chargeplan.charts.presentation import Chart
from chargeplan.studies.trucks.scenario import MAX_TRUCK_TYPES, TruckScenario
from chargeplan.studies.trucks.views import figures
from chargeplan.studies.trucks.views.presentation import trucks_charge

# The battery of a truck type that is added.
_NEW_BATTERY_KWH = 500.0
# The heatmap's values under assumptions, as shares of their truck's battery and of its fastest charging.
_BATTERY_SHARES = 0.875, 1.0, 1.25, 1.5
_POWER_SHARES = 1 / 6, 1 / 3, 2 / 3, 1.0

PICTURES = {
    "ports": Chart("Ports in use", lambda result, _: figures.site_chart(result, "ports_in_use"), when=trucks_charge)
}


def _say_if_none_charges(shown: Shown) -> None:
    if not trucks_charge(shown.result):
        is_instance = "ports" not in shown.result.tables
        st.caption("A benchmark instance has no load." if is_instance else "No truck charges at a site on its way.")


CHARGING = View("Charging and load", "load", "ports", "depot_load", "batteries", _say_if_none_charges)


def equipment_axes(shown: Shown) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the heatmap's batteries and port powers: around the assumed truck's, or else around the paper's."""
    scenario = shown.form.state.sample if shown.form else shown.result.scenario
    assert isinstance(scenario, TruckScenario)
    if not scenario.assumptions:
        return (300.0, 350.0, 450.0, 600.0), (100.0, 150.0, 200.0, 350.0)
    truck = scenario.vehicles[0]
    batteries = tuple(float(f"{share * truck.battery_kwh:.3g}") for share in _BATTERY_SHARES)
    return batteries, tuple(float(f"{share * truck.max_charge_kw:.2g}") for share in _POWER_SHARES)


def own_files(form: Form) -> None:
    """Draw the file control for customers, and those for sites and an instance once they are of use."""
    file_control(form, "inputs.customers", "Your customers")
    if _has_own_places(form):
        file_control(form, "inputs.sites", "Your sites")
    if form.state.upload("inputs.instance"):
        file_control(form, "inputs.instance")


def folded_controls(form: Form) -> None:
    """Draw the sidebar's sections: truck types, the depot, the tariff, and the files that have no control yet."""
    form.section(
        "Truck types", partial(vehicle_type_controls, max_types=MAX_TRUCK_TYPES, new_battery_kwh=_NEW_BATTERY_KWH)
    )
    buys_chargers = ["routing.depot_charger_price"] if form.state.sample.assumptions else []
    key_section(form, "Depot", *buys_chargers, "routing.depot_price_per_kwh", "finance.working_days")
    tariff_section(form)
    streets_section(form, "travel.speed_kmh")
    takes_instance = "inputs.instance" in form.fields and not form.state.upload("inputs.instance")
    sites, instance = [] if _has_own_places(form) else ["inputs.sites"], ["inputs.instance"] if takes_instance else []
    file_section(form, "More files", *sites, "inputs.links", *instance)


def _has_own_places(form: Form) -> bool:
    return bool(form.state.upload("inputs.customers") or form.state.upload("inputs.sites"))
