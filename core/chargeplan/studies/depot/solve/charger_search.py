"""The number of chargers of one power, by a line search from where the continuous relaxation has its optimum."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from chargeplan.solvers.charging.local_search import with_fewer_moves
from chargeplan.solvers.charging.operation import Operation
from chargeplan.studies.depot.model.design import Design
from chargeplan.studies.depot.model.problem import Problem
from chargeplan.studies.depot.model.rota import Rota

# The search tells apart numbers of chargers whose price differs by this share of `solver.gap` times the vehicles' cost.
_RESOLUTION = 0.1
# The most that one more charger is expected to spare.
_MOVES_SPARED_A_DAY = 12
_NOISE = 1e-6


class ChargerSearch:
    """Tries numbers of chargers for one rota."""

    def __init__(self, problem: Problem, rota: Rota, charger_kw: float, limit_kw: float = np.inf) -> None:
        """`limit_kw` holds the site lower than the scenario does."""
        self._problem, self._rota, self._charger_kw = problem, rota, charger_kw
        self._site = site = problem.site(rota.fleet, charger_kw)
        weather, meter = problem.scenario.margins.plan_for, site.limited(site.meter, limit_kw)
        self._mild = self._hard = problem.operator(problem.stays(rota.fleet, charger_kw, "mild"), meter, charger_kw)
        if weather != "mild":
            self._hard = problem.operator(problem.stays(rota.fleet, charger_kw, weather), meter, charger_kw)
        self._price = problem.per_year(problem.charger_cost(charger_kw))
        self.tried: dict[int, Design | None] = {}

    def best(self) -> Design | None:
        """Return the cheapest design that is found, or None."""
        fixed, vehicles = self._problem.scenario.depot.chargers, self._rota.fleet.size
        if fixed or not vehicles:
            return self.design(fixed if fixed and vehicles else 0)
        return self.between(1, vehicles)

    def part_of(self, whole: Design, least: int) -> Design:
        """Return the cheapest design for these of the `whole` design's vehicles, on some of its chargers."""
        most = whole.operation.chargers
        if design := self.between(least, max(min(most, self._rota.fleet.size), least)):
            return design
        # The whole design's own sessions always do.
        stay = np.full(len(whole.stays), -1)
        stay[whole.rota.duty[self._rota.tasks]] = self._rota.duty[self._rota.tasks]
        sessions = whole.on_design_day.sessions
        sessions = replace(sessions, stay=stay[sessions.stay]).take(stay[sessions.stay] >= 0)
        hard = self._hard.in_sessions(most, sessions)
        assert hard is not None
        return self._with_mild_days(hard)

    def between(self, least: int, most: int) -> Design | None:
        """Return the cheapest design that is found with so many chargers in use, or None."""
        if (start := self._start()) is None:
            return None
        if first := self._first_feasible(min(max(start, least), most), most):
            self._pattern_search(first, most)
        return self._cheapest

    def design(self, chargers: int) -> Design | None:
        """Return the design with so many chargers in use, or None if they are not found to be enough."""
        if chargers not in self.tried:
            hard = self._hard.operate(chargers)
            self.tried[chargers] = self._with_mild_days(hard) if hard else None
        return self.tried[chargers]

    def tidied(self, design: Design) -> Design:
        """Return the design with fewer moves, if that costs no more."""
        tidy = with_fewer_moves(self._mild, design.operation)
        found = replace(
            design, operation=tidy, on_design_day=tidy if self._mild is self._hard else design.on_design_day
        )
        return found if tidy is not design.operation and found.costs.total <= design.costs.total else design

    def _with_mild_days(self, hard: Operation) -> Design:
        chargers, operator = hard.chargers, self._mild
        mild = (
            hard
            if operator is self._hard
            else operator.operate(chargers) or operator.in_sessions(chargers, hard.sessions)
        )
        assert mild is not None, "A mild day needs less than the design day."
        least = (operator.relaxed(chargers) or mild.schedule).bound
        return Design(self._problem, self._rota, self._site, self._charger_kw, operator.stays, mild, hard, least)

    @property
    def _cheapest(self) -> Design | None:
        return min(filter(None, self.tried.values()), key=lambda design: design.costs.total, default=None)

    @cached_property
    def _stride(self) -> int:
        problem, vehicles = self._problem, self._rota.fleet.size
        unseen = _RESOLUTION * problem.scenario.solver.gap * vehicles * problem.per_year(problem.vehicle_cost)
        return int(np.clip(unseen / max(self._price, _NOISE), 1, max(vehicles // 50, 1)))

    def _start(self) -> int | None:
        """Return the relaxation's number, or the least that the design day needs; None if no number is enough."""
        kw = self._mild.kw
        if (relaxed := self._mild.relaxation(self._mild.meter.with_peak_price(self._price / kw))) is None:
            return None
        if (least_kw := 0.0 if self._mild is self._hard else self._hard.least_kw()) is None:
            return None
        return int(max(relaxed.kw.max() / kw + _NOISE, np.ceil(least_kw / kw - _NOISE)))

    def _first_feasible(self, chargers: int, most: int) -> int | None:
        """Go up by growing strides, and then bisect back."""
        too_few, stride = chargers - 1, self._stride
        while not self.design(chargers):
            if chargers == most:
                return None
            too_few, chargers = chargers, most if self._problem.is_late else min(chargers + stride, most)
            stride = stride if len(self.tried) < 2 else 2 * stride
        while chargers - too_few > self._stride and not self._problem.is_late:
            middle = (too_few + chargers) // 2
            too_few, chargers = (too_few, middle) if self.design(middle) else (middle, chargers)
        return chargers

    def _pattern_search(self, least: int, most: int) -> None:
        """Go up by doubling strides while more chargers may pay, and then halve the gaps beside the best."""
        chargers, stride = least, self._stride
        while chargers < most and self._may_pay(min(chargers + self._stride, most)):
            chargers = max(filter(self._may_pay, range(chargers + 1, min(chargers + stride, most) + 1)), default=most)
            self.design(chargers)
            stride *= 2
        # With this many, no vehicle need wait for a charger.
        if least <= (enough := self._mild.enough_chargers) <= most and self._may_pay(enough):
            self.design(enough)
        while not self._problem.is_late and (best := self._cheapest):
            here = best.operation.chargers
            below = max((each for each in self.tried if least <= each < here), default=here)
            above = min((each for each in self.tried if each > here), default=here)
            middles = [(here + end) // 2 for end in (below, above) if abs(end - here) > self._stride]
            if not (middles := [each for each in middles if self._may_pay(each)]):
                return
            self.design(middles[0])

    def _may_pay(self, chargers: int) -> bool:
        """Whether so many could cost less than the best so far, with the lowest bill and far fewer moves."""
        best, unlimited, problem = self._cheapest, self._mild.relaxed(np.inf), self._problem
        assert best is not None and unlimited is not None
        operation, days = best.operation, problem.inputs.days.work_days
        further = chargers - operation.chargers
        fewer_moves = min(operation.moves, _MOVES_SPARED_A_DAY * days * further)
        saving = (
            operation.schedule.cost
            - unlimited.bound
            + fewer_moves * problem.scenario.depot.move_cost * problem.year.repeats
        )
        return not problem.is_late and (further < 0 or further * self._price < saving)
