"""The equivalent annual cost of a fleet: Zeng's (5.4) to (5.6)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import AssetCost, CostBreakdown, capital_recovery_factor
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario


def electric_fleet_costs(
    vehicles: int,
    km_per_year: float,
    battery_wear: float,
    stations: pd.DataFrame,
    electricity: dict[str, float],
    scenario: FleetSizeScenario,
) -> CostBreakdown:
    """Return the total cost (5.6): the fleet, the infrastructure and the operation.

    `battery_wear` and the items of `electricity` are costs a year.
    """
    finance = scenario.terms
    items = {
        "vehicles": vehicles * vehicle_cost(scenario).per_year(finance),
        "batteries": battery_wear,
        "chargers": _chargers_cost_per_year(stations, scenario),
        "sites": new_sites(stations) * site_cost(scenario).per_year(finance),
        "electricity": electricity["electricity"],
        "demand_charges": electricity["demand_charges"],
        "maintenance": km_per_year * scenario.vehicle.cost_per_km,
    }
    # A tariff file's fixed charges and the energy of overnight moves come last.
    return CostBreakdown(items | electricity, "year")


def petrol_fleet_costs(vehicles: int, km_per_year: float, scenario: FleetSizeScenario) -> CostBreakdown:
    """Return the cost a year of a fleet on fuel: of the assumptions' fuel vehicles, or else of the same vehicles."""
    vehicle, fuel_per_km, upkeep_per_km = (
        vehicle_cost(scenario),
        scenario.costs.petrol_per_km,
        scenario.vehicle.cost_per_km,
    )
    if scenario.assumptions:
        fuel = scenario.fuel_vehicle
        vehicle = replace(fuel.cost(), life_years=fuel.life_years or vehicle.life_years)
        fuel_per_km, upkeep_per_km = fuel.fuel_per_100_km / 100 * fuel.fuel_price, fuel.cost_per_km
    items = {
        "vehicles": vehicles * vehicle.per_year(scenario.terms),
        "petrol": km_per_year * fuel_per_km,
        "maintenance": km_per_year * upkeep_per_km,
    }
    return CostBreakdown(items, "year")


def vehicle_cost(scenario: FleetSizeScenario) -> AssetCost:
    """Return the cost of one vehicle. At the paper's prices it is automated, and has no battery."""
    costs = scenario.costs
    cost = scenario.vehicle.cost(
        AssetCost(price=costs.vehicle_price + costs.automation_price, life_years=costs.life_years)
    )
    if scenario.is_battery_priced_apart:
        return replace(cost, replacement_years=np.inf)
    # With assumptions, automation is free unless the scenario prices it.
    return replace(cost, price=cost.price + costs.automation_price) if scenario.assumptions else cost


def charger_cost(kw: float, scenario: FleetSizeScenario) -> AssetCost:
    """Return the cost of one new charger of this power."""
    costs = scenario.costs
    upkeep = kw * costs.charger_upkeep_per_kw_year
    own = AssetCost(price=kw * costs.charger_price_per_kw, life_years=costs.life_years, upkeep_per_year=upkeep)
    cost = scenario.charger.cost(kw, own)
    # With assumptions, an upkeep by the kW is one that the scenario states.
    return replace(cost, upkeep_per_year=upkeep) if scenario.assumptions and upkeep else cost


def site_cost(scenario: FleetSizeScenario) -> AssetCost:
    """Return the cost of one new station, without its chargers. It lasts as long as they do."""
    life_years = scenario.charger.life_years or scenario.costs.life_years
    return AssetCost(price=scenario.costs.station_price, life_years=life_years)


def battery_life_years(kwh_per_day: Floats, scenario: FleetSizeScenario) -> Floats:
    """Return each battery's life (5.5): until its full cycles are spent, and at most the life of a vehicle."""
    cycles_per_year = kwh_per_day / scenario.vehicle.battery_kwh * DAYS_PER_YEAR
    return 1 / np.maximum(cycles_per_year / scenario.costs.battery_cycles, 1 / vehicle_cost(scenario).life_years)


def battery_cost_per_year(kwh_per_day: Floats, fleet: int, scenario: FleetSizeScenario) -> float:
    """Return the cost of the `fleet`'s batteries, each repaid over its own life by (5.4); 0 if in the vehicle's price.

    `kwh_per_day` is by vehicle with a duty. The batteries of the others still age.
    """
    if not scenario.is_battery_priced_apart:
        return 0.0
    life_years = battery_life_years(np.pad(kwh_per_day, (0, fleet - len(kwh_per_day))), scenario)
    annuities = capital_recovery_factor(scenario.terms.discount_rate, life_years)
    return float(annuities.sum() * scenario.vehicle.battery_kwh * scenario.costs.battery_price_per_kwh)


def new_sites(stations: pd.DataFrame) -> int:
    """Count the stations that had no charger before."""
    return int((stations["new_chargers"] == stations["chargers"]).sum())


def chargers_by_power(stations: pd.DataFrame, scenario: FleetSizeScenario) -> pd.DataFrame:
    """Count by kW the `new` chargers, and the `existing` ones at the stations that the fleet uses."""
    existing = (stations["chargers"] - stations["new_chargers"]) * (stations["stops"] > 0)
    counts = pd.DataFrame({"new": stations["new_chargers"], "existing": existing})
    return counts.groupby(np.minimum(stations["kw"], scenario.charger.kw)).sum()


def _chargers_cost_per_year(stations: pd.DataFrame, scenario: FleetSizeScenario) -> float:
    """Return the cost of the new chargers, plus the upkeep of the existing ones."""
    counts = chargers_by_power(stations, scenario)
    new = sum(count * charger_cost(kw, scenario).per_year(scenario.terms) for kw, count in counts["new"].items())
    upkeep = sum(count * charger_cost(kw, scenario).upkeep_per_year for kw, count in counts["existing"].items())
    return float(new + upkeep)
