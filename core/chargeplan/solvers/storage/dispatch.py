"""The cheapest dispatch of a battery of a given size, with the dual prices that make it a Benders cut.

A step's cost is convex and piecewise linear in the power drawn: it steepens at the export limit, at zero, and at each
peak that is paid for. So the least cost of reaching a state of charge is convex too, and is held as a list of segments
in the order of their slopes. A step merges its own segments into the list, and cuts off what lies outside the battery.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner
from chargeplan.solvers.storage.meter import Meter, Sizes


class Dispatch(NamedTuple):
    """A battery's run. Power above a peak is paid at that peak's price in every step, so any peaks can be tried."""

    battery_kw: Floats
    """Drawn by the battery, by step; negative while it discharges."""
    stored_kwh: Floats
    """At each step's start, and at the end."""
    cost: Floats
    """By block, without the price of the peaks themselves."""
    by_size: Floats
    """The slope of that cost, by block and by each of `Sizes`."""
    by_peak: Floats
    """Its slope by block and demand period."""
    worth: Floats
    """Of a stored kWh, by step."""


def dispatch(meter: Meter, sizes: Sizes, peaks_kw: Floats, start_kwh: float) -> Dispatch:
    """Run the battery at the least cost from `start_kwh` back to `start_kwh`."""
    # No use of a kW above the connection's limit can save as much as this.
    penalty = (meter.buy.max() + meter.peak_price.max(initial=0) * meter.period.shape[1] / meter.step_h) * 2 + 1
    net_kw = meter.load_kw - sizes.solar_kw * meter.output
    kinks = _kinks(
        meter.period,
        peaks_kw,
        meter.peak_price / meter.step_h,
        meter.buy,
        meter.sell,
        np.array([-meter.export_kw, meter.import_kw, penalty]),
    )
    one_way, out_kw = meter.efficiency**0.5, meter.load_kw.clip(0, sizes.battery_kw)
    battery = (float(sizes.battery_kwh), float(sizes.battery_kw), one_way, float(meter.step_h))
    stored, worth = _cheapest_path(net_kw, out_kw, kinks[0], kinks[1], battery, float(start_kwh))
    gained_kw = np.diff(stored) / meter.step_h
    battery_kw = np.where(gained_kw > 0, gained_kw / one_way, gained_kw * one_way)
    block = np.repeat(np.arange(len(meter.block_starts)), np.diff(meter.block_starts, append=len(net_kw)))
    flows = (net_kw, out_kw, battery_kw, worth, meter.output)
    cost, by_size, by_peak = _cuts(flows, kinks, battery, block, len(peaks_kw))
    return Dispatch(battery_kw, stored, cost, by_size, by_peak, worth)


@compiled
def _kinks(
    period: Ints, peaks_kw: Floats, peak_price: Floats, buy: Floats, sell: Floats, limits: Floats
) -> tuple[Floats, Floats, Ints]:
    """Return by step, in rising order: the kW at which a kWh's price rises, by how much, and whose peak that is."""
    steps, charges = period.shape
    at_kw, rise = np.empty((steps, charges + 3)), np.empty((steps, charges + 3))
    owner = np.full((steps, charges + 3), -1)
    for step in range(steps):
        at_kw[step, 0], at_kw[step, 1], at_kw[step, 2] = limits[0], 0.0, limits[1]
        rise[step, 0], rise[step, 1], rise[step, 2] = sell[step], buy[step] - sell[step], limits[2]
        for charge in range(charges):
            which, at = period[step, charge], charge + 3
            kw, price = (peaks_kw[which], peak_price[which]) if which >= 0 else (np.inf, 0.0)
            while at > 2 and at_kw[step, at - 1] > kw:
                at_kw[step, at], rise[step, at] = at_kw[step, at - 1], rise[step, at - 1]
                owner[step, at] = owner[step, at - 1]
                at -= 1
            at_kw[step, at], rise[step, at], owner[step, at] = kw, price, which
    return at_kw, rise, owner


@compiled
def _cheapest_path(
    net_kw: Floats, out_kw: Floats, at_kw: Floats, rise: Floats, battery: tuple[float, ...], start_kwh: float
) -> tuple[Floats, Floats]:
    """Return the energy that is stored at each step's edge, and its worth in each step."""
    capacity, in_kw, one_way, step_h = battery
    steps, kinks = at_kw.shape
    room = steps * (kinks + 2)
    # The list holds the segments from `first` to before `end`, and spans the states from `lowest` to `highest`.
    slopes, lengths = np.empty(room), np.empty(room)
    first, end, lowest, highest = 0, 0, start_kwh, start_kwh
    # Each step's own segments, with the state from which each is used, and the slopes that were last cut off.
    used_from, own_length, own_end = np.empty(room), np.empty(room), np.zeros(steps + 1, np.int64)
    floor, ceiling, own = np.full(steps, -np.inf), np.full(steps, np.inf), 0
    for step in range(steps):
        lowest -= out_kw[step] * step_h / one_way
        highest += in_kw * step_h * one_way
        for kw, to_kw, factor in (
            (net_kw[step] - out_kw[step], net_kw[step], 1 / one_way),
            (net_kw[step], net_kw[step] + in_kw, one_way),
        ):
            price = 0.0
            for kink in range(kinks + 1):
                until_kw = min(at_kw[step, kink], to_kw) if kink < kinks else to_kw
                if until_kw > kw:
                    own_length[own] = (until_kw - kw) * step_h * factor
                    below, end = _merge(slopes, lengths, first, end, price / factor, own_length[own])
                    used_from[own], own, kw = lowest + below, own + 1, until_kw
                if kw >= to_kw:
                    break
                price += rise[step, kink]
        own_end[step + 1] = own
        while lowest < 0 and first < end:
            cut, floor[step] = min(-lowest, lengths[first]), slopes[first]
            lowest, lengths[first] = lowest + cut, lengths[first] - cut
            first += lengths[first] <= 0
        excess = highest - capacity
        while excess > 0 and first < end:
            cut, ceiling[step] = min(excess, lengths[end - 1]), slopes[end - 1]
            excess, lengths[end - 1] = excess - cut, lengths[end - 1] - cut
            end -= lengths[end - 1] <= 0
        lowest, highest = max(lowest, 0.0), min(highest, capacity)

    stored, worth, price = np.full(steps + 1, start_kwh), np.empty(steps), 0.0
    for segment in range(first, end):
        price, lowest = slopes[segment], lowest + lengths[segment]
        if lowest >= start_kwh:
            break
    for step in range(steps - 1, -1, -1):
        worth[step] = price = max(min(price, ceiling[step]), floor[step])
        gained = -out_kw[step] * step_h / one_way
        for segment in range(own_end[step], own_end[step + 1]):
            gained += min(max(stored[step + 1] - used_from[segment], 0.0), own_length[segment])
        stored[step] = min(max(stored[step + 1] - gained, 0.0), capacity)
    return stored, worth


@compiled_inner
def _merge(slopes: Floats, lengths: Floats, first: int, end: int, slope: float, length: float) -> tuple[float, int]:
    """Put a segment after those that are no steeper. Return their length, and the list's new end."""
    at, below = first, 0.0
    while at < end and slopes[at] <= slope:
        at, below = at + 1, below + lengths[at]
    if at > first and slopes[at - 1] == slope:
        lengths[at - 1] += length
        return below, end
    for later in range(end, at, -1):
        slopes[later], lengths[later] = slopes[later - 1], lengths[later - 1]
    slopes[at], lengths[at] = slope, length
    return below, end + 1


@compiled
def _cuts(
    flows: tuple[Floats, ...], kinks: tuple[Floats, Floats, Ints], battery: tuple[float, ...], block: Ints, periods: int
) -> tuple[Floats, Floats, Floats]:
    """Return each block's cost, and its slopes by size and by peak, from the dual price of power in each step."""
    net_kw, out_kw, battery_kw, worth, output = flows
    (at_kw, rise, owner), (_, in_kw, one_way, step_h), blocks = kinks, battery, block[-1] + 1
    cost, by_size, by_peak = np.zeros(blocks), np.zeros((blocks, 3)), np.zeros((blocks, periods))
    for step in range(len(net_kw)):
        at, grid_kw = block[step], net_kw[step] + battery_kw[step]
        # The price of a further kWh while the battery discharges fully, rests, and charges fully.
        emptying, resting, filling = 0.0, 0.0, 0.0
        for kink in range(at_kw.shape[1]):
            above_kw = net_kw[step] - at_kw[step, kink]
            emptying += rise[step, kink] * (above_kw - out_kw[step] >= 0)
            resting += rise[step, kink] * (above_kw >= 0)
            filling += rise[step, kink] * (above_kw + in_kw >= 0)
            if kink:
                cost[at] += step_h * rise[step, kink] * max(grid_kw - at_kw[step, kink], 0.0)
        cost[at] += step_h * rise[step, 0] * max(grid_kw, at_kw[step, 0])
        worth_in, worth_out = worth[step] * one_way, worth[step] / one_way
        price = min(worth_in, filling) if resting < worth_in else max(min(worth_out, resting), emptying)
        by_size[at, 0] -= step_h * price * output[step]
        if step and block[step - 1] == at:
            by_size[at, 1] -= max(worth[step] - worth[step - 1], 0.0)
        by_size[at, 2] -= step_h * (max(worth_in - price, 0.0) + max(price - worth_out, 0.0) * (out_kw[step] >= in_kw))
        for kink in range(at_kw.shape[1]):
            part = min(price, rise[step, kink])
            price -= part
            if owner[step, kink] >= 0:
                by_peak[at, owner[step, kink]] -= step_h * part
    return cost, by_size, by_peak
