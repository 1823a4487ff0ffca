"""Any file of streets to the shared type."""

import bz2
import contextlib
import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from chargeplan.domain.errors import InputError
from chargeplan.readers.formats import limits
from chargeplan.readers.formats.files import read_bytes, unpacking
from chargeplan.readers.network.nodes import read_nodes
from chargeplan.readers.network.options import NodeOptions
from chargeplan.readers.options import TableOptions
from chargeplan.readers.parsing.table import parse_table, table_from_records
from chargeplan.readers.streets.assembly import Links, StreetReading, assemble
from chargeplan.readers.streets.graphml import parse_graphml
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.streets.osm import read_osm
from chargeplan.readers.streets.tables import read_table

_BZIP2 = re.compile(rb"BZh\d1AY&SY")
_HEAD_BYTES = 5000


def street_format(data: bytes) -> str | None:
    """Return "pbf", "osm" or "graphml" by a file's first bytes, which may be packed by bzip2; None for any other."""
    if _BZIP2.match(data):
        with contextlib.suppress(OSError):
            data = bz2.BZ2Decompressor().decompress(data, _HEAD_BYTES)
    if data[4:15] == b"\x0a\x09OSMHeader":
        return "pbf"
    root = re.match(rb"(\xef\xbb\xbf)?\s*<", data) and re.search(rb"<(osm|graphml)[\s>]", data[:_HEAD_BYTES])
    return root[1].decode() if root else None


def read_streets(
    path: Path, options: StreetOptions, nodes: Path | None = None, node_options: TableOptions | None = None
) -> StreetReading:
    """Read streets. A table of links needs the file of its `nodes`, unless it has a line for each link."""
    data, name = _contents(path), path.name
    if not (form := street_format(data)):
        return assemble(_from_tables(data, name, options, nodes, node_options or NodeOptions()), name)
    limits.DOCUMENT_BYTES.check(len(data), name)
    if form == "graphml":
        graph = parse_graphml(data, name)
        edges = table_from_records(graph.edges, name, options)
        links = read_table(edges, options, graph.nodes, graph.is_from_osm)
    else:
        links = read_osm(data, form, name)
    if nodes:
        links = replace(links, notes=(*links.notes, f"{nodes.name} was not used, since {name} has its own nodes."))
    return assemble(links, name)


def with_lines(reading: StreetReading) -> StreetReading:
    """Add each link's line and the credit to the clean table, which can then be read without any other file."""
    streets, network = reading.streets, reading.streets.network
    places, links = np.column_stack([streets.lat, streets.lon]), np.arange(len(network.km))
    link = np.concatenate([links, np.repeat(links, np.diff(streets.first_bend)), links])
    order = np.argsort(link, kind="stable")
    points = np.vstack([places[network.tail], streets.bends, places[network.head]])[order, ::-1]
    table = reading.table.assign(geometry=shapely.to_wkt(shapely.linestrings(points, indices=link[order]), 7))
    return replace(reading, table=table.assign(credit=streets.credit) if streets.credit else table)


def _contents(path: Path) -> bytes:
    # `read_bytes` says why a file cannot be opened.
    size = 0
    with contextlib.suppress(OSError, ValueError):
        size = path.stat().st_size
    limits.STREET_BYTES.check(size, path.name)
    data = read_bytes(path)
    if _BZIP2.match(data):
        with unpacking(path.name), bz2.open(io.BytesIO(data)) as stream:
            data = stream.read(limits.DOCUMENT_BYTES.maximum + 1)
        limits.DOCUMENT_BYTES.check(len(data), path.name)
    return data


def _from_tables(
    data: bytes, name: str, options: StreetOptions, nodes: Path | None, node_options: TableOptions
) -> Links:
    raw = parse_table(data, name, options)
    if nodes is None:
        return read_table(raw, options, None, is_from_osm=False)
    try:
        places = read_nodes(nodes, node_options)
        if "lat" not in places.table:
            cause = f"{nodes.name} has no positions in degrees, which streets need."
            raise node_options.column_question(cause, "lat")
    except InputError as error:
        error.key = "inputs.nodes"
        raise
    links = read_table(raw, options, places.table, is_from_osm="osm" in places.columns["node"].lower())
    return replace(links, warnings=places.warnings + links.warnings, notes=places.notes + links.notes)
