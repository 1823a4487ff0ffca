"""The section "Bad days": late returns, a failed charger, the cold and an aged battery."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from chargeplan.charts.display import Display
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.depot.views.words import NOTHING, WEATHER_TITLES, has_electric, kw, margins

_HARD_WEATHER = {"cold": "the cold", "aged": "aged batteries", "cold_and_aged": "the cold with aged batteries"}
_CASES = 2 + len(_HARD_WEATHER)


def what_if_section(result: Result, display: Display) -> Section:
    """Return the section of a plan that has electric vehicles."""
    if "what_if" not in result.tables:
        return Section(sentence="The bad days follow once the run is complete.")
    cases = result.tables["what_if"]
    titles = {
        "late": f"Every vehicle is {_late(result)}",
        "charger_fails": "The busiest charger fails",
        **WEATHER_TITLES,
    }
    rows = pd.DataFrame(
        {
            "What if": cases["case"].map(titles),
            "Duties short the first time": cases["duties_short_as_printed"].map("{:,}".format),
            "Every day, planned anew": [_replanned(case) for case in cases.itertuples()],
            "Year's peak": [NOTHING if pd.isna(peak) else kw(peak) for peak in cases["year_peak_kw"]],
            "Electricity a year": [
                NOTHING if pd.isna(bill) else display.whole(bill) for bill in cases["bill_per_year"]
            ],
        }
    )
    note = (
        "The first time, the schedule for mild weather is followed unchanged, and a duty is short if it would leave "
        "late or dip into the reserve. Planned anew, charging is rearranged on the same chargers and connection for a "
        f"year of such days. The plan's own electricity costs {display.whole(result.metrics['bill_per_year'])} a year."
    )
    if (cases["holds_replanned"] & cases["bill_per_year"].isna()).any():
        note += " A large plan is only tested for whether it holds, and has no peak or bill here."
    amounts = ["Duties short the first time", "Year's peak", "Electricity a year"]
    return Section(
        sentence=what_if_sentence(result),
        note=" ".join([margins(result), *_remedies(cases)]),
        tables=[TextTable("Each case", rows, note, amounts)] if len(cases) else [],
        downloads={"what_if": "The cases"} if len(cases) else {},
    )


def what_if_sentence(result: Result) -> str:
    """Say what late returns and a failed charger do, if any vehicle is electric."""
    return " ".join(_findings(result.tables["what_if"], _late(result))) if has_electric(result) else ""


def _late(result: Result) -> str:
    return f"{value_at(result.scenario, 'margins.late_min'):g} min late"


def _replanned(case: Any) -> str:
    return "Holds" if case.holds_replanned else f"Lacks {max(case.unmet_kwh_per_day, 1):,.0f} kWh a day"


def _findings(cases: pd.DataFrame, late: str) -> Iterator[str]:
    leads = {"late": f"If every vehicle returns {late}", "charger_fails": "If the busiest charger fails"}
    for case in cases[cases["case"].isin(leads)].itertuples():
        short = case.duties_short_as_printed
        first = "every duty still leaves on time with enough charge"
        if short:
            first = f"{counted(short, 'duty')} would leave {'late or ' if case.case == 'late' else ''}short of charge"
        if case.holds_replanned:
            then = ", but charging can be planned for it" if short else ""
        else:
            then = (
                f" the first time, {'and' if short else 'but'} no charging plan was found that copes with it every day"
            )
        yield f"{leads[case.case]}, {first}{then}."
    if len(cases) < _CASES:
        yield f"The time ran out after {len(cases)} of {_CASES} cases: raise the time limit for the rest."


def _remedies(cases: pd.DataFrame) -> Iterator[str]:
    failed = set(cases.loc[~cases["holds_replanned"].astype(bool), "case"])
    if "charger_fails" in failed:
        yield "One more spare charger covers a failure."
    if weathers := [words for weather, words in _HARD_WEATHER.items() if weather in failed]:
        yield f"To hold in {' or '.join(weathers)}, size the plan for that."
