"""The sizes of solar panels and a battery that cost least together with the bill, by Benders' decomposition.

The master chooses the sizes, each demand period's peak, and the energy that is stored between the blocks of time.
`dispatch` prices that choice on every step of the year, and gives one cut for each block.
"""

import time
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, diags, hstack, identity, vstack

from chargeplan.domain.arrays import Floats
from chargeplan.solvers.lp.glop import solve_small_lp
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.solvers.storage.dispatch import Dispatch, dispatch
from chargeplan.solvers.storage.meter import Meter, Sizes

_MAX_ROUNDS = 200
# A cut is dropped once it has been slack for so many rounds.
_MAX_IDLE_ROUNDS = 6
# The next trial lies this far from the best one towards the master's answer, which alone would swing widely.
_STRIDE = 0.5


@dataclass(frozen=True)
class Sizing:
    """Sizes, with a dispatch that they allow."""

    sizes: Sizes
    battery_kw: Floats
    """Drawn by the battery, by step; negative while it discharges."""
    stored_kwh: Floats
    """At each step's start, and at the end."""
    cost: float
    """Of the equipment and the meter."""
    bound: float
    """No sizes within the limits cost less."""


def best_sizes(meter: Meter, unit_cost: Sizes, least: Sizes, most: Sizes, tolerance: float, deadline: float) -> Sizing:
    """Return sizes from `least` to `most` that cost within `tolerance` of the best, or the best by the deadline."""
    master, own_peaks = _Master(meter, unit_cost, least, most), meter.peaks(meter.load_kw)
    trial = centre = np.concatenate([least, own_peaks, [0.0]])
    best, bound = None, -np.inf
    for _ in range(_MAX_ROUNDS):
        sizes = Sizes(*trial[:3].tolist())
        run = dispatch(meter, sizes, trial[3:-1], trial[-1])
        grid_kw = meter.load_kw - sizes.solar_kw * meter.output + run.battery_kw
        cost = meter.cost(grid_kw) + float(trial[:3] @ unit_cost)
        if best is None or cost < best.cost:
            best = Sizing(sizes, run.battery_kw, run.stored_kwh, cost, bound)
            centre = np.concatenate([sizes, meter.peaks(grid_kw), trial[-1:]])
        if best.cost - bound <= tolerance or time.perf_counter() > deadline:
            break
        master.add_cuts(trial, run)
        try:
            answer, relaxed = master.solve(deadline)
        except NoOptimumError:
            break
        # Where the cuts did not raise the bound, only the master's own answer is sure to give new ones.
        stride = _STRIDE if relaxed > bound + tolerance / 10 and best.cost - relaxed > tolerance else 1.0
        trial, bound = centre + stride * (answer - centre), max(bound, relaxed)
    assert best is not None
    return Sizing(best.sizes, best.battery_kw, best.stored_kwh, best.cost, min(bound, best.cost))


class _Master:
    """Columns: the three sizes, the peaks, the energy stored at each block's start, and each block's cost."""

    def __init__(self, meter: Meter, unit_cost: Sizes, least: Sizes, most: Sizes) -> None:
        self._starts, blocks, periods = meter.block_starts, len(meter.block_starts), len(meter.peak_price)
        self._chosen = 3 + periods + 1
        top_kw = min(meter.import_kw, max(meter.load_kw.max(), 0) + most.battery_kw)
        self._cost = np.concatenate([unit_cost, meter.peak_price, np.zeros(blocks), np.ones(blocks)])
        self._columns = (
            np.concatenate([least, np.zeros(periods + blocks), np.full(blocks, -np.inf)]),
            np.concatenate([most, np.full(periods, top_kw), np.full(blocks, most.battery_kwh), [np.inf] * blocks]),
        )
        capacity = np.zeros((blocks, 3 + periods))
        capacity[:, 1] = 1
        self._within_capacity = hstack([csr_matrix(capacity), -identity(blocks), csr_matrix((blocks, blocks))])
        self._cuts, self._floors, self._idle = csr_matrix((0, len(self._cost))), np.empty(0), np.empty(0, np.int64)

    def add_cuts(self, trial: Floats, run: Dispatch) -> None:
        """Keep each block's cost above its tangent plane at this trial."""
        blocks = len(self._starts)
        following = identity(blocks, format="csr")[np.roll(np.arange(blocks), -1)]
        by_stored = diags(run.worth[np.roll(self._starts, -1) - 1]) @ following - diags(run.worth[self._starts])
        slopes = hstack([csr_matrix(run.by_size), csr_matrix(run.by_peak), by_stored])
        floors = run.cost - slopes @ np.append(trial[:-1], run.stored_kwh[self._starts])
        kept = self._idle < _MAX_IDLE_ROUNDS
        self._cuts = vstack([self._cuts[kept], hstack([-slopes, identity(blocks)])], format="csr")
        self._floors = np.append(self._floors[kept], floors)
        self._idle = np.append(self._idle[kept], np.zeros(blocks, np.int64))

    def solve(self, deadline: float) -> tuple[Floats, float]:
        """Return the sizes, the peaks and the first stored energy that the cuts price lowest, and that price."""
        lower = np.append(self._floors, np.zeros(len(self._starts)))
        matrix = vstack([self._cuts, self._within_capacity], format="csr")
        values = solve_small_lp(self._cost, self._columns, matrix, (lower, np.full(len(lower), np.inf)), deadline)
        is_slack = self._cuts @ values - self._floors > 1e-7 * (1 + np.abs(self._floors))
        self._idle = (self._idle + 1) * is_slack
        answer = values[: self._chosen].copy()
        answer[-1] = min(answer[-1], answer[1])
        return answer, float(self._cost @ values)
