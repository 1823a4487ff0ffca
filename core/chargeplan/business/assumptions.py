"""One set of assumptions for all studies: its keys, the presets, and where each figure comes from."""

import functools
import tomllib
from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import Annotated, Any, get_args

import pandas as pd
from pydantic import BeforeValidator, Field

from chargeplan.domain.electricity.carbon import REGIONS, Carbon
from chargeplan.domain.electricity.connection import Connection
from chargeplan.domain.electricity.tariff import Tariff
from chargeplan.domain.equipment import Charger, FuelVehicle, Vehicle
from chargeplan.domain.scenario import FinanceKeys, Preset, Scenario
from chargeplan.domain.settings import Settings, declared_keys, setting, value_at

PRESETS: tuple[Preset, ...] = get_args(Preset)
# With the charger itself, as many types as siting can mix.
_MAX_OTHER_POWERS = 7
OWN_FIGURE = "The planner's figure"
_DEFAULT_FIGURE = "Equal to the study's default"

# By key, those that it would otherwise be overridden or altered by. They are not filled in where it is stated.
DISPLACES = {
    "vehicle.price": ("vehicle.cost_per_day", "vehicle.priced_battery_kwh"),
    "charger.price": ("charger.cost_per_day", "charger.priced_kw"),
    "tariff.price_per_kwh": ("tariff.file", "tariff.record"),
    "tariff.demand_charge_per_kw_day": ("tariff.file", "tariff.record"),
    "tariff.file": ("tariff.record",),
    "carbon.region": ("carbon.g_per_kwh",),
}
# What a set of assumptions leaves out of these comes from the study's preset, since the papers' prices are not alike.
_ALWAYS_ASSUMED = (
    "vehicle.life_years",
    "vehicle.cost_per_km",
    "charger.life_years",
    "tariff.price_per_kwh",
    "connection.price_per_kw",
    "connection.transformer_price",
)
# By price, the keys that say what it is for. They come from the preset only with it.
_WITH_PRICE = {
    "vehicle.price": ("vehicle.priced_battery_kwh", "vehicle.battery_price_per_kwh"),
    "charger.price": ("charger.priced_kw", "charger.upkeep_share"),
}
# A price is for the size that stands beside it, unless the assumptions say otherwise.
_PRICED_SIZES = {"vehicle": ("battery_kwh", "priced_battery_kwh"), "charger": ("kw", "priced_kw")}

Powers = Annotated[
    tuple[Annotated[float, Field(ge=0.1, le=1e6)], ...],
    BeforeValidator(lambda powers: tuple(powers) if isinstance(powers, list) else powers),
]


class AssumedVehicle(Vehicle):
    """The `[vehicle]` table of the assumptions."""

    capacity_kg: float | None = setting(None, "Payload", "For the truck studies.", gt=0, le=1e9)


class AssumedCharger(Charger):
    """The `[charger]` table of the assumptions."""

    other_kw: Powers = setting(
        (), "Other powers", "Siting may mix these in, at prices scaled from this one's.", max_length=_MAX_OTHER_POWERS
    )


class AssumedTraffic(Settings):
    """The `[traffic]` table: what fleet sizing needs to say what pooling would add. Only taxis have one."""

    empty_share_today: float = setting(
        0.0, "Empty driving today", "The share of distance without a rider.", ge=0, le=0.95
    )
    fleet_share: float = setting(
        0.286, "Fleet's share of traffic", "Of all distance driven in its area.", ge=1e-4, le=0.95
    )
    speed_elasticity: float = setting(
        0.0, "Speed response", "Percent gained for each percent less traffic.", ge=0, le=2
    )


class Assumptions(Settings):
    """What an assumptions file may hold. Only the keys that it states, or takes from its preset, are filled in."""

    based_on: Preset | None = setting(None, "Based on", "A preset, which gives the keys that are left out.")
    finance: FinanceKeys = FinanceKeys()
    vehicle: AssumedVehicle = AssumedVehicle()
    charger: AssumedCharger = AssumedCharger()
    fuel_vehicle: FuelVehicle = FuelVehicle()
    tariff: Tariff = Tariff()
    connection: Connection = Connection()
    carbon: Carbon = Carbon()
    traffic: AssumedTraffic = AssumedTraffic()

    def figures(self) -> dict[str, Any]:
        """Return the value of each `table.key` that is stated or taken from the preset."""
        stated = _flat(self.model_dump(exclude_unset=True, exclude_none=True, exclude={"based_on"}))
        inherited = preset_figures(self.based_on) if self.based_on else {}
        figures = {name: value for name, value in inherited.items() if name not in displaced_by(stated)} | stated
        for table, (size, priced_size) in _PRICED_SIZES.items():
            if f"{table}.price" in figures and f"{table}.{size}" in figures:
                figures.setdefault(f"{table}.{priced_size}", figures[f"{table}.{size}"])
        return figures


def preset_figures(preset: str) -> dict[str, Any]:
    """Return a preset's values by `table.key`."""
    return _flat({table: keys for table, keys in _preset_file(preset).items() if table != "sources"})


def with_missing_prices(figures: Mapping[str, Any], preset: str) -> dict[str, Any]:
    """Return the figures with a preset's prices, lives and fuel vehicle, wherever they have none."""
    known = preset_figures(preset)
    names = [*_ALWAYS_ASSUMED, *(name for name in known if name.startswith("fuel_vehicle.") and "life" not in name)]
    names += [name for price, others in _WITH_PRICE.items() if price not in figures for name in (price, *others)]
    return {name: known[name] for name in names if name in known} | dict(figures)


def displaced_by(stated: Mapping[str, Any] | set[str]) -> set[str]:
    """Return the keys that must not be filled in beside these."""
    return {other for name in stated for other in DISPLACES.get(name, ())}


def source_of(preset: str | None, name: str, value: Any) -> str | None:
    """Return the source of a key's value, if that is a region's or this preset's."""
    if name == "carbon.region":
        return REGIONS[value]["source"]
    if preset in PRESETS and _as_tuple(preset_figures(preset).get(name)) == _as_tuple(value):
        return _preset_file(preset)["sources"].get(name, "Part of the preset")
    return None


def sources_table(scenario: Scenario) -> pd.DataFrame:
    """Return the `assumptions` table: each shared key that counts in this scenario, with the source of its value.

    A result keeps it, since a later release's presets will have other figures.
    """
    rows = []
    for name, own_name, default in shared_keys(scenario):
        value = value_at(scenario, own_name)
        if value is not None and not scenario.why_unused(own_name):
            # A scenario does not know who gave it a value, so these say only what the value agrees with.
            of_preset = source_of(scenario.preset, name, value)
            agreeing = f"As in the {scenario.preset} preset. {of_preset}" if of_preset else None
            otherwise = agreeing or (_DEFAULT_FIGURE if value == default else OWN_FIGURE)
            rows.append((own_name, source_of(scenario.assumptions, name, value) or otherwise))
    return pd.DataFrame(rows, columns=["key", "source"])


def shared_keys(scenario: Scenario) -> Iterator[tuple[str, str, Any]]:
    """Yield each key of the assumptions that a scenario has, with its full name there and its default."""
    for name, _ in declared_keys(Assumptions):
        table, _, last = name.partition(".")
        for prefix, entry in entries_of(scenario, table).items():
            if isinstance(entry, Settings) and (field := type(entry).model_fields.get(last)):
                default = scenario.assumed_defaults.get(name, field.default)
                yield name, f"{prefix}.{last}", default


def entries_of(scenario: Scenario, table: str) -> dict[str, Any]:
    """Return a table by its name, or each entry of the list that it stands for, as `vehicles.0` and so on."""
    own_table = scenario.singular_tables.get(table, table)
    held = getattr(scenario, own_table, None)
    if isinstance(held, tuple):
        return {f"{own_table}.{at}": entry for at, entry in enumerate(held)}
    return {} if held is None else {own_table: held}


@functools.cache
def _preset_file(preset: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("presets", f"{preset}.toml").read_text("utf-8"))


def _flat(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    return {f"{table}.{name}": value for table, keys in tables.items() for name, value in keys.items()}


def _as_tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value
