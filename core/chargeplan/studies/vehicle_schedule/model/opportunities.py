"""A day's charging opportunities: the stations on offer in each free spell, and the deadhead to them."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.time import DAY_MIN
from chargeplan.studies.vehicle_schedule.model.problem import ScheduleProblem
from chargeplan.studies.vehicle_schedule.model.vehicle_days import VehicleDay

_MAX_STATIONS_PER_SPELL = 3  # of each power class and rank; more choice makes a larger network
_RANKS_WHEN_SHARED = 3  # where the nearest station may be taken, the next ones are on offer too
_DECISION_INTERVAL_MIN = 10  # how finely parked vehicles can take turns at a charger; finer makes a larger network


class ChargingOpportunities(NamedTuple):
    """A row for each opportunity (a free spell with a station) and each moment at which a stop may begin or end."""

    opportunity: Ints
    station: Ints
    moment: Ints
    arrival: Ints
    """At the station, for a vehicle that leaves its trace at that moment."""
    departure: Ints
    """From the station, to be back on the trace at that moment."""
    out_km: Floats
    back_km: Floats
    rise_m: Floats
    """From the trace to the station."""


def free_spells(day: VehicleDay, min_steps: int) -> Ints:
    """Return the first and last moment of each long enough spell without a rider, in two rows.

    All stops lie within these, which is the report's (5).
    """
    edges = np.flatnonzero(np.diff(np.concatenate([[True], day.is_busy, [True]])))
    return edges.reshape(-1, 2)[np.diff(edges)[::2] >= min_steps].T


def decision_moments(day: VehicleDay, is_shared: bool) -> Flags:
    """Mark the moments at which a stop may begin or end.

    A parked vehicle loses nothing by being plugged in all the while, unless others wait for the charger.
    """
    decides = np.concatenate([[True], ~(day.is_parked[:-1] & day.is_parked[1:]), [True]])
    decides[:: max(_DECISION_INTERVAL_MIN * len(day.km) // DAY_MIN, 1)] |= is_shared
    return decides


def find_opportunities(day: VehicleDay, problem: ScheduleProblem, is_shared: bool = False) -> ChargingOpportunities:
    """Find the opportunities that leave time for both deadheads and the shortest stop."""
    first, last = free_spells(day, problem.min_stop_steps)
    stations, deadheads, count = problem.stations, problem.deadheads, len(problem.stations.table)

    # A spell is offered the stations that are nearest for longest. A pair is coded as spell * count + station.
    spell, moment = concatenate_ranges(first, last + 1)
    offers = []
    for nearest in deadheads.nearest(day.lat[moment], day.lon[moment], _RANKS_WHEN_SHARED if is_shared else 1):
        pairs, moments = np.unique(spell * count + nearest, return_counts=True)
        pairs = pairs[np.lexsort((-moments, pairs // count))]
        rank = np.arange(len(pairs)) - np.searchsorted(pairs // count, pairs // count)
        offers.append(pairs[rank < _MAX_STATIONS_PER_SPELL])
    spell, station = np.divmod(np.unique(np.concatenate(offers)), count)

    opportunity, moment = concatenate_ranges(first[spell], last[spell] + 1)
    decides = decision_moments(day, is_shared)[moment]
    opportunity, moment = opportunity[decides], moment[decides]
    station = station[opportunity]
    km = np.array(deadheads.km(day.lat[moment], day.lon[moment], station))
    out_steps, back_steps = np.ceil(km / problem.speed_kmh / problem.scenario.time.step_h - 1e-9).astype(np.int64)
    arrival, departure = moment + out_steps, moment - back_steps
    rise_m = np.where(km[0] > 0, np.nan_to_num(stations.height_m[station] - day.height_m[moment]), 0.0)
    earliest, latest = time_windows(opportunity, arrival, departure)
    fits = earliest + problem.min_stop_steps <= latest
    return ChargingOpportunities(
        *(column[fits] for column in (opportunity, station, moment, arrival, departure, *km, rise_m))
    )


def time_windows(opportunity: Ints, arrival: Ints, departure: Ints) -> tuple[Ints, Ints]:
    """Return, for each row, its opportunity's earliest arrival at the station and latest departure from it."""
    begins = np.flatnonzero(np.diff(opportunity, prepend=-1))
    rows = np.diff(begins, append=len(opportunity))
    earliest, latest = np.minimum.reduceat(arrival, begins), np.maximum.reduceat(departure, begins)
    return np.repeat(earliest, rows), np.repeat(latest, rows)


def concatenate_ranges(first: Ints, beyond: Ints) -> tuple[Ints, Ints]:
    """Lay several ranges end to end, and return each element's range and its value."""
    owner = np.repeat(np.arange(len(first)), beyond - first)
    return owner, np.arange(len(owner)) - (np.cumsum(beyond - first) - beyond)[owner]
