"""A lower bound on the year's cost of any plan that makes the same tasks electric."""

from collections.abc import Callable

import numpy as np

from chargeplan.domain.arrays import Ints
from chargeplan.domain.electricity.prices import bound_after_bill
from chargeplan.domain.time import DAY_S, HOUR_S, max_overlap, max_overlap_daily
from chargeplan.solvers.charging.pooled import Pool, Relaxed, pooled_bound
from chargeplan.solvers.charging.yard import NOISE_KWH, Meter
from chargeplan.solvers.lp.program import NoOptimumError
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.solve.planning import DepotPlan, Option
from chargeplan.studies.depot.solve.rotas import task_km

Relaxation = Callable[[Meter], Relaxed | None]
"""Bounds the cost of vehicles and charging under a meter, or gives None if they cannot be charged."""
# With more chargers than this, rounding their number adds next to nothing to the bound.
_MAX_BRANCHED_CHARGERS = 50
# Over more days than this, each relaxation takes seconds.
_MAX_BRANCHED_DAYS = 62
# The solvers' relative tolerance.
_TOLERANCE = 2e-7


def lower_bound(plan: DepotPlan) -> float | None:
    """Return the bound, or None if the tariff, the building's exports or the time limit allow none."""
    problem, tasks, cost = plan.problem, plan.design.rota.tasks, plan.costs.total
    if not tasks.any():
        return None
    if plan.is_cut_short or problem.year.base_kw.min() < 0:
        return None
    try:
        least = min(_with_power(plan, option) for option in plan.options if option.possible.tasks[tasks].all())
    except NoOptimumError:
        return None
    bound = least + problem.year.unplanned_cost + plan.fuel_cost
    if not np.isfinite(bound):
        return None
    bound = cost if abs(cost - bound) <= _TOLERANCE * abs(cost) else bound
    return None if bound_after_bill(bound, cost, problem.year.rates, problem.scenario.time) is None else float(bound)


def least_vehicles(plan: DepotPlan) -> int:
    """Return a lower bound on the electric vehicles, with the plan's power of charger."""
    return _least_vehicles(plan, plan.option)


def _least_vehicles(plan: DepotPlan, option: Option) -> int:
    problem, tasks = plan.problem, plan.design.rota.tasks
    if _keeps_duties(plan):
        return plan.design.rota.fleet.size
    if (option.possible.tasks == tasks).all():
        return option.possible.least_vehicles
    leaves, returns, _ = _tasks(plan)
    return (max_overlap_daily if problem.inputs.days.repeats_daily else max_overlap)(leaves, returns)


def _keeps_duties(plan: DepotPlan) -> bool:
    return plan.problem.scenario.depot.keep_vehicles and not isinstance(plan.problem.inputs.work, Timetable)


def _tasks(plan: DepotPlan) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return when each electric task begins and ends, and what it takes from the battery."""
    problem, work, tasks = plan.problem, plan.problem.inputs.work, plan.design.rota.tasks
    if not isinstance(work, Timetable):
        return work.duties.leaves[tasks], work.duties.returns[tasks], work.duties.kwh[tasks]
    trips = work.trips.take(tasks)
    midnight = trips.start // DAY_S * DAY_S
    return trips.start - midnight, trips.end - midnight, trips.km * problem.scenario.vehicle.total_kwh_per_km


def _with_power(plan: DepotPlan, option: Option) -> float:
    problem, scenario, tasks = plan.problem, plan.problem.scenario, plan.design.rota.tasks
    meter = problem.site(option.possible.fleet, option.charger_kw).year_meter
    in_service_km = task_km(problem)[tasks].sum()
    km = option.possible.least_km if (option.possible.tasks == tasks).all() else in_service_km
    # The relaxation knows no deadheads, so their energy is added at the lowest price.
    if isinstance(problem.inputs.work, Timetable) and meter.price.min() < 0:
        return -np.inf
    empty_kwh = (km - in_service_km) * scenario.vehicle.total_kwh_per_km / scenario.charger.efficiency
    driving = km * problem.year.repeats * scenario.vehicle.cost_per_km + empty_kwh * meter.price.min()
    relaxation = _exact(plan, option) if _keeps_duties(plan) else _pooled(plan, option)
    return driving + _with_chargers(plan, option, relaxation, meter)


def _with_chargers(plan: DepotPlan, option: Option, relaxation: Relaxation, meter: Meter) -> float:
    """Price the chargers by the peak that they carry, and branch once on their number."""
    problem, depot = plan.problem, plan.problem.scenario.depot
    kw, price = problem.drawn_kw(option.charger_kw), problem.per_year(problem.charger_cost(option.charger_kw))

    def cost(meter: Meter) -> float:
        return relaxed.cost if (relaxed := relaxation(meter)) else np.inf

    crowds, move_cost = _crowds(plan, option), depot.move_cost * problem.year.repeats
    if depot.chargers:
        moves = (crowds - depot.chargers).clip(0).sum()
        return depot.chargers * price + moves * move_cost + cost(meter.limited_to(depot.chargers * kw))
    # Each charger spares a move in each crowd, which lowers its price; as far as that stays positive.
    crowds = np.sort(crowds)[::-1][: int(min(price / max(move_cost, 1e-9), len(crowds)))]
    fixed, price = depot.spare_chargers * price + crowds.sum() * move_cost, price - len(crowds) * move_cost
    if (root := relaxation(meter.with_peak_price(price / kw))) is None:
        return np.inf
    least, below = root.cost, int(root.peak_kw / kw)
    if below < _MAX_BRANCHED_CHARGERS and len(problem.inputs.days.dates) <= _MAX_BRANCHED_DAYS:
        fewer = cost(meter.limited_to(below * kw).with_peak_price(price / kw)) if below else np.inf
        more = (below + 1) * price + cost(meter.with_peak_price(price / kw, (below + 1) * kw))
        least = max(least, min(fewer, more))
    return least + fixed


def _crowds(plan: DepotPlan, option: Option) -> Ints:
    """Return for each day the most kept vehicles that stand at the depot together and must charge before they leave.

    Those beyond the number of chargers cannot hold one throughout, so each is moved. No stay counts twice.
    """
    if not _keeps_duties(plan):
        return np.zeros(0, np.int64)
    stays = plan.problem.stays(plan.design.rota.fleet, option.charger_kw, "mild")
    is_only = stays.following == np.arange(len(stays))
    must_charge, crowds = stays.used_kwh > np.where(is_only, 0.0, stays.may_lack_kwh) + NOISE_KWH, []
    for day in range(len(plan.problem.inputs.days.dates)):
        rows = np.flatnonzero(must_charge & (stays.arrives // DAY_S == day))
        times = day * DAY_S + np.arange(0, 2 * DAY_S, HOUR_S / 2)[:, None]
        crowds.append(((stays.arrives[rows] < times) & (times < stays.leaves[rows])).sum(axis=1).max())
    return np.array(crowds, np.int64)


def _exact(plan: DepotPlan, option: Option) -> Relaxation:
    problem, fleet = plan.problem, plan.design.rota.fleet
    stays, owning = problem.stays(fleet, option.charger_kw, "mild"), fleet.size * problem.per_year(problem.vehicle_cost)
    operator = problem.operator(
        stays, problem.site(option.possible.fleet, option.charger_kw).year_meter, option.charger_kw
    )

    def relaxation(meter: Meter) -> Relaxed | None:
        schedule = operator.relaxation(meter)
        return Relaxed(owning + schedule.bound, float(schedule.kw.max())) if schedule else None

    return relaxation


def _pooled(plan: DepotPlan, option: Option) -> Relaxation:
    problem, scenario = plan.problem, plan.problem.scenario
    (leaves, returns, kwh), efficiency = _tasks(plan), scenario.charger.efficiency
    fleet, vehicles = plan.design.rota.fleet, _least_vehicles(plan, option)
    # The plans that are compared must be full again when this one is. A smaller fleet keeps the latest of those times.
    full_at = np.sort(fleet.stay_ends(problem.battery(option.charger_kw))[fleet.following[0] < 0])[::-1][:vehicles]
    pool = Pool(
        leaves,
        returns,
        kwh / efficiency,
        scenario.vehicle.usable_kwh / efficiency,
        problem.drawn_kw(option.charger_kw),
        vehicles,
        problem.per_year(problem.vehicle_cost),
        problem.inputs.days.repeats_daily,
        full_at,
    )
    return lambda meter: pooled_bound(pool, meter, problem.deadline)
