"""A replication's charging sessions and its load on the grid, and the connection that all replications call for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.load import LoadProfile
from chargeplan.domain.time import HOUR_S
from chargeplan.studies.simulation.data.sites import charging_sites, site_numbers
from chargeplan.studies.simulation.model.engine.charging_curve import add_kwh_by_step, set_ends
from chargeplan.studies.simulation.model.engine.state import CHARGING, SimulationState
from chargeplan.studies.simulation.model.system import FleetSystem
from chargeplan.studies.simulation.solve.replications import Replication


def charging_legs(sim: SimulationState) -> np.ndarray:
    """Return the legs on a charger. A session has one for each power that load management gave it."""
    return sim.legs.compress(sim.legs["state"] == CHARGING)


def whole_sessions(legs: np.ndarray) -> np.ndarray:
    """Join each session's legs into one, which has the first one's power."""
    if not legs["continues"].any():
        return legs
    legs = legs[np.argsort(legs["vehicle"], kind="stable")]
    is_first = legs["continues"] == 0
    sessions, last = legs[is_first], legs[np.roll(is_first, -1)]
    sessions["end"], sessions["end_kwh"] = last["end"], last["end_kwh"]
    return sessions


def full_kw(sim: SimulationState, legs: np.ndarray) -> Floats:
    """Return the power into the battery that each charging leg would have if nothing slowed it."""
    return np.minimum(sim.stations["kw"][legs["ref"]], sim.vehicles["max_kw"][legs["vehicle"]]) * sim.rules.efficiency


def site_loads(run: Replication, legs: np.ndarray) -> tuple[np.ndarray, LoadProfile]:
    """Return the sites at which these charging legs are, and the load on the grid at each."""
    scenario, days, site = run.system.scenario, run.system.inputs.demand.days, run.system.sites.of_station
    used = np.unique(site[legs["ref"]])
    kwh = np.zeros((max(len(used), 1), days * scenario.time.steps))
    add_kwh_by_step(legs, run.sim.vehicles, np.searchsorted(used, site), scenario.time.step_s, kwh)
    kw = kwh.reshape(len(kwh), days, -1) / scenario.charger.efficiency * HOUR_S / scenario.time.step_s
    return used, LoadProfile(kw)


def unmanaged_peaks(run: Replication, legs: np.ndarray) -> Floats:
    """Return each used site's peak if every session ran at full power from the moment that it began."""
    sessions = whole_sessions(legs).copy()
    sessions["kw"] = full_kw(run.sim, sessions)
    set_ends(sessions, run.sim.vehicles)
    return site_loads(run, sessions)[1].kw.max(axis=(1, 2))


def site_table(system: FleetSystem, built: pd.DataFrame, peaks_kw: Sequence[Floats]) -> pd.DataFrame:
    """Return what `grid_table` needs of each site that is paid for, under the id of its first station.

    `peaks_kw` is by replication, then managed and unmanaged, then open site. The highest of all counts.
    """
    rules, by_site = charging_sites(built, system.scenario), built.groupby(site_numbers(built))
    peaks = pd.DataFrame(np.max(peaks_kw, axis=0).T[system.sites.of_station], system.stations["station_id"])
    peak_kw, unmanaged_kw = peaks.reindex(built["station_id"], fill_value=0.0).groupby(rules.of_station).max().T.values
    installed_kw = np.bincount(rules.of_station, built["chargers"] * built["kw"])
    sites = pd.DataFrame(
        {
            "station_id": by_site["station_id"].first(),
            "installed_kw": installed_kw,
            # The rounding takes off the noise that would put a peak above its limit.
            "peak_kw": np.minimum(peak_kw.round(6), installed_kw),
            "unmanaged_peak_kw": np.minimum(np.maximum(unmanaged_kw, peak_kw).round(6), installed_kw),
            "existing_kw": rules.existing_kw,
        }
    )
    stated = pd.DataFrame({"limit_kw": rules.limit_kw.max(axis=0), "price_per_kw": rules.price_per_kw})
    return sites.join(stated.replace(np.inf, np.nan).dropna(axis=1, how="all")).iloc[pd.unique(rules.of_station)]
