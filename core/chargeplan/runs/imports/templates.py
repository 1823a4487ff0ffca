"""A small synthetic file of each kind, to be filled with the planner's own figures."""

import io
import json
import zipfile

from chargeplan.domain.electricity.rates import Amount, Charge, Rates, Tier
from chargeplan.domain.electricity.tariff import TARIFF_PRESETS, Tariff
from chargeplan.readers.energy.urdb import to_record

# Time series: the header, and the row for each hour of a day.
_BY_HOUR = {
    "load": ("time,kw", lambda hour: f"2025-05-14T{hour:02}:00:00,{120 if 8 <= hour < 18 else 40}"),
    "solar": ("time,solar_kw", lambda hour: f"2025-05-14T{hour:02}:00:00,{max(0, 49 - (hour - 12) ** 2)}"),
    "grid_mix": (
        "time,gas_mw,wind_mw,nuclear_mw",
        lambda hour: f"2025-05-14T{hour:02}:00:00,{500 + 20 * hour},300,900",
    ),
}
# The other tables, as CSV.
_TABLES = {
    "trips": """trip_id,start_time,end_time,start_lat,start_lon,end_lat,end_lon,distance_km,vehicle_id
synthetic 1,2025-05-14T08:00:00,2025-05-14T08:14:00,41.881,-87.632,41.912,-87.651,4.9,A
synthetic 2,2025-05-14T08:30:00,2025-05-14T08:41:00,41.915,-87.648,41.893,-87.622,4.2,A
""",
    "demand": """origin,destination,hour,trips
synthetic north,synthetic south,8,120
synthetic south,synthetic north,17,95
""",
    "zones": """zone,lat,lon,name
1,41.912,-87.651,synthetic north
2,41.852,-87.632,synthetic south
""",
    "charging": """visit_id,arrival,departure,energy_kwh,charge_end,site_id,charger_id
synthetic 1,2025-05-14T08:05:00,2025-05-14T16:40:00,18.5,2025-05-14T11:00:00,office,A
synthetic 2,2025-05-14T09:10:00,2025-05-14T12:15:00,9.2,2025-05-14T10:35:00,office,B
""",
    "choices": """choice,asap_price_per_kwh,flex_price_per_kwh,penalty_per_h,energy_kwh,stay_h,note
asap,0.42,0.35,1.5,9.2,2.5,synthetic
flex,0.45,0.31,2,18.5,8.25,synthetic
leave,0.55,0.52,2,6.4,1.75,synthetic
""",
    "stations": """station_id,lat,lon,chargers,kw,name
1,41.881,-87.632,4,150,synthetic depot
2,41.912,-87.651,2,50,synthetic car park
""",
    "traces": """vehicle_id,time,lat,lon,occupied,elevation_m
synthetic,2025-05-14T08:00:00,41.881,-87.632,0,181
synthetic,2025-05-14T08:01:00,41.885,-87.634,1,182
synthetic,2025-05-14T08:02:00,41.889,-87.634,1,182
""",
    "links": """origin,destination,distance_km,minutes
synthetic A,synthetic B,145,95
synthetic B,synthetic C,130,85
""",
    "streets": """origin,destination,distance_km,road_class,name,oneway,geometry
A,B,0.445,primary,Synthetic Avenue,no,"LINESTRING (-87.632 41.881, -87.632 41.885)"
B,C,0.332,residential,Synthetic Street,yes,"LINESTRING (-87.632 41.885, -87.636 41.885)"
C,A,0.776,residential,Synthetic Lane,yes,"LINESTRING (-87.636 41.885, -87.636 41.881, -87.632 41.881)"
""",
    "candidates": """name,lat,lon
synthetic car park,41.881,-87.632
synthetic yard,41.912,-87.651
""",
    "customers": """customer_id,lat,lon,demand_kg,ready_h,due_h,service_min,operator,is_depot
synthetic depot,41.88,-87.63,0,6,18,0,,1
synthetic A,42.04,-88.08,90,8,12.5,30,north,0
synthetic B,41.66,-88.08,60,9,17,20,north,0
""",
    "sites": """site_id,lat,lon,available_kw,kw,port_price,upgrade_price_per_kw,price_per_kwh,max_ports
synthetic 1,42.04,-88.28,400,200,185000,788,0.1,3
synthetic 2,41.76,-88.32,150,350,260000,788,0.12,2
""",
    "duties": """vehicle_id,leaves,returns,distance_km
synthetic A,06:00,09:30,62.5
synthetic A,14:30,18:15,70
synthetic B,07:15,17:45,184
synthetic C,21:00,04:30,126
""",
    "nodes": """node,lat,lon,weight
synthetic A,41.88,-87.63,2700000
synthetic B,43.04,-87.91,560000
synthetic C,43.07,-89.4,270000
""",
}
# A bus every half hour between two stops, on weekdays.
_FEED = {
    "agency.txt": """agency_name,agency_url,agency_timezone
Synthetic buses,https://example.com,America/Chicago
""",
    "routes.txt": """route_id,route_short_name,route_long_name,route_type
1,1,Synthetic line,3
""",
    "stops.txt": """stop_id,stop_name,stop_lat,stop_lon
north,Synthetic north,41.952,-87.651
south,Synthetic south,41.852,-87.632
""",
    "trips.txt": """route_id,service_id,trip_id
1,weekdays,southbound
1,weekdays,northbound
""",
    "stop_times.txt": """trip_id,arrival_time,departure_time,stop_id,stop_sequence
southbound,06:00:00,06:00:00,north,1
southbound,06:35:00,06:35:00,south,2
northbound,06:45:00,06:45:00,south,1
northbound,07:20:00,07:20:00,north,2
""",
    "frequencies.txt": """trip_id,start_time,end_time,headway_secs
southbound,06:00:00,20:00:00,1800
northbound,06:45:00,20:45:00,1800
""",
    "calendar.txt": """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
weekdays,1,1,1,1,1,0,0,20250101,20251231
""",
}


def template(kind: str) -> tuple[str, bytes]:
    """Return the file name and contents of the template for one of the `KINDS`, or for "tariff"."""
    if kind == "tariff":
        rates = Rates(
            name="Synthetic tariff",
            energy=Rates.of(Tariff.model_validate(TARIFF_PRESETS["Cheap nights, dear evenings"])).energy,
            flat_demand=Charge(((Tier(10.0),),)),
            fixed=Amount(per_month=50.0),
        )
        return "tariff_template.json", json.dumps(to_record(rates)).encode()
    if kind == "gtfs":
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, text in _FEED.items():
                archive.writestr(zipfile.ZipInfo(name), text)
        return "gtfs_template.zip", buffer.getvalue()
    if kind in _BY_HOUR:
        header, row = _BY_HOUR[kind]
        return f"{kind}_template.csv", "\n".join([header, *map(row, range(24)), ""]).encode()
    return f"{kind}_template.csv", _TABLES[kind].encode()
