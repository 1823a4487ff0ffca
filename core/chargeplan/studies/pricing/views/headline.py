"""A pricing result in words and key figures."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from chargeplan.charts.business_case import has_business_case
from chargeplan.charts.display import Display, KeyFigure, change, power, short_number
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.pricing.scenario import Choice
from chargeplan.studies.pricing.solve.policy_design import POLICY_TITLES

_BASELINES = {
    "flat": "a flat price that nobody may refuse",
    "best_flat": "the best flat price",
    "time_of_use": "time-of-use prices",
    "single_charger": "each charger optimised alone",
}


def _baseline_name(result: Result) -> str:
    return _BASELINES[value_at(result.scenario, "pricing.baseline")]


def price(amount: float, display: Display) -> str:
    """Format a price with its cents, or a dash if there is none."""
    return display.cents(amount) if np.isfinite(amount) else "–"


def sentence(result: Result, display: Display) -> str:
    """Say what the controller earns, against the baseline."""
    figures, money = result.metrics, display.money
    poles = counted(value_at(result.scenario, "station.poles"), "pole")
    earned = f"{'earns' if figures['profit'] >= 0 else 'loses'} {money(abs(figures['profit']))} a day on {poles}"
    if abs(figures["gain"]) <= figures.get("gain_margin", 0):
        return f"Dynamic pricing {earned}, about the same as {_baseline_name(result)}."
    better, worse = ("more", "less") if figures["profit"] >= 0 else ("better", "worse")
    side = better if figures["gain"] > 0 else worse
    return f"Dynamic pricing {earned}, {money(abs(figures['gain']))} {side} than {_baseline_name(result)}."


def certainty(result: Result, display: Display) -> str:
    """Say how sure the gain is, and what it rests on."""
    figures = result.metrics
    days = "One simulated day, so there is no margin of error."
    if "gain_margin" in figures:
        days = (
            f"Mean of {figures['days']} simulated days; the difference is sure to "
            f"±{display.money(figures['gain_margin'])}, at 95% confidence,"
        )
        days += " if drivers act as " + ("the fitted model says." if "choice_records" in figures else "assumed.")
    connection = ""
    if has_business_case(result) and figures.get("connection_cost"):
        connection = " The profit leaves out the grid connection, which the business case includes."
    return f"{days} Arrows compare with {_baseline_name(result)}.{connection}"


def key_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the main daily figures, each with its margin and its change from the baseline."""
    figures = result.metrics
    shown: tuple[tuple[str, str, Callable[[float], str], bool], ...] = (
        ("Profit a day", "profit", display.money, True),
        ("Served a day", "served", short_number, True),
        ("Overstay a day", "overstay_h", lambda hours: f"{short_number(hours)} h", False),
        ("Mean daily peak", "peak_kw", power, False),
        ("Paid a kWh", "mean_price_per_kwh", lambda amount: price(amount, display), False),
    )
    return [
        KeyFigure(
            label,
            as_text(figures[key]),
            change(figures[key], max(figures.get(f"baseline_{key}", 0), 0)),
            f"± {as_text(figures[f'{key}_margin'])}" if f"{key}_margin" in figures else "one day",
            higher_is_better,
        )
        for label, key, as_text, higher_is_better in shown
        if key in figures
    ]


def policy_table(result: Result, display: Display) -> pd.DataFrame:
    """Return the policies' figures as text, each with its margin."""
    columns = {
        f"Profit ({display.currency})": ("profit", 1),
        f"Gain ({display.currency})": ("gain", 1),
        "Served": ("served", 1),
        "Left": ("left", 1),
        "Turned away": ("turned_away", 1),
        "Overstay (h)": ("overstay_h", 0),
        "Idle (h)": ("idle_h", 0),
        "Daily peak (kW)": ("peak_kw", 0),
        f"Paid ({display.currency}/kWh)": ("mean_price_per_kwh", 2),
    }
    rows = result.tables["policies"].set_index("policy").iloc[::-1]
    texts = {
        title: [_with_margin(*pair, digits) for pair in zip(rows[key], rows[f"{key}_margin"], strict=True)]
        for title, (key, digits) in columns.items()
    }
    return pd.DataFrame(texts, rows.index.map(POLICY_TITLES).rename(None))


def about_peaks(result: Result) -> str:
    """State the highest load, which sizes a connection and which the mean daily peak understates."""
    own, baseline = (power(result.metrics[key]) for key in ("highest_kw", "baseline_highest_kw"))
    return f"The highest load on any simulated day is {own}, against {baseline} with {_baseline_name(result)}."


def about_price_table(result: Result, display: Display) -> str:
    """Say how much of the controller's gain the hourly price table keeps."""
    figures = result.metrics
    gain, kept = figures["gain"], figures["price_table_gain"]
    if gain <= figures.get("gain_margin", 0) or kept <= 0:
        return f"With this table, the profit is {display.money(figures['baseline_profit'] + kept)} a day."
    amounts = f"{display.money(kept)} a day, against {display.money(gain)}"
    share = "about all" if kept >= gain else f"about {kept / gain:.0%}"
    return f"On these days, the table keeps {share} of the gain: {amounts}."


def about_sensitivity(result: Result, display: Display) -> str:
    """Say what becomes of the gain if the price coefficient is wrong."""
    rows = result.tables["sensitivity"].query("policy == 'station'").set_index("true_sensitivity")
    own = rows.loc[1.0, "gain"]
    cases = [
        f"{words} as much, {display.money(rows.loc[factor, 'gain'])}"
        + (f" ({rows.loc[factor, 'gain'] / own:.0%})" if own > 0 else "")
        for factor, words in ((0.5, "half"), (2.0, "twice"))
    ]
    return (
        f"Prices stay tuned to the model. The controller's gain is {display.money(own)} a day; if "
        f"drivers mind the price {cases[0]}; if {cases[1]}. The profit itself changes too."
    )


def about_methods(result: Result, display: Display) -> str:
    """Compare the global search with the block coordinate descent, in profit and in time."""
    methods = result.tables["methods"]
    if methods.empty:
        return "No offer was made, so the methods cannot be compared."
    lead = methods["global_gain"] - methods["descent_gain"]
    return (
        f"On {counted(len(methods), 'offer')}, the global search expects {display.currency}{lead.mean():.3f} more "
        f"from each than the paper's descent, and at most {display.currency}{lead.max():.3f} more. The descent "
        f"took {result.metrics['descent_time_ratio']:,.0f} times as long."
    )


def coefficient_table(result: Result) -> pd.DataFrame:
    """Return the choice model's coefficients as text, under the titles of their keys."""
    rows = result.tables["coefficients"]
    errors = [f"{error:.2g}" if np.isfinite(error) else "–" for error in rows["standard_error"]]
    values = [f"{value:.3g}" for value in rows["value"]]
    texts = {"Value": values, "Standard error": errors, "Source": list(rows["source"])}
    return pd.DataFrame(texts, [Choice.model_fields[key].title for key in rows["coefficient"]])


def _with_margin(value: float, margin: float, digits: int) -> str:
    if not np.isfinite(value):
        return "–"
    text = f"{value:z,.{digits}f}".replace("-", "−")
    return f"{text}\u00a0±{margin:,.{digits}f}" if margin > 0 else text
