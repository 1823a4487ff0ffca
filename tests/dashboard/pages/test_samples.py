"""Each study's page on its full sample and on real files, with its downloads, without a browser."""

import re

import pandas as pd
import pytest

import chargeplan
from chargeplan.synthetic.city import generate_trips
from tests.dashboard.scripts import (
    choose,
    click,
    control,
    drop,
    figure,
    open_view,
    shown_result,
    text,
)
from tests.support import written

pytestmark = pytest.mark.long


@pytest.fixture
def from_tables(download):
    """Saves a file of the Tables view, by default its first table, and goes back to the overview."""

    def saved(app, label=None):
        open_view(app, "Tables")
        path = download(app, label or f"Download CSV/{next(iter(shown_result(app).tables))}")
        open_view(app, "Overview")
        return path

    return saved


@pytest.fixture
def open_sample(open_page, from_tables):
    """Returns the page, and the metrics of a new run of the scenario that it hands out."""

    def opened(study, changes=()):
        app = open_page(study, changes)
        assert shown_result(app) and "Synthetic sample" in text(app)
        return app, chargeplan.run(chargeplan.load_scenario(from_tables(app, "Scenario"))).metrics

    return opened


def test_the_corridor_sample_repeats_in_its_downloads(open_sample, from_tables):
    app, metrics = open_sample("corridor")
    assert "all 5,000 trips" in text(app)
    assert f"{metrics['vehicles']:,} vehicles and {metrics['chargers']} chargers" in text(app)
    assert pd.read_csv(from_tables(app))["chargers"].sum() == metrics["chargers"]


def test_the_overstay_sample_repeats_and_a_real_log_offers_its_sites(open_sample, from_tables, shared):
    app, metrics = open_sample("overstay")
    assert "in place of 30" in text(app) and "click one to study it" in text(app)
    assert figure(app, "Chargers") == str(metrics["chargers"])
    drop(app, "inputs.charging", shared / "data/charging/boulder_2018_2021.csv.gz")
    assert "Of 3,254 visits" in text(open_view(app, "Overstay today"))
    choose(app, "Site", "900 Walnut St")
    assert "Of 2,871 visits" in text(app)
    cases = pd.read_csv(from_tables(app, "Download CSV/cases"))
    assert cases["interchange_cost_per_kwh"][1:].tolist() == [0.3, 0.1, 0.05, 0.003]


def test_the_pricing_sample_repeats_and_its_comparisons_wait_for_their_view(open_page, download, from_tables):
    app = open_page("pricing", {"pricing.days": 2})
    assert re.search("Dynamic pricing loses .* on 12 poles", text(app)) and "Synthetic sample" in text(app)
    assert "methods" not in shown_result(app).tables
    assert re.fullmatch(r"\$0\.\d\d", figure(open_view(app, "Drivers"), "Charge now, a kWh"))
    result = chargeplan.run(chargeplan.load_scenario(from_tables(app, "Scenario")))
    assert figure(app, "Profit a day") == f"−${-result.metrics['profit']:.0f}"
    assert pd.read_csv(download(open_view(app, "Price table"), "Price table")).equals(result.tables["price_table"])
    assert "the global search expects" in text(open_view(app, "What if?"))


def test_the_simulation_sample_repeats(open_sample):
    app, metrics = open_sample("simulation")
    assert f"280 vehicles and {metrics['chargers']} chargers serve {metrics['served_share_mean']:.1%}" in text(app)


def test_a_real_day_in_chicago_goes_from_upload_to_its_smallest_fleet(open_page, from_tables, shared):
    app = open_page("simulation", {"simulation.days": 1, "simulation.runs": 1})
    drop(app, "inputs.trips", shared / "data/trips/chicago_taxi_2022-03-01.parquet")
    assert "no usable distance; it was estimated" in text(app)
    click(app, "Smallest fleet for 95% served within 10 minutes")
    assert "This is the smallest fleet found" in text(app)
    assert re.search(r"95\.\d% within 10 minutes", text(app))
    assert f"and {pd.read_csv(from_tables(app))['chargers'].sum()} chargers" in app.header[0].value


def test_the_siting_sample_repeats_and_is_set_against_its_baseline(open_sample):
    app, metrics = open_sample("siting", {"hold.enabled": False})
    assert f"{metrics['vehicles']} vehicles and {metrics['plugs']} plugs serve all 8,000 trips" in text(app)
    for view in ("Fleet and costs", "Overview"):
        assert any('"name":"Baseline' in chart.proto.spec for chart in open_view(app, view).get("plotly_chart"))
    control(app.select_slider, "Hour").set_value("00:00").run()
    assert "most plugs in use in that hour" in text(app)


def test_own_trips_are_sited_without_a_baseline_and_their_chargers_downloaded(open_page, from_tables, tmp_path):
    app = open_page("siting", {"time.step_min": 60, "siting.max_zones": 2, "hold.enabled": False})
    assert "grouped into 2 zones" in text(open_view(app, "Assumptions"))
    drop(app, "inputs.trips", written(generate_trips(400), tmp_path / "mine.csv"))
    assert "all 400 trips" in text(app)
    assert not any("vs baseline" in str(metric.proto) for metric in app.metric)
    control(app.select_slider, "Demand (").set_value("4").run()
    assert "all 1,600 trips" in text(app) and "Out of date" not in text(app)
    chargers = pd.read_csv(from_tables(app))
    assert (chargers["zone"].nunique(), chargers["plugs"].sum()) == (2, int(figure(app, "Plugs")))


def test_the_plan_for_the_sample_is_brought_to_the_simulation_as_a_sample(open_page):
    app = open_page("siting", {"time.step_min": 60, "solver.gap": 0.2})
    planned = shown_result(app).metrics
    click(app, "Test this plan")
    assert shown_result(app).scenario.simulation.days == 7
    assert f"{planned['vehicles']} vehicles and {planned['plugs']} chargers" in app.header[0].value
    assert "The plan's promise, put to the test" in text(app)
    assert any("Synthetic sample" in line.value for line in app.markdown)


def test_the_truck_game_sample_repeats_in_its_downloads(open_sample, from_tables):
    app, metrics = open_sample("truck_game")
    assert "8 customers" in text(app) and f"earns ${metrics['provider_profit']:,.0f} a year" in text(app)
    assert pd.read_csv(from_tables(app))["ports"].sum() == metrics["ports"]


def test_the_schedules_sample_repeats_and_a_real_cab_gets_its_schedule(open_sample, download, shared):
    app, metrics = open_sample("vehicle_schedule")
    assert "vehicles would work as EVs" in app.header[0].value
    assert figure(app, "Cost of charging") == f"${metrics['cost'] / metrics['days_covered']:.2f}"
    drop(app, "inputs.traces", shared / "data/traces/new_abcoij.txt")
    assert "This vehicle would" in app.header[0].value
    schedule = pd.read_csv(download(app, "Its schedule as CSV"))
    assert set(schedule["vehicle_id"]) == {"abcoij"} and schedule["charge_kw"].any()
    assert "new_abcoij.txt names no vehicle" in text(open_view(app, "Assumptions"))
