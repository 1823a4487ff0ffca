"""The charts of an overstay plan and its replay."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts import curves, theme, timeline
from chargeplan.charts.display import Display, short_number
from chargeplan.charts.heatmap import HeatCell, cost_heatmap
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.studies.overstay.views.log_figures import IDLE

_STATE_COLOURS = {
    "charging": theme.CHARGING,
    "paused": theme.faded(theme.CHARGING, 0.3),
    "idle": theme.faded(IDLE, 0.55),
    "swapping": theme.PLAN,
}


def timeline_days(result: Result) -> dict[str, int]:
    """Return each replayed day with its number of swaps, the most first."""
    swaps = result.tables["timeline"].groupby("day")["is_swap"].sum()
    return swaps.sort_values(ascending=False, kind="stable").to_dict()


def timeline_chart(result: Result, day: str) -> go.Figure:
    """Draw one replayed day as a Gantt chart of the chargers."""
    rows, chargers = result.tables["timeline"].query("day == @day"), result.metrics["chargers"]
    figure = theme.new_figure("Time of day", "Charger", int(min(max(130 + 13 * chargers, 240), 620)))
    for state, colour in _STATE_COLOURS.items():
        spans = rows[rows["state"] == state]
        lengths = (spans["end_time"] - spans["start_time"]) / pd.Timedelta(milliseconds=1)
        bars = spans["charger"], spans["start_time"], lengths, [_hover_text(span) for span in spans.itertuples()]
        timeline.add_spans(figure, state.capitalize(), colour, *bars, showlegend=state != "swapping")
    swaps = rows[rows["is_swap"]]
    marker = {"symbol": "diamond", "color": theme.PLAN, "size": 10, "line": {"color": "white", "width": 1}}
    figure.add_scatter(x=swaps["start_time"], y=swaps["charger"], name="Swap", mode="markers", marker=marker)
    begins = pd.Timestamp(f"{day} {result.tables['envelopes']['time'].iloc[0]}")
    figure.update_xaxes(type="date", tickformat="%H:%M", range=[begins, begins + pd.Timedelta(days=1)], showgrid=True)
    return figure.update_yaxes(range=[chargers + 0.7, 0.3], tick0=1, dtick=max(chargers // 12, 1), showgrid=False)


def _hover_text(span: Any) -> str:
    return (
        f"{theme.as_typed(span.visit_id)}: {span.start_time:%H:%M} to {span.end_time:%H:%M}, {span.energy_kwh:.1f} kWh"
    )


def load_chart(result: Result, display: Display) -> go.Figure:
    """Draw the planned and the replayed mean load, with the base load and the transformer's limit."""
    day, limit_kw = result.tables["mean_day"], value_at(result.scenario, "site.transformer_kw")
    base_kw, highest_kw = day["base_load_kw"].to_numpy(), np.zeros(1)
    prices = day["price_per_kwh"].to_numpy().round(3)
    figure = curves.load_curve(base_kw + day["planned_kw"].to_numpy(), prices, display).update_traces(name="Planned")
    step = {"shape": "hv", "width": 1.5}
    if "replayed_kw" in day:
        replayed_kw, highest_kw = base_kw + day["replayed_kw"].to_numpy(), day["highest_replayed_site_kw"].to_numpy()
        figure.add_trace(curves.by_steps(replayed_kw, "Replayed", line=step | {"color": theme.PLAN}))
        figure.add_trace(curves.by_steps(highest_kw, "Highest", line=step | {"color": theme.PLAN, "dash": "dot"}))
    curves.add_base_load(figure, base_kw, "Base load")
    if limit_kw:
        limit = {"color": theme.BASELINE, "dash": "dash"}
        figure.add_trace(curves.by_steps(np.full(1, float(limit_kw)), "Transformer", line=limit))
    min_kw, max_kw = figure.layout.yaxis.range
    reach = [min(min_kw, 1.1 * base_kw.min()), max(max_kw, 1.15 * max(highest_kw.max(), limit_kw or 0))]
    return figure.update_layout(showlegend=True, yaxis_range=reach)


def service_chart(result: Result) -> go.Figure:
    """Draw the served share against the number of chargers, with swaps and without."""
    table, figure = result.tables["chargers"], theme.new_figure("Chargers", "Drivers served")
    for column, name, colour in (
        ("served_share", "With swaps", theme.PLAN),
        ("served_share_without_swaps", "Without", theme.BASELINE),
    ):
        figure.add_scatter(x=table["chargers"], y=table[column], name=name, mode="lines+markers", line_color=colour)
    figure.add_hline(value_at(result.scenario, "overstay.target_share"), line={"color": theme.NEUTRAL, "dash": "dash"})
    figure.add_vline(result.metrics["chargers"], line={"color": theme.CHARGING, "dash": "dot"})
    figure.update_xaxes(dtick=max(int(table["chargers"].max() - table["chargers"].min()) // 8, 1))
    return figure.update_layout(hovermode="x unified", yaxis_tickformat=".0%", yaxis_hoverformat=".1%")


def growth_chart(result: Result) -> go.Figure:
    """Draw the chargers that are needed in each year of growth."""
    table, figure = result.tables["growth"], theme.new_figure("Years from now", "Chargers")
    target = f"Fewest to serve {100 * value_at(result.scenario, 'overstay.target_share'):g}%"
    for column, name, colour in (
        ("chargers_without_interchange", "No interchange", theme.BASELINE),
        ("chargers", "Least cost", theme.PLAN),
        ("chargers_for_target", target, theme.CHARGING),
    ):
        figure.add_scatter(
            x=table["year"], y=table[column].astype(float), name=name, mode="lines+markers", line_color=colour
        )
    return figure.update_layout(hovermode="x unified", xaxis_dtick=1, yaxis_rangemode="tozero")


def price_heatmap(result: Result, column: str, display: Display) -> go.Figure:
    """Draw `column`, chargers or cost_per_year, for each pair of prices. The scenario's own are outlined."""
    table, metrics = result.tables["prices"], result.metrics
    as_text: Callable[[float], str] = short_number if column == "chargers" else display.money
    across, up = (table[name].unique() for name in ("interchange_cost_per_kwh", "charger_price"))
    cells = {
        (number % len(across), number // len(across)): HeatCell(
            row[column],
            as_text(row[column]),
            f"{row['chargers']:,} chargers, {display.money(row['cost_per_year'])} a year; "
            f"{display.money(row['cost_without_interchange'])} without interchange",
        )
        for number, row in enumerate(table.to_dict("records"))
    }
    own = abs(across - metrics["interchange_cost_per_kwh"]).argmin(), abs(up - metrics["charger_price"]).argmin()
    x_axis = f"Interchange price ({display.currency}/kWh)", [f"{price:.3g}" for price in across]
    y_axis = f"Charger price ({display.currency})", [short_number(price) for price in up]
    return cost_heatmap(cells, x_axis, y_axis, as_text, outlined=(int(own[0]), int(own[1])))
