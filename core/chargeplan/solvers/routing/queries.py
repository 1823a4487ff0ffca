"""A prepared network, and what compiled loops ask of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.jit.compiled import compiled_inner, compiled_step
from chargeplan.solvers.routing.costs import KM_BITS, UNREACHED

# On the straight line, for what lies outside the network. The detour factor comes on top.
OFF_STREET_DETOUR = 1.2
# No drive is shorter than this share of the straight line. It is below 1 for the sake of rounded lengths.
MIN_SHARE_OF_STRAIGHT = 0.98
_KM_MASK = (1 << KM_BITS) - 1


class Router(NamedTuple):
    """Answers the quickest path between any two nodes. It holds the fields of `Labels`, and the table of the core."""

    spans: Ints
    hubs: NDArray[np.int32]
    costs: Ints
    table: Ints
    units_per_km: float
    units_per_weight: float


NO_ROUTER = Router(
    np.zeros((0, 3), np.int64), np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros((0, 0), np.int64), 1.0, 1.0
)
"""Of the same type, for a compiled loop that has no network."""


@compiled_inner
def has_nodes(router: Router) -> bool:
    """Return whether it is not NO_ROUTER."""
    return len(router.table) > 0


@compiled_inner
def route(router: Router, origin: int, destination: int) -> tuple[float, float]:
    """Return the km and the weight of the quickest path. The weight is in the unit of the network's `hours`."""
    spans, hubs, away, towards = router.spans, router.hubs, 2 * origin, 2 * destination + 1
    if len(spans) == 2 * len(router.table):
        cost = router.table[hubs[spans[away, 0]], hubs[spans[towards, 0]]]
    else:
        cost = _least_cost(router, away, towards)
    return (cost & _KM_MASK) / router.units_per_km, (cost >> KM_BITS) / router.units_per_weight


@compiled_step
def _least_cost(router: Router, away: int, towards: int) -> int:
    """Try the common hubs, and then the pairs of access nodes. Unsigned indices save the test for negative ones."""
    spans, hubs, costs, best = router.spans, router.hubs, router.costs, UNREACHED
    up, down, up_end, down_end = spans[away, 1], spans[towards, 1], spans[away, 2], spans[towards, 2]
    while up < up_end and down < down_end:
        first, second = hubs[np.uint64(up)], hubs[np.uint64(down)]
        if first == second:
            best = min(best, costs[np.uint64(up)] + costs[np.uint64(down)])
        up, down = up + (first <= second), down + (second <= first)
    # The triangle inequality with the destination's nearest access node rules out those that lead the wrong way.
    beyond = spans[towards - 1, 0]
    landmark, landmark_cost = hubs[beyond], costs[beyond]
    for entry in range(spans[away, 0], spans[away, 1]):
        row, so_far = router.table[hubs[entry]], costs[entry]
        if so_far >= best:
            break
        if so_far + row[landmark] - landmark_cost < best:
            onward = best - so_far
            for at in range(np.uint64(spans[towards, 0]), np.uint64(spans[towards, 1])):
                if costs[at] >= best - so_far:
                    break
                onward = min(onward, row[np.uint32(hubs[at])] + costs[at])
            best = so_far + onward
    return best


@compiled_inner
def street_drive(
    router: Router, origin: int, destination: int, origin_out_km: float, destination_out_km: float, straight_km: float
) -> tuple[float, float]:
    """Return the km and the paced km between two points, from their nodes and how far each lies outside the network.

    The router's weights are paced km: a link's length times the pace of its class, which is 1 at the usual speed.
    """
    if origin_out_km > 0 and destination_out_km > 0:
        return OFF_STREET_DETOUR * straight_km, OFF_STREET_DETOUR * straight_km
    km, paced_km = route(router, origin, destination)
    beyond_km = OFF_STREET_DETOUR * (origin_out_km + destination_out_km)
    beyond_km += max(MIN_SHARE_OF_STRAIGHT * straight_km - km - beyond_km, 0.0)
    return km + beyond_km, paced_km + beyond_km
