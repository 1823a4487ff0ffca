"""What a reader of the plan must know: what stays on fuel and why, and what was assumed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.wording import counted, round_up, to_about
from chargeplan.studies.depot.data.plan_days import WEEK_DAYS
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.model.problem import Problem
from chargeplan.studies.depot.results.range_tables import BATTERY, CHARGING_TIME, SAME_VEHICLE, SITE
from chargeplan.studies.depot.solve.conversion import site_for_all
from chargeplan.studies.depot.solve.planning import DepotPlan

_MAX_NAMED = 5
# A mean day that is this many times the planned one is worth a warning.
_QUIET_DAY = 1.02
WEATHER_WORDS = {
    "mild": "in mild weather",
    "cold": "in the cold",
    "aged": "with an aged battery",
    "cold_and_aged": "in the cold with an aged battery",
}


def warnings(plan: DepotPlan, not_electric: pd.DataFrame) -> Iterator[str]:
    """Yield the warnings of a plan."""
    problem, scenario, days = plan.problem, plan.problem.scenario, plan.problem.inputs.days
    yield from _on_fuel(plan, not_electric)
    if plan.remainder.fleet.size and not scenario.assumptions:
        yield "The costs leave out the vehicles that stay on fuel. Set assumptions to price them."
    electric, on_fuel, alone = (rota.fleet.size for rota in (plan.design.rota, plan.remainder, plan.all_on_fuel))
    more = counted(electric + on_fuel - alone, "vehicle")
    if electric + on_fuel > alone and scenario.depot.keep_vehicles:
        yield (
            f"Some of the timetable's blocks are beyond the battery, and were cut, which takes {more} more. Blocks "
            "that are built anew may need far fewer: set depot.keep_vehicles to false."
        )
    elif electric + on_fuel > alone and on_fuel:
        yield (
            f"The mixed fleet has {more} more than one all on fuel. Charging takes time, and all that can be is "
            "electric, even when a vehicle on fuel stands idle."
        )
    if _is_quiet_day(problem):
        yield (
            "The service day has less service than the timetable's mean day, so the vehicles, the chargers and the "
            "year are all too small. Leave depot.date out for the busiest weekday."
        )
    if scenario.depot.days_per_year and days.period_days >= WEEK_DAYS:
        yield "depot.days_per_year is not used, as the duties cover a week or more."
    if plan.is_cut_short:
        yield "The time ran out, so the plan is the best found by then. Raise solver.time_limit_s."
    if days.skipped_weeks:
        yield (
            f"The duties have gaps of {counted(days.skipped_weeks, 'week')} in all without any work. These are left "
            "out of the load and of the year, as if the rest followed on without a break."
        )
    rates = problem.inputs.rates
    if (
        not days.repeats_daily
        and rates.has_weekend_prices
        and rates.holidays.days_off(days.first(days.period_days)).all()
    ):
        yield "All duties are on days off, so the year is billed at the prices of days off. Give weekdays too."
    if metered := problem.inputs.building.days:
        dates, meter_dates = plan.design.site.dates, metered.dates
        if days.repeats_daily and len(meter_dates) < DAYS_PER_YEAR - WEEK_DAYS:
            yield (
                f"The building's load has {counted(len(meter_dates), 'whole day')}, which stand in for the rest of the "
                "year. Give a year of readings, since its peak may lie in another season."
            )
        elif not days.repeats_daily and (borrowed := int((~np.isin(dates, meter_dates)).sum())):
            yield (
                f"The building's load lacks {borrowed:,} of the plan's {counted(len(dates), 'date')}. Each took the "
                "meter's nearest day of the same kind and season."
            )


def _on_fuel(plan: DepotPlan, table: pd.DataFrame) -> Iterator[str]:
    scenario, id_column = plan.problem.scenario, table.columns[0]
    weather, noun = WEATHER_WORDS[scenario.margins.plan_for], id_column.removesuffix("_id")

    def stay(rows: pd.DataFrame) -> str:
        return (
            f"1 {noun} stays on fuel"
            if len(rows) == 1
            else f"{len(rows):,} {'duties' if noun == 'duty' else 'trips'} stay on fuel"
        )

    def named(rows: pd.DataFrame) -> str:
        worst = [
            f"{noun} {row[id_column]} ({row['distance_km']:,.0f} km) lacks {np.ceil(row['lacks_kwh'] - 1e-6):,.0f} kWh"
            for row in rows.head(_MAX_NAMED).to_dict("records")
        ]
        return "; ".join(worst) + (f"; and {len(rows) - _MAX_NAMED:,} more" if len(rows) > _MAX_NAMED else "")

    def advice(key: str, values: pd.Series) -> str:
        return (
            f" For {'it' if len(values) == 1 else 'all of them'}, raise {to_about(key, round_up(values.max(), 3))}."
            if values.notna().all()
            else ""
        )

    if len(rows := table[table["reason"] == BATTERY]):
        raise_it = advice("vehicle.battery_kwh", rows["battery_needed_kwh"])
        yield f"{stay(rows)}, beyond a full battery {weather}: {named(rows)}.{raise_it}"
    if len(rows := table[table["reason"] == CHARGING_TIME]):
        is_capped = rows["charger_needed_kw"].max() > scenario.vehicle.max_charge_kw
        raise_it = advice("vehicle.max_charge_kw" if is_capped else "charger.kw", rows["charger_needed_kw"])
        raise_it = raise_it or advice("vehicle.battery_kwh", rows["battery_needed_kwh"])
        yield f"{stay(rows)}, with too little time at the depot to recharge {weather}: {named(rows)}.{raise_it}"
    if len(rows := table[table["reason"] == SAME_VEHICLE]):
        yield f"{stay(rows)} only for sharing a vehicle with those. To free them, set depot.keep_vehicles to false."
    if len(rows := table[table["reason"] == SITE]):
        needs = site_for_all(plan.problem, plan.option.possible, plan.design.charger_kw)
        remedy = " and ".join(to_about(key, value) for key, value in needs.items())
        yield (
            f"{stay(rows)}, as the site cannot charge more vehicles {weather}. The busiest vehicles went first."
            + (f" For all that the battery can drive, raise {remedy}." if remedy else "")
        )


def _is_quiet_day(problem: Problem) -> bool:
    work = problem.inputs.work
    return isinstance(work, Timetable) and work.week_km > _QUIET_DAY * WEEK_DAYS * work.trips.km.sum()


def year_basis(problem: Problem) -> str:
    """Say what the year is made from."""
    days, repeats = problem.inputs.days, problem.year.repeats
    if days.period_days >= WEEK_DAYS:
        idle = " with the weekend after them" if days.period_days > days.work_days else ""
        planned = f"{counted(days.work_days, 'day')} planned{idle}"
        return f"A year is {repeats:,.3g} times the {planned}, at each month's prices."
    like = "the one planned" if days.period_days == 1 else f"the {days.period_days} planned"
    basis = f"A year has {counted(problem.working_days, 'working day')} like {like}"
    if problem.scenario.depot.days_per_year:
        return f"{basis}."
    if _is_quiet_day(problem):
        return f"{basis}, which give less than the timetable's distance."
    if isinstance(problem.inputs.work, Timetable):
        return f"{basis}, which give the distance of the timetable's week all year."
    return f"{basis}."


def notes(plan: DepotPlan) -> Iterator[str]:
    """Yield what was assumed."""
    problem, scenario, work = plan.problem, plan.problem.scenario, plan.problem.inputs.work
    is_assumed = (
        not (scenario.depot.days_per_year or isinstance(work, Timetable)) and problem.year.period_days < WEEK_DAYS
    )
    yield year_basis(problem) + " Set depot.days_per_year for another number." * is_assumed
    if problem.inputs.days.repeats_daily:
        yield "Each vehicle drives the same duties every day, and puts back all that they use."
    else:
        yield "Vehicles start full, and are full again by the hour of their first departure on the day after the work."
    if isinstance(work, Timetable):
        if work.depot_name:
            yield (
                f"The depot is taken to be at {work.depot_name}, the terminus nearest to all the others. A real one "
                "has longer empty drives: set depot.lat and depot.lon."
            )
        yield "Blocks are built for vehicles alone. Drivers' shifts and breaks, and spare vehicles, are not planned."
    if scenario.margins.plan_for != "mild":
        yield (
            f"Vehicles, chargers and the connection are sized for a day {WEATHER_WORDS[scenario.margins.plan_for]}. "
            "The schedule and the bill are for mild weather and a new battery."
        )
    if not scenario.assumptions and scenario.vehicle.price is None and scenario.vehicle.cost_per_day is None:
        yield "The vehicle is priced as a car with so large a battery. Set assumptions, or vehicle.price."
    yield (
        "Charging runs at any power up to the charger's until the highest charge, with no taper. A limit or a peak "
        f"is a mean over {scenario.time.step_min} minutes."
    )
