"""Fewer moves for a finished operation, by first-improvement local search over its sessions."""

import time

import numpy as np

from chargeplan.solvers.charging.operation import Operation, Operator
from chargeplan.solvers.charging.visits import Visits
from chargeplan.solvers.charging.yard import NOISE_KWH, Sessions

# By `Operator.size`: how many sessions have their edits tried.
_BUDGET = 800
_MAX_SESSIONS = 40


def with_fewer_moves(operator: Operator, operation: Operation) -> Operation:
    """Give the time of idle sessions to the others, then try each edit that spares a move, the smallest first."""
    if not operation.moves:
        return operation
    stays, visits = operator.stays, Visits.of(operator.stays)

    def improved(best: Operation, on_line: Sessions, may_tie: bool = False) -> Operation:
        sessions = visits.on_stays(on_line, stays)
        if not may_tie and np.sum(sessions.moves(stays)) >= np.sum(best.sessions.moves(stays)):
            return best
        found = operator.if_enough(best.chargers, sessions)
        return found if found and found.cost <= best.cost * (1 + 1e-9 * np.sign(best.cost)) else best

    def without_idle(best: Operation) -> Operation:
        kwh = best.session_kwh
        return (
            best if (kwh > NOISE_KWH).all() else improved(best, visits.laid(best.sessions.take(kwh > NOISE_KWH)), True)
        )

    best, place = without_idle(operation), 0
    for _ in range(min(_BUDGET // operator.size, _MAX_SESSIONS)):
        on_line = visits.laid(best.sessions)
        if place >= len(on_line) or time.perf_counter() > operator.deadline:
            break
        order = np.argsort(best.schedule.stay_kwh[visits.stay[on_line.stay]], kind="stable")
        found = (improved(best, edited) for edited in visits.edits(on_line, order[place]))
        better = next((each for each in found if each is not best), None)
        best, place = (without_idle(better), place) if better else (best, place + 1)
    return best
