"""A file's column names, for choosing among them."""

from pathlib import Path

from chargeplan.readers.energy.series_times import unpivot_days
from chargeplan.readers.formats.files import read_files
from chargeplan.readers.network.demand import unpivot_matrix
from chargeplan.readers.options import TableOptions
from chargeplan.readers.parsing.table import parse_table
from chargeplan.readers.places.options import ZoneOptions
from chargeplan.readers.places.zone_shapes import read_shapes
from chargeplan.readers.streets.reader import street_format


def header_of(path: Path, options: TableOptions) -> list[str]:
    """Return the names of a file's columns as its reader sees them, after any unpivoting."""
    files = read_files(path)
    if any(map(street_format, files.values())):
        return []
    if isinstance(options, ZoneOptions) and (shapes := read_shapes(files, path.name, options)):
        return list(shapes.attributes)
    raw = parse_table(max(files.values(), key=len, default=b""), path.name, options)
    return list(unpivot_days(unpivot_matrix(raw)).cells)
