"""Writes the synthetic sample files: `python data/make_samples.py [FOLDER]`."""

import gzip
import json
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from scipy.spatial import Voronoi

from chargeplan.domain.spreadsheet import to_csv
from chargeplan.domain.time import HOUR_S, to_seconds
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.streets import ROAD_CLASSES, Streets
from chargeplan.synthetic.campus import CAMPUS, generate_visits, with_visit_ids
from chargeplan.synthetic.choices import generate_choices
from chargeplan.synthetic.city import DISTRICTS, generate_trips, to_degrees
from chargeplan.synthetic.freight import freight_region
from chargeplan.synthetic.grid_city import grid_city
from chargeplan.synthetic.highways import highways, tidal_trips
from chargeplan.synthetic.streets import candidate_sites, city_streets, street_trips
from chargeplan.synthetic.taxis import generate_traces
from chargeplan.synthetic.transit import building_load, bus_feed, to_zip, van_duties

TRIPS = 8000
REGION_TRIPS = 5000
CAMPUS_DAYS = 182
CHOICES = 3000
PAPER_TRIPS = 2_890_000
SHIFT_S, BREAK_S = 10 * HOUR_S, HOUR_S
MEAN_CRUISE_S = 600
STRAIGHT_KMH = 16


def todays_taxis(trips: pd.DataFrame) -> list[str]:
    """Street hailing: a trip goes to any taxi on shift that is near enough, and taxis cruise between fares."""
    random = np.random.default_rng(0)
    start_s, end_s = to_seconds(trips["start_time"]), to_seconds(trips["end_time"])
    lat, lon, free_s, shift_end_s = np.zeros((4, len(trips)))
    taxis, names = 0, []
    for number, trip in enumerate(trips.itertuples()):
        now = start_s[number]
        drive_s = great_circle_km(lat[:taxis], lon[:taxis], trip.start_lat, trip.start_lon) / STRAIGHT_KMH * HOUR_S
        near = free_s[:taxis] + drive_s <= now
        on_shift = np.flatnonzero(near & (now < shift_end_s[:taxis]))
        rested = np.flatnonzero(near & (now > shift_end_s[:taxis] + BREAK_S))
        if len(on_shift):
            taxi = random.choice(on_shift)
        else:
            taxi = rested[0] if len(rested) else taxis
            taxis, shift_end_s[taxi] = max(taxis, taxi + 1), now + SHIFT_S
        lat[taxi], lon[taxi] = trip.end_lat, trip.end_lon
        free_s[taxi] = end_s[number] + random.exponential(MEAN_CRUISE_S)
        names.append(f"synthetic-{taxi + 1}")
    return names


def zones() -> dict[str, Any]:
    """The land nearest to each district, closed off by a ring of points outside the city."""
    centres = np.array([(district.east_km, district.north_km) for district in DISTRICTS])
    angles = np.linspace(0, 2 * np.pi, 28, endpoint=False)
    ring = np.column_stack([2 + 17.5 * np.cos(angles), -0.5 + 16 * np.sin(angles)])
    cells = Voronoi(np.vstack([centres, ring]))
    features = []
    for number, district in enumerate(DISTRICTS):
        corners = cells.vertices[cells.regions[cells.point_region[number]]]
        corners = corners[np.argsort(np.arctan2(*(corners - centres[number]).T[::-1]))]
        lat, lon = to_degrees(np.vstack([corners, corners[:1]]))
        geometry = {"type": "Polygon", "coordinates": [np.column_stack([lon, lat]).tolist()]}
        features.append({"type": "Feature", "properties": {"zone": district.name}, "geometry": geometry})
    return {"type": "FeatureCollection", "name": "Synthetic city", "features": features}


def stations() -> pd.DataFrame:
    """Public charging as it tends to grow: mostly slow plugs, where the jobs are."""
    random = np.random.default_rng(0)
    places = np.array([(d.east_km, d.north_km, d.spread_km, d.jobs**1.5) for d in DISTRICTS])
    at = places[random.choice(len(places), 40, p=places[:, 3] / places[:, 3].sum())]
    lat, lon = to_degrees(at[:, :2] + random.normal(size=(len(at), 2)) * at[:, 2:3] / 2)
    is_fast = np.arange(len(at)) % 10 == 0
    ids = [f"synthetic-{number + 1}" for number in range(len(at))]
    chargers, kw = np.where(is_fast, 2, random.integers(2, 7, len(at))), np.where(is_fast, 50, 7.7)
    return pd.DataFrame({"station_id": ids, "lat": lat, "lon": lon, "chargers": chargers, "kw": kw})


def to_graphml(streets: Streets) -> bytes:
    """Lay streets out as OSMnx does, with an edge for each direction."""
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    keys = {"graph": "about", "node": "x y", "edge": "length speed_kph highway name geometry"}
    for owner, key in ((owner, key) for owner, names in keys.items() for key in names.split()):
        ElementTree.SubElement(root, "key", {"id": key, "for": owner, "attr.name": key, "attr.type": "string"})

    def with_data(element: ElementTree.Element, **values: object) -> None:
        for key, value in values.items():
            ElementTree.SubElement(element, "data", key=key).text = str(value)

    graph, network = ElementTree.SubElement(root, "graph", edgedefault="directed"), streets.network
    with_data(graph, about="Synthetic streets of an invented city")
    places = np.column_stack([streets.lat, streets.lon])
    for node, (lat, lon) in enumerate(places):
        with_data(ElementTree.SubElement(graph, "node", id=str(node + 1)), x=lon, y=lat)
    highways = (*ROAD_CLASSES[:-1], "residential")
    for link, (tail, head) in enumerate(zip(network.tail, network.head, strict=True)):
        edge = ElementTree.SubElement(graph, "edge", source=str(tail + 1), target=str(head + 1))
        km, highway = network.km[link], highways[streets.road_class[link]]
        with_data(edge, length=round(km * 1000), speed_kph=round(km / network.hours[link]), highway=highway)
        with_data(edge, name=streets.name[link])
        if len(bends := streets.bends[slice(*streets.first_bend[link : link + 2])]):
            points = ", ".join(f"{lon} {lat}" for lat, lon in (places[tail], *bends, places[head]))
            with_data(edge, geometry=f"LINESTRING ({points})")
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def write_samples(folder: Path) -> None:
    trips = generate_trips(TRIPS)
    table = to_csv(trips.assign(vehicle_id=todays_taxis(trips)))
    (folder / "synthetic_city_trips.csv.gz").write_bytes(gzip.compress(table, mtime=0))
    (folder / "synthetic_city_zones.geojson").write_text(json.dumps(zones()) + "\n", encoding="utf-8")
    (folder / "synthetic_city_stations.csv").write_bytes(to_csv(stations()))
    visits = with_visit_ids(pd.concat(generate_visits(park, CAMPUS_DAYS, seed) for seed, park in enumerate(CAMPUS)))
    (folder / "synthetic_campus_charging.csv.gz").write_bytes(gzip.compress(to_csv(visits), mtime=0))
    for name in ("customers", "sites"):
        (folder / f"synthetic_freight_{name}.csv").write_bytes(to_csv(freight_region(8)[name]))
    (folder / "synthetic_freight_links.csv").write_bytes(to_csv(freight_region(16)["links"]))
    (folder / "synthetic_campus_choices.csv.gz").write_bytes(gzip.compress(to_csv(generate_choices(CHOICES)), mtime=0))
    (folder / "synthetic_city_traces.csv.gz").write_bytes(gzip.compress(to_csv(generate_traces(8, 4)), mtime=0))
    for name, part in grid_city(5, PAPER_TRIPS).items():
        (folder / f"synthetic_grid_{name}.csv.gz").write_bytes(gzip.compress(to_csv(part), mtime=0))
    region = highways(14, spacing_km=75)
    for name, part in (region | {"demand": tidal_trips(region["nodes"], REGION_TRIPS)}).items():
        (folder / f"synthetic_region_{name}.csv").write_bytes(to_csv(part))
    (folder / "synthetic_bus_gtfs.zip").write_bytes(to_zip(bus_feed()))
    (folder / "synthetic_depot_load.csv.gz").write_bytes(gzip.compress(to_csv(building_load()), mtime=0))
    (folder / "synthetic_van_duties.csv").write_bytes(to_csv(van_duties()))
    streets = city_streets()
    (folder / "synthetic_city_streets.graphml.gz").write_bytes(gzip.compress(to_graphml(streets), mtime=0))
    (folder / "synthetic_city_candidates.csv").write_bytes(to_csv(candidate_sites(streets)))
    trips = street_trips(streets, TRIPS)
    table = to_csv(trips.assign(vehicle_id=todays_taxis(trips)))
    (folder / "synthetic_city_street_trips.csv.gz").write_bytes(gzip.compress(table, mtime=0))


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
