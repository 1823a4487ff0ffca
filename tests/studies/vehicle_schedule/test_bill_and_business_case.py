"""Demand charges, the year's bill and the business case, on days that can be worked out by hand."""

import json

import pandas as pd
import pytest

import chargeplan
from tests.studies.vehicle_schedule.cases import EASY, stations, trace
from tests.support import file_with, written

ASSUMED = """
vehicle = {price = 42000, life_years = 6, cost_per_km = 0.04}
charger = {price = 58000, life_years = 12}
fuel_vehicle.price = 21000
carbon.g_per_kwh = 400
"""
VEHICLE_PER_YEAR, CHARGER_PER_YEAR = 42000 * 0.06 / (1 - 1.06**-6), 58000 * 0.06 / (1 - 1.06**-12)
# 100 km and 20 kWh, and at home for the 20 hours outside 08:00 to 12:00.
OUT_AND_BACK = (8, 0), (10, 50), (12, 0)
HOME = stations((0, 5, 60))


def plan(folder, traces, sites=None, changes=None, is_assumed=False):
    keys = EASY | {"inputs.traces": written(pd.concat(traces), folder / "traces.csv")} | (changes or {})
    if sites is not None:
        keys["inputs.stations"] = written(sites, folder / "stations.csv")
    if is_assumed:
        file_with(ASSUMED, folder, "assumed.toml")
        keys = {"assumptions": str(folder / "assumed.toml"), "stations.placed": 1} | keys
    file_with('study = "vehicle_schedule"', folder, "s.toml")
    return chargeplan.run(chargeplan.load_scenario(folder / "s.toml", keys))


def tariff(folder, **more):
    """The energy is cheapest from 03:00 to 04:00."""
    hours = [[int(hour != 3) for hour in range(24)]] * 12
    energy = {"energyweekdayschedule": hours, "energyweekendschedule": hours}
    record = {"energyratestructure": [[{"rate": 0.05}], [{"rate": 0.1}]], **energy, **more}
    (path := folder / "tariff.json").write_text(json.dumps(record))
    return {"tariff.file": str(path), "tariff.price_per_kwh": None}


def days_of(name, points, days):
    return pd.concat(trace(*((24 * day + hour, km) for hour, km in points), name=name) for day in days)


@pytest.mark.parametrize("window", [{}, {"demandwindow": 30}])
def test_a_flat_demand_charge_spreads_two_vehicles_over_all_of_their_stops(tmp_path, window):
    """Starting full, each needs its 20 kWh in the 12 hours after noon, of which the last two are cheap."""
    late = [[int(hour < 22) for hour in range(24)]] * 12
    keys = tariff(
        tmp_path,
        energyweekdayschedule=late,
        energyweekendschedule=late,
        flatdemandstructure=[[{"rate": 30}]],
        flatdemandmonths=[0] * 12,
        fixedchargefirstmeter=50,
        fixedchargeunits="$/month",
        **window,
    )
    cars = [trace(*OUT_AND_BACK, name=name) for name in "ab"]
    result = plan(tmp_path, cars, HOME, keys | {"schedule.start_soc": 1})
    kw = 40 / 12
    bill = 12 * (30 * kw + 50) + 365 * kw * (10 * 0.1 + 2 * 0.05)
    assert result.tables["bill"]["total_cost"].sum() == pytest.approx(bill, rel=0.005)
    assert result.metrics["billed_cost"] == pytest.approx(bill / 365 + 2, rel=0.005)
    # The bound is the cheap hours' energy and the two stops.
    assert (result.bound, result.status) == (pytest.approx(40 * 0.05 + 2), "feasible")
    assert result.objective == pytest.approx(result.metrics["billed_cost"] - 12 * 50 / 365)


@pytest.mark.parametrize(("per_kw", "year"), [(20, 365 * 20 * 0.1), (0.01, 365 * 20 * 0.05 + 12 * 20 * 0.01)])
def test_a_timed_demand_period_is_avoided_only_if_that_lowers_the_bill(tmp_path, per_kw, year):
    """The period is all morning and holds the cheap hour, so avoiding it takes another stop than the cheapest."""
    mornings = [[int(hour < 12) for hour in range(24)]] * 12
    demand = {"demandweekdayschedule": mornings, "demandweekendschedule": mornings}
    keys = tariff(tmp_path, demandratestructure=[[{"rate": 0}], [{"rate": per_kw}]], **demand)
    result = plan(tmp_path, [trace(*OUT_AND_BACK)], HOME, keys | {"schedule.start_soc": 0.5})
    assert result.tables["bill"]["total_cost"].sum() == pytest.approx(year, rel=1e-3)


def test_the_case_has_the_working_vehicles_their_days_off_and_only_cash(tmp_path):
    """A van works for two weeks but for the weekends. Another has a day that no schedule covers."""
    weekdays = [day for day in range(15) if (day + 2) % 7 < 5]
    traces = [
        days_of("van", OUT_AND_BACK, weekdays),
        pd.concat([days_of("far", OUT_AND_BACK, [0]), days_of("far", ((8, 0), (12, 300), (16, 0)), [1])]),
    ]
    changes = {"costs.wear_per_kwh": 0.5, "costs.per_stop": 3, "time.step_min": 15}
    result = plan(tmp_path, traces, HOME, changes, is_assumed=True)
    electric, fuel = result.tables["fleets"].itertuples()
    km = 261 * 100
    assert (electric.vehicles, fuel.vehicles, result.metrics["capital_cost"]) == (1, 1, 42000)
    assert (electric.km_per_year, fuel.km_per_year) == pytest.approx((km, km), rel=1e-3)
    assert electric.co2_t_per_year == pytest.approx(km * 0.2 * 400 / 1e6, rel=1e-3)
    cash = VEHICLE_PER_YEAR + km * (0.04 + 0.2 * 0.1)
    assert result.metrics["levelised_cost_per_year"] == pytest.approx(cash, rel=1e-3)
    assert "1 of 2 vehicles, on 11 of their 11 days" in electric.basis


def test_the_fuel_fleet_makes_no_detours(tmp_path):
    result = plan(tmp_path, [trace(*OUT_AND_BACK)], stations((-3, 1, 60)), is_assumed=True)
    assert result.tables["fleets"]["km_per_year"].tolist() == pytest.approx([365 * 106, 365 * 100], rel=1e-3)


@pytest.mark.parametrize(("price", "chargers"), [(58000, 1), (0, 3)])
def test_placed_chargers_are_bought_and_shared_if_that_pays(tmp_path, price, chargers):
    cars = [trace(*OUT_AND_BACK, name=name) for name in "abc"]
    result = plan(tmp_path, cars, changes={"charger.price": price, "costs.wear_per_kwh": None}, is_assumed=True)
    figures = result.metrics
    assert (result.tables["stations"]["chargers"].sum(), figures["wear_cost"]) == (chargers, 0)
    cash = 3 * (VEHICLE_PER_YEAR + 36500 * (0.04 + 0.2 * 0.1)) + CHARGER_PER_YEAR * bool(price)
    connection = figures["connection_kw"] * 182 * 0.06 / (1 - 1.06**-30)
    assert figures["levelised_cost_per_year"] == pytest.approx(cash + connection, rel=1e-3)
    assert 365 * (3 * figures["full_cost_per_vehicle_day"] - figures["stop_cost"]) == pytest.approx(cash, rel=1e-3)


def test_without_a_vehicle_that_works_there_is_no_case(tmp_path):
    days = pd.concat([days_of("far", OUT_AND_BACK, [0]), days_of("far", ((8, 0), (12, 300), (16, 0)), [1])])
    result = plan(tmp_path, [days], HOME, is_assumed=True)
    assert "npv" not in result.metrics and any("no business case" in line for line in result.warnings)


def test_stated_dynamics_win_over_a_presets_energy_use(tmp_path):
    file_with('study = "vehicle_schedule"\nassumptions = "taxi"\ninputs.traces = "synthetic:1"', tmp_path, "s.toml")
    assert chargeplan.load_scenario(tmp_path / "s.toml").vehicle.kwh_per_km
    assert chargeplan.load_scenario(tmp_path / "s.toml", {"dynamics.mass_kg": 2000}).vehicle.kwh_per_km is None
