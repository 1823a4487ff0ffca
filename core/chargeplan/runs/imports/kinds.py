"""The kinds of file that can be imported, for the command line and the Data page alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.readers.charging import choices
from chargeplan.readers.charging import columns as charging_columns
from chargeplan.readers.charging.options import ChargingOptions
from chargeplan.readers.charging.reader import read_charging
from chargeplan.readers.depot import duty_columns
from chargeplan.readers.depot.duties import read_duties
from chargeplan.readers.depot.gtfs import import_gtfs
from chargeplan.readers.depot.options import DutyOptions, ServiceDayOptions
from chargeplan.readers.energy import grid_mix, series
from chargeplan.readers.energy.options import SeriesOptions
from chargeplan.readers.freight import reader as freight
from chargeplan.readers.freight.evrptw import read_instance
from chargeplan.readers.network import demand, links, nodes
from chargeplan.readers.options import Options, TableOptions, TimedOptions
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.places import candidates, stations, zones
from chargeplan.readers.places.options import CandidateOptions, StationOptions, ZoneOptions
from chargeplan.readers.streets import tables as street_tables
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.streets.reader import read_streets, with_lines
from chargeplan.readers.trips import traces
from chargeplan.readers.trips.columns import ROLES
from chargeplan.readers.trips.options import TripOptions
from chargeplan.readers.trips.reader import read_trips


@dataclass(frozen=True)
class FileKind:
    """A kind of input file, with its reader and that reader's options."""

    title: str
    row: str
    """What one row of the clean table is."""
    options: type[Options]
    roles: Sequence[str]
    """Our names of the columns that can be mapped."""
    read: Callable[[Path, Any], Reading]


def _read_trips(path: Path, options: TripOptions, zone_table: Any = None) -> Reading:
    return read_trips(path, options, Travel(), zone_table)


def _read_stations(path: Path, options: StationOptions) -> Reading:
    return stations.read_stations(path, options=options)


def _read_streets(path: Path, options: StreetOptions, nodes: "Source | None" = None) -> Reading:
    if nodes is None:
        return with_lines(read_streets(path, options))
    assert isinstance(nodes.options, TableOptions)
    return with_lines(read_streets(path, options, nodes.path, nodes.options))


def _read_instance(path: Path, _: Options) -> Reading:
    return read_instance(path)


# By the name that `chargeplan import` takes.
KINDS = {
    "trips": FileKind("Trips", "trip", TripOptions, ROLES, _read_trips),
    "demand": FileKind("Origin-destination counts", "count", TimedOptions, list(demand.NAMES), demand.read_demand),
    "zones": FileKind("Zones", "zone", ZoneOptions, list(zones.NAMES), zones.read_zones),
    "charging": FileKind("Charging log", "visit", ChargingOptions, list(charging_columns.NAMES), read_charging),
    "choices": FileKind("Choice records", "choice", choices.ChoiceOptions, list(choices.NAMES), choices.read_choices),
    "stations": FileKind("Stations", "station", StationOptions, list(stations.NAMES), _read_stations),
    "traces": FileKind("GPS traces", "point", TimedOptions, list(traces.NAMES), traces.read_traces),
    "links": FileKind("Road links", "link", links.LinkOptions, list(links.NAMES), links.read_links),
    "nodes": FileKind("Road nodes", "node", TableOptions, list(nodes.NAMES), nodes.read_nodes),
    "streets": FileKind("Streets", "link", StreetOptions, list(street_tables.NAMES), _read_streets),
    "candidates": FileKind(
        "Candidate station sites", "site", CandidateOptions, list(candidates.NAMES), candidates.read_candidates
    ),
    "customers": FileKind(
        "Customers", "place", freight.CustomerOptions, list(freight.CUSTOMER_NAMES), freight.read_customers
    ),
    "sites": FileKind("Candidate sites", "site", freight.SiteOptions, list(freight.SITE_NAMES), freight.read_sites),
    "duties": FileKind("Duties", "duty", DutyOptions, list(duty_columns.NAMES), read_duties),
    "gtfs": FileKind("GTFS timetable", "trip", ServiceDayOptions, (), import_gtfs),
    "load": FileKind("Load", "step", SeriesOptions, series.ROLES, series.read_series),
    "solar": FileKind("Solar output", "step", SeriesOptions, series.ROLES, series.read_solar),
    "grid_mix": FileKind("Grid mix", "hour", grid_mix.GridMixOptions, list(grid_mix.NAMES), grid_mix.read_grid_mix),
}
# The kinds whose clean table can take the file's place. That of a timetable is only one of its days, and
# that of streets is many times as large as an extract.
TABLE_KINDS = {
    name: kind for name, kind in KINDS.items() if issubclass(kind.options, TableOptions) and name != "streets"
}
# The Data page also shows benchmarks, which are used as they stand and so cannot be imported.
SHOWN_KINDS = KINDS | {"instance": FileKind("Schneider instance", "place", Options, (), _read_instance)}


@dataclass(frozen=True)
class Source:
    """A file, and how to read it."""

    path: Path
    kind: str
    options: Options
    zones: "Source | None" = None
    """The zone file, for trips that have zone ids."""
    nodes: "Source | None" = None
    """The file of nodes, for streets that are a table of links."""

    def read(self) -> Reading:
        """Read the file into its clean table."""
        if isinstance(self.options, StreetOptions):
            return _read_streets(self.path, self.options, self.nodes)
        if self.zones is None:
            return SHOWN_KINDS[self.kind].read(self.path, self.options)
        assert isinstance(self.options, TripOptions)
        return _read_trips(self.path, self.options, self.zones.read().table)


def kind_for(key: str) -> str:
    """Return the kind of file that a scenario key names. Some, such as tariffs, are not among the `KINDS`."""
    return "links" if key == "inputs.routes" else key.removeprefix("inputs.").removesuffix(".file")


def checked_options(model: type[Options], values: Mapping[str, Any]) -> Any:
    """Return reading options from values that may be text. None stands for the default, and errors name the flags."""
    try:
        return model.model_validate({name: value for name, value in values.items() if value is not None}, strict=False)
    except ValidationError as error:
        problems = (f"--{str(problem['loc'][0]).replace('_', '-')}: {problem['msg']}." for problem in error.errors())
        raise InputError(" ".join(problems).replace("Value error, ", "")) from None
