"""Local search by cyclic exchanges: some vehicles give up their tasks between two times, and take the best ones back.

Which vehicle takes which run of tasks is an assignment problem, so one step weighs all swaps and rotations among them.
With the second time at the end, it exchanges tails. Random noise on the costs lets the search leave a local optimum.
"""

# ruff: noqa: NPY002 (compiled code has only the old random functions)

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.solvers.jit.compiled import compiled, compiled_inner
from chargeplan.studies.depot.solve.vehicle_scheduling.chains import Chains, connect, refresh
from chargeplan.studies.depot.solve.vehicle_scheduling.hungarian import cheapest_rows
from chargeplan.studies.depot.solve.vehicle_scheduling.network import NONE, Network, can_follow, depot_choices
from chargeplan.studies.depot.solve.vehicle_scheduling.segments import (
    TOLERANCE_KWH,
    close,
    drive,
    join,
    link,
    load,
    store,
)

# The columns of a vehicle's cut: the last task before its run, the run's first and last, and the first task after it.
_HEAD, _FROM, _TO, _TAIL = range(4)
# Dearer than any distance, so that a vehicle that falls idle stays so.
_VEHICLE_COST = 1e5
# The vehicles in one exchange. For the same effort, few large exchanges find better plans than many small ones.
_GROUP = 32
_MAX_DRAWS = 8


class Aim(NamedTuple):
    """What a search minimises."""

    repairs: bool
    """If so, the energy that vehicles lack, and it stops at none. If not, the cost, and none may lack any."""
    cost_weight: float
    noise: float
    step: float
    """In a repair, what a vehicle adds by lacking anything at all. It clears the last small lacks."""


@compiled
def exchange(net: Network, chains: Chains, aim: Aim, effort: int, seed: int) -> int:
    """Improve the chains in place, and return the effort spent, which counts the joins of segments."""
    np.random.seed(seed)
    fleet = len(chains.first)
    size, group, spent = min(_GROUP, fleet), np.arange(fleet), 0
    # In a large fleet, most vehicles are too far away to swap with.
    draws = min(2 + fleet // (2 * _GROUP), _MAX_DRAWS)
    cuts, runs, values = np.empty((size, 4), np.int64), np.empty((size, 6)), np.empty((size, size))
    ways = np.empty((size, size, 2), np.bool_)
    while spent < effort:
        task = _pick_task(net, chains, aim.repairs)
        if task == NONE:
            break
        begin, end = _pick_window(chains, task)
        _pick_group(net, chains, group, size, draws, chains.vehicle[task], begin)
        for member in range(size):
            spent += _cut(net, chains, group[member], begin, end, cuts, runs, member)
        for taker in range(size):
            for giver in range(size):
                value, ways[taker, giver, 0], ways[taker, giver, 1] = _value(
                    net, chains, aim, group[taker], cuts, runs, taker, giver
                )
                if value < np.inf:
                    value += aim.noise * np.random.random()
                    spent += 3
                values[taker, giver] = value
        takers = cheapest_rows(values)
        spent += size * (size + 2 * draws) + 20
        for giver in range(size):
            spent += _hand_over(net, chains, group[takers[giver]], cuts, ways, takers[giver], giver)
    return spent


@compiled_inner
def _pick_task(net: Network, chains: Chains, repairs: bool) -> int:
    """Draw a task, in a repair mostly one that is to blame. Return NONE if there is nothing to repair."""
    anywhere = np.random.randint(0, len(net.start))
    if not repairs:
        return anywhere
    fleet = len(chains.first)
    vehicle = np.random.randint(0, fleet)
    for _ in range(fleet):
        if chains.lack[vehicle] > 0:
            break
        vehicle = vehicle + 1 if vehicle + 1 < fleet else 0
    if chains.lack[vehicle] == 0:
        return NONE
    if np.random.random() < 0.3:
        return anywhere
    task, picked, seen = chains.first[vehicle], anywhere, 0
    while task != NONE:
        # On a repeating day any task may be the cause. Otherwise it is near one where the energy runs out.
        if net.repeats_daily or load(chains.head, task).lack > load(chains.head, chains.before[task]).lack:
            seen += 1
            if np.random.random() * seen < 1:
                picked = task
        task = chains.after[task]
    return picked


@compiled_inner
def _pick_window(chains: Chains, task: int) -> tuple[int, int]:
    """Draw a range of task numbers that begins at or shortly before this task, in a gap of its vehicle."""
    count = len(chains.after) - 1
    while chains.before[task] != NONE and np.random.random() < 0.5:
        task = chains.before[task]
    begin = np.random.randint(chains.before[task] + 1, task + 1)
    if np.random.random() < 0.15:
        return begin, count
    while chains.after[task] != NONE and np.random.random() < 0.65:
        task = chains.after[task]
    return begin, np.random.randint(task, count if chains.after[task] == NONE else chains.after[task]) + 1


@compiled_inner
def _pick_group(net: Network, chains: Chains, group: Ints, size: int, draws: int, vehicle: int, begin: int) -> None:
    """Shuffle this vehicle to the front, then others: each the best placed of `draws` to swap with it at `begin`."""
    position = 0
    while group[position] != vehicle:
        position += 1
    group[0], group[position] = vehicle, group[0]
    head, entry = _gap(chains, vehicle, begin)
    for member in range(1, size):
        least = np.inf
        for _ in range(draws):
            drawn = member + int(np.random.random() * (len(group) - member))
            other_head, other_entry = _gap(chains, group[drawn], begin)
            km = _link_km(net, head, other_entry) + _link_km(net, other_head, entry)
            km -= _link_km(net, other_head, other_entry)
            if km < least:
                least, position = km, drawn
        group[member], group[position] = group[position], group[member]


@compiled_inner
def _gap(chains: Chains, vehicle: int, begin: int) -> tuple[int, int]:
    """Return the vehicle's last task before `begin` and the one after that. Either may be NONE."""
    head, task = NONE, chains.first[vehicle]
    while task != NONE and task < begin:
        head, task = task, chains.after[task]
    return head, task


@compiled_inner
def _link_km(net: Network, i: int, j: int) -> float:
    if not can_follow(net, i, j):
        return _VEHICLE_COST
    return net.km[0 if i == NONE else net.destination[i], 0 if j == NONE else net.origin[j]]


@compiled_inner
def _cut(net: Network, chains: Chains, vehicle: int, begin: int, end: int, cuts: Ints, runs: Floats, row: int) -> int:
    """Note a vehicle's run of tasks from `begin` to before `end` in this row, and return the effort."""
    head, task = _gap(chains, vehicle, begin)
    first, last, run, joined = task if task < end else NONE, NONE, drive(net, 0.0, 0.0), 0
    if first != NONE and chains.last[vehicle] < end:
        last, run, task = chains.last[vehicle], load(chains.tail, first), NONE
    while task != NONE and task < end:
        run = join(join(run, link(net, last, task, chains.by_depot[last])), drive(net, net.kwh[task], 0.0))
        last, task, joined = task, chains.after[task], joined + 1
    cuts[row, _HEAD], cuts[row, _FROM], cuts[row, _TO], cuts[row, _TAIL] = head, first, last, task
    store(runs, row, run)
    return joined


@compiled_inner
def _value(
    net: Network, chains: Chains, aim: Aim, vehicle: int, cuts: Ints, runs: Floats, taker: int, giver: int
) -> tuple[float, bool, bool]:
    """Return the taker's value with the giver's run, and whether it goes by the depot before and after that."""
    head, tail, run_first, run_last = cuts[taker, _HEAD], cuts[taker, _TAIL], cuts[giver, _FROM], cuts[giver, _TO]
    entry = tail if run_first == NONE else run_first
    best = np.inf, True, True
    if not (can_follow(net, head, entry) and can_follow(net, run_last, tail)):
        return best
    first = entry if head == NONE else chains.first[vehicle]
    last = max(head, run_last) if tail == NONE else chains.last[vehicle]
    cheap_in, full_in = depot_choices(net, head, entry)
    cheap_out, full_out = depot_choices(net, run_last, tail)
    if aim.repairs:
        cheap_in, cheap_out = full_in, full_out
    elif taker == giver:
        # Leaving a vehicle as it is must always be possible.
        best = chains.cost[vehicle] + _VEHICLE_COST * (first != NONE), chains.by_depot[head], chains.by_depot[run_last]
    for way_in in range(1 + (cheap_in != full_in)):
        depot_in = full_in if way_in else cheap_in
        begun = join(join(load(chains.head, head), link(net, head, entry, depot_in)), load(runs, giver))
        for way_out in range(1 + (cheap_out != full_out)):
            depot_out = full_out if way_out else cheap_out
            whole = join(join(begun, link(net, run_last, tail, depot_out)), load(chains.tail, tail))
            lack, cost = close(net, whole, first, last)
            if aim.repairs:
                return lack + aim.step * (lack > TOLERANCE_KWH) + aim.cost_weight * cost, depot_in, depot_out
            value = cost + _VEHICLE_COST * (first != NONE)
            if lack <= TOLERANCE_KWH / 2 and value < best[0]:
                best = value, depot_in, depot_out
    return best


@compiled_inner
def _hand_over(net: Network, chains: Chains, vehicle: int, cuts: Ints, ways: Flags, taker: int, giver: int) -> int:
    """Give the taker's vehicle the giver's run, and return the effort."""
    head, tail, run_first, run_last = cuts[taker, _HEAD], cuts[taker, _TAIL], cuts[giver, _FROM], cuts[giver, _TO]
    depot_in, depot_out = ways[taker, giver, 0], ways[taker, giver, 1]
    if run_first == cuts[taker, _FROM]:
        # It keeps its run, or has none either way, but may change its way there and back.
        depot_in, depot_out = ways[taker, taker, 0], ways[taker, taker, 1]
        is_same_in = head == NONE or chains.after[head] == NONE or depot_in == chains.by_depot[head]
        if is_same_in and (run_last == NONE or tail == NONE or depot_out == chains.by_depot[run_last]):
            return 0
    connect(chains, vehicle, head, tail if run_first == NONE else run_first, depot_in)
    if run_first != NONE:
        connect(chains, vehicle, run_last, tail, depot_out)
    return 2 * refresh(net, chains, vehicle)
