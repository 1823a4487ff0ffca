"""The linear programme (3) of Luke et al., and its relaxation with each zone's energy pooled.

Both have the same moves, costs and limits. The layered form starts each move from every level, and conserves vehicles
level by level. The pooled form starts it from its lowest and highest level only, and conserves vehicles and their total
energy. Any layered solution is a convex combination of those two ends, so the pooled optimum is a lower bound.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.lp.program import ABSENT, LinearModel
from chargeplan.studies.siting.model import charger_capacity, vehicle_flows
from chargeplan.studies.siting.model.electricity import ElectricityModel, add_budget, add_electricity
from chargeplan.studies.siting.model.expanded_graph import VehicleMoves, expand_by_level, possible_moves
from chargeplan.studies.siting.model.problem import SitingProblem

ModelForm = Literal["layered", "pooled", "totals"]
"""`totals` is the layered form with one column for all levels of a move. The first-order method conserves its flow."""


@dataclass(frozen=True)
class SitingModel:
    """A programme with the numbers of its rows and columns.

    In every form the flows are the first columns, and the rows before `charger_capacity` are the same.
    """

    form: ModelForm
    linear: LinearModel
    arcs: VehicleMoves
    """A move once for each level that it starts from in this form."""
    level: Ints
    """The starting level, by arc."""
    flow: Ints
    """Columns by arc and step."""
    new_chargers: Ints
    """Columns by zone and charger type."""
    demand: Ints
    """Rows by route and step."""
    charger_capacity: Ints
    """Rows by zone, charger type and step."""
    conservation: Ints
    """Rows by vehicle type, zone, level (pooled: vehicles, then energy) and step."""
    electricity: ElectricityModel
    limits: dict[str, Ints]
    """The rows of the user's limits, which can make a scenario infeasible."""


def build_model(problem: SitingProblem, form: ModelForm) -> SitingModel:
    """Assemble the objective (3a) to (3e) and the constraints (3f) to (3k)."""
    linear, throttled = LinearModel(), form != "pooled"
    moves = possible_moves(problem, throttled)
    if form == "totals":
        arcs, level = moves, moves.lowest
    else:
        move, level = expand_by_level(moves, every_level=form == "layered")
        arcs = moves[move]

    flow = vehicle_flows.add_vehicle_flows(linear, problem, arcs, in_every_step=form == "totals")
    demand = vehicle_flows.serve_demand(linear, problem, arcs, flow)
    budget = add_budget(linear, problem.budget)
    fleet = vehicle_flows.limit_fleet_size(linear, problem, arcs, flow, budget)

    charging, charging_flow = arcs[arcs.charger != ABSENT], flow[arcs.charger != ABSENT]
    electricity = add_electricity(linear, problem, budget)
    charging_kw = problem.grid_kw(charging.change, charging.charger)
    linear.add(electricity.balance[charging.origin], charging_flow, charging_kw[:, None])

    new_chargers = charger_capacity.add_new_chargers(linear, problem, budget)
    capacity = charger_capacity.limit_charging_to_chargers(
        linear, problem, charging, charging_flow, new_chargers, throttled
    )
    charger_caps = charger_capacity.limit_new_chargers(linear, problem, new_chargers)

    if form == "layered":
        conservation = vehicle_flows.conserve_flow_by_level(linear, problem, arcs, level, flow)
    elif form == "pooled":
        conservation = vehicle_flows.conserve_pooled_flow(linear, problem, arcs, level, flow)
    else:
        conservation = np.empty(0, np.int64)
    limits = {"grid": electricity.import_limit, "chargers": charger_caps, "budget": budget, "fleet": fleet}
    return SitingModel(
        form, linear, arcs, level, flow, new_chargers, demand, capacity, conservation, electricity, limits
    )
