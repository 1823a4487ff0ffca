"""Routing against SciPy's Dijkstra, and fleet sizing on streets: `python -m benchmarks.streets [routing] [studies]`."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from benchmarks.fleet_size import scenario
from benchmarks.measuring import header, real_files, row, run_alone, run_chosen
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.domain.travel.streets import ROAD_CLASSES, Streets
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.streets.reader import read_streets
from chargeplan.readers.trips.options import TripOptions
from chargeplan.readers.trips.reader import read_trips
from chargeplan.runs.running import load_compiled_code, run
from chargeplan.solvers.routing.costs import sparse_graph
from chargeplan.solvers.routing.preparation import build_router
from chargeplan.solvers.routing.queries import route
from chargeplan.streets.calibration import fit_streets, paced
from chargeplan.streets.travel import StreetTravel
from chargeplan.streets.warm_up import warm_up
from chargeplan.synthetic.city import to_degrees
from chargeplan.synthetic.streets import city_streets

NODES, TRIPS = 200_000, 100_000
CITY_NODES = 230_000  # the generator then makes just over NODES
PACE = np.array([0.6, 0.9, 1.0, 1.1, 1.3])  # about what Manhattan's trips give
GRID_KM = 32  # as wide as the synthetic city
NEAR_KM = 3
SEARCHES = 40  # SciPy's time for all origins is scaled up from so many
CHECKED = 200  # near and random destinations of each search
MANHATTAN = ("manhattan_2020_edges.csv", "manhattan_2020_nodes.csv")
MORNING = "nyc_yellow_2016-03-10_morning.csv.gz"


def plain_grid() -> Streets:
    """Return a jittered grid of equal streets. It is the hard case, since no road draws the long paths together."""
    side = math.ceil(NODES**0.5)
    node, jitter = np.arange(side**2).reshape(side, side), np.random.default_rng(0).uniform(-0.2, 0.2, (side**2, 2))
    lat, lon = to_degrees(((np.indices(node.shape).reshape(2, -1).T + jitter) / side - 0.5) * GRID_KM)
    ends = np.hstack([np.array([lines[:-1].ravel(), lines[1:].ravel()]) for lines in (node, node.T)])
    tail, head = np.hstack([ends, ends[::-1]])
    km = great_circle_km(lat[tail], lon[tail], lat[head], lon[head])
    shapes = np.full(len(km), ""), np.zeros(len(km) + 1, np.int64), np.zeros((0, 2))
    return Streets(RoadNetwork(side**2, tail, head, km, km), lat, lon, np.full(len(km), len(PACE) - 1), *shapes)


def large_networks() -> Iterator[tuple[str, Streets]]:
    """Yield the synthetic networks, one at a time."""
    yield "synthetic city", city_streets(CITY_NODES)
    yield "synthetic plain grid", plain_grid()


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return what a function returns, and its seconds."""
    started = time.perf_counter()
    return function(*arguments), time.perf_counter() - started


def routing() -> None:
    """Time preparation and queries, and then both for random trips against one of SciPy's searches for each origin."""
    columns = "preparation", "size", f"query within {NEAR_KM} km", "random query", "SciPy's search"
    header("network", "nodes", *columns, f"{TRIPS:,} trips: SciPy", "ours", "ratio", "largest difference")
    if files := real_files(*MANHATTAN, folder="data/streets"):
        _routing_row("Manhattan", read_streets(Path(files[0]), StreetOptions(), Path(files[1])).streets)
    for name, streets in large_networks():
        _routing_row(name, streets)


def _routing_row(name: str, streets: Streets) -> None:
    network, random = paced(streets, PACE), np.random.default_rng(0)
    router, preparation_s = timed(build_router, network)
    travel = StreetTravel(streets, fit_streets(streets, Travel(), None), router)
    nodes = streets.snap(streets.lat, streets.lon)
    origin, destination = random.integers(0, network.nodes, (2, TRIPS))
    random_s = timed(travel.lengths, nodes.take(origin), nodes.take(destination))[1]
    # Bursts from one origin, as a matching asks them.
    sources = origin[:SEARCHES]
    around = [np.flatnonzero(np.linalg.norm(nodes.xyz - nodes.xyz[source], axis=1) < NEAR_KM) for source in sources]
    near = np.array([random.choice(each, TRIPS // SEARCHES) for each in around])
    near_s = timed(travel.lengths, nodes.take(sources.repeat(near.shape[1])), nodes.take(near.ravel()))[1]
    links = pd.Series(network.hours).groupby([network.tail, network.head]).min().reset_index()
    graph = sparse_graph(network.nodes, *(links[column].to_numpy() for column in links))
    exact, searches_s = timed(lambda: dijkstra(graph, indices=sources))
    checked = np.hstack([near[:, :CHECKED], destination[: SEARCHES * CHECKED].reshape(SEARCHES, -1)])
    found = [[route(router, source, to)[1] for to in ends] for source, ends in zip(sources, checked, strict=True)]
    difference_km = np.abs(found - np.take_along_axis(exact, checked, axis=1))
    theirs_s, ours_s = searches_s / SEARCHES * len(np.unique(origin)), preparation_s + random_s
    row(
        name,
        f"{network.nodes:,}",
        f"{preparation_s:.2f} s",
        f"{sum(np.asarray(field).nbytes for field in router) / 1e6:.0f} MB",
        *(f"{seconds / TRIPS * 1e6:.2f} µs" for seconds in (near_s, random_s)),
        f"{searches_s / SEARCHES * 1e3:.1f} ms",
        *(f"{seconds:,.2f} s" for seconds in (theirs_s, ours_s)),
        f"{theirs_s / ours_s:.1f}×",
        f"{difference_km.max() * 1e6:.1f} mm",
    )


def studies() -> None:
    """Time fleet sizing with its defaults, from reading the files to the result, beside the straight line."""
    header("network", "trips", "fleet: straight line", "streets", "straight line", "streets", "ratio", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        if files := real_files(*MANHATTAN, folder="data/streets"):
            trips = _repeated_morning(Path(folder))
            _study_row("Manhattan", "a real morning, repeated", _whole_run_alone(trips), trips, files)
        trips = f"synthetic:{TRIPS}"
        straight = _whole_run_alone(trips)
        for name, streets in large_networks():
            _study_row(name, "synthetic", straight, trips, _written(streets, Path(folder)))


def _study_row(name: str, kind: str, straight: tuple[Result, str], trips: str, files: list[str]) -> None:
    (plain, _), (result, memory) = straight, _whole_run_alone(trips, *files)
    fleets, times = (
        (f"{each.objective:,}" for each in (plain, result)),
        (f"{each.seconds:.1f} s" for each in (plain, result)),
    )
    row(name, f"{TRIPS:,}: {kind}", *fleets, *times, f"{result.seconds / plain.seconds:.1f}×", memory)


def _whole_run_alone(trips: str, *files: str) -> tuple[Result, str]:
    return run_alone(scenario(trips, dict(zip(("inputs.streets", "inputs.nodes"), files, strict=False))), _whole_run)


def _whole_run(case: Scenario) -> Result:
    """A result's own seconds leave out reading the files, which is where the streets are fitted and prepared."""
    load_compiled_code(case.study)
    warm_up()
    result, seconds = timed(run, case)
    return replace(result, seconds=seconds)


def _repeated_morning(folder: Path) -> str:
    """Write a day of trips at the density of a real rush hour, by playing that again and again."""
    table = read_trips(Path(*real_files(MORNING)), TripOptions(), Travel()).table
    table = table[table["start_time"].dt.date == table["start_time"].max().date()].drop(columns="trip_id")
    span = table["start_time"].max() - table["start_time"].min()
    copies = (
        table.assign(start_time=table["start_time"] + turn * span, end_time=table["end_time"] + turn * span)
        for turn in range(TRIPS // len(table) + 1)
    )
    pd.concat(copies).head(TRIPS).to_csv(folder / "trips.csv", index=False)
    return str(folder / "trips.csv")


def _written(streets: Streets, folder: Path) -> list[str]:
    network, links, nodes = streets.network, folder / "links.csv", folder / "nodes.csv"
    highway = np.array([*ROAD_CLASSES[:-1], "residential"])[streets.road_class]
    ends = {"origin": network.tail, "destination": network.head}
    pd.DataFrame(ends | {"distance_km": network.km, "highway": highway, "oneway": True}).to_csv(links, index=False)
    pd.DataFrame({"lat": streets.lat, "lon": streets.lon}).to_csv(nodes, index_label="node")
    return [str(links), str(nodes)]


if __name__ == "__main__":
    run_chosen(routing, studies)
