"""Units that stand in a column's name or in its cells."""

import re
from collections.abc import Mapping

import pandas as pd

from chargeplan.domain.travel.geo import KM_PER_MILE
from chargeplan.readers.parsing.columns import name_words, normalized_name
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.values import split_unit

Units = Mapping[str, tuple[float, str]]
"""By a unit's name: its size in the base unit, and the pattern of its spellings."""

# The base unit comes first in each.
DISTANCE: Units = {
    "km": (1.0, "kms?|kilomet(er|re)s?"),
    "mi": (KM_PER_MILE, "mi|miles?"),
    "m": (0.001, "m|met(er|re)s"),
}
ENERGY: Units = {"kWh": (1.0, "kwh"), "MWh": (1000.0, "mwh"), "Wh": (0.001, "wh")}
POWER: Units = {"kW": (1.0, "kw|kilowatts?"), "MW": (1000.0, "mw|megawatts?"), "W": (0.001, "w|watts?")}
# Those of distance, as messages spell them.
UNIT_NAMES = {"km": "km", "mi": "miles", "m": "metres"}


def unit_in_name(column: str, units: Units) -> str | None:
    """Return the unit that is a word of a column's name, or else stands at either end of a one-word name."""
    for unit, (_, spelling) in units.items():
        if any(re.fullmatch(spelling, word) for word in name_words(column)):
            return unit
    for unit, (_, spelling) in units.items():
        found = re.search(rf"^({spelling})(?!h)|({spelling})$", normalized_name(column))
        if found and len(found[0]) > 1 and found[0] != "mi" and len(name_words(column)) == 1:
            return unit
    return None


def split_quantities(raw: RawTable, column: str, units: Units) -> tuple[pd.Series, pd.Series]:
    """Read a column in which some cells may name their own unit.

    Return the bare numbers, NaN where a cell has a unit; and just the cells that have one, in the base unit.
    """
    cells, cell_units = split_unit(raw.cells[column])
    values = raw.numbers(cells)
    if cell_units.empty:
        return values, values.iloc[:0]
    sizes = {
        word: size for word in cell_units.unique() for size, spelling in units.values() if re.fullmatch(spelling, word)
    }
    converted = values[cell_units.index] * cell_units.map(sizes).astype(float)
    return values.mask(values.index.isin(converted.index)), converted


def to_base_unit(bare: pd.Series, size: float, converted: pd.Series) -> pd.Series:
    """Join the two parts of `split_quantities`, given the `size` of the bare numbers' unit."""
    values = bare * size if size != 1 else bare
    return values.fillna(converted) if len(converted) else values


def read_quantity(raw: RawTable, column: str, units: Units) -> pd.Series:
    """Read a column in the base unit, which is also assumed where neither the header nor a cell names another."""
    bare, converted = split_quantities(raw, column, units)
    unit = unit_in_name(column, units) or next(iter(units))
    return to_base_unit(bare, units[unit][0], converted)
