"""One assumptions file under the three city studies."""

import html
import json

import pytest

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.runs.reports.report import html_report
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.storage.saved_run import SavedRun
from chargeplan.synthetic.city import generate_trips
from tests.support import written

pytestmark = pytest.mark.xdist_group("city_studies")

ASSUMPTIONS = """
finance = {discount_rate = 0.06, years = 12}
vehicle = {price = 42000, life_years = 6, battery_kwh = 60, kwh_per_km = 0.17, cost_per_km = 0.04}
charger = {kw = 50, price = 58000, life_years = 12, efficiency = 0.9}
fuel_vehicle = {price = 30000, life_years = 6, cost_per_km = 0.06, fuel_per_100_km = 5.5, fuel_price = 1.0}
tariff = {price_per_kwh = 0.18, demand_charge_per_kw_day = 0.3}
"""
QUICK = {
    "fleet_size": "hold.enabled = false",
    "siting": "time.step_min = 30\nsiting.max_zones = 2\nsolver.gap = 0.2\nhold.enabled = false",
    "simulation": "simulation = {runs = 1, hexagon_resolution = 6, baseline = false}\nfleet.vehicles = 30",
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder, trips = tmp_path_factory.mktemp("city"), generate_trips(300)
    (folder / "prices.toml").write_text(ASSUMPTIONS)
    trips.loc[::10, "start_lat"] = None
    written(trips, folder / "trips.csv")
    for study, own in QUICK.items():
        text = f'study = "{study}"\nassumptions = "prices.toml"\ninputs.trips = "trips.csv"\n{own}'
        (folder / f"{study}.toml").write_text(text)
    return [SavedRun(study, chargeplan.run(chargeplan.load_scenario(folder / f"{study}.toml"))) for study in QUICK]


def test_they_pay_the_same_for_the_same_things(runs):
    for run in runs:
        metrics, capital = run.result.metrics, run.result.tables["capital"]
        # 4.917324 is the present value of 1 a year for six years at 6%.
        assert metrics["vehicle_cost_per_day"] == pytest.approx(42_000 / 4.917324 / 365)
        prices = set(zip(capital["fleet"], capital["item"], capital["unit_price"], strict=True))
        # The file leaves the connection's prices to the preset, and a study buys only the upgrades that it needs.
        assert prices - {("electric", "grid_connections", 182), ("electric", "grid_connections", 164_000)} == {
            ("electric", "vehicles", 42_000),
            ("electric", "chargers", 58_000),
            ("fuel", "vehicles", 30_000),
        }
        per_km = run.result.tables["levelised_costs"].query("fleet == 'electric'").set_index("item")["cost_per_km"]
        assert per_km["maintenance"] == pytest.approx(0.04)
        # Siting rounds each drive's energy up to whole charge levels.
        assert 0.99 < per_km["electricity"] / (0.17 / 0.9 * 0.18) < 1.15
        assert per_km.sum() == pytest.approx(metrics["cost_per_km"])


def test_their_report_begins_with_the_assumptions_that_differ_and_names_what_each_cost_rests_on(runs):
    report = html.unescape(html_report(runs, Display()).decode())
    first = report[: report.index("In short")]
    assert "These runs differ in" in first and "Lowest charge" in first and "Purchase price" not in first
    reasons = report[report.index("Why the costs a kilometre differ") : report.index("The business case")]
    assert reasons.count("vehicles at $23.40 a day, each driving") == 3
    assert reasons.count("each meter's own daily peak") == 3 and "Net present value" in reasons
    assert report.count("of the file's distance, which is in rows left out") >= 3


@pytest.mark.parametrize(("least_kw", "words"), [(1e6, "It is not on offer"), (1, "which of them qualify")])
def test_a_tariff_for_larger_loads_gets_a_warning(runs, tmp_path, least_kw, words):
    record = {"energyratestructure": [[{"rate": 0.1}]], "peakkwcapacitymin": least_kw}
    (tmp_path / "large.json").write_text(json.dumps(record))
    result = chargeplan.run(changed(runs[0].result.scenario, {"tariff.file": tmp_path / "large.json"}))
    assert words in " ".join(result.warnings)
