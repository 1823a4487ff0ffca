"""Deadheads on streets, and where on its path a vehicle is that can still be redirected.

The router knows lengths but not paths. So a vehicle's path is traced as it is driven: from each node it takes the link
that leaves the least to drive (Bellman's principle). A vehicle that is redirected first drives to the end of its link.
"""

import math
from typing import NamedTuple

import numpy as np

from chargeplan.solvers.jit.compiled import as_int64, compiled, compiled_inner, compiled_step
from chargeplan.solvers.routing.queries import MIN_SHARE_OF_STRAIGHT, OFF_STREET_DETOUR, Router, route, street_drive
from chargeplan.studies.simulation.model.engine.state import NONE, RELOCATING, TO_PARKING, StreetGraph

# Of equally quick links the longest is taken, so that a path leaves a loop of links without length where it can.
_LINK_WEIGHT = 1 - 1e-6
# In place of no distance, where that would be divided by or would mean inside the network.
_TINY_KM = 1e-9


class Whereabouts(NamedTuple):
    """A point, and how a drive from it joins the streets. Its km are before the detour factor."""

    x: float
    y: float
    node: int
    """The first that such a drive passes."""
    outside_km: float
    ahead_km: float
    """To that node, along the link that the point is on. So is `ahead_paced_km`."""
    ahead_paced_km: float
    driven_km: float
    """Of the vehicle's leg."""


@compiled_inner
def is_repositioning(car: np.record, now: float) -> bool:
    """Return whether the vehicle is in the middle of a drive from which dispatch may take it."""
    return TO_PARKING <= car.state <= RELOCATING and now < car.end


@compiled_inner
def begin_trace(car: np.record, origin: np.record, hour: np.record) -> None:
    """Prepare to trace a leg that begins at this place and in this hour."""
    car.outside_km, car.detour, car.s_per_paced_km = origin.outside_km, hour.detour, hour.detour * hour.s_per_km
    car.passed_node, car.link = origin.node, NONE
    car.passed_km = car.passed_paced_km = OFF_STREET_DETOUR * origin.outside_km


@compiled_step
def street_deadhead(
    streets: StreetGraph, car: np.record, bound_for: np.record, to: np.record, now: float
) -> tuple[float, float]:
    """Return the km and paced km to a place, for a vehicle that has reached `bound_for` or is repositioning to it."""
    if is_repositioning(car, now):
        at = locate(streets, car, bound_for, now)
    else:
        at = Whereabouts(bound_for.x, bound_for.y, as_int64(bound_for.node), bound_for.outside_km, 0.0, 0.0, 0.0)
    straight_km = _straight_km(at.x, at.y, to) - at.ahead_km
    km, paced_km = street_drive(streets.router, at.node, as_int64(to.node), at.outside_km, to.outside_km, straight_km)
    return at.ahead_km + km, at.ahead_paced_km + paced_km


@compiled_step
def locate(streets: StreetGraph, car: np.record, to: np.record, now: float) -> Whereabouts:
    """Return where a vehicle is that is repositioning to this place, and move its trace up to there."""
    gone, whole = (now - car.start) / car.s_per_paced_km, (car.end - car.start) / car.s_per_paced_km
    if car.outside_km > 0 and to.outside_km > 0:
        x, y = _between(car, to, gone / whole)
        node = as_int64(car.node if gone < whole / 2 else to.node)
        return Whereabouts(x, y, node, max(_straight_km(x, y, streets.nodes[node]), _TINY_KM), 0.0, 0.0, gone)
    if gone <= OFF_STREET_DETOUR * car.outside_km:
        share = gone / max(OFF_STREET_DETOUR * car.outside_km, _TINY_KM)
        x, y = _between(car, streets.nodes[car.node], share)
        return Whereabouts(x, y, as_int64(car.node), (1 - share) * car.outside_km, 0.0, 0.0, gone)
    # No path has more links than there are nodes.
    for _ in range(len(streets.nodes)):
        if car.passed_node == to.node:
            share = min((gone - car.passed_paced_km) / max(whole - car.passed_paced_km, _TINY_KM), 1.0)
            x, y = _between(streets.nodes[to.node], to, share)
            driven_km = car.passed_km + gone - car.passed_paced_km
            return Whereabouts(x, y, as_int64(to.node), share * to.outside_km, 0.0, 0.0, driven_km)
        if car.link == NONE:
            car.link = _next_link(streets, as_int64(car.passed_node), as_int64(to.node))
        link = streets.links[car.link]
        ahead = car.passed_paced_km + link.paced_km - gone
        if ahead > 0:
            left = min(ahead / max(link.paced_km, _TINY_KM), 1.0)
            x, y = _between(streets.nodes[link.head], streets.nodes[car.passed_node], left)
            driven_km = car.passed_km + (1 - left) * link.km
            return Whereabouts(x, y, as_int64(link.head), 0.0, left * link.km, ahead, driven_km)
        car.passed_km += link.km
        car.passed_paced_km += link.paced_km
        car.passed_node, car.link = link.head, NONE
    passed = streets.nodes[car.passed_node]
    return Whereabouts(passed.x, passed.y, as_int64(car.passed_node), 0.0, 0.0, 0.0, car.passed_km)


@compiled_inner
def _next_link(streets: StreetGraph, node: int, destination: int) -> int:
    best, least, stop = as_int64(streets.nodes[node].first_link), np.inf, streets.nodes[node].stop_link
    if stop - best == 1:
        return best
    for number in range(best, stop):
        link = streets.links[number]
        paced_km = _LINK_WEIGHT * link.paced_km + route(streets.router, as_int64(link.head), destination)[1]
        if paced_km < least:
            best, least = number, paced_km
    return best


@compiled
def set_street_reserves(
    places: np.ndarray, stations: np.ndarray, nearest: np.ndarray, router: Router, max_detour: float
) -> None:
    """Set each place's `reserve_km` by the shortest of its drives to the `stations`, which are places too.

    The search begins with each place's `nearest` in a straight line, and skips those that the straight line rules out.
    """
    for number, place in enumerate(places):
        least = np.inf
        for step in range(len(stations) + 1):
            to = stations[step - 1 if step else nearest[number]]
            straight_km = _straight_km(place.x, place.y, to)
            if MIN_SHARE_OF_STRAIGHT * straight_km < least and step - 1 != nearest[number]:
                nodes = as_int64(place.node), as_int64(to.node)
                km = street_drive(router, nodes[0], nodes[1], place.outside_km, to.outside_km, straight_km)[0]
                least = min(least, km)
        place.reserve_km = least * max_detour


@compiled_inner
def _straight_km(x: float, y: float, to: np.record) -> float:
    return math.sqrt((to.x - x) ** 2 + (to.y - y) ** 2)


@compiled_inner
def _between(start: np.record, end: np.record, share: float) -> tuple[float, float]:
    return start.x + share * (end.x - start.x), start.y + share * (end.y - start.y)
