"""The section "Range": which duties a battery can drive in each weather, and what the others lack."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from chargeplan.charts import theme
from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted, plural
from chargeplan.studies.depot.results.diagnostics import WEATHER_WORDS
from chargeplan.studies.depot.results.range_tables import BATTERY, CHARGING_TIME, SAME_VEHICLE, SITE
from chargeplan.studies.depot.views.words import NOTHING, WEATHER_TITLES, design_weather, is_mixed, margins, per_cent

_REASONS = {
    BATTERY: "Beyond a full battery",
    CHARGING_TIME: "Too little time to recharge",
    SAME_VEHICLE: "Its vehicle has such a duty",
    SITE: "The site cannot charge more",
}
_COLOURS = {"mild": theme.CHARGING, "cold": theme.RIDER, "aged": theme.EMPTY, "cold_and_aged": theme.BASELINE}
_MAX_LISTED = 25
# A curve keeps its shape with so many points.
_MAX_POINTS = 300


def range_section(result: Result, display: Display) -> Section:
    """Return the section."""
    on_fuel = len(result.tables["not_electric"]) > 0
    note = margins(result)
    if "trips" in result.tables:
        note += (
            f" A duty runs from the depot and back. The electric ones were built to fit the battery "
            f"{WEATHER_WORDS[design_weather(result)]}. Sizing the plan for a harder day builds shorter ones."
        )
    return Section(
        sentence=range_sentence(result),
        note=note,
        pictures={"range": _chart(result)},
        tables=[_by_weather(result), *(_on_fuel(result, display) if on_fuel else [])],
        downloads={
            "duty_range": "Each duty's range",
            **({"not_electric": "All that stays on fuel"} if on_fuel else {}),
        },
    )


def range_sentence(result: Result) -> str:
    """Say how many of the duties are within range in each weather."""
    possible = result.tables["weather"].set_index("weather")["duties_possible"]
    duties, battery = result.metrics["duties"], value_at(result.scenario, "vehicle.battery_kwh")
    lead = f"With {battery:,.6g} kWh, a vehicle can drive"
    if (possible == duties).all():
        return f"{lead} any duty, even in the cold with an aged battery."
    return (
        f"{lead} {possible['mild']:,} of {counted(duties, 'duty')} in mild weather, {possible['cold']:,} in the cold, "
        f"{possible['aged']:,} with an aged battery, and {possible['cold_and_aged']:,} with both."
        + (
            " Those on fuel were put together with no regard to range."
            if "trips" in result.tables and is_mixed(result)
            else ""
        )
    )


def _chart(result: Result) -> Picture:
    duties, battery = result.tables["duty_range"], value_at(result.scenario, "vehicle.battery_kwh")
    figure = theme.new_figure("Battery (kWh)", "Duties within its range")
    for weather, title in WEATHER_TITLES.items():
        needed = np.sort(duties[f"{weather}_battery_kwh"].dropna())
        shown = np.unique(np.linspace(0, len(needed) - 1, min(len(needed), _MAX_POINTS)).round().astype(int))
        x, y = np.append(needed[:1], needed[shown]), np.append(needed[:1] * 0, (shown + 1) / len(duties))
        figure.add_scatter(x=x, y=y, name=title, mode="lines", line={"color": _COLOURS[weather], "shape": "hv"})
    figure.add_vline(battery, line={"color": theme.NEUTRAL, "dash": "dash"})
    # A line alone does not widen the axis.
    figure.add_scatter(x=[battery], y=[0], mode="markers", marker_opacity=0, showlegend=False, hoverinfo="skip")
    figure.update_layout(yaxis={"tickformat": ".0%", "range": [0, 1.05]}, xaxis={"hoverformat": ",.0f"})
    caption = "The dashed line is this plan's battery. Each duty starts full and keeps the reserve."
    return Picture("Which battery is enough", figure, caption)


def _by_weather(result: Result) -> TextTable:
    weather = result.tables["weather"]
    rows = pd.DataFrame(
        {
            "Day": weather["weather"].map(WEATHER_TITLES),
            "Duties possible": [f"{row.duties_possible:,} of {row.duties:,}" for row in weather.itertuples()],
            "Their distance": weather["distance_share"].map(per_cent),
            "Battery for the longest": _rounded_up(weather["battery_for_all_kwh"], "kWh"),
            "Electric vehicles short": weather["vehicles_short"].map("{:,}".format),
        }
    )
    note = (
        "A duty is possible if a vehicle with no other could drive it and recharge. A vehicle is short if it could not "
        "drive all of its duties in this plan, even with a charger to itself."
    )
    return TextTable("By weather and the battery's age", rows, note, list(rows)[1:])


def _on_fuel(result: Result, display: Display) -> Iterator[TextTable]:
    table = result.tables["not_electric"]
    noun, counts = table.columns[0].removesuffix("_id"), table["reason"].map(_REASONS).value_counts()
    column = plural(noun).capitalize()
    rows = pd.DataFrame({"Reason": counts.index, column: counts.map("{:,}".format).to_numpy()})
    yield TextTable(f"Why {plural(noun)} stay on fuel", rows, amounts=[column])
    if len(lacking := table[table["reason"].isin([BATTERY, CHARGING_TIME])]):
        yield _lacking(result, lacking, noun, display)


def _lacking(result: Result, table: pd.DataFrame, noun: str, display: Display) -> TextTable:
    shown = table.head(_MAX_LISTED)
    would_do = _rounded_up(shown["battery_needed_kwh"], "kWh of battery")
    faster = _rounded_up(shown["charger_needed_kw"], "kW of charging")
    rows = pd.DataFrame(
        {
            noun.capitalize(): shown.iloc[:, 0],
            "Leaves": shown["leaves"].dt.strftime("%H:%M" if result.metrics["repeats_daily"] else "%Y-%m-%d %H:%M"),
            "Why": shown["reason"].map(_REASONS),
            "Distance": shown["distance_km"].map(display.distance),
            "Uses": _rounded_up(shown["energy_kwh"], "kWh"),
            "Lacks": _rounded_up(shown["lacks_kwh"].where(shown["lacks_kwh"] > 0), "kWh"),
            "It needs": [
                " and ".join(need for need in needs if need != NOTHING) or NOTHING
                for needs in zip(would_do, faster, strict=True)
            ],
        }
    )
    note = f"Energies are those {WEATHER_WORDS[design_weather(result)]}."
    if noun == "trip":
        note += " Each trip is taken by itself, from the depot and back."
    if len(table) > len(shown):
        note += f" These are the {len(shown)} that lack most, of {len(table):,}."
    return TextTable(f"What each {noun} lacks", rows, note, ["Distance", "Uses", "Lacks"])


def _rounded_up(amounts: pd.Series, unit: str) -> list[str]:
    """Round up, so that what is said to be needed is enough."""
    return [NOTHING if pd.isna(amount) else f"{np.ceil(round(amount, 6)):,.0f} {unit}" for amount in amounts]
