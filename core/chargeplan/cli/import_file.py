"""The `import` command."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from chargeplan.cli.arguments import ColumnMap, parse_column_map, with_reading_flags
from chargeplan.cli.terminal import print_diagnostics
from chargeplan.domain.errors import InputError
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.domain.wording import counted
from chargeplan.readers.formats.limits import LimitError
from chargeplan.readers.options import TableOptions, UnsettledError
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.places.options import ZoneOptions
from chargeplan.readers.places.zones_from_trips import cluster_zones, hexagon_zones, to_geojson
from chargeplan.readers.recognition import kind_of
from chargeplan.runs.imports.kinds import KINDS, Source, checked_options
from chargeplan.runs.storage.output import write_files

KindName = StrEnum("KindName", list(KINDS))  # type: ignore[misc]
# These need so few columns that many a damaged table passes for one of them.
_LOOSE_KINDS = ("nodes", "zones", "solar", "load", "candidates")


@with_reading_flags({name: kind.options for name, kind in KINDS.items()})
def import_file(
    kind: Annotated[KindName, typer.Argument(help="What the file holds.", metavar="KIND", show_choices=True)],
    file: Annotated[Path, typer.Argument(help="In any usual format; also packed. For traces and gtfs, also a folder.")],
    out: Annotated[Path, typer.Option(help="The clean CSV to write.")],
    mapping: ColumnMap = None,
    zones: Annotated[Path | None, typer.Option(help="For trips that have zone ids: the zone file.")] = None,
    nodes: Annotated[Path | None, typer.Option(help="For streets that are a table of links: their nodes.")] = None,
    hexagons: Annotated[int | None, typer.Option(help="Make zones from trips: an H3 resolution, 4 to 10.")] = None,
    clusters: Annotated[int | None, typer.Option(help="Make zones from trips: how many.")] = None,
    **flags: str | None,
) -> None:
    """Write a file's clean table, or the zones made from its trips, to `out`, and the rows left out beside it."""
    makes_zones = hexagons is not None or clusters is not None
    if makes_zones and (kind != "zones" or None not in (hexagons, clusters)):
        raise InputError("Give one of --hexagons and --clusters, as in: import zones TRIPS --clusters 30.")
    options = flags | {"columns": parse_column_map(mapping) or None}
    source = _source(file, "trips" if makes_zones else kind, zones, options)
    if nodes and kind != "streets":
        print_diagnostics(warnings=[f"--nodes does not apply to {kind} and was not used."])
    reading = _read(replace(source, nodes=Source(nodes, "nodes", TableOptions())) if nodes else source)
    table = reading.table
    if makes_zones:
        table = cluster_zones(table, clusters or 0) if hexagons is None else hexagon_zones(table, hexagons)
        as_shapes = out.suffix.lower() in (".geojson", ".json")
        files = {out: to_geojson(table) if as_shapes else to_csv(table.drop(columns="geometry"))}
    else:
        files = {out: to_csv(table)}
    left_out = out.parent / f"{out.stem}_left_out.csv"
    # An earlier import's list would otherwise pass for this one's.
    if len(reading.left_out) or left_out.exists():
        files[left_out] = to_csv(reading.left_out)
    inputs = list(file.iterdir()) if file.is_dir() else [file]
    write_files(files, [*inputs, *filter(None, (zones, nodes))])
    print_diagnostics(reading.notes, reading.warnings)
    typer.echo(f"{counted(len(table), KINDS[kind].row)} written to {out}")
    if len(reading.left_out):
        typer.echo(f"{counted(len(reading.left_out), 'row')} left out, listed in {left_out}")


def _read(source: Source) -> Reading:
    """Read a file. If it is refused and plainly holds another kind of data, name the importer for that."""
    try:
        return source.read()
    except InputError as error:
        # Any other question shows that the reader found its columns, and a large file is not unpacked twice.
        is_settled = isinstance(error, UnsettledError) and error.option != "columns"
        try:
            found = None if is_settled or isinstance(error, LimitError) else kind_of(source.path)
        except InputError:
            found = None
        if found not in KINDS or found in (source.kind, *_LOOSE_KINDS):
            raise
        hint = f"{source.path.name} looks like another kind of file. Try: chargeplan import {found}"
        raise InputError(f"{error}\n{hint}") from None


def _source(file: Path, kind: str, zones: Path | None, flags: dict[str, Any]) -> Source:
    """Return the file with its reading options, and warn of the flags that do not apply to its kind."""
    given = {name: value for name, value in flags.items() if value is not None}
    model, zone_source = KINDS[kind].options, None
    if zones and kind == "trips":
        zone_flags: dict[str, Any] = {name: given.pop(name) for name in ("crs", "layer") if name in given}
        zone_source = Source(zones, "zones", checked_options(ZoneOptions, zone_flags))
    unused = [name for name in given if name not in model.model_fields]
    if zones and not zone_source:
        unused.append("zones")
    spelt = ("map" if name == "columns" else name.replace("_", "-") for name in unused)
    print_diagnostics(warnings=[f"--{flag} does not apply to {kind} and was not used." for flag in spelt])
    options = checked_options(model, {name: value for name, value in given.items() if name not in unused})
    return Source(file, kind, options, zone_source)
