"""A sparse matrix as compiled loops read it. On small matrices, SciPy's own products are mostly overhead."""

import numpy as np
from scipy.sparse import csr_array

from chargeplan.domain.arrays import Floats
from chargeplan.solvers.jit.compiled import compiled, compiled_inner

Positions = np.typing.NDArray[np.uint32]
"""Unsigned, which spares compiled code the test for an index from the end."""


def compressed_rows(matrix: csr_array) -> tuple[Positions, Positions, Floats]:
    """Return each row's first position, and by position the column and the entry."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float, copy=False)


@compiled
def product(start: Positions, columns: Positions, entries: Floats, values: Floats) -> Floats:
    """Return the `compressed_rows` times the values."""
    totals = np.empty(len(start) - 1)
    for row in range(len(totals)):
        totals[row] = row_product(start, columns, entries, row, values)
    return totals


@compiled_inner
def row_product(start: Positions, columns: Positions, entries: Floats, row: int, values: Floats) -> float:
    """Return one row of the `compressed_rows` times the values."""
    total = 0.0
    for at in range(np.uint64(start[row]), np.uint64(start[row + 1])):
        total += entries[at] * values[columns[at]]
    return total
