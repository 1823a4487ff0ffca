"""The grid connections of a plan, in its result and in its accounts."""

from dataclasses import replace

import pandas as pd

from chargeplan.business.accounts import Purchase
from chargeplan.domain.electricity.connection import Connection
from chargeplan.domain.result import Result

CONNECTION_ITEM = "grid_connections"


def with_grid(result: Result, grid: pd.DataFrame) -> Result:
    """Add a `grid_table` to a result, with its totals as metrics."""
    metrics = {
        "connection_kw": float(grid["connection_kw"].sum()),
        "connection_cost": float(grid["upgrade_cost"].sum()),
    }
    return replace(result, metrics=result.metrics | metrics, tables=result.tables | {"grid": grid})


def connection_purchases(grid: pd.DataFrame, keys: Connection) -> list[Purchase]:
    """Return the upgrades of a `grid_table`, for the equipment of a plan's accounts."""
    own_price = grid.reindex(columns=["price_per_kw"])["price_per_kw"]
    usual_kw = grid["upgrade_kw"][own_price.isna()]
    return [
        Purchase(CONNECTION_ITEM, float(usual_kw.sum()), keys.kw_cost, "a kW"),
        Purchase(CONNECTION_ITEM, int(keys.needs_transformer(usual_kw).sum()), keys.transformer_cost, "a transformer"),
        *(
            Purchase(CONNECTION_ITEM, float(kw), replace(keys.kw_cost, price=price), "a kW, at a site's own price")
            for price, kw in grid["upgrade_kw"].groupby(own_price).sum().to_dict().items()
        ),
    ]
