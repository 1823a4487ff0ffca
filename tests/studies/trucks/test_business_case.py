"""The operator's business case."""

import pytest

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.studies.trucks.views import headline
from tests.studies.trucks.builders import instance_text
from tests.support import ROOT, file_with

ASSUMPTIONS = """
[finance]
discount_rate = 0.06
[vehicle]
price = 42000
life_years = 6
battery_kwh = 100
kwh_per_km = 1
cost_per_km = 0.1
capacity_kg = 1000
[charger]
price = 58000
life_years = 12
kw = 50
efficiency = 1
[fuel_vehicle]
price = 30000
cost_per_km = 0.06
fuel_per_100_km = 20
fuel_price = 1.0
[tariff]
price_per_kwh = 0.1
[carbon]
g_per_kwh = 400
"""


def annuity(years):
    return 0.06 / (1 - 1.06**-years)


def run(folder, study="truck_routes", **changes):
    """Two customers, 45 km to either side of the depot: a range of 100 km takes two trucks, unless one charges."""
    customers = file_with("id,x_km,y_km\nDepot,0,0\nA,45,0\nB,-45,0\n", folder, "customers.csv")
    sites = file_with("id,x_km,y_km\nS,0,24\n", folder, "sites.csv")
    keys = {"assumptions": str(file_with(ASSUMPTIONS, folder, "own.toml"))}
    keys |= {"inputs.customers": str(customers), "inputs.sites": str(sites)}
    keys |= {name.replace("__", "."): value for name, value in changes.items()}
    return chargeplan.run(chargeplan.load_scenario(file_with(f'format = 1\nstudy = "{study}"', folder, "s.toml"), keys))


def test_without_ports_range_adds_a_truck_that_the_fuel_fleet_does_without(tmp_path):
    result = run(tmp_path, provider__ports=[0], routing__depot_charger_price=5000, tariff__demand_charge_per_kw_day=0.4)
    metrics, km = result.metrics, 300 * 180
    assert metrics["vehicle_cost_per_day"] == pytest.approx(42000 * annuity(6) / 365)
    # Both depot chargers together take 16.7 kW, at the preset's price for a connection.
    connection = 17 * 182
    assert metrics["capital_cost"] == pytest.approx(2 * 47000 + connection)
    owning = 2 * (42000 * annuity(6) + 5000 * annuity(12))
    assert metrics["operator_cost"] == pytest.approx(owning + 0.2 * km + 300 * 0.4 * 180 / 12)
    assert metrics["levelised_cost_per_year"] == pytest.approx(metrics["operator_cost"] + connection * annuity(30))
    assert metrics["fuel_levelised_cost_per_year"] == pytest.approx(30000 * annuity(6) + 0.26 * km)
    assert metrics["electric_co2_t_per_year"] == pytest.approx(km * 400e-6)
    assert [figure.label for figure in headline.route_figures(result, Display())][3:] == ["Cost a year", "CO₂ a year"]


def test_the_fuel_fleet_makes_no_detour_to_charge(tmp_path):
    fleets = run(tmp_path, provider__fee_per_kwh=0, vehicles__0__battery_kwh=110).tables["fleets"]
    assert fleets["vehicles"].tolist() == [1, 1]
    assert fleets["km_per_year"].tolist() == pytest.approx([300 * (90 + 2 * 51), 300 * 180])


def test_ports_cost_what_the_assumptions_say_unless_an_older_key_is_stated(tmp_path):
    def port(**changes):
        return run(tmp_path, "truck_game", provider__ports=[1], **changes).tables["ports"]["build_cost"][0]

    assert port() == pytest.approx(58000 * annuity(12))
    assert port(charger__price_per_kw=100, finance__station_life_years=5) == pytest.approx(5000 * annuity(5))


def test_a_depot_charger_is_as_strong_as_the_night_needs(tmp_path):
    """100 kWh in 12 hours, at the price for each kW."""
    capital = run(tmp_path, provider__ports=[0], charger__price_per_kw=600).tables["capital"].set_index("item")
    assert capital.loc["chargers", ["count", "unit_price"]].tolist() == pytest.approx([2, 600 * 100 / 12])


@pytest.mark.parametrize("study", ["truck_routes", "truck_game"])
def test_under_a_real_tariff_the_business_case_has_the_operators_cost(shared, study):
    keys = {"assumptions": "truck", "vehicles.0.battery_kwh": 200, "vehicles.0.capacity_kg": 250}
    keys |= {"tariff.file": str(shared / "data/tariffs/sce_tou8_option_d.json"), "provider.ports": [1, 0, 1]}
    metrics = chargeplan.run(chargeplan.load_scenario(ROOT / f"data/scenarios/{study}.toml", keys)).metrics
    assert metrics["demand_cost_per_year"] > 0
    connection = metrics["operator_connection_cost"] * annuity(30)
    assert metrics["levelised_cost_per_year"] == pytest.approx(metrics["operator_cost"] + connection)


def test_a_schneider_instance_has_none(tmp_path):
    text = instance_text([("D0", "d", 0, 0, 0, 0, 99, 0), ("C1", "c", 5, 0, 1, 0, 99, 0)])
    result = run(tmp_path, inputs__instance=str(file_with(text, tmp_path, "c1.txt")))
    assert "npv" not in result.metrics and any("no business case" in warning for warning in result.warnings)
