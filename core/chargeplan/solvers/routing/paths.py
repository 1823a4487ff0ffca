"""The links of quickest paths, without any preparation."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.travel.network import RoadNetwork


class Paths(NamedTuple):
    """The links of some paths, path by path and in order."""

    path: Ints
    link: Ints


def quickest_paths(network: RoadNetwork, xyz: Floats, origin: Ints, destination: Ints) -> Paths:
    """Return the path between each pair of nodes. `xyz` is by node, in km, and guides the search."""
    order = np.argsort(-network.hours)
    link_of = dict(zip(zip(network.tail[order].tolist(), network.head[order].tolist()), order.tolist()))
    best = np.array(list(link_of.values()))
    graph = csr_array(
        (network.hours[best] + 1e-12, (network.tail[best].astype(np.int32), network.head[best].astype(np.int32))),
        (network.nodes,) * 2,
    )
    sources, row = np.unique(origin, return_inverse=True)
    before, path, link = dijkstra(graph, indices=sources, return_predecessors=True)[1], [], []
    for at, (own, node) in enumerate(zip(row.tolist(), destination.tolist())):
        links = []
        while (last := int(before[own, node])) >= 0:
            links.append(link_of[last, node])
            node = last
        path += [at] * len(links)
        link += links[::-1]
    return Paths(np.array(path, np.int64), np.array(link, np.int64))
