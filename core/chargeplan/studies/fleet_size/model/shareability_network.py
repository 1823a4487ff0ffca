"""The vehicle-shareability network (Vazifeh et al., 2018; Zeng, section 5.3.3), with range constraints.

Its nodes are a day's trips, and an edge says that one vehicle can serve one trip after the other. The graph is
implicit, since its edges grow with the square of the trips: `has_edge` tests a pair, and k-d trees propose the pairs.
"""

import math
from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import HOUR_S, hour_of_day
from chargeplan.domain.travel.geo import EARTH_RADIUS_KM, chord_to_arc_km
from chargeplan.domain.travel.straight_line import TravelModel
from chargeplan.solvers.jit.compiled import compiled_inner
from chargeplan.studies.fleet_size.data.days import TripDay
from chargeplan.studies.fleet_size.model.kd_tree import NONE, ReachCone, SpaceTimeTree, build_tree, with_speeds_scaled

# The columns of a pickup or drop-off: km, seconds from midnight, and the hour's straight km a second and detour.
EAST, NORTH, UP, TIME, SPEED, DETOUR = range(6)
# The columns of `RangeConstraints.energy`.
LEFT_KWH, NEEDED_KWH, TO_STATION_KWH, AT_STATION_S, STATION_KWH_PER_S = range(5)
# Taken off before rounding up: rounding errors differ between processors, and must not cost a whole second.
ROUNDING_S = 1e-6
# The weight of time against distance in the k-d trees. Boxes that are short in time prune best; found by profiling.
_TIME_STRETCH = 3
# Below this sine (a distance of 127 km) the arcsine's series is exact to rounding, and several times faster.
_MAX_SERIES_SINE = 0.01


class RangeConstraints(NamedTuple):
    """The battery data by which edges out of range are removed. Energy counts from the battery's floor."""

    energy: Floats
    """By trip and column; without rows, range is unlimited.

    LEFT_KWH is the state of charge at the drop-off, and infinite until charging insertion sets it. NEEDED_KWH covers
    the trip and the drive on to the nearest station. The other columns are that drive's energy, its time of arrival,
    and the rate at which that station charges a battery.
    """
    station: Floats
    """By trip: east, north and up, in km, of the station nearest to its drop-off."""
    min_speed: Floats
    """The least straight-line km a second, by the hour of the day and the number of further hours."""
    usable_kwh: float
    kwh_per_km: float
    min_stop_s: float


UNLIMITED_RANGE = RangeConstraints(np.empty((0, 5)), np.empty((0, 3)), np.empty((0, 24)), 0.0, 0.0, 0.0)


class ShareabilityNetwork(NamedTuple):
    """A day's trips in order of start, end and id, indexed from both ends."""

    pickup: Floats
    """By trip and column, EAST to DETOUR; so is `dropoff`."""
    dropoff: Floats
    pickup_tree: SpaceTimeTree
    dropoff_tree: SpaceTimeTree
    """Holds negated times, so that looking back from a pickup is the same search as looking ahead."""
    max_gap_s: float
    """The longest connection time: from a drop-off to the same vehicle's next pickup."""
    battery: RangeConstraints

    def with_max_gap(self, minutes: float) -> "ShareabilityNetwork":
        """Return the network of the same trips with another longest connection time."""
        # Rounded, because 4.1 × 60 falls just short of 246.
        return self._replace(max_gap_s=round(minutes * 60.0, 6))

    def with_pickup_tree(self, time_stretch: float) -> "ShareabilityNetwork":
        """Return the network with a new pickup tree, whose boxes weigh time against distance by `time_stretch`."""
        return self._replace(pickup_tree=_pickup_tree(self.pickup, time_stretch * float(self.dropoff[:, SPEED].mean())))

    def with_speed_factor(self, factor: float) -> "ShareabilityNetwork":
        """Return the network in which every deadhead is faster by `factor`."""
        pickup, dropoff = self.pickup.copy(), self.dropoff.copy()
        pickup[:, SPEED] *= factor
        dropoff[:, SPEED] *= factor
        return self._replace(pickup=pickup, dropoff=dropoff, dropoff_tree=with_speeds_scaled(self.dropoff_tree, factor))


def build_network(day: TripDay, travel: TravelModel, max_gap_min: float) -> ShareabilityNetwork:
    """Build a day's network for vehicles of unlimited range."""
    pickup = _trip_ends(day, day.start_xyz, day.start_s, travel)
    dropoff = _trip_ends(day, day.end_xyz, day.end_s, travel)
    # A deadhead has the speed of its drop-off's hour. Looking ahead the cone carries it; looking back, the points.
    behind = dropoff[:, [EAST, NORTH, TIME, SPEED]] * (1, 1, -1, 1)
    km_per_s = _TIME_STRETCH * float(dropoff[:, SPEED].mean())
    trees = _pickup_tree(pickup, km_per_s), build_tree(behind, km_per_s)
    return ShareabilityNetwork(pickup, dropoff, *trees, 0.0, UNLIMITED_RANGE).with_max_gap(max_gap_min)


def road_km_between(network: ShareabilityNetwork, first: Ints, second: Ints) -> Floats:
    """Return the road distance of the deadhead between each pair of trips."""
    chord = np.linalg.norm(network.dropoff[first, :TIME] - network.pickup[second, :TIME], axis=1)
    return chord_to_arc_km(chord) * network.dropoff[first, DETOUR]


def _pickup_tree(pickup: Floats, km_per_s: float) -> SpaceTimeTree:
    return build_tree(np.column_stack([pickup[:, [EAST, NORTH, TIME]], np.ones(len(pickup))]), km_per_s)


def _trip_ends(day: TripDay, xyz: Floats, time_s: Floats, travel: TravelModel) -> Floats:
    hour = hour_of_day(time_s)
    return np.column_stack([xyz @ day.axes, time_s, travel.straight_km_per_s[hour], travel.detour_factor[hour]])


@compiled_inner
def has_edge(network: ShareabilityNetwork, first: int, second: int) -> bool:
    """Test the edge condition of section 5.3.3: deadhead time ≤ gap ≤ longest connection time, and enough range."""
    gap_s = network.pickup[second, TIME] - network.dropoff[first, TIME]
    # Edges only run forward in the trips' order, so trips of zero length cannot form a cycle.
    if second <= first or gap_s > network.max_gap_s:
        return False
    if deadhead_km(network, first, second) > gap_s * network.dropoff[first, SPEED]:
        return False
    return within_range(network, first, second)


@compiled_inner
def within_range(network: ShareabilityNetwork, first: int, second: int) -> bool:
    """Test the driving range (5.1): with or without a stop, the vehicle can serve `second` and reach a station."""
    energy = network.battery.energy
    if len(energy) == 0 or energy[first, LEFT_KWH] == np.inf:
        return True
    needed_kwh = energy[second, NEEDED_KWH]
    return soc_direct(network, first, second) >= needed_kwh or charging_stop(network, first, second)[0] >= needed_kwh


@compiled_inner
def soc_direct(network: ShareabilityNetwork, first: int, second: int) -> float:
    """Return the state of charge, in kWh, at the second pickup without a stop."""
    km = deadhead_km(network, first, second) * network.dropoff[first, DETOUR]
    return network.battery.energy[first, LEFT_KWH] - km * network.battery.kwh_per_km


@compiled_inner
def charging_stop(network: ShareabilityNetwork, first: int, second: int) -> tuple[float, float, float]:
    """Evaluate a stop between two trips that charges for as long as the gap allows, up to full.

    Return the kWh at the second pickup (minus infinity if no stop fits), the kWh gained, and the latest time to leave
    the station.
    """
    battery = network.battery
    km = straight_km(battery.station, first, network.pickup, second)
    # When the vehicle will leave is not yet known, so it allows for the slowest hour of the gap.
    from_hour, to_hour = int(network.dropoff[first, TIME]) // HOUR_S, int(network.pickup[second, TIME]) // HOUR_S
    speed = battery.min_speed[from_hour % 24, min(to_hour - from_hour, 23)]
    leave_by_s = network.pickup[second, TIME] - np.ceil(km / speed - ROUNDING_S)
    stay_s = leave_by_s - battery.energy[first, AT_STATION_S]
    if stay_s < battery.min_stop_s:
        return -np.inf, 0.0, leave_by_s
    arrival_kwh = battery.energy[first, LEFT_KWH] - battery.energy[first, TO_STATION_KWH]
    gained_kwh = min(stay_s * battery.energy[first, STATION_KWH_PER_S], battery.usable_kwh - arrival_kwh)
    onward_kwh = km * network.pickup[second, DETOUR] * battery.kwh_per_km
    return arrival_kwh + gained_kwh - onward_kwh, gained_kwh, leave_by_s


@compiled_inner
def deadhead_km(network: ShareabilityNetwork, first: int, second: int) -> float:
    """Return the straight-line length of the deadhead between two trips, or zero if either is NONE."""
    if first == NONE or second == NONE:
        return 0.0
    return straight_km(network.dropoff, first, network.pickup, second)


@compiled_inner
def straight_km(origins: Floats, origin: int, destinations: Floats, destination: int) -> float:
    """Return the great-circle distance between two rows that begin with east, north and up."""
    east = origins[origin, EAST] - destinations[destination, EAST]
    north = origins[origin, NORTH] - destinations[destination, NORTH]
    up = origins[origin, UP] - destinations[destination, UP]
    chord = math.sqrt(east * east + north * north + up * up)
    sine = chord / (2 * EARTH_RADIUS_KM)
    if sine < _MAX_SERIES_SINE:
        return chord * (1 + sine * sine * (1 / 6 + sine * sine * (3 / 40 + sine * sine * 15 / 336)))
    return 2 * EARTH_RADIUS_KM * math.asin(min(sine, 1.0))


@compiled_inner
def successor_cone(network: ShareabilityNetwork, trip: int) -> ReachCone:
    """Return the region of the pickup tree that holds every trip which may follow this one."""
    end = network.dropoff
    return ReachCone(end[trip, EAST], end[trip, NORTH], end[trip, TIME], end[trip, SPEED], network.max_gap_s)


@compiled_inner
def predecessor_cone(network: ShareabilityNetwork, trip: int) -> ReachCone:
    """Return the region of the drop-off tree that holds every trip which this one may follow."""
    start = network.pickup
    return ReachCone(start[trip, EAST], start[trip, NORTH], -start[trip, TIME], 1.0, network.max_gap_s)
