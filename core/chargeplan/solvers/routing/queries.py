"""A prepared network, and what compiled loops ask of it."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.solvers.jit.compiled import compiled_inner

# On the straight line, for what lies outside the network. The detour factor comes on top.
OFF_STREET_DETOUR = 1.2
# No drive is shorter than this share of the straight line. It is below 1 for the sake of rounded lengths.
MIN_SHARE_OF_STRAIGHT = 0.98


class Router(NamedTuple):
    """Answers the quickest path between any two nodes."""

    table: Floats


NO_ROUTER = Router(np.zeros((0, 0, 2)))
"""Of the same type, for a compiled loop that has no network."""


@compiled_inner
def has_nodes(router: Router) -> bool:
    """Return whether it is not NO_ROUTER."""
    return len(router.table) > 0


@compiled_inner
def route(router: Router, origin: int, destination: int) -> tuple[float, float]:
    """Return the km and the weight of the quickest path. The weight is in the unit of the network's `hours`."""
    return router.table[origin, destination, 0], router.table[origin, destination, 1]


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
