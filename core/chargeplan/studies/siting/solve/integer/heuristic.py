"""The primal heuristic: rounds fractional flows, and then repairs and improves the duties pass by pass."""

from copy import copy, deepcopy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.studies.siting.model.duties import LEG, CyclicDuties, LegNumbers
from chargeplan.studies.siting.model.operation import FleetOperation, activity_of_legs, fleet_load_kw
from chargeplan.studies.siting.model.problem import SitingProblem
from chargeplan.studies.siting.solve.integer.duty_search import new_search
from chargeplan.studies.siting.solve.integer.extra_vehicles import extra_duties
from chargeplan.studies.siting.solve.integer.flow_rounding import round_flows
from chargeplan.studies.siting.solve.integer.linking import cut_into_duties, link_legs, propagate_surplus
from chargeplan.studies.siting.solve.integer.marginal_prices import priced_resources
from chargeplan.studies.siting.solve.integer.replanning import ReplanningRules, replan_duties
from chargeplan.studies.siting.solve.integer.resource_usage import ResourceUsage
from chargeplan.studies.siting.solve.integer.tail_exchange import repair_by_tail_exchange
from chargeplan.studies.siting.solve.integer.zone_network import network_of
from chargeplan.studies.siting.solve.power_supply import cheapest_supply
from chargeplan.studies.siting.solve.relaxation import FlowRelaxation

# Each sweep fits the rounded legs' levels better to each other, at the cost of sorting them twice more.
_LINKING_SWEEPS = 3
# A pass's budgets for searches with free drives, by choice and for repairs. About a billion states take a second.
_MAX_REROUTING_STATES = 7e8
_MAX_REPAIR_STATES = 3e9
# For counting those states: the work of a stay in drives, and the fixed work of a move in levels.
_STAY_WORK_DRIVES = 30
_MOVE_OVERHEAD_LEVELS = 60
# Vehicles are added only after the fleet has had some passes to do without, unless they are a negligible share of it.
_PASSES_BEFORE_EXTRA_VEHICLES = 3
_NEGLIGIBLE_FLEET_SHARE = 0.002
# A duty that ends short of charge is fined this many times more in each pass, until a repair is cheaper.
_PENALTY_GROWTH = 4.0
# By then the fine is a million vehicles; a larger one would drown the real costs in rounding.
_MAX_PENALTY_GROWTHS = 10
# A duty's two ends are fixed, so each pass cuts the day this share later. The golden section spreads the cuts evenly.
_CUT_SHIFT = 0.382
# The peaks' smoothing shrinks by this factor a pass, down to a floor, so that their prices grow truer.
_SMOOTHING_DECAY = 0.85
_MIN_SMOOTHING_FACTOR = 0.4


@dataclass(frozen=True)
class DutyPlan:
    """A feasible plan in integer vehicles and chargers."""

    operation: FleetOperation
    duties: CyclicDuties
    """Cut at midnight."""


class DutyHeuristic:
    """Rounds one set of flows to legs, and improves them pass by pass. The current legs need not be feasible.

    `best_cost` is that of the cheapest feasible pass. The constructor raises `NoOptimumError` if rounding fails.
    """

    def __init__(self, problem: SitingProblem, relaxation: FlowRelaxation, random: np.random.Generator) -> None:
        self.passes, self.best_cost = 0, np.inf
        self._problem, self._relaxation, self._random = problem, relaxation, random
        self._network = network_of(problem)
        self._search = new_search(self._network)
        self._best_gain = (problem.charge_levels[:, None, :] * problem.sites.allows_charger).max(axis=2)
        self._legs = round_flows(problem, relaxation, random)
        self._successor = self._link(_LINKING_SWEEPS)
        self._levels_fit, self._misses_trips = False, False
        fractional = relaxation.operation
        cost_per_vehicle = fractional.cost / max(fractional.vehicles.sum(), 1)
        self._vehicle_value = max(*problem.vehicle_cost, cost_per_vehicle, 1.0)
        self._quietest_step = int(np.argmax(fractional.activity.parked.sum(axis=(0, 1))))

    def improve(self, reroute: bool) -> DutyPlan | None:
        """Make a pass, and return the plan if it is feasible. With `reroute`, some duties choose their drives anew."""
        if not self._levels_fit:
            repair_by_tail_exchange(self._network, self._legs, self._successor, self._best_gain)
        resources, infeasible_duties = self._replan(reroute or self._misses_trips)
        self._successor = self._link(sweeps=0)
        self._levels_fit = not infeasible_duties and not propagate_surplus(self._legs, self._successor)
        self.passes += 1
        uncovered = np.maximum(resources.uncovered, 0).sum()
        is_negligible = uncovered <= _NEGLIGIBLE_FLEET_SHARE * self._relaxation.operation.vehicles.sum()
        if uncovered and (is_negligible or self.passes > _PASSES_BEFORE_EXTRA_VEHICLES):
            self._add_vehicles(resources)
        must_serve = self._problem.scenario.siting.unserved_price is None
        self._misses_trips = must_serve and bool((resources.uncovered > 0).any())
        plan = self._plan_within_limits() if self._levels_fit and not self._misses_trips else None
        if plan:
            self.best_cost = min(self.best_cost, plan.operation.cost)
        return plan

    def fork(self) -> Self:
        """Return a copy whose passes leave these legs, and the random numbers to come, as they are."""
        other = copy(self)
        other._legs, other._successor, other._random = self._legs.copy(), self._successor.copy(), deepcopy(self._random)
        return other

    def _link(self, sweeps: int) -> LegNumbers:
        return link_legs(self._network, self._legs, sweeps, int(self._random.integers(2**31)))

    def _replan(self, reroute: bool) -> tuple[ResourceUsage, int]:
        """Replace the legs. Return their usage, and the number of duties for which no path was found."""
        problem, network = self._problem, self._network
        cut = (self._quietest_step + round(self.passes * _CUT_SHIFT * problem.steps)) % problem.steps
        duties = cut_into_duties(network, self._legs, self._successor, cut)
        smoothing = max(_SMOOTHING_DECAY**self.passes, _MIN_SMOOTHING_FACTOR)
        resources = priced_resources(problem, network, self._relaxation, duties.legs, self._prizes(), smoothing)
        moves = problem.demand.size + _STAY_WORK_DRIVES * network.zones * problem.steps
        states_per_search = moves * (problem.max_level.max() + _MOVE_OVERHEAD_LEVELS)
        vehicles, rerouting_states = len(duties.following), _MAX_REROUTING_STATES if reroute else 0
        reroutes = self._random.random(vehicles) * vehicles * states_per_search < rerouting_states
        order, rules = self._random.permutation(vehicles), self._rules(int(_MAX_REPAIR_STATES / states_per_search))
        out = np.empty((vehicles + 1) * problem.steps, LEG)
        written, infeasible = replan_duties(network, resources, self._search, duties, order, reroutes, rules, out)
        self._legs = out[:written]
        return resources, infeasible

    def _prizes(self) -> Floats:
        """Return the reward for a trip, by route and step: its penalty, or two vehicles, doubled every fourth pass."""
        prize = self._problem.scenario.siting.unserved_price
        if prize is None:
            prize = 2 * self._vehicle_value * 2 ** min(self.passes // 4, 5)
        return np.full(self._problem.demand.shape, prize)

    def _rules(self, max_repairs: int) -> ReplanningRules:
        """Return the penalties on a duty's final level. They exceed the energy's cost; a deficit's rises each pass."""
        problem, is_first = self._problem, self.passes == 0
        level_cost = np.abs(problem.buying_price).max() * problem.level_kwh / problem.by_charger("efficiency").min()
        severity = 0.5 if is_first else _PENALTY_GROWTH ** min(self.passes, _MAX_PENALTY_GROWTHS)
        return ReplanningRules(
            deficit_penalty=float(2 * level_cost + self._vehicle_value / problem.max_level.max() * severity),
            surplus_penalty=float(2 * level_cost + 1e-6),
            reroute_deficits=not is_first,
            max_repairs=max_repairs,
        )

    def _add_vehicles(self, resources: ResourceUsage) -> None:
        if duties := extra_duties(self._problem, self._network, resources, self._search, self._legs):
            ends = len(self._legs) + np.cumsum([len(duty) for duty in duties])
            cycles = [np.roll(np.arange(end - len(duty), end), -1) for duty, end in zip(duties, ends, strict=True)]
            self._legs = np.concatenate([self._legs, *duties])
            self._successor = np.concatenate([self._successor, *cycles]).astype(self._successor.dtype)

    def _plan_within_limits(self) -> DutyPlan | None:
        """Size the chargers and the power supply for the legs. Return None if that breaks a limit."""
        problem, sites = self._problem, self._problem.sites
        activity = activity_of_legs(problem, self._legs)
        chargers = np.maximum(activity.on_charger.sum(axis=0).max(axis=2), sites.fixed_chargers)
        operation = FleetOperation(problem, activity, chargers, self._relaxation.operation.power)
        too_many_chargers = (chargers - sites.fixed_chargers).sum(axis=1) > sites.max_new_chargers
        if too_many_chargers.any() or (operation.vehicles > problem.max_vehicles + 1e-6).any():
            return None
        power = cheapest_supply(problem, fleet_load_kw(problem, activity), problem.budget - operation.fleet_investment)
        if power is None:
            return None
        duties = cut_into_duties(self._network, self._legs, self._successor, 0)
        return DutyPlan(replace(operation, power=power), duties)
