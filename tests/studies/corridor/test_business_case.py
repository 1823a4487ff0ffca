"""Corridors under assumptions: what things cost, the accounts, and the fleet on fuel."""

import pytest
from pytest import approx

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.studies.corridor.views import headline
from tests.studies.corridor.networks import DIAMOND, ROAD, SHUTTLE, both_ways, scenario_of
from tests.studies.corridor.test_bill import costs_of, tariff
from tests.support import file_with

# The vehicle and the charger of `networks.EASY`, with prices.
ASSUMPTIONS = """
finance = {discount_rate = 0.06, years = 12}
vehicle = {price = 42000, life_years = 6, battery_kwh = 20, soc_min = 0, kwh_per_km = 0.2, cost_per_km = 0.05}
charger = {kw = 40, efficiency = 1, price = 58000, life_years = 10, upkeep_share = 0.02}
fuel_vehicle = {price = 30000, life_years = 6, cost_per_km = 0.06, fuel_per_100_km = 5.5, fuel_price = 1.0}
tariff = {price_per_kwh = 0.2}
carbon = {g_per_kwh = 400}
"""
# Capital recovery factors at 6%, from tables.
SIX_YEARS, TEN_YEARS, THIRTY_YEARS = 0.20336263, 0.13586796, 0.07264891
# For the shuttle's ten chargers, at the preset's price a kW.
CONNECTIONS = 10 * 40 * 182


def load(folder, links, trips, changes=None):
    files = scenario_of(folder, links, trips).inputs
    file_with(ASSUMPTIONS, folder, "assumptions.toml")
    path = file_with('study = "corridor"\nassumptions = "assumptions.toml"\n', folder, "scenario.toml")
    keys = {"inputs.links": files.links, "inputs.demand": files.demand, "solver.gap": 0}
    keys |= {"corridor.compare": False, "corridor.charger_margin": 1, "costs.time_value_per_h": 10}
    return chargeplan.load_scenario(path, keys | (changes or {}))


def fuel_fleet_of(result):
    fuel = result.tables["fleets"].set_index("fleet").loc["fuel"]
    return fuel["vehicles"], fuel["km_per_year"] / 365


def test_a_shuttle_costs_what_the_assumptions_say_and_time_is_no_payment(tmp_path):
    result = chargeplan.run(load(tmp_path, ROAD, SHUTTLE, {"sites.site_price": 5000}))
    metrics = result.metrics
    cash = 40 * 42000 * SIX_YEARS + 10 * 58000 * (TEN_YEARS + 0.02) + 2 * 5000 * TEN_YEARS + 365 * 480 * (4 + 5)
    assert metrics["vehicle_cost_per_day"] == approx(42000 * SIX_YEARS / 365)
    assert metrics["levelised_cost_per_year"] == approx(cash + CONNECTIONS * THIRTY_YEARS)
    assert result.objective == approx(cash + 365 * 480 * 10)
    assert metrics["capital_cost"] - CONNECTIONS == approx(40 * 42000 + 10 * 58000 + 2 * 5000) == metrics["total_price"]
    assert metrics["electric_co2_t_per_year"] == approx(365 * 480 * 20 * 400 / 1e6)
    # Without the half hour of charging, a trip takes one step and not two.
    assert fuel_fleet_of(result) == approx((20, 48_000))
    shown = {figure.label: figure.value for figure in headline.key_figures(result, Display())}
    assert f"for {shown['Cost a year']} a year, and passengers' time worth" in headline.sentence(result, Display())


def test_the_accounts_have_the_full_bill(tmp_path):
    bill = tariff(tmp_path, range(16, 21), fixedchargefirstmeter=30, fixedchargeunits="$/month")
    result = chargeplan.run(load(tmp_path, ROAD, SHUTTLE, bill))
    paid = result.tables["cash_flow"].query("fleet == 'electric' and year == 1").set_index("item")["amount"]
    assert paid[["demand_charges", "fixed_charges"]].tolist() == approx([365 * 400 * 0.72, 2 * 12 * 30])
    cash = costs_of(result).drop("driving_time").sum() + CONNECTIONS * THIRTY_YEARS
    assert result.metrics["levelised_cost_per_year"] == approx(cash)


@pytest.mark.parametrize(
    ("changes", "vehicle", "charger"),
    [
        ({"costs.vehicle_price": 10_000}, (10_000 + 200 * 20) * SIX_YEARS, 58000 * (TEN_YEARS + 0.02)),
        ({"costs.charger_price_per_kw": 100}, 42000 * SIX_YEARS, 4000 * (TEN_YEARS + 0.02)),
        ({"costs.charger_upkeep_per_kw_year": 5}, 42000 * SIX_YEARS, 58000 * TEN_YEARS + 200),
        ({"costs.life_years": 4, "costs.discount_rate": 0}, 42000 / 4, 58000 * (1 / 4 + 0.02)),
    ],
)
def test_a_stated_key_of_the_study_wins(tmp_path, changes, vehicle, charger):
    scenario = load(tmp_path, ROAD, SHUTTLE, changes)
    costs = [asset.per_year(scenario.terms) for asset in (scenario.vehicle_cost, scenario.charger_cost)]
    assert costs == approx([vehicle, charger])
    assert not any(map(scenario.why_unused, changes))


def test_the_budget_caps_the_capital_after_grants(tmp_path):
    budget = 40 * 32000 + 10 * 58000
    keys = {"vehicle.incentive": 10_000, "budget.total_price": budget}
    metrics = chargeplan.run(load(tmp_path, ROAD, SHUTTLE, keys)).metrics
    assert (metrics["served_share"], metrics["total_price"]) == approx((1, budget))
    assert metrics["capital_cost"] == approx(budget + CONNECTIONS)


def test_the_fuel_fleet_makes_no_detour_to_a_charger(tmp_path):
    closed = {"nodes": [{"node": "M", "closed": True}]}
    result = chargeplan.run(load(tmp_path, DIAMOND, both_ways("A", "B", 1), closed))
    assert (result.metrics["vehicles"], result.metrics["km_per_day"]) == approx((6, 48 * 180))
    assert fuel_fleet_of(result) == approx((4, 48 * 160))


@pytest.mark.parametrize(("strategy", "vehicles"), [("joint", 20), ("no_relocation", 250)])
def test_the_fuel_fleet_drives_back_empty_when_the_strategy_lets_it(tmp_path, strategy, vehicles):
    # Without relocation: at midnight 240 set out for A, which keeps 10 for the hour until they are back.
    trips = [("A", "B", hour, 10) for hour in range(24)]
    result = chargeplan.run(load(tmp_path, ROAD, trips, {"corridor.strategy": strategy}))
    assert fuel_fleet_of(result) == approx((vehicles, 48_000))


def test_the_fuel_fleet_serves_only_the_trips_that_the_budget_allows(tmp_path):
    result = chargeplan.run(load(tmp_path, ROAD, SHUTTLE, {"budget.total_price": 1e6, "solver.gap": 0.1}))
    assert result.metrics["served_share"] < 0.6
    assert fuel_fleet_of(result)[1] == approx(48_000 * result.metrics["served_share"], rel=0.02)
