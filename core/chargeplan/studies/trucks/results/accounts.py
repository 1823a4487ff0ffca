"""The operator's accounts, for the business case. The provider's sites are not in them: the fees pay for those."""

from collections import Counter

import pandas as pd

from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.studies.trucks.data.costs import depot_charger_cost, truck_cost
from chargeplan.studies.trucks.data.network import FreightRegion
from chargeplan.studies.trucks.model.routes import OperatorPlan
from chargeplan.studies.trucks.results.bill import Bill
from chargeplan.studies.trucks.scenario import GameScenario, RoutesScenario

_FUEL_BASIS = (
    "The same customers are routed again, within the same time windows, for a fuel truck with the largest payload of "
    "the electric ones and no limit on its range. So it makes no detours to charge, and fewer trucks may do."
)


def operator_accounts(
    scenario: GameScenario | RoutesScenario,
    region: FreightRegion,
    plan: OperatorPlan,
    fee: float,
    bill: Bill,
    grid: pd.DataFrame,
    on_fuel: tuple[int, float],
) -> FleetAccounts:
    """Return the accounts of all operators together. `on_fuel` has the fuel fleet's trucks, and its km of a day."""
    days, vehicles, chargers = region.working_days, [], []
    for truck_type, count in sorted(Counter(route.truck_type for route in plan.routes).items()):
        truck = scenario.vehicles[truck_type]
        kw = region.supply.refill.charger_kw(truck, region.efficiency)
        vehicles.append(Purchase("vehicles", count, truck_cost(truck, scenario), region.truck_names[truck_type]))
        chargers.append(Purchase("chargers", count, depot_charger_cost(kw, scenario), f"{kw:.0f} kW, at the depot"))
    km = [float(region.net.km[route.nodes[:-1], route.nodes[1:]].sum()) for route in plan.routes]
    per_km = [region.trucks[route.truck_type].cost_per_km for route in plan.routes]
    return FleetAccounts(
        vehicles=vehicles,
        equipment=[*chargers, *connection_purchases(grid[grid["paid_by"] == "operator"], scenario.connection)],
        electricity=bill.operator_items,
        other_costs={"service_fees": fee * plan.billed_kwh * days},
        maintenance=days * sum(distance * price for distance, price in zip(km, per_km, strict=True)),
        km=days * sum(km),
        grid_kwh=days * float(bill.hourly_kwh.sum()),
        co2_t=days * float(bill.hourly_kwh @ scenario.carbon.hourly()) / 1e6,
        fuel_vehicles=on_fuel[0],
        fuel_km=days * on_fuel[1],
        basis=(
            f"A year is {days} working days like the one planned. The costs are the operator's: each truck has its own "
            "charger at the depot, and ports on the way and their grid connections are paid for by the service fee."
        ),
        fuel_basis=_FUEL_BASIS,
    )
