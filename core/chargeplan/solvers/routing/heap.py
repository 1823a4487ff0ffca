"""A binary heap in the rows of an array: a key, and a node. The caller keeps its size."""

from chargeplan.domain.arrays import Ints
from chargeplan.solvers.jit.compiled import compiled_inner


@compiled_inner
def push(heap: Ints, size: int, key: int, node: int) -> int:
    """Add a row, and return the new size."""
    at = size
    while at > 0 and heap[(at - 1) >> 1, 0] > key:
        parent = (at - 1) >> 1
        heap[at, 0], heap[at, 1] = heap[parent, 0], heap[parent, 1]
        at = parent
    heap[at, 0], heap[at, 1] = key, node
    return size + 1


@compiled_inner
def pop(heap: Ints, size: int) -> tuple[int, int, int]:
    """Remove the row of the least key, and return that key, its node and the new size."""
    least, found, size = heap[0, 0], heap[0, 1], size - 1
    key, node, at = heap[size, 0], heap[size, 1], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        # The row past the end still holds `key`, so it may be read.
        child += heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= key:
            break
        heap[at, 0], heap[at, 1] = heap[child, 0], heap[child, 1]
        at = child
    heap[at, 0], heap[at, 1] = key, node
    return least, found, size
