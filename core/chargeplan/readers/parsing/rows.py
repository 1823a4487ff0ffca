"""Which rows of a table are used: invalid rows are dropped and reported, and those of other days or sites skipped."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.wording import counted
from chargeplan.readers.formats.chunks import rows_where
from chargeplan.readers.options import MAX_LISTED, TimedOptions
from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.values import as_numbers, names_a_total, subsample

# No degree of latitude or longitude is longer, so this bounds a distance without trigonometry.
MAX_KM_PER_DEGREE = 112
# An outlier lies this far beyond ten times the radius of most points, so that a compact file's suburbs are none.
_OUTLIER_MARGIN_KM = 100
TOTALS_REASON = "the totals of the other rows"


@dataclass(frozen=True)
class RowSelection:
    """The rows of a raw table that are used, and the account of the others."""

    usable: pd.Series
    """A flag for each row of the raw table."""
    left_out: pd.DataFrame
    warnings: tuple[str, ...]
    """Like the notes, these begin with the raw table's own. If rows were left out, the last one counts them."""
    notes: tuple[str, ...]


def drop_invalid_rows(
    raw: RawTable, faults: Mapping[str, ArrayLike], kind: str, unwanted: pd.Series | None = None
) -> RowSelection:
    """Drop each row for the first of the `faults` that it has, and raise if none is left.

    `faults` maps a reason, as the user reads it, to a flag for each row. `unwanted` rows are only counted.
    """
    if raw.overfull is not None:
        faults = {"more cells than the header": raw.overfull, **faults}
    if _ends_in_totals(raw):
        faults = {TOTALS_REASON: raw.cells.index == raw.cells.index[-1], **faults}
    first_fault = np.full(len(raw.cells), -1, np.int8)
    for number, has_fault in reversed(list(enumerate(faults.values()))):
        first_fault[np.asarray(has_fault, bool)] = number
    wanted = np.ones(len(raw.cells), bool) if unwanted is None else ~unwanted.to_numpy(bool)
    is_invalid = wanted & (first_fault >= 0)
    usable = pd.Series(wanted & (first_fault < 0), raw.cells.index)

    rows = rows_where(raw.cells, is_invalid).rename(columns={"row": "row (in file)", "reason": "reason (in file)"})
    reasons = np.array([*faults, ""])[first_fault[is_invalid]]
    left_out = pd.DataFrame({"row": rows.index, "reason": reasons}, rows.index)
    counts = counts_by_reason(left_out)
    if not wanted.any():
        raise InputError(f"{raw.name} has no {kind} in the chosen days or site. Choose others.")
    if not usable.any():
        raise InputError(f"{raw.name} has no usable {kind}. Its rows have {counts}. Correct them, or the columns.")
    warnings, notes = raw.warnings, raw.notes
    if counts:
        warnings += (f"{raw.name}: {len(rows):,} of {wanted.sum():,} rows were left out. Rows with {counts}.",)
    if not wanted.all():
        notes += (f"{raw.name}: {(~wanted).sum():,} of {len(wanted):,} rows lie outside the chosen days or site.",)
    return RowSelection(usable, left_out.join(rows).reset_index(drop=True), warnings, notes)


def counts_by_reason(left_out: pd.DataFrame) -> str:
    """Return, for a message, how many rows were left out for each reason, and the first of each."""
    by_reason = left_out.groupby("reason")["row"].agg(["size", "first"]).sort_values("size", ascending=False)
    return "; ".join(f"{reason}: {size:,} (first in row {first})" for reason, size, first in by_reason.itertuples())


def _ends_in_totals(raw: RawTable) -> bool:
    """Return whether the last row sums the others. The word alone does not do: Total is also a brand."""
    if not any(names_a_total(str(cell)) for cell in raw.cells.iloc[-1]):
        return False
    columns = (as_numbers(cells, bool(raw.decimal_comma)) for _, cells in raw.cells.items())
    return len(raw.cells) > 2 and any(
        values.iloc[-1] and np.isclose(values.iloc[:-1].sum(), values.iloc[-1], rtol=1e-4) for values in columns
    )


def usable_rows(values: pd.Series | pd.DataFrame, usable: pd.Series) -> pd.Series | pd.DataFrame:
    """Return the usable rows, without a copy if that is all of them."""
    if usable.all():
        return values
    return rows_where(values, usable.to_numpy()) if isinstance(values, pd.DataFrame) else values[usable.to_numpy()]


def outside_days(raw: RawTable, seconds: pd.Series, options: TimedOptions) -> tuple[pd.Series, list[str]]:
    """Flag the rows whose local `seconds` are not on the chosen days. Return the file's first and last day too."""
    days = [str(np.datetime64(int(end // DAY_S), "D")) for end in (seconds.min(), seconds.max()) if not np.isnan(end)]
    outside = pd.Series(False, seconds.index)
    if options.first_day:
        outside |= seconds < midnight_s(options.first_day)
    if options.last_day:
        outside |= seconds >= midnight_s(options.last_day) + DAY_S
    if days and outside.any() and (outside | seconds.isna()).all():
        cause = f"{raw.name} has no rows on the chosen days. It runs from {days[0]} to {days[1]}."
        raise options.question(cause, "first_day", "a day within that, and the last day likewise")
    return outside, days


def midnight_s(day: str) -> float:
    """Return the start of an ISO date in seconds since 1970."""
    return float(np.datetime64(day, "s").astype(np.int64))


def outside_site(raw: RawTable, sites: pd.Series | None, site: str | None) -> tuple[pd.Series, list[str]]:
    """Flag the rows that are not at the chosen site. Return the file's sites too, the busiest first."""
    offered = [] if sites is None else sites.value_counts().index.tolist()
    if site is None:
        return pd.Series(False, raw.cells.index), offered
    if sites is None or site not in offered:
        answers = f"one of: {', '.join(offered[:MAX_LISTED])}" if offered else "nothing, or map site_id"
        raise raw.options.question(f"{raw.name} has no site '{site}'.", "site", answers)
    return sites != site, offered


def coordinate_faults(lats: list[pd.Series], lons: list[pd.Series]) -> dict[str, pd.Series]:
    """Flag, by reason, the rows in which any latitude or longitude is unusable."""

    def any_of(tests: list[np.ndarray]) -> pd.Series:
        return pd.Series(np.logical_or.reduce(tests), lats[0].index)

    axes = [(axis.to_numpy(), 90) for axis in lats] + [(axis.to_numpy(), 180) for axis in lons]
    return {
        "no readable coordinates": any_of([np.isnan(axis) for axis, _ in axes]),
        "zero coordinates": any_of([axis == 0 for axis, _ in axes]),
        "coordinates that are not degrees": any_of([(axis > limit) | (axis < -limit) for axis, limit in axes]),
    }


def outlier_warnings(name: str, lat: pd.Series, lon: pd.Series, noun: str) -> Iterator[str]:
    """Yield a warning if some points lie far from all the others."""
    centre = subsample(lat).median(), subsample(lon).median()
    far_km = 10 * np.quantile(great_circle_km(subsample(lat), subsample(lon), *centre), 0.9) + _OUTLIER_MARGIN_KM
    may_be_far = ((lat - centre[0]).abs() + (lon - centre[1]).abs() > far_km / MAX_KM_PER_DEGREE).to_numpy()
    far = lat.index[may_be_far][great_circle_km(lat[may_be_far], lon[may_be_far], *centre) > far_km]
    if len(far):
        yield (
            f"{name} has {counted(len(far), noun)} far from all the others (first in row {far[0]}). Such rows are "
            "kept, and can distort a plan; remove them if their coordinates are wrong."
        )
