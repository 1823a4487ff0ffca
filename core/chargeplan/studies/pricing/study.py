"""Dynamic pricing from start to end."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from chargeplan.business.grid_connection import with_grid
from chargeplan.business.site_case import with_site_case
from chargeplan.domain.result import Result
from chargeplan.domain.statistics import round_noise
from chargeplan.domain.workspace import Workspace
from chargeplan.solvers.jit.threads import one_blas_thread
from chargeplan.studies.pricing.check import check_run
from chargeplan.studies.pricing.data.drivers import TEST_STREAM, Drivers, draw_days
from chargeplan.studies.pricing.data.inputs import PricingInputs
from chargeplan.studies.pricing.model.site import PricingSite
from chargeplan.studies.pricing.results import diagnostics
from chargeplan.studies.pricing.results.comparisons import SensitivityAnalysis, compare_methods
from chargeplan.studies.pricing.results.grid import station_grid
from chargeplan.studies.pricing.results.metrics import PolicyEvaluation, daily_account, main_metrics
from chargeplan.studies.pricing.results.tables import controller_tables, main_tables
from chargeplan.studies.pricing.results.year import site_accounts
from chargeplan.studies.pricing.scenario import Choice, PricingScenario
from chargeplan.studies.pricing.solve.monte_carlo import simulate
from chargeplan.studies.pricing.solve.policies import start_policy
from chargeplan.studies.pricing.solve.policy_design import POLICY_TITLES, PolicyDesign

# The descent is slow, so the two methods are compared on every third offer to this many drivers.
_DRIVERS_FOR_METHODS = 150
# These keys change no policy's run, so scenarios that differ only in them share their simulations.
_REPORTING_KEYS: dict[str, Any] = {"pricing": {"baseline", "comparisons"}, "solver": True}
# The tables of `SensitivityAnalysis`, with their words for the progress bar.
_COMPARISONS = {"sensitivity": "other sensitivities", "trade_off": "other aims", "poles": "other numbers of poles"}


@dataclass(frozen=True, kw_only=True)
class PricingResult(Result):
    """A result with what the page needs to make an offer to one more driver."""

    design: PolicyDesign = field(repr=False)
    drivers: Drivers = field(repr=False)
    sites: tuple[str, ...] = ()


class _OutOfTimeError(Exception):
    """The time limit ended the further comparisons."""


@one_blas_thread()
def price_station(scenario: PricingScenario, inputs: PricingInputs, workspace: Workspace) -> PricingResult:
    """Tune the six policies, simulate them on the same days, and compare the controller with the baseline."""
    deadline = time.perf_counter() + scenario.solver.time_limit_s
    key = ("pricing runs", inputs.version, scenario.model_dump_json(exclude=_REPORTING_KEYS))
    runs = workspace.memoize(key, lambda: _PolicyRuns.start(scenario, inputs))
    share = 0.2 if scenario.pricing.comparisons else 0.9
    evaluations = runs.evaluate({"station", scenario.pricing.baseline}, workspace, share)
    own = controller_tables(evaluations["station"].run, inputs)
    workspace.publish(lambda: _result(runs.design_for(scenario), evaluations, own, inputs))

    evaluations = runs.evaluate(POLICY_TITLES, workspace, share)
    result = _result(runs.design_for(scenario), evaluations, own, inputs)
    if not scenario.pricing.comparisons:
        return result
    workspace.publish(lambda: result)
    return _with_comparisons(result, evaluations, workspace, deadline)


def evaluate_policy(
    drivers: Drivers, on_day: Callable[[int], None], design: PolicyDesign, name: str, truth: Choice | None = None
) -> PolicyEvaluation:
    """Simulate the policy `name`, account for its days and check the run. `on_day` hears of each day as it begins."""
    days_to_come = set(range(drivers.days))

    def on_driver(driver: int) -> None:
        if (day := int(drivers.day[driver])) in days_to_come:
            days_to_come.remove(day)
            on_day(day)

    run = simulate(start_policy(getattr(design, name), design.site, drivers), drivers, truth, on_driver)
    check_run(run, days := daily_account(run), is_capped=name != "flat")
    return PolicyEvaluation(run, days)


@dataclass(frozen=True)
class _PolicyRuns:
    """The policies' runs on the test days. Each is simulated once, when it is first asked for."""

    design: PolicyDesign
    drivers: Drivers
    done: dict[str, PolicyEvaluation] = field(default_factory=dict)

    @classmethod
    def start(cls, scenario: PricingScenario, inputs: PricingInputs) -> Self:
        """Draw the test days."""
        site = PricingSite(scenario, inputs.tariff, inputs.estimate.choice, inputs.pool.drivers_per_year)
        return cls(
            PolicyDesign(site, inputs.pool), draw_days(inputs.pool, scenario.pricing.days, scenario, TEST_STREAM)
        )

    def evaluate(self, names: Collection[str], workspace: Workspace, share: float) -> dict[str, PolicyEvaluation]:
        """Return these policies' evaluations, in the order of `POLICY_TITLES`. All take `share` of the progress."""
        days, ordered = self.drivers.days, [name for name in POLICY_TITLES if name in names]

        def report(name: str, day: int) -> None:
            progress = 0.05 + share * (len(self.done) + day / days) / len(POLICY_TITLES)
            workspace.report(progress, f"{POLICY_TITLES[name]}: day {day + 1} of {days}")

        for name in ordered:
            if name not in self.done:
                if name == "price_table":
                    self.design.price_table = self.design.fit_price_table(lambda _: report("price_table", 0))
                self.done[name] = evaluate_policy(self.drivers, partial(report, name), self.design, name)
        return {name: self.done[name] for name in ordered}

    def design_for(self, scenario: PricingScenario) -> PolicyDesign:
        """Return what has been tuned so far, under this scenario's reporting keys."""
        design = copy(self.design)
        design.site = replace(design.site, scenario=scenario)
        return design


def _result(
    design: PolicyDesign,
    evaluations: Mapping[str, PolicyEvaluation],
    own: dict[str, pd.DataFrame],
    inputs: PricingInputs,
) -> PricingResult:
    """Return the result for these policies, without the further comparisons. `own` are the `controller_tables`."""
    scenario, run = design.site.scenario, evaluations["station"].run
    tables = main_tables(design, evaluations, own, inputs)
    metrics = main_metrics(run, tables["policies"], scenario.pricing.baseline) | inputs.estimate.metrics
    result: Result = PricingResult(
        scenario=scenario,
        objective=None,
        bound=None,
        metrics=_finite(metrics),
        tables={name: round_noise(table) for name, table in tables.items()} | {"left_out": inputs.left_out},
        warnings=(*inputs.warnings, *diagnostics.result_warnings(design, evaluations, tables["policies"])),
        notes=(*inputs.notes, *diagnostics.assumption_notes(design, inputs, len(evaluations) == len(POLICY_TITLES))),
        design=design,
        drivers=run.drivers,
        sites=inputs.sites,
    )
    result = with_grid(result, grid := station_grid(run))
    if scenario.assumptions:
        result = with_site_case(result, site_accounts(run, evaluations["station"].days, grid))
    return cast(PricingResult, result)


def _with_comparisons(
    result: PricingResult, evaluations: Mapping[str, PolicyEvaluation], workspace: Workspace, deadline: float
) -> PricingResult:
    """Add as many of the further comparisons as the time allows."""
    tables, metrics, warnings = dict(result.tables), dict(result.metrics), list(result.warnings)
    left_out = tables.pop("left_out")
    try:
        for name, table in _comparison_tables(result.design, evaluations, workspace, deadline):
            if name == "methods":
                # Times vary from run to run, so they leave the table.
                descent_ms, global_ms = table.pop("descent_ms").median(), table.pop("global_ms").median()
                metrics["descent_time_ratio"] = float(descent_ms / global_ms)
            tables[name] = round_noise(table)
    except _OutOfTimeError:
        missing = ", ".join(name for name in ("methods", *_COMPARISONS) if name not in tables)
        warnings.append(f"The time ran out before these tables were made: {missing}. Raise solver.time_limit_s.")
    return replace(result, metrics=_finite(metrics), tables=tables | {"left_out": left_out}, warnings=tuple(warnings))


def _finite(metrics: Mapping[str, float]) -> dict[str, float]:
    return {name: value for name, value in metrics.items() if np.isfinite(value)}


def _comparison_tables(
    design: PolicyDesign, evaluations: Mapping[str, PolicyEvaluation], workspace: Workspace, deadline: float
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each table as it is done, so that those made before the deadline are kept."""

    def report(progress: float, title: str, _day: int = 0) -> None:
        if time.perf_counter() > deadline:
            raise _OutOfTimeError
        workspace.report(progress, f"Comparing {title}")

    drivers, on_driver = evaluations["station"].run.drivers, partial(report, 0.25, "the two methods")
    yield "methods", compare_methods(design, drivers.first(_DRIVERS_FOR_METHODS), nth=3, on_driver=on_driver)
    for done, (name, title) in enumerate(_COMPARISONS.items()):
        evaluate = partial(evaluate_policy, drivers, partial(report, 0.35 + 0.2 * done, title))
        yield name, pd.DataFrame(getattr(SensitivityAnalysis(design, evaluations, evaluate), name)())
