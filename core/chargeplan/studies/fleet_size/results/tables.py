"""The plan as the tables that users get, in real ids and clock times."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import HOUR_S, TimeGrid, daily_means, to_seconds, to_times
from chargeplan.domain.travel.geo import EARTH_RADIUS_KM
from chargeplan.studies.fleet_size.model.duties import DayDuties
from chargeplan.studies.fleet_size.model.kd_tree import NONE
from chargeplan.studies.fleet_size.model.sites import FleetSites, is_fast_enough
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario

_CHARGING_COLUMNS = ["vehicle_id", "station_id", "start_time", "end_time", "energy_kwh"]
_MAP_CELLS_ACROSS = 60  # trades the detail of the map against its size
_MIN_MAP_SPAN_DEGREES = 0.06  # so that pickups at a single place still get cells of some size
_MAP_SPAN_SAMPLE = 5000  # pickups enough to estimate the city's extent
_MAP_SPAN_QUANTILES = (0.005, 0.995)  # a few far-off pickups must not coarsen the cells
_MIN_COS_LATITUDE = 0.01  # keeps cells finite at the poles


def assignment_table(duties: DayDuties) -> pd.DataFrame:
    """List each vehicle's trips in the order that it serves them."""
    order = np.argsort(duties.vehicle, kind="stable")
    trips = duties.day.trips[["trip_id", "start_time", "end_time"]].take(order).reset_index(drop=True)
    trips.insert(0, "vehicle_id", duties.vehicle[order] + 1)
    return trips.assign(day=duties.day.date)


def vehicle_table(duties: DayDuties, station_ids: pd.Series) -> pd.DataFrame:
    """List each vehicle's trips, km and first station. `station_ids` is indexed by site number."""
    table = pd.DataFrame(
        {
            "vehicle_id": np.arange(1, duties.vehicles + 1),
            "day": duties.day.date,
            "trips": np.bincount(duties.vehicle),
            "km": duties.km_by_vehicle,
        }
    )
    if duties.start_site is not None:
        table["start_station_id"] = station_ids[duties.start_site].to_numpy()
    return table


def charging_table(duties: DayDuties, station_ids: pd.Series, efficiency: float) -> pd.DataFrame:
    """List the stops by vehicle and time, with the energy that the battery gains and the grid gives."""
    if duties.stops is None:
        return pd.DataFrame(columns=_CHARGING_COLUMNS)
    stops, day = duties.stops.sort_values(["vehicle", "after_trip"]), duties.day
    return pd.DataFrame(
        {
            "vehicle_id": stops["vehicle"].to_numpy() + 1,
            "station_id": station_ids[stops["site"]].to_numpy(),
            "start_time": to_times(day.midnight_s + stops["start_s"].to_numpy()),
            "end_time": to_times(day.midnight_s + stops["end_s"].to_numpy()),
            "energy_kwh": stops["energy_kwh"].to_numpy(),
            "grid_kwh": stops["energy_kwh"].to_numpy() / efficiency,
            "reason": stops["reason"].to_numpy(),
            "after_trip_id": day.trips["trip_id"].take(stops["after_trip"]).to_numpy(),
            "drive_km": stops["drive_km"].to_numpy(),
            "day": day.date,
        }
    )


def site_table(sites: FleetSites, used: Ints, taken_ids: pd.Series) -> pd.DataFrame:
    """List each existing site and each new one that is `used`, indexed by site number. New ids avoid `taken_ids`."""
    existing = sites.existing.reset_index(drop=True).rename(columns={"chargers": "existing_chargers"})
    built = np.setdiff1d(used, existing.index)
    lat, lon = sites.lat_lon[built].T
    prefix = "new-"
    while taken_ids.astype(str).str.startswith(prefix).any():
        prefix += "-"
    new = pd.DataFrame(
        {
            "station_id": [f"{prefix}{number + 1}" for number in range(len(built))],
            "lat": lat,
            "lon": lon,
            "existing_chargers": 0,
            "kw": sites.new_kw,
            "name": [sites.new_names[site - len(existing)] for site in built],
        },
        index=built,
    )
    return pd.concat([part for part in (existing, new) if len(part)])


def with_slow_stations(stations: pd.DataFrame, existing: pd.DataFrame, scenario: FleetSizeScenario) -> pd.DataFrame:
    """Append the existing stations that are too slow for the fleet, which stay in the list."""
    slow = existing[~is_fast_enough(existing, scenario)]
    if slow.empty or not scenario.fleet.electric:
        return stations
    return pd.concat([stations, slow.assign(new_chargers=0, stops=0)], ignore_index=True)


def station_loads(charging: pd.DataFrame, grid: TimeGrid) -> dict[str, Floats]:
    """Return each station's mean grid kW by step, on a day that repeats."""
    start_s, end_s = to_seconds(charging["start_time"]), to_seconds(charging["end_time"])
    kw = charging["grid_kwh"].to_numpy() * HOUR_S / np.maximum(end_s - start_s, 1)
    rows_by_station = charging.groupby("station_id").indices.items()
    return {at: daily_means(start_s[rows], end_s[rows], kw[rows], grid.step_s) for at, rows in rows_by_station}


def step_times(duties: DayDuties, grid: TimeGrid) -> np.ndarray:
    """Return the clock time at which each step of the day begins."""
    return to_times(duties.day.midnight_s + np.arange(grid.steps) * grid.step_s)


def status_table(duties: DayDuties, scenario: FleetSizeScenario) -> pd.DataFrame:
    """Return the mean number of vehicles in each state by step, on a day that repeats."""
    day, step_s = duties.day, scenario.time.step_s

    def mean_count(spans: pd.DataFrame) -> Floats:
        return daily_means(spans["start_s"].to_numpy(), spans["end_s"].to_numpy(), 1.0, step_s)

    states = {
        "with_rider": daily_means(day.start_s, day.end_s, 1.0, step_s),
        "driving_empty": mean_count(duties.deadheads),
        "waiting": mean_count(_short_waits(duties, scenario.fleet.max_gap_min * 60)),
        "charging": np.zeros(scenario.time.steps) if duties.stops is None else mean_count(duties.stops),
    }
    states["parked"] = np.maximum(duties.vehicles + duties.spare_vehicles - sum(states.values()), 0)
    times = step_times(duties, scenario.time)
    return pd.DataFrame({"time": times} | {name: count.round(3) for name, count in states.items()}).assign(day=day.date)


def _short_waits(duties: DayDuties, max_gap_s: float) -> pd.DataFrame:
    """Return the spans of standing at the next pickup. A vehicle in a longer gap counts as parked."""
    day, direct = duties.day, duties.deadheads[duties.deadheads["after_trip"] != NONE]
    trips = direct["after_trip"].to_numpy()
    pickup_s = day.start_s[duties.cover.successor[trips]]
    waits = pd.DataFrame({"start_s": direct["end_s"].to_numpy(), "end_s": pickup_s})
    return waits[pickup_s - day.end_s[trips] <= max_gap_s]


def pickup_table(trips: pd.DataFrame) -> pd.DataFrame:
    """Count the pickups in square cells, few enough for a map."""
    lat, lon = trips["start_lat"].to_numpy(), trips["start_lon"].to_numpy()
    widening = 1 / max(np.cos(np.radians(lat[0])), _MIN_COS_LATITUDE)
    stride = len(trips) // _MAP_SPAN_SAMPLE + 1
    spans = [np.ptp(np.quantile(axis[::stride], _MAP_SPAN_QUANTILES)) for axis in (lat, lon / widening)]
    cell = max(*spans, _MIN_MAP_SPAN_DEGREES) / _MAP_CELLS_ACROSS
    cells = pd.DataFrame({"row": np.round(lat / cell), "column": np.round(lon / widening / cell)})
    counts = cells.value_counts(sort=False).sort_index().reset_index()
    return pd.DataFrame(
        {
            "lat": (counts["row"] * cell).round(6),
            "lon": (counts["column"] * cell * widening).round(6),
            "pickups": counts["count"],
            "cell_km": round(np.radians(cell) * EARTH_RADIUS_KM, 4),
        }
    )
