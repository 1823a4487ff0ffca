"""Reading a depot's files."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.behind_meter.sunshine import read_solar_year
from chargeplan.domain.arrays import Floats
from chargeplan.domain.electricity.base_load import MeterDays
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import UNDATED_DAY, TimeGrid
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.domain.wording import counted
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.depot.duties import DutyReading, read_duties
from chargeplan.readers.depot.gtfs import GtfsReading, service_day
from chargeplan.readers.depot.gtfs_feed import load_feed
from chargeplan.readers.energy.series import read_series
from chargeplan.readers.parsing.generated import generated_count
from chargeplan.readers.parsing.ids import position_ids
from chargeplan.readers.parsing.reading import nothing_left_out
from chargeplan.readers.sources import Sources
from chargeplan.streets.loading import add_outside, outside_words, street_travel
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.depot.data.limits import MAX_GENERATED_BUSES, check_duties, check_trips
from chargeplan.studies.depot.data.plan_days import WEEK_DAYS, PlanDays
from chargeplan.studies.depot.data.timetable import Timetable
from chargeplan.studies.depot.data.work import Duties, Roster
from chargeplan.studies.depot.scenario import DepotScenario
from chargeplan.synthetic.duties import generate_duties


@dataclass(frozen=True)
class Building:
    """What else is on the depot's meter."""

    grid: TimeGrid
    hourly_kw: Floats
    days: MeterDays | None
    """If there is a meter, it counts instead."""

    def on(self, dates: np.ndarray) -> Floats:
        """Return its kW by date and step."""
        if self.days is None:
            return np.tile(self.grid.from_hourly(self.hourly_kw), (len(dates), 1))
        return self.days.on(dates)


@dataclass(frozen=True)
class DepotInputs:
    """All that the depot study reads."""

    work: Roster | Timetable
    work_version: Hashable
    """Changes with the work, and with the keys that it is made from."""
    days: PlanDays
    building: Building
    rates: Rates
    solar_output: Floats
    """Of one kW of panels, by day of the year and step."""
    left_out: pd.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def read_inputs(scenario: DepotScenario, workspace: Workspace) -> DepotInputs:
    """Read the duties or the timetable, the building's load and the tariff."""
    sources, depot = Sources(scenario, workspace), scenario.depot
    work: Roster | Timetable
    if scenario.inputs.duties:
        work, days, version = _roster(scenario.inputs.duties, scenario, sources)
    else:
        path = Path(scenario.inputs.gtfs or "")
        with sources.reading("gtfs"):
            feed = workspace.memoize(sources.version("gtfs"), lambda: load_feed(path, scenario.read.gtfs))
            reading = sources.add("gtfs", service_day(feed, depot.date, depot.routes))
        check_trips(len(reading.table))
        work, days = (
            Timetable.of(reading, scenario, _streets(reading, scenario, sources, workspace)),
            PlanDays.repeating(reading.date),
        )
        version = (
            sources.version("gtfs", "streets", "nodes"),
            reading.date,
            depot.routes,
            depot.lat,
            depot.lon,
            scenario.travel,
        )
    meter = sources.read_memoized("load", read_series)
    with sources.reading("load"):
        metered = (
            MeterDays.of(meter.table, meter.step_s, scenario.time, Path(scenario.inputs.load or "").name)
            if meter
            else None
        )
    building = Building(scenario.time, np.full(24, scenario.grid.base_load_kw), metered)
    rates = sources.rates() or Rates.of(scenario.tariff)
    solar_output = read_solar_year(sources, scenario, scenario.time)
    return DepotInputs(
        work,
        (version, scenario.vehicle.total_kwh_per_km),
        days,
        building,
        rates,
        solar_output,
        sources.left_out,
        sources.warnings,
        sources.notes,
    )


def _streets(
    reading: GtfsReading, scenario: DepotScenario, sources: Sources, workspace: Workspace
) -> StreetTravel | None:
    keys = Travel(speed_kmh=scenario.travel.speed_kmh, detour_factor=scenario.travel.detour_factor or 1.0)
    origin = (
        f"Empty drives take the shortest way on the streets, with a detour factor of {keys.detour_factor:g}, at "
        f"{keys.speed_kmh:.0f} km/h."
    )
    if travel := street_travel(sources, scenario, workspace, keys, origin=origin):
        ends = (
            travel.streets.snap(reading.table[f"{end}_lat"], reading.table[f"{end}_lon"]) for end in ("start", "end")
        )
        with sources.reading("streets"):
            add_outside(sources, list(outside_words(Path(scenario.inputs.streets or "").name, "trip", *ends)))
    return travel


def _roster(source: str, scenario: DepotScenario, sources: Sources) -> tuple[Roster, PlanDays, Hashable]:
    if buses := generated_count(source, "buses", MAX_GENERATED_BUSES):
        reading, version = sources.add("duties", _generated(buses, scenario.seed)), (source, scenario.seed)
    else:
        read, version = sources.read("duties", read_duties), sources.version("duties")  # type: ignore[assignment]
        assert read is not None
        reading = read
    table, days, offset_s = reading.table, PlanDays.repeating(UNDATED_DAY), np.zeros(len(reading.table))
    if reading.is_dated:
        days, offset_s = PlanDays.of_duties(reading.leaves_s, reading.returns_s)
        days = replace(days, rests_at_weekend=not scenario.depot.days_per_year or days.work_days >= WEEK_DAYS)
    km = table["distance_km"].to_numpy(float)
    stated_kwh = table.reindex(columns=["energy_kwh"])["energy_kwh"].to_numpy(float)
    if not np.isnan(stated_kwh).all():
        sources.add_diagnostics(notes=["A duty's own energy counts in place of the vehicle's use for its distance."])
    kwh = np.where(np.isnan(stated_kwh), km * scenario.vehicle.total_kwh_per_km, stated_kwh)
    duties = Duties(
        table["duty_id"].to_numpy(object), reading.leaves_s - offset_s, reading.returns_s - offset_s, km, kwh
    )
    names = table["vehicle_id"] if "vehicle_id" in table else pd.Series("", table.index)
    vehicle, vehicle_ids = pd.factorize(names.replace("", None))
    roster = Roster(duties, vehicle.astype(np.int64), np.asarray(vehicle_ids, object))
    with sources.reading("duties"):
        check_duties(duties, len(vehicle_ids), days, scenario)
        if scenario.depot.keep_vehicles:
            _check_vehicles(roster, days, Path(source).name)
    return roster, days, version


def _generated(buses: int, seed: int) -> DutyReading:
    table = generate_duties(buses, seed=seed)
    table["duty_id"] = position_ids(np.arange(len(table)))
    note = f"The duties are synthetic: a day of {buses:,} buses, about a third of them on split shifts."
    times = table["leaves_s"].to_numpy(), table["returns_s"].to_numpy()
    return DutyReading(table, nothing_left_out(), (), (note,), False, *times)


def _check_vehicles(roster: Roster, days: PlanDays, name: str) -> None:
    """Raise `InputError` unless each duty has a vehicle that is back in time for it."""
    duties, remedy = roster.duties, "or set depot.keep_vehicles to false."
    if (unnamed := roster.vehicle < 0).any():
        raise InputError(
            f"{name} names no vehicle for {counted(unnamed.sum(), 'row')} (the first is duty {duties.id[unnamed][0]}). "
            f"Give each duty's vehicle, {remedy}"
        )
    following, next_leaves = duties.following(roster.vehicle, days.repeats_daily)
    if len(early := np.flatnonzero(next_leaves < duties.returns)):
        duty, vehicle = early[0], roster.vehicle_ids[roster.vehicle[early[0]]]
        raise InputError(
            f"In {name}, vehicle {vehicle} leaves on duty {duties.id[following[duty]]} "
            f"before it is back from duty {duties.id[duty]}. Correct the times or the vehicle, {remedy}"
        )
