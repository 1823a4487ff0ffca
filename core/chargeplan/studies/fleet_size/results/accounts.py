"""What the plan buys and pays in a year, for the business case."""

import numpy as np
import pandas as pd

from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.economics import AssetCost
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.studies.fleet_size.model import costs
from chargeplan.studies.fleet_size.results.annual_accounts import BILL_ITEMS, MOVES_ITEM, AnnualAccounts
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario

_FUEL_BASIS = (
    "The same trips, pooled and planned the same way with no limit on range. It has neither the vehicles that only "
    "charging needs nor the drives to and from stations. Overnight it moves straight from last drop-offs to first "
    "pickups."
)


def fleet_accounts(
    year: AnnualAccounts, fleet: int, tables: dict[str, pd.DataFrame], scenario: FleetSizeScenario
) -> FleetAccounts:
    """Return the accounts of an electric plan. `fleet` includes the spare vehicles, and `tables` are the result's."""
    figures, days = year.metrics, tables["days"]
    day = "the one planned" if (days["annual_weight"] > 0).sum() == 1 else "the mean of those planned"
    bill = {item: figures[name] for item in BILL_ITEMS if (name := f"{item}_cost_per_year") in figures}
    bill["electricity"] += figures[f"{MOVES_ITEM}_cost_per_year"]
    return FleetAccounts(
        vehicles=[Purchase("vehicles", fleet, costs.vehicle_cost(scenario), scenario.vehicle.name)],
        equipment=[
            *battery_purchases(fleet, figures["batteries_cost_per_year"], scenario),
            *_stations(tables["stations"], scenario),
            *connection_purchases(tables["grid"], scenario.connection),
        ],
        electricity=bill,
        maintenance=figures["maintenance_cost_per_year"],
        grid_kwh=year.grid_kwh,
        km=figures["km_per_year"],
        co2_t=figures["co2_t_per_year"],
        basis=f"A year is {DAYS_PER_YEAR} days like {day}.",
        fuel_vehicles=year.fuel_vehicles,
        fuel_km=year.fuel_km,
        fuel_basis=_FUEL_BASIS,
    )


def _stations(stations: pd.DataFrame, scenario: FleetSizeScenario) -> list[Purchase]:
    """Return the new chargers and sites, and the existing chargers in use, which cost only their upkeep."""
    purchases = []
    for kw, new, existing in costs.chargers_by_power(stations, scenario).itertuples():
        cost = costs.charger_cost(kw, scenario)
        purchases += [
            Purchase("chargers", new, cost, f"{kw:g} kW"),
            Purchase("chargers", existing, AssetCost(upkeep_per_year=cost.upkeep_per_year), f"{kw:g} kW, existing"),
        ]
    return [*purchases, Purchase("sites", costs.new_sites(stations), costs.site_cost(scenario))]


def battery_purchases(fleet: int, wear_per_year: float, scenario: FleetSizeScenario) -> list[Purchase]:
    """Return the batteries that are not in the vehicles' price, with the one life at which they cost this wear."""
    if not wear_per_year:
        return []
    price, rate = scenario.vehicle.battery_kwh * scenario.costs.battery_price_per_kwh, scenario.terms.discount_rate
    annuity = wear_per_year / (fleet * price)
    life_years = -np.log1p(-min(rate / annuity, 1 - 1e-15)) / np.log1p(rate) if rate else 1 / annuity
    return [Purchase("batteries", fleet, AssetCost(price=price, life_years=float(life_years)))]
