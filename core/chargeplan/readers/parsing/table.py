"""The table loader under all readers: any format to a `RawTable`, with its header found."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from chargeplan.domain.errors import InputError
from chargeplan.readers.formats.binary_tables import OLD_WORKBOOK, PARQUET, parquet_cells, sheet_grid
from chargeplan.readers.formats.chunks import as_text, chunk_bytes, contains_byte, edge_bytes, parallel_map, text_chunks
from chargeplan.readers.formats.delimited import parse_delimited
from chargeplan.readers.formats.encodings import as_utf8
from chargeplan.readers.formats.files import ZIP, read_bytes
from chargeplan.readers.formats.gpx import gpx_cells, looks_like_gpx
from chargeplan.readers.formats.green_button import green_button_cells, looks_like_green_button
from chargeplan.readers.formats.json_records import looks_like_json, parse_json, record_cells
from chargeplan.readers.formats.tntp import looks_like_tntp, tntp_cells
from chargeplan.readers.options import TableOptions
from chargeplan.readers.parsing.points import with_points_split
from chargeplan.readers.parsing.values import as_labels, as_numbers

# Columns are recognised on a sample, in runs from all over the file, so that a long file takes no longer.
_SAMPLE_ROWS = 2000
_SAMPLE_RUNS = 20
# How far down the header is looked for.
_ROWS_ABOVE_DATA = 60
# A cell that is data, and so no column's name.
_NUMBER_OR_TIME = re.compile(
    r"[-+−]?[\d.,\s]*\d(e[-+]?\d+)?|\d{1,4}[-/.:] ?\d\d?[-/.:] ?\d.*|.{0,22}\d{4}[ ,]+\d\d?:\d\d.{0,12}", re.IGNORECASE
)
# A cell in a row of units under the header.
_UNIT = re.compile(r"[(\[]?((?i:[km]wh?|wh|km|miles)|W|mi?|ft|s|min|h)[)\]]?")
# What is trimmed from a cell, with Unicode's spaces.
_BLANKS = " \t\r\n\f\v\x85\u00a0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class RawTable:
    """A file's cells, indexed by its own row numbers. Text is trimmed, and an empty cell is ''."""

    name: str
    cells: pd.DataFrame
    options: TableOptions
    has_header: bool = True
    overfull: pd.Series | None = None
    """Rows with more cells than the header, whose values may have slipped into the wrong columns."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    title: tuple[list[str], ...] = ()
    """The cells of the rows above the table."""

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Runs of rows from all over the file. Taking single rows would copy whole columns."""
        if len(self.cells) <= _SAMPLE_ROWS:
            return self.cells
        run_rows = _SAMPLE_ROWS // _SAMPLE_RUNS
        starts = np.linspace(0, len(self.cells) - run_rows, _SAMPLE_RUNS).astype(int)
        return pd.concat([self.cells.iloc[at : at + run_rows] for at in starts]).take(np.arange(_SAMPLE_ROWS))

    @cached_property
    def decimal_comma(self) -> bool | None:
        """Whether commas mark decimals, by the numbers that leave no doubt; None if there are none."""
        if self.options.decimal_mark:
            return self.options.decimal_mark == "comma"
        # All columns are joined, since a pattern is compiled anew for each chunk.
        chunks = [chunk for _, column in self.sample.items() for chunk in text_chunks(column.astype("str"))]
        cells = as_text(pa.concat_arrays(chunks))
        comma, point = (
            cells.str.fullmatch(
                rf"[-+−]?([\d{other}]*{mark}(\d\d?|\d{{4,}})|(0?|\d{{4,}}|\d+{other}\d{{3}}){mark}\d+"
                rf"|\d+({other}\d{{3}}){{2,}})"
            ).sum()
            for mark, other in ((",", r"\."), (r"\.", ","))
        )
        return bool(comma > point) if comma or point else None

    def numbers(self, cells: str | pd.Series) -> pd.Series:
        """Return a column as numbers, NaN where a cell holds none. A comma that could mean either is asked about."""
        cells = self.cells[cells] if isinstance(cells, str) else cells
        if self.decimal_comma is None and cells.dtype.kind not in "iufM" and contains_byte(cells, ","):
            unclear = cells.str.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}")
            if unclear.any():
                row = unclear.idxmax()
                cause = (
                    f"{self.name}, row {row}: the comma in '{cells[unclear].iloc[0]}' can mark decimals or thousands."
                )
                raise self.options.question(cause, "decimal_mark", "comma or point")
        return as_numbers(cells, bool(self.decimal_comma))

    def degrees(self, column: str) -> pd.Series:
        """Return a column of angles, negative for S and W. A comma marks decimals here, as a point does."""
        cells = self.cells[column]
        if cells.dtype.kind in "iufM":
            return as_numbers(cells, False)
        if self.sample[column].str.contains(r"\d°? ?[NSEW]$").any():
            cells = cells.str.replace(r"^(\d.*)[SW]$", r"-\1", regex=True).str.rstrip("NE")
        return as_numbers(cells.str.replace(",", ".") if contains_byte(cells, ",") else cells, False)

    def sample_numbers(self, column: str) -> pd.Series:
        """Return the sample of a column as numbers, without asking about commas."""
        return as_numbers(self.sample[column], bool(self.decimal_comma))

    def labels(self, column: str) -> pd.Series:
        """Return a column as ids or names, missing where a cell has none."""
        return as_labels(self.cells[column])

    def stated(self, name: str) -> str:
        """Return the cell beside a name in the title rows, or ''. `name` is a pattern of its letters in lower case."""
        rows = (row for row in self.title if re.fullmatch(name, re.sub("[^a-z]", "", row[0].lower())))
        return next((cell for row in rows for cell in row[1:2]), "")

    def column_list(self) -> str:
        """Return the names of the first columns, for a message."""
        return ", ".join(self.cells.columns[:40])


def load_table(path: Path, options: TableOptions) -> RawTable:
    """Read CSV and its kin, JSON, parquet or a workbook, going by the contents and not by the file's name."""
    return parse_table(read_bytes(path), path.name, options)


def parse_table(data: bytes, name: str, options: TableOptions) -> RawTable:
    """Parse a file's unpacked bytes, in whichever format they are."""
    if data.startswith(PARQUET):
        return table_from_records(parquet_cells(data, name), name, options)
    if data.startswith((ZIP, OLD_WORKBOOK)):
        return _from_grid(*sheet_grid(data, name, options), name, options)
    data, warnings = as_utf8(data, name, options)
    if not re.search(rb"\S", data):
        raise InputError(f"{name} is empty. Give a file with a row for each record.")
    if looks_like_json(data):
        return table_from_records(
            record_cells(parse_json(data, name, numbers_as_text=True), name), name, options, warnings
        )
    if looks_like_tntp(data):
        cells, total_warnings = tntp_cells(data, name)
        return _finished(RawTable(name, cells, options, warnings=warnings + total_warnings))
    if looks_like_gpx(data):
        return table_from_records(gpx_cells(data, name), name, options, warnings)
    if looks_like_green_button(data):
        cells, feed_warnings = green_button_cells(data, name)
        return table_from_records(cells, name, options, warnings + feed_warnings)
    if re.match(rb"\s*<[?!a-zA-Z]", data):
        raise InputError(f"{name} looks like XML or a web page, not a table. Save it as CSV.")
    return _from_grid(parse_delimited(data, name), warnings, name, options)


def table_from_records(
    cells: pd.DataFrame, name: str, options: TableOptions, warnings: tuple[str, ...] = ()
) -> RawTable:
    """Make the table of a format that names its own columns. Its rows count from 1."""
    cells = _trimmed(cells).set_axis(_unique_names([str(column) for column in cells]), axis=1)
    return _finished(RawTable(name, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)), options, warnings=warnings))


def _trimmed(grid: pd.DataFrame) -> pd.DataFrame:
    def trim(chunk: pa.Array) -> pa.Array:
        codes = edge_bytes(chunk)
        if codes.max(initial=0) > 127:
            return pc.utf8_trim(chunk, _BLANKS)
        return pc.ascii_trim_whitespace(chunk) if codes.min(initial=255) <= ord(" ") else chunk

    def trim_column(cells: pd.Series) -> pd.Series:
        if cells.dtype.kind in "iufM":
            return cells
        return as_text(pa.chunked_array(map(trim, text_chunks(cells)), pa.large_string()), cells.index)

    columns = parallel_map(trim_column, (column for _, column in grid.items()))
    return pd.DataFrame(dict(zip(grid.columns, columns, strict=True)), grid.index, copy=False)


def _without_blank_lines(grid: pd.DataFrame) -> pd.DataFrame:
    grid = grid[
        [column for column, cells in grid.items() if any(len(chunk_bytes(chunk)) for chunk in text_chunks(cells))]
    ]
    blank = np.ones(len(grid), bool)
    for _, cells in grid.items():
        if blank.any():
            blank &= (cells == "").to_numpy()
    return grid[~blank] if blank.any() else grid


def _from_grid(grid: pd.DataFrame, warnings: tuple[str, ...], name: str, options: TableOptions) -> RawTable:
    """Make the table of a grid, which may have title rows, a header and a row of units above its data."""
    grid = _without_blank_lines(_trimmed(grid))
    if grid.empty:
        raise InputError(f"{name} is empty. Give a file with a row for each record.")
    first, has_header = _find_header(grid.iloc[:_ROWS_ABOVE_DATA].to_numpy().tolist())
    notes: tuple[str, ...] = ()
    title = tuple(grid.iloc[:first].to_numpy().tolist())
    if first:
        notes = (f"{name}: the table begins in row {grid.index[first]}; the rows above were taken as a title.",)
    header = list(grid.iloc[first]) if has_header else [""] * grid.shape[1]
    if has_header and first + 2 < len(grid) and _is_row_of_units(below := list(grid.iloc[first + 1])):
        header = [_with_unit(top, unit) for top, unit in zip(header, below, strict=True)]
        first += 1
        notes += (f"{name}: row {grid.index[first]} was taken as the columns' units.",)
    first_data = first + 1 if has_header else first
    cells = grid.iloc[first_data:].set_axis(_unique_names(header), axis=1)
    overfull = None
    if not header[-1] and (cells.iloc[:, -1] != "").mean() < 0.5:
        overfull = cells.iloc[:, -1] != ""
    return _finished(RawTable(name, cells, options, has_header, overfull, notes, warnings, title))


def _find_header(rows: list[list[str]]) -> tuple[int, bool]:
    """Find where the table begins, and whether with a header, which is the fullest row of words above the data."""
    filled = [sum(map(bool, row)) for row in rows]
    numbers = [sum(bool(_NUMBER_OR_TIME.fullmatch(cell)) for cell in row) for row in rows]
    is_data = [count > 0 and 2 * count >= max(numbers) for count in numbers]
    # A title can hold numbers too, as in "Account, 1234", but fills few cells.
    is_full = [data and 2 * count > filled[-1] for data, count in zip(is_data, filled, strict=True)]
    for candidates in (is_full if any(is_full) else is_data, is_data):
        data = candidates.index(True) if any(candidates) else len(rows)
        above = [row for row in range(data) if not is_data[row]]
        # A comment is the header only if none follows it.
        above = [row for row in above if not rows[row][0].startswith("# ") or row == above[-1]]
        header = max(above, key=filled.__getitem__, default=None)
        if header is not None and (data == len(rows) or filled[header] >= 0.6 * filled[data]):
            return header, True
    return data, False


def _is_row_of_units(row: list[str]) -> bool:
    return any(map(_UNIT.fullmatch, row)) and not any(map(_NUMBER_OR_TIME.fullmatch, row))


def _with_unit(name: str, unit: str) -> str:
    """Append the unit to a column's name, unless it ends in it already and would then not be recognised."""
    has_it = re.search(rf"[\W_]{re.escape(unit.strip('()[]'))}\W*$", name, re.IGNORECASE)
    return f"{name} {unit}" if _UNIT.fullmatch(unit) and not has_it else name


def _unique_names(header: list[str]) -> list[str]:
    names: list[str] = []
    for position, name in enumerate(header, 1):
        name = " ".join(name.split()) or f"column_{position}"
        names.append(f"{name}_{position}" if name in names else name)
    return names


def _finished(table: RawTable) -> RawTable:
    """Check that the table has rows, and split its columns of points."""
    if table.cells.empty:
        raise InputError(f"{table.name} is empty but for its header: it has no rows. Give a file with data in it.")
    cells, notes = with_points_split(table.cells, table.name)
    return replace(table, cells=cells, notes=table.notes + notes)
