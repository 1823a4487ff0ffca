"""Vehicles for some of the work. A task is a duty of the user's table, or a trip of the timetable."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chargeplan.domain.arrays import Flags, Ints
from chargeplan.studies.depot.model.fleet import Fleet

NOT_DRIVEN = -1


@dataclass(frozen=True)
class Rota:
    """A fleet, the tasks that it drives, and what is proven of any fleet that drives those."""

    fleet: Fleet
    duty: Ints
    """By task, its duty in the fleet, or NOT_DRIVEN."""
    least_vehicles: int
    least_km: float

    @classmethod
    def of(cls, fleet: Fleet, tasks: Flags, source: Ints, least_vehicles: int, least_km: float) -> Self:
        """`source` is by each of `tasks` its duty among those that the fleet was made from."""
        duty = np.full(len(tasks), NOT_DRIVEN)
        by_source = np.argsort(fleet.source)
        duty[tasks] = by_source[np.searchsorted(fleet.source[by_source], source)]
        return cls(fleet, duty, least_vehicles, least_km)

    @property
    def tasks(self) -> Flags:
        """Whether it drives each task."""
        return self.duty != NOT_DRIVEN

    def only(self, vehicles: Flags) -> Self:
        """Return the rota of these vehicles. Nothing is proven of a part."""
        if vehicles.all():
            return self
        tasks = np.append(vehicles[self.fleet.vehicle], False)[self.duty]
        return self.of(self.fleet.only(vehicles), tasks, self.fleet.source[self.duty[tasks]], 0, 0.0)
