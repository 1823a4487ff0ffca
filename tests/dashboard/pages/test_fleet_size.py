"""The fleet-sizing page, without a browser."""

import json

import pytest

from chargeplan.synthetic.city import generate_trips
from tests.dashboard.scripts import (
    choose,
    click,
    control,
    drop,
    open_view,
    run,
    shown_result,
    submitted,
    text,
    unescaped,
)
from tests.studies.fleet_size.test_streets import Town
from tests.support import file_with, road_trips, written


@pytest.fixture
def app(open_small):
    return open_small("fleet_size")


def test_both_ends_of_every_slider_give_a_result(app):
    assert len(app.select_slider) == 7
    for end in (0, -1):
        ends = [slider.set_value(slider.options[end]).value for slider in app.select_slider]
        assert shown_result(run(app)) and [slider.value for slider in app.select_slider] == ends
    assert submitted(app).vehicle.battery_kwh == float(ends[0])
    assert shown_result(control(app.radio, "Distances").set_value("Miles").run())


def test_the_heatmap_rules_out_fast_charging_and_names_its_cheapest_cell(app):
    click(open_view(app, "Heatmap"), "Work out the heatmap")
    (chart,) = [chart for chart in app.get("plotly_chart") if "heatmap" in chart.proto.id]
    # The preset's taxi takes at most 85 kW, so only the smallest battery reaches 2C.
    assert json.dumps(json.loads(chart.proto.spec), ensure_ascii=False).count('"≥ 2C"') == 5
    assert any(unescaped(caption.value).startswith("Cheapest, outlined") for caption in app.caption)


def test_what_pooling_adds_has_a_tab_of_its_own(app):
    assert "Health cost a year" not in [metric.label for metric in app.metric]
    assert "Health cost a year" in [metric.label for metric in open_view(app, "Pooling").metric]
    assert "no trip file shows cruising" in text(app)


def test_bad_files_get_a_message_and_nothing_of_the_old_result(app, tmp_path):
    causes = {
        file_with("", tmp_path, "empty.csv"): "empty.csv is empty",
        written(generate_trips(5).iloc[:, 3:], tmp_path / "timeless.csv"): "has no start time",
    }
    for path, cause in causes.items():
        drop(app, "inputs.trips", path)
        assert cause in text(app) and not app.header and not app.metric
    assert shown_result(choose(click(app, "Remove file"), "Your trips from", "mine.csv")).metrics["trips"] == 100


def test_an_ambiguous_date_is_asked_about(open_page, tmp_path):
    trips = road_trips((0, 10, 0, 5)).assign(start_time="03/04/2024 08:00", end_time="03/04/2024 08:10")
    app = open_page("fleet_size", files={"inputs.trips": written(trips, tmp_path / "dates.csv")})
    click(app, "Day first")
    assert "Trips on 2024-04-03" in unescaped(app.warning[0].value)


def test_uploaded_streets_and_candidate_sites_shape_the_plan(open_page, tmp_path):
    town = Town(0, tmp_path)
    files = {
        "inputs.trips": written(town.trips(60), tmp_path / "trips.csv"),
        "inputs.candidates": file_with("name,lat,lon\nMarket,48.02,11.02\n", tmp_path, "sites.csv"),
    }
    result = shown_result(open_page("fleet_size", files=files | town.keys))
    assert list(result.tables["stations"]["name"]) == ["Market"] and len(result.tables["streets"])
