"""Siting under assumptions: what things cost, the accounts, and the fleet on fuel."""

import pandas as pd
import pytest
from pytest import approx

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.studies.siting.views import headline
from tests.studies.siting.cities import city, commuters
from tests.studies.siting.test_bill import costs_of, tariff
from tests.support import file_with, road_trips, written

METHODS = pytest.mark.parametrize("method", ["layered", "fast"])
# The battery and the plug of `cities`, with prices.
ASSUMPTIONS = """
finance = {discount_rate = 0.06, years = 12}
charger = {kw = 2, efficiency = 1, price = 5000, life_years = 10, upkeep_share = 0.02}
fuel_vehicle = {price = 30000, life_years = 6, cost_per_km = 0.06, fuel_per_100_km = 5.5, fuel_price = 1.0}
tariff = {price_per_kwh = 0.1}
carbon = {g_per_kwh = 400}
connection = {price_per_kw = 0, transformer_price = 0}
[vehicle]
price = 42000
life_years = 6
battery_kwh = 8
soc_min = 0
soc_max = 1
kwh_per_km = 0.2
cost_per_km = 0.05
battery_price_per_kwh = 100
"""
# Capital recovery factors at 6%, from tables.
SIX_YEARS, TEN_YEARS = 0.20336263, 0.13586796


def assumed(folder, files, changes=None):
    file_with(ASSUMPTIONS, folder, "assumptions.toml")
    path = file_with('study = "siting"\nassumptions = "assumptions.toml"\n', folder, "scenario.toml")
    keys = {"time.step_min": 60, "siting.level_kwh": 1, "hold.enabled": False} | files | (changes or {})
    return chargeplan.run(chargeplan.load_scenario(path, keys))


def fleets_of(result):
    return result.tables["fleets"].set_index("fleet")


def test_ten_commuters_cost_what_the_assumptions_say(ten_commuters, tmp_path):
    result = assumed(tmp_path, ten_commuters)
    metrics = result.metrics
    year = 10 * 42000 * SIX_YEARS + 2 * 5000 * (TEN_YEARS + 0.02) + 365 * (200 * 0.05 + 40 * 0.1)
    assert metrics["vehicle_cost_per_day"] == approx(42000 * SIX_YEARS / 365)
    assert (365 * result.objective, metrics["levelised_cost_per_year"]) == approx((year, year))
    assert metrics["capital_cost"] == approx(10 * 42000 + 2 * 5000)
    assert metrics["fuel_levelised_cost_per_year"] == approx(10 * 30000 * SIX_YEARS + 365 * 200 * (0.06 + 0.055))
    assert metrics["electric_co2_t_per_year"] == approx(365 * 40 * 400 / 1e6)
    assert [figure.label for figure in headline.key_figures(result, Display())][3:] == ["Cost a year", "CO₂ a year"]


def test_a_stated_key_wins_over_the_assumptions(ten_commuters, tmp_path):
    stated = {"grid.g_per_kwh": 100, "vehicles.0.cost_per_day": 20, "siting.method": "layered"}
    metrics = assumed(tmp_path, ten_commuters, stated).metrics
    assert (metrics["vehicle_cost_per_day"], metrics["co2_t_per_day"]) == approx((20, 40 * 100 / 1e6))


@METHODS
def test_the_accounts_hold_every_payment_and_no_penalty_or_carbon_price(tmp_path, method):
    options = {
        "siting.method": method,
        "solar.enabled": True,
        "solar.cost_per_kw_day": 0.1,
        "solar.max_kw": 4,
        "storage.enabled": True,
        "storage.cost_per_kwh_day": 0.001,
        "storage.max_kwh": 2,
        "grid.limit_kw": 0.5,
        "grid.upgrade_per_kw_day": 0.05,
        "grid.carbon_price_per_t": 100,
        "siting.unserved_price": 50,
        "vehicles.0.max_count": 8,
    }
    bill = tariff(tmp_path, fixedchargefirstmeter=30, fixedchargeunits="$/month")
    result = assumed(tmp_path, commuters(tmp_path), options | bill)
    costs = costs_of(result)
    assert (costs[["solar", "storage", "grid_upgrades", "carbon", "unserved_trips", "fixed_charges"]] > 0).all()
    assert result.metrics["levelised_cost_per_year"] == approx(365 * costs.drop(["carbon", "unserved_trips"]).sum())
    assert set(result.tables["capital"]["item"]) == {"vehicles", "chargers", "solar", "storage", "grid_upgrades"}
    assert fleets_of(result).loc["fuel", ["vehicles", "km_per_year"]].tolist() == approx([8, 365 * 160])


@METHODS
def test_the_fuel_fleet_has_no_vehicle_or_drive_that_only_charging_needs(tmp_path, method):
    # Three vehicles could shuttle all day without a break, but the plugs are 5 km away.
    routes = [("A", "A", 10, 60), ("A", "B", 5, 30), ("B", "A", 5, 30)]
    files = city(tmp_path, routes, [("A", "A", step, 3) for step in range(24)])
    result = assumed(tmp_path, files, {"zones": [{"zone": "A", "closed": True}], "siting.method": method})
    assert fleets_of(result).loc["fuel", ["vehicles", "km_per_year"]].tolist() == approx([3, 365 * 720])
    assert result.metrics["vehicles"] > 6 and result.metrics["empty_km_per_day"] > 200


def test_the_fuel_fleet_drives_back_empty_too_and_may_be_a_fraction(tmp_path):
    files = city(tmp_path, [("A", "B", 10, 30), ("B", "A", 12, 30)], [("A", "B", 8, 10), ("A", "B", 12, 5)])
    result = assumed(tmp_path, files, {"siting.method": "layered", "siting.demand_scale": 0.25})
    assert fleets_of(result).loc["fuel", ["vehicles", "km_per_year"]].tolist() == approx([2.5, 365 * 3.75 * 22])


def test_a_year_of_busiest_days_is_set_against_the_mean_day_without_strays(tmp_path):
    def day(number, each_hour):
        starts = [1440 * number + 60 * hour for hour in range(24) for _ in range(each_hour)]
        return road_trips(*((start + at / 10, start + 20, 0, 5) for at, start in enumerate(starts)))

    trips = pd.concat([day(0, 3), day(1, 1), day(2, 2), day(40, 1).head(1)]).drop(columns="trip_id")
    files = {"inputs.trips": written(trips, tmp_path / "trips.csv")}
    result = assumed(tmp_path, files, {"siting.max_zones": 1, "siting.method": "layered"})
    assert any("50% more trips than the file's mean day" in warning for warning in result.warnings)


def test_a_large_battery_still_gets_levels_that_add_little_energy(tmp_path):
    # A drive uses 0.3 kWh. With at most 300 levels, those of 0.2 kWh would add a third.
    files = city(tmp_path, [("A", "A", 1.5, 30)], [("A", "A", 8, 10)])
    result = assumed(tmp_path, files, {"vehicles.0.battery_kwh": 55, "siting.level_kwh": None})
    assert result.metrics["bought_kwh_per_day"] == approx(3)


def test_the_papers_vehicles_have_the_assumed_price_with_their_own_batteries(ten_commuters, tmp_path):
    changes = {"siting.compare_presets": True, "siting.method": "layered", "siting.level_kwh": 2}
    presets = assumed(tmp_path, ten_commuters, changes).tables["presets"]
    prices = [42000 + 100 * (kwh - 8) for kwh in (27.4, 40, 75)]
    assert presets["vehicles_cost_per_day"].tolist() == approx([10 * price * SIX_YEARS / 365 for price in prices])
