"""A fleet as a path cover: disjoint paths through the vehicle-shareability network, one for each vehicle.

The network is acyclic, so a path cover is a matching in the bipartite graph of drop-offs and pickups. Its paths number
the trips less the matched edges, and a maximum matching is therefore a minimum fleet (Vazifeh et al., 2018).
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.jit.compiled import compiled_inner
from chargeplan.studies.fleet_size.model.kd_tree import NONE


class PathCover(NamedTuple):
    """For each trip, the next and the previous trip of the same vehicle, or NONE."""

    successor: Ints
    predecessor: Ints

    @classmethod
    def of(cls, predecessor: Ints) -> "PathCover":
        """Return the cover in which trips have these predecessors."""
        successor, later = np.full(len(predecessor), NONE), np.flatnonzero(predecessor != NONE)
        successor[predecessor[later]] = later
        return cls(successor, predecessor)

    @property
    def vehicles(self) -> int:
        """The number of paths."""
        return int(np.count_nonzero(self.predecessor == NONE))

    def copy(self) -> "PathCover":
        """Return a cover that can be changed without changing this one."""
        return PathCover(self.successor.copy(), self.predecessor.copy())

    def vehicle_by_trip(self) -> Ints:
        """Number the paths from 0 in the order of their first trips, and return each trip's number."""
        is_start = self.predecessor == NONE
        first = np.where(is_start, np.arange(len(is_start)), self.predecessor)
        # Pointer jumping: each round doubles how far back a trip points, until all point at their path's start.
        while not is_start[first].all():
            first = first[first]
        return (np.cumsum(is_start) - 1)[first]


@compiled_inner
def link(cover: PathCover, first: int, second: int) -> None:
    """Let `second` follow `first`. Either may be NONE, which makes the other the end or the start of a path."""
    if first != NONE:
        cover.successor[first] = second
    if second != NONE:
        cover.predecessor[second] = first
