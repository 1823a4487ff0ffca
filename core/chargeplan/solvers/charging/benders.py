"""The least bill for given sessions, by Benders decomposition over the peaks that are paid for.

The master problem knows only the site's load. Its peaks cap the steps of a maximum flow, whose minimum cuts say how
much energy some sets of steps must hold, and these join the master. Its optimum is a lower bound in every round.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.charging.max_flow import UNREACHED
from chargeplan.solvers.charging.network import ChargingNetwork, Cuts, Flow
from chargeplan.solvers.charging.yard import NOISE_KWH, Meter, Slots
from chargeplan.solvers.lp.glop import solve_small_lp
from chargeplan.solvers.lp.program import NoOptimumError

# Up to these sizes a round takes milliseconds, so the bill is solved exactly.
_SMALL_SLOTS = 100_000
_SMALL_STEPS = 10_000
# The gap at which it stops, the most rounds, and the most price levels, each of which takes a flow.
_SMALL_EFFORT = 1e-7, 60, 48
_LARGE_EFFORT = 2e-3, 20, 8
# A flow that leaves less than this share of the energy unmet is worth completing above the master's peaks.
_NEARLY_MET = 2e-3


@dataclass(frozen=True)
class Schedule:
    """How much is charged in each slot of some sessions."""

    slots: Slots
    slot_kwh: Floats
    stay_kwh: Floats
    kw: Floats
    """By step."""
    cost: float
    bound: float = -np.inf
    """No schedule in these sessions costs less."""
    cuts: tuple[Cuts, ...] = ()
    """They hold for the same stays under any meter, in these sessions or shorter ones."""

    @classmethod
    def of(cls, network: ChargingNetwork, flow: Flow, meter: Meter) -> "Schedule":
        """Read a flow."""
        slot_kwh = flow.slot_kwh
        stay_kwh = np.bincount(network.stay_of_slot, slot_kwh, len(network.stays)).astype(float)
        kw = network.slots.load_kw(slot_kwh, meter)
        return cls(network.slots, slot_kwh, stay_kwh, kw, meter.cost(kw))


def least_bill(
    network: ChargingNetwork, meter: Meter, cuts: Sequence[Cuts] = (), deadline: float = np.inf
) -> Schedule | None:
    """Return the cheapest schedule, or None if there is none. At the deadline, the best so far is returned."""
    is_small = len(network.stay_of_slot) <= _SMALL_SLOTS and len(meter.price) <= _SMALL_STEPS
    tolerance, rounds, levels = _SMALL_EFFORT if is_small else _LARGE_EFFORT
    # What every kWh costs at the least cannot be changed, and must not hide a gap in the rest.
    total_kwh, lowest = float(network.stays.used_kwh.sum()), float(meter.price.min())
    above_lowest = replace(meter, price=meter.price - lowest)
    most_kwh = np.minimum(network.most_kwh, meter.room_kw.clip(0) * meter.step_h)
    master, level = _Master(above_lowest, most_kwh, total_kwh), _price_levels(meter.price, levels)
    for known in cuts:
        master.add(known)
    best, best_cost, bound = None, np.inf, 0.0
    for rounds_left in reversed(range(rounds)):
        if (solution := master.solve()) is None:
            break
        bound, cap_kwh = solution
        if best_cost - bound <= tolerance * bound:
            break
        flow, is_last = Flow(network), not rounds_left or time.perf_counter() > deadline
        for at in range(level.max() + 1):
            master.add(blocking := flow.open(cap_kwh * (level == at)))
            if not len(blocking.kwh):
                break
        if flow.unmet_kwh.sum() > _NEARLY_MET * total_kwh and not is_last:
            continue
        if not _complete(flow, blocking, most_kwh):
            return None
        if (cost := above_lowest.cost(flow.step_kwh / meter.step_h)) < best_cost:
            best, best_cost = flow, cost
        if is_last or best_cost - bound <= tolerance * bound + NOISE_KWH:
            break
    if best is None:
        return None
    schedule = Schedule.of(network, best, meter)
    return replace(schedule, bound=min(bound + lowest * total_kwh, schedule.cost), cuts=tuple(master.cuts))


def _complete(flow: Flow, blocking: Cuts, most_kwh: Floats) -> bool:
    """Raise the steps that hold a flow back, evenly and by growing amounts. Return whether all energy is then met."""
    growth = 1.0
    while flow.unmet_kwh.sum() > NOISE_KWH:
        spare_kwh = (most_kwh - flow.opened_kwh) * (blocking.set_of_step != UNREACHED)
        if not (can_rise := spare_kwh > 1e-9).any():
            return False
        blocking = flow.open(np.minimum(spare_kwh, growth * flow.unmet_kwh.sum() / can_rise.sum()).clip(0))
        growth *= 2
    return True


def _price_levels(price: Floats, most: int) -> Ints:
    """Rank the steps by price. Beyond `most` ranks, the closest prices share one, which costs the bound nothing."""
    prices, rank = np.unique(price, return_inverse=True)
    rises = np.zeros(len(prices), np.int64)
    rises[1 + np.argsort(-np.diff(prices), kind="stable")[: most - 1]] = 1
    return np.cumsum(rises)[rank]


class _Master:
    """The master problem. Steps that no price, peak or cut tells apart share one column, so it stays small."""

    def __init__(self, meter: Meter, most_kwh: Floats, total_kwh: float) -> None:
        self._meter, self._most_kwh, self._total_kwh = meter, most_kwh, total_kwh
        self._random, self._signature = np.random.default_rng(0), np.zeros(len(most_kwh), np.uint64)
        self.cuts: list[Cuts] = []
        self._tell_apart(np.unique(meter.price, return_inverse=True)[1])
        self._tell_apart((most_kwh > 0).astype(np.int64))
        for peak in meter.peaks:
            self._signature[peak.steps] += self._random.integers(2**63, dtype=np.uint64)

    def add(self, cuts: Cuts) -> None:
        """Add the rows of these cuts."""
        if len(cuts.kwh):
            self.cuts.append(cuts)
            self._tell_apart(cuts.set_of_step - UNREACHED)

    def solve(self) -> tuple[float, Floats] | None:
        """Return the lower bound and the energy that its peaks allow in each step, or None if nothing is feasible."""
        meter = self._meter
        _, sample, group, size = np.unique(self._signature, return_index=True, return_inverse=True, return_counts=True)
        groups = np.arange(len(size))
        entries, lower = [(np.zeros_like(groups), groups, np.ones(len(size)))], [np.array([self._total_kwh])]
        rows = 1
        for cuts in self.cuts:
            inside = groups[cuts.set_of_step[sample] != UNREACHED]
            entries.append((rows + cuts.set_of_step[sample[inside]], inside, np.ones(len(inside))))
            lower.append(cuts.kwh - NOISE_KWH / 100)
            rows += len(cuts.kwh)
        # A group's mean power is at most what the peak leaves above its mean base load.
        for at, peak in enumerate(meter.peaks):
            inside, within = np.unique(group[peak.steps], return_inverse=True)
            own = rows + np.arange(len(inside))
            entries.append((own, inside, -1 / (size[inside] * meter.step_h)))
            entries.append((own, np.full(len(own), len(size) + at), np.ones(len(own))))
            lower.append(np.bincount(within, peak.base_kw) / size[inside] - peak.floor_kw)
            rows += len(inside)
        row, column, value = map(np.concatenate, zip(*entries, strict=True))
        cost = np.concatenate([meter.price[sample], [peak.per_kw for peak in meter.peaks]])
        upper = np.concatenate([np.bincount(group, self._most_kwh), np.full(len(meter.peaks), np.inf)])
        matrix, scale = csr_matrix((value, (row, column)), (rows, len(cost))), cost.max() or 1.0
        try:
            values = solve_small_lp(
                cost / scale, (np.zeros(len(cost)), upper), matrix, (np.concatenate(lower), np.full(rows, np.inf))
            )
        except NoOptimumError as failure:
            if failure.cause == "infeasible":
                return None
            raise
        return float(cost @ values), self._caps(values[len(size) :])

    def _caps(self, rise_kw: Floats) -> Floats:
        """Return the energy that these peaks allow by step, and tell the steps apart by which of them binds."""
        cap_kwh, binding = self._most_kwh.copy(), np.zeros(len(self._most_kwh), np.int64)
        for at, peak in enumerate(self._meter.peaks):
            allowed_kwh = (peak.floor_kw + rise_kw[at] - peak.base_kw).clip(0) * self._meter.step_h
            is_lower = allowed_kwh < cap_kwh[peak.steps]
            cap_kwh[peak.steps[is_lower]], binding[peak.steps[is_lower]] = allowed_kwh[is_lower], at + 1
        self._tell_apart(binding)
        return cap_kwh

    def _tell_apart(self, kind: Ints) -> None:
        """Split the groups by a number for each step. Sums of random numbers stand for the lists of all of them."""
        self._signature += self._random.integers(2**63, size=kind.max() + 1, dtype=np.uint64)[kind]
