"""Vehicle scheduling: the fewest vehicles for duties or for a timetable's trips, with a lower bound.

- `assignment` gives duties their vehicles, and `blocks` joins trips into duties and vehicles. Start with these.
- `network` turns both into tasks, and says which may follow which. `segments` works out what a run of tasks does to the
  battery and what it costs, and `chains` holds a plan.
- `matching` solves the relaxations without range, which give a bound and a first plan. `greedy` gives first plans for
  duties, and `energy_bound` the bounds from energy.
- `search` chooses the fleet sizes to try and the effort for each. Its local search is `cyclic_exchange`, each step of
  which is solved by `hungarian`.
- `warm_up` passes through every compiled loop.
"""

from chargeplan.studies.depot.solve.vehicle_scheduling.assignment import Assignment, assign_duties
from chargeplan.studies.depot.solve.vehicle_scheduling.blocks import Blocks, build_blocks, can_drive_alone
from chargeplan.studies.depot.solve.vehicle_scheduling.network import BlockRules
from chargeplan.studies.depot.solve.vehicle_scheduling.warm_up import warm_up

__all__ = ["Assignment", "BlockRules", "Blocks", "assign_duties", "build_blocks", "can_drive_alone", "warm_up"]
