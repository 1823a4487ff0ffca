"""A minimum path cover by maximum bipartite matching: push-relabel (Goldberg and Tarjan, 1988) on the implicit graph.

A trip's distance label is a lower bound on how many matched edges must change before it leads to a path's start, which
is a free vertex. The paths' ends are the active vertices. In a double push, an end takes the trip of lowest label among
its neighbours, and the trip that it displaces becomes an end. Now and then a global relabelling makes the labels exact.
When that reaches no end, no augmenting path is left and the matching is maximum.
"""

import numpy as np

from chargeplan.domain.arrays import Flags, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner
from chargeplan.studies.fleet_size.model.kd_tree import (
    NONE,
    REMOVED,
    first_match,
    next_match,
    refresh_labels,
    set_label,
)
from chargeplan.studies.fleet_size.model.path_cover import PathCover, link
from chargeplan.studies.fleet_size.model.shareability_network import (
    TIME,
    ShareabilityNetwork,
    edge_km,
    has_edge,
    predecessor_cone,
    successor_cone,
)

# Pushes for each trip between global relabellings: trades the cost of a search against pushes on stale labels.
_PUSHES_PER_TRIP = 0.5


def minimum_path_cover(network: ShareabilityNetwork) -> PathCover:
    """Find the fewest paths that cover all trips."""
    trips = len(network.pickup)
    cover = PathCover(np.full(trips, NONE), np.full(trips, NONE))
    join_paths(network, cover)
    return cover


def join_paths(network: ShareabilityNetwork, cover: PathCover) -> None:
    """Join as many of the cover's paths end to start as can be, and keep every edge that they have."""
    is_start = cover.predecessor == NONE
    _match_greedily(network, cover)
    maximise_matching(network, cover, is_start, len(is_start))


@compiled
def _match_greedily(network: ShareabilityNetwork, cover: PathCover) -> None:
    """Warm start: in order of time, each path's start follows the nearest end that has an edge to it."""
    ends = network.dropoff_tree
    for trip in range(len(cover.successor)):
        ends.label[ends.entry[trip]] = 0 if cover.successor[trip] == NONE else REMOVED
    refresh_labels(ends)
    for trip in range(len(cover.predecessor)):
        if cover.predecessor[trip] != NONE:
            continue
        cone = predecessor_cone(network, trip)
        nearest, nearest_km = NONE, np.inf
        end = first_match(ends, cone, REMOVED, nearest_km)
        while end != NONE and nearest_km > 0:
            km = edge_km(network, end, trip, nearest_km)
            if km < nearest_km:
                nearest, nearest_km = end, km
            end = next_match(ends, cone, REMOVED, nearest_km)
        if nearest != NONE:
            link(cover, nearest, trip)
            set_label(ends, nearest, REMOVED)


@compiled
def maximise_matching(network: ShareabilityNetwork, cover: PathCover, changeable: Flags, max_gain: int) -> None:
    """Augment the cover's matching until it is maximum, or has gained `max_gain` edges.

    Only trips marked `changeable` may get another predecessor.
    """
    trips = len(changeable)
    # The labels of drop-offs. Those of pickups are kept in the pickup tree.
    distance = np.empty(trips, np.int64)
    queue = np.empty(trips, np.int64)
    changeable_trips = 0
    for trip in range(trips):
        successor = cover.successor[trip]
        distance[trip] = 0 if successor == NONE or changeable[successor] else REMOVED
        changeable_trips += changeable[trip]
    max_pushes = int(changeable_trips * _PUSHES_PER_TRIP) + 1
    trial = PathCover(cover.successor.copy(), cover.predecessor.copy())
    while max_gain > 0:
        active = _global_relabel(network, trial, changeable, distance, queue)
        if not active:
            break
        max_gain -= _push(network, trial, distance, queue[:active], max_pushes, max_gain)
    _adopt_augmenting_paths(cover, trial)


@compiled_inner
def _global_relabel(
    network: ShareabilityNetwork, cover: PathCover, changeable: Flags, distance: Ints, queue: Ints
) -> int:
    """Search breadth first from all starts. Leave the ends that were reached in `queue`, and return their number."""
    pickups, dropoffs = network.pickup_tree, network.dropoff_tree
    for trip in range(len(distance)):
        unvisited = -int(network.dropoff[trip, TIME])
        # What one search could not reach, no later one can.
        dropoffs.label[dropoffs.entry[trip]] = unvisited if distance[trip] != REMOVED else REMOVED
        pickups.label[trip] = REMOVED
        distance[trip] = REMOVED
    refresh_labels(dropoffs)
    queued = 0
    for trip in range(len(distance)):
        if changeable[trip] and cover.predecessor[trip] == NONE:
            queued = _visit(network, trip, 0, distance, queue, queued)
    visited = ends = 0
    while visited < queued:
        trip = queue[visited]
        visited += 1
        if cover.successor[trip] == NONE:
            queue[ends] = trip
            ends += 1
        else:
            queued = _visit(network, cover.successor[trip], distance[trip] + 1, distance, queue, queued)
    refresh_labels(pickups)
    return ends


@compiled_inner
def _visit(network: ShareabilityNetwork, trip: int, label: int, distance: Ints, queue: Ints, queued: int) -> int:
    """Label a trip, queue the unvisited trips that have an edge to it, and return the queue's new length."""
    network.pickup_tree.label[network.pickup_tree.entry[trip]] = label
    cone = predecessor_cone(network, trip)
    # Unvisited trips are labelled with their negated times, which prunes the many boxes that keep only too early ones.
    too_early = int(cone.time + np.floor(cone.max_gap_s)) + 1
    earlier = first_match(network.dropoff_tree, cone, too_early, np.inf)
    while earlier != NONE:
        if has_edge(network, earlier, trip):
            set_label(network.dropoff_tree, earlier, REMOVED)
            distance[earlier] = label
            queue[queued] = earlier
            queued += 1
        earlier = next_match(network.dropoff_tree, cone, too_early, np.inf)
    return queued


@compiled_inner
def _push(
    network: ShareabilityNetwork, cover: PathCover, distance: Ints, ends: Ints, pushes: int, max_gain: int
) -> int:
    """Make about `pushes` double pushes from the active `ends`, first in first out, and return the edges gained."""
    gained, active = 0, len(ends)
    while active and pushes > 0:
        pushes -= active
        waiting, active = active, 0
        for position in range(waiting):
            end = ends[position]
            # A label seldom rises by more than one, and a tight limit prunes far more.
            trip, label = _lowest_neighbour(network, end, distance[end], distance[end] + 2)
            if trip == NONE:
                trip, label = _lowest_neighbour(network, end, distance[end] + 2, REMOVED)
            if trip == NONE:
                continue
            displaced = cover.predecessor[trip]
            link(cover, end, trip)
            distance[end] = label
            set_label(network.pickup_tree, trip, label + 1)
            if displaced == NONE:
                gained += 1
                if gained == max_gain:
                    return gained
            else:
                cover.successor[displaced] = NONE
                ends[active] = displaced
                active += 1
    return gained


@compiled_inner
def _lowest_neighbour(network: ShareabilityNetwork, end: int, min_label: int, label_below: int) -> tuple[int, int]:
    """Return the possible successor of lowest label under `label_below`, or NONE, and that label."""
    pickups, cone, lowest = network.pickup_tree, successor_cone(network, end), NONE
    trip = first_match(pickups, cone, label_below, np.inf)
    while trip != NONE:
        if has_edge(network, end, trip):
            lowest, label_below = trip, pickups.label[pickups.entry[trip]]
            if label_below <= min_label:
                break
        trip = next_match(pickups, cone, label_below, np.inf)
    return lowest, label_below


@compiled_inner
def _adopt_augmenting_paths(cover: PathCover, trial: PathCover) -> None:
    """Apply only the augmenting paths of the two matchings' symmetric difference: the rest would lengthen deadheads."""
    for end in range(len(cover.successor)):
        if cover.successor[end] != NONE:
            continue
        trip = end
        while trip != NONE and trial.successor[trip] != NONE:
            trip = cover.predecessor[trial.successor[trip]]
        if trip != NONE:
            continue
        trip = end
        while trip != NONE:
            displaced = cover.predecessor[trial.successor[trip]]
            link(cover, trip, trial.successor[trip])
            trip = displaced
