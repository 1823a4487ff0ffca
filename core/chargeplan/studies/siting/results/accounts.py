"""A plan's purchases and a year of its payments, for the business case."""

import numpy as np

from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.domain.economics import AssetCost
from chargeplan.domain.equipment import default_charger_cost, default_vehicle_cost
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.studies.siting.model.operation import FleetOperation
from chargeplan.studies.siting.results.bill import billed_costs
from chargeplan.studies.siting.results.metrics import plan_metrics
from chargeplan.studies.siting.solve.methods import SitingSolution
from chargeplan.studies.siting.solve.without_batteries import FuelFleet, fuel_fleet

# By item of the cost table: the metric of its size, its unit, and a round life in years, or None for the connection's.
# These have daily costs, so a life only decides how much of the cost is capital.
_POWER_SUPPLY = {
    "grid_upgrades": ("upgrade_kw", "a kW", None),
    "solar": ("solar_kw", "a kW", 25.0),
    "storage": ("storage_kwh", "a kWh", 15.0),
}
_BASIS = (
    "A year is 365 days like the one planned, which is the busiest if the trips cover several. Vehicles serve zones "
    "in whole time steps, each drive's energy is rounded up, and no vehicle is held in reserve. Plugs that exist "
    "already cost nothing."
)
_FUEL_BASIS = (
    "The fuel fleet is the cheapest that serves the same trips, on the same zones and time steps, without any charging."
)
_SAME_FLEET = "The fuel fleet has as many vehicles as the electric one, and drives as far."


def accounts(solution: SitingSolution, connections: list[Purchase]) -> FleetAccounts:
    """Return the plan's accounts. The carbon price and the penalty for unserved trips are no payments."""
    plan, year = solution.operation, billed_costs(solution).per("year")
    metrics, types = plan_metrics(plan), plan.problem.scenario.vehicles
    try:
        fuel, fuel_basis = fuel_fleet(plan), _FUEL_BASIS
    except NoOptimumError:
        fuel, fuel_basis = FuelFleet(metrics["vehicles"], metrics["km_per_day"]), _SAME_FLEET
    usual_life = plan.problem.scenario.connection.life_years
    supply = [
        Purchase(item, size, AssetCost(stated_per_day=plan.costs.of(item) / size, life_years=life or usual_life), unit)
        for item, (metric, unit, life) in _POWER_SUPPLY.items()
        if (size := metrics[metric]) > 0
    ]
    return FleetAccounts(
        vehicles=[
            Purchase("vehicles", float(count), default_vehicle_cost(vehicle), vehicle.name)
            for vehicle, count in zip(types, plan.vehicles, strict=True)
        ],
        equipment=[*_new_chargers(plan), *supply, *connections],
        electricity={
            "electricity": year.of("energy"),
            **{item: year.of(item) for item in ("demand_charges", "fixed_charges", "energy_sold")},
        },
        other_costs={"battery_wear": year.of("battery_wear")},
        maintenance=year.of("distance_with_riders", "distance_empty"),
        grid_kwh=metrics["bought_kwh_per_day"] * DAYS_PER_YEAR,
        km=metrics["km_per_day"] * DAYS_PER_YEAR,
        co2_t=metrics["co2_t_per_day"] * DAYS_PER_YEAR,
        basis=_BASIS,
        fuel_vehicles=fuel.vehicles,
        fuel_km=fuel.km * DAYS_PER_YEAR,
        fuel_basis=fuel_basis,
    )


def _new_chargers(plan: FleetOperation) -> list[Purchase]:
    counts = np.sum(plan.chargers - plan.problem.sites.kept_chargers, axis=0)
    return [
        Purchase("chargers", float(count), default_charger_cost(charger, charger.kw), f"{charger.kw:g} kW")
        for charger, count in zip(plan.problem.scenario.chargers, counts, strict=True)
    ]
