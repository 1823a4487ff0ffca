"""One service day of a GTFS timetable, as a table of its runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S, HOUR_S, to_times
from chargeplan.domain.wording import counted
from chargeplan.readers.depot.duties import MAX_MEAN_KMH
from chargeplan.readers.depot.gtfs_calendar import iso_date, weekday
from chargeplan.readers.depot.gtfs_feed import Feed, load_feed
from chargeplan.readers.depot.gtfs_files import WEEKDAYS
from chargeplan.readers.depot.gtfs_shapes import STOP_TO_STOP_FACTOR, drawn_points
from chargeplan.readers.depot.options import GtfsOptions, ServiceDayOptions
from chargeplan.readers.options import MAX_LISTED, Options
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.rows import counts_by_reason, midnight_s

_COLUMNS = [
    *("trip_id", "route_id", "route_name", "block_id", "start_time", "end_time", "start_stop", "end_stop"),
    *("start_name", "end_name", "start_lat", "start_lon", "end_lat", "end_lon", "distance_km"),
]
_FRIDAY = 4
# On either side of the date, which gives five of each day of the week.
_DAYS_AROUND = 17
# Routes' names are short, and the user must find theirs among them.
_MAX_LISTED_ROUTES = 5 * MAX_LISTED


@dataclass(frozen=True)
class GtfsReading(Reading):
    """A row for each run of a service day, in order of start. The rows left out are those of trips.txt."""

    date: str
    shapes: pd.DataFrame
    """`route_id, route_name, shape_id, lat, lon`: the day's lines, simplified, with their points in order."""
    week_km: float
    """What the picked routes drive in a usual week around the date, holidays aside."""


def read_gtfs(path: Path, options: GtfsOptions, date: str | None = None, routes: Sequence[str] = ()) -> GtfsReading:
    """Read one service day of a feed, as `service_day` picks it."""
    return service_day(load_feed(path, options), date, routes)


def import_gtfs(path: Path, options: ServiceDayOptions) -> GtfsReading:
    """Read one service day outside a study, where the date is an option and no scenario's key."""
    return service_day(load_feed(path, GtfsOptions()), options.date, date_key="--date")


def service_day(
    feed: Feed, date: str | None = None, routes: Sequence[str] = (), *, date_key: str = "depot.date"
) -> GtfsReading:
    """Pick the runs of an ISO date, or of the busiest weekday; on routes by id or short name, or on all bus routes.

    `date_key` is what messages tell the user to set.
    """
    notes, warnings = list[str](), list(feed.warnings)
    picked = _named_routes(feed, routes, warnings) if routes else _bus_routes(feed, notes)
    runs = feed.runs[feed.runs["route_id"].isin(picked)]
    day, busiest = _pick_day(feed, runs, date, date_key, notes)
    of_day = runs[runs["service_id"].isin(feed.calendar.services_on(day))]
    if routes and len(idle := picked.difference(of_day["route_id"].unique())):
        warnings.append(f"{feed.name} has no trips on {iso_date(day)} for these of depot.routes: {_names(feed, idle)}.")
    usable, left_out = _without_faults(feed, of_day, warnings)
    usable = usable.sort_values(["start_s", "end_s"], kind="stable", ignore_index=True)
    table = usable.assign(
        route_name=usable["route_id"].map(feed.routes["route_name"]),
        start_time=to_times(usable["start_s"].to_numpy() + day * DAY_S),
        end_time=to_times(usable["end_s"].to_numpy() + day * DAY_S),
    )
    notes += [*_distance_notes(feed, table), *_block_notes(feed, table)]
    warnings += _doubts(feed, table)
    week_km = _week_km(feed, runs, day, notes, warnings)
    return GtfsReading(
        table[_COLUMNS],
        left_out,
        tuple(warnings),
        tuple(notes),
        iso_date(day),
        _shapes(feed, table),
        week_km,
        choices={"routes": _labels(feed, feed.routes.index[feed.routes["is_bus"]]), "date": [iso_date(busiest)]},
    )


def _labels(feed: Feed, ids: pd.Index) -> list[str]:
    """Return what picks these routes: the short name, or the id where that is missing or is another's id."""
    short = feed.routes.loc[ids, "short_name"]
    return list(dict.fromkeys(name if name and name not in feed.routes.index else id_ for id_, name in short.items()))


def _names(feed: Feed, ids: pd.Index) -> str:
    labels = _labels(feed, ids)
    more = f" and {len(labels) - _MAX_LISTED_ROUTES:,} more" if len(labels) > _MAX_LISTED_ROUTES else ""
    return ", ".join(labels[:_MAX_LISTED_ROUTES]) + more


def _bus_routes(feed: Feed, notes: list[str]) -> pd.Index:
    ids, is_bus = feed.routes.index, feed.routes["is_bus"]
    if not is_bus.any():
        raise InputError(
            f"{feed.name} has no bus route. To plan others, set depot.routes to some of: {_names(feed, ids)}."
        )
    if not is_bus.all():
        notes.append(
            f"{feed.name}: rail, ferry, trolleybus and like routes were passed over: {_names(feed, ids[~is_bus])}."
        )
    return ids[is_bus]


def _named_routes(feed: Feed, names: Sequence[str], warnings: list[str]) -> pd.Index:
    """Return the ids of the routes with these ids or short names. An id goes before another route's name."""
    ids, is_bus = feed.routes.index, feed.routes["is_bus"].to_numpy()
    picked = np.zeros(len(ids), bool)
    for name in (str(name).strip() for name in names):
        by_id, by_name = ids == name, (feed.routes["short_name"].str.lower() == name.lower()).to_numpy() & bool(name)
        if not (by_id.any() or by_name.any()):
            raise InputError(f"{feed.name} has no route '{name}'. Set depot.routes to some of: {_names(feed, ids)}.")
        if by_id.any() and (by_name & ~by_id).any():
            warnings.append(
                f"{feed.name}: '{name}' in depot.routes was taken as a route's id. For the route that is called so, "
                f"give its id: {', '.join(ids[by_name & ~by_id])}."
            )
        # A tram and a bus may both be the 5.
        picked |= next(found for found in (by_id, by_name & is_bus, by_name) if found.any())
    if (others := picked & ~is_bus).any():
        warnings.append(f"{feed.name}: these of depot.routes are no bus routes: {_names(feed, ids[others])}.")
    return ids[picked]


def _pick_day(feed: Feed, runs: pd.DataFrame, date: str | None, date_key: str, notes: list[str]) -> tuple[int, int]:
    """Return the service day, and the day that is taken if none is given."""
    trips = feed.calendar.daily_sums(runs["service_id"].value_counts())
    trips = trips[trips > 0]
    if trips.empty:
        remedy = " ".join(feed.warnings) or "Check its calendar, or set depot.routes to others."
        raise InputError(f"{feed.name} has no trips on any day for these routes. {remedy}")
    on_weekdays = trips[weekday(trips.index) <= _FRIDAY]
    busiest = int((on_weekdays if len(on_weekdays) else trips).idxmax())
    if date is None:
        notes.append(
            f"{feed.name}: the service day is {_in_words(busiest)}, the first "
            f"{'weekday' if len(on_weekdays) else 'day'} with the most trips ({trips[busiest]:,.0f}). "
            f"Set {date_key} for another."
        )
        return busiest, busiest
    day = int(midnight_s(date) // DAY_S)
    if day not in trips.index:
        names = [WEEKDAYS[number].title() for number in np.unique(weekday(trips.index))]
        days = f" ({', '.join(names)})" if len(names) < len(WEEKDAYS) else ""
        nearest = trips.index[np.argmin(np.abs(trips.index - day))]
        cause = (
            f"{feed.name} has no trips on {_in_words(day)}. The routes run on {counted(len(trips), 'day')} "
            f"from {iso_date(trips.index[0])} to {iso_date(trips.index[-1])}{days}. The nearest is "
            f"{iso_date(nearest)}, and the busiest {iso_date(busiest)}."
        )
        question = Options.unsettled(cause, date_key.removeprefix("--"), f"Set {date_key} to one of those days.")
        question.choices = [iso_date(busiest)]
        raise question
    if trips[day] < trips[busiest]:
        notes.append(
            f"{feed.name}: the service day, {_in_words(day)}, has {counted(trips[day], 'trip')}. "
            f"{_in_words(busiest)} has {trips[busiest]:,.0f}."
        )
    return day, busiest


def _in_words(day: int) -> str:
    return f"{WEEKDAYS[weekday(day)].title()} {iso_date(day)}"


def _without_faults(feed: Feed, runs: pd.DataFrame, warnings: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the usable runs, and the table of the trips that are left out."""
    faulty = runs[runs["fault"] != ""].drop_duplicates("trip_id").sort_index()
    left_out = faulty.rename(columns={"fault": "reason"}).reset_index(names="row")[
        ["row", "reason", "trip_id", "route_id"]
    ]
    usable = runs[runs["fault"] == ""]
    if usable.empty:
        raise InputError(
            f"{feed.name}, trips.txt has no usable trip that day. It has {counts_by_reason(left_out)}. Correct them."
        )
    if len(left_out):
        warnings.append(
            f"{feed.name}, trips.txt: {len(left_out):,} of the day's {runs['trip_id'].nunique():,} trips were left "
            f"out. Trips with {counts_by_reason(left_out)}."
        )
    return usable, left_out


def _distance_notes(feed: Feed, table: pd.DataFrame) -> Iterator[str]:
    if on_shape := table["on_shape"].sum():
        yield f"{feed.name}: the distance of {counted(on_shape, 'trip')} is along the shape between its end stops."
    if on_shape < len(table):
        yield (
            f"{feed.name}: the distance of {counted(len(table) - on_shape, 'trip')} without a shape is that of "
            f"straight lines from stop to stop, plus {STOP_TO_STOP_FACTOR - 1:.0%} for the bends."
        )


def _block_notes(feed: Feed, table: pd.DataFrame) -> Iterator[str]:
    """Yield a note on trips without a block, and on blocks that are not one bus. `table` is in order of start."""
    in_blocks = table[table["block_id"] != ""]
    if len(in_blocks) < len(table):
        yield f"{feed.name}: the day has {counted(len(table) - len(in_blocks), 'trip')} without a block."
    free_s = in_blocks.groupby("block_id")["end_s"].shift()
    if len(shared := in_blocks["block_id"][in_blocks["start_s"] < free_s].unique()):
        yield (
            f"{feed.name}: trips overlap in {len(shared):,} of the day's blocks (first in '{shared[0]}'), so such a "
            "block is not one bus."
        )


def _doubts(feed: Feed, table: pd.DataFrame) -> Iterator[str]:
    """Yield a warning for each kind of trip that is kept but looks wrong."""
    hours = (table["end_s"] - table["start_s"]) / HOUR_S
    doubts = {
        "a shape that is missing or does not follow the stops, so the distance was taken from the stops": (
            ~table["on_shape"] & (table["shape_id"] != "")
        ),
        # Timetables are rounded to the minute.
        f"a mean speed over {MAX_MEAN_KMH} km/h. Check the times and the stops' positions": (
            table["distance_km"] > MAX_MEAN_KMH * (hours + 1 / 60)
        ),
        "over 24 hours from the first stop to the last. Check the times": hours > 24,
    }
    for doubt, flags in doubts.items():
        if flags.any():
            first = table["trip_id"][flags].iloc[0]
            yield f"{feed.name} has {counted(flags.sum(), 'trip')} (first '{first}') with {doubt}."


def _week_km(feed: Feed, runs: pd.DataFrame, day: int, notes: list[str], warnings: list[str]) -> float:
    """Return the km of a usual week: the median of each day of the week near the date, which no holiday moves."""
    calendar = feed.calendar
    km = calendar.daily_sums(runs.groupby("service_id")["distance_km"].sum())
    # Sums of floats leave a trace on days without service.
    in_service = km.index[km > 1e-6].union([day])
    near = km.loc[max(in_service[0], day - _DAYS_AROUND) : min(in_service[-1], day + _DAYS_AROUND)]
    # Of two middle days the larger counts, since holidays have less service.
    usual = near.groupby(weekday(near.index)).quantile(0.5, interpolation="higher")
    week_km = float(max(usual.sum(), km[day]))
    notes.append(f"{feed.name}: these routes drive {week_km:,.0f} km in a usual week around {iso_date(day)}.")
    if (days := calendar.last - calendar.first + 1) < 7:
        warnings.append(
            f"{feed.name} covers only {counted(days, 'day')}, so the rest of its week counts as without service."
        )
    return week_km


def _shapes(feed: Feed, table: pd.DataFrame) -> pd.DataFrame:
    drawn = table.drop_duplicates(["route_id", "line"]).sort_values(["route_id", "line"])
    shape_id = drawn["shape_id"].where(drawn["on_shape"], "stops of " + drawn["trip_id"])
    labels = drawn[["route_id", "route_name"]].assign(shape_id=shape_id)
    return drawn_points(labels, [feed.lines[line] for line in drawn["line"]])
