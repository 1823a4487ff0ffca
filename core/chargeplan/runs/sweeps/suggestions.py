"""Values worth trying for a key, from its declaration and its present value."""

from collections.abc import Sequence
from typing import Any

from chargeplan.domain.errors import InputError
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.settings import choices_of, hint, limits_of
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.keys import current_value, fields_of

# Keys that start so say what is studied or how it is read, and are not offered.
_NOT_VARIED = ("format", "study", "assumptions", "read.", "inputs.", "promised.", "tariff.record")
_FACTORS = (0.5, 0.75, 1, 1.25, 1.5)  # Five values around the present one, which is among them.


def variable_keys(scenario: Scenario, first: Sequence[str]) -> list[str]:
    """Return the keys that a sweep can vary: the numbers, switches and choices in use. Those in `first` lead."""
    keys = [
        key
        for key, field in fields_of(scenario).items()
        if not key.startswith(_NOT_VARIED)
        and key not in scenario.alternatives.values()
        and not scenario.why_unused(key)
        and (choices_of(field) or any(kind in str(field.annotation) for kind in ("int", "float", "bool")))
    ]
    return [key for key in dict.fromkeys([*first, *keys]) if key in keys]


def can_be_scaled(scenario: Scenario, key: str) -> bool:
    """Return whether a key holds numbers that a factor would change. The seed does not count."""
    value = current_value(scenario, key)
    numbers = value if isinstance(value, tuple) else (value,)
    return key != "seed" and all(type(number) in (int, float) for number in numbers) and any(numbers)


def suggested_values(scenario: Scenario, key: str) -> list[Any]:
    """Return values to try for a key: its choices, multiples of its value, or five across its slider's range."""
    field = fields_of(scenario)[key]
    if choices_of(field) or "bool" in str(field.annotation):
        return [*choices_of(field)] or [False, True]
    if can_be_scaled(scenario, key):
        return scaled_values(scenario, key, _FACTORS)
    low, high, step = hint(field, "slider") or (0, 4 if key == "seed" else 0, 1)
    if not high:
        return []
    steps = [round((high - low) * quarter / 4 / step) for quarter in range(5)]
    return list(dict.fromkeys(round(low + count * step, 6) for count in steps))


def scaled_values(scenario: Scenario, key: str, factors: Sequence[float]) -> list[Any]:
    """Return a key's value times each factor, within its limits. Prices by the hour are scaled together."""
    value, limits = current_value(scenario, key), limits_of(fields_of(scenario)[key])

    def times(number: float, factor: float) -> float:
        new = number if factor == 1 else float(f"{number * factor:.4g}")
        if isinstance(number, int):
            new = round(new)
            # An integer moves by one at least.
            if new == number and factor != 1:
                new += 1 if factor > 1 else -1
        return type(number)(min(max(new, limits.get("ge", new)), limits.get("le", new)))

    values = (tuple(times(part, f) for part in value) if isinstance(value, tuple) else times(value, f) for f in factors)
    return [new for new in dict.fromkeys(values) if _is_allowed(scenario, key, new)]


def _is_allowed(scenario: Scenario, key: str, value: Any) -> bool:
    try:
        changed(scenario, {key: value})
    except InputError:
        return False
    return True
