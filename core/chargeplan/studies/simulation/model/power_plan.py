"""The managed policy's plan for each hour: the load to follow, and the stored energy that it should lead to."""

from typing import NamedTuple

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import hour_of_day
from chargeplan.studies.simulation.model.system import FleetSystem

# A rough allowance for deadheading, as km driven for each km with a rider. It only steers the policies.
_KM_PER_RIDER_KM = 1.4
# In the best hours, a lag in stored energy is made up at the rate that would end it in this time.
_CATCH_UP_H = 2.0
# The weight of the busiest hour beside the quietest, in a load that no plan gives and in making up a lag.
_BUSIEST_HOUR_WEIGHT = 0.25
# The fleet's mean charge is aimed to stay above the first share, unless that would take it over the second.
_LOWEST_MEAN_CHARGE, _HIGHEST_MEAN_CHARGE = 0.55, 0.85


class PowerPlan(NamedTuple):
    """Each array is by day and hour. Power is on the grid side."""

    planned_kw: Floats
    reference_kwh: Floats
    """The fleet's stored energy as the hour begins."""
    reference_gain_kwh: Floats
    catch_up_per_h: Floats
    """The kW that are added for each kWh by which the fleet lags the reference."""


def power_plan(system: FleetSystem, dearness: Floats, busyness: Floats) -> PowerPlan:
    """Follow the sites' planned load, or else spread a day's energy over the cheap and quiet hours.

    `dearness` is by day and hour and `busyness` by hour, each from 0 to 1.
    """
    demand, efficiency = system.inputs.demand, system.scenario.charger.efficiency
    suitability = (1 - dearness) ** 2 * (1 - (1 - _BUSIEST_HOUR_WEIGHT) * busyness)
    planned_kw = np.broadcast_to(system.sites.planned_kw.sum(axis=1), dearness.shape)
    if not planned_kw.any():
        planned_kw = suitability / suitability.sum(axis=1, keepdims=True) * expected_kwh_per_day(system) / efficiency
    km = np.bincount(hour_of_day(demand.start_s), demand.daily_rate * demand.trips["distance_km"], 24)
    use = km / km.sum() if km.any() else np.full(24, 1 / 24)
    gain_kwh = efficiency * (planned_kw - planned_kw.sum(axis=1, keepdims=True) * use)
    level_kwh, fleet_kwh = gain_kwh.cumsum(axis=1) - gain_kwh, system.vehicle_records()["usable_kwh"].sum()
    offset_kwh = np.minimum(
        _LOWEST_MEAN_CHARGE * fleet_kwh - level_kwh.min(axis=1),
        _HIGHEST_MEAN_CHARGE * fleet_kwh - level_kwh.max(axis=1),
    )
    return PowerPlan(planned_kw, level_kwh + offset_kwh[:, None], gain_kwh, suitability / _CATCH_UP_H)


def expected_kwh_per_day(system: FleetSystem) -> float:
    """Estimate the energy that a day's driving takes from the batteries."""
    demand, cars = system.inputs.demand, system.vehicle_records()
    rider_km = demand.daily_rate @ demand.trips["distance_km"].to_numpy() * system.scenario.simulation.demand_scale
    return _KM_PER_RIDER_KM * rider_km * system.stress.demand_scale * cars["kwh_per_km"].mean()
