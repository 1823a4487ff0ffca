"""The independent check: walks one day's exported tables in degrees, kWh and clock times.

It shares no state and no distance code with the search, so a fault there cannot hide here. Only on streets do both ask
the same router, but the check places every point afresh and takes none of the search's short cuts.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.checks import fail, require
from chargeplan.domain.time import HOUR_S, max_overlap_daily, to_seconds
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario

_TOLERANCE_S = 1e-3  # the search computes distances another way, so times differ by rounding
_TOLERANCE_KWH = 1e-5  # rounding, summed over a vehicle's day
_START, _END = ["start_lat", "start_lon"], ["end_lat", "end_lon"]


def check_day(trips: pd.DataFrame, tables: dict[str, pd.DataFrame], travel: Roads, scenario: FleetSizeScenario) -> None:
    """Raise `PlanCheckError` unless every trip is served once and in time, within all batteries and chargers.

    `tables` holds the day's assignments, vehicles and charging, and the stations.
    """
    served = _served_trips(trips, tables["assignments"])
    vehicle, ids = served["vehicle_id"].to_numpy(), served["trip_id"]
    start_s, end_s = to_seconds(served["start_time"]), to_seconds(served["end_time"])
    is_last = np.append(vehicle[1:] != vehicle[:-1], True)
    next_pickup = np.roll(served[_START].to_numpy(), -1, axis=0)
    km_after, seconds_after = _drives(travel, _lengths(travel, served[_END].to_numpy(), next_pickup), end_s)
    gap_s = np.roll(start_s, -1) - end_s
    _require_at_trips(is_last | (seconds_after <= gap_s + _TOLERANCE_S), ids, "the next trip is out of reach")
    _require_at_trips(
        is_last | (gap_s <= scenario.longest_gap_min * 60 + _TOLERANCE_S), ids, "the wait after it is too long"
    )
    listed = tables["vehicles"].set_index("vehicle_id")
    require(np.array_equal(listed.index, vehicle[is_last]), "the vehicles are not those with trips")
    deadhead_km = np.where(is_last, 0, km_after)
    if scenario.fleet.electric:
        deadhead_km = _check_batteries(served, is_last, deadhead_km, tables, travel, scenario)
        _check_chargers(tables["charging"], tables["stations"])
    km = np.bincount(vehicle, deadhead_km + served["distance_km"].to_numpy())[listed.index]
    require(np.allclose(km, listed["km"], rtol=1e-7, atol=1e-5), "a vehicle's distance is misstated")


def check_energy_cost(charging: pd.DataFrame, hourly_prices: Floats, stated_cost: float) -> None:
    """Recompute the energy cost stop by stop from a running total of the prices; the study prices the load curve."""

    def price_seconds(seconds: Floats) -> Floats:
        days, hours = np.divmod(seconds / HOUR_S, 24)
        running = np.append(0, np.cumsum(hourly_prices))
        return (days * running[-1] + np.interp(hours, np.arange(25), running)) * HOUR_S

    start_s, end_s = to_seconds(charging["start_time"]), to_seconds(charging["end_time"])
    midnight = start_s // (24 * HOUR_S) * (24 * HOUR_S)
    mean_price = (price_seconds(end_s - midnight) - price_seconds(start_s - midnight)) / np.maximum(end_s - start_s, 1)
    cost = float(mean_price @ charging["grid_kwh"].to_numpy())
    require(np.isclose(cost, stated_cost, rtol=1e-6, atol=1e-4), "the energy cost is misstated")


def _served_trips(trips: pd.DataFrame, assignments: pd.DataFrame) -> pd.DataFrame:
    """Return the trips in the order of the assignments, each with its vehicle."""
    found = pc.index_in(pa.array(assignments["trip_id"]), pa.array(trips["trip_id"]))
    row = found.fill_null(-1).to_numpy()
    _require_at_trips(row >= 0, assignments["trip_id"], "it is not one of the day's trips")
    _require_at_trips(np.bincount(row, minlength=len(trips)) == 1, trips["trip_id"], "it is not served exactly once")
    require(assignments["vehicle_id"].is_monotonic_increasing, "the assignments are out of order")
    return trips.take(row).reset_index(drop=True).assign(vehicle_id=assignments["vehicle_id"].to_numpy())


def _check_batteries(
    served: pd.DataFrame,
    is_last: Flags,
    direct_km: Floats,
    tables: dict[str, pd.DataFrame],
    travel: Roads,
    scenario: FleetSizeScenario,
) -> Floats:
    """Check the stops and the state of charge, and return the deadhead km that belong to each served trip."""
    ids, vehicle, charging = served["trip_id"], scenario.vehicle, tables["charging"]
    stations = tables["stations"].set_index("station_id")
    start_s, end_s = to_seconds(served["start_time"]), to_seconds(served["end_time"])
    require(charging["after_trip_id"].is_unique, "a gap holds two charging stops")
    stop = charging.set_index("after_trip_id").reindex(ids)
    stops = stop["station_id"].notna().to_numpy()
    _require_at_trips(~stops | (stop["vehicle_id"].to_numpy() == served["vehicle_id"]), ids, "another vehicle charges")
    site = stations.reindex(stop["station_id"])
    _require_at_trips(~stops | site["kw"].notna().to_numpy(), ids, "its station is not in the plan")

    # Each stop fits its gap, and its charger's power.
    next_start_s = np.roll(start_s, -1)
    at_site, next_pickup = site[["lat", "lon"]].to_numpy(float), np.roll(served[_START].to_numpy(), -1, axis=0)
    km_there, seconds_there = _drives(travel, _lengths(travel, served[_END].to_numpy(), at_site), end_s)
    way_back = _lengths(travel, at_site, next_pickup)
    km_back = _drives(travel, way_back, next_start_s)[0]
    charge_start_s, charge_end_s = to_seconds(stop["start_time"]), to_seconds(stop["end_time"])
    arrival_s, back_s = end_s + seconds_there, charge_end_s + _drives(travel, way_back, charge_end_s)[1]
    in_time = (arrival_s <= charge_start_s + _TOLERANCE_S) & (is_last | (back_s <= next_start_s + _TOLERANCE_S))
    _require_at_trips(~stops | in_time, ids, "the charging stop after it does not fit")
    gained = np.where(stops, stop["energy_kwh"].to_numpy(float), 0)
    max_drawn = np.minimum(site["kw"].to_numpy(float), scenario.charging_kw) * (charge_end_s - charge_start_s) / HOUR_S
    drawn = stop["grid_kwh"].to_numpy(float)
    within_power = drawn <= max_drawn + _TOLERANCE_KWH * (1 + drawn)
    possible = within_power & np.isclose(gained, drawn * scenario.charger.efficiency)
    _require_at_trips(~stops | possible, ids, "the stop after it gains more than its charger gives")

    # The state of charge, in kWh, stays within its limits and ends at the top.
    is_first = np.roll(is_last, 1)
    home = stations.reindex(tables["vehicles"]["start_station_id"])
    first = served[is_first]
    km_before = np.zeros(len(served))
    way_out = _lengths(travel, home[["lat", "lon"]].to_numpy(float), first[_START].to_numpy())
    km_before[is_first] = _drives(travel, way_out, start_s[is_first])[0]
    km_before_charging = km_before + served["distance_km"].to_numpy() + np.where(stops, km_there, 0)
    km_onward = np.where(stops & ~is_last, km_back, direct_km)
    change = pd.Series(gained - (km_before_charging + km_onward) * vehicle.total_kwh_per_km)
    top, floor = vehicle.battery_kwh * vehicle.soc_max, vehicle.battery_kwh * vehicle.soc_min
    soc_at_next_pickup = top + change.groupby(served["vehicle_id"]).cumsum().to_numpy()
    soc_after_stop = soc_at_next_pickup + km_onward * vehicle.total_kwh_per_km
    _require_at_trips(
        np.minimum(soc_after_stop - gained, soc_at_next_pickup) >= floor - _TOLERANCE_KWH,
        ids,
        "the battery runs too low",
    )
    _require_at_trips(soc_after_stop <= top + _TOLERANCE_KWH, ids, "the battery is overcharged")
    _require_at_trips(~is_last | (soc_after_stop >= top - _TOLERANCE_KWH), ids, "the battery does not end the day full")
    return km_before_charging + km_onward - served["distance_km"].to_numpy()


def _lengths(travel: Roads, start: Floats, end: Floats) -> Floats:
    """Return a row of km and one of paced km between rows of latitude and longitude; NaN where one is missing."""
    lengths = np.tile(great_circle_km(*start.T, *end.T), (2, 1))
    if travel.streets:
        known, snap = np.isfinite(lengths[0]), travel.streets.streets.snap
        lengths[:, known] = travel.streets.lengths(snap(*start[known].T), snap(*end[known].T))
    return lengths


def _drives(travel: Roads, lengths: Floats, time_s: Floats) -> tuple[Floats, Floats]:
    """Return the road km and the seconds of drives that begin at these times."""
    km, paced_km = travel.road_km(lengths, time_s)
    return km, travel.seconds(paced_km, time_s)


def _check_chargers(charging: pd.DataFrame, stations: pd.DataFrame) -> None:
    start_s, end_s = to_seconds(charging["start_time"]), to_seconds(charging["end_time"])
    chargers = stations.set_index("station_id")["chargers"]
    for station, rows in charging.groupby("station_id").indices.items():
        overbooked = max_overlap_daily(start_s[rows], end_s[rows]) > chargers[station]
        require(not overbooked, f"station {station} has more vehicles than chargers")


def _require_at_trips(holds: Flags, trip_ids: pd.Series, otherwise: str) -> None:
    if not holds.all():
        fail(f"at trip {trip_ids.iloc[int(np.argmin(holds))]}, {otherwise}")
