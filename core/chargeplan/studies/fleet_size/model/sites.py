"""The stations of a plan, and the drives to and from them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.travel.geo import to_lat_lon, to_xyz
from chargeplan.domain.travel.streets import Snapped
from chargeplan.studies.fleet_size.data.days import TripDay
from chargeplan.studies.fleet_size.data.places import without_nodes
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario, Stations

Nearest = tuple[Ints, Floats, Floats]
"""As `Roads.nearest` gives it."""


@dataclass(frozen=True)
class FleetSites:
    """The stations that vehicles may use, numbered from 0: first the existing ones, then the new."""

    travel: Roads
    existing: pd.DataFrame
    new_kw: float
    new_xyz: Floats
    new_names: tuple[str, ...] = ()

    @cached_property
    def xyz(self) -> Floats:
        """The Earth-centred position in km, by site and axis."""
        return np.vstack([to_xyz(self.existing["lat"], self.existing["lon"]), self.new_xyz])

    @property
    def lat_lon(self) -> Floats:
        """The position in degrees, by site, as the result states it."""
        # Rounding only removes the noise of the conversion to three dimensions and back.
        new = np.column_stack(to_lat_lon(self.new_xyz)).round(12)
        return np.vstack([self.existing[["lat", "lon"]].to_numpy(float), new])

    @cached_property
    def located(self) -> Snapped:
        """The sites as places."""
        return self.travel.located(*self.lat_lon.T) if self.travel.streets else without_nodes(self.xyz)

    @property
    def kw(self) -> Floats:
        """The power of a charger, by site."""
        return np.append(self.existing["kw"].to_numpy(float), np.full(len(self.new_xyz), self.new_kw))

    def km_from(self, places: Snapped) -> Floats:
        """Return the km from each place to its nearest site, before the detour factor."""
        return self.travel.nearest(self.located, places, from_site=False)[1]

    def around(self, day: TripDay) -> tuple[Nearest, Nearest]:
        """Return by trip the drive from the site nearest its pickup, and to the one nearest its drop-off."""
        # Only the latest day is kept, which a plan asks for several times in a row.
        if day.date not in self._latest:
            self._latest.clear()
            before = self.travel.nearest(self.located, day.pickups, from_site=True)
            self._latest[day.date] = before, self.travel.nearest(self.located, day.dropoffs, from_site=False)
        return self._latest[day.date]

    def plus(self, xyz: Floats, names: tuple[str, ...] = ()) -> "FleetSites":
        """Return these sites with further new ones."""
        names = names or ("",) * len(xyz)
        return replace(self, new_xyz=np.vstack([self.new_xyz, xyz]), new_names=self.new_names + names)

    def plus_places(self, places: pd.DataFrame) -> "FleetSites":
        """Return these sites with new ones at a table's `lat` and `lon`, and with its `name`."""
        return self.plus(to_xyz(places["lat"], places["lon"]), tuple(places["name"]))

    @cached_property
    def _latest(self) -> dict[str, tuple[Nearest, Nearest]]:
        return {}


def is_fast_enough(stations: pd.DataFrame, scenario: FleetSizeScenario) -> pd.Series:
    """Mark the stations that the fleet may use. Every new one is among them."""
    return stations["kw"] >= min(scenario.stations.slowest_existing_kw, scenario.charger.kw)


def meets_drive_targets(drive_km: Floats, targets: Stations, strictness: float = 1.0) -> bool:
    """Return whether the drives to stations, stretched by `strictness`, meet the mean and the 95th percentile asked."""
    return bool(
        drive_km.mean() * strictness <= targets.mean_drive_km
        and np.quantile(drive_km, 0.95) * strictness <= targets.p95_drive_km
    )
