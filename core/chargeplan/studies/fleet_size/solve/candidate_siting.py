"""Choosing stations among the user's candidate sites: greedy adding, then dropping, on the drives' own lengths."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.travel.streets import Snapped
from chargeplan.studies.fleet_size.model.sites import FleetSites, meets_drive_targets
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario

# The drives from so many drop-offs are measured to every site that is the nearest of one.
_MAX_DROPOFFS = 2000
# A target that all sites together would miss gives way to this multiple of what they reach, so that not all are built.
_NEAR_THE_BEST = 1.05
# Further than any drive, and finite so that its square can be compared.
_NO_SITE_KM = 1e6


def add_candidate_sites(
    sites: FleetSites,
    candidates: pd.DataFrame,
    dropoffs: Snapped,
    detour: Floats,
    scenario: FleetSizeScenario,
    strictness: float = 1.0,
) -> FleetSites:
    """Add as few candidates as are found to bring the drives from `dropoffs` within the targets, or near their best."""
    sample = np.random.default_rng(scenario.seed).permutation(len(detour))[:_MAX_DROPOFFS]
    travel, dropoffs, detour = sites.travel, dropoffs.take(sample), detour[sample] * strictness
    located = travel.located(candidates["lat"], candidates["lon"])
    useful = np.unique(travel.nearest(located, dropoffs, from_site=False)[0])
    km = travel.km_matrix(dropoffs, located.take(useful)) * detour[:, None]
    given_km = sites.km_from(dropoffs) * detour if len(sites.xyz) else np.full(len(detour), _NO_SITE_KM)
    best_km = np.minimum(given_km, km.min(axis=1))
    reached = {"mean_drive_km": best_km.mean(), "p95_drive_km": np.quantile(best_km, 0.95)}
    targets = scenario.stations.model_copy(
        update={
            key: _NEAR_THE_BEST * least for key, least in reached.items() if least > getattr(scenario.stations, key)
        }
    )
    chosen, drive_km = [], given_km
    while not meets_drive_targets(drive_km, targets):
        # Squares, as in k-means, so that long drives count for more.
        gain = (drive_km[:, None] ** 2 - km**2).clip(0).sum(axis=0)
        chosen.append(int(gain.argmax()))
        drive_km = np.minimum(drive_km, km[:, chosen[-1]])
    for site in list(chosen):
        others = [other for other in chosen if other != site]
        if meets_drive_targets(np.minimum(given_km, km[:, others].min(axis=1, initial=_NO_SITE_KM)), targets):
            chosen = others
    return sites.plus_places(candidates.iloc[useful[chosen]])
