"""The studies that can be run. A new study adds one entry here.

A study's modules are imported when they are first used, so that loading a scenario needs no solver, and running one
needs no plotting library.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from chargeplan.domain.errors import InputError

if TYPE_CHECKING:
    from chargeplan.business.handoff import Handoff
    from chargeplan.charts.presentation import Presentation
    from chargeplan.domain.plan import Plan
    from chargeplan.domain.result import Result
    from chargeplan.domain.scenario import Scenario
    from chargeplan.domain.workspace import Workspace


@dataclass(frozen=True)
class Study:
    """Where a study's parts are. Every study's folder has them in the same modules."""

    folder: str
    scenario_name: str
    """In `scenario.py`."""
    solve_name: str
    """In `study.py`."""
    smallest_name: str = "smallest_scenario"
    """In `scenario.py`."""
    presentation_name: str = "PRESENTATION"
    """In `views/presentation.py`."""
    has_plan: bool = False
    """Whether its results have a `Plan`, and its `study.py` a `restore_plan`."""
    has_handoff: bool = False
    """Whether the simulation can test that plan, through `results/handoff.py`."""

    @property
    def scenario(self) -> type[Scenario]:
        """The model of its scenarios."""
        return self._part("scenario", self.scenario_name)

    @property
    def smallest(self) -> Callable[[], Scenario]:
        """Makes a tiny scenario that passes through every compiled loop."""
        return self._part("scenario", self.smallest_name)

    @property
    def read(self) -> Callable[[Any, Workspace], Any]:
        """Reads a scenario's files."""
        return self._part("data.inputs", "read_inputs")

    @property
    def solve(self) -> Callable[[Any, Any, Workspace], Result]:
        """Takes a scenario and what `read` returned, and gives the checked result."""
        return self._part("study", self.solve_name)

    @property
    def presentation(self) -> Presentation:
        """How its results are shown."""
        return self._part("views.presentation", self.presentation_name)

    def restore_plan(self, result: Result) -> Plan | None:
        """Rebuild the plan of a stored result from its scenario, metrics and tables."""
        return self._part("study", "restore_plan")(result) if self.has_plan else None

    def handoff(self, result: Result, plan: Plan) -> Handoff:
        """Return what the simulation needs to know of this result's plan."""
        return self._part("results.handoff", "handoff")(result, plan)

    def as_tested(self, optimum: Result, tested: Result) -> Result:
        """Give a tested plan's result the names and tables that this study's results have."""
        return self._part("results.handoff", "as_tested")(optimum, tested)

    def _part(self, module: str, name: str) -> Any:
        return pkgutil.resolve_name(f"chargeplan.studies.{self.folder}.{module}:{name}")


STUDIES = {
    "fleet_size": Study("fleet_size", "FleetSizeScenario", "size_fleet", has_plan=True, has_handoff=True),
    "siting": Study("siting", "SitingScenario", "site_stations", has_plan=True, has_handoff=True),
    "simulation": Study("simulation", "SimulationScenario", "simulate_fleet", has_plan=True),
    "overstay": Study("overstay", "OverstayScenario", "plan_site"),
    "truck_routes": Study("trucks", "RoutesScenario", "route_trucks", "smallest_routes", "ROUTES_PRESENTATION"),
    "truck_game": Study("trucks", "GameScenario", "play_game", "smallest_game", "GAME_PRESENTATION"),
    "pricing": Study("pricing", "PricingScenario", "price_station"),
    "vehicle_schedule": Study("vehicle_schedule", "VehicleScheduleScenario", "schedule_fleet"),
    "corridor": Study("corridor", "CorridorScenario", "plan_corridors", has_plan=True),
    "depot": Study("depot", "DepotScenario", "plan_depot"),
}


def study_named(name: object) -> Study:
    """Return the study of this name, or raise `InputError` with the names that there are."""
    if not isinstance(name, str) or name not in STUDIES:
        problem = "is missing" if name is None else f"is {name!r}, which is not available"
        raise InputError(f"The key 'study' {problem}. Set it to one of: {', '.join(STUDIES)}.")
    return STUDIES[name]
