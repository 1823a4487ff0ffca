"""The overstay study from start to end: plan, replay, check, and report."""

import time
from dataclasses import replace

import pandas as pd

from chargeplan.behind_meter.appraisal import with_solar_and_battery
from chargeplan.business.grid_connection import with_grid
from chargeplan.business.site_case import with_site_case
from chargeplan.domain.result import Result
from chargeplan.domain.statistics import round_noise
from chargeplan.domain.workspace import Workspace
from chargeplan.studies.overstay.check import check_plan, check_replay
from chargeplan.studies.overstay.data.inputs import OverstayInputs
from chargeplan.studies.overstay.model.prices import PlanPrices, plan_prices
from chargeplan.studies.overstay.results import diagnostics, log_statistics, sensitivity
from chargeplan.studies.overstay.results.grid import site_grid
from chargeplan.studies.overstay.results.metrics import plan_metrics, replay_metrics, replay_outcome, target_metrics
from chargeplan.studies.overstay.results.tables import plan_tables, replay_tables, with_replayed_load
from chargeplan.studies.overstay.results.year import billed_prices, load_of_year, site_accounts, site_year
from chargeplan.studies.overstay.scenario import OverstayScenario
from chargeplan.studies.overstay.solve.demand_levels import DemandLevel, DemandLevels
from chargeplan.studies.overstay.solve.infeasibility import diagnose_transformer
from chargeplan.studies.overstay.solve.out_of_sample import ReplayedPlan, chargers_before_replay, size_and_replay


def plan_site(scenario: OverstayScenario, inputs: OverstayInputs, workspace: Workspace) -> Result:
    """Choose the site's chargers, replay them on unseen days, and return the checked result."""
    deadline, levels = time.perf_counter() + scenario.solver.time_limit_s, DemandLevels(scenario, inputs, workspace)
    workspace.report(0.1, "Planning")
    level = levels.in_year(0)
    planner, of_log = level.planner, log_statistics.log_metrics(level.cars, inputs.days)
    prices = plan_prices(scenario, inputs.visits.charger_kw, of_log["mean_idle_h"])
    cheapest = planner.cheapest(prices)

    def planned(chargers: int, prices: PlanPrices) -> Result:
        """Check the plan for so many chargers, and return it as a result without a replay."""
        check_plan(planner, chargers, prices)
        metrics = plan_metrics(level, chargers, prices)
        # The programme proves nothing about the bill, which has all days, tiers and fixed charges.
        has_bound = chargers >= planner.min_chargers and not scenario.is_billed
        return Result(
            scenario=scenario,
            objective=metrics["cost_per_year"],
            bound=planner.costs(cheapest, prices).total if has_bound else None,
            metrics=metrics,
            tables=_rounded(plan_tables(planner, chargers) | {"sites": inputs.sites}),
            warnings=tuple(inputs.warnings),
            notes=(*inputs.notes, *diagnostics.assumptions(level, inputs, scenario, prices)),
        )

    if known := chargers_before_replay(level, scenario, prices):
        workspace.publish(lambda: planned(known, prices))
    plan, warnings = _replay_in_time(level, scenario, prices, deadline, workspace)
    for policy, replay in plan.replays.items():
        check_replay(replay, may_swap=policy in ("optimised", "first_come"))
    years = {policy: site_year(level, plan, policy, inputs) for policy in plan.replays if scenario.is_billed}
    chargers, year = plan.chargers, next(iter(years.values()), None)
    if year:
        prices = billed_prices(level, chargers, prices, year)
    answer = planned(chargers, prices)
    outcomes = {
        policy: replay_outcome(level, replay, plan.days, prices, years.get(policy))
        for policy, replay in plan.replays.items()
    }
    metrics = answer.metrics | replay_metrics(level, plan, outcomes)
    replayed = _rounded(
        {
            "operation": pd.DataFrame([{"policy": policy} | outcome for policy, outcome in outcomes.items()]),
            **replay_tables(level, plan, inputs),
            "mean_day": with_replayed_load(answer.tables["mean_day"], plan, inputs),
        }
    )
    grid = site_grid(level, plan, inputs, scenario)
    workspace.publish(
        lambda: with_grid(replace(answer, metrics=metrics | of_log, tables=answer.tables | replayed), grid)
    )

    growth = []
    for row in sensitivity.growth_rows(levels, prices, deadline):
        workspace.report(0.85, f"Letting demand grow: year {row['year']}")
        growth.append(row)
    if len(growth) <= scenario.demand.horizon_years:
        warnings.append(f"Growth ends with year {len(growth) - 1}: the time ran out, or the visits grew too many.")
    metrics |= target_metrics(level, scenario.overstay.target_share, cheapest) | of_log
    workspace.report(0.9, "Trying other prices")
    cases = sensitivity.case_table(level, prices)
    workspace.report(0.95, "Trying other numbers of chargers")
    tables = {
        "cases": cases,
        **replayed,
        "representative_days": answer.tables["representative_days"],
        "chargers": sensitivity.charger_table(level, prices, [chargers, cheapest]),
        "prices": sensitivity.price_table(planner, prices),
        "growth": pd.DataFrame(growth).astype({"chargers_for_target": "Int64"}),
        "occupancy": log_statistics.occupancy_table(level.cars, planner),
        "durations": log_statistics.duration_table(level.cars),
        "envelopes": log_statistics.envelope_table(planner),
        "sites": inputs.sites,
    }
    if too_small := diagnose_transformer(level, chargers):
        warnings.append(too_small)
    warnings += [*diagnostics.plan_warnings(level, scenario, metrics), *diagnostics.log_warnings(level, inputs)]
    if year:
        tables["bill"] = year.bill
        metrics |= {"bill_per_year": year.total("total_cost"), "site_bill_per_year": year.total("site_total_cost")}
    tables = _rounded(tables) | {"left_out": inputs.left_out}
    result = with_grid(replace(answer, metrics=metrics, tables=tables, warnings=(*warnings, *inputs.warnings)), grid)
    if year and scenario.assumptions:
        result = with_site_case(result, site_accounts(level, chargers, prices, year, grid, scenario))
    if not scenario.wants_solar_or_storage:
        return result
    workspace.report(0.97, "Sizing solar panels and a battery")
    (dates, kw), limit_kw = load_of_year(level, plan, inputs), scenario.site.transformer_kw
    return with_solar_and_battery(result, inputs.rates, dates, kw, inputs.solar_output, limit_kw, deadline)


def _rounded(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: round_noise(table) for name, table in tables.items()}


def _replay_in_time(
    level: DemandLevel, scenario: OverstayScenario, prices: PlanPrices, deadline: float, workspace: Workspace
) -> tuple[ReplayedPlan, list[str]]:
    """Run `size_and_replay`. If the rolling horizon runs out of time, fall back on first come, with a warning."""

    def report(share: float, message: str) -> None:
        workspace.report(0.2 + 0.6 * share, message)

    try:
        return size_and_replay(level, scenario, prices, scenario.operation.policy == "optimised", deadline, report), []
    except TimeoutError:
        return size_and_replay(level, scenario, prices, False, deadline, report), [
            "The time ran out for the optimiser, so the replay swaps in the order of arrival. Raise "
            "solver.time_limit_s, or lower operation.days or operation.whole_steps."
        ]
