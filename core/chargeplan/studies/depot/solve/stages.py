"""Parts of a finished plan, for a roll-out: its busiest vehicles first, each with the duties that it has in the end."""

import numpy as np

from chargeplan.studies.depot.model.design import Design
from chargeplan.studies.depot.model.rota import Rota
from chargeplan.studies.depot.solve.charger_search import ChargerSearch
from chargeplan.studies.depot.solve.conversion import by_distance
from chargeplan.studies.depot.solve.planning import DepotPlan
from chargeplan.studies.depot.solve.rotas import on_fuel


class Stages:
    """Designs the depot for so many of the plan's vehicles."""

    def __init__(self, plan: DepotPlan) -> None:
        fleet = plan.design.rota.fleet
        self._plan, self._order = plan, by_distance(fleet)
        self._share = np.cumsum(fleet.by_vehicle(fleet.duties.km)[self._order]) / (fleet.km or 1)
        self._known: dict[tuple[int, int], tuple[float, Design, Rota]] = {}

    def towards(self, share: float, vehicles: int, chargers: int) -> tuple[float, Design, Rota]:
        """Return the share of the distance that whole vehicles come nearest, its design, and the rest on fuel.

        The design keeps so many `vehicles` and `chargers`, and has no more chargers than the plan.
        """
        plan = self._plan
        count = len(self._order) if share == 1 else max(int(np.abs(self._share - share).argmin()) + 1, vehicles)
        if count == len(self._order):
            return 1.0, plan.design, plan.remainder
        if (count, chargers) not in self._known:
            plan.problem.workspace.report(0.9, f"Rolling out: {count:,} of {len(self._order):,} vehicles")
            rota = plan.design.rota.only(np.argsort(self._order) < count)
            spare = plan.design.chargers - plan.design.operation.chargers
            search = ChargerSearch(
                plan.problem,
                rota,
                plan.design.charger_kw,
                max(plan.design.grid["connection_kw"].iloc[0], plan.design.peak_kw),
            )
            design = search.part_of(plan.design, max(chargers - spare, 1))
            self._known[count, chargers] = float(self._share[count - 1]), design, on_fuel(plan.problem, ~rota.tasks)
        return self._known[count, chargers]
