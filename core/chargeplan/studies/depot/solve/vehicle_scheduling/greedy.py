"""Greedy assignment of duties in order of leaving."""

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.jit.compiled import compiled
from chargeplan.studies.depot.solve.vehicle_scheduling.network import Network
from chargeplan.studies.depot.solve.vehicle_scheduling.segments import TOLERANCE_KWH


@compiled
def greedy(net: Network, size: int, best_fit: bool) -> Ints:
    """Give each duty one of `size` vehicles that start full, enough of which must be back in time.

    It takes the fullest, or with `best_fit` the emptiest that has enough, and of equals the one that has stood longest.
    Where none has enough it takes the fullest all the same. The night of a repeating day is not looked at.
    """
    vehicle = np.empty(len(net.start), np.int64)
    level, back = np.empty((2, size))
    level[:], back[:] = net.usable_kwh, net.leaves[0] - net.turnaround_s - 1
    for duty in range(len(vehicle)):
        chosen, best, left = 0, (np.inf, np.inf), 0.0
        for other in range(size):
            if back[other] + net.turnaround_s <= net.leaves[duty]:
                charged = level[other] + net.kwh_per_s * (net.leaves[duty] - back[other])
                spare = min(charged, net.usable_kwh) - net.kwh[duty]
                rank = (spare - net.usable_kwh if best_fit and spare >= -TOLERANCE_KWH else -spare, back[other])
                if rank < best:
                    chosen, best, left = other, rank, spare
        vehicle[duty], level[chosen], back[chosen] = chosen, max(left, 0.0), net.returns[duty]
    return vehicle
