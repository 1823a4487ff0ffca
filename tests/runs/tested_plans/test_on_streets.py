"""A plan that was made on streets is played on the same ones."""

import pandas as pd
import pytest

import chargeplan
from chargeplan.streets import loading
from tests.runs.tested_plans.test_making_hold import PLANNERS, plan
from tests.studies.simulation.test_streets import degrees, grid_town
from tests.support import written

FILES = ("inputs.trips", "inputs.streets", "inputs.nodes", "read.streets.two_way")


@pytest.mark.long
@PLANNERS
def test_the_streets_are_prepared_once_and_stations_stay_at_their_candidates(study, command, tmp_path, monkeypatch):
    town = grid_town(tmp_path)[0]
    sites = pd.DataFrame({"name": ["West yard", "East yard", "North yard"]} | degrees([(1, 2), (6, 5), (2, 7)]))
    keys = {key: town[key] for key in FILES} | {"inputs.candidates": written(sites, tmp_path / "sites.csv")}
    calls = []
    for name in ("read_streets", "fit_streets", "build_router"):
        step = getattr(loading, name)
        monkeypatch.setattr(loading, name, lambda *given, name=name, step=step: calls.append(name) or step(*given))
    tested = plan(study, keys | {"travel.speed_kmh": 40, "travel.detour_factor": 1.1, "rollout.shares": [0.5, 1]})
    assert calls == ["read_streets", "fit_streets", "build_router"]
    assert tested.metrics["holds"] and {"streets", "street_speeds", "rollout"} <= tested.tables.keys()
    assert not any("Empty drives: speed" in note for note in tested.notes)
    stations = tested.tables["played_stations"]
    at_sites = sites.set_index("name").loc[stations["name"]].to_numpy()
    assert stations[["lat", "lon"]].to_numpy() == pytest.approx(at_sites, abs=1e-5)

    tested.save(tmp_path / "plan")
    assert command("simulate plan --out played --set simulation.days=1")[0] == 0
    played = chargeplan.load_result(tmp_path / "played")
    assert set(played.tables["stations"]["name"]) == set(stations["name"]) and len(played.tables["tracks"])
    pd.testing.assert_frame_equal(played.tables["street_speeds"], tested.tables["street_speeds"])
    written(pd.read_csv(town["inputs.streets"]).assign(distance_km=2), tmp_path / "streets.csv")
    assert "streets.csv has changed since the plan" in command("simulate plan --out again")[1]
