"""The accounts for the business case: the vehicles that work as EVs, on the days that their schedules cover."""

from collections.abc import Iterator

import pandas as pd

from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.equipment import default_charger_cost, default_vehicle_cost
from chargeplan.domain.wording import counted
from chargeplan.studies.vehicle_schedule.model.metering import StationMeters
from chargeplan.studies.vehicle_schedule.model.schedule import DaySchedule
from chargeplan.studies.vehicle_schedule.results.grid import station_grid
from chargeplan.studies.vehicle_schedule.solve.charger_allocation import most_in_use
from chargeplan.studies.vehicle_schedule.solve.fleet import FleetSchedules

_FUEL_BASIS = (
    "The same vehicles do the same days on fuel. They make no detours to charge, and where a stop saves empty "
    "driving, they save it too."
)


def working_schedules(fleet: FleetSchedules, vehicles: pd.DataFrame) -> list[DaySchedule]:
    """Return the schedules of the vehicles that work, by the `vehicles` table."""
    works = set(vehicles["vehicle_id"][vehicles["works"]])
    return [one for one in fleet.optimal.values() if one.day.vehicle_id in works]


def fleet_accounts(
    working: list[DaySchedule], vehicles: pd.DataFrame, stations: pd.DataFrame, metering: StationMeters
) -> FleetAccounts:
    """Return a year's accounts for these schedules. Lost fares, the cost of stops and wear are not cash."""
    scenario, bill = metering.problem.scenario, metering.bill(working)
    vehicle, charger, count = scenario.vehicle, scenario.charger, int(vehicles["works"].sum())
    equipment = []
    if scenario.places_chargers:
        in_use = most_in_use(working)
        bought = stations.assign(chargers=[in_use.get(station, 0) for station in range(len(stations))])
        equipment = [
            Purchase("chargers", sum(in_use.values()), default_charger_cost(charger, charger.kw), f"{charger.kw:g} kW"),
            *connection_purchases(station_grid(working, bought, metering), scenario.connection),
        ]
    km = metering.per_year(working, (one.km for one in working))
    g_per_kw = scenario.time.from_hourly(scenario.carbon.hourly()) * scenario.time.step_h
    return FleetAccounts(
        vehicles=[Purchase("vehicles", count, default_vehicle_cost(vehicle), vehicle.name)],
        equipment=equipment,
        electricity={
            "electricity": float(bill["energy_cost"].sum()),
            "demand_charges": float(bill["demand_cost"].sum()),
            "fixed_charges": float(bill["fixed_cost"].sum()),
        },
        maintenance=km * vehicle.cost_per_km,
        grid_kwh=float(bill["energy_kwh"].sum()),
        km=km,
        co2_t=metering.per_year(working, (float(one.kw @ g_per_kw) for one in working)) / 1e6,
        basis=" ".join(_basis(len(working), vehicles, metering)),
        fuel_vehicles=count,
        fuel_km=metering.per_year(working, (min(one.km, one.day.km.sum()) for one in working)),
        fuel_basis=_FUEL_BASIS,
    )


def _basis(covered: int, vehicles: pd.DataFrame, metering: StationMeters) -> Iterator[str]:
    working, is_weekday = vehicles[vehicles["works"]], metering.is_weekday
    yield (
        f"It covers what works as electric: {len(working):,} of {counted(len(vehicles), 'vehicle')}, on {covered:,} of "
        f"their {counted(working['days'].sum(), 'day')}."
    )
    alike = ", weekdays and weekends alike" if is_weekday.all() or not is_weekday.any() else ""
    yield f"A year has days like the {len(metering.dates):,} recorded{alike}; without a trace, a vehicle is idle."
    yield "Lost fares, the cost of stops and battery wear steer the schedules, but are not counted as cash."
    if metering.problem.scenario.inputs.stations:
        yield "The listed stations are not bought, and charge the tariff."
    else:
        yield "The placed chargers are bought, and parked vehicles may have to take turns at them."
        if len(working) < len(vehicles):
            yield "Chargers and grid connections are sized for the vehicles that work, and not for all."
