"""Verification of a finished replication from its log of legs, with none of the counts that the engine kept."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.checks import Rules, check_rules
from chargeplan.domain.time import HOUR_S, hour_of_day
from chargeplan.domain.travel.geo import to_xyz
from chargeplan.domain.travel.streets import Snapped
from chargeplan.studies.simulation.data.streets import AreaStreets
from chargeplan.studies.simulation.model.engine.state import (
    CHARGING,
    NONE,
    PARKED,
    RELOCATING,
    TO_PARKING,
    TO_PICKUP,
    TO_STATION,
    WITH_RIDER,
    SimulationState,
)
from chargeplan.studies.simulation.solve.replications import Replication

# For rounding, in kWh, kW or seconds.
_TOLERANCE = 1e-6
# For a drive on streets, as a share and in km. The engine's straight lines are on a plane, and these on the globe.
_DRIVE_SHARE, _DRIVE_KM = 0.01, 1e-3


def check_replication(run: Replication) -> None:
    """Raise `PlanCheckError` unless vehicles, energy and requests are conserved and no capacity is exceeded."""
    sim = run.sim
    check_rules(
        [
            *_continuity(sim, run.start_kwh),
            *_energy_balance(sim),
            *_capacities(sim, run.system.parking_spaces),
            *_power_limits(sim),
            *_rides(sim),
            *(_street_drives(sim, run.system.inputs.streets) if run.system.inputs.streets else ()),
        ]
    )


def _continuity(sim: SimulationState, start_kwh: Floats) -> Rules:
    legs, vehicles = sim.legs, len(sim.vehicles)
    # NumPy sorts narrow integers by radix, and gathers from contiguous copies faster than from fields.
    vehicle = legs["vehicle"].copy()
    order = np.argsort(vehicle.astype(np.min_scalar_type(vehicles)), kind="stable")
    is_first = np.diff(vehicle[order], prepend=-1) > 0
    first, last = order[is_first], order[np.roll(is_first, -1)]
    yield "no vehicle appears or vanishes", len(first) == vehicles and legs["start"][first] == 0
    yield "every vehicle lasts to the end", legs["end"][last] >= sim.rules.horizon_s
    for what, begins, ends in (
        ("time", "start", "end"),
        ("place", "x", "end_x"),
        ("place", "y", "end_y"),
        ("charge", "start_kwh", "end_kwh"),
    ):
        goes_on = legs[begins].copy()[order[1:]] == legs[ends].copy()[order[:-1]]
        yield f"each vehicle goes on from the {what} at which it stopped", goes_on | is_first[1:]
    yield "batteries begin as they were set", np.array_equal(legs["start_kwh"][first], start_kwh)


def _energy_balance(sim: SimulationState) -> Rules:
    legs, cars = sim.legs, sim.vehicles
    vehicle, end_kwh, is_charging = legs["vehicle"].copy(), legs["end_kwh"], legs["state"] == CHARGING
    gained, used = end_kwh - legs["start_kwh"], legs["km"] * cars["kwh_per_km"][vehicle]
    yield (
        "batteries keep their limits",
        (end_kwh >= -_TOLERANCE) & (end_kwh <= cars["usable_kwh"][vehicle] + _TOLERANCE),
    )
    yield "each km takes its energy", is_charging | (abs(gained + used) <= _TOLERANCE)
    sessions = legs.compress(is_charging)
    kw = np.minimum(sim.stations["kw"][sessions["ref"]], cars["max_kw"][sessions["vehicle"]]) * sim.rules.efficiency
    max_kwh = kw * (sessions["end"] - sessions["start"]) / HOUR_S
    yield "no charger exceeds its power", gained[is_charging] <= max_kwh + _TOLERANCE


def _capacities(sim: SimulationState, parking_spaces: Floats) -> Rules:
    legs, stations = sim.legs, sim.stations
    sessions = legs.compress(legs["state"] == CHARGING)
    in_lots = legs.compress((legs["state"] == PARKED) & (legs["ref"] != NONE))
    yield "vehicles charge at stations", _is_at(sessions, "", sim.places[stations["place"][sessions["ref"]]])
    yield "no station exceeds its chargers", _max_occupancy(sessions, len(stations)) <= stations["chargers"]
    yield "no lot exceeds its spaces", _max_occupancy(in_lots, len(parking_spaces)) <= parking_spaces


def _power_limits(sim: SimulationState) -> Rules:
    if not sim.rules.manages_load:
        return
    sessions = sim.legs.compress(sim.legs["state"] == CHARGING)
    hours = np.arange(round(sim.rules.horizon_s / HOUR_S))
    site, kw = sim.stations["site"][sessions["ref"]], sessions["kw"] / sim.rules.efficiency
    yield (
        "no session gains more than its share of the power",
        sessions["end_kwh"] - sessions["start_kwh"]
        <= sessions["kw"] * (sessions["end"] - sessions["start"]) / HOUR_S + _TOLERANCE,
    )

    def stays_under(rows: Flags | slice, limit_kw: Floats) -> Flags:
        """Compare the load with the hour's limit wherever either changes."""
        times = np.concatenate([sessions["start"][rows], sessions["end"][rows], hours * HOUR_S])
        order = np.argsort(times, kind="stable")
        load_kw, times = np.concatenate([kw[rows], -kw[rows], 0.0 * hours])[order].cumsum(), times[order]
        is_settled = np.diff(times, append=np.inf) > 0
        return (load_kw <= limit_kw[(times // HOUR_S).astype(np.int64) % 24] + _TOLERANCE)[is_settled]

    for number in np.flatnonzero(np.isfinite(sim.limit_kw).any(axis=0)):
        yield "no site exceeds its limit", stays_under(site == number, sim.limit_kw[:, number])
    yield "the fleet keeps under its peak", stays_under(slice(None), np.full(24, sim.rules.peak_kw))


def _rides(sim: SimulationState) -> Rules:
    # For records, `compress` and `take` are ten times as fast as indexing.
    rides = sim.legs.compress(sim.legs["state"] == WITH_RIDER)
    riders, is_served = sim.requests.take(rides["ref"]), sim.requests["vehicle"] != NONE
    yield "each request is served once or missed", np.bincount(rides["ref"], minlength=len(is_served)) == is_served
    yield "rides are those of their requests", (riders["vehicle"] == rides["vehicle"]) & (riders["km"] == rides["km"])
    yield "rides take their time", riders["pickup_time"] == rides["start"]
    yield "rides take their time", rides["end"] == rides["start"] + riders["seconds"]
    yield "rides go from pickup to drop-off", _is_at(rides, "", sim.places.take(riders["pickup"]))
    yield "rides go from pickup to drop-off", _is_at(rides, "end_", sim.places.take(riders["dropoff"]))
    wait_s = rides["start"] - riders["time"]
    yield "no rider waits too long", (wait_s >= 0) & (wait_s <= sim.rules.max_wait_s + _TOLERANCE)


def _street_drives(sim: SimulationState, streets: AreaStreets) -> Rules:
    """Drive each deadhead again. One that was redirected is taken together with the drive that followed it."""
    legs, fit = sim.legs.take(np.argsort(sim.legs["vehicle"], kind="stable")), streets.travel.fit
    state, hour = legs["state"], hour_of_day(legs["start"])
    km = legs["km"] / fit.detour_factor[hour]
    paced_km = (legs["end"] - legs["start"]) / HOUR_S * (fit.speed_kmh / fit.detour_factor)[hour]
    is_repositioning = np.isin(state, (TO_PARKING, RELOCATING))
    is_cut = is_repositioning & np.isin(np.roll(state, -1), (TO_PICKUP, WITH_RIDER))
    is_cut &= np.diff(legs["vehicle"], append=-1) == 0
    is_whole = (is_repositioning | np.isin(state, (TO_PICKUP, TO_STATION))) & ~is_cut & ~np.roll(is_cut, 1)
    whole, cut = np.flatnonzero(is_whole), np.flatnonzero(is_cut)
    then = cut + (state[cut + 1] == TO_PICKUP)
    points = pd.Series(range(len(sim.places)), sim.places["x"] + 1j * sim.places["y"])
    points = points[~points.index.duplicated()]

    def place_at(rows: Ints, prefix: str) -> Ints:
        at = points.index.get_indexer(legs[f"{prefix}x"][rows] + 1j * legs[f"{prefix}y"][rows])
        return np.where(at < 0, NONE, points.to_numpy()[at])

    ends = place_at(np.append(whole, cut), ""), place_at(np.append(whole, then), "end_")
    yield "empty drives join places", (ends[0] != NONE) & (ends[1] != NONE)
    start, end = (
        Snapped(
            to_xyz(*streets.area.to_degrees(at["x"], at["y"])), at["node"].astype(np.int64), at["outside_km"].copy()
        )
        for at in map(sim.places.take, ends)
    )
    # Two drives together are bounded by the way between their nodes alone. What stretches each to its straight line
    # does not obey the triangle inequality.
    end.xyz[len(whole) :] = start.xyz[len(whole) :]
    routed_km, routed_paced_km = streets.travel.lengths(start, end)
    for logged, routed in ((km, routed_km), (paced_km, routed_paced_km)):
        is_close = np.isclose(logged[whole], routed[: len(whole)], _DRIVE_SHARE, _DRIVE_KM)
        yield "empty drives take the quickest way on the streets", is_close
    both_km = paced_km[cut] + paced_km[then] * (then > cut)
    is_no_quicker = both_km >= (1 - _DRIVE_SHARE) * routed_paced_km[len(whole) :] - _DRIVE_KM
    # Outside the network there are no streets to keep to.
    yield "no redirected vehicle takes a short cut", is_no_quicker | (start.is_outside | end.is_outside)[len(whole) :]


def _max_occupancy(legs: np.ndarray, refs: int) -> Ints:
    """Return the most legs at once at each station or lot, by a sweep over their starts and ends."""
    ref, change = np.tile(legs["ref"], 2), np.repeat([1, -1], len(legs))
    order = np.lexsort((change, np.concatenate([legs["start"], legs["end"]]), ref))
    occupancy = np.zeros(refs, np.int64)
    np.maximum.at(occupancy, ref[order], np.cumsum(change[order]))
    return occupancy


def _is_at(legs: np.ndarray, prefix: str, places: np.ndarray) -> Flags:
    return (legs[f"{prefix}x"] == places["x"]) & (legs[f"{prefix}y"] == places["y"])
