"""Each zone's connection to the grid. A zone is one meter, whose limit and upgrade price win over `[connection]`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.business.accounts import Purchase
from chargeplan.business.grid_connection import CONNECTION_ITEM, connection_purchases
from chargeplan.domain.economics import AssetCost
from chargeplan.domain.electricity.connection import grid_table
from chargeplan.studies.siting.model.operation import FleetOperation
from chargeplan.studies.siting.results.unmanaged_load import unmanaged_peak_kw
from chargeplan.studies.siting.solve.methods import SitingSolution

# A smaller upgrade, or excess over a limit, is the solver's noise.
_NOISE_KW = 1e-4


class ZoneConnections(NamedTuple):
    """The `grid` table, and its upgrades as purchases."""

    table: pd.DataFrame
    purchases: list[Purchase]
    """Without the upgrades of a grid limit, which are among the plan's own costs."""


def zone_connections(solution: SitingSolution, stations: pd.DataFrame) -> ZoneConnections:
    """Return the connection of each zone that has one of the `stations`, or whose limit the plan raises."""
    plan = solution.operation
    problem, scenario = plan.problem, plan.problem.scenario
    sites = _sites(plan, stations).assign(unmanaged_peak_kw=unmanaged_peak_kw(plan, solution.duties).round(6))
    rows = np.flatnonzero((sites["installed_kw"] > 0) | (plan.power.upgrade_kw > _NOISE_KW))
    grid = grid_table(sites.iloc[rows], scenario.connection)

    # The plan decides the upgrade of a limit. It raises all hours alike, so it need not show in the day's peak.
    has_limit, raised_kw = grid["limit_kw"].notna(), plan.power.upgrade_kw[rows]
    grid["upgrade_kw"] = grid["upgrade_kw"].mask(has_limit, raised_kw)
    grid["connection_kw"] = grid["connection_kw"].mask(raised_kw > _NOISE_KW, np.ceil(grid["limit_kw"] - _NOISE_KW))

    stated_price = problem.sites.upgrade_price[rows]
    is_stated = has_limit | np.isfinite(stated_price)
    purchases = connection_purchases(grid[~is_stated], scenario.connection)
    for price, zones in grid[is_stated].groupby(np.nan_to_num(stated_price[is_stated], posinf=0)):
        cost = AssetCost(stated_per_day=price, life_years=scenario.connection.life_years)
        grid.loc[zones.index, "upgrade_cost"] = zones["upgrade_kw"] * cost.capital(scenario.terms)
        if unplanned_kw := zones["upgrade_kw"][zones["limit_kw"].isna()].sum():
            purchases.append(Purchase(CONNECTION_ITEM, float(unplanned_kw), cost, "a kW"))
    return ZoneConnections(grid, purchases)


def _sites(plan: FleetOperation, stations: pd.DataFrame) -> pd.DataFrame:
    """Return a row for every zone. One with a limit is connected for that of its highest hour."""
    problem, zones = plan.problem, pd.Index(plan.problem.zones)
    first_station = dict(zip(stations["zone"][::-1], stations["station_id"][::-1], strict=True))
    station_kw = stations["chargers"].to_numpy(float) * stations["kw"].to_numpy(float)
    limit_kw, kept_kw = problem.sites.limit_kw.max(axis=1), problem.sites.kept_chargers @ problem.by_charger("kw")
    has_limit = np.isfinite(limit_kw)
    return pd.DataFrame(
        {
            "station_id": [first_station.get(zone, f"zone-{zone}") for zone in zones],
            "zone": zones,
            "installed_kw": np.bincount(zones.get_indexer(stations["zone"]), station_kw, len(zones)).astype(float),
            "peak_kw": plan.power.peak_kw.round(6) + 0.0,
            "existing_kw": np.where(has_limit, limit_kw, kept_kw + problem.scenario.connection.spare_kw),
            "limit_kw": np.where(has_limit, limit_kw + plan.power.upgrade_kw, np.nan),
        }
    )
