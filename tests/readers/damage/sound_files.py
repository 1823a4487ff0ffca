"""Small sound files to damage: each kind's template, and layouts that take other ways through its reader."""

import csv
import io
import json
import zipfile

import numpy as np
import pyogrio.raw
import shapely

from chargeplan.runs.imports.kinds import TABLE_KINDS
from chargeplan.runs.imports.templates import template


def _lines(header, row, count=4):
    return "\n".join([header] * bool(header) + [row(n) for n in range(count)])


_ENDS = "41.881,-87.632,41.912,-87.651"
_OTHER_LAYOUTS = [
    ("trips", _lines("pickup_datetime,trip_seconds,trip_miles,o_lat,o_lon,d_lat,d_lon",
                     lambda n: f"{1747209600 + 900 * n},840,3.1,{_ENDS}")),
    ("trips", _lines("date,start_time,start_lat,start_lon,end_lat,end_lon", lambda n: f"14/05/2025,8:1{n} PM,{_ENDS}")),
    ("trips", _lines("time,trips,start_lat,start_lon,end_lat,end_lon", lambda n: f"2025-05-14 0{n}:00,3,{_ENDS}")),
    ("trips", _lines("", lambda n: f"2025-05-14 0{n}:00:00,2025-05-14 0{n}:14:00,840,4.9,{_ENDS}")),
    ("demand", "from,A,B,C\nA,0,4,2\nB,3,0,1\nC,5,6,0"),
    ("demand", _lines("origin,destination,time,trips", lambda n: f"A,B,2025-05-14 0{n}:00,7")),
    ("demand", _lines("origin,destination,step,trips", lambda n: f"A,B,{n},7")),
    ("charging", _lines("Start Time,Duration,Energy,Max kW,Latitude,Longitude",
                        lambda n: f"2025-05-14T0{n}:15:00-06:00,2h 30m,12.5 kWh,7.2,40.01,-105.27")),
    ("charging", _lines("Start,End,Time Zone,Charging Time (hh:mm:ss),Meter start (Wh),Meter stop (Wh)",
                        lambda n: f"5/14/2025 {n}:15,5/14/2025 9:45,MDT,01:30:00,{n}000,1{n}500")),
    ("choices", _lines("choice,asap_cents_per_hour,flex_cents_per_hour,penalty", lambda n: f"regular,15{n},120,2")),
    ("stations", _lines("ID,Latitude,Longitude,EV Level2 EVSE Num,EV DC Fast Count,Fuel Type Code",
                        lambda n: f"{n},41.8{n},-87.63,2,{n},ELEC")),
    ("stations", _lines("name,location,power", lambda n: f"S{n},POINT (-87.63 41.8{n}),50 kW")),
    ("traces", _lines("", lambda n: f"37.75{n},-122.394,{n % 2},{1213084687 + 60 * n}")),
    ("links", _lines("from,to,length_mi,speed_mph,oneway", lambda n: f"{n},{n + 1},30,55,0")),
    ("nodes", _lines("node,x,y,population,chargers,price_per_kwh", lambda n: f"{n},{n}5000,32000,900,2,0.1")),
    ("customers", "id,x_km,y_km,demand (t),ready,due,type\nD0,0,0,0,6:00,18:00,d\nC1,30,5,2,8:30,1:15 PM,c"),
    ("duties", _lines("date,bus,pull out,pull in,miles,kWh", lambda n: f"14/05/2025,B{n},0{n}30,2{n + 2}15,9{n},150")),
    ("duties", _lines("id,leaves,returns,km", lambda n: f"d{n},2025-05-14 0{n}:00,2025-05-15 0{n}:30,80.5")),
    ("duties", _lines("bus,AM out,AM in,PM out,PM in,miles", lambda n: f"{n},6:1{n} AM,9:00 AM,2:00 PM,4:3{n} PM,60")),
    ("duties", "vehicle,start,end,on_shift,vmt\nA,00:00,03:00,1,20\nA,03:00,21:00,0,0\nA,21:00,23:59:59,1,30"),
    ("load", _lines("date," + ",".join(f"{hour}:00" for hour in range(24)),
                    lambda n: f"2025-05-1{n + 3}," + ",".join(f"{40 + hour * 7 % 9}" for hour in range(24)), 2)),
    ("load", _lines("start,end,usage (kWh)", lambda n: f"2025-05-14 0{n}:00,2025-05-14 0{n + 1}:00,{9 - n}.5")),
    ("load", _lines("date,hour,kw", lambda n: f"2025-05-14,{n + 1},{40 + n % 3}", 24)),
    ("grid_mix", _lines("Time Stamp,Fuel Category,Gen MW",
                        lambda n: f"05/14/2025 {n // 2:02}:00:00,{('Wind', 'Natural Gas')[n % 2]},{300 + n}", 48)),
    ("grid_mix", _lines("hour,g_per_kwh", lambda n: f"{n},{300 + n}", 24)),
]  # fmt: skip
TABLES = [
    (kind, list(csv.reader(io.StringIO(text))))
    for kind, text in [*((kind, template(kind)[1].decode()) for kind in TABLE_KINDS), *_OTHER_LAYOUTS]
]
# What these files cannot settle themselves.
OPTIONS = {"links": {"distance_unit": "km"}, "load": {"unit": "kW", "stamps": "start"}}

TEXTS = [
    ("links", b"<NUMBER OF LINKS> 3\n<FIRST THRU NODE> 1\n<END OF METADATA>\n~ from to capacity length time ;\n"
              b"1 2 900 60 45 0.15 ;\n2 3 900 40 30 0.15 ;\n3 1 900 50 35 0.15 ;\n"),
    ("demand", b"<TOTAL OD FLOW> 30.0\n<END OF METADATA>\nOrigin 1\n 1 : 0.0; 2 : 10.0;\nOrigin 2\n 1 : 20.0;\n"),
    ("traces", b'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>van</name><trkseg>'
               + _lines("", lambda n: f'<trkpt lat="59.9{n}" lon="10.75"><ele>12</ele>'
                                      f"<time>2025-05-14T08:0{n}:00Z</time></trkpt>").encode()
               + b"</trkseg></trk></gpx>"),
]  # fmt: skip
INSTANCE = b"""StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 10.0 10.0 0.0 0.0 900.0 0.0
S0 f 12.0 30.0 0.0 0.0 900.0 0.0
C1 c 25.0 35.0 10.0 50.0 400.0 20.0

Q battery /70.0/
C payload /200.0/
r use /1.0/
g recharging /3.0/
v speed /1.0/
"""
_SQUARES = [shapely.box(10 + n, 59, 11 + n, 60) for n in range(2)]


def _features(shapes, **properties):
    features = [
        {"type": "Feature", "properties": {"id": n, "name": f"N{n}"} | properties, "geometry": shape.__geo_interface__}
        for n, shape in enumerate(shapes)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:4326"}}
    return json.loads(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))


DOCUMENTS = [
    ("zones", _features([_SQUARES[0], shapely.MultiPolygon(_SQUARES[1:])])),
    ("stations", _features([square.centroid for square in _SQUARES], chargers=2, kw=50)),
    ("stations", [{"ID": n, "AddressInfo": {"Title": "S", "Latitude": 52.5, "Longitude": 13.4}, "NumberOfPoints": 2,
                   "Connections": [{"PowerKW": 22, "Quantity": 2, "Amps": 32, "Voltage": 400, "LevelID": 2}]}
                  for n in range(2)]),
    ("charging", {"_items": [{"connectionTime": f"Wed, 14 May 2025 1{n}:00:00 GMT", "kWhDelivered": 9.5,
                              "disconnectTime": "Wed, 14 May 2025 22:00:00 GMT", "timezone": "America/Denver"}
                             for n in range(2)]}),
]  # fmt: skip


def shape_files(folder, ending):
    """By name: a GeoPackage, or the parts of a shapefile."""
    shapes, fields = shapely.to_wkb(_SQUARES), [np.array([1, 2]), np.array(["north", "south"], object)]
    path = folder / f"zones.{ending}"
    pyogrio.raw.write(path, shapes, fields, ["zone", "name"], geometry_type="Polygon", crs="EPSG:4326")
    return {path.name: path.read_bytes() for path in sorted(folder.glob("zones.*"))}


with zipfile.ZipFile(io.BytesIO(template("gtfs")[1])) as _template:
    FEED = {name: _template.read(name) for name in _template.namelist()} | {
        "trips.txt": b"route_id,service_id,trip_id,block_id,shape_id\n"
        b"1,weekdays,southbound,b,s\n1,fair,northbound,b,\n",
        "calendar_dates.txt": b"service_id,date,exception_type\nweekdays,20250101,2\nfair,20250514,1\n",
        "shapes.txt": b"shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
        b"s,41.952,-87.651,1\ns,41.9,-87.66,2\ns,41.852,-87.632,3\n",
    }

TARIFF = {"tariff": {"price_per_kwh": [0.1] * 12 + [0.2] * 12, "demand_charge_per_kw_day": 0.3}}
URDB = json.loads(template("tariff")[1]) | {
    "flatdemandstructure": [[{"rate": 10, "adj": 1, "max": 50, "unit": "kW"}, {"rate": 8}]],
    "demandwindow": 15,
    "lookbackpercent": 0.5,
    "lookbackrange": 11,
    "mincharge": 20,
    "fueladjustmentsmonthly": [0.01] * 12,
    "startdate": 1735689600,
    "enddate": "2026-01-01",
}
