"""The inputs of the fleet simulation.

The charging thresholds and the hexagons default to those of Ahadi et al. Unlike theirs, the default policy tops up,
chooses the quickest station and tapers the charging power.
"""

from typing import Any, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.equipment import Charger, Vehicle
from chargeplan.domain.placed_rule import PlacedRule
from chargeplan.domain.scenario import FleetScenario, Solver, Unused
from chargeplan.domain.settings import AsTuple, IdOrName, NotNegativeByHour, Settings, input_file, setting, with_default
from chargeplan.domain.time import TimeGrid
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.readers.network.options import NodeOptions, RoadOptions
from chargeplan.readers.places.options import CandidateOptions, StationOptions, ZoneOptions
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.trips.options import TripOptions
from chargeplan.streets.scenario import candidates_file, streets_file

# Each dispatch scans the available vehicles, so a run's time grows with the square of a busy fleet.
MAX_VEHICLES = 100_000
# Enough for a mixed fleet, and few enough for the page to show a form for each.
MAX_VEHICLE_TYPES = 4
# A quarter of a year. A run holds the log of all its days in memory.
MAX_DAYS = 92
# For costs and shares, which have no natural limit: it keeps their sums finite.
_MAX_AMOUNT = 1e9


class Inputs(Settings):
    """The `[inputs]` table: the study's files."""

    trips: str = input_file("Trips", 'A trip file, or "synthetic:N" for N generated trips.', required=True)
    stations: str | None = input_file("Stations", "The stations to test. Left out, they are planned.")
    zones: str | None = input_file("Zones", "They place trips that have zone ids, and the ends of a matrix.")
    links: str | None = input_file("Roads or matrix", "Origin, destination, distance and minutes, for empty drives.")
    nodes: str | None = input_file(
        "Road nodes", "Where a table's links or streets begin and end. For links, zones do too."
    )
    streets: str | None = streets_file()
    candidates: str | None = candidates_file()

    @model_validator(mode="after")
    def _has_places_for_links(self) -> Self:
        if self.links and self.streets:
            raise ValueError("links and streets both give the empty drives; leave out one of them")
        if self.links and not (self.nodes or self.zones):
            raise ValueError("links need nodes or zones, to say where they begin and end")
        if self.nodes and not (self.links or self.streets):
            raise ValueError("nodes need links or streets between them")
        return self


class Read(Settings):
    """The `[read]` table: how each file is read."""

    trips: TripOptions = TripOptions()
    zones: ZoneOptions = ZoneOptions()
    stations: StationOptions = StationOptions()
    links: RoadOptions = RoadOptions()
    nodes: NodeOptions = NodeOptions()
    streets: StreetOptions = StreetOptions()
    candidates: CandidateOptions = CandidateOptions()


class Simulation(Settings):
    """The `[simulation]` table: the requests, and the number and length of the replications."""

    requests: Literal["replayed", "drawn"] = setting(
        "replayed", "Requests", "The file's own trips, or random ones at its rates by hexagon and hour."
    )
    days: int | None = setting(
        None, "Days", "Left out: the file's days if replayed, and 7 if drawn.", ge=1, le=MAX_DAYS
    )
    runs: int = setting(5, "Runs", "Each has its own seed. Two or more give confidence intervals.", ge=1, le=200)
    warm_up_days: int = setting(
        1, "Warm-up days", "Simulated first to place and drain the fleet, uncounted.", ge=0, le=14
    )
    max_wait_min: float = setting(
        15.0, "Longest wait", "A rider who cannot be picked up by then gives up.", gt=0, le=1440, slider=(3, 30, 1)
    )
    demand_scale: float = setting(1.0, "Ordinary demand", "The file's trips are multiplied by this.", gt=0, le=1e4)
    baseline: bool = setting(True, "Baseline", "Also simulate unlimited chargers, or under stress ordinary days.")
    hexagon_resolution: int = setting(7, "Hexagon size", "H3's: at 7 they are 2.4 km across, at 8 0.9 km.", ge=4, le=9)


class Fleet(Settings):
    """The `[fleet]` table: the numbers of vehicles and chargers, and the service level that sizes an open fleet."""

    vehicles: int | None = setting(
        None, "Vehicles", "Left out, the smallest fleet that meets the target is found.", ge=1, le=MAX_VEHICLES
    )
    chargers: int | None = setting(
        None, "Chargers in all", "The stations are scaled to this number. Left out, they stay.", ge=1, le=1_000_000
    )
    target_share: float = setting(0.95, "Service target", "The share of requests picked up in time.", gt=0, le=1)
    target_wait_min: float = setting(10.0, "In time means within", "The wait that the target allows.", gt=0, le=1440)


class Dispatch(Settings):
    """The `[dispatch]` table: the policy that assigns vehicles to requests."""

    rule: Literal["first_come", "batched"] = setting(
        "first_come", "Dispatch", "The nearest vehicle for each rider in turn, or the best matching of a batch."
    )
    batch_s: float = setting(60.0, "Time between batches", "For batched dispatch.", ge=5, le=3600)
    max_pickup_km: float | None = setting(None, "Longest drive to a pickup", "Left out, the wait limits it.", gt=0)


class Charging(Settings):
    """The `[charging]` table: the charging policy and the CC-CV curve."""

    rule: Literal["fixed", "by_demand", "by_tariff", "managed"] = setting(
        "by_demand",
        "Charging rule",
        "The threshold is fixed, or higher in quiet hours, or in cheap ones. Managed, it follows a planned load.",
    )
    site_limit_kw: NotNegativeByHour | None = setting(
        None, "Limit at each site", "Its vehicles share this power: one number, or 24 by hour. Left out, there is none."
    )
    peak_kw: float | None = setting(
        None, "Limit for all sites", "The whole fleet shares this power. Left out, there is none.", gt=0, le=_MAX_AMOUNT
    )
    threshold: NotNegativeByHour = setting(
        0.3, "Fixed threshold", "A share of the usable charge: one number, or 24 by hour."
    )
    lowest_threshold: float = setting(0.2, "Lowest threshold", "In the busiest or dearest hour.", ge=0, le=1)
    highest_threshold: float = setting(0.6, "Highest threshold", "In the quietest or cheapest hour.", gt=0, le=1)
    top_up_if_free: bool = setting(
        True,
        "Top up only at free chargers",
        "Above the day's lowest threshold, idle and parked vehicles go only to a free charger. Off, as in the paper, "
        "each checks the hour's threshold after a drive, and queues.",
    )
    top_up_hours: float = setting(
        10.0, "Hours for top-ups", "No more top up at once than would charge a day's energy in this time.", gt=0, le=24
    )
    station_choice: Literal["quickest", "nearest"] = setting(
        "quickest", "Station choice", "The quickest counts the drive, the queue and the charging."
    )
    interrupt_riders: int = setting(
        1, "Riders who interrupt charging", "With this many waiting, vehicles leave stations; 0 is never.", ge=0
    )
    interrupt_above: float = setting(
        0.5, "Interrupt above", "The share of its usable charge needed to leave.", ge=0, le=1
    )
    taper_from: float = setting(0.8, "Charging slows from", "A share of the battery; 1 turns it off.", ge=0, le=1)
    taper_to: float = setting(0.25, "Power when full", "As a share of the power before it slows.", ge=0.01, le=1)

    @model_validator(mode="after")
    def _has_thresholds_in_order(self) -> Self:
        if self.lowest_threshold > self.highest_threshold:
            raise ValueError("lowest_threshold must not be above highest_threshold")
        if max(self.threshold if isinstance(self.threshold, tuple) else (self.threshold,)) > 1:
            raise ValueError("threshold is a share, so it must be at most 1")
        return self


class Idling(Settings):
    """The `[idling]` table: the relocation and parking policies."""

    relocate: bool = setting(True, "Relocate", "Spare vehicles move to the nearest hexagon that is short.")
    ahead_min: float = setting(
        10.0,
        "Demand to cover",
        "A hexagon wants vehicles for this many minutes' requests.",
        gt=0,
        le=600,
    )
    parking_spaces: int | None = setting(
        None, "Parking spaces", "In each hexagon's lot. Left out, vehicles stand wherever they are.", ge=0, le=1_000_000
    )
    cruise_min: float = setting(10.0, "Cruising", "Where the lot is full, before driving to another.", ge=0, le=1440)


class Planning(Settings):
    """The `[planning]` table: the location-allocation model and the simulation-optimisation loop."""

    penalty_per_km: float = setting(
        0.1, "Distance penalty", "For an hour of charging sent to another hexagon.", ge=0, le=1e6, slider=(0, 1, 0.05)
    )
    first_charger_factor: float = setting(2.0, "First charger", "Its cost, in further chargers.", ge=1, le=1000)
    busy_markup: float = setting(0.5, "Land markup", "The share added to costs in the busiest hexagon.", ge=0, le=100)
    max_chargers: int | None = setting(
        None, "Most chargers", "In each hexagon. Left out, any number.", ge=0, le=1_000_000
    )
    max_stations: int | None = setting(None, "Most stations", "Left out, there is no limit.", ge=1)
    peak_use: float = setting(
        0.7, "Use in the busiest hour", "The share of chargers planned to be busy.", ge=0.05, le=1
    )
    max_rounds: int = setting(4, "Most rounds", "Of siting and simulating again.", ge=1, le=50)
    tolerance: float = setting(0.1, "Settled within", "The share of demand that may move, beyond chance.", ge=0, le=2)


class Stress(Settings):
    """The `[stress]` table: conditions that the system meets without having been designed for them."""

    demand_scale: float = setting(
        1.0, "Demand under stress", "Times the ordinary demand.", gt=0, le=100, slider=(0.5, 2, 0.1)
    )
    energy_factor: float = setting(
        1.0, "Energy use under stress", "Times the ordinary use, as in frost.", ge=0.1, le=10
    )
    power_factor: float = setting(1.0, "Charging power under stress", "Times the ordinary power.", ge=0.01, le=1)
    station_out: str | None = setting(None, "Station out", 'Its id, or "largest". It is closed throughout.')

    @property
    def is_ordinary(self) -> bool:
        """Whether there is no stress at all."""
        return self == Stress()

    @property
    def in_words(self) -> str:
        """The stress, as "50% more demand and the largest station out"; nothing on ordinary days."""
        factors = {"demand": self.demand_scale, "energy use": self.energy_factor, "charging power": self.power_factor}
        parts = [
            f"{100 * abs(factor - 1):.4g}% {'more' if factor > 1 else 'less'} {name}"
            for name, factor in factors.items()
            if factor != 1
        ]
        if self.station_out is not None:
            parts.append(
                "the largest station out" if self.station_out == "largest" else f"station {self.station_out} out"
            )
        return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


class Promised(Settings):
    """The `[promised]` table: another study's figures, to compare with the simulated ones."""

    served_share: float | None = setting(None, "Promised service", "The share of trips that a plan serves.", ge=0, le=1)
    cost_per_day: float | None = setting(None, "Promised cost", "Shown beside the simulated one.")
    peak_kw: float | None = setting(None, "Promised peak", "Shown beside the simulated one.", ge=0)
    fuel_vehicles_share: float | None = setting(
        None,
        "Fuel fleet's size",
        "Of the electric fleet's, as a tested plan found it. Left out, it is estimated.",
        gt=0,
        le=10,
    )
    fuel_km_share: float | None = setting(
        None, "Fuel fleet's distance", "Of the electric fleet's, likewise. Left out, it is estimated.", gt=0, le=10
    )


class LocationSolver(Solver):
    """The `[solver]` table, whose gap is that of the location-allocation model."""

    gap: float = with_default(Solver, "gap", 0.03)


class FleetVehicle(Vehicle):
    """A vehicle type with its share of the fleet."""

    soc_min: float = with_default(Vehicle, "soc_min", 0.05)
    kwh_per_km: float = with_default(Vehicle, "kwh_per_km", 0.15)
    cost_per_day: float | None = setting(
        None, "Vehicle cost", "Left out, it is 13.49 and 0.2408 for each kWh of battery.", ge=0, le=_MAX_AMOUNT
    )
    share: float = setting(1.0, "Share of the fleet", "In proportion to the other types'.", gt=0, le=_MAX_AMOUNT)


class StationCharger(Charger):
    """The charger of sited stations. Its efficiency, and any stated cost, also hold for given ones."""

    cost_per_day: float | None = setting(
        None,
        "Charger cost",
        "For any but a planned station's first. Left out, it follows the power.",
        ge=0,
        le=_MAX_AMOUNT,
    )


class HexagonRule(PlacedRule):
    """An entry of `[[zones]]`: one zone's own limits and land cost."""

    zone: str = setting(..., "Hexagon", "Its H3 id, as in the zones table. With lat and lon, it only names the rule.")
    max_chargers: int | None = setting(None, "Most chargers", "In place of planning.max_chargers.", ge=0, le=1_000_000)
    cost_factor: float | None = setting(None, "Cost factor", "In place of 1 and the land markup.", ge=0, le=1e6)
    parking_spaces: int | None = setting(None, "Parking spaces", "In place of idling's.", ge=0, le=1_000_000)


class SiteRule(Settings):
    """An entry of `[[sites]]`: the plan and the connection of the stations in one place."""

    station_id: IdOrName = setting(..., "Station", "Any of those in that place.")
    planned_kw: NotNegativeByHour = setting(0.0, "Planned load", "For managed charging: one number, or 24 by hour.")
    limit_kw: NotNegativeByHour | None = setting(None, "Site's limit", "In place of charging.site_limit_kw.")
    existing_kw: float | None = setting(
        None, "Connected today", "In place of connection.spare_kw.", ge=0, le=_MAX_AMOUNT
    )
    price_per_kw: float | None = setting(
        None, "Site's connection price", "In place of connection's, with any transformer.", ge=0
    )


class SimulationScenario(FleetScenario):
    """A scenario of the fleet simulation."""

    singular_tables: ClassVar[dict[str, str]] = {"vehicle": "vehicles"}
    # An installed price already includes the site's share.
    assumed_defaults: ClassVar[dict[str, Any]] = {"planning.first_charger_factor": 1.0, "planning.busy_markup": 0.0}

    study: Literal["simulation"] = setting("simulation", "Study", "The study to run.")
    solver: LocationSolver = LocationSolver()
    inputs: Inputs
    read: Read = Read()
    simulation: Simulation = Simulation()
    fleet: Fleet = Fleet()
    charger: StationCharger = StationCharger()
    dispatch: Dispatch = Dispatch()
    charging: Charging = Charging()
    idling: Idling = Idling()
    planning: Planning = Planning()
    stress: Stress = Stress()
    promised: Promised = Promised()
    travel: Travel = Travel()
    tariff: Tariff = Tariff()
    time: TimeGrid = TimeGrid()
    vehicles: AsTuple[FleetVehicle] = setting(
        (FleetVehicle(),), "Vehicle types", "One, or several to mix.", min_length=1, max_length=MAX_VEHICLE_TYPES
    )
    zones: AsTuple[HexagonRule] = setting((), "Rules for single hexagons", "One for each that differs.")
    sites: AsTuple[SiteRule] = setting((), "Plans for single sites", "One for each that has a planned load or a limit.")

    @field_validator("zones")
    @classmethod
    def _name_each_once(cls, rules: tuple[HexagonRule, ...]) -> tuple[HexagonRule, ...]:
        if len({rule.place or rule.zone for rule in rules}) < len(rules):
            raise ValueError("two name the same hexagon; merge them")
        return rules

    def conditions(self) -> str:
        """Return the stress in words."""
        return self.stress.in_words

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        is_fixed, is_managed = self.charging.rule == "fixed", self.charging.rule == "managed"
        return [
            *super().unused(),
            Unused(self.dispatch.rule != "batched", "dispatch.rule is not batched", "dispatch.batch_s"),
            Unused(is_fixed, "charging.rule is fixed", "charging.lowest_threshold charging.highest_threshold"),
            Unused(is_managed, "charging.rule is managed", "charging.top_up_* charging.station_choice"),
            Unused(not is_managed, "charging.rule is not managed", "sites.*.planned_kw"),
            Unused(not is_fixed, "charging.rule is not fixed", "charging.threshold"),
            Unused(
                self.inputs.stations,
                "inputs.stations is given",
                "inputs.candidates charger.kw planning.penalty_per_km planning.max_stations planning.peak_use "
                "planning.max_rounds planning.tolerance",
            ),
        ]


def smallest_scenario() -> SimulationScenario:
    """Return a tiny scenario that passes through every compiled loop."""
    return SimulationScenario(
        inputs=Inputs(trips="synthetic:3"), simulation=Simulation(runs=1), fleet=Fleet(vehicles=1)
    )
