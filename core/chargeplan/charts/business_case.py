"""The business case in words, figures and charts. It uses only the metrics and tables that `business` adds."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts import curves, sweeps, theme
from chargeplan.charts.display import Display, KeyFigure, change, short_number
from chargeplan.charts.presentation import Chart, Measure, Picture, PictureMaker
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted

SAME_DUTIES = "vs fuel"
# The cash flow's items whose names are not plain words already.
_ITEM_TITLES = {"incentives": "Grants", "value_left": "Value left at the end", "electricity": "Energy"}
_NPV = Measure("npv", "Net present value", "money", higher_is_better=True)
MEASURES = (Measure("capital_cost", "Capital cost", "money"), _NPV, Measure("payback_years", "Payback (years)"))


def has_business_case(result: Result) -> bool:
    """Whether the result has one. Only a scenario with assumptions gives it."""
    return "cash_flow" in result.tables and "levelised_costs" in result.tables


def has_fleet_case(result: Result) -> bool:
    """Whether it has that of a fleet, which is compared with fuel, and not that of a charging site."""
    return has_business_case(result) and "fleets" in result.tables


def item_title(item: str) -> str:
    """Return an item of the cash flow in plain words."""
    return _ITEM_TITLES.get(item, item.replace("_", " ").capitalize())


def per_distance(per_km: float, display: Display) -> str:
    """Write a cost a kilometre as "$0.215/km", or by the mile."""
    unit, factor = display.unit_of("km")
    return f"{'−' if per_km < 0 else ''}{display.currency}{abs(per_km) / factor:,.3f}/{unit}"


def verdict(result: Result, display: Display) -> str:
    """Say in two sentences what the plan costs to start, and whether it pays."""
    figures, years = result.metrics, counted(result.scenario.finance.years, "year")
    capital = display.money(figures["capital_cost"])
    if not has_fleet_case(result):
        return (
            f"The site costs {capital} to build, and {display.money(figures['levelised_cost_per_year'])} a year with "
            f"that repaid. A price of {display.rate(figures['break_even_price_per_kwh'], 3)} a kWh recovers it."
        )
    npv, payback = figures["npv"], figures.get("payback_years")
    outcome = f"saves {display.money(npv)}" if npv >= 0 else f"costs {display.money(-npv)} more"
    if payback is None:
        repaid = "The extra outlay does not pay back in that time."
    elif _needs_value_left(result):
        repaid = "The extra outlay pays back only by counting the value left in the equipment at the end."
    elif npv < 0:
        repaid = f"Only without interest is the extra outlay paid back, after {payback:.1f} years."
    else:
        repaid = f"The extra outlay pays back in {payback:.1f} years." if payback else "It is cheaper from the start."
    return (
        f"Against the same duties on fuel, going electric {outcome} over {years}, in present value. "
        f"It needs {capital} up front, against {display.money(figures['fuel_capital_cost'])}. {repaid}"
    )


def _needs_value_left(result: Result) -> bool:
    """Whether the cash that changes hands is still behind at the end."""
    flow = result.tables["cash_flow"]
    cash = flow[flow["item"] != "value_left"].groupby("fleet")["amount"].sum()
    return bool(cash.get("electric", 0) > cash.get("fuel", 0))


def cost_figure(result: Result, display: Display) -> KeyFigure:
    """Return a fleet's cost a year against fuel, for a study's headline."""
    own, fuel = result.metrics["levelised_cost_per_year"], result.metrics["fuel_levelised_cost_per_year"]
    return KeyFigure("Cost a year", display.money(own), change(own, fuel), SAME_DUTIES)


def co2_figure(result: Result) -> KeyFigure:
    """Return a fleet's CO2 a year against fuel, for a study's headline."""
    own, fuel = result.metrics["electric_co2_t_per_year"], result.metrics["fuel_co2_t_per_year"]
    return KeyFigure("CO₂ a year", f"{short_number(own)} t", change(own, fuel), SAME_DUTIES)


def key_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the figures at the top of the business case."""
    figures, years = result.metrics, counted(result.scenario.finance.years, "year")
    capital, rate = display.money(figures["capital_cost"]), f"{100 * result.scenario.terms.discount_rate:.3g}%"
    if not has_fleet_case(result):
        kwh = short_number(result.tables["site_year"]["delivered_kwh_per_year"].iloc[0])
        price = f"{display.rate(figures['break_even_price_per_kwh'], 3)}/kWh"
        return [
            KeyFigure("Capital cost", capital, None, "paid now"),
            KeyFigure(
                "Full cost a year", display.money(figures["levelised_cost_per_year"]), None, f"capital at {rate}"
            ),
            KeyFigure("Price that recovers it", price, None, f"on {kwh} kWh a year"),
        ]
    payback, unit = figures.get("payback_years"), display.unit_of("km")[0]
    own, fuel = (per_distance(figures[name], display) for name in ("cost_per_km", "fuel_cost_per_km"))
    shown = [
        KeyFigure("Capital cost", capital, None, f"{display.money(figures['fuel_capital_cost'])} on fuel"),
        KeyFigure("Net present value", display.money(figures["npv"]), None, f"over {years} at {rate}"),
        KeyFigure(
            "Payback",
            "None" if payback is None else f"{payback:.1f} years",
            None,
            f"within {years}" if payback is None else "without interest",
        ),
        KeyFigure(
            f"Cost a {'mile' if display.miles else unit}",
            own.partition("/")[0],
            None,
            f"{fuel.partition('/')[0]} on fuel",
        ),
    ]
    if (break_even := figures.get("break_even_fuel_price")) is not None:
        assumed = f"{display.cents(value_at(result.scenario, 'fuel_vehicle.fuel_price'))}/L assumed"
        text = f"{display.cents(break_even)}/L" if break_even > 0 else "Any price"
        shown.append(KeyFigure("Breaks even with fuel at", text, None, assumed))
    return shown


def yearly_totals(result: Result, table: str = "cash_flow") -> pd.DataFrame:
    """Return a cash flow summed by year, from 0, with a column a fleet."""
    totals = result.tables[table].pivot_table("amount", "year", "fleet", "sum")
    fleets = ["electric", "fuel"] if has_fleet_case(result) else ["electric"]
    return totals.reindex(index=range(result.scenario.finance.years + 1), columns=fleets).fillna(0.0).astype(float)


def savings_figure(totals: pd.DataFrame, result: Result, display: Display) -> go.Figure:
    """Draw what the `yearly_totals` save against fuel, in each year and so far."""
    savings, years = (totals["fuel"] - totals["electric"]).to_numpy(), totals.index.to_numpy()
    discounted = np.cumsum(savings * result.scenario.terms.discount(years))
    figure = theme.new_figure("Year", theme.as_typed(f"Saved against fuel ({display.currency})"))
    figure.add_bar(x=years, y=savings, name="In the year", marker_color=theme.faded(theme.NEUTRAL, 0.6))
    figure.add_scatter(x=years, y=savings.cumsum(), name="So far", line={"color": theme.WAITING, "dash": "dot"})
    figure.add_scatter(x=years, y=discounted, name="So far, in present value", line_color=theme.PLAN)
    figure.update_traces(mode="lines", selector={"type": "scatter"})
    return figure.update_layout(hovermode="x unified", yaxis_hoverformat=",.0f")


def _cost_chart(result: Result, display: Display) -> go.Figure:
    by_item = (
        result.tables["levelised_costs"].pivot_table("cost_per_year", "item", "fleet", "sum", sort=False).fillna(0)
    )
    styles = {"electric": ("Electric", theme.PLAN), "fuel": ("On fuel", theme.BASELINE)}
    series = {styles[str(fleet)][0]: (costs.tolist(), styles[str(fleet)][1]) for fleet, costs in by_item.items()}
    names = [item_title(item) for item in by_item.index]
    return curves.grouped_bars(names, series, lambda cost: display.money(cost) if cost else "", "Cost a year")


def _tornado(result: Result, display: Display) -> go.Figure:
    swings = {
        item_title(row["assumption"]): [
            sweeps.Point(f"{sign}{row['change']:.0%}", row[column], display.money(row[column]))
            for sign, column in (("−", "npv_if_lower"), ("+", "npv_if_higher"))
        ]
        for _, row in result.tables["npv_sensitivity"].iterrows()
    }
    return sweeps.tornado(result.metrics["npv"], swings, _NPV, display).update_layout(showlegend=False)


def _what_turns_it(result: Result, _: Display) -> str:
    """Name the assumptions whose change alone turns the NPV's sign."""
    table, pays = result.tables["npv_sensitivity"], result.metrics["npv"] >= 0
    turns = ((table["npv_if_lower"] >= 0) != pays) | ((table["npv_if_higher"] >= 0) != pays)
    names = ", ".join(item_title(name).lower() for name in table.loc[turns, "assumption"])
    method = f"Each assumption is moved by {table['change'].iloc[0]:.0%} alone, with the same plan."
    return f"{method} These reverse the verdict: {names}." if names else f"{method} None reverses the verdict."


_CHARTS: Mapping[str, PictureMaker] = {
    "savings": Chart(
        "Savings against fuel, year by year",
        lambda result, display: savings_figure(yearly_totals(result), result, display),
        "The steps are replacements. The last year includes the value left in what still has life.",
        when=has_fleet_case,
    ),
    "cost_by_item": Chart(
        "The cost a year, by item",
        _cost_chart,
        "Purchases are spread over their lives, with interest and upkeep.",
        when=has_business_case,
    ),
    "npv_tornado": Chart("What moves the net present value", _tornado, _what_turns_it, when=has_fleet_case),
}


def charts_of(result: Result, display: Display) -> dict[str, Picture]:
    """Draw all the charts of a result's business case."""
    return {name: picture for name, make in _CHARTS.items() if (picture := make(result, display))}
