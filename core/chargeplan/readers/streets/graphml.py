"""A GraphML file, as OSMnx saves it, to a table of edges and one of nodes."""

import io
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from chargeplan.domain.errors import InputError
from chargeplan.readers.formats import limits
from chargeplan.readers.parsing.values import as_numbers


class Graph(NamedTuple):
    """What a GraphML file holds."""

    edges: pd.DataFrame
    """As text, with `origin`, `destination` and `directed` before the file's own attributes."""
    nodes: pd.DataFrame
    """With `node`, `lat` and `lon`."""
    is_from_osm: bool


def parse_graphml(data: bytes, name: str) -> Graph:
    """Read a graph whose nodes have positions in degrees."""
    limits.STREET_NODES.check(data.count(b"<node "), name)
    limits.STREET_LINKS.check(data.count(b"<edge "), name)
    keys: dict[str | None, str] = {}
    nodes, edges, depth, directed = [], [], 0, "true"
    try:
        for event, element in iterparse(io.BytesIO(data), ("start", "end")):
            tag = element.tag.rpartition("}")[2]
            depth += 1 if event == "start" else -1
            if event == "start":
                limits.NESTING.check(depth, name)
                if tag == "graph" and element.get("edgedefault") == "undirected":
                    directed = "false"
            elif tag == "key":
                keys[element.get("id")] = element.get("attr.name") or element.get("id", "")
            elif tag in ("node", "edge"):
                values = {keys.get(child.get("key"), ""): child.text or "" for child in element}
                if tag == "node":
                    nodes.append(values | {"node": element.get("id", "")})
                else:
                    ends = {"origin": element.get("source", ""), "destination": element.get("target", "")}
                    edges.append(values | ends | {"directed": element.get("directed", directed)})
                element.clear()
    except (ParseError, DefusedXmlException, LookupError) as error:
        raise InputError(f"{name} is not valid GraphML ({error}). Save it again.") from None
    if not nodes or not edges:
        raise InputError(f"{name} has no {'edges' if nodes else 'nodes'}. Save a graph of streets.")
    table = pd.DataFrame(edges, dtype="str").fillna("")
    first = ["origin", "destination", "directed"]
    table = table[first + [column for column in table if column not in (*first, "oneway", "")]]
    return Graph(table, _placed(pd.DataFrame(nodes), name), bool({"osmid", "simplified"} & set(keys.values())))


def _placed(nodes: pd.DataFrame, name: str) -> pd.DataFrame:
    axes = next((axes for axes in (["lat", "lon"], ["y", "x"]) if set(axes) <= set(nodes)), None)
    if axes is None:
        raise InputError(f"{name} has no positions. Give its nodes a longitude x and a latitude y.")
    lat, lon = (as_numbers(nodes[axis].astype("str").fillna("").str.strip(), False) for axis in axes)
    is_placed = (lat.abs() <= 90) & (lon.abs() <= 180)
    if is_placed.mean() < 0.5:
        raise InputError(
            f"{name} has positions that are not degrees. Save it unprojected: in OSMnx, "
            "project_graph(graph, to_latlong=True)."
        )
    return pd.DataFrame({"node": nodes["node"], "lat": lat, "lon": lon})[is_placed].drop_duplicates("node")
