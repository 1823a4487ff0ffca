"""The problem's data in discrete time steps and charge levels, as both methods read it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.equipment import default_charger_cost, default_vehicle_cost
from chargeplan.studies.siting.scenario import SitingScenario

# Keeps 10 km at 0.2 kWh/km from rounding up to a second level of 2 kWh.
_ROUNDING_TOLERANCE = 1e-9
# With more routes × steps × vehicle types, the pooled model takes some seconds.
_LARGE_SIZE = 15_000


@dataclass(frozen=True)
class ZoneRoutes:
    """The arcs of the paper's road graph, by route. A route may lead from a zone to itself."""

    origin: Ints
    destination: Ints
    km: Floats
    steps: Ints
    applies: Flags
    """By route and step of departure. Where travel times change through the day, a pair has a route for each."""


@dataclass(frozen=True)
class ZoneSites:
    """What each zone has and may build. Arrays are by zone, and a limit that is absent is infinite."""

    fixed_chargers: Floats
    """By zone and charger type: those that every plan has."""
    kept_chargers: Floats
    """Those of the fixed chargers that exist already, and so cost nothing."""
    max_new_chargers: Floats
    limit_kw: Floats
    """The grid limit, by zone and step."""
    upgrade_price: Floats
    """Money a day for a kW above the limit. It is infinite where the limit cannot be raised."""
    demand_charge: Floats
    """Money a day for a kW of the zone's peak, by demand period and zone."""
    max_solar_kw: Floats
    max_storage_kwh: Floats

    @property
    def allows_charger(self) -> Flags:
        """Whether a charger exists or may be built, by zone and charger type."""
        return (self.fixed_chargers > 0) | (self.max_new_chargers > 0)[:, None]

    @property
    def is_open(self) -> Flags:
        """Whether each zone allows any charger."""
        return np.any(self.allows_charger, axis=1)


@dataclass(frozen=True)
class SitingProblem:
    """One instance of the model. A level is a discrete state of charge, counted from 0 at `soc_min`."""

    scenario: SitingScenario
    zones: tuple[str, ...]
    routes: ZoneRoutes
    demand: Floats
    """Trips by route and step."""
    level_kwh: float
    sites: ZoneSites
    energy_price: Floats
    """Money a kWh, by step."""
    demand_steps: Flags
    """When each peak is measured, by demand period and step. The first period is the whole day."""
    rates: Rates | None
    """Those of a tariff file. The prices here are their first tiers, for the year's mean day."""
    g_per_kwh: Floats
    """The grid's CO2, by step."""
    solar_output: Floats
    """The share of their rated power that panels give, by step."""
    budget: float
    ruled_zones: tuple[int, ...] = ()
    """The zone of each of the scenario's `[[zones]]`."""

    @property
    def steps(self) -> int:
        """The number of steps in the day."""
        return self.scenario.time.steps

    @property
    def step_h(self) -> float:
        """A step's length in hours."""
        return self.scenario.time.step_h

    @property
    def vehicle_types(self) -> int:
        """The number of vehicle types."""
        return len(self.scenario.vehicles)

    @property
    def level_kw(self) -> float:
        """The power, on the battery's side, of one level in a step."""
        return self.level_kwh / self.step_h

    @property
    def is_integer(self) -> bool:
        """Whether vehicles and chargers must be whole numbers, as in the fast method."""
        return self.scenario.siting.method == "fast"

    @property
    def is_large(self) -> bool:
        """Whether solving the pooled model again is a noticeable wait."""
        return self.demand.size * self.vehicle_types > _LARGE_SIZE

    @cached_property
    def vehicle_cost(self) -> Floats:
        """What one costs to own for a day, by vehicle type: the paper's p_fleet."""
        scenario = self.scenario
        return np.array([default_vehicle_cost(vehicle).per_day(scenario.terms) for vehicle in scenario.vehicles])

    @cached_property
    def charger_cost(self) -> Floats:
        """What one costs to own for a day, by charger type: the paper's p_stn."""
        costs = (default_charger_cost(charger, charger.kw) for charger in self.scenario.chargers)
        return np.array([cost.per_day(self.scenario.terms) for cost in costs])

    @cached_property
    def links(self) -> ZoneRoutes:
        """The routes, and after them a stay of one step in each zone: the arcs of the graph without charge levels."""
        routes, zones = self.routes, np.arange(len(self.zones))
        return ZoneRoutes(
            origin=np.append(routes.origin, zones),
            destination=np.append(routes.destination, zones),
            km=np.append(routes.km, np.zeros(len(zones))),
            steps=np.append(routes.steps, np.ones_like(zones)),
            applies=np.vstack([routes.applies, np.ones((len(zones), self.steps), bool)]),
        )

    @cached_property
    def max_level(self) -> Ints:
        """The level of a full battery, by vehicle type."""
        return rounded_down(self.by_vehicle("usable_kwh") / self.level_kwh)

    @cached_property
    def drive_levels(self) -> Ints:
        """The levels that a drive uses, by vehicle type and route."""
        return rounded_up(self.by_vehicle("total_kwh_per_km")[:, None] * self.routes.km / self.level_kwh)

    @cached_property
    def charge_levels(self) -> Ints:
        """The most levels gained in a step, by vehicle type and charger type."""
        return self._levels_per_step(self.by_charger("efficiency"))

    @cached_property
    def discharge_levels(self) -> Ints:
        """The most levels given back to the grid in a step, by vehicle type and charger type."""
        is_allowed = self.scenario.v2g.enabled & (self.charge_levels > 0)
        return np.where(is_allowed, self._levels_per_step(1 / self.by_charger("efficiency")), 0)

    @property
    def buying_price(self) -> Floats:
        """The price of a kWh with that of its carbon, by step."""
        return self.energy_price + self.g_per_kwh / 1e6 * self.scenario.grid.carbon_price_per_t

    @property
    def selling_price(self) -> Floats:
        """What a kWh fed in earns, by step. It is never above the energy price, even where that is negative."""
        stated, share = self.scenario.tariff.export_price_per_kwh, self.scenario.grid.export_share
        return np.minimum(self.energy_price, self.energy_price * share if stated is None else stated)

    @property
    def may_earn(self) -> bool:
        """Whether any cost can be negative, through a negative price or through energy sold."""
        scenario = self.scenario
        may_sell = scenario.solar.enabled or scenario.storage.enabled or scenario.v2g.enabled
        return bool(may_sell or self.buying_price.min() < 0)

    @property
    def max_vehicles(self) -> Floats:
        """The largest fleet allowed, by vehicle type."""
        return np.nan_to_num(self.by_vehicle("max_count"), nan=np.inf)

    def route_name(self, route: int) -> str:
        """Return "from A to B", for messages."""
        return f"from {self.zones[self.routes.origin[route]]} to {self.zones[self.routes.destination[route]]}"

    def by_vehicle(self, name: str) -> Floats:
        """Return this attribute of each vehicle type."""
        return np.array([getattr(vehicle, name) for vehicle in self.scenario.vehicles], dtype=float)

    def by_charger(self, name: str) -> Floats:
        """Return this attribute of each charger type."""
        return np.array([getattr(charger, name) for charger in self.scenario.chargers], dtype=float)

    def grid_kw(self, change: Ints, charger: Ints) -> Floats:
        """Return the power drawn to change a battery by these levels in a step. It is negative for discharging."""
        efficiency = self.by_charger("efficiency")[charger]
        return change * self.level_kw * np.where(change > 0, 1 / efficiency, efficiency)

    def _levels_per_step(self, battery_kw_per_grid_kw: Floats) -> Ints:
        kw = np.minimum(self.by_vehicle("max_charge_kw")[:, None], self.by_charger("kw"))
        return np.minimum(rounded_down(kw * battery_kw_per_grid_kw / self.level_kw), self.max_level[:, None])


def rounded_up(values: ArrayLike) -> Ints:
    """Return the ceiling, ignoring floating-point noise."""
    return np.ceil(np.asarray(values) - _ROUNDING_TOLERANCE).astype(np.int64)


def rounded_down(values: ArrayLike) -> Ints:
    """Return the floor, ignoring floating-point noise."""
    return np.floor(np.asarray(values) + _ROUNDING_TOLERANCE).astype(np.int64)
