"""The Hungarian method, for the many small assignment problems inside a compiled search."""

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled


@compiled
def cheapest_rows(cost: Floats, size: int) -> Ints:
    """Return the row of each column in the cheapest assignment of `cost[:size, :size]`, which must be finite.

    Single costs may be infinite. Each row is added by a shortest augmenting path from the spare column `size`.
    """
    row_of, came_from, is_reached = np.empty((3, size + 1), np.int64)
    row_price, column_price, distance = np.zeros((3, size + 1))
    row_of[:] = -1
    for new_row in range(size):
        row_of[size], column = new_row, size
        distance[:], is_reached[:] = np.inf, 0
        while row_of[column] >= 0:
            is_reached[column] = 1
            row, step, nearest = row_of[column], np.inf, size
            for other in range(size):
                if not is_reached[other]:
                    reduced = cost[row, other] - row_price[row] - column_price[other]
                    if reduced < distance[other]:
                        distance[other], came_from[other] = reduced, column
                    if distance[other] < step:
                        step, nearest = distance[other], other
            for other in range(size + 1):
                if is_reached[other]:
                    row_price[row_of[other]] += step
                    column_price[other] -= step
                else:
                    distance[other] -= step
            column = nearest
        while column != size:
            row_of[column] = row_of[came_from[column]]
            column = came_from[column]
    return row_of
