"""Files are told by their contents: benchmarks, the zones that fit some trips, and the file that an error is about."""

import pickle
from pathlib import Path

import pytest

from chargeplan import InputError
from chargeplan.charts.display import Display
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.places.zones import containing_zones
from chargeplan.readers.recognition import kind_of
from chargeplan.readers.trips.zone_fit import ZoneFit, best_fit
from chargeplan.runs.imports.kinds import SHOWN_KINDS, Source
from chargeplan.runs.jobs.file_tasks import InspectTask, MatchZonesTask
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.scenarios.files import changed
from tests.support import file_with, imported, saved_template, written

BY_ZONE = "start_time,start_zone,end_zone\n2025-05-14 08:00,1,2\n"


def source(path, kind):
    return Source(Path(path), kind, SHOWN_KINDS[kind].options())


def error_of(study, changes):
    with pytest.raises(InputError) as error:
        STUDIES[study].read(changed(STUDIES[study].smallest(), changes), Workspace())
    return pickle.loads(pickle.dumps(error.value))


def test_every_benchmark_is_recognised_and_can_be_shown(shared):
    folder = shared / "data" / "evrptw"
    assert {kind_of(path) for path in folder.glob("[cr]*[0-9].txt")} == {"instance"}
    (shown,) = InspectTask(source(folder / "c101C5.txt", "instance"), Display())(Workspace())
    assert shown.preview.figures == {"Customers": "5", "Sites": "3"}
    assert shown.preview.pictures
    error = error_of("truck_game", {"inputs.customers": str(folder / "c101C5.txt")})
    assert "c101C5.txt is a Schneider" in str(error)
    assert error.key == "inputs.customers"


@pytest.mark.parametrize(
    ("study", "key"),
    [
        ("fleet_size", "inputs.trips"),
        ("fleet_size", "inputs.stations"),
        ("siting", "inputs.zones"),
        ("siting", "tariff.file"),
        ("overstay", "inputs.charging"),
        ("overstay", "inputs.load"),
        ("pricing", "inputs.charging"),
        ("pricing", "inputs.choices"),
        ("truck_routes", "inputs.instance"),
        ("truck_game", "inputs.sites"),
        ("vehicle_schedule", "inputs.traces"),
        ("corridor", "inputs.links"),
        ("depot", "inputs.duties"),
        ("depot", "inputs.gtfs"),
        ("depot", "inputs.load"),
    ],
)
def test_an_error_in_reading_says_which_file_it_is_about(tmp_path, study, key):
    rival = {"inputs.duties": None} if key == "inputs.gtfs" else {}
    assert error_of(study, {key: str(file_with("this,that\nx,y\n", tmp_path)), **rival}).key == key


def test_trips_that_cannot_be_placed_ask_for_the_zone_file(tmp_path):
    trips = {"inputs.trips": str(file_with(BY_ZONE, tmp_path))}
    only_names = {"inputs.zones": str(file_with("zone,name\n1,North\n2,South\n", tmp_path, "zones.csv"))}
    for changes in (trips, trips | only_names):
        error = error_of("fleet_size", changes)
        assert (error.key, error.option) == ("inputs.zones", "zones")


def test_trips_take_their_own_citys_zones_though_the_ids_overlap(shared, tmp_path):
    zones = [
        source(written(imported("zones", shared / "data/zones" / name).table, tmp_path / f"{name}.csv"), "zones")
        for name in ("nyc_taxi_zones.zip", "chicago_community_areas.geojson")
    ]
    in_chicago = imported("trips", shared / "data/trips/chicago_taxi_2022-03-01.parquet").table[::8]
    areas = imported("zones", shared / "data/zones/chicago_community_areas.geojson")
    by_area = in_chicago[["start_time", "end_time"]].assign(
        **{
            f"{side}_zone": areas.table["zone"].to_numpy()[
                containing_zones(in_chicago[f"{side}_lat"], in_chicago[f"{side}_lon"], areas.shapes)
            ]
            for side in ("start", "end")
        }
    )
    trips = [shared / "data/trips/nyc_yellow_2019-10-23_zones.csv.gz", written(by_area, tmp_path / "chicago.csv")]
    for own, path in enumerate(trips):
        fits = list(MatchZonesTask(source(path, "trips"), tuple(zones))(Workspace()))
        assert best_fit(fits) == own
        assert best_fit([fits[1 - own]]) is None
        assert best_fit([fits[own], fits[own]]) is None
    # All of Chicago's ids are New York's too.
    assert fits[0].known_share > 0.95


def test_without_lengths_the_unused_zones_decide_and_coordinates_need_no_zones(tmp_path):
    assert best_fit([ZoneFit(1, 77 / 263), ZoneFit(1, 1), ZoneFit()]) == 1
    assert best_fit([]) is None
    zones = source(tmp_path / saved_template("zones", tmp_path), "zones")
    assert not list(
        MatchZonesTask(source(tmp_path / saved_template("trips", tmp_path), "trips"), (zones,))(Workspace())
    )
