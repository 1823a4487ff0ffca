"""A lower bound that holds whichever vehicle drives which duty: the batteries at the depot are pooled into one.

A duty takes some of what the pool lacks away with it, and brings that back with what it used. The programme has hourly
steps, which only relaxes it further.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import HOUR_S, daily_means, step_means
from chargeplan.solvers.charging.yard import Meter
from chargeplan.solvers.lp.highs import solve_lp
from chargeplan.solvers.lp.program import LinearModel, NoOptimumError


class Pool(NamedTuple):
    """The duties and the fleet. Energy is on the grid side."""

    leaves: Floats
    returns: Floats
    used_kwh: Floats
    usable_kwh: float
    kw: float
    """What one vehicle draws from a charger."""
    least_vehicles: int
    vehicle_cost: float
    repeats_daily: bool
    full_at: Floats
    """In a dated plan, the times at which so many of the vehicles must be full, and charge no more."""


class Relaxed(NamedTuple):
    """A bound on the cost of vehicles and charging, and the peak of charging in the relaxation that proves it."""

    cost: float
    peak_kw: float


def pooled_bound(pool: Pool, meter: Meter, deadline: float) -> Relaxed | None:
    """Return the bound, or None if not even the pool can be charged. Raises `NoOptimumError` at the deadline."""
    per_hour = round(HOUR_S / meter.step_s)
    hours, model = len(meter.price) // per_hour, LinearModel()
    vehicles = model.columns(pool.vehicle_cost)
    model.add(model.rows(">=", pool.least_vehicles), vehicles)
    kw = model.columns(meter.price.reshape(hours, -1).min(axis=1))
    _add_meter(model, kw, meter, per_hour)

    if pool.repeats_daily:
        mean_away = daily_means(pool.leaves, pool.returns, 1.0, HOUR_S)
    else:
        mean_away = step_means(pool.leaves, pool.returns, 1.0, HOUR_S, hours)
        mean_away += step_means(pool.full_at, pool.full_at + np.inf, 1.0, HOUR_S, hours)
    within_power = model.rows("<=", -pool.kw * mean_away)
    model.add(within_power, kw)
    model.add(within_power, vehicles, -pool.kw)

    # Duties that leave and return in the same hours share a column.
    in_hours = (np.stack([pool.leaves, pool.returns]) // HOUR_S).astype(np.int64)
    (leaves, returns), group = np.unique(in_hours, axis=1, return_inverse=True)
    taken = model.columns(np.zeros(len(leaves)))
    model.add(model.rows("<=", np.bincount(group.ravel(), (pool.usable_kwh - pool.used_kwh).clip(0))), taken)
    # What the pool lacks at each hour's end. A dated plan starts and ends with nothing lacking.
    lacking = model.columns(0.0, (np.arange(hours) < hours - 1) | pool.repeats_daily)
    balance = model.rows("=", np.bincount(in_hours[1] % hours, pool.used_kwh, hours))
    for rows, columns, sign in (
        (balance, lacking, 1),
        (balance, np.roll(lacking, 1), -1),
        (balance, kw, 1),
        (balance[leaves % hours], taken, 1),
        (balance[returns % hours], taken, -1),
    ):
        model.add(rows, columns, sign)
    changes = np.bincount(in_hours[0], minlength=3 * hours) - np.bincount(in_hours[1], minlength=3 * hours)
    away = np.cumsum(changes).reshape(3, hours).sum(axis=0)
    away += np.searchsorted(np.sort(pool.full_at), HOUR_S * np.arange(1, hours + 1), "right")
    within_batteries = model.rows("<=", -pool.usable_kwh * away)
    model.add(within_batteries, lacking)
    model.add(within_batteries, vehicles, -pool.usable_kwh)
    try:
        solution = solve_lp(model.program(), deadline, interior=False)
    except NoOptimumError as failure:
        if failure.cause == "infeasible":
            return None
        raise
    return Relaxed(solution.bound, float(solution.of(kw).max()))


def _add_meter(model: LinearModel, kw: np.ndarray, meter: Meter, per_hour: int) -> None:
    """Hold each hour's mean power within the mean room, and under each peak that covers the whole hour."""
    room_kw = meter.room_kw.clip(0).reshape(len(kw), -1).mean(axis=1)
    model.add(model.rows("<=", room_kw, np.isfinite(room_kw)), kw)
    for peak in meter.peaks:
        hour = peak.steps // per_hour
        mean_base_kw = np.bincount(hour, peak.base_kw, len(kw)) / per_hour
        rows = model.rows("<=", peak.floor_kw - mean_base_kw, np.bincount(hour, minlength=len(kw)) == per_hour)
        model.add(rows, kw)
        model.add(rows, model.columns(peak.per_kw), -1)
