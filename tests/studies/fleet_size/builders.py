"""Settings and stations with which the sums stay easy."""

import numpy as np
import pandas as pd

from chargeplan.studies.fleet_size.model.roads import Roads
from tests.support import EASY, KM_PER_DEGREE, written

KM_A_MINUTE = Roads(np.full(24, 60.0), np.ones(24), "")
SMALL = EASY | {"vehicle.battery_kwh": 20, "charging.stagger": False, "charger.kw": 30}


def depot(folder, km=0, chargers=1, kw=30):
    table = pd.DataFrame(
        [{"station_id": "depot", "lat": 40 + km / KM_PER_DEGREE, "lon": -100, "chargers": chargers, "kw": kw}]
    )
    targets = {"stations.mean_drive_km": 100, "stations.p95_drive_km": 100}
    return {"inputs.stations": written(table, folder / "stations.csv"), **targets}


def annuity(years):
    return 0.06 * 1.06**years / (1.06**years - 1)
