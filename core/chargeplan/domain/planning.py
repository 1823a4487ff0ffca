"""What follows a planner's optimum: making it hold when played live, and rolling it out by year."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from chargeplan.domain.equipment import MAX_PRICE
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import FleetScenario, Unused
from chargeplan.domain.settings import Settings, setting

Value = TypeVar("Value")
# The longest cash flow.
_MAX_YEARS = 50

SharesByYear = Annotated[
    tuple[Annotated[float, Field(ge=0, le=1)], ...],
    BeforeValidator(lambda shares: tuple(shares) if isinstance(shares, list) else shares),
]


# Where a tested plan has a metric or table of its own, the optimum's has this before its name.
OPTIMUM = "optimum_"


def is_tested(result: Result) -> bool:
    """Whether the result's plan is one that was played live and made to hold, with the optimum beside it."""
    return f"{OPTIMUM}objective" in result.metrics


def with_optimum(tested: Result, optimum: Result) -> Result:
    """Put the optimum beside a tested plan. What only the optimum has, such as its schedule, keeps its name.

    Its bound is the tested plan's too, unless that plan misses its targets, or is below it by turning riders away.
    """

    def beside(own: Mapping[str, Value], of_optimum: Mapping[str, Value]) -> dict[str, Value]:
        return dict(own) | {OPTIMUM + name if name in own else name: value for name, value in of_optimum.items()}

    proof = {OPTIMUM + name: value for name in ("objective", "bound") if (value := getattr(optimum, name)) is not None}
    is_above = optimum.bound is not None and (tested.objective or 0) >= optimum.bound
    return replace(
        tested,
        bound=optimum.bound if is_above and tested.metrics["holds"] else None,
        # The optimum's objective comes first of its metrics, and so marks where they begin.
        metrics=beside(tested.metrics | proof, optimum.metrics),
        tables=beside(tested.tables, optimum.tables),
    )


def optimum_of(result: Result) -> Result:
    """Return the result that the scenario has without making its plan hold, but with no `Plan`."""
    if not is_tested(result):
        return result
    metrics, tables = _of_optimum(result.metrics), _of_optimum(result.tables)
    objective, bound = metrics.pop("objective"), metrics.pop("bound", None)
    scenario = result.scenario.varied(hold={"enabled": False})
    return replace(
        result, scenario=scenario, objective=objective, bound=bound, metrics=metrics, tables=tables, plan=None
    )


def _of_optimum(named: Mapping[str, Value]) -> dict[str, Value]:
    """Put the optimum's entries back under their names. Those that only the tested plan has do no harm."""
    own = {name.removeprefix(OPTIMUM): value for name, value in named.items() if name.startswith(OPTIMUM)}
    return {name: value for name, value in named.items() if not name.startswith(OPTIMUM)} | own


class Hold(Settings):
    """The `[hold]` table: the targets that a plan must meet when it is played without foresight."""

    enabled: bool | None = setting(
        None, "Make it hold", "Add what the optimum lacks when played live. Left out, on with assumptions."
    )
    served_share: float = setting(0.97, "Riders served", "The least share who get a ride.", gt=0, le=1)
    max_wait_min: float = setting(
        15.0, "Riders give up after", "A rider who cannot be picked up by then is not served.", gt=0, le=1440
    )
    mean_wait_min: float = setting(8.0, "Riders' mean wait", "The most allowed, of those served.", gt=0, le=1440)
    mean_queue_min: float = setting(5.0, "Mean queue to charge", "The most allowed.", gt=0, le=1440)
    peak_kw: float | None = setting(
        None, "Highest peak", "Of all sites together. Left out, as near the optimum's as will do.", gt=0, le=1e9
    )
    may_remove: bool = setting(
        False,
        "Remove spare chargers",
        "The search may also take the optimum's chargers and power away, to one a station.",
    )


class Rollout(Settings):
    """The `[rollout]` table: how fast a plan is built. Without either key, all of it is built at once."""

    shares: SharesByYear = setting(
        (), "Electric share by year", "Of the work, in each year from the first: 0.25, 0.5, 1.", max_length=_MAX_YEARS
    )
    budget_per_year: float | None = setting(
        None,
        "Budget a year",
        "For new vehicles, chargers and connections. What is left is kept.",
        gt=0,
        le=MAX_PRICE**2,
    )

    @model_validator(mode="after")
    def _is_one_rising_plan(self) -> Self:
        if self.shares and self.budget_per_year is not None:
            raise ValueError("give shares or budget_per_year, but not both")
        if list(self.shares) != sorted(self.shares) or (self.shares and not self.shares[-1]):
            raise ValueError("shares are totals and what is built is kept, so they must rise, as in 0.25, 0.5, 1")
        return self

    @property
    def is_set(self) -> bool:
        """Whether a roll-out is asked for."""
        return bool(self.shares) or self.budget_per_year is not None


class CityFleetScenario(FleetScenario):
    """The scenario of a study that plans for a city's trips with foresight, and whose plan the simulation can play."""

    hold: Hold = Hold()
    rollout: Rollout = Rollout()

    @property
    def wants_tested_plan(self) -> bool:
        """Whether the answer is the plan that holds when played live, and not the optimum."""
        return bool(self.assumptions) if self.hold.enabled is None else self.hold.enabled

    def unused(self) -> list[Unused]:
        """Return the keys that other settings override or switch off."""
        return [
            *super().unused(),
            Unused(not self.wants_tested_plan, "hold.enabled is off", "hold.served_* hold.m* hold.peak_kw rollout.*"),
            Unused(not self.assumptions, "assumptions is not set", "rollout.*"),
        ]
