"""A contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).

Nodes are removed one by one, the least important first, and shortcuts keep the costs between the rest. The arcs that a
node has when it goes all lead upwards, and between any two nodes some quickest path first climbs and then descends.
The most important nodes, the core, are left as they are: they would take longest, and get a table.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.jit.compiled import as_int64, compiled, compiled_inner, compiled_step
from chargeplan.solvers.routing.costs import UNREACHED, Arcs, check_size
from chargeplan.solvers.routing.heap import pop, push

# The columns of an arc. Its hops are the links that it stands for.
OTHER, COST, _HOPS = range(3)
# The columns of a list of arcs.
START, END, _LIMIT = range(3)
# A witness search gives up after reaching so many nodes. That costs a needless shortcut, and never a wrong answer.
_MAX_REACHED = 1000
# With the room to grow, and the copy that growing takes.
_BYTES_PER_ARC = 64
W = (1.0, 1.0, 1.0, 1000.0, 2.0)


class Hierarchy(NamedTuple):
    """Each node's upward arcs. List 2 × node holds those that leave it, and the next those that enter it."""

    lists: Ints
    arcs: Ints
    level: Ints
    """By node. It rises along every upward arc."""
    first_below: Ints
    """By node, the least number of the nodes that climb to it, and its own."""


class _Search(NamedTuple):
    cost: Ints
    """By node, UNREACHED between searches."""
    via_cost: Ints
    """By node, the cost that a witness must match, or -1 if none is sought."""
    reached: Ints
    heap: Ints


def contract(arcs: Arcs, core: int) -> tuple[Hierarchy, Ints]:
    """Contract all but `core` nodes. Return also the nodes from the top down, of which those come first."""
    owner = np.concatenate([2 * arcs.tail, 2 * arcs.head + 1])
    both = np.column_stack([np.concatenate([arcs.head, arcs.tail]), np.tile(arcs.cost, 2), np.ones_like(owner)])
    bounds = np.append(0, np.bincount(owner, minlength=2 * arcs.nodes).cumsum())
    lists, level = np.column_stack([bounds[:-1], bounds[1:], bounds[1:]]), np.zeros(arcs.nodes, np.int64)
    graph = Hierarchy(lists, both[np.argsort(owner, kind="stable")], level, np.arange(arcs.nodes))
    search = _Search(
        np.full(arcs.nodes, UNREACHED),
        np.full(arcs.nodes, -1),
        np.empty(_MAX_REACHED, np.int64),
        np.empty((_MAX_REACHED, 2), np.int64),
    )
    # A heap whose keys are below every priority, so that each node is rated before any goes.
    queue = np.arange(arcs.nodes).repeat(2).reshape(-1, 2)
    shortcuts, waiting, used = np.empty((0, 4), np.int64), arcs.nodes, len(both)
    while waiting > core:
        waiting, used, rows, pairs = _contract(graph, search, shortcuts, queue, core, waiting, used)
        check_size(arcs.nodes, _BYTES_PER_ARC * (rows + pairs))
        if rows > len(graph.arcs):
            graph = graph._replace(arcs=np.pad(graph.arcs, ((0, rows * 3 // 2 - len(graph.arcs)), (0, 0))))
        if pairs > len(shortcuts):
            shortcuts = np.empty((2 * pairs, 4), np.int64)
    # Of the orders in which a node follows those above it, this one finishes a neighbourhood before the next.
    below = queue[core:, 1]
    return graph, np.append(queue[:core, 1], below[np.argsort(graph.first_below[below], kind="stable")])


def core_arcs(hierarchy: Hierarchy, core: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the tail, head and cost of the arcs between the nodes that are left, each as its place in `core`."""
    place = np.empty_like(hierarchy.level)
    place[core] = np.arange(len(core))
    start, end = hierarchy.lists[2 * core, START], hierarchy.lists[2 * core, END]
    tail = np.repeat(place[core], end - start)
    rows = hierarchy.arcs[np.arange(len(tail)) + (end - np.cumsum(end - start))[tail]]
    return tail, place[rows[:, OTHER]], rows[:, COST]


@compiled
def _contract(
    graph: Hierarchy, search: _Search, shortcuts: Ints, queue: Ints, core: int, waiting: int, used: int
) -> tuple[int, int, int, int]:
    """Contract until done or out of room. Return the nodes waiting, the rows used, and the rows and pairs wanted."""
    lists = graph.lists
    while waiting > core:
        node = queue[0, 1]
        pairs, rows = _length(lists, 2 * node) * _length(lists, 2 * node + 1), used + _room_for(graph, node)
        if pairs > len(shortcuts) or rows > len(graph.arcs):
            return waiting, used, rows, pairs
        # Priorities are updated lazily, when a node's turn comes, and from a glance at the witnesses.
        count = _find_shortcuts(graph, search, node, shortcuts, as_int64(0))
        priority, waiting = _priority(graph, node, shortcuts, count), pop(queue, waiting)[2]
        if priority > queue[0, 0]:
            waiting = push(queue, waiting, priority, node)
            continue
        queue[waiting, 1] = node
        count = _find_shortcuts(graph, search, node, shortcuts, as_int64(_MAX_REACHED))
        _detach(graph, node)
        for at in range(count):
            tail, head, cost, hops = shortcuts[at, 0], shortcuts[at, 1], shortcuts[at, 2], shortcuts[at, 3]
            used = _add_arc(graph, used, 2 * tail, head, cost, hops)
            used = _add_arc(graph, used, 2 * head + 1, tail, cost, hops)
    return waiting, used, 0, 0


@compiled_step
def _find_shortcuts(graph: Hierarchy, search: _Search, node: int, shortcuts: Ints, max_reached: int) -> int:
    """Write the tail, head, cost and hops of the shortcuts that would replace a node, and return their number."""
    lists, arcs, via_cost, count = graph.lists, graph.arcs, search.via_cost, 0
    for entering in range(lists[2 * node + 1, START], lists[2 * node + 1, END]):
        tail = arcs[entering, OTHER]
        for leaving in range(lists[2 * node, START], lists[2 * node, END]):
            head, cost = arcs[leaving, OTHER], arcs[entering, COST] + arcs[leaving, COST]
            if head != tail and cost < UNREACHED:
                via_cost[head] = cost
        _try_two_arcs(graph, via_cost, tail, node)
        if max_reached:
            _seek_witnesses(graph, search, tail, node, max_reached)
        for leaving in range(lists[2 * node, START], lists[2 * node, END]):
            head = arcs[leaving, OTHER]
            if via_cost[head] >= 0:
                shortcuts[count, 0], shortcuts[count, 1], shortcuts[count, 2] = tail, head, via_cost[head]
                shortcuts[count, 3] = arcs[entering, _HOPS] + arcs[leaving, _HOPS]
                via_cost[head], count = -1, count + 1
    return count


@compiled_inner
def _try_two_arcs(graph: Hierarchy, via_cost: Ints, source: int, avoided: int) -> None:
    """Clear `via_cost` wherever one or two arcs that avoid the node are no dearer. That finds most witnesses."""
    lists, arcs = graph.lists, graph.arcs
    for first in range(lists[2 * source, START], lists[2 * source, END]):
        middle, so_far = arcs[first, OTHER], arcs[first, COST]
        if middle == avoided:
            continue
        if so_far <= via_cost[middle]:
            via_cost[middle] = -1
        for second in range(np.uint64(lists[2 * middle, START]), np.uint64(lists[2 * middle, END])):
            head = np.uint64(arcs[second, OTHER])
            if so_far + arcs[second, COST] <= via_cost[head]:
                via_cost[head] = -1


@compiled_step
def _seek_witnesses(graph: Hierarchy, search: _Search, source: int, avoided: int, max_reached: int) -> None:
    """Clear `via_cost` wherever a path that avoids the node is no dearer, by Dijkstra's algorithm."""
    lists, arcs, (cost, via_cost, reached, heap) = graph.lists, graph.arcs, search
    cost[source], cost[avoided], reached[0], count = 0, -1, source, 1
    size, radius = push(heap, as_int64(0), as_int64(0), source), _radius(graph, search, avoided)
    while size:
        so_far, node, size = pop(heap, size)
        if so_far > radius:
            break
        if so_far > cost[node]:
            continue
        for arc in range(np.uint64(lists[2 * node, START]), np.uint64(lists[2 * node, END])):
            head, total = arcs[arc, OTHER], so_far + arcs[arc, COST]
            if total < min(cost[np.uint64(head)], radius + 1) and count < max_reached:
                cost[head], reached[count], count = total, head, count + 1
                size = push(heap, size, total, head)
                if total <= via_cost[head]:
                    via_cost[head] = -1
                    radius = _radius(graph, search, avoided)
    cost[avoided] = UNREACHED
    for at in range(count):
        cost[reached[at]] = UNREACHED


@compiled_inner
def _radius(graph: Hierarchy, search: _Search, node: int) -> int:
    """Return the greatest cost at which a witness is still sought, or -1."""
    radius = -1
    for arc in range(graph.lists[2 * node, START], graph.lists[2 * node, END]):
        radius = max(radius, search.via_cost[graph.arcs[arc, OTHER]])
    return radius


@compiled_step
def _priority(graph: Hierarchy, node: int, shortcuts: Ints, count: int) -> int:
    """A node goes early if it is low, and its shortcuts are fewer and shorter than its arcs.

    The priority is coarse and then goes by number, so that one node after another reads the same memory.
    """
    removed, removed_hops, added_hops = 1, 1, 0
    for own in range(2 * node, 2 * node + 2):
        for arc in range(graph.lists[own, START], graph.lists[own, END]):
            removed, removed_hops = removed + 1, removed_hops + graph.arcs[arc, _HOPS]
    for at in range(count):
        added_hops += shortcuts[at, 3]
    priority = 1 + graph.level[node] + int(4 * count / removed + 2 * added_hops / removed_hops)
    return priority * len(graph.level) + node


@compiled_step
def _detach(graph: Hierarchy, node: int) -> None:
    """Take a node out of its neighbours' lists. Its own lists stay, as its upward arcs."""
    lists, arcs, level, first_below = graph
    for side in range(2):
        for arc in range(lists[2 * node + side, START], lists[2 * node + side, END]):
            other = arcs[arc, OTHER]
            level[other], back = max(level[other], level[node] + 1), 2 * other + 1 - side
            first_below[other], at = min(first_below[other], first_below[node]), lists[back, START]
            while arcs[at, OTHER] != node:
                at += 1
            lists[back, END] -= 1
            for column in range(3):
                arcs[at, column] = arcs[lists[back, END], column]


@compiled_step
def _room_for(graph: Hierarchy, node: int) -> int:
    """Bound the rows that a node's shortcuts can take, as a full list moves and doubles."""
    lists, rows = graph.lists, 0
    for side in range(2):
        for arc in range(lists[2 * node + side, START], lists[2 * node + side, END]):
            grown = 2 * graph.arcs[arc, OTHER] + 1 - side
            rows += 4 * (_length(lists, grown) + _length(lists, 2 * node + 1 - side) + 1)
    return rows


@compiled_inner
def _length(lists: Ints, own: int) -> int:
    return lists[own, END] - lists[own, START]


@compiled_step
def _add_arc(graph: Hierarchy, used: int, own: int, other: int, cost: int, hops: int) -> int:
    """Add an arc to a list, or lower the cost of the one that is there. Return the rows used."""
    lists, arcs = graph.lists, graph.arcs
    start, end = lists[own, START], lists[own, END]
    for at in range(start, end):
        if arcs[at, OTHER] == other:
            if cost < arcs[at, COST]:
                arcs[at, COST], arcs[at, _HOPS] = cost, hops
            return used
    if end == lists[own, _LIMIT]:
        for at in range(end - start):
            for column in range(3):
                arcs[used + at, column] = arcs[start + at, column]
        start, end, used = used, used + end - start, used + 2 * (end - start + 1)
        lists[own, START], lists[own, _LIMIT] = start, used
    arcs[end, OTHER], arcs[end, COST], arcs[end, _HOPS], lists[own, END] = other, cost, hops, end + 1
    return used
