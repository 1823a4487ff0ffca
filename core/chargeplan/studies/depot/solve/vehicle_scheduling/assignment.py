"""The fewest vehicles for given duties."""

from dataclasses import dataclass

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.studies.depot.data.work import Duties
from chargeplan.studies.depot.model.battery import Battery
from chargeplan.studies.depot.solve.vehicle_scheduling.chains import by_first_use, chains_of, split
from chargeplan.studies.depot.solve.vehicle_scheduling.energy_bound import overlap_bound, pooled_energy_bound
from chargeplan.studies.depot.solve.vehicle_scheduling.greedy import greedy
from chargeplan.studies.depot.solve.vehicle_scheduling.matching import cycle_cover, pair_bound
from chargeplan.studies.depot.solve.vehicle_scheduling.network import duty_network
from chargeplan.studies.depot.solve.vehicle_scheduling.search import Search, fleet_size, usual_effort

# The cover weighs every pair of duties.
_MAX_COVERED_DUTIES = 3000
# A vehicle has few duties a day, so long tables need less effort than timetables do.
_EFFORT_PER_DUTY, _AMPLE_EFFORT = 6000, 40_000_000


@dataclass(frozen=True)
class Assignment:
    """Which vehicle drives each duty."""

    vehicle: Ints
    """By duty, numbered from 0 by first departure."""
    bound: int
    """No assignment has fewer vehicles."""


def assign_duties(
    duties: Duties,
    battery: Battery,
    turnaround_s: float,
    repeats_daily: bool,
    known: Ints | None,
    seed: int,
    deadline: float,
) -> Assignment:
    """Assign duties, each of which a vehicle of its own can drive, to the fewest vehicles that the search finds.

    If `known`, a vehicle for each duty, is feasible, the result has no more vehicles than it.
    """
    if not len(duties):
        return Assignment(np.zeros(0, np.int64), 0)
    order = np.lexsort((duties.returns, duties.leaves))
    net = duty_network(duties.take(order), battery, turnaround_s, repeats_daily)
    covers = [cycle_cover(net)] if repeats_daily and len(duties) <= _MAX_COVERED_DUTIES else []
    bound = pooled_energy_bound(net, max(pair_bound(net), overlap_bound(net), *map(fleet_size, covers)))
    starts = [*covers, *(greedy(net, bound, best_fit) for best_fit in (False, True))]
    start = min(starts, key=lambda plan: chains_of(net, plan).lack.sum())
    best = min((split(net, plan) for plan in [start, *([] if known is None else [known[order]])]), key=fleet_size)
    search = Search(net, seed, deadline)
    effort = min(usual_effort(len(duties)), max(_EFFORT_PER_DUTY * len(duties), _AMPLE_EFFORT))
    best = search.fewest_vehicles(start, best, bound, effort)
    vehicle = np.empty(len(duties), np.int64)
    vehicle[order] = by_first_use(search.least_cost(best, effort // 4).vehicle[:-1])
    return Assignment(vehicle, bound)
