"""K-means siting (Zeng, section 5.3.4): stations are cluster centres of the places where vehicles leave to charge."""

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.travel.geo import chord_to_arc_km, to_lat_lon
from chargeplan.domain.travel.streets import Snapped
from chargeplan.solvers.clustering import fewest_kmeans_centres
from chargeplan.streets.places import StationPlaces
from chargeplan.studies.fleet_size.model.sites import FleetSites, meets_drive_targets
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario

# On streets, the clustering is repeated up to this often with straight lines stretched to what the drives proved to be.
_MAX_CLUSTERINGS = 6
# The stretch grows by at least the first factor, to make headway, and by at most the second, as one river can mislead.
_STRETCH_STEPS = (1.03, 1.5)


def add_kmeans_sites(
    sites: FleetSites, dropoffs: Snapped, detour: Floats, scenario: FleetSizeScenario, strictness: float = 1.0
) -> FleetSites:
    """Add as few k-means centres as are found to bring the drives from `dropoffs` within the targets.

    Each drop-off has its `detour` factor. The given `sites` are fixed centres. On streets, centres move to corners.
    """
    targets, streets = scenario.stations, sites.travel.streets

    def centres(stretch: float) -> Floats:
        def near_enough(chord_km: Floats) -> bool:
            return meets_drive_targets(chord_to_arc_km(chord_km) * detour, targets, strictness * stretch)

        return dropoffs.xyz[fewest_kmeans_centres(dropoffs.xyz, sites.xyz, near_enough, scenario.seed)]

    if not streets:
        return sites.plus(centres(1.0))
    stretch = 1.0
    for _ in range(_MAX_CLUSTERINGS):
        corners = StationPlaces(streets.streets, None).nearest(*to_lat_lon(centres(stretch)))
        found = sites.plus_places(corners.drop_duplicates())
        km = found.km_from(dropoffs) * detour
        if meets_drive_targets(km, targets, strictness):
            break
        excess = strictness * max(km.mean() / targets.mean_drive_km, np.quantile(km, 0.95) / targets.p95_drive_km)
        stretch *= np.clip(excess, *_STRETCH_STEPS)
    return found
