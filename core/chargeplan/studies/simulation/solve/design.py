"""The fleet and stations for ordinary days: each as the scenario gives it, or else found by simulation."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from chargeplan.domain.workspace import Workspace
from chargeplan.studies.simulation.data.inputs import SimulationInputs
from chargeplan.studies.simulation.data.stations import scaled_to
from chargeplan.studies.simulation.model.candidate_sites import with_unlimited_chargers
from chargeplan.studies.simulation.model.system import FleetSystem
from chargeplan.studies.simulation.scenario import SimulationScenario, Stress
from chargeplan.studies.simulation.solve.fleet_search import smallest_fleet
from chargeplan.studies.simulation.solve.replications import Replicator
from chargeplan.studies.simulation.solve.simulation_optimisation import (
    SimulateDemand,
    SitedStations,
    site_and_size_stations,
)

# The keys that can change without siting the stations again.
_KEYS_AFTER_SITING: dict[str, Any] = {
    "stress": True,
    "promised": True,
    "time": True,
    "connection": True,
    "fleet": {"chargers"},
    "simulation": {"baseline"},
}


@dataclass(frozen=True)
class SystemDesign:
    """The system for ordinary days, and how it was found."""

    system: FleetSystem
    sited: SitedStations | None
    """None if the stations were given."""
    fleets_tried: dict[int, float]
    """The service level by fleet size. It is empty if the size was given."""


def design_system(
    scenario: SimulationScenario,
    inputs: SimulationInputs,
    workspace: Workspace,
    replicator: Replicator,
    simulate_layout: SimulateDemand,
) -> SystemDesign:
    """Choose what the scenario leaves open.

    If that is both, stations are sited for the smallest fleet with unlimited chargers, and the fleet is sized again.
    """
    deadline, fleet = time.perf_counter() + scenario.solver.time_limit_s, scenario.fleet
    vehicles = fleet.vehicles or inputs.demand.estimated_fleet(scenario.simulation.demand_scale)
    system = FleetSystem(scenario, inputs, vehicles, pd.DataFrame(), Stress())

    def size_and_site() -> tuple[int, SitedStations]:
        size = fleet.vehicles
        if size is None:
            unconstrained = with_unlimited_chargers(system)
            size, _ = smallest_fleet(unconstrained, replicator, deadline, partial(workspace.report, 0.1))
        sized, report = replace(system, vehicles=size), partial(workspace.report, 0.3)
        return size, site_and_size_stations(sized, replicator, simulate_layout, deadline, report)

    if inputs.stations is None:
        settings = scenario.model_dump_json(exclude=_KEYS_AFTER_SITING)
        key = "stations", inputs.version, settings, inputs.prices.with_timed_demand.tobytes(), inputs.meter_cost_per_day
        vehicles, sited = workspace.memoize(key, size_and_site)
        stations = sited.stations
    else:
        sited, stations = None, inputs.stations
    system = replace(system, vehicles=vehicles, stations=scaled_to(stations, fleet.chargers))
    if fleet.vehicles is not None:
        return SystemDesign(system, sited, {})
    vehicles, fleets_tried = smallest_fleet(system, replicator, deadline, partial(workspace.report, 0.5))
    return SystemDesign(replace(system, vehicles=vehicles), sited, fleets_tried)
