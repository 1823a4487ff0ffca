"""Each drop-off's few best successors at the auction's prices, found by a best-first search of a k-d tree.

Prices only rise. So no trip off a shortlist can become better than the last one on it was when the list was made, and
most bids need no search.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeplan.solvers.jit.compiled import compiled_inner, compiled_step
from chargeplan.studies.fleet_size.model.kd_tree import MAX_BOUND, NONE, WIDTH, rank_boxes
from chargeplan.studies.fleet_size.model.shareability_network import (
    DETOUR,
    TIME,
    ShareabilityNetwork,
    edge_km,
    successor_cone,
)

_LENGTH = 8  # a longer list lasts longer, but its search prunes less


class Shortlists(NamedTuple):
    """The lists, and room for one search. Costs and prices are whole units, and an offer is their sum."""

    trip: NDArray[np.int32]
    """By drop-off and place on its list; NONE past the list's end."""
    cost: NDArray[np.int32]
    """Of the deadhead to that trip, rounded down."""
    cutoff: NDArray[np.int32]
    """By drop-off: no trip off its list makes a lower offer."""
    units_per_km: float
    units_per_s: float
    """Of the gap between two trips."""
    offers: NDArray[np.int32]
    """Of the list being made."""
    nodes: NDArray[np.int32]
    """By depth: the search's open node."""
    ranks: NDArray[np.int32]
    """By depth and position: that node's `rank_boxes`."""


def empty_shortlists(network: ShareabilityNetwork, units_per_km: float, units_per_s: float) -> Shortlists:
    """Return lists that promise nothing, so that each drop-off's first bid makes its own."""
    trips, depth = len(network.pickup), len(network.pickup_tree.stack)
    return Shortlists(
        trip=np.full((trips, _LENGTH), NONE, np.int32),
        cost=np.zeros((trips, _LENGTH), np.int32),
        cutoff=np.full(trips, -MAX_BOUND, np.int32),
        units_per_km=units_per_km,
        units_per_s=units_per_s,
        offers=np.zeros(_LENGTH, np.int32),
        nodes=np.zeros(depth, np.int32),
        ranks=np.zeros((depth, WIDTH), np.int32),
    )


@compiled_step
def renew_shortlist(network: ShareabilityNetwork, lists: Shortlists, dropoff: int) -> None:
    """List the lowest offers to a drop-off. The prices are the labels of the pickup tree."""
    tree, cone = network.pickup_tree, successor_cone(network, dropoff)
    units_per_km = network.dropoff[dropoff, DETOUR] * lists.units_per_km
    least_per_km = units_per_km * network.streets.least_km
    # The old list, if it was full, shows how high the new one's offers can be.
    limit = MAX_BOUND
    if lists.trip[dropoff, _LENGTH - 1] != NONE:
        highest = 0
        for place in range(_LENGTH):
            highest = max(highest, lists.cost[dropoff, place] + tree.label[tree.entry[lists.trip[dropoff, place]]])
        limit = min(highest + 1, limit)
    for place in range(_LENGTH):
        lists.offers[place], lists.trip[dropoff, place] = limit, NONE

    depth, lists.nodes[0] = 0, len(tree.parent) - 1
    rank_boxes(tree, lists.nodes[0], cone, least_per_km, lists.units_per_s, lists.ranks, 0)
    while depth >= 0:
        rank = np.int32(MAX_BOUND * WIDTH)
        for position in range(WIDTH):
            rank = min(rank, lists.ranks[np.uint64(depth), position])
        if rank // WIDTH >= lists.offers[_LENGTH - 1]:
            depth -= 1
            continue
        lists.ranks[depth, rank % WIDTH] = MAX_BOUND * WIDTH
        entry = lists.nodes[depth] * WIDTH + rank % WIDTH
        child = tree.child[entry]
        if lists.nodes[depth] >= tree.leaves:
            depth += 1
            lists.nodes[depth] = child
            rank_boxes(tree, child, cone, least_per_km, lists.units_per_s, lists.ranks, depth)
            continue
        gap_cost = (network.pickup[child, TIME] - cone.time) * lists.units_per_s
        # A deadhead that is longer than this, with a unit to spare for rounding, cannot make the list.
        max_km = (lists.offers[_LENGTH - 1] - tree.label[entry] - gap_cost + 1) / units_per_km
        km = edge_km(network, dropoff, child, max_km)
        if km < np.inf:
            cost = int(km * units_per_km + gap_cost)
            _insert(lists, dropoff, child, cost, cost + tree.label[entry])
    lists.cutoff[dropoff] = lists.offers[_LENGTH - 1]


@compiled_inner
def _insert(lists: Shortlists, dropoff: int, trip: int, cost: int, offer: int) -> None:
    place = _LENGTH - 1
    if offer >= lists.offers[place]:
        return
    while place and lists.offers[place - 1] > offer:
        lists.offers[place] = lists.offers[place - 1]
        lists.trip[dropoff, place] = lists.trip[dropoff, place - 1]
        lists.cost[dropoff, place] = lists.cost[dropoff, place - 1]
        place -= 1
    lists.offers[place], lists.trip[dropoff, place], lists.cost[dropoff, place] = offer, trip, cost
