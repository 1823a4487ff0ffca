"""The result's tables: the events of the first replication, the means over all, and how the design was found."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import CostBreakdown
from chargeplan.domain.time import clock_times
from chargeplan.studies.simulation.model.engine.state import NONE, STATES
from chargeplan.studies.simulation.model.system import FleetSystem
from chargeplan.studies.simulation.results.loads import charging_legs, whole_sessions
from chargeplan.studies.simulation.results.metrics import ReplicationStatistics, StationTotals
from chargeplan.studies.simulation.results.playback import timestamps
from chargeplan.studies.simulation.solve.design import SystemDesign
from chargeplan.studies.simulation.solve.replications import Replication


def event_tables(run: Replication) -> dict[str, pd.DataFrame]:
    """Return the tables of one replication."""
    return {"requests": _requests(run), "charging": _charging(run), "vehicles": _vehicles(run)}


def mean_tables(system: FleetSystem, runs: Sequence[ReplicationStatistics]) -> dict[str, pd.DataFrame]:
    """Return the tables over all replications, with their mean bill if there is a tariff file."""
    area, grid = system.inputs.area, system.scenario.time
    riders = np.mean([run.riders for run in runs], axis=0) / system.inputs.demand.days
    status = np.mean([run.status for run in runs], axis=0)
    daily_kw = np.concatenate([run.load_kw for run in runs])
    steps = pd.DataFrame({"step": range(grid.steps), "time": clock_times(np.arange(grid.steps), grid.step_min)})
    prices = system.inputs.prices.counted.by_step(grid).mean(axis=0)
    load = steps.assign(kw=daily_kw.mean(axis=0), highest_kw=daily_kw.max(axis=0), price_per_kwh=prices)
    mean_costs = pd.DataFrame([run.costs.items for run in runs]).mean()
    bills = [run.bill for run in runs if run.bill is not None]
    billed = {"bill": pd.concat(bills).groupby(["month", "days"], as_index=False).mean()} if bills else {}
    return {
        "stations": _stations(system, runs),
        "runs": pd.DataFrame([{"run": number} | run.metrics for number, run in enumerate(runs, 1)]),
        "hours": pd.DataFrame({"hour": range(24)} | _service(*riders.sum(axis=1))),
        "zones": area.zones.assign(**_service(*riders.sum(axis=2)), **_rule_numbers(system)),
        "status": steps.assign(**dict(zip(STATES, status.round(6), strict=True))),
        "load": load.round(6),
        "costs": CostBreakdown(mean_costs.to_dict(), "day").table(),
        "outlines": area.outlines(),
        **billed,
    }


def with_baseline_load(load: pd.DataFrame, baseline: Sequence[ReplicationStatistics]) -> pd.DataFrame:
    """Return the `load` table with the baseline's mean."""
    return load.assign(baseline_kw=np.mean([run.load_kw for run in baseline], axis=(0, 1)).round(6))


def design_tables(design: SystemDesign) -> dict[str, pd.DataFrame]:
    """Return the tables of the simulation-optimisation loop and of the search for a fleet, where those ran."""
    tables = {}
    if design.sited:
        cells = pd.MultiIndex.from_product([design.system.inputs.area.zones["zone"], range(24)], names=["zone", "hour"])
        demand = pd.Series(design.sited.demand.ravel().round(4), cells, name="vehicles")
        tables = {"rounds": design.sited.rounds, "charging_demand": demand[demand > 0].reset_index()}
    if tried := sorted(design.fleets_tried.items()):
        tables["fleets_tried"] = pd.DataFrame(tried, columns=["vehicles", "in_time_share"])
    return tables


def _service(requests: Floats, served: Floats, waited_min: Floats) -> dict[str, Floats]:
    mean_wait_min = np.divide(waited_min, served, out=np.full(len(served), np.nan), where=served > 0)
    return {
        "requests_per_day": requests.round(4),
        "missed_per_day": (requests - served).round(4),
        "mean_wait_min": mean_wait_min.round(3),
    }


def _stations(system: FleetSystem, runs: Sequence[ReplicationStatistics]) -> pd.DataFrame:
    daily = StationTotals(*np.mean([run.stations for run in runs], axis=0) / system.inputs.demand.days)
    return system.stations.drop(columns=["site_cost_per_day", "charger_cost_per_day"]).assign(
        sessions_per_day=daily.sessions.round(4),
        charged_kwh_per_day=daily.kwh.round(3),
        use=(daily.charging_h / 24 / system.stations["chargers"]).round(4),
        mean_queue_min=(60 * daily.queued_h / np.maximum(daily.sessions, 1e-9)).round(3),
        longest_queue=np.max([run.stations.longest_queue for run in runs], axis=0).astype(int),
    )


def _requests(run: Replication) -> pd.DataFrame:
    requests, inputs = run.sim.requests, run.system.inputs
    is_missed, midnight = requests["vehicle"] == NONE, inputs.demand.midnight
    pickup_s = np.where(is_missed, 0, requests["pickup_time"]) + midnight

    def if_served(seconds: Floats) -> np.ndarray:
        return np.where(is_missed, np.datetime64("NaT", "s"), timestamps(seconds))

    return pd.DataFrame(
        {
            "request_id": np.arange(1, len(requests) + 1),
            "trip_id": inputs.demand.trips["trip_id"].array.take(requests["trip"]),
            "zone": inputs.area.zones["zone"].array.take(inputs.area.pickup_zone[requests["trip"]]),
            "request_time": timestamps(requests["time"] + midnight),
            "served": ~is_missed,
            "vehicle_id": pd.arrays.IntegerArray(requests["vehicle"].astype(np.int64) + 1, is_missed),
            "pickup_time": if_served(pickup_s),
            "dropoff_time": if_served(pickup_s + requests["seconds"]),
            "wait_min": run.waits_min.round(4),
            "distance_km": requests["km"],
        }
    )


def _charging(run: Replication) -> pd.DataFrame:
    system, sessions = run.system, whole_sessions(charging_legs(run.sim))
    sessions = sessions[np.lexsort((sessions["vehicle"], sessions["start"]))]
    types, midnight = system.scenario.vehicles, system.inputs.demand.midnight
    battery_kwh = system.by_vehicle([vehicle.battery_kwh for vehicle in types])[sessions["vehicle"]]
    soc_min = system.by_vehicle([vehicle.soc_min for vehicle in types])[sessions["vehicle"]]
    return pd.DataFrame(
        {
            "vehicle_id": sessions["vehicle"].astype(np.int64) + 1,
            "station_id": system.stations["station_id"].array.take(sessions["ref"]),
            "start_time": timestamps(sessions["start"] + midnight),
            "end_time": timestamps(sessions["end"] + midnight),
            "energy_kwh": sessions["end_kwh"] - sessions["start_kwh"],
            "start_soc": (soc_min + sessions["start_kwh"] / battery_kwh).round(6),
            "end_soc": (soc_min + sessions["end_kwh"] / battery_kwh).round(6),
        }
    )


def _vehicles(run: Replication) -> pd.DataFrame:
    system, sim, types = run.system, run.sim, run.system.scenario.vehicles
    min_kwh = system.by_vehicle([vehicle.battery_kwh * vehicle.soc_min for vehicle in types])
    return pd.DataFrame(
        {
            "vehicle_id": np.arange(1, system.vehicles + 1),
            "vehicle": system.by_vehicle([vehicle.name for vehicle in types]),
            "trips": np.bincount(sim.requests["vehicle"] + 1, minlength=system.vehicles + 1)[1:],
            "km": np.bincount(sim.legs["vehicle"], sim.legs["km"]),
            "start_kwh": min_kwh + run.start_kwh,
            "end_kwh": min_kwh + sim.vehicles["energy"],
        }
    )


def _rule_numbers(system: FleetSystem) -> dict[str, pd.Series]:
    """Return the column that gives each zone's rule by its number, if the scenario has any rules."""
    rows = system.inputs.area.ruled_zones(system.scenario.zones)
    return {"rule": pd.Series(range(len(rows)), rows, dtype="Int64")} if rows else {}
