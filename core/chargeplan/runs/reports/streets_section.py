"""The section on the streets: how well drives on them match the trips, at what speeds, and what lay outside."""

import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts import curves, theme
from chargeplan.charts.display import Display, KeyFigure
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import Section, TextTable
from chargeplan.charts.street_map import street_credit
from chargeplan.domain.result import Result
from chargeplan.domain.travel.streets import BEYOND_THE_STREETS, ROAD_CLASSES
from chargeplan.domain.wording import counted
from chargeplan.runs.scenarios.page_words import for_page

_MODELS = {"streets": "On the streets", "straight_line": "Straight line"}
_CLASS_COLOURS = (theme.BASELINE, theme.EMPTY, theme.CHARGING, theme.WAITING, theme.EXISTING)
_THIN_HOURS = "An hour with few trips or none takes its speeds from the nearest hours that have enough."
_HOW_TESTED = (
    "These trips were kept out of the fit. The straight line was fitted by hour to the same trips as the streets. "
    "Half of the trips are estimated better than the median error. The total is that of all estimates against that "
    "of all records."
)


def streets_section(result: Result, display: Display) -> Section:
    """Return what the drives of a result rest on."""
    network, speeds = result.tables["street_network"].iloc[0], result.tables["street_speeds"]
    errors = result.tables.get("street_errors")
    size = f"{counted(int(network['links']), 'link')} between {counted(int(network['nodes']), 'node')}"
    figures = [KeyFigure("Streets", display.distance(network["km"]), None, "counting each direction")]
    outside = [line for line in (*result.warnings, *result.notes) if BEYOND_THE_STREETS in line]
    notes = [f"The network has {size}.", network["travel"], *outside]
    notes += [f"Street data {credit}."] if (credit := street_credit(result)) else []
    varies = speeds.filter(like="kmh").stack().round(3).nunique() > 1
    return Section(
        sentence=_sentence(errors),
        key_figures=figures if errors is None else [*_error_figures(errors), *figures],
        note=" ".join(for_page(line, result.scenario, display) for line in notes),
        pictures={"street_speeds": Picture("Speeds through the day", _speeds_chart(speeds, display), _THIN_HOURS)}
        if varies
        else {},
        tables=[] if errors is None else [_errors_table(errors)],
        downloads={"street_speeds": "Speeds by hour as CSV"} if varies else {},
    )


def _median_errors(errors: pd.DataFrame) -> pd.DataFrame:
    return errors.pivot_table("median_error", "quantity", "model")


def _sentence(errors: pd.DataFrame | None) -> str:
    if errors is None:
        return "Drives follow the streets. Their distances and times were not tested against recorded trips."
    medians = _median_errors(errors)
    own = " and ".join(f"{error:.1%} in {quantity}" for quantity, error in medians["streets"].items())
    straight = " and ".join(f"{error:.1%}" for error in medians["straight_line"])
    return (
        f"Of the trips with both ends on the streets, a typical one's estimate is off by {own}. On the straight line "
        f"it is off by {straight}."
    )


def _error_figures(errors: pd.DataFrame) -> list[KeyFigure]:
    return [
        KeyFigure(
            f"Median error in {quantity}", f"{row['streets']:.1%}", None, f"straight line: {row['straight_line']:.1%}"
        )
        for quantity, row in _median_errors(errors).iterrows()
    ]


def _errors_table(errors: pd.DataFrame) -> TextTable:
    errors = errors.sort_values("quantity", kind="stable")
    amounts = {
        "Trips": errors["trips"].map("{:,}".format),
        "Median error": errors["median_error"].map("{:.1%}".format),
        "Error of the total": errors["total_error"].map(lambda error: f"{error:+z.1%}".replace("-", "−")),
    }
    rows = pd.DataFrame({"Of": errors["quantity"].str.capitalize(), "Estimate": errors["model"].map(_MODELS)} | amounts)
    return TextTable("Estimates against recorded trips", rows, _HOW_TESTED, list(amounts))


def _speeds_chart(speeds: pd.DataFrame, display: Display) -> go.Figure:
    """Draw a line for each class of road, or a single one if all have the same speed."""
    unit, factor = display.unit_of("kmh")
    figure = curves.day_figure(f"Speed ({unit})", 340)
    lines = {
        name.capitalize(): (speeds[f"{name}_kmh"], colour)
        for name, colour in zip(ROAD_CLASSES, _CLASS_COLOURS, strict=True)
        if f"{name}_kmh" in speeds
    }
    if all(kmh.equals(speeds["speed_kmh"]) for kmh, _ in lines.values()):
        lines = {"All roads": (speeds["speed_kmh"], theme.PLAN)}
    for name, (kmh, colour) in lines.items():
        figure.add_trace(curves.by_steps(kmh.to_numpy(float) * factor, name, line={"color": colour, "shape": "hv"}))
    return figure.update_yaxes(rangemode="tozero")
