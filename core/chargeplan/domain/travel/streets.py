"""A town's drivable streets: a road network with positions, classes, names and shapes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.travel.geo import chord_to_arc_km, to_xyz
from chargeplan.domain.travel.network import RoadNetwork

# From the fastest. OpenStreetMap's trunk roads count as motorways, and all below its tertiary ones as local.
ROAD_CLASSES = ("motorway", "primary", "secondary", "tertiary", "local")
OSM_CREDIT = "© OpenStreetMap contributors"
# A point that is further than this from every node lies outside the network.
OUTSIDE_KM = 0.5
# Every diagnostic about such points has these words, by which the section on the streets finds it.
BEYOND_THE_STREETS = "beyond the streets"


class Snapped(NamedTuple):
    """Points, each with its nearest node."""

    xyz: Floats
    node: Ints
    off_km: Floats
    """From the point to that node."""

    @property
    def is_outside(self) -> Flags:
        """Whether each lies outside the network."""
        return self.off_km > OUTSIDE_KM

    @property
    def outside_km(self) -> Floats:
        """How far each lies outside, or 0."""
        return self.off_km * self.is_outside

    def take(self, rows: Ints | Flags) -> "Snapped":
        """Return these points."""
        return Snapped(self.xyz[rows], self.node[rows], self.off_km[rows])


@dataclass(frozen=True)
class Streets:
    """Every node can be reached from every other."""

    network: RoadNetwork
    """With the hours of free flow."""
    lat: Floats
    """By node, as is `lon`."""
    lon: Floats
    road_class: Ints
    """By link, its place in ROAD_CLASSES."""
    name: np.ndarray
    """By link, or ""."""
    first_bend: Ints
    """By link and one more: where its points between tail and head begin in `bends`."""
    bends: Floats
    """Rows of latitude and longitude."""
    credit: str = ""
    """To be shown with any map or report that uses them."""

    def snap(self, lat: ArrayLike, lon: ArrayLike, among: Ints | None = None) -> Snapped:
        """Find the nearest node of each point, of all or `among` some."""
        xyz = to_xyz(lat, lon)
        chord_km, node = (self._nodes if among is None else KDTree(self._nodes.data[among])).query(xyz)
        node = node if among is None else among[node]
        return Snapped(xyz, node.astype(np.int64), chord_to_arc_km(chord_km))

    @cached_property
    def _nodes(self) -> KDTree:
        return KDTree(to_xyz(self.lat, self.lon))
