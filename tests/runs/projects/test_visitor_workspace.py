"""A visitor's files and settings on the server's disk."""

import gc
import io
import json
import os
import shutil
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import pytest

from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S
from chargeplan.readers.formats.limits import Limit
from chargeplan.runs.projects import visitor_workspace
from chargeplan.runs.projects.store import RunStore, new_token
from chargeplan.runs.projects.visitor_workspace import (
    EXPIRY_DAYS,
    WORKSPACE_FORMAT,
    StudySettings,
    VisitorWorkspace,
    delete_expired,
    open_workspace,
)

STORED = sorted(Path(__file__).with_name("stored").glob("workspace_*"))


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    monkeypatch.setenv("CHARGEPLAN_HOME", str(tmp_path / "home"))


@pytest.fixture
def workspace():
    return open_workspace(new_token())


def dropped(workspace, *names, size=4):
    return workspace.add_dropped([(name, io.BytesIO(b"x" * size)) for name in names], "data")


def on_disk(workspace):
    return sorted(path.name for path in workspace.folder.glob("files/*/*"))


def test_files_options_settings_and_choices_survive_a_restart():
    token = new_token()
    first = open_workspace(token)
    upload = first.add("trips.csv", b"a,b", "trips")
    upload.options["columns"], upload.draft["name"] = {"start_time": "a"}, "edited"
    settings = StudySettings({"grid.limit_kw": 65.0}, {"inputs.trips": upload.reference})
    first.keep_settings("siting", settings, had_files=False)
    first.choices["units.distance"] = "mi"
    first.save()
    del first
    gc.collect()
    again = open_workspace(token)
    (reread,) = again.uploads("trips")
    assert reread is not upload and asdict(reread) == asdict(upload) and again.path(reread).read_bytes() == b"a,b"
    assert (again.settings("siting"), again.choices, again.problem) == (settings, {"units.distance": "mi"}, "")
    assert not open_workspace(new_token()).uploads()


def test_a_visit_that_changes_nothing_writes_nothing(workspace):
    workspace.save()
    assert not workspace.folder.exists()


def test_settings_on_the_sample_do_not_replace_those_with_files(workspace):
    own, on_sample = StudySettings(files={"inputs.trips": "1/a.csv"}), StudySettings({"seed": 1})
    workspace.keep_settings("siting", own, had_files=False)
    workspace.keep_settings("siting", on_sample, had_files=False)
    assert workspace.settings("siting") == own
    workspace.keep_settings("siting", on_sample, had_files=True)
    assert workspace.settings("siting") == on_sample


@pytest.mark.parametrize(
    ("name", "limit"), [("MAX_FILES", Limit(3, "files", "")), ("MAX_BYTES", Limit(12, "bytes of files", ""))]
)
def test_a_drop_that_passes_a_limit_is_refused_whole(workspace, monkeypatch, name, limit):
    monkeypatch.setattr(visitor_workspace, name, limit)
    dropped(workspace, "a.csv")
    with pytest.raises(InputError, match=limit.unit):
        dropped(workspace, "b.csv", "c.csv", "d.csv")
    assert on_disk(workspace) == [upload.name for upload in VisitorWorkspace(workspace.folder).uploads()] == ["a.csv"]
    last = dropped(workspace, "b.csv", "c.csv")[-1]
    with pytest.raises(InputError, match=limit.unit):
        workspace.add("d.csv", b"x")
    workspace.remove(last)
    workspace.add("d.csv", b"x")
    assert on_disk(workspace) == ["a.csv", "b.csv", "d.csv"]


def test_a_drop_that_breaks_off_leaves_nothing(workspace):
    class Broken(io.BytesIO):
        def read(self, *_):
            raise OSError("The disk failed.")

    with pytest.raises(OSError, match="disk failed"):
        workspace.add_dropped([("a.csv", io.BytesIO(b"x")), ("b.csv", Broken())], "data")
    assert on_disk(workspace) == workspace.uploads() == []


def test_a_timetables_tables_become_one_zip(workspace):
    table, feed = dropped(workspace, "trips.txt", "load.csv", "stop_times.txt", "stops.txt")
    assert (table.name, feed.name) == ("load.csv", "timetable.zip")
    assert zipfile.ZipFile(workspace.path(feed)).namelist() == ["trips.txt", "stop_times.txt", "stops.txt"]
    assert [upload.name for upload in dropped(workspace, "trips.txt", "zones.txt")] == ["trips.txt", "zones.txt"]


def test_a_shapefiles_parts_become_one_zip(workspace):
    table, shapes = dropped(workspace, "z.shp", "z.DBF", "z.csv")
    assert (table.name, shapes.name) == ("z.csv", "z.zip")
    assert sorted(zipfile.ZipFile(workspace.path(shapes)).namelist()) == ["z.DBF", "z.shp"]


@pytest.mark.parametrize(
    "name",
    ["../../up.csv", "/root.csv", "..\\up.csv", "..", "", " ", ".hidden", "con.csv", "a\0b\n.csv", "é" * 300, "\ud800"],
    ids=lambda name: ascii(name[:12]),
)
def test_any_name_gives_a_file_of_its_own_inside_the_workspace(workspace, name):
    uploads = dropped(workspace, name, name)
    assert len({upload.name for upload in uploads}) == 2
    for upload in uploads:
        assert workspace.path(upload).resolve().parents[1] == (workspace.folder / "files").resolve()
        assert upload.name.isprintable() and not upload.name.startswith((".", "con."))
    assert len(VisitorWorkspace(workspace.folder).uploads()) == 2


def test_a_second_file_of_a_name_keeps_its_endings(workspace):
    assert [upload.name for upload in dropped(workspace, "t.csv.gz", "t.csv.gz")] == ["t.csv.gz", "t (2).csv.gz"]


@pytest.mark.parametrize("token", ["", "..", "../" + "a" * 30, "short"])
def test_only_a_token_opens_a_workspace(token):
    with pytest.raises(InputError):
        open_workspace(token)


def test_two_tabs_share_one_workspace_and_lose_none_of_each_others_files():
    token = new_token()
    tabs = [open_workspace(token), open_workspace(token)]
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda number: dropped(tabs[number % 2], "same.csv"), range(12)))
    assert len({upload.name for upload in VisitorWorkspace(tabs[0].folder).uploads()}) == 12


def test_only_workspaces_that_nobody_has_used_for_long_expire():
    def aged(days):
        workspace = open_workspace(new_token())
        dropped(workspace, "a.csv")
        for path in (workspace.folder, *workspace.folder.iterdir()):
            os.utime(path, (time.time() - days * DAY_S,) * 2)
        return workspace

    old, recent, revisited = (aged(EXPIRY_DAYS + days).folder for days in (1, -1, 1))
    still_open = aged(EXPIRY_DAYS + 1)
    open_workspace(revisited.name)
    gc.collect()
    delete_expired()
    assert [folder.exists() for folder in (old, recent, revisited, still_open.folder)] == [False, True, True, True]


def test_clearing_deletes_files_and_settings_but_no_saved_run(workspace):
    saved = RunStore(workspace.folder.name).make_folder() / "run.zip"
    saved.touch()
    workspace.keep_settings("siting", StudySettings({"seed": 1}), had_files=False)
    dropped(workspace, "a.csv")
    workspace.clear()
    workspace.save()
    assert not workspace.folder.exists() and not workspace.uploads() and saved.exists()
    dropped(workspace, "b.csv")
    assert on_disk(workspace) == ["b.csv"] and VisitorWorkspace(workspace.folder).settings("siting") is None


@pytest.mark.parametrize(
    ("index", "cause"),
    [
        (b'{"format": 1, "uplo', "is damaged"),
        (b"", "is damaged"),
        (b"\xff\xfe\x00", "is damaged"),
        (b"[]", "is damaged"),
        (b'{"format": 1, "uploads": [{"id": 3}]}', "is damaged"),
        (b'{"format": 99}', "format 99"),
    ],
)
def test_an_index_that_cannot_be_read_is_kept_aside_and_the_files_stay(workspace, index, cause):
    dropped(workspace, "a.csv")
    (workspace.folder / "workspace.json").write_bytes(index)
    again = VisitorWorkspace(workspace.folder)
    assert cause in again.problem and [upload.name for upload in again.uploads()] == ["a.csv"]
    assert [path.read_bytes() for path in workspace.folder.glob("unread_*")] == [index]
    # The server may stop before any page has saved the workspace.
    third = VisitorWorkspace(workspace.folder)
    assert not third.problem and [upload.name for upload in third.uploads()] == ["a.csv"]


def test_a_file_that_was_deleted_by_hand_leaves_the_list(workspace):
    workspace.path(dropped(workspace, "a.csv", "b.csv")[0]).unlink()
    assert [upload.name for upload in VisitorWorkspace(workspace.folder).uploads()] == ["b.csv"]


def test_there_is_a_stored_workspace_of_each_format():
    assert [path.name for path in STORED] == [f"workspace_{number + 1}" for number in range(WORKSPACE_FORMAT)]


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_stored_workspace_opens_whole(folder, tmp_path):
    """The folders hold synthetic data, as a release wrote it. Do not regenerate them."""
    stored = json.loads((folder / "workspace.json").read_bytes())
    workspace = VisitorWorkspace(shutil.copytree(folder, tmp_path / "copy"))
    assert not workspace.problem and workspace.choices == {"units.distance": "mi"}
    for upload, entry in zip(workspace.uploads(), stored["uploads"], strict=True):
        assert entry.items() <= asdict(upload).items()
    siting = workspace.settings("siting")
    assert (siting.changes, workspace.settings("pricing").changes) == ({"grid.limit_kw": 65.0}, {"station.poles": 52})
    trips = workspace.source(workspace.upload(siting.files["inputs.trips"])).read().table
    assert len(trips) == 2 and trips["start_lat"].round(2).tolist() == [41.91, 41.85]
