"""The depot study: `python -m benchmarks.depot [against_mip] [files] [month]`."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measuring import header, real_files, row, run_alone, run_chosen
from benchmarks.peers.depot_mip import solve_depot
from chargeplan.domain.result import Result
from chargeplan.domain.time import to_times
from chargeplan.readers.depot.clocks import clock_text
from chargeplan.runs.running import run
from chargeplan.runs.samples import sample_scenario_file
from chargeplan.runs.scenarios.files import changed, load_scenario
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.synthetic.duties import generate_duties

MAX_PEER_S = 120
FEEDS = ("alhambra.zip", "riogrande.zip", "barrie.zip", "cairns.zip")
DUTY_SETS = {
    "fleet1-beverage-delivery_veh_schedules.csv": "truck",
    "fleet3-food-delivery_veh_schedules.csv": "truck",
    "fleetdna_delivery_vans.csv": "van",
}
TARIFF = "sce_tou8_option_d.json"


def _scenario(folder: str, keys: dict[str, Any]) -> Any:
    path = Path(folder) / "scenario.toml"
    path.write_text('study = "depot"\n', encoding="utf-8")
    return load_scenario(path, keys)


def _written(duties: pd.DataFrame, folder: str, first_day: str = "") -> Path:
    """Write generated duties as one repeating day, or from this date on."""
    times: dict[str, Any] = {end: duties[f"{end}_s"] for end in ("leaves", "returns")}
    for end, seconds in times.items():
        since_s = np.datetime64(first_day or "1970-01-01", "s").astype(np.int64)
        times[end] = to_times(seconds.to_numpy() + since_s) if first_day else clock_text(seconds)
    duties[["vehicle_id", "distance_km"]].assign(**times).to_csv(path := Path(folder) / "duties.csv", index=False)
    return path


def _gap(result: Result) -> str:
    return "none" if result.gap is None else f"{result.gap:.1%}"


def against_mip() -> None:
    """Time the whole study against one MIP that stops when it has proven the same gap."""
    header("vehicles", "study", "chargers", "gap", "MIP", "its chargers", "its gap", "its cost over ours", "ratio")
    tariff = load_scenario(sample_scenario_file("depot")).model_dump()["tariff"]
    keys = {"assumptions": "bus", "depot.keep_vehicles": True, "charger.kw": 150, "connection.price_per_kw": 0}
    keys |= {"connection.transformer_price": 0} | {f"tariff.{key}": value for key, value in tariff.items() if value}
    for vehicles in (10, 30, 100):
        duties = generate_duties(vehicles)
        duties[["leaves_s", "returns_s"]] = (duties[["leaves_s", "returns_s"]] / 900).round() * 900
        with tempfile.TemporaryDirectory() as folder:
            scenario = _scenario(folder, keys | {"inputs.duties": _written(duties, folder)})
            ours = run(scenario)
        own, started = (f"{ours.seconds:.2f} s", ours.metrics["chargers"], _gap(ours)), time.perf_counter()
        try:
            peer = solve_depot(duties, scenario, ours.gap or 0.0, started + MAX_PEER_S)
        except NoOptimumError:
            row(vehicles, *own, f"no plan in {MAX_PEER_S} s", "", "", "", f"over {MAX_PEER_S / ours.seconds:.0f}×")
            continue
        seconds, dearer = time.perf_counter() - started, peer.cost / ours.metrics["cost_per_year"] - 1
        theirs = f"{seconds:.1f} s", peer.chargers, f"{1 - peer.bound / peer.cost:.1%}", f"{dearer:+.1%}"
        row(vehicles, *own, *theirs, f"{seconds / ours.seconds:.0f}×")


def files() -> None:
    """Time the sample, and each real file under its preset and one real tariff."""
    header("work", "trips or duties", "electric (bound)", "on fuel", "all on fuel", "chargers", "gap", "time")
    with tempfile.TemporaryDirectory() as folder:
        cases = {"the sample": load_scenario(sample_scenario_file("depot"))}
        for tariff in real_files(TARIFF, folder="data/tariffs"):
            for path in real_files(*FEEDS, folder="data/gtfs"):
                cases[path] = _scenario(folder, {"assumptions": "bus", "inputs.gtfs": path, "tariff.file": tariff})
            for path, preset in zip(real_files(*DUTY_SETS, folder="data/depot"), DUTY_SETS.values(), strict=True):
                cases[path] = _scenario(folder, {"assumptions": preset, "inputs.duties": path, "tariff.file": tariff})
    for name, scenario in cases.items():
        result = run(scenario)
        figures = result.metrics
        row(
            Path(name).name,
            figures.get("trips", figures["duties"]),
            f"{figures['electric_vehicles']} ({figures['electric_vehicles_bound']})",
            figures["vehicles"] - figures["electric_vehicles"],
            figures["vehicles_unlimited_range"],
            f"{figures['chargers']} × {figures['charger_kw']:g} kW",
            _gap(result),
            f"{result.seconds:.1f} s",
        )


def month() -> None:
    """Time 500 generated buses over the 30 days from 1 July, each run in a process of its own."""
    header("vehicles", "chargers", "built", "moves a day", "gap", "time", "memory")
    for tariff in real_files(TARIFF, folder="data/tariffs"):
        with tempfile.TemporaryDirectory() as folder:
            duties = _written(generate_duties(500, 30), folder, "2025-07-01")
            scenario = _scenario(folder, {"assumptions": "bus", "inputs.duties": duties, "tariff.file": tariff})
            for keeps in (True, False):
                for chargers in (500, None):
                    result, memory = run_alone(
                        changed(scenario, {"depot.keep_vehicles": keeps, "depot.chargers": chargers})
                    )
                    figures = result.metrics
                    row(
                        "kept" if keeps else "chosen",
                        "one each" if chargers else "chosen",
                        f"{figures['chargers']} × {figures['charger_kw']:g} kW",
                        f"{figures['moves_per_day']:,.0f}",
                        _gap(result),
                        f"{result.seconds:.0f} s",
                        memory,
                    )


if __name__ == "__main__":
    run_chosen(against_mip, files, month)
