"""The days, limits and prices that every policy faces alike."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.electricity.prices import PriceSchedule
from chargeplan.domain.errors import InputError
from chargeplan.streets.places import StationPlaces
from chargeplan.streets.travel import StreetTravel
from chargeplan.studies.vehicle_schedule.data.inputs import ScheduleInputs
from chargeplan.studies.vehicle_schedule.data.legs import MIN_DAY_KM, TraceLegs
from chargeplan.studies.vehicle_schedule.model.deadheads import Deadheads
from chargeplan.studies.vehicle_schedule.model.stations import AvailableStations, place_stations, station_heights
from chargeplan.studies.vehicle_schedule.model.vehicle_days import VehicleDay, split_days
from chargeplan.studies.vehicle_schedule.scenario import VehicleScheduleScenario

ANYWHERE = -1  # in place of a station, under the report's objective; it indexes the last entry of arrays by station
_CRUISING_WEIGHT = 0.01  # of driving empty, against standing: stations go where vehicles stand


@dataclass(frozen=True, eq=False)
class ScheduleProblem:
    """The vehicle-days to be scheduled, with the stations, limits and prices that they face."""

    scenario: VehicleScheduleScenario
    legs: dict[str, TraceLegs]
    """By vehicle."""
    days: list[VehicleDay]
    """In order of vehicle and date."""
    stations: AvailableStations
    price_schedules: dict[str, PriceSchedule]
    """By date."""
    speed_kmh: float
    kwh_per_km: float
    """The fleet's mean energy use, which is applied to deadheads to and from stations."""
    hired_share: Floats
    """For each hour, the share of the fleet's time on duty that has a rider."""
    travel: StreetTravel | None = None
    places: StationPlaces | None = None
    """Where new stations may stand. None is anywhere."""

    @property
    def deadheads(self) -> Deadheads:
        """The drives to and from these stations."""
        keys = self.scenario.travel
        return Deadheads(self.stations, keys.street_detour_factor if self.travel else keys.detour_factor, self.travel)

    @property
    def min_kwh(self) -> float:
        """The lowest state of charge in the report's (1), in kWh."""
        return self.scenario.vehicle.soc_min * self.scenario.vehicle.battery_kwh

    @property
    def max_kwh(self) -> float:
        """The highest state of charge in the report's (1), in kWh."""
        return self.scenario.vehicle.soc_max * self.scenario.vehicle.battery_kwh

    def terminal_kwh(self, start_kwh: float) -> float:
        """Return the terminal condition: a day ends with at least its first charge. The report has none."""
        return self.min_kwh if self.scenario.as_in_report else start_kwh

    @property
    def min_stop_steps(self) -> int:
        """The fewest steps that a stop is plugged in."""
        return max(math.ceil(self.scenario.schedule.least_stop_min / self.scenario.time.step_min), 1)

    @property
    def stop_cost(self) -> float:
        """The fixed cost of a stop."""
        return 0.0 if self.scenario.as_in_report else self.scenario.costs.per_stop

    @cached_property
    def kw(self) -> Floats:
        """The vehicle's charging power by station. One more entry, the last, is for `ANYWHERE`."""
        return np.minimum(np.append(self.stations.kw, self.scenario.charger.kw), self.scenario.vehicle.max_charge_kw)

    def gain_kwh(self, station: Ints | int, steps: Ints | int) -> Floats:
        """Return what the battery gains in these steps at full power: the report's C_R times their length."""
        return steps * self.kw[station] * self.scenario.time.step_h * self.scenario.charger.efficiency

    @cached_property
    def wear_per_kwh(self) -> Floats:
        """The cost of battery wear for a kWh gained, by station. It grows with the C-rate."""
        costs, c_rate = self.scenario.costs, self.kw / self.scenario.vehicle.battery_kwh
        return (0.0 if self.scenario.as_in_report else costs.wear_per_kwh) * (1 + costs.fast_wear * c_rate)

    @cached_property
    def is_night(self) -> Flags:
        """Whether the overnight policy may charge, by step."""
        begins, ends = self.scenario.comparison.night_from_h, self.scenario.comparison.night_until_h
        return self.scenario.time.from_hourly((np.arange(24) - begins) % 24 < (ends - begins) % 24) > 0

    def prices(self, day: VehicleDay) -> Floats:
        """Return the price of a kWh from the grid, by step."""
        return self.price_schedules[day.date].by_step(self.scenario.time)

    def lost_fares(self, day: VehicleDay) -> Floats:
        """Return the opportunity cost of each step: the fares that it is expected to lose if spent on a stop."""
        per_h = self.scenario.costs.fares_per_h if day.has_fares and not self.scenario.as_in_report else 0.0
        grid = self.scenario.time
        return np.where(day.is_parked, 0.0, per_h * grid.step_h * grid.from_hourly(self.hired_share))


def build_problem(scenario: VehicleScheduleScenario, inputs: ScheduleInputs) -> ScheduleProblem:
    """Cut the traces into days, and price them. Without a station list, stations are placed first."""
    days = [day for name, legs in inputs.legs.items() for day in split_days(name, legs, scenario)]
    if not days:
        raise InputError(
            f"No vehicle in inputs.traces drives {MIN_DAY_KM:g} km on any day. Check its columns and times, and "
            "cleaning.max_speed_kmh."
        )
    table = inputs.stations
    if table is None:
        table = place_stations(days, scenario.stations.placed, scenario.charger.kw, _CRUISING_WEIGHT, inputs.places)
    stations = AvailableStations(table, station_heights(table, days))
    prices = {date: PriceSchedule.from_tariff(inputs.rates, date) for date in {day.date for day in days}}
    use = mean_kwh_per_km(sum(day.kwh.sum() for day in days), days)
    return ScheduleProblem(
        scenario,
        inputs.legs,
        days,
        stations,
        prices,
        inputs.speed_kmh,
        use,
        _hired_share(days),
        inputs.travel,
        inputs.places,
    )


def mean_kwh_per_km(kwh: float, days: list[VehicleDay]) -> float:
    """Spread `kwh` over the days' distance. Traces that run downhill make no deadhead a source of energy."""
    return max(kwh / sum(day.km.sum() for day in days), 0.0)


def _hired_share(days: list[VehicleDay]) -> Floats:
    taxis = [day for day in days if day.has_fares]
    hired = sum((day.is_busy.reshape(24, -1).sum(axis=1) for day in taxis), np.zeros(24))
    on_duty = sum(((~day.is_parked).reshape(24, -1).sum(axis=1) for day in taxis), np.zeros(24))
    return hired / np.maximum(on_duty, 1)
