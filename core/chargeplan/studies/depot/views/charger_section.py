"""The section "Fleet and chargers": how many of each, the other chargers that were tried, and what managing saves."""

import calendar
from collections.abc import Callable, Iterator

import pandas as pd

from chargeplan.charts.business_case import item_title
from chargeplan.charts.display import Display, KeyFigure, short_number
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.depot.results.diagnostics import WEATHER_WORDS
from chargeplan.studies.depot.views import figures, headline
from chargeplan.studies.depot.views.day import Day
from chargeplan.studies.depot.views.words import NOTHING, design_weather, is_mixed, kw, per_cent

_POLICIES = {
    "managed": "This plan",
    "on_arrival": "On arrival, same chargers",
    "on_arrival_own_chargers": "On arrival, a charger each",
}
# Below this, a gap is the solver's rounding.
_NO_GAP = 1e-6


def charger_section(result: Result, display: Display) -> Section:
    """Return the section of a plan that has electric vehicles."""
    chargers = figures.charger_timeline(Day.of(result), display)
    options = [_options(result, display)] if len(result.tables["options"]) > 1 else []
    return Section(
        sentence=_sentence(result),
        key_figures=_key_figures(result, display),
        note=" ".join(_basis(result, display)),
        pictures={"chargers": chargers} if chargers else {},
        tables=[*options, _policies(result, display), _months(result, display), _costs(result, display)],
        downloads={"vehicles": "Each vehicle", "bill": "The bill by month", "load_parts": "The load, step by step"},
    )


def _sentence(result: Result) -> str:
    metrics = result.metrics
    extra, electric = metrics["extra_vehicles"], metrics["electric_vehicles"]
    against = f"{abs(extra):,} {'more' if extra > 0 else 'fewer'} than" if extra else "as many as"
    verb = ("share" if metrics["chargers"] < electric else "have") if electric > 1 else "has"
    return (
        f"The plan takes {counted(metrics['vehicles'], 'vehicle')}, {against} with all on fuel. "
        f"{counted(electric, 'electric vehicle')} {verb} {headline.chargers(result)}."
    )


def _key_figures(result: Result, display: Display) -> list[KeyFigure]:
    metrics = result.metrics
    moving = result.tables["costs"].set_index("item")["cost_per_year"].get("moving_vehicles", 0)
    minutes = metrics["moves_per_day"] * value_at(result.scenario, "depot.move_min")
    installed = kw(metrics["chargers"] * metrics["charger_kw"])
    least = f"at least {metrics['electric_vehicles_bound']:,}"
    return [
        KeyFigure("Electric vehicles", f"{metrics['electric_vehicles']:,}", None, least),
        KeyFigure("Chargers", f"{metrics['chargers']:,}", None, f"{installed} installed"),
        KeyFigure("Moves a day", short_number(metrics["moves_per_day"]), None, f"{minutes:,.0f} min of work"),
        KeyFigure("Moving, a year", display.money(moving), None, "in wages"),
    ]


def _basis(result: Result, display: Display) -> Iterator[str]:
    scenario, gap = result.scenario, result.metrics["charging_gap"]
    yield headline.fewest_vehicles(result)
    if value_at(scenario, "depot.chargers"):
        yield "The number of chargers was given."
    elif spare := value_at(scenario, "depot.spare_chargers"):
        yield f"The chargers include {spare:,} spare."
    if result.metrics["moves_per_day"]:
        minutes, cost = (value_at(scenario, f"depot.move_{name}") for name in ("min", "cost"))
        yield (
            f"A move onto a charger or off it takes {minutes:g} min and costs {display.cents(cost)}. Someone must be "
            "in the yard at the times of the schedule; if that takes another shift, raise the cost of a move."
        )
    near = "the least" if gap < _NO_GAP else f"within {max(gap, 0.001):.1%} of the least"
    yield f"The cost of charging is {near} for these vehicles' duties on these chargers."


def _texts(values: pd.Series, as_text: Callable[[float], str]) -> list[str]:
    return [NOTHING if pd.isna(value) else as_text(value) for value in values]


def _options(result: Result, display: Display) -> TextTable:
    options = result.tables["options"]
    more = options["cost_per_year"] - result.metrics["cost_per_year"]
    rows = pd.DataFrame(
        {
            "Power": options["charger_kw"].map("{:,.6g} kW".format),
            "Chargers": _texts(options["chargers"], "{:,.0f}".format),
            "Electric vehicles": options["electric_vehicles"].map("{:,}".format),
            "Electric distance": options["electric_km_share"].map(per_cent),
            "Moves a day": _texts(options["moves_per_day"], short_number),
            "Connection": _texts(options["connection_kw"], kw),
            "Cost a year": _texts(options["cost_per_year"], display.whole),
            "More by": pd.Series(_texts(more, display.whole)).mask(options["chosen"], "Chosen"),
        }
    )
    unpriced = (
        " A power that makes less of the work electric, or needs more vehicles, is not priced."
        if more.isna().any()
        else ""
    )
    return TextTable("The chargers that were tried", rows, f"{_whole_cost(result)}{unpriced}", list(rows)[1:])


def _policies(result: Result, display: Display) -> TextTable:
    policies, weather = result.tables["policies"], design_weather(result)
    rows = pd.DataFrame(
        {
            "Charging": policies["policy"].map(_POLICIES),
            "Chargers": policies["chargers"].map("{:,}".format),
            "Duties short": policies["duties_short"].map("{:,}".format),
            "Year's peak": policies["year_peak_kw"].map(kw),
            "Electricity a year": policies["bill_per_year"].map(display.whole),
            "Cost a year": policies["cost_per_year"].map(display.whole),
        }
    )
    note = "On arrival, vehicles take the first free charger at full power, and no limit is kept."
    if policies["duties_short"].any():
        note += " Where duties leave short of charge, the work is not done, so that cost is not a real choice."
    if weather != "mild":
        note += f" Duties short and peaks include a day {WEATHER_WORDS[weather]}."
    note += " Peaks are the whole site's. Electricity is what charging adds to the building's bill."
    return TextTable("Against charging on arrival", rows, note, list(rows)[1:])


def _months(result: Result, display: Display) -> TextTable:
    bill = result.tables["bill"]
    # Credits for exports, and a minimum charge.
    bill = bill.assign(
        other=(bill["total_cost"] - bill[["energy_cost", "demand_cost", "fixed_cost"]].sum(axis=1)).round()
    )
    costs = {
        "energy_cost": "Energy",
        "demand_cost": "Demand",
        "fixed_cost": "Fixed",
        "other": "Other",
        "total_cost": "For charging",
        "site_total_cost": "Whole site",
    }
    rows = pd.DataFrame(
        {
            "Month": [*(calendar.month_abbr[int(month)] for month in bill["month"]), "All"],
            "Charged": [f"{kwh:,.0f} kWh" for kwh in (*bill["energy_kwh"], bill["energy_kwh"].sum())],
            "Site's peak": map(kw, (*bill["peak_kw"], bill["peak_kw"].max())),
        }
    )
    for column, title in costs.items():
        if bill[column].any():
            rows[title] = [display.whole(cost) for cost in (*bill[column], bill[column].sum())]
    note = "At today's prices, in mild weather. All but the last column and the peak are what charging adds."
    return TextTable("The electricity bill by month", rows, note, list(rows)[1:])


def _costs(result: Result, display: Display) -> TextTable:
    costs = result.tables["costs"].query("cost_per_year != 0")
    amounts = [*costs["cost_per_year"], result.metrics["cost_per_year"]]
    rows = pd.DataFrame({"Item": [*map(item_title, costs["item"]), "Total"], "A year": map(display.whole, amounts)})
    return TextTable("The plan's cost", rows, _whole_cost(result), ["A year"])


def _whole_cost(result: Result) -> str:
    note = "The cost has all purchases spread over their lives, and no drivers."
    if not is_mixed(result):
        return note
    if result.scenario.assumptions:
        return f"{note} It includes the vehicles on fuel, which the business case leaves out on both sides."
    return f"{note} It leaves out the vehicles on fuel."
