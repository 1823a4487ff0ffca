"""A link's weight and km as one integer, the cost.

The weight is in the high bits, so one addition sums both, and one comparison prefers the lighter path and then the
shorter. Integers also make ties exact, so that every method and every order of summing gives the same answer.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.limits import check_memory
from chargeplan.domain.travel.network import RoadNetwork

KM_BITS = 31
# Above the cost of any quickest path. Adding a lesser cost to it does not overflow.
UNREACHED = 1 << 2 * KM_BITS
# Somewhat below 2 ** KM_BITS, to leave room for the rounding of each link.
_MAX_UNITS = 2e9


class Arcs(NamedTuple):
    """The links that a quickest path can take, sorted by tail and head. No two join the same nodes the same way."""

    nodes: int
    link: Ints
    tail: Ints
    head: Ints
    cost: Ints
    units_per_km: float
    """A digit times a power of ten, as is `units_per_weight`, so that lengths with few decimals stay exact."""
    units_per_weight: float


def costed_arcs(network: RoadNetwork) -> Arcs:
    """Round a strongly connected network as finely as its size allows: to a millimetre if it is 500 km across."""
    max_weight = _diameter_bound(network)
    link = np.flatnonzero((network.tail != network.head) & (network.hours <= max_weight))
    km, weight = network.km[link], network.hours[link]
    is_free = weight == 0
    max_km = max_weight * (km[~is_free] / weight[~is_free]).max(initial=0) + km[is_free].sum()
    per_km, per_weight = _units(min(max_km, km.sum())), _units(min(max_weight, weight.sum()))
    cost = (_rounded(weight * per_weight) << KM_BITS) + _rounded(km * per_km)
    pair = network.tail[link].astype(np.int64) * network.nodes + network.head[link]
    order = np.lexsort((cost, pair))
    best = order[np.diff(pair[order], prepend=-1) > 0]
    tail, head = np.divmod(pair[best], network.nodes)
    return Arcs(int(network.nodes), link[best], tail, head, cost[best], per_km, per_weight)


def check_size(nodes: int, memory_bytes: float) -> None:
    """Raise `InputError` if preparing a network would need too much memory."""
    remedy = "Cut inputs.streets down to the area that the vehicles serve."
    check_memory(memory_bytes, f"routing between {nodes:,} street nodes", remedy)


def sparse_graph(nodes: int, tail: Ints, head: Ints, values: Floats) -> csr_array:
    """Return a graph for SciPy, which takes 32-bit indices. The values of parallel links are added up."""
    return csr_array((values, (tail.astype(np.int32), head.astype(np.int32))), (nodes, nodes))


def _diameter_bound(network: RoadNetwork) -> float:
    """No quickest path is heavier than the way through the first node."""
    graph = sparse_graph(network.nodes, network.tail, network.head, network.hours)
    bound = float(dijkstra(graph, indices=0).max() + dijkstra(graph.T, indices=0).max())
    if not np.isfinite(bound):
        raise ValueError("Routing needs a network in which every node can be reached from every other.")
    return bound


def _units(largest: float) -> float:
    most = _MAX_UNITS / (largest or 1)
    power = 10 ** np.floor(np.log10(most))
    return float(max(most // power, 1) * power)


def _rounded(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)
