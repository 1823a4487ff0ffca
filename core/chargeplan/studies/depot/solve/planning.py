"""The whole plan: as much of the work electric as can be, on the fewest vehicles, with the cheapest chargers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargeplan.business.alternatives import fuel_vehicle_beside
from chargeplan.domain.economics import CostBreakdown
from chargeplan.studies.depot.model.design import Design
from chargeplan.studies.depot.model.problem import Problem
from chargeplan.studies.depot.model.rota import Rota
from chargeplan.studies.depot.solve.charger_search import ChargerSearch
from chargeplan.studies.depot.solve.conversion import convertible
from chargeplan.studies.depot.solve.rotas import drivable, fewest_vehicles, on_fuel, task_km

# Rounding up to whole kW must not tip an upgrade over the transformer's threshold.
_ROUNDING_KW = 1.0


@dataclass(frozen=True)
class Option:
    """What one power of charger can do."""

    charger_kw: float
    possible: Rota
    """For all that the battery and this power can drive."""
    rota: Rota
    """The part of it that the site can charge."""
    km: float
    """Of the tasks in that part."""


@dataclass(frozen=True)
class DepotPlan:
    """The chosen design, the work that stays on fuel, and what they were chosen from."""

    problem: Problem
    design: Design
    option: Option
    remainder: Rota
    all_on_fuel: Rota
    options: list[Option]
    tried: list[Design]
    is_cut_short: bool
    """By the time limit."""

    @cached_property
    def fuel_cost(self) -> float:
        """What the remainder costs in a year. Without assumptions, nothing is known of it."""
        scenario, fleet = self.problem.scenario, self.remainder.fleet
        if not scenario.assumptions:
            return 0.0
        vehicle = fuel_vehicle_beside(self.problem.vehicle_cost, scenario)
        per_km = vehicle.cost_per_km + vehicle.fuel_per_100_km / 100 * vehicle.fuel_price
        return fleet.size * self.problem.per_year(vehicle.cost()) + fleet.km * self.problem.year.repeats * per_km

    @property
    def costs(self) -> CostBreakdown:
        """The year's cost item by item."""
        on_fuel = {"vehicles_on_fuel": self.fuel_cost} if self.fuel_cost else {}
        return CostBreakdown({**self.design.costs.items, **on_fuel}, "year")


def cheapest_plan(problem: Problem) -> DepotPlan:
    """Try each power. Of those with the most electric distance and the fewest vehicles, take the cheapest."""
    report, options = problem.workspace.report, list[Option]()
    for charger_kw in _powers(problem):
        if options and problem.is_late:
            break
        report(0.1 + 0.3 * len(options) / len(problem.scenario.charger.powers), "Giving the duties to vehicles")
        options.append(_option(problem, charger_kw, options))
    most_km = max(option.km for option in options)
    fullest = [option for option in options if np.isclose(option.km, most_km, rtol=1e-9, atol=0)]
    fewest = min(option.rota.fleet.size for option in fullest)
    fullest = [option for option in fullest if option.rota.fleet.size == fewest]
    found: list[tuple[Design, Option, ChargerSearch]] = []
    tried: list[Design] = []
    for at, option in enumerate(fullest):
        if found and problem.is_late:
            break
        report(0.4 + 0.35 * at / len(fullest), f"Sharing chargers of {option.charger_kw:g} kW")
        for search, design in _searches(problem, option.rota, option.charger_kw):
            found.append((design, option, search))
            tried += filter(None, search.tried.values())
    untidy, option, search = min(found, key=lambda each: each[0].costs.total)
    design = search.tidied(untidy)
    tried = [design if each is untidy else each for each in tried]
    everything = np.ones(len(design.rota.duty), bool)
    remainder = on_fuel(problem, ~design.rota.tasks)
    all_on_fuel = on_fuel(problem, everything)
    return DepotPlan(problem, design, option, remainder, all_on_fuel, options, tried, problem.is_late)


def _searches(problem: Problem, rota: Rota, charger_kw: float) -> list[tuple[ChargerSearch, Design]]:
    """Return the search for this rota with its best design, and another if the site can do without a transformer."""
    search, keys = ChargerSearch(problem, rota, charger_kw), problem.scenario.connection
    design = search.best()
    assert design is not None, "The site can charge every rota that it is given."
    grid = design.grid.iloc[0]
    if not keys.transformer_price or grid["upgrade_kw"] <= keys.transformer_above_kw:
        return [(search, design)]
    room_kw = (keys.spare_kw + keys.transformer_above_kw - _ROUNDING_KW) / (1 + keys.headroom)
    lower = ChargerSearch(problem, rota, charger_kw, grid["base_load_kw"] + room_kw)
    without = lower.best()
    return [(search, design), *([(lower, without)] if without else [])]


def _powers(problem: Problem) -> list[float]:
    """Return the powers, the highest first. Of those that give the vehicle all that it takes, the lowest is enough."""
    return list({problem.drawn_kw(kw): kw for kw in problem.scenario.charger.powers}.values())


def _option(problem: Problem, charger_kw: float, faster: list[Option]) -> Option:
    battery = problem.battery(charger_kw)
    tasks = drivable(problem, battery)
    # A slower charger cannot do with fewer vehicles, so a rota that still works is kept.
    kept = (each.possible for each in faster if (each.possible.tasks == tasks).all())
    possible = next((rota for rota in kept if rota.fleet.can_drive(battery).all()), None)
    possible = possible or fewest_vehicles(problem, tasks, battery)
    rota = possible.only(convertible(problem, possible.fleet, charger_kw))
    return Option(charger_kw, possible, rota, float(task_km(problem)[rota.tasks].sum()))
