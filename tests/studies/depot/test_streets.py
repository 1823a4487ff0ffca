"""A timetable's empty drives on streets."""

import zipfile

import pandas as pd
import pytest

import chargeplan
from tests.studies.depot.depots import scenario_with
from tests.support import KM_PER_DEGREE, written

STEP = 1 / KM_PER_DEGREE
# A one-way square of 1 km a side.
CORNERS = {"a": (1, 1), "b": (1, 1 + STEP), "c": (1 + STEP, 1 + STEP), "d": (1 + STEP, 1)}
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt,8:00:00,8:00:00,d,1\nt,8:10:00,8:10:00,b,2"
FEED = {
    "agency": "agency_name,agency_url,agency_timezone\nBuses,https://example.org,UTC",
    "routes": "route_id,route_short_name,route_type\nr,1,3",
    "calendar_dates": "service_id,date,exception_type\ns,20250514,1",
    "trips": "route_id,service_id,trip_id\nr,s,t",
    "stop_times": STOP_TIMES,
    "stops": "\n".join(
        ["stop_id,stop_name,stop_lat,stop_lon", *(f"{k},{k},{lat},{lon}" for k, (lat, lon) in CORNERS.items())]
    ),
}


def test_pull_outs_and_pull_ins_follow_the_one_way_streets(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as feed:
        for name, text in FEED.items():
            feed.writestr(f"{name}.txt", text)
    links = pd.DataFrame({"origin": list("abcd"), "destination": list("bcda"), "distance_km": 1.0, "oneway": True})
    nodes = pd.DataFrame([(name, *place) for name, place in CORNERS.items()], columns=["node", "lat", "lon"])
    keys = {"inputs.gtfs": tmp_path / "feed.zip", "depot.lat": 1, "depot.lon": 1}
    streets = {
        "inputs.streets": written(links, tmp_path / "links.csv"),
        "inputs.nodes": written(nodes, tmp_path / "nodes.csv"),
    }
    for more, empty_km in (({}, 2.6), (streets, 6), (streets | {"travel.detour_factor": 1.1}, 6.6)):
        tables = chargeplan.run(scenario_with(tmp_path, keys | more)).tables
        assert tables["assignments"]["distance_km"][0] - tables["trips"]["distance_km"][0] == pytest.approx(
            empty_km, rel=1e-3
        )
