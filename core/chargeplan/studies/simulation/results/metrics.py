"""The output statistics of one replication, and their confidence intervals over all."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import CostBreakdown
from chargeplan.domain.statistics import ci_half_width
from chargeplan.domain.time import HOUR_S, daily_means, hour_of_day, max_overlap
from chargeplan.studies.simulation.model.engine.state import (
    CHARGING,
    QUEUED,
    STATES,
    TO_STATION,
    WITH_RIDER,
    SimulationState,
)
from chargeplan.studies.simulation.results.costs import as_billed, at_simple_prices, daily_costs, yearly_bill
from chargeplan.studies.simulation.results.loads import charging_legs, full_kw, site_loads, unmanaged_peaks
from chargeplan.studies.simulation.solve.replications import Replication

# The metrics that are also reported as a mean over the replications, with a margin.
_AVERAGED = (
    "served_share",
    "in_time_share",
    "mean_wait_min",
    "mean_queue_min",
    "fleet_use",
    "charger_use",
    "empty_km_per_day",
    "peak_kw",
    "cost_per_day",
)


class StationTotals(NamedTuple):
    """The use of stations in a whole run. Each array is by station."""

    sessions: Floats
    kwh: Floats
    charging_h: Floats
    queued_h: Floats
    longest_queue: Floats
    slowed_h: Floats
    """The time on chargers that sharing the power added."""


@dataclass(frozen=True)
class ReplicationStatistics:
    """All that is kept of a replication once its log is dropped."""

    metrics: dict[str, float]
    costs: CostBreakdown
    bill: pd.DataFrame | None
    """For a year of such days, if there is a tariff file."""
    status: Floats
    """Vehicles by state and step of the mean day."""
    load_kw: Floats
    """By day and step."""
    site_kw: Floats
    """By site and step, on the day of the run's peak."""
    site_peaks_kw: Floats
    """Managed and unmanaged, each by site."""
    riders: Floats
    """Requests, those served, and their minutes of waiting; each by zone and hour."""
    stations: StationTotals
    km_by_type: Floats
    rides_by_type: Floats


def statistics_of(run: Replication, built: pd.DataFrame) -> ReplicationStatistics:
    """Summarise a replication. `built` is the stations that are paid for, which include one that is out."""
    sim, system, days = run.sim, run.system, run.system.inputs.demand.days
    # Contiguous copies are quicker to scan than fields of the log.
    state, km = sim.legs["state"].copy(), sim.legs["km"].copy()
    start, end = (np.minimum(sim.legs[edge], sim.rules.horizon_s) for edge in ("start", "end"))
    step_s = system.scenario.time.step_s
    status = np.array([daily_means(start[state == s], end[state == s], 1 / days, step_s) for s in range(len(STATES))])
    km_by_vehicle = np.bincount(sim.legs["vehicle"], km, system.vehicles).astype(float)
    on_chargers = charging_legs(sim)
    stations = _station_totals(sim, on_chargers, sim.legs.compress(state == QUEUED))
    waits, (used, load) = run.waits_min, site_loads(run, on_chargers)
    site_kw, site_peaks_kw = np.zeros((len(sim.sites), system.scenario.time.steps)), np.zeros((2, len(sim.sites)))
    peak_day = load.kw.sum(axis=0).max(axis=1).argmax()
    site_kw[used], site_peaks_kw[:, used] = load.kw[:, peak_day], load.kw.max(axis=(1, 2))
    if sim.rules.manages_load:
        site_peaks_kw[1, used] = unmanaged_peaks(run, on_chargers)
    is_served = ~np.isnan(waits)
    served_waits, sessions = waits[is_served], stations.sessions.sum()
    battery_change_kwh = float(np.sum(sim.vehicles["energy"] - run.start_kwh))
    driven_kwh = km_by_vehicle @ sim.vehicles["kwh_per_km"]
    bill = yearly_bill(system, built, load, driven_kwh) if system.inputs.rates else None
    electricity = at_simple_prices(system, load, battery_change_kwh) if bill is None else as_billed(bill)
    costs = daily_costs(system, built, electricity, km_by_vehicle)
    metrics = {
        "requests": len(waits),
        "served": len(served_waits),
        "missed": len(waits) - len(served_waits),
        "served_share": len(served_waits) / len(waits) if len(waits) else 1.0,
        "in_time_share": run.in_time_share,
        "mean_wait_min": served_waits.mean() if len(served_waits) else 0.0,
        "p95_wait_min": np.quantile(served_waits, 0.95) if len(served_waits) else 0.0,
        "energy_driven_kwh": driven_kwh,
        "energy_charged_kwh": stations.kwh.sum(),
        "battery_change_kwh": battery_change_kwh,
        "sessions": int(sessions),
        "mean_queue_min": 60 * stations.queued_h.sum() / max(sessions, 1),
        "fleet_use": status[WITH_RIDER].mean() / system.vehicles,
        "charger_use": status[CHARGING].mean() / sim.stations["chargers"].sum(dtype=float),
        "km_per_day": km.sum() / days,
        "empty_km_per_day": km[state != WITH_RIDER].sum() / days,
        "peak_kw": load.peak(),
        "cost_per_day": costs.total,
        "to_station_km_per_day": km[state == TO_STATION].sum() / days,
    }
    cell = sim.places["zone"][sim.requests["pickup"]] * 24 + hour_of_day(sim.requests["time"])
    riders = [np.bincount(cell, weights, 24 * len(sim.zones)) for weights in (None, is_served, np.nan_to_num(waits))]
    types = len(system.scenario.vehicles)
    vehicle_type = system.by_vehicle(np.arange(types))
    return ReplicationStatistics(
        metrics={name: np.asarray(value).item() for name, value in metrics.items()},
        costs=costs,
        bill=bill,
        status=status,
        load_kw=load.kw.sum(axis=0),
        site_kw=site_kw,
        site_peaks_kw=site_peaks_kw,
        riders=np.reshape(riders, (3, -1, 24)),
        stations=stations,
        km_by_type=np.bincount(vehicle_type, km_by_vehicle, types).astype(float),
        rides_by_type=np.bincount(vehicle_type[sim.requests["vehicle"][is_served]], minlength=types).astype(float),
    )


def with_cost(run: ReplicationStatistics, item: str, per_day: float) -> ReplicationStatistics:
    """Add a cost that is known only once all replications have run."""
    costs = CostBreakdown({**run.costs.items, item: per_day}, "day")
    return replace(run, costs=costs, metrics=run.metrics | {"cost_per_day": costs.total})


def means_and_margins(runs: pd.DataFrame) -> dict[str, float]:
    """Return the means of the `runs` table and, for two runs or more, the half-widths of Student's 95% intervals."""
    metrics = {f"{name}_mean": float(runs[name].mean()) for name in _AVERAGED}
    if len(runs) > 1:
        metrics |= {f"{name}_margin": ci_half_width(runs[name]) for name in _AVERAGED}
    return metrics


def baseline_means(baseline: list[ReplicationStatistics]) -> dict[str, float]:
    """Return the baseline's means, if there is one. The use of unlimited chargers would say nothing."""
    if not baseline:
        return {}
    means = pd.DataFrame([run.metrics for run in baseline]).mean()
    return {f"baseline_{name}_mean": float(means[name]) for name in _AVERAGED if name != "charger_use"}


def _station_totals(sim: SimulationState, charging: np.ndarray, queued: np.ndarray) -> StationTotals:
    stations, hours = len(sim.stations), (charging["end"] - charging["start"]) / HOUR_S
    longest_queue = np.zeros(stations)
    for station in np.unique(queued["ref"]):
        waits = queued[queued["ref"] == station]
        longest_queue[station] = max_overlap(waits["start"], waits["end"])

    def total(legs: np.ndarray, values: np.ndarray) -> Floats:
        return np.bincount(legs["ref"], values, stations).astype(float)

    return StationTotals(
        sessions=total(charging, charging["continues"] == 0),
        kwh=total(charging, charging["end_kwh"] - charging["start_kwh"]),
        charging_h=total(charging, hours),
        queued_h=total(queued, (queued["end"] - queued["start"]) / HOUR_S),
        longest_queue=longest_queue,
        slowed_h=total(charging, hours * (1 - charging["kw"] / full_kw(sim, charging))),
    )
