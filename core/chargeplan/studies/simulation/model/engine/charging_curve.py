"""The constant-current, constant-voltage (CC-CV) charging curve, in closed form.

Power is constant up to the energy `knee_kwh`. Beyond it, each further kWh takes the share `taper` off that power,
which therefore decays exponentially in time. The paper charges at constant power, which is a `taper` of 0.
"""

import math

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import HOUR_S
from chargeplan.solvers.jit.compiled import compiled, compiled_inner


@compiled_inner
def seconds_to_charge(start_kwh: float, end_kwh: float, kw: float, knee_kwh: float, taper: float) -> float:
    """Return the time from one energy to the other, with `kw` going into the battery below the knee."""
    return (_untapered_kwh(end_kwh, knee_kwh, taper) - _untapered_kwh(start_kwh, knee_kwh, taper)) / kw * HOUR_S


@compiled_inner
def energy_after(start_kwh: float, seconds: float, kw: float, knee_kwh: float, taper: float) -> float:
    """Return the energy after charging for `seconds`: the inverse of `seconds_to_charge`."""
    untapered = _untapered_kwh(start_kwh, knee_kwh, taper) + kw * seconds / HOUR_S
    if untapered <= knee_kwh or taper == 0:
        return untapered
    return knee_kwh - math.expm1(taper * (knee_kwh - untapered)) / taper


@compiled_inner
def _untapered_kwh(energy: float, knee_kwh: float, taper: float) -> float:
    """Return what a battery at constant power would hold in the time that this one takes to reach `energy`."""
    if energy <= knee_kwh or taper == 0:
        return energy
    return knee_kwh - math.log1p(taper * (knee_kwh - energy)) / taper


@compiled
def set_ends(sessions: np.ndarray, vehicles: np.ndarray) -> None:
    """Let each of these charging legs end when it has gained its energy at its `kw`."""
    for session in sessions:
        car = vehicles[session.vehicle]
        seconds = seconds_to_charge(session.start_kwh, session.end_kwh, session.kw, car.knee_kwh, car.taper)
        session.end = session.start + seconds


@compiled
def add_kwh_by_step(sessions: np.ndarray, vehicles: np.ndarray, meter: Ints, step_s: float, kwh: Floats) -> None:
    """Add what these charging legs put into batteries to `kwh`, by meter and step. `meter` is by station."""
    for session in sessions:
        car, reached = vehicles[session.vehicle], session.start_kwh
        for step in range(int(session.start // step_s), min(int(session.end // step_s) + 1, kwh.shape[1])):
            seconds = min((step + 1) * step_s, session.end) - session.start
            energy = energy_after(session.start_kwh, seconds, session.kw, car.knee_kwh, car.taper)
            kwh[meter[session.ref], step] += energy - reached
            reached = energy
