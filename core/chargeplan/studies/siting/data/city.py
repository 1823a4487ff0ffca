"""Zones, the routes between them and a day's demand, whether they come from trips or from tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.travel.geo import to_xyz
from chargeplan.readers.places.zones import containing_zones

# A zone without a shape holds the points this near its centre, however close the next zone is.
_MIN_RADIUS_KM = 2.0
# Its multiples, modulo 1, are spread evenly however many are taken.
GOLDEN_RATIO_STEP = 0.6180339887


@dataclass(frozen=True)
class ZonedCity:
    """The paper's road graph and travel requests, in kilometres and minutes."""

    zones: pd.DataFrame
    """zone, name, lat, lon."""
    routes: pd.DataFrame
    """origin and destination, as rows of `zones`; distance_km, minutes."""
    demand: Floats
    """Trips by route and step."""
    shapes: np.ndarray | None
    """Shapely geometries by zone, where the zones have them."""
    outlines: pd.DataFrame
    """The shapes' corners, for maps."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    above_mean_day: float = 0.0
    """The share by which the day's trips exceed those of a trip file's mean day."""
    applies: Flags | None = None
    """By route and step, whether a drive may leave on it. Without it, every route holds all day."""


def locate(lat: Floats, lon: Floats, zones: pd.DataFrame, shapes: np.ndarray | None) -> tuple[Ints, Flags]:
    """Return each point's zone, or else the nearest, and whether the point lies in it.

    A zone without a shape reaches as far as the next zone's centre.
    """
    centres = KDTree(to_xyz(zones["lat"], zones["lon"]))
    km, zone = centres.query(to_xyz(lat, lon))
    inside = km <= np.maximum(centres.query(centres.data, k=2)[0][:, 1], _MIN_RADIUS_KM)[zone]
    if shapes is None:
        return zone, inside
    holder = containing_zones(lat, lon, shapes)
    is_held = holder >= 0
    return np.where(is_held, holder, zone), is_held | (inside & ~(shapely.area(shapes) > 0)[zone])


def counts_by_step(route: Ints, step: Ints, trips: Floats | None, routes: int, steps: int) -> Floats:
    """Sum records of `trips`, or of one trip each, by route and step."""
    return np.bincount(route * steps + step, trips, routes * steps).reshape(routes, steps).astype(float)


def integer_demand(demand: Floats) -> Floats:
    """Round trips by route and step cumulatively, so that every route, and the day, keeps its total to within one."""
    floor = np.floor(demand + 1e-9)
    fraction = np.maximum(demand - floor, 0)
    route_total = fraction.sum(axis=1)
    rounded_total = np.diff(np.floor(np.cumsum(route_total) + 0.5), prepend=0)
    cumulative = np.cumsum(fraction, axis=1) * (rounded_total / np.maximum(route_total, 1e-12))[:, None]
    # Routes start at evenly spread offsets; else all would round up in the same steps.
    offset = (np.arange(len(demand))[:, None] * GOLDEN_RATIO_STEP + 0.5) % 1
    return floor + np.diff(np.floor(cumulative + offset.clip(1e-6, 1 - 1e-6)), axis=1, prepend=0)
