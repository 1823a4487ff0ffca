"""The streets as the engine's records."""

import numpy as np
import pandas as pd

from chargeplan.solvers.routing.queries import NO_ROUTER
from chargeplan.streets.calibration import paced
from chargeplan.studies.simulation.data.streets import AreaStreets
from chargeplan.studies.simulation.model.engine.state import LINK, NODE, StreetGraph


def street_graph(on_area: AreaStreets | None) -> StreetGraph:
    """Return the router with the links that leave each node. Without streets it is empty, and of the same type."""
    if on_area is None:
        return StreetGraph(NO_ROUTER, np.zeros(0, NODE), np.zeros(0, LINK))
    streets, travel = on_area.travel.streets, on_area.travel
    network = paced(streets, travel.fit.pace)
    order = np.argsort(network.tail, kind="stable")
    nodes, links = np.zeros(network.nodes, NODE), np.zeros(len(order), LINK)
    nodes["x"], nodes["y"] = on_area.area.to_plane(pd.DataFrame({"lat": streets.lat, "lon": streets.lon})).T
    first_link = np.searchsorted(network.tail[order], np.arange(network.nodes + 1))
    nodes["first_link"], nodes["stop_link"] = first_link[:-1], first_link[1:]
    links["head"], links["km"], links["paced_km"] = network.head[order], network.km[order], network.hours[order]
    return StreetGraph(travel.router, nodes, links)
