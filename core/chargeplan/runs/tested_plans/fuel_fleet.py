"""The fleet on fuel that gives a tested plan's service when it is played on the same days.

Service rises slowly with the fleet, so a search that passes or fails each size would end wherever chance put it. The
size is found by regula falsi on the logarithm of the riders' shortfall, which is nearly a straight line.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chargeplan.runs.tested_plans.player import SEARCH_MARGIN, Days, Played, Player

# Of the tested plan's runs, these many are repeated on fuel.
_RUNS = 2


class FuelFleet(NamedTuple):
    """The same work on fuel."""

    vehicles: int
    km_share: float
    """Its distance for each ride, over that of the fleet that is all electric."""


def fuel_fleet(player: Player, electric: Played, days: Days, planned_vehicles: float) -> FuelFleet:
    """Add to the planner's fuel fleet until it serves the riders as well as the electric one must."""
    days, electric = replace(days, runs=_RUNS), replace(electric, runs=electric.runs[:_RUNS])
    most = electric.capacity.vehicles

    def strain(played: Played) -> float:
        ratios = player.target_ratios(played)
        return math.log(max(ratios["served"], ratios["wait"], 1e-9))

    goal = strain(electric)
    if most == player.optimum.vehicles:
        # The optimum may serve better than the targets ask, which the fuel fleet need not.
        goal = max(goal, math.log(1 - SEARCH_MARGIN))
    # By size: how far the strain is above the goal, and the distance for each ride.
    points: dict[int, tuple[float, float]] = {}

    def falls_short(vehicles: int) -> bool:
        if vehicles not in points:
            played = player.play(replace(electric.capacity, vehicles=0), replace(days, fuel_vehicles=vehicles))
            points[vehicles] = strain(played) - goal, _km_per_ride(played)
        return points[vehicles][0] > 0

    def crossing(low: int, high: int) -> int:
        above, below = points[low][0], points[high][0]
        return low + math.ceil((high - low) * above / (above - below))

    size = low = int(np.clip(math.ceil(round(planned_vehicles, 6)), 1, most))
    if falls_short(low):
        size = most
        if not falls_short(most):
            middle = crossing(low, most)
            size = crossing(middle, most) if falls_short(middle) else crossing(low, middle)
    sizes = sorted(points)
    km = np.interp(size, sizes, [points[vehicles][1] for vehicles in sizes])
    return FuelFleet(size, float(km / (_km_per_ride(electric) or 1)))


def _km_per_ride(played: Played) -> float:
    """Return the whole fleet's distance, loaded and empty, for each ride."""
    return played.means["km_per_day"] / (played.per_day("served") or 1)
