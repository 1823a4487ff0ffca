"""Each site's connection to the grid: the power to apply for, and what the upgrade costs."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import AssetCost
from chargeplan.domain.equipment import MAX_PRICE
from chargeplan.domain.settings import Settings, setting

SITE_COLUMNS = ["station_id", "installed_kw", "peak_kw", "unmanaged_peak_kw"]
# The `station_id` in a study of one site, which has no table of stations.
ONLY_SITE = "site"
# Taken off before rounding up, so that a solver's noise asks for no further kW.
_ROUNDING_KW = 1e-6


class Connection(Settings):
    """The `[connection]` table. Its prices are for the utility's side of the meter."""

    headroom: float = setting(
        0.1, "Connection headroom", "The share added to a site's peak, up to its installed power.", ge=0, le=10
    )
    spare_kw: float = setting(
        0.0, "Spare connection", "What each site can draw for new chargers without an upgrade.", ge=0, le=1e9
    )
    price_per_kw: float = setting(0.0, "Connection price", "For each kW of an upgrade.", ge=0, le=MAX_PRICE)
    transformer_above_kw: float = setting(
        500.0, "Transformer needed above", "A larger upgrade needs a medium-voltage connection.", ge=0, le=1e9
    )
    transformer_price: float = setting(
        0.0, "Transformer price", "With that connection, for each site that needs one.", ge=0, le=MAX_PRICE
    )
    life_years: float = setting(30.0, "Connection life", "Over which an upgrade is repaid.", ge=0.1, le=100)

    @property
    def kw_cost(self) -> AssetCost:
        """What one kW of an upgrade costs to own."""
        return AssetCost(price=self.price_per_kw, life_years=self.life_years)

    @property
    def transformer_cost(self) -> AssetCost:
        """What one transformer with its connection costs to own."""
        return AssetCost(price=self.transformer_price, life_years=self.life_years)

    def needs_transformer(self, upgrade_kw: pd.Series) -> pd.Series:
        """Return by site whether its upgrade is too large for low voltage."""
        return upgrade_kw > self.transformer_above_kw


def grid_table(sites: pd.DataFrame, keys: Connection) -> pd.DataFrame:
    """Return the `grid` table from the `SITE_COLUMNS` of each site, which is a meter. Other columns are kept.

    A site may also have these, each of which may be NaN:

    - `limit_kw`, which its load is held under.
    - `base_load_kw`, the peak of what else is on its meter. It is part of both peaks, and gets no headroom.
    - `existing_kw`, which it is connected for today. By default that is its base load and `connection.spare_kw`.
    - `firm_kw`, which it must be able to draw whatever its peak, as where nothing holds its chargers back.
    - `price_per_kw`, its own price for an upgrade, which covers any transformer.
    """

    def optional(name: str, default: Floats | float) -> Floats:
        values = sites.reindex(columns=[name])[name].astype(float).to_numpy()
        return np.where(np.isnan(values), default, values)

    table = sites.astype(dict.fromkeys(SITE_COLUMNS[1:], float))
    # A site that only ever exports draws nothing.
    peak_kw, base_kw = table["peak_kw"].to_numpy().clip(0), optional("base_load_kw", 0.0).clip(0)
    limit_kw, existing_kw = optional("limit_kw", np.inf), optional("existing_kw", base_kw + keys.spare_kw)
    with_headroom_kw = peak_kw + keys.headroom * (peak_kw - base_kw).clip(0)
    most_kw = np.minimum(table["installed_kw"].to_numpy() + base_kw, limit_kw)
    # A battery can take a site's peak above its chargers' power.
    wanted_kw = np.max([np.minimum(with_headroom_kw, most_kw), peak_kw, optional("firm_kw", 0.0)], axis=0)
    connection_kw = np.ceil(wanted_kw - _ROUNDING_KW) + 0.0
    # Rounding up alone passes neither a limit nor a connection that is large enough.
    for enough_kw in (limit_kw, existing_kw):
        connection_kw = np.minimum(connection_kw, np.where(wanted_kw - enough_kw > _ROUNDING_KW, np.inf, enough_kw))
    table = table.assign(
        connection_kw=connection_kw, existing_kw=existing_kw, upgrade_kw=(connection_kw - existing_kw).clip(0)
    )
    transformers = keys.needs_transformer(table["upgrade_kw"]) & np.isnan(optional("price_per_kw", np.nan))
    by_kw = table["upgrade_kw"] * optional("price_per_kw", keys.price_per_kw)
    table["upgrade_cost"] = by_kw + transformers * keys.transformer_price
    first = [*SITE_COLUMNS, "connection_kw", "existing_kw", "upgrade_kw", "upgrade_cost"]
    return table[[*first, *table.columns.difference(first, sort=False)]].reset_index(drop=True)
