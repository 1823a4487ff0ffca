"""The simulated fleet's accounts for the business case: a year of its mean day, over all runs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.business.accounts import FleetAccounts, Purchase
from chargeplan.domain.economics import AssetCost, CostBreakdown
from chargeplan.domain.equipment import default_charger_cost, default_vehicle_cost
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.wording import counted
from chargeplan.studies.simulation.model.candidate_sites import cost_factors
from chargeplan.studies.simulation.model.system import FleetSystem, vehicles_by_type

_FUEL_BASIS = (
    "The fuel fleet serves the same trips. It has none of the drives to stations, and none of the vehicles that are "
    "away to charge in the busiest hour."
)
_PLANS_FUEL_BASIS = "The fuel fleet serves the same trips. It stands to the electric one as in the plan that is tested."


def fleet_accounts(system: FleetSystem, built: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> FleetAccounts:
    """Return the accounts of the system that was tested. `built` is the stations that are paid for."""
    scenario, means, demand = system.scenario, tables["runs"].mean(), system.inputs.demand
    runs_a_year = DAYS_PER_YEAR / demand.day_shares.sum()
    costs = CostBreakdown.from_table(tables["costs"]).per("year")
    counts = vehicles_by_type(scenario, system.vehicles)
    grid_kwh = means["energy_driven_kwh"] / scenario.charger.efficiency * runs_a_year
    kw = tables["load"]["kw"].to_numpy().reshape(24, -1).mean(axis=1)
    accounts = FleetAccounts(
        vehicles=[
            Purchase("vehicles", int(count), default_vehicle_cost(vehicle), vehicle.name)
            for vehicle, count in zip(scenario.vehicles, counts, strict=True)
        ],
        equipment=list(_equipment(system, built)),
        electricity={
            "electricity": costs.of("energy"),
            "demand_charges": costs.of("demand_charges"),
            "fixed_charges": costs.of("fixed_charges"),
        },
        maintenance=costs.of("upkeep"),
        grid_kwh=grid_kwh,
        km=means["km_per_day"] * demand.days * runs_a_year,
        co2_t=grid_kwh * np.average(scenario.carbon.hourly(), weights=kw if kw.any() else None) / 1e6,
        basis=" ".join(_basis(system, means)),
        fuel_vehicles=max(system.vehicles - _away_when_busiest(tables["status"]), 1),
        fuel_km=(means["km_per_day"] - means["to_station_km_per_day"]) * demand.days * runs_a_year,
        fuel_basis=_FUEL_BASIS,
    )
    if size := scenario.promised.fuel_vehicles_share:
        accounts = replace(accounts, fuel_vehicles=max(round(size * system.vehicles), 1), fuel_basis=_PLANS_FUEL_BASIS)
    if distance := scenario.promised.fuel_km_share:
        accounts = replace(accounts, fuel_km=distance * accounts.km, fuel_basis=_PLANS_FUEL_BASIS)
    return accounts


def _equipment(system: FleetSystem, built: pd.DataFrame) -> Iterator[Purchase]:
    """Yield the chargers by power. Planned ones have their hexagons' mean cost, and an extra for each site."""
    scenario, charger = system.scenario, system.scenario.charger
    if system.inputs.stations is not None:
        for kw in sorted(set(built["kw"])):
            count = int(built["chargers"][built["kw"] == kw].sum())
            yield Purchase("chargers", count, default_charger_cost(charger, kw), f"{kw:g} kW")
        return
    factors = pd.Series(cost_factors(system), system.inputs.area.zones["zone"])[built["station_id"]].to_numpy()
    cost, chargers = default_charger_cost(charger, charger.kw), built["chargers"].to_numpy()
    yield Purchase("chargers", chargers.sum(), _times(cost, factors @ chargers / chargers.sum()), f"{charger.kw:g} kW")
    yield Purchase("sites", len(built), _times(cost, (scenario.planning.first_charger_factor - 1) * factors.mean()))


def _times(cost: AssetCost, factor: float) -> AssetCost:
    amounts = {name: getattr(cost, name) for name in ("price", "upkeep_per_year", "incentive", "stated_per_day")}
    return replace(cost, **{name: amount and float(amount * factor) for name, amount in amounts.items()})


def _away_when_busiest(status: pd.DataFrame) -> int:
    """Return the vehicles bound for a station or at one, in the hour when most are serving riders."""
    serving, away = (
        status[states].sum(axis=1).to_numpy().reshape(24, -1).mean(axis=1)
        for states in (["to_pickup", "with_rider"], ["to_station", "queued", "charging"])
    )
    return round(away[serving.argmax()])


def _basis(system: FleetSystem, means: pd.Series) -> Iterator[str]:
    scenario = system.scenario
    runs, days = counted(scenario.simulation.runs, "run"), counted(system.inputs.demand.days, "day")
    yield f"A year is 365 days like the mean of {runs} of {days}."
    if system.inputs.demand.day_shares.min() < 0.99:
        yield "A day that the file covers in part counts as that part."
    if stress := scenario.conditions():
        yield f"Every day of it is under stress, with {stress}."
    if means["missed"]:
        share = means["missed"] / means["requests"]
        missed = f"{share:.1%}" if share >= 0.001 else "Under 0.1%"
        yield f"{missed} of riders are missed; both fleets do only the trips that are served."
    if system.inputs.stations is not None:
        yield "The given chargers count as bought."
