"""Costs, against sums by formula."""

import numpy as np
import pytest

from chargeplan.studies.fleet_size.model.costs import battery_cost_per_year
from chargeplan.studies.fleet_size.scenario import smallest_scenario
from tests.studies.fleet_size.builders import SMALL, annuity, depot
from tests.support import EASY, road_trips, size

DEFAULTS = smallest_scenario()


def test_every_item_of_one_vehicle_and_one_trip(tmp_path):
    """200 km take 40 kWh, or 50 from the grid: at 50 kW, from 3:30 to 4:30."""
    changes = {
        "charger.kw": 50,
        "charger.efficiency": 0.8,
        "charging.stagger": False,
        "tariff.price_per_kwh": [0.1] * 4 + [0.3] * 20,
        "tariff.demand_charge_per_kw_day": 0.5,
        "emissions.grid_g_per_kwh": [100] * 4 + [500] * 20,
    }
    result = size(road_trips((0, 210, 0, 0, 200)), tmp_path, EASY | changes)
    expected = {
        "vehicles": 30_000 * annuity(20),
        "batteries": 50 * 140 * annuity(1700 / (0.8 * 365)),
        "chargers": 2 * 50 * (700 * annuity(20) + 15),
        "sites": 10_000 * annuity(20),
        "electricity": 365 * (25 * 0.1 + 25 * 0.3),
        "demand_charges": 365 * 50 * 0.5,
        "maintenance": 365 * 200 * 0.025,
        "overnight_move_energy": 0,
        "petrol": 0,
    }
    assert result.tables["costs"].set_index("item")["cost_per_year"].to_dict() == pytest.approx(expected)
    figures = result.metrics
    assert figures["cost_per_year"] == pytest.approx(sum(expected.values()))
    assert figures["petrol_fleet_cost_per_year"] == pytest.approx(expected["vehicles"] + 365 * 200 * (0.025 + 0.09))
    assert figures["co2_t_per_year"] == pytest.approx(365 * (25 * 100 + 25 * 500) / 1e6)
    assert figures["baseline_co2_t_per_year"] == pytest.approx(365 * 200 / 0.455 * 250 / 1e6)


def test_an_idle_battery_still_ages():
    assert battery_cost_per_year(np.array([0.0]), 3, DEFAULTS) == pytest.approx(3 * 7000 * annuity(20))


def test_existing_stations_are_kept_and_only_additions_are_bought(tmp_path):
    trips = road_trips(*[(0, 60, 0, 0, 60)] * 6)
    roomy = size(trips, tmp_path, SMALL | depot(tmp_path, chargers=20))
    assert roomy.tables["stations"][["station_id", "chargers", "new_chargers"]].values.tolist() == [["depot", 20, 0]]
    assert roomy.metrics["sites_cost_per_year"] == 0
    assert roomy.metrics["chargers_cost_per_year"] == 20 * 30 * 15
    tight = size(trips, tmp_path, SMALL | depot(tmp_path, chargers=2))
    assert (tight.metrics["chargers"], tight.metrics["new_chargers"]) == (6, 4)
