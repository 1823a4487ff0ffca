"""Any trip file to a clean trip table."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.settings import GENERATED_PREFIX
from chargeplan.domain.time import HOUR_S, to_seconds, to_times
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.straight_line import Travel, TravelModel, fit_travel
from chargeplan.readers.network.demand import subtotal_faults, unpivot_matrix
from chargeplan.readers.parsing.columns import Columns, column_note
from chargeplan.readers.parsing.generated import generated_count
from chargeplan.readers.parsing.ids import RowIds, position_ids
from chargeplan.readers.parsing.reading import Reading, nothing_left_out
from chargeplan.readers.parsing.rows import (
    TOTALS_REASON,
    drop_invalid_rows,
    outlier_warnings,
    outside_days,
    usable_rows,
)
from chargeplan.readers.parsing.table import RawTable, load_table
from chargeplan.readers.trips.columns import ZONES, find_trip_columns
from chargeplan.readers.trips.columns_by_contents import COORDINATES
from chargeplan.readers.trips.counts import expand_counts, read_intervals
from chargeplan.readers.trips.distances import read_distances
from chargeplan.readers.trips.ends import TripEnds, read_trip_ends
from chargeplan.readers.trips.faults import GPS_NOISE_KM, doubted_values, motion_faults
from chargeplan.readers.trips.lost_demand import LostDemand, lost_demand, lost_demand_sentences, with_made_up_trips
from chargeplan.readers.trips.options import TripOptions
from chargeplan.readers.trips.times import read_trip_times, rounding_step_s
from chargeplan.synthetic.city import generate_trips

# Generated trips are held in memory like a file's.
_MAX_GENERATED = 5_000_000
# A trip that ends where it starts still occupies its vehicle.
MIN_ESTIMATED_S = 60
# Start times that are rounded to this step or more get a warning.
_COARSE_ROUNDING_S = 300


@dataclass(frozen=True)
class TripReading(Reading):
    """A clean trip table, and the travel model that was fitted to it."""

    travel: TravelModel
    """Fitted to the recorded values alone, and used to estimate the others."""
    left_out_distance_share: float | None = None
    """The share of the file's believable distance that is in the rows left out. None where that is not known."""
    made_up_trips: int = 0
    """The copies at the end of the table, which stand in for those rows."""
    lacks_km: Flags = field(default_factory=lambda: np.zeros(0, bool))
    """For the table's first rows, whether the distance is an estimate; and `lacks_time`, whether the end time is."""
    lacks_time: Flags = field(default_factory=lambda: np.zeros(0, bool))

    @property
    def shortfall(self) -> dict[str, float]:
        """The metric `missing_distance_share`, if some of the file's distance is left out and not made up for."""
        share = 0.0 if self.made_up_trips else self.left_out_distance_share
        return {"missing_distance_share": share} if share else {}


def read_trips(
    source: str | Path, options: TripOptions, travel: Travel, zones: pd.DataFrame | None = None
) -> TripReading:
    """Read a trip file or `synthetic:N`, and estimate missing distances and end times.

    `zones` is a clean zone table, for trips that have zone ids in place of coordinates.
    """
    if str(source).startswith(GENERATED_PREFIX):
        return _generated_trips(str(source), travel)
    raw = unpivot_matrix(load_table(Path(source), options))
    columns = find_trip_columns(raw, zones)
    ends = read_trip_ends(raw, columns, zones)
    read_rows = _counted_trips if "trips" in columns else _listed_trips
    recorded, lost = read_rows(raw, columns, ends, options)
    trips, notes = recorded.table, (column_note(raw, columns), *recorded.notes)
    start_s, straight_km, road_km, duration_s = (
        trips.pop(name).to_numpy() for name in ("start_s", "straight_km", "road_km", "duration_s")
    )
    # A rounded clock can show no time at all for a trip that plainly moved.
    duration_s = np.where((duration_s == 0) & (straight_km > GPS_NOISE_KM), np.nan, duration_s)
    model = fit_travel(travel, start_s, straight_km, road_km, duration_s)
    warnings = (
        *recorded.warnings,
        *outlier_warnings(raw.name, trips["start_lat"], trips["start_lon"], "pickup"),
        *_estimate_warnings(raw.name, start_s, road_km, duration_s, ends.are_centres),
    )
    lacks_km, lacks_time = np.isnan(road_km), np.isnan(duration_s)
    road_km, duration_s = _with_estimates(start_s, straight_km, road_km, duration_s, model, options)
    trips = trips.assign(start_time=to_times(start_s), end_time=to_times(start_s + duration_s), distance_km=road_km)
    order = ["trip_id", "start_time", "end_time", *COORDINATES, "distance_km", "vehicle_id", *ZONES]
    table = trips[[name for name in order if name in trips]].reset_index(drop=True)
    kept = len(table)
    if options.make_up_left_out and lost and len(lost.trips):
        table = with_made_up_trips(table, lost.trips)
    return TripReading(
        table,
        recorded.left_out,
        warnings,
        notes,
        model,
        left_out_distance_share=lost.distance_share if lost else None,
        made_up_trips=len(table) - kept,
        lacks_km=lacks_km,
        lacks_time=lacks_time,
        columns=columns,
        choices=recorded.choices,
    )


def _listed_trips(
    raw: RawTable, columns: Columns, ends: TripEnds, options: TripOptions
) -> tuple[Reading, LostDemand | None]:
    """Read a file with a row for each trip. Distances and durations are NaN where it gives none."""
    times = read_trip_times(raw, columns, options, ends.starts, ends.straight_km)
    road_km, unit_notes, unit_warnings = _road_km(raw, columns, ends, options)
    ids = RowIds(raw, columns.get("trip_id"))
    motion, repeats = motion_faults(road_km, ends, times.duration_s, options), ids.repeated_rows()
    faults = {"no readable start time": times.start_s.isna(), **ends.faults, **motion}
    unwanted, days = outside_days(raw, times.start_s, options)
    selection = drop_invalid_rows(raw, faults | {"a repeat of an earlier row": repeats}, "trips", unwanted)
    rows = ends.table.assign(
        start_s=times.start_s, straight_km=ends.straight_km, road_km=road_km, duration_s=times.duration_s
    )
    is_dropped = ~(selection.usable | unwanted | repeats)
    is_dropped.iloc[-1] &= not (selection.left_out["reason"] == TOTALS_REASON).any()
    dropped = rows[["start_s", "road_km", "duration_s"]].assign(**doubted_values(motion))[is_dropped]
    trips, notes = usable_rows(rows, selection.usable), (*selection.notes, *times.notes, *unit_notes)
    trips["trip_id"], id_warnings = ids.made_unique(selection.usable)
    if "vehicle_id" in columns:
        labels = raw.labels(columns["vehicle_id"])
        if (vehicles := usable_rows(labels, selection.usable)).notna().any():
            trips["vehicle_id"], dropped["vehicle_id"] = vehicles, labels[is_dropped]
            if unnamed := vehicles.isna().sum():
                notes += (
                    f"{raw.name}: {unnamed:,} trips name no vehicle, so today's fleet may be larger than counted.",
                )
    lost, row_warnings = lost_demand(dropped, trips, options), list(selection.warnings)
    if sentences := lost_demand_sentences(lost, options):
        row_warnings[-1] += sentences
    warnings = (*times.warnings, *unit_warnings, *row_warnings, *id_warnings)
    return Reading(trips, selection.left_out, warnings, notes, choices={"days": days}), lost


def _counted_trips(
    raw: RawTable, columns: Columns, ends: TripEnds, options: TripOptions
) -> tuple[Reading, LostDemand | None]:
    """Read a file of counts by origin, destination and time, as single trips without durations."""
    intervals, counts = read_intervals(raw, columns, options, ends.starts), raw.numbers(columns["trips"])
    road_km, unit_notes, unit_warnings = _road_km(raw, columns, ends, options)
    faults = {"no readable time": intervals.start_s.isna(), "no count of 0 or more": ~(counts >= 0), **ends.faults}
    faults |= subtotal_faults(raw, columns)
    unwanted, days = outside_days(raw, intervals.start_s, options)
    selection = drop_invalid_rows(raw, faults, "counts", unwanted)
    counts, interval_start_s = (values[selection.usable].to_numpy() for values in (counts, intervals.start_s))
    rows, start_s = expand_counts(raw.name, counts, interval_start_s, intervals.length_s)
    trips = ends.table.assign(straight_km=ends.straight_km, road_km=road_km)[selection.usable].take(rows)
    trips = trips.assign(start_s=start_s, duration_s=np.nan, trip_id=position_ids(np.arange(len(rows))).array)
    minutes = intervals.length_s / 60
    spread_warning = (
        f"{raw.name} counts trips in '{columns['trips']}'. They were spread evenly over each {minutes:g} "
        "minutes; real demand is more uneven, and needs more vehicles."
    )
    warnings = (spread_warning, *intervals.warnings, *unit_warnings, *selection.warnings)
    if options.make_up_left_out and len(selection.left_out):
        warnings += (f"{raw.name} holds counts of trips, so its rows left out are not made up for.",)
    notes = (*selection.notes, *intervals.notes, *unit_notes)
    return Reading(trips, selection.left_out, warnings, notes, choices={"days": days}), None


def _road_km(
    raw: RawTable, columns: Columns, ends: TripEnds, options: TripOptions
) -> tuple[pd.Series, tuple[str, ...], tuple[str, ...]]:
    if "distance_km" not in columns:
        return pd.Series(np.nan, raw.cells.index), (), ()
    km, note, warnings = read_distances(raw, columns["distance_km"], options, ends.straight_km, ends.are_centres)
    return km, (note,), warnings


def _with_estimates(
    start_s: Floats, straight_km: Floats, road_km: Floats, duration_s: Floats, model: TravelModel, options: TripOptions
) -> tuple[Floats, Floats]:
    """Return each trip's km and seconds, with the travel model's in place of missing ones."""
    road_km, duration_s = road_km.copy(), duration_s.copy()
    rows = np.flatnonzero(np.isnan(road_km))
    # An estimate must not make a trip too fast to be read again.
    believable_km = np.maximum(options.max_speed_kmh * duration_s[rows] / HOUR_S, straight_km[rows])
    road_km[rows] = np.fmin(model.road_km(straight_km[rows], start_s[rows]), believable_km)
    rows = np.flatnonzero(np.isnan(duration_s))
    duration_s[rows] = np.maximum(np.ceil(model.seconds(road_km[rows], start_s[rows])), MIN_ESTIMATED_S)
    return road_km.round(6), duration_s


def _estimate_warnings(
    name: str, start_s: Floats, road_km: Floats, duration_s: Floats, are_centres: bool
) -> Iterator[str]:
    for what, values in (("end time", duration_s), ("distance", road_km)):
        if missing := int(np.isnan(values).sum()):
            yield (
                f"{name}: {missing:,} of {len(values):,} trips have no usable {what}; "
                "it was estimated from the travel model."
            )
    if (step := rounding_step_s(pd.Series(start_s, copy=False))) >= _COARSE_ROUNDING_S:
        yield (
            f"{name}: start times are rounded to {step // 60} minutes. Trips then start in bunches, "
            "which tends to overstate the fleet."
        )
    if are_centres:
        yield (
            f"{name}: trips start and end at the centres of their zones. An empty drive within a zone then takes "
            "no time, which tends to understate the fleet and its energy."
        )


def _generated_trips(source: str, travel: Travel) -> TripReading:
    trips = generate_trips(generated_count(source, "trips", _MAX_GENERATED) or 0)
    start_s = to_seconds(trips["start_time"])
    straight_km = great_circle_km(*(trips[role] for role in COORDINATES))
    duration_s = to_seconds(trips["end_time"]) - start_s
    model = fit_travel(travel, start_s, straight_km, trips["distance_km"].to_numpy(), duration_s)
    return TripReading(trips, nothing_left_out(), (), ("The trips are synthetic.",), model)
