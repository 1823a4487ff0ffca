"""The site's connection to the grid, sized on all of the log's days."""

from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.domain.electricity.connection import ONLY_SITE, grid_table
from chargeplan.domain.statistics import round_noise
from chargeplan.studies.overstay.data.inputs import OverstayInputs
from chargeplan.studies.overstay.results.metrics import load_kw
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
    unmanaged = plan.replays["first_come"]
    if transformer_kw:
        unmanaged = replace(level.replayer, room_kw=np.full_like(base_kw, np.inf)).first_come(plan.chargers)
    site = {
        "station_id": ONLY_SITE,
        "installed_kw": plan.chargers * inputs.visits.charger_kw,
        "peak_kw": _managed_peak(level, plan),
        "unmanaged_peak_kw": (load_kw(unmanaged, days) + base_kw)[days.is_counted].max(),
        "base_load_kw": base_kw[days.is_counted].max(),
        "limit_kw": transformer_kw or np.nan,
        "existing_kw": transformer_kw or np.nan,
    }
    return round_noise(grid_table(pd.DataFrame([site]), scenario.connection))


def _managed_peak(level: DemandLevel, plan: ReplayedPlan) -> float:
    """Return the peak of the main policy. As in the year's bill, days that the optimiser skips have the plan's load."""
    planner, days = level.planner, level.planner.days
    site_kw = load_kw(plan.main, days) + planner.supply.base_kw
    if "optimised" not in plan.replays:
        return float(site_kw[days.is_counted].max())
    others = np.setdiff1d(np.flatnonzero(days.is_counted), plan.days)
    return planner.site_peak(plan.chargers, others, float(site_kw[plan.days].max()))
