"""Every real feed and duty set gives a checked plan with no mapping."""

import pytest

import chargeplan
from chargeplan.domain.errors import InputError
from tests.studies.depot.depots import scenario_with

LONG = pytest.mark.long


@pytest.mark.parametrize(
    ("feed", "trips", "at_once"),
    [
        ("alhambra", 101, 6),
        ("riogrande", 215, 18),
        pytest.param("barrie", 539, 31, marks=LONG),
        pytest.param("cairns", 636, 39, marks=LONG),
    ],
)
def test_a_feed_is_all_electric_on_the_default_bus(shared, tmp_path, feed, trips, at_once):
    result = chargeplan.run(scenario_with(tmp_path, {"inputs.gtfs": shared / f"data/gtfs/{feed}.zip"}))
    metrics = result.metrics
    assert (len(result.tables["trips"]), metrics["electric_km_share"]) == (trips, 1)
    assert at_once <= metrics["vehicles_unlimited_range"] <= metrics["electric_vehicles_bound"] <= metrics["vehicles"]
    assert metrics["vehicles"] <= metrics["electric_vehicles_bound"] + 1
    assert metrics["chargers"] < metrics["vehicles"] / 2


@pytest.mark.parametrize(
    ("name", "too_long"),
    [
        ("fleet1-beverage-delivery_veh_schedules", 0),
        ("fleet3-food-delivery_veh_schedules", 66),
        pytest.param("fleetdna_delivery_vans", 3, marks=LONG),
    ],
)
def test_a_duty_set_leaves_on_fuel_only_what_is_beyond_the_battery(shared, tmp_path, name, too_long):
    result = chargeplan.run(scenario_with(tmp_path, {"inputs.duties": shared / f"data/depot/{name}.csv"}))
    duties = result.tables["assignments"]
    assert (duties["electric"] == (duties["distance_km"] * 1.47 <= 405)).all()
    assert len(result.tables["not_electric"]) == too_long
    assert result.gap < 0.06


def test_a_trip_beyond_the_battery_is_named_and_the_rest_are_electric(shared, tmp_path):
    keys = {"inputs.gtfs": shared / "data/gtfs/alhambra.zip", "vehicle.battery_kwh": 18}
    result = chargeplan.run(scenario_with(tmp_path, keys))
    trips, left = result.tables["trips"], result.tables["not_electric"]
    assert 0 < len(left) < len(trips)
    assert set(left["trip_id"]) == set(trips["trip_id"][~trips["electric"]])
    assert left["lacks_kwh"].tolist() == pytest.approx((left["distance_km"] * 1.47 - 16.2).tolist(), abs=1e-4)
    assert f"trip {left['trip_id'][0]} " in result.warnings[0]


def test_swapped_coordinates_of_the_depot_are_refused(shared, tmp_path):
    keys = {"inputs.gtfs": shared / "data/gtfs/barrie.zip", "depot.lat": -79.7, "depot.lon": 44.4}
    with pytest.raises(InputError, match=r"km from the nearest terminus.*near latitude 44\.3"):
        chargeplan.run(scenario_with(tmp_path, keys))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"depot.date": "2023-01-07"}, "less service than the timetable's mean day"),
        ({"depot.keep_vehicles": True, "vehicle.battery_kwh": 100}, "blocks are beyond the battery, and were cut"),
    ],
)
def test_a_quiet_day_and_cut_blocks_are_warned_of(shared, tmp_path, keys, warning):
    result = chargeplan.run(scenario_with(tmp_path, {"inputs.gtfs": shared / "data/gtfs/alhambra.zip"} | keys))
    assert any(warning in each for each in result.warnings)
