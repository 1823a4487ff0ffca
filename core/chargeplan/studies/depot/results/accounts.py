"""The accounts for the business case, and the stages of a roll-out."""

import numpy as np
import pandas as pd

from chargeplan.business.accounts import FleetAccounts
from chargeplan.business.rollout import Stage
from chargeplan.domain.electricity.connection import ONLY_SITE
from chargeplan.studies.depot.model.design import Design
from chargeplan.studies.depot.model.rota import Rota
from chargeplan.studies.depot.results.diagnostics import year_basis
from chargeplan.studies.depot.solve.conversion import by_distance
from chargeplan.studies.depot.solve.planning import DepotPlan
from chargeplan.studies.depot.solve.stages import Stages


def fleet_accounts(plan: DepotPlan, design: Design, remainder: Rota) -> FleetAccounts:
    """Return a year's accounts of a design, against the vehicles on fuel that it makes needless."""
    problem, scenario, year = plan.problem, plan.problem.scenario, plan.problem.year
    whole, left = plan.all_on_fuel.fleet, remainder.fleet
    g_per_kw = scenario.time.from_hourly(scenario.carbon.hourly()) * scenario.time.step_h
    moving = design.costs.of("moving_vehicles")
    fuel_basis = "The fuel fleet is the fewest vehicles for the same work with no limit on range."
    if scenario.depot.keep_vehicles:
        fuel_basis = "The fuel fleet is the file's own, with no limit on range."
    if left.size:
        fuel_basis += f" Of its {whole.size:,}, the {left.size:,} that are still needed are left out on both sides."
    return FleetAccounts(
        vehicles=[design.vehicles],
        equipment=design.equipment,
        electricity=design.electricity,
        other_costs={"moving_vehicles": moving} if moving else {},
        maintenance=design.costs.of("maintenance"),
        grid_kwh=float(design.kw.sum() * scenario.time.step_h * year.repeats),
        km=design.km_per_year,
        co2_t=float((year.weighted_kw(design.kw) @ g_per_kw).sum() / 1e6),
        basis=year_basis(problem),
        fuel_vehicles=max(whole.size - left.size, 0),
        fuel_km=max(whole.km - left.km, 0.0) * year.repeats,
        fuel_basis=fuel_basis,
    )


class RolloutStages:
    """Gives a roll-out its stages."""

    def __init__(self, plan: DepotPlan) -> None:
        self._plan, self._stages = plan, Stages(plan)

    def __call__(self, share: float, earlier: Stage | None) -> Stage:
        built = earlier.accounts if earlier else None
        vehicles, chargers = (int(built.vehicles[0].count), int(built.equipment[0].count)) if built else (0, 0)
        reached, design, remainder = self._stages.towards(share, vehicles, chargers)
        site = {
            "station_id": ONLY_SITE,
            "chargers": design.chargers,
            "connection_kw": design.grid["upgrade_kw"].iloc[0],
        }
        return Stage(reached, fleet_accounts(self._plan, design, remainder), pd.DataFrame([site]))


def rollout_duties(plan: DepotPlan, assignments: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    """Return the duties that a roll-out makes electric, each with its year, from the `rollout` table."""
    fleet = plan.design.rota.fleet
    row = np.searchsorted(years["vehicles"], np.argsort(by_distance(fleet))[fleet.vehicle], "right")
    table = assignments.loc[assignments["electric"], ["vehicle_id", "duty_id", "leaves", "returns", "distance_km"]]
    table.insert(0, "year", row + 1)
    return table[row < len(years)].sort_values("year", kind="stable", ignore_index=True)
