"""An electric fleet and the same duties on fuel, as two cash flows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.business.cash_flow import CashFlow, growing, running_costs
from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import AssetCost, Finance
from chargeplan.domain.equipment import FuelVehicle
from chargeplan.domain.scenario import FinanceKeys, FleetScenario


def fuel_vehicle_beside(electric: AssetCost, scenario: FleetScenario) -> FuelVehicle:
    """Return the scenario's fuel vehicle, which lasts as long as the electric one unless it has a life of its own."""
    life_years = scenario.fuel_vehicle.life_years or electric.life_years
    return scenario.fuel_vehicle.model_copy(update={"life_years": life_years})


@dataclass(frozen=True)
class Alternatives:
    """All that the comparison rests on."""

    accounts: FleetAccounts
    fuel_vehicle: FuelVehicle
    """With its life filled in."""
    finance: Finance
    keys: FinanceKeys

    @classmethod
    def of(cls, accounts: FleetAccounts, scenario: FleetScenario) -> Self:
        """Take the fuel vehicle and the finance from a scenario. Stated daily costs become prices."""
        finance = Finance(scenario.terms.discount_rate, horizon_years=scenario.finance.years)

        def priced(purchases: Sequence[Purchase]) -> list[Purchase]:
            return [replace(purchase, cost=purchase.cost.as_purchase(finance)) for purchase in purchases]

        accounts = replace(accounts, vehicles=priced(accounts.vehicles), equipment=priced(accounts.equipment))
        commonest = max(accounts.vehicles, key=lambda purchase: purchase.count)
        return cls(accounts, fuel_vehicle_beside(commonest.cost, scenario), finance, scenario.finance)

    @property
    def litres(self) -> float:
        """The fuel that is burnt in a year."""
        return self.accounts.fuel_km * self.fuel_vehicle.fuel_per_100_km / 100

    @property
    def fuel_purchase(self) -> Purchase:
        """The vehicles of the fuel fleet."""
        return Purchase("vehicles", self.accounts.fuel_vehicles, self.fuel_vehicle.cost(), self.fuel_vehicle.name)

    @property
    def electric_purchases(self) -> list[Purchase]:
        """The vehicles and equipment of the electric fleet."""
        return [*self.accounts.vehicles, *self.accounts.equipment]

    @property
    def electric_running(self) -> dict[str, Floats]:
        """The electric fleet's running costs by item, in each year from 1."""
        maintenance = growing(self.accounts.maintenance, self.keys.upkeep_growth, self.keys.years)
        return running_costs(self.accounts, self.keys) | {"maintenance": maintenance}

    @property
    def fuel_running(self) -> dict[str, Floats]:
        """The fuel fleet's running costs by item, in each year from 1."""
        vehicle, keys = self.fuel_vehicle, self.keys
        return {
            "fuel": growing(self.litres * vehicle.fuel_price, keys.fuel_growth, keys.years),
            "maintenance": growing(self.accounts.fuel_km * vehicle.cost_per_km, keys.upkeep_growth, keys.years),
        }

    @cached_property
    def electric(self) -> CashFlow:
        """The electric fleet's payments."""
        return CashFlow.of(self.electric_purchases, self.electric_running, self.finance, self.keys)

    @cached_property
    def fuel(self) -> CashFlow:
        """The fuel fleet's payments."""
        return CashFlow.of([self.fuel_purchase], self.fuel_running, self.finance, self.keys)

    @property
    def npv(self) -> float:
        """The net present value of going electric. It is positive if that is cheaper."""
        return self.fuel.present_cost - self.electric.present_cost

    def break_even_fuel_price(self) -> float | None:
        """Return today's price a litre at which the NPV is 0, or None if no fuel would be burnt.

        It is negative if the electric fleet is cheaper even than one whose fuel is free.
        """
        litres = growing(self.litres, self.keys.fuel_growth, self.keys.years)
        npv_per_unit_price = CashFlow.of([], {"fuel": litres}, self.finance, self.keys).present_cost
        return self.fuel_vehicle.fuel_price - self.npv / npv_per_unit_price if npv_per_unit_price else None
