"""The problem as plain arrays, which compiled loops can read."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.solvers.jit.compiled import compiled_inner
from chargeplan.studies.siting.model.expanded_graph import charger_substitutes
from chargeplan.studies.siting.model.problem import SitingProblem


class ZoneNetwork(NamedTuple):
    """Routes, vehicles and chargers. A direction is 0 for charging and 1 for discharging."""

    steps: int
    zones: int
    charger_types: int
    first_route: Ints
    """By zone, into `routes_by_origin`."""
    routes_by_origin: Ints
    destination: Ints
    """By route."""
    duration: Ints
    """Steps by route."""
    applies: Flags
    """By route and step of departure."""
    drive_levels: Ints
    """By vehicle type and route, as `drive_cost` is."""
    drive_cost: Floats
    max_level: Ints
    """By vehicle type."""
    max_change: Ints
    """The most levels in a step, by direction, vehicle type and charger type."""
    level_kw: Floats
    """What one level in a step draws from the grid, by direction and charger type."""
    level_wear: float
    """The cost of discharging one level."""
    substitutes: Flags
    """By charger type, the types that can do its work."""
    timed_steps: Flags
    """By demand period and step, for the periods that are only part of the day."""


def network_of(problem: SitingProblem) -> ZoneNetwork:
    """Return the problem's arrays."""
    routes, efficiency = problem.routes, problem.by_charger("efficiency")
    order = np.argsort(routes.origin, kind="stable")
    return ZoneNetwork(
        steps=problem.steps,
        zones=len(problem.zones),
        charger_types=len(efficiency),
        first_route=np.searchsorted(routes.origin[order], np.arange(len(problem.zones) + 1)),
        routes_by_origin=order,
        destination=routes.destination.astype(np.int64),
        duration=routes.steps.astype(np.int64),
        applies=np.ascontiguousarray(routes.applies),
        drive_levels=problem.drive_levels,
        drive_cost=problem.by_vehicle("cost_per_km")[:, None] * routes.km,
        max_level=problem.max_level,
        max_change=np.stack([problem.charge_levels, problem.discharge_levels]),
        level_kw=problem.level_kw * np.stack([1 / efficiency, -efficiency]),
        level_wear=problem.level_kwh * problem.scenario.v2g.wear_per_kwh,
        substitutes=charger_substitutes(problem),
        timed_steps=problem.demand_steps[1:],
    )


@compiled_inner
def leg_steps(network: ZoneNetwork, route: int) -> int:
    """Return the steps that a leg lasts. One without a route lasts a single step."""
    return network.duration[route] if route >= 0 else 1
