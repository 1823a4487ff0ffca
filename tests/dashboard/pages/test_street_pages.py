"""Streets on a page: their upload, the map above them, and their tab."""

import json

import pytest

from tests.dashboard.scripts import control, drop, open_view, run, shown_result, text, unfold
from tests.river_town import places, river_streets
from tests.studies.vehicle_schedule.test_schedule_streets import day_from
from tests.support import road_trips, written

OWN_FILES = {
    "truck_routes": ("inputs.customers", places("AD").assign(is_depot=[1, 0], demand_kg=1)),
    "vehicle_schedule": ("inputs.traces", day_from()),
}


@pytest.mark.parametrize("study", OWN_FILES)
def test_dropped_streets_lie_under_the_map_and_have_a_tab(open_page, tmp_path, study):
    key, table = OWN_FILES[study]
    streets = {name: tmp_path / path for name, path in river_streets(tmp_path).items()}
    app = open_page(study, files={key: written(table, tmp_path / "own.csv")} | streets)
    assert shown_result(app).tables["street_network"]["km"].item() == 2 * 24 + 1
    (chart,) = app.get("deck_gl_json_chart")
    assert json.loads(chart.proto.json)["layers"][0]["id"] == "basemap-primary"
    assert "13 links between 7 nodes" in text(open_view(app, "Streets"))


def test_the_sample_citys_streets_can_be_switched_on_and_go_with_the_sample(open_page, tmp_path):
    app = unfold(open_page("fleet_size", {"hold.enabled": False}), "Streets and candidate sites")
    control(app.toggle, "Use the sample city's streets").set_value(True)
    assert "street_network" in shown_result(run(app)).tables
    app = drop(app, "inputs.trips", written(road_trips((0, 10, 0, 5), (30, 40, 5, 0)), tmp_path / "own.csv"))
    assert shown_result(app).scenario.inputs.streets is None


def test_an_address_may_name_the_samples_streets(open_page):
    query = {"inputs.streets": "sample:synthetic_city_streets.graphml.gz", "hold.enabled": "false"}
    result = shown_result(open_page("fleet_size", query=query))
    # These are the trips that were made without streets.
    assert any("worse than the straight line" in warning for warning in result.warnings)
