"""Another study's plan as a scenario for the simulation."""

import math
from collections.abc import Sequence
from typing import Any, cast

import pandas as pd

from chargeplan.business.handoff import Handoff
from chargeplan.domain.economics import CHARGER_ITEMS, VEHICLE_ITEMS, AssetCost, CostBreakdown, Finance
from chargeplan.domain.equipment import Charger, default_charger_cost, default_vehicle_cost
from chargeplan.domain.errors import InputError
from chargeplan.domain.plan import NAMED_STATION_COLUMNS
from chargeplan.domain.planning import CityFleetScenario, is_tested, optimum_of
from chargeplan.domain.result import Result
from chargeplan.domain.settings import declared_keys, value_at
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.scenarios.files import parse_scenario
from chargeplan.runs.tested_plans.site_plans import SitePlans
from chargeplan.studies.simulation.scenario import FleetVehicle, SimulationScenario

# The keys that mean the same in the simulation. Candidate sites stay behind, as a plan brings its stations.
_SHARED_FILES = ("trips", "zones", "streets", "nodes")
SHARED_KEYS = (
    *(f"inputs.{name}" for name in _SHARED_FILES),
    *(f"read.{name}." for name in _SHARED_FILES),
    "travel.",
    "tariff.",
    "time.",
    "seed",
)
# Those that only a business case uses.
_BUSINESS_KEYS = ("finance.", "fuel_vehicle.", "carbon.")
_CHARGER_PRICE_KEYS = ("price", "priced_kw", "upkeep_share", "incentive")
# The items of siting's cost table that nobody is paid.
_STEERING_ITEMS = ("carbon", "unserved_trips")
# A plan is played in so many runs of a week. A large fleet's are shorter, and keep to about this many requests.
_RUNS, _MAX_DAYS, _MAX_REQUESTS = 4, 7, 500_000


def why_untestable(result: Result) -> str | None:
    """Say why this result's plan cannot be simulated, or return None if it can."""
    if not STUDIES[result.study].has_handoff:
        return f"Only a plan of fleet_size or siting can be played, and this is a result of {result.study}."
    if result.plan is None or not result.plan.vehicles or result.plan.stations.empty:
        return "Only a plan with electric vehicles and stations can be simulated."
    if not value_at(result.scenario, "inputs.trips"):
        return "The simulation needs trips, not counts by zone."
    return None


def handoff_of(result: Result) -> Handoff:
    """Return what the simulation needs to know of the result's optimum. Raises `InputError` if it cannot be played."""
    if reason := why_untestable(result):
        raise InputError(reason)
    study, optimum = STUDIES[result.study], optimum_of(result)
    plan = optimum.plan or study.restore_plan(optimum)
    assert plan is not None
    return study.handoff(optimum, plan)


def as_simulation(result: Result) -> tuple[dict[str, Any], pd.DataFrame]:
    """Return the keys of a simulation that plays the result's plan for random weeks, and its `inputs.stations`.

    Vehicles and chargers cost what they do in the plan. The keys include `assumptions`, so they are for
    `load_scenario`; `changed` takes them only for a scenario that has the same.
    """
    handoff, scenario, plan = handoff_of(result), result.scenario, result.plan
    assert plan is not None and isinstance(scenario, CityFleetScenario)
    stations = plan.stations[plan.stations["station_id"].isin(handoff.stations["station_id"])].reset_index(drop=True)
    costs, sites = CostBreakdown.from_table(result.tables["costs"]).per("day"), SitePlans(handoff, optimum_of(result))
    # The simulation prices the connections itself, from its own peaks.
    chargers_per_day = costs.of(*CHARGER_ITEMS) - costs.of("grid_upgrades")
    trips_per_day = result.metrics["trips"] / result.metrics.get("days", 1)
    shared = [key for key, _ in declared_keys(type(scenario)) if key.startswith((*SHARED_KEYS, "connection."))]
    changes: dict[str, Any] = {key: value_at(scenario, key) for key in shared} | {
        "vehicles": [
            vehicle.model_dump(include=set(FleetVehicle.model_fields)) | handoff.vehicle_keys | {"share": float(count)}
            for vehicle, count in plan.mix or ((plan.vehicle, plan.vehicles),)
        ],
        "fleet.vehicles": plan.vehicles,
        "simulation.requests": "drawn",
        "simulation.runs": _RUNS,
        "simulation.days": min(max(int(_MAX_REQUESTS / trips_per_day), 1), _MAX_DAYS),
        "simulation.demand_scale": handoff.demand_scale,
        "simulation.max_wait_min": scenario.hold.max_wait_min,
        "charger.efficiency": plan.charger.efficiency,
        "charger.cost_per_day": float(chargers_per_day / stations["chargers"].sum()),
        "assumptions": scenario.assumptions,
        "finance.discount_rate": scenario.terms.discount_rate,
        "charging.rule": "managed",
        "charging.peak_kw": result.metrics.get("peak_limit_kw"),
        "sites": sites.entries(result.tables.get("charging_plan", sites.table(sites.connection_kw))),
        "promised.served_share": result.metrics.get("served_share", handoff.served_share),
        "promised.cost_per_day": costs.total if is_tested(result) else optimum_cost_per_day(result),
        "promised.peak_kw": float(result.metrics["peak_kw"]),
    }
    if not changes.get("inputs.streets"):
        changes.pop("inputs.nodes", None)
    if scenario.assumptions:
        changes = _business_keys(result) | changes
        changes["vehicles"] = _priced_vehicles(changes["vehicles"], costs.of(*VEHICLE_ITEMS), scenario.terms)
        changes |= _priced_charger(plan.charger, stations, chargers_per_day, scenario.terms)
    if is_tested(result) and "fleets" in result.tables:
        electric, fuel = result.tables["fleets"][["vehicles", "km_per_year"]].to_numpy(float)
        changes["promised.fuel_vehicles_share"], changes["promised.fuel_km_share"] = (fuel / electric).tolist()
    return changes, stations[NAMED_STATION_COLUMNS]


def simulation_scenario(changes: dict[str, Any]) -> SimulationScenario:
    """Return the scenario that has these keys, and the simulation's defaults for the rest."""
    return cast(SimulationScenario, parse_scenario(b'study = "simulation"', "The simulation", str, changes))


def optimum_cost_per_day(optimum: Result) -> float:
    """Return what an optimum pays for a day: with all its connections, and without the prices that only steer it."""
    costs = CostBreakdown.from_table(optimum.tables["costs"]).per("day")
    return costs.total - costs.of(*_STEERING_ITEMS, "grid_upgrades") + connections_per_day(optimum)


def connections_per_day(result: Result) -> float:
    """Return what a result's upgrades cost to own. One of format 1 has only those that its optimiser paid for."""
    if "connection_cost" not in result.metrics:
        return CostBreakdown.from_table(result.tables["costs"]).per("day").of("grid_upgrades")
    upgrades = AssetCost(price=result.metrics["connection_cost"], life_years=result.scenario.connection.life_years)
    return upgrades.per_day(result.scenario.terms)


def _business_keys(result: Result) -> dict[str, Any]:
    """Return the finance, the fuel vehicle and the grid. CO2 from a planner's own key or file comes as its mean."""
    scenario = result.scenario
    keys = {key: value_at(scenario, key) for key, _ in declared_keys(type(scenario)) if key.startswith(_BUSINESS_KEYS)}
    has_own_grid = value_at(scenario, "inputs.grid_mix") or keys["carbon.region"] is keys["carbon.g_per_kwh"] is None
    if has_own_grid and "fleets" in result.tables:
        co2_t, kwh = result.tables["fleets"].set_index("fleet").loc["electric", ["co2_t_per_year", "grid_kwh_per_year"]]
        keys["carbon.g_per_kwh"] = float(1e6 * co2_t / kwh) if kwh else 0.0
    return keys


def _priced_vehicles(entries: Sequence[dict[str, Any]], plan_per_day: float, terms: Finance) -> list[dict[str, Any]]:
    """Leave the cost to the price keys if they give the plan's, and otherwise state it for a day."""
    unstated = [entry | {"cost_per_day": None} for entry in entries]
    costs = [default_vehicle_cost(FleetVehicle.model_validate(entry)) for entry in unstated]
    by_keys = sum(entry["share"] * cost.per_day(terms) for entry, cost in zip(entries, costs, strict=True))
    is_by_keys = math.isclose(by_keys, plan_per_day) and all(entry["price"] is not None for entry in entries)
    # What is left unset here would be filled from the preset, so each gets its life and, if needed, its cost.
    priced = []
    for entry, cost in zip(entries, costs, strict=True):
        stated = entry["cost_per_day"] if entry["cost_per_day"] is not None else cost.per_day(terms)
        priced.append(entry | {"life_years": cost.life_years, "cost_per_day": None if is_by_keys else stated})
    return priced


def _priced_charger(charger: Charger, stations: pd.DataFrame, plan_per_day: float, terms: Finance) -> dict[str, Any]:
    """Return the charger's price keys. If the plan also pays for sites, or has some free, its mean cost stays."""
    keys = {f"charger.{name}": getattr(charger, name) for name in _CHARGER_PRICE_KEYS}
    keys["charger.life_years"] = default_charger_cost(charger, charger.kw).life_years
    by_keys = stations["chargers"] @ [default_charger_cost(charger, kw).per_day(terms) for kw in stations["kw"]]
    is_by_keys = charger.price is not None and charger.cost_per_day is None and math.isclose(by_keys, plan_per_day)
    return keys | ({"charger.cost_per_day": None} if is_by_keys else {})
