"""A site's load and prices over a period that repeats, and the equipment that may stand behind its meter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints


class Sizes(NamedTuple):
    """An amount for each part of the equipment: its size, the most of it, or the cost of one unit."""

    solar_kw: float = 0.0
    battery_kwh: float = 0.0
    battery_kw: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Meter:
    """Arrays are by step unless they say otherwise. The battery serves only the load, and never the grid."""

    step_h: float
    load_kw: Floats
    output: Floats
    """Of one kW of panels."""
    buy: Floats
    """The price of a kWh."""
    sell: Floats
    """From 0 to `buy`, which keeps the cost convex."""
    peak_price: Floats
    """For a kW, by demand period."""
    period: Ints
    """By step and by charge that holds at once: its demand period, or -1."""
    block_starts: Ints
    """The first steps of the stretches that get a cut each. Only the speed depends on them."""
    import_kw: float
    """At least the load's own peak."""
    export_kw: float
    efficiency: float
    """Of the battery's round trip."""

    def peaks(self, grid_kw: Floats) -> Floats:
        """Return the most that is drawn in each demand period."""
        peaks = np.zeros(len(self.peak_price) + 1)
        for period in self.period.T:
            np.maximum.at(peaks, period, grid_kw)
        return peaks[:-1]

    def cost(self, grid_kw: Floats) -> float:
        """Return the cost of drawing this power. Surplus beyond the export limit earns nothing."""
        energy = self.buy @ grid_kw.clip(0) + self.sell @ grid_kw.clip(-self.export_kw, 0)
        return float(energy * self.step_h + self.peak_price @ self.peaks(grid_kw))
