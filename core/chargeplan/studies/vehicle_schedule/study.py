"""The charging schedules from start to end."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.grid_connection import with_grid
from chargeplan.domain.result import Result
from chargeplan.domain.workspace import Workspace
from chargeplan.streets.results import with_streets
from chargeplan.studies.vehicle_schedule.check import check_policy
from chargeplan.studies.vehicle_schedule.data.inputs import ScheduleInputs
from chargeplan.studies.vehicle_schedule.model.metering import StationMeters
from chargeplan.studies.vehicle_schedule.model.problem import build_problem
from chargeplan.studies.vehicle_schedule.results import diagnostics, schedule_tables, summary_tables
from chargeplan.studies.vehicle_schedule.results.accounts import fleet_accounts, working_schedules
from chargeplan.studies.vehicle_schedule.results.grid import station_grid
from chargeplan.studies.vehicle_schedule.results.metrics import fleet_metrics
from chargeplan.studies.vehicle_schedule.scenario import VehicleScheduleScenario
from chargeplan.studies.vehicle_schedule.solve.day_planning import OPTIMAL
from chargeplan.studies.vehicle_schedule.solve.fleet import plan_fleet
from chargeplan.studies.vehicle_schedule.solve.policy_search import BLIND_POLICIES, PolicySearchResult, search_policy
from chargeplan.studies.vehicle_schedule.solve.sensitivity import rank_new_stations
from chargeplan.studies.vehicle_schedule.solve.shared_costs import lower_shared_costs


def schedule_fleet(scenario: VehicleScheduleScenario, inputs: ScheduleInputs, workspace: Workspace) -> Result:
    """Find each vehicle-day's cheapest charging schedule, compare it with simpler policies, and check them all."""

    def progress(begun: float, share: float, what: str) -> Callable[[float], None]:
        return lambda done: workspace.report(begun + share * done, what)

    problem = build_problem(scenario, inputs)
    fleet = plan_fleet(problem, progress(0.1, 0.5, "Planning each vehicle's days"))
    if not fleet.optimal:
        raise diagnostics.infeasibility(fleet)
    metering = StationMeters.of(problem, inputs.rates)
    if scenario.weighs_demand:
        lowered = lower_shared_costs(
            fleet.optimal, metering, partial(workspace.report, 0.6, "Sharing chargers and peaks")
        )
        fleet = replace(fleet, by_policy=fleet.by_policy | {OPTIMAL: lowered})
    for policy, schedules in fleet.by_policy.items():
        check_policy(policy, schedules.values(), problem, is_blind=False)

    days = schedule_tables.days_table(fleet)
    tables = {
        "vehicles": summary_tables.vehicles_table(fleet, days),
        "days": days,
        "stops": schedule_tables.stops_table(fleet),
        "schedule": schedule_tables.schedule_table(fleet),
        "policies": summary_tables.policies_table(fleet, fleet.by_policy),
        "policy_curves": schedule_tables.curves_table(fleet),
        "load": summary_tables.load_table(fleet),
        "batteries": summary_tables.batteries_table(fleet),
        "stations": summary_tables.stations_table(fleet),
    }
    metrics = fleet_metrics(fleet, metering, tables["vehicles"], tables["stations"])
    warnings = [*diagnostics.warnings(fleet, metrics), *inputs.warnings]
    wants_case = scenario.assumptions and not scenario.as_in_report
    working = working_schedules(fleet, tables["vehicles"]) if wants_case else []
    accounts = fleet_accounts(working, tables["vehicles"], tables["stations"], metering) if working else None
    grid = station_grid(fleet.optimal.values(), tables["stations"], metering) if scenario.places_chargers else None
    if wants_case and not working:
        warnings.append(diagnostics.NO_BUSINESS_CASE)
    billed = {}
    if scenario.tariff.file and metrics["stops"]:
        billed["bill"] = metering.bill(working or fleet.optimal.values())
    lower_bound = sum(one.lower_bound for one in fleet.optimal.values() if one.lower_bound is not None)

    def result_so_far(search: PolicySearchResult | None = None, has_searched: bool = False) -> Result:
        result = Result(
            scenario=scenario,
            objective=metrics["cost"] + metrics["demand_cost"] if scenario.weighs_demand else metrics["cost"],
            bound=min(lower_bound, metrics["cost"]),
            metrics=metrics,
            tables=tables | billed | {"dropped_fixes": inputs.dropped, "left_out": inputs.left_out},
            warnings=tuple(warnings),
            notes=(
                *diagnostics.assumption_notes(problem, search, has_searched),
                *diagnostics.bill_notes(scenario, metrics),
                *inputs.notes,
            ),
        )
        result = with_streets(result, inputs.travel)
        if grid is not None:
            result = with_grid(result, grid)
        return with_fleet_case(result, accounts) if accounts else result

    workspace.publish(result_so_far)
    search = None
    if scenario.comparison.others and not scenario.as_in_report:
        learning = partial(workspace.report, 0.6, "Learning a rule, and testing it on other days")
        search = search_policy(fleet.optimal, problem, learning)
    trying = progress(0.7, 0.25, "Trying one more station")
    tables["new_stations"] = rank_new_stations(problem, fleet.start_kwh, trying)
    if search:
        for policy, schedules in search.held_out.items():
            check_policy(policy, schedules.values(), problem, is_blind=True)
        blind = replace(fleet, by_policy={OPTIMAL: fleet.optimal} | search.held_out)
        for name, rows in (
            ("policies", summary_tables.policies_table(blind, BLIND_POLICIES)),
            ("policy_curves", schedule_tables.curves_table(blind)),
        ):
            tables[name] = pd.concat([tables[name], rows], ignore_index=True)
        tables["learned_rule"] = summary_tables.learned_policy_table(search, scenario.vehicle.battery_kwh)
    return result_so_far(search, has_searched=True)
