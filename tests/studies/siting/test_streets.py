"""Siting on streets: a river with one bridge, and a rush hour."""

import numpy as np
import pandas as pd
import pytest

import chargeplan
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import TimeGrid
from chargeplan.studies.siting.data.timed_routes import by_time_of_day
from tests.studies.siting.cities import CAR, LAYERED, scenario
from tests.support import KM_PER_DEGREE, MIDNIGHT, written

# West and East face each other 2 km apart, and the bridge is 4 km to the north: 10 km by road.
KM = {"west": (0, 0), "west bridge": (0, 4), "east bridge": (2, 4), "east": (2, 0)}
PLACES = {name: (north / KM_PER_DEGREE + 1, east / KM_PER_DEGREE + 1) for name, (east, north) in KM.items()}
LINKS = [
    ("west", "west bridge", 4, "Willow Road"),
    ("west bridge", "east bridge", 2, "Bridge"),
    ("east bridge", "east", 4, "Elm Road"),
]


def town(folder, trips):
    """`trips` are rows of origin, destination, the hour of leaving, minutes and their number."""
    rows = [
        (
            MIDNIGHT + pd.Timedelta(hours=hour),
            MIDNIGHT + pd.Timedelta(hours=hour, minutes=minutes),
            *PLACES[a],
            *PLACES[b],
            10.0,
        )
        for a, b, hour, minutes, count in trips
        for _ in range(count)
    ]
    table = pd.DataFrame(
        rows, columns=["start_time", "end_time", "start_lat", "start_lon", "end_lat", "end_lon", "distance_km"]
    )
    links = pd.DataFrame(LINKS, columns=["origin", "destination", "distance_km", "name"]).assign(oneway=False)
    files = {
        "trips": table.reset_index(names="trip_id"),
        "streets": links,
        "nodes": pd.DataFrame([(name, *place) for name, place in PLACES.items()], columns=["node", "lat", "lon"]),
    }
    keys = {f"inputs.{name}": written(rows, folder / f"{name}.csv") for name, rows in files.items()}
    return keys | {"siting.max_zones": 2, "vehicles": [CAR | {"battery_kwh": 20}]}


def test_a_pair_has_a_route_for_each_whole_duration():
    pairs = pd.DataFrame({"origin": [0, 1], "destination": [1, 0], "distance_km": 5.0, "minutes": [10.0, 4.0]})
    slowness = np.where((np.arange(24) >= 7) & (np.arange(24) < 9), 2.0, 1.0)
    timed = by_time_of_day(pairs, np.ones((2, 96)), slowness, TimeGrid())
    assert timed.routes[["origin", "minutes", "hours"]].values.tolist() == [
        [0, 10, "0:00-7:00, 9:00-24:00"],
        [0, 20, "7:00-9:00"],
        [1, pytest.approx(4 + 4 / 12, abs=1e-3), "0:00-24:00"],
    ]
    assert timed.demand.sum(axis=1).tolist() == timed.applies.sum(axis=1).tolist() == [88, 8, 96]


@pytest.mark.parametrize("method", [{}, LAYERED, {"solver.gap": 0}])
def test_no_vehicle_drives_back_at_the_nights_speed_in_the_rush_hour(tmp_path, method):
    # At 8:00 and 9:00 a drive takes two steps, and otherwise one. Those that left at 7:00 are not back by 9:00.
    trips = [
        ("west", "east", 7, 30, 100),
        ("west", "east", 9, 90, 100),
        ("west", "east", 8, 90, 100),
        ("east", "west", 20, 30, 100),
    ]
    result = chargeplan.run(scenario(town(tmp_path, trips), method))
    assert result.metrics["vehicles"] == pytest.approx(300, abs=0.1)
    assert set(result.tables["routes"].query("origin != destination")["steps"]) == {1, 2}


def test_an_empty_drive_goes_by_the_bridge_and_stations_take_the_streets_names(tmp_path):
    keys = town(tmp_path, [("west", "east", 8, 30, 5)]) | {"travel.speed_kmh": 20, "travel.detour_factor": 1}
    result = chargeplan.run(scenario(keys))
    assert result.metrics["empty_km_per_day"] == pytest.approx(50, rel=1e-3)
    assert set(result.tables["stations"]["name"]) <= {"Willow Road", "Elm Road"}


def test_chargers_go_only_to_candidate_sites(tmp_path):
    keys, (lat, lon) = town(tmp_path, [("west", "east", 8, 30, 5), ("east", "west", 17, 30, 5)]), PLACES["east"]
    for streets in ({}, {"inputs.streets": None, "inputs.nodes": None}):
        sites = written(pd.DataFrame({"name": ["Car park"], "lat": lat, "lon": lon + 1e-4}), tmp_path / "sites.csv")
        stations = chargeplan.run(scenario(keys, streets, {"inputs.candidates": sites})).tables["stations"]
        assert stations[["name", "lon"]].values.tolist() == [["Car park", pytest.approx(lon + 1e-4)]]
    far = written(pd.DataFrame({"name": ["Far"], "lat": 5.0, "lon": 5.0}), tmp_path / "far.csv")
    with pytest.raises(InputError, match=r"No site of inputs\.candidates"):
        chargeplan.run(scenario(keys, {"inputs.candidates": far}))
