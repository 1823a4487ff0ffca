"""Truck results in words, key figures and short tables."""

from dataclasses import replace

import pandas as pd

from chargeplan.charts.business_case import co2_figure, cost_figure, has_fleet_case
from chargeplan.charts.display import Display, KeyFigure, change, short_number
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted

# A smaller amount would be written as 0.
_HALF_A_CENT = 0.005
# A bill that is nearer to the planned cost of a year needs no remark.
_MIN_BILL_EXCESS = 1.0
_OUTCOMES = {
    "optimistic": "The game; ties go the provider's way",
    "pessimistic": "The game; ties go against the provider",
    "planner": "One planner for both",
    "no_new_ports": "No new ports",
}


def game_sentence(result: Result, display: Display) -> str:
    """Say what the provider builds and earns, and how many trucks serve the customers."""
    metrics, profit = result.metrics, -result.metrics["provider_cost"]
    fee, trucks = display.rate(metrics["fee_per_kwh"]), _trucks_serve_customers(result)
    if not metrics["ports"]:
        return f"At a fee of {fee}, the provider builds nothing, and {trucks}."
    stations = f"{counted(metrics['ports'], 'port')} at {counted(metrics['stations'], 'site')}"
    money = f"{'earns' if profit >= 0 else 'loses'} {display.money(abs(profit))} a year"
    return f"At a fee of {fee}, the provider {money} with {stations}, and {trucks}."


def routes_sentence(result: Result, display: Display) -> str:
    """Say how many trucks serve the customers, how far they drive and how often they charge."""
    metrics = result.metrics
    distance = (
        display.distance(metrics["distance"]) if "ports" in result.tables else f"{metrics['distance']:,.2f} units"
    )
    stops = counted(metrics["charging_stops"], "charging stop")
    return f"{_trucks_serve_customers(result)} in {distance}, with {stops}."


def certainty(result: Result, display: Display) -> str:
    """Say what is proven about a result of either study, and for which costs."""
    billed, metrics = result.objective or 0, result.metrics
    result = replace(
        result, objective=metrics.get("planning_cost", billed), bound=metrics.get("planning_bound", result.bound)
    )
    if result.bound is None or result.objective is None:
        return "Found by a heuristic, and not proven best."
    proof = _proof(result, result.objective - result.bound, display)
    if result.metrics.get("demand_cost_per_year"):
        proof += " That holds with each port counted at full power for the demand charge"
        proof += ", and at the tariff's first tier." if value_at(result.scenario, "tariff.file") else "."
    elif value_at(result.scenario, "tariff.file") and "bill" in result.tables:
        proof += " That holds at the tariff's first tier."
    if abs(excess := billed - result.objective) >= _MIN_BILL_EXCESS:
        proof += f" The full bill, which is shown, is {display.money(abs(excess))} {'more' if excess > 0 else 'less'}."
    return proof


def about_connections(result: Result, display: Display) -> str:
    """Say which grid connections the headline's amounts hold or leave out, with a space in front; or nothing."""
    metrics, lines = result.metrics, [""]
    if further := metrics.get("provider_further_cost"):
        lines.append(f"The provider's profit leaves out {display.money(further)} a year for its grid connections.")
    if has_fleet_case(result) and metrics.get("operator_connection_cost"):
        lines.append(
            "The operator's cost leaves out the depot's grid connection, which the business case includes."
            if result.study == "truck_game"
            else "The cost a year includes the depot's grid connection, which did not steer the routes."
        )
    return " ".join(lines)


def _proof(result: Result, gap: float, display: Display) -> str:
    if result.status != "optimal":
        return f"Not proven: at most {display.money(gap)} a year from the best possible."
    if result.study == "truck_routes":
        return "Proven best."
    if result.scenario.model_dump()["provider"]["ports"] is not None:
        return "Your ports, not the provider's own choice. Proven: no other routes are better for the operator."
    return "Proven: no other build is better for the provider, nor any other routes for the operator."


def game_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the key figures of the game."""
    metrics, money = result.metrics, display.money
    operator, without = metrics["operator_cost"], metrics.get("operator_cost_without_new_ports")
    total, best = metrics["total_cost"], metrics["planner_total_cost"]
    pessimistic = metrics.get("provider_cost_pessimistic", metrics["provider_cost"])
    subsidy = money(metrics["subsidy"]) if "subsidy" in metrics else "Unknown"
    return [
        KeyFigure(
            "Provider's profit", money(0 - metrics["provider_cost"]), None, f"{money(0 - pessimistic)} if ties go badly"
        ),
        KeyFigure(
            "Operator's cost",
            money(operator),
            change(operator, without or 0),
            "vs no new ports" if without else "no routes found without new ports",
        ),
        KeyFigure("Cost to both", money(total), change(total, best), "vs one planner"),
        KeyFigure("Subsidy needed", subsidy, None, "for the planner's outcome"),
    ]


def route_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the key figures of the routes. Those of a Schneider instance have no units and no cost."""
    metrics, is_schneider = result.metrics, "ports" not in result.tables
    types, distance, charged = "all alike", short_number(metrics["distance"]), short_number(metrics["energy_charged"])
    if not is_schneider:
        fleet = result.tables["routes"].groupby("vehicle_type")["vehicle_id"].nunique()
        types = ", ".join(f"{count} {name}" for name, count in fleet.items())
        distance, charged = display.distance(metrics["distance"]), f"{charged} kWh"
    shown = [
        KeyFigure("Trucks", f"{metrics['vehicles']:,}", None, types),
        KeyFigure("Distance", distance, None, "all trucks together"),
        KeyFigure("Charged", charged, None, "on the way"),
    ]
    if has_fleet_case(result):
        shown += [cost_figure(result, display), co2_figure(result)]
    elif not is_schneider:
        shown.append(KeyFigure("Cost a year", display.money(metrics["operator_cost"]), None, "with fees"))
    return shown


def outcomes(result: Result, display: Display) -> pd.DataFrame:
    """Return the equilibria, the social optimum and building nothing as a table of text."""
    table = result.tables["outcomes"].set_index("outcome").rename(_OUTCOMES).rename_axis(None)
    money = {
        "Provider's profit": 0 - table["provider_cost"],
        "Operator's cost": table["operator_cost"],
        "Both": table["total_cost"],
    }
    written = {title: amounts.map(display.money) for title, amounts in money.items()}
    return pd.DataFrame({"Ports": table["ports"], "Trucks": table["fleet"]} | written)


def about_subsidy(result: Result, display: Display) -> str:
    """Say what not cooperating costs, and which subsidies would bring about the social optimum."""
    metrics = result.metrics
    is_proven = metrics["planner_total_cost_bound"] >= metrics["planner_total_cost"]
    if metrics["cost_of_not_cooperating"] < _HALF_A_CENT:
        if not is_proven:
            return "No outcome that costs both less was found, but that is not proven."
        return "Each side's own interest already leads to the least cost for both."
    amount = display.money(metrics["cost_of_not_cooperating"])
    lost = f"Not cooperating costs {'' if is_proven else 'at least '}{amount} a year."
    if "subsidy" not in metrics:
        return lost
    provider, operator = (display.money(metrics[f"subsidy_to_{side}"]) for side in ("provider", "operator"))
    return f"{lost} To follow the planner, the provider would need {provider} a year and the operator {operator}."


def about_fees(result: Result, display: Display) -> str:
    """Say at which fees both sides gain, and which earns the provider most. It is empty if that is unknown."""
    if "mutual_gain" not in result.tables:
        return ""
    spans = [f"{display.rate(low)} to {display.rate(high)}" for low, high in result.tables["mutual_gain"].to_numpy()]
    if not spans:
        return "At none of these fees do both sides gain from new ports."
    best = display.rate(result.metrics["best_fee_per_kwh"])
    return f"Both sides gain at fees from {', and '.join(spans)}. The provider earns most at {best}."


def strategies(result: Result, display: Display) -> pd.DataFrame:
    """Return both sides' strategies in each range of fees as a table of text."""
    table = result.tables["fees"]
    fees = [f"{display.rate(row.from_fee)} to {display.rate(row.to_fee)}" for row in table.itertuples()]
    sold = table["billed_kwh"].map(short_number) + " kWh"
    return pd.DataFrame({"Ports": table["ports"], "Trucks": table["fleet"], "Sold a year": sold}).set_axis(fees)


def _trucks_serve_customers(result: Result) -> str:
    trucks, customers = result.metrics["vehicles"], (result.tables["places"]["kind"] == "customer").sum()
    return f"{counted(trucks, 'truck')} {'serves' if trucks == 1 else 'serve'} {counted(customers, 'customer')}"
