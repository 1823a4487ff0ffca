"""A first estimate for a large problem: vehicles routed as if they had no batteries, then charged in a single zone.

The steps stay as they are, since longer ones would inflate the fleet. The estimate is no bound.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.studies.siting.model.operation import FleetOperation
from chargeplan.studies.siting.model.problem import SitingProblem, ZoneRoutes, ZoneSites
from chargeplan.studies.siting.solve.relaxation import solve_relaxation
from chargeplan.studies.siting.solve.without_batteries import flows_without_batteries

# Routes are merged into so many classes of length for each duration. More are truer, and slower.
_LENGTH_CLASSES = 12
# The merged routes' energy is rounded already, so their levels are this much finer, lest it be rounded up twice.
_LEVEL_DIVISOR = 50


def estimate(problem: SitingProblem, deadline: float) -> FleetOperation | None:
    """Estimate the plan without the limits of single zones. Return None if either of its two solves fails."""
    try:
        merged = _in_one_zone(problem, _drives_without_batteries(problem))
        return solve_relaxation(merged, "pooled", deadline).operation
    except NoOptimumError:
        return None


def _drives_without_batteries(problem: SitingProblem) -> Ints:
    """Return the trips and the cheapest deadheads by route and step."""
    vehicle, trips = problem.scenario.vehicles[0], np.round(problem.demand).astype(np.int64)
    per_km = vehicle.cost_per_km + vehicle.total_kwh_per_km * max(problem.buying_price.mean(), 0)
    return flows_without_batteries(problem, trips, problem.vehicle_cost[0], per_km)[: len(trips)]


def _in_one_zone(problem: SitingProblem, drives: Ints) -> SitingProblem:
    """Return the problem of making these drives, by route and step, from and to a single zone."""
    routes, sites = problem.routes, problem.sites
    classes = [routes.steps, np.ceil(np.sqrt(routes.km / max(routes.km.max(), 1e-9)) * _LENGTH_CLASSES)]
    demand = pd.DataFrame(drives).groupby(classes).sum()
    kwh = drives.sum(axis=1) * problem.drive_levels[0] * problem.level_kwh
    total_km = pd.Series(kwh / problem.by_vehicle("total_kwh_per_km")[0]).groupby(classes).sum()
    mean_km = total_km / np.maximum(demand.sum(axis=1), 1)
    zone, kept = np.zeros(len(demand), np.int64), sites.kept_chargers.sum(axis=0, keepdims=True)
    return replace(
        problem,
        zones=("all",),
        routes=ZoneRoutes(
            zone, zone, mean_km.to_numpy(), demand.index.get_level_values(0).to_numpy(), np.ones(demand.shape, bool)
        ),
        demand=demand.to_numpy(float),
        level_kwh=problem.level_kwh / _LEVEL_DIVISOR,
        budget=np.inf,
        sites=ZoneSites(
            fixed_chargers=kept,
            kept_chargers=kept,
            max_new_chargers=np.array([np.inf]),
            limit_kw=np.full((1, problem.steps), np.inf),
            upgrade_price=np.array([np.inf]),
            demand_charge=sites.demand_charge.mean(axis=1, keepdims=True),
            max_solar_kw=sites.max_solar_kw.sum(keepdims=True),
            max_storage_kwh=sites.max_storage_kwh.sum(keepdims=True),
        ),
    )
