"""Each day's own prices, the year's bill, stray days, the business case, and what a plan brings along."""

import json

import numpy as np
import pandas as pd
import pytest

import chargeplan
from chargeplan.runs.tested_plans.handoff import as_simulation
from tests.studies.simulation.cases import CITY, PLAIN, SHUTTLE, files
from tests.support import MIDNIGHT, file_with, written

ASSUMED = """
finance.discount_rate = 0.05
vehicle = {price = 42000, life_years = 6}
charger = {price = 58000, life_years = 12, upkeep_share = 0.02, kw = 50}
fuel_vehicle = {price = 21000, fuel_per_100_km = 7}
carbon.g_per_kwh = 400
"""
VEHICLE_PER_YEAR = 42000 * 0.05 / (1 - 1.05**-6)
CHARGER_PER_YEAR = 58000 * (0.05 / (1 - 1.05**-12) + 0.02)
WEEK = {"simulation.days": 7}
EVENING = [int(16 <= hour < 21) for hour in range(24)]


def load(folder, *changes):
    """One vehicle in one run, loaded from a file so that assumptions can be among the changes."""
    file_with('study = "simulation"\nfleet.vehicles = 1\nsimulation.runs = 1', folder, "s.toml")
    return chargeplan.load_scenario(folder / "s.toml", {key: new for part in changes for key, new in part.items()})


def simulate(folder, *changes):
    return chargeplan.run(load(folder, *changes))


def assumed(folder):
    file_with(ASSUMED, folder, "assumed.toml")
    return {"assumptions": str(folder / "assumed.toml")}


def tariff(folder, prices=(0.1,), weekday=(0,) * 24, weekend=(0,) * 24, **more):
    record = {
        "energyratestructure": [[{"rate": price}] for price in prices],
        "energyweekdayschedule": [list(weekday)] * 12,
        "energyweekendschedule": [list(weekend)] * 12,
    }
    (path := folder / "tariff.json").write_text(json.dumps(record | more))
    return {"tariff.file": str(path)}


def evening_demand(per_kw):
    return {
        "demandratestructure": [[{"rate": 0}], [{"rate": per_kw}]],
        "demandweekdayschedule": [EVENING] * 12,
        "demandweekendschedule": [[0] * 24] * 12,
    }


def test_the_costs_are_a_years_bill_with_each_days_prices_and_each_periods_peak(tmp_path):
    """48 kWh a day at two stations of 8 kW, which are used in every period. A third is never used."""
    flat = {"flatdemandstructure": [[{"rate": 5}]], "flatdemandmonths": [0] * 12}
    fixed = {"fixedchargefirstmeter": 100, "fixedchargeunits": "$/month"}
    result = simulate(
        tmp_path,
        PLAIN | WEEK | {"charging.threshold": 1, "time.step_min": 5, "simulation.runs": 2},
        files(tmp_path, SHUTTLE, [(0, 1, 8), (10, 1, 8), (20, 1, 8)]),
        tariff(tmp_path, (0.3, 0.1), weekend=[1] * 24, **evening_demand(20), **flat, **fixed),
    )
    year = {"energy": 48 * (261 * 0.3 + 104 * 0.1), "demand_charges": 12 * 2 * 8 * 25, "fixed_charges": 12 * 3 * 100}
    costs = result.tables["costs"].set_index("item")["cost_per_day"]
    assert (365 * costs[list(year)]).to_dict() == pytest.approx(year, rel=1e-4)
    assert result.tables["bill"]["total_cost"].sum() == pytest.approx(sum(year.values()), rel=1e-4)
    assert result.metrics["cost_per_day_mean"] == pytest.approx(costs.sum())


def test_what_the_batteries_lost_is_on_the_bill(tmp_path):
    large = {"vehicle.battery_kwh": 1000, "charging.threshold": 0, "simulation.warm_up_days": 0}
    result = simulate(tmp_path, PLAIN, large, files(tmp_path, SHUTTLE), tariff(tmp_path))
    assert result.metrics["energy_charged_kwh"] == 0
    assert result.metrics["bill_per_day"] == pytest.approx(0.1 * result.metrics["energy_driven_kwh"])


@pytest.mark.parametrize("dear_by", ["energy", "demand"])
def test_the_tariff_rule_keeps_out_of_each_days_own_dear_hours(tmp_path, dear_by):
    """Weekday evenings are dear, by their price or by a demand period. At weekends the mornings cost more."""
    mornings = [int(4 <= hour < 9) for hour in range(24)]
    keys = {"weekday": EVENING} if dear_by == "energy" else evening_demand(20)
    rule = {"charging.rule": "by_tariff", "charging.lowest_threshold": 0, "charging.highest_threshold": 1}
    sessions = simulate(
        tmp_path,
        PLAIN | WEEK | rule,
        files(tmp_path, SHUTTLE, [(0, 1, 60), (10, 1, 60)]),
        tariff(tmp_path, (0.1, 0.3), weekend=mornings, **keys),
    ).tables["charging"]
    starts = sessions["start_time"].dt
    hours = pd.Series(starts.hour).groupby(starts.day_of_week >= 5).agg(set)
    assert (set(range(24)) - hours[False], set(range(24)) - hours[True]) == (set(range(16, 21)), set(range(4, 9)))


def test_a_meters_fixed_charge_makes_for_fewer_stations(tmp_path):
    city = CITY | {"simulation.runs": 1, "simulation.baseline": False, "planning.penalty_per_km": 5}
    stations = [
        simulate(tmp_path, city, tariff(tmp_path, fixedchargefirstmeter=fee, fixedchargeunits="$/month"))
        for fee in (0, 1e6)
    ]
    assert stations[0].metrics["stations"] > stations[1].metrics["stations"] == 1


def test_stray_days_before_and_after_do_not_lower_the_mean_day(tmp_path):
    strays = [(day * 1440 + 600, day * 1440 + 610, 0, 10) for day in (-4, -2, 1)]
    result = simulate(tmp_path, PLAIN, files(tmp_path, [*SHUTTLE, *strays], [(0, 1, 60), (10, 1, 60)]))
    assert (result.metrics["days"], result.metrics["km_per_day"]) == pytest.approx((1, 240), rel=1e-4)
    assert result.tables["requests"]["request_time"].min() == MIDNIGHT
    assert any("3 stray trips" in line for line in result.warnings)


@pytest.mark.parametrize("has_file", [False, True])
def test_a_day_from_noon_to_noon_is_one_day_of_the_year(tmp_path, has_file):
    trips = [(start + 720, end + 720, a, b) for start, end, a, b in SHUTTLE]
    prices = tariff(tmp_path) if has_file else {"tariff.price_per_kwh": 0.1}
    result = simulate(tmp_path, PLAIN, files(tmp_path, trips, [(0, 1, 60), (10, 1, 60)]), prices, assumed(tmp_path))
    costs = dict(result.tables["costs"].to_numpy())
    assert (costs["energy"], costs["upkeep"]) == pytest.approx((48 * 0.1, 240 * 0.05), rel=1e-3)
    assert result.tables["fleets"]["km_per_year"].tolist() == pytest.approx([365 * 240] * 2, rel=1e-3)


def test_a_shuttles_business_case_is_what_it_is_on_paper(tmp_path):
    """After each trip to km 10 it drives 2 km to the station, and then 2 km back to its next rider."""
    car = {"battery_kwh": 20, "soc_min": 0, "kwh_per_km": 0.2, "cost_per_km": 0.05}
    trips = [(hour * 60, hour * 60 + 10, 10, 10.5) for hour in range(24)]
    keys = PLAIN | {"vehicles": [car], "charging.threshold": 1, "tariff.price_per_kwh": 0.1}
    result = simulate(tmp_path, keys, files(tmp_path, trips, [(12.5, 2, 50)]), assumed(tmp_path))
    electric, fuel = result.tables["fleets"].itertuples()
    km = 365 * 24 * (0.5 + 2 + 2.5)
    assert (electric.km_per_year, fuel.km_per_year) == pytest.approx((km, km * 3 / 5), rel=1e-3)
    assert electric.co2_t_per_year == pytest.approx(km * 0.2 * 400 / 1e6, rel=1e-3)
    # A stop takes 1 kWh, which is 4 kW over a step, unless it straddles two. The preset's price is 182 a kW.
    (connection_kw,) = result.tables["grid"]["connection_kw"]
    assert 2 < connection_kw <= 5
    assert result.metrics["capital_cost"] == 42000 + 2 * 58000 + 182 * connection_kw
    assert result.metrics["vehicle_cost_per_day"] == pytest.approx(VEHICLE_PER_YEAR / 365)
    on_paper = VEHICLE_PER_YEAR + 2 * CHARGER_PER_YEAR + km * (0.05 + 0.2 * 0.1)
    on_paper += 182 * connection_kw * 0.06 / (1 - 1.06**-30)
    assert result.metrics["levelised_cost_per_year"] == pytest.approx(on_paper, rel=1e-3)
    assert "missed" not in electric.basis


@pytest.mark.parametrize("extras", [{}, {"planning.first_charger_factor": 3, "planning.busy_markup": 1}])
def test_planned_chargers_cost_their_price_unless_more_is_stated_and_the_case_agrees(tmp_path, extras):
    few = CITY | {"fleet.vehicles": 25, "stress.demand_scale": 1.5, "stress.power_factor": 0.2}
    result = simulate(tmp_path, few, extras, assumed(tmp_path), tariff(tmp_path, **evening_demand(20)))
    figures, costs = result.metrics, dict(result.tables["costs"].to_numpy())
    assert (365 * costs["chargers"] == pytest.approx(figures["chargers"] * CHARGER_PER_YEAR)) == (not extras)
    assert figures["levelised_cost_per_year"] == pytest.approx(365 * figures["cost_per_day_mean"])
    electric, fuel = result.tables["fleets"].itertuples()
    assert electric.grid_kwh_per_year == pytest.approx(result.tables["bill"]["energy_kwh"].sum())
    assert "50% more demand" in electric.basis and "riders are missed" in electric.basis
    assert fuel.vehicles < electric.vehicles


@pytest.mark.parametrize(
    ("study", "own_grid"), [("fleet_size", "emissions.grid_g_per_kwh"), ("siting", "grid.g_per_kwh")]
)
@pytest.mark.parametrize("has_own_keys", [False, True])
def test_a_plan_brings_its_assumptions(tmp_path, study, own_grid, has_own_keys):
    zones = "siting.max_zones = 2" if study == "siting" else ""
    file_with(f'study = "{study}"\ninputs.trips = "synthetic:400"\n{zones}', tmp_path, "plan.toml")
    own = {"assumptions": "taxi", own_grid: 123, "vehicle.cost_per_day": 31, "fuel_vehicle.fuel_price": 2}
    planned = chargeplan.run(
        chargeplan.load_scenario(tmp_path / "plan.toml", own if has_own_keys else assumed(tmp_path))
    )
    changes, stations = as_simulation(planned)
    result = simulate(tmp_path, changes, {"inputs.stations": written(stations, tmp_path / "stations.csv")})
    for metric in ("vehicle_cost_per_day", "capital_cost"):
        assert result.metrics[metric] == pytest.approx(planned.metrics[metric]), metric
    lives = [one.tables["capital"].groupby(["fleet", "item"])["life_years"].mean() for one in (planned, result)]
    assert np.allclose(*lives)
    assert (result.scenario.fuel_vehicle, result.scenario.terms) == (
        planned.scenario.fuel_vehicle,
        planned.scenario.terms,
    )
    assert result.scenario.charger.cost_per_day is None
    assert (result.scenario.vehicles[0].cost_per_day is None) != has_own_keys
    assert result.scenario.carbon.hourly() == pytest.approx(123 if has_own_keys else 400, rel=1e-3)
