"""Green Button feeds, utilities' downloads, PVWatts and TMY3."""

import numpy as np
import pandas as pd
import pytest

from chargeplan import InputError
from chargeplan.readers.recognition import kind_of
from tests.support import file_with, imported, written

CLOCKS = {
    "America/Los_Angeles": (-28800, "360E2000", "B40E2000"),
    "Europe/Berlin": (3600, "3E0E2000", "AE0E3000"),
    "Australia/Sydney": (36000, "A40E2000", "440E3000"),
    "America/Phoenix": (-25200, "FFFFFFFF", "FFFFFFFF"),
}
MIDNIGHT_S = 1_747_206_000


def entry(own, content, *related):
    links = "".join(f'<link rel="related" href="{link}"/>' for link in related)
    return f'<entry><link rel="self" href="{own}"/>{links}<content>{content}</content></entry>'


def series(values, point=1, flow=1, uom=72, power=3, step_s=3600, start_s=MIDNIGHT_S):
    name = f"/point/{point}/series/{flow}-{uom}-{step_s}"
    readings = "".join(
        f"<IntervalReading><timePeriod><duration>{step_s}</duration><start>{start_s + at * step_s}</start></timePeriod>"
        f"<value>{value}</value></IntervalReading>"
        for at, value in enumerate(values)
    )
    kind = f"<flowDirection>{flow}</flowDirection><powerOfTenMultiplier>{power}</powerOfTenMultiplier><uom>{uom}</uom>"
    return (
        entry(name, "<MeterReading/>", f"{name}/blocks", f"/type{name}")
        + entry(f"/type{name}", f"<ReadingType>{kind}</ReadingType>")
        + entry(f"{name}/blocks/1", f"<IntervalBlock>{readings}</IntervalBlock>")
    )


def feed(folder, *parts, zone="America/Los_Angeles"):
    points = [entry(f"/point/{point}", "<UsagePoint/>", f"/point/{point}/series") for point in (1, 2)]
    if zone:
        rules = "<tzOffset>{}</tzOffset><dstStartRule>{}</dstStartRule><dstEndRule>{}</dstEndRule>".format(
            *CLOCKS[zone]
        )
        points.append(entry("/clock", f"<LocalTimeParameters>{rules}<dstOffset>3600</dstOffset></LocalTimeParameters>"))
    return file_with(f'<feed xmlns:espi="http://naesb.org/espi">{"".join([*points, *parts])}</feed>', folder, "gb.xml")


@pytest.mark.parametrize(
    ("file", "kind", "readings", "kwh", "first"),
    [
        ("meter/greenbutton_nist_nine_days.xml", "load", 216, 199.563, "2014-01-01"),
        ("meter/greenbutton_nist_2011.xml.gz", "load", 8760, 4425.305, "2011-01-01"),
        ("meter/greenbutton_pge_2019-11-02.xml", "load", 49, 60.657, "2019-11-02"),
        ("meter/sdge_hourly_2022-11.csv", "load", 721, 817.415, "2022-11-01"),
        ("solar/pvwatts_palmdale.csv", "solar", 8760, 1869.171, "2025-01-01"),
        ("solar/tmy3_greensboro_723170.csv.gz", "solar", 8760, 0.8 * 1566.203, "2025-01-01"),
    ],
)
def test_real_files_give_their_totals_as_they_are_and_once_cleaned(shared, tmp_path, file, kind, readings, kwh, first):
    path = shared / "data" / file
    for source in (path, written(imported(kind, path).table, tmp_path / "clean.csv")):
        reading = imported(kind, source)
        assert (kind_of(source), len(reading.table), reading.warnings) == (kind, readings, ())
        assert reading.table["kw"].sum() == pytest.approx(kwh, abs=1e-3)
        assert (reading.table["time"][0], reading.rated_kw) == (pd.Timestamp(first), 1 if kind == "solar" else None)


def test_meters_side_by_side_are_asked_about(shared):
    path = shared / "data/meter/lbnl_buildings_2017.csv"
    assert kind_of(path) == "load"
    with pytest.raises(InputError, match=r"3 meters, and states no unit\. Set --site to one of: meter_1, meter_2"):
        imported("load", path)
    with pytest.raises(InputError, match="unit of 'meter_2'"):
        imported("load", path, site="meter_2")
    reading = imported("load", path, site="meter_2", unit="Wh")
    assert reading.table["kw"].sum() == pytest.approx(pd.read_csv(path)["meter_2"].sum() / 1000)
    assert len(reading.left_out) == 60


@pytest.mark.parametrize("zone", CLOCKS)
def test_a_feeds_clock_rules_agree_with_the_time_zone_database(tmp_path, zone):
    times = pd.date_range("2024-01-01", periods=8784, freq="h", tz=zone)
    path = feed(tmp_path, series([1] * len(times), start_s=int(times[0].timestamp())), zone=zone)
    assert imported("load", path).table["time"].tolist() == sorted(times.tz_localize(None))


def test_a_feed_without_a_clock_asks_for_the_zone(tmp_path):
    path = feed(tmp_path, series([1, 2]), zone=None)
    with pytest.raises(InputError, match="--timezone"):
        imported("load", path)
    assert imported("load", path, timezone="America/Los_Angeles").table["time"][0] == pd.Timestamp("2025-05-14")


def test_exports_are_netted_and_gas_and_daily_sums_are_not_used(tmp_path):
    others = series([7, 7], uom=169), series([9], step_s=86400)
    reading = imported("load", feed(tmp_path, series([5, 1, 3]), series([0, 40, 10], flow=19, power=2), *others))
    assert reading.table["kw"].tolist() == [5, -3, 2]
    assert "3 readings of other quantities or longer intervals" in reading.warnings[0]


def test_a_feed_of_two_meters_asks_which(tmp_path):
    path = feed(tmp_path, series([1, 2]), series([3, 1], point=2, step_s=900))
    with pytest.raises(InputError, match="several sites or meters"):
        imported("load", path)
    assert imported("load", path, site="2").table["kw"].tolist() == [12, 4]


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (series([1, 2], uom=169), "no intervals of electricity"),
        (series([1, 2])[:-20], "not valid Green Button"),
        (series([1, 2], start_s=10**30), "not valid Green Button"),
        (series([1, 2], power=400), "power of 400"),
        (series([1, 2]) + series([1, 2], flow=19).replace('rel="related"', 'rel="other"'), "which unit"),
    ],
)
def test_a_faulty_feed_names_its_fault(tmp_path, part, cause):
    with pytest.raises(InputError, match=cause):
        imported("load", feed(tmp_path, part))


def test_a_download_with_generation_points_to_its_net_column(tmp_path):
    rows = "".join(f"2025-05-14 0{hour}:00,1,{hour},{1 - hour}\n" for hour in range(2, 6))
    reading = imported("load", file_with(f"UOM,kWh\nStart,Consumption,Generation,Net\n{rows}", tmp_path))
    assert "take the column 'Net'" in reading.warnings[0]


def test_a_row_of_totals_is_no_second_meter(tmp_path):
    text = "Meter Number,Start,kWh\n7,2025-05-14 02:00,3\n7,2025-05-14 03:00,1\nTotal,,4\n"
    reading = imported("load", file_with(text, tmp_path))
    assert (reading.table["kw"].tolist(), reading.left_out["row"].tolist()) == ([3, 1], [4])


def test_a_pvwatts_download_states_its_size_and_keeps_standard_time(tmp_path):
    times = pd.date_range("2023-01-01", periods=8760, freq="h")
    columns = {"Month": times.month, "Day": times.day, "Hour": times.hour, "Beam Irradiance (W/m2)": 900}
    columns |= {"DC Array Output (W)": 3100, "AC System Output (W)": 3000 * (times.hour == 12)}
    title = '"Requested Location","Denver"\n"DC System Size (kW)","4"\n"Array Tilt (deg)","20"\n\n'
    path = file_with(title + pd.DataFrame(columns).to_csv(index=False), tmp_path)
    assert (kind_of(path), imported("solar", path).rated_kw) == ("solar", 4)
    for zone, hours in ((None, [12, 12]), ("America/Denver", [12, 13]), ("Australia/Sydney", [13, 12])):
        reading = imported("solar", path, timezone=zone)
        noons = reading.table.query("kw > 0")
        assert (noons["time"].dt.hour.to_numpy()[[0, 182]].tolist(), np.sum(noons["kw"])) == (hours, 3 * 365)
        assert not reading.warnings
