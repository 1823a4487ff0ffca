"""Invented streets of the synthetic city, with sites beside them and trips that follow them.

The streets lie on a bent lattice, which is three times as fine in the inner districts.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.time import HOUR_S, to_seconds, to_times
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.domain.travel.streets import ROAD_CLASSES, Streets
from chargeplan.synthetic.city import DISTRICTS, gaussian_bump, generate_trips, to_degrees
from chargeplan.synthetic.transit import ROUTES, bent

_MOTORWAY, _PRIMARY, _SECONDARY, _TERTIARY, _LOCAL = range(len(ROAD_CLASSES))
_SPEED_KMH = np.array([90.0, 55.0, 45.0, 40.0, 30.0])
# The buses' corners lie on a lattice of this step.
_STEP_KM = 0.2
# The nodes of a fine lattice, times the square of its step.
_NODES_KM2 = 101.7
_HALF_WIDTH_KM = 16
# The outer districts have only every third street.
_OUTER_EVERY = 3
_ONE_WAY_WITHIN_KM = 2.0
_MISSING_SHARE = 0.06
_RIVER_HALF_WIDTH_KM = 0.04
_INTERCHANGES = ((2.4, -2.4), (4.8, -3.0), (7.2, -4.2), (9.6, -4.8), (12.0, -5.4))
_STEMS = "Alder Ash Birch Clay Elm Fern Flint Hazel Heron Holly Lark Maple Mill Oak Reed Rowan Thorn Wren"
_ENDINGS = "brook bury combe dale field ford gate holt mead"
_WORDS = np.array([stem + ending for ending in _ENDINGS.split() for stem in _STEMS.split()], object)


def city_streets(nodes: int | None = None, seed: int = 0) -> Streets:
    """Generate the city's streets as shipped or with about so many nodes. More make its blocks smaller."""
    step_km = np.sqrt(_NODES_KM2 / nodes) if nodes else _STEP_KM
    pieces = pd.concat([*_lattice(step_km, np.random.default_rng(seed)), _motorway(step_km)], ignore_index=True)
    pieces = pd.concat([pieces, _bus_streets(step_km)], ignore_index=True)
    # A bus takes the place of a lattice street, but keeps its name.
    pieces[["name", "line"]] = pieces.groupby(["a", "b"])[["name", "line"]].transform("first")
    pieces = pieces.sort_values("kind", kind="stable").drop_duplicates(["a", "b"]).sort_values(["name", "line", "a"])
    return _joined(pieces, step_km)


def candidate_sites(streets: Streets, count: int = 60, seed: int = 0) -> pd.DataFrame:
    """Generate car parks beside the streets, most of them where trips end."""
    trips = generate_trips(10 * count, seed + 1)
    network = streets.network
    links = pd.Series(streets.name, network.tail)[streets.road_class != _MOTORWAY].groupby(level=0).first()
    node = streets.snap(trips["end_lat"], trips["end_lon"], among=links.index.to_numpy()).node
    sites = pd.DataFrame({"name": links[node].to_numpy(), "lat": streets.lat[node], "lon": streets.lon[node]})
    sites = sites.drop_duplicates("name").head(count)
    return sites.assign(name=sites["name"] + " car park (synthetic)", lat=(sites["lat"] + 0.0002).round(5))


def street_trips(streets: Streets, count: int, seed: int = 0) -> pd.DataFrame:
    """Generate the city's trips, each near its quickest path and slowed by the hour's traffic. For small networks."""
    trips, random, skims = generate_trips(count, seed), np.random.default_rng(seed), streets.network.skims()
    start, end = (streets.snap(trips[f"{side}_lat"], trips[f"{side}_lon"]) for side in ("start", "end"))
    straight_km = great_circle_km(*(trips[f"{side}_{axis}"] for side in ("start", "end") for axis in ("lat", "lon")))
    path_km = skims.km[start.node, end.node]
    km = np.maximum(path_km, straight_km + 0.1) * (1 + random.gamma(2, 0.025, count))
    hours = skims.hours[start.node, end.node] + (km - path_km) / _SPEED_KMH[_LOCAL]
    start_s = to_seconds(trips["start_time"])
    hour = start_s / HOUR_S % 24
    traffic = 1.4 + 0.35 * gaussian_bump(hour, 13, 5) + 0.6 * sum(gaussian_bump(hour, peak, 1.3) for peak in (8.3, 18))
    duration_s = np.ceil(45 + hours * traffic * random.lognormal(0, 0.13, count) * HOUR_S)
    return trips.assign(end_time=to_times(start_s + duration_s), distance_km=km.round(2))


def _pieces(a: np.ndarray, b: np.ndarray, **columns: object) -> pd.DataFrame:
    """Make rows of street between lattice points, given as complex numbers. `way` is 1 or -1 if it is one-way."""
    first, second = _code(a), _code(b)
    return pd.DataFrame({"a": np.minimum(first, second), "b": np.maximum(first, second), "way": 0} | columns)


def _code(point: np.ndarray) -> Ints:
    """Number lattice points, from west to east and then from south to north."""
    return (np.rint(point.real).astype(np.int64) + 2**15) * 2**16 + np.rint(point.imag).astype(np.int64) + 2**15


def _lattice(step_km: float, random: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Yield the streets that run east, and the avenues that run north."""
    reach = round(_HALF_WIDTH_KM / step_km)
    line, along = (axis.ravel() for axis in np.mgrid[-reach:reach, -reach:reach])
    kind = np.select([line % every == 0 for every in (24, 12, 6)], [_PRIMARY, _SECONDARY, _TERTIARY], _LOCAL)
    # Whole blocks are built or not, so that the edge of the town has no stubs.
    block = (along // _OUTER_EVERY + 0.5) * _OUTER_EVERY, (line // _OUTER_EVERY + 0.5) * _OUTER_EVERY
    for forward, across, noun in ((1, 1j, " Street"), (1j, 1, " Avenue")):
        a = along * forward + line * across
        middle = (block[0] * forward + block[1] * across) * step_km
        is_outer = line % _OUTER_EVERY == 0
        is_built = np.where(is_outer, _is_town((block[0] * forward + line * across) * step_km), _is_inner(middle))
        is_built &= is_outer | (random.random(len(a)) > _MISSING_SHARE)
        is_bridge = (kind == _PRIMARY) & (forward == 1j)
        is_built &= is_bridge | ~_meets_river(a * step_km, (a + forward) * step_km)
        way = np.where(~is_outer & (abs(middle) < _ONE_WAY_WITHIN_KM), np.where(line % _OUTER_EVERY == 1, 1, -1), 0)
        name = _WORDS[line[is_built] * 25 % len(_WORDS)] + noun
        yield _pieces(a[is_built], a[is_built] + forward, way=way[is_built], kind=kind[is_built], name=name).assign(
            line=line[is_built]
        )


def _is_inner(km: np.ndarray) -> Flags:
    inner = (district for district in DISTRICTS if "Suburb" not in district.name)
    return np.logical_or.reduce([abs(km - complex(d.east_km, d.north_km)) < 2.1 * d.spread_km for d in inner])


def _is_town(km: np.ndarray) -> Flags:
    near = [abs(km - complex(d.east_km, d.north_km)) < 3.5 * d.spread_km + 0.7 for d in DISTRICTS]
    return np.logical_or.reduce([*near, abs(km) < 10.6, abs(km - (8.5 - 2j)) < 5.5])


def _meets_river(a: np.ndarray, b: np.ndarray) -> Flags:
    """The river runs from the west through Riverside, and on to the south-east."""
    first, second = (km.imag + 3.1 + 0.3 * km.real - 0.4 * np.sin(km.real / 1.5) for km in (a, b))
    return (first * second < 0) | (np.minimum(abs(first), abs(second)) < _RIVER_HALF_WIDTH_KM)


def _motorway(step_km: float) -> pd.DataFrame:
    points = (np.array(_INTERCHANGES) / (step_km * _OUTER_EVERY)).round() @ [1, 1j] * _OUTER_EVERY
    return _pieces(points[:-1], points[1:], kind=_MOTORWAY, name="Airport Motorway")


def _bus_streets(step_km: float) -> pd.DataFrame:
    legs = []
    for number, route in enumerate(ROUTES):
        for leg, (start, end) in enumerate(itertools.pairwise((np.array(route.corners) / step_km).round())):
            points = np.linspace(start, end, int(abs(end - start).max()) + 1) @ [1, 1j]
            kind, name = _PRIMARY if route.is_trunk else _SECONDARY, f"{_WORDS[number * 25 + leg]} Road"
            legs.append(_pieces(points[:-1], points[1:], kind=kind, name=name))
    return pd.concat(legs)


def _joined(pieces: pd.DataFrame, step_km: float) -> Streets:
    """Join each street's pieces between its junctions, and keep the part in which every node reaches every other."""
    codes, ends, degree = np.unique(pieces[["a", "b"]].to_numpy().ravel(), return_inverse=True, return_counts=True)
    lat, lon = to_degrees(bent((np.column_stack(np.divmod(codes, 2**16)) - 2**15) * step_km))
    a, b = ends.reshape(-1, 2).T
    traits = pieces[["name", "kind", "way"]]
    begins = (a != np.roll(b, 1)) | (degree[a] != 2) | (traits != traits.shift()).any(axis=1).to_numpy()
    first = np.flatnonzero(begins)
    last = np.append(first[1:], len(a)) - 1
    km = np.add.reduceat(great_circle_km(lat[a], lon[a], lat[b], lon[b]), first).round(3).clip(0.001)
    way = pieces["way"].to_numpy()[first]
    link = np.concatenate([np.flatnonzero(way >= 0), np.flatnonzero(way <= 0)])
    is_back = np.arange(len(link)) >= (way >= 0).sum()
    tail, head = np.where(is_back, [b[last[link]], a[first[link]]], [a[first[link]], b[last[link]]])
    kept = RoadNetwork(len(codes), tail, head, km[link], km[link]).largest_strong_component()
    link, is_back, tail, head = (
        each[np.isin(tail, kept) & np.isin(head, kept)] for each in (link, is_back, tail, head)
    )
    count = (last - first)[link]
    first_bend = np.append(0, count.cumsum())
    owner = np.repeat(np.arange(len(link)), count)
    turn = np.arange(len(owner)) - first_bend[owner]
    bend = a[np.where(is_back[owner], last[link[owner]] - turn, first[link[owner]] + 1 + turn)]
    kind, name = (pieces[column].to_numpy()[first[link]] for column in ("kind", "name"))
    hours: Floats = km[link] / _SPEED_KMH[kind]
    network = RoadNetwork(len(kept), np.searchsorted(kept, tail), np.searchsorted(kept, head), km[link], hours)
    return Streets(network, lat[kept], lon[kept], kind, name, first_bend, np.column_stack([lat[bend], lon[bend]]))
