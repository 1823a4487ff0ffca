"""The Assumptions page, and the studies that follow it."""

import pytest

from chargeplan import load_scenario
from chargeplan.business.assumptions import preset_figures
from chargeplan.runs.samples import sample_scenario_file
from chargeplan.runs.scenarios.keys import sample_of
from tests.dashboard.scripts import (
    choose,
    click,
    control,
    drop,
    figure,
    go_to,
    open_view,
    run,
    shown_result,
    submitted,
    tab_of,
    text,
    type_in,
    unfold,
)
from tests.support import file_with, saved_template


@pytest.fixture
def app(open_page, pool):
    pool.holds_runs = True
    return open_page("assumptions")


def test_one_edit_reaches_every_city_study_and_the_finance_reaches_all(app):
    type_in(type_in(app, "Purchase price", "42000"), "Cost of capital", "0")
    assert figure(app, "Electric vehicle, a day") == f"${42_000 / 6 / 365:.2f}" and "The preset has 40000" in text(app)
    assert submitted(go_to(app, "fleet_size")).vehicle.price == 42_000
    assert [submitted(go_to(app, study)).vehicles[0].price for study in ("siting", "simulation")] == [42_000] * 2
    trucks = submitted(go_to(app, "truck_routes"))
    assert (trucks.finance.discount_rate, trucks.vehicles[0].price) == (0, preset_figures("truck")["vehicle.price"])


def test_the_connections_figures_hold_for_every_kind_of_vehicle(app):
    type_in(type_in(app, "Connection price ($/kW)", "250"), "Transformer needed above (kW)", "0.3 MW")
    for study in ("fleet_size", "overstay"):
        connection = submitted(go_to(app, study)).connection
        assert (connection.price_per_kw, connection.transformer_above_kw) == (250, 300)


def test_a_vehicle_goes_on_following_after_its_battery_is_changed_in_a_study(app):
    type_in(go_to(app, "siting"), "Type: Battery", "80")
    type_in(go_to(app, "assumptions"), "Purchase price", "35000")
    (vehicle,) = submitted(go_to(app, "siting")).vehicles
    assert (vehicle.battery_kwh, vehicle.price) == (80, 35_000)


def test_a_study_can_follow_another_preset_or_its_paper(app):
    go_to(app, "fleet_size")
    assert submitted(choose(app, "Assumptions", "Buses")).vehicle.price == preset_figures("bus")["vehicle.price"]
    assert submitted(choose(app, "Assumptions", "None: the paper's figures")) == sample_of("fleet_size")


def test_a_value_out_of_range_is_not_used_and_says_so(app):
    assert "Not used" in text(type_in(app, "Vehicle life", "0"))
    assert submitted(go_to(app, "fleet_size")).vehicle.life_years == 6


def test_the_tariff_file_reaches_every_study_until_one_removes_it(app, tmp_path):
    tariff = tmp_path / saved_template("tariff", tmp_path)
    choose(go_to(drop(go_to(app, "data"), "data", tariff), "assumptions"), "Tariff file", tariff.name)
    assert submitted(go_to(app, "overstay")).tariff.file.endswith(tariff.name)
    assert submitted(click(unfold(app, "Tariff"), "Remove file")).tariff.file is None
    assert submitted(go_to(app, "siting")).tariff.file.endswith(tariff.name)


def test_the_download_gives_the_command_line_the_same_figures_and_can_be_opened_again(app, download):
    control(app.radio, "For").set_value("Vans")
    type_in(type_in(run(app), "Battery", "90"), "Fuel price", "1,85")
    path = download(app, "Download these")
    loaded = load_scenario(sample_scenario_file("simulation"), {"assumptions": path})
    on_page = submitted(choose(go_to(app, "simulation"), "Assumptions", "Vans"))
    assert (loaded.vehicles, loaded.fuel_vehicle) == (on_page.vehicles, on_page.fuel_vehicle)
    assert (loaded.vehicles[0].priced_battery_kwh, loaded.fuel_vehicle.fuel_price) == (90, 1.85)
    click(go_to(app, "assumptions"), "Back to the presets")
    assert submitted(go_to(app, "simulation")).fuel_vehicle != loaded.fuel_vehicle
    assert "is taken over for vans" in text(drop(go_to(app, "assumptions"), "assumptions", path))
    assert submitted(go_to(app, "simulation")) == on_page


def test_an_opened_file_cannot_name_a_file_on_the_server(app, tmp_path):
    drop(app, "assumptions", file_with('tariff.file = "/no/such.json"', tmp_path, "mine.toml"))
    assert "Take that key out" in text(app) and not tab_of(app).workspace.uploads()


def test_the_business_case_is_on_the_page_and_in_the_report(open_small, download):
    app = open_view(open_small("fleet_size"), "Business case")
    metrics = shown_result(app).metrics
    assert (
        "Against the same duties on fuel" in text(app) and figure(app, "Cost a km") == f"${metrics['cost_per_km']:.3f}"
    )
    report = download(app, "Report").read_text()
    assert f"${metrics['capital_cost']:,.0f}" in report and f"{abs(metrics['npv']):,.0f}" in report
    assert "Borlaug" in report and "Taken as 0 for" in report
