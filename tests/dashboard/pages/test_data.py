"""The Data page, without a browser."""

import pandas as pd
import pytest

from chargeplan.synthetic.city import generate_trips
from tests.dashboard.scripts import (
    click,
    control,
    drop,
    figure,
    go_to,
    run,
    shown_result,
    text,
    unescaped,
)
from tests.support import road_trips, written


@pytest.fixture
def app(open_page):
    return open_page("data")


def test_an_answer_holds_on_the_study_page_which_offers_the_file(app, tmp_path):
    trips = road_trips((0, 10, 0, 5), (20, 30, 5, 9)).assign(start_time="03/04/2024 08:00", end_time="03/04/2024 08:10")
    drop(app, "data", written(trips, tmp_path / "dates.csv"))
    click(app, "Day first")
    assert figure(app, "Trips") == "2"
    go_to(app, "fleet_size")
    offered = control(app.selectbox, "Your trips from the Data page")
    assert offered.options == ["dates.csv"]
    offered.set_value("dates.csv")
    assert shown_result(run(app)).metrics["trips"] == 2
    assert "Trips on 2024-04-03" in text(app)


def test_zones_are_made_from_trips(app, tmp_path):
    drop(app, "data", written(generate_trips(300), tmp_path / "mine.csv"))
    control(app.radio, "Shape").set_value("Clusters").run()
    click(app, "Make zones")
    assert (unescaped(app.header[0].value), figure(app, "Zones")) == ("mine_clusters.geojson", "25")


@pytest.mark.long
def test_a_real_log_shows_its_figures_its_contradiction_and_its_rows(app, download, shared):
    drop(app, "data", shared / "data/charging/boulder_2018_2021.csv.gz")
    assert figure(app, "Visits") == "23,886" and "is marked as UTC" in text(app)
    assert control(app.expander, "Rows left out: 195")
    assert len(pd.read_csv(download(app, "Download the rows left out"))) == 195
    visits = pd.read_csv(download(app, "Download the clean table"))
    assert (len(visits), round(visits["energy_kwh"].sum())) == (23_886, 187_366)


@pytest.mark.long
def test_trips_by_zone_wait_for_their_zones_and_take_them_to_the_study(app, shared):
    trips = shared / "data/trips/nyc_yellow_2019-10-23_zones.csv.gz"
    drop(app, "data", trips)
    assert "zone" in app.info[0].value and not app.metric
    drop(app, "data", shared / "data/zones/nyc_taxi_zones.zip")
    assert figure(app, "Zones") == "260"
    click(app, trips.name)
    assert figure(app, "Trips") == "9,818"
    click(app, "Use in fleet sizing")
    assert "of 9,818 trips when run live" in text(app)
