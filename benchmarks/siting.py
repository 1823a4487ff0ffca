"""Station siting: `python -m benchmarks.siting [speed] [scale] [interior_point]`."""

import statistics
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from ortools.math_opt.python import mathopt

from benchmarks.measuring import header, real_files, row, run_alone, run_chosen
from chargeplan.domain.arrays import Floats
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.running import run
from chargeplan.runs.scenarios.files import changed, load_scenario
from chargeplan.solvers.jit.threads import one_blas_thread
from chargeplan.solvers.lp.program import LinearProgram
from chargeplan.solvers.structured.interior_point import InteriorPoint
from chargeplan.studies.siting.data.inputs import read_inputs
from chargeplan.studies.siting.model.build_problem import build_problem
from chargeplan.studies.siting.model.linear_program import build_model
from chargeplan.studies.siting.scenario import Inputs, SitingScenario
from chargeplan.studies.siting.solve.relaxation import TOLERANCE
from chargeplan.synthetic.city import TRIPS_BY_HOUR, to_degrees
from chargeplan.synthetic.grid_city import grid_city

SCENARIOS = Path(__file__).resolve().parents[1] / "data" / "scenarios"
# Times are the median of so many runs.
REPEATS = 3
# 48 steps and 13 levels.
COARSE = {
    "time.step_min": 30,
    "siting.level_kwh": 2,
    "tariff.price_per_kwh": [0.13] * 9 + [0.1] * 5 + [0.13] * 2 + [0.33] * 5 + [0.13] * 3,
    "tariff.demand_charge_per_kw_day": 0.06,
    "vehicles": [{"battery_kwh": 40, "kwh_per_km": 0.2, "max_charge_kw": 50, "cost_per_day": 22, "cost_per_km": 0.05}],
    "chargers": [{"kw": 8, "efficiency": 1, "cost_per_day": 2.6}, {"kw": 48, "efficiency": 1, "cost_per_day": 13.4}],
}


def close_zones(trips: int) -> dict[str, pd.DataFrame]:
    """Generate a grid city of nine zones, where a drive takes a small part of a battery."""
    tables = grid_city(3, trips, gates=False)
    # Whole trips in each step, so that both methods solve the same problem.
    hourly = tables["demand"].assign(step=2 * tables["demand"]["hour"]).drop(columns="hour").reset_index(drop=True)
    halves = hourly.loc[hourly.index.repeat(2)].reset_index(drop=True)
    second = halves.index % 2
    return tables | {"demand": halves.assign(step=halves["step"] + second, trips=(halves["trips"] + second) // 2)}


def far_zones(trips: int, seed: int = 0) -> dict[str, pd.DataFrame]:
    """Generate nine zones 10 km apart, where a drive takes up to a third of a battery and pooling hides over 1%.

    Trips lead from homes to jobs until noon, and back after it. Distances and times are whole levels and steps.
    """
    random, cells, steps = np.random.default_rng(seed), np.indices((3, 3)).reshape(2, -1).T, np.arange(48)
    names = [f"Z{number + 1}" for number in range(len(cells))]
    blocks = np.abs(cells[:, None] - cells).sum(axis=2).clip(min=1)
    homes, jobs = random.lognormal(0, 0.5, (2, len(cells)))
    to_work = (homes[:, None] * jobs / blocks)[:, :, None]
    shares = np.where(steps < 24, to_work, to_work.swapaxes(0, 1)) * np.repeat(TRIPS_BY_HOUR, 2)
    counts = random.multinomial(trips, shares.ravel() / shares.sum())
    lat, lon = to_degrees((10 * (cells - 1)).astype(float))
    pairs = pd.MultiIndex.from_product([names, names], names=["origin", "destination"]).to_frame(index=False)
    demand = pairs.loc[pairs.index.repeat(len(steps))].assign(step=np.tile(steps, len(pairs)), trips=counts)
    return {
        "zones": pd.DataFrame({"zone": names, "lat": lat, "lon": lon}),
        "routes": pairs.assign(distance_km=10 * blocks.ravel(), minutes=30 * ((blocks.ravel() + 1) // 2)),
        "demand": demand[demand["trips"] > 0],
    }


def coarse_scenario(folder: Path, tables: dict[str, pd.DataFrame]) -> Scenario:
    """Write a city's tables to the folder, and return its scenario."""
    paths = {name: str(folder / f"{name}.csv") for name in ("zones", "routes", "demand")}
    for name, path in paths.items():
        tables[name].to_csv(path, index=False)
    return changed(SitingScenario(inputs=Inputs(**paths)), COARSE)


def speed() -> None:
    """Compare the time and the cost of the fast method with the layered one's."""
    header("9 × 48 × 13", "layered", "fast", "ratio", "fast's cost over layered's", "proven gap")
    for name, city in (("close zones", close_zones), ("far zones", far_zones)):
        for trips in (20_000, 100_000):
            with tempfile.TemporaryDirectory() as folder:
                case = coarse_scenario(Path(folder), city(trips))
                runs = [(run(changed(case, {"siting.method": "layered"})), run(case)) for _ in range(REPEATS)]
            layered_s, fast_s = (statistics.median(r.seconds for r in method) for method in zip(*runs, strict=True))
            layered, fast = runs[0]
            times = f"{layered_s:.1f} s", f"{fast_s:.2f} s", f"{layered_s / fast_s:.1f}×"
            excess = (fast.objective or 0) / (layered.objective or 1) - 1
            row(f"{name}, {trips:,} trips", *times, f"{excess:.2%}", f"{fast.gap:.2%}")


def scale() -> None:
    """Run the fast method on the sample, the paper's size and real days."""
    header("scenario", "trips", "vehicles", "proven gap", "study", "peak memory")
    sample, paper = (load_scenario(SCENARIOS / f"{name}.toml") for name in ("siting", "siting_paper"))
    cases = {
        "siting.toml, with its baseline": sample,
        "siting_paper.toml, the plan alone": changed(paper, {"inputs.stations": None}),
        "siting_paper.toml, with its baseline": paper,
    }
    for path in real_files("chicago_taxi_2022-03-01.parquet", "chicago_taxi_2022-04-01.parquet"):
        cases[f"{Path(path).name}, defaults"] = SitingScenario(inputs=Inputs(trips=path))
    for name, case in cases.items():
        result, memory = run_alone(case)
        figures = result.metrics
        row(
            name,
            f"{figures['trips']:,}",
            f"{figures['vehicles']:,}",
            f"{result.gap:.2%}",
            f"{result.seconds:.0f} s",
            memory,
        )


@one_blas_thread()
def interior_point() -> None:
    """Time our interior-point method and HiGHS's on the sample's pooled programme, each on one thread.

    Both get the same relative gap to stop at. Each time includes the solver's own set-up, and ours the proof of its
    bound, but not the building of the programme.
    """
    sample = load_scenario(SCENARIOS / "siting.toml")
    assert isinstance(sample, SitingScenario)
    program = build_model(build_problem(sample, read_inputs(sample, Workspace())).problem, "pooled").linear.program()
    rows, columns = program.matrix.shape
    header(f"{rows:,} rows, {columns:,} columns, gap {TOLERANCE:g}", "time", "objective", "largest row violation")
    solvers = {
        "ours": partial(_solve_by_ours, program),
        "HiGHS, no crossover": partial(_solve_by_highs, _as_mathopt(program), crossover=False),
        "HiGHS, with crossover": partial(_solve_by_highs, _as_mathopt(program), crossover=True),
    }
    lower, upper = program.row_bounds
    for name, solve in solvers.items():
        seconds, solutions = zip(*(solve() for _ in range(REPEATS)), strict=True)
        activity, objective = program.matrix @ solutions[0], program.cost @ solutions[0] + program.constant
        violation = np.maximum(lower - activity, activity - upper).max()
        row(name, f"{statistics.median(seconds):.2f} s", f"{objective:.4f}", f"{violation:.0e}")


def _solve_by_ours(program: LinearProgram) -> tuple[float, Floats]:
    started = time.perf_counter()
    solution = InteriorPoint(program).solve(TOLERANCE, np.inf)
    return time.perf_counter() - started, solution.values


def _solve_by_highs(model: mathopt.Model, crossover: bool) -> tuple[float, Floats]:
    """Return the seconds that HiGHS itself reports, which leave out the passing of the model, and its values."""
    parameters = mathopt.SolveParameters(lp_algorithm=mathopt.LPAlgorithm.BARRIER)
    parameters.highs.string_options["run_crossover"] = "on" if crossover else "off"
    parameters.highs.double_options["ipm_optimality_tolerance"] = TOLERANCE
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters)
    if result.termination.reason != mathopt.TerminationReason.OPTIMAL:
        raise RuntimeError(f"HiGHS found no optimum: {result.termination}")
    return result.solve_time().total_seconds(), np.array(result.variable_values(list(model.variables())))


def _as_mathopt(program: LinearProgram) -> mathopt.Model:
    model = mathopt.Model()
    columns = [model.add_variable(lb=0) for _ in program.cost]
    for column, cost in zip(columns, program.cost, strict=True):
        model.objective.set_linear_coefficient(column, cost)
    rows = [model.add_linear_constraint(lb=lower, ub=upper) for lower, upper in zip(*program.row_bounds, strict=True)]
    entries = program.matrix.tocoo()
    for at, column, value in zip(entries.row, entries.col, entries.data, strict=True):
        rows[at].set_coefficient(columns[column], value)
    return model


if __name__ == "__main__":
    run_chosen(speed, scale, interior_point)
