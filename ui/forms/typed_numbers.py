"""Numbers as people type them: with a decimal comma, a thousands' mark, a unit or a currency sign."""

import math
import re
from collections.abc import Sequence

from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.geo import KM_PER_MILE

# Units that can be converted, each family with the size of its members.
_UNIT_FAMILIES = (
    {"w": 0.001, "kw": 1, "mw": 1000},
    {"wh": 0.001, "kwh": 1, "mwh": 1000},
    {"m": 0.001, "km": 1, "mi": KM_PER_MILE, "mile": KM_PER_MILE, "miles": KM_PER_MILE},
    {"km/h": 1, "kmh": 1, "kph": 1, "mph": KM_PER_MILE},
    {"s": 1, "sec": 1, "min": 60, "minutes": 60, "h": 3600, "hr": 3600, "hour": 3600, "hours": 3600},
    {"kg": 1, "t": 1000},
    {"years": 1, "year": 1, "y": 1},
    {"×": 1, "x": 1},
)
# Only the sign of a currency is ever changed, so any of them stands for the planner's own.
_CURRENCY = re.compile(r"(?i)[$€£¥₹]|(?<![a-z])(kr|chf|usd|eur|gbp)(?![a-z])")
# The short forms in which the pages write large amounts.
_MULTIPLES = {"k": 1e3, "M": 1e6, "B": 1e9}
_DIGITS_AND_UNIT = re.compile(r"([+-]?[\d.,' ]*\d[.,]?(?:[eE][+-]?\d+)?)\s*(\D.*)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# Groups of three digits, and perhaps decimals behind another mark.
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?P<mark>[.,' ])\d{3}(?:(?P=mark)\d{3})*)(?:(?!(?P=mark))[.,](?P<rest>\d+))?")
_COMMA_FOR_EITHER = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+")


class TypingError(InputError):
    """Typed text that is no number, or could be several."""

    def __init__(self, message: str, readings: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.readings = tuple(readings)
        """What may be meant, each as text that can only be read in one way."""


def read_number(text: str, unit: str = "", is_share: bool = False) -> float:
    """Return a typed number in `unit`, or raise `TypingError`. A share may be typed in per cent."""
    cleaned = _CURRENCY.sub("", text) if _CURRENCY.search(unit) else text
    cleaned = " ".join(cleaned.replace("−", "-").replace("’", "'").split())
    if not (parts := _DIGITS_AND_UNIT.fullmatch(cleaned)):
        raise TypingError(f"“{text.strip()}” is not a number. Type one like 1500 or 0.25.")
    digits, typed_unit = parts[1], parts[2] or ""
    factor = _factor(typed_unit, unit, is_share)
    if _COMMA_FOR_EITHER.fullmatch(digits):
        readings = [f"{digits.replace(',', mark)} {typed_unit}".strip() for mark in ("", ".")]
        raise TypingError(f"Is “{text.strip()}” {readings[0]} or {readings[1]}?", readings)
    number = _value(digits)
    if number is None or not math.isfinite(number * factor):
        raise TypingError(f"“{text.strip()}” is not one number. Type one like 1500 or 0.25.")
    return number if factor == 1 else float(f"{number * factor:.12g}")


def read_numbers(text: str, unit: str = "", is_share: bool = False, expects_several: bool = False) -> list[float]:
    """Return one typed number or a list of them, or raise `TypingError`.

    Text that can be one number is one, unless the box `expects_several`, where "30,40" is asked about.
    """
    text = text.strip().strip("[]").strip()
    could_be_several = expects_several and all(part[0] != "0" for part in text.replace(",", " ").split())
    if _is_grouped(text) and not could_be_several:
        return [read_number(text, unit, is_share)]
    pieces = list(filter(None, re.split(r"\s*;\s*|,\s+|,$|\s*[\n\t]\s*", text)))
    parts = []
    for piece in pieces:
        # A space sets numbers apart, but not a number from its unit or sign, nor the thousands in "1 500; 2 000".
        parts += [piece] if pieces[1:] and _is_grouped(piece) else re.split(r"(?<=[\d%])\s+(?=[+−-]?[\d.])", piece)
    if len(parts) == 1 and "," in text:
        as_list = text.split(",")
        is_one = _DECIMAL_COMMA.fullmatch(text) or _GROUPED.fullmatch(text)
        if is_one and expects_several and not text.startswith(("0,", ",")):
            as_one = [f"{_value(text):.12g}", *([text.replace(",", "")] if _COMMA_FOR_EITHER.fullmatch(text) else [])]
            question = f"Is “{text}” the list {', '.join(as_list)}, or the one number {' or '.join(as_one)}?"
            raise TypingError(question, [", ".join(as_list), *as_one])
        if not is_one and all(_PLAIN.fullmatch(part.removesuffix("%")) for part in as_list):
            parts = as_list
    try:
        return [read_number(part, unit, is_share) for part in parts]
    except TypingError as error:
        # The readings of one number would replace the whole list.
        raise (TypingError(f"{error} Write it without the comma.") if error.readings and parts[1:] else error) from None


def _is_grouped(text: str) -> bool:
    """Tell whether the text is one number with its thousands marked, with or without a unit."""
    parts = _DIGITS_AND_UNIT.fullmatch(re.sub("[\u00a0\u2009\u202f]", " ", _CURRENCY.sub("", text)).strip())
    return bool(parts and _GROUPED.fullmatch(parts[1]) and not re.search(r"\d", parts[2] or ""))


def _value(digits: str) -> float | None:
    if _PLAIN.fullmatch(digits):
        return float(digits)
    if _DECIMAL_COMMA.fullmatch(digits):
        return float(digits.replace(",", "."))
    if grouped := _GROUPED.fullmatch(digits):
        return float(f"{grouped[1].replace(grouped['mark'], '')}.{grouped['rest'] or 0}")
    return None


def _factor(typed: str, unit: str, is_share: bool) -> float:
    """Return the factor from a typed unit to the box's own, or raise `TypingError` if it is of another kind."""
    is_money = bool(_CURRENCY.search(unit))
    own, given = (re.sub(r"\s|^\s*(/|per\b|an?\b)", "", _CURRENCY.sub("", name)).lower() for name in (unit, typed))
    if typed in _MULTIPLES and (is_money or not unit):
        return _MULTIPLES[typed]
    if not typed or (given and given == own):
        return 1.0
    if typed == "%" and (is_share or unit == "×"):
        return 0.01
    for family in () if is_money else _UNIT_FAMILIES:
        if given in family and own in family:
            return family[given] / family[own]
    raise TypingError(f"“{typed}” is not a unit of this setting. Type a number{f' in {unit}' if unit else ' alone'}.")
