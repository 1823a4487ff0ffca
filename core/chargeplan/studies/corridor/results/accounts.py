"""A plan's purchases and a year of its payments, for the business case."""

import pandas as pd

from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.studies.corridor.model.plan import FlowPlan
from chargeplan.studies.corridor.results.bill import BILL_COLUMNS
from chargeplan.studies.corridor.results.metrics import cost_breakdown
from chargeplan.studies.corridor.scenario import TICK_GRID, TICK_H
from chargeplan.studies.corridor.solve.fuel_fleet import FuelFleet, fuel_fleet

_BASIS = (
    "A year is 365 days like the one planned, which is the busiest if the demand covers several. No vehicle is held "
    "in reserve. Chargers that exist already cost nothing, and passengers' time is no payment."
)
_FUEL_BASIS = (
    "The fuel fleet is the cheapest that serves the same trips in the same time steps, by direct roads and without "
    "stops. It drives empty only between places that the plan drives between."
)
_SAME_FLEET = "The fuel fleet has as many vehicles as the electric one, and drives as far."


def accounts(plan: FlowPlan, grid: pd.DataFrame) -> FleetAccounts:
    """Return the plan's accounts, with the upgrades of its `grid` table."""
    problem, scenario, year = plan.problem, plan.problem.scenario, cost_breakdown(plan)
    new_chargers, vehicles = plan.counts[:-1], float(plan.counts[-1])
    km = float(plan.flow @ plan.routes.total(problem.legs.km))
    kwh = plan.load.kw[:, 0].sum(axis=0) * TICK_H * DAYS_PER_YEAR
    try:
        fuel, fuel_basis = fuel_fleet(plan), _FUEL_BASIS
    except NoOptimumError:
        fuel, fuel_basis = FuelFleet(vehicles, km), _SAME_FLEET
    equipment = [Purchase("chargers", float(new_chargers.sum()), scenario.charger_cost, f"{scenario.charger.kw:g} kW")]
    if len(site_prices := problem.sites.site_price[(new_chargers > 0) & (problem.sites.site_price > 0)]):
        equipment.append(Purchase("sites", len(site_prices), scenario.site_cost(float(site_prices.mean()))))
    return FleetAccounts(
        vehicles=[Purchase("vehicles", vehicles, scenario.vehicle_cost, scenario.vehicle.name)],
        equipment=[*equipment, *connection_purchases(grid, scenario.connection)],
        electricity={item: year.of(item) for item in BILL_COLUMNS},
        maintenance=year.of("maintenance"),
        grid_kwh=float(kwh.sum()),
        km=km * DAYS_PER_YEAR,
        co2_t=float(kwh @ TICK_GRID.from_hourly(scenario.carbon.hourly())) / 1e6,
        basis=_BASIS,
        fuel_vehicles=fuel.vehicles,
        fuel_km=fuel.km * DAYS_PER_YEAR,
        fuel_basis=fuel_basis,
    )
