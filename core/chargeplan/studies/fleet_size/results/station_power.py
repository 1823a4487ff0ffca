"""The load at each station, and the grid connection that it needs."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.connection import SITE_COLUMNS, grid_table
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario

STATION_LOAD_COLUMNS = ["station_id", "day", "time", "kw"]


def station_load_table(station_kw: dict[str, Floats], date: str, times: np.ndarray) -> pd.DataFrame:
    """List one day's steps in which a station draws power. `station_kw` is by station and step."""
    kw = np.array(list(station_kw.values())).round(3)
    station, step = np.nonzero(kw)
    ids = pd.Index(list(station_kw))[station]
    return pd.DataFrame({"station_id": ids, "day": date, "time": times[step], "kw": kw[station, step]})


def station_grid(
    stations: pd.DataFrame,
    planned_kw: list[dict[str, Floats]],
    on_arrival_kw: list[dict[str, Floats]],
    scenario: FleetSizeScenario,
) -> pd.DataFrame:
    """Return the `grid` table, with a meter at each station. Both loads are by day, station and step."""
    if not scenario.fleet.electric:
        return grid_table(pd.DataFrame(columns=SITE_COLUMNS), scenario.connection)

    def peaks(kw_by_day: list[dict[str, Floats]]) -> list[float]:
        return [max((day[at].max() for day in kw_by_day if at in day), default=0.0) for at in stations["station_id"]]

    existing_kw = (stations["chargers"] - stations["new_chargers"]) * stations["kw"]
    sites = pd.DataFrame(
        {
            "station_id": stations["station_id"],
            "installed_kw": existing_kw + stations["new_chargers"] * np.minimum(stations["kw"], scenario.charger.kw),
            "peak_kw": peaks(planned_kw),
            "unmanaged_peak_kw": peaks(on_arrival_kw),
            "existing_kw": existing_kw + scenario.connection.spare_kw,
        }
    )
    return grid_table(sites, scenario.connection)
