"""The section "Roll-out": what to add in each year and where, and the cash flow of that."""

import pandas as pd

from chargeplan.charts.business_case import savings_figure, yearly_totals
from chargeplan.charts.display import Display, KeyFigure
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.runs.reports.business_tables import cash_flow_rows
from chargeplan.runs.reports.site_names import is_one_site, site_columns

_COUNTS = {"vehicles": "Vehicles", "chargers": "Chargers", "stations": "Stations", "connection_kw": "Connection (kW)"}
_MIXED_FLEET = (
    "The work that is not yet electric stays on fuel. Both fleets buy their fuel vehicles new, and each one that an "
    "electric vehicle displaces is sold for the value left in it."
)
_OF_THE_PLAN = "Shares are of the work that the finished plan makes electric. The rest is left out on both sides."
# More would fill pages. The download has all.
_MAX_NAMED = 24


def rollout_section(result: Result, display: Display) -> Section:
    """Return the section of a result that has a roll-out."""
    totals = yearly_totals(result, "rollout_cash_flow")
    caption = "The last year includes the value left in what still has life."
    savings = Picture("The roll-out's savings against fuel", savings_figure(totals, result, display), caption)
    tables = [_by_year(result, display), _cash_flow(totals, result, display)]
    downloads = {"rollout": "By year", "rollout_cash_flow": "Cash flow by item"}
    if "rollout_duties" in result.tables:
        tables.insert(1, _duties_by_year(result, display))
        downloads["rollout_duties"] = "Each duty's year"
    if not is_one_site(result):
        tables.append(_by_site(result))
        downloads["rollout_sites"] = "By site"
    return Section(
        sentence=_sentence(result, display),
        key_figures=_key_figures(result, display),
        note=f"{_MIXED_FLEET} {_OF_THE_PLAN}" if _planned_share(result) < 1 else _MIXED_FLEET,
        pictures={"rollout_savings": savings},
        tables=tables,
        downloads=downloads,
    )


def _planned_share(result: Result) -> float:
    """Return the share of the work that the finished plan makes electric."""
    return result.metrics.get("electric_km_share", 1.0)


def _per_cent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _sentence(result: Result, display: Display) -> str:
    figures, first = result.metrics, result.tables["rollout"].query("share > 0").iloc[0]
    work = "All the work" if figures["rollout_share"] == 1 else f"{_per_cent(figures['rollout_share'])} of the work"
    if _planned_share(result) < 1:
        work = f"{_per_cent(figures['rollout_share'] * _planned_share(result))} of the whole fleet's distance"
    where = "" if is_one_site(result) else f" at {counted(first['stations'], 'station')}"
    npv, years = figures["rollout_npv"], counted(result.scenario.finance.years, "year")
    outcome = f"saves {display.money(npv)}" if npv >= 0 else f"costs {display.money(-npv)} more"
    return (
        f"{work} is electric from year {figures['rollout_years']:.0f}, for "
        f"{display.money(figures['rollout_capital_cost'])} of purchases. Begin in year {first['year']:.0f} with "
        f"{counted(first['vehicles'], 'vehicle')} and {counted(first['chargers'], 'charger')}{where}. "
        f"Against staying on fuel, this {outcome} over {years}, in present value."
    )


def _key_figures(result: Result, display: Display) -> list[KeyFigure]:
    figures, years = result.metrics, result.tables["rollout"]
    dearest = years.iloc[years["capital_cost"].argmax()]

    def against_all_at_once(label: str, metric: str) -> KeyFigure:
        at_once = f"{display.money(figures[metric])} for all at once"
        return KeyFigure(label, display.money(figures[f"rollout_{metric}"]), None, at_once)

    return [
        KeyFigure(
            "Electric" if _planned_share(result) == 1 else "Of the plan",
            _per_cent(figures["rollout_share"]),
            None,
            f"from year {figures['rollout_years']:.0f}",
        ),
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
    years = result.tables["rollout"].drop(columns=["stations"] if is_one_site(result) else [])
    share = "Electric" if _planned_share(result) == 1 else "Of the plan"
    columns = {"Year": years["year"].astype(str), share: years["share"].map(_per_cent), **_added(years)}
    rows = pd.DataFrame(columns).assign(Purchases=years["capital_cost"].map(display.whole))
    note = (
        "In brackets, all that stands by then. Each year's purchases are made as it begins, and are net of grants. "
        "Replacements are in the cash flow, and do not count here or against a budget."
    )
    if value_at(result.scenario, "rollout.budget_per_year"):
        note += " What is left of a year's budget is kept, so a later year may spend more."
    return TextTable("What to add each year", rows, note, list(rows)[1:])


def _duties_by_year(result: Result, display: Display) -> TextTable:
    def named(ids: pd.Series) -> str:
        each = ids.unique()
        more = f" and {len(each) - _MAX_NAMED:,} more" if len(each) > _MAX_NAMED else ""
        return ", ".join(each[:_MAX_NAMED]) + more

    rows = [
        (str(year), named(own["vehicle_id"]), named(own["duty_id"]), display.distance(own["distance_km"].sum()))
        for year, own in result.tables["rollout_duties"].groupby("year")
    ]
    table = pd.DataFrame(rows, columns=["Year", "Vehicles", "Duties", "Distance"])
    note = "The vehicles that drive furthest go first, each with its duties in the finished plan's schedule."
    return TextTable("Which duties go first", table, note, ["Distance"])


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
