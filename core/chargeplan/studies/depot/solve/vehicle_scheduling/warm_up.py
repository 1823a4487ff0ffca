"""A pass through every compiled loop."""

import numpy as np

from chargeplan.domain.time import HOUR_S
from chargeplan.studies.depot.data.work import Deadheads, Duties, Trips
from chargeplan.studies.depot.model.battery import Battery
from chargeplan.studies.depot.solve.vehicle_scheduling.assignment import assign_duties
from chargeplan.studies.depot.solve.vehicle_scheduling.blocks import build_blocks
from chargeplan.studies.depot.solve.vehicle_scheduling.network import BlockRules


def warm_up() -> None:
    """Compile or load the loops, on three tasks of which no two fit one battery."""
    start, km, place = HOUR_S * np.arange(3.0), np.full(3, 60.0), np.ones(3, np.int64)
    battery, deadheads = Battery(100.0, 10.0), Deadheads(1 - np.eye(2), 1 - np.eye(2))
    assign_duties(Duties(place.astype(str), start, start + 1800, km, km), battery, 0.0, True, None, 0, np.inf)
    trips = Trips(start, start + 1800, km, place, place, -place)
    build_blocks(trips, deadheads, battery, BlockRules(1.0, 0.0, 0.0), False, 0, np.inf)
