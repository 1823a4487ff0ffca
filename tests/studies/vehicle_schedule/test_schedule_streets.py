"""Charging schedules on streets, against distances measured by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from chargeplan.domain.errors import InputError, PlanCheckError
from chargeplan.domain.workspace import Workspace
from chargeplan.studies.vehicle_schedule.check import check_policy
from chargeplan.studies.vehicle_schedule.data.inputs import read_inputs
from chargeplan.studies.vehicle_schedule.model.problem import build_problem
from chargeplan.studies.vehicle_schedule.solve.fleet import plan_fleet
from tests.river_town import places, position, river_streets
from tests.studies.vehicle_schedule.cases import plan, trace
from tests.support import KM_PER_DEGREE, written


def day_from(north_km=0.0):
    """Up the west bank and back without a halt, 18 km in all. It stands at its start for the rest of the day."""
    fixes = trace((8, north_km), (8.5, north_km + 9), (9, north_km))
    return fixes.assign(**position(0, (fixes["lat"] - 40) * KM_PER_DEGREE))


def charge_at(names, folder, changes=None):
    sites = places(names, "station_id").assign(chargers=1, kw=60)
    return plan(folder, [day_from()], sites, river_streets(folder) | (changes or {}))


def minutes_of_detours(result):
    (stop,) = result.tables["stops"].itertuples()
    return [span.total_seconds() / 60 for span in (stop.start_time - stop.leave_time, stop.rejoin_time - stop.end_time)]


def test_a_station_across_the_river_is_21_km_away_and_9_km_back(tmp_path):
    result = charge_at("D", tmp_path)
    assert minutes_of_detours(result) == [21, 9]
    assert result.tables["stations"]["energy_kwh"].sum() == pytest.approx(0.2 * (18 + 21 + 9), abs=0.01)
    detour = result.tables["schedule"].query("activity == 'detour'").head(30)
    north_km = [*range(11), *range(10, 0, -1), *range(5), *range(4, 0, -1)]
    assert list((detour["lat"] - 1) * KM_PER_DEGREE) == pytest.approx(north_km, abs=0.01)


def test_only_the_factor_for_streets_lengthens_a_detour_on_them(tmp_path):
    assert minutes_of_detours(charge_at("D", tmp_path, {"travel.detour_factor": 1.3})) == [21, 9]
    assert minutes_of_detours(charge_at("D", tmp_path, {"travel.street_detour_factor": 2})) == [42, 18]


def test_the_nearest_station_is_that_by_the_streets(tmp_path):
    """D is 1 km away as the crow flies, and G 3 km."""
    result = charge_at("DG", tmp_path)
    assert (list(result.tables["stops"]["station_id"]), minutes_of_detours(result)) == (["G"], [3, 3])


def test_the_check_refuses_a_straight_detour(tmp_path):
    scenario = charge_at("D", tmp_path).scenario
    problem = build_problem(scenario, read_inputs(scenario, Workspace()))
    straight = plan_fleet(replace(problem, travel=None), lambda done: None).optimal
    with pytest.raises(PlanCheckError, match="too little time for a detour"):
        check_policy("optimal", straight.values(), problem)


def test_a_placed_station_stands_on_a_named_street(tmp_path):
    result = plan(tmp_path, [day_from(0.3)], None, river_streets(tmp_path) | {"stations.placed": 1})
    (station,) = result.tables["stations"].itertuples()
    assert (station.name, station.lat, station.lon) == ("West Bank", 1, 10)


@pytest.mark.parametrize("has_streets", [True, False])
def test_stations_go_only_to_candidate_sites(tmp_path, has_streets):
    keys = {"inputs.candidates": written(places("GB", "name"), tmp_path / "sites.csv"), "stations.candidates": 4}
    keys |= river_streets(tmp_path) if has_streets else {}
    one, many = (plan(tmp_path, [day_from()], None, keys | {"stations.placed": count}) for count in (1, 5))
    assert (list(one.tables["stations"]["name"]), list(one.tables["new_stations"]["name"])) == (["G"], ["B"])
    assert (sorted(many.tables["stations"]["name"]), len(many.tables["new_stations"])) == (["B", "G"], 0)
    assert np.allclose(one.tables["stations"][["lat", "lon"]], places("G")[["lat", "lon"]], atol=1e-6)


def test_another_towns_streets_are_refused(tmp_path):
    with pytest.raises(InputError, match="No position lies on the streets"):
        plan(tmp_path, [pd.DataFrame(trace((8, 0), (9, 9)))], None, river_streets(tmp_path))
