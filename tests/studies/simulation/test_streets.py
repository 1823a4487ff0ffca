"""The simulation on streets, against drives worked out by hand and against SciPy's Dijkstra.

The river town has two banks 1 km apart and one bridge. Places are (km east, km north), and a km takes a minute.

    (0,4) <-> (1,4)      the bridge
      |         |
    (0,3)     (1,3) <-> (2,3)
      |         v         ^       one way round the block
    (0,2)     (1,2)  -> (2,2)
      |         |
    (0,1)     (1,1)
      |         |
    (0,0)     (1,0)
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import chargeplan
from chargeplan.domain.errors import InputError, PlanCheckError
from chargeplan.domain.workspace import Workspace
from chargeplan.studies.simulation.check import check_replication
from chargeplan.studies.simulation.data.inputs import read_inputs
from chargeplan.studies.simulation.model.engine.state import RELOCATING, TO_PICKUP, TO_STATION
from chargeplan.studies.simulation.model.initial_state import initial_state
from chargeplan.studies.simulation.model.system import FleetSystem
from chargeplan.studies.simulation.results import playback
from chargeplan.studies.simulation.scenario import Stress
from chargeplan.studies.simulation.solve.replications import Replication, replicate, run_to_end
from chargeplan.studies.simulation.views import maps
from tests.studies.simulation.cases import PLAIN, scenario
from tests.support import KM_PER_DEGREE, MIDNIGHT, written

# Near the equator a degree is as long either way.
ORIGIN = np.array([10.0, 0.1])
BANKS = [*pairwise((0, north) for north in range(5)), ((1, 0), (1, 1)), ((1, 1), (1, 2)), ((1, 3), (1, 4))]
TWO_WAY = [*BANKS, ((0, 4), (1, 4)), ((1, 3), (2, 3))]
RIVER = [*TWO_WAY, *(link[::-1] for link in TWO_WAY), ((1, 3), (1, 2)), ((1, 2), (2, 2)), ((2, 2), (2, 3))]


def degrees(points, prefix=""):
    lon, lat = (ORIGIN + np.array(points, float) / KM_PER_DEGREE).T
    return {f"{prefix}lat": lat, f"{prefix}lon": lon}


def in_km(table):
    return (table[["lon", "lat"]].to_numpy(float) - ORIGIN) * KM_PER_DEGREE


def town(folder, trips, links=RIVER, km=1.0, stations=((0, 0),)):
    """Each trip is (minute, from, to), and takes 10 minutes and 5 km."""
    points = sorted({end for link in links for end in link})
    ends = np.array([[points.index(end) for end in link] for link in links])
    names = [f"Avenue {a[0]}" if a[0] == b[0] else f"Street {a[1]}" for a, b in links]
    minutes, pickups, dropoffs = zip(*trips, strict=True)
    start = MIDNIGHT + pd.to_timedelta(minutes, "min")
    tables = {
        "streets": {"origin": ends[:, 0], "destination": ends[:, 1], "distance_km": km, "name": names},
        "nodes": {"node": range(len(points))} | degrees(points),
        "trips": {"start_time": start, "end_time": start + pd.Timedelta(minutes=10), "distance_km": 5.0}
        | degrees(pickups, "start_")
        | degrees(dropoffs, "end_"),
    }
    if len(stations):
        tables["stations"] = {"station_id": range(len(stations)), "chargers": 2, "kw": 60} | degrees(stations)
    keys = {f"inputs.{name}": written(pd.DataFrame(table), folder / f"{name}.csv") for name, table in tables.items()}
    return keys | {"read.streets.two_way": False}


def staged(keys, cars, relocation=None):
    """Play a day with each car at a trip's end, as (place, kWh). `relocation` draws the first to a place at once."""
    case = scenario(PLAIN, keys, {"simulation.max_wait_min": 30, "simulation.hexagon_resolution": 9})
    inputs = read_inputs(case, Workspace())
    system = FleetSystem(case, inputs, len(cars), inputs.stations, Stress())

    def nearest(table, point):
        return np.linalg.norm(in_km(table) - point, axis=1).argmin()

    place = np.array([system.first_pickup + nearest(inputs.area.trip_ends, point) for point, _ in cars])
    energy = np.array([kwh for _, kwh in cars], float)
    sim = initial_state(system, inputs.demand.requests(0, 1, 1, np.random.default_rng(0)), place, energy)
    if relocation:
        sim = sim._replace(rules=sim.rules._replace(relocates=True))
        sim.min_supply[:], sim.max_supply[:] = -1, 9
        sim.min_supply[0, nearest(inputs.area.zones, relocation)] = 0.5
        sim.max_supply[0, sim.places["zone"][place[0]]] = 0
    run = Replication(system, 0, run_to_end(sim), energy)
    check_replication(run)
    return run


def drives(run, state):
    legs = run.sim.legs[run.sim.legs["state"] == state]
    return np.column_stack([legs["km"], (legs["end"] - legs["start"]) / 60]).round(2).tolist()


@pytest.mark.parametrize(
    ("car", "pickup", "km"),
    [((0, 0), (1, 0), 9), ((1, 0), (0, 0), 11), ((1, 3), (1, 2), 1), ((1, 2), (1, 3), 3), ((0, -3), (0, 2), 5.6)],
)
def test_a_pickup_takes_the_bridge_and_keeps_to_one_way_streets(tmp_path, car, pickup, km):
    run = staged(town(tmp_path, [(60, pickup, car)]), [(car, 20)])
    assert drives(run, TO_PICKUP) == [[km, km]]


def test_the_detour_factor_and_speed_scale_a_drive(tmp_path):
    keys = town(tmp_path, [(60, (1, 0), (0, 0))]) | {"travel.detour_factor": 1.2, "travel.speed_kmh": 30}
    assert drives(staged(keys, [((0, 0), 20)]), TO_PICKUP) == [[10.8, 21.6]]


def test_dispatch_passes_over_the_car_just_across_the_river(tmp_path):
    keys = town(tmp_path, [(60, (1, 0), (0, 0)), (600, (1, 4), (0, 0))])
    run = staged(keys, [((0, 0), 20), ((1, 4), 20)])
    assert (run.sim.requests["vehicle"][0], round(run.waits_min[0], 2)) == (1, 4)


def test_the_station_and_the_reserve_are_those_of_the_own_bank(tmp_path):
    run = staged(town(tmp_path, [(600, (0, 0), (1, 0))], stations=[(1, 0), (0, 3)]), [((0, 0), 2)])
    assert drives(run, TO_STATION)[0] == [3, 3]
    assert run.sim.places["reserve_km"][-2:] == pytest.approx([3, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("minute", "pickup", "km"),
    [
        # Northwards on the west bank, it goes on to (0,3) and turns there.
        (2.5, (0, 0), 0.5 + 3),
        (2.5, (1, 0), 0.5 + 6),
        # On the bridge.
        (4.25, (0, 4), 0.75 + 1),
        # In the one-way street, from which the way back is round the block.
        (6.5, (1, 3), 0.5 + 3),
        (8.5, (0, 0), 0.5 + 11),
    ],
)
def test_a_redirected_car_goes_on_from_the_end_of_its_street(tmp_path, minute, pickup, km):
    keys = town(tmp_path, [(minute, pickup, (0, 2)), (600, (0, 0), (1, 0))])
    run = staged(keys, [((0, 0), 20)], relocation=(1, 0))
    assert drives(run, RELOCATING)[0] == [minute, minute]
    assert drives(run, TO_PICKUP)[0] == [km, km]


@pytest.mark.parametrize(("start", "goal", "minute", "km"), [((0, -5), (1, 0), 3, 3 + 2), ((0, 1), (0, -5), 4, 3 + 2)])
def test_a_car_that_is_redirected_outside_the_streets_joins_them_where_they_end(tmp_path, start, goal, minute, km):
    run = staged(town(tmp_path, [(minute, (0, 2), (0, 4)), (600, start, goal)]), [(start, 20)], relocation=goal)
    assert drives(run, TO_PICKUP)[0] == [km, km]


@pytest.mark.parametrize(("relocation", "rule"), [(None, "quickest way"), ((1, 0), "short cut")])
def test_the_check_finds_a_drive_through_the_river(tmp_path, relocation, rule):
    run = staged(town(tmp_path, [(2.5, (1, 0), (0, 2)), (600, (0, 0), (1, 0))]), [((0, 0), 20)], relocation)
    legs = run.sim.legs.copy()
    first = np.flatnonzero(legs["state"] == TO_PICKUP)[0]
    legs["end"][first] = legs["start"][first] + 120
    with pytest.raises(PlanCheckError, match=rule):
        check_replication(replace(run, sim=run.sim._replace(legs=legs)))


def test_the_check_allows_a_turn_that_is_quicker_than_the_stretched_direct_way(tmp_path):
    """Both ends lie 400 m beyond their nodes. The direct way is stretched at both, and the turn at only one."""
    links = [((0, 0), (0, 1)), ((0, 1), (0, 0)), ((0, 1), (0, 2)), ((0, 2), (0, 1))]
    keys = town(tmp_path, [(0.9, (0, 1.4), (0, 2)), (600, (0, -0.4), (0, 2))], links)
    run = staged(keys, [((0, -0.4), 20)], relocation=(0, 2))
    assert drives(run, RELOCATING)[0][0] + drives(run, TO_PICKUP)[0][0] < 0.98 * 1.8


def grid_town(folder, stations=((0, 0), (7, 7))):
    """Eight by eight junctions with one-way avenues and links of uneven length, and two bridges after column 3."""
    random, links = np.random.default_rng(1), []
    for east, north in np.ndindex(8, 8):
        if north < 7:
            links += [((east, north), (east, north + 1))[:: 1 if east % 2 else -1]]
        if east < 7 and (east != 3 or north in (1, 6)):
            links += [((east, north), (east + 1, north)), ((east + 1, north), (east, north))]
    km = random.uniform(1, 1.5, len(links)).round(4)
    # Riders set out from the west in one hour and the east in the next, which keeps cars relocating.
    minutes = np.sort(random.integers(0, 1400, 600))
    pickups = np.column_stack([random.integers(3, size=600) + minutes // 60 % 2 * 5, random.integers(8, size=600)])
    trips = list(zip(minutes, pickups, random.integers(8, size=(600, 2)), strict=True))
    ends = np.array(links) @ [8, 1]
    keys = town(folder, trips, links, km, stations) | {"idling.relocate": True, "simulation.hexagon_resolution": 8}
    return keys | {"fleet.vehicles": 14, "idling.ahead_min": 60}, links, csr_array((km, tuple(ends.T.astype(np.int32))))


@pytest.mark.parametrize("rules", [{}, {"dispatch.rule": "batched", "charging.rule": "managed"}])
def test_all_empty_drives_agree_with_dijkstra_and_pruning_changes_nothing(tmp_path, rules):
    keys, _, graph = grid_town(tmp_path)
    case = scenario(PLAIN, keys, rules, {"simulation.warm_up_days": 0})
    inputs, shortest = read_inputs(case, Workspace()), dijkstra(graph)
    system = FleetSystem(case, inputs, 14, inputs.stations, Stress())
    check_replication(run := replicate(system, 0))
    legs = run.sim.legs[np.argsort(run.sim.legs["vehicle"], kind="stable")]

    def points(prefix):
        lat, lon = inputs.area.to_degrees(legs[f"{prefix}x"], legs[f"{prefix}y"])
        return in_km(pd.DataFrame({"lat": lat, "lon": lon})).round(3)

    def km_between(start, end):
        are_junctions = (start == start.round()).all() and (end == end.round()).all()
        return shortest[int(start @ [8, 1]), int(end @ [8, 1])] if are_junctions else None

    starts, ends, redirected = points(""), points("end_"), 0
    for row in np.flatnonzero(np.isin(legs["state"], (RELOCATING, TO_PICKUP, TO_STATION))):
        if (km := km_between(starts[row], ends[row])) is not None:
            assert legs["km"][row] == pytest.approx(km, abs=1e-3)
        elif legs["state"][row] == RELOCATING:
            # Together, the two legs are the shortest ways to the end of the link and on from it.
            first, last = int(starts[row] @ [8, 1]), int(ends[row + 1] @ [8, 1])
            link = [int(rounded(ends[row]) @ [8, 1]) for rounded in (np.floor, np.ceil)]
            head = max(link, key=lambda node: shortest[first, node])
            assert legs["km"][row : row + 2].sum() == pytest.approx(
                shortest[first, head] + shortest[head, last], abs=1e-3
            )
            redirected += 1
    assert redirected > 10

    stream = inputs.demand.requests(0, 1, 1, np.random.default_rng(0))
    pruned, whole = (initial_state(system, stream, system.first_pickup + np.arange(14), run.start_kwh) for _ in "ab")
    whole = whole._replace(rules=whole.rules._replace(min_pace=1e-9))
    assert run_to_end(pruned).requests.tobytes() == run_to_end(whole).requests.tobytes()


def test_planned_stations_stand_at_named_corners_and_the_playback_keeps_to_the_streets(tmp_path, monkeypatch):
    keys, links, _ = grid_town(tmp_path, stations=())
    monkeypatch.setattr(playback, "_MAX_TRACK_POINTS", 2000)
    result = chargeplan.run(scenario(PLAIN, keys))
    stations, tracks, positions = (result.tables[name] for name in ("stations", "tracks", "positions"))
    corners = in_km(stations).round().astype(int)
    assert in_km(stations) == pytest.approx(corners, abs=1e-3)
    assert stations["name"].tolist() == [f"Avenue {east} / Street {north}" for east, north in corners]
    assert 500 < len(tracks) <= 2000 and set(tracks["vehicle_id"]) == set(positions["vehicle_id"])
    assert (positions.groupby("vehicle_id").size() == 288).all()

    streets = shapely.MultiLineString(links).buffer(0.01)
    assert shapely.contains_xy(streets, *in_km(positions).T).all()
    for _, track in maps.vehicle_tracks(result).groupby("vehicle_id"):
        assert streets.contains(shapely.LineString(in_km(track)))
    layers = {layer.id: layer for layer in maps.fleet_map(result, maps.frame_times(result).iloc[100], 500).deck.layers}
    trails = [(np.array(trail["path"]) - ORIGIN) * KM_PER_DEGREE for trail in layers["trails"].data]
    assert trails and streets.contains(shapely.MultiLineString(trails))
    assert "streets" in result.tables


@pytest.mark.parametrize("has_streets", [True, False])
def test_stations_are_planned_only_at_candidates(tmp_path, has_streets):
    keys = grid_town(tmp_path, stations=())[0]
    keys |= {} if has_streets else {"inputs.streets": None, "inputs.nodes": None}
    sites = pd.DataFrame({"name": ["West yard", "East yard", "Far away"]} | degrees([(1.1, 2), (6, 5.1), (90, 0)]))
    keys |= {"inputs.candidates": written(sites, tmp_path / "sites.csv"), "planning.penalty_per_km": 100}
    result = chargeplan.run(scenario(PLAIN, keys))
    stations = result.tables["stations"].set_index("name").loc[:, ["lat", "lon"]]
    assert set(stations.index) == {"West yard", "East yard"}
    assert stations.to_numpy() == pytest.approx(sites.set_index("name").loc[stations.index].to_numpy(), abs=1e-6)
    assert any("among 2 of 3 candidate sites" in note for note in result.notes)


def test_links_and_streets_together_are_refused(tmp_path):
    keys = town(tmp_path, [(60, (1, 0), (0, 0))])
    with pytest.raises(InputError, match="links and streets both"):
        scenario(keys, {"inputs.links": keys["inputs.streets"]})


@pytest.mark.parametrize("seed", range(6))
def test_runs_pass_their_check_with_places_off_the_nodes_and_outside_the_streets(tmp_path, seed):
    random, links = np.random.default_rng(seed), grid_town(tmp_path)[1]
    ends = random.uniform(-2, 9, (2, 300, 2))
    trips = zip(np.sort(random.integers(0, 1400, 300)), *ends, strict=True)
    km = random.choice([0, 1, 1, 1.3], len(links)) if seed % 2 else 1.0
    keys = town(tmp_path, list(trips), links, km, stations=random.uniform(-2, 9, (3, 2))) | {
        "idling.relocate": True,
        "idling.ahead_min": 200,
        "idling.parking_spaces": 1 if seed % 3 else None,
        "charging.rule": ("managed", "by_demand")[seed // 3],
        "fleet.vehicles": 25,
    }
    result = chargeplan.run(scenario(PLAIN, keys))
    assert result.metrics["served"] > 200 and any("beyond the streets" in line for line in result.warnings)


def test_a_fleet_that_never_moves_is_played_back(tmp_path):
    keys = town(tmp_path, [(60, (1, 0), (0, 0))]) | {"simulation.demand_scale": 1e-6, "charging.threshold": 0}
    tables = chargeplan.run(scenario(PLAIN, keys)).tables
    assert tables["tracks"].empty and in_km(tables["positions"]) == pytest.approx(np.tile([1, 0], (288, 1)), abs=1e-2)
