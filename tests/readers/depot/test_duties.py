"""Tables of duties, as operators and spreadsheets write them."""

import datetime
import io

import pandas as pd
import pytest

from chargeplan import InputError
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.readers.recognition import kind_of
from tests.readers.tables import read
from tests.support import ROOT, file_with, imported

MAY_14_S = pd.Timestamp("2025-05-14").timestamp()
PLAIN = "vehicle,leaves,returns,km\n"


def hours(reading):
    """Each duty's ends, from midnight, or from that of 14 May 2025."""
    zero = MAY_14_S * reading.is_dated
    return [((a - zero) / 3600, (b - zero) / 3600) for a, b in zip(reading.leaves_s, reading.returns_s, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + "A,06:30,14:00,80\nB,22:00,02:30,50",
        PLAIN + "A,6:30 AM,2 pm,80\nB,10:00 PM,2:30 AM,50",
        PLAIN + "A,06:30,14:00,80\nB,22:00,26:30,50",
        PLAIN + "A,0630,1400,80\nB,2200,0230,50",
        PLAIN + "A,0.27083333,0.58333333,80\nB,0.91666667,1.10416667,50",
        PLAIN + 'A,6:30:00,14:00:00,80\nB,22:00:00,"1 day, 2:30:00",50',
        "leaves_h,returns_h,km\n6.5,14,80\n22,26.5,50",
        "van,start,stops,end,km\nA,06:30,17,14:00,80\nB,22:00,23,02:30,50",
        "start_s,end_s,km\n23400,50400,80\n79200,95400,50",
        "start_min,end_min,distance (m)\n390,840,80000\n1320,1590,50000",
        "Bus,From,To,Pull-out,Pull-in,Distance\n1,Depot,Mall,06:30,14:00,80 km\n2,Depot,Port,22:00,02:30,50 km",
        "Fahrzeug;Abfahrt;Ankunft;Strecke (km)\nA;06:30;14:00;80,0\nB;22:00;02:30;50,0",
        "day,leaves,returns,km\nWeekday,06:30,14:00,80\nWeekday,22:00,02:30,50",
    ],
)
def test_one_day_that_repeats(tmp_path, text):
    reading = read(tmp_path, "duties", text)
    assert (reading.is_dated, hours(reading), reading.warnings) == (False, [(6.5, 14), (22, 26.5)], ())
    assert reading.table["distance_km"].tolist() == [80, 50]
    assert kind_of(tmp_path / "file.csv") == "duties"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + "A,2025-05-14 06:30,2025-05-14 14:00,80\nA,2025-05-15 22:00,2025-05-16 02:30,50",
        PLAIN + "A,2025-05-14 06:30,14:00,80\nA,2025-05-15 22:00,02:30,50",
        PLAIN
        + "A,2025-05-14T06:30+02:00,2025-05-14T14:00+02:00,80\nA,2025-05-15T22:00+02:00,2025-05-16T02:30+02:00,50",
        PLAIN + "A,45791.2708333333,45791.5833333333,80\nA,45792.9166666667,45793.1041666667,50",
        "date,leaves,returns,km\n14/05/2025,06:30,14:00,80\n15/05/2025,22:00,02:30,50",
        "date,leaves,returns,km\n20250514,06:30,14:00,80\n20250515,22:00,26:30,50",
        "date,leaves,returns,km\n45791,06:30,14:00,80\n45792,22:00,02:30,50",
        "date,leaves,returns,km\n2025-05-14,06:30,14:00,80\n2025-05-14,46:00,50:30,50",
        "start date,start time,end date,end time,km\n5/14/2025,6:30,5/14/2025,14:00,80\n"
        "5/15/2025,22:00,5/16/2025,2:30,50",
    ],
)
def test_dated_duties(tmp_path, text):
    reading = read(tmp_path, "duties", text)
    assert (reading.is_dated, hours(reading), reading.warnings) == (True, [(6.5, 14), (46, 50.5)], ())
    assert reading.table["returns"].iloc[1] == pd.Timestamp("2025-05-16 02:30")
    assert kind_of(tmp_path / "file.csv") == "duties"


def test_a_workbooks_own_times(tmp_path):
    ends = {"leaves": [datetime.time(6, 30), datetime.time(22)], "returns": [14, 26.5]}
    table = pd.DataFrame(ends).assign(returns=lambda t: pd.to_timedelta(t["returns"], "h"), km=[80, 50])
    table.to_excel(buffer := io.BytesIO(), index=False)
    (tmp_path / "file").write_bytes(buffer.getvalue())
    assert hours(imported("duties", tmp_path / "file")) == [(6.5, 14), (22, 26.5)]


def test_hours_and_minutes_with_a_point_are_told_from_decimal_hours(tmp_path):
    assert hours(read(tmp_path, "duties", PLAIN + "A,6.30,14.45,80")) == [(6.5, 14.75)]
    assert hours(read(tmp_path, "duties", PLAIN + "A,6.5,14.75,80")) == [(6.5, 14.75)]
    with pytest.raises(InputError, match="more than one way"):
        read(tmp_path, "duties", PLAIN + "A,6.3,14.5,80")


def test_miles_are_converted_and_an_unknown_unit_is_asked_for(tmp_path):
    def km(column, **options):
        reading = read(tmp_path, "duties", f"leaves,returns,{column}\n06:00,14:00,100", **options)
        return reading.table["distance_km"].item(), len(reading.warnings)

    assert km("miles") == km("vmt") == km("distance", distance_unit="mi") == (pytest.approx(160.9344), 0)
    assert km("miles", distance_unit="km") == (100, 1)
    with pytest.raises(InputError, match=r"unit of 'distance' is unknown.*--distance-unit"):
        km("distance")


def test_a_split_shift_in_one_row_is_two_duties(tmp_path):
    text = "run,AM out,AM in,PM out,PM in,km,kWh\nr1,6:00,9:00,15:00,16:00,80,40\nr2,7:00,9:00,,,30,\n"
    reading = read(tmp_path, "duties", text)
    assert hours(reading) == [(6, 9), (15, 16), (7, 9)]
    assert reading.table["duty_id"].tolist() == ["r1/1", "r1/2", "r2"]
    assert reading.table["distance_km"].tolist() == [60, 20, 30]
    assert reading.table["energy_kwh"].fillna(-1).tolist() == [30, 10, -1]


def test_each_half_of_a_split_shift_may_have_its_distance(tmp_path):
    reading = read(tmp_path, "duties", "out 1,in 1,km 1,out 2,in 2,km 2\n18:00,22:00,70,01:00,04:00,25")
    assert (hours(reading), reading.table["distance_km"].tolist()) == ([(18, 22), (1, 4)], [70, 25])


def test_spans_on_and_off_shift_are_joined_over_midnight(tmp_path):
    spans = "A,00:00:00,03:00:00,1,20\nA,03:00:00,21:00:00,0,0\nA,21:00:00,23:59:59,1,30"
    reading = read(tmp_path, "duties", f"vehicle,start,end,on_shift,km\n{spans}")
    assert (hours(reading), reading.table["distance_km"].tolist(), len(reading.left_out)) == ([(21, 27)], [50], 0)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("B,,14:00,80", "no readable time of leaving"),
        ("B,06:00,late,80", "no readable time of return"),
        ("B,06:00,14:75,80", "no readable time of return"),
        ("B,06:00,06:00,80", "a return that is not after leaving"),
        ("B,06:00,31:00,80", "over 24 hours away on a day that repeats"),
        ("B,06:00,14:00,", "no readable distance"),
        ("B,06:00,14:00,-5", "a negative distance"),
        ("A,06:00,14:00,80", "a repeat of an earlier row"),
    ],
)
def test_rows_are_left_out_with_their_reason(tmp_path, row, reason):
    reading = read(tmp_path, "duties", f"{PLAIN}A,06:00,14:00,80\n{row}\nC,07:00,15:00,60")
    assert reading.left_out[["row", "reason"]].to_numpy().tolist() == [[3, reason]]
    assert hours(reading) == [(6, 14), (7, 15)]
    assert "1 of 3 rows were left out" in reading.warnings[0]


def test_like_rows_without_vehicles_are_several_duties(tmp_path):
    table = read(tmp_path, "duties", "leaves,returns,km" + "\n06:00,14:00,80" * 3).table
    assert (list(table), table["duty_id"].tolist()) == (["duty_id", "leaves", "returns", "distance_km"], list("123"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN + "A,06:00,14:00,80\nA,13:00,18:00,20", "1 vehicle whose duties overlap: A (row 3)"),
        (PLAIN + "A,06:00,14:00,80\nA,22:00,07:00,20", "1 vehicle whose duties overlap: A (row 2)"),
        (PLAIN + "A,06:00,14:00,80000", "mean speed over 130 km/h"),
        (PLAIN + "A,9:00,5:00,80", "Write afternoons like 17:00"),
        (PLAIN + "A,2025-05-14 06:00,2025-06-14 14:00,80", "over 7 days away"),
        (PLAIN + "A,06:00,14:00,80\n,06:00,14:00,70", "(first in row 3) with no vehicle"),
        ("leaves,returns,km,break\n06:00,14:00,80,10:00", "the times in break are not used"),
    ],
)
def test_what_looks_wrong_is_kept_with_a_warning(tmp_path, text, warning):
    reading = read(tmp_path, "duties", text)
    assert (len(reading.table), len(reading.warnings)) == (text.count("\n"), 1)
    assert warning in reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vehicle,leaves,km\nA,06:00,80", "no column for returns.*--map returns="),
        ("vehicle,leaves,returns\nA,06:00,14:00", "no column for distance_km"),
        (PLAIN + "A,06:00,14:00,far", "no usable duties.*no readable distance"),
        (PLAIN + "A,2025-05-14 14:00,2025-05-14 06:00,80", "a return that is not after leaving"),
        (PLAIN + "A,2025-05-14,2025-05-15,80", "no times of day"),
        (PLAIN + "A,06:00,2025-05-15 14:00,80", "Write both like 06:30"),
        ("out 1,in 1,out 2,in 2,km\n2025-05-15 06:00,09:00,14:00,17:00,80", "'out 2' has times of day without dates"),
        (PLAIN + "A,21600,50400,80", "no readable time of leaving"),
        ("day,leaves,returns,km\nMon,06:00,14:00,80\nTue,06:00,14:00,80", "'day' tells days apart"),
        ("date,leaves,returns,km\n03/04/2025,06:00,14:00,80", "--date-order"),
        ("id,vmt,time_on_shift_s\n1,42,41243", "not when it leaves and returns"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "duties", text)


def test_a_timetable_is_no_table_of_duties():
    with pytest.raises(InputError, match="is a GTFS timetable"):
        imported("duties", ROOT / "data/synthetic_bus_gtfs.zip")


def test_days_are_chosen_by_leaving(tmp_path):
    text = "date,leaves,returns,km\n" + "".join(f"2025-05-{day},22:00,02:00,{day}\n" for day in (13, 14, 15))
    reading = read(tmp_path, "duties", text, first_day="2025-05-14", last_day="2025-05-14")
    assert (hours(reading), reading.choices) == ([(22, 26)], {"days": ["2025-05-13", "2025-05-15"]})


@pytest.mark.parametrize("times", ["22:00,02:30", "06:00,30:00", "2025-05-14 22:00,2025-05-16 02:30"])
def test_the_clean_table_reads_back(tmp_path, times):
    first = read(tmp_path, "duties", f"vehicle,leaves,returns,miles,kwh\n=A,{times},50,91.5")
    again = read(tmp_path, "duties", to_csv(first.table).decode())
    assert (to_csv(again.table), hours(again)) == (to_csv(first.table), hours(first))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("bus,departure,arrival,km,kwh\nA,2025-05-14 06:00,2025-05-14 14:00,80,95", "duties"),
        ("car,departure,arrival,km,kwh\nA,2025-05-14 14:00,2025-05-14 06:00,80,15", "charging"),
        ("car,start,end,miles,kwh\nA,2025-05-14 06:00,2025-05-14 14:00,50,15", "charging"),
        ("from,to,km\n1,2,30\n2,3,45", "links"),
        ("from,to,km\n06:00,14:00,30\n07:00,15:00,45", "duties"),
    ],
)
def test_duties_are_told_from_their_like(tmp_path, text, kind):
    assert kind_of(file_with(text, tmp_path)) == kind
