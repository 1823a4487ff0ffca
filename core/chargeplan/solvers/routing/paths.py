"""The links of quickest paths, by A* with landmarks (Goldberg and Harrelson, 2005). It needs no router."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.solvers.jit.compiled import as_int64, compiled, compiled_inner
from chargeplan.solvers.routing.costs import UNREACHED, Arcs, costed_arcs
from chargeplan.solvers.routing.heap import pop, push

_MAX_LANDMARKS = 8
# A landmark costs two searches of the whole network, which a few paths would not repay.
_PATHS_PER_LANDMARK = 10
_EVERYWHERE = -1


class Paths(NamedTuple):
    """The links of some paths, path by path and in order."""

    path: Ints
    link: Ints


class _Search(NamedTuple):
    first: Ints
    """By node and one more, where its arcs begin."""
    tail: Ints
    head: Ints
    arc_cost: Ints
    cost: Ints
    """By node, as are `bound` and `last_arc`. It is UNREACHED before a search."""
    bound: Ints
    last_arc: Ints
    reached: Ints
    heap: Ints


def quickest_paths(network: RoadNetwork, xyz: Floats, origin: Ints, destination: Ints) -> Paths:
    """Return the path between each pair of nodes, with the router's weight and km.

    The network is strongly connected. `xyz` is by node, and only guides the search.
    """
    arcs = costed_arcs(network)
    potentials = _potentials(arcs, _landmarks(xyz, min(len(origin) // _PATHS_PER_LANDMARK, _MAX_LANDMARKS)))
    search, ends = _new_search(arcs.nodes, arcs.tail, arcs.head, arcs.cost), np.column_stack([origin, destination])
    # Paths from nearby origins read the same memory.
    order = np.argsort(origin, kind="stable")
    ends, counts, found, done = ends[order].astype(np.int64), np.zeros(len(ends), np.int64), [order[:0]], 0
    while done < len(ends):
        steps = np.empty(arcs.nodes + 100 * len(ends), np.int64)
        done, used = _trace(search, potentials, ends, done, counts, steps)
        found.append(steps[:used])
    path = np.repeat(order, counts)
    by_path = np.argsort(path, kind="stable")
    return Paths(path[by_path], arcs.link[np.concatenate(found)[by_path]])


def _landmarks(xyz: Floats, count: int) -> Ints:
    """Return the outermost nodes in evenly spread directions, once the town is stretched to be round."""
    plane = np.linalg.svd(xyz - xyz.mean(axis=0), full_matrices=False)[0][:, :2]
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.unique((plane @ np.array([np.cos(angle), np.sin(angle)])[: plane.shape[1]]).argmax(axis=0))


def _potentials(arcs: Arcs, landmarks: Ints) -> Ints:
    """Return by node the cost to each landmark, and minus the cost from it. No path costs less than a column falls."""
    potentials, none = np.empty((arcs.nodes, 2 * len(landmarks)), np.int64), np.empty((arcs.nodes, 0), np.int64)
    by_head = np.argsort(arcs.head, kind="stable")
    backward = _new_search(arcs.nodes, arcs.head[by_head], arcs.tail[by_head], arcs.cost[by_head])
    forward = _new_search(arcs.nodes, arcs.tail, arcs.head, arcs.cost)
    for at, landmark in enumerate(landmarks):
        for search in (backward, forward):
            search.cost.fill(UNREACHED)
            _a_star(search, none, landmark, _EVERYWHERE)
        potentials[:, 2 * at], potentials[:, 2 * at + 1] = backward.cost, -forward.cost
    return potentials


def _new_search(nodes: int, tail: Ints, head: Ints, cost: Ints) -> _Search:
    first, heap = np.searchsorted(tail, np.arange(nodes + 1)), np.empty((len(tail) + 1, 2), np.int64)
    bound, last_arc, reached = np.empty((3, nodes), np.int64)
    return _Search(first, tail, head, cost, np.full(nodes, UNREACHED), bound, last_arc, reached, heap)


@compiled
def _trace(search: _Search, potentials: Ints, ends: Ints, done: int, counts: Ints, steps: Ints) -> tuple[int, int]:
    """Write paths' arcs to `steps` while there is room for the longest. Return the paths done and the steps used."""
    used = 0
    while done < len(ends) and used + len(search.cost) <= len(steps):
        origin, destination = ends[done, 0], ends[done, 1]
        for at in range(_a_star(search, potentials, origin, destination)):
            search.cost[search.reached[at]] = UNREACHED
        node = destination
        while node != origin:
            node, counts[done] = search.tail[search.last_arc[node]], counts[done] + 1
        node = destination
        for at in range(used + counts[done] - 1, used - 1, -1):
            steps[at] = search.last_arc[node]
            node = search.tail[steps[at]]
        done, used = done + 1, used + counts[done]
    return done, used


@compiled
def _a_star(search: _Search, potentials: Ints, origin: int, destination: int) -> int:
    """Search until the destination is settled, and return the number of nodes reached."""
    first, _, heads, arc_cost, cost, bound, last_arc, reached, heap = search
    cost[origin], bound[origin], reached[0], count = 0, 0, origin, 1
    size = push(heap, as_int64(0), as_int64(0), origin)
    while size:
        key, node, size = pop(heap, size)
        if node == destination:
            break
        if key > cost[node] + bound[node]:
            continue
        for arc in range(first[node], first[node + 1]):
            head, total = heads[arc], cost[node] + arc_cost[arc]
            if total < cost[head]:
                if cost[head] == UNREACHED:
                    bound[head], reached[count], count = _lower_bound(potentials, head, destination), head, count + 1
                cost[head], last_arc[head] = total, arc
                size = push(heap, size, total + bound[head], head)
    return count


@compiled_inner
def _lower_bound(potentials: Ints, node: int, destination: int) -> int:
    bound = 0
    for column in range(potentials.shape[1]):
        bound = max(bound, potentials[node, column] - potentials[destination, column])
    return bound
