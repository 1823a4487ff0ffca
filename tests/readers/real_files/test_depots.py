"""Every real timetable and set of duties, against the figures in its SOURCES file or in its other columns."""

import zipfile
from functools import cache

import numpy as np
import pandas as pd
import pytest

from chargeplan import InputError
from chargeplan.domain.travel.geo import KM_PER_MILE
from chargeplan.readers.depot.gtfs import service_day
from chargeplan.readers.depot.gtfs_feed import load_feed
from chargeplan.readers.depot.options import GtfsOptions
from chargeplan.readers.recognition import kind_of
from tests.support import imported


@cache
def feed(path):
    return load_feed(path, GtfsOptions())


@pytest.mark.parametrize(
    ("name", "date", "trips", "blocks", "peak", "hours"),
    [
        ("barrie", "2026-02-17", 539, 31, 31, 455.8),
        ("cairns", "2014-05-30", 636, 0, 39, 483.0),
        ("riogrande", "2018-02-16", 215, 4, 18, 277.6),
        ("alhambra", "2023-01-02", 101, 7, 6, 50.4),
    ],
)
def test_the_busiest_weekday_of_each_feed(shared, name, date, trips, blocks, peak, hours):
    path = shared / f"data/gtfs/{name}.zip"
    reading = service_day(feed(path))
    start, end = (reading.table[column].to_numpy() for column in ("start_time", "end_time"))
    assert (kind_of(path), reading.date, len(start), reading.warnings) == ("gtfs", date, trips, ())
    assert len(set(reading.table["block_id"]) - {""}) == blocks
    assert ((start <= start[:, None]) & (start[:, None] < end)).sum(axis=1).max() == peak
    assert (end - start).sum() / np.timedelta64(1, "h") == pytest.approx(hours, abs=0.051)
    assert any("not one bus" in note for note in reading.notes) == (name == "riogrande")


@pytest.mark.parametrize(("name", "km_per_unit"), [("barrie", 0.001), ("riogrande", 1), ("alhambra", 0.001)])
def test_distances_agree_with_the_publishers_own(shared, name, km_per_unit):
    path = shared / f"data/gtfs/{name}.zip"
    with zipfile.ZipFile(path) as archive:
        calls = pd.read_csv(archive.open("stop_times.txt"), dtype={"trip_id": str}, low_memory=False)
    along = calls.groupby("trip_id")["shape_dist_traveled"]
    trips = service_day(feed(path)).table
    np.testing.assert_allclose(trips["distance_km"], (along.max() - along.min())[trips["trip_id"]] * km_per_unit, 0.01)


def test_barries_usual_week_leaves_out_its_holiday(shared):
    barrie = feed(shared / "data/gtfs/barrie.zip")
    days = (service_day(barrie, f"2026-03-0{day}").table["distance_km"].sum() for day in range(2, 9))
    assert service_day(barrie, "2026-02-17").week_km == pytest.approx(sum(days))


@pytest.mark.parametrize(
    ("fleet", "days", "kwh", "kw"), [("1-beverage", 76, 10_440.0, 15.3), ("3-food", 236, 55_373.9, 103.0)]
)
def test_borlaugs_trucks(shared, fleet, days, kwh, kw):
    path, totals = (shared / f"data/depot/fleet{fleet}-delivery_veh_{part}.csv" for part in ("schedules", "op_days"))
    reading = imported("duties", path)
    assert (kind_of(path), reading.is_dated, reading.warnings) == ("duties", False, ())
    duties = reading.table.assign(away_s=reading.returns_s - reading.leaves_s)
    trucks = duties.groupby(duties["vehicle_id"].astype(int))[["distance_km", "away_s"]].sum()
    needs_kwh = 1.8 * trucks["distance_km"] / KM_PER_MILE
    assert (len(trucks), round(needs_kwh.sum(), 1)) == (days, kwh)
    assert (needs_kwh / (24 - trucks["away_s"] / 3600)).max() == pytest.approx(kw, abs=0.05)
    # The authors' day is a second short.
    np.testing.assert_allclose(
        trucks["away_s"], pd.read_csv(totals, index_col=0)["time_on_shift_s"].sort_index(), atol=1
    )
    with pytest.raises(InputError, match=r"_veh_schedules\.csv"):
        imported("duties", totals)


def test_fleet_dna_vans(shared):
    path = shared / "data/depot/fleetdna_delivery_vans.csv"
    reading = imported("duties", path)
    vans = reading.table
    assert (kind_of(path), len(vans), vans["vehicle_id"].nunique(), reading.warnings) == ("duties", 651, 63, ())
    assert vans["distance_km"].sum() / KM_PER_MILE == pytest.approx(35_915.0, abs=0.05)
    assert (reading.returns_s - reading.leaves_s > 20 * 3600).sum() == 73


def test_the_duties_of_the_bus_case_are_read_as_they_stand(shared):
    path = shared / "cases/depot_buses/duties.csv"
    expected = pd.read_csv(path, dtype={"duty_id": str}, parse_dates=["leaves", "returns"])
    pd.testing.assert_frame_equal(imported("duties", path).table[list(expected)], expected, check_dtype=False)
