"""A first-order method for a circulation that repeats each day, with further rows on the totals of its arcs.

It is the reflected Halpern iteration of the primal-dual hybrid gradient (Lu and Yang, 2024). At each restart, every
column's step is scaled to its current value, so that busy and quiet arcs converge alike. No matrix is stored for
the circulation, and millions of arcs take milliseconds an iteration.
"""

import time
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner, compiled_vector
from chargeplan.solvers.lp.program import LinearProgram
from chargeplan.solvers.structured.sparse_rows import Positions, compressed_rows, row_product

Singles = np.typing.NDArray[np.float32]
# A column's step follows its own value and these shares of its neighbours', so that an empty one can fill.
_GROUP_SHARE = 0.3
_MEAN_SHARE = 0.05
_ROW_SHARE = 0.1
# The scale of a row that holds no flow, relative to those that do.
_OTHER_ROW_UNIT = 0.03
# What is held of a variable between restarts: Halpern's iterate, its anchor, its step size, and the latest PDHG point.
_CURRENT, _ANCHOR, _STEP, _LATEST = range(4)


class Arcs(NamedTuple):
    """The circulation's arcs, each of which exists in every step.

    `group * steps + step` is the programme's column that an arc counts towards.
    """

    group: Ints
    tail: Ints
    head: Ints
    duration: Ints


class RestartedPdhg:
    """The iterate of the primal-dual hybrid gradient method (PDHG).

    `flow` is by arc and step, `potential` by node and step; `others` are the columns after the groups'.
    """

    def __init__(
        self, program: LinearProgram, arcs: Arcs, flow: Floats, others: Floats, potential: Floats, duals: Floats
    ) -> None:
        self.flow, self.others, self.potential, self.duals = flow.astype(np.float32), others, potential, duals
        self._program, self._arcs = program, arcs
        self._grouped = len(program.cost) - len(others)
        self._sizes = abs(program.matrix)
        self._by_row, self._by_column = compressed_rows(program.matrix), compressed_rows(program.matrix.T.tocsr())
        self._row_terms = program.rhs, *dual_limits(program)
        # Rows count in units of flow, so that one with large entries does not crowd out the others.
        largest = self._sizes[:, : self._grouped].max(axis=1).toarray()
        self._row_unit = np.where(largest > 0, 2 / np.maximum(largest, 2), _OTHER_ROW_UNIT)
        self._of_others = self._sizes[:, self._grouped :]

    def values(self) -> Floats:
        """Return the value of each of the programme's columns."""
        totals = _sums(self._arcs, self.flow, self._grouped // self.flow.shape[1], len(self.potential))[0]
        return np.append(totals, self.others)

    def iterate(self, count: int, price: float, deadline: float = np.inf) -> None:
        """Restart, and take `count` iterations.

        `price` is the primal weight: the cost that weighs as much as a unit of flow. A higher one favours feasibility.
        """
        steps, state = self.flow.shape[1], (self.others, self.potential, self.duals)
        flow_step, *other_steps = self._step_sizes(price)
        # Each has the rows `_CURRENT`, `_ANCHOR`, `_STEP` and `_LATEST`.
        others, potential, duals = (
            np.stack([value, value, step, value]).reshape(4, -1) for value, step in zip(state, other_steps, strict=True)
        )
        prices = np.empty((self._grouped // steps, steps), np.float32)
        wrapped = np.empty((len(self.potential), 2 * steps), np.float32)
        start, reflected = self.flow.copy(), np.empty(len(self._program.cost))
        for k in range(count):
            keep, is_last = (k + 1) / (k + 2), k == count - 1 or time.perf_counter() > deadline
            _step_others(
                *self._by_column, self._program.cost, duals, potential, keep, others, reflected, prices, wrapped
            )
            totals, gained = _step_flows(
                self._arcs, self.flow, start, flow_step, prices, wrapped, np.float32(keep), is_last
            )
            _step_duals(*self._by_row, *self._row_terms, reflected, totals, gained, keep, potential, duals)
            if is_last:
                break
        self.others, self.potential, self.duals = others[_LATEST], potential[_LATEST].reshape(-1, steps), duals[_LATEST]

    def _step_sizes(self, price: float) -> tuple[Singles, Floats, Floats, Floats]:
        arcs, sizes, grouped, steps = self._arcs, self._sizes, self._grouped, self.flow.shape[1]
        values, members, mean = self.values(), np.bincount(arcs.group), self.flow.mean() + 1e-9
        group_mean = values[:grouped].reshape(-1, steps) / members[:, None]
        weight = self.flow + (_GROUP_SHARE * group_mean + _MEAN_SHARE * mean).astype(np.float32)[arcs.group]
        group_weight, out, back = _sums(arcs, weight, len(members), len(self.potential))
        row_mean, of_others = sizes @ values / np.maximum(sizes.sum(axis=1), 1e-9), self._of_others
        around = of_others.T @ row_mean / np.maximum(of_others.sum(axis=0), 1e-9)
        other_weight = self.others + _ROW_SHARE * around + mean
        shares = sizes.T @ self._row_unit
        return (
            weight / (price * (2 + shares[:grouped])).astype(np.float32).reshape(-1, steps)[arcs.group],
            other_weight / (price * np.maximum(shares[grouped:], 1e-9)),
            price / np.maximum(out + back, 1e-9),
            price * self._row_unit / np.maximum(sizes @ np.append(group_weight, other_weight), 1e-9),
        )


def dual_limits(program: LinearProgram) -> tuple[Floats, Floats]:
    """Return the lowest and the highest dual that each row's sense allows."""
    return np.where(program.slack_sign < 0, 0, -np.inf), np.where(program.slack_sign > 0, 0, np.inf)


@compiled
def _step_others(
    start: Positions,
    rows: Positions,
    entries: Floats,
    cost: Floats,
    duals: Floats,
    potential: Floats,
    keep: float,
    others: Floats,
    reflected: Floats,
    prices: Singles,
    wrapped: Singles,
) -> None:
    """Take a primal step in `others`, and fill their part of `reflected`. Fill the last two for `_step_flows`."""
    flat_prices, current, steps = prices.ravel(), duals[_CURRENT], prices.shape[1]
    for column in range(prices.size):
        flat_prices[column] = cost[column] - row_product(start, rows, entries, column, current)
    for other, column in enumerate(range(prices.size, len(cost))):
        reduced = cost[column] - row_product(start, rows, entries, column, current)
        latest = max(others[_CURRENT, other] - others[_STEP, other] * reduced, 0.0)
        reflected[column] = _advance(others, other, latest, keep)
    for node in range(len(wrapped)):
        for t in range(steps):
            wrapped[node, t] = wrapped[node, steps + t] = potential[_CURRENT, node * steps + t]


@compiled
def _step_duals(
    start: Positions,
    columns: Positions,
    entries: Floats,
    rhs: Floats,
    low: Floats,
    high: Floats,
    reflected: Floats,
    totals: Singles,
    gained: Singles,
    keep: float,
    potential: Floats,
    duals: Floats,
) -> None:
    """Take a dual step in `potential` and `duals`, from the `totals` and `gained` of `_step_flows`."""
    flat_totals, steps = totals.ravel(), totals.shape[1]
    for column in range(totals.size):
        reflected[column] = flat_totals[column]
    for node in range(len(gained)):
        for t in range(steps):
            at, surplus = node * steps + t, gained[node, t] + gained[node, steps + t]
            _advance(potential, at, potential[_CURRENT, at] - potential[_STEP, at] * surplus, keep)
    for row in range(len(rhs)):
        residual = rhs[row] - row_product(start, columns, entries, row, reflected)
        _advance(duals, row, min(max(duals[_CURRENT, row] + duals[_STEP, row] * residual, low[row]), high[row]), keep)


@compiled_inner
def _advance(variables: Floats, at: int, latest: float, keep: float) -> float:
    """Reflect a variable in its latest point, and pull it towards its anchor. Return the reflection."""
    reflected = 2 * latest - variables[_CURRENT, at]
    variables[_CURRENT, at], variables[_LATEST, at] = keep * reflected + (1 - keep) * variables[_ANCHOR, at], latest
    return reflected


@compiled_vector
def _step_flows(
    arcs: Arcs,
    flow: Singles,
    start: Singles,
    step: Singles,
    prices: Singles,
    potential: Singles,
    keep: np.float32,
    is_last: bool,
) -> tuple[Singles, Singles]:
    """Take a primal step in `flow`. Return the reflected flows by group, and their net inflow by node, for two days."""
    totals, gained = np.zeros_like(prices), np.zeros_like(potential)
    steps, zero, one = flow.shape[1], np.float32(0), np.float32(1)
    reflected = np.empty(steps, np.float32)
    for arc in range(len(flow)):
        group, tail, head, later = arcs.group[arc], arcs.tail[arc], arcs.head[arc], np.uint64(arcs.duration[arc])
        for t in range(np.uint64(steps)):
            reduced = prices[group, t] + potential[tail, t] - potential[head, t + later]
            new = max(flow[arc, t] - step[arc, t] * reduced, zero)
            reflected[t] = new + new - flow[arc, t]
        for t in range(np.uint64(steps)):
            mixed = keep * reflected[t] + (one - keep) * start[arc, t]
            flow[arc, t] = max(np.float32(0.5) * (reflected[t] + flow[arc, t]), zero) if is_last else mixed
        for t in range(np.uint64(steps)):
            totals[group, t] += reflected[t]
            gained[tail, t] -= reflected[t]
        for t in range(np.uint64(steps)):
            gained[head, t + later] += reflected[t]
    return totals, gained


@compiled_vector
def _sums(arcs: Arcs, flow: Singles, groups: int, nodes: int) -> tuple[Floats, Floats, Floats]:
    """Return the flows summed by group and step, by tail node and step, and by head node and step of arrival."""
    steps = flow.shape[1]
    totals, out, back = np.zeros((groups, steps)), np.zeros((nodes, steps)), np.zeros((nodes, 2 * steps))
    for arc in range(len(flow)):
        for t in range(steps):
            totals[arcs.group[arc], t] += flow[arc, t]
            out[arcs.tail[arc], t] += flow[arc, t]
            back[arcs.head[arc], t + arcs.duration[arc]] += flow[arc, t]
    return totals, out, back[:, :steps] + back[:, steps:]
