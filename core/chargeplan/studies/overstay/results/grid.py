"""The site's connection to the grid, sized on all of the log's days."""

from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.connection import ONLY_SITE, grid_table
from chargeplan.domain.statistics import round_noise
from chargeplan.studies.overstay.data.inputs import OverstayInputs
from chargeplan.studies.overstay.results.metrics import load_kw
from chargeplan.studies.overstay.results.year import load_on_all_days
from chargeplan.studies.overstay.scenario import OverstayScenario
from chargeplan.studies.overstay.solve.demand_levels import DemandLevel
from chargeplan.studies.overstay.solve.out_of_sample import ReplayedPlan


def site_grid(
    level: DemandLevel, plan: ReplayedPlan, inputs: OverstayInputs, scenario: OverstayScenario
) -> pd.DataFrame:
    """Return the `grid` table. Both peaks include the base load.

    Unmanaged, the same chargers serve the cars in the order of arrival, and no transformer holds them back.
    """
    days, base_kw, transformer_kw = inputs.days, inputs.supply.base_kw, scenario.site.transformer_kw
    installed_kw, unmanaged = plan.chargers * inputs.visits.charger_kw, plan.replays["first_come"]
    if transformer_kw:
        unmanaged = replace(level.replayer, room_kw=np.full_like(base_kw, np.inf)).first_come(plan.chargers)
    # The plan lets cars beyond those that it allows for charge as if they had a plug, which the site cannot.
    managed_kw = load_on_all_days(level, plan, next(iter(plan.replays))).clip(0, installed_kw)

    def peak(charging_kw: Floats | float) -> float:
        return float((charging_kw + base_kw)[days.is_counted].max())

    site = {
        "station_id": ONLY_SITE,
        "installed_kw": installed_kw,
        "peak_kw": peak(managed_kw),
        "unmanaged_peak_kw": peak(load_kw(unmanaged, days)),
        "base_load_kw": peak(0.0),
        "limit_kw": transformer_kw or np.nan,
        "existing_kw": transformer_kw or np.nan,
    }
    return round_noise(grid_table(pd.DataFrame([site]), scenario.connection))
