"""Prices from assumptions, the comparison with the same duties on fuel, and what is shown apart from it."""

import pandas as pd
import pytest

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.studies.fleet_size.views.presentation import PRESENTATION
from tests.studies.fleet_size.builders import annuity, depot
from tests.support import EASY, file_with, road_trips, size, written

ASSUMPTIONS = """
finance = { discount_rate = 0.06, years = 12 }
vehicle = { price = 42000, life_years = 6 }
charger = { price = 58000, life_years = 12, upkeep_share = 0.02 }
fuel_vehicle = { price = 30000, life_years = 6, cost_per_km = 0.06, fuel_per_100_km = 5.5, fuel_price = 1.2 }
carbon = { g_per_kwh = 400 }
connection = { price_per_kw = 0, transformer_price = 0 }
"""
# One vehicle drives 200 km, and takes 40 kWh at a station that gets two chargers.
TRIP = road_trips((0, 210, 0, 0, 200))
KM = 365 * 200


def assumed(folder, changes=None, trips=TRIP, assumptions=None):
    path = file_with('study = "fleet_size"', folder, "scenario.toml")
    named = {"assumptions": assumptions or str(file_with(ASSUMPTIONS, folder, "assumptions.toml"))}
    inputs = {"inputs.trips": written(trips, folder / "trips.csv"), "tariff.price_per_kwh": 0.1, "charger.kw": 50}
    inputs["hold.enabled"] = False
    return chargeplan.run(chargeplan.load_scenario(path, EASY | named | inputs | (changes or {})))


def test_both_fleets_cost_what_the_assumptions_say_and_nothing_of_the_papers(tmp_path):
    result = assumed(tmp_path)
    figures, costs = result.metrics, result.tables["costs"].set_index("item")["cost_per_year"]
    expected = {
        "vehicles": 42_000 * annuity(6),
        "chargers": 2 * 58_000 * (annuity(12) + 0.02),
        "electricity": 365 * 40 * 0.1,
        # The taxi preset's, as the file leaves it out.
        "maintenance": KM * 0.038,
    }
    on_fuel = 30_000 * annuity(6) + KM * (0.06 + 0.055 * 1.2)
    assert costs[costs != 0].to_dict() == pytest.approx(expected)
    assert figures["vehicle_cost_per_day"] == pytest.approx(42_000 * annuity(6) / 365)
    assert figures["capital_cost"] == 42_000 + 2 * 58_000
    assert figures["npv"] == pytest.approx((on_fuel - sum(expected.values())) / annuity(12))
    assert figures["petrol_fleet_cost_per_year"] == pytest.approx(on_fuel)
    assert figures["co2_t_per_year"] == pytest.approx(365 * 40 * 400 / 1e6)
    assert result.tables["emissions"]["co2_t_per_year"][1] == pytest.approx(KM * 0.055 * 2.348 / 1000)


@pytest.mark.parametrize(
    ("changes", "item", "expected"),
    [
        ({"costs.vehicle_price": 25_000}, "vehicles", 25_000 * annuity(6)),
        ({"costs.vehicle_price": 25_000}, "batteries", 7000 * annuity(1700 / (0.8 * 365))),
        ({"costs.automation_price": 8000}, "vehicles", 50_000 * annuity(6)),
        ({"costs.life_years": 9}, "vehicles", 42_000 * annuity(9)),
        ({"costs.discount_rate": 0}, "vehicles", 7000),
        ({"vehicle.cost_per_day": 10}, "vehicles", 3650),
        ({"costs.station_price": 9000}, "sites", 9000 * annuity(12)),
        ({"costs.charger_price_per_kw": 500}, "chargers", 2 * 25_000 * (annuity(12) + 0.02)),
        ({"costs.charger_upkeep_per_kw_year": 10}, "chargers", 2 * (58_000 * annuity(12) + 500)),
    ],
)
def test_a_stated_key_of_the_study_wins_and_reaches_the_cash_flow(tmp_path, changes, item, expected):
    figures = assumed(tmp_path, changes).metrics
    assert figures[f"{item}_cost_per_year"] == pytest.approx(expected)
    # A life that is no whole number of years has its payments at the ends of years in the cash flow.
    tolerance = 1e-2 if figures["batteries_cost_per_year"] else 1e-9
    assert figures["levelised_cost_per_year"] == pytest.approx(figures["cost_per_year"], rel=tolerance)
    assert figures["fuel_levelised_cost_per_year"] == pytest.approx(figures["petrol_fleet_cost_per_year"])


def test_the_connection_is_bought_in_the_business_case_alone(tmp_path):
    """The one stop draws 50 kW, and headroom makes that 55."""
    free, priced = assumed(tmp_path).metrics, assumed(tmp_path, {"connection.price_per_kw": 200}).metrics
    assert priced["connection_cost"] == priced["capital_cost"] - free["capital_cost"] == 55 * 200
    assert priced["npv"] < free["npv"] and priced["cost_per_year"] == free["cost_per_year"]


def test_existing_chargers_cost_upkeep_and_no_capital(tmp_path):
    figures = assumed(tmp_path, depot(tmp_path, chargers=5, kw=50)).metrics
    assert figures["capital_cost"] == 42_000
    assert figures["chargers_cost_per_year"] == pytest.approx(5 * 58_000 * 0.02)
    assert figures["levelised_cost_per_year"] == pytest.approx(figures["cost_per_year"])


def test_the_fuel_fleet_lacks_what_only_charging_needs_and_keeps_the_spares_that_it_needs_too(tmp_path):
    back_to_back = road_trips((0, 200, 0, 0, 200), (200, 400, 0, 0, 200))
    fleets = assumed(tmp_path, depot(tmp_path, km=5, chargers=9), back_to_back).tables["fleets"]
    assert fleets["vehicles"].tolist() == [2, 1]
    assert fleets["km_per_year"].tolist() == pytest.approx([365 * 420, 365 * 400])
    past_midnight = road_trips((1430, 1470, 0, 5), (1445, 1480, 0, 5))
    assert assumed(tmp_path, trips=past_midnight).tables["fleets"]["vehicles"].tolist() == [2, 2]


def test_a_fleet_on_fuel_is_the_one_that_the_electric_fleet_is_compared_with(tmp_path):
    electric, fuel = assumed(tmp_path), assumed(tmp_path, {"fleet.electric": False})
    assert fuel.metrics["cost_per_year"] == pytest.approx(electric.metrics["fuel_levelised_cost_per_year"])
    assert fuel.metrics["co2_t_per_year"] == pytest.approx(electric.metrics["fuel_co2_t_per_year"])
    assert "cash_flow" not in fuel.tables and any("nothing to compare" in line for line in fuel.warnings)


def test_both_cash_flows_pay_for_the_way_back_overnight(tmp_path):
    result = assumed(tmp_path, trips=road_trips((0, 60, 0, 40)))
    paid, km = result.tables["cash_flow"].query("year == 1").set_index(["fleet", "item"])["amount"], 365 * 80
    assert paid["electric"][["electricity", "maintenance"]].tolist() == pytest.approx([km * 0.2 * 0.1, km * 0.038])
    assert paid["fuel"][["fuel", "maintenance"]].tolist() == pytest.approx([km * 0.055 * 1.2, km * 0.06])
    assert result.tables["fleets"]["grid_kwh_per_year"][0] == pytest.approx(km * 0.2)


def test_the_fleet_on_fuel_has_its_spares_without_assumptions_too(tmp_path):
    """The first day's vehicle is still under way when the second day's trip begins."""
    trips = road_trips((600, 610, 0, 0, 1), (1200, 1470, 0, 0, 1), (1445, 1480, 0, 0, 1), (2000, 2010, 0, 0, 1))
    figures = size(trips, tmp_path, EASY).metrics
    assert (figures["vehicles_unlimited_range"], figures["petrol_fleet_vehicles"]) == (1, 2)


@pytest.mark.parametrize(
    ("key", "instead"), [("costs.petrol_per_km", "fuel_price"), ("emissions.petrol_g_per_km", "co2_kg_per_litre")]
)
def test_a_petrol_figure_that_the_fuel_vehicle_replaces_is_warned_of(tmp_path, key, instead):
    (warning,) = set(assumed(tmp_path, {key: 1}).warnings) - set(assumed(tmp_path).warnings)
    assert warning.startswith(f"{key} is not used") and f"fuel_vehicle.{instead}" in warning
    assert warning not in size(TRIP, tmp_path, EASY | {key: 1}).warnings


def test_only_taxis_are_taken_to_cruise(tmp_path):
    bus, taxi = (assumed(tmp_path, assumptions=preset) for preset in ("bus", "taxi"))
    assert (bus.metrics["hours_saved_per_year"], PRESENTATION.remarks(bus, Display())) == (0, [])
    assert not any("empty" in note for note in bus.notes)
    assert "55% of its distance empty" in " ".join(PRESENTATION.remarks(taxi, Display()))


def test_the_headline_leaves_todays_fleet_and_its_cruising_to_the_remarks(tmp_path):
    trips = road_trips((0, 100, 0, 0, 100), (100, 200, 0, 0, 100)).assign(vehicle_id=pd.Series(["a", "b"]))
    result = size(trips, tmp_path, EASY | {"emissions.grid_g_per_kwh": 500})
    changes = {figure.label: figure.change for figure in PRESENTATION.key_figures(result, Display())}
    # A km takes 0.2 kWh of 500 g, against 250 g on petrol.
    assert (changes["Vehicles"], changes["CO₂ a year"], changes["Driven a year"]) == ("0%", "-60%", "0%")
    assert PRESENTATION.sentence(result, Display()).endswith("60% less CO₂ than on fuel.")
    assert "1 vehicle against 2 today (-50%)" in " ".join(PRESENTATION.remarks(result, Display()))
