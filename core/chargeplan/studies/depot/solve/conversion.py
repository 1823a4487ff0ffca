"""Which vehicles go electric, where the connection or a fixed number of chargers cannot serve them all."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from chargeplan.domain.arrays import Flags, Ints
from chargeplan.domain.wording import round_up
from chargeplan.studies.depot.model.fleet import Fleet
from chargeplan.studies.depot.model.problem import Problem
from chargeplan.studies.depot.model.rota import Rota

# In stays: how much is tested before the vehicles that are left are given up.
_TEST_BUDGET = 10_000
_MIN_MISSES = 2
_LIMIT_TRIALS = 1000
_LIMIT_RANGE = 1000


def by_distance(fleet: Fleet) -> Ints:
    """Return the vehicles, the busiest first. All cost the same, and the saving on fuel grows with distance."""
    return np.argsort(-fleet.by_vehicle(fleet.duties.km), kind="stable")


def convertible(problem: Problem, fleet: Fleet, charger_kw: float) -> Flags:
    """Take vehicles greedily `by_distance`, each if the site can still charge all that are taken on the design day."""
    scenario = problem.scenario
    taken = np.zeros(fleet.size, bool)
    if not (scenario.grid.limit_kw or scenario.depot.chargers):
        return ~taken

    def fits(vehicles: Flags) -> bool:
        part = fleet.only(vehicles)
        stays = problem.stays(part, charger_kw, scenario.margins.plan_for)
        operator = problem.operator(stays, problem.site(part, charger_kw).meter, charger_kw)
        return operator.best_attempt(scenario.depot.chargers or part.size).is_met

    # Whole groups are tried, and halved when they do not fit.
    waiting, group = by_distance(fleet), fleet.size
    misses_left = max(_TEST_BUDGET // max(len(fleet.duties), 1), _MIN_MISSES)
    while len(waiting) and (misses_left > 0 or not taken.any()):
        trial = taken.copy()
        trial[waiting[:group]] = True
        if fits(trial):
            taken, waiting = trial, waiting[group:]
        elif group == 1:
            waiting, misses_left = waiting[1:], misses_left - 1
        else:
            group = (min(group, len(waiting)) + 1) // 2
    return taken


def site_for_all(problem: Problem, rota: Rota, charger_kw: float) -> dict[str, float]:
    """Return values for the keys that hold a site back, with which it is found to charge the whole rota."""
    scenario, fleet = problem.scenario, rota.fleet
    site, stays = problem.site(fleet, charger_kw), problem.stays(fleet, charger_kw, scenario.margins.plan_for)
    unlimited = replace(site.meter, room_kw=np.full(len(site.meter.price), np.inf))

    def fits(chargers: int, limit_kw: float) -> bool:
        return problem.operator(stays, site.limited(unlimited, limit_kw), charger_kw).best_attempt(chargers).is_met

    fixed, limit_kw = scenario.depot.chargers or fleet.size, scenario.grid.limit_kw
    chargers = (
        bisect_left(range(fleet.size), True, fixed, key=lambda count: fits(count, np.inf))
        if fixed < fleet.size
        else fixed
    )
    needs: dict[str, float] = {"depot.chargers": chargers} if chargers > fixed else {}
    if limit_kw and not fits(chargers, limit_kw):
        most_kw = site.base_peak_kw + chargers * problem.drawn_kw(charger_kw)
        # The same round values are tried whatever the limit, so that the advice does not depend on it.
        rounded = {round_up(kw) for kw in np.geomspace(most_kw / _LIMIT_RANGE, most_kw, _LIMIT_TRIALS)}
        trials = [kw for kw in sorted(rounded) if kw > site.base_peak_kw]
        enough = trials[bisect_left(trials, True, hi=len(trials) - 1, key=lambda kw: fits(chargers, kw))]
        needs["grid.limit_kw"] = next((kw for kw in trials if kw >= enough and kw > limit_kw), enough)
    return needs
