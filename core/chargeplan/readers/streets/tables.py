"""A table of links, with the positions of its nodes or with a line for each link."""

import warnings

import numpy as np
import pandas as pd
import shapely

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.time import HOUR_S
from chargeplan.domain.travel.geo import KM_PER_MILE, great_circle_km
from chargeplan.domain.travel.streets import OSM_CREDIT
from chargeplan.domain.wording import counted
from chargeplan.readers.formats import limits
from chargeplan.readers.network import links
from chargeplan.readers.parsing.columns import Columns, column_note, named_columns, normalized_name, require_columns
from chargeplan.readers.parsing.rows import drop_invalid_rows
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.units import DISTANCE, UNIT_NAMES, split_quantities, to_base_unit, unit_in_name
from chargeplan.readers.streets import tags
from chargeplan.readers.streets.assembly import Links
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.times.durations import read_durations

# For each role, the patterns of its column's name, in order of preference.
NAMES = {
    **{role: patterns for role, patterns in links.NAMES.items() if role != "capacity"},
    "speed_kmh": (r"(free(flow)?)?speed(in)?(kmh|kph|mph)?",),
    "maxspeed": (r"(maxspeed|speedlimit)(kmh|kph|mph)?",),
    "road_class": (r"highway|(road|f)?class|(road|link|facility)type(name)?",),
    "name": (r"(street|road)?name|street",),
    "geometry": (r"geometry|geom|wkt",),
}
# Further tags of OpenStreetMap, which are read under their own names.
_TAGS = ("junction", "area", *tags.ACCESS_KEYS)
# The usual link is this many times as long as the line that is drawn for it. No two units both fit.
_BELIEVABLE_RATIO = (0.9, 1.4)
# A stated length may fall short of the straight line by rounding, or by another model of the Earth.
_MIN_RATIO = 0.98
_ROUGH_SPEED_KMH = 40


def find_street_columns(raw: RawTable) -> Columns:
    """Return the columns of a table of links."""
    columns = named_columns(raw, NAMES)
    columns = columns if raw.has_header else links.links_by_contents(raw, columns) | columns
    return require_columns(raw, columns, "origin", "destination")


def read_table(raw: RawTable, options: StreetOptions, nodes: pd.DataFrame | None, is_from_osm: bool) -> Links:
    """Read links between `nodes`, which have `node`, `lat` and `lon`. Without them, the links' lines place them."""
    limits.STREET_LINKS.check(len(raw.cells), raw.name)
    columns = find_street_columns(raw)
    origin, destination = (raw.labels(columns[end]) for end in ("origin", "destination"))
    points, count = _lines(raw, columns)
    first = count.cumsum() - count
    if nodes is None:
        nodes = _nodes_of_lines(raw, options, (origin, destination), points, count)
    ids = pd.Index(nodes["node"])
    tail, head = ids.get_indexer(origin), ids.get_indexer(destination)
    is_placed = (tail >= 0) & (head >= 0)
    if is_placed.mean() < 0.5:
        unknown = pd.concat([origin[tail < 0], destination[head < 0]]).fillna("").iloc[0]
        cause = f"{raw.name}: most links end at nodes that have no position, such as '{unknown}'."
        raise options.unsettled(cause, "nodes", "Give the nodes that belong to these links, each with its coordinates.")
    places = nodes[["lat", "lon"]].to_numpy(float)
    straight_km = np.where(is_placed, great_circle_km(*places[tail].T, *places[head].T), np.nan)
    km, notes = _km(raw, columns, options, np.fmax(straight_km, _line_km(points, count)))
    road = _tags(raw, columns)
    faults = {"a node that has no position": ~is_placed, "no length of 0 or more": ~(km >= 0)}
    selection = drop_invalid_rows(raw, faults | tags.reasons_not_driven(road), "links")
    usable, problems = selection.usable.to_numpy(), list(selection.warnings)
    if (is_short := usable & (km < _MIN_RATIO * straight_km)).any():
        problems.append(
            f"{raw.name}: {counted(int(is_short.sum()), 'link')} shorter than the straight line between the nodes "
            f"(first in row {raw.cells.index[is_short.argmax()]}) got that line's length."
        )
        km = np.where(is_short, straight_km, km)
    if (is_other := usable & ~tags.is_known(road["highway"]) & (road["highway"] != "").to_numpy()).any():
        notes.append(
            f"{raw.name}: classes that are not OpenStreetMap's, such as '{road['highway'][is_other].iloc[0]}', "
            "count as local streets."
        )
    table = pd.DataFrame(
        {"tail": tail, "head": head, "km": km, "kmh": _kmh(raw, columns, km), "way": tags.directions(road)},
        raw.cells.index,
    ).assign(highway=road["highway"], name=road["name"], first_bend=first + 1, bend_count=(count - 2).clip(0))
    table = table[usable]
    way = _ways(table, options, has_directions="directed" in columns)
    if added := int((way == 0).sum()):
        remedy = options.remedy("two_way", "false if they are one-way")
        notes.append(f"{raw.name}: {added:,} links are listed one way only and were taken to run both. {remedy}")
    return Links(
        nodes,
        table.assign(way=way),
        _from_tail_to_head(points, count, places[tail], places[head]),
        OSM_CREDIT if is_from_osm or _credits_osm(raw) else "",
        tuple(problems),
        (column_note(raw, columns), *notes, *selection.notes),
        selection.left_out,
        columns,
    )


def _credits_osm(raw: RawTable) -> bool:
    names = {normalized_name(column) for column in raw.cells}
    is_stated = "credit" in raw.cells and "OpenStreetMap" in str(raw.cells["credit"].iloc[0])
    return is_stated or bool({"osmid", "osmwayid"} & names)


def _tags(raw: RawTable, columns: Columns) -> pd.DataFrame:
    roles = {"highway": "road_class", "oneway": "directed", "name": "name"}
    found = {tag: columns.get(role, "") for tag, role in roles.items()} | {tag: tag for tag in _TAGS}
    cells = {tag: raw.labels(column).fillna("") if column in raw.cells else "" for tag, column in found.items()}
    return pd.DataFrame(cells, raw.cells.index, dtype="str")


def _lines(raw: RawTable, columns: Columns) -> tuple[Floats, Ints]:
    """Return the points of all lines as latitude and longitude, and how many each link has."""
    if "geometry" not in columns:
        return np.zeros((0, 2)), np.zeros(len(raw.cells), np.int64)
    text = raw.labels(columns["geometry"]).to_numpy(object, na_value=None)
    with warnings.catch_warnings(action="ignore"):
        # Only a plain line is parsed, since a collection can nest without end.
        is_line = pd.Series(text, dtype="str").str.match(r"(?i)(multi)?linestring").to_numpy(bool)
        points, link = shapely.get_coordinates(
            shapely.from_wkt(np.where(is_line, text, np.array(None)), "ignore"), return_index=True
        )
    # A line in another projection, or with a broken point, is not drawn.
    is_kept = ~np.isin(link, link[~(np.abs(points) <= [180, 90]).all(axis=1)])
    return points[is_kept, ::-1], np.bincount(link[is_kept], minlength=len(text))


def _line_km(points: Floats, count: Ints) -> Floats:
    link = np.repeat(np.arange(len(count)), count)
    km = great_circle_km(*points[:-1].T, *points[1:].T) * (link[:-1] == link[1:])
    return np.where(count > 0, np.bincount(link[1:], km, len(count)), np.nan)


def _from_tail_to_head(points: Floats, count: Ints, tail: Floats, head: Floats) -> Floats:
    """Turn round the lines that are drawn from their link's head, as when both directions share one."""
    link = np.repeat(np.arange(len(count)), count)
    first, last = (count.cumsum() - count)[link], count.cumsum()[link] - 1
    is_turned = abs(points[first] - head[link]).sum(axis=1) < abs(points[first] - tail[link]).sum(axis=1)
    row = np.arange(len(points))
    return points[np.where(is_turned, first + last - row, row)]


def _nodes_of_lines(
    raw: RawTable, options: StreetOptions, ends: tuple[pd.Series, pd.Series], points: Floats, count: Ints
) -> pd.DataFrame:
    has_line: Flags = count > 0
    if not has_line.any():
        cause = f"{raw.name} is a table of links, and does not say where its nodes lie."
        raise options.unsettled(
            cause, "nodes", "Add the file of its nodes, or a geometry column with the line of each link."
        )
    last = count.cumsum()[has_line] - 1
    lat, lon = points[np.append(last - count[has_line] + 1, last)].T
    nodes = pd.DataFrame(
        {"node": pd.concat([end[has_line] for end in ends], ignore_index=True), "lat": lat, "lon": lon}
    )
    return nodes.dropna().drop_duplicates("node")


def _km(raw: RawTable, columns: Columns, options: StreetOptions, drawn_km: Floats) -> tuple[Floats, list[str]]:
    """Return the links' lengths. The map settles a unit that is not stated, and tests one that is."""
    if not (column := columns.get("distance_km")):
        return drawn_km, [f"{raw.name} states no lengths, so each link is as long as it is drawn."]
    bare, converted = split_quantities(raw, column, DISTANCE)
    unit = options.distance_unit or unit_in_name(column, DISTANCE)
    ratio = (bare / np.where(drawn_km > 0, drawn_km, np.nan)).dropna()
    median = ratio.median() if len(ratio) else np.nan
    low, high = _BELIEVABLE_RATIO
    fitting = next((name for name, (size, _) in DISTANCE.items() if low <= median * size <= high), None)
    if unit is None and fitting is None and bare.notna().any():
        raise options.question(f"{raw.name} does not state the unit of '{column}'.", "distance_unit", "km, mi or m")
    how = "" if unit else ", which fits the nodes' positions"
    unit = unit or fitting or "km"
    # Winding roads can be twice as long as the straight line, but none is shorter.
    if (times := median * DISTANCE[unit][0]) < low or times > 3:
        cause = (
            f"{raw.name}: read in {UNIT_NAMES[unit]}, '{column}' is {times:.3g} times the distance between the nodes."
        )
        raise options.question(cause, "distance_unit", "km, mi or m, or check the nodes' positions")
    km = to_base_unit(bare, DISTANCE[unit][0], converted).round(6).to_numpy(float)
    return np.where(np.isfinite(km), km, np.nan), [f"{raw.name}: '{column}' was read in {UNIT_NAMES[unit]}{how}."]


def _kmh(raw: RawTable, columns: Columns, km: Floats) -> Floats:
    """Return each link's speed, or else its length over its time, or else its limit."""
    kmh = np.full(len(km), np.nan)
    for role in (role for role in ("speed_kmh", "minutes", "maxspeed") if role in columns):
        column = columns[role]
        size = KM_PER_MILE if "mph" in column.lower() else 1.0
        if role == "minutes":
            expected_s = pd.Series(km / _ROUGH_SPEED_KMH * HOUR_S, raw.cells.index)
            seconds = read_durations(raw, column, expected_s)[0]
            stated = km * HOUR_S / seconds.where(seconds > 0).to_numpy(float)
        else:
            stated = raw.numbers(column).to_numpy(float) * size
            stated = np.where(np.isnan(stated), tags.limits_kmh(raw.labels(column).fillna("")), stated)
        kmh = np.where(np.isnan(kmh), stated, kmh)
        if not np.isnan(kmh).any():
            break
    return kmh


def _ways(table: pd.DataFrame, options: StreetOptions, has_directions: bool) -> Ints:
    """Return 0 for the links that need a way back. A table that lists most of those has a row for each direction."""
    tail, head, way = (table[column].to_numpy() for column in ("tail", "head", "way"))
    size = max(tail.max(), head.max()) + 1
    is_listed = np.isin(head * size + tail, tail * size + head)
    may_be_both = way == 0 if options.two_way is None else np.full(len(way), options.two_way)
    # Without a column of directions, the one-way streets are among them.
    is_directed = (
        options.two_way is None and is_listed[may_be_both].sum() > (0.9 if has_directions else 0.25) * may_be_both.sum()
    )
    return np.where(may_be_both & ~is_listed & (not is_directed), 0, np.where(way < 0, -1, 1))
