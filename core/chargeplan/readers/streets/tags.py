"""What OpenStreetMap's tags say of a road: whether a car may use it, in which direction, and how fast.

Each function takes a row of text for each road, with '' for a tag that it lacks. A cell may list several values.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.travel.geo import KM_PER_MILE
from chargeplan.domain.travel.streets import ROAD_CLASSES

# By the value of `highway`: its class, and the km/h that are assumed without a limit.
_ROADS = {
    "motorway": ("motorway", 100),
    "trunk": ("motorway", 80),
    "motorway_link": ("motorway", 60),
    "trunk_link": ("motorway", 50),
    "primary": ("primary", 55),
    "primary_link": ("primary", 40),
    "secondary": ("secondary", 45),
    "secondary_link": ("secondary", 40),
    "tertiary": ("tertiary", 40),
    "tertiary_link": ("tertiary", 30),
    "unclassified": ("local", 30),
    "residential": ("local", 30),
    "road": ("local", 30),
    "local": ("local", 30),
    "living_street": ("local", 10),
}
HIGHWAYS = tuple(_ROADS)
# Service roads are aisles, driveways and yards. Routed at a street's pace, they would be short cuts that nobody takes.
_NO_ROAD = re.compile(
    "service|track|(foot|cycle|bridle|bus|race|bus_guide)way|path|pedestrian|steps|corridor|platform|elevator|escape"
    "|construction|proposed|planned|abandoned|razed|disused"
)
# From the most specific, which overrules the others.
ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_CLOSED = {"no", "private", "permit", "agricultural", "forestry", "delivery", "military", "emergency", "psv", "bus"}
# These stop a car unless a tag lets it pass. Any other barrier, such as a gate, is open unless a tag closes it.
_SOLID_BARRIERS = ("bollard", "block", "jersey_barrier", "bus_trap", "sump_buster", "cycle_barrier", "planter")
_KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": KM_PER_MILE, "knots": 1.852}
_WALK_KMH = 7.0
BELIEVABLE_KMH = (3, 150)


def reasons_not_driven(tags: pd.DataFrame) -> dict[str, Flags]:
    """Flag, by reason, the roads that are left out."""
    is_no_road = _each(tags["highway"], lambda values: any(map(_NO_ROAD.fullmatch, values)), bool)
    return {
        "a path or service road": is_no_road | (tags["area"] == "yes").to_numpy(),
        "no access for cars": _is_closed(_access(tags)),
        "a direction that changes by the hour": _each(tags["oneway"], lambda values: "reversible" in values, bool),
    }


def stops_cars(barriers: pd.DataFrame) -> Flags:
    """Flag the nodes, each with a `barrier` and the tags of access, that a car cannot pass."""
    access = _access(barriers)
    return np.where(access == "", barriers["barrier"].isin(_SOLID_BARRIERS), _is_closed(access))


def directions(tags: pd.DataFrame) -> Ints:
    """Return 1 for a road that runs only as it is drawn, -1 for only against that, and 0 for both ways."""

    def stated(values: list[str]) -> float:
        if {"-1", "-1.0", "reverse"} & set(values):
            return -1
        if {"yes", "true", "1", "1.0", "t", "y", "ja", "wahr"} & set(values):
            return 1
        return 0 if values else np.nan

    way = _each(tags["oneway"], stated, float)
    is_implied = (tags["highway"] == "motorway") | tags["junction"].isin(["roundabout", "circular"])
    return np.where(np.isnan(way), is_implied, way).astype(np.int64)


def classes_and_speeds(highway: pd.Series) -> tuple[Ints, Floats]:
    """Return each road's place in ROAD_CLASSES and its assumed km/h. A value that is not known counts as local."""

    def road(values: list[str]) -> tuple[str, int]:
        return next((road for name, road in _ROADS.items() if name in values), _ROADS["local"])

    road_class = _each(highway, lambda values: ROAD_CLASSES.index(road(values)[0]), np.int64)
    return road_class, _each(highway, lambda values: road(values)[1], float)


def is_known(highway: pd.Series) -> Flags:
    """Flag the roads whose class is one of OpenStreetMap's."""
    return _each(highway, lambda values: bool(set(values) & set(_ROADS)), bool)


def limits_kmh(maxspeed: pd.Series) -> Floats:
    """Return the speed limit, or the mean of several. It is NaN for words such as "none" and "DE:urban"."""

    def mean(values: list[str]) -> float:
        found = filter(None, (re.fullmatch(r"(\d+(?:\.\d+)?) ?(km/h|kmh|kph|mph|knots|)", value) for value in values))
        kmh = [float(each[1]) * _KMH_PER_UNIT[each[2]] for each in found] + [_WALK_KMH] * values.count("walk")
        return sum(kmh) / len(kmh) if kmh else np.nan

    return _each(maxspeed, mean, float)


def first_names(names: pd.Series) -> np.ndarray:
    """Return the names, with the first in place of a list as OSMnx writes it."""
    codes, distinct = pd.factorize(names)
    first = (re.fullmatch(r"""\[(['"])(.*?)\1(, .*)?\]""", name) or name for name in distinct)
    return np.array([name if isinstance(name, str) else name[2] for name in first], object)[codes]


def _access(tags: pd.DataFrame) -> pd.Series:
    access = tags[ACCESS_KEYS[0]]
    for key in ACCESS_KEYS[1:]:
        access = access.mask(access == "", tags[key])
    return access


def _is_closed(access: pd.Series) -> Flags:
    return _each(access, lambda values: bool(values) and set(values) <= _CLOSED, bool)


def _each(cells: pd.Series, rule: Callable[[list[str]], object], dtype: type) -> np.ndarray:
    """Apply a rule once to each distinct cell's values. OpenStreetMap lists them as a;b and OSMnx as ['a', 'b']."""
    codes, distinct = pd.factorize(cells)
    lists = ([value.strip(" []'\"") for value in re.split("[;,]", cell.lower())] for cell in distinct)
    return np.array([rule([value for value in values if value]) for values in lists], dtype)[codes]
