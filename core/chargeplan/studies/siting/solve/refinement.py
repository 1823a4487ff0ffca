"""From the pooled solution to flows by charge level, for when pooling hides too much of the batteries' limits."""

import time

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.lp.program import ABSENT, Solution
from chargeplan.solvers.structured.circulation_bound import circulation_bound
from chargeplan.solvers.structured.first_order import Arcs, RestartedPdhg
from chargeplan.solvers.structured.interior_point import InteriorPoint
from chargeplan.studies.siting.model.expanded_graph import VehicleMoves, charger_substitutes, expand_by_level
from chargeplan.studies.siting.model.limits import factorisation_operations, layered_columns
from chargeplan.studies.siting.model.linear_program import SitingModel, build_model
from chargeplan.studies.siting.model.problem import SitingProblem
from chargeplan.studies.siting.model.vehicle_flows import centred_soc
from chargeplan.studies.siting.solve.relaxation import TOLERANCE, FlowRelaxation, Progress

# The first-order method holds a few numbers for each layered column, and passes over them in each iteration.
_MAX_FIRST_ORDER_COLUMNS = 8e6
# Within these two, the exact solve is worth its wait.
_MAX_EXACT_COLUMNS = 300e3
_MAX_EXACT_OPERATIONS = 4e9
# Up to this, it takes a tenth of a second or so.
_QUICK_EXACT_OPERATIONS = 3e7
# One for each restart, in costs of a vehicle's step. A low weight moves the flows, and a high one restores balance.
_PRIMAL_WEIGHTS = (0.4, 0.4, 0.4, 0.4, 1, 3, 9, 27, 27)
# Lower weights then bring the duals near to feasibility, at the expense of the flows' balance.
_SETTLING_WEIGHTS = (3, 1, 0.3, 0.1, 0.03)
# More iterations give better flows, in proportionally more time.
_ITERATIONS_PER_RESTART = 200
# If a larger share of the arcs is throttled charging, most of those are left out.
_MAX_THROTTLED_SHARE = 2 / 3


def fits_first_order(problem: SitingProblem) -> bool:
    """Return whether the problem is small enough for a `FirstOrderRefinement`."""
    return layered_columns(problem) <= _MAX_FIRST_ORDER_COLUMNS


def fits_exact_solve(problem: SitingProblem) -> bool:
    """Return whether the problem is small enough to `refine_exactly`."""
    return layered_columns(problem) <= _MAX_EXACT_COLUMNS and _exact_operations(problem) <= _MAX_EXACT_OPERATIONS


def is_exact_solve_quick(problem: SitingProblem) -> bool:
    """Return whether there is next to no time to be saved by avoiding it."""
    return fits_exact_solve(problem) and _exact_operations(problem) <= _QUICK_EXACT_OPERATIONS


def _exact_operations(problem: SitingProblem) -> float:
    return factorisation_operations(problem, problem.max_level + 1)


def refine_exactly(problem: SitingProblem, deadline: float, report: Progress) -> FlowRelaxation:
    """Solve the layered model by the interior-point method, which also raises the bound. Raises `NoOptimumError`."""
    model = build_model(problem, "layered")
    solution = InteriorPoint(model.linear.program()).solve(TOLERANCE, deadline, report)
    return FlowRelaxation.of(problem, model, solution)


class FirstOrderRefinement:
    """Approaches the layered optimum by restarted PDHG, warm-started from the pooled solution."""

    def __init__(self, pooled: FlowRelaxation) -> None:
        self._pooled, self._model = pooled, build_model(pooled.problem, "totals")
        self._program = self._model.linear.program()
        self._move, self._level = _useful_arcs(pooled, self._model.arcs)
        self._method = RestartedPdhg(
            self._program,
            self._arcs(self._move, self._level),
            _starting_flows(pooled, self._model.arcs, self._move, self._level),
            pooled.solution.values[np.count_nonzero(pooled.model.flow != ABSENT) :],
            _starting_potentials(pooled),
            _starting_duals(pooled, self._model, len(self._program.rhs)),
        )

    def flows(self, deadline: float, report: Progress) -> FlowRelaxation:
        """Return flows by level that nearly balance. Their bound is still the pooled one."""
        method, program = self._method, self._program
        self._iterate(_PRIMAL_WEIGHTS, deadline, report)
        values = method.values()
        objective = float(program.cost @ values) + program.constant
        solution = Solution(values, method.duals, objective, self._pooled.lower_bound)
        arcs, flow = self._model.arcs[self._move], method.flow.astype(float)
        return FlowRelaxation(self._pooled.problem, self._model, solution, arcs, self._level, flow)

    def lower_bound(self, deadline: float, report: Progress) -> float:
        """Go on from the `flows` until the duals settle, and return the bound that they prove on the layered model."""
        method = self._method
        self._iterate(_SETTLING_WEIGHTS, deadline, report)
        all_arcs = self._arcs(*expand_by_level(self._model.arcs, every_level=True))
        return circulation_bound(self._program, all_arcs, method.potential, method.duals, method.values())

    def _iterate(self, weights: tuple[float, ...], deadline: float, report: Progress) -> None:
        pooled = self._pooled
        vehicles = max(pooled.operation.vehicles.sum(), 1)
        step_cost = max(abs(pooled.solution.objective), 1.0) / vehicles / pooled.problem.steps
        for restart, weight in enumerate(weights):
            report(restart / len(weights))
            self._method.iterate(_ITERATIONS_PER_RESTART, weight * step_cost, deadline)
            if time.perf_counter() > deadline:
                break

    def _arcs(self, move: Ints, level: Ints) -> Arcs:
        problem, arcs = self._pooled.problem, self._model.arcs[move]

        def node(zone: Ints, at_level: Ints) -> Ints:
            return (arcs.vehicle_type * len(problem.zones) + zone) * (problem.max_level.max() + 1) + at_level

        return Arcs(move, node(arcs.origin, level), node(arcs.destination, level + arcs.change), arcs.steps)


def _useful_arcs(pooled: FlowRelaxation, moves: VehicleMoves) -> tuple[Ints, Ints]:
    """Return the move and the starting level of each arc that is worth having.

    With fine levels, most arcs use less than a charger's full power, which a fraction of a full step does as well.
    Of those, only the ones that fill or empty a battery are then kept.
    """
    move, level = expand_by_level(moves, every_level=True)
    is_throttled = ~_keys(moves).isin(_keys(pooled.arcs))[move]
    if is_throttled.mean() <= _MAX_THROTTLED_SHARE:
        return move, level
    is_useful = ~is_throttled | (level == np.where(moves.change > 0, moves.highest, moves.lowest)[move])
    return move[is_useful], level[is_useful]


def _keys(moves: VehicleMoves) -> pd.MultiIndex:
    """Return what identifies a move across the model's forms."""
    return pd.MultiIndex.from_arrays([moves.vehicle_type, moves.origin, moves.route, moves.change])


def _starting_flows(pooled: FlowRelaxation, moves: VehicleMoves, move: Ints, level: Ints) -> Floats:
    """Spread each move's pooled flow over its levels, keeping about its mean level. Return it by arc and step."""
    # Two charger types can give the same gain; the first of them then takes both flows.
    is_first = ~_keys(moves).duplicated()
    move_of_pooled = np.flatnonzero(is_first)[_keys(moves)[is_first].get_indexer(_keys(pooled.arcs))]
    total, from_highest = np.zeros((2, len(moves), pooled.problem.steps))
    np.add.at(total, move_of_pooled, pooled.flow)
    np.add.at(from_highest, move_of_pooled, pooled.flow * (pooled.level > pooled.arcs.lowest)[:, None])
    mean = np.clip(2 * from_highest / np.maximum(total, 1e-12) - 1, -0.9, 0.9)
    # Cohen's approximation of the inverse Langevin function gives the exponential tilt with this mean on [-1, 1].
    tilt = mean * (3 - mean**2) / (1 - mean**2)
    position = 2 * (level - moves.lowest[move]) / np.maximum(moves.highest - moves.lowest, 1)[move] - 1
    weight = np.exp(tilt[move] * position[:, None])
    first_arc = np.flatnonzero(np.diff(move, prepend=-1))
    return weight * (total / np.add.reduceat(weight, first_arc))[move]


def _starting_potentials(pooled: FlowRelaxation) -> Floats:
    """Return node potentials by node and step. The pooled duals make them linear in the state of charge."""
    problem, duals = pooled.problem, pooled.solution.dual_of(pooled.model.conservation)
    soc = centred_soc(problem, np.arange(problem.vehicle_types)[:, None], np.arange(problem.max_level.max() + 1))
    return (duals[:, :, :1] + duals[:, :, 1:] * soc[:, None, :, None]).reshape(-1, problem.steps)


def _starting_duals(pooled: FlowRelaxation, model: SitingModel, rows: int) -> Floats:
    """Return the pooled duals for the rows of `model`, whose charger capacities are nested."""
    # The last entry takes what is written to absent rows.
    duals = np.zeros(rows + 1)
    capacities = model.charger_capacity, pooled.model.charger_capacity
    shared_rows = min(numbers[numbers != ABSENT].min(initial=rows) for numbers in capacities)
    duals[:shared_rows] = pooled.solution.duals[:shared_rows]
    to_nested = np.linalg.inv(charger_substitutes(pooled.problem).astype(float))
    duals[model.charger_capacity] = np.minimum(-np.einsum("zct,cq->zqt", pooled.charger_shadow_price, to_nested), 0)
    duals[model.limits["chargers"]] = pooled.solution.dual_of(pooled.model.limits["chargers"])
    return duals[:-1]
