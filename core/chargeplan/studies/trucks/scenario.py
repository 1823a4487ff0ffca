"""The inputs of the two truck studies. Defaults follow tables 4.4, 4.5, 4.10 and 4.11 of Zeng's dissertation."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from chargeplan.domain.economics import Finance
from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.equipment import Charger, Vehicle
from chargeplan.domain.scenario import FinanceKeys, FleetScenario, Preset, Unused
from chargeplan.domain.settings import AsTuple, NotNegativeByHour, Settings, input_file, setting, with_default
from chargeplan.domain.time import TimeGrid
from chargeplan.readers.freight.options import CustomerOptions, SiteOptions
from chargeplan.readers.network.options import NodeOptions, RoadOptions
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.streets.scenario import nodes_file, streets_file

# Each type of truck needs a labelling of its own.
MAX_TRUCK_TYPES = 4
# Far above any real site: it only catches slips of the pen.
_MAX_CHARGERS = 1000
# Likewise, for prices and payloads.
_MAX_AMOUNT = 1e9


def _as_tuple(counts: Any) -> Any:
    """Let one number stand for a list of one."""
    if isinstance(counts, int):
        return (counts,)
    return tuple(counts) if isinstance(counts, list) else counts


ChargersBySite = Annotated[tuple[Annotated[int, Field(ge=0, le=_MAX_CHARGERS)], ...] | None, BeforeValidator(_as_tuple)]


class GameInputs(Settings):
    """The `[inputs]` table of the game."""

    customers: str = input_file("Customers", 'With the depot; or "synthetic:N" for N generated ones.', required=True)
    sites: str | None = input_file("Sites", "Where ports stand, or may be built.")
    links: str | None = input_file("Roads", "Between the ids of customers, sites and junctions.")
    streets: str | None = streets_file()
    nodes: str | None = nodes_file()


class RouteInputs(Settings):
    """The `[inputs]` table of the routing study: a Schneider instance, or the game's files."""

    instance: str | None = input_file("Schneider instance", "An E-VRPTW file, in place of the other inputs.")
    customers: str | None = input_file("Customers", 'With the depot; or "synthetic:N" for N generated ones.')
    sites: str | None = input_file("Sites", "Where ports stand.")
    links: str | None = input_file("Roads", "Between the ids of customers, sites and junctions.")
    streets: str | None = streets_file()
    nodes: str | None = nodes_file()

    @model_validator(mode="after")
    def _has_customers(self) -> Self:
        if not (self.instance or self.customers):
            raise ValueError("give an instance, or customers")
        return self


class Read(Settings):
    """The `[read]` table: how each file is read."""

    customers: CustomerOptions = CustomerOptions()
    sites: SiteOptions = SiteOptions()
    links: RoadOptions = RoadOptions()
    streets: StreetOptions = StreetOptions()
    nodes: NodeOptions = NodeOptions()


class TruckType(Vehicle):
    """A type of truck, of which the operator may buy any number."""

    name: str = with_default(Vehicle, "name", "large")
    battery_kwh: float = setting(350.0, "Battery", "The battery's full capacity.", gt=0, le=1e6, slider=(100, 900, 10))
    soc_min: float = with_default(Vehicle, "soc_min", 0.0)
    kwh_per_km: float = with_default(Vehicle, "kwh_per_km", 1.44)
    max_charge_kw: float = with_default(Vehicle, "max_charge_kw", 1000.0)
    cost_per_day: float | None = setting(
        None, "Truck cost", "For each day of the year, in place of its price.", ge=0, le=_MAX_AMOUNT
    )
    cost_per_km: float = setting(0.5, "Travel cost", "Without energy.", ge=0, le=1e6)
    price: float = setting(100_000.0, "Truck price", "Repaid over its life.", ge=0, le=_MAX_AMOUNT)
    capacity_kg: float = setting(250.0, "Payload", "In the unit of the customers' demand.", gt=0, le=_MAX_AMOUNT)


class TruckCharger(Charger):
    """The `[charger]` table: the power and prices at sites that state none of their own."""

    kw: float = setting(200.0, "Port power", "Where a site has none of its own.", ge=0.1, le=1e5, slider=(50, 500, 25))
    cost_per_day: float | None = setting(
        None, "Port cost", "For each day of the year, in place of its price.", ge=0, le=_MAX_AMOUNT
    )
    price_per_kw: float = setting(
        925.0, "Port price", "Where a site has none of its own.", ge=0, le=1e6, slider=(0, 1500, 25)
    )
    upgrade_price_per_kw: float = setting(
        788.0,
        "Transformer upgrade",
        "Beyond what a site has to spare. Above 0, it replaces the connection's prices there.",
        ge=0,
        le=1e6,
    )


class Provider(Settings):
    """The `[provider]` table: the service fee and the chargers."""

    fee_per_kwh: float = setting(
        0.2, "Service fee", "Paid to the provider on top of the electricity.", ge=0, le=1000, slider=(0, 1, 0.01)
    )
    ports: ChargersBySite = setting(None, "Ports by site", "One number for each site, in the file's order.")
    max_ports: int = setting(3, "Most ports", "Where a site has no limit of its own.", ge=0, le=_MAX_CHARGERS)


class GameProvider(Provider):
    """The `[provider]` table of the game, in which the provider leads."""

    sets_fee: bool = setting(False, "The provider picks the fee", "The most profitable, up to the highest.")
    max_fee_per_kwh: float = setting(
        1.0, "Highest fee", "All fees up to this are studied; 0 turns that off.", ge=0, le=1000
    )
    tie_break: Literal["optimistic", "pessimistic"] = setting(
        "optimistic", "Of equally cheap answers", "The provider counts on the one best for it, or on the worst."
    )


class Routing(Settings):
    """The `[routing]` table: the rules of the operator's E-VRPTW."""

    recharge: Literal["full", "partial"] | None = setting(
        None, "Recharging", "At each stop to charge. Left out: full for a Schneider instance, else partial."
    )
    window_margin_h: float = setting(
        0.0, "Widen time windows", "At each end; negative narrows them.", ge=-24, le=24, slider=(-2, 4, 0.5)
    )
    depot_price_per_kwh: float | None = setting(
        None, "Depot electricity", "For filling up overnight. Left out, the tariff's price.", ge=0, le=1000
    )
    depot_charger_price: float | None = setting(
        None,
        "Depot charger's price",
        "For each truck; 0 if they stand already. Left out, the ports' price scaled to its power.",
        ge=0,
        le=_MAX_AMOUNT,
    )


class RoutingWithMethod(Routing):
    """The `[routing]` table of the routing study, which may use the heuristic."""

    method: Literal["auto", "heuristic"] = setting("auto", "Method", "Exact where that is in reach, or never.")
    iterations: int = setting(60_000, "Iterations", "Of the heuristic.", ge=1, le=10**8)


class TruckTravel(Settings):
    """The `[travel]` table: speeds and distances where no road links give them."""

    speed_kmh: float = setting(
        88.0, "Speed", "On streets too, and where links have no times of their own.", ge=0.1, le=1000
    )
    detour_factor: float | None = setting(
        None, "Detour factor", "Without links. Left out: 1.3 for degrees, and 1 for x and y or on streets.", ge=1, le=10
    )


class TruckFinance(FinanceKeys):
    """The `[finance]` table."""

    discount_rate: float = setting(0.06, "Discount rate", "For a year.", ge=0, lt=1)
    station_life_years: float = setting(15.0, "Station life", "Over which it is repaid.", ge=0.1, le=100)
    vehicle_life_years: float = setting(15.0, "Truck life", "Over which it is repaid.", ge=0.1, le=100)
    working_days: int = setting(300, "Working days a year", "On which the routes are driven.", ge=1, le=366)


class SitePrices(Tariff):
    """The `[tariff]` table. The labelling's bounds rely on prices that are not negative."""

    price_per_kwh: NotNegativeByHour = with_default(Tariff, "price_per_kwh", 0.1)


class ChargingSteps(TimeGrid):
    """The `[time]` table: the steps of the partial time expansion at the sites."""

    step_min: int = setting(30, "Time step", "Ports are taken for whole steps.", ge=5, le=60)


class TruckScenario(FleetScenario):
    """The tables that both studies have."""

    singular_tables: ClassVar[dict[str, str]] = {"vehicle": "vehicles"}
    preset: ClassVar[Preset] = "truck"
    own_keys: ClassVar[dict[str, str]] = {
        "finance.vehicle_life_years": "vehicle.life_years",
        "finance.station_life_years": "charger.life_years",
        "charger.price_per_kw": "charger.price",
    }
    assumed_defaults: ClassVar[dict[str, Any]] = {"charger.upgrade_price_per_kw": 0.0}

    read: Read = Read()
    charger: TruckCharger = TruckCharger()
    travel: TruckTravel = TruckTravel()
    finance: TruckFinance = TruckFinance()
    tariff: SitePrices = SitePrices()
    time: ChargingSteps = ChargingSteps()
    vehicles: AsTuple[TruckType] = setting(
        (TruckType(), TruckType(name="small", battery_kwh=260.0, capacity_kg=180.0, price=66_000.0)),
        "Truck types",
        "Any number of each may be bought.",
        min_length=1,
        max_length=MAX_TRUCK_TYPES,
    )

    @property
    def terms(self) -> Finance:
        """The terms on which trucks and stations are repaid, over the working days."""
        return Finance(self.finance.discount_rate, self.finance.working_days, self.finance.years)

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(
                self.charger.cost_per_day is not None and not self.assumptions,
                "charger.cost_per_day is set",
                "charger.price_per_kw charger.price",
            ),
            Unused(not self.assumptions, "assumptions is not set", "routing.depot_charger_price carbon.*"),
            Unused(
                self.charger.upgrade_price_per_kw and not self.assumptions,
                "charger.upgrade_price_per_kw prices the sites' upgrades",
                "connection.price_per_kw connection.transformer_* connection.life_years",
            ),
        ]


class RoutesScenario(TruckScenario):
    """A scenario of `truck_routes`: the operator's problem for given chargers."""

    study: Literal["truck_routes"] = setting("truck_routes", "Study", "The study to run.")
    inputs: RouteInputs
    provider: Provider = Provider()
    routing: RoutingWithMethod = RoutingWithMethod()

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(
                self.inputs.instance,
                "inputs.instance takes its place",
                "inputs.customers inputs.sites inputs.links inputs.streets tariff.* charger.* travel.* finance.* "
                "time.* vehicles.* provider.* routing.window_margin_h routing.depot_* fuel_vehicle.* carbon.* "
                "connection.*",
            ),
            Unused(self.inputs.instance or not self.inputs.streets, "no streets are used", "inputs.nodes"),
        ]


class GameScenario(TruckScenario):
    """A scenario of `truck_game`: the bilevel problem of the provider and the operator."""

    study: Literal["truck_game"] = setting("truck_game", "Study", "The study to run.")
    inputs: GameInputs
    provider: GameProvider = GameProvider()
    routing: Routing = Routing()

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(not self.inputs.streets, "no streets are used", "inputs.nodes"),
            Unused(self.provider.sets_fee, "provider.sets_fee is on", "provider.fee_per_kwh"),
            Unused(not self.assumptions, "the provider connects every port at full power", "connection.headroom"),
        ]


def smallest_routes() -> RoutesScenario:
    """Return a tiny scenario that passes through the heuristic's compiled loops."""
    routing = RoutingWithMethod(method="heuristic", iterations=1)
    return RoutesScenario(inputs=RouteInputs(customers="synthetic:2"), routing=routing)


def smallest_game() -> GameScenario:
    """Return a tiny scenario that passes through the exact method's compiled loops."""
    return GameScenario(inputs=GameInputs(customers="synthetic:2"), provider=GameProvider(max_fee_per_kwh=0.0))
