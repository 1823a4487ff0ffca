"""Stays and sessions on one line of time, on which sessions are widened and edited, even on a repeating day."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import DAY_S
from chargeplan.solvers.charging.yard import NOISE_S, Sessions, Stays, quietest_time


class Visits(NamedTuple):
    """Stays on a line of time from `origin_s`, in order of arrival. A repeating day is cut there, and stays with it."""

    stay: Ints
    start: Floats
    end: Floats
    shift_s: Floats
    """What turns these times into the stay's own."""
    origin_s: float

    @classmethod
    def of(cls, stays: Stays) -> "Visits":
        """Lay these stays on the line."""
        stay, origin_s = np.arange(len(stays)), quietest_time(stays) if stays.repeats_daily else 0.0
        shift_s, last_s = np.zeros(len(stays)), np.inf
        if stays.repeats_daily:
            stay, last_s = np.tile(stay, 3), DAY_S
            shift_s = origin_s + DAY_S * np.arange(-1.0, 2.0).repeat(len(stays))
        start, end = (stays.arrives[stay] - shift_s).clip(0), np.minimum(stays.leaves[stay] - shift_s, last_s)
        order = np.flatnonzero(end > start)
        order = order[np.argsort(start[order], kind="stable")]
        return cls(stay[order], start[order], end[order], shift_s[order], origin_s)

    def laid(self, sessions: Sessions) -> Sessions:
        """Return the sessions on the line, each on the one or two visits of its stay."""
        by_stay = np.argsort(self.stay, kind="stable")
        first, last = (np.searchsorted(self.stay[by_stay], sessions.stay, side) for side in ("left", "right"))
        session = np.concatenate([np.arange(len(sessions)), np.flatnonzero(last - first > 1)])
        visit = by_stay[np.concatenate([first, last[last - first > 1] - 1])]
        return self.within(
            visit,
            sessions.charger[session],
            sessions.start[session] - self.shift_s[visit],
            sessions.end[session] - self.shift_s[visit],
        )

    def within(self, visit: Ints, charger: Ints, start: Floats, end: Floats) -> Sessions:
        """Return what lies within its visit of each of these sessions on the line."""
        start, end = np.maximum(start, self.start[visit]), np.minimum(end, self.end[visit])
        return Sessions(visit, charger, start, end).take(end > start)

    def on_stays(self, on_line: Sessions, stays: Stays) -> Sessions:
        """Return sessions on the line in their stays' own times, each as wide as the others let it be."""
        return _on_stays(_widened(on_line, self), self, stays)

    def edits(self, on_line: Sessions, at: int) -> Iterator[Sessions]:
        """Yield the ways for one session to spare a move: go, begin on arrival, last until leaving, or go first."""
        visit, charger, start, end = on_line.stay, on_line.charger, on_line.start, on_line.end
        is_own = np.arange(len(on_line)) == at
        yield on_line.take(~is_own)
        is_rival = ((charger == charger[at]) | (visit == visit[at])) & ~is_own
        is_before, arrives, leaves = start < start[at], self.start[visit[at]], self.end[visit[at]]
        if start[at] > arrives:
            ended = np.where(is_rival & is_before, np.minimum(end, arrives), end)
            yield self.within(visit, charger, np.where(is_own, arrives, start), ended)
        if end[at] < leaves:
            begun = np.where(is_rival & ~is_before, np.maximum(start, leaves), start)
            yield self.within(visit, charger, begun, np.where(is_own, leaves, end))
        if len(earlier := np.flatnonzero((charger == charger[at]) & is_before)):
            other = earlier[start[earlier].argmax()]
            if np.isin(visit, visit[[at, other]]).sum() == 2:
                begun, ended = start.copy(), end.copy()
                begun[at], ended[other] = start[other], end[at]
                ended[at] = begun[other] = max(start[other], arrives) + end[at] - start[at]
                yield self.within(visit, charger, begun, ended)


def _widened(on_line: Sessions, visits: Visits) -> Sessions:
    """Let sessions begin on arrival where they can, which spares a move, and then fill the gaps between them."""
    visit, start, end = on_line.stay, on_line.start, on_line.end
    orders = [(group, np.lexsort((start, group))) for group in (on_line.charger, visit)]

    def of_neighbours(times: Floats, side: int, limit: Floats) -> Floats:
        """Return the nearest of `limit` and the times of the sessions on this side, on the charger or of the visit."""
        for group, order in orders:
            other = np.roll(order, -side)
            is_beside = (group[other] == group[order]) & (side * (start[other] - start[order]) > 0)
            nearest = np.minimum if side > 0 else np.maximum
            limit[order[is_beside]] = nearest(limit[order[is_beside]], times[other[is_beside]])
        return limit

    earliest = of_neighbours(end, -1, visits.start[visit])
    begun = np.where(earliest == visits.start[visit], earliest, start)
    ended = of_neighbours(begun, 1, visits.end[visit])
    return Sessions(visit, on_line.charger, of_neighbours(ended, -1, visits.start[visit]), ended)


def _on_stays(on_line: Sessions, visits: Visits, stays: Stays) -> Sessions:
    """Return the sessions in their stays' own times, with those joined that follow each other on one charger."""
    stay, shift_s = visits.stay[on_line.stay], visits.shift_s[on_line.stay]
    start, end = (times + shift_s for times in (on_line.start, on_line.end))
    # Shifting back and forth must not make a move out of a rounding error.
    start = np.where(start - stays.arrives[stay] < NOISE_S, stays.arrives[stay], start)
    end = np.where(stays.leaves[stay] - end < NOISE_S, stays.leaves[stay], end)
    parts = Sessions(stay, on_line.charger, start, end).take(np.lexsort((start, stay)))
    is_first = np.ones(len(parts), bool)
    is_first[1:] = (np.diff(parts.stay) != 0) | (np.diff(parts.charger) != 0) | (parts.start[1:] > parts.end[:-1])
    joined = parts.take(is_first)
    return Sessions(joined.stay, joined.charger, joined.start, parts.end[np.roll(is_first, -1)])
