"""The power to apply for and the price of the upgrade, on sites that are worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from chargeplan.domain.electricity.connection import SITE_COLUMNS, Connection, grid_table

KEYS = Connection(price_per_kw=100, transformer_above_kw=500, transformer_price=50_000)


def sized(keys=KEYS, **site):
    table = grid_table(pd.DataFrame([{"station_id": "A", "unmanaged_peak_kw": 0} | site]), keys)
    return tuple(table.loc[0, ["connection_kw", "upgrade_kw", "upgrade_cost"]])


@pytest.mark.parametrize(
    ("site", "kw"),
    [
        ({"peak_kw": 100}, 110),
        ({"peak_kw": 101}, 112),
        ({"peak_kw": 100 + 1e-8}, 110),
        ({"peak_kw": 190}, 200),
        ({"peak_kw": 100, "limit_kw": 104}, 104),
        ({"peak_kw": 100, "limit_kw": 104.5}, 104.5),
        ({"peak_kw": 100, "limit_kw": np.nan}, 110),
        ({"peak_kw": 100, "limit_kw": 80}, 100),
        ({"peak_kw": 230}, 230),
        ({"peak_kw": 100, "firm_kw": 180}, 180),
        ({"peak_kw": 100, "firm_kw": 50}, 110),
        ({"peak_kw": 0}, 0),
        ({"peak_kw": -30}, 0),
    ],
)
def test_the_peak_gets_its_headroom_within_the_installed_power_and_the_limit(site, kw):
    assert sized(installed_kw=200, **site) == (kw, kw, 100 * kw)


@pytest.mark.parametrize(("peak_kw", "kw"), [(1000, 1000), (1020, 1022), (1048, 1050)])
def test_a_building_is_connected_already_and_only_what_charging_adds_gets_headroom(peak_kw, kw):
    assert sized(installed_kw=50, peak_kw=peak_kw, base_load_kw=1000) == (kw, kw - 1000, 100 * (kw - 1000))


@pytest.mark.parametrize(("existing_kw", "upgrade_kw"), [(np.nan, 70), (0, 110), (100, 10), (300, 0)])
def test_a_sites_own_connection_replaces_the_spare_power(existing_kw, upgrade_kw):
    keys = KEYS.model_copy(update={"spare_kw": 40})
    assert sized(keys, installed_kw=200, peak_kw=100, existing_kw=existing_kw) == (110, upgrade_kw, 100 * upgrade_kw)


def test_rounding_up_asks_for_no_more_than_chargers_that_stand_already_have():
    assert sized(installed_kw=3 * 7.2, peak_kw=21, existing_kw=21.6) == (21.6, 0, 0)


@pytest.mark.parametrize(("kw", "existing_kw", "cost"), [(500, 0, 50_000), (501, 0, 100_100), (900, 400, 50_000)])
def test_only_an_upgrade_above_the_threshold_needs_a_transformer(kw, existing_kw, cost):
    assert sized(installed_kw=kw, peak_kw=kw, existing_kw=existing_kw)[2] == cost


def test_rows_keep_their_order_and_further_columns():
    sites = {"name": ["b", "a"], "station_id": [2, 1], "installed_kw": 99, "peak_kw": [20, 10], "unmanaged_peak_kw": 50}
    table = grid_table(pd.DataFrame(sites, [7, 7]), KEYS)
    assert list(table)[:4] == SITE_COLUMNS
    assert table[["name", "connection_kw"]].to_dict("index") == {
        0: {"name": "b", "connection_kw": 22},
        1: {"name": "a", "connection_kw": 11},
    }


def test_no_sites_give_an_empty_table_of_numbers():
    table = grid_table(pd.DataFrame(columns=SITE_COLUMNS), KEYS)
    assert table.empty and (table.dtypes.drop("station_id") == np.float64).all()
