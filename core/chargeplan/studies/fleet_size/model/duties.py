"""A day's path cover spelled out as vehicle duties: who serves each trip, the deadheads and the charging stops."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.time import max_overlap
from chargeplan.studies.fleet_size.data.days import TripDay
from chargeplan.studies.fleet_size.model.kd_tree import NONE
from chargeplan.studies.fleet_size.model.path_cover import PathCover
from chargeplan.studies.fleet_size.model.roads import Roads


@dataclass(frozen=True)
class DayDuties:
    """One day's work of each vehicle. Vehicles count from 0 by their first trips; times are seconds from midnight."""

    day: TripDay
    cover: PathCover
    vehicle: Ints
    """By trip."""
    deadheads: pd.DataFrame
    """Columns: vehicle, start_s, end_s, km, and after_trip, which is NONE on the way to or from a station."""
    stops: pd.DataFrame | None = None
    """Charging stops: vehicle, after_trip, site, reason, drive_km, start_s, end_s, energy_kwh, and the earliest_end_s
    and latest_end_s between which the end may be moved."""
    start_site: Ints | None = None
    """By vehicle: the station that it leaves full."""
    spare_vehicles: int = 0
    """Needed besides, if the day is to repeat while the last vehicles still charge."""

    @property
    def vehicles(self) -> int:
        """The number of vehicles with a duty."""
        return int(self.vehicle.max()) + 1

    @property
    def km_by_vehicle(self) -> Floats:
        """Each vehicle's distance, with and without a rider."""
        with_rider = np.bincount(self.vehicle, self.day.trips["distance_km"]).astype(float)
        return with_rider + np.bincount(self.deadheads["vehicle"], self.deadheads["km"], self.vehicles)


def duties_without_charging(day: TripDay, cover: PathCover, travel: Roads) -> DayDuties:
    """Return the duties of vehicles that drive straight from each trip to the next."""
    vehicle = cover.vehicle_by_trip()
    return DayDuties(day, cover, vehicle, direct_deadheads(day, cover, vehicle, cover.successor != NONE, travel))


def direct_deadheads(day: TripDay, cover: PathCover, vehicle: Ints, after: Flags, travel: Roads) -> pd.DataFrame:
    """Return the deadheads from the trips marked in `after` straight to their successors."""
    leave_s = day.end_s[after]
    lengths = travel.lengths(day.dropoffs.take(after), day.pickups.take(cover.successor[after]))
    km, paced_km = (travel.road_km(length, leave_s) for length in lengths)
    deadheads = deadhead_table(vehicle[after], leave_s, leave_s + travel.seconds(paced_km, leave_s), km)
    return deadheads.assign(after_trip=np.flatnonzero(after))


def deadhead_table(vehicle: Ints, start_s: Floats, end_s: Floats, km: Floats) -> pd.DataFrame:
    """Return rows of `DayDuties.deadheads` for drives to or from a station."""
    return pd.DataFrame({"vehicle": vehicle, "start_s": start_s, "end_s": end_s, "km": km, "after_trip": NONE})


def fleet_with_spares(duties_by_day: list[DayDuties]) -> int:
    """Return the fleet with which each day can repeat, and can begin while the last duties of the day before go on."""
    begins, ends = [], []
    for duties in duties_by_day:
        day, deadheads, stops = duties.day, duties.deadheads, duties.stops
        begin_s, end_s = np.full(duties.vehicles, np.inf), np.full(duties.vehicles, -np.inf)
        np.minimum.at(begin_s, duties.vehicle, day.start_s)
        np.maximum.at(end_s, duties.vehicle, day.end_s)
        if stops is not None:
            np.minimum.at(begin_s, deadheads["vehicle"].to_numpy(), deadheads["start_s"].to_numpy())
            np.maximum.at(end_s, stops["vehicle"].to_numpy(), stops["earliest_end_s"].to_numpy())
        begins.append(day.midnight_s + begin_s)
        ends.append(day.midnight_s + end_s)
    at_once = max_overlap(np.concatenate(begins), np.concatenate(ends))
    return max(at_once, *(duties.vehicles + duties.spare_vehicles for duties in duties_by_day))
