"""The two-stage stochastic programme (2.15), solved exactly by a search over its one first-stage variable.

For a given number of chargers, interchange has a closed form (`model.chance_constraint`), and what is left is a small
linear programme for the representative days (`model.second_stage`). Neither depends on the price of a charger or of
interchange. The total cost is convex in the number of chargers, so galloping and bisection find its minimum.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.economics import CostBreakdown
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.studies.overstay.data.cars import SiteCars
from chargeplan.studies.overstay.data.inputs import OverstayInputs
from chargeplan.studies.overstay.model.chance_constraint import ChanceConstraint
from chargeplan.studies.overstay.model.envelopes import aggregate_envelopes
from chargeplan.studies.overstay.model.prices import PlanPrices
from chargeplan.studies.overstay.model.representative_days import representative_days
from chargeplan.studies.overstay.model.second_stage import DayCharging, SecondStageModel
from chargeplan.studies.overstay.scenario import OverstayScenario

# Less than this a year is the solver's rounding, not a saving.
_COST_TOLERANCE = 1e-5
SolvedDays = dict[tuple[int, float, bytes], DayCharging]
"""A cache of second-stage solutions, by all that they depend on: day, price of shedding and plug-in power."""


@dataclass(frozen=True)
class SecondStage:
    """The recourse for one number of chargers: power by representative day and step, and expected amounts a year."""

    kw: Floats
    shed_kw: Floats
    interchange_kwh: float
    shed_kwh: float
    energy_cost: float
    demand_cost: float


class TwoStagePlanner:
    """Solves (2.15) for any prices, caching each day's LP. Planners for the same cars may share `solved`."""

    def __init__(self, cars: SiteCars, inputs: OverstayInputs, scenario: OverstayScenario, solved: SolvedDays) -> None:
        self.days, self.supply, self.charger_kw = inputs.days, inputs.supply, inputs.visits.charger_kw
        self.shed_price = scenario.overstay.shed_cost_per_kwh
        self.envelopes = aggregate_envelopes(cars, self.days, scenario.interchange.delay_min / 60)
        self.representative, self.stand_in = representative_days(
            self.days.planned, self.envelopes, self.supply, scenario.overstay.representative_days, scenario.seed
        )
        self.weights = np.bincount(self.stand_in) / len(self.stand_in)
        self.chance = ChanceConstraint(self.envelopes, self.days, scenario.overstay.risk)
        self.without_interchange = max(int(self.chance.parked_quantile.max()), 1)
        """The chargers that need no interchange: the baseline, and the search's upper end."""
        self.min_chargers = bisect_left(range(self.without_interchange), True, lo=1, key=self.chance.is_feasible)
        self._model = SecondStageModel(self.envelopes, self.supply, self.shed_price, self.days.grid.step_h)
        self._solved = solved
        self._by_day_and_chargers: dict[int, dict[int, DayCharging]] = {}
        self._stages: dict[int, SecondStage] = {}
        self._loads: dict[int, Floats] = {}

    def second_stage(self, chargers: int) -> SecondStage:
        """Solve the second stage on every representative day, and take its expectation: the sum in (2.15b)."""
        chargers, days = min(chargers, self.without_interchange), self.representative
        if chargers not in self._stages:
            kw, shed_kw = self._solve_representative_days(chargers)
            shed_kwh = shed_kw.sum(axis=1) * self.days.grid.step_h
            by_day = shed_kwh, self.supply.energy_costs(kw, days), self.supply.demand_costs(kw, days)
            shed, energy, demand = (float(DAYS_PER_YEAR * self.weights @ amounts) for amounts in by_day)
            added = self.supply.monthly.pro_rata(self.days.planned) @ (self.monthly_peaks(kw) - self.monthly_peaks(0.0))
            demand += float(added) * DAYS_PER_YEAR / len(self.stand_in)
            self._stages[chargers] = SecondStage(kw, shed_kw, self._interchange_kwh(chargers), shed, energy, demand)
        return self._stages[chargers]

    def monthly_peaks(self, kw: Floats | float) -> Floats:
        """Return the site's peak in each monthly period, if each planned day is like its representative with `kw`."""
        site_kw = kw + self.supply.base_kw[self.representative]
        return self.supply.monthly.peaks(site_kw[self.stand_in], self.days.planned)

    def expected_peaks(self, chargers: int) -> Floats:
        """Return the peak that the site can expect in each monthly period, from the planned days alone."""
        return self.monthly_peaks(self.second_stage(chargers).kw)

    def load_on_all_days(self, chargers: int) -> Floats:
        """Solve the second stage on every counted day of the log, and return the kW by day and step."""
        chargers = min(chargers, self.without_interchange)
        if chargers not in self._loads:
            self._loads[chargers] = self._solve_days(np.flatnonzero(self.days.is_counted), chargers)
        return self._loads[chargers]

    def site_peak(self, chargers: int, days: Ints, known_kw: float) -> float:
        """Return the site's peak on these days of `load_on_all_days`, or `known_kw` if that is higher.

        The plan lets cars beyond those that it allows for charge as if they had a plug. Here the chargers cap them.
        """
        installed_kw, base_kw = chargers * self.charger_kw, self.supply.base_kw[days]
        chargers = min(chargers, self.without_interchange)
        if self.supply.monthly:
            return float((self.load_on_all_days(chargers)[days].clip(0, installed_kw) + base_kw).max(initial=known_kw))
        # Each day is a programme of its own, and only those that could raise the peak need solving.
        most_kw = (
            np.minimum(self.envelopes.max_kw[days], self.supply.room_kw[days]).clip(0, installed_kw) + base_kw
        ).max(axis=1)
        plug_in_kw = self.chance.plugged_in(chargers, days) * self.charger_kw
        for row in np.argsort(-most_kw).tolist():
            if most_kw[row] > known_kw:
                kw = self._solve_program(int(days[row]), plug_in_kw[row]).kw
                known_kw = max(known_kw, float((kw.clip(0, installed_kw) + base_kw[row]).max()))
        return known_kw

    def costs(self, chargers: int, prices: PlanPrices) -> CostBreakdown:
        """Return the objective, (2.15b), item by item."""
        stage = self.second_stage(chargers)
        items = {
            "charger": chargers * prices.charger_per_year,
            "interchange": stage.interchange_kwh * prices.interchange_per_kwh,
            "shed": stage.shed_kwh * self.shed_price,
            "energy": stage.energy_cost,
            "demand": stage.demand_cost,
        }
        items |= {item: items.get(item, 0.0) + cost for item, cost in prices.beyond_plan.items()}
        return CostBreakdown(items, "year")

    def cheapest(self, prices: PlanPrices) -> int:
        """Return the optimal number of chargers; of equally cheap numbers, the least."""

        def next_saves_too_little_interchange(chargers: int) -> bool:
            saved_kwh = self._interchange_kwh(chargers) - self._interchange_kwh(chargers + 1)
            return saved_kwh * prices.interchange_per_kwh <= prices.charger_per_year + _COST_TOLERANCE

        def is_enough(chargers: int) -> bool:
            return self.costs(chargers, prices).total <= self.costs(chargers + 1, prices).total + _COST_TOLERANCE

        # The optimum for charger and interchange costs alone needs no LP, and is a close lower bound on the true one.
        counts, stride = range(self.without_interchange), 1
        low = bisect_left(counts, True, lo=self.min_chargers, key=next_saves_too_little_interchange)
        while low + stride <= len(counts) and not is_enough(low + stride - 1):
            low, stride = low + stride, 2 * stride
        return bisect_left(counts, True, lo=low, hi=min(low + stride - 1, len(counts)), key=is_enough)

    def break_even_per_kwh(self, prices: PlanPrices) -> float:
        """Return the interchange price above which no charger is saved. The last one is the easiest to save."""
        baseline = self.without_interchange
        if self.min_chargers >= baseline:
            return 0.0
        one_fewer = self.costs(baseline - 1, prices)
        saved = self.costs(baseline, prices).total - one_fewer.total + one_fewer.of("interchange")
        return max(saved / self._interchange_kwh(baseline - 1), 0.0)

    def _interchange_kwh(self, chargers: int) -> float:
        return self.chance.interchange_kwh(chargers, self.charger_kw)

    def _solve_representative_days(self, chargers: int) -> DayCharging:
        days, planned, monthly = self.representative, self.days.planned, self.supply.monthly
        plug_in_kw = self.chance.plugged_in(chargers, days).astype(float) * self.charger_kw
        if not monthly:
            solutions = [self._solve_day(day, chargers, plug_in_kw[row]) for row, day in enumerate(days.tolist())]
            return DayCharging(*map(np.array, zip(*solutions, strict=True)))
        if chargers < self.without_interchange:
            self.second_stage(self.without_interchange)
        for more, stage in self._stages.items():
            if more > chargers and (stage.kw <= plug_in_kw + 1e-7).all():
                return DayCharging(stage.kw, stage.shed_kw)
        per_kw, base_kw = monthly.pro_rata(planned), self.monthly_peaks(0.0)
        return self._model.solve_together(planned, days[self.stand_in], plug_in_kw, per_kw, base_kw)

    def _solve_days(self, days: Ints, chargers: int) -> Floats:
        """Return the kW by day of the log and step, if these days are each solved as they were."""
        supply, kw = self.supply, np.zeros_like(self.supply.base_kw)
        plug_in_kw = self.chance.plugged_in(chargers, np.arange(len(kw))) * self.charger_kw
        if not supply.monthly:
            kw[days] = [self._solve_program(day, plug_in_kw[day]).kw for day in days.tolist()]
            return kw
        month, per_kw = self.days.dates[days].astype("datetime64[M]"), supply.monthly.pro_rata(days)
        # A month's last night runs into the next month, whose peaks are known if the latest is solved first.
        for own in (days[month == each] for each in np.unique(month)[::-1]):
            paid_kw = supply.monthly.peaks((kw + supply.base_kw)[days], days)
            kw[own] = self._model.solve_together(own, own, plug_in_kw[own], per_kw, paid_kw).kw
        return kw

    def _solve_day(self, day: int, chargers: int, plug_in_kw: Floats) -> DayCharging:
        """Solve one day's programme, unless a solution for more chargers fits these: that is optimal here too."""
        known = self._by_day_and_chargers.setdefault(day, {})
        if not known and chargers < self.without_interchange:
            self._solve_day(day, self.without_interchange, self.envelopes.parked[day] * self.charger_kw)
        fitting = (found for more, found in known.items() if more > chargers and (found.kw <= plug_in_kw + 1e-7).all())
        known[chargers] = known.get(chargers) or next(fitting, None) or self._solve_program(day, plug_in_kw)
        return known[chargers]

    def _solve_program(self, day: int, plug_in_kw: Floats) -> DayCharging:
        if (key := (day, self.shed_price, plug_in_kw.tobytes())) not in self._solved:
            self._solved[key] = self._model.solve_day(day, plug_in_kw)
        return self._solved[key]
