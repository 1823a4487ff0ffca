"""What a study hands to the business case: what its plan buys, and what a year of running it costs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from chargeplan.domain.economics import AssetCost, Finance


@dataclass(frozen=True)
class Purchase:
    """So many of one asset, bought now and again whenever they wear out."""

    item: str
    """Its line in the cash flow, such as "vehicles", "chargers" or "sites". Several purchases may share one."""
    count: float
    cost: AssetCost
    """Of one."""
    description: str = ""
    """What tells it from the item's other purchases, such as "50 kW"."""


def cost_per_day(purchases: Iterable[Purchase], finance: Finance) -> float:
    """Return what these cost to own for a day."""
    return float(sum(purchase.count * purchase.cost.per_day(finance) for purchase in purchases))


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """A plan's purchases and a year of its payments, at today's prices.

    Only money that changes hands belongs here: no value of time, penalty or carbon price that merely steers a plan.
    """

    equipment: Sequence[Purchase]
    """Chargers, sites, connections and the like."""
    electricity: Mapping[str, float]
    """The year's bill by item: "electricity", "demand_charges" and "fixed_charges"."""
    other_costs: Mapping[str, float] = field(default_factory=dict)
    """By item, such as "service_fees". The upkeep of what is bought follows from its `AssetCost`."""
    grid_kwh: float
    basis: str
    """A sentence on what the year is made from, such as "A year is 365 days like the one planned."."""


@dataclass(frozen=True, kw_only=True)
class FleetAccounts(Accounts):
    """An electric fleet's accounts, and what the same duties would take on fuel."""

    vehicles: Sequence[Purchase]
    maintenance: float
    km: float
    """Driven in a year, loaded and empty."""
    co2_t: float
    fuel_vehicles: float
    """Without those that only charging makes necessary, as far as the study can tell."""
    fuel_km: float
    """Without the drives to chargers, as far as the study can tell."""
    fuel_basis: str
    """A sentence on how the fuel fleet's size and distance were found."""


@dataclass(frozen=True, kw_only=True)
class SiteAccounts(Accounts):
    """A charging site's accounts."""

    delivered_kwh: float
    """What drivers get in a year, and so can be billed for."""
