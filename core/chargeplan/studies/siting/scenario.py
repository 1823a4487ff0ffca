"""The keys of a siting scenario. Vehicles and chargers default to those of Luke et al., section III and table I."""

from typing import ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from chargeplan.behind_meter import scenario as at_one_site
from chargeplan.domain.electricity.carbon import NEW_YORK_GRID_G_PER_KWH
from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.equipment import DEFAULT_CHARGER_KW, Charger, Vehicle
from chargeplan.domain.placed_rule import PlacedRule
from chargeplan.domain.planning import CityFleetScenario
from chargeplan.domain.scenario import Solver, Unused
from chargeplan.domain.settings import AsTuple, IdOrName, NotNegativeByHour, Settings, input_file, setting, with_default
from chargeplan.domain.time import TimeGrid
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.readers.energy.options import GridMixOptions, SolarOptions
from chargeplan.readers.network.options import DemandOptions, LinkOptions, NodeOptions
from chargeplan.readers.places.options import CandidateOptions, StationOptions, ZoneOptions
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.trips.options import TripOptions
from chargeplan.streets.scenario import candidates_file, nodes_file, streets_file

# The time of a solve grows with the cube of the zones, and with each type of vehicle or charger.
MAX_ZONES = 100
MAX_VEHICLE_TYPES = 4
MAX_CHARGER_TYPES = 8
# Keeps prices and sizes within what the solvers can work with.
_MAX_AMOUNT = 1e9
# A clear day at middle latitudes, 4.8 kWh for each kW: an illustration, not any place's record.
_DEFAULT_SOLAR_OUTPUT = (0.0,) * 6 + (0.04, 0.16, 0.34, 0.52, 0.64, 0.7, 0.7, 0.64, 0.52, 0.34, 0.16, 0.04) + (0.0,) * 6
# The three vehicles that the paper compares.
PAPER_VEHICLES: dict[str, dict[str, str | float]] = {
    name: {"name": name, "battery_kwh": kwh, "kwh_per_km": use, "max_charge_kw": kw, "cost_per_day": cost}
    for name, kwh, use, kw, cost in (
        ("Dacia Spring", 27.4, 0.119, 30.0, 20.09),
        ("Nissan Leaf S", 40.0, 0.189, 150.0, 23.12),
        ("Tesla Model 3", 75.0, 0.173, 150.0, 31.55),
    )
}


class Inputs(Settings):
    """The `[inputs]` table: the files to read."""

    trips: str | None = input_file("Trips", 'A trip file, or "synthetic:N". Zones, routes and demand follow from it.')
    zones: str | None = input_file("Zones", "Shapes, or zone, lat and lon. Needed with routes and demand.")
    routes: str | None = input_file("Routes", "Origin, destination, distance_km and minutes.")
    demand: str | None = input_file("Demand", "Origin, destination, trips, and a step, hour or time.")
    stations: str | None = input_file("Existing stations", "Today's stations: the baseline, and kept if you wish.")
    solar: str | None = input_file("Solar output", "A solar series, whose mean day replaces solar.output_by_hour.")
    grid_mix: str | None = input_file("Grid mix", "Generation by fuel and time, in place of grid.g_per_kwh.")
    streets: str | None = streets_file()
    nodes: str | None = nodes_file()
    candidates: str | None = candidates_file()

    @model_validator(mode="after")
    def _has_one_source_of_demand(self) -> Self:
        if self.trips and (self.routes or self.demand):
            raise ValueError("give trips, or else zones, routes and demand, but not both")
        missing = [name for name in ("zones", "routes", "demand") if not getattr(self, name)]
        if not self.trips and missing:
            raise ValueError(f"give trips, or else zones, routes and demand (missing: {', '.join(missing)})")
        return self


class RouteOptions(LinkOptions):
    """How the routes file is read."""

    scenario_table = "read.routes"


class Read(Settings):
    """The `[read]` table: how each file is read."""

    trips: TripOptions = TripOptions()
    zones: ZoneOptions = ZoneOptions()
    routes: RouteOptions = RouteOptions()
    demand: DemandOptions = DemandOptions()
    stations: StationOptions = StationOptions()
    solar: SolarOptions = SolarOptions()
    grid_mix: GridMixOptions = GridMixOptions()
    streets: StreetOptions = StreetOptions()
    nodes: NodeOptions = NodeOptions()
    candidates: CandidateOptions = CandidateOptions()


class Siting(Settings):
    """The `[siting]` table: the method, the discretisation, and what a plan may do."""

    method: Literal["fast", "layered"] = setting(
        "fast", "Method", "fast gives whole vehicles and plugs; layered is the paper's model, slow and fractional."
    )
    level_kwh: float | None = setting(
        None, "Charge level", "Energy is counted in whole levels. Left out, one is chosen that loses little.", ge=1e-3
    )
    max_zones: int = setting(
        25, "Most zones", "Trips are grouped into this many zones.", ge=1, le=MAX_ZONES, slider=(2, 40, 1)
    )
    demand_scale: float = setting(
        1.0, "Demand", "Every count of trips is multiplied by this.", gt=0, le=1e4, slider=(0.5, 4, 0.25)
    )
    unserved_price: float | None = setting(
        None, "Penalty for an unserved trip", "Left out, every trip must be served.", ge=0, le=1e6
    )
    keep_stations: bool = setting(False, "Keep existing stations", "Their plugs are the fleet's to use, at no cost.")
    max_new_plugs: int | None = setting(None, "Most new plugs", "In each zone. Left out, there is no limit.", ge=0)
    compare_presets: bool = setting(False, "Compare the presets", "Also plan for each of the paper's three vehicles.")


class Budget(Settings):
    """The `[budget]` table: a cap on the daily cost of what is built."""

    per_day: float | None = setting(
        None, "Budget", "For new plugs, grid upgrades, solar and storage, at their daily costs.", ge=0, le=1e12
    )
    covers_vehicles: bool = setting(False, "Budget covers vehicles", "Their daily cost counts against it too.")


class Grid(Settings):
    """The `[grid]` table: each zone's connection, exports and carbon."""

    limit_kw: NotNegativeByHour | None = setting(
        None, "Grid limit", "For each zone: one number, or 24 by hour. Left out, there is none."
    )
    upgrade_per_kw_day: float | None = setting(
        None, "Price of raising the limit", "Left out, a limit cannot be raised.", ge=0, le=_MAX_AMOUNT
    )
    export_share: float = setting(0.8, "Export price", "As a share of that hour's electricity price.", ge=0, le=1)
    export_limit_kw: float = setting(100.0, "Export limit", "The most that a zone may feed in.", ge=0, le=_MAX_AMOUNT)
    carbon_price_per_t: float = setting(
        0.0, "Carbon price", "On the CO2 of electricity bought.", ge=0, le=1e6, slider=(0, 500, 25)
    )
    g_per_kwh: NotNegativeByHour = setting(
        NEW_YORK_GRID_G_PER_KWH, "Grid CO2", "One figure, or 24 by hour. The default is New York State's."
    )


class Solar(Settings):
    """The `[solar]` table: panels that a zone may build."""

    enabled: bool = setting(False, "Solar panels", "Each zone may build them where they pay.")
    cost_per_kw_day: float = setting(0.4, "Solar cost", "For a kW of rated power.", ge=0, le=_MAX_AMOUNT)
    max_kw: float = setting(500.0, "Most solar", "In each zone.", ge=0, le=_MAX_AMOUNT)
    output_by_hour: NotNegativeByHour = setting(_DEFAULT_SOLAR_OUTPUT, "Solar output", "24 shares of the rated power.")
    file_rated_kw: float | None = with_default(at_one_site.Solar, "file_rated_kw", None)


class Storage(Settings):
    """The `[storage]` table: batteries that a zone may build."""

    enabled: bool = setting(False, "Stationary storage", "Each zone may build it where it pays.")
    cost_per_kwh_day: float = setting(
        0.12, "Storage cost", "For a usable kWh, with its inverter.", ge=0, le=_MAX_AMOUNT
    )
    max_kwh: float = setting(2000.0, "Most storage", "In each zone.", ge=0, le=_MAX_AMOUNT)
    duration_h: float = setting(2.0, "Storage duration", "Its capacity over its power.", ge=0.1, le=100)
    efficiency: float = with_default(at_one_site.Storage, "efficiency", 0.88)


class VehicleToGrid(Settings):
    """The `[v2g]` table: whether vehicles may discharge to the grid."""

    enabled: bool = setting(False, "Vehicle to grid", "Plugged-in vehicles may give energy back.")
    wear_per_kwh: float = setting(
        0.04, "Battery wear", "For a kWh given back, as taken from the battery.", ge=0, le=1e6
    )


class ZoneRule(PlacedRule):
    """An entry of `[[zones]]`: what differs in one zone."""

    zone: IdOrName = setting(..., "Zone", "Its id or name. With lat and lon, it only names the rule.")
    closed: bool = setting(False, "Closed", "No charging here at all. Vehicles may still come, go and park.")
    max_new_plugs: int | None = setting(None, "Most new plugs", "In place of siting.max_new_plugs.", ge=0)
    limit_kw: NotNegativeByHour | None = setting(None, "Grid limit", "In place of grid.limit_kw.")
    upgrade_per_kw_day: float | None = setting(
        None, "Price of raising the limit", "In place of grid.upgrade_per_kw_day.", ge=0, le=_MAX_AMOUNT
    )
    demand_charge_per_kw_day: float | None = setting(
        None, "Demand charge", "In place of the tariff's.", ge=0, le=_MAX_AMOUNT
    )
    max_solar_kw: float | None = setting(None, "Most solar", "In place of solar.max_kw.", ge=0, le=_MAX_AMOUNT)
    max_storage_kwh: float | None = setting(None, "Most storage", "In place of storage.max_kwh.", ge=0, le=_MAX_AMOUNT)


class VehicleType(Vehicle):
    """An entry of `[[vehicles]]`."""

    battery_kwh: float = with_default(Vehicle, "battery_kwh", 40.0)
    soc_min: float = with_default(Vehicle, "soc_min", 0.2)
    soc_max: float = with_default(Vehicle, "soc_max", 0.8)
    kwh_per_km: float = with_default(Vehicle, "kwh_per_km", 0.189)
    max_charge_kw: float = with_default(Vehicle, "max_charge_kw", 150.0)
    cost_per_km: float = with_default(Vehicle, "cost_per_km", 0.0464)
    cost_per_day: float | None = setting(
        None, "Vehicle cost", "Left out, it is 13.49 and 0.2408 for each kWh of battery.", ge=0, le=_MAX_AMOUNT
    )
    max_count: int | None = setting(None, "Most vehicles", "Of this type. Left out, there is no limit.", ge=0)

    @property
    def is_priced(self) -> bool:
        """Whether its cost comes from a purchase price."""
        return self.price is not None and self.cost_per_day is None


class ChargerType(Charger):
    """An entry of `[[chargers]]`."""

    efficiency: float = with_default(Charger, "efficiency", 0.9)
    cost_per_day: float | None = setting(
        None, "Plug cost", "Left out, it is interpolated between the paper's four plugs.", ge=0, le=_MAX_AMOUNT
    )


PAPER_CHARGERS = tuple(ChargerType(kw=kw) for kw in DEFAULT_CHARGER_KW)


class SitingScenario(CityFleetScenario):
    """A scenario of station siting."""

    can_export: ClassVar[bool] = True
    singular_tables: ClassVar[dict[str, str]] = {"vehicle": "vehicles", "charger": "chargers"}
    own_keys: ClassVar[dict[str, str]] = {"grid.g_per_kwh": "carbon.region"}

    study: Literal["siting"] = setting("siting", "Study", "The study to run.")
    inputs: Inputs
    read: Read = Read()
    siting: Siting = Siting()
    time: TimeGrid = TimeGrid()
    travel: Travel = Travel()
    tariff: Tariff = Tariff()
    grid: Grid = Grid()
    budget: Budget = Budget()
    solar: Solar = Solar()
    storage: Storage = Storage()
    v2g: VehicleToGrid = VehicleToGrid()
    vehicles: AsTuple[VehicleType] = setting(
        (VehicleType(),), "Vehicle types", "One, or several to mix.", min_length=1, max_length=MAX_VEHICLE_TYPES
    )
    chargers: AsTuple[ChargerType] = setting(
        PAPER_CHARGERS, "Plug types", "Left out: 7.7, 16.8, 50 and 150 kW.", min_length=1, max_length=MAX_CHARGER_TYPES
    )
    zones: AsTuple[ZoneRule] = setting((), "Rules for single zones", "One for each zone that differs.")

    @field_validator("chargers")
    @classmethod
    def _differ_in_power(cls, chargers: tuple[ChargerType, ...]) -> tuple[ChargerType, ...]:
        if len({charger.kw for charger in chargers}) < len(chargers):
            raise ValueError("two have the same kw; give each its own")
        return chargers

    @field_validator("vehicles")
    @classmethod
    def _differ_in_name(cls, vehicles: tuple[VehicleType, ...]) -> tuple[VehicleType, ...]:
        if len({vehicle.name for vehicle in vehicles}) < len(vehicles):
            raise ValueError("two have the same name; give each its own")
        return vehicles

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(
                not self.solar.enabled,
                "solar.enabled is off",
                "solar.cost_* solar.max_kw solar.output_* solar.file_* zones.*.max_solar_kw",
            ),
            Unused(
                not self.storage.enabled,
                "storage.enabled is off",
                "storage.cost_* storage.max_kwh storage.duration_h storage.efficiency zones.*.max_storage_kwh",
            ),
            Unused(not self.inputs.streets, "inputs.streets is not given", "inputs.nodes"),
            Unused(not self.v2g.enabled, "v2g.enabled is off", "v2g.wear_per_kwh"),
            Unused(self.inputs.solar, "inputs.solar is given", "solar.output_by_hour"),
            Unused(self.inputs.grid_mix, "inputs.grid_mix is given", "grid.g_per_kwh carbon.*"),
            Unused(self.carbon.g_per_kwh is not None, "carbon.g_per_kwh is set", "grid.g_per_kwh"),
            Unused(
                self.tariff.export_price_per_kwh is not None, "tariff.export_price_per_kwh is set", "grid.export_share"
            ),
            Unused(not self.inputs.trips, "inputs.zones gives the zones", "siting.max_zones"),
            Unused(self.budget.per_day is None, "budget.per_day is not set", "budget.covers_vehicles"),
        ]


def smallest_scenario() -> SitingScenario:
    """Return a tiny scenario for compiling. No integer plan reaches its gap of 0, so every stage runs."""
    siting, time = Siting(max_zones=1, level_kwh=4.0), TimeGrid(step_min=60)
    return SitingScenario(inputs=Inputs(trips="synthetic:3"), siting=siting, time=time, solver=Solver(gap=0.0))
