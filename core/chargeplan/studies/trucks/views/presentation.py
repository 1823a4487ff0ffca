"""The truck studies in reports, comparisons and sweeps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Chart, Measure, Picture, Presentation, has_rows
from chargeplan.domain.arrays import Floats
from chargeplan.domain.result import Result
from chargeplan.studies.trucks.views import figures, headline
from chargeplan.studies.trucks.views.route_map import route_map


def _where(result: Result, _: Display) -> Picture:
    tables = result.tables
    drawing = route_map(tables["places"], tables["routes"], tables.get("ports"), tables.get("leg_lines"))
    return Picture("Routes and stations", drawing)


def trucks_charge(result: Result) -> bool:
    """Tell whether any truck charges at a site."""
    return "ports" in result.tables and bool(result.tables["ports"]["most_in_use"].any())


def _by_fee(side: str, caption: Callable[[Result, Display], str]) -> Chart:
    def draw(result: Result, display: Display) -> go.Figure:
        return figures.fee_chart(result, side, display)

    return Chart(f"The {side} at every fee", draw, caption, when=has_rows("fees"))


# A benchmark instance has no table of ports, and its times are not times of day.
_CHARTS = {
    "timeline": Chart(
        "Each truck's day", lambda result, _: figures.timeline_chart(result.tables["routes"], "ports" in result.tables)
    ),
    "batteries": Chart(
        "Batteries", lambda result, _: figures.battery_chart(result.tables["routes"], "ports" in result.tables)
    ),
    "load": Chart("Load", lambda result, _: figures.site_chart(result, "kw"), when=trucks_charge),
    "depot_load": Chart(
        "Load at the depot", lambda result, _: figures.depot_chart(result), when=has_rows("depot_load")
    ),
    "provider_by_fee": _by_fee("provider", headline.about_fees),
    "operator_by_fee": _by_fee("operator", headline.about_subsidy),
}


def _load_kw(result: Result) -> Floats | None:
    """Return the sites' and depots' kW by step of one day. Hours past midnight fall on the next, which is like it."""
    loads = [result.tables[name][["hour", "kw"]] for name in ("load", "depot_load") if len(result.tables.get(name, ()))]
    if not loads:
        return None
    load = pd.concat(loads)
    kw = load.groupby(load["hour"].round(6))["kw"].sum()
    step_h = kw.index[1] - kw.index[0] if len(kw) > 1 else 1.0
    steps = max(round(24 / step_h), 1)
    return np.bincount(np.round(kw.index / step_h).astype(int) % steps, kw, steps).astype(float)


def _stations(result: Result) -> pd.DataFrame | None:
    """Return the sites with chargers, if they have positions on the earth."""
    sites = result.tables["places"].query("kind == 'site'").rename(columns={"id": "site_id"})
    if "ports" not in result.tables or "lat" not in sites:
        return None
    return result.tables["ports"].query("ports > 0").merge(sites[["site_id", "lat", "lon"]])


def _routes(result: Result) -> pd.DataFrame | None:
    """Return each truck's stops, or its way on the streets, if they have positions on the earth."""
    places = result.tables["places"].drop_duplicates(["id", "kind"]).rename(columns={"id": "stop_id"})
    if "lat" not in places:
        return None
    stops = result.tables["routes"].merge(
        places[["stop_id", "kind", "lat", "lon"]].reset_index(names="origin"), how="left"
    )
    if "leg_lines" in result.tables:
        legs = stops.drop(columns=["lat", "lon"]).assign(destination=stops.groupby("vehicle_id")["origin"].shift(-1))
        legs = legs.dropna(subset="destination").astype({"destination": int})
        stops = legs.merge(result.tables["leg_lines"], "left", ["origin", "destination"])
    return stops[["vehicle_id", "vehicle_type", "operator", "lat", "lon"]]


ROUTES_PRESENTATION = Presentation(
    title="Truck routes",
    objective="the operator's cost a year (for a benchmark instance, the trucks and then the distance)",
    sentence=headline.routes_sentence,
    certainty=lambda result, display: headline.certainty(result, display) + headline.about_connections(result, display),
    key_figures=headline.route_figures,
    where=_where,
    charts=_CHARTS,
    load_kw=_load_kw,
    measures=(
        Measure("operator_cost", "Cost a year", "money"),
        Measure("vehicles", "Trucks"),
        Measure("distance", "Distance (km, or an instance's units)"),
        Measure("charging_stops", "Charging stops"),
    ),
    demand_files=("instance", "customers"),
    levers=(
        "provider.fee_per_kwh",
        "charger.kw",
        "vehicles.0.battery_kwh",
        "vehicles.0.kwh_per_km",
        "tariff.price_per_kwh",
    ),
    other_levers=lambda scenario: ("routing.recharge",) if getattr(scenario.inputs, "instance", None) else None,
    stations=_stations,
    routes=_routes,
)
GAME_PRESENTATION = replace(
    ROUTES_PRESENTATION,
    title="E-truck game",
    objective="the provider's cost a year, in which a profit is negative",
    sentence=headline.game_sentence,
    certainty=lambda result, display: (
        f"{headline.certainty(result, display)} Amounts are for a year.{headline.about_connections(result, display)}"
    ),
    key_figures=headline.game_figures,
    measures=(
        Measure("provider_profit", "Provider's profit a year", "money", higher_is_better=True),
        Measure("operator_cost", "Operator's cost a year", "money"),
        Measure("total_cost", "Cost to both a year", "money"),
        Measure("ports", "Ports"),
        Measure("vehicles", "Trucks"),
    ),
    demand_files=("customers",),
    levers=(*ROUTES_PRESENTATION.levers, "charger.price_per_kw", "charger.price"),
)
