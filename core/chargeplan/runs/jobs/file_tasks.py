"""The Data page's work, done in a worker so that a large file holds up no other visitor."""

import contextlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from chargeplan.charts.display import Display
from chargeplan.charts.previews import Preview, preview
from chargeplan.domain.errors import InputError
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.depot.gtfs import GtfsReading
from chargeplan.readers.energy.options import TariffOptions
from chargeplan.readers.energy.tariffs import read_tariff
from chargeplan.readers.formats.files import file_version
from chargeplan.readers.headers import header_of
from chargeplan.readers.options import TableOptions
from chargeplan.readers.places.zones import ZoneReading
from chargeplan.readers.places.zones_from_trips import cluster_zones, hexagon_zones, to_geojson
from chargeplan.readers.recognition import kind_of
from chargeplan.readers.trips.options import TripOptions
from chargeplan.readers.trips.zone_fit import ZoneFit, trips_by_zone, zone_fit
from chargeplan.runs.bill import Bill, load_in, price_load
from chargeplan.runs.imports.kinds import Source

MAX_ROWS_SHOWN = 200  # Enough to recognise a table by, and quick to send to the page.


@dataclass(frozen=True)
class Inspection:
    """What a page shows of a file. It is small, whatever the file's size."""

    header: list[str]
    """The names of the file's columns."""
    error: InputError | None = None
    columns: dict[str, str] = field(default_factory=dict)
    choices: dict[str, list[str]] = field(default_factory=dict)
    rows: int = 0
    first_rows: pd.DataFrame | None = None
    left_out: pd.DataFrame | None = None
    """The rows left out, by number and reason alone."""
    preview: Preview | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def _version(source: Source | None) -> Hashable:
    """Return a value that changes with a source's file or reading options."""
    if source is None:
        return None
    others = _version(source.zones), _version(source.nodes)
    return file_version(str(source.path)), source.kind, source.options.model_dump_json(), others


@dataclass(frozen=True)
class RecogniseTask:
    """Yields each file's kind, or None if it is unknown, or the error if the file cannot be read."""

    paths: tuple[Path, ...]

    @property
    def key(self) -> Hashable:
        """The files' paths."""
        return "recognise", self.paths

    def __call__(self, workspace: Workspace) -> Iterator[str | InputError | None]:
        for path in self.paths:
            try:
                yield kind_of(path)
            except InputError as error:
                yield error


@dataclass(frozen=True)
class InspectTask:
    """Reads a file, and yields its `Inspection`."""

    source: Source
    display: Display

    @property
    def key(self) -> Hashable:
        """The file's version, its reading options and the unit of distance."""
        return "inspect", _version(self.source), self.display.miles

    def __call__(self, workspace: Workspace) -> Iterator[Inspection]:
        source, header = self.source, []
        if isinstance(source.options, TableOptions):
            with contextlib.suppress(InputError):
                header = header_of(source.path, source.options)
        try:
            reading = source.read()
        except InputError as error:
            yield Inspection(header, error)
            return
        table = reading.table
        outlines = reading.outlines if isinstance(reading, ZoneReading) else None
        lines = reading.shapes if isinstance(reading, GtfsReading) else outlines
        yield Inspection(
            list(dict.fromkeys([*header, *reading.columns.values()])),
            columns=reading.columns,
            choices=reading.choices,
            rows=len(table),
            first_rows=table.head(MAX_ROWS_SHOWN).copy(),
            left_out=reading.left_out[["row", "reason"]].astype({"reason": "category"}),
            preview=preview(source.kind, table, lines, self.display),
            warnings=reading.warnings,
            notes=reading.notes,
        )


@dataclass(frozen=True)
class ZonesTask:
    """Makes zones from trips, and yields them as GeoJSON."""

    trips: Source
    resolution: int | None
    clusters: int | None

    @property
    def key(self) -> Hashable:
        """The trips' version, and the kind of zones."""
        return "zones", _version(self.trips), self.resolution, self.clusters

    def zones(self) -> pd.DataFrame:
        """Return the H3 hexagons at `resolution` or, without one, `clusters` k-means clusters."""
        trips = self.trips.read().table
        if self.resolution is None:
            return cluster_zones(trips, self.clusters or 0)
        return hexagon_zones(trips, self.resolution)

    def __call__(self, workspace: Workspace) -> Iterator[bytes]:
        yield to_geojson(self.zones())


@dataclass(frozen=True)
class MatchZonesTask:
    """Yields a `ZoneFit` for each candidate zone file, in order, or nothing if the trips need no zones."""

    trips: Source
    candidates: tuple[Source, ...]

    @property
    def key(self) -> Hashable:
        """The versions and reading options of all files."""
        return "match zones", _version(self.trips), tuple(map(_version, self.candidates))

    def __call__(self, workspace: Workspace) -> Iterator[ZoneFit]:
        assert isinstance(self.trips.options, TripOptions)
        trips = trips_by_zone(self.trips.path, self.trips.options)
        if trips is None:
            return
        for candidate in self.candidates:
            try:
                yield zone_fit(trips, candidate.read())
            except InputError:
                yield ZoneFit()


@dataclass(frozen=True)
class BillTask:
    """Prices a load curve or a charging log under each tariff, and yields each `Bill`, or why it cannot be read."""

    tariffs: tuple[tuple[Path, TariffOptions], ...]
    load: Source

    @property
    def key(self) -> Hashable:
        """The versions and reading options of all files."""
        return "bill", tuple((file_version(str(path)), options) for path, options in self.tariffs), _version(self.load)

    def __call__(self, workspace: Workspace) -> Iterator[Bill | InputError]:
        load = load_in(self.load)
        for path, options in self.tariffs:
            try:
                tariff = read_tariff(path, options)
            except InputError as error:
                yield error
            else:
                yield price_load(tariff, load)
