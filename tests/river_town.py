"""Streets that are small enough to measure by hand. Places are km east and north of a point near the equator.

B ===== C     A river runs between the two banks. The bridge from F to E is one-way, so A to D is
|       |     10 + 1 + 10 = 21 km, and D to A is 4 + 1 + 4 = 9 km.
E <---- F
|       |
A       D
|
G
"""

import pandas as pd

from tests.support import KM_PER_DEGREE, written

NODES = {"A": (0, 0), "B": (0, 10), "C": (1, 10), "D": (1, 0), "E": (0, 4), "F": (1, 4), "G": (0, -3)}
_TWO_WAY = {"GA": 3, "AE": 4, "EB": 6, "BC": 1, "CF": 6, "FD": 4}
_NAMES = {0: "West Bank", 1: "Bridge", 2: "East Bank"}


def position(east_km, north_km):
    return {"lat": 1 + north_km / KM_PER_DEGREE, "lon": 10 + east_km / KM_PER_DEGREE}


def places(names, id_column="id"):
    return pd.DataFrame([{id_column: name} | position(*NODES[name]) for name in names])


def street_files(folder, nodes, links):
    """Write nodes by name, and one-way links as (from, to, km, name). Return the keys that name the files."""
    table = pd.DataFrame(links, columns=["origin", "destination", "distance_km", "name"]).assign(highway="primary")
    points = pd.DataFrame([{"node_id": name} | position(*at) for name, at in nodes.items()])
    return {
        "inputs.streets": str(written(table, folder / "streets.csv")),
        "inputs.nodes": str(written(points, folder / "nodes.csv")),
    }


def river_streets(folder):
    lengths = _TWO_WAY | {ends[::-1]: km for ends, km in _TWO_WAY.items()} | {"FE": 1}
    return street_files(
        folder, NODES, [(a, b, km, _NAMES[NODES[a][0] + NODES[b][0]]) for (a, b), km in lengths.items()]
    )


def corners(points):
    """Name the nodes that a table of lat and lon passes, once each time."""
    names = {(round(at["lat"], 5), round(at["lon"], 5)): name for name in NODES for at in [position(*NODES[name])]}
    passed = pd.Series([names.get(at, "?") for at in points[["lat", "lon"]].round(5).itertuples(False, None)])
    return "".join(passed[passed != passed.shift()])
