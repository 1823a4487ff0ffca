"""A depot's repeating day as one time-indexed MIP on HiGHS: chargers, who holds them, moves, power and the peak.

It is given each duty's vehicle. Duties must begin and end on steps, and a charger changes hands only there.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.domain.equipment import default_charger_cost, default_vehicle_cost
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.solvers.lp.highs import solve_mip
from chargeplan.solvers.lp.program import LinearModel
from chargeplan.studies.depot.scenario import DepotScenario

_MAX_NODES = 10**9


class Answer(NamedTuple):
    """The best plan that was found. Costs are for a year."""

    cost: float
    bound: float
    chargers: int


def solve_depot(duties: pd.DataFrame, scenario: DepotScenario, gap: float, deadline: float = np.inf) -> Answer:
    """`duties` has `vehicle_id`, `leaves_s`, `returns_s` and `distance_km`. Raises `NoOptimumError` without a plan."""
    grid, vehicle, charger, depot = scenario.time, scenario.vehicle, scenario.charger, scenario.depot
    number, names = pd.factorize(duties["vehicle_id"])
    is_parked, used_kwh = np.ones((len(names), grid.steps), bool), np.zeros((len(names), grid.steps))
    leaves, returns = ((duties[column] // grid.step_s).astype(int) for column in ("leaves_s", "returns_s"))
    for own, first, end, km in zip(number, leaves, returns, duties["distance_km"], strict=True):
        is_parked[own, np.arange(first, end) % grid.steps] = False
        used_kwh[own, first % grid.steps] += km * vehicle.kwh_per_km

    model, terms = LinearModel(), scenario.terms
    model.constant = len(names) * default_vehicle_cost(vehicle).per_year(terms)
    model.constant += duties["distance_km"].sum() * vehicle.cost_per_km * DAYS_PER_YEAR
    chargers = model.columns(default_charger_cost(charger, charger.kw).per_year(terms))
    peak_kw = model.columns(scenario.tariff.demand_charge_per_kw_day * DAYS_PER_YEAR)
    kw = model.columns(grid.from_hourly(scenario.tariff.hourly_prices) * grid.step_h * DAYS_PER_YEAR, is_parked)
    plugged, stored_kwh = model.columns(0.0, is_parked), model.columns(np.zeros(is_parked.shape))
    model.add(model.rows("<=", 1.0, is_parked), plugged)
    model.add(model.rows("<=", np.full(is_parked.shape, vehicle.usable_kwh)), stored_kwh)

    within_power = model.rows("<=", 0.0, is_parked)
    model.add(within_power, kw)
    model.add(within_power, plugged, -charger.kw)
    # A move on takes time from a session's first step, and a move off from its last.
    for side in (1, -1):
        in_stay = is_parked & np.roll(is_parked, side, axis=1)
        moved, counts = model.columns(depot.move_cost * DAYS_PER_YEAR, in_stay), model.rows(">=", 0.0, in_stay)
        for columns, sign in ((moved, 1), (plugged, -1), (np.roll(plugged, side, axis=1), 1)):
            model.add(counts, columns, sign)
        model.add(within_power, moved, charger.kw * depot.move_min / grid.step_min)

    balance = model.rows("=", -used_kwh)
    model.add(balance, stored_kwh)
    model.add(balance, np.roll(stored_kwh, 1, axis=1), -1)
    model.add(balance, kw, -charger.efficiency * grid.step_h)
    for each, most in ((plugged, chargers), (kw, peak_kw)):
        rows = model.rows("<=", np.zeros(grid.steps))
        model.add(rows, each)
        model.add(rows, most, -1)
    if scenario.grid.limit_kw:
        model.add(model.rows("<=", scenario.grid.limit_kw), peak_kw)
    found = solve_mip(model.program(), np.append(plugged[is_parked], chargers), deadline, gap, _MAX_NODES)
    return Answer(found.objective, found.bound, round(float(found.of(chargers))))
