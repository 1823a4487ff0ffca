"""Overstay interchange."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from ui.files.file_keys import file_control
from ui.forms.form import Form
from ui.results import result_view
from ui.results.heatmap_view import HeatmapSpec
from ui.results.result_tabs import Shown, View
from ui.session import widgets
from ui.studies.shared_controls import solar_section, tariff_section
from ui.studies.study_page import StudyPage, render

from chargeplan.charts import theme
from chargeplan.charts.display import Display, share
from chargeplan.charts.presentation import Chart, Picture
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.overstay.views import figures, headline, log_figures

SITE_KEY = "read.charging.site"
# The valet and the robot are those of appendix B of Zeng's dissertation.
SWAPPERS: dict[str, dict[str, Any]] = {
    "Priced by the kWh": {"cost_per_swap": None},
    "A valet": {"cost_per_swap": 2.01, "delay_min": 30.0},
    "A robot": {"cost_per_swap": 0.025, "delay_min": 5.0},
}
# The slider's stops, from the paper's robot to beyond its valet.
PRICES_PER_KWH = (0.003, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.44)
PICTURES = {
    "durations": Chart("How long visits last", lambda result, _: log_figures.duration_chart(result)),
    "power": Chart(
        "The power that parked cars could take",
        lambda result, _: log_figures.power_envelope(result),
        "The band holds eight days in ten.",
    ),
    "energy": Chart(
        "Their energy, if charged at once or at the last moment",
        lambda result, _: log_figures.energy_envelope(result),
        "The bands hold eight days in ten.",
    ),
    "arrivals": Chart("When cars come", lambda result, _: log_figures.arrival_chart(result)),
    "costs": Chart(
        "Total cost a year at other prices",
        lambda result, display: figures.price_heatmap(result, "cost_per_year", display),
        "Your own prices are outlined.",
    ),
}


def controls(form: Form) -> None:
    """Draw the sidebar."""
    file_control(form, "inputs.charging", "Your charging log")
    form.with_result(partial(site_control, form))
    label = f"Fewest chargers that serve {100 * form.value('overstay.target_share'):g}% in replay"
    is_fixed = bool(form.value("overstay.chargers"))
    form.toggle("overstay.sizing", label, ("least_cost", "served_share"), disabled=is_fixed)
    with st.container():
        if form.value("overstay.sizing") == "served_share" and not is_fixed:
            form.control("operation.policy")
            st.caption("With optimised swaps, finding the fewest takes minutes. With first come, it takes seconds.")
    form.preset("Who swaps", "interchange", SWAPPERS)
    form.slider(
        "interchange.cost_per_kwh", PRICES_PER_KWH, disabled=form.value("interchange.cost_per_swap") is not None
    )
    form.control("interchange.cost_per_swap")
    for key in ("interchange.delay_min", "overstay.risk", "demand.scale"):
        form.slider(key)
    form.control("charger.price")
    form.section("Grid", grid_controls, expanded=bool(form.state.upload("inputs.load")))
    tariff_section(form)
    solar_section(form)
    form.section("Chargers and demand", demand_controls)


def grid_controls(form: Form) -> None:
    """Draw the controls for the site's connection and its other load."""
    form.controls("site.transformer_kw", "site.base_load_kw")
    file_control(form, "inputs.load", "Metered base load")


def demand_controls(form: Form) -> None:
    """Draw the controls for the chargers, and for the visits that count."""
    form.controls("overstay.chargers", "charger.kw", "demand.visits", "demand.all_sites", "demand.overlay_years")
    form.slider("demand.growth_per_year")


def site_chooser(form: Form, result: Result) -> Callable[[str], None]:
    """Return the function that picks a site of the result's log. It does nothing once the form has another log."""

    def choose(site: str) -> None:
        if value_at(result.scenario, "inputs.charging") == form.value("inputs.charging"):
            form.update({SITE_KEY: site, "demand.all_sites": False})

    return choose


def site_control(form: Form, result: Result | None) -> None:
    """Draw the list of the log's sites, if it has several."""
    if result is None or len(sites := result.tables["sites"]) < 2:
        return
    chosen = (
        None if form.value("demand.all_sites") else form.value(SITE_KEY) or sites["site_id"][sites["chosen"]].iloc[0]
    )
    names, about = {site: site for site in sites["site_id"]}, "The busiest come first."
    widgets.select(
        "overstay.site", "Site", names, chosen, site_chooser(form, result), placeholder="All as one", help=about
    )


def sites_in_the_log(shown: Shown) -> None:
    """Show the log's sites on a map where a click chooses one, or as bars if they have no positions."""
    assert shown.form is not None
    result, choose = shown.result, site_chooser(shown.form, shown.result)

    def clicked(event: Any) -> None:
        for dot in event["selection"]["objects"].get("sites", []):
            choose(dot["site_id"].removeprefix(theme.WORD_JOINER))

    result_view.title(f"{counted(len(result.tables['sites']), 'site')} in the log")
    if picture := shown.cached("site_map", partial(log_figures.site_map, result)):
        key = widgets.bind_events("overstay.map", clicked)
        result_view.map_with_legend(picture, "Map of the sites", key, shown.backdrop, on_select="rerun")
    else:
        result_view.chart(log_figures.site_chart(result), "sites", "The busiest sites, with their idle time")
        st.caption("The log gives no positions for a map.")


def busiest_sites(result: Result, _: Display) -> Picture | None:
    """Return the bars of the sites, if there are several."""
    has_several = len(result.tables["sites"]) > 1
    return Picture("The busiest sites, with their idle time", log_figures.site_chart(result)) if has_several else None


def one_day(shown: Shown) -> None:
    """Show the timeline of a replayed day that the visitor picks."""
    days = {day: f"{day}: {counted(swaps, 'swap')}" for day, swaps in figures.timeline_days(shown.result).items()}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        result_view.title("One day, charger by charger")
        day = widgets.choose("overstay.day", "Day", days, label_visibility="collapsed", width=260)
    if day:
        chart = shown.cached(("day", day), partial(figures.timeline_chart, shown.result, day))
        result_view.chart(chart, "timeline", "Charging, idle time and swaps by charger")


def policies(shown: Shown) -> None:
    """Set the ways to run the site side by side."""
    result_view.title("The same days, run in other ways")
    result_view.text_table(headline.policies(shown.result, shown.display))
    st.caption(headline.about_policies(shown.result))


def cases(shown: Shown) -> None:
    """Show the plan at the paper's prices."""
    result_view.title("The plan at other prices")
    result_view.text_table(headline.cases(shown.result, shown.display))
    st.caption(
        "Amounts are for a year, without electricity. The replay swaps in the order of arrival, on all unseen days."
    )


def heatmap_spec(shown: Shown) -> HeatmapSpec:
    """Describe the heatmap. It varies the price in the form that was given, and greys out cells under the target."""
    target_share = value_at(shown.result.scenario, "overstay.target_share")
    price: dict[str, tuple[float, ...]] = {"interchange.cost_per_swap": (0.025, 0.5, 2.0, 5.0)}
    if value_at(shown.result.scenario, "interchange.cost_per_swap") is None:
        price = {"interchange.cost_per_kwh": (0.003, 0.05, 0.1, 0.3)}
    costs = "Costs with every car charged at once." if "bill" in shown.result.tables else "Planned costs."
    return HeatmapSpec(
        {
            "overstay.risk": (0.0, 0.1, 0.25, 0.5),
            **price,
            "demand.scale": (0.5, 1.0, 1.5, 2.0),
            "interchange.delay_min": (0.0, 5.0, 15.0, 30.0),
        },
        cost_metric="cost_per_year",
        period="year",
        describe=lambda row: f"{counted(row['chargers'], 'charger')} serving {share(row['served_share'])}",
        fixed={"operation.policy": "first_come"},
        falls_short=lambda row: row["served_share"] < target_share - 1e-12,
        caption=f"{costs} Grey cells serve under {100 * target_share:g}% if cars swap in order of arrival.",
    )


render(
    StudyPage(
        study="overstay",
        controls=controls,
        views=[
            View("Overview", sites_in_the_log, "load", is_early=True),
            View("Replay", one_day, policies, "service", "growth", wide=[one_day, policies]),
            View("Overstay today", "occupancy", "durations", "power", "energy", "arrivals", "sites"),
            View("Other prices", cases, "prices", "costs", wide=[cases]),
        ],
        more_pictures=PICTURES | {"sites": busiest_sites},
        heatmap=heatmap_spec,
        is_shown_elsewhere=lambda warning: SITE_KEY in warning,
    )
)
