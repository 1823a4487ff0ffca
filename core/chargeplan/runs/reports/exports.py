"""A result's tables for other programs: a zip of CSV, a workbook, and GeoJSON."""

import io
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xlsxwriter

from chargeplan.charts.display import Display
from chargeplan.charts.street_map import street_credit
from chargeplan.domain.result import Result
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.scenarios.keys import is_synthetic
from chargeplan.runs.storage.input_file import zipped

MAX_SHEET_ROWS = 1_048_575  # Excel's limit, less the header.
MAX_CELL_LENGTH = 32_767  # Excel's limit.
MAX_SHEET_NAME_LENGTH = 27  # Excel's limit of 31, less room for the number of a further sheet.
_LON_LAT = ["lon", "lat"]


def csv_zip(result: Result) -> bytes:
    """Return a zip with a CSV for each table, and the credit of its streets if they have one."""
    files = {f"{name}.csv": to_csv(table) for name, table in result.tables.items()}
    credit = street_credit(result)
    return zipped(files | ({"CREDIT.txt": f"Street data {credit}\n".encode()} if credit else {}))


def workbook(result: Result) -> bytes:
    """Return an Excel workbook with a summary and a sheet for each table. A table too long goes on in the next."""
    buffer = io.BytesIO()
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss", "use_zip64": True}
    with xlsxwriter.Workbook(buffer, options) as book:
        bold = book.add_format({"bold": True})
        for name, table in ({"summary": _summary(result)} | result.tables).items():
            for part, first in enumerate(range(0, max(len(table), 1), MAX_SHEET_ROWS), 1):
                title = name[:MAX_SHEET_NAME_LENGTH]
                sheet = book.add_worksheet(title if part == 1 else f"{title} {part}")
                _write_sheet(sheet, table.iloc[first : first + MAX_SHEET_ROWS], bold)
    return buffer.getvalue()


def has_places(result: Result) -> bool:
    """Return whether the result has stations or routes to export as GeoJSON."""
    presentation = STUDIES[result.study].presentation
    return any(len(_on_the_globe(table(result))) for table in (presentation.stations, presentation.routes))


def geojson(result: Result) -> bytes:
    """Return GeoJSON with stations as points and routes as lines, told apart by the property `layer`."""
    presentation = STUDIES[result.study].presentation
    stations, routes = _on_the_globe(presentation.stations(result)), _on_the_globe(presentation.routes(result))
    points = shapely.points(stations[_LON_LAT].to_numpy(float))
    features = [*_features("station", stations, points), *_route_features(routes)]
    about = {"attribution": credit} if (credit := street_credit(result)) else {}
    return json.dumps({"type": "FeatureCollection", **about, "features": features}, allow_nan=False).encode()


def _summary(result: Result) -> pd.DataFrame:
    presentation, summary = STUDIES[result.study].presentation, result.summary()
    rows: list[tuple[str, Any]] = [
        ("study", presentation.title),
        ("result", presentation.sentence(result, Display())),
        ("how sure", presentation.how_sure(result, Display())),
    ]
    if is_synthetic(result.scenario):
        rows.append(("data", "synthetic"))
    if credit := street_credit(result):
        rows.append(("street data", credit))
    rows += [(name, summary[name]) for name in ("status", "objective", "bound", "gap")]
    rows += result.metrics.items()
    rows += [("warning", line) for line in result.warnings]
    rows += [("note", line) for line in result.notes]
    return pd.DataFrame(rows, columns=["item", "value"], dtype=object)


def _write_sheet(sheet: Any, table: pd.DataFrame, header_format: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, title in enumerate(map(str, table.columns)):
        # The widths fit a metric's name, or else a date and time.
        sheet.set_column(column, column, 34 if sheet.name == "summary" else max(len(title) + 2, 19))
        sheet.write_string(0, column, title, header_format)
    for row, values in enumerate(table.astype(object).itertuples(index=False, name=None), 1):
        for column, value in enumerate(values):
            _write_cell(sheet, row, column, value)


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    """Write a value by its type. Text is written as text, so that nothing becomes a formula or a link."""
    if isinstance(value, str):
        if len(value) > MAX_CELL_LENGTH:
            notice = " [cut: the CSV has all]"
            value = value[: MAX_CELL_LENGTH - len(notice)] + notice
        sheet.write_string(row, column, value)
    elif pd.isna(value):
        return
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif isinstance(value, pd.Timestamp) and value.year > 1900 and not value.tzinfo:
        sheet.write_datetime(row, column, value)
    else:
        _write_cell(sheet, row, column, value.item() if hasattr(value, "item") else str(value))


def _route_features(points: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Join consecutive points that agree in all other columns into a line. One that never moves is left out."""
    properties = points.drop(columns=_LON_LAT).astype(str).fillna("")
    starts_line = (properties != properties.shift()).any(axis=1)
    moves = (points[_LON_LAT] != points[_LON_LAT].shift()).any(axis=1)
    line = starts_line.cumsum()[starts_line | moves]
    line = line[line.duplicated(keep=False)]
    corners = points.loc[line.index]
    shapes = shapely.linestrings(corners[_LON_LAT].to_numpy(float), indices=line.factorize()[0])
    return _features("route", corners[~line.duplicated()], shapes)


def _features(layer: str, table: pd.DataFrame, shapes: np.ndarray) -> Iterator[dict[str, Any]]:
    """Return a feature for each row and its shape. The columns but lon and lat are its properties."""
    # Importing geopandas is slow, and every page imports this module.
    import geopandas

    # Through pandas' JSON, times become ISO 8601, and numbers that JSON lacks become null.
    records = json.loads(table.drop(columns=_LON_LAT).to_json(orient="records", date_format="iso"))
    properties = pd.DataFrame([{"layer": layer} | record for record in records], dtype=object)
    return geopandas.GeoDataFrame(properties, geometry=shapes).iterfeatures(drop_id=True)


def _on_the_globe(table: pd.DataFrame | None) -> pd.DataFrame:
    """Return the rows with a valid lon and lat, to six decimals. Networks on a plane have none."""
    if table is None or "lat" not in table:
        return pd.DataFrame(columns=_LON_LAT)
    table = table.astype(dict.fromkeys(_LON_LAT, float)).round(dict.fromkeys(_LON_LAT, 6))
    return table[table["lat"].between(-90, 90) & table["lon"].between(-180, 180)].reset_index(drop=True)
