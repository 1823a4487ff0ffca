"""Fleet sizing on streets, against Dijkstra's algorithm and a matching on the explicit graph of trips."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, maximum_bipartite_matching

import chargeplan
from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.travel.geo import great_circle_km
from tests.support import EASY, MIDNIGHT, PETROL, road_trips, size, written

SIDE = 9
START, END, PLACE = ["start_lat", "start_lon"], ["end_lat", "end_lon"], ["lat", "lon"]


def straight(start, end):
    return great_circle_km(start[:, :1], start[:, 1:], *end.T)


class Town:
    """A crooked grid of one-way rows and two-way columns, some of which are quick."""

    def __init__(self, seed, folder):
        self.random = random = np.random.default_rng(seed)
        grid = np.arange(SIDE**2).reshape(SIDE, SIDE)
        self.nodes = (48, 11) + 0.005 * (np.indices(grid.shape).reshape(2, -1).T + random.uniform(0, 0.3, (SIDE**2, 2)))
        lines = [(row[:: (-1) ** at], "local", f"Row {at}") for at, row in enumerate(grid)]
        for at, column in enumerate(grid.T):
            lines += [(column[::way], "local" if at % 3 else "primary", f"Column {at}") for way in (1, -1)]
        rows = [(*pair, kind, name) for line, kind, name in lines for pair in pairwise(line)]
        self.links = links = pd.DataFrame(rows, columns=["origin", "destination", "kind", "name"])
        direct = straight(self.nodes, self.nodes)[links["origin"], links["destination"]]
        links["distance_km"] = (direct * random.uniform(1, 1.3, len(links))).round(6)
        table = links.assign(oneway=True, highway=links["kind"].replace({"local": "residential"})).drop(columns="kind")
        self.keys = {
            "inputs.streets": written(table, folder / "links.csv"),
            "inputs.nodes": written(
                pd.DataFrame(self.nodes, columns=PLACE).assign(node=grid.ravel()), folder / "nodes.csv"
            ),
        }

    def lengths(self, start, end, pace):
        """The km and paced km from each start to each end."""
        ends, km = (
            (self.links["origin"].to_numpy(np.int32), self.links["destination"].to_numpy(np.int32)),
            self.links["distance_km"],
        )
        paced, before = dijkstra(csr_array((km * self.links["kind"].map(pace), ends)), return_predecessors=True)
        link_km, path_km, every = csr_array((km, ends)).toarray(), np.zeros_like(paced), np.arange(len(paced))
        for node in np.argsort(paced, axis=1).T[1:]:
            path_km[every, node] = path_km[every, before[every, node]] + link_km[before[every, node], node]
        off = [straight(points, self.nodes) for points in (start, end)]
        pair = np.ix_(*(each.argmin(axis=1) for each in off))
        out = np.ix_(*(each.min(axis=1) * (each.min(axis=1) > 0.5) for each in off))
        direct = straight(start, end)
        beyond = np.maximum(1.2 * (out[0] + out[1]), 0.98 * direct - path_km[pair])
        return [np.where(out[0] * out[1] > 0, 1.2 * direct, each[pair] + beyond) for each in (path_km, paced)]

    def trips(self, count=400):
        """Most lie near a node, some between nodes and some outside. They are slower by the hour."""
        spread = self.random.choice([0.0004, 0.002, 0.02], (2, count, 1), p=[0.75, 0.15, 0.1])
        start, end = self.random.choice(self.nodes, (2, count)) + spread * self.random.normal(size=(2, count, 2))
        km, paced = (each.diagonal() for each in self.lengths(start, end, {"primary": 0.6, "local": 1.2}))
        start_s = self.random.integers(7 * 3600, 10 * 3600, count)
        end_s = start_s + 1 + (paced * start_s / 200).astype(int)
        times = {
            "start_time": MIDNIGHT + pd.to_timedelta(start_s, "s"),
            "end_time": MIDNIGHT + pd.to_timedelta(end_s, "s"),
        }
        return pd.DataFrame(np.hstack([start, end]), columns=START + END).assign(
            trip_id=range(count), distance_km=1.1 * km, **times
        )


def fitted_pace(result):
    speeds = result.tables["street_speeds"].iloc[0]
    return {kind: speeds["speed_kmh"] / speeds[f"{kind}_kmh"] for kind in ("primary", "local")}


def test_the_shared_case(shared):
    folder = shared / "cases/fleet_size_streets"
    result = chargeplan.run(chargeplan.load_scenario(folder / "scenario.toml"))
    assert result.metrics["vehicles"] == json.loads((folder / "expected.json").read_text())["vehicles"] == 146
    assert not any(note.startswith("Empty drives: speed") for note in result.notes)


@pytest.mark.parametrize(("seed", "gap_min"), list(enumerate([5, 10, 15, 15, 30, 120])))
def test_the_fleet_and_its_least_empty_driving_agree_with_the_explicit_graph(tmp_path, seed, gap_min):
    town = Town(seed, tmp_path)
    trips = town.trips()
    result = size(trips, tmp_path, PETROL | town.keys | {"fleet.max_gap_min": gap_min})
    trips = trips[trips["trip_id"].isin(result.tables["assignments"]["trip_id"].astype(int))]
    pace, figures = fitted_pace(result), result.metrics
    assert pace["primary"] < 0.9 * pace["local"]
    km, paced = town.lengths(trips[END].to_numpy(), trips[START].to_numpy(), pace)
    hourly = result.tables["travel"].iloc[trips["end_time"].dt.hour]
    detour, speed = hourly[["detour_factor"]].to_numpy(), hourly[["speed_kmh"]].to_numpy()
    gap_s = (trips["start_time"].to_numpy() - trips[["end_time"]].to_numpy()) / np.timedelta64(1, "s")

    def edges(faster):
        return (paced * detour / speed / faster * 3600 <= gap_s) & (gap_s <= gap_min * 60)

    for metric, faster in (("vehicles", 1), ("vehicles_after_congestion", 1 + figures["speed_change"])):
        assert figures[metric] == (maximum_bipartite_matching(csr_array(edges(faster))) < 0).sum()
    cost = np.where(edges(1), km * detour, 1e5)
    taken = cost[linear_sum_assignment(cost)]
    least = taken[taken < 1e5].sum()
    assert 0.9 * least <= figures["empty_km_lower_bound_per_day"] <= least + 1e-3
    assert least - 1e-3 <= figures["empty_km_unlimited_range_per_day"] <= 1.05 * least


@pytest.mark.parametrize("with_candidates", [False, True])
def test_vehicles_charge_at_the_named_station_that_is_nearest_by_road(tmp_path, with_candidates):
    town = Town(7, tmp_path)
    trips, sites = town.trips(), pd.DataFrame(town.nodes[::4] + 0.0003, columns=PLACE)
    sites["name"] = [f"Car park {number}" for number in sites.index]
    keys = {"vehicle.battery_kwh": 6, "stations.mean_drive_km": 1, "stations.p95_drive_km": 5}
    keys |= {"inputs.candidates": written(sites, tmp_path / "sites.csv")} if with_candidates else {}
    result = size(trips, tmp_path, town.keys | keys)
    stations, stops = result.tables["stations"], result.tables["charging"]
    dropoffs = trips.iloc[stops["after_trip_id"].astype(int)]
    km = town.lengths(dropoffs[END].to_numpy(), stations[PLACE].to_numpy(float), fitted_pace(result))[0]
    detour = result.tables["travel"]["detour_factor"].to_numpy()[dropoffs["end_time"].dt.hour]
    assert stops["drive_km"].to_numpy() == pytest.approx(km.min(axis=1) * detour, abs=1e-3)
    assert len(stations) > 1 and (stops["reason"] != "end of day").any()
    assert list(result.plan.stations["name"]) == list(stations["name"])
    if with_candidates:
        assert sites.set_index("name").loc[stations["name"]].to_numpy() == pytest.approx(
            stations[PLACE].to_numpy(float)
        )
    else:
        off_km = straight(stations[PLACE].to_numpy(float), town.nodes).min(axis=1)
        assert ((off_km < 1e-6) | (off_km > 0.5)).all() and stations["name"][off_km < 1e-6].str.contains("Row").all()


def test_candidates_without_streets_bound_where_stations_go(tmp_path):
    sites = pd.DataFrame({"lat": [40.1, 40.5], "lon": -100.0, "name": ["Near", "Far"]})
    keys = EASY | {"inputs.candidates": written(sites, tmp_path / "sites.csv")}
    trips = road_trips((0, 10, 0, 5), (20, 30, 5, 0))
    result = size(trips, tmp_path, keys)
    assert list(result.tables["stations"]["name"]) == ["Near"]
    assert any("miss their targets" in warning for warning in result.warnings)
    with pytest.raises(InfeasibleError, match=r"takes 22\.2 km"):
        size(trips, tmp_path, keys | {"vehicle.battery_kwh": 3})
