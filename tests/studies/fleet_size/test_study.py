"""Complete plans, replayed one vehicle at a time, and restored from their tables."""

import numpy as np
import pandas as pd
import pytest

import chargeplan
from chargeplan.domain.result import Result
from chargeplan.domain.spreadsheet import column_types, from_csv, to_csv
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.readers.trips.options import TripOptions
from chargeplan.readers.trips.reader import read_trips
from chargeplan.studies.fleet_size.study import restore_plan
from chargeplan.synthetic.city import generate_trips
from tests.studies.fleet_size.builders import SMALL, depot
from tests.studies.fleet_size.replay import replay
from tests.support import EASY, PETROL, road_trips, scenario_for, size


# Between them, these seeds draw every value of every option.
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 11, 14, 17])
def test_random_scenarios_replay(tmp_path, seed):
    random = np.random.default_rng(seed)
    options = {
        "vehicle.battery_kwh": [10, 16, 40],
        "vehicle.soc_max": [0.9, 1],
        "vehicle.max_charge_kw": [11, 250],
        "charger.kw": [2, 11, 50, 150],
        "fleet.max_gap_min": [5, 15, 40],
        "fleet.rest_gap_min": [0, 60, 600],
        "fleet.day_starts_h": [0, 0, 4],
        "charging.stagger": [True, False],
        "charging.shortest_stop_min": [0, 10, 45],
        "charging.long_gap_min": [0, 30, 300],
        "stations.mean_drive_km": [0.5, 1.6, 8],
        "stations.p95_drive_km": [3.2, 16],
    }
    changes = {key: values[random.integers(len(values))] for key, values in options.items()}
    trips = generate_trips(random.choice([5, 300, 1500]), seed)
    result = size(trips, tmp_path, changes)
    replay(result, trips)
    figures = result.metrics
    assert figures["vehicles_unlimited_range"] <= result.bound <= figures["vehicles"]
    assert figures["mean_drive_km"] <= changes["stations.mean_drive_km"]
    assert figures["p95_drive_km"] <= changes["stations.p95_drive_km"]
    load = result.tables["load"]["kw"].sum() / 4
    assert load == pytest.approx(result.tables["charging"]["grid_kwh"].sum(), abs=0.05)


def test_a_chicago_day_with_default_settings(shared):
    path = shared / "data/trips/chicago_taxi_2022-04-01.parquet"
    result = chargeplan.run(scenario_for(path))
    replay(result, read_trips(path, TripOptions(), Travel()).table)
    assert result.gap < 0.02
    assert result.metrics["vehicles"] < result.metrics["baseline_vehicles"] <= 1764


def test_each_day_gets_its_own_fleet(tmp_path):
    first, second = generate_trips(600, 1), generate_trips(1200, 2)
    second = second.assign(trip_id="b" + second["trip_id"])
    second[["start_time", "end_time"]] += pd.Timedelta(days=1)
    changes = {"travel.speed_kmh": 20, "travel.detour_factor": 1.3, "vehicle.battery_kwh": 100}
    alone = [size(day, tmp_path, changes).metrics["vehicles"] for day in (first, second)]
    both = size(pd.concat([first, second]), tmp_path, changes)
    assert both.tables["days"][["day", "vehicles"]].values.tolist() == [
        ["2025-05-14", alone[0]],
        ["2025-05-15", alone[1]],
    ]
    assert both.metrics["vehicles"] == max(alone)
    km = both.tables["vehicles"]["km"].sum() + both.tables["days"]["overnight_move_km"].sum()
    assert both.metrics["km_per_year"] == pytest.approx(km / 2 * 365)
    replay(both, pd.concat([first, second]))


def test_the_plan_is_restored_from_tables_that_were_written_and_read(tmp_path):
    """The plan has the spare vehicle, and not the depot, which is too slow."""
    changes = SMALL | depot(tmp_path, kw=0.2) | {"charger.kw": 0.5}
    result = size(road_trips((0, 60, 0, 0, 100)), tmp_path, changes)
    tables = {name: from_csv(to_csv(table), column_types(table)) for name, table in result.tables.items()}
    plan = restore_plan(Result(scenario=result.scenario, objective=1, bound=1, metrics=result.metrics, tables=tables))
    assert (plan.vehicles, plan.vehicle.battery_kwh, plan.charger.kw) == (2, 20, 0.5)
    assert plan.stations["station_id"].tolist() == ["new-1"]
    pd.testing.assert_frame_equal(plan.stations, result.plan.stations, check_dtype=False)


def test_a_petrol_fleet_has_no_plan(tmp_path):
    assert size(road_trips((0, 60, 0, 0, 100)), tmp_path, EASY | PETROL).plan is None
