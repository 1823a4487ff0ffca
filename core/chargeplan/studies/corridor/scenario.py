"""The inputs of the corridor study. The default prices are those of Zhang et al."""

from dataclasses import replace
from typing import Any, ClassVar, Literal, Self, get_args

from pydantic import field_validator, model_validator

from chargeplan.domain.economics import AssetCost
from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.equipment import Charger, Vehicle
from chargeplan.domain.scenario import FleetScenario, Solver, Unused
from chargeplan.domain.settings import AsTuple, IdOrName, NotNegativeByHour, Settings, input_file, setting, with_default
from chargeplan.domain.time import TimeGrid
from chargeplan.readers.network.options import DemandOptions, NodeOptions, RoadOptions
from chargeplan.readers.places.options import StationOptions

Strategy = Literal["joint", "min_time", "min_operation", "no_relocation"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
STRATEGY_NAMES = {
    "joint": "Joint plan",
    "min_time": "Shortest time",
    "min_operation": "Least operating cost",
    "no_relocation": "No relocation",
}
# The clock of routes and stations. It is finer than the steps in which trips leave, so that short peaks show.
TICK_GRID = TimeGrid(step_min=5)
TICK_MIN = TICK_GRID.step_min
TICK_H = TICK_GRID.step_h
TICKS = TICK_GRID.steps
# The paper's figure, for demand that follows from weights.
DEFAULT_DAILY_TRIPS = 15_000
# Beyond any real price or count of trips, and small enough for the solver.
_MAX_AMOUNT = 1e9
# An illustration with the paper's one stated feature: 15% of the trips leave in the busiest hour.
_UNTIL_NOON = (0.5, 0.3, 0.2, 0.2, 0.5, 1.5, 4.0, 9.0, 15.0, 7.5, 4.5, 4.0)
_DEFAULT_PROFILE = (*_UNTIL_NOON, 4.0, 4.0, 4.5, 5.5, 7.5, 10.0, 6.5, 4.0, 2.8, 2.0, 1.2, 0.8)


class Inputs(Settings):
    """The `[inputs]` table: the files of the network, the demand and the existing stations."""

    links: str = input_file("Links", 'Roads with their lengths: a table, a TNTP file, or "synthetic:N".', required=True)
    nodes: str | None = input_file("Nodes", "Their positions, weights, names, prices and limits, each optional.")
    demand: str | None = input_file("Demand", "Origin, destination and trips. Left out, it follows from the weights.")
    stations: str | None = input_file("Existing stations", "Their fast chargers are kept, and cost nothing.")


class Read(Settings):
    """The `[read]` table: how each file is read."""

    links: RoadOptions = RoadOptions()
    nodes: NodeOptions = NodeOptions()
    demand: DemandOptions = DemandOptions()
    stations: StationOptions = StationOptions()


class Corridor(Settings):
    """The `[corridor]` table: the variant of the model, and the comparisons to make."""

    cargo: Literal["passengers", "goods"] = setting("passengers", "Cargo", "Only passengers' time has a value.")
    strategy: Strategy = setting("joint", "Strategy", "The joint plan, or one of the paper's three benchmarks.")
    charger_margin: float = setting(
        1.2, "Charger margin", "Chargers for each one busy at a station's peak.", ge=1, le=10, slider=(1, 2, 0.1)
    )
    max_detour: float | None = setting(
        None, "Longest detour", "As a share of the shortest road: 0.2 is 20% further. Left out, any.", ge=0, le=100
    )
    stop_min: float = setting(
        0.0, "Time lost at a stop", "To leave the road and plug in, on top of the charging.", ge=0, le=240
    )
    length_scale: float = setting(
        1.0, "Length scale", "Multiplies every link's length and time, for files in units of their own.", gt=0, le=1e6
    )
    compare: bool = setting(True, "Compare the strategies", "Also plan with the other three.")
    outages: bool = setting(False, "Test each station's loss", "Plan the day again without each station in turn.")


class Demand(Settings):
    """The `[demand]` table: the number of trips, and the gravity model for nodes with weights."""

    demand_scale: float = setting(
        1.0, "Demand", "Every count of trips is multiplied by this.", ge=1e-4, le=1e4, slider=(0.25, 4, 0.25)
    )
    daily_trips: float | None = setting(
        None, "Trips a day", "Left out, those of the table, or 15,000 from the weights.", ge=1e-3, le=_MAX_AMOUNT
    )
    distance_decay: float = setting(
        1.5, "Distance decay", "From weights, trips fall with the road distance to this power.", ge=0, le=10
    )
    tide: float = setting(
        0.0, "Tide", "From weights: this share more goes to the larger node until noon, and back later.", ge=0, le=1
    )
    share_by_hour: NotNegativeByHour = setting(
        _DEFAULT_PROFILE, "Hourly profile", "24 weights, which spread demand that has no times over the day."
    )

    @field_validator("share_by_hour")
    @classmethod
    def _has_trips(cls, shares: float | tuple[float, ...]) -> float | tuple[float, ...]:
        if not (max(shares) if isinstance(shares, tuple) else shares):
            raise ValueError("must be above 0 in some hour")
        return shares


class Highway(Settings):
    """The `[travel]` table: the speed on the links."""

    speed_kmh: float | None = setting(
        None, "Speed", "Left out, the links' own times, or else 100 km/h.", ge=1, le=1000, slider=(60, 140, 10)
    )


class CorridorVehicle(Vehicle):
    """The `[vehicle]` table."""

    name: str = with_default(Vehicle, "name", "intercity")
    battery_kwh: float = with_default(Vehicle, "battery_kwh", 75.0)
    soc_min: float = with_default(Vehicle, "soc_min", 0.2)
    kwh_per_km: float = with_default(Vehicle, "kwh_per_km", 0.183)
    max_charge_kw: float = with_default(Vehicle, "max_charge_kw", 1000.0)
    cost_per_day: float | None = setting(
        None, "Vehicle cost", "With its battery. Left out, it comes from the purchase prices.", ge=0, le=_MAX_AMOUNT
    )
    reserve_kwh: float = setting(0.0, "Reserve", "Never used, on top of the lowest charge.", ge=0, le=1e6)

    @property
    def usable_kwh(self) -> float:
        """The energy between the lowest and the highest state of charge, less the reserve."""
        return max(super().usable_kwh - self.reserve_kwh, 0.0)


class FastCharger(Charger):
    """The `[charger]` table."""

    kw: float = with_default(Charger, "kw", 100.0)


class Electricity(Tariff):
    """The `[tariff]` table. No price is negative, as that would pay for driving in circles."""

    price_per_kwh: NotNegativeByHour = setting(
        0.2, "Electricity price", "At nodes without their own: one price, or 24 by hour from midnight."
    )
    demand_charge_per_kw_day: float = setting(
        0.0, "Demand charge", "Paid each day on each station's highest expected load.", ge=0, le=_MAX_AMOUNT
    )


class Costs(Settings):
    """The `[costs]` table: purchase prices, their financing and the value of time."""

    discount_rate: float = setting(0.08, "Discount rate", "A share a year.", ge=0, le=1)
    life_years: float = setting(15.0, "Life", "Of vehicles, chargers and sites.", ge=0.1, le=100)
    vehicle_price: float = setting(30_000.0, "Vehicle price", "Without its battery.", ge=0, le=_MAX_AMOUNT)
    battery_price_per_kwh: float = setting(200.0, "Battery price", "For its full capacity.", ge=0, le=1e6)
    charger_price_per_kw: float = setting(700.0, "Charger price", "Bought and installed.", ge=0, le=1e6)
    charger_upkeep_per_kw_year: float = setting(15.0, "Charger upkeep", "On new chargers.", ge=0, le=1e6)
    time_value_per_h: float = setting(22.62, "Value of time", "For the passengers of one trip.", ge=0, le=1e6)


class Sites(Settings):
    """The `[sites]` table: what holds at a node without values of its own."""

    site_price: float = setting(0.0, "Site price", "Paid once for each new station.", ge=0, le=1e12)
    limit_kw: float | None = setting(
        None, "Grid limit", "On the power of each station's chargers together. Left out, none.", ge=0, le=1e12
    )
    max_parked: int | None = setting(None, "Parking spaces", "At each node. Left out, there is no limit.", ge=0)
    reach_km: float = setting(
        10.0, "Reach of a node", "An existing station counts at the nearest node, if this near.", ge=0, le=1e4
    )


class Budget(Settings):
    """The `[budget]` table: a cap on the purchase price, and the budget curve."""

    total_price: float | None = setting(
        None, "Budget", "To buy vehicles, chargers and sites. If too small, it serves the most trips it can.", ge=0
    )
    curve: bool = setting(False, "Budget curve", "Also find the share of trips that smaller budgets serve.")


class NodeRule(Settings):
    """A `[[nodes]]` entry, which overrides the node file and the general keys for one node."""

    node: IdOrName = setting(..., "Node", "Its id or name.")
    closed: bool = setting(False, "Closed", "No vehicle charges here. Routes may still pass through.")
    chargers: int | None = setting(None, "Existing chargers", "In place of those in the files.", ge=0, le=10**9)
    price_per_kwh: NotNegativeByHour | None = setting(None, "Electricity price", "One price, or 24 by hour.")
    site_price: float | None = setting(None, "Site price", "In place of sites.site_price.", ge=0, le=1e12)
    limit_kw: float | None = setting(None, "Grid limit", "In place of sites.limit_kw.", ge=0, le=1e12)
    max_parked: int | None = setting(None, "Parking spaces", "In place of sites.max_parked.", ge=0)


class Steps(TimeGrid):
    """The `[time]` table: the steps in which vehicles leave."""

    step_min: int = setting(60, "Time step", "A vehicle's next drive begins in a later step.", ge=TICK_MIN, le=60)

    @model_validator(mode="after")
    def _is_multiple_of_tick(self) -> Self:
        if self.step_min % TICK_MIN:
            raise ValueError("step_min must be 5, 10, 15, 20, 30 or 60")
        return self


class CorridorScenario(FleetScenario):
    """A scenario of the corridor study."""

    own_keys: ClassVar[dict[str, str]] = {
        "costs.discount_rate": "finance.discount_rate",
        "costs.life_years": "vehicle.life_years charger.life_years",
        "costs.vehicle_price": "vehicle.price",
        "costs.battery_price_per_kwh": "vehicle.price",
        "costs.charger_price_per_kw": "charger.price",
        "costs.charger_upkeep_per_kw_year": "charger.upkeep_share",
    }
    assumed_defaults: ClassVar[dict[str, Any]] = {"costs.charger_upkeep_per_kw_year": 0.0}

    study: Literal["corridor"] = setting("corridor", "Study", "The study to run.")
    inputs: Inputs
    read: Read = Read()
    corridor: Corridor = Corridor()
    demand: Demand = Demand()
    travel: Highway = Highway()
    vehicle: CorridorVehicle = CorridorVehicle()
    charger: FastCharger = FastCharger()
    tariff: Electricity = Electricity()
    costs: Costs = Costs()
    sites: Sites = Sites()
    budget: Budget = Budget()
    time: Steps = Steps()
    nodes: AsTuple[NodeRule] = setting((), "Rules for single nodes", "One for each node that differs.")

    @property
    def charging_kw(self) -> float:
        """The power that one vehicle draws from the grid."""
        return min(self.charger.kw, self.vehicle.max_charge_kw)

    @property
    def time_value_per_h(self) -> float:
        """The cost of a loaded vehicle's hour. It is 0 for goods, which turns the objective (8) into (24)."""
        return self.costs.time_value_per_h if self.corridor.cargo == "passengers" else 0.0

    @property
    def own_discount_rate(self) -> float:
        """The rate that holds if `finance.discount_rate` is left out."""
        return self.costs.discount_rate

    @property
    def vehicle_cost(self) -> AssetCost:
        """What one vehicle costs, with its battery."""
        price = self.costs.vehicle_price + self.costs.battery_price_per_kwh * self.vehicle.battery_kwh
        return self.vehicle.cost(AssetCost(price=price, life_years=self.costs.life_years))

    @property
    def charger_cost(self) -> AssetCost:
        """What one new charger costs."""
        costs, kw = self.costs, self.charger.kw
        cost = self.charger.cost(kw, AssetCost(price=costs.charger_price_per_kw * kw, life_years=costs.life_years))
        return replace(cost, upkeep_per_year=cost.upkeep_per_year + costs.charger_upkeep_per_kw_year * kw)

    def site_cost(self, price: float) -> AssetCost:
        """Return what a site of this price costs. It lasts as long as its chargers."""
        return AssetCost(price=price, life_years=self.charger.life_years or self.costs.life_years)

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(self.inputs.demand, "inputs.demand is given", "demand.distance_decay demand.tide"),
            Unused(self.corridor.cargo == "goods", "corridor.cargo is goods", "costs.time_value_per_h"),
            Unused(
                self.charging_kw == self.charger.kw,
                "each station is connected for all its chargers at once",
                "connection.headroom",
            ),
        ]


def under_strategy(strategy: Strategy) -> str:
    """Return the words that limit a claim to a benchmark, as what is proven for one need not hold for all plans."""
    return "" if strategy == "joint" else f" under the strategy “{STRATEGY_NAMES[strategy]}”"


def smallest_scenario() -> CorridorScenario:
    """Return a tiny scenario that passes through every compiled loop."""
    return CorridorScenario(
        inputs=Inputs(links="synthetic:3"), corridor=Corridor(compare=False), solver=Solver(gap=0.5)
    )
