"""The stations' grid connections. The shuttle keeps five chargers of 40 kW busy at either end."""

from pytest import approx

from tests.studies.corridor.networks import ROAD, SHUTTLE, plan

POWERS = ["installed_kw", "peak_kw", "unmanaged_peak_kw", "connection_kw", "upgrade_kw", "upgrade_cost"]


def test_every_charger_is_connected_and_those_that_stand_are_already(tmp_path):
    keys = {"corridor.charger_margin": 1.3, "nodes": [{"node": "A", "chargers": 4}]}
    keys |= {"connection.spare_kw": 30, "connection.price_per_kw": 10}
    grid = plan(tmp_path, ROAD, SHUTTLE, keys).tables["grid"].set_index("station_id")
    assert grid.loc["A", POWERS].tolist() == approx([280, 200, 200, 280, 90, 900])
    assert grid.loc["B", POWERS].tolist() == approx([280, 200, 200, 280, 250, 2500])


def test_power_that_the_vehicles_cannot_take_is_not_applied_for(tmp_path):
    keys = {"charger.kw": 100, "vehicle.max_charge_kw": 40, "corridor.charger_margin": 1.3}
    assert plan(tmp_path, ROAD, SHUTTLE, keys).tables["grid"].loc[0, POWERS].tolist() == approx(
        [700, 200, 200, 280, 280, 0]
    )


def test_a_warning_says_when_the_connections_break_the_budget(tmp_path):
    def warnings(spare):
        keys = {"connection.price_per_kw": 10, "budget.total_price": 365 * (40 * 30 + 10 * 20) + spare}
        return [line for line in plan(tmp_path, ROAD, SHUTTLE, keys).warnings if "grid connections" in line]

    assert not warnings(4001)
    assert "1,000 over" in warnings(3000)[0].replace("$", "")
