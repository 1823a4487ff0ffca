"""Fleet simulation."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from ui.files.file_keys import file_control, file_section
from ui.forms.entries import vehicle_type_controls, zone_rule_controls
from ui.forms.form import Form
from ui.results import result_view
from ui.results.heatmap_view import HeatmapSpec
from ui.results.result_tabs import Shown, View
from ui.session import live, widgets
from ui.session import tab as tabs
from ui.studies.shared_controls import key_section, streets_section, tariff_section
from ui.studies.study_page import StudyPage, render

from chargeplan.charts.display import share
from chargeplan.charts.presentation import Chart, has_rows
from chargeplan.domain.equipment import VEHICLE_PRESETS
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.studies.simulation.results.diagnostics import is_draining
from chargeplan.studies.simulation.scenario import MAX_VEHICLE_TYPES, Stress
from chargeplan.studies.simulation.views import figures, headline, maps

ORDINARY = Stress().model_dump()
# Round assumptions, not measurements.
STRESS_CASES = {
    "Ordinary days": ORDINARY,
    "30% more demand": ORDINARY | {"demand_scale": 1.3},
    "Cold weather": ORDINARY | {"energy_factor": 1.35, "power_factor": 0.7},
    "Largest station out": ORDINARY | {"station_out": "largest"},
}
ZONE_VIEWS = {"missed_per_day": "Missed requests", "mean_wait_min": "Mean wait"}
# In the tab's state: the time of day on the map.
MOMENT = "simulation.moment"
PICTURES = {
    "stations": Chart("Stations (chargers), longest queue first", lambda result, _: figures.station_chart(result)),
    "fleets": Chart(
        "The fleets that were tried", lambda result, _: figures.fleet_chart(result), when=has_rows("fleets_tried")
    ),
}


def controls(form: Form) -> None:
    """Draw the sidebar."""
    file_control(form, "inputs.trips", "Your trips")
    form.control("fleet.vehicles")
    target = target_in_words(form.value("fleet.target_share"), form.value("fleet.target_wait_min"))
    widgets.button(f"Smallest fleet for {target}", form.update, {"fleet.vehicles": None}, key="simulation.smallest")
    has_stations = bool(form.value("inputs.stations"))
    form.slider("vehicles.0.battery_kwh")
    form.slider("charger.kw", disabled=has_stations)
    form.slider("planning.penalty_per_km", disabled=has_stations)
    form.slider("simulation.max_wait_min")
    form.slider("stress.demand_scale")
    form.preset("Stress case", "stress", STRESS_CASES)
    rules = (
        "dispatch.rule",
        "charging.rule",
        "charging.station_choice",
        "charging.site_limit_kw",
        "idling.relocate",
        "idling.parking_spaces",
    )
    key_section(form, "How the fleet is run", *rules)
    key_section(form, "Days and runs", "simulation.requests", "simulation.days", "simulation.runs")
    tariff_section(form)
    form.section("Vehicle types", vehicle_types)
    form.section("Rules for single hexagons", lambda form: form.with_result(partial(hexagon_rules, form)))
    streets_section(form)
    # One file of nodes serves either the streets or the links.
    nodes = [] if form.state.upload("inputs.streets") or form.state.upload("inputs.nodes") else ["inputs.nodes"]
    file_section(form, "More files", "inputs.stations", "inputs.zones", "inputs.links", *nodes)


def target_in_words(target_share: float, wait_min: float) -> str:
    """Return the target for service, as "95% served within 10 minutes"."""
    return f"{100 * target_share:g}% served within {wait_min:g} minutes"


def vehicle_types(form: Form) -> None:
    """Draw the presets of vehicles, and the list of vehicle types."""
    form.preset("Preset for the first type", "vehicles.0", VEHICLE_PRESETS)
    vehicle_type_controls(form, MAX_VEHICLE_TYPES)


def hexagon_rules(form: Form, result: Result | None) -> None:
    """Draw the rules for single hexagons. A new rule is for the busiest hexagon that has none."""
    zones = [] if result is None else result.tables["zones"].sort_values("requests_per_day")["zone"].tolist()[::-1]
    zone_rule_controls(form, result, {zone: zone for zone in zones})


def heatmap_spec(shown: Shown) -> HeatmapSpec:
    """Return the keys that the heatmap may vary around this result, and what makes a cell fall short."""
    result = shown.result

    def around(key: str, *factors: float) -> list[int]:
        return sorted({max(round(result.metrics[key] * factor), 1) for factor in factors})

    def describe(row: Mapping[str, Any]) -> str:
        return f"{share(row['in_time_share_mean'])} in time" + (", draining" if is_draining(row) else "")

    axes: dict[str, Any] = {
        "fleet.vehicles": around("vehicles", 0.8, 0.9, 1, 1.15, 1.3),
        "fleet.chargers": around("chargers", 0.4, 0.6, 1, 1.4),
        "vehicles.0.battery_kwh": (30, 50, 75, 100),
        "stress.demand_scale": (0.8, 1.0, 1.2, 1.5),
    }
    if "rounds" in result.tables:
        axes |= {"charger.kw": (11, 22, 50, 150), "planning.penalty_per_km": (0.02, 0.1, 0.5, 2)}
    target = value_at(result.scenario, "fleet.target_share")
    wanted = target_in_words(target, value_at(result.scenario, "fleet.target_wait_min"))
    return HeatmapSpec(
        axes,
        cost_metric="cost_per_day_mean",
        period="day",
        describe=describe,
        fixed={"fleet.vehicles": result.metrics["vehicles"]},
        falls_short=lambda row: row["in_time_share_mean"] < target or is_draining(row),
        caption=f"Grey cells miss the target of {wanted}, or live on draining batteries.",
    )


def promise(shown: Shown) -> None:
    """Set a plan's promise against the simulated figures, if a plan is being tested."""
    assert shown.form is not None
    if len(promises := headline.promises(shown.result, shown.display)):
        result_view.title("The plan's promise, put to the test")
        result_view.text_table(promises)
        st.caption(
            "Here the fleet is dispatched live, with no knowledge of the trips to come. Solar panels, storage and "
            "feeding in are not simulated, and prices on carbon and unserved trips are left out of both costs."
        )
        widgets.button("Forget the plan", forget_plan, shown.form, help="Your trips and tariff stay.")


def forget_plan(form: Form) -> None:
    """Drop the plan that was handed over, and a promise that came in any other way, as with a saved run."""
    form.state.forget_plan()
    for key in [key for key in form.state.settings.changes if key.startswith("promised.")]:
        del form.state.settings.changes[key]


def playing_map(shown: Shown) -> None:
    """Show the fleet on a map, with a slider for the time and a switch that plays the day."""
    result, tab = shown.result, tabs.current()
    frames = shown.cached("frames", lambda: {f"{time:%H:%M}": time for time in maps.frame_times(result)})
    times, is_playing = list(frames), tab.page_state.get("simulation.playing", False)
    tab.state.setdefault(MOMENT, "08:00")

    def draw() -> None:
        glide_ms = round(1000 * live.TICK_S) if is_playing else 0
        picture = maps.fleet_map(result, frames[tab.state[MOMENT]], glide_ms)
        result_view.map_with_legend(picture, "Map of vehicles by state", "simulation.map", shown.backdrop)

    def draw_next() -> None:
        tab.state[MOMENT] = times[(times.index(tab.state[MOMENT]) + 1) % len(times)]
        draw()
        st.markdown(f"Time shown on the map: **{tab.state[MOMENT]}**")

    result_view.title("A day, played")
    if is_playing:
        live.watch(draw_next)
    else:
        with st.container():
            draw()
            widgets.choose(MOMENT, "Time shown on the map", {time: time for time in times}, st.select_slider)
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.toggle(
            "simulation.playing", "Play", is_playing, partial(tab.page_state.__setitem__, "simulation.playing")
        )
        drawn = result.tables["positions"]["vehicle_id"].nunique()
        trails = " Trails are the last five minutes." if "tracks" in result.tables else ""
        st.caption(
            f"{drawn:,} of {result.metrics['vehicles']:,} vehicles in the first run. Rings are stations.{trails}"
        )


def zone_map(shown: Shown) -> None:
    """Show the missed requests or the mean wait by hexagon."""
    result_view.title("Where riders wait or give up")
    place = st.container()
    column = widgets.choose(
        "simulation.by_hexagon", "Shown by hexagon", ZONE_VIEWS, st.radio, horizontal=True, label_visibility="collapsed"
    )
    picture = shown.cached(column, partial(maps.service_map, shown.result, column))
    with place:
        result_view.map_with_legend(picture, "Map of service by hexagon", "simulation.service_map", shown.backdrop)


render(
    StudyPage(
        study="simulation",
        controls=controls,
        below_answer=promise,
        views=[
            View("Overview", playing_map, "load", is_early=True),
            View("Riders", zone_map, "service", "fleets"),
            View("Chargers", "chargers", "stations"),
            View("Fleet and costs", "status", "costs"),
        ],
        more_pictures=PICTURES,
        heatmap=heatmap_spec,
    )
)
