"""The tables of who drives what, and who charges where and when."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.electricity.prices import PriceSchedule
from chargeplan.domain.time import DAY_S, HOUR_S, to_times
from chargeplan.solvers.charging.operation import Operation
from chargeplan.solvers.charging.yard import EMPTY_KWH, NO_STAY, NOISE_KWH
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.model.design import Design
from chargeplan.studies.depot.model.fleet import Fleet
from chargeplan.studies.depot.results.names import Names, numbered
from chargeplan.studies.depot.scenario import Weather
from chargeplan.studies.depot.solve.planning import DepotPlan

# Powers that are closer than this are one stretch.
_SAME_KW = 1e-6
_TRIP_COLUMNS = [
    *("vehicle_id", "trip_id", "start_time", "end_time", "duty_id", "route_id", "route_name"),
    *("start_name", "end_name", "distance_km", "electric"),
]


class Charging:
    """One operation of a design, in the plan's times and the battery's shares."""

    def __init__(self, design: Design, operation: Operation, weather: Weather, names: Names) -> None:
        problem, fleet = design.problem, design.rota.fleet
        self._design, self._operation, self._names = design, operation, names
        self._stays = problem.stays(fleet, design.charger_kw, weather)
        self._on_leaving = self._stays.lacking_on_leaving(operation.schedule.stay_kwh)
        self._on_return = self._on_leaving + operation.schedule.stay_kwh
        vehicle, capacity = problem.scenario.vehicle, problem.scenario.margins.factors(weather)[1]
        self._full, self._share_per_kwh = (
            vehicle.soc_max,
            problem.scenario.charger.efficiency / vehicle.battery_kwh / capacity,
        )
        sessions = operation.sessions
        self._kwh = operation.session_kwh
        used = np.flatnonzero(self._kwh > EMPTY_KWH)
        self._used = used[np.lexsort((sessions.start[used], sessions.stay[used]))]
        self._charger_ids = numbered("C", sessions.charger, max(design.chargers, 1))

    def duty_socs(self) -> dict[str, Floats]:
        """Return the state of charge at both ends of each duty."""
        leaving = self._soc(self._on_return - self._stays.used_kwh)
        return {"soc_leaving": leaving, "soc_returning": self._soc(self._on_return)}

    def stretches(self) -> pd.DataFrame:
        """Return the `charging` table: a row for each stretch of steady power."""
        schedule, sessions = self._operation.schedule, self._operation.sessions
        slots = schedule.slots
        rows = np.flatnonzero(schedule.slot_kwh > EMPTY_KWH)
        rows = rows[np.lexsort((slots.start[rows], sessions.stay[slots.window[rows]]))]
        session, kwh, stay = slots.window[rows], schedule.slot_kwh[rows], sessions.stay[slots.window[rows]]
        start_s, end_s = self._wall_clock(stay, slots.start[rows], slots.end[rows])
        is_first = np.ones(len(rows), bool)
        changes = np.abs(np.diff(kwh / slots.hours[rows])) > _SAME_KW
        is_first[1:] = (np.diff(session) != 0) | (start_s[1:] != end_s[:-1]) | changes
        first, last = np.flatnonzero(is_first), np.flatnonzero(np.roll(is_first, -1))
        kwh = np.bincount(np.cumsum(is_first) - 1, kwh).astype(float)
        table = self._rows(session[first], kwh, start_time=to_times(start_s[first]), end_time=to_times(end_s[last]))
        return table.assign(kw=kwh * HOUR_S / (end_s[last] - start_s[first]))

    def sessions(self) -> pd.DataFrame:
        """Return the `sessions` table: a row for each time that a vehicle is plugged in."""
        stays, sessions = self._stays, self._operation.sessions.take(self._used)
        shift_s, days = self._design.rota.fleet.day_shift_s[sessions.stay], self._design.site.days
        start, end = sessions.windows(stays, self._design.problem.move_s)
        table = self._rows(
            self._used, self._kwh[self._used], plug_in=days.times(start + shift_s), unplug=days.times(end + shift_s)
        )
        moved_on, moved_off = sessions.moves(stays)
        leaves = pd.Series(days.times(stays.leaves[sessions.stay] + shift_s))
        return table.assign(
            moved_on=moved_on,
            moved_off=moved_off,
            next_departure=leaves.where(stays.following[sessions.stay] != NO_STAY),
        )

    def _rows(self, session: Ints, kwh: Floats, **times: np.ndarray) -> pd.DataFrame:
        """Return rows that are in order within each stay."""
        stay = self._operation.sessions.stay[session]
        lacking = self._on_return[stay] - pd.Series(kwh, dtype=float).groupby(stay).cumsum().to_numpy()
        table = {"vehicle_id": self._names.vehicle[stay], "charger_id": self._charger_ids[session], **times}
        socs = {"soc_start": self._soc(lacking + kwh), "soc_end": self._soc(lacking)}
        return pd.DataFrame(table | {"energy_kwh": kwh.astype(float)} | socs).astype(
            {"vehicle_id": "str", "charger_id": "str"}
        )

    def _wall_clock(self, stay: Ints, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        shift_s = self._design.rota.fleet.day_shift_s[stay]
        shift_s = shift_s + self._design.site.days.offset_s(start + shift_s)
        return start + shift_s, end + shift_s

    def _soc(self, lacking_kwh: Floats) -> Floats:
        return self._full - np.where(lacking_kwh < NOISE_KWH, 0.0, lacking_kwh) * self._share_per_kwh


def assignments_table(plan: DepotPlan, names: tuple[Names, Names], charging: Charging) -> pd.DataFrame:
    """Return a row for each duty, vehicle by vehicle, the electric ones first."""

    def rows(fleet: Fleet, own: Names) -> pd.DataFrame:
        duties = fleet.duties
        times = {"leaves": fleet.days.times(duties.leaves), "returns": fleet.days.times(duties.returns)}
        return pd.DataFrame({"vehicle_id": own.vehicle, "duty_id": own.duty, **times, "distance_km": duties.km})

    fleet = plan.design.rota.fleet
    electric = rows(fleet, names[0]).assign(electric=True, energy_kwh=fleet.duties.kwh, **charging.duty_socs())
    table = pd.concat([electric, rows(plan.remainder.fleet, names[1]).assign(electric=False)], ignore_index=True)
    return table.astype({"vehicle_id": "str", "duty_id": "str"})


def vehicles_table(assignments: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each vehicle."""
    by_vehicle = assignments.groupby("vehicle_id", sort=False)
    table = by_vehicle.agg(
        electric=("electric", "first"), duties=("duty_id", "size"), distance_km=("distance_km", "sum")
    )
    return table.assign(lowest_soc=by_vehicle["soc_returning"].min()).reset_index()


def timetable_tables(plan: DepotPlan, timetable: Timetable, names: tuple[Names, Names]) -> dict[str, pd.DataFrame]:
    """Return `trips`, a row for each run; `routes`, their lines; and `stations`, the depot's place."""
    design, runs = plan.design, timetable.runs
    vehicle, duty = np.empty((2, len(runs)), object)
    for rota, own in zip((design.rota, plan.remainder), names, strict=True):
        vehicle[rota.tasks], duty[rota.tasks] = own.vehicle[rota.duty[rota.tasks]], own.duty[rota.duty[rota.tasks]]
    trips = runs.assign(vehicle_id=vehicle, duty_id=duty, electric=design.rota.tasks)
    trips = trips[_TRIP_COLUMNS].astype({"vehicle_id": "str", "duty_id": "str"})
    electric_share = trips.groupby("route_id")["electric"].mean()
    depot = {"station_id": "depot", "lat": timetable.depot_lat, "lon": timetable.depot_lon}
    return {
        "trips": trips,
        "routes": timetable.shapes.assign(electric_share=timetable.shapes["route_id"].map(electric_share)),
        "stations": pd.DataFrame([depot | {"chargers": design.chargers, "kw": design.charger_kw, "name": "Depot"}]),
    }


def load_tables(design: Design, unmanaged_kw: Floats) -> dict[str, pd.DataFrame]:
    """Return `load`, the whole site's, and `load_parts`, with what it is made of and compared with."""
    site, grid = design.site, design.problem.scenario.time
    times = to_times((site.dates.astype(np.int64)[:, None] * DAY_S + np.arange(grid.steps) * grid.step_s).ravel())
    base_kw = site.base_kw.ravel()
    parts = {
        "time": times,
        "charging_kw": design.kw,
        "building_kw": base_kw,
        "unmanaged_charging_kw": unmanaged_kw,
        "design_day_charging_kw": design.on_design_day.schedule.kw,
        "price_per_kwh": PriceSchedule.from_tariff(site.rates, site.dates).by_step(grid).ravel(),
    }
    return {"load": pd.DataFrame({"time": times, "kw": design.kw + base_kw}), "load_parts": pd.DataFrame(parts)}
