"""A GTFS feed as the runs of all its days, each with its times, ends and distance. This is the slow part."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.wording import counted
from chargeplan.readers.depot.gtfs_calendar import Calendar, read_calendar
from chargeplan.readers.depot.gtfs_files import CUT_IT, FeedTables, load_tables, service_seconds
from chargeplan.readers.depot.gtfs_shapes import STOP_TO_STOP_FACTOR, km_along, leg_km, positions, read_shapes
from chargeplan.readers.depot.options import GtfsOptions
from chargeplan.readers.formats.limits import Limit
from chargeplan.readers.parsing.values import as_numbers

# A few rows of frequencies.txt can stand for any number of runs.
RUNS = Limit(1_000_000, "runs of trips", CUT_IT)
# Bus; and of the extended types, coach and bus. A trolleybus draws its power from wires, and not at the depot.
_BUS_TYPES = [3, *range(200, 300), *range(700, 800)]


@dataclass(frozen=True)
class Feed:
    """A whole feed, from which `gtfs.service_day` picks."""

    name: str
    routes: pd.DataFrame
    """By `route_id`: `short_name`, `route_name` and `is_bus`."""
    runs: pd.DataFrame
    """The trips, with a row for each run of a frequency, indexed by their row in trips.txt.

    `start_s` and `end_s` count from the service day's midnight. `line` is a position in `lines`, `on_shape` says
    whether that is the trip's shape, and `fault` why the trip cannot be used, or is "".
    """
    lines: list[Floats]
    calendar: Calendar
    warnings: tuple[str, ...]


def load_feed(path: Path, options: GtfsOptions) -> Feed:
    """Read a feed from its zip or folder."""
    tables = load_tables(path)
    routes, calendar = _routes(tables), read_calendar(tables)
    shapes, shape_warnings = read_shapes(tables)
    trips = tables.unique("trips", "trip_id")
    warnings = [*tables.warnings, *shape_warnings]
    for table, field, known, where in (
        ("trips", "route_id", routes.index, "routes.txt"),
        ("trips", "service_id", calendar.services, "a calendar"),
        ("stop_times", "trip_id", trips["trip_id"], "trips.txt"),
        ("frequencies", "trip_id", trips["trip_id"], "trips.txt"),
    ):
        cells = tables[table][field]
        if (unknown := pd.Series(_positions_in(known, cells) < 0, cells.index)).any():
            warnings.append(
                f"{tables.name}, {table}.txt: {counted(unknown.sum(), 'row')} with a {field} that is not in {where} "
                f"(first in row {unknown.idxmax()}) cannot be used."
            )
    trips, lines = _with_stops(tables, trips, shapes)
    return Feed(tables.name, routes, _with_frequencies(tables, trips), lines, calendar, tuple(warnings))


def _routes(tables: FeedTables) -> pd.DataFrame:
    rows = tables.unique("routes", "route_id")
    route_type = as_numbers(rows["route_type"], False)
    tables.refuse("routes", "route_type", route_type.isna(), "is no number, such as 3 for a bus")
    short, long = rows["route_short_name"], rows["route_long_name"]
    name = short.where(short != "", long.where(long != "", rows["route_id"]))
    routes = pd.DataFrame({"short_name": short, "route_name": name, "is_bus": route_type.isin(_BUS_TYPES)})
    return routes.set_axis(pd.Index(rows["route_id"]))


def _with_stops(
    tables: FeedTables, trips: pd.DataFrame, shapes: dict[str, Floats]
) -> tuple[pd.DataFrame, list[Floats]]:
    """Add each trip's times, ends, distance, line and fault, and return the lines too."""
    stops, calls = tables.unique("stops", "stop_id"), tables["stop_times"]
    sequence = as_numbers(calls["stop_sequence"], False)
    tables.refuse("stop_times", "stop_sequence", sequence.isna(), "is no number")
    trip, stop = _positions_in(trips["trip_id"], calls["trip_id"]), _positions_in(stops["stop_id"], calls["stop_id"])
    order = np.lexsort((sequence, trip))
    bounds = np.searchsorted(trip[order], np.arange(len(trips) + 1))
    # A stop that stops.txt lacks is -1, and so takes the last of these.
    points = np.vstack([positions(stops["stop_lat"], stops["stop_lon"]), [np.nan, np.nan]])
    names = np.append(stops["stop_name"].where(stops["stop_name"] != "", stops["stop_id"]), "")

    trips = trips.copy()
    for end, at in (("start", bounds[:-1]), ("end", bounds[1:] - 1)):
        rows = order[np.clip(at, 0, len(order) - 1)]
        call = calls.iloc[rows].set_axis(trips.index)
        arrival_s, departure_s = service_seconds(call["arrival_time"]), service_seconds(call["departure_time"])
        # A bus is bound to a trip from when it is due at the first stop, and may leave as it reaches the last.
        trips[f"{end}_s"] = np.fmin(arrival_s, departure_s)
        trips[f"{end}_wait_s"] = (departure_s - trips[f"{end}_s"]).fillna(0)
        trips[f"{end}_stop"], trips[f"{end}_name"] = call["stop_id"], names[stop[rows]]
        trips[[f"{end}_lat", f"{end}_lon"]] = points[stop[rows]]
    faults = {
        "fewer than two stops": np.diff(bounds) < 2,
        "no readable time at the first or last stop": trips["start_s"].isna() | trips["end_s"].isna(),
        "an end before the start (after midnight, GTFS counts on from 24:00)": trips["end_s"] < trips["start_s"],
        "no position for the first or last stop": trips["start_lat"].isna() | trips["end_lat"].isna(),
    }
    trips["fault"] = np.select(list(faults.values()), list(faults), "")
    measures, lines = _measured(trips, np.split(stop[order], bounds)[1:-1], points, shapes)
    return trips.join(measures), lines


def _positions_in(ids: pd.Series | pd.Index, cells: pd.Series) -> Ints:
    codes, distinct = pd.factorize(cells)
    return pd.Index(ids).get_indexer(distinct)[codes]


def _measured(
    trips: pd.DataFrame, calls: list[Ints], points: Floats, shapes: dict[str, Floats]
) -> tuple[pd.DataFrame, list[Floats]]:
    """Return each usable trip's distance and line, and the lines. Trips with one shape and stops are measured once."""
    lines, line_of_shape = list(shapes.values()), {shape: at for at, shape in enumerate(shapes)}

    def measure(shape: str, stops: Ints) -> tuple[float, int, bool]:
        placed = points[stops][~np.isnan(points[stops, 0])]
        if shape in shapes and (km := km_along(shapes[shape], placed)) >= 0:
            return km, line_of_shape[shape], True
        lines.append(placed)
        return STOP_TO_STOP_FACTOR * leg_km(placed).sum(), len(lines) - 1, False

    patterns: dict[tuple[str, bytes], tuple[float, int, bool]] = {}
    rows = []
    for shape, fault, stops in zip(trips["shape_id"].tolist(), trips["fault"].tolist(), calls, strict=True):
        pattern = shape, stops.tobytes()
        if not fault and pattern not in patterns:
            patterns[pattern] = measure(shape, stops)
        rows.append((0.0, -1, False) if fault else patterns[pattern])
    return pd.DataFrame(rows, trips.index, ["distance_km", "line", "on_shape"]), lines


def _with_frequencies(tables: FeedTables, trips: pd.DataFrame) -> pd.DataFrame:
    """Repeat each trip of frequencies.txt at its headways. Its own stop times then give only how long it takes."""
    rows = tables["frequencies"].drop_duplicates()
    start, end = service_seconds(rows["start_time"]), service_seconds(rows["end_time"])
    headway = as_numbers(rows["headway_secs"], False)
    is_whole = rows["headway_secs"].str.fullmatch("[0-9]+") & (headway >= 1)
    tables.refuse("frequencies", "start_time", start.isna(), "is no time like 06:30:00")
    tables.refuse("frequencies", "end_time", ~(end >= start), "is no time after the start_time, like 25:30:00")
    tables.refuse("frequencies", "headway_secs", ~is_whole, "is no whole number of seconds")
    trip = _positions_in(trips["trip_id"], rows["trip_id"])
    # No run begins at the end time.
    counts = np.ceil((end - start) / headway).to_numpy(np.int64) * (trip >= 0)
    RUNS.check(len(trips) + counts.sum(), tables.name)
    window = np.repeat(np.arange(len(rows)), counts)
    turn = np.arange(len(window)) - (np.cumsum(counts) - counts)[window]
    repeated = trips.iloc[trip[window]]
    departures = start.to_numpy()[window] + turn * headway.to_numpy()[window]
    starts = np.maximum(departures - repeated["start_wait_s"].to_numpy(), 0)
    driving_s = repeated["end_s"] - repeated["start_s"] - repeated["start_wait_s"]
    repeated = repeated.assign(start_s=starts, end_s=departures + driving_s.to_numpy())
    return pd.concat([trips[~trips["trip_id"].isin(rows["trip_id"])], repeated])
