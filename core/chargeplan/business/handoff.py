"""What a planner adds to its `Plan` so that the simulation can play it, and a search can price additions to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from chargeplan.business.accounts import Purchase
from chargeplan.domain.arrays import Ints
from chargeplan.domain.economics import AssetCost


@dataclass(frozen=True, kw_only=True)
class Handoff:
    """A plan's stations, its charging, its prices and the limits that it was made under."""

    stations: pd.DataFrame
    """Those that its costs pay for, with `new_chargers`, the `meter` that each is on, and `max_extra` chargers."""
    load_kw: pd.DataFrame
    """The planned load, with a row for each meter and a column for each hour."""
    limit_kw: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Likewise, for the meters that the scenario gives a limit."""
    upgrade_per_kw_day: Mapping[str, float] = field(default_factory=dict)
    """By meter, where the scenario states it. Without one, a stated limit cannot be raised."""
    served_share: float = 1.0
    """The share of the trips that the plan promises to serve."""
    demand_scale: float = 1.0
    vehicle_keys: dict[str, float] = field(default_factory=dict)
    """Values that the study worked out or assumed, in place of its scenario's."""
    vehicle_costs: Sequence[Mapping[str, AssetCost]]
    """For each type in the plan's mix, what one costs by item."""
    charger_costs: Sequence[AssetCost]
    """By station, what a new charger costs."""
    keeps_up_existing: bool = False
    """Whether the fleet pays the upkeep of the chargers that exist."""
    site_cost: AssetCost = field(default_factory=AssetCost)
    max_vehicles: float = np.inf
    max_investment_per_day: float = np.inf
    """For what is built, and for the vehicles too if `budget_covers_vehicles`."""
    budget_covers_vehicles: bool = False
    unplayable: str = ""
    """What the plan relies on that the simulation lacks, in words."""

    @property
    def existing_chargers(self) -> Ints:
        """By station."""
        return (self.stations["chargers"] - self.stations["new_chargers"]).to_numpy(np.int64)

    def vehicle_purchases(self, counts: Ints, names: Sequence[str]) -> list[Purchase]:
        """Return so many vehicles of each type, with any parts that are priced apart."""
        return [
            Purchase(item, int(count), cost, name if item == "vehicles" else "")
            for count, name, costs in zip(counts, names, self.vehicle_costs, strict=True)
            for item, cost in costs.items()
        ]

    def station_purchases(self, chargers: Ints) -> Iterator[Purchase]:
        """Yield the new chargers and sites, and any upkeep of the existing ones, for so many at each station."""
        existing = self.existing_chargers
        kinds = list(zip(self.stations["kw"], self.charger_costs, strict=True))
        for kw, cost in sorted(dict.fromkeys(kinds), key=lambda kind: kind[0]):
            rows = np.array([kind == (kw, cost) for kind in kinds])
            yield Purchase("chargers", int((chargers - existing)[rows].sum()), cost, f"{kw:g} kW")
            if self.keeps_up_existing:
                upkeep = AssetCost(upkeep_per_year=cost.upkeep_per_year)
                yield Purchase("chargers", int(existing[rows].sum()), upkeep, f"{kw:g} kW, existing")
        yield Purchase("sites", int(np.sum((existing == 0) & (chargers > 0))), self.site_cost)
