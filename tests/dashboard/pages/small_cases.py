"""For each study, settings and files on which it runs in a moment."""

from chargeplan.synthetic.city import generate_trips
from chargeplan.synthetic.taxis import generate_traces
from tests.studies.overstay.logs import log_of, random_visits
from tests.support import file_with, written

# A name that must stay text.
NODE = "**B** <i>"
ONE_CUSTOMER = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0 0 0 0 99 0
<b> c 5 0 1 0 99 0

Q tank /60/
C load /200/
r rate /1/
g inverse /1/
v speed /1/"""
# Two days of a depot. No bus can drive the last duty.
DUTIES = """duty,vehicle,leaves,returns,km
**A**,<b>B,2025-03-03 06:00,2025-03-03 18:00,150
b,two,2025-03-03 07:00,2025-03-04 00:30,120
c,<b>B,2025-03-04 06:00,2025-03-04 18:00,180
far,three,2025-03-04 05:00,2025-03-04 22:00,600
"""
CHANGES = {
    "siting": {"time.step_min": 60, "siting.max_zones": 2, "solver.gap": 0.2, "siting.level_kwh": 1.0},
    "simulation": {
        "fleet.vehicles": 20,
        "simulation.demand_scale": 0.03,
        "simulation.days": 1,
        "simulation.runs": 1,
        "simulation.hexagon_resolution": 6,
    },
    "corridor": {"solver.gap": 0.1, "corridor.compare": False},
    "overstay": {"demand.horizon_years": 1},
    "pricing": {"pricing.days": 1, "pricing.drivers_per_day": 4, "pricing.comparisons": False, "station.poles": 1},
    "vehicle_schedule": {"stations.candidates": 1, "time.step_min": 5},
    "depot": {"charger.other_kw": ()},
}


def small_case(study, folder):
    """Return the changes to the study's sample, and the files to drop by key."""
    files = {}
    if study in ("fleet_size", "siting"):
        files["trips"] = written(generate_trips(100), folder / "mine.csv")
    elif study == "corridor":
        files["links"] = file_with(f"from,to,km\nA,{NODE},200\n{NODE},C,200\n", folder, "links.csv")
        files["demand"] = file_with("origin,destination,hour,trips\nA,C,8,40\nC,A,17,40\n", folder, "demand.csv")
    elif study == "overstay":
        files["charging"] = written(two_sites(), folder / "log.csv")
    elif study == "vehicle_schedule":
        traces = generate_traces(2, 1).replace({"synthetic-1": "**A**", "synthetic-2": "<b>B"})
        files["traces"] = written(traces, folder / "traces.csv")
    elif study == "depot":
        files["duties"] = file_with(DUTIES, folder, "duties.csv")
    return CHANGES.get(study, {}), {f"inputs.{kind}": path for kind, path in files.items()}


def two_sites():
    log = log_of(random_visits(0, 8))
    return log.assign(site_id=(log.index % 3 == 0).choose(["**A**", "<b>B"]))
