"""Charging as a flow: what a duty used goes from its stay to a step of time, or on to the vehicle's next stay.

Only the steps have prices, so the loads that can be met are a polymatroid's bases, and filling the cheapest steps first
is optimal. Shortest augmenting paths put energy back soon, which keeps the batteries full where that costs nothing.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.charging.max_flow import UNREACHED, push, residual_graph
from chargeplan.solvers.charging.yard import NO_STAY, Meter, Sessions, Slots, Stays


class Cuts(NamedTuple):
    """Disjoint sets of steps, each with the least energy that every schedule draws in it."""

    set_of_step: Ints
    """Or UNREACHED."""
    kwh: Floats


class ChargingNetwork:
    """The stays, which are the first nodes, and the steps in which their sessions can charge."""

    def __init__(self, stays: Stays, sessions: Sessions, kw: float, move_s: float, meter: Meter) -> None:
        self.stays, self.slots = stays, Slots.of(*sessions.windows(stays, move_s), meter)
        self.stay_of_slot, slot_kwh = sessions.stay[self.slots.window], kw * self.slots.hours
        self.most_kwh = np.bincount(self.slots.step, slot_kwh, len(meter.price))
        """By step, what the vehicles can take."""
        earlier = np.flatnonzero((stays.following != NO_STAY) & (stays.following != np.arange(len(stays))))
        tail = np.concatenate([self.stay_of_slot, earlier])
        head = np.concatenate([len(stays) + self.slots.step, stays.following[earlier]])
        self.graph = residual_graph(tail, head, len(stays) + len(meter.price))
        self.capacity = np.zeros(2 * len(tail))
        self.capacity[self.graph.position] = np.concatenate([slot_kwh, stays.may_lack_kwh[earlier]])
        self.by_deadline = np.argsort(stays.leaves, kind="stable")


class Flow:
    """A schedule that grows as steps are opened to it."""

    def __init__(self, network: ChargingNetwork) -> None:
        self._network, self._stays = network, len(network.stays)
        self._residual, self._room = network.capacity.copy(), np.zeros(len(network.graph.first) - 1)
        self._excess = np.concatenate([network.stays.used_kwh, np.zeros(len(network.most_kwh))])
        self.opened_kwh = np.zeros(len(network.most_kwh))

    @property
    def unmet_kwh(self) -> Floats:
        """By stay, the energy that has found no step yet."""
        return self._excess[: self._stays]

    @property
    def step_kwh(self) -> Floats:
        """The energy drawn in each step."""
        return self.opened_kwh - self._room[self._stays :]

    @property
    def slot_kwh(self) -> Floats:
        """The energy drawn in each of the network's slots."""
        graph = self._network.graph
        return self._residual[graph.twin[graph.position[: len(self._network.stay_of_slot)]]]

    def open(self, further_kwh: Floats) -> Cuts:
        """Let the steps take so much more, draw all that can be, and return the cuts that hold back the rest."""
        self.opened_kwh = self.opened_kwh + further_kwh
        self._room[self._stays :] += further_kwh
        part = push(self._network.graph, self._residual, self._excess, self._room, self._network.by_deadline)
        held_kwh = np.concatenate([self.unmet_kwh, self.step_kwh])
        return Cuts(part[self._stays :], np.bincount(part - UNREACHED, held_kwh)[1:].astype(float))
