"""The grid connection of each station that the study places."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.connection import grid_table
from chargeplan.domain.time import step_means
from chargeplan.studies.vehicle_schedule.model.metering import StationMeters, meter_kw
from chargeplan.studies.vehicle_schedule.model.schedule import DaySchedule

# As in the `stations` table. It also takes off a solver's noise, which would round up to a further kW.
_DECIMALS = 3


def station_grid(schedules: Collection[DaySchedule], stations: pd.DataFrame, metering: StationMeters) -> pd.DataFrame:
    """Return the `grid` table of these schedules, with a row for each of the `stations` table."""
    peak_kw = np.zeros(len(stations))
    for (station, _), kw in meter_kw(schedules).items():
        peak_kw[station] = max(peak_kw[station], kw.max())
    sites = stations[["station_id"]].assign(
        installed_kw=stations["chargers"] * stations["kw"],
        peak_kw=peak_kw.round(_DECIMALS),
        unmanaged_peak_kw=_unmanaged_peaks(schedules, metering).round(_DECIMALS),
    )
    return grid_table(sites, metering.problem.scenario.connection)


def _unmanaged_peaks(schedules: Iterable[DaySchedule], metering: StationMeters) -> Floats:
    """Return each station's peak if every stay drew its energy at full power from its start."""
    problem, peak_kw = metering.problem, np.zeros(len(metering.problem.stations.table))
    steps = len(metering.dates) * problem.scenario.time.steps
    for station, stays in _stays(schedules, metering).items():
        (start, kw_steps), kw = np.array(stays).T, problem.kw[station]
        peak_kw[station] = step_means(start, start + kw_steps / kw, kw, 1.0, steps).max()
    return peak_kw


def _stays(schedules: Iterable[DaySchedule], metering: StationMeters) -> dict[int, list[list[float]]]:
    """Return, by station, each stay's first step since the first date began, and its energy in kW times steps.

    A stay over midnight is a stop on each of two days, and they are joined.
    """
    stays: dict[int, list[list[float]]] = defaultdict(list)
    unplugged = None
    for one in sorted(schedules, key=lambda one: (one.day.vehicle_id, one.day.date)):
        vehicle, midnight = one.day.vehicle_id, metering.date_numbers[one.day.date] * len(one.kw)
        for _, arrives, departs, _, station in one.stops:
            if unplugged != (vehicle, station, midnight + arrives):
                stays[station].append([midnight + arrives, 0.0])
            stays[station][-1][1] += one.kw[arrives:departs].sum()
            unplugged = vehicle, station, midnight + departs
    return stays
