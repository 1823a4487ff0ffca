"""The site's grid connection. Cars take 10 kW."""

import pytest

from tests.studies.overstay.logs import FOUR_ALL_DAY, log_of, plan, random_visits
from tests.studies.overstay.test_year import assumed
from tests.studies.site_rates import tariff

POWERS = ["installed_kw", "peak_kw", "unmanaged_peak_kw", "connection_kw", "upgrade_kw"]
FOUR = {"overstay.chargers": 4, "time.step_min": 60}


def powers(result):
    (row,) = result.tables["grid"][POWERS].to_numpy().tolist()
    return pytest.approx(row)


def test_the_optimiser_levels_the_load_that_the_bill_has(tmp_path):
    """80 kWh in eight hours, on top of a building of 100 kW."""
    keys = FOUR | tariff(tmp_path) | {"operation.policy": "optimised", "site.base_load_kw": 100}
    result = plan(log_of(FOUR_ALL_DAY, 16), tmp_path, keys)
    assert powers(result) == [40, 110, 140, 111, 11]
    assert result.tables["bill"]["peak_kw"].max() == pytest.approx(110)


@pytest.mark.parametrize("policy", ["first_come", "optimised"])
def test_the_busiest_day_counts_although_it_is_not_replayed(tmp_path, policy):
    visits = [(24 * day + 8, 24 * day + 10, 2) for day in [*range(8), 1, 1]]
    result = plan(log_of(visits), tmp_path, FOUR | {"operation.policy": policy})
    assert result.metrics["peak_kw"] == pytest.approx(10)
    assert powers(result) == [40, 30, 30, 33, 33]


def test_the_peak_is_no_more_than_the_chargers_give_where_the_risk_lets_in_more_cars(tmp_path):
    visits = [(24 * day + 8, 24 * day + 10, 2) for day in [*range(16), 1, 1]]
    keys = {"operation.policy": "optimised", "overstay.risk": 0.3, "time.step_min": 60}
    assert powers(plan(log_of(visits), tmp_path, keys)) == [10, 10, 10, 10, 10]


@pytest.mark.parametrize("seed", range(3))
def test_the_peak_is_the_bills_although_only_some_days_are_solved_for_it(tmp_path, seed):
    keys = {"operation.policy": "optimised", "time.step_min": 60, "tariff.demand_charge_per_kw_day": 1}
    keys |= {"overstay.chargers": 8, "site.base_load_kw": list(range(24))}
    tables = assumed(log_of(random_visits(seed, 12)), tmp_path, keys).tables
    assert tables["grid"]["peak_kw"][0] == pytest.approx(tables["bill"]["peak_kw"].max())


def test_a_stated_transformer_holds_the_peak_and_needs_no_upgrade(tmp_path):
    keys = FOUR | {"site.transformer_kw": 25.5, "site.base_load_kw": 5, "connection.price_per_kw": 100}
    result = plan(log_of(FOUR_ALL_DAY, 4), tmp_path, keys)
    assert powers(result) == [40, 25.5, 45, 25.5, 0]
    assert result.metrics["connection_cost"] == 0 and result.scenario.why_unused("connection.price_per_kw")
