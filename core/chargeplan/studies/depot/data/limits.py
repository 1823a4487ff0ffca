"""The estimate of a scenario's size, so that one too large is refused before the work begins."""

import numpy as np

from chargeplan.domain.errors import InputError
from chargeplan.domain.limits import check_memory, check_time
from chargeplan.domain.time import max_overlap, max_overlap_daily
from chargeplan.domain.wording import counted
from chargeplan.studies.depot.data.plan_days import PlanDays
from chargeplan.studies.depot.data.work import Duties
from chargeplan.studies.depot.scenario import DepotScenario

MAX_TRIPS = 5000
MAX_GENERATED_BUSES = 2000
_MAX_DAYS = 366
# For each vehicle and step.
_BYTES_PER_SLOT = 600
_SECONDS_PER_SLOT = 3e-5


def check_trips(trips: int) -> None:
    """Raise `InputError` if a service day has too many."""
    if trips > MAX_TRIPS:
        raise InputError(
            f"The timetable has {trips:,} trips on that day, and the limit is {MAX_TRIPS:,}. Set depot.routes to those "
            "of one depot."
        )


def check_duties(duties: Duties, file_vehicles: int, days: PlanDays, scenario: DepotScenario) -> None:
    """Raise `InputError` if these duties would take too much memory or time."""
    fewer_days = "choose fewer days with read.duties.first_day and last_day"
    if (length := max(days.work_days, len(days.dates) - 1)) > _MAX_DAYS:
        raise InputError(
            f"The duties cover {length:,} days, and the limit is {_MAX_DAYS}. Check them, or {fewer_days}."
        )
    at_once = (max_overlap_daily if days.repeats_daily else max_overlap)(duties.leaves, duties.returns)
    vehicles = np.maximum(at_once, file_vehicles * scenario.depot.keep_vehicles)
    slots = float(vehicles) * len(days.dates) * scenario.time.steps
    size = f"{counted(len(days.dates), 'day')} of {counted(vehicles, 'vehicle')}"
    remedy = f"Raise time.step_min, or {fewer_days}."
    check_memory(slots * _BYTES_PER_SLOT, size, remedy)
    check_time(slots * _SECONDS_PER_SLOT * len(scenario.charger.powers), scenario, size, remedy)
