"""Zones, routes and demand, derived from a day of trips."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import DAY_S, hour_of_day, to_seconds
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.straight_line import TravelModel
from chargeplan.domain.wording import counted
from chargeplan.readers.places.zones import ZoneReading, outlines_of
from chargeplan.readers.places.zones_from_trips import cluster_zones
from chargeplan.readers.trips.coverage import day_weights
from chargeplan.readers.trips.reader import TripReading
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.siting.data.city import ZonedCity, counts_by_step, locate
from chargeplan.studies.siting.data.limits import check_route_count
from chargeplan.studies.siting.data.timed_routes import by_time_of_day
from chargeplan.studies.siting.scenario import MAX_ZONES, SitingScenario

# The estimate from the map counts as this many trips, so that one odd trip cannot make a short cut.
_WEIGHT_OF_ESTIMATE = 2
# If a larger share of the trips' ends lies outside the zones, the note on that becomes a warning.
_WARN_OUTSIDE_SHARE = 0.05
# Trips that all start within fewer hours are probably only part of a day.
_MIN_SPAN_HOURS = 12


def city_from_trips(
    reading: TripReading, own_zones: ZoneReading | None, scenario: SitingScenario, streets: StreetTravel | None = None
) -> ZonedCity:
    """Aggregate the busiest day's trips to zones, with a route between each two."""
    steps = scenario.time.steps
    trips, date, day_warnings = _busiest_day(reading.table)
    lat, lon = (np.concatenate([trips[f"start_{axis}"], trips[f"end_{axis}"]]) for axis in ("lat", "lon"))
    zones, shapes, zone_note = _zones(trips, lat, lon, own_zones, scenario.siting.max_zones)
    check_route_count(len(zones), scenario)
    zone, inside = locate(lat, lon, zones, shapes)
    route = zone[: len(trips)] * len(zones) + zone[len(trips) :]
    start_s = to_seconds(trips["start_time"])
    step = (start_s % DAY_S * steps // DAY_S).astype(np.int64)
    demand, applies, hour = counts_by_step(route, step, None, len(zones) ** 2, steps), None, hour_of_day(start_s)
    notes = [zone_note, f"Routes are the mean distance and time of each pair's trips on {date}, "]
    if streets:
        km, minutes, slowness = _on_streets(zones, streets, hour)
        pairs = _routes(trips, route, km, minutes, slowness[hour])
        routes, demand, applies = by_time_of_day(pairs, demand, slowness, scenario.time)
        notes[1] += "at each hour's speed. Pairs with few trips or none lean on the streets between the zones' centres."
    else:
        routes = _routes(trips, route, *_by_straight_line(zones, reading.travel, hour), 1.0)
        notes[1] += "all day alike. Pairs with few trips or none lean on the distance between the zones' centres."
        notes.append(reading.travel.origin)
    warnings = [*day_warnings, *_part_day_warnings(start_s)]
    if own_zones and own_zones.table["lat"].isna().any():
        warnings.append("inputs.zones is not used for the plan's zones, as some of its zones have no position.")
    if outside := int(np.sum(~inside)):
        line = f"{outside:,} of {counted(len(inside), 'trip end')} lie outside all zones, and went to the nearest."
        (warnings if np.mean(~inside) > _WARN_OUTSIDE_SHARE else notes).append(line)
    return ZonedCity(
        zones,
        routes,
        demand,
        shapes,
        outlines_of(np.array([], object) if shapes is None else shapes),
        tuple(warnings),
        tuple(notes),
        len(trips) / _mean_trips_a_day(reading.table) - 1,
        applies,
    )


def _busiest_day(trips: pd.DataFrame) -> tuple[pd.DataFrame, str, tuple[str, ...]]:
    day = trips["start_time"].to_numpy("datetime64[D]")
    days, counts = np.unique(day, return_counts=True)
    busiest = days[counts.argmax()]
    warning = (
        f"The trips cover {len(days)} days. The plan is for the busiest, {busiest}, with {counts.max():,} of "
        f"{len(trips):,} trips. Set read.trips.first_day and last_day for another."
    )
    return trips[day == busiest], str(busiest), (warning,) if len(days) > 1 else ()


def _mean_trips_a_day(trips: pd.DataFrame) -> float:
    """Count part days by their share, and days of stray trips not at all."""
    start_s = to_seconds(trips["start_time"])
    days, weights = day_weights(start_s)
    return float(np.isin(start_s // DAY_S, days[weights > 0]).sum() / weights.sum())


def _part_day_warnings(start_s: Floats) -> tuple[str, ...]:
    hour = hour_of_day(start_s)
    warning = (
        f"All trips start between {hour.min():02}:00 and {hour.max() + 1:02}:00, so the plan has the rest of the day "
        "to charge. If the file covers only part of a day, far more plugs are needed."
    )
    return (warning,) if np.ptp(hour) < _MIN_SPAN_HOURS else ()


def _zones(
    trips: pd.DataFrame, lat: Floats, lon: Floats, own: ZoneReading | None, max_zones: int
) -> tuple[pd.DataFrame, np.ndarray | None, str]:
    """Return the zones, their shapes and a note: the user's own if few enough are used, and else clusters."""
    own = own if own and own.table["lat"].notna().all() else None
    if own:
        zone, inside = locate(lat, lon, own.table, own.shapes)
        if not inside.any():
            raise InputError("No trip starts or ends in a zone of inputs.zones. Give this city's zones, or none.")
        used = np.unique(zone)
        if len(used) <= max_zones:
            note = f"The plan uses the {len(used)} of the file's {len(own.table)} zones in which trips start or end."
            return own.table.iloc[used].reset_index(drop=True), None if own.shapes is None else own.shapes[used], note
    clusters = cluster_zones(trips, max_zones, at_most=True)
    note, names = f"The trips' ends were grouped into {counted(len(clusters), 'zone')}, the busiest first.", ""
    if own:
        note += f" They touch {len(used)} of the file's zones"
        note += f"; to plan by those, raise siting.max_zones to {len(used)}." if len(used) <= MAX_ZONES else "."
        at = own.table.iloc[locate(clusters["lat"].to_numpy(), clusters["lon"].to_numpy(), own.table, own.shapes)[0]]
        names = ("around " + at["name"].where(at["name"] != "", at["zone"])).to_numpy()
        # A bare number would pass for one of the file's ids.
        clusters = clusters.assign(zone="group " + clusters["zone"])
    return clusters[["zone", "lat", "lon"]].assign(name=names), clusters["geometry"].to_numpy(), note


def _by_straight_line(zones: pd.DataFrame, travel: TravelModel, hour: Ints) -> tuple[Floats, Floats]:
    """Return the km and minutes from each centre to each, at the mean of the trips' hours."""
    lat, lon = zones["lat"].to_numpy(), zones["lon"].to_numpy()
    km = great_circle_km(lat[:, None], lon[:, None], lat, lon) * travel.detour_factor[hour].mean()
    return km, km / travel.speed_kmh[hour].mean() * 60


def _on_streets(zones: pd.DataFrame, travel: StreetTravel, hour: Ints) -> tuple[Floats, Floats, Floats]:
    """Return the same on the streets, and the factor on those minutes in each hour."""
    centres, fit = travel.streets.snap(zones["lat"], zones["lon"]), travel.fit
    km, paced_km = travel.length_matrices(centres, centres)
    min_per_km = fit.detour_factor / fit.speed_kmh * 60
    return km * fit.detour_factor[hour].mean(), paced_km * min_per_km[hour].mean(), min_per_km / min_per_km[hour].mean()


def _routes(trips: pd.DataFrame, route: Ints, km: Floats, minutes: Floats, slowness: Floats | float) -> pd.DataFrame:
    """Return each pair's mean distance and time, shrunk towards the estimates from the map.

    `route` is by trip, as is the `slowness` of its hour, which is taken out of its time.
    """
    origin, destination = np.divmod(np.arange(km.size), len(km))
    count = np.bincount(route, minlength=len(origin))
    weight = np.where((origin == destination) & (count > 0), 0, _WEIGHT_OF_ESTIMATE)

    def mean(recorded: Floats, estimate: Floats) -> Floats:
        return ((np.bincount(route, recorded, len(origin)) + weight * estimate.ravel()) / (count + weight)).round(3)

    recorded_min = (to_seconds(trips["end_time"]) - to_seconds(trips["start_time"])) / 60 / slowness
    return pd.DataFrame(
        {
            "origin": origin,
            "destination": destination,
            "distance_km": mean(trips["distance_km"].to_numpy(), km),
            "minutes": mean(recorded_min, minutes),
        }
    )
