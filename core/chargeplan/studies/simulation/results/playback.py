"""Where a sample of the fleet is through the first run's busiest day: on straight lines, or along the streets."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import DAY_S, to_times
from chargeplan.domain.travel.geo import great_circle_km, to_lat_lon, to_xyz
from chargeplan.domain.travel.streets import Snapped
from chargeplan.streets.lines import drive_lines
from chargeplan.studies.simulation.data.inputs import SimulationInputs
from chargeplan.studies.simulation.data.streets import AreaStreets
from chargeplan.studies.simulation.model.engine.state import RELOCATING, STATES, TO_PARKING, TO_PICKUP
from chargeplan.studies.simulation.solve.replications import Replication

# The time between the frames of the `positions` table. Shorter plays more smoothly, in a larger table.
_FRAME_S = 300
# The vehicles in that table, which keeps it small for any fleet.
_MAX_VEHICLES_SHOWN = 400
# On streets, fewer are shown if they would need more paths than this, or more rows in the `tracks` table.
_MAX_DRIVES, _MAX_TRACK_POINTS = 8000, 150_000
# Of a degree: about a metre.
_DECIMALS = 5


def shown_legs(run: Replication) -> tuple[np.ndarray, float]:
    """Return the legs of an even sample of the fleet on the day with the most requests, and when that day begins."""
    legs, vehicles = run.sim.legs, run.system.vehicles
    day_s = DAY_S * np.bincount((run.sim.requests["time"] // DAY_S).astype(np.int64), minlength=1).argmax()
    is_shown = np.isin(legs["vehicle"], _evenly(vehicles, _MAX_VEHICLES_SHOWN))
    return legs.compress((legs["end"] > day_s) & (legs["start"] < day_s + DAY_S) & is_shown), float(day_s)


def playback_tables(inputs: SimulationInputs, legs: np.ndarray, day_s: float) -> dict[str, pd.DataFrame]:
    """Return `positions` for what `shown_legs` gave, and on streets `tracks`, with each corner that a vehicle turns."""
    if inputs.streets is None:
        leg, time_s, done = _frames(legs, day_s)
        x, y = (legs[axis][leg] + done * (legs[f"end_{axis}"] - legs[axis])[leg] for axis in "xy")
        return {"positions": _table(inputs, legs[leg], time_s, *inputs.area.to_degrees(x, y))}
    legs = legs[np.argsort(legs["vehicle"], kind="stable")]
    legs = legs[_thinned(legs["vehicle"], _is_moving(legs), _MAX_DRIVES)]
    owner, share, lat, lon = _lines(inputs.streets, legs)
    leg, time_s, done = _frames(legs, day_s)
    # With a gap between legs, one interpolation serves them all.
    at_lat, at_lon = (np.interp(2 * leg + done, 2 * owner + share, degrees) for degrees in (lat, lon))
    positions = _table(inputs, legs[leg], time_s, at_lat, at_lon)
    passed_s = legs["start"][owner] + share * (legs["end"] - legs["start"])[owner]
    is_track = _is_moving(legs)[owner]
    is_kept = _thinned(legs["vehicle"][owner], is_track, _MAX_TRACK_POINTS)
    rows = is_kept & is_track & (passed_s >= day_s) & (passed_s < day_s + DAY_S)
    is_shown = positions["vehicle_id"].isin(np.unique(legs["vehicle"][owner[is_kept]]) + 1)
    return {
        "positions": positions[is_shown].reset_index(drop=True),
        "tracks": _table(inputs, legs[owner[rows]], passed_s[rows], lat[rows], lon[rows], by_time=False),
    }


def timestamps(seconds: Floats) -> np.ndarray:
    """Return wall-clock times, rounded down so that nothing slips into the next hour or day."""
    return to_times(np.floor(seconds + 1e-4))


def _evenly(count: int, most: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round()).astype(np.int64)


def _thinned(vehicle: Ints, counts: np.ndarray, most: int) -> np.ndarray:
    """Flag the rows of an even sample of the vehicles, at least one, that has at most so many rows that count."""
    row = np.unique(vehicle, return_inverse=True)[1]
    by_vehicle = np.bincount(row, counts)
    samples = (_evenly(len(by_vehicle), size) for size in range(len(by_vehicle), 0, -1))
    return np.isin(row, next(sample for sample in samples if by_vehicle[sample].sum() <= most or len(sample) == 1))


def _is_moving(legs: np.ndarray) -> np.ndarray:
    return (legs["x"] != legs["end_x"]) | (legs["y"] != legs["end_y"])


def _frames(legs: np.ndarray, day_s: float) -> tuple[Ints, Floats, Floats]:
    """Return for each frame of each leg: the leg's row, the time, and the share of the leg that is done."""
    first, stop = (np.ceil((legs[edge] - day_s) / _FRAME_S).clip(0, DAY_S // _FRAME_S) for edge in ("start", "end"))
    frames = (stop - first).astype(np.int64)
    frame = np.arange(frames.sum()) + np.repeat(first - np.cumsum(frames) + frames, frames).astype(np.int64)
    leg, time_s = np.repeat(np.arange(len(legs)), frames), day_s + frame * _FRAME_S
    return leg, time_s, (time_s - legs["start"][leg]) / (legs["end"] - legs["start"])[leg]


def _lines(streets: AreaStreets, legs: np.ndarray) -> tuple[Ints, Floats, Floats, Floats]:
    """Return the points of legs in order of vehicle: each one's leg, the share of its length there, lat and lon."""
    start, end = (streets.snap_on_plane(legs[f"{side}x"], legs[f"{side}y"]) for side in ("", "end_"))
    # A redirected vehicle drove on to the node that the log has, which need not be the nearest.
    was_repositioning = np.isin(legs["state"][:-1], (TO_PARKING, RELOCATING)) & (np.diff(legs["vehicle"]) == 0)
    turns = 1 + np.flatnonzero(was_repositioning & (legs["state"][1:] == TO_PICKUP))
    node, network = legs["node"][turns], streets.travel.streets
    xyz = np.where(start.is_outside[turns, None], start.xyz[turns], to_xyz(network.lat[node], network.lon[node]))
    for values, rows in ((start, turns), (end, turns - 1)):
        values.node[rows], values.xyz[rows] = node, xyz
    points = _points(streets, start, end, _is_moving(legs))
    owner, lat, lon = (points[column].to_numpy() for column in ("drive", "lat", "lon"))
    step_km = np.append(0, great_circle_km(lat[:-1], lon[:-1], lat[1:], lon[1:]) * (np.diff(owner) == 0))
    km = pd.Series(step_km).groupby(owner).cumsum().to_numpy()
    share, is_last = km / np.maximum(np.bincount(owner, step_km), 1e-12)[owner], np.diff(owner, append=-1) != 0
    return owner, np.where(is_last, 1.0, share), lat, lon


def _points(streets: AreaStreets, start: Snapped, end: Snapped, is_moving: np.ndarray) -> pd.DataFrame:
    """Return the drives' lines, and both ends of each leg that stands still."""
    moving, standing = np.flatnonzero(is_moving), np.flatnonzero(~is_moving).repeat(2)
    lines = drive_lines(streets.travel, start.take(moving), end.take(moving))
    lat, lon = to_lat_lon(start.xyz[standing])
    parts = lines.assign(drive=moving[lines["drive"]]), pd.DataFrame({"drive": standing, "lat": lat, "lon": lon})
    return pd.concat(parts).sort_values("drive", kind="stable")


def _table(
    inputs: SimulationInputs, legs: np.ndarray, time_s: Floats, lat: Floats, lon: Floats, by_time: bool = True
) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "time": timestamps(inputs.demand.midnight + time_s),
            "vehicle_id": legs["vehicle"].astype(np.int64) + 1,
            "state": pd.Categorical.from_codes(legs["state"], STATES),
            "lat": lat.round(_DECIMALS),
            "lon": lon.round(_DECIMALS),
        }
    )
    return table.iloc[np.lexsort((legs["vehicle"], time_s))].reset_index(drop=True) if by_time else table
