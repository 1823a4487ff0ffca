"""A table of duties to a clean one: when each vehicle leaves the depot, when it returns, and how far it drives."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S, HOUR_S, to_times
from chargeplan.domain.wording import counted
from chargeplan.readers.depot.clocks import clock_text
from chargeplan.readers.depot.duty_columns import find_duty_columns, read_km
from chargeplan.readers.depot.duty_times import DutyTimes, read_duty_times
from chargeplan.readers.depot.gtfs_files import is_feed
from chargeplan.readers.depot.options import DutyOptions
from chargeplan.readers.options import MAX_LISTED
from chargeplan.readers.parsing.columns import Columns, column_note
from chargeplan.readers.parsing.ids import RowIds, position_ids
from chargeplan.readers.parsing.reading import Reading
from chargeplan.readers.parsing.rows import drop_invalid_rows, outside_days
from chargeplan.readers.parsing.table import RawTable, load_table
from chargeplan.readers.parsing.units import ENERGY, read_quantity
from chargeplan.readers.parsing.values import as_flags

# Past these a duty is kept, with a warning: more likely than not, a unit or a date has slipped.
MAX_MEAN_KMH = 130
_MAX_DAYS_AWAY = 7
_AMOUNTS = ["distance_km", "energy_kwh"]


@dataclass(frozen=True)
class DutyReading(Reading):
    """Duties in the file's order. A `vehicle_id` that a row lacks is "", and an `energy_kwh` NaN."""

    is_dated: bool
    """If not, the duties are one day that repeats, and the table has their clock times as text."""
    leaves_s: Floats
    """Wall-clock seconds since 1970. On a repeating day they count from midnight, and are less than a day."""
    returns_s: Floats
    """Later than `leaves_s`; on a repeating day by a day at most."""


def read_duties(path: Path, options: DutyOptions) -> DutyReading:
    """Read a table with a row for each duty, for each split shift, or for each span on and off shift."""
    if is_feed(path):
        raise InputError(f"{path.name} is a GTFS timetable, and no table of duties. Give it as a timetable.")
    raw = load_table(path, options)
    columns = find_duty_columns(raw)
    times = read_duty_times(raw, columns, options)
    notes, warnings = [column_note(raw, columns), *times.notes], times.warnings
    spells, faults = _spells(raw, columns, times, options, notes, warnings)
    outside, days = None, list[str]()
    if times.is_dated:
        outside, days = outside_days(raw, spells["leaves"].groupby(level=0).min().reindex(raw.cells.index), options)
    is_parked = pd.Series(False, raw.cells.index)
    if "on_shift" in columns:
        on_shift = as_flags(raw.cells[columns["on_shift"]])
        drives = (spells["distance_km"] > 0).groupby(level=0).any()
        is_parked = (on_shift == 0) & ~drives
        faults = {reason: rows & ~is_parked for reason, rows in faults.items()}
        faults |= {"neither on nor off shift": on_shift.isna(), "a distance off shift": (on_shift == 0) & drives}
        if is_parked.all():
            raise options.column_question(f"{raw.name}: by '{columns['on_shift']}', no row is on shift.", "on_shift")
        notes.append(f"{raw.name}: {counted(is_parked.sum(), 'row')} off shift, at the depot, passed over.")
    faults["a repeat of an earlier row"] = RowIds(
        raw, columns.get("duty_id", columns.get("vehicle_id"))
    ).repeated_rows()
    selection = drop_invalid_rows(raw, faults, "duties", outside)
    usable = selection.usable & ~is_parked
    if not usable.any():
        raise options.column_question(f"{selection.warnings[-1]} No duty is left.", "on_shift")
    duties = spells[usable[spells.index].to_numpy()]
    if "duty_id" in columns:
        ids, id_warnings = RowIds(raw, columns["duty_id"]).made_unique(usable)
        if id_warnings and times.is_dated:
            # A daily duty keeps its name from day to day.
            dates = to_times(spells["leaves"].groupby(level=0).min()[usable].to_numpy()).astype("datetime64[D]")
            dated = raw.labels(columns["duty_id"])[usable] + " on " + dates.astype(str)
            if dated.notna().all() and dated.is_unique:
                ids, id_warnings = dated, ()
                notes.append(f"{raw.name}: the duties' names come again on other days, so each has its date added.")
        duties = duties.assign(duty_id=_ids_of_spells(ids, duties.index))
        warnings += id_warnings
    duties = duties.rename_axis("row").reset_index()
    if not times.is_dated:
        midnight = duties["leaves"] // DAY_S * DAY_S
        duties = duties.assign(leaves=duties["leaves"] - midnight, returns=duties["returns"] - midnight)
        duties = _joined_over_midnight(raw, duties, notes)
    return DutyReading(
        _clean_table(duties, times.is_dated),
        selection.left_out,
        (*selection.warnings, *warnings, *_doubts(raw, duties), *_vehicle_warnings(raw, duties, times.is_dated)),
        (*notes, *selection.notes),
        times.is_dated,
        duties["leaves"].to_numpy(float),
        duties["returns"].to_numpy(float),
        columns=columns,
        choices={"days": days} if days else {},
    )


def _spells(
    raw: RawTable, columns: Columns, times: DutyTimes, options: DutyOptions, notes: list[str], warnings: list[str]
) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """Return each spell away from the depot, indexed by its row, and the rows' faults by reason."""
    parts = []
    for spell in times.spells:
        part = pd.DataFrame({end: times.seconds[spell + end] for end in ("leaves", "returns")})
        if column := columns.get(f"{spell}distance_km"):
            km, unit_notes, unit_warnings = read_km(raw, column, options)
            notes += unit_notes
            warnings += unit_warnings
        is_given = raw.labels(columns[f"{spell}leaves"]).notna() | raw.labels(columns[f"{spell}returns"]).notna()
        parts.append(part.assign(distance_km=km, is_given=is_given | (km > 0) & ("second_distance_km" in columns)))
    spells = pd.concat(parts).sort_index(kind="stable")
    # A row without any time keeps its spells, and is left out for them.
    is_given = spells.pop("is_given")
    spells = spells[(is_given | ~is_given.groupby(level=0).transform("any")).to_numpy()]
    away_s = spells["returns"] - spells["leaves"]
    if len(parts) > 1 and "second_distance_km" not in columns:
        spells["distance_km"] *= _shares(away_s)
        notes.append(f"{raw.name}: a row's distance is shared between its two duties by their hours.")
    faults = {
        "no readable time of leaving": spells["leaves"].isna(),
        "no readable time of return": spells["returns"].isna(),
        "a return that is not after leaving": away_s <= 0,
        "over 24 hours away on a day that repeats": (away_s > DAY_S) & (not times.is_dated),
        "no readable distance": spells["distance_km"].isna(),
        "a negative distance": spells["distance_km"] < 0,
    }
    faults = {reason: flags.groupby(level=0).any() for reason, flags in faults.items()}
    if "vehicle_id" in columns:
        spells["vehicle_id"] = raw.labels(columns["vehicle_id"]).fillna("")[spells.index].array
    if "energy_kwh" in columns:
        kwh = read_quantity(raw, columns["energy_kwh"], ENERGY)
        faults["an unreadable or negative energy"] = ~(kwh >= 0) & raw.labels(columns["energy_kwh"]).notna()
        spells["energy_kwh"] = kwh[spells.index].to_numpy() * _shares(spells["distance_km"])
    return spells, faults


def _shares(amounts: pd.Series) -> Floats:
    """Return each spell's share of its row's amount, or equal shares if that is nothing."""
    rows = amounts.groupby(level=0)
    total, count = rows.transform("sum").to_numpy(), rows.transform("size").to_numpy()
    return np.divide(amounts.to_numpy(), total, out=1 / count, where=total > 0)


def _ids_of_spells(ids: pd.Series, rows: pd.Index) -> np.ndarray:
    """Return each spell's id: that of its row, with /1 and /2 for the halves of a split shift."""
    by_spell = ids[rows].reset_index(drop=True)
    halves = by_spell + np.where(rows.duplicated(), "/2", "/1")
    marked = by_spell.mask(rows.duplicated(keep=False), halves)
    return (marked if marked.is_unique else halves).to_numpy()


def _joined_over_midnight(raw: RawTable, duties: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Join a duty that the day's end cuts off, at 23:59:59, to the same vehicle's that begins at midnight."""
    if "vehicle_id" not in duties:
        return duties
    named = duties[duties["vehicle_id"] != ""].reset_index()
    evenings = named[named["returns"] == DAY_S - 1].drop_duplicates("vehicle_id")
    mornings = named[(named["leaves"] == 0) & (named["returns"] < DAY_S - 1)].drop_duplicates("vehicle_id")
    pairs = evenings.merge(mornings, on="vehicle_id", suffixes=("", "_next")).query("returns_next <= leaves")
    if pairs.empty:
        return duties
    duties.loc[pairs["index"], "returns"] = pairs["returns_next"].to_numpy() + DAY_S
    for amount in duties.columns.intersection(_AMOUNTS):
        duties.loc[pairs["index"], amount] += pairs[f"{amount}_next"].to_numpy()
    notes.append(
        f"{raw.name}: for {counted(len(pairs), 'vehicle')}, the shift that ends at 23:59:59 and the one that begins at "
        "00:00:00 were joined into one duty over midnight."
    )
    return duties.drop(pairs["index_next"]).reset_index(drop=True)


def _clean_table(duties: pd.DataFrame, is_dated: bool) -> pd.DataFrame:
    leaves, returns = duties["leaves"], duties["returns"]
    if is_dated:
        table = duties.assign(leaves=to_times(leaves.to_numpy()), returns=to_times(returns.to_numpy()))
    else:
        # A whole day away keeps its hours past 24:00, or it would read back as no time at all.
        shown = returns.where(returns - leaves == DAY_S, returns % DAY_S)
        table = duties.assign(leaves=clock_text(leaves), returns=clock_text(shown))
    table["duty_id"] = table["duty_id"].astype("str") if "duty_id" in table else position_ids(np.arange(len(table)))
    given = [name for name in ("vehicle_id", "energy_kwh") if name in table and table[name].dropna().ne("").any()]
    return table[["duty_id", "leaves", "returns", "distance_km", *given]]


def _doubts(raw: RawTable, duties: pd.DataFrame) -> Iterator[str]:
    """Yield a warning for each kind of duty that is kept but looks wrong, or is incomplete."""
    away_s = duties["returns"] - duties["leaves"]
    doubts = {
        f"a mean speed over {MAX_MEAN_KMH} km/h. Check the times and the distance's unit": (
            duties["distance_km"] > MAX_MEAN_KMH * away_s / HOUR_S
        ),
        f"over {_MAX_DAYS_AWAY} days away. Check the dates": away_s > _MAX_DAYS_AWAY * DAY_S,
    }
    if "vehicle_id" in duties and (duties["vehicle_id"] != "").any():
        doubts["no vehicle, though others have one"] = duties["vehicle_id"] == ""
    if "energy_kwh" in duties and duties["energy_kwh"].notna().any():
        doubts["no energy, though others have one"] = duties["energy_kwh"].isna()
    for doubt, flags in doubts.items():
        if flags.any():
            rows = duties["row"][flags]
            yield f"{raw.name} has {counted(rows.nunique(), 'row')} (first in row {rows.iloc[0]}) with {doubt}."


def _vehicle_warnings(raw: RawTable, duties: pd.DataFrame, is_dated: bool) -> Iterator[str]:
    """Yield a warning that names the vehicles that leave before they are back."""
    if "vehicle_id" not in duties:
        return
    named = duties[duties["vehicle_id"] != ""]
    if not is_dated:
        named = pd.concat([named, named.assign(leaves=named["leaves"] + DAY_S, returns=named["returns"] + DAY_S)])
    named = named.sort_values("leaves", kind="stable", ignore_index=True)
    back_s = named.groupby("vehicle_id")["returns"].cummax().groupby(named["vehicle_id"]).shift()
    early = named[named["leaves"] < back_s].drop_duplicates("vehicle_id").sort_values("row")
    if len(early):
        listed = ", ".join(f"{duty.vehicle_id} (row {duty.row})" for duty in early[:MAX_LISTED].itertuples())
        yield (
            f"{raw.name} has {counted(len(early), 'vehicle')} whose duties overlap: {listed}. One vehicle cannot "
            "drive both; correct the times or the vehicle."
        )
