"""How a given number of chargers is run: who holds which when, and at what power."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import HOUR_S, max_overlap, max_overlap_daily
from chargeplan.solvers.charging.benders import Schedule, least_bill
from chargeplan.solvers.charging.list_scheduling import ListScheduler, Play, Variant
from chargeplan.solvers.charging.network import ChargingNetwork, Cuts, Flow
from chargeplan.solvers.charging.yard import EMPTY_KWH, NO_STAY, NOISE_KWH, Meter, Sessions, Stays

# The ways to play a depot, in the order in which they are tried: haste, noise, and whether to run ahead.
_VARIANTS = (
    *((1.0, 0.0, True), (1.05, 0.0, False), (1.15, 0.1, True), (1.0, 0.3, False), (1.02, 0.3, True)),
    *((1.0, 0.0, False), (1.4, 0.3, False), (1.05, 0.8, True), (1.15, 0.0, False), (1.0, 0.8, False)),
)
# A guide that counts on less of the chargers' time costs more, and is easier to follow.
_GUIDE_SHARES = (1.0, 0.94, 0.88)
# For one number of chargers, by `Operator.size`: how much is played, priced exactly, guided anew and repaired.
_PLAY_BUDGET = 3000
_PRICING_BUDGET = 600
_GUIDE_BUDGET = 600
_REPAIR_BUDGET = 8000
_MAX_PRICED = 2
_MAX_REPAIRS = 8
# Sessions that leave more than this share of the energy unmet are not repaired.
_HOPELESS = 0.03


@dataclass(frozen=True)
class Operation:
    """Sessions on so many chargers, with their cheapest schedule."""

    chargers: int
    sessions: Sessions
    schedule: Schedule
    moves: int
    cost: float
    """The bill and the moves."""

    @property
    def session_kwh(self) -> Floats:
        """The energy drawn in each session."""
        return np.bincount(self.schedule.slots.window, self.schedule.slot_kwh, len(self.sessions)).astype(float)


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
        self._move_s, self._move_cost, self._seed, self.deadline = move_s, move_cost, seed, deadline
        self._cuts: tuple[Cuts, ...] = ()
        self._relaxed: dict[float, Schedule | None] = {}

    @property
    def size(self) -> int:
        """The work that one trial takes: the number of stays, or of hours if they are more."""
        return max(len(self.stays), round(len(self.meter.price) * self.meter.step_h))

    @cached_property
    def enough_chargers(self) -> int:
        """The most vehicles that stand at the depot at once."""
        return (max_overlap_daily if self.stays.repeats_daily else max_overlap)(self.stays.arrives, self.stays.leaves)

    def relaxation(self, meter: Meter) -> Schedule | None:
        """Return the cheapest schedule if a charger could pass from vehicle to vehicle at any moment, for nothing."""
        if schedule := least_bill(self._whole_stays, meter, self._cuts, self.deadline):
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
        found = (self.in_sessions(chargers, sessions) for sessions in self._candidates(chargers, relaxed))
        return min(filter(None, found), key=lambda operation: operation.cost, default=None)

    def in_sessions(self, chargers: int, sessions: Sessions) -> Operation | None:
        """Return the cheapest operation within these sessions, or None if they are too short."""
        if (schedule := least_bill(self._network(sessions), self.meter, self._cuts, self.deadline)) is None:
            return None
        is_used = np.bincount(schedule.slots.window, schedule.slot_kwh, len(sessions)) > EMPTY_KWH
        moves = int(np.sum(sessions.take(is_used).moves(self.stays)))
        return Operation(chargers, sessions, schedule, moves, schedule.cost + moves * self._move_cost)

    def if_enough(self, chargers: int, sessions: Sessions) -> Operation | None:
        """Do as `in_sessions`, sooner where most sessions that are tried are too short."""
        return self.in_sessions(chargers, sessions) if self._attempt(sessions).is_met else None

    def best_attempt(self, chargers: int, known: Sessions | None = None) -> Attempt:
        """Return sessions that are enough whenever `operate` would find some, and else the `fastest`."""
        attempt = self.fastest(chargers, known)
        # A schedule that spreads its charging is often easier to follow than one that hurries.
        if attempt.is_met or not 0 < chargers < self.stays.vehicles or not (relaxed := self.relaxed(chargers)):
            return attempt
        sessions = next(self._candidates(chargers, relaxed), None)
        return attempt if sessions is None else Attempt(sessions, np.zeros(len(self.stays)))

    def fastest(self, chargers: int, known: Sessions | None = None) -> Attempt:
        """Return the sessions that are found to leave the least energy unmet, at any price. `known` are tried first."""
        own = Sessions.on_own_chargers(self.stays)
        if chargers >= self.stays.vehicles or not chargers:
            return self._attempt(own.take(own.charger < chargers))
        if (best := None if known is None else self._attempt(known)) and best.is_met:
            return best
        most = self._filled(self._whole_stays, chargers * self.kw)
        scheduler = self._scheduler(Schedule.of(self._whole_stays, most, self.meter))
        for variant in self._variants(np.inf)[: self._effort(_REPAIR_BUDGET // _MAX_REPAIRS, 2, _MAX_PRICED)]:
            found = self._repaired(scheduler, chargers, scheduler.play(chargers, variant))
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
        """Yield the most promising sessions that are long enough, or else those that charge as fast as can be."""
        # Moves take some of the chargers' time, which the guide must not count on.
        session_s = HOUR_S * relaxed.stay_kwh.sum() / max(np.count_nonzero(relaxed.stay_kwh), 1) / self.kw
        usable = session_s / (session_s + 2 * self._move_s) if session_s and chargers < self.enough_chargers else 1.0
        shortfall_price = 10 * (abs(relaxed.cost) + self._move_cost) / max(relaxed.stay_kwh.sum(), NOISE_KWH)

        def promise(play: Play) -> float:
            moves = np.sum(play.sessions.moves(self.stays))
            return self.meter.cost(play.kw) + moves * self._move_cost + play.short_kwh * shortfall_price

        is_any_met, guides = False, list[Schedule]()
        for share in _GUIDE_SHARES:
            guide = self.relaxed(chargers * usable * share) or (None if guides else relaxed)
            if guide is None or (is_any_met and len(guides) >= self._effort(_GUIDE_BUDGET, 1, len(_GUIDE_SHARES))):
                break
            if any(guide is each for each in guides):
                continue
            guides.append(guide)
            scheduler = self._scheduler(guide)
            plays = sorted((scheduler.play(chargers, variant) for variant in self._variants()), key=promise)
            for play in plays[: self._effort(_PRICING_BUDGET, 1, _MAX_PRICED)]:
                if (attempt := self._repaired(scheduler, chargers, play)).is_met:
                    is_any_met = True
                    yield attempt.sessions
                elif attempt.unmet_kwh.sum() > _HOPELESS * self.stays.used_kwh.sum():
                    break
        if not is_any_met and (attempt := self.fastest(chargers)).is_met:
            yield attempt.sessions

    def _repaired(self, scheduler: ListScheduler, chargers: int, play: Play) -> Attempt:
        """Squeaky-wheel search: play again with more for each stay that falls short, and for those beside it."""
        best = attempt = self._attempt(play.sessions)
        extra_kwh, has_next = np.zeros(len(self.stays)), self.stays.following != NO_STAY
        for _ in range(self._effort(_REPAIR_BUDGET, 5, _MAX_REPAIRS)):
            if best.is_met or best.unmet_kwh.sum() > _HOPELESS * self.stays.used_kwh.sum():
                break
            more_kwh = np.where(attempt.unmet_kwh > NOISE_KWH / len(self.stays), attempt.unmet_kwh + self.kw / 60, 0)
            extra_kwh = extra_kwh + more_kwh
            extra_kwh[has_next] += more_kwh[self.stays.following[has_next]] / 2
            extra_kwh[self.stays.following[has_next]] += more_kwh[has_next] / 2
            attempt = self._attempt(scheduler.play(chargers, play.variant._replace(extra_kwh=extra_kwh)).sessions)
            best = min(best, attempt, key=lambda each: each.unmet_kwh.sum())
        return best

    def _attempt(self, sessions: Sessions) -> Attempt:
        return Attempt(sessions, self._filled(self._network(sessions)).unmet_kwh)

    def _filled(self, network: ChargingNetwork, most_kw: float = np.inf) -> Flow:
        flow = Flow(network)
        flow.open(np.minimum(np.minimum(self.meter.room_kw.clip(0), most_kw) * self.meter.step_h, network.most_kwh))
        return flow

    def _scheduler(self, guide: Schedule) -> ListScheduler:
        return ListScheduler(self.stays, guide, self.meter, self.kw, self._move_s)

    def _variants(self, haste: float = 1.0) -> list[Variant]:
        count = self._effort(_PLAY_BUDGET, 2, len(_VARIANTS))
        return [
            Variant(haste * own, noise, ahead, self._seed + at)
            for at, (own, noise, ahead) in enumerate(_VARIANTS[:count])
        ]

    def _effort(self, budget: int, least: int, most: int) -> int:
        """Return how often a budget covers this problem's `size`."""
        return int(np.clip(budget // self.size, least, most))
