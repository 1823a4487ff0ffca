"""Small helps for messages."""

import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

# The sign for an unnamed currency: a scenario's amounts are in any one.
ANY_CURRENCY = "¤"


def counted(count: float, noun: str) -> str:
    """Return a count with its noun, as "1 trip" or "1,200 trips"."""
    return f"{count:,.0f} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    """Return the plural of a regular noun, such as trips, days or duties."""
    return re.sub(r"(?<=[^aeiou])y$", "ie", noun) + "s"


def in_prose(label: str) -> str:
    """Return a label without its capital, unless that belongs to an abbreviation."""
    return label if label[:2].isupper() else label[:1].lower() + label[1:]


def money(amount: float, spec: str = ",.2f") -> str:
    """Return an amount as "¤1,250.00", in the format `spec`. A page puts the viewer's currency for the sign."""
    return f"{'-' if amount < 0 else ''}{ANY_CURRENCY}{abs(amount):{spec}}"


def round_up(amount: float, digits: int = 2) -> float:
    """Round up to so many significant digits, so that advice to raise a value to it is enough."""
    return _rounded(amount, digits, ROUND_CEILING)


def round_down(amount: float, digits: int = 2) -> float:
    """Round down to so many significant digits, so that advice to lower a value to it is enough."""
    return _rounded(amount, digits, ROUND_FLOOR)


def _rounded(amount: float, digits: int, direction: str) -> float:
    # Twelve digits drop the noise of floating point, which would turn 0.1 + 0.2 into 0.31.
    exact = Decimal(f"{amount:.12g}")
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted() - digits + 1), direction))


def to_about(key: str, value: float) -> str:
    """Return "grid.limit_kw to about 65", with every digit of the value, in a form that a scenario takes."""
    return f"{key} to about {value:.12g}"
