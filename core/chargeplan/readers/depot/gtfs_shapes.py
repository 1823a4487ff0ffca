"""How far a trip drives, and the line that it draws. A line is an array of latitudes and longitudes, by point."""

import numpy as np
import pandas as pd
import shapely

from chargeplan.domain.arrays import Floats
from chargeplan.domain.travel.geo import great_circle_km, to_xyz
from chargeplan.readers.depot.gtfs_files import FeedTables
from chargeplan.readers.parsing.values import as_numbers

# The road over the straight lines from stop to stop, for a trip without a shape.
STOP_TO_STOP_FACTOR = 1.15
# This many of a trip's stops, its ends among them, tell which of a shape's passes it uses.
_MATCHED_STOPS = 12
# Where a shape passes a trip's end twice, the longer part wins unless it lies this much further off for each km.
_PULL_TO_LONGER = 0.01
# A shape is not the trip's if the stops lie this far from it on average, or it is this much shorter than they are.
_MAX_MEAN_OFFSET_KM = 0.5
_MIN_SHARE_OF_STOP_LINE = 0.8
_MAX_DRAWN_POINTS = 4000
# From about 5 m to about 5 km, in degrees.
_TOLERANCES = 5e-5 * 2.0 ** np.arange(11)


def positions(lat: pd.Series, lon: pd.Series) -> Floats:
    """Return cells as a line's points, NaN where they are no place."""
    points = np.column_stack([as_numbers(axis.str.replace(",", "."), False) for axis in (lat, lon)])
    points[~((np.abs(points) <= (90, 180)).all(axis=1) & points.any(axis=1))] = np.nan
    return points


def read_shapes(feed: FeedTables) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Return the line of each shape, and a warning if points could not be read."""
    rows = feed["shapes"]
    points, sequence = (
        positions(rows["shape_pt_lat"], rows["shape_pt_lon"]),
        as_numbers(rows["shape_pt_sequence"], False),
    )
    is_bad = sequence.isna() | np.isnan(points[:, 0])
    codes, ids = pd.factorize(rows["shape_id"])
    order = np.lexsort((sequence, codes))
    order = order[~is_bad.to_numpy()[order]]
    lines = np.split(points[order], np.searchsorted(codes[order], np.arange(1, len(ids))))
    shapes = {shape: line for shape, line in zip(ids, lines, strict=False) if shape and len(line) > 1}
    if not is_bad.any():
        return shapes, ()
    return shapes, (
        f"{feed.name}, shapes.txt: {is_bad.sum():,} of {len(rows):,} points have no readable position or sequence "
        f"(first in row {is_bad.idxmax()}), and were passed over.",
    )


def leg_km(line: Floats) -> Floats:
    """Return the distance from each point of a line to the next."""
    return great_circle_km(*line[:-1].T, *line[1:].T)


def km_along(shape: Floats, stops: Floats) -> float:
    """Return the length of a shape from the first stop to the last, or NaN if the stops do not follow it.

    A loop passes a stop twice, so the nearest point will not do. The stops are put on the shape's legs in their
    order, with the least sum of offsets, by dynamic programming.
    """
    matched = stops[np.linspace(0, len(stops) - 1, min(len(stops), _MATCHED_STOPS)).round().astype(int)]
    corners, lengths = to_xyz(*shape.T), leg_km(shape)
    legs = np.diff(corners, axis=0)
    to_stop = to_xyz(*matched.T)[:, None] - corners[:-1]
    share = np.clip(np.einsum("slx,lx->sl", to_stop, legs) / np.maximum((legs**2).sum(axis=1), 1e-18), 0, 1)
    offset = np.linalg.norm(to_stop - share[..., None] * legs, axis=2)
    along = np.cumsum(lengths) - (1 - share) * lengths

    # By the leg of the latest stop: the least cost so far, and where the first stop then lies.
    cost, first_km = offset[0] + _PULL_TO_LONGER * along[0], along[0]
    for stop_offset in offset[1:]:
        least = np.minimum.accumulate(cost)
        best_leg = np.maximum.accumulate(np.where(cost == least, np.arange(len(cost)), 0))
        cost, first_km = least + stop_offset, first_km[best_leg]
    last = np.argmin(cost - _PULL_TO_LONGER * along[-1])
    km, offsets_km = along[-1, last] - first_km[last], cost[last] - _PULL_TO_LONGER * first_km[last]
    fits = offsets_km <= _MAX_MEAN_OFFSET_KM * len(matched) and km >= _MIN_SHARE_OF_STOP_LINE * leg_km(stops).sum()
    return float(km) if fits else np.nan


def drawn_points(labels: pd.DataFrame, lines: list[Floats]) -> pd.DataFrame:
    """Return the lines' points under the labels of each, simplified until they are few enough to draw."""
    simple = np.array([shapely.LineString(line) for line in lines])
    for tolerance in _TOLERANCES:
        simple = shapely.simplify(simple, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= _MAX_DRAWN_POINTS:
            break
    points, line = shapely.get_coordinates(simple, return_index=True)
    return labels.iloc[line].assign(lat=points[:, 0], lon=points[:, 1]).reset_index(drop=True)
