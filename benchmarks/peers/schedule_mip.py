"""One vehicle-day as a time-indexed mixed-integer program, to hold the dynamic program against."""

import time

import numpy as np

from chargeplan.solvers.lp.highs import solve_mip
from chargeplan.solvers.lp.program import ABSENT, LinearModel, Solution
from chargeplan.studies.vehicle_schedule.model.opportunities import find_opportunities
from chargeplan.studies.vehicle_schedule.model.problem import ScheduleProblem
from chargeplan.studies.vehicle_schedule.model.vehicle_days import VehicleDay
from chargeplan.studies.vehicle_schedule.model.vehicle_dynamics import climb_kwh_per_m


def solve_as_mip(day: VehicleDay, problem: ScheduleProblem, start_kwh: float, gap: float, limit_s: float) -> Solution:
    """Solve a day with HiGHS, on the same charging opportunities. Prices must not be negative.

    Raises `NoOptimumError` if there is no schedule, or none was found in time.
    """
    model, steps, efficiency = LinearModel(), len(day.km), problem.scenario.charger.efficiency
    fares, prices = problem.lost_fares(day), problem.prices(day)
    fares_so_far = np.append(0, np.cumsum(fares))

    # One unit of flow runs from midnight to midnight, along the trace or through stops.
    follows = model.columns(np.zeros(steps))
    on_trace = model.rows("=", np.r_[1, np.zeros(steps - 1), -1])
    model.add(on_trace[:-1], follows, 1)
    model.add(on_trace[1:], follows, -1)

    # The state of charge is counted from its lowest. Braking into a full battery is lost, hence no equality.
    soc, above_min = model.columns(np.zeros(steps + 1)), start_kwh - problem.min_kwh
    model.add(model.rows("<=", np.full(steps + 1, problem.max_kwh - problem.min_kwh)), soc)
    model.add(model.rows("=", [above_min]), soc[0])
    model.add(model.rows(">=", [above_min]), soc[-1])
    balance = model.rows("<=", np.zeros(steps))
    model.add(balance, soc[1:], 1)
    model.add(balance, soc[:-1], -1)
    model.add(balance, follows, day.kwh)

    opportunities, stop_columns = find_opportunities(day, problem), []
    for opportunity in np.unique(opportunities.opportunity):
        rows = opportunities.opportunity == opportunity
        _, stations, moment, arrives, departs, out_km, back_km, rise_m = (column[rows] for column in opportunities)
        station = stations[0]
        first, last = arrives.min(), departs.max()
        can_go, can_return = arrives + problem.min_stop_steps <= last, departs >= first + problem.min_stop_steps
        arrives, departs = np.clip(arrives, first, last), np.clip(departs, first, last)
        goes = model.columns(problem.stop_cost + fares_so_far[arrives] - fares_so_far[moment], can_go)
        returns = model.columns(fares_so_far[moment] - fares_so_far[departs], can_return)
        plugged = model.columns(fares[first:last])
        gained = model.columns(prices[first:last] / efficiency + problem.wear_per_kwh[station])
        stop_columns += [goes[goes != ABSENT], returns[returns != ABSENT]]

        # Flow conservation at the station.
        at_station = model.rows("=", np.zeros(last - first + 1))
        model.add(at_station[:-1], plugged, 1)
        model.add(at_station[1:], plugged, -1)
        model.add(at_station[arrives - first], goes, -1)
        model.add(at_station[departs - first], returns, 1)
        model.add(on_trace[moment], goes, 1)
        model.add(on_trace[moment], returns, -1)

        # The shortest stop, and the charger's power.
        long_enough = model.rows("<=", np.zeros(last - first))
        model.add(long_enough, plugged, -1)
        model.add(long_enough[arrives[can_go, None] - first + np.arange(problem.min_stop_steps)], goes[can_go, None])
        power = model.rows("<=", np.zeros(last - first))
        model.add(power, gained)
        model.add(power, plugged, -problem.gain_kwh(station, 1))

        # The stop's part in the energy balance.
        model.add(balance[first:last], gained, -1)
        climb = climb_kwh_per_m(problem.scenario)
        model.add(balance[np.minimum(moment, steps - 1)], goes, out_km * problem.kwh_per_km + climb * rise_m.clip(0))
        model.add(balance[moment - 1], returns, back_km * problem.kwh_per_km + climb * (-rise_m).clip(0))
    integers = np.concatenate([follows, *stop_columns])
    return solve_mip(model.program(), integers, time.perf_counter() + limit_s, gap, 10**9)
