"""The charts of a simulation result."""

import plotly.graph_objects as go

from chargeplan.charts import curves, theme
from chargeplan.charts.display import Display
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.studies.simulation.views.headline import baseline_name

# More bars would crowd their labels.
_MAX_STATIONS_SHOWN = 12


def status_chart(result: Result) -> go.Figure:
    """Draw the vehicles in each state through the mean day."""
    return curves.played_day(result.tables["status"])


def service_chart(result: Result) -> go.Figure:
    """Draw the mean wait and the missed requests by hour."""
    hours, figure = result.tables["hours"], curves.day_figure("Mean wait (min)", 380)
    middle = hours["hour"] + 0.5
    figure.add_bar(
        x=middle,
        y=hours["missed_per_day"],
        name="Missed requests",
        marker_color=theme.faded(theme.BASELINE, 0.55),
        yaxis="y2",
        yhoverformat=",.1f",
    )
    figure.add_scatter(x=middle, y=hours["mean_wait_min"], name="Mean wait", line_color=theme.RIDER, yhoverformat=".1f")
    missed = {
        "title": {"text": "Missed a day"},
        "overlaying": "y",
        "side": "right",
        "showgrid": False,
        "tickmode": "auto",
        "fixedrange": True,
    }
    return figure.update_layout(
        yaxis_rangemode="tozero", yaxis2=missed | {"range": [0, 1.1 * max(hours["missed_per_day"].max(), 1)]}
    )


def charger_chart(result: Result) -> go.Figure:
    """Draw the vehicles charging and queued through the mean day, against the number of chargers."""
    status = result.tables["status"]
    layers = {name: (status[name.lower()].to_numpy(), curves.STATE_GROUPS[name][0]) for name in ("Charging", "Queued")}
    return curves.stacked_day(layers, "Vehicles", ("Chargers", result.tables["stations"]["chargers"].sum()))


def station_chart(result: Result) -> go.Figure:
    """Draw the use of the stations with the longest queues."""
    stations = result.tables["stations"].nlargest(_MAX_STATIONS_SHOWN, ["mean_queue_min", "use"])
    labels = stations["name"].where(
        (stations["name"] != "") & ~stations["name"].duplicated(keep=False), stations["station_id"]
    )
    names = [f"{theme.as_typed(label)} ({count:,})" for label, count in zip(labels, stations["chargers"], strict=True)]
    texts = [f"{row.use:.0%}, {row.mean_queue_min:.1f} min" for row in stations.itertuples()]
    figure = curves.bars(
        names,
        (100 * stations["use"]).tolist(),
        texts,
        [theme.CHARGING] * len(names),
        "Chargers in use (%), and mean queue",
    )
    return figure.update_layout(height=400, xaxis_range=[0, 145 * stations["use"].max() or 1])


def load_chart(result: Result, display: Display) -> go.Figure:
    """Draw the mean day's load, with the prices and any baseline."""
    load = result.tables["load"]
    baseline = (baseline_name(result), load["baseline_kw"].to_numpy()) if "baseline_kw" in load else None
    return curves.load_curve(load["kw"].to_numpy(), load["price_per_kwh"].to_numpy(), display, baseline)


def cost_chart(result: Result, display: Display) -> go.Figure:
    """Draw the daily cost by item."""
    costs = result.tables["costs"]
    names, values = costs["item"].str.replace("_", " ").str.capitalize().tolist(), costs["cost_per_day"].tolist()
    return curves.grouped_bars(names, {"Cost": (values, theme.PLAN)}, display.money, f"Cost ({display.currency} a day)")


def fleet_chart(result: Result) -> go.Figure:
    """Draw the service level of each fleet size that was tried, against the target."""
    tried, figure = result.tables["fleets_tried"], theme.new_figure("Vehicles", "Riders picked up in time", 260)
    figure.add_scatter(
        x=tried["vehicles"], y=tried["in_time_share"], mode="lines+markers", line_color=theme.PLAN, name=""
    )
    figure.add_hline(value_at(result.scenario, "fleet.target_share"), line={"color": theme.BASELINE, "dash": "dash"})
    return figure.update_yaxes(tickformat=".1%")
