import bz2
import gzip

import numpy as np
import pandas as pd
import pytest

from chargeplan.domain.errors import InputError
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.domain.travel.streets import OSM_CREDIT
from chargeplan.readers.formats import limits
from chargeplan.readers.places.candidates import read_candidates
from chargeplan.readers.places.options import CandidateOptions
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.streets.reader import read_streets, with_lines
from chargeplan.synthetic.streets import city_streets
from tests.support import ROOT

KM_PER_DEGREE = 111.195
# A square of about 110 m, with ids out of order. Its side from 9 to 2 is the road under test.
SQUARE = {9: (1.0, 1.0), 2: (1.001, 1.0), 7: (1.001, 1.001), 4: (1.0, 1.001)}


def osm(ways, nodes=SQUARE, node_tags=None):
    def tags(pairs):
        return "".join('<tag k="{}" v="{}"/>'.format(*pair.split("=")) for pair in pairs.split("|") if pair)

    # Overpass puts the ways first.
    text = "".join(
        f'<way id="{number}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tags(pairs)}</way>"
        for number, (refs, pairs) in enumerate(ways, 1)
    )
    for node, (lat, lon) in nodes.items():
        text += f'<node id="{node}" lat="{lat}" lon="{lon}">{tags((node_tags or {}).get(node, ""))}</node>'
    return f'<osm version="0.6">{text}</osm>'.encode()


def read(folder, data, nodes=None):
    (folder / "file").write_bytes(data)
    if nodes:
        (folder / "nodes").write_text(nodes)
    return read_streets(folder / "file", StreetOptions(), nodes and folder / "nodes")


def side(folder, tags):
    rest = [(refs, "highway=residential") for refs in ((2, 7), (7, 4, 9))]
    table = read(folder, osm([((9, 2), f"name=Test|{tags}"), *rest])).table
    return table[table["name"] == "Test"]


@pytest.mark.parametrize(
    ("tags", "origins"),
    [
        ("highway=primary", "29"),
        ("highway=primary|oneway=yes", "9"),
        ("highway=primary|oneway=-1", "2"),
        ("highway=primary|oneway=alternating", "29"),
        ("highway=primary|oneway=reversible", ""),
        ("highway=primary|junction=roundabout", "9"),
        ("highway=motorway", "9"),
        ("highway=motorway|oneway=no", "29"),
        ("highway=footway", ""),
        ("highway=service", ""),
        ("highway=residential|area=yes", ""),
        ("highway=primary|access=private", ""),
        ("highway=primary|access=destination", "29"),
        ("highway=primary|access=no|motor_vehicle=yes", "29"),
        ("highway=primary|vehicle=yes|motorcar=no", ""),
        ("highway=primary|motor_vehicle=agricultural;forestry", ""),
    ],
)
def test_who_may_drive_in_which_direction(tags, origins, tmp_path):
    assert "".join(sorted(side(tmp_path, tags)["origin"])) == origins


@pytest.mark.parametrize(("limit", "kmh"), [("70", 70), ("25 mph", 40.2), ("walk", 7), ("none", 55), ("30;50", 40)])
def test_speed_limits(limit, kmh, tmp_path):
    assert set(side(tmp_path, f"highway=primary|maxspeed={limit}")["speed_kmh"]) == {kmh}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_bends_are_kept_in_order_and_a_missing_node_cuts_the_road(pack, tmp_path):
    reading = read(tmp_path, pack(osm([((9, 2, 7, 4, 99), "highway=motorway|oneway=no")])))
    assert reading.streets.bends.tolist() == [list(SQUARE[node]) for node in (2, 7, 7, 2)]
    assert reading.streets.network.km == pytest.approx([0.003 * KM_PER_DEGREE] * 2, rel=1e-3)
    assert reading.streets.credit == OSM_CREDIT and "lacks some nodes of 1 road" in " ".join(reading.notes)


def test_a_long_road_is_split_and_an_island_is_cut_off(tmp_path):
    nodes = {-1: (1, 1), -2: (1.01, 1), 3: (2, 2), 4: (2.002, 2)}
    reading = read(tmp_path, osm([((-1, -2), "highway=primary"), ((3, 4), "highway=primary")], nodes))
    assert reading.streets.network.km == pytest.approx([0.002 * KM_PER_DEGREE] * 10, rel=1e-4)
    assert "(16.7%) were cut off" in reading.warnings[0]


@pytest.mark.parametrize(
    ("tags", "sides"), [("barrier=bollard", 2), ("barrier=gate", 3), ("barrier=gate|access=no", 2)]
)
def test_barriers(tags, sides, tmp_path):
    streets = read(tmp_path, osm([((9, 2, 7, 4), "highway=primary")], node_tags={4: tags})).streets
    assert streets.network.km.sum() == pytest.approx(2 * sides * 0.001 * KM_PER_DEGREE, rel=1e-3)


NODES = "node,lat,lon\nA,48,11\nB,48.001,11\n"


@pytest.mark.parametrize(
    ("data", "nodes", "message"),
    [
        (osm([]), None, "no roads that a car may use"),
        (osm([((9, 2), "highway=primary")], {}), None, "not their nodes"),
        (osm([((9, 2), "highway=motorway")]), None, "there and back"),
        (osm([((9, 2), "highway=primary")])[:-20], None, "damaged"),
        (b"<graphml><graph>", None, "not valid GraphML"),
        (b"from,to,km\nA,B,0.12\n", None, "where its nodes lie"),
        (b"from,to,km,oneway\nA,B,0.12,1\nB,A,,1\n", NODES, "no length.*row 3"),
        (b"from,to,km\nA,C,0.12\n", NODES, "such as 'C'"),
        (b"from,to,km\nA,B,120\n", NODES, "times the distance between the nodes"),
    ],
)
def test_bad_input_is_named(data, nodes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data, nodes)


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "file").open("wb") as file:
        file.truncate(limits.STREET_BYTES.maximum + 1)
    with pytest.raises(InputError, match="osmium extract"):
        read_streets(tmp_path / "file", StreetOptions())


def test_the_sample_and_its_clean_table_give_the_generated_streets(tmp_path):
    made, reading = city_streets(), read_streets(ROOT / "data/synthetic_city_streets.graphml.gz", StreetOptions())
    for streets in (reading.streets, read(tmp_path, to_csv(with_lines(reading).table)).streets):
        assert streets.network.km == pytest.approx(made.network.km) and streets.credit == ""
        assert streets.bends == pytest.approx(made.bends) and (streets.road_class == made.road_class).all()
        assert streets.lat[streets.network.head] == pytest.approx(made.lat[made.network.head])
    points = pd.read_csv(ROOT / "data/synthetic_city_traces.csv.gz")
    assert not made.snap(points["lat"], points["lon"]).is_outside.any()


def test_real_files(shared):
    folder, options = shared / "data/streets", StreetOptions()
    graph = read_streets(folder / "manhattan_2020.graphml.gz", options)
    tables = read_streets(folder / "manhattan_2020_edges.csv", options, folder / "manhattan_2020_nodes.csv")
    assert (graph.streets.network.nodes, len(graph.table)) == (4207, 9056)
    assert sorted(graph.table.to_numpy().tolist()) == sorted(tables.table.to_numpy().tolist())
    assert graph.streets.credit == tables.streets.credit == OSM_CREDIT
    for name, street in (("monaco", "Boulevard Albert 1er"), ("midtown_manhattan", "5th Avenue")):
        assert street in read_streets(folder / f"{name}.osm.pbf", options).streets.name
    case = shared / "cases/fleet_size_streets"
    table, given = read_streets(case / "links.csv", options, case / "nodes.csv").table, pd.read_csv(case / "links.csv")
    assert np.array_equal(table.iloc[:, :3].astype(float), given.iloc[:, :3])


def test_candidates_get_names_of_their_own(tmp_path):
    (tmp_path / "file").write_text("name,lat,lon\nYard,48.1,11\nYard,48.2,11\n,48.3,11\nTwin,48.3,11\nLost,,\n")
    reading = read_candidates(tmp_path / "file", CandidateOptions())
    assert reading.table["name"].tolist() == ["Yard", "Yard (2)", "Site 3"] and len(reading.left_out) == 2
