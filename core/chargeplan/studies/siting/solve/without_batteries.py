"""Vehicles that never charge, routed over the zones and steps by minimum-cost flow."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.lp.network_flow import min_cost_flow
from chargeplan.studies.siting.model.operation import FleetOperation
from chargeplan.studies.siting.model.problem import SitingProblem

# The flow solver takes integers, so costs count in thousandths.
_UNITS_PER_COST = 1000
# Fractional trips are scaled to about this total, and rounded.
_SCALED_TRIPS = 1e9


class FuelFleet(NamedTuple):
    """What a day's trips take on fuel."""

    vehicles: float
    km: float


def fuel_fleet(plan: FleetOperation) -> FuelFleet:
    """Return the cheapest fleet on fuel for the trips that the plan serves. Raises `NoOptimumError`."""
    problem, links, vehicle = plan.problem, plan.problem.links, plan.problem.scenario.fuel_vehicle
    units = 1 if problem.is_integer else 10 ** np.floor(np.log10(_SCALED_TRIPS / problem.demand.sum()))
    trips = np.round(plan.served * units).astype(np.int64)
    per_km = vehicle.cost_per_km + vehicle.fuel_price * vehicle.fuel_per_100_km / 100
    flow = flows_without_batteries(problem, trips, vehicle.cost().per_day(problem.scenario.terms), per_km).sum(axis=1)
    return FuelFleet(float(flow @ links.steps / problem.steps / units), float(flow @ links.km / units))


def flows_without_batteries(problem: SitingProblem, trips: Ints, per_day: float, per_km: float) -> Ints:
    """Return the vehicles that make these trips most cheaply, by link and step. Raises `NoOptimumError`.

    `trips` is by route and step, and the two costs are a vehicle's.
    """
    steps, links, step = problem.steps, problem.links, np.arange(problem.steps)
    tail = links.origin[:, None] * steps + step
    head = links.destination[:, None] * steps + (step + links.steps[:, None]) % steps
    # Even a vehicle that costs nothing is not kept in vain.
    cost = np.ceil((per_day * links.steps / steps + per_km * links.km) * _UNITS_PER_COST).clip(min=1).astype(np.int64)
    nodes, routes = len(problem.zones) * steps, len(trips)
    arriving, leaving = (np.bincount(end[:routes].ravel(), trips.ravel(), nodes) for end in (head, tail))
    supply, capacity = (arriving - leaving).astype(np.int64), links.applies.ravel() * trips.sum()
    flow = min_cost_flow(tail.ravel(), head.ravel(), capacity, cost.repeat(steps), supply).reshape(-1, steps)
    flow[:routes] += trips
    return flow
