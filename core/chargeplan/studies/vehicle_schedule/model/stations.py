"""The stations that vehicles may use: those of a list, or ones placed greedily where the vehicles stand idle most."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.travel.geo import chord_to_arc_km, to_xyz
from chargeplan.streets.places import StationPlaces
from chargeplan.studies.vehicle_schedule.model.vehicle_days import VehicleDay

ON_THE_SPOT_KM = 0.1  # a station this near needs no deadhead
_POWER_CLASSES_KW = (25, 100)  # each class offers its nearest station, so a slow one next door hides no fast one
_CELL_KM = 0.05  # idle time is summed in cells of this size, which sets how exactly a station is placed
_CATCHMENT_KM = 0.3  # idle time this near counts towards a place
_MIN_SPACING_KM = 0.6  # keeps the catchments of two stations apart
_MAX_CELLS = 20_000  # only the idlest cells are searched, which bounds the pairs of neighbours
_BUSY_WEIGHT = 1e-9  # busy time only settles where a fleet that is never free gets its station


class AvailableStations:
    """A clean stations table, as arrays by station. A placed station has infinitely many chargers."""

    def __init__(self, table: pd.DataFrame, height_m: Floats) -> None:
        self.table, self.height_m = table, height_m
        self.lat, self.lon, self.kw, self.chargers = table[["lat", "lon", "kw", "chargers"]].to_numpy(float).T
        power_class = np.searchsorted(_POWER_CLASSES_KW, self.kw, side="right")
        members = [np.flatnonzero(power_class == one) for one in np.unique(power_class)]
        self._trees = [(rows, KDTree(to_xyz(self.lat[rows], self.lon[rows]))) for rows in members]

    def km_from(self, lat: Floats, lon: Floats) -> Floats:
        """Return the straight-line distance from each position to its nearest station."""
        return chord_to_arc_km(np.min([tree.query(to_xyz(lat, lon))[0] for _, tree in self._trees], axis=0))

    def nearest(self, lat: Floats, lon: Floats, count: int) -> list[Ints]:
        """Return, for each power class, up to `count` stations in order of the straight line, by position and rank."""
        xyz = to_xyz(lat, lon)
        return [rows[tree.query(xyz, list(range(1, min(count, len(rows)) + 1)))[1]] for rows, tree in self._trees]


def station_heights(table: pd.DataFrame, days: list[VehicleDay]) -> Floats:
    """Return each station's height in metres: that of the nearest point of any trace, or NaN without heights."""
    known = [day for day in days if not np.isnan(day.height_m[0])]
    if not known:
        return np.full(len(table), np.nan)
    lat, lon, height = np.hstack([np.array([day.lat, day.lon, day.height_m]) for day in known])
    moved = np.append(True, (np.diff(lat) != 0) | (np.diff(lon) != 0))
    tree = KDTree(to_xyz(lat[moved], lon[moved]), balanced_tree=False)
    return height[moved][tree.query(to_xyz(table["lat"], table["lon"]))[1]]


def place_stations(
    days: list[VehicleDay],
    count: int,
    kw: float,
    cruising_weight: float,
    places: StationPlaces | None,
    existing: AvailableStations | None = None,
) -> pd.DataFrame:
    """Place stations greedily by idle time covered, apart from each other and from `existing` ones that are as fast.

    A minute of driving empty weighs `cruising_weight` times a minute of standing. Each then moves to the nearest of
    the `places`.
    """
    lat, lon, km, is_busy = np.hstack([np.array([day.lat[:-1], day.lon[:-1], day.km, day.is_busy]) for day in days])
    xyz = to_xyz(lat, lon)
    weight = np.where(is_busy, _BUSY_WEIGHT, np.where(km < 1e-9, 1, cruising_weight))

    # Each cell is represented by its idlest point, and the cells are ordered by their idle time.
    cells = pd.DataFrame(np.floor(xyz / _CELL_KM).astype(int)).groupby([0, 1, 2]).ngroup().to_numpy()
    by_weight = np.argsort(weight, kind="stable")
    point = np.zeros(cells.max() + 1, int)
    point[cells[by_weight]] = by_weight
    idle = np.bincount(cells, weight)
    idlest = np.argsort(-idle, kind="stable")[:_MAX_CELLS]
    point, idle = point[idlest], idle[idlest]
    tree = KDTree(xyz[point])
    pairs = tree.query_pairs(_CATCHMENT_KM, output_type="ndarray")
    covered = idle + np.bincount(pairs.ravel(), idle[pairs[:, ::-1]].ravel(), len(idle))

    is_open = np.ones(len(point), bool)
    if existing is not None and (rivals := existing.kw >= kw).any():
        is_open = KDTree(to_xyz(existing.lat[rivals], existing.lon[rivals])).query(xyz[point])[0] > _MIN_SPACING_KM
    chosen: list[int] = []
    while len(chosen) < count and is_open.any():
        centre = int(np.argmax(np.where(is_open, covered, -1)))
        # Within the best catchment, the very spot where vehicles stand longest.
        spot = min(cell for cell in tree.query_ball_point(xyz[point[centre]], _CATCHMENT_KM) if is_open[cell])
        chosen.append(point[spot])
        is_open[tree.query_ball_point(xyz[point[spot]], _MIN_SPACING_KM)] = False
    sites = pd.DataFrame({"lat": lat[chosen], "lon": lon[chosen], "name": ""})
    if places and chosen:
        sites = _moved(sites, places, kw, existing)
    ids = [f"{'placed' if existing is None else 'new'}-{number + 1}" for number in range(len(sites))]
    place = {axis: sites[axis].to_numpy(float).round(6) for axis in ("lat", "lon")}
    return pd.DataFrame({"station_id": ids, **place, "chargers": np.inf, "kw": kw, "name": sites["name"].to_numpy()})


def _moved(ideal: pd.DataFrame, places: StationPlaces, kw: float, existing: AvailableStations | None) -> pd.DataFrame:
    """Move the points to distinct places. Candidate sites that have as fast a station already are passed over."""
    if places.candidates is not None:
        sites = places.candidates
        if existing is not None and (rivals := existing.kw >= kw).any():
            taken = KDTree(to_xyz(existing.lat[rivals], existing.lon[rivals]))
            sites = sites[taken.query(to_xyz(sites["lat"], sites["lon"]))[0] > ON_THE_SPOT_KM]
        if sites.empty:
            return ideal[:0]
        places = replace(places, candidates=sites)
    if len(ideal) > places.most:
        ideal = ideal[: int(places.most)]
    return places.nearest(ideal["lat"], ideal["lon"]).drop_duplicates(["lat", "lon"])
