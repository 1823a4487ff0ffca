"""The parameters of the engine's dispatch, charging and relocation policies, from a scenario and its trips."""

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S, HOUR_S, hour_of_day
from chargeplan.studies.simulation.data.stations import UNLIMITED
from chargeplan.studies.simulation.model.engine.state import HOUR, OperatingRules
from chargeplan.studies.simulation.model.power_plan import expected_kwh_per_day, power_plan
from chargeplan.studies.simulation.model.system import FleetSystem

# A vehicle keeps the range for this share of the trips. Higher strands fewer long trips, but charges earlier.
_LONG_TRIP_QUANTILE = 0.9


def hourly_rules(system: FleetSystem, from_day: int, days: int) -> np.ndarray:
    """Return the engine's record of each hour of these days, with the charging threshold of the paper's section 4.1.

    The threshold is fixed, or slides from its lowest in a day's busiest or dearest hour to its highest in the quietest
    or cheapest. A day with one price follows the demand. The managed policy has the lowest all day, and its plan.
    """
    charging, inputs = system.scenario.charging, system.inputs
    prices = inputs.prices.signal(from_day, days)
    follows_prices = (charging.rule == "by_tariff") & (np.ptp(prices, axis=1, keepdims=True) > 0)
    signal = np.where(follows_prices, prices, inputs.demand.by_hour)
    spread = np.ptp(signal, axis=1, keepdims=True)
    off_peak = (signal.max(axis=1, keepdims=True) - signal) / np.where(spread, spread, 1)
    sliding = charging.lowest_threshold + off_peak * (charging.highest_threshold - charging.lowest_threshold)
    hours = np.zeros((days, 24), HOUR)
    hours["detour"], hours["s_per_km"] = inputs.travel.detour_factor, HOUR_S / inputs.travel.speed_kmh
    hours["threshold"] = charging.threshold if charging.rule == "fixed" else sliding
    hours["charge_to"] = np.where(follows_prices & (off_peak == 0), charging.highest_threshold, 1)
    if charging.rule == "managed":
        plan = power_plan(system, _from_0_to_1(prices), _from_0_to_1(inputs.demand.by_hour))
        for name, values in plan._asdict().items():
            hours[name] = values
        hours["threshold"] = charging.lowest_threshold
    return hours.ravel()


def _from_0_to_1(by_hour: Floats) -> Floats:
    """Scale each day's values from its lowest to its highest. A day with one value is all 0."""
    spread = np.ptp(by_hour, axis=-1, keepdims=True)
    return (by_hour - by_hour.min(axis=-1, keepdims=True)) / np.where(spread, spread, 1)


def supply_band(system: FleetSystem) -> tuple[Floats, Floats]:
    """Return the least and the most vehicles that relocation keeps, by hour and zone.

    They are once and twice the requests expected on an ordinary day within `idling.ahead_min`, plus a safety stock of
    one standard deviation of that Poisson count.
    """
    scenario, demand, area = system.scenario, system.inputs.demand, system.inputs.area
    cell = hour_of_day(demand.start_s) * len(area.zones) + area.pickup_zone
    recorded = np.bincount(cell, demand.daily_rate, 24 * len(area.zones)).reshape(24, -1)
    expected = recorded * scenario.simulation.demand_scale * scenario.idling.ahead_min / 60
    # The half rounds to the nearest vehicle.
    return expected + np.sqrt(expected) - 0.5, 2 * expected + np.sqrt(expected) - 0.5


def operating_rules(system: FleetSystem, hours: np.ndarray, days: int) -> OperatingRules:
    """Return the rules for a run of `days`. `hours` is the result of `hourly_rules`."""
    scenario, charging, dispatch = system.scenario, system.scenario.charging, system.scenario.dispatch
    trip_km = system.inputs.demand.trips["distance_km"].to_numpy()
    dropoffs = system.places[-len(trip_km) :]
    is_managed, has_limits = charging.rule == "managed", charging.peak_kw or np.isfinite(system.sites.limit_kw).any()
    is_as_stated = charging.rule == "fixed" and not charging.top_up_if_free
    # Each field must always have the same type, or the engine would be compiled again.
    return OperatingRules(
        horizon_s=float(days * DAY_S),
        max_wait_s=scenario.simulation.max_wait_min * 60.0,
        max_pickup_km=float(dispatch.max_pickup_km or np.inf),
        batch_s=float(dispatch.batch_s) if dispatch.rule == "batched" else 0.0,
        efficiency=float(scenario.charger.efficiency),
        lowest_threshold=float(hours["threshold"].min()),
        long_trip_km=float(np.quantile(trip_km + dropoffs["reserve_km"], _LONG_TRIP_QUANTILE)),
        top_up_if_free=charging.top_up_if_free and not is_managed,
        max_at_stations=np.inf if is_as_stated else _charger_hours_per_day(system) / charging.top_up_hours,
        chooses_quickest_station=charging.station_choice == "quickest",
        is_managed=is_managed,
        manages_load=bool(is_managed or has_limits),
        peak_kw=float(charging.peak_kw or np.inf),
        unplug_above=float(charging.highest_threshold),
        interrupt_riders=min(charging.interrupt_riders, UNLIMITED),
        interrupt_above=float(charging.interrupt_above),
        relocates=scenario.idling.relocate,
        lookahead_s=scenario.idling.ahead_min * 60.0,
        cruise_s=scenario.idling.cruise_min * 60.0,
        min_s_per_km=float(min(np.min(hours["detour"] * hours["s_per_km"]), system.inputs.skims.matrix[..., 1].min())),
        min_pace=system.inputs.streets.min_pace if system.inputs.streets else 0.0,
    )


def _charger_hours_per_day(system: FleetSystem) -> float:
    """Estimate the hours on a mean charger that a day's driving takes."""
    scenario, kwh = system.scenario, expected_kwh_per_day(system)
    kw = np.minimum(system.stations["kw"] * system.stress.power_factor, system.vehicle_records()["max_kw"].mean())
    return float(kwh / np.average(kw, weights=system.stations["chargers"].astype(float)) / scenario.charger.efficiency)
