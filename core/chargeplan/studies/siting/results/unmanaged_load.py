"""What each zone would draw if its vehicles charged at full power from their arrival."""

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import compiled
from chargeplan.studies.siting.model.duties import CyclicDuties, Legs
from chargeplan.studies.siting.model.operation import FleetOperation


def unmanaged_peak_kw(plan: FleetOperation, duties: CyclicDuties | None) -> Floats:
    """Return the highest step by zone, without solar panels, storage or a grid limit.

    Each stay gains what it does in the plan, on the fastest charger type that it uses there. Fractional vehicles have
    no duties and so no arrivals: then every parked one counts as charging, which is an upper bound.
    """
    problem = plan.problem
    full_kw = np.minimum(problem.by_vehicle("max_charge_kw")[:, None], problem.by_charger("kw"))
    if duties is None:
        return _peak_with_all_plugged_in(plan, full_kw.max(axis=0))
    # By zone, charger type and step: the time on chargers that is wanted, in steps, and the power for it.
    wanted_steps, wanted_kw = np.zeros((2, *plan.chargers.shape, problem.steps))
    level_kw = problem.level_kw / problem.by_charger("efficiency")
    _charge_on_arrival(duties.legs, duties.next_leg, full_kw, level_kw, wanted_steps, wanted_kw)
    return _queued_load_kw(wanted_steps, wanted_kw, plan.chargers).sum(axis=1).max(axis=1)


def _peak_with_all_plugged_in(plan: FleetOperation, charger_kw: Floats) -> Floats:
    """Put the most vehicles that a zone ever has parked on its chargers, the fastest first."""
    fastest_first = np.argsort(-charger_kw)
    parked = plan.activity.parked.sum(axis=0).max(axis=1, keepdims=True)
    plugged_in = np.minimum(plan.chargers[:, fastest_first].cumsum(axis=1), parked)
    return np.diff(plugged_in, axis=1, prepend=0) @ charger_kw[fastest_first]


@compiled
def _charge_on_arrival(
    legs: Legs, next_leg: Ints, full_kw: Floats, level_kw: Floats, wanted_steps: Floats, wanted_kw: Floats
) -> None:
    """Add up the charging after each drive. `full_kw` is by vehicle and charger type, `level_kw` by charger type."""
    for drive in range(len(legs)):
        if legs[drive].route < 0:
            continue
        at, levels, charger = next_leg[drive], 0, -1
        arrival = legs[at]
        kw = full_kw[arrival.vehicle_type]
        while legs[at].route < 0:
            levels += legs[at].change
            if legs[at].change > 0 and (charger < 0 or kw[legs[at].charger] > kw[charger]):
                charger = legs[at].charger
            at = next_leg[at]
        if levels <= 0:
            continue
        duration = levels * level_kw[charger] / kw[charger]
        for later in range(int(np.ceil(duration))):
            step, share = (arrival.step + later) % wanted_kw.shape[2], min(duration - later, 1.0)
            wanted_steps[arrival.zone, charger, step] += share
            wanted_kw[arrival.zone, charger, step] += share * kw[charger]


def _queued_load_kw(wanted_steps: Floats, wanted_kw: Floats, chargers: Floats) -> Floats:
    """Return the load if what finds no free charger waits for the next step. All are by zone and charger type first."""
    steps = wanted_kw.shape[2]
    load_kw, waiting = np.zeros_like(wanted_kw), np.zeros((2, *chargers.shape))
    # The first day gives the queue at midnight.
    for step in 2 * list(range(steps)):
        waiting += wanted_steps[:, :, step], wanted_kw[:, :, step]
        served_share = np.minimum(chargers / np.maximum(waiting[0], 1e-12), 1)
        load_kw[:, :, step] = served_share * waiting[1]
        waiting *= 1 - served_share
    return load_kw
