"""Work that cannot all be electric, bad days, and the roll-out."""

import re

import pytest

import chargeplan
from chargeplan.domain.errors import InfeasibleError, InputError
from tests.studies.depot.depots import CHEAP_NIGHTS, plan
from tests.support import ROOT

NIGHTS = [("a", 6, 18, 180), ("b", 6, 18, 120), ("c", 6, 18, 60)]


def advised(result):
    """The values that the warnings say to raise."""
    found = re.findall(r"([a-z_]+\.[a-z_]+) to about ([\d.]+\d|\d)", " ".join(result.warnings))
    return {key: int(value) if value.isdigit() else float(value) for key, value in found}


def test_a_duty_that_no_battery_can_drive_is_named_with_what_it_lacks(tmp_path):
    duties, keys = [("a", 6, 18, 100), ("b", 6, 18, 260)], {"vehicle.soc_min": 0.2}
    result = plan(tmp_path, duties, keys)
    assert [result.metrics[name] for name in ("vehicles", "electric_vehicles")] == [2, 1]
    assert "duty 2 (260 km) lacks 100 kWh" in result.warnings[0]
    assert result.tables["not_electric"][["reason", "battery_needed_kwh"]].values.tolist() == [["battery", 325]]
    assert plan(tmp_path, duties, keys | advised(result)).metrics["electric_km_share"] == 1


def test_too_short_a_night_names_the_power_that_it_needs(tmp_path):
    result = plan(tmp_path, [("a", 1, 23, 150)])
    assert result.metrics["electric_vehicles"] == result.metrics["chargers"] == 0
    assert result.tables["not_electric"][["reason", "lacks_kwh", "charger_needed_kw"]].values.tolist() == [
        ["charging_time", 50, 75]
    ]
    assert plan(tmp_path, [("a", 1, 23, 150)], advised(result)).metrics["electric_vehicles"] == 1


def test_a_kept_vehicle_stays_on_fuel_for_all_its_duties_and_a_free_fleet_grows(tmp_path):
    duties = [("a", 6, 12, 150), ("a", 13, 19, 150)]
    kept = plan(tmp_path, duties, {"depot.keep_vehicles": True})
    assert kept.tables["not_electric"][["duty_id", "reason", "lacks_kwh"]].values.tolist() == [
        ["2", "charging_time", 50],
        ["1", "same_vehicle", 0],
    ]
    free = plan(tmp_path, duties).metrics
    assert [free[name] for name in ("electric_vehicles", "electric_vehicles_bound", "extra_vehicles")] == [2, 2, 1]


def test_each_weather_has_its_duties(tmp_path):
    duties = [(f"v{km}", 6, 18, km) for km in (120, 150, 155, 200)]
    assert plan(tmp_path, duties).tables["weather"]["duties_possible"].tolist() == [4, 2, 3, 1]
    result = plan(tmp_path, duties, {"margins.plan_for": "cold"})
    assert result.metrics["electric_vehicles"] == 2
    assert result.tables["design_day_charging"]["energy_kwh"].sum() == pytest.approx(1.3 * 270)
    assert (result.metrics["peak_kw"], result.metrics["year_peak_kw"]) == pytest.approx((270 / 12, 1.3 * 270 / 12))


@pytest.mark.parametrize("keys", [{"grid.limit_kw": 21}, {"depot.chargers": 1, "charger.kw": 21}])
def test_a_small_site_takes_the_vehicles_that_fit_and_says_what_all_need(tmp_path, keys):
    result = plan(tmp_path, NIGHTS, keys | {"depot.keep_vehicles": True})
    assert result.tables["vehicles"].query("electric")["vehicle_id"].tolist() == ["a", "c"]
    assert advised(result) == ({"grid.limit_kw": 30} if "grid.limit_kw" in keys else {"depot.chargers": 2})
    assert plan(tmp_path, NIGHTS, keys | advised(result)).metrics["electric_vehicles"] == 3


def test_a_building_above_the_limit_has_no_plan(tmp_path):
    with pytest.raises(InfeasibleError, match=r"building alone draws 80\.0 kW.*grid\.limit_kw to about 80"):
        plan(tmp_path, NIGHTS, {"grid.limit_kw": 50, "grid.base_load_kw": 80})


@pytest.mark.parametrize(
    ("duties", "message"),
    [
        ([("a", 6, 18, 10), ("a", 17, 20, 10)], "vehicle a leaves on duty 2 before it is back from duty 1"),
        ([("a", 6, 18, 10), ("", 17, 20, 10)], "names no vehicle for 1 row"),
    ],
)
def test_vehicles_that_cannot_be_kept_are_named(tmp_path, duties, message):
    with pytest.raises(InputError, match=message):
        plan(tmp_path, duties, {"depot.keep_vehicles": True})


def test_late_returns_and_a_failed_charger(tmp_path):
    # The midday stop must give all of its 100 kWh, and a's night 200 of the 300 that one charger has.
    duties = [("a", 6, 12, 200), ("a", 14, 24, 100), ("b", 6, 24, 150)]
    result = plan(tmp_path, duties, {"depot.keep_vehicles": True, "tariff.price_per_kwh": CHEAP_NIGHTS})
    cases = result.tables["what_if"].set_index("case")
    assert result.metrics["chargers"] == 2
    assert cases.loc[["late", "charger_fails"], "unmet_kwh_per_day"].tolist() == pytest.approx([25, 50])
    assert cases.loc["late", "duties_short_as_printed"] >= 1
    spare = plan(tmp_path, duties, {"depot.keep_vehicles": True, "depot.spare_chargers": 1}).tables["what_if"]
    assert spare.set_index("case").loc["charger_fails"].tolist()[:2] == [0, True]


def test_the_business_case_has_the_plans_cost_and_leaves_out_what_stays_on_fuel(tmp_path):
    whole = plan(tmp_path, NIGHTS, {"assumptions": "van"})
    assert whole.metrics["levelised_cost_per_year"] == pytest.approx(whole.objective, rel=1e-6)
    mixed = plan(tmp_path, [*NIGHTS, ("d", 6, 18, 500)], {"assumptions": "van"})
    assert mixed.metrics["npv"] == pytest.approx(whole.metrics["npv"])
    assert mixed.objective > whole.objective + 365 * 500 * mixed.scenario.fuel_vehicle.cost_per_km


def test_a_roll_out_begins_with_the_busiest_vehicle_and_keeps_to_its_budget(tmp_path):
    budget = 0.6 * plan(tmp_path, NIGHTS, {"assumptions": "van"}).metrics["capital_cost"]
    result = plan(
        tmp_path, NIGHTS, {"assumptions": "van", "rollout.budget_per_year": budget, "depot.keep_vehicles": True}
    )
    years = result.tables["rollout"]
    assert (years["capital_cost"].cumsum() <= budget * years["year"]).all()
    assert years["share"].tolist() == [0.5, 1]
    assert years["capital_cost"].sum() == pytest.approx(result.metrics["capital_cost"])
    assert result.tables["rollout_duties"][["year", "vehicle_id"]].values.tolist() == [[1, "a"], [2, "b"], [2, "c"]]


def test_a_vehicle_that_is_back_too_late_delays_its_next_duty(tmp_path):
    late = plan(tmp_path, [("a", 6, 12, 50), ("a", 12.25, 18, 50)]).tables["what_if"].iloc[0]
    assert late[["case", "duties_late", "duties_short_as_printed", "holds_replanned"]].tolist() == ["late", 1, 0, True]


def test_a_mixed_fleet_that_outgrows_the_one_on_fuel_says_so(tmp_path):
    result = plan(tmp_path, [("a", 6, 18, 100), ("a", 30, 42, 300)], first_day="2025-07-07")
    assert any("1 vehicle more than one all on fuel" in warning for warning in result.warnings)


@pytest.mark.parametrize("further", [0, 1])
def test_the_chosen_number_of_chargers_is_enough_when_it_is_fixed(further):
    sample, keys = ROOT / "data/scenarios/depot.toml", {"charger.other_kw": []}
    chargers = chargeplan.run(chargeplan.load_scenario(sample, keys)).metrics["chargers"] + further
    fixed = chargeplan.run(chargeplan.load_scenario(sample, keys | {"depot.chargers": chargers}))
    assert fixed.metrics["electric_km_share"] == 1


def test_a_cold_day_on_the_mild_schedule_adds_up_over_the_duties(tmp_path):
    # Cheap nights leave only the 20 kWh that mild weather needs at midday, and the cold takes 66 more.
    duties, keys = [("a", 6, 10, 110), ("a", 14, 20, 110)], {"tariff.price_per_kwh": CHEAP_NIGHTS}
    cold = plan(tmp_path, duties, keys | {"margins.plan_for": "cold"}).tables["what_if"].set_index("case").loc["cold"]
    assert (cold["duties_short_as_printed"], cold["holds_replanned"]) == (1, True)


def test_a_slower_charger_is_not_taken_at_the_price_of_a_further_vehicle(tmp_path):
    keys = {"charger.other_kw": [20], "vehicle.cost_per_day": 0}
    metrics = plan(tmp_path, [("a", 6, 10, 150), ("a", 12, 18, 150)], keys).metrics
    assert (metrics["vehicles"], metrics["charger_kw"]) == (1, 50)


def test_a_roll_out_adds_nothing_to_a_connection_that_is_there(tmp_path):
    result = plan(tmp_path, NIGHTS, {"assumptions": "van", "rollout.shares": [0.5, 1], "grid.limit_kw": 60})
    assert result.tables["rollout"]["connection_kw_added"].tolist() == [0, 0]
