"""The section "Business case", and its tables of text, for pages and reports alike."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from chargeplan.business.grid_connection import CONNECTION_ITEM
from chargeplan.charts.business_case import (
    charts_of,
    has_business_case,
    has_fleet_case,
    item_title,
    key_figures,
    per_distance,
    yearly_totals,
)
from chargeplan.charts.display import Display, short_number
from chargeplan.charts.sections import Section, TextTable
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.wording import counted
from chargeplan.runs.reports.site_names import is_one_site
from chargeplan.runs.storage.saved_run import SavedRun

_FLEET_TITLES = {"electric": "Electric", "fuel": "On fuel"}
# The cash flow's items that are paid for owning things. All others are running costs.
_RETURNS = ("incentives", "resale", "value_left")
_NOT_COUNTED = (
    "Amounts are in today's money, before income tax. Wages, land and the utility's connection are not counted unless "
    "they are listed."
)


def business_section(result: Result, display: Display) -> Section:
    """Return the section of a result that has a business case. Its verdict stands in the answer above."""
    return Section(
        key_figures=key_figures(result, display),
        pictures=charts_of(result, display),
        tables=business_tables(result, display),
        downloads={"cash_flow": "Cash flow by item"},
    )


def business_tables(result: Result, display: Display) -> list[TextTable]:
    """Return the capital, what the costs rest on, and the cash flow; nothing if the result has no business case."""
    if not has_business_case(result):
        return []
    costs = _fleet_costs(result, display) if has_fleet_case(result) else _site_costs(result, display)
    return [_capital(result, display), costs, _cash_flow(result, display)]


def cost_per_km_by_run(runs: Sequence[SavedRun], display: Display) -> TextTable | None:
    """Set the fleets' costs a kilometre side by side, each item with what it rests on, if at least two have one."""
    runs = [run for run in runs if has_fleet_case(run.result)]
    if len(runs) < 2:
        return None
    columns = []
    for run in runs:
        costs = _levelised(run.result, "electric")["cost_per_km"]
        cells = {
            item_title(item): f"{per_distance(cost, display)}: {_rests_on(run.result, 'electric', str(item), display)}"
            for item, cost in costs.items()
        }
        columns.append(pd.Series(cells, dtype=object).str.removesuffix(": "))
    totals = [per_distance(run.result.metrics["cost_per_km"], display) for run in runs]
    rows = pd.concat(columns, axis=1).fillna("–")
    rows.loc["Total"] = totals
    rows.loc["On fuel"] = [per_distance(run.result.metrics["fuel_cost_per_km"], display) for run in runs]
    for label, name in (("Capital cost", "capital_cost"), ("Net present value", "npv")):
        rows.loc[label] = [display.money(run.result.metrics[name]) for run in runs]
    rows.loc["The year"] = [_year_in_words(run.result, display) for run in runs]
    rows.columns = pd.Index([run.name for run in runs])
    title = f"Why the costs a {'mile' if display.miles else 'kilometre'} differ"
    return TextTable(title, rows.reset_index(names=" ", allow_duplicates=True), "Each item, and what it rests on.")


def _levelised(result: Result, fleet: str) -> pd.DataFrame:
    costs = result.tables["levelised_costs"]
    return costs[costs["fleet"] == fleet].set_index("item")


def _with_total(costs: pd.DataFrame) -> list[tuple[str, float, float]]:
    """Return each item with its two amounts, and then their sums."""
    rows = [(str(item), float(first), float(second)) for item, first, second in costs.itertuples(name=None)]
    return [*rows, ("total", sum(row[1] for row in rows), sum(row[2] for row in rows))]


def _capital(result: Result, display: Display) -> TextTable:
    rows = []
    for fleet, bought in result.tables["capital"].fillna({"description": ""}).groupby("fleet", sort=False):
        for row in bought.to_dict("records"):
            name = item_title(row["item"]) + (f": {row['description']}" if row["description"] else "")
            life = "" if row["item"] == "incentives" else f"{row['life_years']:.3g} years"
            prices = (display.whole(row[column]) for column in ("unit_price", "amount"))
            rows.append((_FLEET_TITLES[str(fleet)], name, life, f"{round(row['count'], 1):,.10g}", *prices))
        rows.append((_FLEET_TITLES[str(fleet)], "Total", "", "", "", display.whole(bought["amount"].sum())))
    table = pd.DataFrame(rows, columns=["Fleet", "Item", "Life", "Number", "Each", "Amount"])
    if not has_fleet_case(result):
        return TextTable("Capital cost", table.drop(columns="Fleet"), amounts=["Number", "Each", "Amount"])
    note = "Both fleets are bought new. Vehicles that are owned already would put the fuel fleet's purchase off."
    return TextTable("Capital cost", table, note, ["Number", "Each", "Amount"])


def _fleet_costs(result: Result, display: Display) -> TextTable:
    rows = []
    for fleet, title in _FLEET_TITLES.items():
        costs = _levelised(result, fleet)[["cost_per_year", "cost_per_km"]]
        for item, per_year, per_km in _with_total(costs):
            amounts = display.whole(per_year), per_distance(per_km, display)
            rows.append((title, item_title(item), *amounts, _rests_on(result, fleet, item, display)))
    unit = "mile" if display.miles else "kilometre"
    columns = ["Fleet", "Item", "A year", f"A {unit}", "Rests on"]
    bases = " ".join(result.tables["fleets"]["basis"])
    note = f"{bases} Both costs are divided by the electric fleet's distance, loaded and empty."
    return TextTable(f"What the cost a {unit} rests on", pd.DataFrame(rows, columns=columns), note, columns[2:4])


def _rests_on(result: Result, fleet: str, item: str, display: Display) -> str:
    """Return the quantity and the price behind an item of a fleet's cost."""
    year = result.tables["fleets"].set_index("fleet").loc[fleet]
    km, vehicles, kwh = (float(year[name]) for name in ("km_per_year", "vehicles", "grid_kwh_per_year"))
    cost = float(_levelised(result, fleet)["cost_per_year"].get(item, 0.0))
    capital = result.tables["capital"]
    bought = capital[(capital["fleet"] == fleet) & (capital["item"] == item)]
    if item == "vehicles":
        each = f"{display.cents(cost / vehicles / DAYS_PER_YEAR)} a day"
        return f"{counted(vehicles, 'vehicle')} at {each}, each driving {display.distance(km / vehicles)} a year"
    flow = result.tables["cash_flow"]
    today = float(flow["amount"][(flow["year"] == 1) & (flow["fleet"] == fleet) & (flow["item"] == item)].sum())
    later = "" if math.isclose(today, cost, rel_tol=1e-6) else " in year 1"
    if item == "electricity" and kwh:
        return f"{short_number(kwh)} kWh at {display.rate(today / kwh, 3)}{later}"
    if item == "fuel":
        litres = float(year["litres_per_year"])
        return f"{short_number(litres)} litres at {display.cents(today / litres)}{later}"
    if item == "maintenance":
        return f"{display.distance(km)} at {per_distance(today / km, display)}{later}"
    if item == "demand_charges":
        return _billed_peaks(result, today, display)
    if item == "moving_vehicles":
        moves = short_number(result.metrics["moves_per_day"])
        return f"{moves} moves a working day, at {display.cents(value_at(result.scenario, 'depot.move_cost'))}"
    if item == CONNECTION_ITEM:
        # Its purchases are kilowatts and transformers, which cannot be counted together.
        return f"upgrades for {display.money(bought['amount'].sum())}, as under Grid connection"
    if item == "total":
        return f"{short_number(float(year['co2_t_per_year']))} t of CO₂ a year"
    return (
        f"{short_number(bought['count'].sum())}, bought for {display.money(bought['amount'].sum())}"
        if len(bought)
        else ""
    )


def _billed_peaks(result: Result, cost_per_year: float, display: Display) -> str:
    """Name the peaks that are paid for. Each station has a meter, so they add up to more than the fleet's one peak."""
    tariff, months = value_at(result.scenario, "tariff"), result.tables.get("bill", pd.DataFrame())
    rate, days = tariff.demand_charge_per_kw_day, result.scenario.terms.operating_days
    if is_one_site(result):
        added = "what charging adds to the site's peak"
        is_daily = rate and not tariff.file
        return (
            f"{added}: {cost_per_year / rate / days:,.0f} kW a day, at {display.rate(rate)} a kW" if is_daily else added
        )
    if tariff.file and len(months):
        return f"each meter's own peaks by month and period, which add up to {months['peak_kw'].max():,.0f} kW"
    if tariff.file or not rate:
        return "each meter's own peaks"
    kw = cost_per_year / rate / days
    return f"each meter's own daily peak, which add up to {kw:,.0f} kW, at {display.rate(rate)} a kW"


def _year_in_words(result: Result, display: Display) -> str:
    electric = result.tables["fleets"].iloc[0]
    return f"{display.distance(electric['km_per_year'])}. {electric['basis']}"


def _site_costs(result: Result, display: Display) -> TextTable:
    costs = _levelised(result, "electric")[["cost_per_year", "cost_per_kwh"]]
    rows = [
        (item_title(item), display.whole(per_year), display.rate(per_kwh, 3))
        for item, per_year, per_kwh in _with_total(costs)
    ]
    columns, year = ["Item", "A year", "A kWh delivered"], result.tables["site_year"].iloc[0]
    note = f"{year['basis']} Drivers get {year['delivered_kwh_per_year']:,.0f} kWh a year. That is held fixed."
    return TextTable("What the price a kWh must cover", pd.DataFrame(rows, columns=columns), note, columns[1:])


def _cash_flow(result: Result, display: Display) -> TextTable:
    totals, flow = yearly_totals(result), result.tables["cash_flow"]
    electric = flow[flow["fleet"] == "electric"]
    is_purchase = electric["item"].isin([*result.tables["capital"]["item"], "battery_replacement", *_RETURNS])
    purchases = electric[is_purchase].groupby("year")["amount"].sum().reindex(totals.index, fill_value=0.0)
    running = totals["electric"] - purchases
    if has_fleet_case(result):
        columns = {"Electric purchases": purchases, "Electric running": running, "Electric in all": totals["electric"]}
        columns["On fuel in all"] = totals["fuel"]
        rows = cash_flow_rows(columns, result, display, saved=totals["fuel"] - totals["electric"])
    else:
        columns = {"Purchases": purchases, "Running": running, "In all": totals["electric"]}
        rows = cash_flow_rows(columns | {"Present value": _present_value(totals["electric"], result)}, result, display)
    payback = "Payback is when the savings so far rise above 0 for good. " if has_fleet_case(result) else ""
    note = (
        "Year 0 holds the first purchases. Each asset is bought again at the end of its life; purchases are net of "
        f"grants, resale and, in the last year, the value left. {payback}{_NOT_COUNTED}"
    )
    return TextTable("Cash flow", rows, note, list(rows)[1:])


def cash_flow_rows(
    columns: Mapping[str, pd.Series], result: Result, display: Display, saved: pd.Series | None = None
) -> pd.DataFrame:
    """Return amounts by year as text, with their sums below, and with three more columns if something is `saved`."""
    amounts = pd.DataFrame(dict(columns))
    if saved is not None:
        amounts["Saved"], amounts["Saved so far"] = saved, saved.cumsum()
        amounts["Saved, in present value"] = _present_value(saved, result)
    rows = pd.concat([amounts, amounts.sum().to_frame("All").T]).map(display.whole)
    rows.loc["All", [name for name in rows if name == "Saved so far"]] = ""
    return rows.rename(index=str).reset_index(names="Year")


def _present_value(by_year: pd.Series, result: Result) -> pd.Series:
    return by_year * result.scenario.terms.discount(by_year.index.to_numpy())
