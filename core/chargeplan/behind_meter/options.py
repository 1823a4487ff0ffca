"""The equipment that saves most under the utility's own bill, and the price at which other equipment would pay."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from chargeplan.behind_meter.scenario import Solar, Storage
from chargeplan.behind_meter.year import SiteYear
from chargeplan.business.accounts import Purchase
from chargeplan.business.cash_flow import CashFlow, growing
from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.scenario import Scenario
from chargeplan.solvers.storage.meter import Meter, Sizes
from chargeplan.solvers.storage.sizing import best_sizes

# The search ends this near to the best, as a share of the energy and demand charges. Without a battery it is quick.
_TOLERANCE = 2e-4
_TOLERANCE_WITHOUT_BATTERY = 1e-7
# If the real bill saves this much more or less than the solver's prices do, other sizes are tried on the bill itself.
_MAX_MISPRICING = 0.01
# A battery that would not pay at this share of its cost is said to pay at no price.
_LOWEST_COST_SHARE = 0.02
_MAX_BREAK_EVEN_ROUNDS = 8
# The search for that share converges so fast that a smaller rise is its last of any note.
_SETTLED_FACTOR = 1.04
# A size within this share of none or of its limit is a trace of the search's tolerance.
_TRACE = 0.01


@dataclass(frozen=True)
class Option:
    """Equipment with its dispatch, and the bills that follow. Power is in kW by step of the year."""

    sizes: Sizes
    solar_kw: Floats
    """Without what is curtailed."""
    battery_kw: Floats
    """Drawn by the battery; negative while it discharges."""
    stored_kwh: Floats
    """At each step's start, and at the end."""
    grid_kw: Floats
    bill: pd.DataFrame
    is_proven: bool = True
    """Whether the solver reached its tolerance."""

    @property
    def bill_total(self) -> float:
        """The year's bill."""
        return float(self.bill["total_cost"].sum())


@dataclass(frozen=True)
class Findings:
    """What the search found."""

    options: dict[str, Option]
    """The best with "nothing", with "solar" alone and "with_battery", as far as each is asked for."""
    best: Option
    break_even: dict[str, tuple[float, Sizes]]
    """For "solar" or "storage", if it does not pay: the share of its cost at which it would, and the sizes then."""


@dataclass(frozen=True)
class Options:
    """The search at one site. Yearly costs are levelised over the cash flow, as the business case does."""

    scenario: Scenario
    solar: Solar
    storage: Storage
    year: SiteYear
    meter: Meter
    deadline: float

    @cached_property
    def nothing(self) -> Option:
        """The site as it is planned."""
        load_kw, idle = self.meter.load_kw, np.zeros(len(self.meter.load_kw) + 1)
        return Option(Sizes(), idle[1:], idle[1:], idle, load_kw, self.year.bill(load_kw))

    @cached_property
    def most(self) -> Sizes:
        """The largest sizes. No battery needs more power than fills it in one step."""
        solar_kw, kwh = self.solar.max_kw * self.solar.enabled, self.storage.max_kwh * self.storage.enabled
        return Sizes(solar_kw, kwh, kwh / self.meter.step_h / self.meter.efficiency**0.5)

    @cached_property
    def bill_growth(self) -> float:
        """The levelised bill over the first year's."""
        keys, terms = self.scenario.finance, self.scenario.terms
        by_year = growing(1.0, keys.electricity_growth, keys.years)
        return float(by_year @ terms.discount(np.arange(1, keys.years + 1))) * terms.annuity(keys.years)

    def purchases(self, sizes: Sizes) -> list[Purchase]:
        """Return what is bought for these sizes."""
        storage = self.storage
        battery_price = sizes.battery_kwh * storage.price_per_kwh + sizes.battery_kw * storage.price_per_kw
        return [
            Purchase("solar", sizes.solar_kw, self.solar.cost),
            Purchase("storage", float(sizes.battery_kwh > 0), storage.cost(battery_price + storage.fixed_price)),
        ]

    def cost_per_year(self, purchases: list[Purchase]) -> float:
        """Return the equivalent annual cost of owning these."""
        flow = CashFlow.of(purchases, {}, self.scenario.terms, self.scenario.finance)
        return sum(flow.levelised().values())

    def net_saving(self, option: Option) -> float:
        """Return what an option saves a year, after the cost of its equipment."""
        saved = (self.nothing.bill_total - option.bill_total) * self.bill_growth
        return saved - self.cost_per_year(self.purchases(option.sizes))

    def search(self) -> Findings:
        """Size what is asked for. A battery's fixed price counts only in the choice between having one and none."""
        found = {"nothing": self.nothing}
        for name, most in (("solar", Sizes(self.most.solar_kw)), ("with_battery", self.most)):
            if most.battery_kwh if name == "with_battery" else most.solar_kw:
                found[name] = self._best_on_bill(most)
        best, break_even = max(found.values(), key=lambda option: round(self.net_saving(option), 2)), {}
        for part, item in enumerate(("solar", "storage")):
            if self.most[part] and not best.sizes[part]:
                share, option = self._break_even(part, best)
                if share > 1:
                    # It pays on the bill, though not at the solver's prices.
                    best = found["with_battery" if option.sizes.battery_kwh else "solar"] = option
                elif time.perf_counter() < self.deadline:
                    break_even[item] = share, option.sizes
        return Findings(found, best, break_even)

    def _break_even(self, part: int, beside: Option) -> tuple[float, Option]:
        """Return the share of its cost at which panels (part 0) or a battery (1) would pay, and the option then.

        This is Dinkelbach's method for the highest ratio of saving to cost. The share is 0 if it saves next to nothing.
        """
        least, most = beside.sizes, Sizes(*np.where(_of_part(part), self.most, beside.sizes).tolist())
        share, best, cost_before = 0.0, beside, self.cost_per_year(self.purchases(least))
        lowest_share = _LOWEST_COST_SHARE if part else self._share_of_free_panels()
        for _ in range(_MAX_BREAK_EVEN_ROUNDS):
            tried_share = max(share, lowest_share)
            option = self._solve(least, most, tried_share, looseness=5)
            if (cost := self.cost_per_year(self.purchases(option.sizes)) - cost_before) <= 0:
                break
            if (ratio := (beside.bill_total - option.bill_total) * self.bill_growth / cost) > tried_share:
                share, best = ratio, option
            if ratio < _SETTLED_FACTOR * tried_share:
                break
        return share, best

    def _share_of_free_panels(self) -> float:
        """Return the share of the panels' cost that is left at a price of nothing: their upkeep."""
        cost = self.solar.cost
        upkeep, whole = (self.cost_per_year([Purchase("", 1, each)]) for each in (replace(cost, price=0.0), cost))
        return upkeep / (whole or 1)

    @cached_property
    def _unit_cost(self) -> Floats:
        """A year's cost of one unit of each size, in the money of the first year's bill."""
        storage = self.storage
        costs = self.solar.cost, storage.cost(storage.price_per_kwh), storage.cost(storage.price_per_kw)
        return np.array([self.cost_per_year([Purchase("", 1, cost)]) for cost in costs]) / self.bill_growth

    def _best_on_bill(self, most: Sizes) -> Option:
        """Size at the solver's prices. Where tiers, ratchets or lapsing credits make the bill differ, search on it."""
        best = self._without_traces(self._solve(Sizes(), most), most)
        planned = self.meter.cost(self.meter.load_kw) - self.meter.cost(best.grid_kw)
        if abs(self.nothing.bill_total - best.bill_total - planned) <= _MAX_MISPRICING * planned + 1e-6:
            return best
        # The panels first, as only they can earn credits that lapse; then the battery beside them.
        for part in (0, 1):
            if best.sizes[part] > 0:
                best = self._best_along(part, best, min(most[part], 2 * best.sizes[part]))
        return best

    def _without_traces(self, option: Option, most: Sizes) -> Option:
        """Solve again with the sizes that are all but zero, or all but their limit, fixed there."""
        sizes, limits = np.array(option.sizes), np.array(most)
        is_none = sizes < _TRACE * np.minimum(np.abs(self.meter.load_kw).mean(), limits)
        is_none[1:] = is_none[1:].any()
        least, limits = np.where(~is_none & (sizes > (1 - _TRACE) * limits), limits, 0), np.where(is_none, 0, limits)
        if ((least <= sizes) & (sizes <= limits)).all():
            return option
        again = self._solve(Sizes(*least.tolist()), Sizes(*limits.tolist()))
        is_as_good = self.net_saving(again) >= self.net_saving(option) - self._tolerance(self.most)
        return again if is_as_good else option

    def _tolerance(self, most: Sizes, looseness: float = 1.0) -> float:
        share = _TOLERANCE * looseness if most.battery_kwh else _TOLERANCE_WITHOUT_BATTERY
        return share * self.meter.cost(self.meter.load_kw.clip(0)) + 1e-6

    def _best_along(self, part: int, start: Option, most: float) -> Option:
        """Search one part's size on the bill, with the other as it is. A battery keeps its hours of storage."""
        tried = [start]

        def loss(size: float) -> float:
            factor = np.where(_of_part(part), size / start.sizes[part], 1.0)
            sizes = Sizes(*(factor * start.sizes).tolist())
            tried.append(replace(self._solve(sizes, sizes, looseness=5), is_proven=start.is_proven))
            return -self.net_saving(tried[-1])

        minimize_scalar(loss, bounds=(0, most), method="bounded", options={"xatol": most / 200, "maxiter": 12})
        return max(tried, key=self.net_saving)

    def _solve(self, least: Sizes, most: Sizes, cost_share: float = 1.0, looseness: float = 1.0) -> Option:
        meter, tolerance = self.meter, self._tolerance(most, looseness)
        found = best_sizes(meter, Sizes(*self._unit_cost * cost_share), least, most, tolerance, self.deadline)
        generated_kw = found.sizes.solar_kw * meter.output
        net_kw = meter.load_kw - generated_kw + found.battery_kw
        # Surplus that earns nothing, or that the connection cannot take, is curtailed.
        curtailed_kw = (-net_kw - np.where(meter.sell > 0, meter.export_kw, 0)).clip(0, generated_kw)
        grid_kw = net_kw + curtailed_kw
        return Option(
            found.sizes,
            generated_kw - curtailed_kw,
            found.battery_kw,
            found.stored_kwh,
            grid_kw,
            self.year.bill(grid_kw),
            found.cost - found.bound <= tolerance,
        )


def _of_part(part: int) -> Flags:
    """Flag the sizes of the panels (part 0) or of the battery (1)."""
    return np.array([part == 0, part == 1, part == 1])
