"""An invented bus network of the synthetic city as a GTFS feed, a depot's building, and a fleet of vans."""

import io
import itertools
import zipfile
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.synthetic.city import DISTRICTS, gaussian_bump, to_degrees

YEAR = 2025
Point = tuple[float, float]
"""Km east and north of the city's centre."""


class Route(NamedTuple):
    """A line that is driven there and back."""

    name: str
    first_min: int
    """Its first departure, from midnight."""
    corners: tuple[Point, ...]
    is_trunk: bool


class Service(NamedTuple):
    """A kind of day. Each of a route's buses has its place in the headway, and drives some of the day's rounds."""

    weekdays: str
    trunk_rounds: tuple[tuple[int, ...], ...]
    local_rounds: tuple[tuple[int, ...], ...]


def _span(first: int, last: int) -> tuple[int, ...]:
    return tuple(range(first, last + 1))


# fmt: off
HUBS = {(0.0, 0.0): "Central Square", (2.2, -1.2): "Railway Station"}
ROUTES = (
    Route("North Suburb - South Suburb", 330, ((-1.4, 7.6), (-0.6, 7.6), (-0.6, 4.8), (0.0, 4.0), (0.0, 0.0),
          (0.0, -3.2), (0.8, -4.0), (0.8, -6.8), (0.2, -6.8)), True),
    Route("West Suburb - East Suburb", 337, ((-7.6, 1.6), (-7.6, 0.8), (-4.0, 0.8), (-3.0, 0.0), (0.0, 0.0),
          (2.6, 0.0), (4.4, 1.6), (6.6, 1.6), (6.6, 2.8)), True),
    Route("Central Square - Airport", 345, ((0.0, 0.0), (0.0, -1.2), (2.2, -1.2), (4.6, -1.2), (7.4, -3.6),
          (10.4, -3.6), (12.5, -5.5)), True),
    Route("Riverside - University - North Suburb", 352, ((-4.4, -3.6), (-2.6, -3.6), (-2.6, -1.6), (-1.0, 0.0),
          (0.0, 0.0), (1.6, 0.0), (1.6, 3.4), (1.6, 5.6), (0.6, 6.6), (0.6, 8.0)), True),
    Route("Railway Station - Old Town", 360, ((2.2, -1.2), (2.2, 0.0), (0.0, 0.0), (-1.8, 0.0), (-1.8, 1.9),
          (-1.8, 3.2), (-3.4, 3.2), (-3.4, 4.2)), False),
    Route("University - South Suburb", 370, ((1.6, 3.4), (3.0, 3.4), (3.0, 1.0), (2.2, 0.0), (2.2, -1.2),
          (2.2, -4.2), (2.8, -4.8), (2.8, -6.0)), False),
)
# fmt: on
_PEAKS = (0, 1, 4, 5, 6)
SERVICES = {
    "weekday": Service("1111100", (_span(0, 7), _PEAKS, _span(1, 8), _PEAKS), (_span(0, 11), _span(0, 9))),
    "saturday": Service("0000010", (_span(1, 7), (), _span(1, 8), ()), (_span(1, 11), ())),
    "sunday": Service("0000001", (_span(1, 6), (), _span(2, 6), ()), (_span(2, 9), ())),
}
# These run as Sundays.
_HOLIDAYS = ("0101", "0526", "0704", "0901", "1127", "1225")
_TRUNK_ROUND_MIN, _LOCAL_ROUND_MIN = 120, 80
_SPEED_KMH = 20.5
_STOP_SPACING_KM = 0.55
_POINTS_PER_STOP = 3


def bus_feed() -> dict[str, pd.DataFrame]:
    """Generate a feed's tables by name: six routes, of which four have twice the buses in the peaks."""
    stops: dict[Point, int] = {}
    calls: list[tuple[str, str, str, int, int]] = []
    shapes, trips = [], []
    for number, route in enumerate(ROUTES, 1):
        for direction, places in enumerate((there := _stop_places(route), there[::-1])):
            shape_id, line = f"{number}-{direction}", _street_line(places)
            lat, lon = to_degrees(line)
            shape = {"shape_pt_lat": lat, "shape_pt_lon": lon, "shape_pt_sequence": range(1, len(line) + 1)}
            shapes.append(pd.DataFrame({"shape_id": shape_id} | shape))
            km = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())[::_POINTS_PER_STOP]
            ids = [stops.setdefault(place, len(stops) + 1) for place in places]
            for service, bus, start_min in _departures(route, direction):
                trip_id = f"{shape_id}-{service}-{start_min // 60:02}{start_min % 60:02}"
                trips.append((number, service, trip_id, direction, f"{service}-{number}{bus:02}", shape_id))
                times = [f"{_clock(start_min + minutes)}:00" for minutes in km / _SPEED_KMH * 60]
                calls += zip(itertools.repeat(trip_id), times, times, ids, itertools.count(1))
    lat, lon = to_degrees(bent(np.array(list(stops))))
    names = [HUBS.get(place, f"{_district(place)} {number}") for place, number in stops.items()]
    return _about() | {
        "stops": pd.DataFrame({"stop_id": stops.values(), "stop_name": names, "stop_lat": lat, "stop_lon": lon}),
        "shapes": pd.concat(shapes),
        "trips": _table("route_id service_id trip_id direction_id block_id shape_id", trips),
        "stop_times": _table("trip_id arrival_time departure_time stop_id stop_sequence", calls),
    }


def to_zip(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Pack a feed's tables, to the same bytes whenever it is done."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, table in tables.items():
            text = table.to_csv(index=False, lineterminator="\n")
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def building_load(seed: int = 0) -> pd.DataFrame:
    """Generate a year's hourly load of a workshop and its office, heated in winter and cooled in summer."""
    random = np.random.default_rng(seed)
    time = pd.date_range(f"{YEAR}-01-01", f"{YEAR}-12-31 23:00", freq="h")
    hour, day = time.hour.to_numpy(float), time.day_of_year.to_numpy()
    is_working = (time.day_of_week < 5) & ~time.strftime("%m%d").isin(_HOLIDAYS)
    is_open = np.interp(hour, [4, 7, 16, 19, 23], [0, 1, 1, 0.25, 0]) * np.where(is_working, 1, 0.15)
    # From -1 in January to 1 in July, with spells of weather that last some days.
    weather = np.convolve(random.normal(0, 0.35, day.max() + 4), np.ones(5) / 5, "valid")[day - 1]
    warmth = weather - np.cos(2 * np.pi * (day - 20) / 365)
    heating = 24 * np.maximum(-warmth, 0) * (0.6 + 0.6 * gaussian_bump(hour, 7, 3))
    cooling = 36 * np.maximum(warmth, 0) * gaussian_bump(hour, 15, 3.5) * (0.4 + 0.6 * is_open)
    kw = (44 + 66 * is_open + heating + cooling) * random.normal(1, 0.03, len(time))
    return pd.DataFrame({"time": time, "kw": kw.clip(40, 160).round(1)})


def van_duties(vans: int = 25, seed: int = 0) -> pd.DataFrame:
    """Generate one repeating day of delivery vans. Of every eight, one drives a split shift and one at night."""
    random = np.random.default_rng(seed)
    # For each spell: the earliest hour of leaving, and the least hours away.
    by_turn = {3: [(5.5, 3.0), (14.0, 3.5)], 7: [(21.0, 6.5)]}
    rows = []
    for van in range(vans):
        for earliest_h, least_h in by_turn.get(van % 8, [(6.5, 7.5)]):
            leaves, away = 60 * np.array([earliest_h, least_h]) + 15 * random.integers(0, 8, 2)
            km = round(away / 60 * random.uniform(9, 22))
            rows.append((f"synthetic-{van + 1:02}", _clock(leaves), _clock((leaves + away) % 1440), km))
    return _table("vehicle leaves returns km", rows)


def _table(fields: str, rows: list) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=fields.split())


def _clock(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


def _about() -> dict[str, pd.DataFrame]:
    """Return the tables of the agency, its routes and its calendar."""
    year, url = (f"{YEAR}0101", f"{YEAR}1231"), "https://example.org/synthetic"
    changes = (("weekday", 2), ("sunday", 1))
    return {
        "agency": _table(
            "agency_id agency_name agency_url agency_timezone", [(1, "Synthetic City Buses", url, "America/Chicago")]
        ),
        "feed_info": _table(
            "feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date",
            [("Synthetic feed of chargeplan", url, "en", *year)],
        ),
        "routes": _table(
            "route_id agency_id route_short_name route_long_name route_type",
            [(number, 1, number, route.name, 3) for number, route in enumerate(ROUTES, 1)],
        ),
        "calendar": _table(
            "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
            [(name, *service.weekdays, *year) for name, service in SERVICES.items()],
        ),
        "calendar_dates": _table(
            "service_id date exception_type",
            [(service, f"{YEAR}{day}", change) for day in _HOLIDAYS for service, change in changes],
        ),
    }


def _departures(route: Route, direction: int) -> Iterator[tuple[str, int, int]]:
    """Yield the service, the bus and the minute of each of a route's trips in one direction."""
    round_min = _TRUNK_ROUND_MIN if route.is_trunk else _LOCAL_ROUND_MIN
    for name, service in SERVICES.items():
        buses = service.trunk_rounds if route.is_trunk else service.local_rounds
        for bus, rounds in enumerate(buses):
            first_min = route.first_min + bus * round_min // len(buses) + direction * round_min // 2
            yield from ((name, bus + 1, first_min + turn * round_min) for turn in rounds)


def _stop_places(route: Route) -> list[Point]:
    """Return a stop at each corner, and evenly spaced ones between."""
    places = [route.corners[0]]
    for start, end in itertools.pairwise(np.array(route.corners)):
        gaps = max(round(np.hypot(*(end - start)) / _STOP_SPACING_KM), 1)
        places += [(east, north) for east, north in np.linspace(start, end, gaps + 1)[1:].round(3).tolist()]
    return places


def _street_line(places: list[Point]) -> Floats:
    steps = np.arange((len(places) - 1) * _POINTS_PER_STOP + 1) / _POINTS_PER_STOP
    return bent(np.column_stack([np.interp(steps, range(len(places)), axis) for axis in np.array(places).T]))


def bent(points: Floats) -> Floats:
    """Bend the plan of the streets a little, and alike for all routes, so that those that share one stay together."""
    across = points[:, ::-1]
    return points + 0.2 * np.sin(across / 1.3) + 0.04 * np.sin(across * 2.9)


def _district(place: Point) -> str:
    return min(DISTRICTS, key=lambda d: np.hypot(d.east_km - place[0], d.north_km - place[1])).name
