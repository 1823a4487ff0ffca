"""Each zone's grid connection: its peaks, and an upgrade that is paid exactly once."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.studies.siting.cities import CAR, LAYERED, city, site
from tests.studies.siting.test_business_case import METHODS, assumed
from tests.support import written

PRICES = {"connection.price_per_kw": 100, "connection.transformer_above_kw": 3, "connection.transformer_price": 7000}
# The capital recovery factor at 6%, from tables.
THIRTY_YEARS = 0.07264891
# Each of its drives is followed by a charge.
ONE_DRIVE_CAR = CAR | {"battery_kwh": 2}


def errands(folder, step=8, trips=10):
    """Each vehicle drives for one step, and has the other 23 to gain 2 kWh."""
    return city(folder, [("A", "A", 10, 30)], [("A", "A", step, trips)])


def capital_of(result):
    return result.tables["capital"].query("fleet == 'electric'").groupby("item")["amount"].sum()


def kept(folder, chargers, kw):
    stations = pd.DataFrame({"station_id": ["old"], "lat": 40.0, "lon": -100.0, "chargers": chargers, "kw": kw})
    return {"inputs.stations": written(stations, folder / "stations.csv"), "siting.keep_stations": True}


@METHODS
def test_only_zones_with_plugs_have_a_row_and_it_agrees_with_the_other_tables(ten_commuters, method):
    result = site(ten_commuters, {"zones": [{"zone": "A", "closed": True}], "siting.method": method})
    (row,), (station,) = (result.tables[name].itertuples() for name in ("grid", "stations"))
    assert (row.zone, row.station_id, row.installed_kw) == ("B", station.station_id, 2 * station.chargers)
    assert row.peak_kw == approx(result.tables["load"]["kw"].max())
    assert (result.metrics["connection_kw"], result.metrics["connection_cost"]) == (row.connection_kw, 0)


@pytest.mark.parametrize(
    ("step", "plugs", "plug_kw", "vehicle_kw", "expected_kw"),
    [
        (8, 20, 2, 50, 20),
        (23, 20, 2, 50, 20),
        (8, 3, 2, 50, 6),  # The others wait.
        (8, 20, 2, 1, 10),
        (8, 20, 4, 50, 20),  # Each is full in half a step.
    ],
)
def test_unmanaged_vehicles_all_charge_on_their_return(tmp_path, step, plugs, plug_kw, vehicle_kw, expected_kw):
    changes = {
        "chargers.0.kw": plug_kw,
        "vehicles": [ONE_DRIVE_CAR | {"max_charge_kw": vehicle_kw}],
        "tariff.demand_charge_per_kw_day": 1,
    }
    (row,) = site(errands(tmp_path, step), kept(tmp_path, plugs, plug_kw), changes).tables["grid"].itertuples()
    assert row.unmanaged_peak_kw == approx(expected_kw)
    assert row.peak_kw < expected_kw


def test_vehicles_that_return_apart_do_not_add_up(tmp_path):
    files = city(tmp_path, [("A", "A", 10, 30)], [("A", "A", 8, 4), ("A", "A", 20, 4)])
    result = site(files, kept(tmp_path, 20, 2), {"vehicles": [ONE_DRIVE_CAR]})
    assert result.tables["grid"]["unmanaged_peak_kw"].tolist() == approx([8])


def test_fractional_vehicles_all_count_as_plugged_in(tmp_path):
    result = site(errands(tmp_path), kept(tmp_path, 20, 2), LAYERED)
    assert result.tables["grid"]["unmanaged_peak_kw"].tolist() == approx([20])


def test_kept_plugs_are_connected_already(tmp_path):
    # 200 kWh in 23 steps take five plugs, of which two exist.
    result = site(errands(tmp_path, trips=100), kept(tmp_path, 2, 2), PRICES, {"connection.spare_kw": 1})
    columns = ["installed_kw", "connection_kw", "existing_kw", "upgrade_kw", "upgrade_cost"]
    assert result.tables["grid"][columns].to_numpy().tolist() == [[10, 10, 5, 5, 7500]]


def test_the_connection_is_in_the_business_case_but_not_in_the_objective(tmp_path):
    free, priced = (assumed(tmp_path, errands(tmp_path, trips=100), prices) for prices in ({}, PRICES))
    assert priced.objective == free.objective
    assert (priced.metrics["connection_cost"], capital_of(priced)["grid_connections"]) == approx((8000, 8000))
    assert priced.metrics["levelised_cost_per_year"] == approx(365 * priced.objective + 8000 * THIRTY_YEARS)


@METHODS
@pytest.mark.parametrize("limit_kw", [2, [2] * 8 + [50] + [2] * 15], ids=["steady", "high while all are away"])
def test_an_upgrade_of_the_limit_is_paid_once(tmp_path, method, limit_kw):
    limits = {"grid.limit_kw": limit_kw, "grid.upgrade_per_kw_day": 0.05, "siting.method": method}
    result = assumed(tmp_path, errands(tmp_path, trips=115), PRICES | limits)
    (row,), capital = result.tables["grid"].itertuples(), capital_of(result)
    added_kw, highest_kw = result.tables["load"]["kw"].max() - 2, np.max(limit_kw)
    assert (row.existing_kw, row.upgrade_kw, row.connection_kw) == approx((highest_kw, added_kw, highest_kw + added_kw))
    assert [row.upgrade_cost, capital["grid_upgrades"]] == approx([added_kw * 0.05 * 365 / THIRTY_YEARS] * 2)
    assert "grid_connections" not in capital
    assert result.metrics["levelised_cost_per_year"] == approx(365 * result.objective)


def test_each_zone_has_its_own_terms_and_their_sum_is_the_capital(tmp_path):
    files = city(tmp_path, [(zone, zone, 10, 30) for zone in "ABCD"], [(zone, zone, 8, 115) for zone in "ABCD"])
    rules = [
        {"zone": "A", "limit_kw": 10.5},
        {"zone": "B", "limit_kw": 4, "upgrade_per_kw_day": 0.1},
        {"zone": "C", "upgrade_per_kw_day": 0.2},
    ]
    result = assumed(tmp_path, files, PRICES | LAYERED | {"zones": rules})
    costs = [0, 6 * 0.1 * 365 / THIRTY_YEARS, 10 * 0.2 * 365 / THIRTY_YEARS, 8000]
    assert result.tables["grid"]["upgrade_cost"].tolist() == approx(costs)
    assert capital_of(result)[["grid_upgrades", "grid_connections"]].tolist() == approx([costs[1], sum(costs[2:])])


def test_a_plan_without_plugs_has_no_connection(ten_commuters):
    result = site(ten_commuters, {"siting.unserved_price": 0})
    assert result.tables["grid"].empty and result.metrics["connection_kw"] == 0
