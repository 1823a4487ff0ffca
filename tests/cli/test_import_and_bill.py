"""`import` and `bill` on the command line."""

import json

import pandas as pd
import pytest

from chargeplan.runs.imports.kinds import KINDS
from chargeplan.synthetic.city import generate_trips
from tests.support import file_with, saved_template, written

CONTRACT = {
    "trips": "trip_id,start_time,end_time,start_lat,start_lon,end_lat,end_lon,distance_km,vehicle_id",
    "charging": "visit_id,arrival,departure,energy_kwh,charge_end,site_id,charger_id",
    "stations": "station_id,lat,lon,chargers,kw,name",
    "traces": "vehicle_id,time,lat,lon,occupied,elevation_m",
    "load": "time,kw",
    "duties": "duty_id,leaves,returns,distance_km,vehicle_id",
}
LOG = "Ref;In;Out;Menge;Other\n=1+1;03/04/2024 08:00;03/04/2024 12:00;7,5;1\nb;03/04/2024 09:00;;2,5;1\n"


@pytest.mark.parametrize("kind", KINDS)
def test_every_template_is_imported(command, tmp_path, kind):
    status, messages = command(f"import {kind} {saved_template(kind, tmp_path)} --out clean.csv")
    assert (status, "warning" in messages) == (0, False)
    assert (tmp_path / "clean.csv").read_text().startswith(CONTRACT.get(kind, ""))


@pytest.mark.parametrize(
    ("kind", "held"),
    [("trips", "duties"), ("load", "duties"), ("gtfs", "duties"), ("trips", "gtfs"), ("duties", "gtfs")],
)
def test_the_wrong_importer_points_to_the_right_one(command, tmp_path, kind, held):
    status, messages = command(f"import {kind} {saved_template(held, tmp_path)} --out clean.csv")
    assert (status, f"chargeplan import {held}" in messages) == (2, True)


def test_a_timetables_day_is_chosen(command, tmp_path):
    line = f"import gtfs {saved_template('gtfs', tmp_path)} --out trips.csv --date"
    status, messages = command(f"{line} 2025-05-17")
    assert (status, "Set --date" in messages, "depot" in messages) == (2, True, False)
    assert command(f"{line} 2025-05-16")[0] == 0
    starts = pd.read_csv(tmp_path / "trips.csv")["start_time"]
    assert (len(starts), starts.min(), starts.max()) == (56, "2025-05-16T06:00:00", "2025-05-16T20:15:00")


def test_each_question_names_the_option_that_settles_it(command, tmp_path):
    file_with(LOG, tmp_path, "log.csv")
    line = "import charging log.csv --out clean.csv"
    for asked, answer in (
        ("--map energy_kwh=", "--map energy_kwh=menge --map visit_id=Ref"),
        ("--date-order", "--date-order day_first"),
    ):
        status, messages = command(line)
        assert (status, asked in messages, (tmp_path / "clean.csv").exists()) == (2, True, False)
        line += f" {answer}"
    assert command(f"{line} --charger-kw 7.5")[0] == 0
    assert (tmp_path / "clean.csv").read_text().splitlines()[
        1
    ] == "'=1+1,2024-04-03T08:00:00,2024-04-03T12:00:00,7.5,2024-04-03T09:00:00,1"
    assert pd.read_csv(tmp_path / "clean_left_out.csv")[["row", "reason", "Ref"]].values.tolist() == [
        [3, "no readable departure", "b"]
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("import trips case/trips.csv --out case/trips.csv", "trips.csv"),
        ("import trips case/trips.csv --out x.csv --timezone Mars", "--timezone: is no time zone"),
        ("import trips case/trips.csv --out x.csv --first-day 2031-01-01", "runs from 2025-05-14"),
        ("import charging case/trips.csv --out x.csv", "no column for energy_kwh"),
        ("import zones case/trips.csv --out x.csv --hexagons 15", "from 4 to 10"),
        ("bill case/trips.csv case/trips.csv --out x", "is not a tariff"),
        ("bill none.json case/trips.csv --out x", "does not exist"),
    ],
)
def test_bad_input(command, line, cause):
    status, messages = command(line)
    assert (status, cause in messages) == (2, True)


def test_zones_made_from_trips(command, tmp_path):
    assert command("import zones case/trips.csv --clusters 5 --out zones.geojson")[0] == 0
    assert command("import zones zones.geojson --out zones.csv")[0] == 0
    assert pd.read_csv(tmp_path / "zones.csv")["zone"].tolist() == [1, 2, 3, 4, 5]


def test_the_templates_make_a_bill(command, tmp_path):
    assert command(f"bill {saved_template('tariff', tmp_path)} {saved_template('load', tmp_path)} --out bill")[0] == 0
    energy = 40 * (6 * 0.07 + 5 * 0.12 + 3 * 0.28) + 120 * (8 * 0.12 + 2 * 0.28)
    metrics = json.loads((tmp_path / "bill/summary.json").read_text())["metrics"]
    assert [metrics[f"{part}_cost"] for part in ("energy", "demand", "fixed", "total")] == pytest.approx(
        [energy, 1200, 50, energy + 1250]
    )


def test_import_writes_a_clean_table_that_imports_unchanged(command, tmp_path):
    trips = generate_trips(50).rename(columns={"distance_km": "odo"})
    trips.loc[3, "end_lat"], trips.loc[4, "trip_id"] = 0, "=1+1"
    written(trips, tmp_path / "raw.csv")
    code, told = command("import trips raw.csv --out clean.csv --map distance_km=odo")
    assert (code, "zero coordinates: 1" in told) == (0, True)
    assert pd.read_csv("clean_left_out.csv")["row"].tolist() == [5]
    assert pd.read_csv("clean.csv")["distance_km"].tolist() == trips["odo"].drop(3).tolist()
    command("import trips clean.csv --out again.csv")
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "clean.csv").read_bytes()
