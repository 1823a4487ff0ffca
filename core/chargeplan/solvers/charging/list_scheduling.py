"""Sessions on fewer chargers than vehicles, by list scheduling: earliest deadline first, until zero laxity.

The depot is played minute by minute, along the energies and the load of a schedule that ignores who holds a charger.
A vehicle gives way once it has its energy, or to one that can wait no longer. The sessions are then widened as far as
they go, since their power is planned afresh.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import DAY_S
from chargeplan.solvers.charging.benders import Schedule
from chargeplan.solvers.charging.visits import Visits
from chargeplan.solvers.charging.yard import NOISE_S, Meter, Sessions, Stays
from chargeplan.solvers.jit.compiled import compiled, compiled_inner

_TICK_S = 60
_NOBODY = -1
_DONE_KWH = 1e-6
_LOOK_AHEAD_S = DAY_S / 2
# Power that went unused for longer than this is not made up, or it would come as one burst.
_MAX_BACKLOG_TICKS = 15


class Variant(NamedTuple):
    """One way to play a depot."""

    haste: float
    """The factor on the guide's power."""
    noise: float
    """How far each vehicle's priority is blurred, as a share of its energy."""
    runs_ahead: bool
    """Whether it draws all that the guide's peaks allow wherever no cheaper hour is near."""
    seed: int
    extra_kwh: Floats | None = None
    """By stay, what it is given beyond the guide's energy. That also makes it more urgent."""


class Play(NamedTuple):
    """The outcome of one play of the depot."""

    variant: Variant
    sessions: Sessions
    kw: Floats
    """By step."""
    short_kwh: float
    """Of the guide's energies."""


class ListScheduler:
    """Plays a depot along one guide, as often as wanted."""

    def __init__(self, stays: Stays, guide: Schedule, meter: Meter, kw: float, move_s: float) -> None:
        """`guide` is a schedule with a session for each stay."""
        self._stays, self._meter, self._kw, self._move_s = stays, meter, kw, move_s
        self._visits = visits = Visits.of(stays)
        seconds = visits.origin_s + np.arange(0, len(meter.price) * meter.step_s, _TICK_S)
        self._step = (seconds // meter.step_s).astype(np.int64) % len(meter.price)
        # Where no cheaper hour lies ahead, running ahead of the guide costs nothing, and leaves slack for the moves.
        ahead = round(_LOOK_AHEAD_S / meter.step_s)
        is_cheapest = meter.price <= minimum_filter1d(meter.price, ahead, mode="wrap", origin=-(ahead // 2))
        self._ahead_kw = np.where(is_cheapest, meter.paid_for_kw(guide.kw), guide.kw)[self._step]
        self._guide_kw, self._kwh = guide.kw[self._step], guide.stay_kwh[visits.stay]
        self._comes, self._goes = (
            (visits.start // _TICK_S).astype(np.int64),
            np.ceil(visits.end / _TICK_S).astype(np.int64),
        )
        # Where a stay is cut, the vehicle may have to change chargers.
        is_cut_before = visits.start + visits.shift_s > stays.arrives[visits.stay] + NOISE_S
        is_cut_after = visits.end + visits.shift_s < stays.leaves[visits.stay] - NOISE_S
        self._ticks = np.stack([visits.start + move_s * is_cut_before, visits.end - move_s * is_cut_after], 1) / _TICK_S
        # A stay that is cut has its energy in two parts.
        slots = guide.slots
        for visit in np.flatnonzero(np.bincount(visits.stay)[visits.stay] > 1):
            own = slots.window == visits.stay[visit]
            start, end = slots.start[own] - visits.shift_s[visit], slots.end[own] - visits.shift_s[visit]
            self._kwh[visit] = guide.slot_kwh[own] @ ((end.clip(0, DAY_S) - start.clip(0, DAY_S)) / (end - start))

    def play(self, chargers: int, variant: Variant) -> Play:
        """Play the depot once."""
        visits, meter, (haste, noise, runs_ahead, seed, extra_kwh) = self._visits, self._meter, variant
        room_kw = meter.room_kw[self._step].clip(0)
        guide_kw = self._ahead_kw if runs_ahead else self._guide_kw
        budget_kw = np.minimum(guide_kw * haste if np.isfinite(haste) else np.inf, room_kw)
        tick_h, need_kwh = _TICK_S / 3600, self._kwh + (0.0 if extra_kwh is None else extra_kwh[visits.stay])
        rows, drawn_kwh, short_kwh = _play(
            self._comes,
            self._goes,
            self._ticks,
            visits.stay,
            self._stays.vehicle[visits.stay],
            need_kwh,
            noise * self._kwh * np.random.default_rng(seed).standard_normal(len(need_kwh)),
            np.minimum(budget_kw, chargers * self._kw) * tick_h,
            room_kw * tick_h,
            self._kw * tick_h,
            chargers,
            int(np.ceil(self._move_s / _TICK_S)),
        )
        visit, charger, start, end = rows.T
        on_line = visits.within(visit, charger, start * float(_TICK_S), end * float(_TICK_S))
        kw = np.bincount(self._step, drawn_kwh, len(meter.price)) / meter.step_h
        return Play(variant, visits.on_stays(on_line, self._stays), kw, short_kwh)


@compiled
def _play(
    comes: Ints,
    goes: Ints,
    window: Floats,
    stay: Ints,
    vehicle: Ints,
    need: Floats,
    bias: Floats,
    budget: Floats,
    room: Floats,
    rate: float,
    chargers: int,
    move: int,
) -> tuple[Ints, Floats, float]:
    """Return the sessions, as rows of visit, charger, first tick and end; the energy by tick; and what came late.

    Times are ticks, and `budget`, `room` and `rate` are kWh a tick. `need` is used up.
    `window` has the exact times between which each visit can charge.
    """
    # Laxity is energy: what a vehicle could still get within the budget before it goes, less its need.
    reach = np.zeros(len(budget) + 1)
    for tick in range(len(budget)):
        reach[tick + 1] = reach[tick] + min(rate, budget[tick])
    rows, drawn = np.empty((4 * len(need) + 1, 4), np.int64), np.zeros(len(budget))
    holder, row_of = np.full(chargers, _NOBODY), np.zeros(chargers, np.int64)
    ready, busy_until = np.zeros(chargers, np.int64), np.zeros(chargers, np.int64)
    order, urgency = np.arange(chargers), np.zeros(chargers)
    waiting, last_charger = np.empty(len(need), np.int64), np.full(stay.max() + 1, _NOBODY)
    last_visit = np.full(vehicle.max() + 1, _NOBODY)
    sessions = arrived = queued = 0
    backlog = missed = 0.0
    for tick in range(len(budget)):
        for charger in range(chargers):
            if holder[charger] != _NOBODY and goes[holder[charger]] <= tick:
                holder[charger] = _NOBODY
        while arrived < len(need) and comes[arrived] <= tick:
            # What a vehicle did not get last time, it needs now.
            before, last_visit[vehicle[arrived]] = last_visit[vehicle[arrived]], arrived
            if before != _NOBODY:
                need[arrived] += need[before]
                missed += need[before]
                need[before] = 0.0
            waiting[queued] = arrived
            arrived, queued = arrived + 1, queued + 1

        while queued:
            queued, place = _most_urgent(waiting, queued, comes, goes, need, bias, reach, tick, move)
            if place == _NOBODY:
                break
            visit = waiting[place]
            charger = _idle_charger(holder, goes, need, last_charger[stay[visit]], need[visit] > _DONE_KWH)
            # Each visit has a row kept for it, and preemption gets the rest.
            if (
                charger == _NOBODY
                and need[visit] > _DONE_KWH
                and sessions + 2 + queued + len(need) - arrived < len(rows)
            ):
                laxity = reach[goes[visit]] - reach[min(tick + 2 * move + 1, goes[visit])] - need[visit]
                if laxity <= 0:
                    charger = _laxest_charger(holder, goes, need, ready, reach, tick, (4 * move + 10) * rate)
            if charger == _NOBODY:
                break
            begins, former = tick, holder[charger]
            waiting[place] = waiting[queued - 1]
            queued -= 1
            if former != _NOBODY:
                begins = min(max(tick, busy_until[charger] + move), goes[former])
                rows[row_of[charger], 3] = begins
                if need[former] > _DONE_KWH:
                    waiting[queued] = former
                    queued += 1
            rows[sessions, 0], rows[sessions, 1], rows[sessions, 2], rows[sessions, 3] = (
                visit,
                charger,
                begins,
                goes[visit],
            )
            holder[charger], row_of[charger], last_charger[stay[visit]] = visit, sessions, charger
            ready[charger] = busy_until[charger] = begins + (move if begins > comes[visit] else 0)
            urgency[charger] = reach[goes[visit]] - need[visit] + bias[visit]
            sessions += 1
            _insertion_sort(order, urgency)

        # What a move has held back is made up as soon as the guide draws any power.
        backlog = backlog + budget[tick] if arrived and budget[tick] > 0 else backlog
        is_anyone_short = queued > 0
        for is_forced in (True, False):
            for rank in range(chargers):
                charger = int(order[rank])
                visit = holder[charger]
                if visit == _NOBODY or need[visit] <= _DONE_KWH:
                    continue
                is_anyone_short = True
                if ready[charger] > tick or busy_until[charger] > tick:
                    continue
                if is_forced:
                    is_due = need[visit] > reach[goes[visit]] - reach[tick + 1]
                    allowed = (
                        rate if is_due and (budget[tick] > 0 or need[visit] > rate * (goes[visit] - tick - 1)) else 0.0
                    )
                else:
                    allowed = min(rate, backlog - drawn[tick]) if budget[tick] > 0 else 0.0
                present = min(window[visit, 1], tick + 1) - max(window[visit, 0], tick)
                kwh = min(allowed, rate * present, need[visit], room[tick] - drawn[tick])
                if kwh > 0:
                    need[visit] -= kwh
                    drawn[tick] += kwh
                    busy_until[charger] = tick + 1
        backlog = min(max(backlog - drawn[tick], 0.0), _MAX_BACKLOG_TICKS * rate * chargers) * is_anyone_short
    return rows[:sessions], drawn, missed + need.sum()


@compiled_inner
def _most_urgent(
    waiting: Ints, queued: int, comes: Ints, goes: Ints, need: Floats, bias: Floats, reach: Floats, tick: int, move: int
) -> tuple[int, int]:
    """Drop from the queue those that a charger would no longer help. Return its length, and the place of the first."""
    kept, first, least = 0, _NOBODY, np.inf
    for place in range(queued):
        visit = waiting[place]
        if comes[visit] < tick and (need[visit] <= _DONE_KWH or goes[visit] <= tick + move):
            continue
        waiting[kept] = visit
        latest = reach[goes[visit]] - need[visit] + bias[visit] if need[visit] > _DONE_KWH else 1e300
        if latest < least:
            first, least = kept, latest
        kept += 1
    return kept, first


@compiled_inner
def _idle_charger(holder: Ints, goes: Ints, need: Floats, preferred: int, may_displace: bool) -> int:
    """Return a free charger, or else that of the finished vehicle that stays longest, since it must move anyway."""
    if preferred != _NOBODY and (
        holder[preferred] == _NOBODY or (may_displace and need[holder[preferred]] <= _DONE_KWH)
    ):
        return preferred
    best, latest = _NOBODY, -1
    for charger in range(len(holder) - 1, -1, -1):
        visit = holder[charger]
        if visit == _NOBODY:
            best, latest = charger, 2**62
        elif may_displace and need[visit] <= _DONE_KWH and goes[visit] >= latest:
            best, latest = charger, goes[visit]
    return best


@compiled_inner
def _laxest_charger(holder: Ints, goes: Ints, need: Floats, ready: Ints, reach: Floats, tick: int, least: float) -> int:
    """Return the charger whose vehicle can wait longest, if its laxity is above `least`."""
    best, most = _NOBODY, least
    for charger in range(len(holder)):
        visit = holder[charger]
        laxity = reach[goes[visit]] - reach[tick] - need[visit]
        if ready[charger] <= tick and laxity > most:
            best, most = charger, laxity
    return best


@compiled_inner
def _insertion_sort(order: Ints, key: Floats) -> None:
    for at in range(1, len(order)):
        item = order[at]
        while at and key[order[at - 1]] > key[item]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = item
