"""Each station's connection to the grid."""

import pandas as pd

from chargeplan.domain.electricity.connection import grid_table
from chargeplan.studies.corridor.scenario import CorridorScenario


def station_grid(stations: pd.DataFrame, scenario: CorridorScenario) -> pd.DataFrame:
    """Return the `grid` table for the `stations` table. Every vehicle charges at once, so the two peaks are equal."""
    existing_kw = (stations["chargers"] - stations["new_chargers"]) * stations["kw"]
    sites = stations[["station_id", "name", "peak_kw"]].assign(
        installed_kw=stations["chargers"] * stations["kw"],
        unmanaged_peak_kw=stations["peak_kw"],
        existing_kw=existing_kw + scenario.connection.spare_kw,
        # The peak is a mean over many days. On some of them every charger is busy: that is what the margin is for.
        firm_kw=stations["chargers"] * scenario.charging_kw,
    )
    return grid_table(sites, scenario.connection)
