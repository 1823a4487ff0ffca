"""The one way to run a study, for the dashboard, the command line and Python alike."""

import functools
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from chargeplan.behind_meter.scenario import SiteScenario
from chargeplan.business.rollout import check_length
from chargeplan.domain.advice import with_tested_advice
from chargeplan.domain.equipment import FuelVehicle
from chargeplan.domain.errors import ChargeplanError, InfeasibleError
from chargeplan.domain.planning import CityFleetScenario
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import FleetScenario, Scenario
from chargeplan.domain.settings import declared_keys, hint, value_at
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.energy.options import TariffOptions
from chargeplan.readers.energy.tariffs import read_tariff
from chargeplan.runs.registry import STUDIES, study_named
from chargeplan.runs.samples import is_users_file

# Of the time limit and the progress bar, if the optimum is then made to hold.
_SHARE_FOR_OPTIMUM = 0.5
_loaded: set[str] = set()


def run(scenario: Scenario) -> Result:
    """Run a scenario in a workspace of its own."""
    return run_in(Workspace(), scenario)


def run_in(workspace: Workspace, scenario: Scenario) -> Result:
    """Return the scenario's checked result. If it has no plan, try out values that give one, for the error to name."""
    try:
        return run_without_advice(workspace, scenario)
    except InfeasibleError as error:
        # In a workspace of their own, the trials show nothing but their progress, and can still be cancelled.
        trials = Workspace(lambda share, _: workspace.report(share, "No plan: finding a value that gives one"))
        raise with_tested_advice(error, scenario, functools.partial(run_without_advice, trials)) from None


def run_without_advice(workspace: Workspace, scenario: Scenario) -> Result:
    """Read the scenario's files, run its study and return the checked result, with the study's own seconds."""
    study = study_named(scenario.study)
    inputs = study.read(scenario, workspace)
    workspace.report(0.05, "Loading the solver; the first time takes a minute, unless chargeplan compile has run")
    load_compiled_code(scenario.study)
    started = time.perf_counter()

    def completed(result: Result) -> Result:
        warnings = (*_unused_input_warnings(scenario), *result.warnings, *_eligibility_warnings(result))
        return replace(result, scenario=scenario, warnings=warnings, seconds=time.perf_counter() - started)

    if listener := workspace.on_preview:
        workspace = replace(workspace, on_preview=lambda preview: listener(completed(preview)))
    if not (isinstance(scenario, CityFleetScenario) and scenario.wants_tested_plan):
        return completed(study.solve(scenario, inputs, workspace))
    # It imports the simulation, which no other run needs.
    from chargeplan.runs.tested_plans.making_hold import tested_plan

    check_length(scenario.rollout, scenario.finance)
    sooner = scenario.varied(solver={"time_limit_s": _SHARE_FOR_OPTIMUM * scenario.solver.time_limit_s})
    optimum = replace(study.solve(sooner, inputs, _stretch(workspace, 0.05, _SHARE_FOR_OPTIMUM)), scenario=scenario)
    workspace.publish(lambda: optimum)
    loading = time.perf_counter()
    load_compiled_code("simulation")
    started += time.perf_counter() - loading
    deadline = started + scenario.solver.time_limit_s
    return completed(tested_plan(optimum, _stretch(workspace, _SHARE_FOR_OPTIMUM, 1), deadline))


def _stretch(workspace: Workspace, begin: float, end: float) -> Workspace:
    """Return the workspace for a part of a run, whose progress fills this stretch of the bar."""
    return replace(workspace, report=lambda share, message: workspace.report(begin + share * (end - begin), message))


def _unused_input_warnings(scenario: Scenario) -> Iterator[str]:
    for key, field in declared_keys(type(scenario)):
        path = value_at(scenario, key) if hint(field, "file") else None
        if path and is_users_file(path) and (cause := scenario.why_unused(key)):
            yield f"{Path(path).name} is not used, as {cause}."
    if not scenario.assumptions and getattr(scenario, "fuel_vehicle", FuelVehicle()) != FuelVehicle():
        yield 'The fuel vehicle is not used. For a business case, set assumptions to a preset, a file or "own".'


def _eligibility_warnings(result: Result) -> Iterator[str]:
    """Warn if the tariff file is only for loads larger than the plan's, or than one of its stations' may be."""
    tariff, months = value_at(result.scenario, "tariff"), result.tables.get("bill", pd.DataFrame())
    if not tariff.file or months.empty:
        return
    rates = read_tariff(Path(tariff.file), TariffOptions(record=tariff.record)).versions[-1]
    least_kw, peaks_kw = rates.eligibility.min_kw, months["peak_kw"].max()
    limit = f"{Path(tariff.file).name} is for meters with peaks of at least {least_kw:,.10g} kW"
    if peaks_kw < least_kw:
        yield f"{limit}, and this plan's add up to {peaks_kw:,.0f} kW. It is not on offer to them alone."
    elif least_kw and isinstance(result.scenario, FleetScenario) and not isinstance(result.scenario, SiteScenario):
        yield f"{limit}. Each station is billed as a meter of its own, so ask the utility which of them qualify."


def as_our_fault(fault: Exception) -> ChargeplanError:
    """Turn an unexpected exception in a worker into an error that can be shown, and log its traceback."""
    traceback.print_exception(fault)
    return ChargeplanError(f"The study stopped on a fault in chargeplan ({fault!r}). Please report it.")


def warm_up() -> None:
    """Compile every study's tight loops, or load them from the cache on disk."""
    # Imported here, so that `import chargeplan` loads no solver.
    from chargeplan.streets.warm_up import warm_up as warm_up_streets

    for name in STUDIES:
        load_compiled_code(name)
    warm_up_streets()


def load_compiled_code(name: str, pause: Callable[[], None] = lambda: None) -> None:
    """Compile or load a study's loops by running its smallest scenario, to keep that out of its time limit.

    `pause` is called between the steps, and may raise to put the rest off.
    """
    if name in _loaded:
        return
    study, workspace = STUDIES[name], Workspace(lambda share, message: pause())
    scenario = study.smallest()
    pause()
    inputs = study.read(scenario, workspace)
    pause()
    solve = study.solve
    pause()
    solve(scenario, inputs, workspace)
    _loaded.add(name)
