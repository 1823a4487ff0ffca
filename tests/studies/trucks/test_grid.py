"""The grid connections of the sites and the depots, and who pays for each."""

import pytest

from chargeplan.charts.display import Display
from chargeplan.studies.trucks.views.presentation import GAME_PRESENTATION
from tests.studies.trucks.builders import ONE_STOP, instance_text, route_game
from tests.studies.trucks.test_business_case import annuity, run
from tests.support import file_with

POWERS = ["installed_kw", "peak_kw", "unmanaged_peak_kw", "connection_kw", "upgrade_kw", "upgrade_cost"]
PRICED = {"connection__price_per_kw": 100}


def row(result, station):
    return pytest.approx(result.tables["grid"].set_index("station_id").loc[station, POWERS].tolist())


def test_the_depot_is_the_operators_and_trucks_that_come_back_together_would_charge_together(tmp_path):
    """Two trucks take 90 kWh each in 12 hours, from chargers of 100 / 12 kW."""
    result = run(tmp_path, provider__ports=[0], routing__depot_charger_price=5000, **PRICED)
    assert row(result, "Depot") == [200 / 12, 15, 200 / 12, 17, 17, 1700]
    assert result.metrics["capital_cost"] == pytest.approx(2 * 47000 + 1700)


def test_depot_chargers_that_stand_are_connected(tmp_path):
    result = run(tmp_path, provider__ports=[0], routing__depot_charger_price=0, **PRICED)
    assert (result.metrics["connection_cost"], result.metrics["capital_cost"]) == (0, 2 * 42000)


def test_operators_that_share_a_depot_each_have_a_connection(tmp_path):
    customers = file_with("id,x_km,y_km,operator\nDepot,0,0,\nA,45,0,P\nB,-30,0,Q\n", tmp_path, "two.csv")
    grid = run(tmp_path, inputs__customers=str(customers), provider__ports=[0]).tables["grid"]
    assert dict(grid[["station_id", "peak_kw"]].to_numpy()) == pytest.approx({"Depot (P)": 7.5, "Depot (Q)": 5})


def test_the_providers_connection_is_not_in_the_operators_case_and_is_told_beside_the_profit(tmp_path):
    result = run(tmp_path, "truck_game", provider__ports=[2], connection__spare_kw=30, **PRICED)
    figures = result.metrics
    assert result.tables["grid"].loc[0, POWERS[3:]].tolist() == [100, 70, 7000]
    assert result.tables["ports"].loc[0, ["upgrade_kw", "build_cost"]].tolist() == pytest.approx(
        [70, 2 * 58000 * annuity(12)]
    )
    assert figures["provider_further_cost"] == pytest.approx(7000 * annuity(30))
    assert "grid_connections" not in set(result.tables["capital"]["item"])
    assert "profit leaves out" in GAME_PRESENTATION.certainty(result, Display())


def test_a_stated_price_wins_and_is_paid_once(tmp_path):
    keys = {"charger__upgrade_price_per_kw": 40, "connection__transformer_above_kw": 60}
    result = run(tmp_path, "truck_game", provider__ports=[2], **keys, **PRICED)
    figures = result.metrics
    assert (figures["provider_connection_cost"], figures["provider_further_cost"]) == (4000, 0)
    assert result.tables["ports"]["build_cost"][0] == pytest.approx((2 * 58000 + 4000) * annuity(12))
    assert figures["operator_connection_cost"] == 100 * result.tables["grid"]["upgrade_kw"].iloc[-1] > 0


def test_a_sites_price_of_nothing_wins_too_and_ports_that_stand_are_connected(tmp_path):
    sites = "id,x_km,y_km,ports,available_kw,upgrade_price_per_kw\nS,0,24,1,20,0\nT,0,-24,1,20,\n"
    keys = {"inputs__sites": str(file_with(sites, tmp_path, "own_sites.csv")), "provider__ports": [2, 2]}
    grid = run(tmp_path, "truck_game", **keys, **PRICED).tables["grid"]
    assert grid[["existing_kw", "upgrade_kw", "upgrade_cost"]][:2].to_numpy().tolist() == [[70, 30, 0], [70, 30, 3000]]


def test_a_warning_says_when_the_connection_takes_the_whole_profit(tmp_path):
    def is_warned(price):
        keys = {"provider__ports": [1], "vehicles__0__battery_kwh": 110, "charger__price": 100}
        result = run(tmp_path, "truck_game", connection__price_per_kw=price, **keys)
        assert result.metrics["provider_profit"] > 0
        return any("more than its profit" in line for line in result.warnings)

    assert (is_warned(1), is_warned(1e5)) == (False, True)


def test_trucks_that_take_turns_would_charge_together_on_arrival(tmp_path):
    """Two trucks reach the site at the same time, and a demand charge makes one wait."""
    game = ONE_STOP | {"customers": 2 * [ONE_STOP["customers"][0] | {"due": 2}], "trucks": ONE_STOP["trucks"][:1]}
    result = route_game(game, tmp_path, {"provider.ports": [2], "tariff.demand_charge_per_kw_day": 1})
    assert result.tables["grid"].loc[0, POWERS[:4]].tolist() == pytest.approx([60, 30, 60, 33])
    assert len(result.tables["grid"]) == 1


def test_a_schneider_instance_has_none(tmp_path):
    text = instance_text([("D0", "d", 0, 0, 0, 0, 99, 0), ("C1", "c", 5, 0, 1, 0, 99, 0)])
    result = run(tmp_path, inputs__instance=str(file_with(text, tmp_path, "c1.txt")))
    assert "grid" not in result.tables and result.scenario.why_unused("connection.headroom")
