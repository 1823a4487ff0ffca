"""The e-truck game."""

import streamlit as st

from ui.forms.form import Form
from ui.results import result_view
from ui.results.heatmap_view import HeatmapSpec
from ui.results.result_tabs import Shown, View
from ui.session import widgets
from ui.studies import truck_parts
from ui.studies.shared_controls import key_section
from ui.studies.study_page import StudyPage, render
from ui.text import plain

from chargeplan.charts.presentation import Chart
from chargeplan.domain.wording import counted
from chargeplan.studies.trucks.views import figures, headline
from chargeplan.studies.trucks.views.route_map import route_map

COSTS = {"provider_profit": "Provider's profit", "operator_cost": "Operator's cost", "total_cost": "Cost to both"}
PICTURES = truck_parts.PICTURES | {
    "planner_map": Chart(
        "Routes under one planner",
        lambda result, _: route_map(
            result.tables["places"],
            result.tables["planner_routes"],
            result.tables["planner_ports"],
            result.tables.get("leg_lines"),
        ),
    ),
    "planner_timeline": Chart(
        "Each truck's day under one planner",
        lambda result, _: figures.timeline_chart(result.tables["planner_routes"], True),
    ),
    "planner_batteries": Chart(
        "Batteries under one planner", lambda result, _: figures.battery_chart(result.tables["planner_routes"], True)
    ),
}


def controls(form: Form) -> None:
    """Draw the sidebar."""
    truck_parts.own_files(form)
    form.slider("provider.fee_per_kwh", disabled=form.value("provider.sets_fee"))
    form.control("provider.sets_fee")
    form.slider("charger.kw")
    if form.value("charger.price") is None:
        form.slider("charger.price_per_kw")
    else:
        form.control("charger.price")
    for key in ("routing.window_margin_h", "vehicles.0.battery_kwh"):
        form.slider(key)
    rules = "provider.ports", "provider.max_ports", "provider.max_fee_per_kwh", "provider.tie_break", "routing.recharge"
    key_section(form, "Rules of the game", *rules)
    truck_parts.folded_controls(form)


def outcomes(shown: Shown) -> None:
    """Set the game's outcome beside one planner's."""
    result_view.title("Beside the game")
    result_view.text_table(headline.outcomes(shown.result, shown.display))
    st.markdown(plain(headline.about_subsidy(shown.result, shown.display)))


def strategies(shown: Shown) -> None:
    """Show the strategies over the range of fees, or say how to get them."""
    if "fees" not in shown.result.tables:
        st.caption("Set a highest fee under Rules of the game to see both sides at every fee.")
        return
    st.caption("Dots mark a change of strategy, the dotted line is your fee, and both sides gain where it is shaded.")
    result_view.text_table(headline.strategies(shown.result, shown.display))


def heatmap_spec(shown: Shown) -> HeatmapSpec:
    """Draw the choice of a figure, and return its heatmap, with each game played at one fee only."""
    metric = widgets.choose(
        "truck_game.metric", "Shown", COSTS, st.radio, horizontal=True, label_visibility="collapsed"
    )
    batteries, powers = truck_parts.equipment_axes(shown)
    return HeatmapSpec(
        {
            "provider.fee_per_kwh": (0.05, 0.1, 0.15, 0.2, 0.3, 0.4),
            "charger.kw": powers,
            "routing.window_margin_h": (-1.0, 0.0, 1.0, 2.0),
            "vehicles.0.battery_kwh": batteries,
        },
        cost_metric=metric,
        is_profit=metric == "provider_profit",
        period="year",
        describe=lambda row: f"{counted(row['ports'], 'port')} and {counted(row['vehicles'], 'truck')}",
        fixed={
            "provider.sets_fee": False,
            "provider.max_fee_per_kwh": 0,
            "provider.fee_per_kwh": shown.result.metrics["fee_per_kwh"],
        },
    )


render(
    StudyPage(
        study="truck_game",
        controls=controls,
        views=[
            View("Overview", "map", "timeline"),
            truck_parts.CHARGING,
            View("Every fee", "provider_by_fee", "operator_by_fee", strategies, wide=[strategies]),
            View("One planner", outcomes, "planner_map", "planner_timeline", "planner_batteries", wide=[outcomes]),
        ],
        more_pictures=PICTURES,
        heatmap=heatmap_spec,
    )
)
