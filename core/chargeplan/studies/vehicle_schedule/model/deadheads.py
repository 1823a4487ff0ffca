"""The deadheads between a trace and the stations: on the streets, or else along the straight line."""

from dataclasses import dataclass

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.travel.geo import chord_to_arc_km, great_circle_km
from chargeplan.domain.travel.streets import Snapped
from chargeplan.solvers.routing.queries import MIN_SHARE_OF_STRAIGHT
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.vehicle_schedule.model.stations import ON_THE_SPOT_KM, AvailableStations

# Of each power class, so many stations that are nearest by the straight line are compared on the streets.
_MAX_COMPARED = 24


@dataclass(frozen=True)
class Deadheads:
    """Gives the lengths of deadheads, and the stations that are nearest by them."""

    stations: AvailableStations
    detour_factor: float
    """On top of the straight line, or of the shortest path if there are streets."""
    travel: StreetTravel | None

    def km(self, lat: Floats, lon: Floats, station: Ints) -> tuple[Floats, Floats]:
        """Return the km from each position to its station, and back. One-way streets make them differ."""
        stations = self.stations
        out_km = back_km = straight_km = great_circle_km(lat, lon, stations.lat[station], stations.lon[station])
        if travel := self.travel:
            here, there = (
                travel.streets.snap(lat, lon),
                travel.streets.snap(stations.lat[station], stations.lon[station]),
            )
            out_km, back_km = travel.lengths(here, there)[0], travel.lengths(there, here)[0]
        factor = np.where(straight_km > ON_THE_SPOT_KM, self.detour_factor, 0.0)
        return out_km * factor, back_km * factor

    def nearest(self, lat: Floats, lon: Floats, count: int) -> list[Ints]:
        """Return, for each power class and each rank up to `count`, the station of that rank by position."""
        if not self.travel:
            return [column for ranked in self.stations.nearest(lat, lon, count) for column in ranked.T]
        # A standing vehicle's position is looked up once.
        positions, row = np.unique(lat + 1j * lon, return_inverse=True)
        here, found = self.travel.streets.snap(positions.real, positions.imag), []
        for near in self.stations.nearest(positions.real, positions.imag, _MAX_COMPARED):
            order = np.argsort(self._round_trips(self.travel, here, near, count), axis=1, kind="stable")[:, :count]
            found += list(np.take_along_axis(near, order, axis=1)[row].T)
        return found

    def _round_trips(self, travel: StreetTravel, here: Snapped, near: Ints, count: int) -> Floats:
        """Return the km to each `near` station and back, or infinity where it cannot be among the `count` nearest."""
        used, place = np.unique(near, return_inverse=True)
        stations = travel.streets.snap(self.stations.lat[used], self.stations.lon[used])
        km = np.full(near.shape, np.inf)
        for rank, column in enumerate(place.reshape(near.shape).T):
            straight_km = chord_to_arc_km(np.linalg.norm(here.xyz - stations.xyz[column], axis=1))
            to_beat = np.sort(km[:, :rank], axis=1)[:, count - 1] if rank >= count else np.inf
            rows = np.flatnonzero(2 * MIN_SHARE_OF_STRAIGHT * straight_km < to_beat)
            if not len(rows):
                break
            start, end = here.take(rows), stations.take(column[rows])
            both_ways = travel.lengths(start, end)[0] + travel.lengths(end, start)[0]
            km[rows, rank] = np.where(straight_km[rows] > ON_THE_SPOT_KM, both_ways, 0.0)
        return km
