"""What a result keeps of its streets, and how maps, reports and exports show them."""

import io
import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.domain.time import to_seconds
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.domain.travel.streets import OSM_CREDIT, ROAD_CLASSES
from chargeplan.runs.projects.archive import ProjectFile, pack
from chargeplan.runs.reports import exports
from chargeplan.runs.reports.report import html_report
from chargeplan.runs.reports.sections import sections_of
from chargeplan.runs.storage.saved_run import SavedRun
from chargeplan.solvers.routing.queries import NO_ROUTER
from chargeplan.streets import outline
from chargeplan.streets.calibration import Recorded, fit_streets
from chargeplan.streets.lines import drive_lines
from chargeplan.streets.results import with_streets
from chargeplan.streets.travel import StreetTravel
from chargeplan.synthetic.streets import city_streets, street_trips
from tests.river_town import position
from tests.studies.trucks.test_truck_streets import deliver
from tests.support import size

NOWHERE = np.zeros((0, 2))


@pytest.fixture(scope="module")
def city():
    return city_streets(600)


@pytest.fixture(scope="module")
def fitted(city):
    trips = street_trips(city, 600)
    start, end = (city.snap(trips[f"{side}_lat"], trips[f"{side}_lon"]) for side in ("start", "end"))
    start_s, end_s = to_seconds(trips["start_time"]), to_seconds(trips["end_time"])
    recorded = Recorded(start, end, start_s, trips["distance_km"].to_numpy(), end_s - start_s)
    return StreetTravel(city, fit_streets(city, Travel(), recorded), NO_ROUTER)


@pytest.fixture(scope="module")
def plain(city, tmp_path_factory):
    return size(street_trips(city, 100), tmp_path_factory.mktemp("plain"))


def as_shape(points):
    return shapely.multilinestrings(shapely.linestrings(points[["lat", "lon"]].to_numpy(), indices=points["line"]))


def link_shapes(streets):
    nodes, network = np.column_stack([streets.lat, streets.lon]), streets.network
    bends = np.split(streets.bends, streets.first_bend[1:-1])
    rows = zip(nodes[network.tail], bends, nodes[network.head], strict=True)
    return [shapely.LineString([tail, *between, head]) for tail, between, head in rows]


def test_the_outline_has_each_street_once_in_few_points(city):
    points, links = outline.street_outline(city, NOWHERE), shapely.union_all(link_shapes(city))
    assert as_shape(points).hausdorff_distance(links) < 2e-4
    assert as_shape(points).length == pytest.approx(links.length, rel=0.03)
    assert len(points) < len(city.road_class)
    assert outline.street_outline(city, NOWHERE) is points


def test_a_large_network_is_cropped_before_it_loses_its_smallest_classes(monkeypatch):
    monkeypatch.setattr(outline, "MAX_POINTS", 1500)
    monkeypatch.setattr(outline, "_BOX_STEP_DEGREES", 0.01)
    streets = city_streets(5000)
    centre = np.array([[np.median(streets.lat), np.median(streets.lon)]])
    whole, cropped = outline.street_outline(streets, NOWHERE), outline.street_outline(streets, centre)
    assert max(len(whole), len(cropped)) <= 1500
    kept = list(whole["road_class"].unique())
    assert kept == [name for name in ROAD_CLASSES[:-1] if name in kept] != []
    assert "local" in set(cropped["road_class"])
    assert np.abs(cropped.query("road_class == 'local'")[["lat", "lon"]] - centre).max(axis=None) < 0.03


def test_a_drive_follows_the_bends_and_is_straight_between_points_outside(city, fitted):
    link = int(np.diff(city.first_bend).argmax())
    ends = [[city.network.tail[link]], [city.network.head[link]]]
    far = [position(0, 0), position(0, 5)]
    start, end = (
        city.snap([*city.lat[at], out["lat"]], [*city.lon[at], out["lon"]]) for at, out in zip(ends, far, strict=True)
    )
    lines = drive_lines(fitted, start, end).set_index("drive")
    assert shapely.LineString(lines.loc[0]).hausdorff_distance(link_shapes(city)[link]) < 1e-4
    assert np.allclose(lines.loc[1], pd.DataFrame(far))


@pytest.mark.parametrize("credit", [OSM_CREDIT, ""])
def test_the_credit_goes_wherever_the_streets_go(plain, fitted, credit, tmp_path):
    with_streets(plain, replace(fitted, streets=replace(fitted.streets, credit=credit))).save(tmp_path)
    result = chargeplan.load_result(tmp_path)
    deck, report = result.figures()["map"], html_report([SavedRun("Run", result)], Display()).decode()
    svg = re.search(r'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 520.*?</svg>', report)[0]
    under = [layer for layer in deck.layers if layer.id.startswith("basemap")]
    assert deck.layers[: len(under)] == under
    assert sum(len(line["path"]) for layer in under for line in layer.data) == len(result.tables["streets"])
    assert [f"{layer.get_width}" for layer in under] == re.findall(r'<path d="M[^>]*stroke-width="([\d.]+)"', svg)
    archive = zipfile.ZipFile(io.BytesIO(exports.csv_zip(result)))
    texts = [
        svg,
        json.loads(deck.to_json()).get("description", ""),
        json.loads(exports.geojson(result)).get("attribution", ""),
        "".join(archive.read(name).decode() for name in archive.namelist() if name.endswith(".txt")),
        pd.read_excel(io.BytesIO(exports.workbook(result)), engine="calamine").to_csv(),
    ]
    assert [OSM_CREDIT in text for text in texts] == [bool(credit)] * len(texts)


def test_the_section_sets_the_errors_beside_the_straight_lines(plain, fitted):
    result = with_streets(plain, fitted)
    section, metrics = sections_of(result, Display(miles=True))["Streets"], result.metrics
    own, straight = (metrics[f"{model}_distance_median_error_share"] for model in ("streets", "straight_line"))
    assert own < straight
    assert (section.key_figures[0].value, section.key_figures[0].context) == (
        f"{own:.1%}",
        f"straight line: {straight:.1%}",
    )
    local = next(line for line in section.pictures["street_speeds"].drawing.data if line.name == "Local")
    assert local.y[8] == pytest.approx(fitted.fit.speed_kmh[8] / fitted.fit.pace[-1] / 1.609344, rel=1e-3)
    assert "Streets" not in sections_of(plain, Display())


def test_a_project_with_streets_reopens_and_says_what_lay_outside(tmp_path):
    result = deliver(tmp_path, "AD", more=[{"id": "far"} | position(0, -8)])
    (tmp_path / "project.zip").write_bytes(pack([SavedRun.of("Run", result)]))
    project = ProjectFile(tmp_path / "project.zip")
    again = project.run(project.entries[0]).result
    assert again.figures()["map"].to_json() == result.figures()["map"].to_json()
    section = sections_of(again, Display())["Streets"]
    assert "not tested" in section.sentence
    assert "1 of 3 places reach over 500 m beyond the streets" in section.note
