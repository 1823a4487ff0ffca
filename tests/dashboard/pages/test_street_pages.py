"""Streets on a page: their upload, the map above them, and their tab."""

import json

import pytest

from tests.dashboard.scripts import open_view, shown_result, text
from tests.river_town import places, river_streets
from tests.studies.vehicle_schedule.test_schedule_streets import day_from
from tests.support import written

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
