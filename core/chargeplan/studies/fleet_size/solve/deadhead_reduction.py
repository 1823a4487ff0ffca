"""Deadhead reduction: a local search by tail exchanges (2-opt*) that adds no vehicle.

Very many path covers are minimum, and they differ widely in deadhead distance, which sets the energy, cost and
emissions. Two vehicles exchange the rest of their days wherever that saves distance.
"""

import numpy as np

from chargeplan.domain.arrays import Flags, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner
from chargeplan.studies.fleet_size.model.kd_tree import (
    NONE,
    REMOVED,
    ReachCone,
    first_match,
    next_match,
    refresh_labels,
)
from chargeplan.studies.fleet_size.model.path_cover import PathCover, link
from chargeplan.studies.fleet_size.model.shareability_network import (
    TIME,
    ShareabilityNetwork,
    deadhead_km,
    has_edge,
    is_ruled_out,
    successor_cone,
)

_PASSES = 3  # over all trips; trades time against distance
_MAX_CANDIDATES = 24  # exchanges tried for each deadhead; the same trade
_RADIUS_DECAY = 0.95  # the search narrows with each candidate, so that the few tried include near ones
_MIN_SAVING_KM = 0.02  # a smaller saving is not worth a search
_MAX_LATER_S = 900.0  # a vehicle bound for a much later trip is seldom free in time to take over this one's


@compiled
def reduce_deadheads(network: ShareabilityNetwork, cover: PathCover, changeable: Flags, trips: Ints) -> None:
    """Shorten the deadheads that follow `trips`. Only trips marked `changeable` may get another predecessor."""
    pickups = network.pickup_tree
    for trip in range(len(changeable)):
        pickups.label[pickups.entry[trip]] = 0 if changeable[trip] else REMOVED
    refresh_labels(pickups)
    tried_successor = np.full(len(changeable), NONE)
    for _ in range(_PASSES):
        for trip in trips:
            # A deadhead that could not be shortened seldom can be a pass later.
            if cover.successor[trip] not in (NONE, tried_successor[trip]):
                tried_successor[trip] = cover.successor[trip]
                _exchange_tails(network, cover, trip)


@compiled_inner
def _exchange_tails(network: ShareabilityNetwork, cover: PathCover, trip: int) -> None:
    """Make the best exchange found that gives `trip` a nearer successor, if it saves distance in all."""
    planned = cover.successor[trip]
    planned_km = deadhead_km(network, trip, planned)
    reach = successor_cone(network, trip)
    max_gap_s = min(network.pickup[planned, TIME] - reach.time + _MAX_LATER_S, reach.max_gap_s)
    cone = ReachCone(reach.east, reach.north, reach.time, reach.speed, max_gap_s)
    best, best_saving = NONE, _MIN_SAVING_KM
    within_km = planned_km - best_saving
    if within_km <= 0:
        return
    nearer = first_match(network.pickup_tree, cone, REMOVED, within_km)
    for _ in range(_MAX_CANDIDATES):
        # On streets, many trips in the cone are further than they seem, and do not count as tried.
        while nearer != NONE and is_ruled_out(network, trip, nearer, within_km):
            nearer = next_match(network.pickup_tree, cone, REMOVED, within_km)
        if nearer == NONE:
            break
        other = cover.predecessor[nearer]
        if other == NONE or not is_ruled_out(network, other, planned, np.inf):
            km = deadhead_km(network, trip, nearer)
            saving = planned_km - km + deadhead_km(network, other, nearer) - deadhead_km(network, other, planned)
            if (
                saving > best_saving
                and (other == NONE or has_edge(network, other, planned))
                and has_edge(network, trip, nearer)
            ):
                best, best_saving = nearer, saving
        within_km *= _RADIUS_DECAY
        nearer = next_match(network.pickup_tree, cone, REMOVED, within_km)
    if best != NONE:
        link(cover, cover.predecessor[best], planned)
        link(cover, trip, best)
