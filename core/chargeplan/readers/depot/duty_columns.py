"""Which column of a table of duties plays which role, and the unit of its distances."""

import re

import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.readers.depot.options import DutyOptions
from chargeplan.readers.parsing.columns import (
    Columns,
    find_column,
    name_words,
    named_columns,
    normalized_name,
    require_columns,
)
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.units import DISTANCE, UNIT_NAMES, split_quantities, to_base_unit, unit_in_name
from chargeplan.readers.parsing.values import as_flags
from chargeplan.readers.times.timestamps import holds_dates

_ID = r"(id|no|nr|num|number|name|code|ref)?"
_OUT = r"leaves?|leaving|left|depart(s|ure|ed)?|dep|(pull|time)?out|abfahrt|ausfahrt|salida"
_IN = r"returns?|returning|returned|back|arriv(es?|al|ed)|arr|(pull|time)?in|ankunft|einfahrt|ruckkehr|llegada|retour"
_START = r"starts?|started|begins?|beginn|from|signon|von"
_END = r"ends?|ended|ende|finish(es)?|stop(?!s)|until|to|signoff|bis"
_BEFORE = r"(actual|planned|scheduled|sched|local|shift|duty|block|tour|route|run|trip|depot|garage|yard|time|hour)*"
_AFTER = (
    r"(from|to|at|depot|garage|yard|date|time|stamp|ts|zeit|local|utc|actual|planned|hhmm)*"
    r"(h|hours?|min|minutes|s|sec|seconds)?"
)
_UNIT = r"(kms?|kilomet(er|re)s?|mi|miles?|m|met(er|re)s)"
_DISTANCE = (
    r"(total|daily|day|duty|shift|route|block|trip|tour|planned|actual|driven)*"
    rf"((distance|dist|length|mileage|strecke|distanz|distancia)(total|driven|travell?ed)?(in)?{_UNIT}*"
    r"|kms?|kilomet(er|re)s?|mi|miles|vmt|vkt)(total|driven|travell?ed|perday|day)?"
)
_FIRST, _SECOND = "(am|morning|first|1st)", "(pm|afternoon|evening|second|2nd)"


def _first(*patterns: str) -> tuple[str, ...]:
    """Return the patterns for the only spell of a row, or for the first of two."""
    return tuple(rf"{_FIRST}?({pattern})(1|{_FIRST})?({_UNIT}|time)?" for pattern in patterns)


def _second(*patterns: str) -> tuple[str, ...]:
    """Return the patterns for a row's second spell. A name that comes twice has been given its position."""
    return tuple(rf"({_SECOND}({pattern})|({pattern})(\d+|{_SECOND}))({_UNIT}|time)?" for pattern in patterns)


def _times(*words: str) -> list[str]:
    return [f"{_BEFORE}({word}){_AFTER}" for word in words]


# For each role, the patterns of its column's name, in order of preference.
NAMES = {
    "leaves": _first(*_times(_OUT, _START)),
    "returns": _first(*_times(_IN, _END)),
    "distance_km": _first(_DISTANCE),
    "vehicle_id": (
        rf"(vehicle|veh|bus|van|truck|lorry|coach|car|tractor|unit|asset|fahrzeug|vehiculo|vehicule){_ID}|vid",
        r"veh(icle)?(op)?dayid|fleet(no|nr|number)|(licen[cs]e|number)?plate|reg(istration)?(no)?|vin|kennzeichen",
    ),
    "duty_id": (rf"duty{_ID}", rf"(block|run|tour|umlauf|dienst|job){_ID}|(shift|trip)(id|no|nr|number)|id"),
    "energy_kwh": (
        r"(total|duty|trip)?(energy(used?|consumed|needed)?(in)?([km]?wh)*|(consumption|used?)?kwh(used)?)",
    ),
    "leaves_date": (
        rf"({_OUT}|{_START})date|date({_OUT}|{_START})",
        r"(service|duty|shift|operating|work)?(date|day)|datum|fecha|tag|weekday|dayofweek|dow|days",
    ),
    "returns_date": (rf"({_IN}|{_END})date|date({_IN}|{_END})",),
    "on_shift": (r"(is)?on(shift|duty)",),
    "second_leaves": _second(*_times(_OUT, _START)),
    "second_returns": _second(*_times(_IN, _END)),
    "second_distance_km": _second(_DISTANCE),
}
# The fields of NREL's Fleet DNA, whose list of them gives the distance in miles.
_FLEET_DNA = {"vid", "startts", "endts", "distancetotal"}
# Vehicle miles, or kilometres, travelled.
_TRAVELLED = {"vmt": "mi", "vkt": "km"}


def find_duty_columns(raw: RawTable) -> Columns:
    """Return the column of each role, and ask the user if the times or the distance are not found."""
    columns = named_columns(raw, NAMES, lambda role, column: _fits(raw, role, column))
    if not columns.get("leaves") and find_column(raw, "timeonshift.*"):
        raise InputError(
            f"{raw.name} says how long each vehicle works, but not when it leaves and returns. Give the file with "
            "those times, which in NREL's depot charging data ends in _veh_schedules.csv."
        )
    if not (columns.get("second_leaves") or columns.get("second_returns")):
        return require_columns(raw, columns | {"second_distance_km": ""}, "leaves", "returns", "distance_km")
    return require_columns(raw, columns, "leaves", "returns", "distance_km", "second_leaves", "second_returns")


def says_leaving(column: str) -> bool:
    """Return whether a column is named for leaving, and not just for a start, which a visit to a charger has too."""
    return bool(re.fullmatch(NAMES["leaves"][0], normalized_name(column)))


def _fits(raw: RawTable, role: str, column: str) -> bool:
    """Return whether the cells suit the role: "from" and "to" may be places, and "start date" has no times."""
    cells = raw.sample[column]
    if role == "on_shift":
        return bool(as_flags(cells).notna().mean() > 0.5)
    if not role.endswith(("leaves", "returns")):
        return True
    if re.search("date(?!time)", normalized_name(column)) and holds_dates(cells):
        return False
    filled = cells.dropna().astype("str").pipe(lambda text: text[text.str.len() > 1])
    return filled.empty or bool(filled.str.contains(r"^\d|\d:\d\d").mean() >= 0.3)


def read_km(raw: RawTable, column: str, options: DutyOptions) -> tuple[pd.Series, list[str], list[str]]:
    """Return a column of distances in km, with notes and warnings. A unit that nothing states is asked for."""
    values, converted = split_quantities(raw, column, DISTANCE)
    named = unit_in_name(column, DISTANCE) or next(filter(None, map(_TRAVELLED.get, name_words(column))), None)
    why = ""
    if normalized_name(column) == "distancetotal" and _FLEET_DNA.issubset(map(normalized_name, raw.cells)):
        named, why = "mi", ", since the columns are those of NREL's Fleet DNA"
    unit = options.distance_unit or named
    if unit is None:
        if (values > 0).any():
            raise options.question(f"{raw.name}: the unit of '{column}' is unknown.", "distance_unit", "km, mi or m")
        return to_base_unit(values, 1, converted), [f"{raw.name}: '{column}' was read in the unit in each cell."], []
    km, how = (
        to_base_unit(values, DISTANCE[unit][0], converted),
        f"{raw.name}: '{column}' was read in {UNIT_NAMES[unit]}",
    )
    if named and named != unit:
        return km, [], [f"{how}, as you set, though the file says {UNIT_NAMES[named]}."]
    return km, [f"{how}{why}."], []
