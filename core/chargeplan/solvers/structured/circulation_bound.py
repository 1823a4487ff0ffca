"""A safe lower bound from the first-order method's duals, which are only roughly feasible.

Any node potentials sum the conservation rows to one surrogate row on the groups' totals. With that row, `safe_bound`
gives the proof. All else here only makes the duals feasible, and so the bound strong.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from chargeplan.domain.arrays import Floats
from chargeplan.solvers.lp.program import SPANNING, LinearProgram
from chargeplan.solvers.lp.safe_bound import safe_bound
from chargeplan.solvers.structured.first_order import Arcs, dual_limits

# Bellman's recursion runs back over so many days. It takes a few to even out the errors of single potentials.
_DAYS = 6
# Columns that share rows undo each other's projections, so these are repeated, and overshoot by a share.
_MAX_PROJECTIONS = 100
_OVERSHOOT = 1.2
# This share of the largest potential is allowed for floating-point rounding.
_ROUNDING = 1e-14


def circulation_bound(program: LinearProgram, arcs: Arcs, potential: Floats, duals: Floats, values: Floats) -> float:
    """Return a lower bound on the programme with its circulation, from any `potential` and `duals`.

    `arcs` must be all that there are, and sorted by group. `values` by column are as for `safe_bound`.
    """
    steps = potential.shape[1]
    duration = arcs.duration[np.flatnonzero(np.diff(arcs.group, prepend=-1))]
    grouped = len(duration) * steps
    cost = program.cost[:grouped].reshape(-1, steps)
    if cost.min() <= 0:
        return -np.inf
    duals = _projected(program, grouped, duals)
    prices = cost - (program.matrix.T @ duals)[:grouped].reshape(-1, steps)
    potential, gain = _longest_paths(arcs, prices, potential)
    # Shrinking all duals gives each arc a share of its cost back, until no cycle gains.
    shrink = 1 / (1 + gain * np.max(duration[:, None] / cost))
    with_surrogate = replace(
        program,
        matrix=vstack([program.matrix, _surrogate_row(arcs, potential, len(program.cost))], format="csr"),
        rhs=np.append(program.rhs, 0.0),
        slack_sign=np.append(program.slack_sign, 1),
        stage=np.append(program.stage, SPANNING),
    )
    return safe_bound(with_surrogate, shrink * np.append(duals, -1.0), values)


def _projected(program: LinearProgram, grouped: int, duals: Floats) -> Floats:
    """Move the duals until no column after the groups' has a negative reduced cost, by simultaneous projections."""
    entries, cost, (low, high) = program.matrix[:, grouped:].tocoo(), program.cost[grouped:], dual_limits(program)
    row, column, entry = entries.row, entries.col, entries.data
    # A row with a large right-hand side is dear to move.
    ease = 1 / (1 + np.abs(program.rhs[row]))
    for _ in range(_MAX_PROJECTIONS):
        excess = np.maximum(np.bincount(column, entry * duals[row], len(cost)) - cost, 0)
        if excess.max(initial=0) < 1e-12:
            break
        direction = entry * ease * (duals[row] != np.where(entry > 0, low[row], high[row]))
        length = _OVERSHOOT * excess / np.maximum(np.bincount(column, direction * entry, len(cost)), 1e-300)
        moves = direction * length[column]
        mean_move = np.bincount(row, moves, len(duals)) / np.bincount(row, moves != 0, len(duals)).clip(min=1)
        duals = np.clip(duals - mean_move, low, high)
    return duals


def _longest_paths(arcs: Arcs, prices: Floats, potential: Floats) -> tuple[Floats, float]:
    """Return raised potentials, and the most that an arc still gains at these `prices` for each step that it lasts."""
    nodes, steps = potential.shape
    order = np.argsort(arcs.tail, kind="stable")
    tails, first = np.unique(arcs.tail[order], return_index=True)
    group, arrival = arcs.group[order], (arcs.duration * nodes + arcs.head)[order]
    # By step and node, for the day and the one after it.
    value, prices = np.tile(potential.T, (2, 1)), prices.T.copy()
    for _ in range(_DAYS):
        value[steps:] = value[:steps]
        for t in range(steps - 1, -1, -1):
            best = np.maximum.reduceat(value[t:].ravel()[arrival] - prices[t][group], first)
            value[t, tails] = np.maximum(value[t, tails], best)
    # Only arcs across midnight can gain now. A slope through the day spreads that over all steps.
    gain = float(np.max(value[:steps] - value[steps:])) / steps
    return value[:steps].T + gain * np.arange(steps), gain


def _surrogate_row(arcs: Arcs, potential: Floats, columns: int) -> csr_array:
    """Return the least fall in potential on each group's arcs. Over a circulation, all falls sum to 0."""
    first, steps = np.flatnonzero(np.diff(arcs.group, prepend=-1)), potential.shape[1]
    row = np.zeros(columns)
    for t in range(steps):
        fall = potential[arcs.tail, t] - potential[arcs.head, (t + arcs.duration) % steps]
        row[t : len(first) * steps : steps] = np.minimum.reduceat(fall, first) - _ROUNDING * np.abs(potential).max()
    return csr_array(row[None])
