"""A k-d tree (Bentley, 1975) over place and time, which finds the edges of the implicit shareability network.

Seen from one end of a trip, its neighbours fill a cone: the longer the gap, the farther a vehicle can drive. The tree's
binary cuts are gathered into nodes of 32 bounding boxes, so that one vectorised loop tests a node. Each point carries
a label and each box the least label in it, so a range search prunes both what lies outside the cone and what cannot
beat the best label so far.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import boolean
from numba.extending import intrinsic
from numpy.typing import NDArray

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner

REMOVED = 1 << 30  # a label above every real one, which hides a point from all searches
NONE = -1  # in place of a trip, node or entry
WIDTH = 32  # boxes in a node: one for each bit of a search's mask
MAX_BOUND = 2**31 // WIDTH - 1  # leaves room for a position in 32 bits
_RELATIVE_MARGIN = 1e-6  # of a coordinate; several times what single precision can lose
_SPEED_MARGIN = 1e-5  # widens the cone for the same reason
# The sides of a box, and the greatest speed in it.
_WEST, _SOUTH, _LATEST, _FASTEST, _EAST, _NORTH, _EARLIEST = range(7)


class SpaceTimeTree(NamedTuple):
    """The tree as flat arrays. Leaves come first and the root last. An entry is `node * 32 + position`."""

    box: NDArray[np.float32]
    """By node, side and position; km, seconds and km a second."""
    label: NDArray[np.int32]
    """For each entry, the least label under it."""
    child: NDArray[np.int32]
    """For each entry, the node under it; in a leaf, the trip."""
    parent: NDArray[np.int32]
    """For each node, its entry in its parent."""
    entry: NDArray[np.int32]
    """For each trip, its entry in a leaf."""
    leaves: int
    margin_km: float
    """Covers single-precision rounding, so that no edge is missed. The exact edge condition is tested afterwards."""
    stack: Ints
    """The depth-first search in progress: its depth, then each open node with the positions still to visit."""


class ReachCone(NamedTuple):
    """The places that a vehicle can reach from a point, at `speed` km a second and within `max_gap_s` of `time`."""

    east: float
    north: float
    time: float
    speed: float
    max_gap_s: float


def build_tree(point: Floats, km_per_s: float) -> SpaceTimeTree:
    """Index rows of east and north (km), time (s) and a factor on the cone's speed. All points begin as removed.

    `km_per_s` weighs time against distance in shaping the boxes; it changes only the speed of searches.
    """
    trips = np.arange(len(point))
    _kd_order(np.ascontiguousarray(point[:, :3] * (1, 1, km_per_s)), trips)
    # A point is a box whose opposite sides coincide.
    box = point[trips][:, [0, 1, 2, 3, 0, 1, 2]].astype(np.float32).T
    boxes, children, nodes = [], [trips], 0
    while True:
        # Padding repeats the last box, so that it widens nothing, and is never labelled.
        padding = -box.shape[1] % WIDTH
        level = np.pad(box, ((0, 0), (0, padding)), "edge").reshape(7, -1, WIDTH)
        boxes.append(level.transpose(1, 0, 2))
        children.append(np.full(padding, NONE))
        if level.shape[1] == 1:
            break
        children.append(nodes + np.arange(level.shape[1]))
        nodes += level.shape[1]
        box = level.max(axis=2)
        box[[_WEST, _SOUTH, _EARLIEST]] = level[[_WEST, _SOUTH, _EARLIEST]].min(axis=2)
    child = np.concatenate(children).astype(np.int32)
    leaves = len(boxes[0])
    parent = leaves * WIDTH + np.flatnonzero(child[leaves * WIDTH :] != NONE)
    entry = np.empty(len(trips), np.int32)
    entry[trips] = np.arange(len(trips))
    return SpaceTimeTree(
        box=np.ascontiguousarray(np.concatenate(boxes)),
        label=np.full(len(child), REMOVED, np.int32),
        child=child,
        parent=np.append(parent, NONE).astype(np.int32),
        entry=entry,
        leaves=leaves,
        margin_km=_RELATIVE_MARGIN * float(np.abs(point[:, :2]).max() + 100),
        stack=np.zeros(2 * len(boxes) + 2, np.int64),
    )


def with_speeds_scaled(tree: SpaceTimeTree, factor: float) -> SpaceTimeTree:
    """Return a tree whose points are faster by `factor`. It shares its labels with the given one."""
    box = tree.box.copy()
    box[:, _FASTEST] *= factor
    return tree._replace(box=box)


@compiled
def _kd_order(point: Floats, trips: Ints) -> None:
    """Sort both arrays into k-d order by midpoint cuts across the widest axis, made only between full nodes.

    Cutting at the median instead would leave a few outliers in many leaves, and stretch their boxes.
    """
    spans = [(0, len(trips))]
    while spans:
        first, stop = spans.pop()
        if stop - first <= WIDTH:
            continue
        # The points under one entry of the node that will hold this span.
        unit = WIDTH
        while unit * WIDTH < stop - first:
            unit *= WIDTH
        axis, halfway = _widest_axis(point, first, stop)
        below = 0
        for row in range(first, stop):
            below += point[row, axis] < halfway
        units = (stop - first + unit - 1) // unit
        middle = first + min(max(round(below / unit), 1), units - 1) * unit
        _partition(point, trips, first, stop - 1, middle, axis)
        spans.append((first, middle))
        spans.append((middle, stop))


@compiled_inner
def _widest_axis(point: Floats, first: int, stop: int) -> tuple[int, float]:
    """Return the axis on which these rows spread most, and the midpoint of that spread."""
    widest, widest_span, halfway = 0, -1.0, 0.0
    for axis in range(3):
        low, high = np.inf, -np.inf
        for row in range(first, stop):
            low, high = min(low, point[row, axis]), max(high, point[row, axis])
        if high - low > widest_span:
            widest, widest_span, halfway = axis, high - low, (low + high) / 2
    return widest, halfway


@compiled_inner
def _partition(point: Floats, trips: Ints, first: int, last: int, middle: int, axis: int) -> None:
    """Quickselect in place: no row before `middle` is greater on `axis` than one from it on."""
    while first < last:
        pivot, left, right = point[middle, axis], first, last
        while left <= right:
            while point[left, axis] < pivot:
                left += 1
            while point[right, axis] > pivot:
                right -= 1
            if left <= right:
                trips[left], trips[right] = trips[right], trips[left]
                for column in range(3):
                    point[left, column], point[right, column] = point[right, column], point[left, column]
                left, right = left + 1, right - 1
        if right < middle:
            first = left
        if middle < left:
            last = right


@compiled_inner
def _min_label(tree: SpaceTimeTree, node: int) -> np.int32:
    least = np.int32(REMOVED)
    for position in range(WIDTH):
        least = min(least, tree.label[np.uint64(node * WIDTH + position)])
    return least


@compiled_inner
def refresh_labels(tree: SpaceTimeTree) -> None:
    """Recompute the labels of all boxes, after trips' labels were written straight into `tree.label`."""
    for node in range(len(tree.parent) - 1):
        tree.label[tree.parent[node]] = _min_label(tree, node)


@compiled_inner
def set_label(tree: SpaceTimeTree, trip: int, label: int) -> None:
    """Change one trip's label, and those of the boxes above it."""
    entry = tree.entry[trip]
    while entry != NONE and tree.label[entry] != label:
        tree.label[entry] = label
        label = int(_min_label(tree, entry // WIDTH))
        entry = tree.parent[entry // WIDTH]


@compiled_inner
def _matching_positions(
    tree: SpaceTimeTree, node: int, cone: ReachCone, label_below: int, within_km: float
) -> np.uint32:
    """Return a bit for each box of the node that meets the cone and holds a low enough label."""
    f32 = np.float32
    east, north, time, max_gap = f32(cone.east), f32(cone.north), f32(cone.time), f32(cone.max_gap_s)
    speed, margin, within = f32(cone.speed * (1 + _SPEED_MARGIN)), f32(tree.margin_km), f32(within_km)
    box, row, limit = tree.box, np.uint64(node), np.int32(label_below)
    found = np.uint32(0)
    if node < tree.leaves:
        # Most visits are to leaves, whose boxes are points: half the loads will do.
        for at in range(WIDTH):
            across, along = box[row, _WEST, at] - east, box[row, _SOUTH, at] - north
            gap = box[row, _LATEST, at] - time
            reach = min(gap * speed * box[row, _FASTEST, at], within) + margin
            hit = (across * across + along * along <= reach * reach) & (gap >= f32(0)) & (gap <= max_gap)
            hit &= tree.label[np.uint64(node * WIDTH + at)] < limit
            found = np.uint32(found | np.uint32(np.uint32(hit) << np.uint32(at)))
        return found
    for at in range(WIDTH):
        across = max(box[row, _WEST, at] - east, east - box[row, _EAST, at], f32(0))
        along = max(box[row, _SOUTH, at] - north, north - box[row, _NORTH, at], f32(0))
        gap = min(box[row, _LATEST, at] - time, max_gap)
        reach = min(gap * speed * box[row, _FASTEST, at], within) + margin
        hit = (
            (across * across + along * along <= reach * reach)
            & (gap >= f32(0))
            & (box[row, _EARLIEST, at] - time <= max_gap)
            & (tree.label[np.uint64(node * WIDTH + at)] < limit)
        )
        found = np.uint32(found | np.uint32(np.uint32(hit) << np.uint32(at)))
    return found


@intrinsic
def _lowest_bit(_: Any, bits: Any) -> Any:
    """In compiled code: the position of an integer's lowest set bit, by the processor's count of trailing zeros."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(boolean, False))

    return bits(bits), generate


@compiled_inner
def first_match(tree: SpaceTimeTree, cone: ReachCone, label_below: int, within_km: float) -> int:
    """Begin a range search for trips in the cone, within a radius and below a label. Return the first, or NONE."""
    root = len(tree.parent) - 1
    tree.stack[0], tree.stack[2] = 2, root
    tree.stack[3] = _matching_positions(tree, root, cone, label_below, within_km)
    return next_match(tree, cone, label_below, within_km)


@compiled_inner
def next_match(tree: SpaceTimeTree, cone: ReachCone, label_below: int, within_km: float) -> int:
    """Return the search's next trip, or NONE. The limits may tighten from call to call."""
    stack, depth = tree.stack, tree.stack[0]
    while depth:
        node, positions = stack[depth], stack[depth + 1]
        if not positions:
            depth -= 2
            continue
        stack[depth + 1] = positions & (positions - 1)  # clears the lowest bit
        entry = node * WIDTH + _lowest_bit(positions)  # type: ignore[call-arg]
        if tree.label[entry] >= label_below:
            continue
        if node < tree.leaves:
            stack[0] = depth
            return tree.child[entry]
        depth += 2
        stack[depth] = tree.child[entry]
        stack[depth + 1] = _matching_positions(tree, tree.child[entry], cone, label_below, within_km)
    stack[0] = 0
    return NONE


@compiled_inner
def least_labelled(tree: SpaceTimeTree) -> int:
    """Return a trip with the least label of all."""
    node = len(tree.parent) - 1
    while True:
        entry, least = node * WIDTH, _min_label(tree, node)
        while tree.label[entry] != least:
            entry += 1
        if node < tree.leaves:
            return int(tree.child[entry])
        node = tree.child[entry]


@compiled_inner
def rank_boxes(
    tree: SpaceTimeTree,
    node: int,
    cone: ReachCone,
    units_per_km: float,
    units_per_s: float,
    ranks: NDArray[np.int32],
    into: int,
) -> None:
    """Fill a row of `ranks` with `bound * WIDTH + position` for each box of a node, so that one minimum finds both.

    The bound is at most the cost of distance and gap plus the label, for any of its points in the cone; else MAX_BOUND.
    """
    f32 = np.float32
    east, north, time, max_gap = f32(cone.east), f32(cone.north), f32(cone.time), f32(cone.max_gap_s)
    speed, margin = f32(cone.speed * (1 + _SPEED_MARGIN)), f32(tree.margin_km)
    per_km, per_s = f32(units_per_km * (1 - _SPEED_MARGIN)), f32(units_per_s * (1 - _SPEED_MARGIN))
    box, row, most = tree.box, np.uint64(node), np.int32(MAX_BOUND)
    for at in range(WIDTH):
        across = max(box[row, _WEST, at] - east, east - box[row, _EAST, at], f32(0))
        along = max(box[row, _SOUTH, at] - north, north - box[row, _NORTH, at], f32(0))
        km = max(np.sqrt(across * across + along * along) - margin, f32(0))
        reach = min(box[row, _LATEST, at] - time, max_gap) * speed * box[row, _FASTEST, at]
        cost = km * per_km + max(box[row, _EARLIEST, at] - time, f32(0)) * per_s
        bound = np.int32(np.int32(min(cost, f32(most))) + tree.label[np.uint64(node * WIDTH + at)])
        hit = (km <= reach) & (box[row, _EARLIEST, at] - time <= max_gap)
        ranks[np.uint64(into), at] = np.int32((min(bound, most) if hit else most) * WIDTH + at)
