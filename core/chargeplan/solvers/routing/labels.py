"""What each node knows of the hierarchy above it: its access nodes in the core, and its hubs below the core.

A quickest path that touches the core enters it at an access node of its origin, and leaves it at one of its
destination: transit node routing (Arz, Luxen and Sanders, 2013). Any other passes a hub that both ends list: hub
labelling (Abraham, Delling, Goldberg and Werneck, 2012).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.jit.compiled import as_int64, compiled, compiled_inner, compiled_step
from chargeplan.solvers.routing.contraction import COST, END, OTHER, START, Hierarchy
from chargeplan.solvers.routing.costs import UNREACHED, check_size
from chargeplan.solvers.routing.heap import pop, push

_BYTES_PER_ENTRY = 12
# Labels are made in about so many batches. After each, the memory that all will need is estimated anew.
_BATCHES = 50


class Labels(NamedTuple):
    """A label lists its access nodes from the nearest, and then its hubs in order. Each is its place in the order."""

    spans: Ints
    """Where a label's access nodes begin, its hubs begin, and it ends. Row 2 × node leads away from the node, and the
    next towards it."""
    hubs: NDArray[np.int32]
    costs: Ints


def node_labels(hierarchy: Hierarchy, order: Ints, table: Ints) -> Labels:
    """Label the nodes in this order: the core as in its table, and then every node after those above it."""
    nodes, done, used = len(order), len(table), 2 * len(table)
    labels = Labels(np.zeros((2 * nodes, 3), np.int64), np.arange(used, dtype=np.int32) // 2, np.zeros(used, np.int64))
    # A node of the core is its own access node.
    labels.spans[2 * order[:done].repeat(2) + np.arange(used) % 2] = np.arange(used)[:, None] + np.array([0, 1, 1])
    best, heaps, per_node = np.full(nodes, UNREACHED), np.empty((2, nodes, 2), np.int64), 0.0
    while done < nodes:
        _resize(labels, used + 2 * nodes + int(per_node * nodes / _BATCHES))
        done_before, used_before = done, used
        done, used = _label(hierarchy, order, table, labels, best, heaps, done, used)
        per_node = (used - used_before) / (done - done_before)
        check_size(nodes, table.nbytes + _BYTES_PER_ENTRY * (used + per_node * (nodes - done)))
    _resize(labels, used)
    return labels


def _resize(labels: Labels, entries: int) -> None:
    # In place, since a copy would double the peak of memory.
    labels.hubs.resize(entries, refcheck=False)
    labels.costs.resize(entries, refcheck=False)


@compiled
def _label(
    hierarchy: Hierarchy, order: Ints, table: Ints, labels: Labels, best: Ints, heaps: Ints, done: int, used: int
) -> tuple[int, int]:
    """Label nodes while there is room for the longest labels. Return the nodes done and the entries used.

    `best` is by place in the order, and UNREACHED between labels.
    """
    (spans, hubs, costs), access_heap, hub_heap = labels, heaps[0], heaps[1]
    while done < len(order) and used + 2 * (done + 1) <= len(hubs):
        for own in range(2 * order[done], 2 * order[done] + 2):
            access_count, hub_count = _inherit(hierarchy, labels, own, len(table), best, access_heap, hub_heap)
            spans[own, 0], spans[own, 1] = used, used
            _keep_access_nodes(table, labels, own, access_heap, access_count)
            used = _keep_hubs(order, table, labels, own, best, hub_heap, hub_count, access_heap[:, 0])
            hubs[used], costs[used], used = done, 0, used + 1
            spans[own, 2] = used
        done += 1
    return done, used


@compiled_step
def _inherit(
    hierarchy: Hierarchy, labels: Labels, own: int, core: int, best: Ints, access_heap: Ints, hub_heap: Ints
) -> tuple[int, int]:
    """Gather the entries of a node's upper neighbours, and return the sizes of the two heaps.

    Access nodes are keyed by their cost. Hubs are keyed by their place, with their cost in `best`.
    """
    (spans, hubs, costs), access_count, hub_count = labels, as_int64(0), as_int64(0)
    for arc in range(hierarchy.lists[own, START], hierarchy.lists[own, END]):
        upper, step = 2 * hierarchy.arcs[arc, OTHER] + own % 2, hierarchy.arcs[arc, COST]
        for at in range(spans[upper, 0], spans[upper, 2]):
            place, cost = as_int64(hubs[at]), step + costs[at]
            if cost < best[place] == UNREACHED:
                if place < core:
                    access_heap[access_count, 1], access_count = place, access_count + 1
                else:
                    hub_count = push(hub_heap, hub_count, place, place)
            best[place] = min(best[place], cost)
    for at in range(access_count):
        place = access_heap[at, 1]
        push(access_heap, at, best[place], place)
        best[place] = UNREACHED
    return access_count, hub_count


@compiled_step
def _keep_access_nodes(table: Ints, labels: Labels, own: int, heap: Ints, size: int) -> None:
    """Keep those that are not reached as cheaply through a nearer one."""
    spans, hubs, costs = labels
    while size:
        cost, place, size = pop(heap, size)
        if cost < _through_access_nodes(table, labels, own, place):
            hubs[spans[own, 1]], costs[spans[own, 1]] = place, cost
            spans[own, 1] += 1


@compiled_step
def _keep_hubs(
    order: Ints, table: Ints, labels: Labels, own: int, best: Ints, heap: Ints, size: int, known: Ints
) -> int:
    """Keep those that are not reached as cheaply through the core or a higher hub. Return the entries used."""
    (spans, hubs, costs), used, known_count = labels, labels.spans[own, 1], 0
    while size:
        hub, _, size = pop(heap, size)
        opposite = 2 * order[hub] + 1 - own % 2
        for at in range(spans[opposite, 0], spans[opposite, 1]):
            if best[hubs[at]] == UNREACHED:
                best[hubs[at]] = _through_access_nodes(table, labels, own, as_int64(hubs[at]))
                known[known_count], known_count = hubs[at], known_count + 1
        if _is_covered(labels, opposite, best, best[hub]):
            best[hub] = UNREACHED
        else:
            hubs[used], costs[used], used = hub, best[hub], used + 1
    for at in range(spans[own, 1], used):
        best[hubs[at]] = UNREACHED
    for at in range(known_count):
        best[known[at]] = UNREACHED
    return used


@compiled_inner
def _through_access_nodes(table: Ints, labels: Labels, own: int, place: int) -> int:
    """Return the least cost between a label's node and a node of the core."""
    (spans, hubs, costs), least = labels, UNREACHED
    # Unsigned indices save the test for negative ones.
    for at in range(np.uint64(spans[own, 0]), np.uint64(spans[own, 1])):
        access = np.uint32(hubs[at])
        least = min(least, costs[at] + (table[place, access] if own % 2 else table[access, place]))
    return least


@compiled_inner
def _is_covered(labels: Labels, opposite: int, best: Ints, cost: int) -> bool:
    """Return whether a higher entry of a hub's opposite label gives a path that is no dearer. The last is the hub."""
    spans, hubs, costs = labels
    for at in range(np.uint64(spans[opposite, 0]), np.uint64(spans[opposite, 2] - 1)):
        if best[np.uint32(hubs[at])] + costs[at] <= cost:
            return True
    return False
