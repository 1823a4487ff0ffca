"""The frontal method (Irons, 1970) for an interior-point step's normal equations, with a dense front a time step.

The matrix is `columns @ diag(weights) @ columns.T`, bordered by the columns that span the day, which would
otherwise fill it. Small blocks of rows, the leaves, are eliminated just before the time step that they touch first.
General sparse solvers do not find this order, and are some twenty times slower here.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, eye_array, triu, vstack
from scipy.sparse.csgraph import connected_components

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.solvers.lp.program import LOCAL, SPANNING
from chargeplan.solvers.structured.frontal_kernels import Layout, factor, substitute
from chargeplan.solvers.structured.sparse_rows import compressed_rows


class _Groups(NamedTuple):
    order: Ints
    """The unknowns, group by group."""
    start: Ints
    is_leaf: Flags


class FrontalSolver:
    """An LDLᵀ factorisation of the normal equations. The unknowns are the rows, and then the spanning columns."""

    def __init__(self, matrix: csc_array, stage: Ints, spanning: Flags) -> None:
        self._spanning, self._rows = spanning, len(stage)
        border, size = matrix[:, spanning].tocoo(), len(stage) + int(spanning.sum())
        columns = vstack([matrix[:, ~spanning], csc_array((size - len(stage), int(np.sum(~spanning))))], format="csr")
        groups = _group(columns, stage)
        self._order, self._place = groups.order, np.argsort(groups.order)
        ends = self._place[border.row], self._place[len(stage) + border.col]
        links = coo_array((border.data, ends), (size, size))
        links = triu(links + links.T, format="csr")

        ordered = columns[self._order].tocsc()
        ordered.sort_indices()
        group_of_row = np.repeat(np.arange(len(groups.is_leaf)), np.diff(groups.start))
        used = np.flatnonzero(np.diff(ordered.indptr))
        group_of_column = group_of_row[ordered.indices[ordered.indptr[used]]]
        by_group = np.argsort(group_of_column, kind="stable")
        self._column_order = np.flatnonzero(~spanning)[used[by_group]]
        ordered, group_of_column = ordered[:, used[by_group]], group_of_column[by_group]
        self._squares = ordered.multiply(ordered).tocsr()

        touched = _members(group_of_column, groups) @ abs(ordered).T
        fronts = _fronts(touched + _members(group_of_row, groups) @ (abs(links) + eye_array(size)), groups)
        pivots, widths = np.diff(groups.start), np.diff(fronts.indptr).astype(np.int64)
        self._layout = Layout(
            groups.start,
            groups.is_leaf,
            np.searchsorted(group_of_column, np.arange(len(pivots) + 1)),
            *compressed_rows(ordered.T),
            *compressed_rows(links),
            fronts.indptr.astype(np.int64),
            fronts.indices.astype(np.uint32),
            np.concatenate([[0], np.cumsum(pivots * widths)]),
        )
        self.bytes = 8 * int(self._layout.factor_start[-1] + 2 * widths.max() ** 2)
        self._factors, self._inverse_pivots = np.empty(0), np.empty(size)

    def factor(self, weights: Floats, regularisation: float) -> None:
        """Factorise for these `weights` by column."""
        if not len(self._factors):
            self._factors = np.empty(self._layout.factor_start[-1])
        ordered = weights[self._column_order]
        extra = np.concatenate([np.full(self._rows, regularisation), -1 / weights[self._spanning]])[self._order]
        factor(self._layout, ordered, extra, self._squares @ ordered, self._factors, self._inverse_pivots)

    def solve(self, of_rows: Floats, of_spanning: Floats) -> tuple[Floats, Floats]:
        """Solve with the last factorisation. Both sides come in two parts: by row, and by spanning column."""
        values = np.concatenate([of_rows, of_spanning])[self._order]
        substitute(self._layout, self._factors, self._inverse_pivots, values)
        values = values[self._place]
        return values[: self._rows], values[self._rows :]


def _group(columns: csr_array, stage: Ints) -> _Groups:
    last = int(stage.max(initial=0)) + 1
    step = np.full(columns.shape[0], last)
    step[: len(stage)] = np.where(stage < 0, last, stage)
    local = np.flatnonzero(stage == LOCAL)
    tied = (abs(columns[local]) @ abs(columns).T).tocsr()
    count, leaf = connected_components(tied[:, local], directed=False)
    first_step, pairs = np.full(count, last), tied.tocoo()
    np.minimum.at(first_step, leaf[pairs.row], step[pairs.col])
    step[local] = first_step[leaf]
    within = np.full(len(step), count)
    within[local] = leaf
    # Spanning rows come last: many of them hold nothing but spanning columns.
    is_last = np.zeros(len(step), bool)
    is_last[: len(stage)] = stage == SPANNING
    order = np.lexsort((is_last, within, step))
    start = np.flatnonzero(np.diff(step[order] * (count + 1) + within[order], prepend=-1))
    return _Groups(order, np.append(start, len(order)), within[order[start]] < count)


def _members(group_of: Ints, groups: _Groups) -> csr_array:
    shape = len(groups.is_leaf), len(group_of)
    return csr_array((np.ones(len(group_of)), (group_of, np.arange(len(group_of)))), shape)


def _fronts(touched: csr_array, groups: _Groups) -> csr_array:
    """Return, by group, the unknowns in its front. A time step's has all that earlier groups left behind."""
    is_open, rows, columns, first = np.zeros(touched.shape[1], bool), [], [], 0
    for group in np.flatnonzero(~groups.is_leaf).tolist():
        is_open[touched.indices[touched.indptr[first] : touched.indptr[group + 1]]] = True
        is_open[: groups.start[group]], first = False, group
        columns.append(np.flatnonzero(is_open))
        rows.append(np.full(len(columns[-1]), group))
    if rows:
        where = np.concatenate(rows), np.concatenate(columns)
        touched = touched + csr_array((np.ones(len(where[0])), where), touched.shape)
    touched.sort_indices()
    return touched
