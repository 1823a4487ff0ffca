"""The stays of vehicles at a depot, their sessions on its chargers, and its meter.

Times are seconds from the first step's start. Power and energy are on the grid side.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.time import DAY_S, HOUR_S

NO_STAY = -1
# Less than this is the noise of floating point.
NOISE_KWH = 1e-5
NOISE_S = 1e-6
# A slot or a session with less charges nothing.
EMPTY_KWH = 1e-9


@dataclass(frozen=True)
class Stays:
    """The times between a vehicle's duties, vehicle by vehicle and in order. A battery's state is what it lacks."""

    vehicle: Ints
    arrives: Floats
    leaves: Floats
    used_kwh: Floats
    """By the duty that ends here."""
    may_lack_kwh: Floats
    """The most that the battery may lack on leaving. It is 0 after the last duty of a dated plan."""
    following: Ints
    """The same vehicle's next stay, or NO_STAY."""
    repeats_daily: bool
    """If so, vehicles arrive within the first day, a stay may run into the next, and the first follows the last."""

    def __len__(self) -> int:
        return len(self.vehicle)

    @property
    def vehicles(self) -> int:
        """How many there are. They are numbered from 0."""
        return int(self.vehicle.max(initial=-1)) + 1

    def lacking_on_leaving(self, charged_kwh: Floats) -> Floats:
        """Return what each battery lacks at the end of each stay. A daily cycle is as full as its charging allows."""
        lacking = np.cumsum(self.used_kwh - charged_kwh)
        first = np.searchsorted(self.vehicle, np.arange(self.vehicles))
        if not len(first):
            return lacking
        least = np.minimum.reduceat(lacking, first) if self.repeats_daily else np.append(0.0, lacking)[first]
        return lacking - least[self.vehicle]


@dataclass(frozen=True)
class Sessions:
    """The times for which vehicles hold chargers. A session lies within its stay, and includes its moves."""

    stay: Ints
    charger: Ints
    start: Floats
    end: Floats

    @classmethod
    def on_own_chargers(cls, stays: Stays) -> Self:
        """Give each vehicle a charger for all of its stays."""
        return cls(np.arange(len(stays)), stays.vehicle, stays.arrives, stays.leaves)

    def __len__(self) -> int:
        return len(self.stay)

    def take(self, rows: Ints | Flags) -> Self:
        """Return these sessions."""
        return type(self)(self.stay[rows], self.charger[rows], self.start[rows], self.end[rows])

    def moves(self, stays: Stays) -> tuple[Flags, Flags]:
        """Return by session whether the vehicle must be moved onto the charger, and whether off it."""
        return self.start > stays.arrives[self.stay], self.end < stays.leaves[self.stay]

    def windows(self, stays: Stays, move_s: float) -> tuple[Floats, Floats]:
        """Return from when to when each session can charge."""
        moved_on, moved_off = self.moves(stays)
        return self.start + move_s * moved_on, self.end - move_s * moved_off


class PeakCharge(NamedTuple):
    """A price on the highest sum of charging and base load in some steps."""

    per_kw: float
    steps: Ints
    base_kw: Floats
    """By each of those steps."""
    floor_kw: float
    """What is paid for anyway. It is at least the highest base load, and costs nothing here."""

    def peak_kw(self, kw: Floats) -> float:
        """Return the peak that is paid for, with charging of `kw` by step."""
        return float((kw[self.steps] + self.base_kw).max(initial=self.floor_kw))


@dataclass(frozen=True)
class Meter:
    """What charging adds to a site's bill, and how much of it the connection allows."""

    step_s: float
    price: Floats
    """Of a kWh, by step."""
    room_kw: Floats
    """By step."""
    peaks: tuple[PeakCharge, ...]

    @property
    def step_h(self) -> float:
        """A step's length in hours."""
        return self.step_s / HOUR_S

    def cost(self, kw: Floats) -> float:
        """Return the cost of charging with `kw` by step."""
        demand = sum(peak.per_kw * (peak.peak_kw(kw) - peak.floor_kw) for peak in self.peaks)
        return float(kw @ self.price * self.step_h + demand)

    def paid_for_kw(self, kw: Floats) -> Floats:
        """Return by step the most charging that raises none of the peaks of `kw`."""
        most_kw = self.room_kw.copy()
        for peak in self.peaks:
            most_kw[peak.steps] = np.minimum(most_kw[peak.steps], peak.peak_kw(kw) - peak.base_kw)
        return np.maximum(most_kw, kw)

    def limited_to(self, kw: Floats | float) -> Self:
        """Return the meter with no more room than this."""
        return replace(self, room_kw=np.minimum(self.room_kw, kw))

    def with_peak_price(self, per_kw: float, floor_kw: float = 0.0) -> Self:
        """Return the meter with a price on the highest charging power above a floor, as for the chargers it takes."""
        everywhere = PeakCharge(per_kw, np.arange(len(self.price)), np.zeros(len(self.price)), floor_kw)
        return replace(self, peaks=(*self.peaks, everywhere))


class Slots(NamedTuple):
    """The parts of some windows of time that lie within one step each."""

    window: Ints
    step: Ints
    start: Floats
    end: Floats

    @classmethod
    def of(cls, start: Floats, end: Floats, meter: Meter) -> "Slots":
        """Cut the windows at the meter's steps. What runs past a repeating day lands on its first steps."""
        first = (start // meter.step_s).astype(np.int64)
        counts = np.where(end > start, np.ceil(end / meter.step_s).astype(np.int64) - first, 0)
        window = np.arange(len(first)).repeat(counts)
        step = np.arange(len(window)) + (first - np.cumsum(counts) + counts)[window]
        begins, ends = (
            np.maximum(step * meter.step_s, start[window]),
            np.minimum((step + 1) * meter.step_s, end[window]),
        )
        return cls(window, step % len(meter.price), begins, ends)

    @property
    def hours(self) -> Floats:
        """Each one's length."""
        return (self.end - self.start) / HOUR_S

    def load_kw(self, kwh: Floats, meter: Meter) -> Floats:
        """Return the mean power in each step, from the energy of each slot."""
        return np.bincount(self.step, kwh, len(meter.price)) / meter.step_h


def quietest_time(stays: Stays) -> float:
    """Return a whole minute of a repeating day that the fewest stays span."""
    minutes = np.arange(0.0, DAY_S, 60)
    times = np.stack([minutes, minutes + DAY_S])
    spanning = np.searchsorted(np.sort(stays.arrives), times) - np.searchsorted(np.sort(stays.leaves), times, "right")
    return float(minutes[spanning.sum(axis=0).argmin()])
