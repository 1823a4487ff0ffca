"""The inputs of the charging schedules. The car is the CE 295 report's, where that gives a value."""

from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from chargeplan.domain.electricity.tariff import TARIFF_PRESETS, Tariff
from chargeplan.domain.equipment import Charger, Vehicle
from chargeplan.domain.scenario import FleetScenario, Unused
from chargeplan.domain.settings import ByHour, Settings, input_file, setting, with_default
from chargeplan.domain.time import TimeGrid
from chargeplan.domain.travel.straight_line import DEFAULT_DETOUR, Travel
from chargeplan.readers.network.options import NodeOptions
from chargeplan.readers.options import TimedOptions
from chargeplan.readers.places.options import CandidateOptions, StationOptions
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.streets.scenario import candidates_file, nodes_file, streets_file

_MAX_VALUE = 1e6  # for keys without a natural limit: far beyond any real value, but finite


class Inputs(Settings):
    """The `[inputs]` table: the study's files."""

    traces: str = input_file(
        "GPS traces", 'A file, zip or folder, or "synthetic:N" for five days of N generated taxis.', required=True
    )
    stations: str | None = input_file("Stations", "Left out, they are placed where the vehicles stand idle most.")
    streets: str | None = streets_file()
    nodes: str | None = nodes_file()
    candidates: str | None = candidates_file()


class TraceOptions(TimedOptions):
    """How the traces are read."""

    scenario_table = "read.traces"


class Read(Settings):
    """The `[read]` table: options for each file."""

    traces: TraceOptions = TraceOptions()
    stations: StationOptions = StationOptions()
    streets: StreetOptions = StreetOptions()
    nodes: NodeOptions = NodeOptions()
    candidates: CandidateOptions = CandidateOptions()


class Cleaning(Settings):
    """The `[cleaning]` table: which fixes and gaps are implausible."""

    max_speed_kmh: float = setting(
        160.0, "Highest speed", "Fixes that cannot be reached at this speed are dropped.", ge=10, le=1000
    )
    longest_gap_min: float = setting(
        10.0, "Longest gap", "In a longer one, the vehicle drives the direct way and otherwise stands.", ge=1, le=1440
    )


class TracedVehicle(Vehicle):
    """The `[vehicle]` table. Its energy use may be left to the dynamics."""

    name: str = with_default(Vehicle, "name", "saloon")
    battery_kwh: float = setting(60.0, "Battery", "The battery's full capacity.", ge=1, le=5000, slider=(20, 150, 5))
    soc_min: float = with_default(Vehicle, "soc_min", 0.2)
    soc_max: float = with_default(Vehicle, "soc_max", 0.9)
    kwh_per_km: float | None = setting(  # type: ignore[assignment]
        None, "Energy use", "Left out, it follows from the trace and the dynamics.", gt=0, le=100
    )
    kwh_per_km_per_battery_kwh: float = with_default(Vehicle, "kwh_per_km_per_battery_kwh", 0.0)
    cost_per_day: float | None = setting(
        None, "Vehicle cost", "Left out, it is 13.49 and 0.2408 for each kWh of battery.", ge=0, le=_MAX_VALUE
    )


class Dynamics(Settings):
    """The `[dynamics]` table: the parameters of the longitudinal vehicle model."""

    mass_kg: float = setting(1750.0, "Mass in kg", "With its load, but without the battery.", gt=0, le=_MAX_VALUE)
    battery_density: float = setting(6.0, "Battery mass", "In kg for each kWh.", ge=0, le=100)
    drag_coefficient: float = setting(0.23, "Drag coefficient", "Of the body.", ge=0, le=3)
    frontal_area_m2: float = setting(2.3, "Frontal area in m²", "Of the body.", ge=0, le=30)
    rolling_resistance: float = setting(0.01, "Rolling resistance", "As a share of the weight.", ge=0, le=0.3)
    drive_efficiency: float = setting(0.85, "Drive efficiency", "From the battery to the wheels.", ge=0.1, le=1)
    regeneration: float = setting(0.6, "Regeneration", "The share of braking energy that is won back.", ge=0, le=1)
    auxiliary_kw: float = setting(
        0.7, "Heating, cooling and electronics", "Drawn unless parked.", ge=0, le=100, slider=(0, 5, 0.1)
    )
    stop_and_go: float = setting(
        1.0, "Stop-and-go correction", "For braking and corners between sparse fixes. 0 turns it off.", ge=0, le=5
    )


class PlacedCharger(Charger):
    """The `[charger]` table. Listed stations have their own power, but share its efficiency."""

    kw: float = setting(
        50.0,
        "Charger power",
        "At stations that the study places or suggests.",
        ge=0.1,
        le=_MAX_VALUE,
        slider=(5, 175, 5),
    )
    cost_per_day: float | None = setting(
        None, "Charger cost", "For one at a placed station. Left out, it follows the power.", ge=0, le=_MAX_VALUE
    )


class Stations(Settings):
    """The `[stations]` table: how many are placed, and how many candidates for one more are tried."""

    placed: int = setting(6, "Stations to place", "Without a station list.", ge=1, le=1000, slider=(1, 20, 1))
    candidates: int = setting(6, "Places to try", "For one more station. 0 turns the search off.", ge=0, le=100)


class Schedule(Settings):
    """The `[schedule]` table: the objective and the constraints of a day."""

    objective: Literal["total", "report"] = setting(
        "total", "Objective", "All costs; or the report's: electricity alone, charged anywhere, with no final charge."
    )
    least_stop_min: float = setting(
        10.0, "Shortest stop", "The least time plugged in.", ge=0, le=240, slider=(0, 60, 5)
    )
    start_soc: float | None = setting(
        None, "Charge at midnight", "Left out, each vehicle gets the level that covers most of its days.", ge=0, le=1
    )
    needed_share: float = setting(
        1.0, "Days that must work", "The share of its days that a vehicle must cover to count as electric.", gt=0, le=1
    )


class Costs(Settings):
    """The `[costs]` table: the objective's terms besides electricity."""

    per_stop: float = setting(
        1.0, "Cost of a stop", "A session fee, and the bother.", ge=0, le=_MAX_VALUE, slider=(0, 10, 0.5)
    )
    fares_per_h: float = setting(
        40.0,
        "Fares",
        "Taken in an hour with a rider. A stop on duty loses some.",
        ge=0,
        le=_MAX_VALUE,
        slider=(0, 100, 5),
    )
    wear_per_kwh: float = setting(0.03, "Battery wear", "For each kWh charged slowly.", ge=0, le=_MAX_VALUE)
    fast_wear: float = setting(
        0.5, "Wear of fast charging", "The share added at a charger that fills the battery in an hour.", ge=0, le=100
    )


class Comparison(Settings):
    """The `[comparison]` table: the policies that the optimum is compared with."""

    threshold_soc: float = setting(0.5, "Threshold", "The baseline goes to charge below this share.", ge=0, le=1)
    night_from_h: int = setting(22, "Night begins", "For charging overnight only.", ge=0, le=23)
    night_until_h: int = setting(6, "Night ends", "For charging overnight only.", ge=0, le=23)
    others: bool = setting(True, "Further comparisons", "Overnight only, the learned rule and other battery sizes.")

    @model_validator(mode="after")
    def _has_a_night(self) -> Self:
        if self.night_from_h == self.night_until_h:
            raise ValueError("night_from_h and night_until_h must differ")
        return self


class Detours(Travel):
    """The `[travel]` table: the deadheads to and from stations, and the drives within gaps."""

    speed_kmh: float | None = setting(
        None, "Speed to a station", "Left out, it is the traces' median while moving.", ge=0.1, le=1000
    )
    detour_factor: float = setting(DEFAULT_DETOUR, "Detour factor", "Road over straight-line distance.", ge=1, le=10)
    street_detour_factor: float = setting(
        1.0, "Detour factor on streets", "A drive to or from a station over its shortest path.", ge=1, le=10
    )


class TimeOfUse(Tariff):
    """The `[tariff]` table, with time-of-use prices by default."""

    price_per_kwh: ByHour = with_default(
        Tariff, "price_per_kwh", TARIFF_PRESETS["Cheap nights, dear evenings"]["price_per_kwh"]
    )


class Minutes(TimeGrid):
    """The `[time]` table, with steps of a minute by default."""

    step_min: int = setting(1, "Time step", "Of the schedule. A step with any fare in it is not free.", ge=1, le=60)


class VehicleScheduleScenario(FleetScenario):
    """A scenario of the charging schedules."""

    own_keys: ClassVar[dict[str, str]] = {
        f"dynamics.{name}": "vehicle.kwh_per_km" for name in Dynamics.model_fields if name != "stop_and_go"
    }
    # The battery is paid for in the vehicle's price.
    assumed_defaults: ClassVar[dict[str, Any]] = {"costs.wear_per_kwh": 0.0}

    study: Literal["vehicle_schedule"] = setting("vehicle_schedule", "Study", "The study to run.")
    inputs: Inputs
    read: Read = Read()
    cleaning: Cleaning = Cleaning()
    vehicle: TracedVehicle = TracedVehicle()
    dynamics: Dynamics = Dynamics()
    charger: PlacedCharger = PlacedCharger()
    stations: Stations = Stations()
    schedule: Schedule = Schedule()
    costs: Costs = Costs()
    comparison: Comparison = Comparison()
    travel: Detours = Detours()
    tariff: TimeOfUse = TimeOfUse()
    time: Minutes = Minutes()

    @model_validator(mode="after")
    def _starts_within_limits(self) -> Self:
        start, vehicle = self.schedule.start_soc, self.vehicle
        if start is not None and not vehicle.soc_min <= start <= vehicle.soc_max:
            raise ValueError(
                f"schedule.start_soc ({start:g}) must lie from vehicle.soc_min ({vehicle.soc_min:g}) "
                f"to vehicle.soc_max ({vehicle.soc_max:g})"
            )
        return self

    @property
    def as_in_report(self) -> bool:
        """Whether the report's own model is solved: electricity alone, charged anywhere, with no final charge."""
        return self.schedule.objective == "report"

    @property
    def weighs_demand(self) -> bool:
        """Whether demand charges are part of the objective. Otherwise they are only tallied beside it."""
        return bool(self.tariff.file or self.assumptions) and not self.as_in_report

    @property
    def places_chargers(self) -> bool:
        """Whether the vehicles charge at stations that the study places."""
        return not (self.inputs.stations or self.as_in_report)

    @property
    def sites_stations(self) -> bool:
        """Whether the study places stations, or tries places for one more."""
        return self.places_chargers or (self.stations.candidates > 0 and not self.as_in_report)

    @property
    def uses_streets(self) -> bool:
        """Whether the deadheads are on streets. The report's model has none."""
        return bool(self.inputs.streets) and not self.as_in_report

    @property
    def buys_chargers(self) -> bool:
        """Whether the plan tries to do with few chargers, as the business case pays for those that are placed."""
        return bool(self.assumptions) and self.places_chargers

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(self.inputs.stations, "inputs.stations is given", "stations.placed connection.*"),
            Unused(
                self.as_in_report,
                "schedule.objective lets vehicles charge anywhere",
                "connection.* inputs.streets inputs.candidates",
            ),
            Unused(not self.uses_streets, "no streets are used", "inputs.nodes travel.street_detour_factor"),
            Unused(not self.sites_stations, "no station is placed or tried", "inputs.candidates"),
        ]


def smallest_scenario() -> VehicleScheduleScenario:
    """Return a tiny scenario whose run compiles the study's loops."""
    return VehicleScheduleScenario(
        inputs=Inputs(traces="synthetic:1"), stations=Stations(candidates=0), time=Minutes(step_min=15)
    )
