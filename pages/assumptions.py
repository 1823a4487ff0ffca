"""The one set of assumptions that every study follows."""

import re
from pathlib import Path
from typing import Any

import streamlit as st

from ui import links
from ui.catalogue import CATALOGUE
from ui.files import arrivals
from ui.forms import units
from ui.forms.assumptions_state import PRESET_TITLES, VisitorAssumptions
from ui.forms.controls import Controls, Mistyped
from ui.forms.study_state import StudyState
from ui.forms.typed_numbers import TypingError
from ui.layout import grid
from ui.results import downloads, result_view
from ui.session import tab as tabs
from ui.session import widgets
from ui.text import plain

from chargeplan.business.assumptions import Assumptions, preset_figures, source_of
from chargeplan.charts.business_case import per_distance
from chargeplan.domain.economics import Finance
from chargeplan.domain.electricity.carbon import REGIONS
from chargeplan.domain.equipment import default_charger_cost, default_vehicle_cost
from chargeplan.domain.errors import InputError
from chargeplan.domain.scenario import DEFAULT_DISCOUNT_RATE
from chargeplan.domain.settings import declared_keys
from chargeplan.runs.reports.assumption_tables import IN_PER_CENT
from chargeplan.runs.samples import portable_name
from chargeplan.runs.scenarios.assumptions_file import assumptions_toml
from chargeplan.runs.scenarios.files import parse_assumptions

# In the page's state: the outcome of opening a file, as the function that shows it and its text.
MESSAGE = "assumptions.message"
# By table: its heading, and the keys that stand open. The others are folded.
EQUIPMENT = {
    "vehicle": ("Electric vehicle", ("price", "life_years", "battery_kwh", "kwh_per_km", "cost_per_km", "incentive")),
    "fuel_vehicle": (
        "The vehicle it replaces",
        ("price", "life_years", "fuel_price", "fuel_per_100_km", "cost_per_km"),
    ),
    "charger": ("Charger", ("price", "life_years", "kw", "upkeep_share", "incentive")),
}
# A daily cost would override the prices unseen, and the tariff's file has a control of its own.
NOT_OFFERED = ("vehicle.cost_per_day", "charger.cost_per_day", "tariff.file", "tariff.record")
# A price is for the size beside it, so a new size is the one in the price too.
PRICED_SIZES = {"vehicle.battery_kwh": "vehicle.priced_battery_kwh", "charger.kw": "charger.priced_kw"}

tab, display = tabs.current(), units.display()
assumptions = VisitorAssumptions(tab.workspace)


class PresetControls(Controls):
    """The widgets for one preset's keys, each with the source of its value."""

    def __init__(self, preset: str) -> None:
        super().__init__(f"assumptions.{preset}", dict(declared_keys(Assumptions)), display)
        self.preset = preset

    def value(self, key: str) -> Any:
        """Return the visitor's value, or else the preset's, or else the default."""
        unset = self.fields[key].default if key not in PRICED_SIZES or self.has("vehicle") else None
        value = assumptions.figures(self.preset).get(key, unset)
        return tuple(value) if isinstance(value, list) else value

    def store(self, key: str, value: Any) -> None:
        """Record a value for every study. One that is not valid stays in its box, with the reason."""
        try:
            assumptions.edit(self.preset, {key: value} | ({PRICED_SIZES[key]: value} if key in PRICED_SIZES else {}))
        except InputError as error:
            numbers = value if isinstance(value, tuple) else (value,)
            text = ", ".join(self.shown(key, number) for number in numbers if isinstance(number, int | float))
            reason = str(error).rpartition(": ")[2]
            if key.endswith(IN_PER_CENT):
                reason = re.sub(r"(?<=than |l to )-?\d+(\.\d+)?", lambda limit: f"{float(limit[0]):.0%}", reason)
            self.mistyped[key] = Mistyped(text, TypingError(f"Not used: {reason}"))

    def unit(self, key: str) -> tuple[str, float]:
        """Return a key's unit and factor. Rates and shares are typed in per cent, as quotes give them."""
        return ("%", 100.0) if key.endswith(IN_PER_CENT) else super().unit(key)

    def label(self, key: str) -> str:
        """Return the key's title and unit."""
        return f"{self.fields[key].title} (%)" if key.endswith(IN_PER_CENT) else super().label(key)

    def has(self, table: str) -> bool:
        """Whether the preset describes this kind of thing at all."""
        return any(key.startswith(f"{table}.") for key in preset_figures(self.preset))

    def with_source(self, *keys: str) -> None:
        """Draw each key's widget, and under it where its value comes from."""
        for key in keys:
            with st.container(gap=None):
                if key == "carbon.region":
                    self.select(key, {name: region["title"] for name, region in REGIONS.items()})
                else:
                    self.control(key)
                st.caption(f":small[{plain(self._source(key))}]")

    def table(self, table: str, title: str, open_keys: tuple[str, ...]) -> None:
        """Draw a table's main keys under a heading, and the rest folded."""
        result_view.title(title)
        main = [f"{table}.{name}" for name in open_keys]
        self.with_source(*main)
        hidden = {*main, *NOT_OFFERED, "vehicle.priced_battery_kwh"}
        if rest := [key for key in self.fields if key.startswith(f"{table}.") and key not in hidden]:
            with st.expander(f"More: {title.lower()}", key=f"assumptions.{table}", on_change="rerun") as section:
                if section.open:
                    self.with_source(*rest)

    def _source(self, key: str) -> str:
        if key in assumptions.edits(self.preset) and key != "carbon.region":
            preset_value = preset_figures(self.preset).get(key)
            if isinstance(preset_value, int | float):
                return f"Your figure. The preset has {self.shown(key, preset_value)}."
            return "Your figure."
        return (self.value(key) is not None and source_of(self.preset, key, self.value(key))) or " "


def open_dropped_files(preset: str) -> None:
    """Put the figures of each dropped assumptions file into the edits."""

    def refuse(name: str) -> str:
        raise InputError(
            f"The assumptions name the tariff {Path(name).name}. Take that key out, and pick the tariff here."
        )

    for upload in arrivals.waiting_at("assumptions"):
        try:
            opened = parse_assumptions(tab.workspace.path(upload).read_bytes(), upload.name, refuse)
            kind = opened.based_on or preset
            assumptions.edit(kind, opened.figures())
        except InputError as error:
            tab.page_state[MESSAGE] = st.error, str(error)
        else:
            tab.state["assumptions.kind"] = kind
            text = f"{upload.name} is taken over for {PRESET_TITLES[kind].lower()}. What it leaves out is as it was."
            tab.page_state[MESSAGE] = st.success, text
        tab.workspace.remove(upload)


def electricity(controls: PresetControls) -> None:
    """Draw the choice of a tariff file, or else the simple prices."""
    files: dict[Any, str] = {upload: upload.name for upload in tab.workspace.uploads("tariff")}
    if assumptions.tariff_file:
        result_view.title("Electricity")
    else:
        controls.table("tariff", "Electricity", ("price_per_kwh", "demand_charge_per_kw_day"))
    if files:
        labels: dict[Any, str] = {None: "None: the prices here", **files}
        widgets.select(
            "assumptions.tariff", "Tariff file", labels, assumptions.tariff_file, assumptions.use_tariff_file
        )
    links.link("data", "Load your utility's tariff", "folder_open")


def unit_costs(controls: PresetControls) -> None:
    """Draw what the assumptions come to for one vehicle and one charger."""
    checked = assumptions.checked(controls.preset)
    rate, vehicle, fuel, charger = checked.finance.discount_rate, checked.vehicle, checked.fuel_vehicle, checked.charger
    terms = Finance(DEFAULT_DISCOUNT_RATE if rate is None else rate, horizon_years=checked.finance.years)
    kw = charger.priced_kw or charger.kw
    figures = {}
    if controls.has("vehicle"):
        electric = default_vehicle_cost(vehicle)
        on_fuel = fuel.model_copy(update={"life_years": fuel.life_years or electric.life_years}).cost()
        figures = {
            "Electric vehicle, a day": display.cents(electric.per_day(terms)),
            "Fuel vehicle, a day": display.cents(on_fuel.per_day(terms)),
            "Fuel": per_distance(fuel.fuel_per_100_km / 100 * fuel.fuel_price, display),
        }
        if not assumptions.tariff_file:
            per_km = vehicle.total_kwh_per_km / charger.efficiency * checked.tariff.hourly_prices.mean()
            figures["Energy, at the mean price"] = per_distance(per_km, display)
    figures[f"Charger of {kw:g} kW, a day"] = display.cents(default_charger_cost(charger, kw).per_day(terms))
    result_view.plain_figures(figures)


def followers(preset: str) -> None:
    """Link to the studies that follow this preset."""
    with st.container(horizontal=True, vertical_alignment="center"):
        entries = [entry for entry in CATALOGUE if StudyState(entry.name).preset == preset]
        st.caption(
            "Followed by" if entries else "Choose these in a study's sidebar, under Assumptions.", width="content"
        )
        for entry in entries:
            links.link(entry.name, entry.title, entry.icon)


def as_file(preset: str) -> str:
    """Return the assumptions as a file for the command line."""
    figures = assumptions.figures(preset)
    if upload := assumptions.tariff_file:
        figures["tariff.file"] = portable_name(str(tab.workspace.path(upload)))
        figures |= {"tariff.record": upload.options["record"]} if upload.options.get("record") else {}
    return assumptions_toml(preset, figures)


def reset() -> None:
    """Return to the presets, and drop what was mistyped."""
    assumptions.reset()
    tab.page_state.clear()


st.header("Set your prices once, and every study follows", anchor=False)
st.markdown("The presets are in US dollars, each with its source. Before money is spent, put your own quotes in.")
open_dropped_files(tab.state.get("assumptions.kind", "taxi"))
if message := tab.page_state.get(MESSAGE):
    message[0](plain(message[1]))
kind = widgets.choose("assumptions.kind", "For", PRESET_TITLES, st.radio, horizontal=True)
form = PresetControls(kind)
unit_costs(form)
followers(kind)
for column, name in grid([name for name in EQUIPMENT if form.has(name)], len(EQUIPMENT)):
    with column:
        form.table(name, *EQUIPMENT[name])
st.divider()
st.caption("These hold for every kind of vehicle.")
finance, tariff, connection = st.columns(3)
with finance:
    form.table("finance", "Finance", ("discount_rate", "years"))
    form.table("carbon", "The grid's CO₂", ("region", "g_per_kwh"))
with tariff:
    electricity(form)
with connection:
    form.table(
        "connection", "Grid connection", ("price_per_kw", "transformer_price", "transformer_above_kw", "spare_kw")
    )
with st.sidebar:
    text = as_file(kind)
    downloads.button("Download these", lambda: text, "assumptions.toml", "For a colleague, or for the command line.")
    arrivals.drop_zone("Open an assumptions file", "assumptions")
    widgets.button("Back to the presets", reset, help="For every kind of vehicle.")
    units.unit_controls()
