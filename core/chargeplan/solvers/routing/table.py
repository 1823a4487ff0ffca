"""The costs between all pairs of a few thousand nodes."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from chargeplan.domain.arrays import Flags, Ints
from chargeplan.solvers.jit.compiled import as_int64, compiled
from chargeplan.solvers.routing.costs import UNREACHED, sparse_graph
from chargeplan.solvers.routing.heap import pop, push

_PIVOTS = 4
_BISECTIONS = 10


def locality_order(nodes: int, tail: Ints, head: Ints, cost: Ints) -> Ints:
    """Order the nodes as the leaves of a k-d tree over their costs from a few far-flung ones.

    What is known of a neighbourhood then lies together in memory.
    """
    graph, axes, pivot = sparse_graph(nodes, tail, head, cost.astype(float)), [], 0
    for _ in range(_PIVOTS):
        axes.append(dijkstra(graph, directed=False, indices=pivot))
        pivot = np.min(axes, axis=0).argmax()
    position = np.array(axes)

    def bisected(part: Ints, times: int) -> Ints:
        if not times or len(part) < 2:
            return part
        part = part[np.argsort(position[position[:, part].var(axis=1).argmax(), part], kind="stable")]
        return np.concatenate([bisected(half, times - 1) for half in np.array_split(part, 2)])

    return bisected(np.arange(nodes), _BISECTIONS)


def all_pairs(nodes: int, tail: Ints, head: Ints, cost: Ints) -> Ints:
    """Return the least cost by origin and destination."""
    by_tail, place = np.argsort(tail, kind="stable"), np.arange(1, nodes + 1)
    first, heap = np.searchsorted(tail[by_tail], np.arange(nodes + 1)), np.empty((len(tail) + 1, 2), np.int64)
    # From coarse to fine, by the greatest power of two in each place, so that finished nodes soon hem in every search.
    origins = np.argsort(-(place & -place), kind="stable")
    table = np.full((nodes, nodes), UNREACHED)
    _fill(table, first, head[by_tail], cost[by_tail], origins, heap, np.zeros(nodes, np.bool_))
    return table


@compiled
def _fill(table: Ints, first: Ints, heads: Ints, cost: Ints, origins: Ints, heap: Ints, is_done: Flags) -> None:
    """Dijkstra's algorithm from each origin. At a node whose row is done, it takes that row and goes no further."""
    for origin in origins:
        row = table[origin]
        row[origin], size = 0, push(heap, as_int64(0), as_int64(0), origin)
        while size:
            so_far, node, size = pop(heap, size)
            if so_far > row[node]:
                continue
            if is_done[node]:
                onward = table[node]
                for column in range(len(row)):
                    row[column] = min(row[column], so_far + onward[column])
                continue
            for arc in range(first[node], first[node + 1]):
                head, total = heads[arc], so_far + cost[arc]
                if total < row[head]:
                    row[head], size = total, push(heap, size, total, head)
        is_done[origin] = True
