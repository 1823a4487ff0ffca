"""Curves through a day, and bars."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts import theme
from chargeplan.charts.display import Display
from chargeplan.domain.arrays import Floats

# The simulation's vehicle states as charts and maps show them: each group's colour and states.
STATE_GROUPS = {
    "With a rider": (theme.RIDER, ["with_rider"]),
    "To a pickup": (theme.WAITING, ["to_pickup"]),
    "Driving empty": (theme.EMPTY, ["relocating", "to_parking", "cruising", "to_station"]),
    "Queued": (theme.EXISTING, ["queued"]),
    "Charging": (theme.CHARGING, ["charging"]),
    "Parked": (theme.NEUTRAL, ["parked"]),
}


def stacked_day(
    layers: Mapping[str, tuple[Floats, str]], y_title: str, baseline: tuple[str, float] | None
) -> go.Figure:
    """Draw stacked areas through a day. `layers` maps a name to its values by step and its colour, bottom first."""
    figure = day_figure(y_title, 400)
    for name, (values, colour) in layers.items():
        fill = theme.faded(colour, 0.25 if colour == theme.NEUTRAL else 0.85)
        figure.add_trace(by_steps(values, name, stackgroup="all", fillcolor=fill, line={"width": 0, "shape": "hv"}))
    if baseline:
        name, level = baseline
        figure.add_trace(by_steps(np.array([level]), name, line={"color": theme.BASELINE, "dash": "dash"}))
    return figure


def fleet_day(
    status: pd.DataFrame, states: Mapping[str, tuple[str, str]], baseline: tuple[str, float] | None = None
) -> go.Figure:
    """Draw the vehicles in each state through a day, without the states that none is ever in.

    `states` maps a column of `status` to its name and colour.
    """
    layers = {name: (status[at].to_numpy(), colour) for at, (name, colour) in states.items() if status[at].any()}
    return stacked_day(layers, "Vehicles", baseline)


def played_day(status: pd.DataFrame) -> go.Figure:
    """Draw the vehicles in each of the simulation's `STATE_GROUPS` through a day."""
    layers = {name: (status[states].sum(axis=1).to_numpy(), colour) for name, (colour, states) in STATE_GROUPS.items()}
    return stacked_day(layers, "Vehicles", None)


def load_curve(kw: Floats, prices: Floats, display: Display, baseline: tuple[str, Floats] | None = None) -> go.Figure:
    """Draw power through the day. Hours dearer than the cheapest are shaded, the dearest darkest.

    `kw` is by step, and `prices` by hour or by equal steps within it.
    """
    hourly_prices = prices[:: len(prices) // 24]
    figure = day_figure("Power from the grid (kW)", 340)
    line = {"color": theme.CHARGING, "shape": "hv"}
    figure.add_trace(by_steps(kw, "This plan", line=line, fill="tozeroy", fillcolor=theme.faded(theme.CHARGING, 0.35)))
    if baseline:
        figure.add_trace(
            by_steps(baseline[1], baseline[0], line={"color": theme.BASELINE, "shape": "hv", "width": 1.5})
        )
    periods = [(price, len(list(hours))) for price, hours in groupby(hourly_prices)]
    begins = 0
    for price, hours in periods:
        shade = 0.3 * (price - hourly_prices.min()) / (np.ptp(hourly_prices) or 1)
        figure.add_vrect(
            begins, begins + hours, fillcolor=theme.faded(theme.NEUTRAL, shade), line_width=0, layer="below"
        )
        if hours >= 3:
            text = f"{display.rate(price, 3)}{'/kWh' if hours >= 5 else ''}"
            figure.add_annotation(x=begins + hours / 2, y=1, yref="paper", yanchor="top", text=text, showarrow=False)
        begins += hours
    shown = np.append(kw, baseline[1] if baseline else [])
    axis_range = [1.1 * min(shown.min(), 0), 1.15 * max(shown.max(), 1)]
    return figure.update_layout(showlegend=bool(baseline), yaxis_range=axis_range)


def add_base_load(figure: go.Figure, kw: Floats, name: str) -> None:
    """Draw what else is on the meter at the foot of a `load_curve`, if there is anything."""
    if kw.any():
        line = {"color": theme.NEUTRAL, "shape": "hv", "width": 1.5}
        figure.add_trace(by_steps(kw, name, line=line, fill="tozeroy", fillcolor=theme.faded(theme.NEUTRAL, 0.6)))


def bars(
    names: Sequence[str], values: Sequence[float], texts: Sequence[str], colours: Sequence[str], x_title: str
) -> go.Figure:
    """Draw horizontal bars, each with its text beside it."""
    figure = theme.new_figure(x_title, "")
    figure.add_bar(
        x=list(values),
        y=list(names),
        text=list(texts),
        marker_color=list(colours),
        orientation="h",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    return figure.update_layout(yaxis_autorange="reversed", xaxis_range=[min(0, *values), 1.2 * max(values) or 1])


def grouped_bars(
    names: Sequence[str],
    series: Mapping[str, tuple[Sequence[float], str]],
    as_text: Callable[[float], str],
    x_title: str,
) -> go.Figure:
    """Draw a group of `bars` for each name. `series` maps a name to its values and its colour."""
    figure = theme.new_figure(x_title, "", max(340, 110 + 18 * len(names) * len(series)))
    for name, (values, colour) in series.items():
        figure.add_trace(bars(names, values, [*map(as_text, values)], [colour] * len(values), "").data[0])
        figure.data[-1].update(name=name, marker_color=colour, constraintext="none")
    amounts = [value for values, _ in series.values() for value in values]
    low, high = min(amounts), max(amounts)
    axis_range = [low - 0.2 * high if low < 0 else 0, 1.2 * high or 1]
    return figure.update_layout(yaxis_autorange="reversed", xaxis_range=axis_range, showlegend=len(series) > 1)


def day_figure(y_title: str, height: int) -> go.Figure:
    """Return an empty figure with the 24 hours on its x axis."""
    figure = theme.new_figure("Time of day", y_title, height)
    hours = list(range(0, 25, 4))
    figure.update_xaxes(range=[0, 24], tickvals=hours, ticktext=[f"{hour}:00" for hour in hours], hoverformat=".2f")
    return figure.update_layout(hovermode="x unified", yaxis_tickformat=",~f")


def by_steps(values: Floats, name: str, **style: object) -> go.Scatter:
    """Return the trace of values in equal steps of a day."""
    hours = np.linspace(0, 24, len(values) + 1)
    return go.Scatter(x=hours, y=np.append(values, values[-1]), name=name, mode="lines", yhoverformat=",.0f", **style)
