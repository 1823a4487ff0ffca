"""One day's electric duties for a given set of stations."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import HOUR_S
from chargeplan.studies.fleet_size.model.duties import DayDuties, deadhead_table, direct_deadheads
from chargeplan.studies.fleet_size.model.kd_tree import NONE
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.model.shareability_network import LEFT_KWH, ROUNDING_S, RangeConstraints
from chargeplan.studies.fleet_size.model.sites import FleetSites
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario
from chargeplan.studies.fleet_size.solve.charging_insertion import StopThresholds, insert_stops
from chargeplan.studies.fleet_size.solve.overnight import next_day_deadlines
from chargeplan.studies.fleet_size.solve.unlimited_range import MatchedDay


def electric_duties(
    matched: MatchedDay,
    sites: FleetSites,
    travel: Roads,
    scenario: FleetSizeScenario,
    handover_soc: float,
    report: Callable[[float, int], None],
    deadline: float,
) -> DayDuties:
    """Turn a day's minimum path cover into duties that begin and end full. Every stop begins on arrival.

    Below `handover_soc`, a share of the usable capacity, a vehicle looks for another to take over.
    """
    day, rules = matched.day, scenario.charging
    usable_kwh, kwh_per_km = scenario.vehicle.usable_kwh, scenario.vehicle.total_kwh_per_km

    # By trip: the drives from the station nearest its pickup, and to the one nearest its drop-off.
    (site_before, length_before, paced_km_before), (site_after, length_after, paced_km_after) = sites.around(day)
    km_before = travel.road_km(length_before, day.start_s)
    km_after = travel.road_km(length_after, day.end_s)
    at_station_s = day.end_s + _round_up(travel.seconds(travel.road_km(paced_km_after, day.end_s), day.end_s))
    kwh_per_s = np.minimum(sites.kw, scenario.charging_kw)[site_after] * scenario.charger.efficiency / HOUR_S
    to_station_kwh = km_after * kwh_per_km
    needed_kwh = (day.trips["distance_km"].to_numpy() + km_after) * kwh_per_km
    battery = RangeConstraints(
        energy=np.column_stack([np.full(len(day.trips), np.inf), needed_kwh, to_station_kwh, at_station_s, kwh_per_s]),
        station=travel.rows(sites.located, day.axes)[site_after],
        min_speed=_min_speeds(travel),
        usable_kwh=usable_kwh,
        kwh_per_km=kwh_per_km,
        min_stop_s=rules.shortest_stop_min * 60.0,
    )

    network, cover = matched.network._replace(battery=battery), matched.warm_start.copy()
    thresholds = StopThresholds(rules.long_gap_min * 60.0, rules.top_up_below * usable_kwh, handover_soc * usable_kwh)
    sweep = insert_stops(network, cover, usable_kwh - km_before * kwh_per_km, thresholds, report, deadline)

    # Step 2's recovery charge: each duty ends with a charge to full, before one of the next day's duties begins.
    is_last, stops_between = cover.successor == NONE, ~np.isnan(sweep.gained_kwh)
    first, last = np.flatnonzero(cover.predecessor == NONE), np.flatnonzero(is_last)
    gained_kwh = np.where(is_last, usable_kwh - battery.energy[:, LEFT_KWH] + to_station_kwh, sweep.gained_kwh)
    end_s = at_station_s + _round_up(gained_kwh / kwh_per_s)
    set_out_s = day.start_s[first] - _round_up(paced_km_before[first] / battery.min_speed.min())
    latest_end_s = sweep.leave_by_s.copy()
    latest_end_s[last], spare_vehicles = next_day_deadlines(set_out_s, end_s[last])

    after = np.flatnonzero(is_last | stops_between)
    gap_s = day.start_s[cover.successor] - day.end_s
    reason = np.select([is_last, gap_s >= thresholds.long_gap_s], ["end of day", "long gap"], "needed")
    stops = pd.DataFrame(
        {
            "vehicle": sweep.vehicle[after],
            "after_trip": after,
            "site": site_after[after],
            "reason": reason[after],
            "drive_km": km_after[after],
            "start_s": at_station_s[after],
            "end_s": end_s[after],
            "earliest_end_s": end_s[after],
            "latest_end_s": latest_end_s[after],
            "energy_kwh": gained_kwh[after],
        }
    )
    onward = cover.successor[stops_between]
    length_onward = travel.lengths(sites.located.take(site_after[stops_between]), day.pickups.take(onward))[0]
    km_onward = travel.road_km(length_onward, day.start_s[onward])
    deadheads = [
        deadhead_table(sweep.vehicle[first], set_out_s, day.start_s[first], km_before[first]),
        direct_deadheads(day, cover, sweep.vehicle, ~is_last & ~stops_between, travel),
        deadhead_table(sweep.vehicle[after], day.end_s[after], at_station_s[after], km_after[after]),
        deadhead_table(sweep.vehicle[onward], latest_end_s[stops_between], day.start_s[onward], km_onward),
    ]
    return DayDuties(day, cover, sweep.vehicle, pd.concat(deadheads), stops, site_before[first], spare_vehicles)


def _round_up(seconds: Floats) -> Floats:
    return np.ceil(seconds - ROUNDING_S)


def _min_speeds(travel: Roads) -> Floats:
    hours = (np.arange(24)[:, None] + np.arange(24)) % 24
    return np.minimum.accumulate(travel.straight_km_per_s[hours], axis=1)
