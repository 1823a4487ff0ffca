"""Preparing a network for queries."""

import numpy as np

from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.solvers.routing.contraction import contract, core_arcs
from chargeplan.solvers.routing.costs import costed_arcs
from chargeplan.solvers.routing.labels import node_labels
from chargeplan.solvers.routing.queries import Router
from chargeplan.solvers.routing.table import all_pairs, locality_order

# The table between so many nodes takes 290 MB.
MAX_CORE_NODES = 6000


def build_router(network: RoadNetwork, max_core_nodes: int = MAX_CORE_NODES) -> Router:
    """Prepare a strongly connected network, whose `hours` are minimised. Raise `InputError` if it is too large.

    A small network is all core, so that a query is one look-up.
    """
    arcs, size = costed_arcs(network), min(int(network.nodes), max_core_nodes)
    place = np.argsort(locality_order(arcs.nodes, arcs.tail, arcs.head, arcs.cost))
    hierarchy, order = contract(arcs._replace(tail=place[arcs.tail], head=place[arcs.head]), size)
    if size < arcs.nodes:
        order[:size] = order[locality_order(size, *core_arcs(hierarchy, order[:size]))]
    table = all_pairs(size, *core_arcs(hierarchy, order[:size]))
    spans, hubs, costs = node_labels(hierarchy, order, table)
    spans = spans.reshape(arcs.nodes, -1)[place].reshape(spans.shape)
    return Router(spans, hubs, costs, table, arcs.units_per_km, arcs.units_per_weight)
