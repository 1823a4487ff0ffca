"""The depot study from start to end."""

from dataclasses import replace

import pandas as pd

from chargeplan.behind_meter.appraisal import with_solar_and_battery
from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.grid_connection import with_grid
from chargeplan.business.rollout import check_length, with_rollout
from chargeplan.domain.result import Result
from chargeplan.domain.statistics import round_noise
from chargeplan.domain.workspace import Workspace
from chargeplan.streets.results import with_streets
from chargeplan.studies.depot.check import check_plan
from chargeplan.studies.depot.data.inputs import DepotInputs
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.model.problem import Problem
from chargeplan.studies.depot.results import comparisons, diagnostics, schedule_tables
from chargeplan.studies.depot.results.accounts import RolloutStages, fleet_accounts, rollout_duties
from chargeplan.studies.depot.results.metrics import plan_metrics
from chargeplan.studies.depot.results.names import names_of
from chargeplan.studies.depot.results.range_tables import range_tables
from chargeplan.studies.depot.scenario import DepotScenario
from chargeplan.studies.depot.solve.bound import lower_bound
from chargeplan.studies.depot.solve.disruptions import disruptions
from chargeplan.studies.depot.solve.planning import DepotPlan, cheapest_plan


def plan_depot(scenario: DepotScenario, inputs: DepotInputs, workspace: Workspace) -> Result:
    """Choose the vehicles, the chargers and the charging, check them, and try them on bad days."""
    if scenario.assumptions:
        check_length(scenario.rollout, scenario.finance)
    problem = Problem(scenario, inputs, workspace)
    plan = cheapest_plan(problem)
    design, tables = plan.design, _tables(plan)
    check_plan(scenario, inputs, tables, design.chargers, design.charger_kw)
    workspace.report(0.75, "Proving how good the plan is")
    result = Result(
        scenario=scenario,
        objective=float(plan.costs.total),
        bound=lower_bound(plan),
        metrics=plan_metrics(plan, tables),
        tables=tables | {"left_out": inputs.left_out},
        warnings=(*diagnostics.warnings(plan, tables["not_electric"]), *inputs.warnings),
        notes=(*diagnostics.notes(plan), *inputs.notes),
    )
    result = with_grid(result, design.grid.assign(unmanaged_peak_kw=tables["policies"]["year_peak_kw"].iloc[1]))
    if isinstance(inputs.work, Timetable):
        result = with_streets(result, inputs.work.streets)
    if scenario.assumptions:
        result = with_fleet_case(result, fleet_accounts(plan, design, plan.remainder))
    workspace.publish(lambda: result)

    workspace.report(0.8, "Trying late returns, a failed charger and the cold")
    result = _with_table(result, "what_if", comparisons.what_if_table(design, disruptions(design)))
    if scenario.assumptions:
        result = with_rollout(result, scenario.rollout, RolloutStages(plan))
    if "rollout" in result.tables:
        result = _with_table(
            result, "rollout_duties", rollout_duties(plan, tables["assignments"], result.tables["rollout"])
        )
    if not scenario.wants_solar_or_storage:
        return result
    workspace.report(0.95, "Sizing solar panels and a battery")
    year = problem.year
    kw = year.base_kw + year.charging_kw(design.kw)
    return with_solar_and_battery(
        result, year.rates, year.dates, kw, inputs.solar_output, scenario.grid.limit_kw, problem.deadline
    )


def _tables(plan: DepotPlan) -> dict[str, pd.DataFrame]:
    design, names, work = plan.design, names_of(plan), plan.problem.inputs.work
    charging = schedule_tables.Charging(design, design.operation, "mild", names[0])
    assignments = schedule_tables.assignments_table(plan, names, charging)
    unmanaged = comparisons.on_arrival(design, design.chargers)
    tables = {
        "assignments": assignments,
        "sessions": charging.sessions(),
        "charging": charging.stretches(),
        "vehicles": schedule_tables.vehicles_table(assignments),
        **range_tables(plan, names),
        **schedule_tables.load_tables(design, unmanaged.kw),
        "costs": plan.costs.table(),
        "options": comparisons.options_table(plan),
        "policies": comparisons.policies_table(plan, unmanaged),
    }
    if (weather := plan.problem.scenario.margins.plan_for) != "mild":
        hard = schedule_tables.Charging(design, design.on_design_day, weather, names[0])
        tables |= {"design_day_sessions": hard.sessions(), "design_day_charging": hard.stretches()}
        socs = pd.DataFrame(hard.duty_socs()).add_prefix("design_day_")
        tables["assignments"] = assignments.join(socs)
    if design.rota.fleet.size:
        tables["bill"] = design.bill
    if isinstance(work, Timetable):
        tables |= schedule_tables.timetable_tables(plan, work, names)
    return {name: round_noise(table) for name, table in tables.items()}


def _with_table(result: Result, name: str, table: pd.DataFrame) -> Result:
    return replace(result, tables=result.tables | {name: round_noise(table)})
