"""Preparing a network for queries."""

import numpy as np

from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.solvers.routing.queries import Router


def build_router(network: RoadNetwork) -> Router:
    """Prepare a strongly connected network, whose `hours` are minimised."""
    skims = network.skims()
    return Router(np.stack([skims.km, skims.hours], axis=2))
