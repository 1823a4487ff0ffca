"""The section "Bad days": late returns, a failed charger, the cold and an aged battery."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from chargeplan.charts.display import Display
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.depot.results.diagnostics import WEATHER_WORDS
from chargeplan.studies.depot.views.words import NOTHING, WEATHER_TITLES, design_weather, has_electric, kw, margins

# A late return, a failed charger, and each weather but the mild one.
_CASES = 1 + len(WEATHER_TITLES)


def what_if_section(result: Result, display: Display) -> Section:
    """Return the section of a plan that has electric vehicles."""
    if "what_if" not in result.tables:
        return Section(sentence="The bad days follow once the run is complete.")
    cases = result.tables["what_if"]
    titles = {
        "late": f"Every vehicle is {_late(result)}{_on_design_day(result)}",
        "charger_fails": f"The busiest charger fails{_on_design_day(result)}",
        **WEATHER_TITLES,
    }
    rows = pd.DataFrame(
        {
            "What if": cases["case"].map(titles),
            "Duties late or short at first": (cases["duties_late"] + cases["duties_short_as_printed"]).map(
                "{:,}".format
            ),
            "Every day, planned anew": [_replanned(case) for case in cases.itertuples()],
            "Year's peak": [NOTHING if pd.isna(peak) else kw(peak) for peak in cases["year_peak_kw"]],
            "Electricity a year": [
                NOTHING if pd.isna(bill) else display.whole(bill) for bill in cases["bill_per_year"]
            ],
        }
    )
    note = (
        "At first, the printed schedule is followed unchanged for a day, and a duty is short if it would "
        "dip into the reserve. Planned anew, charging is rearranged on the same chargers and connection for a "
        f"year of such days. The plan's own electricity costs {display.whole(result.metrics['bill_per_year'])} a year."
    )
    if _on_design_day(result):
        note += (
            " The first two cases begin from the design day's schedule. Each weather begins from that for mild days, so"
            " its figure shows why the design day's must be used on such days."
        )
    if (cases["holds_replanned"] & cases["bill_per_year"].isna()).any():
        note += " A large plan is only tested for whether there is enough charge, and has no peak or bill here."
    amounts = ["Duties late or short at first", "Year's peak", "Electricity a year"]
    return Section(
        sentence=what_if_sentence(result),
        note=" ".join([margins(result), *_remedies(result)]),
        tables=[TextTable("Each case", rows, note, amounts)] if len(cases) else [],
        downloads={"what_if": "The cases"} if len(cases) else {},
    )


def what_if_sentence(result: Result) -> str:
    """Say what late returns and a failed charger do, if any vehicle is electric."""
    return " ".join(_findings(result)) if has_electric(result) else ""


def _on_design_day(result: Result) -> str:
    return "" if (weather := design_weather(result)) == "mild" else f" {WEATHER_WORDS[weather]}"


def _late(result: Result) -> str:
    return f"{value_at(result.scenario, 'margins.late_min'):g} min late"


def _replanned(case: Any) -> str:
    return "Enough charge" if case.holds_replanned else f"Lacks {max(case.unmet_kwh_per_day, 1):,.0f} kWh a day"


def _findings(result: Result) -> Iterator[str]:
    cases = result.tables["what_if"]
    leads = {"late": f"If every vehicle returns {_late(result)}", "charger_fails": "If the busiest charger fails"}
    days = "" if result.metrics["repeats_daily"] else " over the days planned"
    for case in cases[cases["case"].isin(leads)].itertuples():
        short = case.duties_short_as_printed
        effects = [(case.duties_late, "late"), (short, "short of charge")]
        harm = " and ".join(f"{counted(count, 'duty')} would leave {how}" for count, how in effects if count > 0)
        outcome = harm + days if harm else "every duty still leaves on time with enough charge"
        yield f"{leads[case.case]}{_on_design_day(result)}, {outcome}."
        if not case.holds_replanned:
            yield "No way was found to put back all the charge if that happens every day."
        elif short > 0:
            yield "Charging that is planned for it makes up the charge."
    if len(cases) < _CASES:
        yield f"The time ran out after {len(cases)} of {_CASES} cases: raise the time limit for the rest."


def _remedies(result: Result) -> Iterator[str]:
    cases = result.tables["what_if"]
    failed = set(cases.loc[~cases["holds_replanned"].astype(bool), "case"])
    if cases["duties_late"].any() and not value_at(result.scenario, "depot.keep_vehicles"):
        yield "A longer turnaround leaves time for a late return."
    if "charger_fails" in failed:
        yield "One more charger covers a failure."
    if failed & set(WEATHER_TITLES):
        yield "Sizing the plan for a harder day covers that day."
