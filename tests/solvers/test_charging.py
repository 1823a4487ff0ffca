"""Charging as flows, against the same problem as one linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

from chargeplan.solvers.charging.benders import least_bill
from chargeplan.solvers.charging.local_search import with_fewer_moves
from chargeplan.solvers.charging.network import ChargingNetwork
from chargeplan.solvers.charging.on_arrival import charge_on_arrival
from chargeplan.solvers.charging.operation import Operator
from chargeplan.solvers.charging.pooled import Pool, pooled_bound
from chargeplan.solvers.charging.yard import Meter, PeakCharge, Sessions, Stays

HOUR, DAY, KW, USABLE = 3600.0, 86400.0, 40.0, 120.0


def random_yard(seed):
    """Up to five vehicles with a few duties each, on half-hour steps."""
    random = np.random.default_rng(seed)
    repeats, days = bool(seed % 2), 1 if seed % 2 else 2
    rows, duties = [], []
    for vehicle in range(random.integers(1, 6)):
        count = random.integers(1, 4)
        times = np.sort(random.choice(np.arange(0, DAY, 420), 2 * count, replace=False)) + repeats * random.integers(
            DAY
        )
        used = random.uniform(5, 110 if count == 1 else 60, count)
        for at in range(count):
            is_last = at == count - 1
            leaves = (times[0] + DAY if repeats else days * DAY) if is_last else times[2 * at + 2]
            shift = times[2 * at + 1] // DAY * DAY * repeats
            following = (len(rows) - at if repeats else -1) if is_last else len(rows) + 1
            may_lack = 0.0 if following < 0 else USABLE - used[(at + 1) % count]
            rows.append((vehicle, times[2 * at + 1] - shift, leaves - shift, used[at], may_lack, following))
            duties.append((times[2 * at] % DAY, times[2 * at] % DAY + times[2 * at + 1] - times[2 * at]))
    stays, steps = Stays(*map(np.array, zip(*rows, strict=True)), repeats), 48 * days
    base, peaks = random.uniform(0, 30, steps) * random.integers(2), []
    for _ in range(random.integers(4)):
        own = np.flatnonzero(np.repeat(random.random(steps // 8) < 0.6, 8))
        peaks += [PeakCharge(random.uniform(0.1, 2), own, base[own], base[own].max())] if len(own) else []
    price = np.repeat(random.choice([-0.02, 0.08, 0.12, 0.3], steps // 6), 6)
    return stays, Meter(1800.0, price, random.choice([20, 30, 45, np.inf]) - base, tuple(peaks)), np.array(duties).T


def by_linear_programme(stays, meter):
    """Columns are the energy by stay and step, what is lacking on leaving, and the peaks."""
    count, steps = len(stays), len(meter.price)
    edges = np.arange(4 * steps) * meter.step_s
    seconds = np.minimum(stays.leaves[:, None], edges + meter.step_s) - np.maximum(stays.arrives[:, None], edges)
    most = KW * seconds.clip(0).reshape(count, 4, steps).sum(axis=1) / HOUR
    carried = np.eye(count)
    for stay, following in enumerate(stays.following):
        carried[following, stay] -= following >= 0
    extra = len(meter.peaks)
    equal = np.hstack([np.kron(np.eye(count), np.ones(steps)), carried, np.zeros((count, extra))])
    load = np.hstack([np.tile(np.eye(steps), count) / meter.step_h, np.zeros((steps, count + extra))])
    upper, limits = [load], [meter.room_kw.clip(0, 1e6)]
    for at, peak in enumerate(meter.peaks):
        upper.append(load[peak.steps] - np.eye(load.shape[1])[count * steps + count + at])
        limits.append(peak.floor_kw - peak.base_kw)
    cost = np.concatenate([np.tile(meter.price, count), np.zeros(count), [peak.per_kw for peak in meter.peaks]])
    bounds = [(0, high) for high in (*most.ravel(), *stays.may_lack_kwh, *[None] * extra)]
    return linprog(cost, np.vstack(upper), np.concatenate(limits), equal, stays.used_kwh, bounds).fun


def test_the_least_bill_is_that_of_the_linear_programme():
    feasible = 0
    for seed in range(120):
        stays, meter, _ = random_yard(seed)
        schedule = least_bill(ChargingNetwork(stays, Sessions.on_own_chargers(stays), KW, 0.0, meter), meter)
        expected = by_linear_programme(stays, meter)
        assert (schedule is None) == (expected is None), seed
        if schedule:
            feasible += 1
            assert (schedule.cost, schedule.bound) == pytest.approx((expected, expected), abs=1e-3), seed
            assert (stays.lacking_on_leaving(schedule.stay_kwh) <= stays.may_lack_kwh + 1e-4).all(), seed
    assert 60 < feasible < 120


def test_the_pooled_bound_is_never_above_the_least_bill():
    compared = 0
    for seed in range(60):
        stays, meter, duties = random_yard(seed)
        if (expected := by_linear_programme(stays, meter)) is not None:
            full_at = stays.leaves[stays.following < 0]
            pool = Pool(*duties, stays.used_kwh, USABLE, KW, stays.vehicles, 0.0, stays.repeats_daily, full_at)
            assert pooled_bound(pool, meter, np.inf).cost <= expected + 1e-6, seed
            compared += 1
    assert compared > 30


def test_shared_sessions_never_meet_on_a_charger():
    shared = 0
    for seed in range(80):
        stays, meter, _ = random_yard(seed)
        operator = Operator(stays, meter, KW, 300.0, 0.5, 0, np.inf)
        if stays.vehicles < 3 or not (operation := operator.operate(stays.vehicles // 2)):
            continue
        shared += 1
        sessions = with_fewer_moves(operator, operation).sessions
        assert (sessions.start >= stays.arrives[sessions.stay]).all() and (
            sessions.end <= stays.leaves[sessions.stay]
        ).all()
        for charger in range(operation.chargers):
            own = sessions.take(sessions.charger == charger)
            seconds = np.concatenate([np.arange(*ends) for ends in zip(own.start, own.end, strict=True)] or [[]])
            assert len(np.unique(seconds % DAY if stays.repeats_daily else seconds)) == len(seconds), seed
        assert operation.schedule.cost >= operator.relaxed(operation.chargers).bound - 1e-6
    assert shared > 15


def flat_night(arrives, kwh):
    count = len(arrives)
    stays = Stays(np.arange(count), arrives, np.full(count, 31 * HOUR), kwh, np.zeros(count), np.arange(count), True)
    return stays, Meter(900.0, np.full(96, 0.1), np.full(96, np.inf), ())


def test_arrivals_within_a_minute_need_no_further_chargers():
    # Twelve hours on two chargers hold twenty sessions of 70 minutes, with their moves.
    random = np.random.default_rng(0)
    stays, meter = flat_night(18 * HOUR + random.integers(0, 3600, 20).astype(float), random.uniform(35, 45, 20))
    assert Operator(stays, meter, KW, 300.0, 0.0, 0, np.inf).operate(2)


def test_on_arrival_the_second_vehicle_waits_for_the_first():
    stays, meter = flat_night(np.array([18, 18.5]) * HOUR, np.array([80.0, 40.0]))
    unmanaged = charge_on_arrival(stays, 1, KW, 450.0, meter)
    assert unmanaged.kw[72:86].tolist() == [KW] * 8 + [0] + [KW] * 4 + [0]
    assert unmanaged.moves == 2 and not unmanaged.is_short.any()
