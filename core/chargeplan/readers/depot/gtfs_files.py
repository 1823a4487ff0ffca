"""The tables of a GTFS feed, from a zip or a folder, and the types of their fields."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.domain.time import HOUR_S
from chargeplan.readers.formats.chunks import map_distinct
from chargeplan.readers.formats.delimited import parse_delimited
from chargeplan.readers.formats.encodings import as_utf8
from chargeplan.readers.formats.files import read_bytes, unpacking
from chargeplan.readers.formats.limits import Limit

CUT_IT = "Cut the feed down to the depot's agency or routes with a GTFS tool, or ask the operator for its own."
# About six million stop times, which take 2 GB to read.
FEED_BYTES = Limit(500_000_000, "bytes in its tables when unpacked", CUT_IT)
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
# For each table that is read: the fields that it must have, and those that it may.
_FIELDS = {
    "routes": ("route_id route_type", "route_short_name route_long_name"),
    "trips": ("trip_id route_id service_id", "block_id shape_id"),
    "stop_times": ("trip_id stop_id stop_sequence", "arrival_time departure_time"),
    "stops": ("stop_id stop_lat stop_lon", "stop_name"),
    "calendar": (f"service_id start_date end_date {' '.join(WEEKDAYS)}", ""),
    "calendar_dates": ("service_id date exception_type", ""),
    "frequencies": ("trip_id start_time end_time headway_secs", ""),
    "shapes": ("shape_id shape_pt_lat shape_pt_lon shape_pt_sequence", ""),
}
_REQUIRED = ("routes", "trips", "stop_times", "stops")


@dataclass(frozen=True)
class FeedTables:
    """A feed's tables as trimmed text, indexed by row number. What the feed lacks is empty."""

    name: str
    tables: Mapping[str, pd.DataFrame]
    warnings: tuple[str, ...]

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def refuse(self, table: str, field: str, is_wrong: pd.Series, problem: str) -> None:
        """Raise an `InputError` that names the first of the wrong rows, if there are any."""
        if is_wrong.any():
            row = is_wrong.idxmax()
            cell = self[table].loc[row, field]
            raise InputError(f"{self.name}, {table}.txt, row {row}: {field} '{cell}' {problem}. Correct it.")

    def unique(self, table: str, field: str) -> pd.DataFrame:
        """Return a table without its repeated rows, and refuse an id that two different rows have."""
        rows = self[table].drop_duplicates()
        self.refuse(table, field, rows[field].duplicated(), "is used by an earlier row too")
        return rows


def is_feed(path: Path) -> bool:
    """Return whether a zip or a folder holds one of the tables that only a timetable has."""
    if not _has_members(path):
        return False
    return any(_table_of(member) in ("stop_times", "calendar", "calendar_dates") for member in _member_sizes(path))


def load_tables(path: Path) -> FeedTables:
    """Read the tables that say when and where buses run. The size is checked before anything is unpacked."""
    if not _has_members(path):
        # This names the cause if the file is missing, or is a zip that was cut off.
        read_bytes(path)
        raise InputError(f"{path.name} is no GTFS feed. Give the whole zip, or the folder with its .txt files.")
    sizes = _member_sizes(path)
    members = _members_by_table(path.name, list(sizes))
    FEED_BYTES.check(sum(sizes[member] for member in members.values()), path.name)
    tables, warnings = {}, tuple[str, ...]()
    for table in _FIELDS:
        name = f"{path.name}, {table}.txt"
        data, guessed = as_utf8(_member_bytes(path, members[table]), name) if table in members else (b"", ())
        tables[table] = _parse(data, name, *map(str.split, _FIELDS[table]))
        warnings += guessed
        if table in _REQUIRED and tables[table].empty:
            raise InputError(f"{name} has no rows. Give a feed with a timetable in it.")
    return FeedTables(path.name, tables, warnings)


def service_seconds(cells: pd.Series) -> pd.Series:
    """Return times like 25:35:00 as seconds from the service day's midnight, NaN where a cell holds none."""

    def parse(distinct: pd.Series) -> pd.Series:
        parts = distinct.astype(object).str.extract(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$").astype(float)
        return parts[0] * HOUR_S + parts[1] * 60 + parts[2].fillna(0)

    return map_distinct(cells, parse)


def _has_members(path: Path) -> bool:
    try:
        return path.is_dir() or zipfile.is_zipfile(path)
    except (OSError, ValueError, zipfile.BadZipFile):
        return False


def _table_of(member: str) -> str:
    file = PurePosixPath(member.replace("\\", "/").lower())
    return file.stem if file.suffix == ".txt" else ""


def _member_sizes(path: Path) -> dict[str, int]:
    with unpacking(path.name):
        if path.is_dir():
            files = [*path.glob("*.*"), *path.glob("*/*.*")]
            return {file.relative_to(path).as_posix(): file.stat().st_size for file in sorted(files) if file.is_file()}
        with zipfile.ZipFile(path) as archive:
            return {member.filename: member.file_size for member in archive.infolist()}


def _members_by_table(name: str, members: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for member in members:
        if (table := _table_of(member)) in found:
            raise InputError(f"{name} holds more than one feed: {found[table]} and {member}. Give one of them.")
        if table in _FIELDS:
            found[table] = member
    missing = [f"{table}.txt" for table in _REQUIRED if table not in found]
    if not {"calendar", "calendar_dates"} & set(found):
        missing.append("calendar.txt or calendar_dates.txt")
    if missing:
        inner = [member for member in members if member.lower().endswith(".zip")]
        remedy = (
            f"Unpack it, and give one of: {', '.join(inner[:10])}." if inner else "Give the feed as it is published."
        )
        raise InputError(f"{name} is no whole GTFS feed: it lacks {', '.join(missing)}. {remedy}")
    return found


def _member_bytes(path: Path, member: str) -> bytes:
    with unpacking(path.name):
        if path.is_dir():
            return (path / member).read_bytes()
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            # No more than the size that was checked, whatever the packed bytes unfold to.
            return stream.read(archive.getinfo(member).file_size)


def _as_typed(cells: pd.Series) -> pd.Series:
    """Trim cells, and undo the 1.0, 2.0 that scripts make of whole numbers, which would then match no id."""
    cells = cells.str.strip()
    is_float = cells.str.endswith(".0").any() and cells.str.fullmatch(r"([0-9]+\.0)?").all()
    return cells.str.removesuffix(".0") if is_float else cells


def _parse(data: bytes, name: str, required: list[str], optional: list[str]) -> pd.DataFrame:
    data = data.lstrip()
    if b"\n" not in data and b"\r" not in data:
        return pd.DataFrame(columns=required + optional, dtype="str")
    grid = parse_delimited(data, name)
    # A spreadsheet's line "sep=," leaves an empty row.
    grid = grid.iloc[int((grid.iloc[:2] != "").any(axis=1).to_numpy().argmax()) :]
    header = [cell.strip(' "').lower() for cell in grid.iloc[0]]
    if missing := [field for field in required if field not in header]:
        raise InputError(f"{name} has no field {', '.join(missing)}, which GTFS requires. Add it.")
    table = pd.DataFrame(
        {field: _as_typed(grid[header.index(field)].iloc[1:]) for field in required + optional if field in header}
    )
    return table[(table != "").any(axis=1)].assign(**{field: "" for field in optional if field not in header})
