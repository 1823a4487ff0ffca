"""An OpenStreetMap extract to links between its junctions.

osmium is imported where it is used, since most runs have no extract.
"""

import array
import contextlib
from typing import Any

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.streets import OSM_CREDIT
from chargeplan.domain.wording import counted
from chargeplan.readers.formats import limits
from chargeplan.readers.streets import tags
from chargeplan.readers.streets.assembly import Links, positions_within

_WAY_KEYS = ("highway", "name", "ref", "oneway", "junction", "area", "tunnel", "maxspeed", *tags.ACCESS_KEYS)
_BARRIER_KEYS = ("barrier", *tags.ACCESS_KEYS)
# Places are moved to the nearest node, so a longer link is split. Nobody stops on a motorway or in a tunnel.
_LINK_KM = 0.25


def read_osm(data: bytes, form: str, name: str) -> Links:
    """Read the roads that a car may use. `form` is "pbf" or "osm"."""
    import osmium

    # Given a name in place of the bytes, osmium would go by its ending, and would fetch one that looks like a URL.
    file = osmium.io.FileBuffer(data, form)
    try:
        ways, way, refs, notes = _drivable_ways(file, name)
        ids, point, uses = np.unique(refs, return_inverse=True, return_counts=True)
        limits.STREET_NODES.check((uses > 1).sum(), name)
        places, barriers = _places(file, ids), _barriers(file)
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name} is damaged as an OpenStreetMap file ({error}). Download it again.") from None
    is_missing, is_barrier = np.isnan(places[:, 0]), np.isin(ids, barriers)
    if is_barrier.any():
        notes.append(f"{name}: roads were closed at {counted(int(is_barrier.sum()), 'barrier')}, such as bollards.")
    if is_missing.any():
        cut = counted(len(np.unique(way[is_missing[point]])), "road")
        notes.append(f"{name} lacks some nodes of {cut}, as at the edge of an extract. The rest of each was kept.")
    is_open = ~(is_missing | is_barrier)[point]
    is_piece = (way[:-1] == way[1:]) & is_open[:-1] & is_open[1:] & (point[:-1] != point[1:])
    if not is_piece.any():
        raise InputError(f"{name} has roads but not their nodes. Export it with them: in Overpass, add (._;>;);")
    pieces = pd.DataFrame({"a": point[:-1], "b": point[1:], "way": way[1:]})[is_piece]
    may_stop = ~(ways["highway"].str.startswith("motorway") | ~ways["tunnel"].isin(["", "no"])).to_numpy()
    pieces, places = _with_short_pieces(pieces, places, may_stop, name)
    table, bends = _joined(pieces, places, may_stop)
    roads = {
        "way": tags.directions(ways),
        "kmh": tags.limits_kmh(ways["maxspeed"]),
        "highway": ways["highway"].array,
        "name": ways["name"].mask(ways["name"] == "", ways["ref"]).array,
    }
    of_link = table.pop("way").to_numpy()
    table = table.assign(**{column: values.take(of_link) for column, values in roads.items()})
    # Points that were added get ids below all of the file's.
    node = np.append(ids, min(ids[0], 0) - 1 - np.arange(len(places) - len(ids)))
    nodes = pd.DataFrame({"node": node, "lat": places[:, 0], "lon": places[:, 1]})
    return Links(nodes, table, bends, OSM_CREDIT, notes=tuple(notes))


def _drivable_ways(file: Any, name: str) -> tuple[pd.DataFrame, Ints, Ints, list[str]]:
    """Return the ways' tags; the way and the node's id of each of their points; and a note on those left out."""
    import osmium

    roads = osmium.filter.TagFilter(*(("highway", value) for value in tags.HIGHWAYS))
    rows, refs, counts = {}, array.array("q"), []
    way: Any
    for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(roads):
        # Extracts that were joined end to end repeat the ways of their border.
        if way.id not in rows:
            rows[way.id] = [way.tags.get(key, "") for key in _WAY_KEYS]
            refs.extend([node.ref for node in way.nodes])
            counts.append(len(way.nodes))
            # A town has fewer ways than twice its nodes, so this refuses a region before all of it is read.
            limits.STREET_NODES.check(len(counts) / 2, name)
    ways = pd.DataFrame(list(rows.values()), columns=_WAY_KEYS, dtype="str")
    is_kept, left_out = np.ones(len(ways), bool), []
    for reason, flags in tags.reasons_not_driven(ways).items():
        left_out += [f"{reason}: {(flags & is_kept).sum():,}"] if (flags & is_kept).any() else []
        is_kept &= ~flags
    of_point = np.repeat(np.arange(len(ways)), counts) if counts else np.zeros(0, np.int64)
    if not is_kept[of_point].any():
        raise InputError(f"{name} has no roads that a car may use. Give an extract with the town's streets.")
    note = f"{name}: {counted(int(is_kept.sum()), 'road')} for cars. Paths, tracks and service roads are not read."
    note += f" Also left out were roads with {'; '.join(left_out)}." if left_out else ""
    return ways, of_point[is_kept[of_point]], np.array(refs)[is_kept[of_point]], [note]


def _places(file: Any, ids: Ints) -> Floats:
    """Return the latitude and longitude of each of these sorted ids, or NaN if the file lacks the node."""
    import osmium

    found: dict[int, Any] = {}
    if ids[0] < 0:
        # An editor gives new nodes negative ids, which osmium's index does not hold.
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        found = {node.id: node.location for node in nodes}
    else:
        index = osmium.index.create_map("sparse_mem_array")
        handler = osmium.NodeLocationsForWays(index)
        handler.ignore_errors()
        # The handler sorts the index when it meets a way, and a file may have its ways first.
        for entities in (osmium.osm.NODE, osmium.osm.WAY):
            with osmium.io.Reader(file, entities) as reader:
                osmium.apply(reader, handler)
    look_up = found.__getitem__ if ids[0] < 0 else index.get
    places = np.full((len(ids), 2), np.nan)
    for row, node_id in enumerate(ids.tolist()):
        with contextlib.suppress(KeyError, osmium.InvalidLocationError):
            place = look_up(node_id)
            places[row] = place.lat, place.lon
    return places


def _barriers(file: Any) -> Ints:
    """Return the ids of the nodes that a car cannot pass."""
    import osmium

    nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter("barrier"))
    rows = {node.id: [node.tags.get(key, "") for key in _BARRIER_KEYS] for node in nodes}
    barriers = pd.DataFrame(list(rows.values()), columns=_BARRIER_KEYS, dtype="str")
    return np.array(list(rows), np.int64)[tags.stops_cars(barriers)]


def _with_short_pieces(pieces: pd.DataFrame, places: Floats, may_stop: Flags, name: str) -> tuple[pd.DataFrame, Floats]:
    """Add points along the straight pieces that are too long for one link, and give each piece its `km`."""
    a, b, way = (pieces[column].to_numpy() for column in ("a", "b", "way"))
    km = great_circle_km(*places[a].T, *places[b].T)
    parts = np.where(may_stop[way], np.ceil(km / _LINK_KM), 1).clip(1).astype(np.int64)
    limits.STREET_NODES.check((parts - 1).sum(), name)
    piece, part = positions_within(parts)
    is_new = part > 0
    start = np.where(is_new, len(places) + is_new.cumsum() - 1, a[piece])
    end = np.where(part == parts[piece] - 1, b[piece], np.roll(start, -1))
    split = piece[is_new]
    # Both steps wrap, for a road across the date line.
    step = (places[b[split]] - places[a[split]] + 180) % 360 - 180
    added = (places[a[split]] + step * (part[is_new] / parts[split])[:, None] + 180) % 360 - 180
    short = pd.DataFrame({"a": start, "b": end, "way": way[piece], "km": (km / parts)[piece]})
    return short, np.vstack([places, added.round(7)])


def _joined(pieces: pd.DataFrame, places: Floats, may_stop: Flags) -> tuple[pd.DataFrame, Floats]:
    """Join each way's pieces from junction to junction, in about equal links if that is far. Return the bends too."""
    a, b, way, km = (pieces[column].to_numpy() for column in ("a", "b", "way", "km"))
    begins = (np.bincount(np.append(a, b))[a] != 2) | (a != np.roll(b, 1)) | (way != np.roll(way, 1))
    begins[0] = True
    run, first = begins.cumsum() - 1, np.flatnonzero(begins)
    run_km = np.add.reduceat(km, first).clip(1e-9)
    before_km = km.cumsum() - km
    middle_km = before_km - before_km[first][run] + km / 2
    part = np.floor(middle_km / run_km[run] * np.ceil(run_km / _LINK_KM)[run])
    first = np.flatnonzero(begins | ((part != np.roll(part, 1)) & may_stop[way]))
    last = np.append(first[1:], len(a)) - 1
    links = {"tail": a[first], "head": b[last], "way": way[first], "km": np.add.reduceat(km, first).round(6)}
    return pd.DataFrame(links | {"first_bend": first + 1, "bend_count": last - first}), places[a]
