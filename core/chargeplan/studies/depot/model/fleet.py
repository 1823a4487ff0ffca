"""Vehicles with their duties, and the stays at the depot between these."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.solvers.charging.yard import Stays
from chargeplan.studies.depot.data.plan_days import PlanDays
from chargeplan.studies.depot.data.work import Duties
from chargeplan.studies.depot.model.battery import Battery

# Less than this is the noise of floating point.
BATTERY_NOISE_KWH = 1e-7


@dataclass(frozen=True)
class Fleet:
    """Duties, vehicle by vehicle and in order of leaving. Each is followed by a stay, which has its number."""

    days: PlanDays
    duties: Duties
    vehicle: Ints
    """By duty, numbered from 0 without gaps."""
    source: Ints
    """By duty, its number among those that the fleet was made from."""

    @classmethod
    def of(cls, days: PlanDays, duties: Duties, vehicle: Ints, rows: Flags | None = None) -> Self:
        """Order these duties, or some of them. Vehicles keep their order."""
        source = np.arange(len(duties)) if rows is None else np.flatnonzero(rows)
        source = source[np.lexsort((duties.returns[source], duties.leaves[source], vehicle[source]))]
        return cls(days, duties.take(source), np.unique(vehicle[source], return_inverse=True)[1], source)

    @property
    def size(self) -> int:
        """The number of vehicles."""
        return int(self.vehicle.max(initial=-1)) + 1

    @property
    def km(self) -> float:
        """What they drive in the plan's days."""
        return float(self.duties.km.sum())

    def by_vehicle(self, amounts: Floats | Flags) -> Floats:
        """Sum amounts that are by duty."""
        return np.bincount(self.vehicle, amounts, self.size).astype(float)

    def only(self, vehicles: Flags) -> Self:
        """Return the fleet of these vehicles."""
        part = self.of(self.days, self.duties, self.vehicle, vehicles[self.vehicle])
        return replace(part, source=self.source[part.source])

    @cached_property
    def following(self) -> tuple[Ints, Floats]:
        """By duty, the vehicle's next one and when it leaves."""
        return self.duties.following(self.vehicle, self.days.repeats_daily)

    def lacking_on_return(self, charge_kw: float) -> Floats:
        """Return by duty what a battery lacks that charges whenever it can, or infinity if it lacks more every day."""
        following, next_leaves = self.following
        gain_kwh = np.where(following < 0, 0.0, (next_leaves - self.duties.returns)) * charge_kw / HOUR_S
        # Lindley's recursion, as a running sum less its running minimum. A day that repeats settles in its second run.
        runs = 1 + self.days.repeats_daily
        change, vehicle = pd.Series(np.tile(self.duties.kwh - gain_kwh, runs)), np.tile(self.vehicle, runs)
        on_leaving = change.groupby(vehicle).cumsum() - change
        lacking = (on_leaving - on_leaving.groupby(vehicle).cummin()).to_numpy()[len(change) - len(self.vehicle) :]
        drains = self.days.repeats_daily & (self.by_vehicle(self.duties.kwh - gain_kwh) > BATTERY_NOISE_KWH)
        return np.where(drains[self.vehicle], np.inf, lacking + self.duties.kwh)

    def can_drive(self, battery: Battery) -> Flags:
        """Return by vehicle whether it gets through its duties, with a charger of its own."""
        return self.by_vehicle(self.lacking_on_return(battery.charge_kw) > battery.usable_kwh + BATTERY_NOISE_KWH) == 0

    def stay_ends(self, battery: Battery) -> Floats:
        """Return when each stay ends. After its last dated duty a vehicle has until the work would begin again for it.

        That is the hour of its first departure, on the first day after the work by which it can be full.
        """
        following, next_leaves = self.following
        if self.days.repeats_daily:
            return next_leaves
        first_leaves = self.duties.leaves[np.searchsorted(self.vehicle, self.vehicle)]
        again = self.days.work_days * DAY_S + first_leaves % DAY_S
        full = self.duties.returns + self.lacking_on_return(battery.charge_kw) / battery.charge_kw * HOUR_S
        return np.where(following < 0, again + np.ceil((full - again).clip(0) / DAY_S) * DAY_S, next_leaves)

    @property
    def day_shift_s(self) -> Floats:
        """By stay, what to add to its times in `stays` for the plan's clock."""
        return self.duties.returns // DAY_S * DAY_S * self.days.repeats_daily

    def stays(self, ends: Floats, battery: Battery, grid_kwh_per_kwh: float) -> Stays:
        """Return the stays for the solver. `battery` is in the kWh of mild weather, as the duties are."""
        following, kwh = self.following[0], self.duties.kwh
        may_lack_kwh = np.where(following < 0, 0.0, (battery.usable_kwh - kwh[following]).clip(0))
        return Stays(
            self.vehicle,
            self.duties.returns - self.day_shift_s,
            ends - self.day_shift_s,
            kwh * grid_kwh_per_kwh,
            may_lack_kwh * grid_kwh_per_kwh,
            following,
            self.days.repeats_daily,
        )
