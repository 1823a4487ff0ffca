"""A file's trips cut into days, and the weight of each day in a year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S, HOUR_S, to_seconds
from chargeplan.domain.travel.geo import local_axes
from chargeplan.domain.travel.streets import Snapped
from chargeplan.readers.trips.coverage import day_weights
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.fleet_size.data.places import located


@dataclass(frozen=True)
class TripDay:
    """One day's trips in order of start, end and id. Arrays are by trip, and times are seconds from midnight."""

    date: str
    midnight_s: float
    """Since 1970."""
    trips: pd.DataFrame
    start_s: Floats
    end_s: Floats
    pickups: Snapped
    dropoffs: Snapped
    axes: Floats
    """The 3 × 3 rotation from Earth-centred positions to local east, north and up."""


def day_numbers(trips: pd.DataFrame, day_starts_h: int) -> Floats:
    """Return the day on which each trip starts, counted from 1970."""
    return (to_seconds(trips["start_time"]) - day_starts_h * HOUR_S) // DAY_S


def split_days(trips: pd.DataFrame, day_starts_h: int, streets: StreetTravel | None = None) -> list[TripDay]:
    """Group the trips by the day on which they start."""
    keys = ["start_time", "end_time", "trip_id"]
    order = pc.sort_indices(pa.Table.from_pandas(trips[keys]), [(key, "ascending") for key in keys])
    trips = trips.take(order.to_numpy())
    by_day = trips.groupby(day_numbers(trips, day_starts_h))
    return [_trip_day(rows.reset_index(drop=True), number * DAY_S, streets) for number, rows in by_day]


def _trip_day(trips: pd.DataFrame, midnight_s: float, streets: StreetTravel | None) -> TripDay:
    pickups = located(streets, trips["start_lat"], trips["start_lon"])
    return TripDay(
        date=str(np.datetime64(int(midnight_s), "s").astype("datetime64[D]")),
        midnight_s=midnight_s,
        trips=trips,
        start_s=to_seconds(trips["start_time"]) - midnight_s,
        end_s=to_seconds(trips["end_time"]) - midnight_s,
        pickups=pickups,
        dropoffs=located(streets, trips["end_lat"], trips["end_lon"]),
        axes=local_axes(pickups.xyz),
    )


def annual_weights(days: list[TripDay], day_starts_h: int) -> Floats:
    """Return how much of a day each counts as: 1 if it is complete, 0 if it holds only a few stray trips."""
    return day_weights(np.concatenate([day.midnight_s + day.start_s for day in days]), day_starts_h)[1]
