"""The streets' distances and speeds, fitted to recorded trips and tested on others."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.time import HOUR_S, hour_of_day
from chargeplan.domain.travel.geo import chord_to_arc_km, to_xyz
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.domain.travel.straight_line import DEFAULT_SPEED_KMH, Travel
from chargeplan.domain.travel.streets import ROAD_CLASSES, Snapped, Streets
from chargeplan.solvers.routing.paths import quickest_paths

# A trip says something of the streets only if it is long enough, and both of its ends are near a node.
_MIN_KM = 0.3
_MAX_OFF_KM = 0.15
# Each is routed several times, and more would add little.
_MAX_TRIPS = 5000
_MIN_TRIPS = 50
_HELD_OUT_EVERY = 5
# Outside these multiples of the routed distance, a trip was a round tour or its meter failed.
_BELIEVABLE_RATIO = (0.7, 3.0)
# An hour leans on its neighbours until it has so many trips.
_MIN_TRIPS_PER_HOUR = 60
# A class is at most this much quicker or slower than the usual road. Searches must allow for the quickest everywhere.
_PACE_RANGE = (0.6, 1.6)
# The pull of each class's pace towards 1, as a share of all trips' weight, so that a rare class is not fitted to noise.
_RIDGE = 0.002
_ROUNDS = 2


class Recorded(NamedTuple):
    """Trips as they were measured. NaN marks what was not."""

    start: Snapped
    end: Snapped
    start_s: Floats
    km: Floats
    seconds: Floats


@dataclass(frozen=True)
class StreetFit:
    """A drive is its quickest path times `detour_factor`, at `speed_kmh` divided by the pace of each link's class."""

    detour_factor: Floats
    """By hour, as is `speed_kmh`."""
    speed_kmh: Floats
    pace: Floats
    """By road class."""
    origin: str
    """A sentence on where the figures come from."""
    errors: pd.DataFrame
    """On held-out trips, by `model` and `quantity`. It is empty if nothing was fitted."""


def paced(streets: Streets, pace: Floats) -> RoadNetwork:
    """Return the network with paced km in place of hours."""
    return replace(streets.network, hours=streets.network.km * pace[streets.road_class])


def fit_streets(streets: Streets, keys: Travel, trips: Recorded | None) -> StreetFit:
    """Fit what the keys leave out. A stated speed holds on every road, so that the shortest path is the quickest."""
    rows = _sample(trips) if trips and None in (keys.speed_kmh, keys.detour_factor) else np.zeros(0, np.int64)
    pace, detour, speed = np.ones(len(ROAD_CLASSES)), keys.detour_factor, keys.speed_kmh
    if trips is None or len(rows) < _MIN_TRIPS:
        return _unfitted(keys, pace)
    start, end, hour = trips.start.take(rows), trips.end.take(rows), hour_of_day(trips.start_s[rows])
    km, hours = trips.km[rows], np.where(trips.seconds[rows] > 0, trips.seconds[rows], np.nan) / HOUR_S
    is_fitted = np.arange(len(rows)) % _HELD_OUT_EVERY > 0
    has_km, has_hours = (np.isfinite(values[is_fitted]).sum() >= _MIN_TRIPS // 2 for values in (km, hours))
    class_km = _class_km(streets, pace, start.node, end.node)
    is_sound = ~(
        (km < _BELIEVABLE_RATIO[0] * class_km.sum(axis=1)) | (km > _BELIEVABLE_RATIO[1] * class_km.sum(axis=1))
    )
    used = is_fitted & is_sound
    for _ in range(_ROUNDS if has_hours and speed is None else 0):
        pace = _class_paces(class_km, hours, hour, used, pace)
        class_km = _class_km(streets, pace, start.node, end.node)

    def model(length_km: Floats, paced_km: Floats, stated: Travel) -> tuple[Floats, Floats]:
        factor = _ratio_of_sums(km, length_km, hour, used).clip(1) if has_km else np.ones(24)
        factor = factor if stated.detour_factor is None else np.full(24, stated.detour_factor)
        kmh = factor / _ratio_of_sums(hours, paced_km, hour, used) if has_hours else np.full(24, DEFAULT_SPEED_KMH)
        return factor, kmh if stated.speed_kmh is None else np.full(24, stated.speed_kmh)

    straight_km, errors = chord_to_arc_km(np.linalg.norm(start.xyz - end.xyz, axis=1)), []
    lengths = {
        "streets": (class_km.sum(axis=1), class_km @ pace, keys),
        "straight_line": (straight_km, straight_km, Travel()),
    }
    fits = {name: model(*given) for name, given in lengths.items()}
    for name, (factor, kmh) in fits.items():
        length_km, paced_km, _ = lengths[name]
        estimates = {"distance": (length_km * factor[hour], km), "time": (paced_km * (factor / kmh)[hour], hours)}
        errors += [
            _errors(name, quantity, estimate[~is_fitted], measured[~is_fitted])
            for quantity, (estimate, measured) in estimates.items()
            if np.isfinite(measured[~is_fitted]).any()
        ]
    fitted = f"fitted to {used.sum():,} trips"
    how = (
        "as set" if detour else f"{fitted}, by hour" if has_km else "assumed: the trips have no distances",
        "as set"
        if speed
        else f"{fitted}, by hour and class of road"
        if has_hours
        else "assumed: they have no durations",
    )
    return StreetFit(*fits["streets"], pace, _origin(*fits["streets"], *how), pd.DataFrame(errors))


def _unfitted(keys: Travel, pace: Floats) -> StreetFit:
    detour, speed = np.full(24, keys.detour_factor or 1.0), np.full(24, keys.speed_kmh or DEFAULT_SPEED_KMH)
    how = (
        "as set" if given else "assumed: too few trips lie on them" for given in (keys.detour_factor, keys.speed_kmh)
    )
    return StreetFit(detour, speed, pace, _origin(detour, speed, *how), pd.DataFrame())


def _origin(detour: Floats, speed: Floats, of_detour: str, of_speed: str) -> str:
    def span(values: Floats, decimals: int) -> str:
        return " to ".join(dict.fromkeys(f"{value:.{decimals}f}" for value in (values.min(), values.max())))

    return (
        f"Empty drives take the quickest way on the streets, with a detour factor of {span(detour, 2)} ({of_detour}), "
        f"at {span(speed, 0)} km/h ({of_speed})."
    )


def _sample(trips: Recorded) -> Ints:
    start, end = trips.start, trips.end
    is_usable = (np.maximum(start.off_km, end.off_km) <= _MAX_OFF_KM) & (start.node != end.node)
    is_usable &= np.linalg.norm(start.xyz - end.xyz, axis=1) >= _MIN_KM
    is_usable &= np.isfinite(trips.km) | np.isfinite(trips.seconds)
    return np.random.default_rng(0).permutation(np.flatnonzero(is_usable))[:_MAX_TRIPS]


def _class_km(streets: Streets, pace: Floats, origin: Ints, destination: Ints) -> Floats:
    """Return the km of each trip's quickest path, by trip and road class."""
    paths = quickest_paths(paced(streets, pace), to_xyz(streets.lat, streets.lon), origin, destination)
    cell, cells = paths.path * len(pace) + streets.road_class[paths.link], len(origin) * len(pace)
    return np.bincount(cell, streets.network.km[paths.link], cells).astype(float).reshape(len(origin), -1)


def _class_paces(class_km: Floats, hours: Floats, hour: Ints, used: Flags, pace: Floats) -> Floats:
    """Regress durations, each over its hour's level, on the km by class. Long trips weigh less, as they vary more."""
    rows = used & np.isfinite(hours)
    as_km = (hours / _ratio_of_sums(hours, class_km @ pace, hour, used)[hour])[rows]
    weight = 1 / np.sqrt(class_km[rows].sum(axis=1).clip(_MIN_KM))
    pull = np.sqrt(_RIDGE * class_km[rows].sum())
    matrix = np.vstack([class_km[rows] * weight[:, None], pull * np.eye(len(pace))])
    found = lsq_linear(matrix, np.append(as_km * weight, np.full(len(pace), pull)), _PACE_RANGE).x
    return (found * class_km[rows].sum() / (class_km[rows] @ found).sum()).clip(*_PACE_RANGE)


def _ratio_of_sums(measured: Floats, estimate: Floats, hour: Ints, used: Flags) -> Floats:
    """Return by hour the factor that makes the totals agree. A median would leave out the detours that are driven too."""
    rows = used & np.isfinite(measured)
    apart = np.abs((np.arange(24)[:, None] - np.arange(24) + 12) % 24 - 12)
    is_near = apart[:, None] <= np.arange(13)[:, None]
    is_enough = is_near @ np.bincount(hour[rows], minlength=24) >= min(_MIN_TRIPS_PER_HOUR, rows.sum())
    pooled = is_near[np.arange(24), is_enough.argmax(axis=1)]
    return (pooled @ np.bincount(hour[rows], measured[rows], 24)) / (
        pooled @ np.bincount(hour[rows], estimate[rows], 24)
    )


def _errors(model: str, quantity: str, estimate: Floats, measured: Floats) -> dict[str, object]:
    rows = measured > 0
    return {
        "model": model,
        "quantity": quantity,
        "trips": int(rows.sum()),
        "median_error": float(np.median(np.abs(estimate[rows] / measured[rows] - 1))),
        "total_error": float(estimate[rows].sum() / measured[rows].sum() - 1),
    }
