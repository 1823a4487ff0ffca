"""An integer solution, vehicle by vehicle. A leg is one vehicle's drive, or its step parked or on a charger."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Ints

LEG = np.dtype(
    [(name, np.int16) for name in ("vehicle_type", "step", "zone", "route", "charger", "change", "level", "needed")]
)
"""A leg starts in `step` and `zone` at `level`, and gains `change` levels. `route` and `charger` are -1 without one.

`needed` is the level that it must start with for the legs after it, and matters only while legs are linked.
"""
Legs = np.ndarray
"""An array of `LEG`."""
LegNumbers = np.ndarray
"""Indices into legs. They have 32 bits, as there are millions."""


class CyclicDuties(NamedTuple):
    """Each vehicle's day, from the first leg that starts at or after a cut in the day to the next cut."""

    legs: Legs
    """In order, duty after duty."""
    first_leg: Ints
    """By duty, and then the number of legs."""
    following: Ints
    """By duty: the one that its vehicle takes on the day after."""

    @property
    def next_leg(self) -> Ints:
        """By leg: the one that its vehicle makes next, which after a duty's last is on the day after."""
        after = np.arange(1, len(self.legs) + 1)
        after[self.first_leg[1:] - 1] = self.first_leg[self.following]
        return after
