"""The station's connection to the grid, sized on the simulated days."""

import numpy as np
import pandas as pd

from chargeplan.domain.electricity.connection import ONLY_SITE, grid_table
from chargeplan.domain.statistics import round_noise
from chargeplan.domain.time import step_means
from chargeplan.studies.pricing.data.alternatives import LEAVE
from chargeplan.studies.pricing.solve.monte_carlo import PolicyRun


def station_grid(run: PolicyRun) -> pd.DataFrame:
    """Return the `grid` table. Unmanaged, the drivers who charged do so at full power from their arrival."""
    scenario, is_served = run.site.scenario, run.outcome < LEAVE
    kw, arrival_h = scenario.charger.kw, run.site.hours(run.drivers.arrival)[is_served]
    full_h = arrival_h + run.site.needs(run.drivers).grid_kwh[is_served] / kw
    site = {
        "station_id": ONLY_SITE,
        "installed_kw": scenario.station.poles * kw,
        "peak_kw": run.load.max(),
        "unmanaged_peak_kw": step_means(arrival_h, full_h, kw, scenario.time.step_h, len(run.load)).max(),
        "limit_kw": scenario.station.limit_kw or np.nan,
    }
    return round_noise(grid_table(pd.DataFrame([site]), scenario.connection))
