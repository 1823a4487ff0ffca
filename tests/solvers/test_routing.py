"""The router and the search for paths, against SciPy's Dijkstra."""

import pickle
from dataclasses import replace

import numba
import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from chargeplan.domain import limits
from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.geo import to_xyz
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.solvers.routing import contraction
from chargeplan.solvers.routing.paths import quickest_paths
from chargeplan.solvers.routing.preparation import build_router
from chargeplan.solvers.routing.queries import NO_ROUTER, has_nodes, route, street_drive

# Above the km of any path of the small networks, whose lengths are whole.
ABOVE_KM = 10_000


@numba.njit
def routed(router, origin, destination):
    found = np.empty((2, len(origin)))
    for at in range(len(origin)):
        found[0, at], found[1, at] = route(router, origin[at], destination[at])
    return found


def random_network(seed):
    """A ring with chords, loops, parallel links and links of no length or weight. Whole values make many ties."""
    random = np.random.default_rng(seed)
    nodes = int(random.integers(1, 70))
    ring, chords = random.permutation(nodes), random.integers(0, nodes, (2, random.integers(4 * nodes)))
    tail, head = np.hstack([[ring, np.roll(ring, 1)], chords])
    km, hours = random.integers(0, random.choice([2, 4, 50]), (2, len(tail))).astype(float)
    return RoadNetwork(nodes, tail, head, km, hours), random.random((nodes, 3))


def grid_network(side, seed=0):
    """Equally quick links, so that nearly every pair has many quickest paths, of different km."""
    node = np.arange(side**2).reshape(side, side)
    ends = np.hstack([[node[:-1].ravel(), node[1:].ravel()], [node[:, :-1].ravel(), node[:, 1:].ravel()]])
    tail, head = np.hstack([ends, ends[::-1]])
    km, xyz = np.random.default_rng(seed).integers(1, 4, len(tail)), np.indices((side, side, 1)).reshape(3, -1).T
    return RoadNetwork(side**2, tail, head, km.astype(float), np.ones(len(tail))), xyz.astype(float)


def least_sums(network, values, origins=None):
    dense = np.full((network.nodes, network.nodes), np.inf)
    np.minimum.at(dense, (network.tail, network.head), values)
    return dijkstra(csgraph_from_dense(dense, null_value=np.inf), indices=origins)


def all_pairs_of(network):
    """Return every origin and destination, with the least km of its lightest paths, and their weight."""
    weight, km = np.divmod(least_sums(network, network.hours * ABOVE_KM + network.km).ravel(), ABOVE_KM)
    return *np.indices((network.nodes, network.nodes)).reshape(2, -1), np.array([km, weight])


def path_sums(network, xyz, origin, destination):
    """Return the km and weight of each path, having checked that it leads from its origin to its destination."""
    path, link = quickest_paths(network, xyz, origin, destination)
    is_first, is_last = np.diff(path, prepend=-1) != 0, np.diff(path, append=-1) != 0
    assert path[is_first].tolist() == np.flatnonzero(origin != destination).tolist()
    assert (network.tail[link] == np.where(is_first, origin[path], np.roll(network.head[link], 1))).all()
    assert (network.head[link[is_last]] == destination[path[is_last]]).all()
    return np.array([np.bincount(path, values[link], len(origin)) for values in (network.km, network.hours)])


@pytest.mark.parametrize("core", [1, 2, 9, 100])
def test_random_networks_give_the_least_weight_and_then_the_least_km(core):
    for seed in range(100):
        network, _ = random_network(seed)
        origin, destination, expected = all_pairs_of(network)
        assert np.array_equal(routed(build_router(network, core), origin, destination), expected), seed


def test_paths_on_random_networks_have_those_too():
    for seed in range(100):
        network, xyz = random_network(seed)
        origin, destination, expected = all_pairs_of(network)
        rows = np.random.default_rng(seed).permutation(len(origin))[: 5 * seed]
        assert np.array_equal(path_sums(network, xyz, origin[rows], destination[rows]), expected[:, rows]), seed


@pytest.mark.parametrize("core", [1, 30, 1000])
def test_ties_on_a_grid_go_to_fewer_km(core):
    network, _ = grid_network(24)
    origin, destination, expected = all_pairs_of(network)
    assert np.array_equal(routed(build_router(network, core), origin, destination), expected)


def test_paths_of_hundreds_of_links_are_whole():
    ring = np.arange(1000)
    network = RoadNetwork(1000, ring, np.roll(ring, -1), np.ones(1000), np.ones(1000))
    origin, destination = np.random.default_rng(0).integers(0, 1000, (2, 50))
    assert (path_sums(network, np.zeros((1000, 3)), origin, destination) == (destination - origin) % 1000).all()


def test_witness_searches_that_give_up_change_no_answer():
    random, nodes = np.random.default_rng(0), 2 * contraction._MAX_REACHED
    ring, chords = np.arange(nodes), random.integers(0, nodes, (2, 3 * nodes))
    tail, head = np.hstack([[ring, np.roll(ring, 1)], chords])
    network = RoadNetwork(nodes, tail, head, *random.integers(1, 50, (2, len(tail))).astype(float))
    origin, destination = np.indices((100, nodes)).reshape(2, -1)
    weight = routed(build_router(network, nodes // 2), origin, destination)[1]
    assert np.array_equal(weight, least_sums(network, network.hours, np.arange(100)).ravel())


@pytest.mark.parametrize(("km_scale", "hours_scale"), [(1e-6, 1e6), (1e4, 1e-7)])
def test_any_units_keep_their_precision(km_scale, hours_scale):
    network, _ = grid_network(8)
    origin, destination, expected = all_pairs_of(network)
    router = build_router(replace(network, km=network.km * km_scale, hours=network.hours * hours_scale), 5)
    np.testing.assert_allclose(routed(router, origin, destination), expected * [[km_scale], [hours_scale]], rtol=1e-12)


@pytest.mark.parametrize("core", [200, 6000])
def test_manhattan_is_right_to_a_few_millimetres(shared, core):
    nodes, links = (pd.read_csv(shared / f"data/streets/manhattan_2020_{name}.csv") for name in ("nodes", "edges"))
    ids, km, random = pd.Index(nodes["osmid"]), links["length"].to_numpy() / 1000, np.random.default_rng(0)
    paced_km = km * random.uniform(0.6, 1.6, len(km))
    network = RoadNetwork(len(ids), ids.get_indexer(links["u"]), ids.get_indexer(links["v"]), km, paced_km)
    origins = random.choice(len(ids), 100)
    origin, destination = origins.repeat(len(ids)), np.tile(np.arange(len(ids)), len(origins))
    found = routed(build_router(network, core), origin, destination)
    np.testing.assert_allclose(found[1], least_sums(network, paced_km, origins).ravel(), rtol=0, atol=5e-6)
    sums = path_sums(network, to_xyz(nodes["y"], nodes["x"]), origin[::200], destination[::200])
    np.testing.assert_allclose(sums, found[:, ::200], rtol=0, atol=5e-6)


def test_every_router_is_of_one_type_and_survives_pickling():
    network, _ = grid_network(6)
    origin, destination, expected = all_pairs_of(network)
    for core in (1, 5, 100):
        router = pickle.loads(pickle.dumps(build_router(network, core)))
        assert numba.typeof(router) == numba.typeof(NO_ROUTER)
        assert has_nodes(router)
        assert np.array_equal(routed(router, origin, destination), expected)
    assert not has_nodes(NO_ROUTER)


def test_a_drive_follows_the_straight_line_where_it_is_outside():
    router = build_router(RoadNetwork(2, np.array([0, 1]), np.array([1, 0]), np.full(2, 3.0), np.full(2, 2.0)))
    assert street_drive(router, 0, 1, 0.0, 0.0, 2.0) == (3, 2)
    assert street_drive(router, 0, 1, 1.0, 0.0, 2.0) == pytest.approx((4.2, 3.2))
    assert street_drive(router, 0, 1, 1.0, 1.0, 2.0) == pytest.approx((2.4, 2.4))
    assert street_drive(router, 0, 0, 0.0, 0.0, 0.1) == pytest.approx((0.098, 0.098))


def test_a_network_that_would_fill_the_memory_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1e5)
    with pytest.raises(InputError, match=r"900 street nodes.*Cut inputs\.streets"):
        build_router(grid_network(30)[0], 10)


def test_a_network_in_pieces_is_refused():
    with pytest.raises(ValueError, match="reached from every other"):
        build_router(RoadNetwork(2, np.array([0]), np.array([1]), np.ones(1), np.ones(1)))
