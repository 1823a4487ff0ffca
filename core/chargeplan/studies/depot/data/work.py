"""What the vehicles must do: duties from the depot and back, or a timetable's trips that are yet to be joined."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.time import DAY_S


@dataclass(frozen=True)
class _Rows:
    """Arrays of one length."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Ints | Flags) -> Self:
        """Return these rows."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def joined(self, more: Self) -> Self:
        """Return these rows and then the others."""
        return type(self)(*(np.append(getattr(self, field.name), getattr(more, field.name)) for field in fields(self)))


@dataclass(frozen=True)
class Duties(_Rows):
    """Absences from the depot. Times are on the clock of `PlanDays`, and may pass a day."""

    id: np.ndarray
    leaves: Floats
    returns: Floats
    km: Floats
    kwh: Floats
    """From the battery, in mild weather."""

    def following(self, vehicle: Ints, repeats_daily: bool) -> tuple[Ints, Floats]:
        """Return by duty the same vehicle's next one and when it leaves; after the last dated one, -1 and infinity."""
        order = np.lexsort((self.returns, self.leaves, vehicle))
        is_last = np.append(np.diff(vehicle[order]) != 0, True)[: len(order)]
        after = np.roll(order, -1)
        after[is_last] = order[np.roll(is_last, 1)] if repeats_daily else -1
        leaves = self.leaves[after] + np.where(is_last, DAY_S if repeats_daily else np.inf, 0)
        by_duty = np.argsort(order)
        return after[by_duty], leaves[by_duty]


@dataclass(frozen=True)
class Roster:
    """A table's duties, and the vehicles that it gives them."""

    duties: Duties
    vehicle: Ints
    """By duty, or -1."""
    vehicle_ids: np.ndarray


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
