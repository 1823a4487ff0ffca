"""A scenario with its inputs: the batteries in each weather, the site for any number of days, and what things cost."""

import time
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from chargeplan.domain.economics import AssetCost
from chargeplan.domain.equipment import default_charger_cost, default_vehicle_cost
from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.time import DAY_S, DAYS_PER_YEAR
from chargeplan.domain.workspace import Workspace
from chargeplan.solvers.charging.operation import Operator
from chargeplan.solvers.charging.yard import Meter, Stays
from chargeplan.studies.depot.data.inputs import DepotInputs
from chargeplan.studies.depot.data.plan_days import WEEK_DAYS
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.model.battery import Battery
from chargeplan.studies.depot.model.fleet import Fleet
from chargeplan.studies.depot.model.site import Site
from chargeplan.studies.depot.model.year import IDLE, Year, days_of_year
from chargeplan.studies.depot.scenario import DepotScenario, Weather


@dataclass(frozen=True)
class Problem:
    """What every part of the study starts from."""

    scenario: DepotScenario
    inputs: DepotInputs
    workspace: Workspace
    started: float = field(default_factory=time.perf_counter)
    _sites: dict[int, Site] = field(default_factory=dict)

    @property
    def deadline(self) -> float:
        """When searches stop."""
        return self.started + self.scenario.solver.time_limit_s

    @property
    def is_late(self) -> bool:
        """Whether that time has passed."""
        return time.perf_counter() > self.deadline

    @property
    def move_s(self) -> float:
        """The time of one move, in whole seconds as all times of the plan are."""
        return float(round(self.scenario.depot.move_min * 60))

    def drawn_kw(self, charger_kw: float) -> float:
        """Return what a vehicle draws from a charger of this power."""
        return min(charger_kw, self.scenario.vehicle.max_charge_kw)

    def battery(self, charger_kw: float, weather: Weather | None = None) -> Battery:
        """Return the battery in this weather, or in that which the plan is sized for."""
        use, capacity = self.scenario.margins.factors(weather or self.scenario.margins.plan_for)
        gained_kw = self.drawn_kw(charger_kw) * self.scenario.charger.efficiency
        return Battery(self.scenario.vehicle.usable_kwh * capacity / use, gained_kw / use)

    def stays(self, fleet: Fleet, charger_kw: float, weather: Weather) -> Stays:
        """Return a fleet's stays in this weather."""
        use, _ = self.scenario.margins.factors(weather)
        ends = fleet.stay_ends(self.battery(charger_kw))
        return fleet.stays(ends, self.battery(charger_kw, weather), use / self.scenario.charger.efficiency)

    def operator(self, stays: Stays, meter: Meter, charger_kw: float) -> Operator:
        """Return the planner of these stays' charging."""
        move_cost = self.scenario.depot.move_cost * self.year.repeats
        return Operator(
            stays, meter, self.drawn_kw(charger_kw), self.move_s, move_cost, self.scenario.seed, self.deadline
        )

    @cached_property
    def working_days(self) -> int:
        """In a year, where the plan has under a week. A timetable has as many as give its week's distance."""
        work = self.inputs.work
        if stated := self.scenario.depot.days_per_year:
            return max(stated, min(self.inputs.days.period_days, WEEK_DAYS))
        if not isinstance(work, Timetable) or not work.trips.km.sum():
            return DAYS_PER_YEAR
        return int(np.clip(round(work.week_km / work.trips.km.sum() * DAYS_PER_YEAR / WEEK_DAYS), 1, DAYS_PER_YEAR))

    @cached_property
    def year(self) -> Year:
        """A repeating day meets the building of each season, and a dated day that of its own date."""
        days, rates = self.inputs.days, self.inputs.rates
        dates, plan_day = days_of_year(days, self.working_days, rates)
        if days.repeats_daily:
            base_kw = self.inputs.building.on(dates)
        else:
            own_kw = self.inputs.building.on(days.first(days.period_days))
            base_kw = own_kw[np.where(plan_day == IDLE, 0, plan_day)]
        return Year.of(rates, dates, plan_day, base_kw, days.period_days)

    def site(self, fleet: Fleet, charger_kw: float) -> Site:
        """Return the site until this fleet's last stay ends. Raise `InfeasibleError` if its building is too much."""
        days, length = self.inputs.days, 1
        if not days.repeats_daily:
            ends = fleet.stay_ends(self.battery(charger_kw))
            length = max(int(np.ceil(ends.max(initial=0) / DAY_S)), days.period_days)
        if length not in self._sites:
            dates = days.first(length)
            self._sites[length] = Site(
                self.scenario, days, self.inputs.rates, self.year, dates, self.inputs.building.on(dates)
            )
        site, limit_kw = self._sites[length], self.scenario.grid.limit_kw
        if limit_kw and site.base_peak_kw > limit_kw:
            raise InfeasibleError(
                f"The building alone draws {site.base_peak_kw:,.1f} kW, and grid.limit_kw is {limit_kw:,.10g}. The "
                "limit is for the whole site. Raise it.",
                {"grid.limit_kw": site.base_peak_kw},
                "Raise it",
            )
        return site

    @cached_property
    def vehicle_cost(self) -> AssetCost:
        """Of one electric vehicle."""
        return default_vehicle_cost(self.scenario.vehicle)

    def charger_cost(self, charger_kw: float) -> AssetCost:
        """Return that of one charger."""
        return default_charger_cost(self.scenario.charger, charger_kw)

    def per_year(self, cost: AssetCost) -> float:
        """Return an asset's equivalent annual cost."""
        return cost.per_year(self.scenario.terms)
