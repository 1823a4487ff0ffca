"""The loops of `FrontalSolver`: an LDL factorisation front by front, and substitution. Only upper triangles count.

Inner loops index by unsigned numbers, which need no test for an index from the end.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner, compiled_vector
from chargeplan.solvers.structured.sparse_rows import Positions

# A pivot this far below its row's own size is rounding noise: the row repeats others, and is skipped.
_MIN_PIVOT = 1e-14
# Pivots are eliminated in panels of this many, so that most of the work is matrix products.
_PANEL = 32
# Those products take this many rows at a time, which skips most of the lower triangle.
_STRIP = 96


class Layout(NamedTuple):
    """The symbolic factorisation: the groups of pivots, and in compressed form their columns, border and fronts."""

    group_start: Ints
    is_leaf: Flags
    first_column: Ints
    column_start: Positions
    column_rows: Positions
    column_values: Floats
    link_start: Positions
    link_rows: Positions
    link_values: Floats
    front_start: Ints
    front_rows: Positions
    factor_start: Ints


@compiled
def factor(layout: Layout, weights: Floats, extra: Floats, sizes: Floats, factors: Floats, inverse: Floats) -> None:
    """Fill `factors` and the `inverse` pivots.

    `extra` is added to the diagonal, and gives each pivot's sign. `sizes` is the diagonal without it.
    """
    widths = np.diff(layout.front_start)
    most = widths.max() ** 2
    front, earlier, leaf_front = np.zeros(most), np.zeros(most), np.zeros((widths * layout.is_leaf).max() ** 2)
    place, leaf_place = np.zeros(len(extra), np.int64), np.zeros(len(extra), np.int64)
    before = -1
    for group in range(len(widths) + 1):
        if group < len(widths) and layout.is_leaf[group]:
            continue
        width = widths[group] if group < len(widths) else 0
        front, earlier = earlier, front
        if width:
            _assemble(layout, group, weights, extra, place, front)
        if width and before >= 0:
            _extend_add_in_runs(layout, before, earlier, place, front, width)
        for leaf in range(before + 1, group):
            _assemble(layout, leaf, weights, extra, leaf_place, leaf_front)
            first, pivots = layout.group_start[leaf], layout.group_start[leaf + 1] - layout.group_start[leaf]
            _eliminate(leaf_front, widths[leaf], 0, pivots, widths[leaf], first, extra, sizes, inverse)
            _store_factors(layout, leaf, leaf_front, factors)
            _extend_add(layout, leaf, leaf_front, place, front, width)
        if width:
            first, pivots = layout.group_start[group], layout.group_start[group + 1] - layout.group_start[group]
            _eliminate_in_panels(front, width, pivots, first, extra, sizes, inverse)
            _store_factors(layout, group, front, factors)
        before = group


@compiled_inner
def _assemble(layout: Layout, group: int, weights: Floats, extra: Floats, place: Ints, front: Floats) -> None:
    start = layout.front_start[group]
    width = layout.front_start[group + 1] - start
    for i in range(width):
        place[layout.front_rows[start + i]] = i
        for at in range(np.uint64(i * width + i), np.uint64((i + 1) * width)):
            front[at] = 0.0
    rows, values = layout.column_rows, layout.column_values
    for column in range(layout.first_column[group], layout.first_column[group + 1]):
        end = np.uint64(layout.column_start[column + 1])
        for i in range(np.uint64(layout.column_start[column]), end):
            at, scaled = place[rows[i]] * width, values[i] * weights[column]
            for j in range(i, end):
                front[np.uint64(at + place[rows[j]])] += scaled * values[j]
    for row in range(layout.group_start[group], layout.group_start[group + 1]):
        front[place[row] * (width + 1)] += extra[row]
        for link in range(layout.link_start[row], layout.link_start[row + 1]):
            front[place[row] * width + place[layout.link_rows[link]]] += layout.link_values[link]


@compiled_inner
def _extend_add(layout: Layout, group: int, source: Floats, place: Ints, front: Floats, width: int) -> None:
    """Add a group's Schur complement to the front."""
    rows = layout.front_rows[layout.front_start[group] : layout.front_start[group + 1]]
    for i in range(layout.group_start[group + 1] - layout.group_start[group], len(rows)):
        target, line = np.uint64(place[rows[i]] * width), np.uint64(i * len(rows))
        for j in range(np.uint64(i), np.uint64(len(rows))):
            front[target + np.uint64(place[rows[j]])] += source[line + j]


@compiled
def _extend_add_in_runs(layout: Layout, group: int, source: Floats, place: Ints, front: Floats, width: int) -> None:
    """Do as `_extend_add` for a time step, whose rows stay neighbours in long runs that are added as vectors."""
    target = place[layout.front_rows[layout.front_start[group] : layout.front_start[group + 1]]]
    size, run_end = len(target), np.full(len(target), len(target))
    for j in range(size - 2, -1, -1):
        run_end[j] = run_end[j + 1] if target[j + 1] == target[j] + 1 else j + 1
    for i in range(layout.group_start[group + 1] - layout.group_start[group], size):
        j = i
        while j < size:
            to, line = np.uint64(target[i] * width + target[j]), np.uint64(i * size + j)
            for k in range(np.uint64(run_end[j] - j)):
                front[to + k] += source[line + k]
            j = run_end[j]


@compiled_inner
def _store_factors(layout: Layout, group: int, front: Floats, factors: Floats) -> None:
    kept = factors[layout.factor_start[group] : layout.factor_start[group + 1]]
    for i in range(len(kept)):
        kept[i] = front[i]


@compiled_inner
def _eliminate(
    front: Floats, width: int, low: int, high: int, reach: int, first: int, sign: Floats, sizes: Floats, inverse: Floats
) -> None:
    """Eliminate the pivots from `low` to `high` from the rows before `reach`."""
    for k in range(low, high):
        pivot = front[k * width + k]
        is_sound = pivot * np.sign(sign[first + k]) > _MIN_PIVOT * sizes[first + k]
        inverse[first + k] = 1 / pivot if is_sound else 0.0
        for i in range(k + 1, reach):
            share = front[k * width + i] * inverse[first + k]
            if share != 0:
                target, source = np.uint64(i * width), np.uint64(k * width)
                for j in range(np.uint64(i), np.uint64(width)):
                    front[target + j] -= share * front[source + j]


@compiled
def _eliminate_in_panels(
    front: Floats, width: int, pivots: int, first: int, sign: Floats, sizes: Floats, inverse: Floats
) -> None:
    for low in range(0, pivots, _PANEL):
        high = min(low + _PANEL, pivots)
        _eliminate(front, width, low, high, high, first, sign, sizes, inverse)
        _update(front, width, low, high, pivots, inverse[first:])
    _update(front, width, 0, pivots, width, inverse[first:])


@compiled
def _update(front: Floats, width: int, low: int, high: int, reach: int, inverse: Floats) -> None:
    """Apply the finished pivots' Schur complement update to rows `high` to `reach`, by matrix products."""
    if high == reach:
        return
    panel, scaled = np.empty((width - high, high - low)), np.empty((reach - high, high - low))
    inverse = inverse[low:high]
    for i in range(width - high):
        for k in range(high - low):
            panel[i, k] = front[np.uint64((low + k) * width + high + i)]
        if i < reach - high:
            for k in range(high - low):
                scaled[i, k] = panel[i, k] * inverse[k]
    for top in range(0, reach - high, _STRIP):
        product = scaled[top : top + _STRIP] @ panel[top:].T
        for i in range(len(product)):
            line = np.uint64((high + top + i) * width + high + top)
            for j in range(np.uint64(i), np.uint64(product.shape[1])):
                front[line + j] -= product[i, j]


@compiled_vector
def substitute(layout: Layout, factors: Floats, inverse: Floats, values: Floats) -> None:
    """Overwrite the right-hand side in `values` with the solution, by forward and backward substitution."""
    groups = len(layout.is_leaf)
    gathered = np.empty(np.diff(layout.front_start).max())
    for turn in range(2 * groups):
        is_forward = turn < groups
        group = turn if is_forward else 2 * groups - 1 - turn
        first, start, at = layout.group_start[group], layout.front_start[group], layout.factor_start[group]
        pivots, width = layout.group_start[group + 1] - first, layout.front_start[group + 1] - start
        for i in range(width):
            gathered[i] = values[layout.front_rows[np.uint64(start + i)]]
        for step in range(pivots):
            k = step if is_forward else pivots - 1 - step
            line, rest, total = np.uint64(at + k * width + k + 1), np.uint64(k + 1), 0.0
            if is_forward:
                share = gathered[k] * inverse[first + k]
                for j in range(np.uint64(width - k - 1)):
                    gathered[rest + j] -= share * factors[line + j]
            else:
                for j in range(np.uint64(width - k - 1)):
                    total += gathered[rest + j] * factors[line + j]
                gathered[k] = (gathered[k] - total) * inverse[first + k]
        for i in range(width if is_forward else pivots):
            values[layout.front_rows[np.uint64(start + i)]] = gathered[i]
