"""Rounds fractional flows to legs that balance in every zone and step.

A link is a route or a stay in a zone. The flows on links are rounded by minimum-cost flow, and each link's vehicles are
then shared among its arcs by systematic sampling.
"""

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.lp.network_flow import min_cost_flow
from chargeplan.solvers.lp.program import ABSENT
from chargeplan.studies.siting.data.city import GOLDEN_RATIO_STEP
from chargeplan.studies.siting.model.duties import LEG, Legs
from chargeplan.studies.siting.model.problem import SitingProblem
from chargeplan.studies.siting.solve.relaxation import FlowRelaxation

# A fraction of a vehicle below this is the solver's noise.
_FLOW_TOLERANCE = 1e-4
# A fractional fleet that is no further above an integer is rounded down.
FLEET_TOLERANCE = 0.05
# The flow solver takes integers, so costs count in thousandths.
_UNITS_PER_COST = 1000
# Rounding a link up or down costs at most 1. Each vehicle further from its flow costs this, or less if added to a stay.
_DEVIATION_COST = 20.0
_ADDED_STAY_COST = 5.0
# Leaving a trip without a vehicle is the last resort.
_UNCOVERED_COST = 2000.0
# Each bisection of the price of a vehicle is a flow problem.
_MAX_BISECTIONS = 12


def round_flows(problem: SitingProblem, relaxation: FlowRelaxation, random: np.random.Generator) -> Legs:
    """Return legs near the flows. Their levels are the arcs', and do not fit together yet. Raises `NoOptimumError`."""
    arcs, links = relaxation.arcs, len(problem.links.km)
    link = np.where(arcs.route == ABSENT, len(problem.routes.km) + arcs.origin, arcs.route)
    counts = _round_link_flows(problem, relaxation, link)
    order = np.lexsort((relaxation.level, arcs.change, arcs.charger, link, arcs.vehicle_type))
    group = (arcs.vehicle_type * links + link)[order]
    by_arc = _sample_arcs(counts.reshape(-1, problem.steps), group, relaxation.flow[order], random)
    step, position = np.nonzero(by_arc.T)
    arc, legs = order[position], np.zeros(len(position), LEG)
    legs["vehicle_type"], legs["step"], legs["zone"] = arcs.vehicle_type[arc], step, arcs.origin[arc]
    legs["route"], legs["charger"], legs["change"] = arcs.route[arc], arcs.charger[arc], arcs.change[arc]
    legs["level"] = legs["needed"] = relaxation.level[arc]
    return np.repeat(legs, by_arc[position, step])


def _round_link_flows(problem: SitingProblem, relaxation: FlowRelaxation, link: Ints) -> Ints:
    """Return vehicles by type, link and step that cover the trips which the flows serve. `link` is by arc."""
    arc_type, routes, links = relaxation.arcs.vehicle_type, len(problem.routes.km), len(problem.links.km)
    flow = np.zeros((problem.vehicle_types, links, problem.steps))
    np.add.at(flow, (arc_type, link), relaxation.flow)
    trips = np.zeros((links, problem.steps))
    trips[:routes] = np.minimum(problem.demand, np.floor(flow[:, :routes].sum(axis=0) + 0.5))
    counts, unrounded = np.zeros(flow.shape, np.int64), flow.sum(axis=0)
    # The type with the longest range comes last, as it can take whatever the others' rounding leaves.
    for vehicle_type in np.argsort(problem.by_vehicle("range_km")):
        unrounded -= flow[vehicle_type]
        left_to_cover = np.maximum(trips - counts.sum(axis=0) - np.ceil(unrounded - _FLOW_TOLERANCE), 0)
        can_drive = np.isin(np.arange(links), link[arc_type == vehicle_type])
        required = np.where(can_drive[:, None], left_to_cover, 0)
        counts[vehicle_type] = _round_circulation(
            problem, flow[vehicle_type], required, problem.max_vehicles[vehicle_type]
        )
    return counts


def _round_circulation(problem: SitingProblem, flow: Floats, required: Floats, max_vehicles: float) -> Ints:
    """Return an integer circulation near `flow` that covers `required` if it can. All three are by link and step.

    Its fleet is steered to the next integer by a Lagrange multiplier, which is found by bisection.
    """
    links, steps, nodes = problem.links, problem.steps, len(problem.zones) * problem.steps
    is_stay = np.arange(len(links.km)) >= len(problem.routes.km)
    link, step = np.nonzero(((flow > _FLOW_TOLERANCE / 100) | (required > 0) | is_stay[:, None]) & links.applies)
    tail = links.origin[link] * steps + step
    head = links.destination[link] * steps + (step + links.steps[link]) % steps
    days, fractional, minimum = links.steps[link] / steps, flow[link, step], required[link, step].astype(np.int64)
    floor = np.floor(fractional + _FLOW_TOLERANCE)
    base = np.maximum(floor, minimum).astype(np.int64)
    has_fraction = (base == floor) & (fractional - floor > _FLOW_TOLERANCE)
    supply = (np.bincount(head, base, nodes) - np.bincount(tail, base, nodes)).astype(np.int64)

    # The residual network of `base` has four arcs a link: round up, add more, take away, and uncover a trip.
    sign = np.array([[1], [1], [-1], [-1]])
    capacity = np.stack([has_fraction, np.full(len(link), len(link) + 1), base - minimum, minimum])
    cost_of_adding = np.where(is_stay[link], _ADDED_STAY_COST, _DEVIATION_COST)
    cost = np.stack(np.broadcast_arrays(1 - 2 * (fractional - floor), cost_of_adding, _DEVIATION_COST, _UNCOVERED_COST))
    exists = capacity > 0
    arcs = np.where(sign > 0, tail, head)[exists], np.where(sign > 0, head, tail)[exists], capacity[exists]

    def circulation(vehicle_price: float) -> Ints:
        unit_cost = np.round((cost + sign * vehicle_price * days) * _UNITS_PER_COST).astype(np.int64)
        change = np.zeros_like(capacity)
        change[exists] = min_cost_flow(*arcs, unit_cost[exists], supply)
        return base + (sign * change).sum(axis=0)

    target = min(float(np.ceil(fractional @ days - FLEET_TOLERANCE)), max_vehicles)
    low, price, high = -2.0 * steps, 0.0, 4.0 * steps
    by_fleet: dict[int, Ints] = {}
    for _ in range(_MAX_BISECTIONS):
        counts = circulation(price)
        fleet = round(float(counts @ days))
        by_fleet.setdefault(fleet, counts)
        if fleet == target:
            break
        low, high = (price, high) if fleet > target else (low, price)
        price = (low + high) / 2
    # Within the cap and nearest the target; one vehicle too many is better than one too few.
    best = min(by_fleet, key=lambda fleet: (fleet > max_vehicles, abs(fleet - target - 0.25)))
    rounded = np.zeros(flow.shape, np.int64)
    rounded[link, step] = by_fleet[best]
    return rounded


def _sample_arcs(counts: Ints, group: Ints, flow: Floats, random: np.random.Generator) -> Ints:
    """Share `counts`, by group and step, among arcs in proportion to `flow`, by systematic sampling.

    `group` is by arc, and sorted. `flow` and the result are by arc and step.
    """
    is_first = np.diff(group, prepend=-1) > 0
    first, nth_group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    last = np.append(first[1:], len(group)) - 1
    # A count without any flow goes to the group's first arc: for a stay, that is parking.
    weight = flow + _FLOW_TOLERANCE * is_first[:, None]
    cumulative = np.cumsum(weight, axis=0)
    cumulative -= (cumulative - weight)[first][nth_group]
    share = cumulative / cumulative[last][nth_group]
    offset = (random.random(len(first))[:, None] + GOLDEN_RATIO_STEP * np.arange(flow.shape[1])) % 1
    reached = np.floor(share * counts[group] + offset[nth_group].clip(1e-6, 1 - 1e-6)).astype(np.int64)
    return reached - np.where(is_first[:, None], 0, np.roll(reached, 1, axis=0))
