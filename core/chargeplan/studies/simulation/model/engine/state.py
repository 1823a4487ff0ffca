"""The state of the discrete-event simulation, as arrays of records that compiled code changes in place.

Times are seconds from the first midnight, and positions are km on a plane. A vehicle's energy is in kWh above its
lowest allowed state of charge. A leg is one vehicle's unbroken time in one state, whether it moves or not.
"""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.routing.queries import Router

# The order matters: up to RELOCATING a vehicle is available for riders, and from TO_STATION it belongs to a station.
STATES = (
    "parked",
    "cruising",
    "to_parking",
    "relocating",
    "to_pickup",
    "with_rider",
    "to_station",
    "queued",
    "charging",
)
PARKED, CRUISING, TO_PARKING, RELOCATING, TO_PICKUP, WITH_RIDER, TO_STATION, QUEUED, CHARGING = range(len(STATES))
# The pools that dispatch draws on. The second has the vehicles with enough charge to leave a station early.
AVAILABLE, INTERRUPTIBLE = range(2)
# In place of the number of a vehicle, request, station, zone or pool.
NONE = -1


def _record(floats: str, integers: str = "") -> np.dtype:
    fields = [(name, np.float64) for name in floats.split()] + [(name, np.int32) for name in integers.split()]
    return np.dtype(fields, align=True)


PLACE = _record("x y reserve_km outside_km", "node zone")
"""A zone's centre, a station, a pickup or a drop-off. `reserve_km` reaches a station from it at any hour.

Zones come first, so a zone's number is also that of its place. `node` is the nearest in the skims or on the streets,
and `outside_km` how far the place lies outside the streets, or 0.
"""

NODE = _record("x y", "first_link stop_link")
"""A junction of the streets, and the range of the links that leave it."""

LINK = _record("km paced_km", "head")
"""A street from one node to the next. `paced_km` is its length times the pace of its class of road."""

REQUEST = _record("time km seconds pickup_time", "trip pickup dropoff vehicle")
"""A rider's request, which copies the recorded `trip`. `km` and `seconds` are the ride's; its ends are places."""

VEHICLE = _record(
    "usable_kwh knee_kwh taper kwh_per_km max_kw start end x y km energy kw target_kwh "
    "outside_km detour s_per_paced_km passed_km passed_paced_km",
    "state node place ref next_in_queue pool slot has_just_arrived has_cruised station_slot continues passed_node link",
)
"""A vehicle and its current leg.

    knee_kwh, taper      its charging curve
    start, end           the leg's times, in which it covers `km` to reach `place`
    x, y, node, energy   as they were at `start`
    kw, target_kwh       while it charges: the power into the battery below the knee, and where the session ends
    ref                  the request, the station, or the zone of the parking space that the leg is for
    pool, slot           where dispatch finds it
    has_just_arrived     it has ended a leg and not yet decided what to do; otherwise it has stood for a while
    station_slot         its place in the list of vehicles at stations
    continues            the leg carries on a session at another power

On streets, the rest trace a leg. `outside_km`, `detour` and `s_per_paced_km` are as at `start`. The vehicle was last
found on `link`, after `passed_node`, which lies `passed_km` and `passed_paced_km` along its way.
"""

STATION = _record("kw first_end backlog_s", "place site chargers busy assigned queue_head queue_tail gives_way")
"""`busy` counts the chargers in use, and `assigned` the vehicles there or on their way. The queue is a linked list.

Of the assigned vehicles' sessions, `first_end` is the earliest expected end, and `backlog_s` their total length.
`gives_way` marks, during a review, that a vehicle is yet to be unplugged for one in the queue.
"""

SITE = _record("plugged_kw assigned_kw")
"""What the vehicles on a site's chargers, and all that are assigned to it, would draw if nothing slowed them."""

ZONE = _record("supply", "has_lot free_spaces")
"""`supply` is the vehicles that are available there, or soon will be. Without a lot, vehicles stand anywhere."""

POOL_ENTRY = _record("x y dx dy start share_per_s", "vehicle")
"""A vehicle's straight-line motion, in a compact record for the search of the nearest one."""

LEG = _record("start end x y end_x end_y km start_kwh end_kwh kw", "vehicle state ref zone continues node")
"""A finished leg in the log. `zone` is that of the place it was bound for; the rest is as for a vehicle."""

HOUR = _record("detour s_per_km threshold charge_to planned_kw reference_kwh reference_gain_kwh catch_up_per_h")
"""Travel and charging in an hour of the run. Travel is the same on every day.

A vehicle charges below `threshold`, and a session that begins in this hour ends at `charge_to`. Both are shares of the
usable energy. The last four are the managed policy's `PowerPlan`.
"""

COUNTERS = _record(
    "now next_batch next_review assigned_kw", "requests waiting legs at_stations is_past_horizon is_stale"
)
"""The clock, and the numbers of requests received, riders waiting, legs logged and vehicles assigned to stations.

`assigned_kw` is the sum over the sites, each up to its limit. `is_stale` means that a station has changed since load
management last looked.
"""


class OperatingRules(NamedTuple):
    """The parameters of the policies that hold all day. Most are scenario keys in the engine's units."""

    horizon_s: float
    max_wait_s: float
    max_pickup_km: float
    batch_s: float
    """0 for first come, first served."""
    efficiency: float
    lowest_threshold: float
    long_trip_km: float
    """With the way to a station after it. A vehicle that could not drive it charges, whatever its threshold."""
    top_up_if_free: bool
    max_at_stations: float
    """No top-up begins while this many vehicles are assigned to stations."""
    chooses_quickest_station: bool
    is_managed: bool
    manages_load: bool
    """The policy is managed, or some power is limited."""
    peak_kw: float
    unplug_above: float
    interrupt_riders: int
    interrupt_above: float
    relocates: bool
    lookahead_s: float
    cruise_s: float
    min_s_per_km: float
    """A lower bound on the time for a straight-line km, on any road at any hour."""
    min_pace: float
    """On streets, a lower bound on the paced km for a straight-line km. Without them it is 0."""


class StreetGraph(NamedTuple):
    """The streets. Without any, the router is NO_ROUTER and the arrays are empty."""

    router: Router
    nodes: np.ndarray
    links: np.ndarray
    """In order of the nodes that they leave."""


class SimulationState(NamedTuple):
    """All that the engine reads and changes. The arrays without a type hold the records above."""

    rules: OperatingRules
    hours: np.ndarray
    skims: Floats
    """By origin node and destination node: km, and seconds a km. Without a road network there is one node."""
    streets: StreetGraph
    min_supply: Floats
    """By hour and zone: with fewer vehicles, the zone attracts relocations."""
    max_supply: Floats
    """By hour and zone: vehicles beyond it are spare. The band between keeps them from going to and fro."""
    places: np.ndarray
    zones: np.ndarray
    stations: np.ndarray
    sites: np.ndarray
    limit_kw: Floats
    """By hour and site."""
    planned_kw: Floats
    """By hour and site."""
    at_stations: Ints
    """The vehicles that are at a station or on their way to one."""
    vehicles: np.ndarray
    requests: np.ndarray
    """In order of time."""
    waiting: Ints
    """The waiting list of requests, oldest first."""
    pools: np.ndarray
    """By pool and slot."""
    pool_sizes: Ints
    event_times: Floats
    """Of each vehicle's next event."""
    event_tree: Ints
    legs: np.ndarray
    """The log, in order of the legs' ends."""
    counters: np.ndarray
    """One record."""
