"""From a planner's optimum to a plan that holds: the search, and the test on unseen days."""

import math
import time
from dataclasses import replace

import numpy as np

from chargeplan.business.rollout import with_rollout
from chargeplan.domain.errors import InputError
from chargeplan.domain.result import Result
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.tested_plans import diagnostics
from chargeplan.runs.tested_plans.diagnostics import LeanerPlan
from chargeplan.runs.tested_plans.fuel_fleet import fuel_fleet
from chargeplan.runs.tested_plans.handoff import handoff_of, why_untestable
from chargeplan.runs.tested_plans.outcome import HeldPlan, tested_result
from chargeplan.runs.tested_plans.player import SEARCH_MARGIN, Days, Played, Player
from chargeplan.runs.tested_plans.stages import Stages
from chargeplan.studies.simulation.solve.holding import Capacity, CapacitySpace, HoldSearch, Trial

# A trial has this many runs, which two cores play at once, and in each about so many requests, in whole days.
_TRIAL_RUNS, _TRIAL_REQUESTS = 2, 20_000
# If the plan misses its targets on unseen days, it grows on those days and is tested on new ones, up to this often.
_MAX_TESTS = 3
# That growing takes steps of this share of the first search's.
_FINE_STEPS = 0.4
# A limit for the fleet's peak is worth a trial if it is under this share of the peak without one.
_LOWER_PEAK_SHARE = 0.97


def tested_plan(optimum: Result, workspace: Workspace, deadline: float) -> Result:
    """Return the plan that holds, with the optimum beside it. One that cannot be played stays, with a warning."""
    if optimum.plan is None:
        return optimum
    try:
        if reason := why_untestable(optimum) or diagnostics.why_unplayable(handoff_of(optimum)):
            raise InputError(reason)
        player = Player(optimum, workspace)
    except InputError as error:
        return replace(optimum, warnings=(*optimum.warnings, diagnostics.untested_warning(str(error), optimum)))
    maker = _PlanMaker(optimum, player, deadline)
    held = maker.hold(player.space, player.optimum)
    study = STUDIES[optimum.study]
    result = study.as_tested(optimum, tested_result(optimum, player, held))
    result = replace(result, plan=study.restore_plan(result))
    result = with_rollout(result, player.planner.rollout, Stages(player, held, maker.hold).stage_for)
    if "rollout" in result.tables and time.perf_counter() > deadline:
        return replace(result, warnings=(*result.warnings, diagnostics.LATE_ROLLOUT))
    return result


class _PlanMaker:
    """Searches and tests, each time on days of their own."""

    def __init__(self, optimum: Result, player: Player, deadline: float) -> None:
        self.player, self._optimum, self._deadline = player, optimum, deadline

    def hold(self, space: CapacitySpace, start: Capacity, share: float = 1.0, fuel_vehicles: int = 0) -> HeldPlan:
        """Find the cheapest capacity in this space that holds beside any vehicles on fuel, and test it."""
        player, busier = self.player, self.player.inputs.demand.busiest_over_mean
        requests = player.inputs.demand.daily_rate.sum() * player.handoff.demand_scale
        days, runs = player.inputs.demand.days, player.scenario.simulation.runs
        weeks = Days(self._seed(0), days, runs, busier, share, fuel_vehicles)
        short = replace(weeks, days=min(math.ceil(_TRIAL_REQUESTS / requests), weeks.days), runs=_TRIAL_RUNS)
        first = player.play(start := space.within_bounds(start), short)
        if player.is_out_of_power(first):
            space = replace(space, least=start, most=start)
        search = self._search(space, short, first)
        best, leaner = search.grow(start), None
        if not best.shortfall:
            best = search.improve(best)
            if space is player.adding and (lean := self._search(player.removing, short).leaner(best)):
                leaner = LeanerPlan(int(lean.capacity.total("chargers")), best.cost_per_day - lean.cost_per_day)
            best = search.lower_peak(best, self._lower_peaks(best, short) if share == 1 else ())
        trials = search.trials
        for number in range(1, _MAX_TESTS + 1):
            weeks = replace(weeks, seed=self._seed(number))
            test = player.play(best.capacity, weeks)
            holds = not player.judge(test).shortfall
            if holds or best.shortfall or number == _MAX_TESTS or search.is_late:
                break
            search = self._search(space, weeks, test)
            best = search.grow(replace(best.capacity, peak_kw=np.inf), _FINE_STEPS)
            trials += search.trials
        ordinary = test if busier == 1 else player.play(best.capacity, replace(weeks, busier=1.0))
        fuel = None
        if (fleets := self._optimum.tables.get("fleets")) is not None and share == 1:
            fuel = fuel_fleet(player, test, weeks, fleets.set_index("fleet")["vehicles"]["fuel"])
        return HeldPlan(test, ordinary, fuel, trials, holds, search.is_late, leaner)

    def _search(self, space: CapacitySpace, days: Days, *known: Played) -> HoldSearch:
        plays = {played.capacity.key: played for played in known}

        def play(capacity: Capacity) -> Trial:
            return self.player.judge(plays.get(capacity.key) or self.player.play(capacity, days), SEARCH_MARGIN)

        return HoldSearch(space, play, self._deadline)

    def _lower_peaks(self, best: Trial, days: Days) -> list[float]:
        """Return limits for the fleet's peak: the optimum's, raised for the energy of live driving, and then more."""
        if best.capacity.peak_kw < np.inf:
            return []
        planned_kwh = self.player.sites.planned_kw.sum() * self.player.scenario.charger.efficiency
        further = max(best.figures["energy_driven_kwh"] / days.days / (planned_kwh or np.inf), 1)
        low_kw, played_kw = self._optimum.metrics["peak_kw"] * further, best.figures["peak_kw"]
        return [
            float(math.ceil(kw)) for kw in (low_kw, (low_kw + played_kw) / 2) if 0 < kw < _LOWER_PEAK_SHARE * played_kw
        ]

    def _seed(self, number: int) -> int:
        """Return a seed that no scenario can have, so that no later simulation repeats these days."""
        return self.player.planner.seed + (number + 1) * 2**32
