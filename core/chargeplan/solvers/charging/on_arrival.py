"""The baseline: each vehicle charges at full power until it is full, as soon as it is back and a charger is free."""

import heapq
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.time import DAY_S, HOUR_S, daily_means, step_means
from chargeplan.solvers.charging.yard import NO_STAY, NOISE_KWH, Meter, Stays

# A repeating day is played until its queues and batteries have settled, or at most so often.
_MAX_DAYS = 60


class Unmanaged(NamedTuple):
    """What charging on arrival comes to."""

    kw: Floats
    """By step."""
    is_short: Flags
    """By stay, whether the vehicle leaves with too little."""
    moves: int
    """At the least: each vehicle that waited is moved on, and another off."""


def charge_on_arrival(stays: Stays, chargers: int, kw: float, move_s: float, meter: Meter) -> Unmanaged:
    """Serve the vehicles first come, first served. No limit holds them back, and one that waited loses two moves."""
    start, end, is_short = np.zeros(len(stays)), np.zeros(len(stays)), np.zeros(len(stays), bool)
    lacking, free_at = np.zeros(len(stays)), [-np.inf] * chargers
    order = np.lexsort((stays.leaves, stays.arrives)).tolist()
    for day in range(_MAX_DAYS if stays.repeats_daily else 1):
        before = np.stack([start, end])
        for stay in order:
            arrives, leaves = stays.arrives[stay] + day * DAY_S, stays.leaves[stay] + day * DAY_S
            kwh = lacking[stay] + stays.used_kwh[stay]
            begins = min(arrives if free_at[0] <= arrives else free_at[0] + 2 * move_s, leaves)
            ends = min(begins + kwh / kw * HOUR_S, leaves)
            if ends > begins:
                heapq.heapreplace(free_at, ends)
            start[stay], end[stay] = begins - day * DAY_S, ends - day * DAY_S
            left_kwh = kwh - (ends - begins) * kw / HOUR_S
            is_short[stay] = left_kwh > stays.may_lack_kwh[stay] + NOISE_KWH
            if stays.following[stay] != NO_STAY:
                lacking[stays.following[stay]] = min(left_kwh, stays.may_lack_kwh[stay])
        if day > 1 and np.allclose(before, [start, end], rtol=0, atol=1e-3):
            break
    moves = 2 * int(((start > stays.arrives + 1e-6) & (end > start)).sum())
    if stays.repeats_daily:
        return Unmanaged(daily_means(start, end, kw, meter.step_s), is_short, moves)
    return Unmanaged(step_means(start, end, kw, meter.step_s, len(meter.price)), is_short, moves)
