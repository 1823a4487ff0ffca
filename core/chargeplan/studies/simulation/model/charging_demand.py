"""The charging demand that a run reveals (the paper's section 3.2.2): D in its constraint (3)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import DAY_S, HOUR_S
from chargeplan.studies.simulation.model.engine.state import CHARGING, QUEUED, TO_STATION, SimulationState


class ChargingDemand(NamedTuple):
    """Charging by the zone that a vehicle set out from, and by the hour of the day had it not queued."""

    vehicles: Floats
    """The mean number charging, by zone and hour."""
    sessions: Floats
    """The number begun in a run, by zone and hour."""


def measure_charging_demand(sim: SimulationState) -> ChargingDemand:
    """Gather the demand from the log of a finished run."""
    days, zones = sim.rules.horizon_s / DAY_S, len(sim.zones)
    # Sorting whole records would take several times as long as sorting these fields.
    order = np.argsort(sim.legs["vehicle"], kind="stable")
    legs = {name: sim.legs[name][order] for name in ("vehicle", "state", "continues", "zone", "start", "end")}
    has_previous = np.diff(legs["vehicle"], prepend=-1) == 0

    def back_over(leg: Ints, state: int) -> Ints:
        """Step back to the vehicle's previous leg wherever that was in `state`."""
        return np.where(has_previous[leg] & (legs["state"][leg - 1] == state), leg - 1, leg)

    session = np.flatnonzero(legs["state"] == CHARGING)
    arrival = back_over(session, QUEUED)
    departure = back_over(arrival, TO_STATION)
    zone = legs["zone"][np.where(has_previous[departure], departure - 1, departure)]
    start_h = legs["start"][arrival] % DAY_S / HOUR_S
    end_h = start_h + (legs["end"][session] - legs["start"][session]) / HOUR_S
    demand = ChargingDemand(np.zeros((zones, 24)), np.zeros((zones, 24)))
    np.add.at(demand.sessions, (zone, start_h.astype(np.int64)), legs["continues"][session] == 0)
    for hour in range(24):
        # The time that has passed in this hour of any day, up to the session's end and up to its start.
        to_end, to_start = (time_h // 24 + np.clip(time_h % 24 - hour, 0, 1) for time_h in (end_h, start_h))
        demand.vehicles[:, hour] = np.bincount(zone, to_end - to_start, zones) / days
    return demand


def mean_demand(demands: Sequence[ChargingDemand]) -> ChargingDemand:
    """Return the mean of several runs' or iterations' demand."""
    return ChargingDemand(*np.mean(demands, axis=0))
