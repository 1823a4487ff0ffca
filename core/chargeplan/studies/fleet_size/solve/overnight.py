"""Making the day repeat: spare vehicles while others recharge, and rebalancing to where the next duties begin."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from chargeplan.domain.arrays import Floats
from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.time import DAY_S
from chargeplan.solvers.lp.network_flow import transportation_cost
from chargeplan.studies.fleet_size.model.duties import DayDuties
from chargeplan.studies.fleet_size.model.kd_tree import NONE
from chargeplan.studies.fleet_size.model.roads import Roads

# The departures of all days until the last vehicle is full are listed, so a charge without end must be refused.
_MAX_CHARGING_DAYS = 1000
# The most vehicles in one assignment problem, whose time grows with their cube.
_MAX_ASSIGNED = 400


def next_day_deadlines(set_out_s: Floats, full_again_s: Floats) -> tuple[Floats, int]:
    """Return when each vehicle is next needed, and how many spare vehicles it takes for none to be late.

    Times are seconds from midnight. Any full vehicle can take any duty, so they are assigned first in, first out.
    Spares take the very first duties, which moves every other vehicle on to a later one.
    """
    vehicles = len(set_out_s)
    days = int((full_again_s.max() - set_out_s.min()) // DAY_S) + 2
    if days > _MAX_CHARGING_DAYS:
        raise InfeasibleError(
            f"A vehicle would charge for {days:,} days after one of work. Raise vehicle.max_charge_kw or charger.kw."
        )
    departures_s = np.sort((set_out_s + DAY_S * np.arange(1, days + 1)[:, None]).ravel())
    order = np.argsort(full_again_s, kind="stable")
    begun_too_soon = np.searchsorted(departures_s, full_again_s[order])
    spares = int((begun_too_soon - np.arange(vehicles)).max())
    deadlines = np.empty(vehicles)
    deadlines[order] = departures_s[spares : spares + vehicles]
    return deadlines, spares


def overnight_rebalancing_km(
    vehicles: pd.DataFrame, charging: pd.DataFrame, stations: pd.DataFrame, travel: Roads
) -> float:
    """Solve the transportation problem from the stations where duties end to those where they begin, for its km."""
    ending = charging.loc[charging["reason"] == "end of day", "station_id"].value_counts()
    surplus = ending.sub(vehicles["start_station_id"].value_counts(), fill_value=0).astype(np.int64)
    places = stations.set_index("station_id")[["lat", "lon"]]
    excess, deficit = surplus[surplus > 0], -surplus[surplus < 0]
    if excess.empty:
        return 0.0
    km = travel.km_matrix(*(travel.located(*places.loc[ids.index].to_numpy(float).T) for ids in (excess, deficit)))
    return transportation_cost(excess.to_numpy(), deficit.to_numpy(), km) * float(travel.detour_factor.mean())


def direct_rebalancing_km(duties: DayDuties, travel: Roads) -> float:
    """Assign the duties' last drop-offs to their first pickups, for the km that a fleet without stations moves.

    A large fleet is dealt out in k-d order into parts that each cover the whole area, and are assigned on their own.
    """
    day, cover = duties.day, duties.cover
    ends, starts = day.dropoffs.take(cover.successor == NONE), day.pickups.take(cover.predecessor == NONE)
    end_order, start_order = (KDTree(places.xyz, leafsize=1).indices for places in (ends, starts))
    parts, km = -(-len(end_order) // _MAX_ASSIGNED), 0.0
    for part in range(parts):
        between = travel.km_matrix(ends.take(end_order[part::parts]), starts.take(start_order[part::parts]))
        km += between[linear_sum_assignment(between)].sum()
    return float(km * travel.detour_factor.mean())
