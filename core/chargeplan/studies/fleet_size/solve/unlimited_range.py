"""The minimum fleet without range constraints (Zeng, section 5.3.3), which is also the electric plan's warm start."""

from dataclasses import dataclass

import numpy as np

from chargeplan.studies.fleet_size.data.days import TripDay
from chargeplan.studies.fleet_size.model.path_cover import PathCover
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.model.shareability_network import ShareabilityNetwork, build_network
from chargeplan.studies.fleet_size.scenario import Fleet
from chargeplan.studies.fleet_size.solve.auction import least_deadhead_cover, short_duty_cover
from chargeplan.studies.fleet_size.solve.deadhead_reduction import reduce_deadheads
from chargeplan.studies.fleet_size.solve.maximum_matching import join_paths, maximise_matching, minimum_path_cover


@dataclass(frozen=True)
class MatchedDay:
    """A day with its minimum path cover for the long connection time: the wait and the rest together."""

    day: TripDay
    network: ShareabilityNetwork
    cover: PathCover
    """With the shortest deadheads found."""
    warm_start: PathCover
    """The minimum cover that an electric plan starts from."""
    vehicles_without_rest: int
    """The minimum for the short connection time: the paper's stage 1."""
    vehicles_two_stage: int
    """After joining the paths of stage 1 across the long connection time: its stage 2, which is a heuristic."""
    deadhead_bound_km: float
    """No minimum fleet drives less between its trips; NaN for a day too large for the auction."""

    @property
    def vehicles(self) -> int:
        """The minimum fleet."""
        return self.cover.vehicles


def match_day(day: TripDay, travel: Roads, fleet: Fleet) -> MatchedDay:
    """Solve the paper's two stages, then find the true minimum for the long connection time and cut its deadheads."""
    network = build_network(day, travel, fleet.max_gap_min)
    cover = minimum_path_cover(network)
    without_rest = two_stage = cover.vehicles
    if fleet.rest_gap_min:
        network = network.with_max_gap(fleet.max_gap_min + fleet.rest_gap_min)
        join_paths(network, cover)
        two_stage = cover.vehicles
        # Starting afresh gives far shorter deadheads than improving on the two stages does.
        cover = minimum_path_cover(network)
    trips = len(day.trips)
    reduce_deadheads(network, cover, np.ones(trips, bool), np.arange(trips))
    if trips > fleet.least_empty_up_to:
        return MatchedDay(day, network, cover, cover, without_rest, two_stage, np.nan)
    least, bound_km = least_deadhead_cover(network, cover)
    warm_start = short_duty_cover(network, least) if fleet.electric else least
    return MatchedDay(day, network, least, warm_start, without_rest, two_stage, bound_km)


def minimum_fleet_at_new_speed(days: list[MatchedDay], speed_change: float) -> int:
    """Return the largest day's minimum fleet once deadheads change speed by this share. Trips keep their times."""
    fleet = 0
    for matched in sorted(days, key=lambda day: -day.vehicles):
        network = matched.network.with_speed_factor(1 + speed_change)
        if speed_change < 0:
            fleet = max(fleet, minimum_path_cover(network).vehicles)
        elif matched.vehicles > fleet:
            # On faster roads every edge remains, so the matching only has to grow.
            cover, trips = matched.cover.copy(), len(matched.day.trips)
            maximise_matching(network, cover, np.ones(trips, bool), trips)
            fleet = max(fleet, cover.vehicles)
    return fleet
