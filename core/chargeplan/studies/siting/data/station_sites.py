"""Where in each zone its new chargers stand."""

import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.domain.travel.streets import Streets
from chargeplan.domain.wording import counted
from chargeplan.streets.places import StationPlaces
from chargeplan.studies.siting.data.city import ZonedCity, locate


def station_sites(
    city: ZonedCity, streets: Streets | None, candidates: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[str]]:
    """Return `lat`, `lon`, `name` and `is_open` by zone, and notes. A zone without a candidate site is not open."""
    centres = city.zones[["lat", "lon", "name"]].assign(is_open=True)
    if streets is None and candidates is None:
        return centres, []
    if centres["lat"].isna().any():
        raise InputError(
            "inputs.streets and inputs.candidates need a position for every zone. Give lat and lon in inputs.zones."
        )
    if candidates is None:
        corners = StationPlaces(streets, None).nearest(centres["lat"], centres["lon"])
        corners["name"] = corners["name"].where(corners["name"] != "", centres["name"])
        return corners.assign(is_open=True), ["A zone's new chargers stand at the street corner nearest its centre."]
    zone, is_inside = locate(candidates["lat"].to_numpy(), candidates["lon"].to_numpy(), city.zones, city.shapes)
    if not is_inside.any():
        raise InputError("No site of inputs.candidates lies in a zone of the plan. Give sites where the trips are.")
    off_km = great_circle_km(candidates["lat"], candidates["lon"], *centres[["lat", "lon"]].to_numpy()[zone].T)
    nearest = candidates.assign(zone=zone, off_km=off_km)[is_inside].sort_values("off_km", kind="stable")
    sites = nearest.drop_duplicates("zone").set_index("zone")[["lat", "lon", "name"]].assign(is_open=True)
    note = (
        f"New chargers go only to the {len(sites):,} of {counted(len(centres), 'zone')} that have a candidate site, at "
        "the one nearest the zone's centre."
    )
    if outside := int((~is_inside).sum()):
        note += f" Outside all zones, and not used: {counted(outside, 'site')}."
    return pd.concat([sites, centres.drop(sites.index).assign(is_open=False)]).sort_index(), [note]
