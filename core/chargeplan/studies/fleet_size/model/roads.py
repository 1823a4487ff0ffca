"""Empty drives between arrays of places: on the scenario's streets, or else along the straight line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.travel.geo import chord_to_arc_km
from chargeplan.domain.travel.straight_line import TravelModel
from chargeplan.domain.travel.streets import Snapped
from chargeplan.solvers.routing.queries import MIN_SHARE_OF_STRAIGHT
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.fleet_size.data.inputs import FleetInputs
from chargeplan.studies.fleet_size.data.places import located
from chargeplan.studies.fleet_size.model.drives import NO_STREETS, StreetIndex, index_streets

# The sites that are first tried as the nearest by road. Few places need more.
_FIRST_TRIED = 4


@dataclass(frozen=True)
class Roads(TravelModel):
    """Speeds and detour factors by hour, with the streets that they apply to. Lengths are before the detour factor."""

    streets: StreetTravel | None = None

    @classmethod
    def of(cls, inputs: FleetInputs) -> "Roads":
        """Take the streets' figures if there are any, and else the straight line's."""
        fit = inputs.streets.fit if inputs.streets else inputs.trips.travel
        return cls(fit.speed_kmh, fit.detour_factor, fit.origin, inputs.streets)

    @cached_property
    def index(self) -> StreetIndex:
        """The streets for compiled loops."""
        return index_streets(self.streets) if self.streets else NO_STREETS

    def located(self, lat: ArrayLike, lon: ArrayLike) -> Snapped:
        """Return these positions as places."""
        return located(self.streets, lat, lon)

    def rows(self, places: Snapped, axes: Floats, *columns: Floats) -> Floats:
        """Return the places as rows for `drives.drive`, with further columns in the middle."""
        on_streets = (places.node, places.outside_km) if self.streets else ()
        return np.column_stack([places.xyz @ axes, *columns, *on_streets])

    def lengths(self, start: Snapped, end: Snapped) -> tuple[Floats, Floats]:
        """Return the km and the paced km between each pair of places."""
        if self.streets:
            return self.streets.lengths(start, end)
        km = chord_to_arc_km(np.linalg.norm(start.xyz - end.xyz, axis=1))
        return km, km

    def km_matrix(self, start: Snapped, end: Snapped) -> Floats:
        """Return the km from each of some places to each of others."""
        if self.streets:
            return self.streets.length_matrices(start, end)[0]
        return chord_to_arc_km(cdist(start.xyz, end.xyz))

    def nearest(self, sites: Snapped, places: Snapped, from_site: bool) -> tuple[Ints, Floats, Floats]:
        """Return each place's site with the shortest drive to it, or from it, and that drive's km and paced km."""
        tree = KDTree(sites.xyz)
        if not self.streets:
            chord, site = tree.query(places.xyz)
            return site, chord_to_arc_km(chord), chord_to_arc_km(chord)
        rows, tried = np.arange(len(places.xyz)), 0
        site, km, paced_km = np.zeros_like(rows), np.full(len(rows), np.inf), np.zeros(len(rows))
        # Sites are tried by the straight line, until that alone is longer than the best drive.
        while len(rows) and tried < tree.n:
            ranks = range(tried + 1, min(max(2 * tried, _FIRST_TRIED), tree.n) + 1)
            chords, others = tree.query(places.xyz[rows], ranks)
            for chord, other in zip(chords.T, others.T, strict=True):
                is_open = MIN_SHARE_OF_STRAIGHT * chord < km[rows]
                at, other = rows[is_open], other[is_open]
                ends = sites.take(other), places.take(at)
                own_km, own_paced_km = self.lengths(*(ends if from_site else ends[::-1]))
                wins = own_km < km[at]
                site[at[wins]], km[at[wins]], paced_km[at[wins]] = other[wins], own_km[wins], own_paced_km[wins]
            rows, tried = at, ranks[-1]
        return site, km, paced_km
