"""One planned day: its tables, its load and its row of the `days` table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.load import LoadProfile
from chargeplan.domain.electricity.prices import PriceSchedule
from chargeplan.studies.fleet_size.data.inputs import FleetInputs
from chargeplan.studies.fleet_size.model.duties import DayDuties
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.results.station_power import STATION_LOAD_COLUMNS, station_load_table
from chargeplan.studies.fleet_size.results.tables import (
    assignment_table,
    station_loads,
    status_table,
    step_times,
    vehicle_table,
)
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario
from chargeplan.studies.fleet_size.solve.overnight import overnight_rebalancing_km

# A last stop with less energy and distance than this is that of a vehicle which never left its station.
_IDLE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class DayReport:
    """What one day adds to the result."""

    figures: dict[str, float | str]
    tables: dict[str, pd.DataFrame]
    station_kw: dict[str, Floats]
    """By station id: the grid power in each step."""


def report_day(
    duties: DayDuties,
    charging: pd.DataFrame,
    stations: pd.DataFrame,
    station_ids: pd.Series,
    prices: PriceSchedule,
    per_kw_day: float,
    inputs: FleetInputs,
    scenario: FleetSizeScenario,
) -> DayReport:
    """Tabulate a day's duties, and price their charging, without the months' peaks. `station_ids` is by site number."""
    trips, date, grid = duties.day.trips, duties.day.date, scenario.time
    tables = {
        "assignments": assignment_table(duties),
        "charging": charging,
        "vehicles": vehicle_table(duties, station_ids),
        "status": status_table(duties, scenario),
        "load": pd.DataFrame(columns=["time", "kw", "day"]),
        "station_load": pd.DataFrame(columns=STATION_LOAD_COLUMNS),
        "prices": pd.DataFrame(columns=["hour", "price_per_kwh", "day"]),
    }
    figures: dict[str, float | str] = {
        "day": date,
        "trips": len(trips),
        "vehicles": duties.vehicles,
        "spare_vehicles": duties.spare_vehicles,
        "trip_km": trips["distance_km"].sum(),
        "empty_km": duties.deadheads["km"].sum(),
    }
    if "vehicle_id" in trips:
        figures["baseline_vehicles"] = trips["vehicle_id"].nunique()
    if not scenario.fleet.electric:
        return DayReport(figures, tables, {})

    station_kw = station_loads(charging, grid)
    load = LoadProfile.of_day(np.array(list(station_kw.values())))
    total_kw = load.kw.sum(axis=(0, 1))
    is_idle = (charging["reason"] == "end of day") & (charging["energy_kwh"] + charging["drive_km"] < _IDLE_TOLERANCE)
    tables |= {
        "charging": charging[~is_idle],
        "load": pd.DataFrame({"time": step_times(duties, grid), "kw": total_kw.round(3), "day": date}),
        "station_load": station_load_table(station_kw, date, step_times(duties, grid)),
        "prices": pd.DataFrame({"hour": range(24), "price_per_kwh": prices.hourly, "day": date}),
    }
    move_km = overnight_rebalancing_km(tables["vehicles"], charging, stations, Roads.of(inputs))
    figures |= {
        "overnight_move_km": move_km,
        "overnight_move_kwh": move_km * scenario.vehicle.total_kwh_per_km / scenario.charger.efficiency,
        "grid_kwh": total_kw.sum() * grid.step_h,
        "peak_kw": load.peak(),
        "energy_cost": load.energy_costs(prices).sum(),
        "demand_cost": load.demand_costs(per_kw_day).sum(),
        "co2_t": total_kw @ grid.from_hourly(inputs.grid_g_per_kwh) * grid.step_h / 1e6,
    }
    return DayReport(figures, tables, station_kw)
