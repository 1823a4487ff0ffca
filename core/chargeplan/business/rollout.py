"""A fleet's plan built in stages: what to add in each year, and the cash flow against staying on fuel.

Years count from 1. A year's stage is bought as it begins, which the cash flow books in the year before, as it books
the first purchases in year 0. A study says what a share of its work needs, and all else is the same for every study.
"""

import functools
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.business.alternatives import Alternatives
from chargeplan.business.cash_flow import CashFlow
from chargeplan.domain.errors import InputError
from chargeplan.domain.planning import Rollout
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import FinanceKeys, FleetScenario
from chargeplan.domain.wording import counted, money, round_up, to_about

# A budget buys whole twentieths of the work.
_STEPS = 20
# Relative. A budget that is exactly enough must not fail by rounding.
_TOLERANCE = 1e-12
_NO_CASE = "There is no roll-out, as there is no business case."
_FUEL_ITEMS = {"fuel": "fuel", "maintenance": "fuel_maintenance"}


@dataclass(frozen=True)
class Stage:
    """What a share of the work needs."""

    share: float
    """Of the work that is electric."""
    accounts: FleetAccounts
    """Of the whole stage: all that stands by then, a year's running, and the same share of the work on fuel."""
    sites: pd.DataFrame
    """`station_id`, `chargers` and `connection_kw` of all that stands by then."""
    holds: bool = True
    """False if it misses the planner's targets."""


StageFor = Callable[[float, Stage | None], Stage]
"""Gives the stage for a share in (0, 1] that keeps all of an earlier one. Share 1 is the result's own plan."""


@dataclass(frozen=True)
class _Year:
    """A year's stage, if there is one yet, with what is bought for it and all that has been bought by then."""

    stage: Stage | None = None
    added: Sequence[Purchase] = ()
    bought: Sequence[Purchase] = ()

    @property
    def share(self) -> float:
        return self.stage.share if self.stage else 0.0

    def kept(self) -> "_Year":
        """Return the next year, if nothing is added in it."""
        return replace(self, added=())

    def followed_by(self, stage: Stage, scenario: FleetScenario) -> "_Year":
        """Return the next year, which buys what this stage has and no earlier one had."""
        owned: dict[tuple[str, str], float] = defaultdict(float)
        for purchase in self.bought:
            owned[purchase.item, purchase.description] += purchase.count
        added = []
        for purchase in Alternatives.of(stage.accounts, scenario).electric_purchases:
            reused = min(owned[purchase.item, purchase.description], purchase.count)
            owned[purchase.item, purchase.description] -= reused
            added.append(replace(purchase, count=purchase.count - reused))
        return _Year(stage, added, [*self.bought, *added])


def with_rollout(result: Result, keys: Rollout, stage_for: StageFor) -> Result:
    """Add the roll-out's metrics and tables to a result that has its fleet's business case, if `keys` ask for one."""
    scenario = result.scenario
    assert isinstance(scenario, FleetScenario)
    if not keys.is_set:
        return result
    check_length(keys, scenario.finance)
    if "fleets" not in result.tables:
        return replace(result, warnings=(*result.warnings, _NO_CASE))
    if keys.budget_per_year is None:
        years, warnings = _by_shares(keys.shares, stage_for, scenario), []
    else:
        search = _BudgetSearch(keys.budget_per_year, result.metrics["capital_cost"], stage_for, scenario)
        years = search.years()
        warnings = list(search.warnings(years))
    share, tables, npv = years[-1].share, {}, 0.0
    if share:
        mixed, fuel = _cash_flows(years, result.tables["fleets"], scenario)
        npv, sites = fuel.present_cost - mixed.present_cost, _sites_table(years)
        tables = {
            "rollout": _years_table(years, sites),
            "rollout_sites": sites,
            "rollout_cash_flow": pd.concat([mixed.table("electric"), fuel.table("fuel")], ignore_index=True),
        }
    metrics = {
        "rollout_years": [year.share for year in years].index(share) + 1 if share else 0,
        "rollout_share": float(share),
        "rollout_npv": npv,
        "rollout_capital_cost": _capital(years[-1].bought),
    }
    return replace(
        result,
        metrics=result.metrics | metrics,
        tables=result.tables | tables,
        warnings=(*result.warnings, *warnings, *_missed_targets(years)),
    )


def check_length(keys: Rollout, finance: FinanceKeys) -> None:
    """Raise `InputError` if the shares outlast the cash flow. A study can ask before it does any work."""
    if len(keys.shares) > finance.years:
        raise InputError(
            f"rollout.shares covers {len(keys.shares)} years, and the cash flow only {finance.years}. "
            f"Give fewer shares, or raise finance.years to at least {len(keys.shares)}."
        )


def _capital(purchases: Sequence[Purchase]) -> float:
    """Return the price of buying these once, less grants."""
    return float(sum(purchase.count * (purchase.cost.price - purchase.cost.incentive) for purchase in purchases))


def _by_shares(shares: Sequence[float], stage_for: StageFor, scenario: FleetScenario) -> list[_Year]:
    years = [_Year()]
    for before, share in zip((0, *shares), shares, strict=False):
        last = years[-1]
        years.append(last.followed_by(stage_for(share, last.stage), scenario) if share > before else last.kept())
    return years[1:]


class _BudgetSearch:
    """Finds each year's share by regula falsi on the capital, since every stage that is tried takes seconds."""

    def __init__(self, budget: float, whole_capital: float, stage_for: StageFor, scenario: FleetScenario) -> None:
        self._budget, self._stage_for, self._scenario = budget, stage_for, scenario
        self._capital_at = {0: 0.0, _STEPS: whole_capital}
        """By step, all the capital that it took when it was last tried."""
        self._step, self._built = 0, _Year()
        self._tried: dict[int, _Year] = {}
        """By step, what would follow the stage that is built."""

    def years(self) -> list[_Year]:
        """Return the years up to the last in which something is added, or one empty year."""
        years, length = [], 1
        for number in range(1, self._scenario.finance.years + 1):
            if (step := self._furthest(number * self._budget * (1 + _TOLERANCE))) > self._step:
                self._step, self._built, self._tried, length = step, self._tried[step], {}, number
            years.append(self._built if length == number else self._built.kept())
        return years[:length]

    def warnings(self, years: Sequence[_Year]) -> Iterator[str]:
        """Say what budget would do, if this one starts late or does not finish."""
        horizon = self._scenario.finance.years
        if not years[0].share:
            first = self._try(1) if not self._step else next(year for year in years if year.stage)
            start = sum(not year.share for year in years) + 1
            when = f"until year {start}" if self._step else f"within {counted(horizon, 'year')}"
            cost = _capital(first.bought)
            yield (
                f"The budget buys nothing {when}: the first step, to {first.share:.0%} of the work, costs "
                f"{money(cost, ',.0f')}. To take it in year 1, raise {_advice(cost)}."
            )
        if self._step < _STEPS:
            cost = _capital(self._try(_STEPS).bought)
            yield (
                f"The budget electrifies {years[-1].share:.0%} of the work in {counted(horizon, 'year')}. All of it "
                f"costs {money(cost, ',.0f')}. To finish in that time, raise {_advice(cost / horizon)}."
            )

    def _furthest(self, funds: float) -> int:
        """Return the highest step that is found to take no more than these funds, with all that was bought before."""
        low, high = self._step, _STEPS + 1
        while True:
            steps, known = np.arange(low + 1, high), sorted(self._capital_at.items())
            within = steps[np.interp(steps, *np.transpose(known)) <= funds]
            if not len(within):
                return low
            step = int(within[-1])
            low, high = (step, high) if _capital(self._try(step).bought) <= funds else (low, step)

    def _try(self, step: int) -> _Year:
        if step not in self._tried:
            stage = self._stage_for(step / _STEPS, self._built.stage)
            self._tried[step] = self._built.followed_by(stage, self._scenario)
            self._capital_at[step] = _capital(self._tried[step].bought)
        return self._tried[step]


def _advice(budget: float) -> str:
    return to_about("rollout.budget_per_year", round_up(budget))


def _missed_targets(years: Sequence[_Year]) -> Iterator[str]:
    for number, year in enumerate(years, 1):
        if year.added and year.stage and not year.stage.holds:
            yield f"In year {number} of the roll-out, with {year.share:.0%} electric, the plan misses its targets."


def _cash_flows(years: Sequence[_Year], fleets: pd.DataFrame, scenario: FleetScenario) -> tuple[CashFlow, CashFlow]:
    """Return the payments of the mixed fleet, and those of doing all the work on fuel.

    A stage takes the place of the vehicles and kilometres that its own work would take on fuel. Both fleets buy their
    fuel vehicles new, and one that is displaced is sold for its value left, so a year of it costs both the same.
    """
    whole, last = fleets.set_index("fleet").loc["fuel"].to_dict(), years[-1].stage
    assert last is not None

    def on_fuel(vehicles: float, km: float) -> Alternatives:
        return Alternatives.of(replace(last.accounts, fuel_vehicles=vehicles, fuel_km=km), scenario)

    all_fuel = on_fuel(whole["vehicles"], whole["km_per_year"])
    flow = functools.partial(CashFlow.of, finance=all_fuel.finance, keys=all_fuel.keys)

    def fuel_vehicles(count: float, end: int | None) -> CashFlow:
        return flow([replace(all_fuel.fuel_purchase, item="fuel_vehicles", count=count)], {}, end=end)

    parts, vehicles, km = [], whole["vehicles"], whole["km_per_year"]
    for start, year in enumerate(years):
        end = start + 1 if start + 1 < len(years) else None
        if stage := year.stage:
            running = Alternatives.of(stage.accounts, scenario).electric_running
            parts += [flow(year.added, {}, start=start), flow([], running, start=start, end=end)]
            is_partial = stage.share < 1
            left = min(max(whole["vehicles"] - stage.accounts.fuel_vehicles, 0), vehicles) * is_partial
            if start:
                parts.append(fuel_vehicles(vehicles - left, start))
            vehicles, km = left, max(whole["km_per_year"] - stage.accounts.fuel_km, 0) * is_partial
        running = {_FUEL_ITEMS[item]: costs for item, costs in on_fuel(vehicles, km).fuel_running.items()}
        parts.append(flow([], running, start=start, end=end))
    return functools.reduce(operator.add, parts, fuel_vehicles(vehicles, None)), all_fuel.fuel


def _sites_table(years: Sequence[_Year]) -> pd.DataFrame:
    """Return a row for each year and site at which something is added."""
    rows = []
    standing: dict[object, tuple[float, float]] = {}
    for number, year in enumerate(years, 1):
        if year.stage is None:
            continue
        sites = year.stage.sites.groupby("station_id", sort=False)[["chargers", "connection_kw"]].sum()
        for site, chargers, kw in sites.itertuples(name=None):
            had_chargers, had_kw = standing.get(site, (0, 0.0))
            standing[site] = chargers, kw = max(chargers, had_chargers), max(kw, had_kw)
            if (chargers, kw) != (had_chargers, had_kw):
                rows.append((number, site, chargers - had_chargers, float(kw - had_kw), chargers, float(kw)))
    columns = ["year", "station_id", "chargers_added", "connection_kw_added", "chargers", "connection_kw"]
    return pd.DataFrame(rows, columns=columns)


def _years_table(years: Sequence[_Year], sites: pd.DataFrame) -> pd.DataFrame:
    numbers = pd.RangeIndex(1, len(years) + 1, name="year")
    by_year = sites.assign(stations_added=~sites["station_id"].duplicated()).drop(columns="station_id").groupby("year")
    added = by_year.sum().reindex(numbers, fill_value=0).apply(pd.to_numeric)
    # A stage's vehicles come first among its purchases.
    added["vehicles_added"] = [
        sum(purchase.count for purchase in year.added[: len(year.stage.accounts.vehicles)]) if year.stage else 0
        for year in years
    ]
    table = pd.DataFrame({"share": [float(year.share) for year in years]}, numbers)
    for name in ("vehicles", "chargers", "stations", "connection_kw"):
        table[f"{name}_added"], table[name] = added[f"{name}_added"], added[f"{name}_added"].cumsum()
    return table.assign(capital_cost=[_capital(year.added) for year in years]).reset_index()
