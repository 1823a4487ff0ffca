"""The section "Roll-out": what to add in each year and where, and the cash flow of that."""

import pandas as pd

from chargeplan.charts.business_case import savings_figure, yearly_totals
from chargeplan.charts.display import Display, KeyFigure
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.result import Result
from chargeplan.domain.wording import counted
from chargeplan.runs.reports.business_tables import cash_flow_rows
from chargeplan.runs.reports.site_names import site_columns

_COUNTS = {"vehicles": "Vehicles", "chargers": "Chargers", "stations": "Stations", "connection_kw": "Connection (kW)"}
_MIXED_FLEET = (
    "The work that is not yet electric stays on fuel. Both fleets buy their fuel vehicles new, and each one that an "
    "electric vehicle displaces is sold for the value left in it."
)


def rollout_section(result: Result, display: Display) -> Section:
    """Return the section of a result that has a roll-out."""
    totals = yearly_totals(result, "rollout_cash_flow")
    caption = "The last year includes the value left in what still has life."
    savings = Picture("The roll-out's savings against fuel", savings_figure(totals, result, display), caption)
    return Section(
        sentence=_sentence(result, display),
        key_figures=_key_figures(result, display),
        note=_MIXED_FLEET,
        pictures={"rollout_savings": savings},
        tables=[_by_year(result, display), _cash_flow(totals, result, display), _by_site(result)],
        downloads={"rollout": "By year", "rollout_sites": "By site", "rollout_cash_flow": "Cash flow by item"},
    )


def _per_cent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _sentence(result: Result, display: Display) -> str:
    figures, first = result.metrics, result.tables["rollout"].query("share > 0").iloc[0]
    work = "All the work" if figures["rollout_share"] == 1 else f"{_per_cent(figures['rollout_share'])} of the work"
    npv, years = figures["rollout_npv"], counted(result.scenario.finance.years, "year")
    outcome = f"saves {display.money(npv)}" if npv >= 0 else f"costs {display.money(-npv)} more"
    return (
        f"{work} is electric from year {figures['rollout_years']:.0f}, for "
        f"{display.money(figures['rollout_capital_cost'])} of purchases. Begin in year {first['year']:.0f} with "
        f"{counted(first['vehicles'], 'vehicle')} and {counted(first['chargers'], 'charger')} at "
        f"{counted(first['stations'], 'station')}. Against staying on fuel, this {outcome} over {years}, in present "
        "value."
    )


def _key_figures(result: Result, display: Display) -> list[KeyFigure]:
    figures, years = result.metrics, result.tables["rollout"]
    dearest = years.iloc[years["capital_cost"].argmax()]

    def against_all_at_once(label: str, metric: str) -> KeyFigure:
        at_once = f"{display.money(figures[metric])} for all at once"
        return KeyFigure(label, display.money(figures[f"rollout_{metric}"]), None, at_once)

    return [
        KeyFigure("Electric", _per_cent(figures["rollout_share"]), None, f"from year {figures['rollout_years']:.0f}"),
        against_all_at_once("Purchases in all", "capital_cost"),
        KeyFigure("Most in a year", display.money(dearest["capital_cost"]), None, f"in year {dearest['year']:.0f}"),
        against_all_at_once("Net present value", "npv"),
    ]


def _added(table: pd.DataFrame) -> dict[str, list[str]]:
    """Return each count that the table has as a column of text: what is added, and in brackets what then stands."""
    return {
        title: [
            f"{f'+{added:,.0f}' if round(added) else '–'} ({total:,.0f})"
            for added, total in zip(table[f"{name}_added"], table[name], strict=True)
        ]
        for name, title in _COUNTS.items()
        if name in table
    }


def _by_year(result: Result, display: Display) -> TextTable:
    years = result.tables["rollout"]
    columns = {"Year": years["year"].astype(str), "Electric": years["share"].map(_per_cent), **_added(years)}
    rows = pd.DataFrame(columns).assign(Purchases=years["capital_cost"].map(display.whole))
    note = (
        "In brackets, all that stands by then. Each year's purchases are made as it begins, and are net of grants. "
        "Replacements are in the cash flow, and do not count here or against a budget."
    )
    return TextTable("What to add each year", rows, note, list(rows)[1:])


def _by_site(result: Result) -> TextTable:
    sites = result.tables["rollout_sites"]
    added = _added(sites)
    rows = site_columns(result, sites["station_id"]).assign(**added)
    rows.insert(0, "Year", sites["year"].astype(str))
    return TextTable("What to add at each site", rows, "In brackets, all that stands there by then.", list(added))


def _cash_flow(totals: pd.DataFrame, result: Result, display: Display) -> TextTable:
    columns = {"With the roll-out": totals["electric"], "All on fuel": totals["fuel"]}
    rows = cash_flow_rows(columns, result, display, saved=totals["fuel"] - totals["electric"])
    note = "A year's purchases are made as it begins, so they stand in the row before: those for year 1 in year 0."
    return TextTable("The roll-out's cash flow", rows, note, list(rows)[1:])
