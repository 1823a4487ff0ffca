"""A corridor result in words and key figures."""

import pandas as pd

from chargeplan.charts.business_case import co2_figure, cost_figure, has_fleet_case
from chargeplan.charts.display import Display, KeyFigure, change, fleet_and_chargers, power, short_number
from chargeplan.domain.economics import CostBreakdown
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.corridor.scenario import STRATEGY_NAMES


def sentence(result: Result, display: Display) -> str:
    """Return the plan in one sentence."""
    figures, share = result.metrics, result.metrics["served_share"]
    trips = counted(round(figures["trips"]), "trip") if figures["trips"] >= 1 else f"{figures['trips']:.2g} trips"
    which = f"{min(share, 0.999):.1%} of {trips}" if share < 1 else f"all {trips}".replace("all 1 trip", "1 trip")
    cost, besides = figures["cost_per_year"], ""
    if time_cost := time_beside_cash(result):
        cost, besides = figures["levelised_cost_per_year"], f", and passengers' time worth {display.money(time_cost)}"
    return f"{fleet_and_chargers(figures)} serve {which} a day for {display.money(cost)} a year{besides}."


def time_beside_cash(result: Result) -> float:
    """Return the value of a year of passengers' time if the headline leaves it out, as with a business case; else 0."""
    if not has_fleet_case(result):
        return 0.0
    return CostBreakdown.from_table(result.tables["costs"]).of("driving_time", "charging_time")


def certainty(result: Result) -> str:
    """Say how near the best the plan is proven to be, and among which plans."""
    strategy = value_at(result.scenario, "corridor.strategy")
    gap = result.metrics.get("planning_gap", result.gap) or 0
    how_near = "Proven the best" if gap <= 1e-9 else f"Within {max(gap, 1e-4):.2%} of the best"
    among = "over all routes" if strategy == "joint" else f"for the strategy “{STRATEGY_NAMES[strategy]}”"
    as_many = " that serves as many trips" if result.metrics["served_share"] < 1 else ""
    before = " That is before the tariff's further tiers and fixed charges." if "bill" in result.tables else ""
    connections = ""
    if has_fleet_case(result) and result.metrics.get("connection_cost"):
        connections = " The cost a year includes the grid connections; the search and the sum to buy leave them out."
    return f"{how_near} plan{as_many} {among}, and checked link by link." + before + connections


def key_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the main figures, each against the baseline strategy where that has a comparable plan."""
    figures, (baseline, against) = result.metrics, _baseline(result)
    shown = (
        ("Vehicles", "vehicles", "{:,.0f}".format, f"{display.distance(figures['km_per_day'])} a day"),
        ("Chargers", "chargers", "{:,.0f}".format, f"at {counted(figures['stations'], 'station')}"),
        ("To buy", "total_price", display.money, "vehicles, chargers, sites"),
        ("Cost a year", "cost_per_year", display.money, "all told"),
    )
    compared = [
        KeyFigure(label, as_text(figures[key]), _change(figures[key], baseline[key]), against)
        if baseline is not None and baseline[key] > 0
        else KeyFigure(label, as_text(figures[key]), None, alone)
        for label, key, as_text, alone in shown
    ]
    if has_fleet_case(result):
        return [*compared[:3], cost_figure(result, display), co2_figure(result)]
    return [*compared, KeyFigure("Peak load", power(figures["peak_kw"]), None, counted(figures["stations"], "station"))]


def worst_loss(result: Result, display: Display) -> str:
    """Say which station's loss hurts most, from the `outages` table."""
    worst, trips = result.tables["outages"].iloc[0], result.metrics["trips"]
    tested, in_use = len(result.tables["outages"]), int((result.tables["stations"]["kwh_per_day"] > 0).sum())
    partly = ""
    if tested < in_use:
        partly = f" Only {tested:,} of the {in_use:,} stations were tested, so another may hurt more."
    if not worst["lost_trips"]:
        cost = worst["extra_cost_per_year"]
        extra = "" if pd.isna(cost) else f", at {display.money(cost)} more a year"
        return f"No station's loss costs a trip. That of {worst['name']} hurts most{extra}.{partly}"
    return (
        f"Losing {worst['name']} hurts most: {short_number(worst['lost_trips'])} trips a day, "
        f"{worst['lost_trips'] / trips:.0%} of all. A vehicle must charge where its drive ends, so a town's own trips "
        f"go with its station.{partly}"
    )


def _baseline(result: Result) -> tuple[pd.Series | None, str]:
    """Return the row of the strategy to compare with, if it serves every trip too, and the words for it.

    It is the quickest routes for the joint plan, and the joint plan for a benchmark.
    """
    name = "min_time" if value_at(result.scenario, "corridor.strategy") == "joint" else "joint"
    if "strategies" not in result.tables:
        return None, ""
    row = result.tables["strategies"].set_index("strategy").loc[name]
    is_alike = not row["problem"] and row["served_share"] == result.metrics["served_share"] == 1
    return row if is_alike else None, f"vs {STRATEGY_NAMES[name].lower()}"


def _change(value: float, baseline: float) -> str | None:
    """Format a relative change, a small one to a tenth of a percent: of a year's cost, that is still real money."""
    return f"{value / baseline - 1:+.1%}" if 0.0005 <= abs(value / baseline - 1) < 0.1 else change(value, baseline)
