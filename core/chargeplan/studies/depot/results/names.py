"""The ids of a plan's vehicles and duties."""

from typing import NamedTuple

import numpy as np

from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.model.fleet import Fleet
from chargeplan.studies.depot.solve.planning import DepotPlan


class Names(NamedTuple):
    """Both are by duty of one fleet."""

    vehicle: np.ndarray
    duty: np.ndarray


def names_of(plan: DepotPlan) -> tuple[Names, Names]:
    """Return the names in the electric fleet, and in that on fuel. A table's own are kept where they hold."""
    work, keeps = plan.problem.inputs.work, plan.problem.scenario.depot.keep_vehicles

    def of_fleet(fleet: Fleet, letter: str, duties_before: int) -> Names:
        vehicle = numbered(letter, fleet.vehicle, fleet.size)
        if isinstance(work, Timetable):
            by_leaving = np.argsort(np.argsort(fleet.duties.leaves, kind="stable"))
            return Names(vehicle, (duties_before + by_leaving + 1).astype(str).astype(object))
        return Names(work.vehicle_ids[work.vehicle[fleet.source]] if keeps else vehicle, fleet.duties.id)

    electric = plan.design.rota.fleet
    return of_fleet(electric, "E", 0), of_fleet(plan.remainder.fleet, "F", len(electric.duties))


def numbered(letter: str, numbers: np.ndarray, count: int) -> np.ndarray:
    """Return ids such as E01, which sort as their numbers do."""
    return np.array([f"{letter}{number + 1:0{len(str(count))}}" for number in range(count)], object)[numbers]
