"""The words that several views of a depot use."""

from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at

WEATHER_TITLES = {"mild": "Mild weather", "cold": "Cold", "aged": "Aged battery", "cold_and_aged": "Cold, aged battery"}
NOTHING = "–"


def design_weather(result: Result) -> str:
    """Return the weather that the plan is sized for."""
    return value_at(result.scenario, "margins.plan_for")


def has_electric(result: Result) -> bool:
    """Tell whether any vehicle is electric."""
    return result.metrics["electric_vehicles"] > 0


def is_mixed(result: Result) -> bool:
    """Tell whether any vehicle stays on fuel."""
    return result.metrics["electric_vehicles"] < result.metrics["vehicles"]


def kw(power: float) -> str:
    """Write a power in whole kW."""
    return f"{power:,.0f} kW"


def per_cent(share: float) -> str:
    """Write a share in whole per cent, and never as all or none if it is only nearly so."""
    return f"{share if share in (0, 1) else min(max(share, 0.01), 0.99):.0%}"


def margins(result: Result) -> str:
    """Say what the cold and an aged battery are taken to be."""
    more, left = (value_at(result.scenario, f"margins.{key}") for key in ("cold_factor", "aged_share"))
    return f"In the cold a vehicle uses {more - 1:.0%} more, and an aged battery holds {left:.0%}."
