"""A fleet whose stages can be worked by hand, for the tests of the roll-out and of its section."""

import math

import pandas as pd

from chargeplan import Result
from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.rollout import Stage, with_rollout
from chargeplan.domain.economics import AssetCost
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.starting import starting_scenario

CAR, CHARGER = AssetCost(price=40_000, life_years=4), AssetCost(price=10_000, life_years=8, upkeep_per_year=100)
# Without interest, a fuel car costs 5,000 a year to own, and its 50,000 km cost 5,000 in fuel and 2,500 in upkeep.
KEYS = {
    "finance.discount_rate": 0.0,
    "finance.years": 4,
    "fuel_vehicle.price": 20_000,
    "fuel_vehicle.life_years": 4,
    "fuel_vehicle.cost_per_km": 0.05,
    "fuel_vehicle.fuel_per_100_km": 5.0,
    "fuel_vehicle.fuel_price": 2.0,
}


def stage_of(share, groundwork=0):
    """Twenty cars do all the work. Five share a charger, and the first three chargers share a site."""
    cars = round(20 * share)
    chargers = math.ceil(cars / 5)
    accounts = FleetAccounts(
        vehicles=[Purchase("vehicles", cars, CAR)],
        equipment=[
            Purchase("chargers", chargers, CHARGER, "50 kW"),
            Purchase("sites", 1, AssetCost(price=groundwork, life_years=30)),
        ],
        electricity={"electricity": 1000 * cars},
        maintenance=500 * cars,
        km=50_000 * cars,
        grid_kwh=10_000 * cars,
        co2_t=cars,
        fuel_vehicles=cars,
        fuel_km=50_000 * cars,
        basis="",
        fuel_basis="",
    )
    sites = pd.DataFrame({"station_id": ["A", "B"], "chargers": [min(chargers, 3), max(chargers - 3, 0)]})
    return Stage(share, accounts, sites.assign(connection_kw=40.0 * sites["chargers"]))


def rolled_out(changes, stages=stage_of, calls=None):
    """Return the fleet's result with its roll-out. `calls` gets each share that is asked for, and the one before."""
    scenario = changed(starting_scenario("fleet_size"), KEYS | changes)
    result = Result(scenario=scenario, objective=None, bound=None, metrics={}, tables={})

    def stage_for(share, built):
        if calls is not None:
            calls.append((share, built and built.share))
        return stages(share)

    return with_rollout(with_fleet_case(result, stages(1.0).accounts), scenario.rollout, stage_for)
