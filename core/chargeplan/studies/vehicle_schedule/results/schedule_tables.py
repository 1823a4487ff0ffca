"""The schedules themselves: step by step, stop by stop and day by day."""

from collections import defaultdict

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import DAY_S, to_times
from chargeplan.domain.travel.geo import great_circle_km
from chargeplan.streets.lines import drive_lines
from chargeplan.studies.vehicle_schedule.model.problem import ANYWHERE, ScheduleProblem
from chargeplan.studies.vehicle_schedule.model.schedule import COST_PARTS, DaySchedule
from chargeplan.studies.vehicle_schedule.model.vehicle_days import VehicleDay
from chargeplan.studies.vehicle_schedule.solve.day_planning import OPTIMAL
from chargeplan.studies.vehicle_schedule.solve.fleet import FleetSchedules

_ACTIVITIES = ["free", "busy", "parked", "detour", "plugged_in"]
_CURVE_INTERVAL_MIN = 10  # fine enough for a chart, and keeps the table small
_STOP_TIMES = ["leave_time", "start_time", "end_time", "rejoin_time"]


def schedule_table(fleet: FleetSchedules) -> pd.DataFrame:
    """Return the optimal schedules, a row for each vehicle and step.

    `soc` is at `time`, and `charge_kw` for the step from then. A last row closes each run of days.
    """
    schedules, problem, parts = list(fleet.optimal.values()), fleet.problem, []
    begun = {(one.day.vehicle_id, one.day.midnight_s) for one in schedules}
    on_streets = _street_positions(schedules, problem)
    for one in schedules:
        day = one.day
        activity, lat, lon = np.append(day.is_busy + 2 * day.is_parked, 0), day.lat.copy(), day.lon.copy()
        for stop in one.stops:
            activity[stop.leaves : stop.rejoins] = _ACTIVITIES.index("detour")
            activity[stop.arrives : stop.departs] = _ACTIVITIES.index("plugged_in")
            if stop.station != ANYWHERE:
                for axis, at in ((lat, problem.stations.lat), (lon, problem.stations.lon)):
                    way = axis[stop.leaves], at[stop.station], at[stop.station], axis[stop.rejoins]
                    axis[stop.leaves : stop.rejoins] = np.interp(range(stop.leaves, stop.rejoins), stop[:4], way)
        for moments, positions in on_streets[day]:
            lat[moments], lon[moments] = positions
        activity[-1] = activity[-2]
        rows = len(day.km) if (day.vehicle_id, day.midnight_s + DAY_S) in begun else len(lat)
        seconds = day.midnight_s + np.linspace(0, DAY_S, len(lat))
        prices = np.pad(problem.prices(day), (0, 1), "edge")
        parts.append(np.array([seconds, one.soc_kwh, np.append(one.kw, 0), prices, activity, lat, lon])[:, :rows])
    seconds, kwh, kw, prices, activity, lat, lon = np.hstack(parts)
    return pd.DataFrame(
        {
            "vehicle_id": _repeated([one.day.vehicle_id for one in schedules], [part.shape[1] for part in parts]),
            "time": to_times(seconds),
            "soc": (kwh / problem.scenario.vehicle.battery_kwh).round(6),
            "charge_kw": kw.round(4),
            "price_per_kwh": prices,
            "activity": pd.array(_ACTIVITIES, "str").take(activity.astype(int)),
            "lat": lat.round(5),
            "lon": lon.round(5),
        }
    )


def _street_positions(
    schedules: list[DaySchedule], problem: ScheduleProblem
) -> defaultdict[VehicleDay, list[tuple[Ints, list[Floats]]]]:
    """Return by day the moments within each deadhead, and their lat and lon at even steps along its streets."""
    found: defaultdict[VehicleDay, list[tuple[Ints, list[Floats]]]] = defaultdict(list)
    travel, stations = problem.travel, problem.stations
    if not travel:
        return found
    drives, ends = [], []
    for day, stop in ((one.day, stop) for one in schedules for stop in one.stops):
        station = stations.lat[stop.station], stations.lon[stop.station]
        drives += [(day, stop.leaves, stop.arrives), (day, stop.departs, stop.rejoins)]
        ends += [(day.lat[stop.leaves], day.lon[stop.leaves], *station)]
        ends += [(*station, day.lat[stop.rejoins], day.lon[stop.rejoins])]
    long = [at for at, (_, first, last) in enumerate(drives) if last - first > 1]
    way = np.reshape(ends, (-1, 4))[long].T
    lines = drive_lines(travel, travel.streets.snap(*way[:2]), travel.streets.snap(*way[2:]))
    points = lines[["lat", "lon"]].to_numpy()
    for drive, rows in lines.groupby("drive").indices.items():
        (day, first, last), (lat, lon) = drives[long[drive]], points[rows].T
        along_km = np.append(0, great_circle_km(lat[:-1], lon[:-1], lat[1:], lon[1:]).cumsum())
        reached_km = np.linspace(0, along_km[-1], last - first + 1)[1:-1]
        found[day].append((np.arange(first + 1, last), [np.interp(reached_km, along_km, axis) for axis in (lat, lon)]))
    return found


def curves_table(fleet: FleetSchedules) -> pd.DataFrame:
    """Return the other policies' state of charge, about every ten minutes."""
    grid = fleet.problem.scenario.time
    at = np.append(np.arange(0, grid.steps, max(_CURVE_INTERVAL_MIN // grid.step_min, 1)), grid.steps)
    rows = [(name, one) for name, days in fleet.by_policy.items() if name != OPTIMAL for one in days.values()]
    kwh = np.array([one.soc_kwh[at] for _, one in rows]).ravel()
    return pd.DataFrame(
        {
            "policy": _repeated([name for name, _ in rows], len(at)),
            "vehicle_id": _repeated([one.day.vehicle_id for _, one in rows], len(at)),
            "date": _repeated([one.day.date for _, one in rows], len(at)),
            "hour": np.tile(at * grid.step_h, len(rows)).round(4),
            "soc": (kwh / fleet.problem.scenario.vehicle.battery_kwh).round(4),
        }
    )


def stops_table(fleet: FleetSchedules) -> pd.DataFrame:
    """Return a row for each stop of the optimal schedules. Energy is from the grid."""
    problem, rows = fleet.problem, []
    names, battery = [*problem.stations.table["station_id"], ""], problem.scenario.vehicle.battery_kwh
    for one in fleet.optimal.values():
        for stop in one.stops:
            times = one.day.midnight_s + np.array(stop[:4]) * problem.scenario.time.step_s
            kwh, plugged = one.kw * problem.scenario.time.step_h, slice(stop.arrives, stop.departs)
            figures = kwh[plugged].sum(), kwh[plugged] @ problem.prices(one.day)[plugged]
            socs = one.soc_kwh[[stop.arrives, stop.departs]] / battery
            rows.append((one.day.vehicle_id, names[stop.station], *times, *figures, *socs))
    columns = ["vehicle_id", "station_id", *_STOP_TIMES, "energy_kwh", "electricity_cost", "soc_before", "soc_after"]
    table = pd.DataFrame(rows, columns=columns).round(4)
    return table.assign(**{name: to_times(table[name].to_numpy(float)) for name in _STOP_TIMES})


def days_table(fleet: FleetSchedules) -> pd.DataFrame:
    """Return a row for each vehicle-day: its costs if it is covered, and otherwise the diagnosis."""
    rows, step_s = [], fleet.problem.scenario.time.step_s
    for day in fleet.problem.days:
        row = {"vehicle_id": day.vehicle_id, "date": day.date, "km": day.km.sum(), "driving_kwh": day.kwh.sum()}
        if one := fleet.optimal.get(day):
            row |= schedule_figures(one, fleet.problem) | {"covered": True, "baseline_cost": fleet.baseline[day].cost}
        else:
            step, kwh = fleet.infeasible[day]
            cause = "chargers in use" if day in fleet.crowded_out else "runs out"
            cause = "ends low" if cause == "runs out" and step == len(day.km) else cause
            row |= {"covered": False, "cause": cause, "short_time": day.midnight_s + step * step_s, "short_kwh": kwh}
        rows.append(row)
    first = ["vehicle_id", "date", "km", "driving_kwh", "covered", "stops", "energy_kwh", "cost", *COST_PARTS]
    table = pd.DataFrame(rows).reindex(columns=[*first, "baseline_cost", "cause", "short_time", "short_kwh"]).round(4)
    return table.assign(stops=table["stops"].astype("Int64"), short_time=pd.to_datetime(table["short_time"], unit="s"))


def schedule_figures(schedule: DaySchedule, problem: ScheduleProblem) -> dict[str, float]:
    """Return a schedule's number of stops, its energy from the grid, and its costs."""
    energy_kwh = float(schedule.kw.sum() * problem.scenario.time.step_h)
    return {"stops": len(schedule.stops), "energy_kwh": energy_kwh, "cost": schedule.cost, **schedule.costs}


def _repeated(texts: list[str], counts: list[int] | int) -> pd.api.extensions.ExtensionArray:
    return pd.array(texts, "str").take(np.repeat(np.arange(len(texts)), counts))
