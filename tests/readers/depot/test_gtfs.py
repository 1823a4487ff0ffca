"""GTFS feeds of a few trips along one meridian, each with one of the quirks that published feeds have."""

import datetime
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargeplan import InputError
from chargeplan.readers.depot.gtfs import read_gtfs, service_day
from chargeplan.readers.depot.gtfs_feed import load_feed
from chargeplan.readers.depot.options import GtfsOptions
from chargeplan.readers.recognition import kind_of
from tests.support import KM_PER_DEGREE, ROOT, file_with

HEADERS = {
    "routes": "route_id,route_short_name,route_type",
    "stops": "stop_id,stop_name,stop_lat,stop_lon",
    "trips": "trip_id,route_id,service_id,block_id,shape_id",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
    "calendar_dates": "service_id,date,exception_type",
    "frequencies": "trip_id,start_time,end_time,headway_secs",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
}
# Without a shape, the 10 km from A to C count as this.
STOPS_KM = 11.5


def at(km):
    return f"{40 + km / KM_PER_DEGREE},-100"


def calls(trip, start="06:00:00", end="06:30:00", last="C"):
    return [f"{trip},{start},{start},A,1", f"{trip},,,B,2", f"{trip},{end},{end},{last},10"]


def shape(*kms):
    return [f"s,{at(km)},{number}" for number, km in enumerate(kms)]


def files(**tables):
    """One trip on the weekdays of May 2025, unless tables are given. A table is its rows, its whole text, or None."""
    plain = {
        "routes": ["r,5,3"],
        "stops": [f"A,Alpha,{at(0)}", f"B,Beta,{at(4)}", f"C,Gamma,{at(10)}"],
        "trips": ["t,r,week,,"],
        "stop_times": calls("t"),
        "calendar": ["week,1,1,1,1,1,0,0,20250501,20250531"],
    }
    return {
        f"{name}.txt": rows if isinstance(rows, str) else "\n".join([HEADERS[name], *rows])
        for name, rows in (plain | tables).items()
        if rows is not None
    }


def zipped(folder, members):
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return folder / "feed.zip"


@pytest.fixture
def read(tmp_path):
    def reading(date=None, picked=(), **tables):
        return read_gtfs(zipped(tmp_path, files(**tables)), GtfsOptions(), date, picked)

    return reading


def hours(reading):
    ends = (reading.table[end] - pd.Timestamp(reading.date) for end in ("start_time", "end_time"))
    return list(zip(*(end / pd.Timedelta(hours=1) for end in ends), strict=True))


def test_a_trip_runs_from_its_first_stop_to_its_last_whatever_the_rows_order(read):
    reading = read(stop_times=calls("t")[::-1])
    assert (reading.date, hours(reading), reading.warnings) == ("2025-05-01", [(6, 6.5)], ())
    assert reading.table[["route_name", "start_name", "end_name"]].to_numpy().tolist() == [["5", "Alpha", "Gamma"]]
    assert reading.table["distance_km"].item() == pytest.approx(STOPS_KM)


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("23:45:00,23:45:00", "25:15:00,25:15:00", (23.75, 25.25)),
        ("24:30:00,24:30:00", "25:00:00,25:00:00", (24.5, 25)),
        (",6:00:00", "6:30,", (6, 6.5)),
        ("05:45:00,06:00:00", "06:30:00,06:45:00", (5.75, 6.5)),
    ],
)
def test_times_count_from_the_service_days_midnight(read, first, last, expected):
    assert hours(read("2025-05-02", stop_times=[f"t,{first},A,1", f"t,{last},C,2"])) == [expected]


def test_frequencies_replace_a_trips_own_times_and_no_run_begins_at_their_end(read):
    reading = read(frequencies=["t,08:00:00,09:00:00,1800", "t,23:30:00,24:40:00,3600"])
    assert hours(reading) == [(8, 8.5), (8.5, 9), (23.5, 24), (24.5, 25)]
    assert reading.week_km == pytest.approx(5 * 4 * STOPS_KM)


MAY = [datetime.date(2025, 5, day) for day in range(1, 15)]
_DAYS = st.sampled_from(MAY)


@settings(max_examples=12)
@given(
    patterns=st.lists(st.tuples(st.text("01", min_size=7, max_size=7), _DAYS, _DAYS), min_size=2, max_size=2),
    exceptions=st.dictionaries(st.tuples(st.integers(0, 2), _DAYS), st.sampled_from("12"), max_size=12),
)
def test_the_calendar_against_a_walk_through_its_days(tmp_path, patterns, exceptions):
    exceptions |= {(2, MAY[5]): "1"}

    def runs(service, day):
        if (service, day) in exceptions or service == 2:
            return exceptions.get((service, day)) == "1"
        flags, *ends = patterns[service]
        return min(ends) <= day <= max(ends) and flags[day.weekday()] == "1"

    tables = files(
        trips=[f"{n},r,{n},," for n in range(3)],
        stop_times=[row for n in range(3) for row in calls(n)],
        calendar=[f"{n},{','.join(on)},{min(e):%Y%m%d},{max(e):%Y%m%d}" for n, (on, *e) in enumerate(patterns)],
        calendar_dates=[f"{service},{day:%Y%m%d},{change}" for (service, day), change in exceptions.items()],
    )
    feed = load_feed(zipped(tmp_path, tables), GtfsOptions())
    expected = {day: [str(n) for n in range(3) if runs(n, day)] for day in MAY}
    assert {day: feed.calendar.services_on((day - datetime.date(1970, 1, 1)).days) for day in MAY} == expected
    busiest = max((day for day in MAY if day.weekday() < 5), key=lambda day: len(expected[day]))
    reading = service_day(feed)
    assert (reading.date, reading.table["trip_id"].tolist()) == (str(busiest), expected[busiest])


def test_a_feed_of_single_dates_on_a_weekend(read):
    reading = read(calendar=None, calendar_dates=["week,20250503,1"])
    assert (reading.date, reading.week_km) == ("2025-05-03", pytest.approx(STOPS_KM))
    assert "covers only 1 day" in reading.warnings[0]


@pytest.mark.parametrize(("date", "holiday"), [("2025-05-14", "20250512"), ("2025-05-01", "20250505")])
def test_a_holiday_does_not_shorten_the_usual_week(read, date, holiday):
    assert read(date, calendar_dates=[f"week,{holiday},2"]).week_km == pytest.approx(5 * STOPS_KM)


def test_the_usual_week_is_that_of_the_dates_season(read):
    tables = {
        "trips": ["t,r,week,,", "u,r,summer,,"],
        "stop_times": calls("t") + calls("u"),
        "calendar": ["week,1,1,1,1,1,0,0,20250101,20250629", "summer,1,1,1,1,1,1,1,20250630,20250831"],
    }
    assert [read(day, **tables).week_km / STOPS_KM for day in ("2025-06-24", "2025-07-03")] == pytest.approx([5, 7])


def test_a_day_without_trips_is_refused_with_days_that_have_some(read):
    cause = r"no trips on Sunday 2025-05-11.*22 days from 2025-05-01 to 2025-05-30.*nearest is 2025-05-12.*depot\.date"
    with pytest.raises(InputError, match=cause):
        read("2025-05-11")


@pytest.mark.parametrize(
    ("points", "last", "km"),
    [
        ((0, 10), "C", 10),
        ((-3, 0, 10, 15), "C", 10),
        ((0, 6, 2, 10), "C", 18),
        ((0, 4, 7, 4, 0), "A", 14),
    ],
    ids=["straight", "longer than the trip", "doubling back", "a loop"],
)
def test_the_distance_is_along_the_shape_between_the_end_stops(read, points, last, km):
    reading = read(trips=["t,r,week,,s"], stop_times=calls("t", last=last), shapes=shape(*points)[::-1])
    assert (reading.table["distance_km"].item(), reading.warnings) == (pytest.approx(km, rel=1e-4), ())


@pytest.mark.parametrize("points", [(), (10, 0), (30, 40), (0, 3)], ids=["missing", "reversed", "elsewhere", "cut off"])
def test_a_shape_that_does_not_fit_gives_way_to_the_stops(read, points):
    reading = read(trips=["t,r,week,,s"], shapes=shape(*points))
    assert reading.table["distance_km"].item() == pytest.approx(STOPS_KM)
    assert "does not follow the stops" in reading.warnings[0]


@pytest.mark.parametrize(
    ("blocks", "start", "note"),
    [("bb", "06:30:00", None), ("bb", "06:29:00", "is not one bus"), (["b", ""], "06:00:00", "1 trip without a block")],
)
def test_blocks_that_are_missing_or_not_one_bus_are_noted(read, blocks, start, note):
    trips = [f"{trip},r,week,{block}," for trip, block in zip("tu", blocks, strict=True)]
    reading = read(trips=trips, stop_times=calls("t") + calls("u", start, "07:00:00"))
    assert reading.table["block_id"].tolist() == list(blocks)
    assert [note in line for line in reading.notes if "block" in line] == [True] * bool(note)


def test_routes_are_picked_by_id_or_name_and_else_all_buses_are(read):
    routes = {"tram": "5,0", "bus": "5,3", "coach": "X,200", "trolley": "T,11", "express": "E,702"}
    tables = {
        "routes": [f"{route},{rest}" for route, rest in routes.items()],
        "trips": [f"{route},{route},week,," for route in routes],
        "stop_times": [row for route in routes for row in calls(route)],
    }
    assert read(**tables).table["route_id"].tolist() == ["bus", "coach", "express"]
    assert read(picked=["5", "x"], **tables).table["route_id"].tolist() == ["bus", "coach"]
    assert "no bus routes: T" in read(picked=["trolley"], **tables).warnings[0]
    with pytest.raises(InputError, match=r"no route '9'.*5, X, T, E"):
        read(picked=["9"], **tables)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([], "fewer than two stops"),
        (calls("u", end=""), "no readable time at the first or last stop"),
        (calls("u", "23:50:00", "00:20:00"), "an end before the start"),
        (calls("u", last="Z"), "no position for the first or last stop"),
    ],
)
def test_trips_are_left_out_with_their_reason(read, rows, reason):
    reading = read(trips=["t,r,week,,", "u,r,week,,"], stop_times=calls("t") + rows)
    assert (reading.table["trip_id"].tolist(), reading.left_out["row"].tolist()) == (["t"], [3])
    assert reading.left_out["reason"].item().startswith(reason)
    assert "1 of the day's 2 trips were left out" in reading.warnings[0]


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"trips": ["t,r,week,,", "u,r,other,,"]}, "service_id that is not in a calendar (first in row 3)"),
        ({"trips": ["t,r,week,,", "u,other,week,,"]}, "route_id that is not in routes.txt (first in row 3)"),
        ({"stop_times": calls("t") + calls("u")}, "3 rows with a trip_id that is not in trips.txt (first in row 5)"),
        ({"stop_times": calls("t", end="06:02:00")}, "mean speed over 130 km/h"),
        ({"stop_times": calls("t", end="63:00:00")}, "over 24 hours"),
        ({"shapes": ["s,north,-100,1"]}, "1 of 1 points have no readable position"),
    ],
)
def test_what_looks_wrong_gets_a_warning(read, tables, warning):
    assert [warning in line for line in read(**tables).warnings] == [True]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"stops": None}, "lacks stops.txt"),
        ({"calendar": None}, "lacks calendar.txt or calendar_dates.txt"),
        ({"trips": []}, "trips.txt has no rows"),
        ({"trips": "trip_id,route_id\nt,r"}, "trips.txt has no field service_id"),
        ({"trips": ["t,r,week,,", "t,r,week,b,"]}, "trips.txt, row 3: trip_id 't' is used by an earlier row"),
        ({"routes": ["r,5,bus"]}, "routes.txt, row 2: route_type 'bus' is no number"),
        ({"routes": ["r,5,2"]}, "has no bus route"),
        ({"stop_times": ["t,6:00:00,6:00:00,A,first"]}, "row 2: stop_sequence 'first' is no number"),
        ({"stop_times": calls("t", end="")}, "no usable trip that day"),
        ({"calendar": []}, "no day of service"),
        ({"calendar": ["week,0,0,0,0,0,0,0,20250501,20250531"]}, "no trips on any day"),
        ({"calendar": ["week,y,1,1,1,1,0,0,20250501,20250531"]}, "monday 'y' is neither 0 nor 1"),
        ({"calendar": ["week,1,1,1,1,1,0,0,05/01/2025,20250531"]}, "start_date '05/01/2025' is no date"),
        ({"calendar": ["week,1,1,1,1,1,0,0,20250601,20250531"]}, "is before the start_date"),
        ({"calendar_dates": ["week,20250502,3"]}, "exception_type '3'"),
        ({"calendar_dates": ["week,20250502,1", "week,20250502,2"]}, "row 3.*both added and removed"),
        ({"frequencies": ["t,23:00:00,01:00:00,600"]}, "end_time '01:00:00' is no time after"),
        ({"frequencies": ["t,06:00:00,09:00:00,0"]}, "headway_secs '0'"),
        ({"frequencies": ["t,06:00:00,09:00:00,1.800"]}, "headway_secs '1.800' is no whole number"),
        ({"calendar_dates": [",20250502,2"]}, "service_id '' is empty"),
        ({"trips": ["t,R,week,,"]}, "no trips on any day.*route_id that is not in routes.txt"),
        ({"frequencies": ["t,00:00:00,999:00:00,1"]}, "more than 1,000,000 runs"),
    ],
)
def test_refusals_name_the_table_and_the_cause(read, tables, cause):
    with pytest.raises(InputError, match=cause):
        read(**tables)


def test_a_feed_is_found_however_it_is_packed_and_saved(read, tmp_path):
    expected = read().table
    saved = {
        name: "\ufeff" + text.replace(",", ", ").replace("\n", "\r\n") + "\r\n\r\n" for name, text in files().items()
    }
    members = {f"export/May/{name.upper()}": text for name, text in saved.items()} | {"__MACOSX/._stops.txt": "x"}
    (folder := tmp_path / "unpacked").mkdir()
    for name, text in files().items():
        file_with(text, folder, name)
    for path in (zipped(tmp_path, members), folder):
        assert kind_of(path) == "gtfs"
        pd.testing.assert_frame_equal(read_gtfs(path, GtfsOptions()).table, expected)


def test_tables_that_a_script_or_a_spreadsheet_saved_again(read):
    reading = read(
        trips=["t,r,week,7.0,1.0"],
        shapes=["1,40,-100,1", "1,40.125,-100,2"],
        stops=f"sep=;\n{HEADERS['stops'].replace(',', ';')}\nA;;40;-100\nB;;40,05;-100\nC;;40,125;-100",
        calendar=["week,1.0,1.0,1.0,1.0,1.0,0.0,0.0,20250501.0,20250531.0"],
    )
    assert (reading.table["block_id"].item(), reading.warnings) == ("7", ())
    assert reading.table["distance_km"].item() == pytest.approx(KM_PER_DEGREE / 8)


def test_what_is_not_one_whole_feed_is_refused(tmp_path):
    def refused(path, cause):
        with pytest.raises(InputError, match=cause):
            load_feed(path, GtfsOptions())

    two = {f"{town}/{name}": text for town in "ab" for name, text in files().items()}
    refused(zipped(tmp_path, two), "more than one feed")
    refused(zipped(tmp_path, {"bus.zip": "", "rail.zip": ""}), "Unpack it, and give one of: bus.zip, rail.zip")
    refused(file_with(files()["stop_times.txt"], tmp_path), "Give the whole zip")
    refused(tmp_path / "none.zip", "does not exist")
    refused(tmp_path / "\0", "no file name can have")
    (tmp_path / "cut.zip").write_bytes(zipped(tmp_path, files()).read_bytes()[:300])
    refused(tmp_path / "cut.zip", "cannot be unpacked")


def test_an_oversized_feed_is_refused_before_anything_is_unpacked(tmp_path, monkeypatch):
    with zipfile.ZipFile(zipped(tmp_path, files()), "a") as archive:
        archive.writestr("shapes.txt", "")
        archive.getinfo("shapes.txt").file_size = 500_000_000
    monkeypatch.delattr(zipfile.ZipFile, "open")
    assert kind_of(tmp_path / "feed.zip") == "gtfs"
    with pytest.raises(InputError, match=r"more than 500,000,000 bytes.*Cut the feed down"):
        load_feed(tmp_path / "feed.zip", GtfsOptions())


def test_the_sample_is_as_its_description_says():
    reading = read_gtfs(ROOT / "data/synthetic_bus_gtfs.zip", GtfsOptions())
    table = reading.table
    assert (len(table), table["route_id"].nunique(), table["block_id"].nunique(), reading.warnings) == (296, 6, 20, ())
