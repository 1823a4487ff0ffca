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
# A search takes longer on a larger network, so from 50,000 nodes there are fewer trips, down to this share of them.
_FULL_SAMPLE_NODES, _MIN_SAMPLE_SHARE = 50_000, 0.4
_MIN_TRIPS = 50
_HELD_OUT_EVERY = 5
# Outside these multiples of the routed distance, a trip was a round tour or its meter failed.
_BELIEVABLE_RATIO = (0.7, 3.0)
_MIN_MEDIAN_RATIO = 0.9
# At this multiple of the median time per km, or this fraction, a trip stood parked or its clock failed.
_MAX_TIME_RATIO = 6.0
# An hour leans on its neighbours until it has so many trips.
_MIN_TRIPS_PER_HOUR = 60
# A class is at most this much quicker or slower than the usual road. Searches must allow for the quickest everywhere.
_PACE_RANGE = (0.6, 1.6)
# The pull of each class's pace towards 1, as a share of all trips' weight, so that a rare class is not fitted to noise.
_RIDGE = 0.002
# Paces and paths depend on each other. They are fitted in turn, at most so often, until no pace moves by this much.
_ROUNDS, _SETTLED_PACE = 3, 0.02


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


class _Sample(NamedTuple):
    """Trips on the streets. NaN marks what was not measured."""

    origin: Ints
    destination: Ints
    hour: Ints
    straight_km: Floats
    km: Floats
    hours: Floats

    def take(self, rows: Flags | Ints) -> "_Sample":
        return _Sample._make(values[rows] for values in self)


def paced(streets: Streets, pace: Floats) -> RoadNetwork:
    """Return the network with paced km in place of hours."""
    return replace(streets.network, hours=streets.network.km * pace[streets.road_class])


def fit_streets(streets: Streets, keys: Travel, trips: Recorded | None) -> StreetFit:
    """Fit what the keys leave out. A stated speed holds on every road, so that the shortest path is the quickest."""
    pace, is_open = np.ones(len(ROAD_CLASSES)), None in (keys.speed_kmh, keys.detour_factor)
    sample = _sample(trips, streets.network.nodes) if trips and is_open else None
    if sample is None or len(sample.hour) < _MIN_TRIPS:
        detour, speed = np.full(24, keys.detour_factor or 1.0), np.full(24, keys.speed_kmh or DEFAULT_SPEED_KMH)
        why = "assumed: too few measured trips lie on them"
        return StreetFit(detour, speed, pace, _origin(keys, detour, speed, why, why), pd.DataFrame())
    is_held_out = np.arange(len(sample.hour)) % _HELD_OUT_EVERY == 0
    class_km = _class_km(streets, pace, sample.origin, sample.destination)
    fitted = _believable(sample, class_km.sum(axis=1), ~is_held_out)
    for _ in range(_ROUNDS if keys.speed_kmh is None and np.isfinite(fitted.hours).any() else 0):
        refitted = _class_paces(class_km, fitted, pace)
        if np.abs(refitted - pace).max() < _SETTLED_PACE:
            break
        pace, class_km = refitted, _class_km(streets, refitted, sample.origin, sample.destination)
    models = {
        "streets": (class_km.sum(axis=1), class_km @ pace, keys),
        "straight_line": (sample.straight_km, sample.straight_km, Travel()),
    }
    hourly, errors = {name: _hourly(fitted, *model) for name, model in models.items()}, []
    for name, (km, paced_km, _) in models.items():
        errors += _errors(name, sample.take(is_held_out), km[is_held_out], paced_km[is_held_out], *hourly[name])
    of_detour = _basis(fitted.km, sample.km, "distances", "by hour")
    of_speed = _basis(fitted.hours, sample.hours, "durations", "by hour and class of road")
    origin = _origin(keys, *hourly["streets"], of_detour, of_speed)
    return StreetFit(*hourly["streets"], pace, origin, pd.DataFrame(errors))


def _sample(trips: Recorded, nodes: int) -> _Sample:
    """Draw trips that say something of the streets, in random order."""
    start, end, hours = trips.start, trips.end, np.where(trips.seconds > 0, trips.seconds / HOUR_S, np.nan)
    straight_km = chord_to_arc_km(np.linalg.norm(start.xyz - end.xyz, axis=1))
    is_usable = (np.maximum(start.off_km, end.off_km) <= _MAX_OFF_KM) & (straight_km >= _MIN_KM)
    is_usable &= (start.node != end.node) & (np.isfinite(trips.km) | np.isfinite(hours))
    count = int(_MAX_TRIPS * np.clip(_FULL_SAMPLE_NODES / nodes, _MIN_SAMPLE_SHARE, 1))
    rows = np.random.default_rng(0).permutation(np.flatnonzero(is_usable))[:count]
    return _Sample(start.node, end.node, hour_of_day(trips.start_s), straight_km, trips.km, hours).take(rows)


def _believable(sample: _Sample, shortest_km: Floats, is_fitted: Flags) -> _Sample:
    """Return the sample with NaN for all that is not fitted to: held out, beyond belief, or too rare to rest on."""
    path_km = np.where(is_fitted & (shortest_km > 0), shortest_km, np.nan)
    ratio, hours_per_km = sample.km / path_km, sample.hours / path_km
    # If the typical distance is amiss, as with a wrong unit, those that look right are only the tail of the same fault.
    if not _MIN_MEDIAN_RATIO < _median(ratio) < _BELIEVABLE_RATIO[1]:
        ratio[:] = np.nan
    is_tour, slowness = ratio > _BELIEVABLE_RATIO[1], hours_per_km / _median(hours_per_km)
    has_km = (ratio > _BELIEVABLE_RATIO[0]) & ~is_tour
    # A tour's duration says as little as its distance, but a failed meter leaves the clock right.
    has_hours = (np.maximum(slowness, 1 / slowness) < _MAX_TIME_RATIO) & ~is_tour
    km, hours = (
        np.where(is_kept & (is_kept.sum() >= _MIN_TRIPS / 2), values, np.nan)
        for values, is_kept in ((sample.km, has_km), (sample.hours, has_hours))
    )
    return sample._replace(km=km, hours=hours)


def _median(values: Floats) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan


def _hourly(trips: _Sample, km: Floats, paced_km: Floats, keys: Travel) -> tuple[Floats, Floats]:
    """Return by hour the detour factor and the speed: as stated, else as fitted, else as assumed."""
    detour, speed = np.full(24, keys.detour_factor or 1.0), np.full(24, keys.speed_kmh or DEFAULT_SPEED_KMH)
    if keys.detour_factor is None and np.isfinite(trips.km).any():
        detour = _ratio_of_sums(trips.km, km, trips.hour).clip(1)
    if keys.speed_kmh is None and np.isfinite(trips.hours).any():
        speed = detour / _ratio_of_sums(trips.hours, paced_km, trips.hour)
    return detour, speed


def _basis(fitted: Floats, measured: Floats, quantity: str, how: str) -> str:
    if count := np.isfinite(fitted).sum():
        return f"fitted to {count:,} trips, {how}"
    if np.isfinite(measured).any():
        return f"assumed: too few of the trips' {quantity} agree with the streets"
    return f"assumed: the trips have no {quantity}"


def _origin(keys: Travel, detour: Floats, speed: Floats, of_detour: str, of_speed: str) -> str:
    def span(values: Floats, decimals: int) -> str:
        return " to ".join(dict.fromkeys(f"{value:.{decimals}f}" for value in (values.min(), values.max())))

    return (
        f"Empty drives take the quickest way on the streets, with a detour factor of {span(detour, 2)} "
        f"({'as set' if keys.detour_factor else of_detour}), at {span(speed, 0)} km/h "
        f"({'as set' if keys.speed_kmh else of_speed})."
    )


def _class_km(streets: Streets, pace: Floats, origin: Ints, destination: Ints) -> Floats:
    """Return the km of each trip's quickest path, by trip and road class."""
    paths = quickest_paths(paced(streets, pace), to_xyz(streets.lat, streets.lon), origin, destination)
    cell, cells = paths.path * len(pace) + streets.road_class[paths.link], len(origin) * len(pace)
    return np.bincount(cell, streets.network.km[paths.link], cells).astype(float).reshape(len(origin), -1)


def _class_paces(class_km: Floats, trips: _Sample, pace: Floats) -> Floats:
    """Regress durations, each over its hour's level, on the km by class. Long trips weigh less, as they vary more."""
    rows = np.isfinite(trips.hours)
    as_km = (trips.hours / _ratio_of_sums(trips.hours, class_km @ pace, trips.hour)[trips.hour])[rows]
    weight = 1 / np.sqrt(class_km[rows].sum(axis=1).clip(_MIN_KM))
    pull = np.sqrt(_RIDGE * class_km[rows].sum())
    matrix = np.vstack([class_km[rows] * weight[:, None], pull * np.eye(len(pace))])
    found = lsq_linear(matrix, np.append(as_km * weight, np.full(len(pace), pull)), _PACE_RANGE).x
    return (found * class_km[rows].sum() / (class_km[rows] @ found).sum()).clip(*_PACE_RANGE)


def _ratio_of_sums(measured: Floats, estimate: Floats, hour: Ints) -> Floats:
    """Return by hour the factor that makes the totals agree. A median would leave out detours, which are driven too."""
    rows = np.isfinite(measured)
    apart = np.abs((np.arange(24)[:, None] - np.arange(24) + 12) % 24 - 12)
    is_near = apart[:, None] <= np.arange(13)[:, None]
    is_enough = is_near @ np.bincount(hour[rows], minlength=24) >= min(_MIN_TRIPS_PER_HOUR, rows.sum())
    pooled = is_near[np.arange(24), is_enough.argmax(axis=1)]
    measured_sums, estimate_sums = (pooled @ np.bincount(hour[rows], each[rows], 24) for each in (measured, estimate))
    return measured_sums / estimate_sums


def _errors(
    model: str, trips: _Sample, km: Floats, paced_km: Floats, detour: Floats, speed: Floats
) -> list[dict[str, object]]:
    """Compare a model with all that was measured of these trips, believable or not."""
    estimates = {
        "distance": (km * detour[trips.hour], trips.km),
        "time": (paced_km * (detour / speed)[trips.hour], trips.hours),
    }
    return [
        {
            "model": model,
            "quantity": quantity,
            "trips": int(rows.sum()),
            "median_error": float(np.median(np.abs(estimate[rows] / measured[rows] - 1))),
            "total_error": float(estimate[rows].sum() / measured[rows].sum() - 1),
        }
        for quantity, (estimate, measured) in estimates.items()
        if (rows := measured > 0).any()
    ]
