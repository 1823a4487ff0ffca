"""The charts of a depot's day."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts import curves, theme, timeline
from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Picture
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.depot.results.diagnostics import WEATHER_WORDS
from chargeplan.studies.depot.views.day import Day, distance_by_day
from chargeplan.studies.depot.views.words import WEATHER_TITLES, design_weather, has_electric, kw

_PLUGGED_IN = theme.faded(theme.CHARGING, 0.3)
_ON_FUEL = theme.EMPTY
_LIMIT = {"color": theme.EXISTING, "dash": "dash", "width": 2}
# A limit that is further above the load would flatten the curves, and is only named.
_MAX_LIMIT_OVER_PEAK = 3


def vehicle_timeline(day: Day, display: Display) -> Picture:
    """Draw each vehicle's duties and charging."""
    tables = day.result.tables
    duties, sessions = day.spans(tables["assignments"], "leaves", "returns"), _sessions(day)
    first_out = duties[duties["from_h"] >= day.start_h].groupby("vehicle_id")["from_h"].min()
    fleet = tables["vehicles"].assign(out=tables["vehicles"]["vehicle_id"].map(first_out))
    # In their own order they are easy to find. Of too many to label, the order of leaving shows the pattern.
    order = ["electric", "out"] if len(fleet) > timeline.MAX_ROW_LABELS else ["electric"]
    fleet = fleet.sort_values(order, ascending=[False, True][: len(order)], kind="stable")
    names = pd.Index(fleet["vehicle_id"])
    figure = _day_axis(timeline.named_rows("Vehicle", list(names)), day)
    for name, colour, is_electric in ("On duty", theme.RIDER, True), ("On fuel", _ON_FUEL, False):
        rows = duties[duties["electric"] == is_electric]
        tips = [
            f"{row.vehicle_id}, duty {row.duty_id}: {row.leaves:%H:%M} to {row.returns:%H:%M}, "
            + display.distance(row.distance_km)
            + (f", {row.soc_leaving:.0%} to {row.soc_returning:.0%}" if is_electric else "")
            for row in rows.itertuples()
        ]
        _add(figure, name, colour, rows, names.get_indexer(rows["vehicle_id"]), tips)
    _add_charging(figure, day, sessions, names, "vehicle_id")
    return Picture("Duties and charging", figure, which_day(day))


def charger_timeline(day: Day, _: Display) -> Picture | None:
    """Draw what stands at each charger, and where a vehicle is moved."""
    if not has_electric(day.result):
        return None
    sessions, built = _sessions(day), day.result.metrics["chargers"]
    names = pd.Index(sorted(day.result.tables["sessions"]["charger_id"].unique()))
    figure = _day_axis(timeline.named_rows("Charger", list(names)), day)
    _add_charging(figure, day, sessions, names, "charger_id")
    moves = [sessions[sessions[f"moved_{way}"]] for way in ("on", "off")]
    if any(map(len, moves)) and len(names) <= timeline.MAX_ROW_LABELS:
        marker = {"symbol": "line-ns", "size": 14, "line": {"color": theme.PLAN, "width": 2}}
        x, y = pd.concat([moves[0]["from_h"], moves[1]["to_h"]]), names.get_indexer(pd.concat(moves)["charger_id"])
        figure.add_scatter(x=x, y=y, name="Moved on or off", mode="markers", marker=marker, hoverinfo="skip")
    idle = f" Not needed in mild weather: {counted(built - len(names), 'charger')}." if built > len(names) else ""
    return Picture("Each charger's day", figure, f"{which_day(day)}{idle}")


def charge_chart(day: Day, _: Display) -> Picture | None:
    """Draw each electric vehicle's state of charge."""
    if not has_electric(day.result):
        return None
    tables, floor = day.result.tables, value_at(day.result.scenario, "vehicle.soc_min")
    socs = {"soc_leaving": "soc_start", "soc_returning": "soc_end"}
    duties = day.spans(tables["assignments"].query("electric"), "leaves", "returns").rename(columns=socs)
    spans = pd.concat([duties, day.spans(tables["charging"], "start_time", "end_time")])
    spans = spans.sort_values(["vehicle_id", "from_h"], kind="stable")
    # One line for all, broken between vehicles, draws far quicker than a line each.
    hours, levels, tips = [], [], []
    for name, own in spans.groupby("vehicle_id", sort=False):
        x, y = own[["from_h", "to_h"]].to_numpy().ravel(), own[["soc_start", "soc_end"]].to_numpy().ravel()
        hours += [min(x[0], day.start_h), *x, max(x[-1], day.start_h + 24), np.nan]
        levels += [y[0], *y, y[-1], np.nan]
        tips += [theme.as_typed(str(name))] * (len(x) + 3)
    figure = _day_axis(timeline.clock_figure("Charge", 340, 4), day)
    line = {"color": theme.faded(theme.PLAN, 0.55), "width": 1.2}
    hover = {"text": tips, "hovertemplate": "%{text}: %{y:.0%}<extra></extra>"}
    figure.add_scatter(x=np.round(hours, 3), y=np.round(levels, 3), mode="lines", line=line, **hover)
    figure.add_hline(floor, line={"color": theme.BASELINE, "width": 1.5, "dash": "dot"})
    figure.update_yaxes(range=[0, 1.02], tickformat=".0%")
    lowest = f"The lowest {'' if day.repeats else 'on any day '}is {day.result.metrics['lowest_soc']:.0%}"
    return Picture("Each vehicle's charge", figure, f"In mild weather. {lowest}; the reserve, dotted, is {floor:.0%}.")


def load_chart(day: Day, display: Display) -> Picture | None:
    """Draw the site's load on the day's date: the building, the plan, charging on arrival, the limit and the prices."""
    result, parts = day.result, day.result.tables["load_parts"]
    # A day that only has work in its small hours may lie before the plan's dates, or in a gap between them.
    dates = parts["time"].dt.normalize()
    parts = parts[dates == dates[dates >= day.midnight].min()]
    if not has_electric(result) or parts.empty:
        return None
    building, weather = parts["building_kw"].to_numpy(), design_weather(result)
    planned, unmanaged, hard = (
        building + parts[f"{name}charging_kw"].to_numpy() for name in ("", "unmanaged_", "design_day_")
    )
    figure = curves.load_curve(planned, parts["price_per_kwh"].to_numpy().round(4), display, ("On arrival", unmanaged))
    caption = f"Peak {kw(planned.max())}, against {kw(unmanaged.max())} with charging on arrival on the same chargers"
    if weather != "mild":
        line = {"color": theme.PLAN, "shape": "hv", "width": 1.5, "dash": "dot"}
        figure.add_trace(curves.by_steps(hard, f"Plan, {WEATHER_TITLES[weather].lower()}", line=line))
        caption += f", and {kw(hard.max())} for the plan {WEATHER_WORDS[weather]}"
    curves.add_base_load(figure, building, "Building")
    top = _add_limit(figure, result, max(planned.max(), unmanaged.max(), hard.max()))
    figure.update_yaxes(range=[1.1 * min(building.min(), 0), 1.15 * max(top, 1)])
    date = "" if day.repeats else f"On {parts['time'].iloc[0]:%Y-%m-%d}. "
    shaded = " Dear hours are shaded." if parts["price_per_kwh"].nunique() > 1 else ""
    return Picture("The site's load", figure, f"{date}{caption}.{_limit_words(result)}{shaded}")


def peaks_chart(result: Result, _: Display) -> Picture | None:
    """Draw the site's highest load on each of several dates."""
    if result.metrics["repeats_daily"] or not has_electric(result):
        return None
    parts, figures = result.tables["load_parts"], result.metrics
    site = parts[["charging_kw", "unmanaged_charging_kw"]].add(parts["building_kw"], axis=0)
    peaks = site.groupby(parts["time"].dt.strftime("%Y-%m-%d")).max()
    figure = theme.new_figure("", "Highest load (kW)")
    figure.add_bar(x=peaks.index, y=peaks["charging_kw"], name="This plan", marker_color=theme.CHARGING)
    marker = {"color": theme.BASELINE, "size": 6}
    figure.add_scatter(
        x=peaks.index, y=peaks["unmanaged_charging_kw"], name="On arrival", mode="markers", marker=marker
    )
    figure.update_layout(hovermode="x unified", yaxis_hoverformat=",.0f", xaxis={"type": "category", "nticks": 6})
    caption = f"In mild weather, {kw(figures['peak_kw'])} at most, against {kw(figures['unmanaged_peak_kw'])}."
    return Picture("Each day's peak", figure, caption)


def which_day(day: Day, weather: str = "mild") -> str:
    """Say which day is shown, and in which weather."""
    if day.repeats:
        return (
            f"Every working day{f', from the timetable of {day.name}' if day.name else ''}, {WEATHER_WORDS[weather]}."
        )
    km = distance_by_day(day.result)
    busiest = f", the busiest of {counted((km > 0).sum(), 'day')}," if day.midnight == km.idxmax() else ","
    return f"{day.name}{busiest} {WEATHER_WORDS[weather]}."


def _sessions(day: Day) -> pd.DataFrame:
    return day.spans(day.result.tables["sessions"], "plug_in", "unplug")


def _day_axis(figure: go.Figure, day: Day) -> go.Figure:
    return figure.update_xaxes(range=[day.start_h, day.start_h + 24])


def _add(figure: go.Figure, name: str, colour: str, spans: pd.DataFrame, rows: np.ndarray, tips: list[str]) -> None:
    if len(spans):
        starts, lengths = spans["from_h"].round(3), (spans["to_h"] - spans["from_h"]).round(3)
        hover = "text" if tips else "skip"
        timeline.add_spans(figure, name, colour, rows, starts, lengths, [*map(theme.as_typed, tips)], hoverinfo=hover)


def _add_charging(figure: go.Figure, day: Day, sessions: pd.DataFrame, names: pd.Index, row_id: str) -> None:
    tips = [
        f"{row.vehicle_id} at {row.charger_id}: {row.plug_in:%H:%M} to {row.unplug:%H:%M}, "
        f"{row.soc_start:.0%} to {row.soc_end:.0%}"
        for row in sessions.itertuples()
    ]
    _add(figure, "Plugged in, waiting", _PLUGGED_IN, sessions, names.get_indexer(sessions[row_id]), tips)
    stretches = day.spans(day.result.tables["charging"], "start_time", "end_time")
    # Stretches that only differ in power would show seams.
    same = stretches[["vehicle_id", "charger_id", "from_h"]].to_numpy()
    follows = (same == stretches[["vehicle_id", "charger_id", "to_h"]].shift().to_numpy()).all(axis=1)
    joined = stretches.groupby((~follows).cumsum()).agg({row_id: "first", "from_h": "first", "to_h": "last"})
    _add(figure, "Charging", theme.CHARGING, joined, names.get_indexer(joined[row_id]), [])


def _add_limit(figure: go.Figure, result: Result, peak_kw: float) -> float:
    """Draw the limit, or without one the connection to apply for. Return the highest power that is then drawn."""
    limit_kw = value_at(result.scenario, "grid.limit_kw")
    level = limit_kw or result.metrics["connection_kw"]
    if level > _MAX_LIMIT_OVER_PEAK * peak_kw:
        return peak_kw
    figure.add_trace(curves.by_steps(np.full(1, float(level)), "Limit" if limit_kw else "Connection", line=_LIMIT))
    return max(peak_kw, level)


def _limit_words(result: Result) -> str:
    if limit_kw := value_at(result.scenario, "grid.limit_kw"):
        return f" The limit is {kw(limit_kw)}."
    return " The connection is for the year's highest load, with headroom."
