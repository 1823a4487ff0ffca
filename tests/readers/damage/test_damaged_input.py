"""Damaged input is read or refused with our own error. Any other exception fails these tests.

To search further: CHARGEPLAN_DAMAGE=50 pytest tests/readers/damage --hypothesis-seed=1
"""

import contextlib
import json
import math
import os
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargeplan import InputError
from chargeplan.domain.settings import declared_keys, entry_keys
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.readers.energy.options import TariffOptions
from chargeplan.readers.energy.tariffs import read_tariff
from chargeplan.readers.formats.files import read_files
from chargeplan.readers.freight.evrptw import read_instance
from chargeplan.readers.recognition import kind_of
from chargeplan.runs.bill import price_load
from chargeplan.runs.imports.kinds import KINDS, TABLE_KINDS
from chargeplan.runs.imports.templates import template
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.samples import sample_scenario_file
from chargeplan.runs.scenarios.files import input_files, load_scenario, to_toml
from tests.readers.damage import harm, sound_files
from tests.support import imported

EFFORT = int(os.environ.get("CHARGEPLAN_DAMAGE", "1"))

ANSWERS = {
    "timezone": "Europe/Oslo",
    "clock": "utc",
    "decimal_mark": "comma",
    "date_order": "day_first",
    "last_day": "2025-05-14",
    "step_min": 30,
    "unit": "kWh",
    "stamps": "end",
    "running_total": True,
    "crs": "EPSG:3857",
}


def damaging(examples):
    def declare(test):
        seeded = settings(max_examples=examples * EFFORT, derandomize=EFFORT == 1)
        return seeded(given(random=st.randoms(use_true_random=True))(test))

    return declare


def saved(folder, data):
    (folder / "file").write_bytes(data)
    return folder / "file"


def read(folder, kind, data, **options):
    return imported(kind, saved(folder, data), **sound_files.OPTIONS.get(kind, {}) | options)


def read_or_refused(folder, kind, data, **options):
    with contextlib.suppress(InputError):
        reading = read(folder, kind, data, **options)
        assert len(reading.table)
        assert not reading.table.select_dtypes("number").isin([math.inf, -math.inf]).any(axis=None)
        assert to_csv(reading.table) and to_csv(reading.left_out)


def read_and_recognised_or_refused(folder, kind, data):
    read_or_refused(folder, kind, data)
    with contextlib.suppress(InputError):
        assert kind_of(folder / "file") in {*KINDS, "tariff", None}


@pytest.fixture(scope="module")
def shapes(tmp_path_factory):
    parts, package = (sound_files.shape_files(tmp_path_factory.mktemp(end), end) for end in ("shp", "gpkg"))
    return harm.zipped(parts), package["zones.gpkg"]


def test_the_files_are_sound_before_the_damage(tmp_path, shapes):
    files = [(kind, harm.as_csv(rows)) for kind, rows in sound_files.TABLES]
    files += [(kind, harm.as_json(document)) for kind, document in sound_files.DOCUMENTS]
    files.append(("gtfs", harm.zipped(sound_files.FEED)))
    kind, rows = sound_files.TABLES[0]
    files += [(kind, harm.as_workbook(rows)), (kind, harm.typed(rows).to_parquet())]
    for kind, data in (*files, *sound_files.TEXTS, *(("zones", data) for data in shapes)):
        assert read(tmp_path, kind, data).left_out.empty
    assert len(read_instance(saved(tmp_path, sound_files.INSTANCE)).table) == 3


@pytest.mark.parametrize("kind", TABLE_KINDS)
@damaging(3)
def test_tables_with_odd_cells(tmp_path, kind, random):
    rows = harm.in_cells(random, random.choice([rows for name, rows in sound_files.TABLES if name == kind]))
    answers = {name: value for name, value in ANSWERS.items() if name in KINDS[kind].options.model_fields}
    options = {name: value for name, value in answers.items() if random.random() < 0.2}
    read_or_refused(tmp_path, kind, harm.as_csv(rows), **options)


FORMATS = {
    "text": lambda random, rows: random.choice([harm.in_bytes, harm.in_words])(random, harm.as_csv(rows)),
    "packed": lambda random, rows: harm.in_its_packing(random, harm.as_csv(rows)),
    "json": lambda random, rows: harm.as_json(
        harm.in_document(random, random.choice([rows, [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]]))
    ),
    "parquet bytes": lambda random, rows: harm.in_bytes(random, harm.typed(rows).to_parquet()),
    "parquet cells": lambda random, rows: harm.typed(harm.in_cells(random, rows)).to_parquet(),
    "parquet types": harm.with_an_odd_type,
    "workbook bytes": lambda random, rows: random.choice([harm.in_bytes, harm.in_a_member, harm.in_a_member])(
        random, harm.as_workbook(rows)
    ),
    "workbook cells": lambda random, rows: harm.as_workbook(harm.in_cells(random, rows)),
}


@pytest.mark.parametrize("format_", FORMATS)
@damaging(4)
def test_tables_in_each_format(tmp_path, format_, random):
    kind, rows = random.choice(sound_files.TABLES)
    read_and_recognised_or_refused(tmp_path, kind, FORMATS[format_](random, rows))


@damaging(12)
def test_tntp_and_gpx(tmp_path, random):
    kind, data = random.choice(sound_files.TEXTS)
    read_and_recognised_or_refused(
        tmp_path, kind, random.choice([harm.in_bytes, harm.in_words, harm.in_words])(random, data)
    )


@damaging(12)
def test_geojson_and_nested_records(tmp_path, random):
    kind, document = random.choice(sound_files.DOCUMENTS)
    if random.random() < 0.6:
        data = harm.as_json(harm.in_document(random, document))
    else:
        data = random.choice([harm.in_bytes, harm.in_words])(random, harm.as_json(document))
    read_and_recognised_or_refused(tmp_path, kind, data)


@damaging(15)
def test_shapefiles_and_geopackages(tmp_path, shapes, random):
    parts, package = shapes
    way, data = random.choice([(harm.in_a_member, parts), (harm.in_bytes, package), (harm.in_words, package)])
    read_and_recognised_or_refused(tmp_path, "zones", way(random, data))


@damaging(20)
def test_timetables(tmp_path, random):
    name = random.choice([name for name in sound_files.FEED if name != "agency.txt"])
    rows = harm.in_cells(random, [line.split(",") for line in sound_files.FEED[name].decode().splitlines()])
    in_cells, whole = harm.zipped(sound_files.FEED | {name: harm.as_csv(rows)}), harm.zipped(sound_files.FEED)
    data = random.choice([in_cells, in_cells, harm.in_a_member(random, whole), harm.in_bytes(random, whole)])
    read_and_recognised_or_refused(tmp_path, "gtfs", data)


@damaging(30)
def test_schneider_instances(tmp_path, random):
    path = saved(tmp_path, random.choice([harm.in_bytes, harm.in_words])(random, sound_files.INSTANCE))
    with contextlib.suppress(InputError):
        instance = read_instance(path)
        assert len(instance.parameters) == 5
        assert instance.table.notna().all(axis=None)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    return imported("load", saved(tmp_path_factory.mktemp("load"), template("load")[1]))


@damaging(60)
def test_tariffs(tmp_path, load, random):
    document, write = random.choice([(sound_files.URDB, harm.as_json)] * 3 + [(sound_files.TARIFF, harm.as_toml)])
    if random.random() < 0.7:
        data = write(harm.in_document(random, document))
    else:
        data = random.choice([harm.in_bytes, harm.in_words])(random, write(document))
    with contextlib.suppress(InputError):
        bill = price_load(read_tariff(saved(tmp_path, data), TariffOptions()), load)
        assert math.isfinite(json.loads(bill.files(tmp_path)[tmp_path / "summary.json"])["metrics"]["total_cost"])


@pytest.mark.parametrize("study", STUDIES)
@damaging(10)
def test_scenarios(tmp_path, study, random):
    sample, changes = load_scenario(sample_scenario_file(study)), {}
    tables, model = json.loads(sample.model_dump_json(exclude_none=True)), type(sample)
    data = harm.as_toml(tables)
    match random.randrange(4):
        case 0:
            data = random.choice([harm.in_bytes, harm.in_words])(random, data)
        case 1:
            data = harm.as_toml(harm.in_document(random, tables))
        case _:
            keys = [key for key, _ in (*declared_keys(model), *entry_keys(model, "0"))] + list(model.singular_tables)
            for key in random.sample(keys, random.choice([1, 1, 2])):
                odd_keys = key.rpartition(".")[0], f"{key}.0", f"{key}.x", f"{key}.{random.choice(harm.ODD_NUMBERS)}"
                changes[key if random.random() < 0.7 else random.choice(odd_keys)] = harm.odd_value(random)
    with contextlib.suppress(InputError):
        scenario = load_scenario(saved(tmp_path, data), changes)
        # What is accepted can be written beside a result, and its files can be asked for.
        assert tomllib.loads(to_toml(scenario).encode().decode())["study"] == scenario.study
        for path in set(input_files(scenario).values()) - set(input_files(sample).values()):
            read_files(Path(path))
