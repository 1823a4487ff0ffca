"""Discounted cash flow: payments by year, and the measures of investment appraisal.

Purchases fall in year 0. Year n holds what is paid after the end of year n - 1, and is discounted by n years.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from chargeplan.business.accounts import Accounts, Purchase
from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import AssetCost, Finance, times_before
from chargeplan.domain.scenario import FinanceKeys

CAPITAL_COLUMNS = ["fleet", "item", "description", "count", "unit_price", "amount", "life_years"]


@dataclass(frozen=True)
class CashFlow:
    """One alternative's payments. Costs are positive."""

    amounts: Mapping[tuple[str, str], Floats]
    """By what they are for, such as "vehicles", and by item, such as "resale": the amount in each year from 0."""
    finance: Finance
    years: int

    @classmethod
    def of(
        cls,
        purchases: Sequence[Purchase],
        running: Mapping[str, Floats],
        finance: Finance,
        keys: FinanceKeys,
        start: int = 0,
        end: int | None = None,
    ) -> Self:
        """Schedule the purchases over `keys.years`. `running` has each item's cost in each year from 1.

        With `start` or `end`, they are bought after `start` years and sold after `end`, and run only in between.
        """
        end = keys.years if end is None else end
        amounts: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(keys.years + 1))
        for purchase in purchases:
            cost = purchase.cost.as_purchase(finance)
            for item, time, amount in _ownership(purchase.item, cost, finance, end - start):
                name = "sold_early" if item == "value_left" and end < keys.years else item
                amounts[purchase.item, name][start + int(np.ceil(round(time, 9)))] += purchase.count * amount
            upkeep = growing(purchase.count * cost.upkeep_per_year, keys.upkeep_growth, keys.years)
            amounts[purchase.item, "upkeep"][start + 1 : end + 1] += upkeep[start:end]
        for item, by_year in running.items():
            amounts[item, item][start + 1 : end + 1] += by_year[start:end]
        return cls({name: by_year for name, by_year in amounts.items() if by_year.any()}, finance, keys.years)

    def __add__(self, other: "CashFlow") -> "CashFlow":
        nothing, names = np.zeros(self.years + 1), [*self.amounts, *other.amounts]
        summed = {name: self.amounts.get(name, nothing) + other.amounts.get(name, nothing) for name in names}
        return CashFlow(summed, self.finance, self.years)

    @property
    def by_year(self) -> Floats:
        """The sum of all items in each year from 0."""
        return sum(self.amounts.values(), np.zeros(self.years + 1))

    @property
    def present_cost(self) -> float:
        """The present value of all payments: the total cost of ownership."""
        return self._present_value(self.by_year)

    def levelised(self) -> dict[str, float]:
        """Return the equivalent annual cost of each thing that is paid for. An asset's is net of grants and resale."""
        costs: dict[str, float] = defaultdict(float)
        for (purpose, _), by_year in self.amounts.items():
            costs[purpose] += self._present_value(by_year) * self.finance.annuity(self.years)
        return dict(costs)

    def table(self, fleet: str) -> pd.DataFrame:
        """Return its rows of the `cash_flow` table."""
        rows = [
            (year, fleet, item, amount)
            for (_, item), by_year in self.amounts.items()
            for year, amount in enumerate(by_year)
            if amount
        ]
        table = pd.DataFrame(rows, columns=["year", "fleet", "item", "amount"]).astype({"year": int, "amount": float})
        summed = table.groupby(["year", "fleet", "item"], sort=False, as_index=False).sum()
        return summed.sort_values("year", kind="stable", ignore_index=True)

    def _present_value(self, by_year: Floats) -> float:
        return float(by_year @ self.finance.discount(np.arange(self.years + 1)))


def growing(first_year: float, growth: float, years: int) -> Floats:
    """Return a cost in each year from 1, if it grows by this share a year."""
    return first_year * (1 + growth) ** np.arange(years)


def running_costs(accounts: Accounts, keys: FinanceKeys) -> dict[str, Floats]:
    """Return the electricity and the other running costs in each year from 1."""
    bill = {item: growing(cost, keys.electricity_growth, keys.years) for item, cost in accounts.electricity.items()}
    return bill | {item: growing(cost, keys.upkeep_growth, keys.years) for item, cost in accounts.other_costs.items()}


def payback_years(savings: Floats) -> float | None:
    """Return the simple payback: the time from which the undiscounted savings, by year from 0, stay ahead for good.

    A year's savings are taken to come in evenly. None means that they are still behind at the end.
    """
    balance = savings.cumsum()
    behind = np.flatnonzero(balance < -1e-9 * np.abs(savings).max())
    if not len(behind):
        return 0.0
    last = int(behind[-1])
    return None if last == len(savings) - 1 else last + min(float(-balance[last] / savings[last + 1]), 1.0)


def capital_table(fleet: str, purchases: Sequence[Purchase], finance: Finance) -> pd.DataFrame:
    """Return the rows of the `capital` table: what is bought in year 0, less its grants."""
    rows = []
    for purchase in purchases:
        cost = purchase.cost.as_purchase(finance)
        for item, price in ((purchase.item, cost.price), ("incentives", -cost.incentive)):
            if price and purchase.count:
                amount = price * purchase.count
                rows.append((fleet, item, purchase.description, purchase.count, price, amount, cost.life_years))
    return pd.DataFrame(rows, columns=CAPITAL_COLUMNS).astype(dict.fromkeys(CAPITAL_COLUMNS[3:], float))


def _ownership(item: str, cost: AssetCost, finance: Finance, years: int) -> Iterator[tuple[str, float, float]]:
    """Yield the item, time and amount of each payment for owning one asset throughout. Only the first gets a grant."""
    yield "incentives", 0, -cost.incentive
    for bought in times_before(years, cost.life_years):
        yield item, bought, cost.price
        age_at_end = round(years - bought, 9)
        for age in cost.replacement_ages[cost.replacement_ages < age_at_end]:
            yield "battery_replacement", bought + age, cost.replacement_price
        if cost.life_years <= age_at_end:
            yield "resale", bought + cost.life_years, -cost.resale_share * cost.price
        else:
            yield "value_left", years, -_value_at(age_at_end, cost, finance)


def _value_at(age_years: float, cost: AssetCost, finance: Finance) -> float:
    """Return a used asset's value by annuity depreciation: the price at which it costs as much a year as a new one.

    So the cash flow's length favours neither short nor long lives.
    """
    per_year = (cost.price + cost.later_costs(finance)) * finance.annuity(cost.life_years)
    return per_year / finance.annuity(cost.life_years - age_years) - cost.later_costs(finance, age_years)
