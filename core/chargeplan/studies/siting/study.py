"""Station siting from start to end: the plan, its comparisons, and the result."""

import time
from dataclasses import dataclass, field, replace

import pandas as pd

from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.grid_connection import with_grid
from chargeplan.domain.electricity.prices import bound_after_bill
from chargeplan.domain.errors import InfeasibleError, InputError
from chargeplan.domain.plan import Plan
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Solver
from chargeplan.domain.workspace import Workspace
from chargeplan.solvers.jit.threads import one_blas_thread
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.streets.results import with_streets
from chargeplan.studies.siting.check import check
from chargeplan.studies.siting.data.existing_stations import ExistingStations
from chargeplan.studies.siting.data.inputs import SitingInputs
from chargeplan.studies.siting.model.build_problem import build_problem
from chargeplan.studies.siting.model.limits import check_size
from chargeplan.studies.siting.model.operation import FleetOperation
from chargeplan.studies.siting.model.problem import SitingProblem
from chargeplan.studies.siting.results import diagnostics
from chargeplan.studies.siting.results.accounts import accounts
from chargeplan.studies.siting.results.connections import zone_connections
from chargeplan.studies.siting.results.duty_table import MAX_LEGS, duty_table
from chargeplan.studies.siting.results.metrics import baseline_metrics, plan_metrics, solution_metrics
from chargeplan.studies.siting.results.tables import (
    counts_to_buy,
    plan_tables,
    presets_table,
    with_baseline,
)
from chargeplan.studies.siting.scenario import SitingScenario
from chargeplan.studies.siting.solve.comparisons import baseline_problem, preset_scenarios
from chargeplan.studies.siting.solve.methods import SitingSolution, solve
from chargeplan.studies.siting.solve.preview import estimate
from chargeplan.studies.siting.solve.relaxation import solve_relaxation

# With no more routes times steps than this, the plan itself comes about as soon as an estimate would.
_MAX_SIZE_WITHOUT_PREVIEW = 10_000
# For a larger fleet, the baseline is only bounded, which spares a second search as long as the plan's.
_MAX_BASELINE_VEHICLES = 10_000


@dataclass
class _SitingRun:
    """What all solves of one run share."""

    inputs: SitingInputs
    workspace: Workspace
    deadline: float
    warnings: list[str] = field(default_factory=list)

    @property
    def is_late(self) -> bool:
        """Whether the time limit has passed."""
        return time.perf_counter() > self.deadline

    def solve_and_check(
        self, problem: SitingProblem, progress: tuple[float, float], lead: str, brief: bool = False
    ) -> SitingSolution:
        """Solve a problem within this stretch of the progress bar, with `lead` before each message."""

        def report(share: float, message: str) -> None:
            self.workspace.report(progress[0] + share * (progress[1] - progress[0]), lead + message)

        solution = solve(problem, self.deadline, report, brief)
        report(1.0, "Checking the plan")
        check(solution, self.inputs.city.routes)
        return solution


@one_blas_thread()
def site_stations(scenario: SitingScenario, inputs: SitingInputs, workspace: Workspace) -> Result:
    """Plan the fleet and its chargers, and compare the plan. Raises `InputError` or `InfeasibleError`."""
    run = _SitingRun(inputs, workspace, time.perf_counter() + scenario.solver.time_limit_s)
    prepared = build_problem(scenario, inputs)
    problem, existing = prepared.problem, prepared.existing
    check_size(problem)
    solution = run.solve_and_check(problem, (0.1, 0.55 if existing else 0.95), _preview(problem, run.deadline))
    plan, metrics = solution.operation, solution_metrics(solution) | inputs.shortfall
    run.warnings += diagnostics.solution_warnings(solution, run.is_late)

    kept = existing.stations if existing and scenario.siting.keep_stations else None
    tables = plan_tables(solution, inputs.city, inputs.station_sites, kept)
    if solution.duties and len(solution.duties.legs) <= MAX_LEGS:
        tables["duties"] = duty_table(problem, solution.duties)
    notes = [*inputs.notes, *prepared.notes]
    objective: float = solution.cost
    bound: float | None = solution.lower_bound
    if inputs.rates:
        metrics |= {"planning_cost": solution.cost, "planning_gap": solution.gap}
        objective = metrics["cost_per_day"]
        bound = bound_after_bill(solution.lower_bound, objective, inputs.rates, scenario.time)
        notes.append(diagnostics.tariff_file_note(solution.cost, metrics["cost_per_day"]))
    grid = zone_connections(solution, tables["stations"])
    own_accounts = accounts(solution, grid.purchases) if scenario.assumptions else None
    if own_accounts:
        run.warnings += diagnostics.business_case_warnings(inputs.city.above_mean_day)

    def result_so_far(baseline: SitingSolution | None = None) -> Result:
        result = Result(
            scenario=scenario,
            objective=objective,
            bound=bound,
            metrics=dict(metrics),
            tables=tables | {"left_out": inputs.left_out},
            warnings=(*inputs.warnings, *prepared.warnings, *run.warnings),
            notes=(*notes, *diagnostics.assumptions(solution, baseline, "duties" in tables)),
        )
        result = with_streets(with_grid(replace(result, plan=restore_plan(result)), grid.table), inputs.streets)
        return with_fleet_case(result, own_accounts) if own_accounts else result

    lead, baseline = f"The plan has {metrics['vehicles']:,.0f} vehicles and {metrics['plugs']:,.0f} plugs. ", None
    if existing and existing.chargers.any():
        workspace.publish(result_so_far)
        baseline = _solve_baseline(run, plan, existing, lead)
    if baseline:
        metrics |= baseline_metrics(baseline)
        tables = with_baseline(tables, plan, baseline)
        run.warnings += diagnostics.baseline_warnings(metrics)
    if scenario.siting.compare_presets:
        workspace.publish(lambda: result_so_far(baseline))
        tables["presets"] = _compare_presets(run, solution, lead)
    return result_so_far(baseline)


def restore_plan(result: Result) -> Plan | None:
    """Build a result's `Plan` from its scenario and tables. Return None if it lacks those of a siting result."""
    scenario, tables = result.scenario, result.tables
    if not isinstance(scenario, SitingScenario) or not tables.keys() >= {"fleet", "plugs", "stations"}:
        return None
    # The rows of `plugs` are by zone and then by the scenario's charger types.
    commonest = tables["plugs"]["plugs"].to_numpy().reshape(-1, len(scenario.chargers)).sum(axis=0).argmax()
    vehicles, stations = counts_to_buy(tables["fleet"]["vehicles"]), tables["stations"].fillna({"name": ""})
    return Plan.of_mix(scenario.vehicles, vehicles, scenario.chargers[commonest], stations)


def _preview(problem: SitingProblem, deadline: float) -> str:
    rough = estimate(problem, deadline) if problem.demand.size > _MAX_SIZE_WITHOUT_PREVIEW else None
    return diagnostics.first_estimate(plan_metrics(rough)) if rough else ""


def _solve_baseline(
    run: _SitingRun, plan: FleetOperation, existing: ExistingStations, lead: str
) -> SitingSolution | None:
    """Plan for today's stations. For a large fleet, or failing that, take the bound, which understates the saving."""
    if run.is_late:
        run.warnings.append(diagnostics.missing_baseline_warning("", is_late=True))
        return None
    problem, lead, reason = baseline_problem(plan, existing.chargers), f"{lead}Now the baseline. ", ""
    if not problem.is_integer or plan.vehicles.sum() <= _MAX_BASELINE_VEHICLES:
        try:
            # Finer flows would only narrow the range of the saving, at ten times the wait for the plan itself.
            return run.solve_and_check(problem, (0.55, 0.95), lead, brief=problem.scenario.solver.gap >= Solver().gap)
        except InfeasibleError as error:
            reason = str(error)
    try:
        pooled = solve_relaxation(
            problem, "pooled", run.deadline, lambda share: run.workspace.report(0.55 + 0.4 * share, lead)
        )
    except NoOptimumError:
        run.warnings.append(diagnostics.missing_baseline_warning(reason, run.is_late))
        return None
    return SitingSolution(pooled.operation, None, pooled)


def _compare_presets(run: _SitingRun, own: SitingSolution, lead: str) -> pd.DataFrame:
    scenario, outcomes = own.operation.problem.scenario, dict[str, SitingSolution | str]()
    for preset in preset_scenarios(scenario):
        name = preset.vehicles[0].name
        if preset == scenario:
            outcomes[name] = own
            continue
        try:
            problem = build_problem(preset, run.inputs).problem
            outcomes[name] = run.solve_and_check(problem, (0.95, 0.99), f"{lead}Now the {name}. ")
        except (InfeasibleError, InputError) as error:
            outcomes[name] = str(error)
    return presets_table(own, outcomes)
