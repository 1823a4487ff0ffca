"""What the readings of a series measure, and what is odd about them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S, HOUR_S, to_times
from chargeplan.domain.wording import counted
from chargeplan.readers.energy.options import SeriesOptions
from chargeplan.readers.energy.series_steps import clocks_may_change
from chargeplan.readers.energy.series_times import OTHER_NAMES
from chargeplan.readers.parsing.columns import Columns, find_column
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.units import ENERGY, POWER, unit_in_name
from chargeplan.readers.parsing.values import split_unit, subsample

UNITS = {**ENERGY, **POWER}
# Where solar output centres on a local clock, allowing for summer time and the width of a time zone.
_SOLAR_NOON_H = (11, 14.5)


def read_values(raw: RawTable, columns: Columns, options: SeriesOptions) -> tuple[pd.Series, str]:
    """Return the readings in kW or in kWh, and the unit that the file has them in."""
    cells, in_cells = split_unit(raw.cells[columns["kw"]])
    stated = set(in_cells.unique()) | set(raw.labels(columns["unit"]).dropna().unique() if "unit" in columns else ())
    in_file = {unit_in_name(word, UNITS) for word in stated} or {
        unit_in_name(columns["kw"], UNITS) or unit_in_name(raw.stated(OTHER_NAMES["unit"][0]), UNITS)
    }
    if len(in_file) > 1:
        raise InputError(f"{raw.name}: '{columns['kw']}' mixes units ({', '.join(sorted(stated))}). Keep rows of one.")
    if (unit := options.unit or in_file.pop()) is None:
        cause = f"{raw.name} does not state the unit of '{columns['kw']}'."
        raise options.question(cause, "unit", "kW, MW or W for mean power, or kWh, MWh or Wh for energy in a step")
    return raw.numbers(cells) * UNITS[unit][0], unit


def is_running_total(raw: RawTable, column: str, kwh: pd.Series, options: SeriesOptions) -> bool:
    """Return whether the readings are a meter's running total, and ask if they only ever rise."""
    rises = subsample(kwh).diff().dropna()
    only_rises = (rises >= 0).all() and (rises > 0).mean() > 0.3
    if options.running_total is None and only_rises and (len(rises) > 24 or kwh.min() > 20 * rises.max()):
        cause = f"{raw.name}: '{column}' only ever rises, like a meter's total."
        raise options.question(cause, "running_total", "true to take its differences, or to false")
    return bool(options.running_total)


def between_totals(seconds: pd.Series, kwh: pd.Series) -> pd.DataFrame:
    """Return the mean power between running totals. A missing total loses no energy: its step is longer."""
    if len(seconds) < 2:
        raise InputError("A running total needs at least two readings. Choose more days.")
    length_s = np.diff(seconds)
    kw = np.diff(kwh[seconds.index]) * HOUR_S / length_s
    return pd.DataFrame({"start_s": seconds.iloc[:-1], "length_s": length_s, "kw": kw})


def unused_export_warnings(raw: RawTable, columns: Columns, options: SeriesOptions) -> Iterator[str]:
    """Yield a warning if a load's file also has energy sent to the grid, and their balance, which is not read."""
    sent, net = (find_column(raw, rf"({name})(in)?([km]?wh?)?") for name in ("generation|export", "net"))
    if sent and net and "kw" not in options.columns and columns["kw"] != net and raw.sample_numbers(sent).any():
        yield f"{raw.name}: '{columns['kw']}' was read without '{sent}'. For their balance, take the column '{net}'."


def value_warnings(name: str, readings: pd.DataFrame, kind: str, options: SeriesOptions) -> Iterator[str]:
    """Yield warnings of gaps, of negative readings, and of solar output that centres far from noon."""
    end_s = (readings["start_s"] + readings["length_s"]).to_numpy()[:-1]
    gap_s = readings["start_s"].to_numpy()[1:] - end_s
    gaps = np.flatnonzero(gap_s > 0)
    gaps = gaps[~((gap_s[gaps] == HOUR_S) & clocks_may_change(end_s[gaps]))]
    if len(gaps):
        yield (
            f"{name} has {counted(len(gaps), 'gap')}, {round(gap_s[gaps].sum() / HOUR_S, 2):,g} h in all "
            f"(the first from {to_times(end_s[gaps[:1]])[0]}). They are not filled, so they count as no {kind}."
        )
    if negative := int((readings["kw"] < 0).sum()):
        yield f"{name}: {negative:,} readings are negative, and are kept so."
    if kind == "solar" and (kw := readings["kw"].clip(lower=0)).any() and readings["length_s"].max() < DAY_S / 4:
        # The circular mean of the time of day, weighted by output.
        angles = (readings["start_s"] + readings["length_s"] / 2).to_numpy() / DAY_S * 2j * np.pi
        noon_h = np.angle(kw.to_numpy() @ np.exp(angles)) / np.pi * 12 % 24
        if not _SOLAR_NOON_H[0] <= noon_h <= _SOLAR_NOON_H[1]:
            remedy = options.remedy("clock", "utc if its times are in UTC")
            yield f"{name}: its output centres on {int(noon_h)}:{int(noon_h % 1 * 60):02}, far from noon. {remedy}"
