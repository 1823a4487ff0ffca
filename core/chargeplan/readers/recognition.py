"""Which kind of data a file holds, going by its columns and contents."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.readers.charging.choices import find_choice_columns
from chargeplan.readers.charging.columns import find_charging_columns
from chargeplan.readers.depot.duty_columns import find_duty_columns, says_leaving
from chargeplan.readers.depot.gtfs_files import is_feed
from chargeplan.readers.energy import grid_mix, series
from chargeplan.readers.energy.series_times import unpivot_days
from chargeplan.readers.formats.encodings import decode
from chargeplan.readers.formats.files import GEOPACKAGE, SHAPEFILE, read_files
from chargeplan.readers.freight import evrptw, reader
from chargeplan.readers.network import demand, links, nodes
from chargeplan.readers.options import UnsettledError
from chargeplan.readers.parsing.columns import find_column, named_columns, position_by_contents
from chargeplan.readers.parsing.table import RawTable, parse_table
from chargeplan.readers.places import candidates, stations, zones
from chargeplan.readers.places.station_chargers import LEVELS, numbered_connectors
from chargeplan.readers.streets.reader import street_format
from chargeplan.readers.times.timestamps import approximate_seconds
from chargeplan.readers.trips.columns import find_trip_columns
from chargeplan.readers.trips.options import TripOptions
from chargeplan.readers.trips.traces import find_trace_columns

# Tariffs and GeoJSON zones are no tables, and are told by keys near the start of their text.
_TARIFF = re.compile(r'"(energyrate|demandrate|flatdemand)stru(cture|x)"|^\[tariff\]', re.IGNORECASE | re.MULTILINE)
_HEAD_BYTES = 2_000_000
_POLYGON = re.compile(r'"type"\s*:\s*"(Multi)?Polygon"')


def kind_of(path: Path) -> str | None:
    """Return the kind of data in a file, or None if no kind fits. A file that cannot be opened raises."""
    if is_feed(path):
        return "gtfs"
    files = read_files(path)
    if any(data.startswith((SHAPEFILE, GEOPACKAGE)) for data in files.values()):
        return "zones"
    if not files:
        raise InputError(f"{path.name} holds no data file. Give one with a table in it.")
    data = max(files.values(), key=len)
    if street_format(data):
        return "streets"
    with contextlib.suppress(InputError):
        head = decode(data[:_HEAD_BYTES], path.name)[0]
        if _TARIFF.search(head):
            return "tariff"
        if evrptw.is_instance(head):
            return "instance"
        if head.lstrip().startswith("{") and _POLYGON.search(head):
            return "zones"
    raw = unpivot_days(demand.unpivot_matrix(parse_table(data, path.name, TripOptions())))
    return next((kind for kind, fits in _TESTS if _passes(fits, raw)), None)


def _passes(fits: Callable[[RawTable], object], raw: RawTable) -> bool:
    try:
        return bool(fits(raw))
    except InputError:
        return False


def _has_roles(raw: RawTable, names: Mapping[str, Sequence[str]], *roles: str) -> bool:
    return set(roles) <= set(named_columns(raw, names))


def _is_demand(raw: RawTable) -> bool:
    has_coordinates = find_column(raw, r".*(lat|latitude)")
    return _has_roles(raw, demand.NAMES, "origin", "destination", "trips") and not has_coordinates


def _is_trips(raw: RawTable) -> bool:
    try:
        return bool(find_trip_columns(raw, None))
    except UnsettledError as question:
        return question.option == "zones" and not _passes(_is_charging, raw)


def _is_charging(raw: RawTable) -> bool:
    columns = find_charging_columns(raw)
    # A meter's readings have a start and an end too, but all are equally long.
    if "departure" not in columns:
        return len(raw.sample) < 10 or "stay" not in columns or raw.sample[columns["stay"]].nunique() > 1
    stays = _seconds_between(raw, columns["arrival"], columns["departure"])
    return len(stays) < 10 or not stays.value_counts(normalize=True).max() > 0.9


def _is_duties(raw: RawTable) -> bool:
    columns = find_duty_columns(raw)
    if not _passes(find_charging_columns, raw):
        # The two ends of a road link can be numbers under "from" and "to".
        return not _is_links(raw) or _seconds_between(raw, columns["leaves"], columns["returns"]).notna().any()
    # A charging log may have a distance too, but there a vehicle arrives first and leaves later.
    away_s = _seconds_between(raw, columns["leaves"], columns["returns"])
    return says_leaving(columns["leaves"]) and bool(away_s.median() > 0)


def _seconds_between(raw: RawTable, first: str, second: str) -> pd.Series:
    # A bare time of day gets an arbitrary date.
    first_s, second_s = (
        approximate_seconds(raw.sample[column].astype("str").str.replace(r"^(\d\d?:)", r"2000-01-01 \1", regex=True))
        for column in (first, second)
    )
    return second_s - first_s


def _is_customers(raw: RawTable) -> bool:
    columns = named_columns(raw, reader.CUSTOMER_NAMES)
    has_freight = "demand_kg" in columns and {"ready_h", "due_h", "service_min", "is_depot"} & set(columns)
    return "customer_id" in columns and bool(has_freight or find_column(raw, r"customer(id|no|number|name)?"))


def _is_sites(raw: RawTable) -> bool:
    columns = set(named_columns(raw, reader.SITE_NAMES))
    return "site_id" in columns and bool({"available_kw", "port_price", "upgrade_price_per_kw", "max_ports"} & columns)


def _is_stations(raw: RawTable) -> bool:
    columns = named_columns(raw, stations.NAMES)
    has_position = "lat" in columns or position_by_contents(raw, columns)
    has_chargers = {"chargers", "kw", "station_kw", "connections", *LEVELS} & set(columns) or numbered_connectors(raw)
    # The nodes of a corridor may list their chargers too.
    return bool(has_position and has_chargers and not find_column(raw, "node(id)?"))


def _is_links(raw: RawTable) -> bool:
    if raw.has_header:
        return _has_roles(raw, links.NAMES, "origin", "destination", "distance_km")
    columns = links.links_by_contents(raw, {})
    return bool(columns) and all((raw.sample_numbers(columns[end]) % 1 > 0).sum() == 0 for end in list(columns)[:2])


def _is_streets(raw: RawTable) -> bool:
    # The links of a corridor may name their highway too, but none is a residential street.
    column = find_column(raw, "highway|roadclass")
    has_small_roads = column and raw.sample[column].isin(["residential", "tertiary", "local"]).any()
    return bool(has_small_roads) and _has_roles(raw, links.NAMES, "origin", "destination")


def _is_candidates(raw: RawTable) -> bool:
    return _has_roles(raw, candidates.NAMES, "name", "lat", "lon")


def _is_nodes(raw: RawTable) -> bool:
    if raw.has_header:
        return bool(find_column(raw, nodes.NAMES["node"][0], *nodes.NAMES["weight"]))
    return raw.cells.shape[1] in (3, 4) and raw.sample_numbers("column_1").dropna().nunique() == len(raw.sample)


def _is_grid_mix(raw: RawTable) -> bool:
    columns = named_columns(raw, grid_mix.NAMES)
    fuels = [column for column in raw.cells if grid_mix.known_intensity(column)]
    return "g_per_kwh" in columns or {"fuel", "power"} <= set(columns) or len(fuels) > 1


def _is_zones(raw: RawTable) -> bool:
    return _has_roles(raw, zones.NAMES, "zone", "lat", "lon") or (
        _has_roles(raw, zones.NAMES, "zone", "name") and not _is_load(raw)
    )


def _is_load(raw: RawTable) -> bool:
    if series.meter_columns(raw):
        return True
    return _passes(lambda raw: len(series.find_series_columns(raw, "load")) > 1 or len(raw.cells) % 8760 == 0, raw)


# The more columns a kind needs, the sooner it is tried.
_TESTS: tuple[tuple[str, Callable[[RawTable], object]], ...] = (
    ("demand", _is_demand),
    ("streets", _is_streets),
    ("trips", _is_trips),
    ("duties", _is_duties),
    ("charging", _is_charging),
    ("choices", find_choice_columns),
    ("customers", _is_customers),
    ("sites", _is_sites),
    ("stations", _is_stations),
    ("traces", find_trace_columns),
    ("links", _is_links),
    ("grid_mix", _is_grid_mix),
    ("nodes", _is_nodes),
    ("zones", _is_zones),
    ("solar", series.is_solar),
    ("load", _is_load),
    ("candidates", _is_candidates),
)
