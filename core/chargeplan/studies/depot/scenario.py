"""The inputs of the depot study. Its default vehicle is the bus of the preset."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from chargeplan.behind_meter.scenario import SiteScenario, Storage, solar_file
from chargeplan.business.assumptions import Powers
from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.equipment import Charger, Vehicle
from chargeplan.domain.planning import Rollout
from chargeplan.domain.scenario import FleetScenario, Preset, Unused
from chargeplan.domain.settings import IdOrName, NotNegativeByHour, Settings, input_file, setting, with_default
from chargeplan.domain.time import TimeGrid
from chargeplan.readers.depot.options import DutyOptions, GtfsOptions
from chargeplan.readers.energy.options import SeriesOptions, SolarOptions
from chargeplan.readers.network.options import NodeOptions
from chargeplan.readers.options import Day
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.streets.scenario import nodes_file, streets_file

# Far beyond any real depot, so that only a slip is refused.
_MAX_AMOUNT = 1e6
_MAX_OTHER_POWERS = 7

Weather = Literal["mild", "cold", "aged", "cold_and_aged"]
Routes = Annotated[tuple[IdOrName, ...], BeforeValidator(lambda ids: tuple(ids) if isinstance(ids, list) else ids)]


class Inputs(Settings):
    """The `[inputs]` table: the study's files."""

    duties: str | None = input_file("Duties", 'When vehicles leave and return, or "synthetic:N" for a day of N buses.')
    gtfs: str | None = input_file("Timetable", "A GTFS feed, from which duties are built if none are given.")
    load: str | None = input_file("Building's load", "What else is on the meter, in place of grid.base_load_kw.")
    solar: str | None = solar_file()
    streets: str | None = streets_file()
    nodes: str | None = nodes_file()

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not (self.duties or self.gtfs):
            raise ValueError("give duties, a table of them, or gtfs, a timetable")
        return self


class LoadOptions(SeriesOptions):
    """How the building's load is read."""

    scenario_table = "read.load"


class Read(Settings):
    """The `[read]` table: how each file is read."""

    duties: DutyOptions = DutyOptions()
    gtfs: GtfsOptions = GtfsOptions()
    load: LoadOptions = LoadOptions()
    solar: SolarOptions = SolarOptions()
    streets: StreetOptions = StreetOptions()
    nodes: NodeOptions = NodeOptions()


class Depot(Settings):
    """The `[depot]` table: which work is planned, and how the yard is run."""

    date: Day | None = setting(None, "Service day", "Of the timetable. Left out, its busiest weekday.")
    routes: Routes = setting((), "Routes", "The timetable's, by id or short name. Left out, all bus routes.")
    lat: float | None = setting(
        None, "Depot's latitude", "Left out, it is at the terminus nearest to all the others.", ge=-90, le=90
    )
    lon: float | None = setting(None, "Depot's longitude", "With its latitude.", ge=-180, le=180)
    layover_min: float = setting(
        3.0, "Layover", "The least between two trips, unless the timetable's own block joins them.", ge=0, le=240
    )
    keep_vehicles: bool = setting(
        False, "Keep the file's vehicles", "Each duty stays with its vehicle, and each trip in its block."
    )
    turnaround_min: float = setting(
        0.0, "Turnaround", "The least stay at the depot; for a timetable, at least two moves.", ge=0, le=720
    )
    chargers: int | None = setting(None, "Chargers", "Left out, the number that costs least.", ge=1, le=100_000)
    spare_chargers: int = setting(0, "Spare chargers", "Built beside those that are chosen.", ge=0, le=1000)
    move_min: float = setting(
        5.0, "Time to move a vehicle", "Onto a charger or off it, which stands idle meanwhile.", ge=0, le=120
    )
    move_cost: float = setting(2.0, "Cost of moving a vehicle", "The wage for one move.", ge=0, le=_MAX_AMOUNT)
    days_per_year: int | None = setting(
        None,
        "Working days a year",
        "For under a week of duties. Left out, as the timetable's week, or 365.",
        ge=1,
        le=365,
    )

    @model_validator(mode="after")
    def _has_whole_position(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither")
        return self


class Margins(Settings):
    """The `[margins]` table: the bad days that the plan is sized for, or tested on."""

    plan_for: Weather = setting(
        "mild", "Size the plan for", "Mild or cold weather, with a new or an aged battery. The bill is for mild days."
    )
    cold_factor: float = setting(
        1.3, "Energy use in the cold", "Times that in mild weather.", ge=1, le=5, slider=(1, 2, 0.05)
    )
    aged_share: float = setting(0.8, "Aged battery", "The share of its capacity that is left.", ge=0.1, le=1)
    late_min: float = setting(30.0, "Late return", "By which every vehicle is tested.", ge=0, le=720)

    def factors(self, weather: Weather) -> tuple[float, float]:
        """Return the factors on the energy use and on the battery's capacity."""
        return self.cold_factor if "cold" in weather else 1.0, self.aged_share if "aged" in weather else 1.0


class DepotVehicle(Vehicle):
    """The `[vehicle]` table."""

    name: str = with_default(Vehicle, "name", "Electric city bus")
    battery_kwh: float = setting(450.0, "Battery", "Its full capacity.", ge=1, le=_MAX_AMOUNT, slider=(50, 800, 10))
    soc_max: float = with_default(Vehicle, "soc_max", 1.0)
    kwh_per_km: float = setting(1.47, "Energy use", "From the battery, in mild weather.", gt=0, le=100)
    max_charge_kw: float = setting(
        _MAX_AMOUNT, "Fastest charging", "The most that it takes from a charger.", ge=0.1, le=_MAX_AMOUNT
    )


class DepotCharger(Charger):
    """The `[charger]` table. All of a depot's chargers are alike."""

    kw: float = setting(
        150.0, "Charger power", "What one draws from the grid.", ge=0.1, le=_MAX_AMOUNT, slider=(10, 350, 10)
    )
    other_kw: Powers = setting(
        (), "Other powers", "The plan takes one of these if it costs less.", max_length=_MAX_OTHER_POWERS
    )

    @property
    def powers(self) -> list[float]:
        """The powers to choose from, the highest first."""
        return sorted({self.kw, *self.other_kw}, reverse=True)


class Grid(Settings):
    """The `[grid]` table: the site's connection, and what else draws on it."""

    limit_kw: float | None = setting(
        None, "Connection's limit", "For chargers and building together, as a mean over a step.", gt=0, le=1e9
    )
    base_load_kw: NotNegativeByHour = setting(0.0, "Building's load", "One number, or 24 by hour.")


class EmptyDrives(Settings):
    """The `[travel]` table. A timetable says little of how an empty bus drives, so nothing is fitted to it."""

    speed_kmh: float = setting(30.0, "Empty-drive speed", "Speed on the road.", ge=0.1, le=1000)
    detour_factor: float | None = setting(
        None, "Detour factor", "Left out: 1.3 on the straight line, and 1 on the streets' shortest path.", ge=1, le=10
    )


class DepotScenario(SiteScenario, FleetScenario):
    """A scenario of the depot study."""

    preset: ClassVar[Preset] = "bus"
    # A stated power is not swapped for one of the assumptions' others.
    own_keys: ClassVar[dict[str, str]] = {"charger.kw": "charger.other_kw"}
    alternatives: ClassVar[dict[str, str]] = own_keys

    study: Literal["depot"] = setting("depot", "Study", "The study to run.")
    inputs: Inputs
    read: Read = Read()
    depot: Depot = Depot()
    margins: Margins = Margins()
    vehicle: DepotVehicle = DepotVehicle()
    charger: DepotCharger = DepotCharger()
    grid: Grid = Grid()
    travel: EmptyDrives = EmptyDrives()
    tariff: Tariff = Tariff()
    time: TimeGrid = TimeGrid()
    rollout: Rollout = Rollout()

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        timetable_keys = (
            "inputs.gtfs inputs.streets depot.date depot.routes depot.lat depot.lon depot.layover_min travel.*"
        )
        return [
            *super().unused(),
            Unused(self.inputs.duties, "inputs.duties is given", timetable_keys),
            Unused(not self.inputs.streets, "inputs.streets is not given", "inputs.nodes"),
            Unused(self.inputs.load, "inputs.load is given", "grid.base_load_kw"),
            Unused(self.depot.chargers, "depot.chargers is set", "depot.spare_chargers"),
            Unused(not self.assumptions, "assumptions is not set", "rollout.*"),
            Unused(
                self.grid.limit_kw,
                "grid.limit_kw is the connection, and the plan stays within it",
                "connection.spare_kw connection.price_per_kw connection.transformer_* connection.life_years",
            ),
        ]


def smallest_scenario() -> DepotScenario:
    """Return a tiny scenario that passes through every compiled loop."""
    return DepotScenario(
        inputs=Inputs(duties="synthetic:4"),
        depot=Depot(chargers=2),
        storage=Storage(enabled=True),
        time=TimeGrid(step_min=60),
    )
