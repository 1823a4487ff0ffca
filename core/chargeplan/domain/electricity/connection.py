"""Each site's connection to the grid: the power to apply for, and what the upgrade costs."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import AssetCost
from chargeplan.domain.equipment import MAX_PRICE
from chargeplan.domain.settings import Settings, setting

SITE_COLUMNS = ["station_id", "installed_kw", "peak_kw", "unmanaged_peak_kw"]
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

    A site may also have `limit_kw`, which its load is held under, and `existing_kw`, which it is connected for today.
    Where that is missing or NaN, it has `connection.spare_kw`.
    """

    def optional(name: str, default: float) -> Floats:
        return sites.reindex(columns=[name])[name].astype(float).fillna(default).to_numpy()

    peak_kw = sites["peak_kw"].to_numpy(float)
    most_kw = np.minimum(sites["installed_kw"].to_numpy(float), optional("limit_kw", np.inf))
    # A building or a battery can take a site's peak above its chargers' power.
    wanted_kw = np.maximum(np.minimum(peak_kw * (1 + keys.headroom), most_kw), peak_kw)
    table = sites.assign(
        connection_kw=np.ceil(wanted_kw - _ROUNDING_KW) + 0.0, existing_kw=optional("existing_kw", keys.spare_kw)
    )
    upgrade_kw = (wanted_kw - table["existing_kw"] > _ROUNDING_KW) * (table["connection_kw"] - table["existing_kw"])
    table["upgrade_kw"] = upgrade_kw + 0.0
    table["upgrade_cost"] = (
        table["upgrade_kw"] * keys.price_per_kw + keys.needs_transformer(upgrade_kw) * keys.transformer_price
    )
    first = [*SITE_COLUMNS, "connection_kw", "existing_kw", "upgrade_kw", "upgrade_cost"]
    return table[[*first, *table.columns.difference(first, sort=False)]].reset_index(drop=True)
