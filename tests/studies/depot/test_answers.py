"""The study's answers, against closed forms, brute force, a MIP and published values."""

import itertools
import json
import random

import numpy as np
import pandas as pd
import pytest

import chargeplan
from benchmarks.peers.depot_mip import solve_depot
from chargeplan.readers.depot.duties import read_duties
from chargeplan.readers.depot.options import DutyOptions
from chargeplan.solvers.lp.program import NoOptimumError
from tests.studies.depot.depots import CHEAP_NIGHTS, plan, scenario_with

MONDAY = "2025-07-07"


def test_the_reference_case_has_its_least_bill(shared, command, tmp_path):
    case = shared / "cases/depot_buses"
    expected = json.loads((case / "expected.json").read_text())
    assert command(f"run {case}/scenario.toml --out plan")[0] == 0
    metrics = json.loads((tmp_path / "plan/summary.json").read_text())["metrics"]
    for name in ("energy_cost", "demand_cost", "peak_kw"):
        assert metrics[name] == pytest.approx(expected[name], rel=1e-4)
    assert command(f"bill {shared}/data/tariffs/sce_tou8_option_d.json plan/load.csv --out bill")[0] == 0
    billed = json.loads((tmp_path / "bill/summary.json").read_text())["metrics"]
    assert [billed[name] for name in ("energy_cost", "demand_cost")] == pytest.approx(
        [metrics["energy_cost"], metrics["demand_cost"]]
    )


def test_a_demand_charge_spreads_the_charging_over_the_whole_stay(tmp_path):
    keys = {"tariff.price_per_kwh": 0.1, "tariff.demand_charge_per_kw_day": 0.5}
    result = plan(tmp_path, [("a", 6, 18, 120)], keys)
    assert result.status == "optimal"
    assert (result.metrics["peak_kw"], result.metrics["unmanaged_peak_kw"]) == pytest.approx((10, 50))
    assert result.metrics["bill_per_year"] == pytest.approx(365 * (12 + 5))
    assert result.metrics["unmanaged_bill_per_year"] == pytest.approx(365 * (12 + 25))


def test_charging_fills_the_valley_under_the_buildings_peak(tmp_path):
    keys = {
        "tariff.price_per_kwh": 0.1,
        "tariff.demand_charge_per_kw_day": 0.5,
        "grid.base_load_kw": [5] * 8 + [30] * 16,
    }
    metrics = plan(tmp_path, [("a", 6, 18, 120)], keys).metrics
    assert (metrics["peak_kw"], metrics["bill_per_year"]) == pytest.approx((30, 365 * 12))
    assert metrics["energy_cost"] == pytest.approx(0.1 * (120 + 5 * 8 + 30 * 16))


def test_a_split_shift_takes_at_midday_only_what_it_must(tmp_path):
    result = plan(tmp_path, [("a", 6, 10, 150), ("a", 14, 20, 130)], {"tariff.price_per_kwh": CHEAP_NIGHTS})
    assert result.metrics["energy_cost"] == pytest.approx(80 * 0.2 + 200 * 0.05)
    assert result.tables["assignments"][["soc_leaving", "soc_returning"]].to_numpy() == pytest.approx(
        np.array([[1, 0.25], [0.65, 0]])
    )


@pytest.mark.parametrize(("move_min", "chargers"), [(0, 1), (15, 2)])
def test_moves_take_a_chargers_time(tmp_path, move_min, chargers):
    # Four vehicles need 11 of the night's 12 hours, and three changes take six moves.
    duties = [(name, 6, 18, 137.5) for name in "abcd"]
    result = plan(tmp_path, duties, {"depot.move_min": move_min, "depot.move_cost": 0.5})
    assert result.metrics["chargers"] == chargers
    moving = result.tables["costs"].set_index("item").loc["moving_vehicles", "cost_per_year"]
    assert moving == pytest.approx(365 * 0.5 * 2 * (4 - chargers))


def test_dear_moves_buy_each_vehicle_a_charger(tmp_path):
    metrics = plan(tmp_path, [(name, 6, 18, 50) for name in "abcdef"], {"depot.move_cost": 100}).metrics
    assert (metrics["chargers"], metrics["moves_per_day"]) == (6, 0)


def test_the_cheapest_power_that_does_all_the_work_is_taken(tmp_path):
    result = plan(tmp_path, [("a", 6, 22, 160)], {"charger.other_kw": [10, 25, 150]})
    assert result.metrics["charger_kw"] == 25
    assert result.tables["options"].set_index("charger_kw")["electric_km_share"].to_dict() == {
        150: 1,
        50: 1,
        25: 1,
        10: 0,
    }


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        yield from ([*rest[:at], [items[0], *group], *rest[at + 1 :]] for at, group in enumerate(rest))


def cheapest_by_brute_force(duties, scenario):
    """Solve the MIP for every way to give the duties to the fewest vehicles that can drive them."""
    for _, ways in itertools.groupby(sorted(partitions(duties), key=len), len):
        costs = []
        for groups in ways:
            in_turn = [sorted(group) for group in groups]
            if all(a[1] <= b[0] for group in in_turn for a, b in itertools.pairwise(group)):
                rows = [(at, a * 3600, b * 3600, km) for at, group in enumerate(groups) for a, b, km in group]
                table = pd.DataFrame(rows, columns=["vehicle_id", "leaves_s", "returns_s", "distance_km"])
                try:
                    costs.append(solve_depot(table, scenario, 1e-6).cost)
                except NoOptimumError:
                    continue
        if costs:
            return len(groups), min(costs)


@pytest.mark.parametrize("seed", range(6))
def test_tiny_depots_are_close_to_brute_force(tmp_path, seed):
    rng = np.random.default_rng(seed)
    leaves = rng.integers(5, 17, 4)
    duties = list(zip(leaves, leaves + rng.integers(2, 8, 4), rng.integers(1, 4, 4) * 50, strict=True))
    keys = {"time.step_min": 60, "tariff.price_per_kwh": CHEAP_NIGHTS, "tariff.demand_charge_per_kw_day": 0.3}
    result = plan(tmp_path, [(f"v{at}", *duty) for at, duty in enumerate(duties)], keys | {"depot.move_cost": 1})
    vehicles, cost = cheapest_by_brute_force(duties, result.scenario)
    assert result.metrics["vehicles"] == vehicles
    assert result.bound <= cost * (1 + 1e-6)
    assert result.objective <= cost * 1.02


@pytest.mark.parametrize(
    ("days", "keys", "repeats"),
    [
        (1, {}, 365),
        (1, {"depot.days_per_year": 250}, 250),
        (3, {}, 365 / 3),
        (5, {}, 365 / 7),
        (5, {"depot.days_per_year": 250}, 50),
        (10, {}, 36.5),
    ],
)
def test_a_year_repeats_the_dated_days(tmp_path, days, keys, repeats):
    duties = [("a", 24 * day + 7 - day / 4, 24 * day + 17, 100) for day in range(days)]
    result = plan(tmp_path, duties, keys, MONDAY)
    assert result.metrics["electric_km_per_year"] == pytest.approx(100 * days * repeats)
    assert result.tables["bill"]["energy_kwh"].sum() == pytest.approx(100 * days * repeats)


def test_a_dated_duty_over_midnight_is_followed_until_its_vehicle_is_full(tmp_path):
    result = plan(tmp_path, [("a", 5, 12, 50), ("b", 20, 28.5, 200)], {"tariff.demand_charge_per_kw_day": 1}, MONDAY)
    assert result.tables["charging"]["energy_kwh"].sum() == pytest.approx(250)
    assert result.tables["charging"].groupby("vehicle_id")["soc_end"].last().eq(1).all()
    assert result.tables["bill"]["energy_kwh"].sum() == pytest.approx(250 * 365)


def test_weeks_without_work_are_left_out_and_the_dates_are_kept(tmp_path):
    result = plan(tmp_path, [("a", 7, 17, 100), ("a", 24 * 400 + 7, 24 * 400 + 17, 100)], first_day=MONDAY)
    assert result.tables["assignments"]["leaves"].astype(str).tolist() == ["2025-07-07 07:00:00", "2026-08-11 07:00:00"]
    assert result.tables["load"]["time"].iloc[-1] == pd.Timestamp("2026-08-12 23:45")
    assert any("57 weeks" in warning for warning in result.warnings)


def borlaug_samples(shared, tmp_path, name, trucks):
    """Yield the files of the authors' 50 samples of truck-days."""
    days = pd.read_csv(shared / f"data/depot/{name}_veh_op_days.csv")
    duties = read_duties(shared / f"data/depot/{name}_veh_schedules.csv", DutyOptions()).table
    seeds = random.Random(22)
    for _ in range(50):
        drawn = days.sample(trucks, replace=True, random_state=seeds.randint(0, 999))["veh_op_day_id"].astype(str)
        rows = [duties[duties["vehicle_id"] == day].assign(vehicle_id=at) for at, day in enumerate(drawn)]
        pd.concat(rows).drop(columns="duty_id").to_csv(tmp_path / "duties.csv", index=False)
        yield tmp_path / "duties.csv"


BORLAUG = {
    "depot.keep_vehicles": True,
    "vehicle.battery_kwh": 1000,
    "vehicle.kwh_per_km": 1.8 / 1.609344,
    "charger.efficiency": 1,
    "margins.late_min": 0,
}


@pytest.mark.long
def test_borlaugs_beverage_trucks_on_arrival(shared, tmp_path):
    keys = BORLAUG | {"depot.chargers": 10, "charger.kw": 100, "time.step_min": 1}
    files = borlaug_samples(shared, tmp_path, "fleet1-beverage-delivery", 10)
    results = [chargeplan.run(scenario_with(tmp_path, keys | {"inputs.duties": path})) for path in files]
    kwh, peaks = (np.array([each.metrics[name] for each in results]) for name in ("energy_kwh", "unmanaged_peak_kw"))
    assert (kwh.min(), kwh.mean(), kwh.max()) == pytest.approx((1197.89, 1365.85, 1562.14), abs=0.3)
    mean_kw = np.mean([each.tables["load_parts"]["unmanaged_charging_kw"] for each in results], axis=0)
    assert (peaks.min(), mean_kw.max(), peaks.max()) == pytest.approx((400, 488, 800), rel=0.01)


@pytest.mark.long
def test_borlaugs_food_trucks_need_no_more_than_their_least_constant_power(shared, tmp_path):
    keys = BORLAUG | {"depot.chargers": 30, "charger.kw": 104}
    files = borlaug_samples(shared, tmp_path, "fleet3-food-delivery", 30)
    results = [chargeplan.run(scenario_with(tmp_path, keys | {"inputs.duties": path})).metrics for path in files]
    kwh, peaks = (np.array([each[name] for each in results]) for name in ("energy_kwh", "peak_kw"))
    assert (kwh.min(), kwh.mean(), kwh.max()) == pytest.approx((5323.29, 7402.47, 10095.07), abs=0.3)
    assert (kwh / 24 <= peaks).all() and peaks.min() < 411.24 and peaks.max() < 943.79


def test_duties_that_keep_their_names_from_day_to_day_are_told_apart_by_date(tmp_path):
    rows = [f"Long,2025-07-0{day} 06:00,2025-07-0{day} 18:00,400" for day in (7, 8)]
    (tmp_path / "duties.csv").write_text("\n".join(["duty,leaves,returns,km", *rows]))
    result = chargeplan.run(scenario_with(tmp_path, {"inputs.duties": tmp_path / "duties.csv"}))
    assert result.tables["not_electric"]["duty_id"].tolist() == ["Long on 2025-07-07", "Long on 2025-07-08"]
