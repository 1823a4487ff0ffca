"""Fleet sizing from start to end."""

import time
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.grid_connection import with_grid
from chargeplan.domain.electricity.demand_periods import periods_of_repeated_day
from chargeplan.domain.plan import NAMED_STATION_COLUMNS, Plan
from chargeplan.domain.result import Result
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.workspace import Workspace
from chargeplan.streets.results import with_streets
from chargeplan.studies.fleet_size.check import check_day, check_energy_cost
from chargeplan.studies.fleet_size.data.days import annual_weights, split_days
from chargeplan.studies.fleet_size.data.inputs import FleetInputs
from chargeplan.studies.fleet_size.model.duties import duties_without_charging, fleet_with_spares
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.model.service_level import size_stations
from chargeplan.studies.fleet_size.model.sites import is_fast_enough
from chargeplan.studies.fleet_size.model.tariff_year import TariffYear
from chargeplan.studies.fleet_size.results import diagnostics
from chargeplan.studies.fleet_size.results.accounts import fleet_accounts
from chargeplan.studies.fleet_size.results.annual_accounts import annual_accounts, metered_load
from chargeplan.studies.fleet_size.results.day_report import report_day
from chargeplan.studies.fleet_size.results.metrics import charging_metrics, deadhead_metrics, fleet_metrics
from chargeplan.studies.fleet_size.results.station_power import station_grid
from chargeplan.studies.fleet_size.results.tables import (
    charging_table,
    pickup_table,
    site_table,
    station_loads,
    with_slow_stations,
)
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario
from chargeplan.studies.fleet_size.solve.electric_plan import check_trips_within_range, plan_electric
from chargeplan.studies.fleet_size.solve.lower_bound import fleet_lower_bound
from chargeplan.studies.fleet_size.solve.overnight import direct_rebalancing_km
from chargeplan.studies.fleet_size.solve.tariff_staggering import stagger_for_tariff
from chargeplan.studies.fleet_size.solve.unlimited_range import MatchedDay, match_day

# Top-ups between trips cannot wait, so they set a station's peaks. Under demand charges, this threshold is tried too.
_SPARING_TOP_UP_BELOW = 0.3


def size_fleet(scenario: FleetSizeScenario, inputs: FleetInputs, workspace: Workspace) -> Result:
    """Find a small fleet that serves every trip, site and size its stations, check the plan and account for a year."""
    deadline = time.perf_counter() + scenario.solver.time_limit_s
    if scenario.fleet.electric:
        check_trips_within_range(inputs.trips.table, scenario)
    matched = _match_days(scenario, inputs, workspace)
    plan = partial(_planned_year, scenario, inputs, matched, workspace, deadline)
    result = plan(scenario.charging.top_up_below)
    if _may_spare_top_ups(scenario, inputs) and time.perf_counter() < deadline:
        sparing = plan(_SPARING_TOP_UP_BELOW)
        is_small_enough = sparing.metrics["vehicles"] <= result.metrics["vehicles"] * (1 + scenario.solver.gap)
        if is_small_enough and sparing.metrics["cost_per_year"] < result.metrics["cost_per_year"]:
            result = replace(sparing, notes=(*sparing.notes, diagnostics.sparing_top_ups_note(_SPARING_TOP_UP_BELOW)))
    return with_streets(replace(result, plan=restore_plan(result)), inputs.streets)


def _may_spare_top_ups(scenario: FleetSizeScenario, inputs: FleetInputs) -> bool:
    """Return whether charging is managed under monthly demand charges, and tops up more often than it may need to."""
    rules, rates = scenario.charging, inputs.rates
    has_monthly_peaks = rates is not None and bool(periods_of_repeated_day(replace(rates, demand_per_kw_day=0.0)))
    return has_monthly_peaks and rules.stagger and rules.top_up_below > _SPARING_TOP_UP_BELOW


def _planned_year(
    scenario: FleetSizeScenario,
    inputs: FleetInputs,
    matched: list[MatchedDay],
    workspace: Workspace,
    deadline: float,
    top_up_below: float,
) -> Result:
    """Go from the minimum fleet of unlimited range to a checked plan and its year, with this threshold for top-ups."""
    trips, travel, existing = inputs.trips.table, Roads.of(inputs), inputs.existing_stations
    trip_days = [day.day for day in matched]
    dates, weights = [day.date for day in trip_days], annual_weights(trip_days, scenario.fleet.day_starts_h)
    tariff = TariffYear.of(inputs.rates or scenario.tariff, dates, weights)
    duties = unlimited_range = [duties_without_charging(day.day, day.cover, travel) for day in matched]
    electric, on_arrival_kw = None, []
    sites = pd.DataFrame(columns=[*NAMED_STATION_COLUMNS, "new_chargers", "stops"])
    if scenario.fleet.electric:
        rules = scenario.varied(charging={"top_up_below": top_up_below})
        electric = plan_electric(matched, inputs, rules, workspace, deadline)
        duties = electric.duties
        used = np.concatenate([electric.stops["site"], *(day.start_site for day in duties)])
        sites = site_table(electric.sites, used, existing["station_id"])
        on_arrival = (charging_table(day, sites["station_id"], scenario.charger.efficiency) for day in duties)
        on_arrival_kw = [station_loads(stops, scenario.time) for stops in on_arrival]
        if scenario.charging.stagger:
            duties = stagger_for_tariff(duties, sites, tariff, scenario)

    # The chargers, and each day's tables with their check.
    workspace.report(0.95, f"Checking the plan with {max(day.vehicles for day in duties):,} vehicles")
    charging = [charging_table(day, sites["station_id"], scenario.charger.efficiency) for day in duties]
    stations = size_stations(sites, pd.concat(charging), scenario.stations.service_level) if electric else sites
    reports = []
    for day, stops, day_prices in zip(duties, charging, tariff.prices, strict=True):
        report = report_day(day, stops, stations, sites["station_id"], day_prices, tariff.per_kw_day, inputs, scenario)
        # The check also needs the empty last stops that the report leaves out.
        check_day(day.day.trips, report.tables | {"charging": stops, "stations": stations}, travel, scenario)
        if electric:
            check_energy_cost(stops, day_prices.hourly, float(report.figures["energy_cost"]))
        reports.append(report)

    # The year.
    days = pd.DataFrame([report.figures for report in reports]).assign(
        vehicles_lower_bound=[fleet_lower_bound(day, scenario) for day in matched],
        vehicles_unlimited_range=[day.vehicles for day in matched],
        vehicles_two_stage=[day.vehicles_two_stage for day in matched],
        vehicles_without_rest=[day.vehicles_without_rest for day in matched],
        empty_km_unlimited_range=[day.deadheads["km"].sum() for day in unlimited_range],
        empty_km_lower_bound=[day.deadhead_bound_km for day in matched],
        overnight_move_km_unlimited_range=[direct_rebalancing_km(day, travel) for day in unlimited_range],
        annual_weight=weights,
    )
    if not electric:
        days["overnight_move_km"] = days["overnight_move_km_unlimited_range"]
    fleet, bill = fleet_with_spares(duties), None
    if inputs.rates:
        load = metered_load([report.station_kw for report in reports])
        bill = load.bill(inputs.rates, dates, weights)
        days["demand_cost"] += (weights > 0) * tariff.monthly_demand_costs(load).sum() / DAYS_PER_YEAR
    accounts = annual_accounts(
        days, fleet, fleet_with_spares(unlimited_range), matched, duties, stations, bill, inputs, scenario
    )

    tables = {
        **{name: pd.concat([day.tables[name] for day in reports], ignore_index=True) for name in reports[0].tables},
        "stations": with_slow_stations(stations, existing, scenario),
        "days": days,
        **accounts.tables,
        "travel": travel.table(),
        "pickups": pickup_table(trips),
        "outlines": inputs.outlines,
        "left_out": inputs.trips.left_out,
    }
    metrics = fleet_metrics(days, fleet, tables["stations"], len(inputs.trips.left_out)) | accounts.metrics
    metrics |= inputs.trips.shortfall | deadhead_metrics(days)
    warnings = [*inputs.warnings, *diagnostics.day_warnings(trip_days, days, metrics["spare_vehicles"])]
    warnings += diagnostics.unused_petrol_warnings(scenario)
    if electric:
        metrics |= charging_metrics(electric.stops["drive_km"], days, scenario)
        warnings += diagnostics.electric_plan_warnings(electric, existing, scenario)
    elif scenario.assumptions:
        warnings.append(diagnostics.NOTHING_TO_COMPARE)
    result = Result(
        scenario=scenario,
        objective=metrics["vehicles"],
        bound=metrics["vehicles_lower_bound"],
        metrics={name: np.asarray(value).item() for name, value in metrics.items()},
        tables=tables,
        warnings=tuple(warnings),
        notes=(*inputs.notes, *diagnostics.assumption_notes(metrics, scenario)),
    )
    planned_kw = [report.station_kw for report in reports]
    result = with_grid(result, station_grid(tables["stations"], planned_kw, on_arrival_kw, scenario))
    if electric and scenario.assumptions:
        return with_fleet_case(result, fleet_accounts(accounts, fleet, result.tables, scenario))
    return result


def restore_plan(result: Result) -> Plan | None:
    """Build a result's plan from its scenario, metrics and tables alone. A petrol fleet has none."""
    scenario = cast(FleetSizeScenario, result.scenario)
    if not scenario.fleet.electric:
        return None
    listed = result.tables["stations"]
    stations = listed.loc[is_fast_enough(listed, scenario), NAMED_STATION_COLUMNS].reset_index(drop=True)
    vehicles = int(result.metrics["vehicles"] + result.metrics["spare_vehicles"])
    return Plan(vehicles, scenario.vehicle, scenario.charger, stations)


def _match_days(scenario: FleetSizeScenario, inputs: FleetInputs, workspace: Workspace) -> list[MatchedDay]:
    """Find each day's minimum path cover. Runs that differ only in batteries, chargers or prices share it."""

    def match() -> list[MatchedDay]:
        days = split_days(inputs.trips.table, scenario.fleet.day_starts_h, inputs.streets)
        travel, matched = Roads.of(inputs), []
        for number, day in enumerate(days):
            workspace.report(0.1 + 0.3 * number / len(days), f"Chaining the {len(day.trips):,} trips of {day.date}")
            matched.append(match_day(day, travel, scenario.fleet))
        return matched

    return workspace.memoize(("matched days", inputs.version, scenario.fleet), match)
