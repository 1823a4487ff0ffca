"""Checks a finished plan in kWh, kW and minutes, against the scenario and the routes as they were read."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from chargeplan.domain.checks import Rules, check_rules
from chargeplan.domain.electricity.demand_periods import periods_of_repeated_day
from chargeplan.domain.electricity.rates import Rates
from chargeplan.studies.siting.model.duties import CyclicDuties
from chargeplan.studies.siting.model.operation import FleetOperation, fleet_load_kw
from chargeplan.studies.siting.solve.methods import SitingSolution

# Allows for the solvers' tolerances, in each rule's own unit.
_SLACK = 1e-4


def check(solution: SitingSolution, routes: pd.DataFrame) -> None:
    """Raise `PlanCheckError`, naming every rule that the solution breaks."""
    operation, lower_bound = solution.operation, solution.relaxation.lower_bound
    rules = [*_fleet_rules(operation), *_electricity_rules(operation)]
    rules.append(
        ("the cost is no lower than its bound", operation.cost >= lower_bound - _SLACK * (1 + abs(lower_bound)))
    )
    if solution.duties:
        rules += _duty_rules(operation, solution.duties, routes)
    check_rules(rules)


def _duty_rules(operation: FleetOperation, duties: CyclicDuties, routes: pd.DataFrame) -> Rules:
    """Yield the rules for each vehicle, and then those that the totals are the vehicles' sums."""
    problem, (legs, first, following) = operation.problem, duties
    steps, step_h, level_kwh = problem.steps, problem.step_h, problem.level_kwh
    is_permutation = np.array_equal(np.sort(following), np.arange(len(following)))
    yield "every duty is taken on by one vehicle each day", is_permutation
    if not is_permutation:
        return
    drives = legs["route"] >= 0
    route, vehicle_type = legs["route"][drives], legs["vehicle_type"][drives]
    after = duties.next_leg
    duration, ends_in = np.ones(len(legs), np.int16), legs["zone"].copy()
    duration[drives], ends_in[drives] = problem.routes.steps[route], routes["destination"].to_numpy()[route]
    ends_at, left = legs["step"] + duration, legs["level"] + legs["change"]
    yield "each drive starts where its vehicle is", routes["origin"].to_numpy()[route] == legs["zone"][drives]
    yield "each drive has its time", duration[drives] * step_h * 60 >= routes["minutes"].to_numpy()[route] - _SLACK
    yield "each vehicle goes on where it stopped", legs["zone"][after] == ends_in
    yield "each vehicle goes on when it stopped", legs["step"][after] == ends_at % steps
    yield "each duty lasts one day", np.array_equal(np.flatnonzero(ends_at >= steps), first[1:] - 1)
    yield "each vehicle keeps its type", legs["vehicle_type"][after] == legs["vehicle_type"]
    yield "charge carries over, also past midnight", legs["level"][after] == left
    usable = problem.by_vehicle("usable_kwh") + _SLACK
    yield "each battery stays within its limits", (left >= 0) & (left * level_kwh <= usable[legs["vehicle_type"]])
    driven_kwh = routes["distance_km"].to_numpy()[route] * problem.by_vehicle("total_kwh_per_km")[vehicle_type]
    yield "each drive has its energy", -legs["change"][drives] * level_kwh >= driven_kwh - _SLACK
    yield "no vehicle is plugged in while it drives", legs["charger"][drives] < 0
    yield "a charge changes only on a plug or a drive", legs["change"][~drives & (legs["charger"] < 0)] == 0

    charging = legs[legs["charger"] >= 0]
    efficiency, battery_kw = (
        problem.by_charger("efficiency")[charging["charger"]],
        charging["change"] * level_kwh / step_h,
    )
    kw = np.where(battery_kw > 0, battery_kw / efficiency, battery_kw * efficiency)
    max_kw = np.minimum(
        problem.by_charger("kw")[charging["charger"]], problem.by_vehicle("max_charge_kw")[charging["vehicle_type"]]
    )
    yield "no plug or vehicle exceeds its power", np.abs(kw) <= max_kw + _SLACK
    yield "vehicles give back only where allowed", problem.scenario.v2g.enabled or kw >= 0

    def total(shape: tuple[int, ...], where: tuple[np.ndarray, ...], weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(np.ravel_multi_index(where, shape), weights, int(np.prod(shape))).reshape(shape)

    in_use = total((*operation.chargers.shape, steps), (charging["zone"], charging["charger"], charging["step"]))
    load = total(operation.power.bought.shape, (charging["zone"], charging["step"]), kw)
    driven = total(operation.activity.drives.shape, (vehicle_type, route, legs["step"][drives]))
    fleet = np.bincount(legs["vehicle_type"][first[:-1]], minlength=len(usable))
    built = operation.chargers[:, :, None]
    yield "plugs are whole, and one vehicle uses each", (in_use <= built) & (built % 1 == 0)
    yield "the load is that of the vehicles", _equal(load, fleet_load_kw(problem, operation.activity))
    yield "the drives are those of the vehicles", driven == operation.activity.drives
    yield "the fleet is that of the duties", _equal(fleet, operation.vehicles)


def _fleet_rules(operation: FleetOperation) -> Rules:
    problem, activity, routes = operation.problem, operation.activity, operation.problem.routes
    if problem.scenario.siting.unserved_price is None:
        yield "every trip is served", activity.drives.sum(axis=0) >= problem.demand - _SLACK
    yield "each drive takes the time of its hour", activity.drives[:, ~routes.applies] <= _SLACK
    gained = np.roll(activity.parked, 1, axis=2) - activity.parked
    arrival = (np.arange(problem.steps) + routes.steps[:, None]) % problem.steps
    for vehicle_type, drives in enumerate(activity.drives):
        np.add.at(gained[vehicle_type], routes.origin, -drives)
        np.add.at(gained[vehicle_type], (routes.destination[:, None], arrival), drives)
    yield "no vehicle appears or vanishes", _equal(gained, 0)
    used = np.sum(activity.drives.sum(axis=2) * problem.drive_levels)
    charged = activity.levels[0].sum() - activity.levels[1].sum()
    yield "the day ends with the energy that it began with", _equal(used, charged)
    yield "the fleet is within its limit", operation.vehicles <= problem.max_vehicles + _SLACK
    yield "the plugs suffice", activity.on_charger.sum(axis=(0, 2)) <= operation.chargers.sum(axis=1)[:, None] + _SLACK
    new = operation.chargers - problem.sites.fixed_chargers
    is_within_cap = new.sum(axis=1) <= problem.sites.max_new_chargers + _SLACK
    yield "new plugs are within their caps", (new.min(axis=1) >= -_SLACK) & is_within_cap
    yield "the budget holds", operation.investment <= problem.budget * (1 + 1e-9) + _SLACK


def _electricity_rules(operation: FleetOperation) -> Rules:
    problem, power = operation.problem, operation.power
    sites, storage = problem.sites, problem.scenario.storage
    drawn = fleet_load_kw(problem, operation.activity)
    yield "power balances", _equal(power.net_kw + power.solar + power.from_storage - power.to_storage, drawn)
    yield "grid limits hold", np.abs(power.net_kw) <= sites.limit_kw + power.upgrade_kw[:, None] + _SLACK
    yield "a limit is raised only where it can be", power.upgrade_kw[np.isinf(sites.upgrade_price)] == 0
    yield "the export limit holds", power.sold <= problem.scenario.grid.export_limit_kw + _SLACK
    yield "panels give no more than the sun", power.solar <= power.solar_kw[:, None] * problem.solar_output + _SLACK
    yield "panels are within their cap", power.solar_kw <= sites.max_solar_kw + _SLACK
    yield "storage is within its cap", power.storage_kwh <= sites.max_storage_kwh + _SLACK
    one_way, size = storage.efficiency**0.5, power.storage_kwh[:, None]
    kept = power.stored_kwh + (power.to_storage * one_way - power.from_storage / one_way) * problem.step_h
    yield "stored energy carries over", _equal(kept, np.roll(power.stored_kwh, -1, axis=1))
    yield "storage holds no more than its size", power.stored_kwh <= size + _SLACK
    yield "storage is within its power", power.to_storage + power.from_storage <= size / storage.duration_h + _SLACK
    yield "storage never charges and discharges at once", np.minimum(power.to_storage, power.from_storage) <= _SLACK
    yield (
        "each demand period's peak is paid for",
        _equal(_demand_charges(operation), operation.costs.of("demand_charges")),
    )


def _demand_charges(operation: FleetOperation) -> float:
    problem, kw = operation.problem, operation.power.bought
    periods = periods_of_repeated_day(problem.rates or Rates.of(problem.scenario.tariff))
    charges = sum((period.cost(kw) for period in periods), np.zeros(len(kw)))
    for zone, rule in zip(problem.ruled_zones, problem.scenario.zones, strict=True):
        if rule.demand_charge_per_kw_day is not None:
            charges[zone] = rule.demand_charge_per_kw_day * kw[zone].max()
    return float(charges.sum())


def _equal(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    return np.isclose(first, second, rtol=1e-7, atol=_SLACK)
