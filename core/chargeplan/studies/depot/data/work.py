"""What the vehicles must do: duties from the depot and back, or a timetable's trips that are yet to be joined."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class _Rows:
    """Arrays of one length."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Ints | Flags) -> Self:
        """Return these rows."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Duties(_Rows):
    """Absences from the depot. Times are wall-clock seconds from the first day's midnight, and may pass a day."""

    id: np.ndarray
    leaves: Floats
    returns: Floats
    km: Floats
    kwh: Floats
    """From the battery, in mild weather."""


@dataclass(frozen=True)
class Trips(_Rows):
    """The runs of one service day, in order of start. Times are seconds from its midnight, and may pass a day."""

    start: Floats
    end: Floats
    km: Floats
    origin: Ints
    """A place of `Deadheads`, as is `destination`."""
    destination: Ints
    block: Ints
    """The feed's own block, or -1. Its trips may overlap, where a feed's block is not one bus."""


@dataclass(frozen=True)
class Deadheads:
    """The empty drives between the ends of trips and the depot, from each place to each. Place 0 is the depot."""

    km: Floats
    seconds: Floats
