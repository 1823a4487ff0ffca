"""Fleet sizing against its peer: `python -m benchmarks.fleet_size [speed] [scale] [quality]`."""

import statistics
import time
from pathlib import Path
from typing import Any

from benchmarks.measuring import header, real_files, row, run_alone, run_chosen
from benchmarks.peers.max_flow_fleet import fleet_by_max_flow, min_deadhead_km
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.running import run
from chargeplan.runs.scenarios.files import changed
from chargeplan.studies.fleet_size.data.days import split_days
from chargeplan.studies.fleet_size.data.inputs import read_inputs
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.model.shareability_network import build_network
from chargeplan.studies.fleet_size.scenario import smallest_scenario
from chargeplan.studies.fleet_size.solve.maximum_matching import minimum_path_cover

SPEED_KMH = 20  # fixed, so that the study and the peer build the same network
DETOUR = 1.3  # likewise
MAX_GAP_MIN = 15  # the study's default
MATCHING_ONLY = {
    "fleet.electric": False,
    "fleet.rest_gap_min": 0,
    "travel.speed_kmh": SPEED_KMH,
    "travel.detour_factor": DETOUR,
}
CHICAGO_DAYS = ("chicago_taxi_2022-03-01.parquet", "chicago_taxi_2022-04-01.parquet")
REPEATS = 3  # the fewest whose median drops an outlier


def scenario(trips: str, changes: dict[str, Any]) -> Any:
    """Return the default scenario for these trips, with `changes`."""
    return changed(smallest_scenario(), {"inputs.trips": trips} | changes)


def speed() -> None:
    """Time the matching and the whole study against maximum flow on the explicit network."""
    header("trips", "count", "edges", "fleet", "peer: graph + solve", "matching", "ratio", "whole study", "ratio")
    dense = real_files("nyc_yellow_2016-03-10_morning.csv.gz", "nyc_debs2015_first_rows_noheader.csv.gz")
    for source in ["synthetic:20000", "synthetic:100000", *dense]:
        case = scenario(source, MATCHING_ONLY)
        inputs = read_inputs(case, Workspace())
        day = max(split_days(inputs.trips.table, 0), key=lambda day: len(day.trips))
        fleet_by_max_flow(day.trips.head(10), SPEED_KMH / DETOUR, MAX_GAP_MIN)  # compiles the peer
        timings = []
        for _ in range(REPEATS):
            peer = fleet_by_max_flow(day.trips, SPEED_KMH / DETOUR, MAX_GAP_MIN)
            started = time.perf_counter()
            vehicles = minimum_path_cover(build_network(day, Roads.of(inputs), MAX_GAP_MIN)).vehicles
            matching_s = time.perf_counter() - started
            result = run(case)
            if not peer.vehicles == vehicles == result.metrics["vehicles"]:
                raise RuntimeError(f"The fleets for {source} differ from the peer's {peer.vehicles}.")
            timings.append((peer.graph_s, peer.solve_s, matching_s, result.seconds))
        graph_s, solve_s, matching_s, study_s = map(statistics.median, zip(*timings, strict=True))
        ours = [
            cell
            for seconds in (matching_s, study_s)
            for cell in (f"{seconds:.2f} s", f"{(graph_s + solve_s) / seconds:.1f}× ({solve_s / seconds:.1f}×)")
        ]
        peer_s = f"{graph_s:.2f} + {solve_s:.2f} s"
        row(Path(source).name, f"{len(day.trips):,}", f"{peer.edges:,}", f"{vehicles:,}", peer_s, *ours)


def scale() -> None:
    """Measure time and memory on the largest days."""
    header("trips", "settings", "fleet", "lower bound", "study", "peak memory")
    small: dict[str, float] = {"vehicle.battery_kwh": 25, "charger.kw": 25}
    cases = [("synthetic:500000", "petrol, no rest", MATCHING_ONLY), ("synthetic:500000", "defaults", {})]
    cases += [("synthetic:500000", "25 kWh, 25 kW", small)]
    chicago = real_files(*CHICAGO_DAYS)
    for source, name, changes in cases + [(source, "defaults", {}) for source in chicago]:
        result, memory = run_alone(scenario(source, changes))
        row(Path(source).name, name, f"{result.objective:,}", f"{result.bound:,}", f"{result.seconds:.1f} s", memory)


def quality() -> None:
    """Compare the deadhead distance with the least that a minimum fleet can have, and with the study's own bound."""
    header("trips", "longest gap", "empty km", "least possible", "excess", "proven bound", "without the auction")
    cases = [("synthetic:5000", 15), ("synthetic:5000", 615), ("synthetic:20000", 15)]
    cases += [(source, 15) for source in real_files("nyc_yellow_2016-03-10_morning.csv.gz")]
    cases += [(source, 615) for source in real_files(*CHICAGO_DAYS)]
    for source, gap_min in cases:
        case = scenario(source, MATCHING_ONLY | {"fleet.max_gap_min": gap_min})
        day, quick = (run(one).tables["days"].sum() for one in (case, changed(case, {"fleet.least_empty_up_to": 0})))
        inputs = read_inputs(case, Workspace())
        days = split_days(inputs.trips.table, 0)
        least = sum(min_deadhead_km(one.trips, SPEED_KMH / DETOUR, gap_min, DETOUR) for one in days)
        km, bound = day["empty_km"], day["empty_km_lower_bound"]
        shares = (f"{other / least - 1:+.1%}" for other in (km, bound, quick["empty_km"]))
        row(Path(source).name, f"{gap_min} min", f"{km:,.0f}", f"{least:,.0f}", *shares)


if __name__ == "__main__":
    run_chosen(speed, scale, quality)
