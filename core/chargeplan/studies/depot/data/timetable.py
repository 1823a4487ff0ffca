"""A timetable's runs as arrays, with the depot's place and the deadheads between all ends of trips."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.domain.time import HOUR_S, to_seconds
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.straight_line import DEFAULT_DETOUR
from chargeplan.readers.depot.gtfs import GtfsReading
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.depot.data.work import Deadheads, Trips
from chargeplan.studies.depot.scenario import DepotScenario

# Further than this from every terminus, latitude and longitude have more likely been swapped than meant.
_MAX_DEPOT_KM = 200
# Stops this close are platforms of one terminus, whose own lanes a street map lacks.
_SAME_TERMINUS_KM = 0.15


@dataclass(frozen=True)
class Timetable:
    """One service day."""

    trips: Trips
    deadheads: Deadheads
    runs: pd.DataFrame
    """The reader's table, by trip."""
    shapes: pd.DataFrame
    depot_lat: float
    depot_lon: float
    depot_name: str
    """Of the terminus at which the depot is taken to be, or "" if the scenario places it."""
    week_km: float
    streets: StreetTravel | None
    """On which the deadheads are driven, if not along the straight line."""

    @classmethod
    def of(cls, reading: GtfsReading, scenario: DepotScenario, streets: StreetTravel | None) -> Self:
        """Place the depot, and number the places and blocks."""
        runs, depot, travel = reading.table, scenario.depot, scenario.travel
        ends = np.concatenate([runs[[f"{end}_lat", f"{end}_lon"]].to_numpy(float) for end in ("start", "end")])
        places, first, place, uses = np.unique(ends, axis=0, return_index=True, return_inverse=True, return_counts=True)
        if depot.lat is None or depot.lon is None:
            central = int((_apart_km(places) @ uses).argmin())
            lat, lon = places[central]
            name = str(pd.concat([runs["start_name"], runs["end_name"]]).iloc[first[central]]) or "a terminus"
        else:
            lat, lon, name = depot.lat, depot.lon, ""
        straight_km = _apart_km(places_and_depot := np.vstack([[lat, lon], places]))
        if (nearest_km := straight_km[0, 1:].min()) > _MAX_DEPOT_KM:
            raise InputError(
                f"The depot is {nearest_km:,.0f} km from the nearest terminus. Check depot.lat and depot.lon: the "
                f"routes are near latitude {places[:, 0].mean():.2f}, longitude {places[:, 1].mean():.2f}."
            )
        km = straight_km * (travel.detour_factor or DEFAULT_DETOUR)
        if streets:
            km = _on_streets(streets, places_and_depot, straight_km)
        midnight_s = float(np.datetime64(reading.date, "s").astype(np.int64))
        trips = Trips(
            to_seconds(runs["start_time"]) - midnight_s,
            to_seconds(runs["end_time"]) - midnight_s,
            runs["distance_km"].to_numpy(float),
            place.ravel()[: len(runs)] + 1,
            place.ravel()[len(runs) :] + 1,
            pd.factorize(runs["block_id"].replace("", None))[0].astype(np.int64),
        )
        deadheads = Deadheads(km, km / travel.speed_kmh * HOUR_S)
        return cls(trips, deadheads, runs, reading.shapes, float(lat), float(lon), name, reading.week_km, streets)


def _apart_km(places: np.ndarray) -> np.ndarray:
    lat, lon = places.T
    return great_circle_km(lat[:, None], lon[:, None], lat, lon)


def _on_streets(travel: StreetTravel, places: np.ndarray, straight_km: np.ndarray) -> np.ndarray:
    points = travel.streets.snap(*places.T)
    km = np.where(straight_km <= _SAME_TERMINUS_KM, straight_km, travel.length_matrices(points, points)[0])
    return km * travel.fit.detour_factor[0]
