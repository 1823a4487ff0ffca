"""The load at each station, and its grid connection."""

import pandas as pd
import pytest

from chargeplan.synthetic.city import generate_trips
from tests.studies.fleet_size.builders import SMALL, depot
from tests.support import EASY, PETROL, road_trips, size

# Four vehicles come back at once, and each takes 20 kWh in an hour.
TOGETHER = road_trips(*[(720, 780, 0, 0, 100)] * 4)
STAGGERED = SMALL | {"charger.kw": 20, "charging.stagger": True}
POWERS = ["installed_kw", "peak_kw", "unmanaged_peak_kw", "connection_kw", "upgrade_kw"]


@pytest.mark.parametrize(("stagger", "expected"), [(True, [40, 20, 80, 22, 22]), (False, [120, 80, 80, 88, 88])])
def test_staggering_lowers_the_peak_but_not_the_unmanaged_one(tmp_path, stagger, expected):
    grid = size(TOGETHER, tmp_path, STAGGERED | {"charging.stagger": stagger}).tables["grid"]
    assert grid[POWERS].to_numpy().tolist() == [pytest.approx(expected)]


def test_existing_chargers_are_connected_already(tmp_path):
    """The depot's 30 kW charger gets five more, of 20 kW."""
    changes = STAGGERED | depot(tmp_path) | {"charging.stagger": False, "connection.spare_kw": 8}
    grid = size(TOGETHER, tmp_path, changes).tables["grid"]
    assert grid[POWERS].to_numpy().tolist() == [pytest.approx([130, 80, 80, 88, 50])]


def test_the_stations_loads_agree_with_the_stops_the_total_and_the_peaks_of_all_days(tmp_path):
    first, second = generate_trips(400, 1), generate_trips(500, 2)
    second = second.assign(trip_id="b" + second["trip_id"])
    second[["start_time", "end_time"]] += pd.Timedelta(days=1)
    tables = size(pd.concat([first, second]), tmp_path).tables
    load, grid = tables["station_load"], tables["grid"].set_index("station_id")
    drawn = tables["charging"].groupby(["station_id", "day"])["grid_kwh"].sum()
    assert (load.groupby(["station_id", "day"])["kw"].sum() / 4).to_dict() == pytest.approx(drawn.to_dict(), abs=0.01)
    total = load.groupby("time")["kw"].sum().reindex(tables["load"]["time"], fill_value=0)
    assert total.tolist() == pytest.approx(tables["load"]["kw"].tolist(), abs=0.01)
    peaks = load.groupby("station_id")["kw"].max().reindex(tables["stations"]["station_id"], fill_value=0)
    assert grid["peak_kw"].to_dict() == pytest.approx(peaks.to_dict(), abs=0.001)


def test_a_fleet_on_fuel_needs_no_connection(tmp_path):
    result = size(TOGETHER, tmp_path, EASY | PETROL)
    assert result.tables["grid"].empty and result.tables["station_load"].empty
