"""Grid connections in a result and in a cash flow."""

import pandas as pd
import pytest

from chargeplan.business.accounts import SiteAccounts
from chargeplan.business.grid_connection import connection_purchases, with_grid
from chargeplan.business.site_case import with_site_case
from chargeplan.domain.electricity.connection import Connection, grid_table
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario

# The capital recovery factor for 20 years at 6%, from tables.
TWENTY_YEARS = 0.08718456


def case(**keys):
    """Sites that apply for 110 and 660 kW, and have 10 to spare."""
    connection = Connection(spare_kw=10, life_years=20, **keys)
    sites = {"station_id": ["A", "B"], "installed_kw": 1000, "peak_kw": [100, 600], "unmanaged_peak_kw": 900}
    grid, scenario = grid_table(pd.DataFrame(sites), connection), Scenario(study="overstay", connection=connection)
    result = with_grid(Result(scenario=scenario, objective=1, bound=None, metrics={"chargers": 2}, tables={}), grid)
    purchases = connection_purchases(grid, connection)
    accounts = SiteAccounts(equipment=purchases, electricity={"electricity": 5}, grid_kwh=1, delivered_kwh=1, basis="")
    return with_site_case(result, accounts)


def test_the_upgrades_are_bought_once_and_repaid_over_their_own_life():
    result, price = case(price_per_kw=200, transformer_price=80_000), 750 * 200 + 80_000
    expected = {"chargers": 2, "connection_kw": 770, "connection_cost": price, "capital_cost": price}
    assert {name: result.metrics[name] for name in expected} == expected
    assert result.metrics["levelised_cost_per_year"] == pytest.approx(price * TWENTY_YEARS + 5)
    capital = result.tables["capital"][["item", "count", "amount"]]
    assert capital.to_numpy().tolist() == [["grid_connections", 750, 150_000], ["grid_connections", 1, 80_000]]


def test_free_connections_are_no_line_of_the_business_case():
    tables = case().tables
    assert tables["grid"]["upgrade_kw"].tolist() == [100, 650]
    assert tables["capital"].empty and set(tables["cash_flow"]["item"]) == {"electricity"}
