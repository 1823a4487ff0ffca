"""A site's months and days, without and with solar panels and a battery."""

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from chargeplan.charts import curves, theme
from chargeplan.charts.display import Display
from chargeplan.charts.tariffs import MONTHS

# Where a site's power comes from, bottom first.
_SOURCES = {
    "solar_kw": ("Solar", theme.EMPTY),
    "storage_kw": ("From the battery", theme.EXISTING),
    "grid_kw": ("From the grid", theme.CHARGING),
}


def bills_by_month(months: pd.DataFrame, display: Display) -> go.Figure:
    """Draw each month's bill without and with the equipment."""
    return _without_and_with(months, "bill", f"Bill ({display.currency})")


def peaks_by_month(months: pd.DataFrame) -> go.Figure:
    """Draw each month's peak without and with the equipment."""
    return _without_and_with(months, "peak_kw", "Peak (kW)")


def days_by_season(days: pd.DataFrame) -> go.Figure:
    """Draw each season's mean day: its sources of power stacked, and the load as a line."""
    seasons = days.groupby("season", sort=False)
    figure = make_subplots(2, 2, shared_yaxes="all", subplot_titles=list(seasons.groups), vertical_spacing=0.14)
    for place, (_, day) in enumerate(seasons):
        traces = [
            curves.by_steps(
                day[column].clip(lower=0).to_numpy(),
                name,
                stackgroup="sources",
                fillcolor=theme.faded(colour, 0.7),
                line={"width": 0, "shape": "hv"},
            )
            for column, (name, colour) in _SOURCES.items()
            if days[column].gt(0).any()
        ]
        line = {"color": theme.PLAN, "shape": "hv", "width": 1.5}
        for trace in (*traces, curves.by_steps(day["load_kw"].to_numpy(), "The site's load", line=line)):
            figure.add_trace(trace.update(showlegend=not place, legendgroup=trace.name), place // 2 + 1, place % 2 + 1)
    style = curves.day_figure("", 520).layout
    figure.update_xaxes(style.xaxis).update_xaxes(title_text="", row=1)
    figure.update_yaxes(style.yaxis).update_yaxes(title="Power (kW)", col=1)
    figure.update_layout({name: style[name] for name in ("height", "margin", "legend", "font", "hovermode")})
    return figure.update_layout(legend_y=1.07).update_annotations(font_size=13)


def _without_and_with(months: pd.DataFrame, name: str, y_title: str) -> go.Figure:
    figure = theme.new_figure("", y_title, 300)
    for case, colour in (("without", theme.NEUTRAL), ("with", theme.PLAN)):
        figure.add_bar(x=MONTHS, y=months[f"{name}_{case}"].round(2), name=case.capitalize(), marker_color=colour)
    return figure
