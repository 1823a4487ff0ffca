"""The charts of truck results."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts import theme, timeline
from chargeplan.charts.display import Display
from chargeplan.domain.result import Result
from chargeplan.studies.trucks.views.route_map import truck_colour

# A legend of more trucks would crowd out the chart.
_MAX_IN_LEGEND = 8
_SITE_COLOURS = (theme.CHARGING, theme.WAITING, theme.EMPTY, theme.EXISTING, theme.RIDER, theme.BASELINE)


def timeline_chart(routes: pd.DataFrame, on_the_clock: bool) -> go.Figure:
    """Draw each truck's day as a Gantt chart. A Schneider instance's times are not `on_the_clock`."""
    trucks = routes["vehicle_id"].nunique()
    figure = _time_figure("Truck", on_the_clock, max(340, 110 + 18 * trucks))
    stops = routes[routes["order"] > 0]
    activities = {
        "Driving": (routes["departure"].shift()[stops.index], stops["arrival"], theme.RIDER),
        "Waiting": (stops["arrival"], stops["start"], theme.faded(theme.NEUTRAL, 0.35)),
        "Serving": (stops["start"], stops["departure"].where(stops["kind"] == "customer"), theme.EMPTY),
        "Charging": (stops["start"], stops["departure"].where(stops["kind"] == "site"), theme.CHARGING),
    }
    names = [theme.as_typed(f"{row.stop_id} ({row.vehicle_type})") for row in stops.itertuples()]
    for name, (start, end, colour) in activities.items():
        bars = stops["vehicle_id"], start, end - start, names
        timeline.add_spans(figure, name, colour, *bars, width=0.6, hoverinfo="name+text")
    return figure.update_yaxes(range=[trucks + 0.6, 0.4], dtick=1, showgrid=False)


def battery_chart(routes: pd.DataFrame, on_the_clock: bool) -> go.Figure:
    """Draw the usable energy in each truck's battery over time."""
    figure = _time_figure("Usable energy (kWh)" if on_the_clock else "Usable energy", on_the_clock, 340)
    for truck, stops in routes.groupby("vehicle_id"):
        kwh = stops["energy_on_arrival"]
        figure.add_scatter(
            x=stops[["arrival", "start", "departure"]].to_numpy().ravel(),
            y=np.column_stack([kwh, kwh, kwh + stops["energy_charged"]]).ravel(),
            name=f"Truck {truck}",
            mode="lines",
            line_color=truck_colour(truck),
        )
    return figure.update_layout(yaxis_rangemode="tozero", showlegend=routes["vehicle_id"].nunique() <= _MAX_IN_LEGEND)


def site_chart(result: Result, column: str) -> go.Figure:
    """Draw a column of the `load` table, `ports_in_use` or `kw`, stacked by site."""
    load, stations = result.tables["load"], result.tables["ports"].query("ports > 0")
    figure = _time_figure("Power from the grid (kW)" if column == "kw" else "Ports in use", True, 300)
    hours = load["hour"].unique()
    step_h = hours[1] - hours[0] if len(hours) > 1 else 1.0
    for number, site in enumerate(stations.itertuples()):
        name = theme.as_typed(f"{site.site_id} ({site.ports} × {site.kw:g} kW)")
        colour = _SITE_COLOURS[number % len(_SITE_COLOURS)]
        figure.add_bar(
            x=hours + step_h / 2, y=load[column][load["site_id"] == site.site_id], name=name, marker_color=colour
        )
    if column == "ports_in_use":
        figure.update_yaxes(dtick=1, range=[0, stations["ports"].sum() + 0.1])
    return figure.update_layout(barmode="stack", bargap=0.05, showlegend=True)


def depot_chart(result: Result) -> go.Figure:
    """Draw the overnight refill, stacked by operator."""
    load, figure = result.tables["depot_load"], _time_figure("Power from the grid (kW)", True, 300)
    step_h = load["hour"].iloc[1]
    for number, (operator, steps) in enumerate(load.groupby("operator", sort=False)):
        name, colour = theme.as_typed(str(operator) or "Depot"), _SITE_COLOURS[number % len(_SITE_COLOURS)]
        figure.add_bar(x=steps["hour"] + step_h / 2, y=steps["kw"], name=name, marker_color=colour)
    return figure.update_layout(barmode="stack", bargap=0.05, showlegend=load["operator"].nunique() > 1)


def fee_chart(result: Result, side: str, display: Display) -> go.Figure:
    """Draw the result of one `side`, "provider" or "operator", by the fee. Dots mark the breakpoints."""
    table, sign = result.tables["fees"], -1 if side == "provider" else 1
    title = "Provider's profit" if side == "provider" else "Operator's cost"
    figure = theme.new_figure(f"Service fee ({display.currency}/kWh)", f"{title} ({display.currency} a year)", 320)
    fees = table[["from_fee", "to_fee"]].to_numpy().ravel()
    costs = sign * table[[f"from_{side}_cost", f"to_{side}_cost"]].to_numpy().ravel()
    plans = [theme.as_typed(f"Ports: {row.ports}. Trucks: {row.fleet}.") for row in table.itertuples()]
    at_both_ends = [plan for plan in plans for _ in range(2)]
    colour = theme.CHARGING if side == "provider" else theme.PLAN
    figure.add_scatter(
        x=fees, y=costs, mode="lines+markers", line_color=colour, hovertext=at_both_ends, name="", yhoverformat=",.0f"
    )
    for low, high in result.tables.get("mutual_gain", pd.DataFrame()).to_numpy():
        figure.add_vrect(low, high, fillcolor=theme.faded(theme.CHARGING, 0.12), line_width=0, layer="below")
    figure.add_vline(result.metrics["fee_per_kwh"], line={"color": theme.BASELINE, "dash": "dot"})
    return figure


def _time_figure(y_title: str, on_the_clock: bool, height: int) -> go.Figure:
    return timeline.clock_figure(y_title, height) if on_the_clock else theme.new_figure("Time", y_title, height)
