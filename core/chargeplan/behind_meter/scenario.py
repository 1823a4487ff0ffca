"""The keys of solar panels and a stationary battery. Prices are the defaults of NREL's REopt in January 2026."""

from typing import Any, ClassVar

from chargeplan.domain.economics import AssetCost
from chargeplan.domain.scenario import Scenario, Unused
from chargeplan.domain.settings import Settings, input_file, setting, value_at

# Keeps prices and sizes within what the solvers can work with.
MAX_AMOUNT = 1e9
_MAX_SIZE = 1e6


def solar_file() -> Any:
    """Declare `inputs.solar`."""
    return input_file("Solar output", "A year of solar output, or a TMY3 weather file. Left out, a synthetic year.")


class Solar(Settings):
    """The `[solar]` table of one site: panels that are appraised beside its plan."""

    enabled: bool = setting(False, "Solar panels", "Find whether they pay, and their best size.")
    max_kw: float = setting(500.0, "Most solar", "What the roof or canopy can take.", ge=0, le=_MAX_SIZE)
    price_per_kw: float = setting(1920.0, "Solar price", "Installed, after any grant.", ge=0, le=_MAX_SIZE)
    upkeep_per_kw_year: float = setting(20.0, "Solar upkeep", "For a kW of rated power.", ge=0, le=_MAX_SIZE)
    life_years: float = setting(25.0, "Life of the panels", "Over which their price is repaid.", ge=1, le=100)
    ageing_per_year: float = setting(0.005, "Ageing of the panels", "The share of output lost a year.", ge=0, le=0.2)
    export_limit_kw: float | None = setting(
        None, "Export limit", "The most that is fed in. Left out, the connection's limit.", ge=0, le=MAX_AMOUNT
    )
    file_rated_kw: float | None = setting(
        None, "Rated power in the file", "Of the system in inputs.solar. Left out, as stated or its highest.", gt=0
    )
    kwh_per_kw_year: float = setting(
        1400.0, "Solar yield", "Of the synthetic year that stands in for a file.", ge=100, le=2400
    )
    latitude: float = setting(40.0, "Latitude", "It sets the synthetic year's seasons.", ge=-65, le=65)

    @property
    def cost(self) -> AssetCost:
        """Of one kW."""
        return AssetCost(price=self.price_per_kw, life_years=self.life_years, upkeep_per_year=self.upkeep_per_kw_year)


class Storage(Settings):
    """The `[storage]` table of one site: a battery that is appraised beside its plan."""

    enabled: bool = setting(False, "Stationary battery", "Find whether one pays, and its best size.")
    max_kwh: float = setting(2000.0, "Largest battery", "Its usable capacity.", ge=0, le=_MAX_SIZE)
    price_per_kwh: float = setting(253.0, "Price of capacity", "For a usable kWh, installed.", ge=0, le=_MAX_SIZE)
    price_per_kw: float = setting(968.0, "Price of power", "For a kW of its inverter, installed.", ge=0, le=_MAX_SIZE)
    fixed_price: float = setting(222_115.0, "Fixed price", "Paid for a battery of any size.", ge=0, le=MAX_AMOUNT)
    upkeep_share: float = setting(0.025, "Battery upkeep", "A share of its price each year.", ge=0, le=1)
    life_years: float = setting(15.0, "Life of the battery", "Over which its price is repaid.", ge=1, le=100)
    efficiency: float = setting(0.88, "Round-trip efficiency", "Half of the loss falls each way.", ge=0.1, le=1)

    def cost(self, price: float) -> AssetCost:
        """Return the cost of a part of the battery that has this price."""
        return AssetCost(price=price, life_years=self.life_years, upkeep_per_year=self.upkeep_share * price)


class SiteScenario(Scenario):
    """The scenario of a study of one site. Its `[inputs]` and `[read]` tables have the key `solar`."""

    # Solar panels can, whether they are new or in the building's load.
    can_export: ClassVar[bool] = True

    solar: Solar = Solar()
    storage: Storage = Storage()

    @property
    def wants_solar_or_storage(self) -> bool:
        """Whether either is to be appraised."""
        return self.solar.enabled or self.storage.enabled

    @property
    def has_cash_flow(self) -> bool:
        """Whether anything is appraised over `finance.years`."""
        return super().has_cash_flow or self.wants_solar_or_storage

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        file = value_at(self, "inputs.solar")
        solar_keys, storage_keys = (
            " ".join(f"{table}.{name}" for name in keys.model_fields if name != "enabled")
            for table, keys in (("solar", Solar), ("storage", Storage))
        )
        return [
            *super().unused(),
            Unused(not self.solar.enabled, "solar.enabled is off", f"inputs.solar {solar_keys}"),
            Unused(not self.storage.enabled, "storage.enabled is off", storage_keys),
            Unused(file, "inputs.solar is given", "solar.kwh_per_kw_year solar.latitude"),
            Unused(not file, "inputs.solar is not given", "solar.file_rated_kw"),
        ]
