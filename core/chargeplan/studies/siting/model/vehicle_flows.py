"""The vehicle flows: their cost, the demand that they serve, the fleet's size, and flow conservation.

Throughout, `flow` holds the columns by arc and step of departure.
"""

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.lp.program import ABSENT, SPANNING, LinearModel
from chargeplan.studies.siting.model.expanded_graph import VehicleMoves
from chargeplan.studies.siting.model.problem import SitingProblem

# A quicker route spares one vehicle at the most.
_VEHICLES_FOR_A_CLOSED_ROUTE = 2


def add_vehicle_flows(linear: LinearModel, problem: SitingProblem, arcs: VehicleMoves, in_every_step: bool) -> Ints:
    """Add the flows at the cost of distance (3c), of the fleet (3d) and of battery wear. Return `flow`.

    Every vehicle is always on some arc, so each arc bears the vehicle's daily cost for its share of the day.
    A route has no column when it does not apply; or, for a method that needs one `in_every_step`, a dear one.
    """
    km = np.where(arcs.route == ABSENT, 0, problem.routes.km[arcs.route])
    discharged_kwh = np.where(arcs.charger == ABSENT, 0, np.maximum(-arcs.change, 0)) * problem.level_kwh
    fleet_cost = problem.vehicle_cost[arcs.vehicle_type] * arcs.steps / problem.steps
    distance_cost = km * problem.by_vehicle("cost_per_km")[arcs.vehicle_type]
    cost = fleet_cost + distance_cost + discharged_kwh * problem.scenario.v2g.wear_per_kwh
    applies = (arcs.route == ABSENT)[:, None] | problem.routes.applies[arcs.route]
    penalty = _VEHICLES_FOR_A_CLOSED_ROUTE * problem.vehicle_cost.max() * ~applies
    return linear.columns(cost[:, None] + penalty, applies | in_every_step)


def serve_demand(linear: LinearModel, problem: SitingProblem, arcs: VehicleMoves, flow: Ints) -> Ints:
    """Add (3g): the drives are at least the trips, less any left unserved at a penalty. Return rows by route and step.

    The paper prints an equality, which would bar deadheads from a route with demand.
    """
    rows, is_drive = linear.rows(">=", problem.demand, problem.demand > 0), arcs.route != ABSENT
    linear.add(rows[arcs.route[is_drive]], flow[is_drive])
    if (penalty := problem.scenario.siting.unserved_price) is not None:
        linear.add(rows, linear.columns(penalty, problem.demand > 0))
    return rows


def limit_fleet_size(linear: LinearModel, problem: SitingProblem, arcs: VehicleMoves, flow: Ints, budget: Ints) -> Ints:
    """Hold the fleet size (3f), the flow across midnight, to its cap and the budget. Return rows by vehicle type."""
    rows = linear.rows("<=", problem.max_vehicles, np.isfinite(problem.max_vehicles), SPANNING)
    midnights = (np.arange(problem.steps) + arcs.steps[:, None]) // problem.steps
    linear.add(rows[arcs.vehicle_type, None], flow, midnights)
    if problem.scenario.budget.covers_vehicles:
        linear.add(budget, flow, midnights * problem.vehicle_cost[arcs.vehicle_type, None])
    return rows


def conserve_flow_by_level(
    linear: LinearModel, problem: SitingProblem, arcs: VehicleMoves, level: Ints, flow: Ints
) -> Ints:
    """Add flow conservation (3h) on a day that wraps around (3i). Return rows by vehicle type, zone, level and step."""
    tail, head = (arcs.vehicle_type, arcs.origin, level), (arcs.vehicle_type, arcs.destination, level + arcs.change)
    is_used = np.zeros((problem.vehicle_types, len(problem.zones), problem.max_level.max() + 1, 1), bool)
    is_used[tail] = is_used[head] = True
    rows = linear.rows("=", 0, is_used, np.arange(problem.steps))
    linear.add(rows[tail], flow, -1)
    linear.add(_on_arrival(rows[head], arcs), flow)
    return rows


def conserve_pooled_flow(
    linear: LinearModel, problem: SitingProblem, arcs: VehicleMoves, level: Ints, flow: Ints
) -> Ints:
    """Add two aggregates of (3h) and (3i) over the levels: one conserves vehicles, and one their energy.

    Return the rows by vehicle type, zone, aggregate and step.
    """
    tail, head = (arcs.vehicle_type, arcs.origin), (arcs.vehicle_type, arcs.destination)
    is_used = np.zeros((problem.vehicle_types, len(problem.zones), 2, 1), bool)
    is_used[tail] = is_used[head] = True
    rows = linear.rows("=", 0, is_used, np.arange(problem.steps))
    vehicles, energy = rows[:, :, 0], rows[:, :, 1]
    linear.add(vehicles[tail], flow, -1)
    linear.add(_on_arrival(vehicles[head], arcs), flow)
    linear.add(energy[tail], flow, -centred_soc(problem, arcs.vehicle_type, level)[:, None])
    soc_on_arrival = centred_soc(problem, arcs.vehicle_type, level + arcs.change)
    linear.add(_on_arrival(energy[head], arcs), flow, soc_on_arrival[:, None])
    return rows


def centred_soc(problem: SitingProblem, vehicle_type: Ints, level: Ints) -> Floats:
    """Return the state of charge from -1 to 1, which makes the energy rows differ most from the vehicle rows."""
    return 2 * level / problem.max_level[vehicle_type] - 1


def _on_arrival(rows: Ints, arcs: VehicleMoves) -> Ints:
    """Turn rows by arc and step of arrival into rows by arc and step of departure. The modulo is (3i)."""
    steps = rows.shape[1]
    return np.take_along_axis(rows, (np.arange(steps) + arcs.steps[:, None]) % steps, axis=1)
