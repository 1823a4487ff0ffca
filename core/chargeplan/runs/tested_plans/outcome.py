"""A tested plan's metrics, tables and accounts, under names that all planners share."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.business.accounts import FleetAccounts, cost_per_day
from chargeplan.business.fleet_case import with_fleet_case
from chargeplan.business.grid_connection import CONNECTION_ITEM, with_grid
from chargeplan.domain.economics import VEHICLE_ITEMS, CostBreakdown
from chargeplan.domain.electricity.connection import grid_table
from chargeplan.domain.result import Result
from chargeplan.domain.statistics import ci_half_width
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.runs.tested_plans import diagnostics
from chargeplan.runs.tested_plans.fuel_fleet import FuelFleet
from chargeplan.runs.tested_plans.handoff import connections_per_day, optimum_cost_per_day
from chargeplan.runs.tested_plans.player import Played, Player
from chargeplan.studies.simulation.model.system import vehicles_by_type
from chargeplan.studies.simulation.results.accounts import fleet_accounts
from chargeplan.studies.simulation.results.loads import site_table
from chargeplan.studies.simulation.results.tables import mean_tables
from chargeplan.studies.simulation.solve.holding import Capacity, Trial

# The figures that the targets are for. Each is reported with its margin.
_JUDGED = ("served_share", "mean_wait_min", "mean_queue_min")
# The simulation's names for running costs, as the business case has them.
_RUNNING_ITEMS = {"energy": "electricity", "upkeep": "maintenance"}
# By group, the items that either planner or the simulation has for it.
_COST_GROUPS = {
    "vehicles": VEHICLE_ITEMS,
    "chargers": ("chargers", "plugs", "sites"),
    "electricity": ("electricity", "overnight_move_energy", "energy", "demand_charges", "fixed_charges"),
    "maintenance": ("maintenance", "distance_with_riders", "distance_empty"),
}
_FUEL_BASIS = (
    "The fuel fleet is played too, with no limit on range. It is the planner's fleet on fuel, with the further "
    "vehicles that the same service needs, and its distance is for the same number of rides."
)


@dataclass(frozen=True)
class HeldPlan:
    """A capacity that was searched for, and its plays on days that the search did not see."""

    test: Played
    """On days like the busiest."""
    ordinary: Played
    """On days like the mean, for the costs."""
    on_fuel: FuelFleet | None
    """None without a business case, and in a stage of a roll-out."""
    trials: list[Trial]
    holds: bool
    is_late: bool
    leaner: diagnostics.LeanerPlan | None

    @property
    def capacity(self) -> Capacity:
        """What the plan has."""
        return self.test.capacity


def tested_result(optimum: Result, player: Player, held: HeldPlan) -> Result:
    """Return the tested plan's result, without the optimum and without an objective."""
    capacity, grid, test = held.capacity, grid_of(player, held), held.test
    accounts, played = accounts_of(player, held, grid), mean_tables(held.ordinary.system, held.ordinary.runs)
    costs, means, load = _costs(player, held, accounts), held.ordinary.means, _peak_day(player, test)
    stations = player.handoff.stations[["station_id"]].merge(played["stations"])
    stations["new_chargers"] = capacity.chargers - player.handoff.existing_chargers
    metrics = {
        "vehicles": capacity.vehicles,
        "chargers": int(capacity.chargers.sum()),
        "new_chargers": int(stations["new_chargers"].sum()),
        "installed_kw": float(grid["installed_kw"].sum()),
        "peak_kw": float(load.groupby("step")["kw"].sum().max()),
        "cost_per_day": costs.total,
        "cost_per_year": costs.total * DAYS_PER_YEAR,
        "km_per_year": float(accounts.km),
        "empty_share": means["empty_km_per_day"] / (means["km_per_day"] or 1),
        "mean_drive_km": means["to_station_km_per_day"] / (held.ordinary.per_day("sessions") or 1),
        "grid_kwh_per_day": float(accounts.grid_kwh / DAYS_PER_YEAR),
        "co2_t_per_year": float(accounts.co2_t),
        "served_target": player.served_target,
        "holds": int(held.holds),
        "days_tested": test.days,
        **{name: test.means[name] for name in _JUDGED},
        **{f"{name}_margin": ci_half_width(np.array([run.metrics[name] for run in test.runs])) for name in _JUDGED},
        "extra_vehicles": capacity.vehicles - player.optimum.vehicles,
        "extra_chargers": int((capacity.chargers - player.optimum.chargers).sum()),
        "extra_kw": float(grid["connection_kw"].sum() - optimum.metrics["connection_kw"]),
        "price_of_no_foresight_per_year": (costs.total - optimum_cost_per_day(optimum)) * DAYS_PER_YEAR,
        **({"peak_limit_kw": capacity.peak_kw} if capacity.peak_kw < np.inf else {}),
        "charger_use": means["charger_use"],
        **player.inputs.shortfall,
    }
    names = [vehicle.name for vehicle in player.scenario.vehicles]
    tables = {
        "stations": stations,
        "fleet": pd.DataFrame({"vehicle": names, "vehicles": vehicles_by_type(player.scenario, capacity.vehicles)}),
        "costs": costs.table(),
        "load": load,
        "charging_plan": player.sites.table(capacity.limit_kw),
        "played_day": played["load"].join(played["status"].drop(columns=["step", "time"])),
        "played_runs": mean_tables(test.system, test.runs)["runs"].drop(columns="cost_per_day"),
        "played_stations": stations.drop(columns="new_chargers"),
        "trials": _trials_table(held.trials),
        **({"bill": played["bill"]} if "bill" in played else {}),
    }
    result = Result(scenario=optimum.scenario, objective=None, bound=None, metrics=metrics, tables=tables)
    result = with_grid(result, grid)
    if held.on_fuel:
        result = with_fleet_case(result, accounts)
    result.tables["plans"] = _plans_table(optimum, result, player, held.trials[0])
    shared = (*player.inputs.warnings, *result.warnings)
    return replace(
        result,
        warnings=(
            *diagnostics.warnings(player, held.test, held.is_late, accounts, played),
            *diagnostics.leaner_plan_warnings(held.leaner, costs.total),
            *diagnostics.with_optimums(shared, optimum.warnings),
        ),
        notes=(
            *diagnostics.notes(player, len(held.trials)),
            *diagnostics.with_optimums(player.inputs.notes, optimum.notes),
        ),
    )


def grid_of(player: Player, held: HeldPlan) -> pd.DataFrame:
    """Return the `grid` table, from the highest peaks of all the days on which the plan was tested."""
    peaks = [run.site_peaks_kw for played in (held.test, held.ordinary) for run in played.runs]
    system = held.test.system
    sites = site_table(system, system.stations, peaks)
    # While its first station is not built, a site goes by that one's id all the same.
    site_of = dict(zip(player.handoff.stations["station_id"], player.space.site, strict=True))
    sites["station_id"] = [player.sites.ids[site_of[station]] for station in sites["station_id"]]
    return grid_table(sites, player.planner.connection)


def accounts_of(player: Player, held: HeldPlan, grid: pd.DataFrame) -> FleetAccounts:
    """Return the purchases at the planner's prices, with a year of running as it was played."""
    played = held.ordinary
    accounts = fleet_accounts(played.system, played.system.stations, mean_tables(played.system, played.runs))
    owned = player.vehicle_purchases(held.capacity.vehicles)
    accounts = replace(
        accounts,
        vehicles=[purchase for purchase in owned if purchase.item == "vehicles"],
        equipment=[*(part for part in owned if part.item != "vehicles"), *player.equipment(held.capacity, grid)],
        km=accounts.km * played.electric_share("km_by_type"),
        basis=diagnostics.basis(played),
    )
    if not (fuel := held.on_fuel):
        return accounts
    return replace(accounts, fuel_vehicles=fuel.vehicles, fuel_km=accounts.km * fuel.km_share, fuel_basis=_FUEL_BASIS)


def _costs(player: Player, held: HeldPlan, accounts: FleetAccounts) -> CostBreakdown:
    purchases = [*accounts.vehicles, *accounts.equipment]
    owned = {
        item: cost_per_day((purchase for purchase in purchases if purchase.item == item), player.planner.terms)
        for item in dict.fromkeys(["vehicles", "chargers", *(purchase.item for purchase in purchases), CONNECTION_ITEM])
    }
    running = {_RUNNING_ITEMS.get(item, item): cost for item, cost in held.ordinary.running_costs.items()}
    return CostBreakdown(owned | running, "day")


def _peak_day(player: Player, played: Played) -> pd.DataFrame:
    """Return each site's load on the played day with the highest peak of all."""
    kw = max(played.runs, key=lambda run: run.metrics["peak_kw"]).site_kw
    rows = pd.MultiIndex.from_product([player.sites.ids, range(kw.shape[1])], names=["station_id", "step"])
    return rows.to_frame(index=False).assign(kw=kw.round(6).ravel())


def _plans_table(optimum: Result, tested: Result, player: Player, first: Trial) -> pd.DataFrame:
    """Return a row for the optimum on paper, for its first trial, and for the tested plan."""

    def row(result: Result, **figures: float) -> dict[str, float]:
        year = CostBreakdown.from_table(result.tables["costs"]).per("year")
        costs = {f"{group}_cost_per_year": year.of(*items) for group, items in _COST_GROUPS.items()}
        costs["connections_cost_per_year"] = connections_per_day(result) * DAYS_PER_YEAR
        names = (
            "connection_kw",
            "peak_kw",
            *_JUDGED,
            "mean_drive_km",
            "km_per_year",
            "fuel_levelised_cost_per_year",
            "npv",
        )
        own = {name: result.metrics[name] for name in names if name in result.metrics}
        return own | figures | {"cost_per_year": sum(costs.values())} | costs

    size = {"vehicles": player.optimum.vehicles, "chargers": int(player.optimum.chargers.sum())}
    km = optimum.metrics.get("km_per_year") or optimum.metrics.get("km_per_day", 0) * DAYS_PER_YEAR
    rows = [
        {"plan": "optimum"} | size | row(optimum, served_share=player.handoff.served_share, km_per_year=km),
        {"plan": "optimum_played"} | size | {name: first.figures[name] for name in (*_JUDGED, "peak_kw")},
        {"plan": "tested"} | {name: tested.metrics[name] for name in size} | row(tested),
    ]
    return pd.DataFrame(rows, columns=list(rows[-1]))


def _trials_table(trials: list[Trial]) -> pd.DataFrame:
    rows = [
        (
            number,
            trial.capacity.vehicles,
            int(trial.capacity.total("chargers")),
            trial.capacity.total("kw"),
            trial.cost_per_day,
            *(trial.figures[name] for name in (*_JUDGED, "peak_kw")),
            not trial.shortfall,
        )
        for number, trial in enumerate(trials, 1)
    ]
    columns = ["trial", "vehicles", "chargers", "limit_kw", "cost_per_day", *_JUDGED, "peak_kw", "passes"]
    return pd.DataFrame(rows, columns=columns)
