"""A fleet's business case: its total cost of ownership against the same duties on fuel."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.business.accounts import FleetAccounts
from chargeplan.business.alternatives import Alternatives
from chargeplan.business.assumptions import entries_of, sources_table
from chargeplan.business.cash_flow import capital_table, payback_years
from chargeplan.business.sensitivity import npv_sensitivity
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import FleetScenario
from chargeplan.domain.time import DAYS_PER_YEAR

# Between petrol's heating value and diesel's.
_KWH_PER_LITRE = 9.5
# Outside these, the fuel's energy over the grid's suggests that a car is set against a bus.
_USUAL_ENERGY_RATIO = (1.2, 7.0)
_NO_WORK = "There is no business case, as the plan drives no electric vehicle."


def with_fleet_case(result: Result, accounts: FleetAccounts) -> Result:
    """Add the business case's metrics and tables to the result of a scenario that has assumptions."""
    scenario = result.scenario
    assert isinstance(scenario, FleetScenario)
    if not (accounts.km and sum(purchase.count for purchase in accounts.vehicles)):
        return replace(result, warnings=(*result.warnings, _NO_WORK))
    case = Alternatives.of(accounts, scenario)
    capital = [
        capital_table("electric", case.electric_purchases, case.finance),
        capital_table("fuel", [case.fuel_purchase], case.finance),
    ]
    tables = {
        "cash_flow": pd.concat([case.electric.table("electric"), case.fuel.table("fuel")], ignore_index=True),
        "capital": pd.concat(capital, ignore_index=True),
        "levelised_costs": _levelised_table(case),
        "fleets": _fleets_table(case),
        "npv_sensitivity": npv_sensitivity(case),
        "assumptions": sources_table(scenario),
    }
    return replace(
        result,
        metrics=result.metrics | _metrics(case),
        tables=result.tables | tables,
        warnings=(*result.warnings, *_warnings(case, scenario)),
    )


def _metrics(case: Alternatives) -> dict[str, float]:
    """Both costs a kilometre are over the electric fleet's distance, so the lower one is always the cheaper fleet's."""
    accounts, annuity = case.accounts, case.finance.annuity(case.keys.years)
    electric, fuel = case.electric.present_cost * annuity, case.fuel.present_cost * annuity
    vehicles_per_year = sum(purchase.count * purchase.cost.per_year(case.finance) for purchase in accounts.vehicles)
    metrics = {
        "vehicle_cost_per_day": vehicles_per_year / _vehicles(accounts) / DAYS_PER_YEAR,
        "capital_cost": case.electric.by_year[0],
        "fuel_capital_cost": case.fuel.by_year[0],
        "levelised_cost_per_year": electric,
        "fuel_levelised_cost_per_year": fuel,
        "cost_per_km": electric / accounts.km,
        "fuel_cost_per_km": fuel / accounts.km,
        "npv": case.npv,
        "payback_years": payback_years(case.fuel.by_year - case.electric.by_year),
        "break_even_fuel_price": case.break_even_fuel_price(),
        "electric_co2_t_per_year": accounts.co2_t,
        "fuel_co2_t_per_year": _fuel_co2_t(case),
    }
    return {name: float(value) for name, value in metrics.items() if value is not None}


def _levelised_table(case: Alternatives) -> pd.DataFrame:
    rows = [
        (fleet, item, cost, cost / case.accounts.km)
        for fleet, flow in (("electric", case.electric), ("fuel", case.fuel))
        for item, cost in flow.levelised().items()
    ]
    return pd.DataFrame(rows, columns=["fleet", "item", "cost_per_year", "cost_per_km"])


def _fleets_table(case: Alternatives) -> pd.DataFrame:
    """Return the quantities that the costs rest on, a row a fleet."""
    accounts = case.accounts
    return pd.DataFrame(
        {
            "fleet": ["electric", "fuel"],
            "vehicles": [_vehicles(accounts), float(accounts.fuel_vehicles)],
            "km_per_year": [float(accounts.km), float(accounts.fuel_km)],
            "grid_kwh_per_year": [float(accounts.grid_kwh), 0.0],
            "litres_per_year": [0.0, float(case.litres)],
            "co2_t_per_year": [float(accounts.co2_t), _fuel_co2_t(case)],
            "basis": [accounts.basis, accounts.fuel_basis],
        }
    )


def _vehicles(accounts: FleetAccounts) -> float:
    return float(sum(purchase.count for purchase in accounts.vehicles))


def _fuel_co2_t(case: Alternatives) -> float:
    return float(case.litres * case.fuel_vehicle.co2_kg_per_litre / 1000)


def _warnings(case: Alternatives, scenario: FleetScenario) -> Iterator[str]:
    for vehicle in entries_of(scenario, "vehicle").values():
        if vehicle.battery_life_years and not vehicle.battery_price_per_kwh:
            yield "The battery is replaced for nothing. Set vehicle.battery_price_per_kwh."
            break
    least, most = _USUAL_ENERGY_RATIO
    if not least <= (ratio := case.litres * _KWH_PER_LITRE / (case.accounts.grid_kwh or np.nan)) <= most and ratio > 0:
        yield (
            f"The fuel vehicle uses {ratio:.2g} times the electric one's energy, where 2 to 5 is usual, so the two may "
            "not be of one class. Check fuel_vehicle.fuel_per_100_km and vehicle.kwh_per_km."
        )
