"""The section "Tested plan": both plans side by side, and the price of not knowing the future."""

from collections.abc import Callable, Iterator

import pandas as pd

from chargeplan.charts.display import Display, KeyFigure, power, share, short_number
from chargeplan.charts.sections import Section, TextTable
from chargeplan.charts.tested_plan import COST_GROUPS
from chargeplan.domain.planning import CityFleetScenario, optimum_of
from chargeplan.domain.result import Result
from chargeplan.domain.wording import counted
from chargeplan.runs.registry import STUDIES

_PLANS = {
    "optimum": "The optimum, on paper",
    "optimum_played": "The optimum, run live",
    "tested": "This plan, run live",
}


def tested_section(result: Result, display: Display) -> Section:
    """Return the section of a result whose plan was made to hold."""
    return Section(
        sentence=f"{_additions(result)} {_price(result, display)}",
        key_figures=list(_against_targets(result)),
        note=" ".join(_basis(result)),
        tables=[_both_plans(result, display)],
        downloads={"plans": "Both plans", "charging_plan": "Load and limit by site and hour", "trials": "All trials"},
    )


def _additions(result: Result) -> str:
    figures = result.metrics
    added = [
        text
        for amount, text in (
            (figures["extra_vehicles"], counted(figures["extra_vehicles"], "vehicle")),
            (figures["extra_chargers"], counted(figures["extra_chargers"], "charger")),
            (round(figures["extra_kw"]), f"{power(figures['extra_kw'])} of connections"),
        )
        if amount > 0
    ]
    listed = " and ".join(filter(None, [", ".join(added[:-1]), *added[-1:]]))
    if not figures["holds"]:
        return f"The plan misses its targets{f', even with {listed} more than the optimum' if added else ''}."
    changes = [f"adds {listed} to the optimum"] if added else []
    if (removed := -figures["extra_chargers"]) > 0:
        changes.append(f"does without {removed:,} of the optimum's chargers")
    return f"This plan {', and '.join(changes)}." if changes else "The optimum holds as it is when it is run live."


def _price(result: Result, display: Display) -> str:
    price, total = result.metrics["price_of_no_foresight_per_year"], result.metrics["cost_per_year"]
    if not result.metrics["holds"]:
        return "Its costs are for the riders that it does serve."
    if price < 0:
        return f"It costs {display.money(-price)} a year less than the optimum does on paper."
    rise = f", or {price / (total - price):.0%} on top of the optimum's cost" if total > price else ""
    return f"Not knowing the future costs {display.money(price)} a year{rise}."


def _against_targets(result: Result) -> Iterator[KeyFigure]:
    assert isinstance(result.scenario, CityFleetScenario)
    figures, targets = result.metrics, result.scenario.hold
    margin = f"± {100 * figures['served_share_margin']:.1f} points"
    target = share(figures["served_target"])
    yield KeyFigure("Riders served", share(figures["served_share"]), None, f"{margin}; target {target}")
    for label, name in (("Riders' wait", "mean_wait_min"), ("Queue to charge", "mean_queue_min")):
        context = f"± {short_number(figures[f'{name}_margin'])} min; at most {getattr(targets, name):g}"
        yield KeyFigure(label, _minutes(figures[name]), None, context)
    limit = f"held under {power(figures['peak_limit_kw'])}" if "peak_limit_kw" in figures else "of all the days played"
    yield KeyFigure("Highest peak", power(figures["peak_kw"]), None, limit)


def _basis(result: Result) -> Iterator[str]:
    assert isinstance(result.scenario, CityFleetScenario)
    yield (
        f"Riders come at random, at the file's rates by place and hour, and give up after "
        f"{result.scenario.hold.max_wait_min:g} minutes. Margins are at 95% confidence, and cover chance alone."
    )
    kept = "stations" if result.scenario.hold.may_remove else "stations and chargers"
    yield f"The plan keeps the optimum's vehicles, {kept}, and is not proven cheapest."
    yield f"Its chargers are in use {result.metrics['charger_use']:.0%} of the time."


def _both_plans(result: Result, display: Display) -> TextTable:
    plans = result.tables["plans"].set_index("plan")
    rows: dict[str, tuple[str, Callable[[float], str]]] = {
        "Vehicles": ("vehicles", "{:,.0f}".format),
        "Chargers": ("chargers", "{:,.0f}".format),
        "Connections to apply for": ("connection_kw", power),
        "Peak load": ("peak_kw", power),
        "Riders served": ("served_share", share),
        "Riders' wait": ("mean_wait_min", _minutes),
        "Queue to charge": ("mean_queue_min", _minutes),
        "Mean drive to a charger": ("mean_drive_km", display.distance),
        "Driven a year": ("km_per_year", display.distance),
        "Cost a year": ("cost_per_year", display.whole),
        **{f"… {title.lower()}": (column, display.whole) for column, title in COST_GROUPS.items()},
        "Cost a year on fuel": ("fuel_levelised_cost_per_year", display.whole),
        "Net present value against fuel": ("npv", display.money),
    }
    texts = {
        title: plans[column].map(as_text, "ignore") for title, (column, as_text) in rows.items() if column in plans
    }
    table = pd.DataFrame(texts).astype(object).fillna("").T.rename(columns=_PLANS).rename_axis(index=" ", columns=None)
    of_optimum = STUDIES[result.study].presentation.certainty(optimum_of(result), display)
    note = f"The middle column is the search's first trial, of a few days. Of the optimum: {of_optimum}"
    if "npv" in plans:
        note += (
            " Each plan is set against a fuel fleet that is run in the same way. Live, that one drives further too, so "
            "the net present value can rise with the cost."
        )
    return TextTable("Both plans", table.reset_index(), note, list(table))


def _minutes(value: float) -> str:
    return f"{short_number(value)} min"
