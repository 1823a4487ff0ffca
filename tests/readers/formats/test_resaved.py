"""Each kind of file, saved again as people and programs do, gives the same clean table."""

import gzip
import io
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from chargeplan import InputError
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.readers.recognition import kind_of
from chargeplan.runs.imports.kinds import TABLE_KINDS
from chargeplan.runs.imports.templates import template
from tests.support import imported

TIMES = ("time", "start_time", "end_time", "arrival", "departure", "charge_end")


def sample(kind):
    table = pd.read_csv(io.BytesIO(template(kind)[1]))
    table = table.assign(**{name: pd.to_datetime(table[name]) for name in TIMES if name in table})
    return table.replace("synthetic", "Größe é", regex=True)


def text(table, **how):
    return table.to_csv(index=False, **how)


def with_times(table, convert):
    return table.assign(**{name: convert(table[name]) for name in TIMES if name in table})


def workbook(table):
    table.to_excel(buffer := io.BytesIO(), index=False, startrow=2, startcol=1)
    return buffer.getvalue()


def zipped(table):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("export/table.csv", text(table))
        archive.writestr("export/README.txt", "About")
    return buffer.getvalue()


SAVED = {
    "byte-order mark": lambda table: text(table).encode("utf-8-sig"),
    "utf-16 with tabs": lambda table: text(table, sep="\t").encode("utf-16"),
    "german": lambda table: text(table, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S").encode("cp1252"),
    "american": lambda table: text(table, date_format="%m/%d/%Y %I:%M:%S %p", quoting=1),
    "pipes": lambda table: text(table, sep="|"),
    "title and blank rows": lambda table: "Export of 14 May\n\n" + text(table).replace("\n", "\r\n\r\n"),
    "columns reversed, in capitals": lambda table: text(
        table.iloc[:, ::-1].rename(columns=lambda name: f" {name.upper().replace('_', ' ')} ")
    ),
    "spreadsheet days": lambda table: text(
        with_times(table, lambda t: (t - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1))
    ),
    "offsets": lambda table: text(with_times(table, lambda times: times.dt.tz_localize("America/Chicago"))),
    "workbook": workbook,
    "parquet": pd.DataFrame.to_parquet,
    "json": lambda table: table.to_json(orient="records", date_format="iso"),
    "json lines": lambda table: table.to_json(orient="records", lines=True, date_format="iso"),
    "gzip": lambda table: gzip.compress(text(table).encode()),
    "zip": zipped,
}


def stored(folder, contents):
    (folder / "file").write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return folder / "file"


@cache
def plain_table(kind):
    with tempfile.TemporaryDirectory() as folder:
        plain = imported(kind, stored(Path(folder), text(sample(kind))))
    assert plain.left_out.empty and not plain.warnings
    return to_csv(plain.table)


TIMED_KINDS = [kind for kind in TABLE_KINDS if set(TIMES) & set(sample(kind))]
# Each reader meets the ways that change its names, its numbers, its times or its cells' types. The other ways end in
# the table loader, so each is tried on one kind.
KINDS_BY_WAY = {
    **dict.fromkeys(["german", "columns reversed, in capitals", "parquet"], TABLE_KINDS),
    **dict.fromkeys(["spreadsheet days", "offsets"], TIMED_KINDS),
    "american": ["trips", "load"],
    "workbook": ["charging", "customers", "duties"],
    "json": ["traces", "sites"],
    "json lines": ["stations"],
    "byte-order mark": ["demand"],
    "utf-16 with tabs": ["zones"],
    "pipes": ["links"],
    "title and blank rows": ["choices", "nodes"],
    "gzip": ["zones"],
    "zip": ["traces"],
}


@pytest.mark.parametrize(("way", "kind"), [(way, kind) for way in SAVED for kind in KINDS_BY_WAY[way]])
def test_the_same_kind_and_table(tmp_path, kind, way):
    path = stored(tmp_path, SAVED[way](sample(kind)))
    assert kind_of(path) == kind
    assert to_csv(imported(kind, path).table) == plain_table(kind)


@pytest.mark.parametrize("kind", ["trips", "charging", "traces", "load"])
def test_epoch_seconds_and_unclear_dates(tmp_path, kind):
    table = with_times(sample(kind), lambda times: times - pd.Timedelta(days=10))
    expected = to_csv(imported(kind, stored(tmp_path, text(table))).table)
    epoch = with_times(
        table, lambda times: times.dt.tz_localize("America/Chicago").map(pd.Timestamp.timestamp).astype(int)
    )
    assert to_csv(imported(kind, stored(tmp_path, text(epoch)), timezone="America/Chicago").table) == expected
    unclear = stored(tmp_path, text(table, date_format="%d/%m/%Y %H:%M:%S"))
    with pytest.raises(InputError, match=r"'04/05/2025.*--date-order"):
        imported(kind, unclear)
    assert to_csv(imported(kind, unclear, date_order="day_first").table) == expected


def test_a_row_of_totals_is_left_out_and_a_station_called_total_is_not(tmp_path):
    table = sample("stations").assign(name=["Shell", "Total"])
    assert imported(
        "stations", stored(tmp_path, text(pd.concat([table] * 2).assign(station_id=list("abcd"))))
    ).left_out.empty
    summed = imported("stations", stored(tmp_path, text(table) + "Total,83.793,-175.283,6,200,\n"))
    assert len(summed.table) == 2
    assert summed.left_out[["row", "reason"]].to_numpy().tolist() == [[4, "the totals of the other rows"]]


@pytest.mark.parametrize(("typed", "read"), [(["1.0", "20.0"], ["1", "20"]), (["1.0", "1.10"], ["1.0", "1.10"])])
def test_ids_lose_a_point_only_if_all_are_whole_numbers(tmp_path, typed, read):
    path = stored(tmp_path, text(sample("stations").assign(station_id=typed)))
    assert imported("stations", path).table["station_id"].tolist() == read


def test_heights_with_units_in_their_cells(tmp_path):
    path = stored(tmp_path, text(sample("traces").assign(elevation_m=["181 m", "1000 ft", "5"])))
    assert imported("traces", path).table["elevation_m"].tolist() == [181, 304.8, 5]
