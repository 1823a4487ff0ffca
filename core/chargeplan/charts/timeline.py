"""Gantt charts: a row for each vehicle or charger, and a bar for each span of time."""

from collections.abc import Sequence

import plotly.graph_objects as go
from numpy.typing import ArrayLike

from chargeplan.charts import theme
from chargeplan.charts.display import shortened

# A clock is labelled for three days, which covers any route or day of work.
_CLOCK_HOURS = 72
_MAX_HEIGHT_PX = 760
# So many names fit that height.
MAX_ROW_LABELS = 45
_MAX_LABEL_LENGTH = 18


def clock_figure(y_title: str, height: int, every_h: int = 2) -> go.Figure:
    """Return an empty figure whose x axis takes hours from a midnight, and shows the time of day."""
    hours = list(range(0, _CLOCK_HOURS + 1, every_h))
    figure = theme.new_figure("Time of day", y_title, height)
    return figure.update_xaxes(tickvals=hours, ticktext=[f"{hour % 24}:00" for hour in hours])


def named_rows(y_title: str, names: Sequence[str]) -> go.Figure:
    """Return a `clock_figure` with a row for each name, numbered from 0 at the top. Of many, some are labelled."""
    rows = range(0, len(names), -(-len(names) // MAX_ROW_LABELS) or 1)
    labels = [theme.as_typed(shortened(names[row], _MAX_LABEL_LENGTH)) for row in rows]
    figure = clock_figure(y_title, min(250 + 12 * len(names), _MAX_HEIGHT_PX), 3).update_xaxes(showgrid=True)
    return figure.update_yaxes(
        range=[len(names) - 0.4, -0.6], tickvals=list(rows), ticktext=labels, showgrid=False, zeroline=False
    )


def add_spans(
    figure: go.Figure,
    name: str,
    colour: str,
    rows: ArrayLike,
    starts: ArrayLike,
    lengths: ArrayLike,
    tips: Sequence[str],
    **style: object,
) -> None:
    """Add bars of one kind, over those that are there. `tips` must be escaped."""
    style = {"width": 0.75, "hoverinfo": "text"} | style
    marker = {"color": colour, "line": {"width": 0}}
    figure.add_bar(base=starts, x=lengths, y=rows, hovertext=tips, name=name, marker=marker, orientation="h", **style)
    figure.update_layout(barmode="overlay", showlegend=True)
