"""The inputs of fleet sizing. Defaults follow Zeng's dissertation, chapter 5; the docs list the others."""

from typing import Any, ClassVar, Literal

from chargeplan.domain.electricity.carbon import NEW_YORK_GRID_G_PER_KWH
from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.equipment import Charger, Vehicle
from chargeplan.domain.planning import CityFleetScenario
from chargeplan.domain.scenario import Unused
from chargeplan.domain.settings import NotNegativeByHour, Settings, input_file, setting
from chargeplan.domain.time import TimeGrid
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.readers.energy.options import GridMixOptions
from chargeplan.readers.network.options import NodeOptions
from chargeplan.readers.places.options import CandidateOptions, StationOptions, ZoneOptions
from chargeplan.readers.streets.options import StreetOptions
from chargeplan.readers.trips.options import TripOptions
from chargeplan.streets.scenario import candidates_file, nodes_file, streets_file


class Inputs(Settings):
    """The files that the study reads."""

    trips: str = input_file("Trips", 'A trip file, or "synthetic:N" for N generated trips.', required=True)
    stations: str | None = input_file(
        "Existing stations", "Stations to keep: a register, or lat, lon, chargers and kw."
    )
    grid_mix: str | None = input_file("Grid mix", "Generation by fuel and time, in place of the CO2 figures.")
    zones: str | None = input_file("Zones", "Drawn on the map. They also place trips that have zone ids.")
    streets: str | None = streets_file()
    nodes: str | None = nodes_file()
    candidates: str | None = candidates_file()


class Read(Settings):
    """How each file is read."""

    trips: TripOptions = TripOptions()
    zones: ZoneOptions = ZoneOptions()
    stations: StationOptions = StationOptions()
    grid_mix: GridMixOptions = GridMixOptions()
    streets: StreetOptions = StreetOptions()
    nodes: NodeOptions = NodeOptions()
    candidates: CandidateOptions = CandidateOptions()


class Fleet(Settings):
    """The fleet's fuel, and the connection times of the shareability network (the paper's stages 1 and 2)."""

    electric: bool = setting(True, "Electric fleet", "Off, the fleet burns petrol and its range is unlimited.")
    max_gap_min: float = setting(
        15.0,
        "Longest wait between trips",
        "From a drop-off to the next pickup, the empty drive included.",
        ge=0,
        le=10080,
        slider=(0, 60, 1),
    )
    rest_gap_min: float = setting(
        600.0,
        "Further time to rest",
        "How much longer a vehicle may park or charge between trips; 0 turns resting off.",
        ge=0,
        le=10080,
        slider=(0, 900, 30),
    )
    day_starts_h: int = setting(0, "Day starts at", "The hour at which a file is cut into days.", ge=0, le=23)
    least_empty_up_to: int = setting(
        50_000,
        "Least empty driving up to",
        "Trips a day. A larger day gets a quicker search, which leaves more empty driving.",
        ge=0,
        le=10**8,
    )


class Charging(Settings):
    """When vehicles charge."""

    long_gap_min: float = setting(30.0, "Long gap", "A gap of this length is used to top up.", ge=0)
    top_up_below: float = setting(
        0.7, "Top up below", "Only a vehicle under this share of its usable charge tops up.", ge=0, le=1
    )
    shortest_stop_min: float = setting(
        10.0, "Shortest stop", "A gap must leave this long at the station to be used for charging.", ge=0
    )
    stagger: bool = setting(
        True, "Stagger charging", "Parked vehicles wait for a quiet, cheap slot. Off, they plug in at once."
    )


class Stations(Settings):
    """The targets for siting stations and for sizing them (5.2)."""

    mean_drive_km: float = setting(
        1.6, "Mean drive to a station", "The target for the mean.", ge=0.05, le=1000, slider=(0.4, 8, 0.2)
    )
    p95_drive_km: float = setting(
        3.2,
        "95% of drives within",
        "The target for the 95th percentile of drives to a station.",
        ge=0.05,
        le=1000,
        slider=(0.8, 16, 0.4),
    )
    service_level: float = setting(
        0.8,
        "Chance of a free charger",
        "In a station's busiest hour, if vehicles arrived at random.",
        ge=0.5,
        lt=1,
        slider=(0.5, 0.99, 0.01),
    )
    slowest_existing_kw: float = setting(
        25.0, "Slowest existing station", "One slower than both this and the new chargers is not used.", ge=0
    )


class Costs(Settings):
    """The prices and lives in the total cost (5.6), from the paper's table 5.1 where it has them."""

    discount_rate: float = setting(0.06, "Discount rate", "A share a year.", ge=0, le=1)
    life_years: float = setting(
        20.0, "Life", "Of vehicles and stations, and the longest that a battery lasts.", ge=0.1, le=100
    )
    vehicle_price: float = setting(20_000.0, "Vehicle price", "Without battery and automation.", ge=0)
    automation_price: float = setting(10_000.0, "Automation price", "For each vehicle.", ge=0)
    battery_price_per_kwh: float = setting(140.0, "Battery price", "After any fleet discount.", ge=0)
    battery_cycles: float = setting(1700.0, "Battery life", "Full cycles until it is replaced.", ge=1)
    charger_price_per_kw: float = setting(700.0, "Charger price", "Bought and installed.", ge=0)
    charger_upkeep_per_kw_year: float = setting(15.0, "Charger upkeep", "Also paid on existing chargers.", ge=0)
    station_price: float = setting(10_000.0, "Station price", "For each new site.", ge=0)
    petrol_per_km: float = setting(0.09, "Petrol cost", "For the petrol fleet that is compared.", ge=0)


class Traffic(Settings):
    """Today's traffic, and how speed responds to it."""

    empty_share_today: float = setting(
        0.545, "Empty driving today", "The share of today's fleet's distance without a rider.", ge=0, le=0.95
    )
    fleet_share: float = setting(
        0.286, "Fleet's share of traffic", "Of all distance driven in its area today.", ge=0.0001, le=0.95
    )
    speed_elasticity: float = setting(
        0.31, "Speed response", "Percent of speed gained for each percent less traffic.", ge=0, le=2
    )
    area_km_per_year: float | None = setting(
        None, "All traffic", "Distance that gains from the speed. Left out, it follows from the share.", gt=0
    )
    time_value_per_h: float = setting(7.3, "Value of time", "For an hour saved in traffic.", ge=0)


class Emissions(Settings):
    """The emission factors, and the terms of the health cost (5.9)."""

    grid_g_per_kwh: NotNegativeByHour = setting(
        NEW_YORK_GRID_G_PER_KWH, "Grid CO2", "One figure, or 24 by hour. The default is New York State's."
    )
    petrol_g_per_km: float = setting(250.0, "Petrol CO2", "From the tailpipe.", ge=0)
    wear_pm25_mg_per_km: float = setting(15.0, "PM2.5 from wear", "Brakes, tyres and road, for any car.", ge=0)
    tailpipe_pm25_mg_per_km: float = setting(1.86, "PM2.5 from the tailpipe", "For a petrol car.", ge=0)
    intake_ppm: float = setting(48.0, "Share inhaled", "Of the PM2.5 that is emitted.", ge=0, le=1e6)
    life_years_per_kg: float = setting(290.0, "Harm", "Healthy life years lost for a kg inhaled.", ge=0)
    life_value_scale: float = setting(
        7.75e6, "Value of a life, scale", "Of the Weibull distribution of a statistical life's value.", ge=0
    )
    life_value_shape: float = setting(1.51, "Value of a life, shape", "Of the same distribution.", ge=0.1)
    remaining_life_years: float = setting(40.0, "Remaining life", "Turns a life's value into a year's.", ge=1)


class FleetSizeScenario(CityFleetScenario):
    """Everything that defines a run of fleet sizing."""

    own_keys: ClassVar[dict[str, str]] = {
        "costs.discount_rate": "finance.discount_rate",
        "costs.life_years": "vehicle.life_years charger.life_years fuel_vehicle.life_years",
        "costs.vehicle_price": "vehicle.price",
        "costs.battery_price_per_kwh": "vehicle.price",
        "costs.battery_cycles": "vehicle.price",
        "costs.charger_price_per_kw": "charger.price",
        "emissions.grid_g_per_kwh": "carbon.g_per_kwh carbon.region",
    }
    assumed_defaults: ClassVar[dict[str, Any]] = {
        "costs.automation_price": 0.0,
        "costs.charger_upkeep_per_kw_year": 0.0,
        "costs.station_price": 0.0,
        # These describe New York's taxis, and no other fleet may inherit them.
        "traffic.empty_share_today": 0.0,
        "traffic.speed_elasticity": 0.0,
    }

    study: Literal["fleet_size"] = setting("fleet_size", "Study", "The study to run.")
    inputs: Inputs
    read: Read = Read()
    travel: Travel = Travel()
    fleet: Fleet = Fleet()
    vehicle: Vehicle = Vehicle()
    charger: Charger = Charger()
    charging: Charging = Charging()
    stations: Stations = Stations()
    tariff: Tariff = Tariff()
    time: TimeGrid = TimeGrid()
    costs: Costs = Costs()
    traffic: Traffic = Traffic()
    emissions: Emissions = Emissions()

    @property
    def own_discount_rate(self) -> float:
        """The rate that holds if `finance.discount_rate` is left out."""
        return self.costs.discount_rate

    @property
    def is_battery_priced_apart(self) -> bool:
        """Whether batteries are paid for by their wear (5.5), as in the paper, and not in the vehicle's price."""
        return self.vehicle.price is None and not (self.assumptions and self.vehicle.cost_per_day is not None)

    @property
    def longest_gap_min(self) -> float:
        """The longest connection time between two trips: the wait and the rest together."""
        return self.fleet.max_gap_min + self.fleet.rest_gap_min

    @property
    def charging_kw(self) -> float:
        """The most that a vehicle draws, also at a faster existing station, so that the C-rate holds everywhere."""
        return min(self.charger.kw, self.vehicle.max_charge_kw)

    @property
    def c_rate(self) -> float:
        """The charging power over the battery's capacity, per hour."""
        return self.charging_kw / self.vehicle.battery_kwh

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        own_prices = not self.assumptions
        return [
            *super().unused(),
            Unused(
                not self.fleet.electric,
                "fleet.electric is off",
                "tariff.* charger.* charging.* stations.* vehicle.battery_kwh vehicle.soc_* vehicle.max_charge_kw",
            ),
            Unused(not self.fleet.electric, "fleet.electric is off", "inputs.candidates"),
            Unused(not self.inputs.streets, "inputs.streets is not given", "inputs.nodes"),
            Unused(self.inputs.grid_mix, "inputs.grid_mix is given", "emissions.grid_g_per_kwh carbon.*"),
            Unused(self.carbon.region, "carbon.region is set", "emissions.grid_g_per_kwh"),
            Unused(self.carbon.g_per_kwh is not None, "carbon.g_per_kwh is set", "emissions.grid_g_per_kwh"),
            Unused(self.assumptions, "assumptions is set", "costs.petrol_per_km emissions.petrol_g_per_km"),
            # With assumptions, a fleet on fuel is described by `[fuel_vehicle]` alone, and has no cash flow.
            Unused(
                self.assumptions and not self.fleet.electric,
                "fleet.electric is off",
                "vehicle.cost_per_* vehicle.*price* vehicle.upkeep_per_year vehicle.resale_share vehicle.incentive "
                "vehicle.battery_life_years finance.years finance.*_growth carbon.*",
            ),
            Unused(self.is_battery_priced_apart, "vehicle.price is not set", "vehicle.battery_life_years"),
            Unused(own_prices and self.vehicle.price is not None, "vehicle.price is set", "costs.automation_price"),
            Unused(
                own_prices and self.charger.price is not None,
                "charger.price is set",
                "costs.charger_upkeep_per_kw_year",
            ),
            Unused(self.charger.cost_per_day is not None, "charger.cost_per_day is set", "costs.charger_price_per_kw"),
        ]


def smallest_scenario() -> FleetSizeScenario:
    """Return a scenario of ten generated trips, which need two vehicles, with every default."""
    return FleetSizeScenario(inputs=Inputs(trips="synthetic:10"))
