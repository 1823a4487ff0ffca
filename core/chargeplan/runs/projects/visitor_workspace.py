"""What a visitor is working on: their files and each study's settings. It is kept on disk under their token."""

import contextlib
import copy
import io
import json
import secrets
import shutil
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO
from weakref import WeakValueDictionary

from pydantic import TypeAdapter

from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S
from chargeplan.readers.formats.limits import Limit
from chargeplan.runs.formats import check_format
from chargeplan.runs.imports.kinds import SHOWN_KINDS, Source, checked_options
from chargeplan.runs.projects.store import data_folder, is_token, make_private_folder
from chargeplan.runs.projects.uploads import Upload, unused_name
from chargeplan.runs.storage.input_file import zipped
from chargeplan.runs.storage.output import write_files

WORKSPACE_FORMAT = 1
# Long enough for a holiday, and short enough that files with riders' trips do not lie about for good.
EXPIRY_DAYS = 60
# The share of the server's disk that one visitor may fill.
MAX_BYTES = Limit(5_000_000_000, "bytes of files", "Remove some on the Data page.")
# The Data page lists every file, and each run of a page writes their options.
MAX_FILES = Limit(1000, "files", "Remove some on the Data page, or drop many traces as one zip.")
_SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_INDEX_NAME = "workspace.json"


@dataclass
class StudySettings:
    """How a study's page differs from its sample."""

    changes: dict[str, Any] = field(default_factory=dict)
    """By key, without files and without their reading options."""
    files: dict[str, str] = field(default_factory=dict)
    """By key, an upload's `reference`."""
    plan_keys: list[str] = field(default_factory=list)
    """The keys, of both kinds, that hold another study's plan."""
    plan_demand: str = ""
    """The trips for which that plan was made, with their reading options."""
    notices: list[str] = field(default_factory=list)
    """What changed without the visitor's doing on this page, until they close it."""
    assumptions: str = ""
    """The name of the set that it follows. Empty, the study's own preset."""
    replaced: "StudySettings | None" = None
    """The visitor's own settings, whose place a saved run or another study's plan took, until they let them go."""


@dataclass
class _Index:
    """The contents of `workspace.json`."""

    format: int = WORKSPACE_FORMAT
    uploads: list[Upload] = field(default_factory=list)
    with_files: dict[str, StudySettings] = field(default_factory=dict)
    on_sample: dict[str, StudySettings] = field(default_factory=dict)
    """Kept apart from `with_files`, so that following a link to a sample loses no work."""
    choices: dict[str, Any] = field(default_factory=dict)


_INDEX = TypeAdapter(_Index)


class VisitorWorkspace:
    """One visitor's workspace. All their tabs share one object: get it with `open_workspace`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problem = ""
        """Why what was stored could not be read, if so."""
        self._lock = threading.RLock()
        self._index = self._read_index()
        self._written = b"" if self.problem else _INDEX.dump_json(self._index)
        if self.problem:
            # Without an index, the files would be lost to the next reader. A page's own save reports a failure.
            with contextlib.suppress(InputError):
                self.save()

    @property
    def choices(self) -> dict[str, Any]:
        """Lasting choices that are no key of a scenario, such as the units, as plain data."""
        return self._index.choices

    def uploads(self, *kinds: str) -> list[Upload]:
        """Return the uploads of these kinds, or all of them, the oldest first."""
        return [upload for upload in self._index.uploads if not kinds or upload.kind in kinds]

    def upload(self, reference: str | None) -> Upload | None:
        """Return the upload with this id or reference, or None if there is none."""
        return next((upload for upload in self._index.uploads if reference in (upload.id, upload.reference)), None)

    def path(self, upload: Upload) -> Path:
        """Return where an upload's file lies."""
        return self.folder / "files" / upload.reference

    def source(self, upload: Upload, with_zones: bool = True) -> Source:
        """Return a file with its options and zones, as a worker reads it. Raise `InputError` for a bad option."""
        assert upload.kind is not None
        model, zones = SHOWN_KINDS[upload.kind].options, self.zones_of(upload) if with_zones else None
        options = checked_options(model, {name: upload.options.get(name) for name in model.model_fields})
        # A table of links is shown with the newest file of nodes, which the reader names, and refuses if it misfits.
        nodes = next(map(self.source, reversed(self.uploads("nodes"))), None) if upload.kind == "streets" else None
        return Source(self.path(upload), upload.kind, options, self.source(zones) if zones else None, nodes)

    def zones_of(self, upload: Upload) -> Upload | None:
        """Return the zone file that places these trips, if they have one."""
        zones = self.upload(upload.zones)
        return zones if zones and (upload.kind, zones.kind) == ("trips", "zones") else None

    def stored_bytes(self) -> int:
        """Return the size of all uploads."""
        return sum(self.path(upload).stat().st_size for upload in self.uploads() if self.path(upload).exists())

    def check_room(self, size: int, name: str) -> None:
        """Raise `InputError` if a further file of this size would not fit."""
        MAX_FILES.check(len(self.uploads()) + 1, f"With {name}, your workspace")
        MAX_BYTES.check(self.stored_bytes() + size, f"With {name}, your workspace")

    def add(self, name: str, data: bytes, kind: str | None = None) -> Upload:
        """Store a file whose kind is known, or raise `InputError`."""
        with self._lock:
            upload = self._store(name, data)
            upload.kind, upload.is_examined = kind, kind is not None
            self._list([upload])
        return upload

    def find_or_add(self, name: str, data: bytes, kind: str, options: dict[str, Any]) -> Upload:
        """Return the upload that has these contents and is read with these options. Store it if there is none."""
        for upload in self.uploads(kind):
            # Trips that bring their own zones, or a tariff with edits, would give another answer.
            is_read_alike = upload.options == options and not upload.zones and not upload.draft
            path = self.path(upload)
            if is_read_alike and path.stat().st_size == len(data) and path.read_bytes() == data:
                return upload
        upload = self.add(name, data, kind)
        upload.options = options
        return upload

    def add_dropped(self, files: Iterable[tuple[str, BinaryIO]], destination: str) -> list[Upload]:
        """Store all the files of one drop, or none and raise `InputError`. Loose parts of a whole become one zip."""
        stored: list[Upload] = []
        with self._lock:
            try:
                for name, stream in _with_feed_zipped(_with_shapefiles_zipped(list(files))):
                    stored.append(self._store(name, stream.read(), stored))
                    stored[-1].destination = destination
            except (InputError, OSError):
                self._delete_files(stored)
                raise
            self._list(stored)
        return stored

    def remove(self, upload: Upload) -> None:
        """Take an upload off the list, and delete its file."""
        with self._lock:
            self._index.uploads = [other for other in self._index.uploads if other is not upload]
            self._delete_files([upload])

    def settings(self, study: str) -> StudySettings | None:
        """Return the settings that were kept last, those with files first. Each `keep_settings` makes a new object."""
        return self._index.with_files.get(study) or self._index.on_sample.get(study)

    def keep_settings(self, study: str, settings: StudySettings, had_files: bool) -> None:
        """Keep a copy of a page's settings. `had_files` says that they follow on from those with files."""
        with self._lock:
            if had_files:
                self._index.with_files.pop(study, None)
            (self._index.with_files if settings.files else self._index.on_sample)[study] = copy.deepcopy(settings)

    def save(self) -> None:
        """Write what has changed, or raise `InputError`."""
        with self._lock:
            if (data := _INDEX.dump_json(self._index)) != self._written:
                make_private_folder(self.folder)
                remedy = "Free some disk space; until then a reload loses the latest changes."
                write_files({self.folder / _INDEX_NAME: data}, (), "Your workspace", remedy)
                self._written = data

    def clear(self) -> None:
        """Delete all files and settings. Saved runs stay."""
        with self._lock:
            self._index = _Index()
            self._written = _INDEX.dump_json(self._index)
            shutil.rmtree(self.folder, ignore_errors=True)

    def _store(self, name: str, data: bytes, unlisted: Sequence[Upload] = ()) -> Upload:
        upload = Upload(secrets.token_hex(6), unused_name(name, {other.name for other in (*self.uploads(), *unlisted)}))
        self.check_room(len(data) + sum(self.path(other).stat().st_size for other in unlisted), name)
        make_private_folder(self.folder)
        try:
            write_files({self.path(upload): data}, (), name, "Free some disk space, and add it again.")
        except InputError:
            self._delete_files([upload])
            raise
        return upload

    def _list(self, stored: list[Upload]) -> None:
        """List stored files in one step, so that no page sees half a drop."""
        before = self._index.uploads
        try:
            MAX_FILES.check(len(before) + len(stored), "With these files, your workspace")
            self._index.uploads = before + stored
            self.save()
        except InputError:
            self._index.uploads = before
            self._delete_files(stored)
            raise

    def _delete_files(self, uploads: Iterable[Upload]) -> None:
        for upload in uploads:
            shutil.rmtree(self.path(upload).parent, ignore_errors=True)

    def _read_index(self) -> _Index:
        path = self.folder / _INDEX_NAME
        if not path.is_file():
            return _Index()
        try:
            stored = json.loads(path.read_bytes())
            check_format(_INDEX_NAME, stored["format"], WORKSPACE_FORMAT)
            index = _INDEX.validate_python(stored)
        except (InputError, ValueError, LookupError, TypeError) as error:
            aside = path.replace(path.with_name(f"unread_{secrets.token_hex(4)}.json"))
            cause = str(error) if isinstance(error, InputError) else f"{_INDEX_NAME} is damaged."
            self.problem = f"Your settings were not restored. {cause} It is kept as {aside.name}, and your files stay."
            return _Index(uploads=[Upload(file.parent.name, file.name) for file in self.folder.glob("files/*/[!.]*")])
        index.uploads = [upload for upload in index.uploads if self.path(upload).is_file()]
        return index


_open: WeakValueDictionary[str, VisitorWorkspace] = WeakValueDictionary()
_opening = threading.Lock()


def open_workspace(token: str) -> VisitorWorkspace:
    """Return the workspace of this token, which is empty for a new one. Opening it puts off its expiry."""
    if not is_token(token):
        raise InputError("This is not the address of a workspace.")
    folder = data_folder() / "workspaces" / token
    with _opening:
        workspace = _open.get(str(folder)) or VisitorWorkspace(folder)
        _open[str(folder)] = workspace
        with contextlib.suppress(OSError):
            (folder / "opened").touch()
    return workspace


def delete_expired() -> None:
    """Delete the workspaces that nobody has opened or changed in `EXPIRY_DAYS`."""
    for folder in (data_folder() / "workspaces").glob("*"):
        with _opening, contextlib.suppress(OSError):
            last_used = max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
            if is_token(folder.name) and str(folder) not in _open and time.time() - last_used > EXPIRY_DAYS * DAY_S:
                shutil.rmtree(folder)


def _with_feed_zipped(files: list[tuple[str, BinaryIO]]) -> list[tuple[str, BinaryIO]]:
    """Zip the tables of a GTFS timetable, which some browsers unpack as they download it."""
    tables = {name: stream for name, stream in files if name.lower().endswith(".txt")}
    if not {"trips.txt", "stop_times.txt"} <= {name.lower() for name in tables}:
        return files
    feed = io.BytesIO(zipped({name: stream.read() for name, stream in tables.items()}))
    return [*(file for file in files if file[0] not in tables), ("timetable.zip", feed)]


def _with_shapefiles_zipped(files: list[tuple[str, BinaryIO]]) -> list[tuple[str, BinaryIO]]:
    shapefiles: dict[str, dict[str, bytes]] = {
        Path(name).stem: {} for name, _ in files if name.lower().endswith(".shp")
    }
    others = []
    for name, stream in files:
        if Path(name).stem in shapefiles and Path(name).suffix.lower() in _SHAPEFILE_SUFFIXES:
            shapefiles[Path(name).stem][name] = stream.read()
        else:
            others.append((name, stream))
    return others + [(f"{stem}.zip", io.BytesIO(zipped(parts))) for stem, parts in shapefiles.items()]
