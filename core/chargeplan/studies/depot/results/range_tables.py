"""Which duties a battery can drive in each weather, and what the others lack."""

from typing import get_args

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.data.work import Duties
from chargeplan.studies.depot.model.fleet import BATTERY_NOISE_KWH, Fleet
from chargeplan.studies.depot.model.problem import Problem
from chargeplan.studies.depot.results.names import Names
from chargeplan.studies.depot.scenario import Weather
from chargeplan.studies.depot.solve.planning import DepotPlan

# Why a task stays on fuel.
BATTERY = "battery"
CHARGING_TIME = "charging_time"
SAME_VEHICLE = "same_vehicle"
SITE = "site"


def range_tables(plan: DepotPlan, names: tuple[Names, Names]) -> dict[str, pd.DataFrame]:
    """Return `duty_range`, a row a duty; `weather`, a row for each; and `not_electric`, a row a duty or trip."""
    problem, charger_kw, electric = plan.problem, plan.design.charger_kw, plan.design.rota.fleet
    duties = electric.duties.joined(plan.remainder.fleet.duties)
    alone = _alone(problem, duties)
    by_duty = {
        "duty_id": np.concatenate([own.duty for own in names]),
        "distance_km": duties.km,
        "energy_kwh": duties.kwh,
    }
    rows = []
    for weather in get_args(Weather):
        battery = problem.battery(charger_kw, weather)
        by_duty[weather] = is_possible = alone.can_drive(battery)
        by_duty[f"{weather}_battery_kwh"] = needed_kwh = _battery_kwh(problem, duties.kwh, weather)
        rows.append(
            {
                "weather": weather,
                "duties": len(duties),
                "duties_possible": int(is_possible.sum()),
                "distance_share": duties.km[is_possible].sum() / duties.km.sum()
                if duties.km.sum()
                else is_possible.mean(),
                "battery_for_all_kwh": needed_kwh.max(),
                "vehicles_short": int((~electric.can_drive(battery)).sum()),
            }
        )
    return {
        "duty_range": pd.DataFrame(by_duty).astype({"duty_id": "str"}),
        "weather": pd.DataFrame(rows),
        "not_electric": _not_electric(plan),
    }


def _alone(problem: Problem, duties: Duties) -> Fleet:
    return Fleet.of(problem.inputs.days, duties, np.arange(len(duties)))


def _battery_kwh(problem: Problem, kwh: Floats, weather: Weather) -> Floats:
    """Return the battery that holds these kWh of mild weather; NaN where none does, for its weight or the charger."""
    vehicle, (use, capacity) = problem.scenario.vehicle, problem.scenario.margins.factors(weather)
    needed = np.array([vehicle.battery_kwh_for(km) for km in kwh * use / capacity / vehicle.total_kwh_per_km], float)
    return np.where(np.isfinite(needed), needed, np.nan)


def _tasks_as_duties(problem: Problem) -> Duties:
    """A trip by itself is driven from the depot and back."""
    work = problem.inputs.work
    if not isinstance(work, Timetable):
        return work.duties
    trips, (km, seconds) = work.trips, (work.deadheads.km, work.deadheads.seconds)
    whole_km = km[0, trips.origin] + trips.km + km[trips.destination, 0]
    leaves, returns = (
        np.floor(trips.start - seconds[0, trips.origin]),
        np.ceil(trips.end + seconds[trips.destination, 0]),
    )
    kwh = whole_km * problem.scenario.vehicle.total_kwh_per_km
    return Duties(work.runs["trip_id"].to_numpy(object), leaves, returns, whole_km, kwh)


def _not_electric(plan: DepotPlan) -> pd.DataFrame:
    """Return the tasks that stay on fuel, the worst first. Energies are those of the design day."""
    problem, scenario, work = plan.problem, plan.problem.scenario, plan.problem.inputs.work
    weather, days = scenario.margins.plan_for, problem.inputs.days
    battery, (use, _) = problem.battery(plan.design.charger_kw), scenario.margins.factors(weather)
    tasks = _tasks_as_duties(problem)
    keeps = scenario.depot.keep_vehicles and not isinstance(work, Timetable)
    fleet = Fleet.of(days, tasks, work.vehicle) if keeps and not isinstance(work, Timetable) else _alone(problem, tasks)
    by_task = np.argsort(fleet.source)
    lacking_kwh = fleet.lacking_on_return(battery.charge_kw)[by_task]
    is_too_long, is_left = tasks.kwh > battery.usable_kwh + BATTERY_NOISE_KWH, ~plan.design.rota.tasks
    is_short = lacking_kwh > battery.usable_kwh + BATTERY_NOISE_KWH
    cases = [plan.option.possible.tasks, is_too_long, is_short | (not keeps)]
    reason = np.select(cases, [SITE, BATTERY, CHARGING_TIME], SAME_VEHICLE)
    # What a vehicle that repeats its day uses, it must gain in its hours at the depot.
    at_depot_h = (DAY_S - fleet.by_vehicle(fleet.duties.returns - fleet.duties.leaves))[fleet.vehicle][by_task] / HOUR_S
    daily_kwh, drains = fleet.by_vehicle(fleet.duties.kwh)[fleet.vehicle][by_task], np.isinf(lacking_kwh)
    steady_kw = daily_kwh * use / scenario.charger.efficiency / np.where(drains & (at_depot_h > 0), at_depot_h, np.nan)
    needed_kwh = np.where(drains, tasks.kwh, lacking_kwh)
    lacks_kwh = np.maximum(
        needed_kwh - battery.usable_kwh, np.where(drains, daily_kwh - at_depot_h * battery.charge_kw, 0)
    )
    table = pd.DataFrame(
        {
            "trip_id" if isinstance(work, Timetable) else "duty_id": pd.array(tasks.id, "str"),
            "leaves": days.times(tasks.leaves),
            "returns": days.times(tasks.returns),
            "distance_km": tasks.km,
            "energy_kwh": tasks.kwh * use,
            "reason": pd.array(reason, "str"),
            "lacks_kwh": np.where(is_too_long, tasks.kwh - battery.usable_kwh, lacks_kwh) * use,
            "battery_needed_kwh": np.where(
                needed_kwh > battery.usable_kwh, _battery_kwh(problem, needed_kwh, weather), np.nan
            ),
            "charger_needed_kw": steady_kw,
        }
    )
    return table[is_left].sort_values("lacks_kwh", ascending=False, kind="stable", ignore_index=True)
