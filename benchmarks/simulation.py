"""The fleet simulation against NREL's HIVE: `python -m benchmarks.simulation [speed] [scale] [hold]`."""

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measuring import header, real_files, row, run_alone, run_chosen
from benchmarks.peers.hive import CANCEL_S, STRAIGHT_KMH, install_hive, run_hive
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.runs.running import run
from chargeplan.runs.scenarios.files import changed, load_scenario, parse_scenario
from chargeplan.runs.scenarios.starting import starting_scenario
from chargeplan.runs.tested_plans.handoff import as_simulation, simulation_scenario
from chargeplan.studies.simulation.scenario import smallest_scenario
from chargeplan.synthetic.city import generate_trips

SCENARIOS = Path(__file__).resolve().parents[1] / "data" / "scenarios"
REPEATS = 3  # The median of these is reported.
# HIVE simulates one day once, from a cold start.
ONE_RUN = {"simulation.runs": 1, "simulation.warm_up_days": 0, "simulation.baseline": False}
LIKE_HIVE = {
    "travel.speed_kmh": STRAIGHT_KMH,
    "travel.detour_factor": 1,
    "simulation.max_wait_min": CANCEL_S / 60,
    "vehicle.kwh_per_km": 0.17,
    "idling.relocate": False,
    "charging.rule": "fixed",
}
POLICIES: dict[str, dict[str, Any]] = {
    "first come": {},
    "batched": {"dispatch.rule": "batched"},
    # Half of each station's power, so that the limit binds.
    "managed": {"charging.rule": "managed", "charging.site_limit_kw": 100.0},
}
CHICAGO = ("chicago_taxi_2022-03-01.parquet", "chicago_taxi_2022-04-01.parquet")


def stations_among(trips: pd.DataFrame, count: int, chargers: int) -> pd.DataFrame:
    """Return `count` stations of 50 kW at random pickups."""
    at = trips.sample(count, random_state=0)
    return pd.DataFrame(
        {"station_id": at["trip_id"], "lat": at["start_lat"], "lon": at["start_lon"], "chargers": chargers, "kw": 50}
    )


def scenario(folder: Path, trips: pd.DataFrame, stations: pd.DataFrame, changes: dict[str, Any]) -> Scenario:
    """Write the tables to `folder`, and return a scenario of one replication on them."""
    paths = {f"inputs.{name}": folder / f"{name}_{len(trips)}.parquet" for name in ("trips", "stations")}
    for path, table in zip(paths.values(), (trips, stations), strict=True):
        table.to_parquet(path)
    return changed(smallest_scenario(), ONE_RUN | paths | changes)


def driven_straight(trips: pd.DataFrame) -> pd.DataFrame:
    """Return the trips as HIVE drives them: in straight lines, at one speed."""
    km = great_circle_km(trips["start_lat"], trips["start_lon"], trips["end_lat"], trips["end_lon"])
    return trips.assign(
        distance_km=km, end_time=trips["start_time"] + pd.to_timedelta(km / STRAIGHT_KMH * 3600 // 1 + 1, "s")
    )


def speed() -> None:
    """Time a day against HIVE, with each policy."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if (python := install_hive(folder / "hive")) is None:
            return
        header("trips", "vehicles", "policy", "served: HIVE, ours", "HIVE", "whole study", "ratio")
        for count, vehicles in ((2_000, 100), (6_400, 900)):
            trips = driven_straight(generate_trips(count))
            stations = stations_among(trips, 10, 4)
            peer = run_hive(python, trips, stations, vehicles, folder / f"run_{count}")
            for rule, keys in POLICIES.items():
                case = scenario(folder, trips, stations, LIKE_HIVE | {"fleet.vehicles": vehicles} | keys)
                results = [run(case) for _ in range(REPEATS)]
                seconds, served = statistics.median(r.seconds for r in results), results[0].metrics["served"]
                times = f"{peer.seconds:.1f} s", f"{seconds:.2f} s", f"{peer.seconds / seconds:.0f}×"
                row(f"{count:,}", vehicles, rule, f"{peer.served:,}, {served:,}", *times)


def scale() -> None:
    """Measure time and memory on large scenarios, the samples and a real day."""
    header("scenario", "requests a run", "vehicles", "served", "study", "with reading and start-up", "peak memory")
    with tempfile.TemporaryDirectory() as name:
        day, large = generate_trips(6_430), generate_trips(500_000)
        week = {"fleet.vehicles": 900, "simulation.requests": "drawn"}
        cases = {
            "one week, stations given": scenario(Path(name), day, stations_among(day, 20, 4), week),
            "one day, stations given": scenario(
                Path(name), large, stations_among(large, 100, 20), {"fleet.vehicles": 10_000}
            ),
            **{f"{own}.toml": load_scenario(SCENARIOS / f"{own}.toml") for own in ("simulation", "simulation_paper")},
        }
        for path in real_files("chicago_taxi_2022-03-01.parquet"):
            smallest = {"inputs.trips": path, "fleet.vehicles": None, "simulation.runs": None}
            cases[f"{Path(path).name}, defaults"] = changed(smallest_scenario(), smallest)
        for label, case in cases.items():
            started = time.perf_counter()
            result, memory = run_alone(case)
            figures, times = result.metrics, (f"{s:.1f} s" for s in (result.seconds, time.perf_counter() - started))
            row(
                label,
                f"{figures['requests']:,}",
                f"{figures['vehicles']:,}",
                f"{figures['served_share_mean']:.1%}",
                *times,
                memory,
            )


def hold() -> None:
    """Plan each city under the taxi preset, make the plan hold, and play it with another seed."""
    header(
        "trips",
        "study",
        "optimum",
        "tested plan",
        "served",
        "queue",
        "peak over promise",
        "cost over promise",
        "optimum alone",
        "planned and made to hold",
    )
    for path in (None, *real_files(*CHICAGO)):
        for study in ("fleet_size", "siting"):
            keys = {"study": study, "assumptions": "taxi", "inputs.trips": path}
            case = parse_scenario(b"", "The benchmark", str, keys) if path else starting_scenario(study)
            alone, result = run(changed(case, {"hold.enabled": False})), run(case)
            keys, stations = as_simulation(result)
            played = run(simulation_scenario(keys | {"inputs.stations": stations, "seed": 1})).metrics
            plans = result.tables["plans"].set_index("plan")
            row(
                Path(path).stem if path else "sample",
                study,
                *(f"{plans['vehicles'][plan]:,} and {plans['chargers'][plan]:,}" for plan in ("optimum", "tested")),
                f"{played['served_share_mean']:.1%}",
                f"{played['mean_queue_min_mean']:.1f} min",
                *(
                    f"{played[f'{name}_mean'] / played[f'promised_{name}'] - 1:+.1%}"
                    for name in ("peak_kw", "cost_per_day")
                ),
                *(f"{own.seconds:.1f} s" for own in (alone, result)),
            )


if __name__ == "__main__":
    run_chosen(speed, scale, hold)
