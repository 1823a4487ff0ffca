"""The length of one empty drive in compiled loops, on the straight line or on streets, and cheap bounds on it.

A search proposes many more drives than it takes, and a quickest path is dear. So landmarks (Goldberg and Harrelson,
2005) rule most of them out first: by the triangle inequality, a drive is no shorter than the difference between its
ends' distances from any landmark, or to it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from chargeplan.domain.arrays import Floats
from chargeplan.domain.travel.geo import EARTH_RADIUS_KM, local_axes, to_xyz
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.solvers.jit.compiled import compiled_inner, compiled_step
from chargeplan.solvers.routing.queries import MIN_SHARE_OF_STRAIGHT, NO_ROUTER, Router, has_nodes, street_drive
from chargeplan.streets.travel import StreetTravel

# The first columns of a place's row, in km. On streets, its last two are its node and how far outside it lies.
EAST, NORTH, UP = range(3)
_NODE, _OUTSIDE_KM = -2, -1
# The measures of a drive's length. Paced km are its time, as the km that the usual speed would cover.
KM, PACED_KM = range(2)
# Their distances, there and back, fill one line of the processor's cache.
_LANDMARKS = 8
# A bound gives up this share and these metres, which covers the rounding of the landmarks' and the router's lengths.
_BOUND_SHARE, _BOUND_SLACK_M = 0.999, 3
# Below this sine (a distance of 127 km) the arcsine's series is exact to rounding, and several times faster.
_MAX_SERIES_SINE = 0.01


class StreetIndex(NamedTuple):
    """The streets as compiled loops need them."""

    router: Router
    potential: NDArray[np.int32]
    """By measure and node: the metres from each landmark, then the negated metres to each."""
    least_km: float
    """For a km of the straight line, as is `least_paced_km`."""
    least_paced_km: float


NO_STREETS = StreetIndex(NO_ROUTER, np.zeros((2, 0, 2 * _LANDMARKS), np.int32), 1.0, 1.0)


def index_streets(travel: StreetTravel) -> StreetIndex:
    """Measure the streets from landmarks at their edge, one in each direction of the compass."""
    streets, pace = travel.streets, travel.fit.pace[travel.streets.road_class]
    xyz, angle = to_xyz(streets.lat, streets.lon), np.arange(_LANDMARKS) * 2 * np.pi / _LANDMARKS
    landmarks = (xyz @ local_axes(xyz)[:, :UP] @ [np.cos(angle), np.sin(angle)]).argmax(axis=0)
    potential = np.empty((2, len(xyz), 2 * _LANDMARKS), np.int32)
    for measure, weight in ((KM, streets.network.km), (PACED_KM, streets.network.km * pace)):
        graph = _graph(streets.network, weight)
        potential[measure] = (
            1000 * np.vstack([dijkstra(graph, indices=landmarks), -dijkstra(graph.T, indices=landmarks)]).T
        )
    # What lies off the streets is driven at a pace of 1.
    return StreetIndex(
        travel.router, potential, MIN_SHARE_OF_STRAIGHT, MIN_SHARE_OF_STRAIGHT * float(pace.min(initial=1))
    )


def _graph(network: RoadNetwork, weight: Floats) -> csr_array:
    """Keep parallel links apart, as the usual constructor would add them up."""
    order = np.argsort(network.tail, kind="stable")
    first = np.searchsorted(network.tail[order], np.arange(network.nodes + 1))
    return csr_array(
        (weight[order], network.head[order].astype(np.int32), first.astype(np.int32)), (network.nodes,) * 2
    )


@compiled_inner
def drive(
    streets: StreetIndex, origins: Floats, origin: int, destinations: Floats, destination: int
) -> tuple[float, float]:
    """Return the km and the paced km from one place's row to another's, before the detour factor."""
    km = _straight_km(origins, origin, destinations, destination)
    if not has_nodes(streets.router):
        return km, km
    return _routed(
        streets.router,
        int(origins[origin, _NODE]),
        int(destinations[destination, _NODE]),
        origins[origin, _OUTSIDE_KM],
        destinations[destination, _OUTSIDE_KM],
        km,
    )


@compiled_inner
def is_surely_longer(
    streets: StreetIndex,
    origins: Floats,
    origin: int,
    destinations: Floats,
    destination: int,
    measure: int,
    limit: float,
) -> bool:
    """Return whether the landmarks prove a drive longer than the limit. Without streets they prove nothing."""
    # A drive between two places outside the streets does not use them.
    if not has_nodes(streets.router) or limit == np.inf or origins[origin, _OUTSIDE_KM] > 0:
        return False
    tail, head = np.uint64(origins[origin, _NODE]), np.uint64(destinations[destination, _NODE])
    potential, metres = streets.potential, np.int32(0)
    for at in range(2 * _LANDMARKS):
        metres = max(metres, np.int32(potential[measure, head, at] - potential[measure, tail, at]))
    return bool((metres - _BOUND_SLACK_M) * (_BOUND_SHARE / 1000) > limit)


@compiled_step
def _routed(
    router: Router, origin: int, destination: int, origin_out_km: float, destination_out_km: float, straight_km: float
) -> tuple[float, float]:
    """Keep the router's code out of the many loops that would each compile a copy."""
    return street_drive(router, origin, destination, origin_out_km, destination_out_km, straight_km)


@compiled_inner
def _straight_km(origins: Floats, origin: int, destinations: Floats, destination: int) -> float:
    east = origins[origin, EAST] - destinations[destination, EAST]
    north = origins[origin, NORTH] - destinations[destination, NORTH]
    up = origins[origin, UP] - destinations[destination, UP]
    chord = math.sqrt(east * east + north * north + up * up)
    sine = chord / (2 * EARTH_RADIUS_KM)
    if sine < _MAX_SERIES_SINE:
        return chord * (1 + sine * sine * (1 / 6 + sine * sine * (3 / 40 + sine * sine * 15 / 336)))
    return 2 * EARTH_RADIUS_KM * math.asin(min(sine, 1.0))
