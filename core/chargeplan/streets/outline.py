"""The streets as a few thin lines, which a result keeps as the basemap of its maps."""

import weakref

import numpy as np
import pandas as pd
import shapely

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.travel.streets import ROAD_CLASSES, Streets
from chargeplan.streets.lines import link_points, simplified

# About a megabyte for each map that is sent to a browser.
MAX_POINTS = 50_000
# Chaining seldom saves more than this factor, so a class with more links than that allows is not tried.
_MAX_LINKS_PER_POINT = 3
# The box is widened to whole steps of about 5 km, so that runs with much the same places share their lines.
_BOX_STEP_DEGREES = 0.05
# A few stray places do not widen the box.
_STRAY_SHARE = 0.01
# The lines are exact to about a pixel of a map this wide, and to 5 m at best.
_WIDTH_PX = 4000
_MIN_TOLERANCE_DEGREES = 5e-5
_DECIMALS = 5

Box = tuple[float, ...]
"""The least latitude and longitude, and then the greatest."""

# By the identity of a network and by box. An entry goes with its network.
_outlines: dict[int, dict[Box | None, pd.DataFrame]] = {}


def street_outline(streets: Streets, places: Floats) -> pd.DataFrame:
    """Return at most MAX_POINTS points in order, with `line`, `road_class`, `lat` and `lon`. Do not change them.

    A network that is too large is cropped to around the places, which are rows of lat and lon. If it still is, it
    loses its smallest classes of road.
    """
    if id(streets) not in _outlines:
        _outlines[id(streets)] = {}
        weakref.finalize(streets, _outlines.pop, id(streets), None)
    known = _outlines[id(streets)]
    box = _box_around(places) if len(places) and len(streets.road_class) > MAX_POINTS else None
    if box not in known:
        known[box] = _outline(streets, box)
    return known[box]


def _box_around(places: Floats) -> Box:
    low, high = np.quantile(places, [_STRAY_SHARE, 1 - _STRAY_SHARE], axis=0)
    # A map is wider than what it frames.
    margin = (high - low).max() / 4 + _BOX_STEP_DEGREES / 5
    steps = np.append(np.floor((low - margin) / _BOX_STEP_DEGREES), np.ceil((high + margin) / _BOX_STEP_DEGREES))
    return tuple((steps * _BOX_STEP_DEGREES).tolist())


def _outline(streets: Streets, box: Box | None) -> pd.DataFrame:
    nodes, network, links = np.column_stack([streets.lat, streets.lon]), streets.network, _each_way_once(streets)
    if box:
        is_inside = shapely.intersects_xy(shapely.box(*box), nodes)
        links = links[is_inside[network.tail[links]] | is_inside[network.head[links]]]
    span = np.ptp(nodes[network.tail[links]], axis=0).max() if len(links) else 0
    tolerance = max(span / _WIDTH_PX, _MIN_TOLERANCE_DEGREES)
    lines, classes, room = np.zeros(0, object), np.zeros(0, np.int64), MAX_POINTS
    for road_class in np.unique(streets.road_class[links]):
        own = links[streets.road_class[links] == road_class]
        if len(lines) and len(own) > _MAX_LINKS_PER_POINT * room:
            break
        chains = simplified(_chains(streets, own), tolerance)
        chains = chains[np.argsort(-shapely.length(chains), kind="stable")]
        fits = shapely.get_num_coordinates(chains).cumsum() <= room
        # Part of a class would look like a network with holes, so only the first is ever cut, to its longest lines.
        if len(lines) and not fits.all():
            break
        lines, classes = np.append(lines, chains[fits]), np.append(classes, np.full(fits.sum(), road_class))
        room -= int(shapely.get_num_coordinates(chains).sum())
    points, line = shapely.get_coordinates(lines, return_index=True)
    lat, lon = points.round(_DECIMALS).T
    return pd.DataFrame({"line": line, "road_class": np.array(ROAD_CLASSES)[classes[line]], "lat": lat, "lon": lon})


def _each_way_once(streets: Streets) -> Ints:
    """Return the links without the second direction of two-way streets. Parallel streets differ in their length."""
    tail, head, metres = streets.network.tail, streets.network.head, (streets.network.km * 1000).round()
    ways = pd.DataFrame({"low": np.minimum(tail, head), "high": np.maximum(tail, head), "metres": metres})
    return np.flatnonzero(~ways.duplicated())


def _chains(streets: Streets, links: Ints) -> np.ndarray:
    """Join links end to end. Lines merge only where just two meet, so those of one street and heading go first."""
    owner, points = link_points(streets, links)
    tail, head = streets.network.tail[links], streets.network.head[links]
    runs_north = np.abs(streets.lat[head] - streets.lat[tail]) > np.abs(streets.lon[head] - streets.lon[tail]) * np.cos(
        np.radians(streets.lat[tail])
    )
    street = pd.factorize(2 * pd.factorize(streets.name[links])[0] + runs_north)[0]
    order = np.argsort(street, kind="stable")
    by_street = shapely.multilinestrings(shapely.linestrings(points, indices=owner)[order], indices=street[order])
    straight_on = shapely.get_parts(shapely.line_merge(by_street))
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(straight_on)))
