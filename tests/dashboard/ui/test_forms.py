"""Widgets derived from keys: they change nothing unless they are used, and they convert units."""

import pytest

from chargeplan.runs.registry import STUDIES
from tests.dashboard.scripts import (
    choose,
    click,
    control,
    run,
    submitted,
    tab_of,
    text,
    type_in,
    unescaped,
    unfold,
)

# Values of other types than the defaults', which must also survive the way to a widget and back.
CHANGES = {
    "siting": {"siting.level_kwh": 1.0},
    "overstay": {"interchange.cost_per_swap": 0.025, "overstay.sizing": "served_share"},
    "truck_game": {"provider.ports": (1, 0, 2), "provider.sets_fee": True},
    "vehicle_schedule": {"schedule.objective": "report"},
    "depot": {"depot.routes": ("1", "2"), "depot.date": "2025-01-04", "depot.lat": 40.0, "depot.lon": -100.0},
}


@pytest.fixture(autouse=True)
def sidebars_only(pool):
    pool.holds_runs = True


@pytest.mark.parametrize("study", STUDIES)
def test_showing_each_group_of_settings_in_miles_changes_none(open_page, study):
    app = unfold(open_page(study, CHANGES.get(study, {})), "All settings")
    before = submitted(app)
    control(app.radio, "Distances").set_value("Miles")
    for number in range(len(control(app.selectbox, "Group").options)):
        control(app.selectbox, "Group").select_index(number)
        assert submitted(run(app)) == before


def test_a_value_in_miles_is_stored_in_kilometres(open_page):
    app = unfold(open_page("fleet_size"), "Presets", "All settings")
    control(app.radio, "Distances").set_value("Miles")
    choose(app, "Group", "Travel")
    type_in(app, "Empty-drive speed (mph)", "10")
    assert submitted(app).travel.speed_kmh == pytest.approx(16.09344)


def test_a_preset_moves_the_sliders_and_a_bad_value_keeps_them(open_page):
    app = unfold(open_page("fleet_size"), "Presets", "All settings")
    choose(app, "Vehicle", "Van, 110 kWh")
    assert float(control(app.select_slider, "Battery").value) == submitted(app).vehicle.battery_kwh == 110
    choose(app, "Group", "Vehicle")
    type_in(app, "Lowest charge", "700")
    assert "“Lowest charge”" in unescaped(app.error[0].value)
    assert control(app.select_slider, "Battery").value == "110"
    click(app, "Reset all")
    assert submitted(app).vehicle.battery_kwh == 64.8


def test_a_number_that_could_be_two_is_asked_about_and_nothing_runs_meanwhile(open_page):
    app = type_in(open_page("fleet_size"), "Type: Charger", "1,000")
    assert "Is “1,000” 1000 or 1.000?" in text(app) and not tab_of(app).jobs
    assert submitted(click(app, "1000")).charger.kw == 1000
    assert control(app.text_input, "Type: Charger").value == "1000"


def test_settings_outlast_their_tab(open_page):
    token = tab_of(type_in(open_page("fleet_size"), "Type: Battery", "62,5")).token
    assert submitted(open_page("fleet_size", token=token)).vehicle.battery_kwh == 62.5
