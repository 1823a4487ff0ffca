"""Dinic's maximum flow (1970), from nodes with an excess to nodes with room. It can be resumed when room is added."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_step

UNREACHED = -1
_EMPTY = 1e-9


class Graph(NamedTuple):
    """A residual graph, with the arcs of each node side by side in the order in which they were given."""

    first: Ints
    """By node, and one more."""
    head: np.ndarray
    twin: np.ndarray
    """The same arc the other way."""
    position: Ints
    """Where each of the given arcs is."""


@compiled
def residual_graph(tail: Ints, head: Ints, nodes: int) -> Graph:
    """Lay out these arcs and their reverses. A node's own arcs come before the reverses."""
    first = np.zeros(nodes + 1, np.int64)
    for arc in range(len(tail)):
        first[tail[arc] + 1] += 1
        first[head[arc] + 1] += 1
    for node in range(nodes):
        first[node + 1] += first[node]
    free, position = first.copy(), np.empty(len(tail), np.int64)
    heads, twin = np.empty(2 * len(tail), np.int32), np.empty(2 * len(tail), np.int32)
    for arc in range(len(tail)):
        position[arc] = free[tail[arc]]
        free[tail[arc]] += 1
    for arc in range(len(tail)):
        forward, backward = position[arc], free[head[arc]]
        free[head[arc]] += 1
        heads[forward], heads[backward] = head[arc], tail[arc]
        twin[forward], twin[backward] = backward, forward
    return Graph(first, heads, twin, position)


@compiled
def push(graph: Graph, residual: Floats, excess: Floats, room: Floats, sources: Ints) -> Ints:
    """Send all the excess that can reach any room, in place. `sources` are tried in order.

    Return the source side of a minimum cut: by node the number of its connected part there, or UNREACHED.
    """
    nodes = len(excess)
    level, queue, path = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    while _search(graph, residual, excess, room, level, queue):
        current = graph.first.copy()
        for source in sources:
            _augment(graph, residual, excess, room, level, current, path, source)
    part = np.full(nodes, UNREACHED)
    _number_parts(graph, level, part, queue)
    return part


@compiled_step
def _search(graph: Graph, residual: Floats, excess: Floats, room: Floats, level: Ints, queue: Ints) -> bool:
    """Number the nodes by their distance from any excess, and return whether one of them has room."""
    queued, has_room = 0, False
    for node in range(len(level)):
        level[node] = UNREACHED
        if excess[node] > _EMPTY:
            level[node], queue[queued] = 0, node
            queued += 1
    visited = 0
    while visited < queued:
        node = queue[visited]
        visited += 1
        has_room |= room[node] > _EMPTY
        for arc in range(graph.first[node], graph.first[node + 1]):
            if residual[arc] > _EMPTY and level[graph.head[arc]] == UNREACHED:
                level[graph.head[arc]], queue[queued] = level[node] + 1, graph.head[arc]
                queued += 1
    return has_room


@compiled_step
def _augment(
    graph: Graph, residual: Floats, excess: Floats, room: Floats, level: Ints, current: Ints, path: Ints, source: int
) -> None:
    """Send a source's excess down the levels, depth first, until it is gone or blocked."""
    node, depth = source, 0
    while excess[source] > _EMPTY:
        if room[node] > _EMPTY:
            amount = min(excess[source], room[node])
            for at in range(depth):
                amount = min(amount, residual[path[at]])
            for at in range(depth):
                residual[path[at]] -= amount
                residual[graph.twin[path[at]]] += amount
            excess[source] -= amount
            room[node] -= amount
            node, depth = source, 0
            continue
        arc, end = current[node], graph.first[node + 1]
        while arc < end and not (residual[arc] > _EMPTY and level[graph.head[arc]] == level[node] + 1):
            arc += 1
        current[node] = arc
        if arc < end:
            path[depth], node = arc, graph.head[arc]
            depth += 1
        elif depth:
            depth -= 1
            node = graph.head[graph.twin[path[depth]]]
            current[node] += 1
        else:
            return


@compiled_step
def _number_parts(graph: Graph, level: Ints, part: Ints, stack: Ints) -> None:
    parts = 0
    for start in range(len(level)):
        if level[start] != 0 or part[start] != UNREACHED:
            continue
        part[start], stack[0], height = parts, start, 1
        while height:
            height -= 1
            node = stack[height]
            for arc in range(graph.first[node], graph.first[node + 1]):
                other = graph.head[arc]
                if level[other] != UNREACHED and part[other] == UNREACHED:
                    part[other], stack[height] = parts, other
                    height += 1
        parts += 1
