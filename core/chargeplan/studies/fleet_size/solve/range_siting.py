"""Stations for the trips that no vehicle could otherwise serve."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from chargeplan.domain.equipment import Vehicle
from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.travel.geo import to_lat_lon
from chargeplan.domain.travel.streets import Snapped
from chargeplan.streets.places import StationPlaces
from chargeplan.studies.fleet_size.data.days import TripDay
from chargeplan.studies.fleet_size.model.sites import FleetSites

# A trip of exactly the range must not ask for stations without end because of a rounding error.
_RANGE_TOLERANCE_KM = 1e-9


def add_sites_for_range(
    sites: FleetSites, candidates: pd.DataFrame | None, day: TripDay, vehicle: Vehicle
) -> FleetSites:
    """Add stations greedily, the worst trip first, until a full vehicle can serve each from one station to another."""
    travel, trip_km = sites.travel, day.trips["distance_km"].to_numpy()
    trips, (before, after) = np.arange(len(trip_km)), sites.around(day)
    while True:
        km_before, km_after = travel.road_km(before[1], day.start_s[trips]), travel.road_km(after[1], day.end_s[trips])
        excess_km = km_before + km_after - (vehicle.range_km - trip_km[trips])
        worst = np.argmax(excess_km)
        if excess_km[worst] <= _RANGE_TOLERANCE_KM:
            return sites
        ends = [(day.dropoffs.take(trips[[worst]]), False, after[1][worst])]
        ends.insert(
            int(km_before[worst] <= km_after[worst]), (day.pickups.take(trips[[worst]]), True, before[1][worst])
        )
        nearer = (
            more
            for place, from_site, km in ends
            for more in _with_one_near(sites, candidates, place, from_site)
            if travel.nearest(more.located, place, from_site)[1][0] < km
        )
        if (found := next(nearer, None)) is None:
            km = vehicle.range_km + excess_km[worst]
            raise InfeasibleError(
                f"Trip {day.trips['trip_id'].iloc[trips[worst]]} takes {km:,.1f} km with the drives from and to the "
                f"nearest stations or candidate sites, and the battery's range is {vehicle.range_km:,.1f} km. "
                "Raise vehicle.battery_kwh, or add a site near it to inputs.candidates.",
                {"vehicle.battery_kwh": vehicle.battery_kwh_for(km)},
                "Raise vehicle.battery_kwh",
            )
        sites, trips = found, trips[excess_km > 0]
        before = travel.nearest(sites.located, day.pickups.take(trips), from_site=True)
        after = travel.nearest(sites.located, day.dropoffs.take(trips), from_site=False)


def _with_one_near(
    sites: FleetSites, candidates: pd.DataFrame | None, place: Snapped, from_site: bool
) -> Iterator[FleetSites]:
    """Yield the sites with one more for this place: its nearest candidate, or its street corner and then itself."""
    travel = sites.travel
    if candidates is not None:
        located = travel.located(candidates["lat"], candidates["lon"])
        yield sites.plus_places(candidates.iloc[travel.nearest(located, place, from_site)[0]])
    elif travel.streets:
        corner = StationPlaces(travel.streets.streets, None).nearest(*to_lat_lon(place.xyz))
        yield sites.plus_places(corner)
        yield sites.plus(place.xyz, tuple(corner["name"]))
    else:
        yield sites.plus(place.xyz)
