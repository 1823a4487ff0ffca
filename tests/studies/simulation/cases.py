"""Small simulations along one meridian, where a km takes a minute and 0.2 kWh."""

import numpy as np
import pandas as pd

import chargeplan
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.scenarios.files import changed
from chargeplan.studies.simulation.data.inputs import read_inputs
from chargeplan.studies.simulation.model.initial_state import initial_state
from chargeplan.studies.simulation.model.system import FleetSystem
from chargeplan.studies.simulation.results.playback import playback_tables, shown_legs
from chargeplan.studies.simulation.results.tables import event_tables
from chargeplan.studies.simulation.scenario import Stress, smallest_scenario
from chargeplan.studies.simulation.solve.replications import Replication, run_to_end
from tests.support import KM_PER_DEGREE, MIDNIGHT, road_trips, written

CAR = {"battery_kwh": 20, "soc_min": 0, "kwh_per_km": 0.2, "cost_per_day": 20, "cost_per_km": 0.05}
PLAIN = {
    "travel.speed_kmh": 60,
    "travel.detour_factor": 1,
    "vehicles": [CAR],
    "charger.efficiency": 1,
    "charging.rule": "fixed",
    "charging.taper_from": 1,
    "idling.relocate": False,
    "simulation.baseline": False,
}
CITY = {"inputs.trips": "synthetic:1000", "fleet.vehicles": 60, "simulation.runs": 2, "simulation.days": 2}
SHUTTLE = [(minute, minute + 10, minute // 60 % 2 * 10, 10 - minute // 60 % 2 * 10) for minute in range(0, 1440, 60)]


def files(folder, trips, stations=((0, 1, 60),)):
    """Trips as for `road_trips`; each station is (km, chargers, kW)."""
    table = pd.DataFrame(
        {"station_id": f"s{number}", "lat": 40 + km / KM_PER_DEGREE, "lon": -100.0, "chargers": chargers, "kw": kw}
        for number, (km, chargers, kw) in enumerate(stations)
    )
    return {
        "inputs.trips": written(road_trips(*trips), folder / "trips.csv"),
        "inputs.stations": written(table, folder / "stations.csv"),
    }


def scenario(*changes):
    return changed(smallest_scenario(), {key: value for part in changes for key, value in part.items()})


def simulate(*changes):
    return chargeplan.run(scenario(*changes))


def staged(folder, trips, cars, changes=None, stations=((0, 1, 60),)):
    """One day with each car placed as (km, kWh), at a km where a trip starts or ends. Times become minutes."""
    case = scenario(PLAIN, files(folder, trips, stations), changes or {})
    inputs = read_inputs(case, Workspace())
    system = FleetSystem(case, inputs, len(cars), inputs.stations, Stress())
    ends_km = (inputs.area.trip_ends["lat"].to_numpy() - 40) * KM_PER_DEGREE
    place = np.array([system.first_pickup + np.abs(ends_km - km).argmin() for km, _ in cars])
    energy = np.array([kwh for _, kwh in cars], float)
    sim = run_to_end(initial_state(system, inputs.demand.requests(0, 1, 1, np.random.default_rng(0)), place, energy))
    run = Replication(system, 0, sim, energy)
    tables = event_tables(run) | playback_tables(inputs, *shown_legs(run))
    for table in tables.values():
        for name in table.select_dtypes("datetime"):
            table[name] = (table[name] - MIDNIGHT) / pd.Timedelta(minutes=1)
    return tables


def rows(table, *columns):
    return (
        table[list(columns)]
        .astype(object)
        .map(lambda x: round(x, 2) if isinstance(x, float) else x)
        .to_numpy()
        .tolist()
    )
