"""The fewest vehicles for any part of the work, on a battery or on fuel."""

import functools

import numpy as np

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.data.work import Roster
from chargeplan.studies.depot.model.battery import UNLIMITED_RANGE, Battery
from chargeplan.studies.depot.model.fleet import Fleet
from chargeplan.studies.depot.model.problem import Problem
from chargeplan.studies.depot.model.rota import Rota
from chargeplan.studies.depot.solve.vehicle_scheduling import (
    BlockRules,
    assign_duties,
    build_blocks,
    can_drive_alone,
    warm_up,
)

# The smallest scenario is too easy to reach every loop of the search.
_warmed_up = functools.cache(warm_up)


def task_km(problem: Problem) -> Floats:
    """Return the distance of each task."""
    work = problem.inputs.work
    return work.trips.km if isinstance(work, Timetable) else work.duties.km


def drivable(problem: Problem, battery: Battery) -> Flags:
    """Return whether a vehicle with this battery can drive each task; where vehicles are kept, all of its own."""
    work = problem.inputs.work
    if isinstance(work, Timetable):
        return can_drive_alone(work.trips, work.deadheads, battery, _rules(problem))
    vehicle = work.vehicle if problem.scenario.depot.keep_vehicles else np.arange(len(work.duties))
    return Fleet.of(problem.inputs.days, work.duties, vehicle).can_drive(battery)[vehicle]


def on_fuel(problem: Problem, tasks: Flags) -> Rota:
    """Return the fewest vehicles on fuel for these tasks."""
    return fewest_vehicles(problem, tasks, UNLIMITED_RANGE)


def fewest_vehicles(problem: Problem, tasks: Flags, battery: Battery) -> Rota:
    """Return the rota with the fewest vehicles that is found for these tasks, all of which are `drivable`."""
    _warmed_up()
    scenario, work = problem.scenario, problem.inputs.work
    rules = _rules(problem), scenario.depot.keep_vehicles, scenario.seed, scenario.solver.time_limit_s
    known = problem.workspace.memoize(
        ("rotas", problem.inputs.work_version, problem.inputs.days.period_days, rules), dict
    )
    if (key := (tasks.tobytes(), battery)) not in known:
        if isinstance(work, Timetable):
            known[key] = _of_timetable(problem, work, tasks, battery)
        else:
            known[key] = _of_roster(problem, work, tasks, battery)
    return known[key]


def _rules(problem: Problem) -> BlockRules:
    """A bus is not sent to the depot for less time than it takes to get on a charger and off."""
    scenario, is_timetable = problem.scenario, isinstance(problem.inputs.work, Timetable)
    turnaround_s = max(scenario.depot.turnaround_min * 60, 2 * problem.move_s * is_timetable)
    return BlockRules(scenario.vehicle.total_kwh_per_km, scenario.depot.layover_min * 60, turnaround_s)


def _of_timetable(problem: Problem, work: Timetable, tasks: Flags, battery: Battery) -> Rota:
    scenario, trips = problem.scenario, work.trips.take(tasks)
    keep = scenario.depot.keep_vehicles
    blocks = build_blocks(trips, work.deadheads, battery, _rules(problem), keep, scenario.seed, problem.deadline)
    fleet = Fleet.of(problem.inputs.days, blocks.duties, blocks.vehicle)
    return Rota.of(fleet, tasks, blocks.duty, blocks.kept_bound, blocks.km_bound)


def _of_roster(problem: Problem, work: Roster, tasks: Flags, battery: Battery) -> Rota:
    scenario, days, vehicle = problem.scenario, problem.inputs.days, work.vehicle.copy()
    least = len(np.unique(vehicle[tasks]))
    if not scenario.depot.keep_vehicles:
        known = vehicle[tasks] if (vehicle[tasks] >= 0).all() else None
        rules = _rules(problem).turnaround_s, days.repeats_daily
        found = assign_duties(work.duties.take(tasks), battery, *rules, known, scenario.seed, problem.deadline)
        vehicle[tasks], least = found.vehicle, found.bound
    fleet = Fleet.of(days, work.duties, vehicle, tasks)
    return Rota.of(fleet, tasks, np.flatnonzero(tasks), least, fleet.km)
