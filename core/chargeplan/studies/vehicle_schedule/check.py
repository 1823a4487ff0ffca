"""An independent check of each finished schedule, from its stops and powers, without the network that it came from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from chargeplan.domain.checks import fail
from chargeplan.domain.time import max_overlap
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.studies.vehicle_schedule.model.problem import ANYWHERE, ScheduleProblem
from chargeplan.studies.vehicle_schedule.model.schedule import COST_PARTS, DaySchedule
from chargeplan.studies.vehicle_schedule.model.stations import ON_THE_SPOT_KM
from chargeplan.studies.vehicle_schedule.model.vehicle_dynamics import climb_kwh_per_m

_TOLERANCE = 1e-6  # for rounding, in km, kW, kWh and money alike


def check_policy(name: str, schedules: Iterable[DaySchedule], problem: ScheduleProblem, is_blind: bool = False) -> None:
    """Raise `PlanCheckError` if the named policy's schedules break a constraint or misstate a cost.

    A blind policy may run short, end with any charge and overbook a station; its figures must still add up.
    """
    spans, stations = defaultdict(list), problem.stations
    for schedule in schedules:
        for fault in _faults(schedule, problem, is_blind, name == "overnight"):
            fail(f"the {name} schedule of {schedule.day.vehicle_id} on {schedule.day.date} {fault}")
        for stop in schedule.stops:
            spans[stop.station, schedule.day.date].append((stop.arrives, stop.departs))
    for (station, date), stays in spans.items():
        if station != ANYWHERE and not is_blind and max_overlap(*np.array(stays).T) > stations.chargers[station]:
            fail(f"the {name} schedules overbook {stations.table['station_id'][station]} on {date}")


def _faults(schedule: DaySchedule, problem: ScheduleProblem, is_blind: bool, night_only: bool) -> Iterator[str]:
    day, kw, soc_kwh = schedule.day, schedule.kw, schedule.soc_kwh
    scenario, stations, step_h = problem.scenario, problem.stations, problem.scenario.time.step_h
    used, max_kw, wear, is_away = day.kwh.copy(), np.zeros(len(kw)), np.zeros(len(kw)), np.zeros(len(kw), bool)
    for leaves, arrives, departs, rejoins, station in schedule.stops:
        if not 0 <= leaves <= arrives < departs <= rejoins <= len(kw) or is_away[leaves:rejoins].any():
            yield "has stops out of order"
        is_away[leaves:rejoins], used[leaves:rejoins] = True, 0
        rated_kw = scenario.charger.kw if station == ANYWHERE else stations.kw[station]
        max_kw[arrives:departs] = min(rated_kw, scenario.vehicle.max_charge_kw)
        wear[arrives:departs] = problem.wear_per_kwh[station]
        if scenario.as_in_report:
            continue
        if station == ANYWHERE or (departs - arrives) * scenario.time.step_min < scenario.schedule.least_stop_min:
            yield "has a stop that is too short, or at no station"
        place = stations.lat[station], stations.lon[station]
        for moment, begins, ends, upward in ((leaves, leaves, arrives, 1), (rejoins, departs, rejoins, -1)):
            straight_km = great_circle_km(day.lat[moment], day.lon[moment], *place)
            if straight_km > ON_THE_SPOT_KM:
                km = straight_km * scenario.travel.detour_factor
                if travel := problem.travel:
                    ways = [
                        travel.streets.snap([lat], [lon]) for lat, lon in ((day.lat[moment], day.lon[moment]), place)
                    ]
                    start, end = ways[::upward]
                    km = travel.lengths(start, end)[0][0] * scenario.travel.street_detour_factor
                if km > (ends - begins) * step_h * problem.speed_kmh + _TOLERANCE:
                    yield "leaves too little time for a detour"
                climb_m = max(upward * np.nan_to_num(stations.height_m[station] - day.height_m[moment]), 0)
                used[begins:ends] = (km * problem.kwh_per_km + climb_m * climb_kwh_per_m(scenario)) / (ends - begins)
    if (is_away & day.is_busy).any():
        yield "stops while it is busy"
    if (kw < 0).any() or (kw > max_kw * (problem.is_night | (not night_only)) + _TOLERANCE).any():
        yield "draws power that it cannot get"

    gained = kw * step_h * scenario.charger.efficiency
    after = soc_kwh[:-1] + gained - used
    if not scenario.as_in_report and ((gained > 0) & (after > problem.max_kwh + _TOLERANCE)).any():
        yield "charges a full battery"
    if abs(np.clip(after, problem.min_kwh, problem.max_kwh) - soc_kwh[1:]).max() > _TOLERANCE:
        yield "has a charge that does not follow from its driving and charging"
    deficit = np.maximum(problem.min_kwh - after, 0).sum()
    if abs(deficit - (schedule.deficit_kwh if is_blind else 0)) > _TOLERANCE:
        yield "falls below the lowest charge"
    if not is_blind and soc_kwh[-1] < problem.terminal_kwh(soc_kwh[0]) - _TOLERANCE:
        yield "ends with less charge than it began with"
    electricity, fares = kw @ problem.prices(day) * step_h, problem.lost_fares(day) @ is_away
    costs = np.array([electricity, len(schedule.stops) * problem.stop_cost, fares, gained @ wear])
    if not np.allclose(costs, [schedule.costs[part] for part in COST_PARTS], atol=_TOLERANCE):
        yield "has costs that do not add up"
    if (bound := schedule.lower_bound) is not None and costs.sum() < bound - 1e-4 - 1e-8 * abs(bound):
        yield "costs less than its bound"
