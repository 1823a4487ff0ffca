"""The keys that every study's scenario has."""

from fnmatch import fnmatchcase
from typing import Any, ClassVar, Literal, NamedTuple, Self

from chargeplan.domain.economics import DEFAULT_HORIZON_YEARS, Finance
from chargeplan.domain.electricity.carbon import Carbon
from chargeplan.domain.electricity.connection import Connection
from chargeplan.domain.equipment import FuelVehicle
from chargeplan.domain.settings import Settings, setting, value_at

SCENARIO_FORMAT = 1
DEFAULT_DISCOUNT_RATE = 0.06
Preset = Literal["taxi", "van", "truck", "bus", "workplace"]
# What a scenario's `assumptions` becomes once a file's figures have been put into its keys.
OWN_ASSUMPTIONS = "own"


class Solver(Settings):
    """When a study's search stops."""

    time_limit_s: float = setting(
        600.0, "Time limit", "After this long, the search ends and the best plan so far is returned.", gt=0
    )
    gap: float = setting(
        0.01, "Good-enough gap", "Stop improving a plan that is within this share of its bound.", ge=0, le=1
    )


class FinanceKeys(Settings):
    """The `[finance]` table. Amounts are in today's money, so its rates are those above inflation."""

    discount_rate: float | None = setting(
        None, "Cost of capital", "The discount rate a year, above inflation. Left out, the study's own.", ge=0, le=1
    )
    years: int = setting(
        DEFAULT_HORIZON_YEARS, "Length of the cash flow", "The time that the business case covers.", ge=1, le=50
    )
    electricity_growth: float = setting(
        0.0, "Growth of the electricity bill", "A share a year, above inflation.", ge=-0.5, le=0.5
    )
    fuel_growth: float = setting(0.0, "Growth of the fuel price", "A share a year, above inflation.", ge=-0.5, le=0.5)
    upkeep_growth: float = setting(
        0.0, "Growth of other running costs", "A share a year, above inflation.", ge=-0.5, le=0.5
    )


class Unused(NamedTuple):
    """Keys that count for nothing under some other setting."""

    applies: object
    """True if the scenario has that setting."""
    cause: str
    """That setting in words, to follow "as"."""
    keys: str
    """Apart by spaces. A * stands for any letters."""


class Scenario(Settings):
    """The validated, frozen input of a study. `load_scenario` makes one."""

    singular_tables: ClassVar[dict[str, str]] = {}
    """Tables that stand for a list with one entry, as `[vehicle]` does for `[[vehicles]]`."""
    preset: ClassVar[Preset] = "taxi"
    """The assumptions that the study's page and `chargeplan new` start from."""
    can_export: ClassVar[bool] = False
    """Whether its load can turn negative, so that an export price counts."""
    alternatives: ClassVar[dict[str, str]] = {}
    """For a key, the list of other values that the study may take in its place. A sweep of the key empties that."""
    own_keys: ClassVar[dict[str, str]] = {}
    """Each of the study's keys for something that assumptions also give, with their keys for it, apart by spaces.

    Where a scenario states the study's key, assumptions leave theirs unset. Where all of theirs are set, it is unused.
    """
    assumed_defaults: ClassVar[dict[str, Any]] = {}
    """Defaults that replace the paper's in a scenario with assumptions, as they would add to what those state."""

    format: Literal[1] = setting(SCENARIO_FORMAT, "Format", "The version of the scenario format.")
    study: str = setting(..., "Study", "The study to run.")
    seed: int = setting(0, "Seed", "The same seed repeats the same result.", ge=0, le=2**32 - 1)
    assumptions: Literal[Preset, "own"] | None = setting(
        None, "Assumptions", "A preset or a TOML file. It fills the keys that are left out, and adds the business case."
    )
    solver: Solver = Solver()
    finance: FinanceKeys = FinanceKeys()
    connection: Connection = Connection()

    @property
    def own_discount_rate(self) -> float:
        """The rate that holds if `finance.discount_rate` is left out. A study with a key for it overrides this."""
        return DEFAULT_DISCOUNT_RATE

    @property
    def terms(self) -> Finance:
        """The terms on which purchases are repaid."""
        rate = self.finance.discount_rate
        return Finance(self.own_discount_rate if rate is None else rate, horizon_years=self.finance.years)

    @property
    def has_cash_flow(self) -> bool:
        """Whether anything is appraised over `finance.years`."""
        return bool(self.assumptions)

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off. A study adds its own."""
        file = getattr(getattr(self, "tariff", None), "file", None)
        return [
            Unused(file, "tariff.file sets the prices", "tariff.price_per_kwh tariff.demand_charge_per_kw_day"),
            Unused(not file, "tariff.file is not given", "tariff.holidays"),
            Unused(not self.can_export, "this study sends nothing to the grid", "tariff.export_price_per_kwh"),
            Unused(not self.assumptions, "assumptions is not set", "finance.fuel_growth fuel_vehicle.*"),
            Unused(not self.has_cash_flow, "assumptions is not set", "finance.years finance.*_growth"),
            *(
                Unused(all(map(self._is_set, shared.split())), f"{shared.split()[0]} is set", own)
                for own, shared in self.own_keys.items()
            ),
        ]

    def _is_set(self, key: str) -> bool:
        """Whether a key that can be left out has a value; for a list of tables, in every entry."""
        table, _, name = key.partition(".")
        entries = value_at(self, self.singular_tables.get(table, table))
        return all(
            getattr(entry, name) is not None and type(entry).model_fields[name].default is None
            for entry in (entries if isinstance(entries, tuple) else [entries])
        )

    def why_unused(self, key: str) -> str | None:
        """Return why a full key counts for nothing in this scenario, or None if it may count."""
        causes = (
            rule.cause
            for rule in self.unused()
            if rule.applies and any(fnmatchcase(key, pattern) for pattern in rule.keys.split())
        )
        return next(causes, None)

    def conditions(self) -> str:
        """Return what sets this run apart from ordinary days, in words that follow "with"; mostly nothing."""
        return ""

    def varied(self, **keys_by_table: dict[str, Any]) -> Self:
        """Return a copy with other values, for a study's own comparisons. They are not validated."""
        tables = {table: getattr(self, table).model_copy(update=keys) for table, keys in keys_by_table.items()}
        return self.model_copy(update=tables)


class FleetScenario(Scenario):
    """The scenario of a study that has vehicles, and so a fleet on fuel to compare with."""

    fuel_vehicle: FuelVehicle = FuelVehicle()
    carbon: Carbon = Carbon()

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(self.carbon.g_per_kwh is not None, "carbon.g_per_kwh is set", "carbon.region"),
        ]
