"""A depot's electric vehicles, chargers and charging, and what they cost in a year."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from chargeplan.business.accounts import Purchase
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import CostBreakdown
from chargeplan.domain.electricity.site_bill import costs_by_item
from chargeplan.solvers.charging.operation import Operation
from chargeplan.solvers.charging.yard import Stays
from chargeplan.studies.depot.model.problem import Problem
from chargeplan.studies.depot.model.rota import Rota
from chargeplan.studies.depot.model.site import Site


@dataclass(frozen=True)
class Design:
    """The electric part of a plan."""

    problem: Problem
    rota: Rota
    site: Site
    charger_kw: float
    stays: Stays
    operation: Operation
    """In mild weather, as `stays` are."""
    on_design_day: Operation
    """In the weather that the plan is sized for."""
    least_charging_cost: float
    """No schedule of these stays on these chargers costs less on the site's `meter`."""

    @property
    def kw(self) -> Floats:
        """The charging by step."""
        return self.operation.schedule.kw

    @property
    def chargers(self) -> int:
        """How many are built, with the spare ones."""
        depot, used = self.problem.scenario.depot, self.operation.chargers
        return used + depot.spare_chargers * bool(used and not depot.chargers)

    @property
    def km_per_year(self) -> float:
        """What the vehicles drive."""
        return self.rota.fleet.km * self.problem.year.repeats

    @property
    def installed_kw(self) -> float:
        """The power of all chargers."""
        return self.chargers * self.charger_kw

    @cached_property
    def peak_kw(self) -> float:
        """The site's highest load in the year, in mild weather or on the design day."""
        return max(self.site.peak_kw(each.schedule.kw) for each in (self.operation, self.on_design_day))

    @cached_property
    def grid(self) -> pd.DataFrame:
        """The connection."""
        return self.site.grid(self.installed_kw, self.peak_kw)

    @cached_property
    def bill(self) -> pd.DataFrame:
        """What charging adds to each month's bill."""
        return self.problem.year.bill(self.kw)

    @property
    def vehicles(self) -> Purchase:
        """The vehicles to buy."""
        problem = self.problem
        return Purchase("vehicles", self.rota.fleet.size, problem.vehicle_cost, problem.scenario.vehicle.name)

    @cached_property
    def equipment(self) -> list[Purchase]:
        """The chargers and the connection to buy."""
        cost = self.problem.charger_cost(self.charger_kw)
        chargers = Purchase("chargers", self.chargers, cost, f"{self.charger_kw:g} kW")
        return [chargers, *connection_purchases(self.grid, self.problem.scenario.connection)]

    @cached_property
    def electricity(self) -> dict[str, float]:
        """The year's bill by item. Without any vehicle, no meter is ordered."""
        costs = costs_by_item(self.bill).values() if self.rota.fleet.size else (0.0,) * 3
        return dict(zip(("electricity", "demand_charges", "fixed_charges"), costs, strict=True))

    @cached_property
    def costs(self) -> CostBreakdown:
        """The year's cost item by item."""
        problem, scenario = self.problem, self.problem.scenario
        items: dict[str, float] = {}
        for purchase in (self.vehicles, *self.equipment):
            items[purchase.item] = items.get(purchase.item, 0.0) + purchase.count * problem.per_year(purchase.cost)
        running = {
            "moving_vehicles": self.operation.moves * scenario.depot.move_cost * problem.year.repeats,
            "maintenance": self.km_per_year * scenario.vehicle.cost_per_km,
        }
        return CostBreakdown(items | self.electricity | running, "year")
