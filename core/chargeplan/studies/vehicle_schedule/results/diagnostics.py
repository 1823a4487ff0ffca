"""What a reader of the result must know: infeasible days, doubtful figures, and what was assumed."""

from collections.abc import Iterator

import numpy as np

from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.wording import counted, money
from chargeplan.studies.vehicle_schedule.data.legs import MIN_DAY_KM
from chargeplan.studies.vehicle_schedule.model.problem import ScheduleProblem
from chargeplan.studies.vehicle_schedule.model.vehicle_days import VehicleDay
from chargeplan.studies.vehicle_schedule.scenario import VehicleScheduleScenario
from chargeplan.studies.vehicle_schedule.solve.day_planning import THRESHOLD
from chargeplan.studies.vehicle_schedule.solve.fleet import FleetSchedules
from chargeplan.studies.vehicle_schedule.solve.policy_search import PolicySearchResult

_MAX_DAYS_NAMED = 3  # in a message; the table of days has them all
_FAR_KM = 50  # a station list with nothing nearer is probably of another region
NO_BUSINESS_CASE = (
    "There is no business case, as no vehicle works as an EV. Raise vehicle.battery_kwh, or lower "
    "schedule.needed_share."
)


def infeasibility(fleet: FleetSchedules) -> InfeasibleError:
    """Explain a run in which no day is covered, and name the remedies."""
    message, sample = _infeasible_days(fleet), (fleet.problem.days[0], *fleet.problem.days[1::50])
    km = min(fleet.problem.stations.km_from(day.lat[::10], day.lon[::10]).min() for day in sample)
    if km > _FAR_KM:
        message += f" The nearest station is about {km:,.0f} km from the traces: check inputs.stations."
    remedy = "Raise vehicle.battery_kwh"
    others = "or try faster or nearer stations, or a shorter schedule.least_stop_min"
    least_kwh = fleet.problem.scenario.vehicle.battery_kwh + min(short.kwh for short in fleet.infeasible.values())
    return InfeasibleError(f"{message} {remedy}, {others}.", {"vehicle.battery_kwh": least_kwh}, remedy)


def _infeasible_days(fleet: FleetSchedules) -> str:
    worst = sorted(fleet.infeasible, key=lambda day: -fleet.infeasible[day].kwh)
    named = "; ".join(_infeasible_day(day, fleet) for day in worst[:_MAX_DAYS_NAMED])
    more = f"; and {len(worst) - _MAX_DAYS_NAMED:,} more" if len(worst) > _MAX_DAYS_NAMED else ""
    # Where vehicles compete, another order of planning might have done better.
    verdict = "No schedule was found for" if fleet.crowded_out else "No schedule covers"
    return f"{verdict} {len(worst):,} of {counted(len(fleet.problem.days), 'vehicle-day')}: {named}{more}."


def _infeasible_day(day: VehicleDay, fleet: FleetSchedules) -> str:
    (step, kwh), scenario = fleet.infeasible[day], fleet.problem.scenario
    hour, minute = divmod(step * scenario.time.step_min, 60)
    start = fleet.start_kwh[day.vehicle_id] / scenario.vehicle.battery_kwh
    what = f"runs out at {hour:02}:{minute:02}" if hour < 24 else f"is not back at {start:.0%} by 24:00"
    why = " as others hold the chargers" if day in fleet.crowded_out else ""
    return f"{day.vehicle_id} on {day.date} {what}{why}, {max(kwh, 0.1):,.1f} kWh short"


def warnings(fleet: FleetSchedules, metrics: dict[str, float]) -> Iterator[str]:
    """Yield the warnings: days without a schedule, and figures that could mislead."""
    problem, scenario, legs = fleet.problem, fleet.problem.scenario, fleet.problem.legs
    if fleet.infeasible:
        others = fleet.feasible_from_another_start
        alone = f"; {others:,} of these could be covered from another" if others else ""
        yield (
            f"{_infeasible_days(fleet)} All of a vehicle's days start from the same charge{alone}. Costs leave these "
            "days out; the table of days lists them."
        )
    if scenario.as_in_report:
        yield (
            "The report's objective charges anywhere, step by step, and may empty the battery by midnight. Its "
            "saving is not one that a driver could get"
            + (", so it has no business case." if scenario.assumptions else ".")
        )
    elif not scenario.inputs.stations:
        noun = "candidate site" if scenario.inputs.candidates else "street corner" if problem.places else "spot"
        yield (
            f"No station list was given, so stations of {scenario.charger.kw:g} kW were placed at the "
            f"{counted(len(problem.stations.table), noun)} {'nearest to ' if problem.places else ''}where the vehicles "
            "stand idle most."
        )
    if idle := sorted(legs.keys() - fleet.start_kwh.keys()):
        count = counted(len(idle), "vehicle")
        yield f"Left out for never driving {MIN_DAY_KM:g} km in a day: {count}, first {idle[0]}."
    imputed = {name: legs[name].straight_km @ legs[name].is_imputed for name in fleet.start_kwh}
    if doubtful := [name for name, km in imputed.items() if km / legs[name].straight_km.sum() > 0.1]:
        yield (
            f"For {counted(len(doubtful), 'vehicle')}, first {doubtful[0]}, over a tenth of the distance lies in gaps "
            f"of over {scenario.cleaning.longest_gap_min:g} minutes. Such traces may hide driving, and overstate the "
            "time free to charge."
        )
    if crowded := len(fleet.baseline) - len(fleet.by_policy[THRESHOLD]):
        yield f"On {counted(crowded, 'day')} the threshold rule finds no free charger. Its cost is as if it had."
    km, baseline_km = (sum(one.km for one in days.values()) for days in (fleet.optimal, fleet.baseline))
    if km < 0.95 * baseline_km:
        yield (
            f"The schedules drive {1 - km / baseline_km:.0%} less than the threshold rule, by waiting at "
            "stations in place of driving empty. That is part of the saving."
        )
    if metrics["demand_cost"] and not scenario.weighs_demand:
        yield (
            f"The demand charge of {money(metrics['demand_cost'])} on the stations' peaks is not part of the cost, and "
            "the schedules do not try to lower it."
        )


def bill_notes(scenario: VehicleScheduleScenario, metrics: dict[str, float]) -> Iterator[str]:
    """Yield the notes on which figures rest on the bill, and on what the objective and its bound leave out."""
    if scenario.tariff.file:
        whose = (
            " The table of the bill has only the vehicles that work."
            if scenario.assumptions and metrics["vehicles_electric"]
            else ""
        )
        yield (
            "The headline has the tariff's full bill for a year of such days, with a meter at each station. The "
            "objective, and the tables of days, stops and policies, price energy at each date's first tier and leave "
            f"out fixed charges.{whose}"
        )
    if scenario.weighs_demand and metrics["demand_cost"]:
        yield (
            "The objective includes the demand charges and its bound does not, so the gap overstates what could be "
            "saved. The other policies and one more station are planned without them."
        )
    if scenario.buys_chargers:
        yield (
            "The schedules share as few placed chargers as was found to pay. The objective and its bound leave the "
            "chargers' cost out, and the other policies have as many as they use."
        )


def assumption_notes(problem: ScheduleProblem, search: PolicySearchResult | None, has_searched: bool) -> Iterator[str]:
    """Yield the assumptions behind the energy, the free time, the stops and the comparisons."""
    scenario, legs = problem.scenario, problem.legs.values()
    hilly, taxis = sum(not np.isnan(own.height_m[0]) for own in legs), sum(own.has_fares for own in legs)
    heights = f"Heights are known for {hilly:,} of {counted(len(legs), 'vehicle')}; others drive level"
    source = "as set" if scenario.vehicle.kwh_per_km else f"by the dynamics. {heights}"
    yield f"Driving takes {problem.kwh_per_km:.3f} kWh/km from the battery, {source}."
    yield (
        f"In {counted(sum(own.is_imputed.sum() for own in legs), 'gap')} of over {scenario.cleaning.longest_gap_min:g} "
        "minutes a vehicle moved: it is taken to drive the direct way and otherwise to stand. Before its first fix "
        f"and after its last it is parked. Days under {MIN_DAY_KM:g} km are passed over."
    )
    yield (
        f"Riders are recorded for {taxis:,} of {counted(len(legs), 'vehicle')}. A vehicle is free while it has none; "
        "where the trace shows no rider at all, only while it stands."
    )
    if scenario.as_in_report:
        return
    detours = (
        "follow the streets" if problem.travel else f"are {scenario.travel.detour_factor:g} times the straight line"
    )
    yield (
        f"A stop replaces the empty driving of its time. Its detours {detours}, at {problem.speed_kmh:.0f} km/h. "
        "Charging power does not fall as the battery fills."
    )
    if taxis:
        yield (
            "Every recorded fare is still served. Time on a stop, unless parked for half an hour or more, is priced "
            f"at the fares that the fleet takes in that hour: "
            f"{money(scenario.costs.fares_per_h, 'g')} an hour with a rider."
        )
    if scenario.schedule.start_soc is None:
        yield (
            "Each vehicle's days begin and end at one charge: of the levels that cover most of them, the cheapest "
            "of five. The bound holds for that level and the nearest stations."
        )
    yield (
        "The threshold rule is helped to the same terms: it makes a stop where it would otherwise be stranded or end "
        "the day low, and charges no more than the day needs. It starts from the plan's charge at midnight, which "
        "may not be its own best."
    )
    if search:
        tested = len(next(iter(search.held_out.values())))
        yield (
            f"The rule was learned on {counted(search.training_days, 'vehicle-day')} and tested on {tested:,} others. "
            "Days that no schedule covers are in neither, so the rules would run short more often in practice. "
            "Blind rules know only when and where the next fare is, and always find a free charger. Charge carries "
            "over; what they gain or lack is settled at the planned cost of a kWh."
        )
    elif has_searched and scenario.comparison.others:
        yield "No rule was learned: that takes two covered days or vehicles, one to learn on and one to test."
