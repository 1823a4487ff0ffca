"""Streets and candidate sites on the simulation's page, dropped there or handed over with a plan."""

import json

import pandas as pd
import pytest

from tests.dashboard.scripts import click, shown_result, text
from tests.studies.simulation.test_streets import degrees, grid_town
from tests.support import written


@pytest.fixture
def files(tmp_path):
    grid_town(tmp_path)
    written(pd.DataFrame({"name": ["West yard"]} | degrees([(1, 2)])), tmp_path / "candidates.csv")
    return {f"inputs.{name}": tmp_path / f"{name}.csv" for name in ("trips", "streets", "nodes", "candidates")}


def assert_plays_on_the_streets(app):
    result = shown_result(app)
    assert set(result.tables["stations"]["name"]) == {"West yard"} and "Trails are" in text(app)
    layers = [layer["id"] for layer in json.loads(app.get("deck_gl_json_chart")[0].proto.json)["layers"]]
    assert layers[0].startswith("basemap") and "trails" in layers


def test_dropped_streets_and_candidates_are_simulated(open_page, files):
    few = {"fleet.vehicles": 20, "simulation.runs": 1, "simulation.days": 1}
    assert_plays_on_the_streets(open_page("simulation", few, files))


@pytest.mark.long
def test_a_plan_takes_its_streets_to_the_simulation_and_leaves_them_when_forgotten(open_page, files):
    app = click(open_page("siting", {"siting.max_zones": 2, "hold.enabled": False}, files), "Test this plan")
    assert_plays_on_the_streets(app)
    assert shown_result(click(app, "Forget the plan")).scenario.inputs.streets
