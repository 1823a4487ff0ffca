"""What is particular to files of solar output: the panels' rated power, and weather in place of output."""

import re
from dataclasses import replace

import pandas as pd

from chargeplan.readers.parsing.columns import Columns, find_column, normalized_name
from chargeplan.readers.parsing.table import RawTable

# The name of a column that is already a share of the rated power.
PER_KW_NAME = r"(solar|pv)?(output)?kwh?(per)?kwp?"
RATED_NAME = r"ratedkw"
# Typical years have no weekdays that matter, so any year without a leap day will do.
ANY_YEAR = 2025
# What panels give, after heat, wiring and the inverter, of what their rating promises for the light.
_PERFORMANCE_RATIO = 0.8
_RATED_W_PER_M2 = 1000
_TMY3_NAMES = (r"datemmddyyyy", r"timehhmm", r"ghiwm2")


def is_weather(raw: RawTable) -> bool:
    """Return whether a table is a TMY3 weather file, in which the user has named no column of output."""
    return all(find_column(raw, name) for name in _TMY3_NAMES) and "kw" not in raw.options.columns


def weather_as_output(raw: RawTable, year: int | None) -> RawTable:
    """Turn a TMY3 weather file into the output of one kW of panels that lie flat."""
    date, clock, light = (str(find_column(raw, name)) for name in _TMY3_NAMES)
    light_kw = raw.numbers(light) / _RATED_W_PER_M2
    cells = {
        # Its months are taken from different years.
        "date": raw.cells[date].astype("str").str.replace(r"\d{4}", str(year or ANY_YEAR), regex=True),
        "end time": raw.cells[clock],
        "kW per kW": light_kw * _PERFORMANCE_RATIO,
    }
    note = (
        f"{raw.name} is a TMY3 weather file with {light_kw.sum():,.0f} kWh/m² of light. It was turned into the output "
        f"of flat panels that keep {_PERFORMANCE_RATIO:.0%} of their rating; tilted ones give more, as PVWatts shows."
    )
    return replace(raw, cells=pd.DataFrame(cells), notes=(*raw.notes, note))


def rated_kw(raw: RawTable, columns: Columns) -> float | None:
    """Return the panels' rated power, if the readings' name, a column of its own or PVWatts' title rows state it."""
    if re.fullmatch(PER_KW_NAME, normalized_name(columns["kw"])):
        return 1.0
    column = find_column(raw, RATED_NAME)
    stated = raw.numbers(column or pd.Series([raw.stated(r"dcsystemsizekw")], dtype="str")).dropna().unique()
    return float(stated[0]) if len(stated) == 1 and stated[0] > 0 else None
