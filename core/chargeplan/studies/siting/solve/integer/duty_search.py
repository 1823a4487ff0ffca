"""One vehicle's shortest path in the expanded graph at the marginal prices, by backward dynamic programming.

`t` counts steps from the search's `start`, and `step` is the step of the day.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner, compiled_vector
from chargeplan.studies.siting.model.duties import Legs
from chargeplan.studies.siting.solve.integer.resource_usage import (
    ResourceUsage,
    charger_price,
    headroom_kw,
    power_price,
    timed_demand_price,
)
from chargeplan.studies.siting.solve.integer.zone_network import ZoneNetwork, leg_steps

ANY = -2
"""In place of a fixed zone or route: the vehicle may be anywhere, or make any move."""
UNDER_WAY = -3
"""In place of a fixed zone: the vehicle is in the middle of a drive."""
ChargingArcs = np.ndarray
"""Each allows up to `max_change` levels on a charger, at the cost `fixed + rate * levels`."""
_CHARGING_ARC = np.dtype([("charger", np.int64), ("max_change", np.int64), ("fixed", np.float64), ("rate", np.float64)])
# Loops over levels run on to a multiple of this, as the few left over from full vectors would cost more than all.
_VECTOR_BLOCK = 32
# A drive that costs nothing must still lose to staying put.
_DRIVE_TIE_BREAK = 1e-6


class DutySearch(NamedTuple):
    """The arrays that one search after another works in. The first four are by `t` first."""

    fixed_zone: Ints
    """Where the vehicle must be, or ANY or UNDER_WAY."""
    fixed_route: Ints
    """What it must drive, or ANY, or -1 if it must stay."""
    cost_to_go: Floats
    """The value function, by zone and level. What lies above a vehicle's highest level means nothing."""
    charging_arcs: ChargingArcs
    """By zone, direction and the charger type whose power is used."""
    scratch: Floats
    """Rows over twice the levels, so that a charge beyond a full battery reads an infinite cost."""
    charger_prices: Floats
    """By charger type, for the zone and step at hand."""


def new_search(network: ZoneNetwork) -> DutySearch:
    """Allocate the arrays for searches of up to a day."""
    steps, levels = network.steps + 1, network.max_level.max() + 1 + _VECTOR_BLOCK
    return DutySearch(
        fixed_zone=np.zeros(steps, np.int64),
        fixed_route=np.zeros(steps, np.int64),
        cost_to_go=np.full((steps, network.zones, levels), np.inf),
        charging_arcs=np.zeros((steps, network.zones, 2, network.charger_types), _CHARGING_ARC),
        scratch=np.full((4, 2 * levels), np.inf),
        charger_prices=np.empty(network.charger_types),
    )


@compiled_vector
def backward_recursion(
    network: ZoneNetwork, resources: ResourceUsage, search: DutySearch, vehicle_type: int, start: int, length: int
) -> None:
    """Fill `cost_to_go` by Bellman's recursion from the terminal cost `cost_to_go[length]`, which the caller sets."""
    levels = network.max_level[vehicle_type] + 1
    search.scratch[:] = np.inf
    for t in range(length - 1, -1, -1):
        step, fixed = (start + t) % network.steps, search.fixed_zone[t]
        if fixed == UNDER_WAY:
            continue
        for zone in range(0 if fixed == ANY else fixed, network.zones if fixed == ANY else fixed + 1):
            costs, route = search.cost_to_go[t, zone], search.fixed_route[t]
            if route < 0:
                _relax_stay(network, resources, search, vehicle_type, t, step, zone)
            else:
                costs[:levels] = np.inf
            if route >= 0:
                _relax_drive(network, resources, search, vehicle_type, t, step, route, costs)
            elif route == ANY:
                for route in network.routes_by_origin[network.first_route[zone] : network.first_route[zone + 1]]:
                    if t + network.duration[route] <= length and network.applies[route, step]:
                        _relax_drive(network, resources, search, vehicle_type, t, step, route, costs)


@compiled
def trace_path(
    network: ZoneNetwork,
    resources: ResourceUsage,
    search: DutySearch,
    vehicle_type: int,
    start: int,
    length: int,
    zone: int,
    level: int,
    out: Legs,
) -> int:
    """Follow `cost_to_go` forward from this zone and level. Write the legs to `out`, and return their number."""
    t, count = 0, 0
    while t < length:
        leg, step, fixed = out[count], (start + t) % network.steps, search.fixed_route[t]
        leg.vehicle_type, leg.step, leg.zone = vehicle_type, step, zone
        leg.level = leg.needed = level
        leg.route, leg.charger, leg.change = -1, -1, 0
        best = np.inf
        if fixed < 0:
            best = search.cost_to_go[t + 1, zone, level]
            is_parking_best = best <= search.cost_to_go[t, zone, level]
            for direction in range(0 if is_parking_best else 2):
                room = level if direction else network.max_level[vehicle_type] - level
                for arc in search.charging_arcs[t, zone, direction]:
                    for amount in range(1, min(arc.max_change, room) + 1):
                        change = -amount if direction else amount
                        cost = arc.fixed + amount * arc.rate + search.cost_to_go[t + 1, zone, level + change]
                        if cost < best:
                            leg.charger, leg.change, best = arc.charger, change, cost
        if fixed >= 0:
            leg.route, leg.change = fixed, -network.drive_levels[vehicle_type, fixed]
        elif fixed == ANY:
            for route in network.routes_by_origin[network.first_route[zone] : network.first_route[zone + 1]]:
                end, left = t + network.duration[route], level - network.drive_levels[vehicle_type, route]
                if end <= length and left >= 0 and network.applies[route, step]:
                    cost = _drive_cost(network, resources, vehicle_type, route, step)
                    cost += search.cost_to_go[end, network.destination[route], left]
                    if cost < best:
                        leg.route, leg.charger, leg.change, best = route, -1, left - level, cost
        if leg.route >= 0:
            zone = network.destination[leg.route]
        t += leg_steps(network, leg.route)
        level += leg.change
        count += 1
    return count


@compiled_inner
def _relax_drive(
    network: ZoneNetwork,
    resources: ResourceUsage,
    search: DutySearch,
    vehicle_type: int,
    t: int,
    step: int,
    route: int,
    costs: Floats,
) -> None:
    later = search.cost_to_go[t + network.duration[route], network.destination[route]]
    used = network.drive_levels[vehicle_type, route]
    count = _in_blocks(network.max_level[vehicle_type] + 1 - used)
    _relax(costs[used : used + count], later, _drive_cost(network, resources, vehicle_type, route, step))


@compiled_inner
def _drive_cost(network: ZoneNetwork, resources: ResourceUsage, vehicle_type: int, route: int, step: int) -> float:
    cost = network.drive_cost[vehicle_type, route] + _DRIVE_TIE_BREAK
    return cost - resources.prize[route, step] if resources.uncovered[route, step] > 0 else cost


@compiled_inner
def _relax_stay(
    network: ZoneNetwork, resources: ResourceUsage, search: DutySearch, vehicle_type: int, t: int, step: int, zone: int
) -> None:
    """Set the costs at this zone and time to the least of parking, charging and discharging."""
    levels = network.max_level[vehicle_type] + 1
    costs, later = search.cost_to_go[t, zone, : _in_blocks(levels)], search.cost_to_go[t + 1, zone, :levels]
    _copy(costs, search.cost_to_go[t + 1, zone])
    for charger in range(network.charger_types):
        search.charger_prices[charger] = charger_price(network, resources, zone, charger, step)
    for direction in range(2):
        arcs = search.charging_arcs[t, zone, direction]
        if not _price_charging_arcs(network, resources, search, vehicle_type, step, zone, direction, arcs):
            continue
        if direction == 0:
            _copy(search.scratch[0, :levels], later)
            _relax_charging(costs, arcs, search.scratch)
        else:
            # Discharging is charging with the levels upside down.
            mirrored = search.scratch[3, : len(costs)]
            _copy(search.scratch[0, :levels], later[::-1])
            _copy(mirrored[:levels], costs[:levels][::-1])
            _relax_charging(mirrored, arcs, search.scratch)
            _copy(costs[:levels], mirrored[:levels][::-1])


@compiled_inner
def _price_charging_arcs(
    network: ZoneNetwork,
    resources: ResourceUsage,
    search: DutySearch,
    vehicle_type: int,
    step: int,
    zone: int,
    direction: int,
    arcs: ChargingArcs,
) -> bool:
    """Offer each type's power on the cheapest charger that can give it. Return whether any is on offer."""
    is_any = False
    for power in range(len(arcs)):
        arc, kw = arcs[power], network.level_kw[direction, power]
        arc.fixed, arc.max_change = np.inf, 0
        if network.max_change[direction, vehicle_type, power] <= 0:
            continue
        for charger in range(len(arcs)):
            if network.substitutes[power, charger] and search.charger_prices[charger] < arc.fixed:
                arc.charger, arc.fixed = charger, search.charger_prices[charger]
        headroom = headroom_kw(network, resources, zone, step, direction) / abs(kw)
        levels = int(min(network.max_change[direction, vehicle_type, power], network.max_level[vehicle_type], headroom))
        if levels > 0 and arc.fixed < np.inf:
            arc.max_change, is_any = levels, True
            arc.rate = (
                power_price(network, resources, zone, step, levels * kw) / levels + direction * network.level_wear
            )
            if len(network.timed_steps):
                arc.rate += timed_demand_price(network, resources, zone, step, levels * kw) / levels
    return is_any


@compiled_inner
def _relax_charging(costs: Floats, arcs: ChargingArcs, scratch: Floats) -> None:
    """Take the best gain on each arc, from the costs a step later in `scratch[0]`.

    That is a sliding-window minimum. Each round makes the window fourfold.
    """
    for arc in arcs:
        if arc.max_change <= 0:
            continue
        row, window = 0, 1
        while window < arc.max_change:
            next_row = 1 + row % 2
            _widen_window(scratch[next_row, : len(costs)], scratch[row], window, arc.max_change - window, arc.rate)
            row, window = next_row, min(4 * window, arc.max_change)
        _relax(costs, scratch[row, 1:], arc.rate + arc.fixed)


@compiled_inner
def _widen_window(target: Floats, source: Floats, window: int, max_shift: int, rate: float) -> None:
    near, middle, far = min(window, max_shift), min(2 * window, max_shift), min(3 * window, max_shift)
    from_near, from_middle, from_far = source[near:], source[middle:], source[far:]
    for i in range(len(target)):
        target[i] = _min(
            _min(source[i], from_near[i] + near * rate),
            _min(from_middle[i] + middle * rate, from_far[i] + far * rate),
        )


@compiled_inner
def _relax(costs: Floats, later: Floats, arc_cost: float) -> None:
    for i in range(len(costs)):
        costs[i] = _min(later[i] + arc_cost, costs[i])


@compiled_inner
def _min(first: float, second: float) -> float:
    """Unlike `min`, this is one instruction."""
    return first if first < second else second


@compiled_inner
def _in_blocks(count: int) -> int:
    return (max(count, 0) + _VECTOR_BLOCK - 1) // _VECTOR_BLOCK * _VECTOR_BLOCK


@compiled_inner
def _copy(target: Floats, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]
