"""Stations as they are given, scaled, or closed for a stress case."""

import difflib

import h3
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from chargeplan.domain.arrays import largest_remainders
from chargeplan.domain.equipment import default_charger_cost
from chargeplan.domain.errors import InfeasibleError, InputError
from chargeplan.domain.plan import with_names
from chargeplan.domain.travel.geo import great_circle_km, to_xyz
from chargeplan.domain.wording import counted
from chargeplan.studies.simulation.data.area import ServiceArea
from chargeplan.studies.simulation.scenario import SimulationScenario

# In place of no limit on chargers or parking spaces. It fits the engine's 32-bit counts.
UNLIMITED = 10**9
# Stations further from every zone are left out, or a whole region's register would be paid for.
_MAX_DISTANCE_KM = 25.0


def usable_stations(
    given: pd.DataFrame, scenario: SimulationScenario, area: ServiceArea
) -> tuple[pd.DataFrame, list[str]]:
    """Return the stations that have a charger and are near the trips, with their daily costs, and any warning."""
    km = KDTree(to_xyz(area.zones["lat"], area.zones["lon"])).query(to_xyz(given["lat"], given["lon"]))[0]
    usable = with_names(given[(km <= _MAX_DISTANCE_KM) & (given["chargers"] > 0)])
    if usable.empty:
        raise InputError(
            f"No station with a charger is within {_MAX_DISTANCE_KM:g} km of the trips. Check inputs.stations."
        )
    usable = usable.assign(
        chargers=usable["chargers"].clip(upper=UNLIMITED),
        site_cost_per_day=0.0,
        charger_cost_per_day=[
            default_charger_cost(scenario.charger, kw).per_day(scenario.terms) for kw in usable["kw"]
        ],
    )
    warning = (
        f"{len(given) - len(usable):,} of {counted(len(given), 'station')} have no charger or are over "
        f"{_MAX_DISTANCE_KM:g} km from all trips, and are not simulated."
    )
    return usable, [warning] if len(usable) < len(given) else []


def sites_at_candidates(candidates: pd.DataFrame, area: ServiceArea) -> tuple[pd.DataFrame, str]:
    """Return by zone the `lat`, `lon` and `name` of its candidate nearest its centre, or NaN, and a note on them.

    A candidate belongs to its hexagon, or to the nearest zone if no trip touches that.
    """
    zones, (lat, lon) = area.zones, candidates[["lat", "lon"]].to_numpy(float).T
    resolution = h3.get_resolution(zones["zone"].iloc[0])
    own = pd.Index(zones["zone"]).get_indexer([h3.latlng_to_cell(*at, resolution) for at in zip(lat, lon, strict=True)])
    zone = np.where(own >= 0, own, KDTree(to_xyz(zones["lat"], zones["lon"])).query(to_xyz(lat, lon))[1])
    km = great_circle_km(lat, lon, zones["lat"].to_numpy()[zone], zones["lon"].to_numpy()[zone])
    near = candidates.assign(zone=zone, km=km)[(own >= 0) | (km <= _MAX_DISTANCE_KM)]
    if near.empty:
        raise InputError(f"No candidate site is within {_MAX_DISTANCE_KM:g} km of the trips. Check inputs.candidates.")
    sites = near.sort_values("km", kind="stable").drop_duplicates("zone").set_index("zone")
    note = f"Stations were chosen among {len(sites):,} of {counted(len(candidates), 'candidate site')}."
    if len(sites) < len(near):
        note += " Each hexagon offers the one nearest its trips; a higher simulation.hexagon_resolution weighs more."
    if far := len(candidates) - len(near):
        note += f" Over {_MAX_DISTANCE_KM:g} km from all trips, and left out: {far:,}."
    return sites[["lat", "lon", "name"]].reindex(zones.index), note


def scaled_to(stations: pd.DataFrame, chargers: int | None) -> pd.DataFrame:
    """Share out this many chargers in proportion to the stations' own, and drop those left with none."""
    if chargers is None:
        return stations
    scaled = stations.assign(chargers=largest_remainders(chargers, stations["chargers"].to_numpy(float)))
    return scaled[scaled["chargers"] > 0].reset_index(drop=True)


def without_station(stations: pd.DataFrame, name: str | None) -> tuple[pd.DataFrame, list[str]]:
    """Return the stations that stay open when the one named by `stress.station_out` closes, and a note on it."""
    if name is None:
        return stations, []
    ids = stations["station_id"].tolist()
    if name not in ids and name != "largest":
        raise InputError(
            f"stress.station_out = {name!r} is none of the {counted(len(ids), 'station')}. "
            f'Use "largest", or an id such as {", ".join(difflib.get_close_matches(name, ids, 3, 0))}.'
        )
    closed = name if name in ids else ids[np.argmax(stations["chargers"] * stations["kw"])]
    # A station with fast and slow chargers has a row for each.
    is_closed = stations["station_id"].str.removesuffix(" (slow)") == closed.removesuffix(" (slow)")
    if is_closed.all():
        raise InfeasibleError("With its only station out, the fleet cannot charge. Leave out stress.station_out.")
    note = f"Station {closed} is out, with its {counted(stations['chargers'][is_closed].sum(), 'charger')}."
    return stations[~is_closed].reset_index(drop=True), [note]
