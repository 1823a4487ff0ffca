"""Trucks on streets: against distances measured by hand, and against brute force where the way back differs."""

import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import floyd_warshall

import chargeplan
from chargeplan.domain.errors import InfeasibleError, InputError
from chargeplan.runs.reports.exports import geojson
from tests.river_town import corners, places, position, river_streets, street_files
from tests.studies.trucks.brute_force import all_plans, by_decision, scenario_of, tiny_game
from tests.studies.trucks.builders import route
from tests.support import written


def deliver(folder, names, changes=None, more=()):
    """From a depot at the first of these nodes."""
    customers = pd.concat([places(names), pd.DataFrame(more)]).assign(is_depot=lambda rows: rows["id"] == names[0])
    path = written(customers.astype({"is_depot": int}).assign(demand_kg=1), folder / "customers.csv")
    return route({"inputs.customers": path, "travel.speed_kmh": 20} | river_streets(folder) | (changes or {}))


def test_the_way_out_is_longer_than_the_way_back(tmp_path):
    result = deliver(tmp_path, "AD")
    stops = result.tables["routes"]
    assert list(stops["distance"]) == pytest.approx([0, 21, 30])
    assert (stops["arrival"] - stops["departure"].shift())[1:].tolist() == pytest.approx([21 / 20, 9 / 20])
    assert not result.warnings
    legs = next(layer for layer in result.figures()["map"].layers if layer.id == "legs")
    assert [corners(pd.DataFrame(leg["path"], columns=["lon", "lat"])) for leg in legs.data] == ["ABCD", "DFEA"]
    (line,) = (feature["geometry"]["coordinates"] for feature in json.loads(geojson(result))["features"])
    assert corners(pd.DataFrame(line, columns=["lon", "lat"])) == "ABCDFEA"


@pytest.mark.parametrize("method", ["auto", "heuristic"])
def test_a_tour_runs_with_the_one_way_bridge(tmp_path, method):
    """The other way round, it would be 21 + 10 + 11 km."""
    result = deliver(tmp_path, "ADC", {"routing.method": method, "routing.iterations": 200})
    assert ("".join(result.tables["routes"]["stop_id"]), result.metrics["distance"]) == ("ACDA", pytest.approx(30))


def test_a_stated_detour_factor_counts(tmp_path):
    assert deliver(tmp_path, "AD", {"travel.detour_factor": 1.1}).metrics["distance"] == pytest.approx(33)


def test_a_customer_outside_is_kept_and_named(tmp_path):
    result = deliver(tmp_path, "A", more=[{"id": "far"} | position(0, -8)])
    assert result.metrics["distance"] == pytest.approx(2 * (3 + 1.2 * 5))
    assert any(line.startswith("1 of 2 places reach") for line in result.warnings)


def test_a_speed_that_the_streets_do_not_allow_is_doubted(tmp_path):
    assert any("lower travel.speed_kmh" in line for line in deliver(tmp_path, "AD", {"travel.speed_kmh": 120}).warnings)


def test_links_or_places_on_a_plane_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"inputs\.links and inputs\.streets both"):
        deliver(tmp_path, "AD", {"inputs.links": tmp_path / "streets.csv"})
    with pytest.raises(InputError, match="needs a lat and a lon, which Depot"):
        chargeplan.run(scenario_of(tiny_game(1), tmp_path, river_streets(tmp_path)))


@pytest.mark.parametrize("seed", range(1, 7))
def test_games_on_uneven_streets_agree_with_brute_force(tmp_path, seed):
    """Each direction between neighbours on the tiny games' grid has a length of its own."""
    game, random = tiny_game(seed), np.random.default_rng(seed)
    game["trucks"][1]["kwh"] += 40
    spots = [(20 * x, 20 * y) for x in range(-1, 3) for y in (-1, 0, 1)]
    direct = np.zeros((len(spots),) * 2)
    for (a, one), (b, other) in itertools.permutations(enumerate(spots), 2):
        if (km := math.dist(one, other)) < 30:
            direct[a, b] = math.ceil(km) + random.choice([0, 0, 3, 11])
    links = [(f"n{a}", f"n{b}", direct[a, b], "") for a, b in np.argwhere(direct)]
    shortest = floyd_warshall(direct)
    assert (shortest != shortest.T).any()
    game["km"] = lambda at, to: shortest[spots.index(tuple(at)), spots.index(tuple(to))]
    scenario = scenario_of(game, tmp_path, street_files(tmp_path, {f"n{n}": at for n, at in enumerate(spots)}, links))
    for path in (tmp_path / "customers.csv", tmp_path / "sites.csv"):
        table = pd.read_csv(path)
        written(table.assign(**position(table["x_km"], table["y_km"])).drop(columns=["x_km", "y_km"]), path)
    if not (outcomes := by_decision(game, all_plans(game), game["fee"])):
        with pytest.raises(InfeasibleError):
            chargeplan.run(scenario)
        return
    result = chargeplan.run(scenario)
    costs = result.metrics["provider_cost"], result.metrics["operator_cost"]
    assert costs == pytest.approx(outcomes[tuple(result.tables["ports"]["ports"])])
    assert costs[0] == pytest.approx(min(outcomes.values())[0])
