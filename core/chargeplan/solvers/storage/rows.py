"""Solar panels and a battery as rows of a linear programme. Arrays are by site and step, and the steps repeat."""

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.lp.program import ABSENT, LinearModel


def add_solar_output(linear: LinearModel, balance: Ints, size: Ints, output: Floats) -> Ints:
    """Supply the rows `balance` from panels of `size`, by site, which may be curtailed. Return the kW used."""
    shines = (size != ABSENT)[:, None] & (output > 0)
    used, within_output = linear.columns(0, shines), linear.rows("<=", 0, shines)
    linear.add(balance, used, -1)
    linear.add(within_output, used)
    linear.add(within_output, size[:, None], -output)
    return used


def add_battery(
    linear: LinearModel, balance: Ints, capacity: Ints, power: tuple[Ints, float], efficiency: float, step_h: float
) -> tuple[Ints, Ints, Ints]:
    """Add a battery that ends as it began. Return its kW in, its kW out, and its kWh at each step's start.

    `capacity` are columns by site. `power` are columns by site too, with the kW that one unit of them allows.
    """
    has_battery = np.broadcast_to((capacity != ABSENT)[:, None], balance.shape)
    inflow, outflow, stored = (linear.columns(0, has_battery) for _ in range(3))
    energy_balance = linear.rows("=", 0, has_battery, np.arange(balance.shape[1]))
    within_power, within_size = linear.rows("<=", 0, has_battery), linear.rows("<=", 0, has_battery)
    one_way_efficiency = efficiency**0.5
    for flow, drawn, gained in ((inflow, 1, one_way_efficiency), (outflow, -1, -1 / one_way_efficiency)):
        linear.add(balance, flow, drawn)
        linear.add(energy_balance, flow, gained * step_h)
        linear.add(within_power, flow)
    linear.add(energy_balance, stored)
    linear.add(energy_balance, np.roll(stored, -1, axis=1), -1)
    linear.add(within_power, power[0][:, None], -power[1])
    linear.add(within_size, stored)
    linear.add(within_size, capacity[:, None], -1)
    return inflow, outflow, stored
