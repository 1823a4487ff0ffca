"""From the planned days to a year: costs, the electricity bill, emissions and traffic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.economics import CostBreakdown
from chargeplan.domain.electricity.billing import COSTS
from chargeplan.domain.electricity.load import LoadProfile
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.studies.fleet_size.data.inputs import FleetInputs
from chargeplan.studies.fleet_size.model.congestion import traffic_effect
from chargeplan.studies.fleet_size.model.costs import battery_cost_per_year, electric_fleet_costs, petrol_fleet_costs
from chargeplan.studies.fleet_size.model.duties import DayDuties
from chargeplan.studies.fleet_size.model.emissions import fleet_emissions
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario
from chargeplan.studies.fleet_size.solve.unlimited_range import MatchedDay, minimum_fleet_at_new_speed

# The items of the cost table that a tariff file's bill gives, with their columns in it.
BILL_ITEMS = {"electricity": "energy_cost", "demand_charges": "demand_cost", "fixed_charges": "fixed_cost"}
MOVES_ITEM = "overnight_move_energy"


@dataclass(frozen=True)
class AnnualAccounts:
    """The metrics and tables that describe a year."""

    metrics: dict[str, float]
    tables: dict[str, pd.DataFrame]
    grid_kwh: float
    fuel_vehicles: int
    """With `fuel_km`, the same duties on fuel."""
    fuel_km: float


def mean_day_figures(days: pd.DataFrame) -> pd.Series:
    """Return the totals of the days that count, divided by the number of complete days that they make."""
    return days[days["annual_weight"] > 0].sum(numeric_only=True) / days["annual_weight"].sum()


def metered_load(station_kw: list[dict[str, Floats]]) -> LoadProfile:
    """Return the load of all days, with a meter at each station used. `station_kw` is by day, station and step."""
    meters = sorted({station for day in station_kw for station, kw in day.items() if kw.any()})
    idle = np.zeros_like(next(iter(station_kw[0].values())))
    # A fleet that never charges still pays the fixed charges of one meter.
    kw = np.array([[day.get(station, idle) for station in meters] or [idle] for day in station_kw])
    return LoadProfile(kw.swapaxes(0, 1))


def annual_accounts(
    days: pd.DataFrame,
    fleet: int,
    petrol_fleet: int,
    matched: list[MatchedDay],
    duties: list[DayDuties],
    stations: pd.DataFrame,
    bill: pd.DataFrame | None,
    inputs: FleetInputs,
    scenario: FleetSizeScenario,
) -> AnnualAccounts:
    """Account for a year of 365 mean days. `fleet` includes the spare vehicles, and `bill` is a tariff file's."""
    year, weights = mean_day_figures(days) * DAYS_PER_YEAR, days["annual_weight"].to_numpy()
    today_km = year["trip_km"] / (1 - scenario.traffic.empty_share_today)
    empty_km = year["empty_km"] + year["overnight_move_km"]
    planned_km = year["trip_km"] + empty_km
    petrol_km = year["trip_km"] + year["empty_km_unlimited_range"] + year["overnight_move_km_unlimited_range"]
    costs = petrol_costs = petrol_fleet_costs(petrol_fleet, petrol_km, scenario)
    baseline = fleet_emissions(today_km, None, scenario)
    planned = fleet_emissions(petrol_km, None, scenario)
    emissions = {"petrol, driven as today": baseline, "petrol, planned": planned}
    bill_metrics = {}
    if scenario.fleet.electric:
        electricity = {
            "electricity": year["energy_cost"],
            "demand_charges": np.average(days["demand_cost"], weights=weights) * DAYS_PER_YEAR,
        }
        if bill is not None:
            bill_metrics["simple_tariff_cost_per_year"] = sum(electricity.values())
            electricity = {item: bill[column].sum() for item, column in BILL_ITEMS.items()}
        # No stop holds the energy of the overnight moves, so it gets the mean price and CO2 of the stops' energy.
        moves_share = year["overnight_move_kwh"] / (year["grid_kwh"] or np.inf)
        electricity[MOVES_ITEM] = moves_share * electricity["electricity"]
        battery_wear = _mean_battery_wear(duties, days, fleet, scenario)
        costs = electric_fleet_costs(fleet, planned_km, battery_wear, stations, electricity, scenario)
        today_grid_kwh = today_km * scenario.vehicle.total_kwh_per_km / scenario.charger.efficiency
        today_co2_t = today_grid_kwh * inputs.grid_g_per_kwh.mean() / 1e6
        emissions["electric, driven as today"] = fleet_emissions(today_km, today_co2_t, scenario)
        planned = fleet_emissions(planned_km, year["co2_t"] * (1 + moves_share), scenario)
        emissions["electric, planned"] = planned

    effect = traffic_effect(today_km, planned_km, float(Roads.of(inputs).speed_kmh.mean()), scenario.traffic)
    metrics = {
        "cost_per_year": costs.total,
        **{f"{item}_cost_per_year": cost for item, cost in costs.items.items()},
        **bill_metrics,
        "petrol_fleet_cost_per_year": petrol_costs.total,
        "petrol_fleet_vehicles": petrol_fleet,
        "empty_share": empty_km / planned_km if planned_km else 0.0,
        "traffic_change": effect.traffic_change,
        "speed_change": effect.speed_change,
        "vehicles_after_congestion": minimum_fleet_at_new_speed(matched, effect.speed_change),
        "hours_saved_per_year": effect.hours_saved_per_year,
        "time_value_per_year": effect.time_value_per_year,
    }
    for name in ("km_per_year", "co2_t_per_year", "pm25_kg_per_year", "health_cost_per_year"):
        metrics[name], metrics[f"baseline_{name}"] = planned[name], baseline[name]
    tables = {
        "costs": _cost_table(costs, petrol_costs),
        "emissions": pd.DataFrame([{"fleet": name} | figures for name, figures in emissions.items()]),
        # The table stands even when empty, or an earlier run's would be left in a folder that is used again.
        "bill": pd.DataFrame(columns=["month", *COSTS]) if bill is None else bill,
    }
    grid_kwh = year.get("grid_kwh", 0.0) + year.get("overnight_move_kwh", 0.0)
    return AnnualAccounts(metrics, tables, grid_kwh, petrol_fleet, petrol_km)


def _mean_battery_wear(duties: list[DayDuties], days: pd.DataFrame, fleet: int, scenario: FleetSizeScenario) -> float:
    """Return the batteries' cost a year, as the weighted mean over days that are each scaled to a complete one."""
    wear = []
    for day, move_km, weight in zip(duties, days["overnight_move_km"], days["annual_weight"], strict=True):
        km = day.km_by_vehicle + move_km / day.vehicles
        wear.append(battery_cost_per_year(km * scenario.vehicle.total_kwh_per_km / (weight or 1), fleet, scenario))
    return float(np.average(wear, weights=days["annual_weight"]))


def _cost_table(costs: CostBreakdown, petrol_costs: CostBreakdown) -> pd.DataFrame:
    """Set the two fleets' costs side by side, with a row for each item that either has."""
    items = {item: costs.of(item) for item in (*costs.items, *petrol_costs.items)}
    table = CostBreakdown(items, "year").table()
    return table.assign(petrol_fleet_cost_per_year=[petrol_costs.of(item) for item in items])
