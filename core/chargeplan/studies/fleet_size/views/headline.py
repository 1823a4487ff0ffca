"""A fleet-sizing result in words and key figures."""

from collections.abc import Mapping

from chargeplan.charts.business_case import SAME_DUTIES, co2_figure, cost_figure, has_business_case
from chargeplan.charts.display import Display, KeyFigure, change, short_number
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted


def is_electric(result: Result) -> bool:
    """Return whether the result's fleet is electric."""
    return bool(value_at(result.scenario, "fleet.electric"))


def sentence(result: Result) -> str:
    """State the answer in one sentence."""
    figures = result.metrics
    vehicles = fleet_size(figures)
    subject = counted(vehicles, "electric vehicle" if is_electric(result) else "vehicle")
    if is_electric(result):
        subject += f" and {counted(figures['chargers_in_use'], 'charger')}"
    trips = f"all {counted(figures['trips'], 'trip')}" if figures["trips"] > 1 else "the trip"
    text = f"{subject} {'serve' if is_electric(result) or vehicles > 1 else 'serves'} {trips}"
    if figures["days"] > 1:
        text += f" of {figures['days']} days"
    if is_electric(result):
        (cost, fuel_cost), fuel_co2 = _costs(result), fuel_fleet(result)["co2_t_per_year"]
        if fuel_cost and fuel_co2:
            co2 = _more_or_less(figures["co2_t_per_year"], fuel_co2, "CO₂")
            text += f", with {_more_or_less(cost, fuel_cost, 'cost')} and {co2} than on fuel"
    return text + "."


def fleet_and_chargers(metrics: Mapping[str, float]) -> str:
    """Describe a cell of the heatmap by its vehicles and chargers."""
    vehicles = counted(fleet_size(metrics), "vehicle")
    return f"{vehicles} and {counted(metrics['chargers_in_use'], 'charger')}"


def certainty(result: Result) -> str:
    """Say how far the fleet may be from the smallest possible."""
    if spares := result.metrics["spare_vehicles"]:
        fleet = (
            f"At least {result.bound:,} vehicles are needed. The plan has {result.objective:,}, and {spares:,} spare."
        )
    elif result.status == "optimal":
        fleet = "Proven best: no smaller fleet can serve these trips under these rules."
    else:
        fleet = f"Within {result.gap:.1%} of the best possible: no fleet under {result.bound:,} vehicles can do it."
    if is_electric(result):
        return f"{fleet} Stations and chargers follow rules of thumb and are not proven cheapest."
    return fleet


def key_figures(result: Result, display: Display) -> list[KeyFigure]:
    """Return the fleet, chargers, cost, CO2 and distance. An electric fleet's are set against those on fuel."""
    figures = result.metrics
    vehicles, km = fleet_size(figures), figures["km_per_year"]
    cost, co2 = display.money(figures["cost_per_year"]), f"{short_number(figures['co2_t_per_year'])} t"
    if not is_electric(result):
        return [
            KeyFigure("Vehicles", f"{vehicles:,}", change(vehicles, figures["vehicles_lower_bound"]), "vs lower bound"),
            KeyFigure("Cost a year", cost, None, "on fuel"),
            KeyFigure("CO₂ a year", co2, None, "on fuel"),
            KeyFigure("Driven a year", display.distance(km), None, f"{figures['empty_share']:.0%} of it empty"),
        ]
    fuel, kept = fuel_fleet(result), figures["chargers_in_use"] - figures["new_chargers"]
    where = f"{kept:,} exist already" if kept else f"at {counted(figures['stations_in_use'], 'station')}"
    if has_business_case(result):
        compared = [cost_figure(result, display), co2_figure(result)]
    else:
        compared = [
            KeyFigure("Cost a year", cost, change(*_costs(result)), SAME_DUTIES),
            KeyFigure("CO₂ a year", co2, change(figures["co2_t_per_year"], fuel["co2_t_per_year"]), SAME_DUTIES),
        ]
    return [
        KeyFigure(
            "Vehicles", f"{vehicles:,}", change(vehicles, fuel["vehicles"]), f"vs {fuel['vehicles']:,.0f} on fuel"
        ),
        KeyFigure("Chargers", f"{figures['chargers_in_use']:,}", None, where),
        *compared,
        KeyFigure("Driven a year", display.distance(km), change(km, fuel["km_per_year"]), SAME_DUTIES),
    ]


def fleet_size(metrics: Mapping[str, float]) -> float:
    """Return the vehicles with their spares."""
    return metrics["vehicles"] + metrics["spare_vehicles"]


def fuel_fleet(result: Result) -> dict[str, float]:
    """Return the vehicles, km_per_year and co2_t_per_year of the same duties on fuel."""
    if has_business_case(result):
        return dict(
            result.tables["fleets"].set_index("fleet").loc["fuel", ["vehicles", "km_per_year", "co2_t_per_year"]]
        )
    planned = result.tables["emissions"].set_index("fleet").loc["petrol, planned", ["km_per_year", "co2_t_per_year"]]
    # A result of format 1 counts no spares on fuel.
    return {
        "vehicles": result.metrics.get("petrol_fleet_vehicles", result.metrics["vehicles_unlimited_range"]),
        **planned,
    }


def _costs(result: Result) -> tuple[float, float]:
    """Return the cost a year of the electric fleet and of the same duties on fuel."""
    figures = result.metrics
    if has_business_case(result):
        return figures["levelised_cost_per_year"], figures["fuel_levelised_cost_per_year"]
    return figures["cost_per_year"], figures["petrol_fleet_cost_per_year"]


def _more_or_less(value: float, on_fuel: float, what: str) -> str:
    percent = round(100 * (value / on_fuel - 1))
    return f"{abs(percent)}% {'less' if percent < 0 else 'more'} {what}" if percent else f"no more {what}"
