"""Fleet sizing's peer: OR-Tools on the explicit shareability network. It shares no code with the study."""

import time
from dataclasses import dataclass

import numba
import numpy as np
import pandas as pd
from ortools.graph.python import max_flow, min_cost_flow

_EARTH_RADIUS_KM = 6371.0088  # the mean radius, which the study's travel rule also uses
_ORDER = ["start_time", "end_time", "trip_id"]  # edges only run forward in it


@dataclass(frozen=True)
class MaxFlowRun:
    """A minimum fleet, with the network's size and the seconds to build and to solve it."""

    vehicles: int
    edges: int
    graph_s: float
    solve_s: float


def fleet_by_max_flow(trips: pd.DataFrame, straight_kmh: float | np.ndarray, max_gap_min: float) -> MaxFlowRun:
    """Find the minimum path cover as a maximum flow through the bipartite graph of drop-offs and pickups.

    `straight_kmh` is speed over detour factor: one number, or 24 by the hour of the drop-off.
    """
    started, count = time.perf_counter(), len(trips)
    first, second, _ = _explicit_network(trips, straight_kmh, max_gap_min, with_km=False)
    source, sink, nodes = 2 * count, 2 * count + 1, np.arange(count, dtype=np.int32)
    flow = max_flow.SimpleMaxFlow()
    for tails, heads in (
        (first, second + count),
        (np.full(count, source), nodes),
        (nodes + count, np.full(count, sink)),
    ):
        flow.add_arcs_with_capacity(tails, heads, np.ones(len(tails), np.int64))
    built = time.perf_counter()
    if flow.solve(source, sink) != flow.OPTIMAL:
        raise RuntimeError("The maximum flow was not found.")
    return MaxFlowRun(count - flow.optimal_flow(), len(first), built - started, time.perf_counter() - built)


def min_deadhead_km(
    trips: pd.DataFrame, straight_kmh: float | np.ndarray, max_gap_min: float, detour: float | np.ndarray = 1.0
) -> float:
    """Return the least deadhead distance of any minimum fleet, by a minimum-cost maximum flow.

    `straight_kmh` and `detour` are each one number, or 24 by the hour of the drop-off.
    """
    trips, count = trips.sort_values(_ORDER).reset_index(drop=True), len(trips)
    first, second, km = _explicit_network(trips, straight_kmh, max_gap_min, with_km=True)
    # Pickups at one place and time have the same edges and share a node, but for those of trips that take no time.
    apart = trips.index.where(trips["start_time"] == trips["end_time"], -1)
    node = (
        trips.assign(row=trips.index).groupby(["start_time", "start_lat", "start_lon", apart])["row"].transform("min")
    )
    pickups = np.bincount(node, minlength=count)
    kept = (pickups > 0)[second]
    first, second, km = first[kept], second[kept], km[kept]
    metres = np.round(km * np.broadcast_to(detour, 24)[trips["end_time"].dt.hour][first] * 1000).astype(np.int64)
    flow = min_cost_flow.SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(first, second + count, np.ones(len(first), np.int64), metres)
    flow.set_nodes_supplies(np.arange(2 * count), np.append(np.ones(count, np.int64), -pickups))
    if flow.solve_max_flow_with_min_cost() != flow.OPTIMAL:
        raise RuntimeError("The cheapest flow was not found.")
    return flow.optimal_cost() / 1000


def _explicit_network(
    trips: pd.DataFrame, straight_kmh: float | np.ndarray, max_gap_min: float, with_km: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each edge's first trip, its second and, if asked for, its straight-line km."""
    trips = trips.sort_values(_ORDER)
    start, end = (trips[name].to_numpy("datetime64[s]").astype(np.int64) for name in ("start_time", "end_time"))
    km_per_s = np.broadcast_to(straight_kmh, 24)[end // 3600 % 24] / 3600
    low = np.maximum(np.searchsorted(start, end), np.arange(1, len(trips) + 1))
    high = np.searchsorted(start, end + max_gap_min * 60, side="right")
    return _edges(_on_sphere(trips, "start"), _on_sphere(trips, "end"), start, end, km_per_s, low, high, with_km)


def _on_sphere(trips: pd.DataFrame, side: str) -> np.ndarray:
    lat, lon = np.radians(trips[f"{side}_lat"].to_numpy()), np.radians(trips[f"{side}_lon"].to_numpy())
    return _EARTH_RADIUS_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


@numba.njit(cache=True)
def _edges(
    pickup: np.ndarray,
    dropoff: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    km_per_s: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    with_km: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    # Room for every pair in the window; memory that is never written is never used.
    room = np.maximum(high - low, 0).sum()
    first, second, lengths = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room * with_km)
    found = 0
    for one in range(len(start)):
        x, y, z = dropoff[one]
        for other in range(low[one], high[one]):
            reach = (start[other] - end[one]) * km_per_s[one]
            chord2 = (pickup[other, 0] - x) ** 2 + (pickup[other, 1] - y) ** 2 + (pickup[other, 2] - z) ** 2
            if chord2 > reach * reach:
                continue
            km = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(chord2) / (2 * _EARTH_RADIUS_KM))
            if km <= reach:
                first[found], second[found] = one, other
                if with_km:
                    lengths[found] = km
                found += 1
    return first[:found], second[:found], lengths[:found]
