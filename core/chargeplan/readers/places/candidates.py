"""The places where new stations may go, as a table or as shapes, to a clean table."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from chargeplan.readers.formats.files import only_file, read_files
from chargeplan.readers.parsing.columns import (
    LAT,
    LON,
    Columns,
    column_note,
    named_columns,
    position_by_contents,
    require_columns,
)
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.rows import coordinate_faults, drop_invalid_rows, outlier_warnings
from chargeplan.readers.parsing.table import RawTable, parse_table, table_from_records
from chargeplan.readers.places.options import CandidateOptions
from chargeplan.readers.places.zone_shapes import read_shapes, to_degrees

# For each role, the patterns of its column's name, in order of preference.
NAMES = {
    "lat": (*LAT, "northing"),
    "lon": (*LON, "easting"),
    "name": (
        r"(candidate|site|location|carpark|station)?name|candidate|site|carpark|label|title",
        r".*name|address",
        r"(candidate|site|location|carpark|station)?(id|no|number|code)",
    ),
}


def read_candidates(path: Path, options: CandidateOptions) -> Reading:
    """Read places with `lat`, `lon` and a `name` of their own. An outline, as of a car park, gives a point in it."""
    files = read_files(path)
    notes: list[str] = []
    if shapes := read_shapes(files, path.name, options):
        attributes = shapes.attributes if shapes.attributes.shape[1] else shapes.attributes.assign(shape="")
        raw = table_from_records(attributes, path.name, options, shapes.warnings)
        columns = {role: column for role, column in named_columns(raw, NAMES).items() if role == "name" and column}
        places = _positions(raw, shapely.point_on_surface(shapely.make_valid(shapes.geometry)))
        notes += shapes.notes
    else:
        raw = parse_table(only_file(files, path.name), path.name, options)
        columns = named_columns(raw, NAMES)
        columns = require_columns(raw, position_by_contents(raw, columns) | columns, "lat", "lon")
        places = _stated_positions(raw, columns, options)
    faults = coordinate_faults([places["lat"]], [places["lon"]])
    selection = drop_invalid_rows(raw, faults | {"the position of an earlier row": places.duplicated()}, "sites")
    table = places.assign(name=_names(raw, columns))[selection.usable]
    repeat = table.groupby("name").cumcount()
    table["name"] = table["name"].mask(repeat > 0, table["name"] + " (" + (repeat + 1).astype(str) + ")")
    warnings = (*selection.warnings, *outlier_warnings(raw.name, table["lat"], table["lon"], "site"))
    notes += [column_note(raw, columns)] if columns else []
    return Reading(
        table.reset_index(drop=True), selection.left_out, warnings, (*notes, *selection.notes), columns=columns
    )


def _positions(raw: RawTable, points: np.ndarray) -> pd.DataFrame:
    points = np.where(shapely.is_empty(points), np.array(None), points)
    return pd.DataFrame({"lat": shapely.get_y(points), "lon": shapely.get_x(points)}, raw.cells.index).round(6)


def _stated_positions(raw: RawTable, columns: Columns, options: CandidateOptions) -> pd.DataFrame:
    if options.crs:
        points = shapely.points(raw.numbers(columns["lon"]), raw.numbers(columns["lat"]))
        return _positions(raw, to_degrees(points, options.crs, raw.name, options)[0])
    places = pd.DataFrame({axis: raw.degrees(columns[axis]) for axis in ("lat", "lon")})
    if (places["lat"].abs() > 180).mean() > 0.5:
        raise options.question(f"{raw.name} has positions that are not degrees.", "crs", "their EPSG code")
    return places


def _names(raw: RawTable, columns: Columns) -> pd.Series:
    numbered = pd.Series([f"Site {row + 1}" for row in range(len(raw.cells))], raw.cells.index)
    return raw.labels(columns["name"]).fillna(numbered) if "name" in columns else numbered
