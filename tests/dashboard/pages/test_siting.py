"""Every control of the siting page, without a browser."""

import re

import pytest

from chargeplan.domain.planning import optimum_of
from tests.dashboard.scripts import (
    choose,
    click,
    control,
    open_view,
    run,
    shown_result,
    tab_of,
    try_controls,
    type_in,
    unescaped,
    unfold,
    widget_of,
)


@pytest.fixture
def app(open_small):
    return open_small("siting")


def test_both_ends_of_every_slider_give_a_result(app):
    try_controls(
        app,
        ("select_slider", "Battery", "vehicles.0.battery_kwh", (175, 20)),
        ("select_slider", "Fastest charging", "vehicles.0.max_charge_kw", (10, 250)),
        ("select_slider", "Demand (", "siting.demand_scale", (4, 0.5)),
        ("select_slider", "Demand charge", "tariff.demand_charge_per_kw_day", (1.5, 0)),
        ("select_slider", "Carbon", "grid.carbon_price_per_t", (0, 500)),
        ("select_slider", "Most zones", "siting.max_zones", (40, 2)),
    )
    control(app.radio, "Distances").set_value("Miles")
    for hour in ("00:00", "23:00"):
        control(app.select_slider, "Hour").set_value(hour).run()
        assert shown_result(app).metrics["trips"] == 50


def test_vehicles_chargers_and_zone_rules_are_added_changed_and_removed(app):
    before = shown_result(app).scenario
    click(unfold(app, "Vehicle types", "Plug types", "Rules for single zones"), "Add a vehicle type")
    widget_of(app.text_input, "vehicles.1.battery_kwh").set_value("90")
    control(app.button, "Add a plug type").click()
    click(app, "Add a rule")
    control(app.toggle, "Closed").set_value(True).run()
    result = shown_result(app)
    assert [vehicle.battery_kwh for vehicle in result.scenario.vehicles] == [64.8, 90]
    assert [charger.kw for charger in result.scenario.chargers] == [25, 50, 75, 11]
    assert (result.tables["zones"]["plugs"] > 0).tolist() == [False, True]
    for table in ("vehicles", "chargers", "zones"):
        next(button for button in app.button if f"{table}.shown.remove" in str(button.key)).click()
    assert shown_result(run(app)).scenario == before


def test_a_limit_that_is_too_low_is_explained_and_one_that_binds_is_priced(app):
    peak = shown_result(app).metrics["peak_kw"]
    type_in(unfold(app, "Limits"), "Grid limit", "0.1")
    assert "grid limit is too low" in app.error[0].value
    type_in(app, "Price of raising", "0.5")
    optimum = optimum_of(shown_result(app))
    assert 0 < optimum.metrics["upgrade_kw"] <= peak + 20
    assert optimum.tables["zones"]["value_per_kw_day"].max() == pytest.approx(0.5, abs=0.01)


def test_the_presets_stand_side_by_side_and_one_moves_the_sliders(app):
    click(open_view(app, "What if?"), "Plan for each")
    assert list(app.table[0].value) == ["Dacia Spring", "Nissan Leaf S", "Tesla Model 3"]
    choose(unfold(app, "Vehicle types"), "Preset for the first", "Dacia Spring")
    assert (
        float(control(app.select_slider, "Battery").value) == shown_result(app).scenario.vehicles[0].battery_kwh == 27.4
    )


def test_every_option_and_the_layered_method_can_be_shown(app):
    unfold(app, "What else may be used", "All settings")
    for label in ("Solar panels", "Stationary storage", "Vehicle to grid"):
        control(app.toggle, label).set_value(True)
    choose(app, "Group", "Siting")
    assert {"solar_kw", "stored_kwh", "given_back_kw"} <= set(shown_result(app).tables["load"])
    tab_of(app).settings("siting").changes["siting.level_kwh"] = 2.5
    choose(app, "Method", "Layered")
    assert shown_result(app).gap < 1e-4


def test_an_error_names_a_control_by_its_label_and_its_advice_works_on_the_spot(open_small):
    app = open_small("siting", {"grid.limit_kw": 0.1})
    message = unescaped(app.error[0].value)
    advised = re.search(r"[Rr]aise “Grid limit[^”]*” to about ([\d.,]+ kW)", message)
    assert advised and "grid.limit_kw" not in message, message
    control(app.main.text_input, "Grid limit").set_value(advised[1])
    assert shown_result(run(app)).metrics["trips"] == 100


def test_a_zone_rule_stays_on_its_place_when_the_number_of_zones_changes(open_small):
    app = click(unfold(open_small("siting", {"siting.max_zones": 4}), "Rules for single zones"), "Add a rule")
    places = widget_of(app.selectbox, "zones.0.place")
    places.set_value(places.options[2])
    control(app.toggle, "Closed").set_value(True)
    closed = shown_result(run(app)).tables["zones"].iloc[2]
    assert closed["plugs"] == 0
    zones = shown_result(type_in(app, "Type: Most zones", "7")).tables["zones"]
    nearest = ((zones["lat"] - closed["lat"]) ** 2 + (0.75 * (zones["lon"] - closed["lon"])) ** 2).idxmin()
    assert zones["rule"].dropna().index.tolist() == [nearest] and zones["plugs"][nearest] == 0
    places = widget_of(app.selectbox, "zones.0.place")
    assert places.value == places.options[nearest]
