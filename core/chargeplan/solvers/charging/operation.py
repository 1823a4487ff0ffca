"""How a given number of chargers is run: who holds which when, and at what power."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import HOUR_S, max_overlap, max_overlap_daily
from chargeplan.solvers.charging.benders import Schedule, least_bill
from chargeplan.solvers.charging.network import ChargingNetwork, Cuts, Flow
from chargeplan.solvers.charging.sharing import ListScheduler, Play, without_idle_sessions
from chargeplan.solvers.charging.yard import NOISE_KWH, Meter, Sessions, Stays

# The ways to play a depot, in the order in which they are tried: the haste, and the noise on priorities.
_VARIANTS = ((1.0, 0.0), (1.05, 0.0), (1.0, 0.3), (1.15, 0.0), (1.02, 0.3), (1.0, 0.8), (1.4, 0.3), (1.05, 0.8))
# For one number of chargers, in stays: how much is played, and how much of that is then priced exactly.
_PLAY_BUDGET = 1500
_PRICING_BUDGET = 100
_MAX_PLAYS = 16
_MAX_PRICED = 3


@dataclass(frozen=True)
class Operation:
    """Sessions on so many chargers, with their cheapest schedule."""

    chargers: int
    sessions: Sessions
    schedule: Schedule
    moves: int
    cost: float
    """The bill and the moves."""


class Attempt(NamedTuple):
    """Sessions, and by stay the energy that cannot be put back in them."""

    sessions: Sessions
    unmet_kwh: Floats

    @property
    def is_met(self) -> bool:
        """Whether all of it can."""
        return bool(self.unmet_kwh.sum() <= NOISE_KWH)


class Operator:
    """Plans one set of stays on any number of chargers of one power."""

    def __init__(
        self, stays: Stays, meter: Meter, kw: float, move_s: float, move_cost: float, seed: int, deadline: float
    ) -> None:
        """`kw` is what a vehicle draws from a charger, and `move_cost` is in the meter's money for the same time."""
        self.stays, self.meter, self.kw = stays, meter, kw
        self._move_s, self._move_cost, self._seed, self._deadline = move_s, move_cost, seed, deadline
        self._cuts: tuple[Cuts, ...] = ()
        self._relaxed: dict[float, Schedule | None] = {}

    @cached_property
    def enough_chargers(self) -> int:
        """The most vehicles that stand at the depot at once."""
        return (max_overlap_daily if self.stays.repeats_daily else max_overlap)(self.stays.arrives, self.stays.leaves)

    def relaxation(self, meter: Meter) -> Schedule | None:
        """Return the cheapest schedule if a charger could pass from vehicle to vehicle at any moment, for nothing."""
        if schedule := least_bill(self._whole_stays, meter, self._cuts, self._deadline):
            self._cuts = schedule.cuts
        return schedule

    def relaxed(self, chargers: float) -> Schedule | None:
        """Return the `relaxation` on so many chargers."""
        most_kw = chargers * self.kw
        if most_kw not in self._relaxed:
            # A schedule for more chargers that does not use them is the best for these too.
            known = (each for kw, each in self._relaxed.items() if each and each.kw.max() <= most_kw <= kw)
            self._relaxed[most_kw] = next(known, None) or self.relaxation(self.meter.limited_to(most_kw))
        return self._relaxed[most_kw]

    def operate(self, chargers: int) -> Operation | None:
        """Return the cheapest operation that is found, or None."""
        if (relaxed := self.relaxed(chargers)) is None:
            return None
        if chargers >= self.stays.vehicles:
            return Operation(chargers, Sessions.on_own_chargers(self.stays), relaxed, 0, relaxed.cost)
        wanted, best = int(np.clip(_PRICING_BUDGET // len(self.stays), 1, _MAX_PRICED)), None
        for tried, sessions in enumerate(self._candidates(chargers, relaxed)):
            if best and tried >= wanted:
                break
            found = self.in_sessions(chargers, sessions)
            best = found if found and (not best or found.cost < best.cost) else best
        return best

    def in_sessions(self, chargers: int, sessions: Sessions) -> Operation | None:
        """Return the cheapest operation within these sessions, or None if they are too short."""
        if (schedule := least_bill(self._network(sessions), self.meter, self._cuts, self._deadline)) is None:
            return None
        is_used = np.bincount(schedule.slots.window, schedule.slot_kwh, len(sessions)) > NOISE_KWH
        moves = int(np.sum(sessions.take(is_used).moves(self.stays)))
        return Operation(chargers, sessions, schedule, moves, schedule.cost + moves * self._move_cost)

    def tidied(self, operation: Operation) -> Operation:
        """Return the operation with the time of its idle sessions given to the others, if that costs no more."""
        if not operation.moves:
            return operation
        sessions = without_idle_sessions(operation.sessions, operation.schedule, self.stays)
        tidy = self.in_sessions(operation.chargers, sessions)
        return tidy if tidy and tidy.cost <= operation.cost else operation

    def fastest(self, chargers: int, known: Sessions | None = None) -> Attempt:
        """Return the sessions that are found to leave the least energy unmet, at any price. `known` are tried first."""
        stays, room_kwh = self.stays, self.meter.room_kw.clip(0) * self.meter.step_h

        def filled(network: ChargingNetwork, most_kw: float = np.inf) -> Flow:
            flow = Flow(network)
            flow.open(np.minimum(np.minimum(room_kwh, network.most_kwh), most_kw * self.meter.step_h))
            return flow

        def attempt(sessions: Sessions) -> Attempt:
            return Attempt(sessions, filled(self._network(sessions)).unmet_kwh)

        own = Sessions.on_own_chargers(stays)
        if chargers >= stays.vehicles or not chargers:
            return attempt(own.take(own.charger < chargers))
        if (best := None if known is None else attempt(known)) and best.is_met:
            return best
        most = filled(self._whole_stays, chargers * self.kw)
        for play in self._plays(chargers, Schedule.of(self._whole_stays, most, self.meter), np.inf):
            found = attempt(play.sessions)
            best = found if best is None or found.unmet_kwh.sum() < best.unmet_kwh.sum() else best
            # If even the relaxation falls short, a further play could only refine by how much.
            if best.is_met or most.unmet_kwh.sum() > NOISE_KWH:
                break
        assert best is not None
        return best

    def least_kw(self) -> float | None:
        """Return a lower bound on the peak of charging, or None if the energy cannot be put back."""
        free = replace(self.meter, price=np.zeros(len(self.meter.price)), peaks=())
        schedule = self.relaxation(free.with_peak_price(1.0))
        return schedule.bound if schedule else None

    @cached_property
    def _whole_stays(self) -> ChargingNetwork:
        return self._network(Sessions.on_own_chargers(self.stays))

    def _network(self, sessions: Sessions) -> ChargingNetwork:
        return ChargingNetwork(self.stays, sessions, self.kw, self._move_s, self.meter)

    def _candidates(self, chargers: int, relaxed: Schedule) -> Iterator[Sessions]:
        """Yield sessions, the most promising first, and at last those that charge as fast as can be."""
        # Moves take some of the chargers' time, which the guide must not count on.
        session_s = HOUR_S * relaxed.stay_kwh.sum() / max(np.count_nonzero(relaxed.stay_kwh), 1) / self.kw
        usable = session_s / (session_s + 2 * self._move_s) if session_s and chargers < self.enough_chargers else 1.0
        guide = self.relaxed(chargers * usable) or relaxed
        shortfall_price = 10 * (abs(relaxed.cost) + self._move_cost) / max(relaxed.stay_kwh.sum(), NOISE_KWH)

        def promise(play: Play) -> float:
            moves = np.sum(play.sessions.moves(self.stays))
            return self.meter.cost(play.kw) + moves * self._move_cost + play.short_kwh * shortfall_price

        yield from (play.sessions for play in sorted(self._plays(chargers, guide), key=promise)[:_MAX_PRICED])
        yield self.fastest(chargers).sessions

    def _plays(self, chargers: int, guide: Schedule, haste: float = 1.0) -> Iterator[Play]:
        scheduler = ListScheduler(self.stays, guide, self.meter, self.kw, self._move_s)
        random = np.random.default_rng(self._seed)
        for at in range(int(np.clip(_PLAY_BUDGET // len(self.stays), 4, _MAX_PLAYS))):
            own_haste, noise = _VARIANTS[at % len(_VARIANTS)]
            yield scheduler.play(chargers, haste * own_haste, noise or 0.3 * (at >= len(_VARIANTS)), random)
