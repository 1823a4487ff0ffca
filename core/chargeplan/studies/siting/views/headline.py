"""A siting result in words and key figures."""

import math
from collections.abc import Mapping

from chargeplan.charts.business_case import co2_figure, cost_figure, has_fleet_case
from chargeplan.charts.display import Display, KeyFigure, change, power, short_number
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted

_BASELINE = "vs baseline"
# A smaller saving would be shown as 0.0%.
_MIN_SAVING = 0.0005


def sentence(result: Result, display: Display) -> str:
    """Return the result in one sentence."""
    metrics = result.metrics
    trips, served = round(metrics["trips"]), round(metrics["trips"] - metrics["unserved_trips"])
    which = f"{served:,} of {counted(trips, 'trip')}" if served < trips else f"all {trips:,} trips"
    which = "the trip" if served == trips == 1 else which
    cost = f"{display.money(metrics['cost_per_day'])} a day"
    if has_fleet_case(result) and result.tables["capital"]["item"].eq("grid_connections").any():
        cost += ", before grid connections"
    return f"{fleet_and_chargers(metrics)} serve {which} for {cost}."


def fleet_and_chargers(metrics: Mapping[str, float]) -> str:
    """Return the counts of vehicles and chargers in words."""
    return f"{counted(round(metrics['vehicles']), 'vehicle')} and {counted(round(metrics['plugs']), 'plug')}"


def certainty(result: Result) -> str:
    """Say how near the best the plan is proven to be, and what it saves against the baseline."""
    gap = result.metrics.get("planning_gap", result.gap) or 0
    if value_at(result.scenario, "siting.method") == "layered":
        how_near = "The best" if gap < 1e-6 else f"Within {max(gap, 1e-4):.2%} of the best"
        own = f"{how_near} plan of the paper's model, in which vehicles and plugs may be fractions."
    elif gap <= 1e-9:
        own = "Proven best, and checked vehicle by vehicle."
    else:
        own = f"Within {max(gap, 1e-4):.2%} of the best possible, and checked vehicle by vehicle."
    sentences = [own, _against_baseline(result)]
    if not math.isclose(_planning_cost(result), result.metrics["cost_per_day"], abs_tol=0.005):
        sentences.append("That is before the tariff's further tiers and fixed charges.")
    return " ".join(filter(None, sentences))


def key_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the figures at the top of the page, each against any baseline. A business case has the last two."""
    metrics = result.metrics
    installed = f"{short_number(metrics['installed_kw'])} kW in all"
    shown = (
        ("Vehicles", "vehicles", "{:,.0f}".format, f"{display.distance(metrics['km_per_day'])} a day"),
        ("Plugs", "plugs", "{:,.0f}".format, installed),
        ("Peak load", "peak_kw", power, "all zones together"),
        ("Cost a day", "cost_per_day", display.money, "all told"),
        ("Besides vehicles", "cost_apart_from_vehicles_per_day", display.money, "a day"),
    )
    figures = [
        KeyFigure(label, as_text(metrics[key]), change(metrics[key], before), _BASELINE)
        if (before := metrics.get(f"baseline_{key}", 0)) > 0
        else KeyFigure(label, as_text(metrics[key]), None, alone)
        for label, key, as_text, alone in shown
    ]
    return [*figures[:3], cost_figure(result, display), co2_figure(result)] if has_fleet_case(result) else figures


def also_built(metrics: Mapping[str, float]) -> str:
    """Name the grid upgrades, solar panels and storage that the plan builds, if any."""
    units = {"upgrade_kw": "kW of grid upgrades", "solar_kw": "kW of solar panels", "storage_kwh": "kWh of storage"}
    built = [f"{short_number(metrics[key])} {unit}" for key, unit in units.items() if metrics[key] >= 0.05]
    return f"The plan also builds {', '.join(built)}." if built else ""


def _planning_cost(result: Result) -> float:
    """Return the cost that the search minimised, which lacks a tariff file's further tiers and fixed charges."""
    return result.metrics.get("planning_cost", result.objective or 0)


def _against_baseline(result: Result) -> str:
    """Give the saving as a range, from the baseline's lower bound to the cost of its plan, at planning prices."""
    metrics = result.metrics
    found = metrics.get("baseline_planning_cost", metrics.get("baseline_cost_per_day", 0))
    lower_bound = found * (1 - metrics.get("baseline_gap", 0))
    if min(found, lower_bound) <= 0:
        return ""
    low, high = (1 - _planning_cost(result) / cost for cost in (lower_bound, found))
    layout = "the baseline: today's stations scaled to the same power"
    if metrics["baseline_is_bound"]:
        return f"It saves at least {low:.1%} against {layout}." if low > 0 else f"No saving is proven against {layout}."
    if high < _MIN_SAVING:
        return f"It saves nothing against {layout}."
    if low < _MIN_SAVING:
        return f"It saves up to {high:.1%}, though no saving is proven, against {layout}."
    saving = " to ".join(dict.fromkeys(f"{share:.1%}" for share in (low, high)))
    return f"It saves {saving} against {layout}."
