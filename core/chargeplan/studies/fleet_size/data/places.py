"""Positions as places, which on streets have their nodes."""

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.domain.arrays import Floats
from chargeplan.domain.travel.geo import to_xyz
from chargeplan.domain.travel.streets import Snapped
from chargeplan.streets.travel import StreetTravel


def located(streets: StreetTravel | None, lat: ArrayLike, lon: ArrayLike) -> Snapped:
    """Return these positions as places."""
    return streets.streets.snap(lat, lon) if streets else without_nodes(to_xyz(lat, lon))


def without_nodes(xyz: Floats) -> Snapped:
    """Return places for the straight line, which needs only their positions."""
    return Snapped(xyz, np.broadcast_to(0, len(xyz)), np.broadcast_to(0.0, len(xyz)))
