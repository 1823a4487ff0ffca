"""A primal-dual interior-point method for programmes over a day of time steps.

It takes Mehrotra's predictor and corrector (1992), and Gondzio's further correctors (1996) where they pay.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, diags_array, hstack

from chargeplan.domain.arrays import Floats
from chargeplan.solvers.jit.compiled import compiled_vector
from chargeplan.solvers.lp.program import LinearProgram, NoOptimumError, Solution
from chargeplan.solvers.lp.safe_bound import safe_bound
from chargeplan.solvers.structured.frontal import FrontalSolver
from chargeplan.solvers.structured.sparse_rows import compressed_rows, product

# The largest programmes converge in about a hundred iterations.
_MAX_ITERATIONS = 300
# The method has stalled after this many iterations without a better point, or after fewer once it has a usable one.
_STALL_ITERATIONS = 25
_STALL_ITERATIONS_WHEN_USABLE = 3
# Keeps the normal equations definite where rows repeat each other.
_REGULARISATION = 1e-10
# Dual infeasibility weakens the safe bound, so it is held far tighter than the gap.
_DUAL_TOLERANCE = 1e-8
# A point with this relative error is still good enough to round.
_USABLE_ERROR = 1e-4
# Duals whose objective exceeds their prices by this factor are a Farkas ray.
_INFEASIBILITY_RATIO = 1e9
# The share of the longest step that is taken, which keeps the point interior.
_STEP_TO_BOUNDARY = 0.995
# Each costs a substitution, and a third seldom lengthens the step.
_GONDZIO_CORRECTORS = 2
# Values that start far from zero save large programmes a quarter of their iterations.
_START_SHIFT = 20


class _Point(NamedTuple):
    """Values, duals and reduced costs, or a change in them."""

    x: Floats
    y: Floats
    z: Floats


class InteriorPoint:
    """A programme in scaled standard form, with the symbolic factorisation of its normal equations."""

    def __init__(self, program: LinearProgram) -> None:
        self._program = program
        self._row_scale = 1 / np.maximum(abs(program.matrix).max(axis=1).toarray(), 1.0)
        inequalities = np.flatnonzero(program.slack_sign)
        shape = len(program.rhs), len(inequalities)
        slacks = csc_array(
            (program.slack_sign[inequalities].astype(float), (inequalities, np.arange(len(inequalities)))), shape
        )
        matrix = hstack([diags_array(self._row_scale) @ program.matrix, slacks], format="csc")
        self._by_row, self._by_column = compressed_rows(matrix.tocsr()), compressed_rows(matrix.T)
        rhs = program.rhs * self._row_scale
        self._rhs_scale, self._cost_scale = _typical(rhs), _typical(program.cost)
        self._rhs = rhs / self._rhs_scale
        self._cost = np.append(program.cost, np.zeros(len(inequalities))) / self._cost_scale
        spanning = np.append(program.spanning, np.zeros(len(inequalities), bool))
        self._spanning = np.flatnonzero(spanning)
        self.equations = FrontalSolver(matrix, program.stage, spanning)

    def solve(
        self, tolerance: float, deadline: float, report: Callable[[float], None] = lambda share_done: None
    ) -> Solution:
        """Iterate until the relative gap and the residuals are within `tolerance`. Raises `NoOptimumError`.

        The values are feasible only to that tolerance, so their objective is no bound. The solution's `bound` is.
        """
        point = self._start()
        best = np.inf, 0, point
        for iteration in range(_MAX_ITERATIONS):
            x, y, z = point
            priced = product(*self._by_column, y)
            primal_residual, dual_residual = self._rhs - product(*self._by_row, x), self._cost - priced - z
            objective, bound = _dot(self._cost, x), _dot(self._rhs, y)
            if bound > _INFEASIBILITY_RATIO * max(priced.max(), 1e-3):
                raise NoOptimumError("infeasible")
            error = max(
                max(abs(objective - bound), _dot(x, z)) / (1 + abs(objective)),
                float(np.max(np.abs(primal_residual) / (1 + np.abs(self._rhs)))) / 10,
                float(np.max((priced - self._cost) / (1 + np.abs(self._cost)))) * tolerance / _DUAL_TOLERANCE,
            )
            if error < best[0]:
                best = error, iteration, point
            patience = _STALL_ITERATIONS if best[0] > _USABLE_ERROR else _STALL_ITERATIONS_WHEN_USABLE
            is_stuck = iteration - best[1] > patience or not np.isfinite(error)
            if error <= tolerance or is_stuck or time.perf_counter() > deadline:
                break
            report(float(np.clip(np.log(best[0] / 10) / np.log(tolerance / 10), 0, 1)))
            point = self._advance(point, primal_residual, dual_residual)
        if best[0] > max(_USABLE_ERROR, tolerance):
            raise NoOptimumError("time" if time.perf_counter() > deadline else "stalled")
        return self._solution(best[2])

    def _start(self) -> _Point:
        ones = np.ones(len(self._cost))
        self.equations.factor(ones, _REGULARISATION)
        x, _ = self._newton(ones, self._rhs, 0 * ones)
        negative_z, y = self._newton(ones, 0 * self._rhs, self._cost)
        x, z = (
            np.maximum(values, 0) + shift * max(np.abs(values).mean(), 0.1)
            for values, shift in ((x, _START_SHIFT), (-negative_z, 1))
        )
        return _Point(x, y, z)

    def _advance(self, point: _Point, primal_residual: Floats, dual_residual: Floats) -> _Point:
        x, y, z = point
        weights, products = 1 / (z / x + _REGULARISATION), x * z
        self.equations.factor(weights, _REGULARISATION)

        def direction(wanted: Floats) -> tuple[_Point, float, float]:
            """The step that changes each product of value and reduced cost by `wanted`, and how far it can go."""
            dx, dy = self._newton(weights, primal_residual, dual_residual - wanted / x)
            dz = (wanted - z * dx) / x
            return _Point(dx, dy, dz), _longest_step(x, dx), _longest_step(z, dz)

        step, primal, dual = direction(-products)
        mean = products.mean()
        aim = mean * np.clip((_dot(x + primal * step.x, z + dual * step.z) / len(x) / mean) ** 2, 1e-4, 0.5)
        wanted = aim - products - primal * dual * step.x * step.z
        step, primal, dual = direction(wanted)
        for _ in range(_GONDZIO_CORRECTORS):
            if min(primal, dual) > 0.8:
                break
            reached = (x + min(1.3 * primal + 0.2, 1) * step.x) * (z + min(1.3 * dual + 0.2, 1) * step.z)
            wanted = wanted + np.maximum(np.clip(reached, 0.1 * aim, 10 * aim) - reached, -10 * aim)
            trial = direction(wanted)
            if trial[1] + trial[2] < 1.01 * (primal + dual):
                break
            step, primal, dual = trial
        primal, dual = _STEP_TO_BOUNDARY * primal, _STEP_TO_BOUNDARY * dual
        return _Point(x + primal * step.x, y + dual * step.y, z + dual * step.z)

    def _newton(self, weights: Floats, of_rows: Floats, of_columns: Floats) -> tuple[Floats, Floats]:
        """Solve `matrix @ dx = of_rows` with `matrix.T @ dy - dx / weights = of_columns`, by iterative refinement."""
        spanning = self._spanning
        dx, dy = -weights * of_columns, np.zeros(len(of_rows))
        dx[spanning], of_spanning = 0, of_columns[spanning]
        enough = max(1e-2 * np.abs(of_rows).max(), 1e-9)
        for refinement in range(3):
            residual = of_rows - product(*self._by_row, dx)
            if refinement and np.abs(residual).max() < enough:
                break
            more_y, more_spanning = self.equations.solve(residual, of_spanning)
            priced = product(*self._by_column, more_y)
            of_spanning = of_spanning - priced[spanning] + more_spanning / weights[spanning]
            priced *= weights
            priced[spanning] = more_spanning
            dx += priced
            dy += more_y
        return dx, dy

    def _solution(self, point: _Point) -> Solution:
        program = self._program
        values = point.x[: len(program.cost)] * self._rhs_scale
        duals = point.y * self._row_scale * self._cost_scale
        objective = _dot(program.cost, values) + program.constant
        return Solution(values, duals, objective, safe_bound(program, duals, values))


def _typical(values: Floats) -> float:
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) if len(sizes) else 1.0


@compiled_vector
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


def _longest_step(values: Floats, change: Floats) -> float:
    return 1 / max(-float((change / values).min()), 1.0)
