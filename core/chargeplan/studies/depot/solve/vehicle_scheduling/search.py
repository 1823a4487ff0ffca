"""The search for the fewest vehicles, and then for the least cost with that many."""

import time

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.studies.depot.solve.vehicle_scheduling.chains import Chains, chains_of, split
from chargeplan.studies.depot.solve.vehicle_scheduling.cyclic_exchange import Aim, exchange
from chargeplan.studies.depot.solve.vehicle_scheduling.network import Network

_ROUNDS = 20
# The noise that a search starts with: as a share of the battery in a repair, and else of a typical vehicle's cost.
_REPAIR_NOISE, _COST_NOISE = 0.05, 0.06
# The kWh that a unit of cost counts for at the start of a repair.
_REPAIR_COST_WEIGHT = 0.1
# In batteries: what any lack at all counts for, and the lack that one more vehicle is taken to mend.
_LACK_STEP, _LACK_PER_VEHICLE = 0.01, 3.0
# The share of the noise that a repair starts with if it goes on from a failed one.
_AFTER_FAILURE_HEAT = 0.4
# Per pair of tasks, up to this many partners a task. A core does about 60 million units of effort a second.
_EFFORT_PER_PAIR = 180
_MIN_PARTNERS, _MAX_PARTNERS = 50, 600


def fleet_size(vehicle: Ints) -> int:
    """Return the number of vehicles in a plan."""
    return len(np.unique(vehicle))


def usual_effort(tasks: int) -> int:
    """Return the effort for the fewest vehicles, which grows with the square of the tasks and then linearly."""
    return _EFFORT_PER_PAIR * tasks * min(max(tasks, _MIN_PARTNERS), _MAX_PARTNERS)


class Search:
    """Runs the exchanges on one network. Its effort is a count, and the deadline only a backstop."""

    def __init__(self, net: Network, seed: int, deadline: float) -> None:
        self._net, self._random, self._deadline = net, np.random.default_rng(seed), deadline

    def fewest_vehicles(self, start: Ints, best: Ints, bound: int, effort: int) -> Ints:
        """Return a feasible plan with no more vehicles than `best`. In `start` only energy and the night may lack.

        It aims low, first briefly at the bound and then at length below the best so far. Where a repair fails, it adds
        vehicles until one succeeds, which is quick because the failed plan wastes little.
        """
        least, left = max(bound, fleet_size(start)), effort
        failed = {fleet_size(start): start}
        size, allowed = least, effort // 16
        while least < fleet_size(best) and left > effort // 8 and not self._is_late():
            plan, heat = failed[max(known for known in failed if known <= size)], 1.0
            while size < fleet_size(best) and not self._is_late():
                chains = chains_of(self._net, plan, size)
                left -= self._repair(chains, allowed, heat)
                plan = chains.vehicle[:-1]
                best = min(best, split(self._net, plan), key=fleet_size)
                if chains.lack.any():
                    failed[size] = plan
                size += max(1, int(chains.lack.sum() / (_LACK_PER_VEHICLE * self._net.usable_kwh)))
                allowed, heat = effort // 32, _AFTER_FAILURE_HEAT
            size = fleet_size(best) - max(1, (fleet_size(best) - least) // 6)
            allowed = min(left, effort // 2)
        return best

    def least_cost(self, vehicle: Ints, effort: int) -> Chains:
        """Lower the cost of a feasible plan, with no more vehicles."""
        chains = chains_of(self._net, vehicle)
        best = chains.copy()
        for left in np.linspace(1, -0.1, _ROUNDS).clip(0):
            if self._is_late():
                break
            noise = _COST_NOISE * left * np.median(chains.cost)
            self._exchange(chains, Aim(False, 1.0, float(noise), 0.0), effort // _ROUNDS)
            if (chains.size, chains.cost.sum()) < (best.size, best.cost.sum()):
                best = chains.copy()
        return best

    def _repair(self, chains: Chains, effort: int, heat: float) -> int:
        spent = 0
        for left in np.linspace(heat, 0.05, _ROUNDS):
            if self._is_late() or not chains.lack.any():
                break
            kwh = self._net.usable_kwh
            aim = Aim(True, float(_REPAIR_COST_WEIGHT * left), float(_REPAIR_NOISE * left * kwh), _LACK_STEP * kwh)
            spent += self._exchange(chains, aim, effort // _ROUNDS)
        return max(spent, 1)

    def _exchange(self, chains: Chains, aim: Aim, effort: int) -> int:
        return exchange(self._net, chains, aim, effort, int(self._random.integers(2**31)))

    def _is_late(self) -> bool:
        return time.perf_counter() > self._deadline
