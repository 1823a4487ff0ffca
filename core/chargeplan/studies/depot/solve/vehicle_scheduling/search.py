"""The search for the fewest vehicles, and then for the least cost with that many."""

import time

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.studies.depot.solve.vehicle_scheduling.chains import Chains, chains_of, split
from chargeplan.studies.depot.solve.vehicle_scheduling.cyclic_exchange import Aim, exchange
from chargeplan.studies.depot.solve.vehicle_scheduling.network import Network

_ROUNDS = 20
P = dict(group=10, noise=0.02, weight=0.1, pgroup=10, pnoise=0.3)


def fleet_size(vehicle: Ints) -> int:
    """Return the number of vehicles in a plan."""
    return len(np.unique(vehicle))


class Search:
    """Runs the exchanges on one network. Its effort is a count, and the deadline only a backstop."""

    def __init__(self, net: Network, seed: int, deadline: float) -> None:
        self._net, self._random, self._deadline = net, np.random.default_rng(seed), deadline

    def fewest_vehicles(self, start: Ints, best: Ints, bound: int, effort: int) -> Ints:
        """Return a feasible plan with no more vehicles than `best`. In `start` only energy and the night may lack."""
        failed = {fleet_size(start): start}
        least = max(bound, fleet_size(start))

        def attempt(size: int, effort: int) -> int:
            nonlocal best
            chains = chains_of(self._net, failed[max(known for known in failed if known <= size)], size)
            spent = self._repair(chains, effort)
            best = min(best, split(self._net, chains.vehicle[:-1]), key=fleet_size)
            if chains.lack.any():
                failed[size] = chains.vehicle[:-1]
            return spent

        low, step, left = least, 1, effort
        while low < fleet_size(best) and not self._is_late():
            size = min(low + step - 1, (low + fleet_size(best) - 1) // 2)
            left -= attempt(size, effort // 16)
            if fleet_size(best) > size:
                low, step = size + 1, step * 2
        while least < fleet_size(best) and left > effort // 16 and not self._is_late():
            left -= attempt(fleet_size(best) - 1, min(left, effort // 2))
        return best

    def least_cost(self, vehicle: Ints, effort: int) -> Chains:
        """Lower the cost of a feasible plan, with no more vehicles."""
        chains = chains_of(self._net, vehicle)
        best = chains.copy()
        for left in np.linspace(1, -0.1, _ROUNDS).clip(0):
            if self._is_late():
                break
            noise = P["pnoise"] * left * np.median(chains.cost)
            self._exchange(chains, Aim(False, 1.0, float(noise), P["pgroup"]), effort // _ROUNDS)
            if (chains.size, chains.cost.sum()) < (best.size, best.cost.sum()):
                best = chains.copy()
        return best

    def _repair(self, chains: Chains, effort: int) -> int:
        spent = 0
        for left in np.linspace(1, 0.05, _ROUNDS):
            if self._is_late() or not chains.lack.any():
                break
            aim = Aim(True, float(P["weight"] * left), float(P["noise"] * left * self._net.usable_kwh), P["group"])
            spent += self._exchange(chains, aim, effort // _ROUNDS)
        return max(spent, 1)

    def _exchange(self, chains: Chains, aim: Aim, effort: int) -> int:
        return exchange(self._net, chains, aim, effort, int(self._random.integers(2**31)))

    def _is_late(self) -> bool:
        return time.perf_counter() > self._deadline
