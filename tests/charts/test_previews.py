"""The figures and pictures that the Data page shows of a file."""

import pytest

from chargeplan.charts.display import Display
from chargeplan.charts.previews import preview
from chargeplan.runs.imports.kinds import KINDS
from tests.support import file_with, imported, road_trips, saved_template


def table_of_template(kind, folder):
    return imported(kind, folder / saved_template(kind, folder)).table


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_a_picture(kind, tmp_path):
    assert preview(kind, table_of_template(kind, tmp_path), None, Display()).pictures


def test_distances_are_in_the_viewers_unit(tmp_path):
    trips = preview("trips", road_trips((0, 20, 0, 16.09344)), None, Display(miles=True))
    links = preview("links", table_of_template("links", tmp_path), None, Display(miles=True))
    assert (trips.figures["Median trip"], links.figures["Median link"]) == ("10 mi, 20 min", "85.4 mi")
    assert all(130 / 1.61 < miles < 145 / 1.6 for miles in links.pictures["Links by length"].data[0].x)


def test_duties_over_midnight_are_out_in_the_morning_too(tmp_path):
    text = "vehicle,leaves,returns,km\nA,22:00,07:00,160.9344\nB,06:00,09:00,20\nB,12:00,13:00,20"
    shown = preview("duties", imported("duties", file_with(text, tmp_path)).table, None, Display(miles=True))
    assert list(shown.figures.values()) == ["1, repeating", "2", "2", "100 mi"]


def test_a_timetable_has_a_line_for_each_way_and_its_buses_under_way(tmp_path):
    reading = imported("gtfs", tmp_path / saved_template("gtfs", tmp_path))
    shown = preview("gtfs", reading.table, reading.shapes, Display())
    # Each way, a trip of 35 minutes begins every 30, and the two ways are 15 minutes apart.
    assert (shown.figures["Routes"], shown.figures["Most under way at once"]) == ("1", "3")
    assert [len(layer.data) for layer in shown.pictures["Routes"].deck.layers] == [2, 2]


def test_hours_without_trips_keep_their_place():
    trips = road_trips((480, 490, 0, 5), (720, 730, 0, 5))
    (bars,) = preview("trips", trips, None, Display()).pictures["Trips by local hour"].data
    assert dict(zip(bars.x, bars.y, strict=True)) == {hour: hour in (8, 12) for hour in range(24)}
