"""The streets under the service area, as the engine and the location model need them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.travel.streets import Snapped
from chargeplan.solvers.routing.queries import MIN_SHARE_OF_STRAIGHT
from chargeplan.streets.places import StationPlaces
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.simulation.data.area import ServiceArea

# Takes a bound below what rounding could make of it.
_ROUNDING = 1 - 1e-6
# The zones whose drives to all sites are worked out together, which bounds the memory.
_ZONES_AT_ONCE = 100


@dataclass(frozen=True)
class AreaStreets:
    """The fitted streets, with the area's places on them."""

    travel: StreetTravel
    area: ServiceArea
    """Each zone's centre is a street corner, unless it lies outside the network."""
    zone_names: list[str]
    """Of those corners, or ""."""
    trip_ends: Snapped

    @property
    def min_pace(self) -> float:
        """A lower bound on the paced km of any drive, for each km of its straight line."""
        pace = self.travel.fit.pace[np.flatnonzero(np.bincount(self.travel.streets.road_class))]
        return float(_ROUNDING * MIN_SHARE_OF_STRAIGHT * min(pace.min(), 1.0))

    def snap(self, places: pd.DataFrame) -> Snapped:
        """Find the nearest node of each row's `lat` and `lon`."""
        return self.travel.streets.snap(places["lat"], places["lon"])

    def snap_on_plane(self, x: Floats, y: Floats) -> Snapped:
        """Find the nearest node of each point on the area's plane."""
        return self.travel.streets.snap(*self.area.to_degrees(x, y))

    def km_from_zones(self, places: pd.DataFrame) -> Floats:
        """Return the km of the quickest way, before the detour factor, by zone and place."""
        zones, to = self.snap(self.area.zones), self.snap(places)
        chunks = np.array_split(np.arange(len(zones.node)), -(-len(zones.node) // _ZONES_AT_ONCE))
        return np.vstack([self.travel.length_matrices(zones.take(rows), to)[0] for rows in chunks])


def on_streets(area: ServiceArea, travel: StreetTravel) -> AreaStreets:
    """Put the area on the streets. Vehicles wait at the zones' centres, so those must be off the motorways."""
    streets, ends = travel.streets, area.trip_ends
    corners = StationPlaces(streets, None).nearest(area.zones["lat"], area.zones["lon"])
    area = replace(
        area, zones=area.zones.assign(lat=corners["lat"].to_numpy(float), lon=corners["lon"].to_numpy(float))
    )
    return AreaStreets(travel, area, corners["name"].tolist(), streets.snap(ends["lat"], ends["lon"]))
