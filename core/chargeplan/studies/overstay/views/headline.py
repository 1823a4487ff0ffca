"""An overstay result in words, key figures and short tables."""

from collections.abc import Callable

import pandas as pd

from chargeplan.charts.business_case import has_business_case
from chargeplan.charts.display import Display, KeyFigure, change, power, share, short_number
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.overstay.model.prices import price_in_words

_POLICY_NAMES = {
    "optimised": "Optimised swaps",
    "first_come": "First come, with swaps",
    "no_swaps": "First come, no swaps",
    "baseline": "Baseline: no interchange",
}


def sentence(result: Result) -> str:
    """Return the answer in one sentence."""
    metrics = result.metrics
    chargers, without = metrics["chargers"], metrics["chargers_without_interchange"]
    if not _is_replayed(result):
        if chargers < without:
            return f"With swaps, the plan has {counted(chargers, 'charger')} in place of {without:,}."
        lead = "At these prices swaps save no charger: the" if chargers == metrics["chargers_at_least_cost"] else "The"
        return f"{lead} plan has {counted(chargers, 'charger')}."
    served = f"{'serves' if chargers == 1 else 'serve'} {share(metrics['served_share'])} of drivers in replay"
    if chargers < without:
        return f"With swaps, {counted(chargers, 'charger')} in place of {without:,} {served}."
    if chargers == metrics["chargers_at_least_cost"]:
        return f"At these prices swaps save no charger: {chargers:,} {served}."
    return f"{counted(chargers, 'charger')} {served}."


def certainty(result: Result, display: Display) -> str:
    """Say whether the number of chargers is optimal, and how far the replay can be trusted."""
    metrics, settings = result.metrics, value_at(result.scenario, "overstay")
    cheapest = counted(metrics["chargers_at_least_cost"], "charger")
    if result.status == "optimal":
        lines = ["No other number of chargers costs less in the plan."]
    elif metrics["chargers"] == metrics["chargers_at_least_cost"]:
        lines = ["No other number of chargers costs less on the plan's representative days."]
    elif result.bound is None:
        lines = [f"In the plan, {cheapest} would cost least."]
    else:
        saved = display.money(metrics["cost_per_year"] - result.bound)
        lines = [f"In the plan, {cheapest} would cost {saved} a year less."]
    if settings.sizing == "served_share" and not settings.chargers:
        lines.insert(0, f"This is the fewest found to serve {100 * settings.target_share:g}%.")
    if not _is_replayed(result):
        return " ".join([*lines, "Arrows compare with no interchange."])
    seen = "also saw" if metrics["unseen_days"] == metrics["days"] else "did not see"
    margin = metrics["served_share_margin"]
    lines.append(
        f"The replay is of {counted(metrics['replayed_days'], 'day')} that the plan {seen}; "
        + (f"its share has a margin of ±{100 * margin:.1f} points." if margin < 1 else "that is too little to go by.")
    )
    smart = "; the replayed ones also count smart charging" if _is_optimised(result) else ""
    lines.append(f"Arrows compare with no interchange{smart}.")
    if has_business_case(result) and metrics.get("connection_cost"):
        lines.append("These costs leave out the grid connection, which the business case includes.")
    return " ".join(lines)


def key_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the main figures, each against the site without interchange."""
    metrics = result.metrics

    def against(label: str, key: str, baseline_key: str, as_text: Callable[[float], str]) -> KeyFigure:
        value, baseline = metrics[key], metrics[baseline_key]
        return KeyFigure(label, as_text(value), change(value, baseline), f"from {as_text(baseline)}")

    planned = [
        against("Chargers", "chargers", "chargers_without_interchange", short_number),
        against("Planned a year", "cost_per_year", "baseline_cost_per_year", display.money),
    ]
    if not _is_replayed(result):
        return planned
    swaps = f"at {_price(metrics['cost_per_swap'], display)} each"
    return [
        *planned,
        against("Replayed a year", "replayed_cost_per_year", "baseline_replayed_cost_per_year", display.money),
        KeyFigure("Swaps a day", short_number(metrics["swaps_per_day"]), None, swaps),
        against("Replayed peak", "peak_kw", "baseline_peak_kw", power),
    ]


def about_log(result: Result) -> str:
    """Say how much the log's cars overstay."""
    metrics, demand = result.metrics, value_at(result.scenario, "demand")
    changes = ["the years laid over each other"] if demand.overlay_years else []
    if demand.scale != 1:
        changes.append(f"{demand.scale:g} times the log's demand")
    lead = f"With {' and '.join(changes)}: " if changes else ""
    return lead + (
        f"{metrics['idle_share']:.0%} of plugged-in time is idle. Of {counted(metrics['visits'], 'visit')} in "
        f"{counted(metrics['days'], 'day')}, {metrics['overstaying_share']:.0%} overstay by more than 15 minutes; the "
        f"mean one stays {metrics['mean_stay_h']:.1f} h and charges for {metrics['mean_charging_h']:.1f} h."
    )


def break_even(result: Result, display: Display) -> str:
    """Say at which interchange price the saving ends."""
    metrics = result.metrics
    if not metrics["break_even_cost_per_kwh"]:
        return "No interchange price, however low, saves a charger here."
    return (
        f"The saving ends at an interchange price of {_price(metrics['break_even_cost_per_kwh'], display)} a kWh, or "
        f"{_price(metrics['break_even_cost_per_swap'], display)} a swap."
    )


def for_target(result: Result) -> str:
    """Say how many chargers meet the target under first come, with swaps and without."""
    metrics, target = result.metrics, f"{100 * value_at(result.scenario, 'overstay.target_share'):g}%"
    lead = f"In the order of arrival, on all {counted(metrics['unseen_days'], 'unseen day')}"
    if "chargers_for_target" not in metrics:
        return f"{lead}, no number of chargers serves {target}."
    without = metrics.get("chargers_for_target_without_swaps")
    return f"{lead}, serving {target} takes {counted(metrics['chargers_for_target'], 'charger')} with swaps" + (
        f" and {without:,} without." if without else "."
    )


def about_policies(result: Result) -> str:
    """Return the caption of the `policies` table."""
    sentences = ["Costs are for chargers, swaps and electricity."]
    if "short_cost_per_year" in result.tables["operation"]:
        sentences.append(
            "Electricity is a year's bill from all of the log's days, plus energy short at the mean price."
        )
    if _is_optimised(result):
        sentences.append(
            "The optimiser also moves charging to cheap hours, which is part of its saving; the others charge at once."
        )
    days, peak = counted(result.metrics["days"], "day"), power(result.metrics["peak_kw_all_days"])
    sentences.append(f"Peaks are of these days only: on all {days} of the log, first come with swaps reaches {peak}.")
    return " ".join(sentences)


def _is_replayed(result: Result) -> bool:
    """Tell a result from a preview that has only the plan."""
    return "operation" in result.tables


def _is_optimised(result: Result) -> bool:
    return bool(result.tables["operation"]["policy"].iloc[0] == "optimised")


def policies(result: Result, display: Display) -> pd.DataFrame:
    """Return the replay under each policy as a table of text."""
    table = result.tables["operation"].set_index("policy").rename(_POLICY_NAMES).rename_axis(None)
    columns = {
        "Chargers": table["chargers"].map(short_number),
        "Drivers served": table["served_share"].map(share),
        "Short a day": table["short_kwh_per_day"].map(short_number) + " kWh",
        "Swaps a day": table["swaps_per_day"].map(short_number),
        "Peak": table["peak_kw"].map(power),
        "Cost a year": table["cost_per_year"].map(display.money),
    }
    return pd.DataFrame(columns)


def cases(result: Result, display: Display) -> pd.DataFrame:
    """Return the plan at each interchange price as a table of text, like the paper's table 2.1."""
    table = result.tables["cases"]
    names = [
        "No interchange" if pd.isna(kwh) else f"{_price(kwh, display)} a kWh, {_price(swap, display)} a swap"
        for kwh, swap in zip(table["interchange_cost_per_kwh"], table["cost_per_swap"], strict=True)
    ]
    spent = table[["interchange_cost_per_year", "charger_cost_per_year", "shed_cost_per_year"]]
    parts = spent.div(spent.sum(axis=1), axis=0).fillna(0)
    columns = {
        label: [f"{display.money(cost)} ({part:.0%})" for cost, part in zip(spent[name], parts[name], strict=True)]
        for label, name in zip(("Interchange", "Charger cost", "Energy short"), spent, strict=True)
    }
    columns |= {
        "Chargers": table["chargers"].map(short_number).tolist(),
        "Saving": table["saving_share"].map("{:.1%}".format).tolist(),
        "Served in replay": table["served_share"].map(share).tolist(),
    }
    return pd.DataFrame(columns, names)


def _price(amount: float, display: Display) -> str:
    return display.currency + price_in_words(amount)
