"""The sections of the sidebar that several studies have."""

from functools import partial

import streamlit as st

from ui import links
from ui.files.file_keys import file_control
from ui.forms.assumptions_state import PAPER, PRESET_TITLES
from ui.forms.form import Form
from ui.session import widgets

from chargeplan.domain.electricity.tariff import TARIFF_PRESETS
from chargeplan.domain.planning import Hold
from chargeplan.domain.scenario import FleetScenario
from chargeplan.domain.settings import value_at

_SAMPLE_ON_STREETS = {
    "inputs.streets": "sample:synthetic_city_streets.graphml.gz",
    "inputs.trips": "sample:synthetic_city_street_trips.csv.gz",
}
# The studies whose samples lie on those streets.
_IN_THE_SAMPLE_CITY = ("depot", "fleet_size", "simulation", "siting", "vehicle_schedule")


def assumptions_control(form: Form) -> None:
    """Draw the choice of the assumptions that the study follows, and the way to their page."""
    state = form.state
    has_vehicles = isinstance(state.sample, FleetScenario)
    labels = {name: title for name, title in PRESET_TITLES.items() if has_vehicles != (name == "workplace")}
    labels |= {PAPER: "None: the paper's figures"}
    labels.setdefault(state.preset, PRESET_TITLES.get(state.preset, "Those of the saved run"))
    about = "The prices and lives behind the costs and the business case. What you set on this page wins."
    apply = partial(setattr, state.settings, "assumptions")
    widgets.select(f"{form.study}.assumptions", "Assumptions", labels, state.preset, apply, help=about)
    links.link("assumptions", "Edit the assumptions", "request_quote")


def tariff_section(form: Form, caption: str = "") -> None:
    """Draw the folded section for what electricity costs: a preset, simple prices, or a tariff file."""

    def draw(form: Form) -> None:
        if not form.value("tariff.file"):
            form.preset("Preset", "tariff", TARIFF_PRESETS)
            form.controls("tariff.price_per_kwh", "tariff.demand_charge_per_kw_day")
        file_control(form, "tariff.file", "Tariff file")
        if caption:
            st.caption(caption)

    form.section("Tariff", draw, expanded=bool(form.value("tariff.file")))


def streets_section(form: Form, *keys: str) -> None:
    """Draw the folded section for the streets, for candidate sites if the study takes them, and for more `keys`."""
    files = [key for key in ("inputs.streets", "inputs.nodes", "inputs.candidates") if key in form.fields]

    def use_sample(is_on: bool) -> None:
        # The usual sample's trips were made without streets, and cross the river anywhere.
        for key in _SAMPLE_ON_STREETS.keys() & form.fields.keys():
            form.state.settings.changes.pop(key, None)
            if is_on:
                form.update({key: _SAMPLE_ON_STREETS[key]})

    def draw(form: Form) -> None:
        streets = form.state.upload("inputs.streets")
        for key in files:
            # Only a table of links needs a file of nodes.
            if key != "inputs.nodes" or streets or form.state.upload(key):
                file_control(form, key)
        with st.container():
            is_on = bool(form.value("inputs.streets"))
            if form.state.study in _IN_THE_SAMPLE_CITY and not (streets or form.state.has_own_demand):
                widgets.toggle(f"{form.state.study}.sample_streets", "Use the sample city's streets", is_on, use_sample)
        if form.value("inputs.streets"):
            form.controls(*keys)

    title = "Streets and candidate sites" if "inputs.candidates" in files else "Streets"
    form.section(title, draw, expanded=any(map(form.state.upload, files)))


def solar_section(form: Form) -> None:
    """Draw the folded section for the solar panels and the battery that are appraised beside a site's plan."""

    def draw(form: Form) -> None:
        form.control("solar.enabled")
        with st.container():
            if form.value("solar.enabled"):
                form.controls("solar.max_kw", "solar.price_per_kw")
                file_control(form, "inputs.solar", "Solar output")
                if not form.value("inputs.solar"):
                    form.controls("solar.kwh_per_kw_year", "solar.latitude")
        form.control("storage.enabled")
        with st.container():
            if form.value("storage.enabled"):
                form.controls("storage.max_kwh", "storage.price_per_kwh", "storage.price_per_kw", "storage.fixed_price")

    form.section("Solar and battery", draw, expanded=bool(form.state.upload("inputs.solar")))


def hold_section(form: Form) -> None:
    """Draw the folded section for the targets that a plan must meet when it is run live."""

    def draw(form: Form) -> None:
        is_on = value_at(form.wording_scenario(), "wants_tested_plan")
        widgets.toggle(f"{form.study}.hold", "Make it hold", is_on, lambda on: form.update({"hold.enabled": on}))
        for name in Hold.model_fields:
            if name != "enabled":
                form.control(f"hold.{name}", disabled=not is_on)

    form.section("Targets when run live", draw)


def key_section(form: Form, title: str, *keys: str) -> None:
    """Draw a folded section with the plain widget of each key."""
    form.section(title, lambda form: form.controls(*keys))
