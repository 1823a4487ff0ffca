"""Staggered charging, and days that repeat."""

import numpy as np
import pytest

from chargeplan.studies.fleet_size.solve.overnight import next_day_deadlines
from tests.studies.fleet_size.builders import SMALL, annuity, depot
from tests.support import EASY, PETROL, road_trips, size


def test_staggering_shares_chargers_and_uses_cheap_hours(tmp_path):
    prices = [0.1] * 6 + [0.3] * 18
    changes = SMALL | {"charger.kw": 20, "charging.stagger": True, "tariff.price_per_kwh": prices}
    result = size(road_trips(*[(720, 780, 0, 0, 100)] * 4), tmp_path, changes)
    assert result.metrics["peak_kw"] == pytest.approx(20)
    assert result.metrics["electricity_cost_per_year"] == pytest.approx(80 * 0.1 * 365)


def test_a_day_that_cannot_repeat_counts_spare_vehicles(tmp_path):
    """An hour's trip and 40 hours of charging: one vehicle serves the day, two serve every day."""
    result = size(road_trips((0, 60, 0, 0, 100)), tmp_path, SMALL | {"charger.kw": 0.5, "vehicle.cost_per_day": 10})
    assert (result.metrics["vehicles"], result.metrics["spare_vehicles"], result.plan.vehicles) == (1, 1, 2)
    assert result.metrics["vehicles_cost_per_year"] == 2 * 3650
    assert result.tables["status"]["charging"].max() == 2


def test_vehicles_swap_duties_overnight():
    hours = np.array([0.0, 8.0]) * 3600, np.array([30.0, 20.0]) * 3600
    deadlines, spares = next_day_deadlines(*hours)
    assert ((deadlines / 3600).tolist(), spares) == ([32, 24], 0)


def test_overnight_moves_are_paid_for_by_both_fleets(tmp_path):
    """One vehicle goes from the depot to a station 40 km off, and must come back for the next day."""
    prices = {"tariff.price_per_kwh": 0.1, "vehicle.cost_per_km": 0.05, "emissions.grid_g_per_kwh": 500}
    changes = SMALL | depot(tmp_path) | prices | {"stations.mean_drive_km": 2, "charger.efficiency": 0.8}
    result = size(road_trips((0, 60, 0, 40)), tmp_path, changes)
    km, kwh = 365 * 80, 365 * 80 * 0.2 / 0.8
    expected = {
        "overnight_move_km_per_day": 40,
        "km_per_year": km,
        "empty_share": 0.5,
        "grid_kwh_per_day": kwh / 365,
        "maintenance_cost_per_year": 0.05 * km,
        "electricity_cost_per_year": 0.1 * kwh / 2,
        "overnight_move_energy_cost_per_year": 0.1 * kwh / 2,
        "batteries_cost_per_year": 20 * 140 * annuity(1700 / (0.8 * 365)),
        "co2_t_per_year": kwh * 500 / 1e6,
    }
    assert {name: result.metrics[name] for name in expected} == pytest.approx(expected)
    on_fuel = result.tables["costs"].set_index("item")["petrol_fleet_cost_per_year"]
    assert on_fuel[["petrol", "maintenance"]].tolist() == pytest.approx([0.09 * km, 0.05 * km])


def test_a_vehicle_on_fuel_moves_to_the_duty_that_suits_the_fleet(tmp_path):
    """Duties end at 9 and 1 km and begin at 0 and 12, so the two vehicles swap."""
    figures = size(road_trips((0, 30, 0, 9), (0, 30, 12, 1)), tmp_path, EASY | PETROL).metrics
    assert figures["overnight_move_km_per_day"] == pytest.approx(4)
    assert figures["km_per_year"] == pytest.approx(365 * 24)


def test_a_large_fleet_on_fuel_moves_nearly_the_least(tmp_path):
    """On a line, the least is to pair ends and starts in their order."""
    random = np.random.default_rng(0)
    origins, destinations = random.uniform(0, 20, 900), random.uniform(5, 12, 900)
    trips = road_trips(*[(0, 30, *ends, 15) for ends in zip(origins, destinations, strict=True)])
    least = np.abs(np.sort(origins) - np.sort(destinations)).sum()
    assert 0.9999 <= size(trips, tmp_path, EASY | PETROL).metrics["overnight_move_km_per_day"] / least < 1.02
