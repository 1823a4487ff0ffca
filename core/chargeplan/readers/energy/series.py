"""Meter readings or solar output to a clean series of mean power."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S, HOUR_S, to_times
from chargeplan.readers.energy import solar_files
from chargeplan.readers.energy.options import SeriesOptions
from chargeplan.readers.energy.series_steps import clocks_may_change, resampled, step_lengths
from chargeplan.readers.energy.series_times import (
    OTHER_NAMES,
    TIME_NAMES,
    SeriesTimes,
    read_series_times,
    read_typical_year,
    suits_time_role,
    unpivot_days,
    with_times_by_contents,
)
from chargeplan.readers.energy.series_values import (
    UNITS,
    between_totals,
    is_running_total,
    read_values,
    unused_export_warnings,
    value_warnings,
)
from chargeplan.readers.parsing.columns import (
    Columns,
    column_note,
    find_column,
    holds_numbers,
    named_columns,
    normalized_name,
    require_columns,
    unused_columns,
)
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.rows import drop_invalid_rows, outside_days, outside_site, usable_rows
from chargeplan.readers.parsing.table import RawTable, load_table
from chargeplan.readers.parsing.units import ENERGY, unit_in_name
from chargeplan.readers.parsing.values import split_unit

# Patterns for the name of the column of readings, which may end in a unit.
_IN_UNIT = r"(in)?([km]?wh?)?"
SOLAR_NAME = (
    rf"(ac(system)?output|acpower|(solar|pv)(power|output|generation|production)?|generation|production){_IN_UNIT}"
    rf"|{solar_files.PER_KW_NAME}"
)
LOAD_NAME = rf"(site|total|base|mean)?(load|demand|usage|consumption|import|verbrauch){_IN_UNIT}"
_VALUE_NAMES = {
    "load": (rf"kwh?|{LOAD_NAME}",),
    "solar": (rf"kwh?|{SOLAR_NAME}|electricity",),
}
_ANY_VALUE = rf"(power|energy|value|leistung|p){_IN_UNIT}"
# A file may have a column for each meter.
_METER_NAME = r"(meter|building|site|zahler)[a-z]?\d*([km]?wh?)?"
ROLES = ["kw", *TIME_NAMES, *OTHER_NAMES]


@dataclass(frozen=True)
class SeriesReading(Reading):
    """A clean series of `time` and mean `kw`, and the length of its steps."""

    step_s: float
    rated_kw: float | None = None
    """Of the solar panels that it is of, if the file states that."""


def read_solar(path: Path, options: SeriesOptions) -> SeriesReading:
    """Read a series of solar output."""
    return read_series(path, options, "solar")


def read_series(path: Path, options: SeriesOptions, kind: str = "load") -> SeriesReading:
    """Read a series of `kind` "load" or "solar" as mean kW over even steps, resampling it if need be.

    A time can stand twice in the clean table: in the hour that repeats when clocks go back.
    """
    raw = unpivot_days(load_table(path, options))
    is_weather = kind == "solar" and solar_files.is_weather(raw)
    raw = solar_files.weather_as_output(raw, options.year) if is_weather else raw
    if (meters := meter_columns(raw)) and "kw" not in options.columns:
        options = _with_chosen_meter(raw, meters, options)
        raw = replace(raw, options=options)
    columns = find_series_columns(raw, kind)
    is_typical_year = is_weather or (kind == "solar" and not {"time", "date", "year"} & set(columns))
    times = (read_typical_year if is_typical_year else read_series_times)(raw, columns, options)
    values, unit = read_values(raw, columns, options)
    site_ids = raw.labels(columns["site_id"]) if "site_id" in columns else None
    if site_ids is not None and times.seconds.notna().any():
        # A closing row such as "Total" is no meter.
        site_ids = site_ids.where(site_ids.isin(site_ids[times.seconds.notna()].unique()))
    other_sites, sites = outside_site(raw, site_ids, options.site)
    if len(sites) > 1 and not options.site:
        raise options.choice(f"{raw.name} has several sites or meters.", "site", sites)

    # Drop the rows without a time or a value, and those that repeat a time.
    faults = {"no readable time": times.seconds.isna(), "no readable value": values.isna()}
    valid = ~(faults["no readable time"] | faults["no readable value"] | other_sites)
    seconds = usable_rows(times.seconds, valid)
    distinct = seconds.to_numpy() if (np.diff(seconds) > 0).all() else np.unique(seconds)
    second_pass = repeats = seconds.index[:0]
    if len(distinct) < len(seconds):
        second_pass, repeats = _repeated_times(seconds)
    if len(repeats) > len(seconds) / 4 and _differ(values[valid], seconds):
        cause = (
            f"{raw.name} has several readings for most times. If they are of several meters, say which column tells."
        )
        raise options.column_question(cause, "site_id")
    mark_the_end = _times_mark_the_end(raw, times, distinct, options)
    # A reading that ends at midnight belongs to the day before.
    other_days, days = outside_days(raw, times.seconds - mark_the_end, options)
    if len(repeats):
        faults["a time that an earlier row has"] = raw.cells.index.isin(repeats)
    selection = drop_invalid_rows(raw, faults, "readings", other_days | other_sites)

    # Turn each reading into a mean power over its own step.
    if len(distinct) < 2:
        raise InputError(f"{raw.name} has one reading, so its step is unknown. Give at least two.")
    lengths, step_s = step_lengths(distinct, mark_the_end)
    if step_s > DAY_S:
        raise InputError(f"{raw.name} has a reading every {step_s / DAY_S:.0f} days. Give at least one a day.")
    times_s, values = usable_rows(times.seconds, selection.usable), usable_rows(values, selection.usable)
    if not (np.diff(times_s) >= 0).all():
        times_s = times_s.sort_values(kind="stable")
        values = values[times_s.index]
    length_s = lengths if selection.usable.all() and second_pass.empty else lengths[np.searchsorted(distinct, times_s)]
    kw = values * (HOUR_S / length_s) if unit in ENERGY else values
    start_s = times_s - length_s if mark_the_end else times_s
    readings = pd.DataFrame({"start_s": start_s, "length_s": length_s, "kw": kw}, copy=False)
    if unit in ENERGY and is_running_total(raw, columns["kw"], values, options):
        readings, mark_the_end = between_totals(times_s.drop(second_pass, errors="ignore"), values), False
        length_s = readings["length_s"].to_numpy()
    is_second = readings.index.isin(second_pass) if len(second_pass) else np.zeros(len(readings), bool)
    first_pass = usable_rows(readings, pd.Series(~is_second))
    warnings = (*times.warnings, *selection.warnings, *value_warnings(raw.name, first_pass, kind, options))
    notes = (
        column_note(raw, columns),
        *selection.notes,
        *times.notes,
        f"{raw.name}: '{columns['kw']}' was read in {unit}, "
        f"for the step that {'ends' if mark_the_end else 'starts'} at its time.",
    )
    if kind == "load":
        warnings += tuple(unused_export_warnings(raw, columns, options))
    if is_second.any():
        notes += (f"{raw.name}: an hour repeats as clocks go back; both are kept.",)

    # Resample to one step. The two passes through a repeated hour are kept apart.
    wanted_s = options.step_min * 60.0 if options.step_min else step_s
    if (length_s != wanted_s).any():
        passes = (readings[rows] for rows in (~is_second, is_second) if rows.any())
        readings = pd.concat(resampled(part, wanted_s, raw.name) for part in passes)
        readings = readings.sort_values("start_s", kind="stable")
        warnings += (_resampling_warning(raw.name, length_s, wanted_s),)
    table = pd.DataFrame(
        {"time": to_times(readings["start_s"].to_numpy()), "kw": readings["kw"].round(9).to_numpy()}, copy=False
    )
    if rated_kw := solar_files.rated_kw(raw, columns) if kind == "solar" else None:
        # So that the clean table can take the file's place.
        table["rated_kw"] = rated_kw
    choices = {"days": days, "site": meters or sites}
    return SeriesReading(
        table, selection.left_out, warnings, notes, wanted_s, rated_kw, columns=columns, choices=choices
    )


def is_solar(raw: RawTable) -> bool:
    """Return whether a table's columns are those of solar output or of the weather, and none is a load."""
    named = solar_files.is_weather(raw) or find_column(raw, SOLAR_NAME, solar_files.RATED_NAME)
    return bool(named) and not find_column(raw, LOAD_NAME)


def meter_columns(raw: RawTable) -> list[str]:
    """Return the columns of a table that has readings of several meters side by side, and of nothing else."""
    numbers = [column for column in raw.cells if holds_numbers(raw, column)]
    meters = [column for column in numbers if re.fullmatch(_METER_NAME, normalized_name(column))]
    return meters if 1 < len(meters) == len(numbers) < raw.cells.shape[1] else []


def _with_chosen_meter(raw: RawTable, meters: list[str], options: SeriesOptions) -> SeriesOptions:
    if options.site not in meters:
        has_unit = options.unit or unit_in_name(meters[0], UNITS)
        cause = f"{raw.name} has a column for each of {len(meters)} meters{'' if has_unit else ', and states no unit'}."
        raise options.choice(cause, "site", meters)
    return options.model_copy(update={"columns": options.columns | {"kw": options.site}, "site": None})


def find_series_columns(raw: RawTable, kind: str) -> Columns:
    """Return the column of each role, and ask the user if that of the readings is not found."""

    def fits(role: str, column: str) -> bool:
        if role in TIME_NAMES:
            return suits_time_role(raw, role, column)
        return role != "kw" or holds_numbers(raw, column) or len(split_unit(raw.sample[column])[1]) > 0

    columns = with_times_by_contents(
        raw, named_columns(raw, TIME_NAMES | OTHER_NAMES | {"kw": (*_VALUE_NAMES[kind], _ANY_VALUE)}, fits)
    )
    if "kw" not in columns:
        numbers = [c for c in unused_columns(raw, columns) if fits("kw", c) and not fits("time", c)]
        candidates = [column for column in numbers if unit_in_name(column, UNITS)] or numbers
        if len(candidates) == 1:
            columns["kw"] = candidates[0]
    return require_columns(raw, columns, "kw")


def _differ(values: pd.Series, seconds: pd.Series) -> bool:
    """Return whether most times have readings that differ from each other."""
    return bool((values.groupby(seconds).nunique() > 1).mean() > 0.5)


def _repeated_times(seconds: pd.Series) -> tuple[pd.Index, pd.Index]:
    """Return the rows of an hour that the clocks repeat, and those that repeat a time for no such reason."""
    again = seconds[seconds.duplicated()]
    by_day = again.groupby(again // DAY_S)
    within_an_hour = by_day.transform("max") - by_day.transform("min") < HOUR_S
    is_clock_change = within_an_hour & clocks_may_change(again.to_numpy()) & ~again.duplicated()
    return again.index[is_clock_change], again.index[~is_clock_change]


def _times_mark_the_end(raw: RawTable, times: SeriesTimes, distinct: Floats, options: SeriesOptions) -> bool:
    """Return whether times are the ends of their steps, and ask if only the first and last suggest so."""
    if options.stamps:
        return options.stamps == "end"
    if times.mark_the_end or len(distinct) < 24:
        return times.mark_the_end
    is_clean_table = [column.lower() for column in raw.cells] in (["time", "kw"], ["time", "kw", "rated_kw"])
    if distinct[-1] % DAY_S == 0 and distinct[0] % DAY_S == distinct[1] - distinct[0] and not is_clean_table:
        cause = f"{raw.name} runs from one step after midnight to midnight, as if its times were the ends of steps."
        raise options.question(cause, "stamps", "end if they are, or else to start")
    return False


def _resampling_warning(name: str, length_s: Floats, step_s: float) -> str:
    own_min = f"{length_s.min() / 60:g}" + (f" to {length_s.max() / 60:g}" if np.ptp(length_s) else "")
    effect = "Peaks within a step are averaged away" if length_s.min() < step_s else "Power is held level within each"
    return f"{name}: steps of {own_min} minutes were resampled to {step_s / 60:g}, keeping the energy. {effect}."
