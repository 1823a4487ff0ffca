"""Small depots, and a way to run them."""

import numpy as np
import pandas as pd

import chargeplan
from chargeplan.domain.time import to_times

# A kWh a km, no losses and free moves keep the sums easy.
EASY = {
    "vehicle.battery_kwh": 200,
    "vehicle.soc_min": 0,
    "vehicle.kwh_per_km": 1,
    "charger.kw": 50,
    "charger.efficiency": 1,
    "depot.move_min": 0,
    "depot.move_cost": 0,
}
CHEAP_NIGHTS = [0.05] * 6 + [0.2] * 18


def scenario_with(folder, keys):
    (folder / "scenario.toml").write_text('study = "depot"')
    return chargeplan.load_scenario(folder / "scenario.toml", {k: v for k, v in keys.items() if v is not None})


def duties_file(folder, duties, first_day=None):
    """`duties` are rows of vehicle, the hours of leaving and returning, and km."""
    table = pd.DataFrame(duties, columns=["vehicle", "leaves", "returns", "km"])
    for end in ("leaves", "returns"):
        seconds = (table[end] * 3600).round()
        if first_day:
            table[end] = to_times(seconds.to_numpy() + np.datetime64(first_day, "s").astype(int))
        else:
            table[end] = pd.to_datetime(seconds, unit="s").dt.strftime("%H:%M:%S")
    table.to_csv(folder / "duties.csv", index=False)
    return folder / "duties.csv"


def plan(folder, duties, keys=None, first_day=None):
    return chargeplan.run(
        scenario_with(folder, EASY | {"inputs.duties": duties_file(folder, duties, first_day)} | (keys or {}))
    )
