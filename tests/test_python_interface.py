"""Data frames in, and figures and stored results out. A frame must give what its file gives."""

import json
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pydeck
import pytest
import shapely

import chargeplan
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.samples import sample_scenario_file
from chargeplan.runs.scenarios.files import changed, input_files
from chargeplan.synthetic.city import generate_trips
from tests.support import ROOT, SAMPLE, written

TRIPS = generate_trips(200)
ENDS = ["start_lat", "start_lon", "end_lat", "end_lon"]
ZONES = ROOT / "data/synthetic_city_zones.geojson"


def sized(**frames):
    return chargeplan.run(chargeplan.load_scenario(SAMPLE, {f"inputs.{key}": frame for key, frame in frames.items()}))


def assert_same(result, expected):
    assert result.metrics == pytest.approx(expected.metrics)
    assert result.tables.keys() == expected.tables.keys()
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(comparable(result.tables[name]), comparable(table), obj=name)


def comparable(table):
    """Rows that were left out are echoed as they were given, so only their count and reasons must agree."""
    return table[["reason"]] if "row" in table else table


@pytest.fixture(scope="module")
def from_file(tmp_path_factory):
    return sized(trips=written(TRIPS, tmp_path_factory.mktemp("trips") / "trips.csv"))


def points(end):
    return geopandas.points_from_xy(TRIPS[f"{end}_lon"], TRIPS[f"{end}_lat"], crs=4326)


def lines():
    ends = TRIPS[["start_lon", "start_lat", "start_lon", "end_lat", "end_lon", "end_lat"]].to_numpy()
    return geopandas.GeoDataFrame(
        TRIPS.drop(columns=ENDS), geometry=shapely.linestrings(ends.reshape(-1, 3, 2)), crs=4326
    )


FORMS = {
    "plain": lambda: TRIPS,
    "ids as the index": lambda: TRIPS.set_index("trip_id"),
    "ids as the index and a column": lambda: TRIPS.set_index("trip_id", drop=False),
    "row numbers left by a filter": lambda: TRIPS.set_axis(np.arange(len(TRIPS))[::-1] * 3),
    "objects": lambda: TRIPS.astype(object).assign(remark=[1, "a", None, [2]] * 50),
    "nullable types": lambda: TRIPS.convert_dtypes(),
    "arrow types": lambda: TRIPS.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda: TRIPS.astype({"trip_id": "category"}),
    "durations": lambda: TRIPS.assign(duration=TRIPS["end_time"] - TRIPS["start_time"]).drop(columns="end_time"),
    "two geometries": lambda: geopandas.GeoDataFrame(
        TRIPS.drop(columns=ENDS).assign(pickup=points("start").to_crs(3857), dropoff=points("end")), geometry="pickup"
    ),
    "projected lines": lambda: lines().to_crs(3857),
}


@pytest.mark.parametrize("form", FORMS)
def test_trips_in_a_frame_give_the_result_of_their_file(form, from_file):
    frame = FORMS[form]()
    before = frame.copy()
    assert_same(sized(trips=frame), from_file)
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("study", STUDIES)
def test_every_input_of_every_sample_can_be_a_frame(study):
    sample = chargeplan.load_scenario(sample_scenario_file(study))
    frames = {
        key: geopandas.read_file(path) if path.endswith(".geojson") else pd.read_csv(path)
        # A timetable is many tables.
        for key, path in input_files(sample).items()
        if key != "inputs.gtfs"
    }
    of_frames, of_files = (
        list(tables_within(STUDIES[study].read(scenario, Workspace())))
        for scenario in (chargeplan.load_scenario(sample_scenario_file(study), frames), sample)
    )
    assert len(of_frames) == len(of_files) > 1
    for found, expected in zip(of_frames, of_files, strict=True):
        pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected))


def tables_within(value):
    if isinstance(value, pd.DataFrame):
        yield comparable(value)
    elif isinstance(value, np.ndarray):
        yield value.ravel()
    elif isinstance(value, list | tuple) or hasattr(value, "__dataclass_fields__"):
        for part in value if isinstance(value, list | tuple) else vars(value).values():
            yield from tables_within(part)


def test_projected_zones_and_station_points_land_where_their_files_do(tmp_path):
    zones, stations = geopandas.read_file(ZONES), pd.read_csv(ROOT / "data/synthetic_city_stations.csv")
    position = geopandas.points_from_xy(stations["lon"], stations["lat"], crs=4326)
    as_points = geopandas.GeoDataFrame(stations.drop(columns=["lat", "lon"]), geometry=position).to_crs(3857)
    found = sized(trips=TRIPS, zones=zones.to_crs(3857), stations=as_points)
    assert_same(found, sized(trips=TRIPS, zones=ZONES, stations=written(stations, tmp_path / "stations.csv")))


def test_a_matrix_keeps_its_row_labels(tmp_path):
    matrix = pd.DataFrame([[0, 30, 10], [30, 0, 20], [10, 20, 0]], index=[3, 1, 2], columns=[3, 1, 2])
    matrix.to_csv(tmp_path / "demand.csv")
    links = pd.DataFrame({"origin": [1, 2], "destination": [2, 3], "distance_km": [80, 120]})
    found, expected = (
        chargeplan.run(changed(STUDIES["corridor"].smallest(), {"inputs.links": links, "inputs.demand": demand}))
        for demand in (matrix, tmp_path / "demand.csv")
    )
    assert found.metrics["trips"] == 120
    assert_same(found, expected)


def test_a_scenario_keeps_the_frame_as_it_was_when_loaded():
    trips = TRIPS.copy()
    scenario = chargeplan.load_scenario(SAMPLE, {"inputs": {"trips": trips}})
    trips.iloc[50:] = None
    assert chargeplan.run(scenario).metrics["trips"] == len(TRIPS)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"inputs.trips": TRIPS[["trip_id", "start_time"]]}, r"trips\.parquet"),
        ({"inputs.trips": TRIPS.head(0)}, r"trips\.parquet"),
        ({"inputs.trips": TRIPS.rename(columns={"end_lat": "start_lat"})}, "more than one column 'start_lat'"),
        ({"inputs.trips": pd.concat({"a": TRIPS}, axis=1)}, "several levels of column names"),
        ({"inputs.trips": lines().to_crs(3857).set_crs(None, allow_override=True)}, "not in degrees.*set_crs"),
        ({"tariff.file": TRIPS}, r"tariff\.file does not take a data frame. These keys do: inputs\.trips"),
        ({"inputs.trip": TRIPS}, r"inputs\.trip does not take a data frame"),
    ],
)
def test_a_frame_that_cannot_be_used_is_named_with_the_remedy(changes, words):
    with pytest.raises(chargeplan.InputError, match=words):
        chargeplan.run(chargeplan.load_scenario(SAMPLE, changes))


def test_a_saved_result_holds_its_frames_and_repeats_in_another_process(tmp_path, from_file):
    sized(trips=TRIPS).save(str(tmp_path / "first"))
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    assert Path(chargeplan.load_result(moved).scenario.inputs.trips).is_relative_to(moved)
    again = [sys.executable, "-m", "chargeplan", "run", moved / "scenario.toml", "--out", tmp_path / "again"]
    subprocess.run(again, check=True, capture_output=True)
    repeated = chargeplan.load_result(tmp_path / "again")
    assert repeated.metrics == from_file.metrics
    assert repeated.input_digests == chargeplan.load_result(moved).input_digests != {}


def test_save_writes_what_the_command_writes_whatever_became_of_the_inputs(command, tmp_path):
    result = chargeplan.run(chargeplan.load_scenario("case/scenario.toml"))
    assert command("run case/scenario.toml --out command")[0] == 0
    written(TRIPS, tmp_path / "case/trips.csv")
    result.save("python")
    chargeplan.load_result("python").save("copy")
    expected = contents(tmp_path / "command")
    assert contents(tmp_path / "python") == contents(tmp_path / "copy") == expected


def contents(folder):
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    return files | {"summary.json": json.loads(files["summary.json"]) | {"seconds": None}}


def test_save_spares_a_users_scenario_and_load_names_a_folder_without_a_result(from_file, tmp_path):
    with pytest.raises(chargeplan.InputError, match="holds no study's result"):
        chargeplan.load_result(tmp_path)
    (tmp_path / "scenario.toml").write_text("mine")
    with pytest.raises(chargeplan.InputError, match=r"would be overwritten\. Choose another folder"):
        from_file.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("study", STUDIES)
def test_a_loaded_result_has_the_plan_and_the_figures_of_the_fresh_one(study, tmp_path):
    result = chargeplan.run(STUDIES[study].smallest())
    result.save(tmp_path)
    loaded, figures = chargeplan.load_result(tmp_path), result.figures()
    assert loaded.summary() == result.summary()
    assert figures.keys() == loaded.figures().keys() and len(figures) > 1
    assert all(isinstance(figure, go.Figure | pydeck.Deck) for figure in figures.values())
    assert (loaded.plan is None) == (result.plan is None)
    if result.plan:
        assert vars(loaded.plan) | {"stations": None} == vars(result.plan) | {"stations": None}
        pd.testing.assert_frame_equal(loaded.plan.stations, result.plan.stations, check_dtype=False)


def test_plotting_libraries_and_solvers_are_loaded_only_when_needed():
    script = """
import sys, chargeplan
from chargeplan.runs.registry import STUDIES
heavy = {"plotly", "pydeck", "numba", "ortools", "geopandas", "dask", "streamlit"}
def loaded(): print(sorted(heavy & set(sys.modules)))
[study.smallest() for study in STUDIES.values()], loaded()
[study.solve for study in STUDIES.values()], loaded()
[study.presentation for study in STUDIES.values()], loaded()
"""
    said = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout
    assert said.splitlines() == ["[]", "['numba', 'ortools']", "['numba', 'ortools', 'plotly', 'pydeck']"]
