"""The inputs of the overstay study. Defaults follow chapter 2 of Zeng's dissertation where it gives a value."""

from typing import ClassVar, Literal

from chargeplan.behind_meter.scenario import SiteScenario, solar_file
from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.equipment import Charger
from chargeplan.domain.scenario import Preset, Unused
from chargeplan.domain.settings import ByHour, Settings, input_file, setting
from chargeplan.domain.time import TimeGrid
from chargeplan.readers.charging.options import ChargingOptions
from chargeplan.readers.energy.options import SeriesOptions, SolarOptions

# Far beyond any real site, so that only a slip is refused.
_MAX_AMOUNT = 1e6


class Inputs(Settings):
    """The files that the study reads."""

    charging: str = input_file("Charging log", 'Visits, or "synthetic:N" for N generated ones.', required=True)
    load: str | None = input_file("Base load", "What else the site draws, in place of site.base_load_kw.")
    solar: str | None = solar_file()


class LoadOptions(SeriesOptions):
    """How to read the base load's file."""

    scenario_table = "read.load"


class Read(Settings):
    """How to read each file."""

    charging: ChargingOptions = ChargingOptions()
    load: LoadOptions = LoadOptions()
    solar: SolarOptions = SolarOptions()


class Overstay(Settings):
    """The two-stage programme, and how the number of chargers is chosen. `risk` is the ε of (2.17)."""

    risk: float = setting(
        0.1,
        "Risk",
        "At each time of day, the share of days on which more cars may come than the plan allows for.",
        ge=0,
        lt=1,
        slider=(0, 0.5, 0.05),
    )
    sizing: Literal["least_cost", "served_share"] = setting(
        "least_cost", "Choose chargers by", "The plan's least cost, or the fewest that meet the target in replay."
    )
    target_share: float = setting(0.95, "Target", "The share of drivers to be served in replay.", gt=0, le=1)
    chargers: int | None = setting(None, "Chargers", "A number to test. Left out, it is chosen.", ge=1, le=100_000)
    representative_days: int = setting(
        20, "Representative days", "The days on which the plan prices electricity.", ge=1, le=1000
    )
    shed_cost_per_kwh: float = setting(
        10.0, "Cost of energy not delivered", "The penalty on what drivers want and do not get.", gt=0, le=1e4
    )


class Interchange(Settings):
    """The price and the delay of handing a charger from one parked car to another."""

    cost_per_kwh: float = setting(
        0.05, "Interchange price", "For each kWh that a charger could give in the time freed by swaps.", ge=0, le=1e4
    )
    cost_per_swap: float | None = setting(
        None, "Price of one swap", "A valet's wage or a robot's cost. It replaces the price for a kWh.", ge=0, le=1e4
    )
    delay_min: float = setting(
        5.0, "Swap delay", "How long a charger stands still for each swap.", ge=0, le=1440, slider=(0, 60, 5)
    )


class SiteCharger(Charger):
    """The site's one type of charger. Its power and price can be left to the log."""

    kw: float | None = setting(  # type: ignore[assignment]
        None, "Charger power", "From the grid. Left out, a usual size that suits the log.", ge=0.1, le=1e4
    )
    efficiency: float = setting(
        1.0, "Charging efficiency", "The log's energy over the grid's. Most logs meter at the plug.", ge=0.1, le=1
    )
    price: float | None = setting(
        None, "Charger price", "Installed. Left out: 4,000, or 60,000 above 25 kW.", ge=0, le=1e8
    )
    life_years: float = setting(15.0, "Charger life", "Over which its price is repaid.", ge=0.1, le=100)
    discount_rate: float = setting(0.06, "Discount rate", "For a year.", ge=0, lt=1)
    cost_per_day: float | None = setting(None, "Charger cost", "In place of its repaid price.", ge=0, le=_MAX_AMOUNT)


class Demand(Settings):
    """Which of the log's visits are studied, and how they are scaled and grow."""

    scale: float = setting(
        1.0, "Demand", "Times the log's visits. More are borrowed from like days.", gt=0, le=20, slider=(0.5, 4, 0.25)
    )
    overlay_years: bool = setting(False, "Lay the years over each other", "All the log's years as one busy year.")
    all_sites: bool = setting(False, "All sites as one", "Every visit in the log comes to one site.")
    visits: Literal["slow", "fast", "all"] | None = setting(
        None, "Visits to", "Chargers up to 25 kW, or above. Left out: those of charger.kw, or else the commoner."
    )
    car_power: Literal["logged", "rated"] = setting(
        "logged", "Cars charge at", "Each its own mean power in the log, or all at the charger's."
    )
    growth_per_year: float = setting(0.2, "Growth a year", "Of the visits.", ge=0, lt=1, slider=(0, 0.5, 0.05))
    horizon_years: int = setting(5, "Look ahead", "For the chargers needed as demand grows.", ge=0, le=20)


class Site(Settings):
    """The grid connection, and what else draws on it."""

    transformer_kw: float | None = setting(
        None, "Transformer limit", "For chargers and base load together.", gt=0, le=_MAX_AMOUNT
    )
    base_load_kw: ByHour = setting(0.0, "Base load", "What else the site draws: one number, or 24 by hour.")


class Operation(Settings):
    """The replay and its rolling horizon."""

    policy: Literal["optimised", "first_come"] = setting(
        "optimised", "Swaps are decided", "By the rolling optimiser, or in the order of arrival on all unseen days."
    )
    days: int | None = setting(
        None, "Days replayed", "By the optimiser. Left out: 8, or 28 to size by the served share.", ge=1, le=1000
    )
    enough_share: float = setting(
        0.9, "Enough energy", "A driver is served who gets this share of the logged energy.", gt=0, le=1
    )
    horizon_h: float = setting(7.5, "Horizon", "How far the optimiser looks ahead.", ge=1, le=48)
    whole_steps: int = setting(
        1, "Steps decided in whole cars", "Beyond them, the optimiser lets cars share a plug's time.", ge=1, le=200
    )
    hurry_per_kwh_hour: float = setting(
        0.1, "Hurry", "What the optimiser reckons for putting a kWh off by a usually crowded hour.", ge=0, le=100
    )


class OverstayScenario(SiteScenario):
    """A scenario of the overstay study."""

    preset: ClassVar[Preset] = "workplace"
    own_keys: ClassVar[dict[str, str]] = {"charger.discount_rate": "finance.discount_rate"}

    study: Literal["overstay"] = setting("overstay", "Study", "The study to run.")
    inputs: Inputs
    read: Read = Read()
    overstay: Overstay = Overstay()
    interchange: Interchange = Interchange()
    charger: SiteCharger = SiteCharger()
    demand: Demand = Demand()
    site: Site = Site()
    operation: Operation = Operation()
    tariff: Tariff = Tariff()
    time: TimeGrid = TimeGrid()

    @property
    def own_discount_rate(self) -> float:
        """The rate that holds if `finance.discount_rate` is left out."""
        return self.charger.discount_rate

    @property
    def is_billed(self) -> bool:
        """Whether electricity is the bill of all of the log's days, and not the paper's estimate from a few."""
        return bool(self.tariff.file or self.assumptions)

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(self.inputs.load, "inputs.load is given", "site.base_load_kw"),
            Unused(
                self.interchange.cost_per_swap is not None,
                "interchange.cost_per_swap is set",
                "interchange.cost_per_kwh",
            ),
            Unused(
                self.charger.cost_per_day is not None,
                "charger.cost_per_day is set",
                "charger.price charger.priced_kw charger.upkeep_share charger.incentive",
            ),
            Unused(
                self.site.transformer_kw,
                "site.transformer_kw is the connection, and the plan stays within it",
                "connection.spare_kw connection.price_per_kw connection.transformer_* connection.life_years",
            ),
            Unused(self.overstay.chargers, "overstay.chargers is set", "overstay.sizing"),
            Unused(
                self.operation.policy == "first_come",
                "operation.policy has swaps in the order of arrival",
                "operation.days operation.horizon_h operation.whole_steps operation.hurry_*",
            ),
        ]


def smallest_scenario() -> OverstayScenario:
    """Return a tiny scenario that passes through every compiled loop."""
    return OverstayScenario(inputs=Inputs(charging="synthetic:3"), demand=Demand(horizon_years=0))
