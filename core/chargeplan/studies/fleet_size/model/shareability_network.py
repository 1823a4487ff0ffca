"""The vehicle-shareability network (Vazifeh et al., 2018; Zeng, section 5.3.3), with range constraints.

Its nodes are a day's trips, and an edge says that one vehicle can serve one trip after the other. The graph is
implicit, since its edges grow with the square of the trips: `has_edge` tests a pair, and k-d trees propose the pairs.
On streets their cones are as wide as the quickest road, run straight, would make them, so that they miss no edge.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import HOUR_S, hour_of_day
from chargeplan.domain.travel.streets import Snapped
from chargeplan.solvers.jit.compiled import compiled, compiled_inner
from chargeplan.studies.fleet_size.data.days import TripDay
from chargeplan.studies.fleet_size.model.drives import EAST, KM, NORTH, PACED_KM, StreetIndex, drive, is_surely_longer
from chargeplan.studies.fleet_size.model.kd_tree import NONE, ReachCone, SpaceTimeTree, build_tree, with_speeds_scaled
from chargeplan.studies.fleet_size.model.roads import Roads

# The columns of a pickup or drop-off after its position: seconds from midnight, and the hour's paced km a second and
# detour factor.
TIME, SPEED, DETOUR = range(3, 6)
# The columns of `RangeConstraints.energy`.
LEFT_KWH, NEEDED_KWH, TO_STATION_KWH, AT_STATION_S, STATION_KWH_PER_S = range(5)
# Taken off before rounding up: rounding errors differ between processors, and must not cost a whole second.
ROUNDING_S = 1e-6
# The weight of time against distance in the k-d trees. Boxes that are short in time prune best; found by profiling.
_TIME_STRETCH = 3


class RangeConstraints(NamedTuple):
    """The battery data by which edges out of range are removed. Energy counts from the battery's floor."""

    energy: Floats
    """By trip and column; without rows, range is unlimited.

    LEFT_KWH is the state of charge at the drop-off, and infinite until charging insertion sets it. NEEDED_KWH covers
    the trip and the drive on to the nearest station. The other columns are that drive's energy, its time of arrival,
    and the rate at which that station charges a battery.
    """
    station: Floats
    """By trip: the row, as `drive` takes it, of the station nearest to its drop-off."""
    min_speed: Floats
    """The least paced km a second, by the hour of the day and the number of further hours."""
    usable_kwh: float
    kwh_per_km: float
    min_stop_s: float


UNLIMITED_RANGE = RangeConstraints(np.empty((0, 5)), np.empty((0, 3)), np.empty((0, 24)), 0.0, 0.0, 0.0)


class ShareabilityNetwork(NamedTuple):
    """A day's trips in order of start, end and id, indexed from both ends."""

    pickup: Floats
    """By trip and column, as `drive` takes them; so is `dropoff`."""
    dropoff: Floats
    pickup_tree: SpaceTimeTree
    dropoff_tree: SpaceTimeTree
    """Holds negated times, so that looking back from a pickup is the same search as looking ahead."""
    max_gap_s: float
    """The longest connection time: from a drop-off to the same vehicle's next pickup."""
    battery: RangeConstraints
    streets: StreetIndex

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


def build_network(day: TripDay, travel: Roads, max_gap_min: float) -> ShareabilityNetwork:
    """Build a day's network for vehicles of unlimited range."""
    pickup = _trip_ends(day, day.pickups, day.start_s, travel)
    dropoff = _trip_ends(day, day.dropoffs, day.end_s, travel)
    # A deadhead has the speed of its drop-off's hour. Looking ahead the cone carries it; looking back, the points.
    behind = dropoff[:, [EAST, NORTH, TIME, SPEED]] * (1, 1, -1, 1)
    km_per_s = _TIME_STRETCH * float(dropoff[:, SPEED].mean())
    trees = _pickup_tree(pickup, km_per_s), build_tree(behind, km_per_s)
    return ShareabilityNetwork(pickup, dropoff, *trees, 0.0, UNLIMITED_RANGE, travel.index).with_max_gap(max_gap_min)


@compiled
def road_km_between(network: ShareabilityNetwork, first: Ints, second: Ints) -> Floats:
    """Return the road distance of the deadhead between each pair of trips."""
    km = np.empty(len(first))
    for at in range(len(first)):
        km[at] = deadhead_km(network, first[at], second[at]) * network.dropoff[first[at], DETOUR]
    return km


def _pickup_tree(pickup: Floats, km_per_s: float) -> SpaceTimeTree:
    return build_tree(np.column_stack([pickup[:, [EAST, NORTH, TIME]], np.ones(len(pickup))]), km_per_s)


def _trip_ends(day: TripDay, places: Snapped, time_s: Floats, travel: Roads) -> Floats:
    hour = hour_of_day(time_s)
    return travel.rows(places, day.axes, time_s, travel.straight_km_per_s[hour], travel.detour_factor[hour])


@compiled_inner
def has_edge(network: ShareabilityNetwork, first: int, second: int) -> bool:
    """Test the edge condition of section 5.3.3: deadhead time ≤ gap ≤ longest connection time, and enough range."""
    return edge_km(network, first, second, np.inf) < np.inf


@compiled_inner
def edge_km(network: ShareabilityNetwork, first: int, second: int, max_km: float) -> float:
    """Return `deadhead_km` if the trips have an edge and that is at most `max_km`, and else infinity."""
    gap_s = network.pickup[second, TIME] - network.dropoff[first, TIME]
    # Edges only run forward in the trips' order, so trips of zero length cannot form a cycle.
    if second <= first or gap_s > network.max_gap_s or is_ruled_out(network, first, second, max_km):
        return np.inf
    km, paced_km = drive(network.streets, network.dropoff, first, network.pickup, second)
    if paced_km > gap_s * network.dropoff[first, SPEED] or km > max_km:
        return np.inf
    return km if within_range(network, first, second, km) else np.inf


@compiled_inner
def is_ruled_out(network: ShareabilityNetwork, first: int, second: int, max_km: float) -> bool:
    """Return whether the streets' landmarks prove a deadhead too slow for its gap, or longer than `max_km`."""
    streets, dropoff, pickup = network.streets, network.dropoff, network.pickup
    reach_km = (pickup[second, TIME] - dropoff[first, TIME]) * dropoff[first, SPEED]
    if is_surely_longer(streets, dropoff, first, pickup, second, PACED_KM, reach_km):
        return True
    return is_surely_longer(streets, dropoff, first, pickup, second, KM, max_km)


@compiled_inner
def within_range(network: ShareabilityNetwork, first: int, second: int, km: float) -> bool:
    """Test the driving range (5.1): with or without a stop, the vehicle can serve `second` and reach a station."""
    energy = network.battery.energy
    if len(energy) == 0 or energy[first, LEFT_KWH] == np.inf:
        return True
    needed_kwh = energy[second, NEEDED_KWH]
    return soc_direct(network, first, km) >= needed_kwh or charging_stop(network, first, second)[0] >= needed_kwh


@compiled_inner
def soc_direct(network: ShareabilityNetwork, first: int, km: float) -> float:
    """Return the state of charge, in kWh, after a trip and a deadhead of this `deadhead_km`."""
    return network.battery.energy[first, LEFT_KWH] - km * network.dropoff[first, DETOUR] * network.battery.kwh_per_km


@compiled_inner
def charging_stop(network: ShareabilityNetwork, first: int, second: int) -> tuple[float, float, float]:
    """Evaluate a stop between two trips that charges for as long as the gap allows, up to full.

    Return the kWh at the second pickup (minus infinity if no stop fits), the kWh gained, and the latest time to leave
    the station.
    """
    battery = network.battery
    km, paced_km = drive(network.streets, battery.station, first, network.pickup, second)
    # When the vehicle will leave is not yet known, so it allows for the slowest hour of the gap.
    from_hour, to_hour = int(network.dropoff[first, TIME]) // HOUR_S, int(network.pickup[second, TIME]) // HOUR_S
    speed = battery.min_speed[from_hour % 24, min(to_hour - from_hour, 23)]
    leave_by_s = network.pickup[second, TIME] - np.ceil(paced_km / speed - ROUNDING_S)
    stay_s = leave_by_s - battery.energy[first, AT_STATION_S]
    if stay_s < battery.min_stop_s:
        return -np.inf, 0.0, leave_by_s
    arrival_kwh = battery.energy[first, LEFT_KWH] - battery.energy[first, TO_STATION_KWH]
    gained_kwh = min(stay_s * battery.energy[first, STATION_KWH_PER_S], battery.usable_kwh - arrival_kwh)
    onward_kwh = km * network.pickup[second, DETOUR] * battery.kwh_per_km
    return arrival_kwh + gained_kwh - onward_kwh, gained_kwh, leave_by_s


@compiled_inner
def deadhead_km(network: ShareabilityNetwork, first: int, second: int) -> float:
    """Return the length of the deadhead between two trips before the detour factor, or zero if either is NONE."""
    if first == NONE or second == NONE:
        return 0.0
    return drive(network.streets, network.dropoff, first, network.pickup, second)[0]


@compiled_inner
def successor_cone(network: ShareabilityNetwork, trip: int) -> ReachCone:
    """Return the region of the pickup tree that holds every trip which may follow this one."""
    end = network.dropoff
    speed = end[trip, SPEED] / network.streets.least_paced_km
    return ReachCone(end[trip, EAST], end[trip, NORTH], end[trip, TIME], speed, network.max_gap_s)


@compiled_inner
def predecessor_cone(network: ShareabilityNetwork, trip: int) -> ReachCone:
    """Return the region of the drop-off tree that holds every trip which this one may follow."""
    start, factor = network.pickup, 1 / network.streets.least_paced_km
    return ReachCone(start[trip, EAST], start[trip, NORTH], -start[trip, TIME], factor, network.max_gap_s)
