"""Distances and times between places, and where to draw them."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from chargeplan.domain.arrays import Floats
from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.domain.travel.straight_line import DEFAULT_DETOUR
from chargeplan.solvers.mds import classical_mds
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.trucks.scenario import TruckTravel

Roads: TypeAlias = pd.DataFrame | StreetTravel | None
"""A table of links between the places' ids, or streets, or neither."""


def skim_matrices(places: pd.DataFrame, roads: Roads, travel: TruckTravel) -> tuple[Floats, Floats]:
    """Return km and hours by origin and destination: on the fastest road, or else a straight line with a detour."""
    if isinstance(roads, pd.DataFrame):
        return _road_skims(places["id"], roads, travel.speed_kmh)
    if roads is not None:
        km = _street_km(places, roads)
    elif _all_have(places, "lat"):
        lat, lon = places["lat"].to_numpy(), places["lon"].to_numpy()
        km = great_circle_km(lat[:, None], lon[:, None], lat, lon) * (travel.detour_factor or DEFAULT_DETOUR)
    elif _all_have(places, "x_km"):
        x, y = places["x_km"].to_numpy(), places["y_km"].to_numpy()
        km = np.hypot(x[:, None] - x, y[:, None] - y) * (travel.detour_factor or 1)
    else:
        raise InputError(
            "Give customers and sites the same kind of position (lat and lon, or x and y), or add inputs.links."
        )
    return km, km / travel.speed_kmh


def metric_closure(lengths: Floats) -> Floats:
    """Return the shortest path between each two nodes by way of any others (Floyd-Warshall)."""
    return floyd_warshall(csgraph_from_dense(lengths, null_value=np.inf))


def with_positions(places: pd.DataFrame, km: Floats) -> pd.DataFrame:
    """Return the places with one kind of position. Those without any are laid out by classical MDS of the distances."""
    if _all_have(places, "lat"):
        return places.drop(columns=["x_km", "y_km"], errors="ignore")
    places = places.drop(columns=["lat", "lon"], errors="ignore")
    if _all_have(places, "x_km"):
        return places
    apart = np.where(np.isfinite(km), km, km[np.isfinite(km)].max())
    x, y = classical_mds((apart + apart.T) / 2).T
    return places.assign(x_km=y.round(3), y_km=x.round(3))


def _all_have(places: pd.DataFrame, column: str) -> bool:
    return column in places and bool(places[column].notna().all())


def _street_km(places: pd.DataFrame, travel: StreetTravel) -> Floats:
    if not _all_have(places, "lat"):
        lacking = places["id"][places.reindex(columns=["lat"])["lat"].isna()]
        raise InputError(
            f"On streets, every customer and site needs a lat and a lon, which {', '.join(lacking[:5])}"
            f"{' and others' if len(lacking) > 5 else ''} lack. Add them, or remove inputs.streets."
        )
    snapped = travel.streets.snap(places["lat"], places["lon"])
    return (travel.length_matrices(snapped, snapped)[0] * travel.fit.detour_factor[0]).round(9)


def _road_skims(ids: pd.Series, links: pd.DataFrame, speed_kmh: float) -> tuple[Floats, Floats]:
    ends, nodes = pd.factorize(pd.concat([links["origin"], links["destination"]]))
    points = nodes.get_indexer(ids)
    if (points < 0).any():
        raise InputError(f"No road link touches {', '.join(ids[points < 0][:10])}. Add links, with the same ids.")
    origin, destination = ends.reshape(2, -1)
    link_h = (links.reindex(columns=["minutes"])["minutes"] / 60).fillna(links["distance_km"] / speed_kmh).to_numpy()
    skims = RoadNetwork(len(nodes), origin, destination, links["distance_km"].to_numpy(), link_h).skims(points)
    return skims.km.round(9), skims.hours.round(10)
