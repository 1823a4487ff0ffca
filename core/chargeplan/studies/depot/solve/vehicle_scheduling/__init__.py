"""Vehicle scheduling: the fewest vehicles for duties or for a timetable's trips, with a lower bound."""

from chargeplan.studies.depot.solve.vehicle_scheduling.assignment import Assignment, assign_duties
from chargeplan.studies.depot.solve.vehicle_scheduling.blocks import Blocks, build_blocks, can_drive_alone
from chargeplan.studies.depot.solve.vehicle_scheduling.network import BlockRules
from chargeplan.studies.depot.solve.vehicle_scheduling.warm_up import warm_up

__all__ = ["Assignment", "BlockRules", "Blocks", "assign_duties", "build_blocks", "can_drive_alone", "warm_up"]
