"""Compiling the loops that only a run on streets passes through."""

import numpy as np

from chargeplan.domain.travel.geo import to_xyz
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.domain.travel.streets import Streets
from chargeplan.solvers.routing.paths import quickest_paths
from chargeplan.solvers.routing.preparation import build_router
from chargeplan.streets.calibration import fit_streets
from chargeplan.streets.travel import StreetTravel


def warm_up() -> None:
    """Compile routing, or load it from the cache on disk, by driving round one block."""
    node, km = np.arange(4), np.full(4, 0.1)
    network = RoadNetwork(4, node, np.roll(node, 1), km, km)
    lat, lon = node // 2 / 1000, node % 2 / 1000
    streets = Streets(network, lat, lon, 0 * node, np.full(4, ""), np.zeros(5, np.int64), np.zeros((0, 2)))
    # A core smaller than the network, or nothing would be contracted.
    travel = StreetTravel(streets, fit_streets(streets, Travel(), None), build_router(network, max_core_nodes=2))
    corners = streets.snap(lat, lon)
    travel.length_matrices(corners, corners)
    # Enough paths to be given landmarks.
    quickest_paths(network, to_xyz(lat, lon), node.repeat(4), np.tile(node, 4))
