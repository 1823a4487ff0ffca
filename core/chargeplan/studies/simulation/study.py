"""The fleet simulation from start to end: design a system for ordinary days, then evaluate it and its baseline."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from chargeplan.business.accounts import cost_per_day
from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.grid_connection import CONNECTION_ITEM, connection_purchases, with_grid
from chargeplan.domain.electricity.connection import grid_table
from chargeplan.domain.plan import Plan
from chargeplan.domain.result import Result
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.workspace import Workspace
from chargeplan.streets.results import with_streets
from chargeplan.studies.simulation.check import check_replication
from chargeplan.studies.simulation.data.inputs import SimulationInputs
from chargeplan.studies.simulation.data.stations import UNLIMITED, without_station
from chargeplan.studies.simulation.model.charging_demand import ChargingDemand, measure_charging_demand
from chargeplan.studies.simulation.model.system import FleetSystem, vehicles_by_type
from chargeplan.studies.simulation.results import diagnostics
from chargeplan.studies.simulation.results.accounts import fleet_accounts
from chargeplan.studies.simulation.results.loads import site_table
from chargeplan.studies.simulation.results.metrics import (
    ReplicationStatistics,
    baseline_means,
    means_and_margins,
    statistics_of,
    with_cost,
)
from chargeplan.studies.simulation.results.playback import playback_tables, shown_legs
from chargeplan.studies.simulation.results.tables import design_tables, event_tables, mean_tables, with_baseline_load
from chargeplan.studies.simulation.scenario import SimulationScenario
from chargeplan.studies.simulation.solve.design import design_system
from chargeplan.studies.simulation.solve.replications import Replication, Replicator, ReportRuns

# The keys that can change without simulating ordinary days again.
_KEYS_BESIDE_ORDINARY_DAYS: dict[str, Any] = {
    "stress": True,
    "promised": True,
    "connection": True,
    "simulation": {"baseline"},
}


def simulate_fleet(scenario: SimulationScenario, inputs: SimulationInputs, workspace: Workspace) -> Result:
    """Run the study. The baseline is ordinary days if there is stress, and otherwise unlimited chargers."""
    evaluator = _SystemEvaluator(scenario, inputs, workspace)
    design = design_system(scenario, inputs, workspace, Replicator(check_replication), evaluator.charging_demand)
    ordinary, built = design.system, design.system.stations
    still_open, outage_notes = without_station(built, scenario.stress.station_out)
    tested = replace(ordinary, stations=still_open, stress=scenario.stress)

    def progress(begun: float, what: str) -> ReportRuns:
        runs = scenario.simulation.runs
        return lambda done: workspace.report(begun + 0.2 * done / runs, f"Simulating {what}: {done} of {runs} runs")

    outputs = evaluator.outputs(tested, built, progress(0.6, "the fleet"))
    sites = site_table(tested, built, [output.statistics.site_peaks_kw for output in outputs])
    grid = grid_table(sites, scenario.connection)
    connections = connection_purchases(grid, scenario.connection)
    connections_per_day = cost_per_day(connections, scenario.terms)

    def connected(runs: Iterable[ReplicationStatistics]) -> list[ReplicationStatistics]:
        return [with_cost(run, CONNECTION_ITEM, connections_per_day) if connections_per_day else run for run in runs]

    runs = connected(output.statistics for output in outputs)
    # The evaluator keeps its tables for later results, so this one gets copies.
    events = {name: table.copy() for name, table in outputs[0].events.items()}
    events |= playback_tables(inputs, *outputs[0].shown)
    tables = mean_tables(tested, runs) | events | design_tables(design) | {"left_out": inputs.left_out}
    metrics = (
        {"vehicles": ordinary.vehicles, "chargers": int(built["chargers"].sum()), "stations": len(built)}
        | {"days": inputs.demand.days, "runs": scenario.simulation.runs}
        | runs[0].metrics
        | means_and_margins(tables["runs"])
    )
    stated = {f"promised_{name}": value for name, value in scenario.promised if value is not None}
    warnings = [
        *inputs.warnings,
        *diagnostics.design_warnings(design),
        *diagnostics.settings_warnings(tested),
        *diagnostics.replication_warnings(tables["runs"]),
        *diagnostics.queue_warnings(tables["runs"], tables["stations"]),
    ]
    if "bill" in tables:
        stated["bill_per_day"] = float(tables["bill"]["total_cost"].sum()) / DAYS_PER_YEAR
    answer = Result(
        scenario=scenario,
        objective=None,
        bound=None,
        metrics=metrics | stated | inputs.shortfall,
        tables=tables,
        warnings=tuple(warnings),
        notes=(*inputs.notes, *outage_notes, *diagnostics.assumptions(design)),
        plan=_plan(scenario, metrics, built),
    )
    answer = with_grid(answer, grid)
    if scenario.assumptions:
        accounts = fleet_accounts(tested, built, tables)
        answer = with_fleet_case(answer, replace(accounts, equipment=[*accounts.equipment, *connections]))
    answer = with_streets(answer, inputs.streets.travel if inputs.streets else None)
    if not scenario.simulation.baseline:
        return answer

    workspace.publish(lambda: answer)
    if scenario.stress.is_ordinary:
        unlimited = replace(ordinary, stations=built.assign(chargers=UNLIMITED))
        baseline = evaluator.statistics(unlimited, built, progress(0.8, "the baseline"))
    else:
        baseline = [output.statistics for output in evaluator.outputs(ordinary, built, progress(0.8, "the baseline"))]
    load = with_baseline_load(tables["load"], baseline)
    compared = metrics | baseline_means(connected(baseline)) | answer.metrics
    return replace(answer, metrics=compared, tables=answer.tables | {"load": load})


def restore_plan(result: Result) -> Plan | None:
    """Rebuild a result's plan from its scenario, metrics and tables.

    Return None if a station was out: the plan includes that station, but the tables have only those that were open.
    """
    scenario = cast(SimulationScenario, result.scenario)
    if scenario.stress.station_out is not None:
        return None
    return _plan(scenario, result.metrics, result.tables["stations"])


def _plan(scenario: SimulationScenario, metrics: dict[str, float], stations: pd.DataFrame) -> Plan:
    counts = vehicles_by_type(scenario, int(metrics["vehicles"]))
    return Plan.of_mix(scenario.vehicles, counts, scenario.charger, stations)


class _ReplicationOutput(NamedTuple):
    statistics: ReplicationStatistics
    events: dict[str, pd.DataFrame]
    """Empty but for the first replication."""
    shown: tuple[np.ndarray, float]
    """Likewise, the legs to play back. Only the result's are put on the streets, as that takes a while."""


def _output(run: Replication, built: pd.DataFrame) -> _ReplicationOutput:
    if run.number:
        return _ReplicationOutput(statistics_of(run, built), {}, (np.empty(0), 0.0))
    return _ReplicationOutput(statistics_of(run, built), event_tables(run), shown_legs(run))


class _SystemEvaluator:
    """Replicates systems, and keeps the output of the latest on ordinary days.

    So the siting loop's last simulation is also the result, and that result is the baseline of a later stress case.
    `built` is the stations that are paid for.
    """

    def __init__(self, scenario: SimulationScenario, inputs: SimulationInputs, workspace: Workspace) -> None:
        self._replicator = Replicator(check_replication, workspace.map)
        self._latest: dict[tuple[int, str], list[_ReplicationOutput]] = {}
        # The inputs' version does not cover a tariff file, which the bill depends on.
        if not inputs.rates:
            key = "ordinary days", inputs.version, scenario.model_dump_json(exclude=_KEYS_BESIDE_ORDINARY_DAYS)
            self._latest = workspace.memoize(key, dict)

    def charging_demand(self, system: FleetSystem, report: ReportRuns) -> list[ChargingDemand]:
        """Return each replication's charging demand, and keep its output in case these stations are the last."""
        both = self._replicator.run(
            system, lambda run: (measure_charging_demand(run.sim), _output(run, system.stations)), report
        )
        self._keep(system, [output for _, output in both])
        return [demand for demand, _ in both]

    def outputs(self, system: FleetSystem, built: pd.DataFrame, report: ReportRuns) -> list[_ReplicationOutput]:
        """Return each replication's output, without simulating if it was kept."""
        if system.stress.is_ordinary and (kept := self._latest.get(self._key(system))):
            return kept
        outputs = self._replicator.run(system, lambda run: _output(run, built), report)
        if system.stress.is_ordinary:
            self._keep(system, outputs)
        return outputs

    def statistics(self, system: FleetSystem, built: pd.DataFrame, report: ReportRuns) -> list[ReplicationStatistics]:
        """Return each replication's statistics alone, and keep nothing."""
        return self._replicator.run(system, lambda run: statistics_of(run, built), report)

    def _keep(self, system: FleetSystem, outputs: list[_ReplicationOutput]) -> None:
        self._latest.clear()
        self._latest[self._key(system)] = outputs

    @staticmethod
    def _key(system: FleetSystem) -> tuple[int, str]:
        return system.vehicles, system.stations.to_csv()
