"""The Hungarian method, for the many small assignment problems inside a compiled search."""

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled


@compiled
def cheapest_rows(cost: Floats) -> Ints:
    """Return the row of each column in the cheapest assignment of a square `cost`, which must be finite.

    Single costs may be infinite. Each row is added by a shortest augmenting path, as in Jonker and Volgenant (1987).
    """
    size = len(cost)
    row_of, column_of, came_from, columns = np.empty((4, size), np.int64)
    price, distance = np.zeros((2, size))
    row_of[:], column_of[:] = -1, -1
    for column in range(size):
        row = int(np.argmin(cost[:, column]))
        price[column] = cost[row, column]
        if column_of[row] < 0:
            row_of[column], column_of[row] = row, column
    for new_row in range(size):
        if column_of[new_row] >= 0:
            continue
        for column in range(size):
            distance[column], columns[column] = np.inf, column
        # The columns from `unreached` on are those that the search has reached.
        row, offset, unreached, column = new_row, 0.0, size, 0
        while row >= 0:
            least, nearest = np.inf, 0
            for place in range(unreached):
                column = columns[place]
                reduced = offset + cost[row, column] - price[column]
                if reduced < distance[column]:
                    distance[column], came_from[column] = reduced, row
                if distance[column] < least:
                    least, nearest = distance[column], place
            column, unreached = columns[nearest], unreached - 1
            columns[nearest], columns[unreached], row = columns[unreached], column, row_of[column]
            if row >= 0:
                offset = least - cost[row, column] + price[column]
        for place in range(unreached, size):
            price[columns[place]] += distance[columns[place]] - distance[column]
        while column >= 0:
            row = row_of[column] = came_from[column]
            column_of[row], column = column, column_of[row]
    return row_of
