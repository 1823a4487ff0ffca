"""A plan's load and limits for each of the simulation's sites.

A planner's meter can cover several places, as a zone does. Each place is a site, and gets the share of the meter's load
and limit that it has of its installed power.
"""

from typing import Any

import numpy as np
import pandas as pd

from chargeplan.business.handoff import Handoff
from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import AssetCost
from chargeplan.domain.result import Result
from chargeplan.studies.simulation.data.sites import site_numbers


class SitePlans:
    """The sites of a handoff, in the simulation's order. Arrays are by site, and then by hour."""

    def __init__(self, handoff: Handoff, optimum: Result) -> None:
        stations, keys = handoff.stations, optimum.scenario.connection
        self.of_station = site_numbers(stations)
        installed_kw = stations["chargers"] * stations["kw"]
        share = installed_kw / installed_kw.groupby(stations["meter"]).transform("sum")
        first = stations.groupby(self.of_station).first()
        self.ids: list[str] = first["station_id"].tolist()

        def shared(by_meter: pd.DataFrame, missing: float) -> Floats:
            values = by_meter.reindex(stations["meter"]).astype(float).fillna(missing).to_numpy()
            return np.array([np.bincount(self.of_station, share * column) for column in values.T], float).T

        self.planned_kw = shared(handoff.load_kw, 0.0)
        self.stated_kw = shared(handoff.limit_kw.reindex(columns=range(24)), np.inf)
        """The scenario's own limit. It is infinite where there is none."""
        grid = optimum.tables.get("grid", pd.DataFrame(columns=["station_id", "connection_kw"]))
        by_meter = grid.set_index(grid["station_id"].map(stations.set_index("station_id")["meter"]).to_numpy())
        self.connection_kw = shared(by_meter[["connection_kw"]].groupby(level=0).sum(), np.inf)[:, 0]
        """The optimum's, or infinite if its result has no `grid` table."""
        kept_kw = np.bincount(self.of_station, handoff.existing_chargers * stations["kw"]) + keys.spare_kw
        has_limit = np.isfinite(self.stated_kw).all(axis=1)
        self.existing_kw = np.where(has_limit, self.stated_kw.max(axis=1), kept_kw)
        per_day = first["meter"].map(dict(handoff.upgrade_per_kw_day)).to_numpy(float)
        one_a_day = AssetCost(stated_per_day=1, life_years=keys.life_years)
        self.price_per_kw = per_day * one_a_day.capital(optimum.scenario.terms)
        """NaN where the scenario's `[connection]` holds."""
        self.most_kw = np.where(has_limit & np.isnan(per_day), self.existing_kw, np.inf)

    def hourly_limits(self, limit_kw: Floats) -> Floats:
        """Return the limit in each hour, with connections of this size. An upgrade raises a stated limit all day."""
        has_limit = np.isfinite(self.stated_kw[:, 0])
        raised_kw = np.where(has_limit, np.maximum(limit_kw - self.existing_kw, 0), 0)
        return np.minimum(limit_kw[:, None], self.stated_kw + raised_kw[:, None])

    def table(self, limit_kw: Floats, load_scale: float = 1.0) -> pd.DataFrame:
        """Return the `charging_plan` table: each site's planned load and limit in each hour. No limit is NaN."""
        limits = self.hourly_limits(limit_kw)
        return pd.DataFrame(
            {
                "station_id": np.repeat(self.ids, 24),
                "hour": np.tile(range(24), len(self.ids)),
                "planned_kw": (self.planned_kw.clip(0) * load_scale).round(2).ravel(),
                "limit_kw": np.where(np.isinf(limits), np.nan, limits).ravel(),
            }
        )

    def entries(self, charging_plan: pd.DataFrame) -> list[dict[str, Any]]:
        """Return the simulation's `[[sites]]` for a `charging_plan` table."""
        planned_kw, limit_kw = (
            charging_plan[name].to_numpy(float).reshape(-1, 24) for name in ("planned_kw", "limit_kw")
        )
        return [
            {
                "station_id": station,
                "planned_kw": tuple(planned_kw[site].tolist()),
                "limit_kw": _one_or_24(limit_kw[site]),
                "existing_kw": float(self.existing_kw[site]),
                "price_per_kw": _one_or_24(self.price_per_kw[site : site + 1]),
            }
            for site, station in enumerate(self.ids)
        ]


def _one_or_24(values: Floats) -> float | tuple[float, ...] | None:
    if np.isnan(values).any():
        return None
    return tuple(values.tolist()) if np.ptp(values) else float(values[0])
