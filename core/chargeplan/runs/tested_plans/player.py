"""Plays any capacity between a planner's optimum and its limits in the simulation, and prices it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from chargeplan.business.accounts import Purchase, cost_per_day
from chargeplan.business.grid_connection import connection_purchases
from chargeplan.domain.electricity.connection import grid_table
from chargeplan.domain.errors import InputError
from chargeplan.domain.planning import CityFleetScenario
from chargeplan.domain.result import Result
from chargeplan.domain.wording import counted
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.tested_plans.handoff import as_simulation, handoff_of, simulation_scenario
from chargeplan.runs.tested_plans.site_plans import SitePlans
from chargeplan.studies.simulation.check import check_replication
from chargeplan.studies.simulation.data.inputs import read_inputs
from chargeplan.studies.simulation.model.system import FleetSystem, vehicles_by_type
from chargeplan.studies.simulation.results.metrics import ReplicationStatistics, StationTotals, statistics_of
from chargeplan.studies.simulation.scenario import MAX_VEHICLES, FleetVehicle, SiteRule, Stress
from chargeplan.studies.simulation.solve.holding import Capacity, CapacitySpace, Trial
from chargeplan.studies.simulation.solve.replications import Replicator

# The targets are tightened by this share in a search, which would otherwise fit the luck of its few days.
SEARCH_MARGIN = 0.1
# The items of a simulated day's costs that are paid for owning, which the planner's own prices replace.
_OWNED_ITEMS = ("vehicles", "chargers")
# A fleet whose batteries lose more than this share of the energy driven is living on its reserves.
_MAX_DRAIN_SHARE = 0.02
# Tapering and changing vehicles keep a fleet from using more of a limit than about this.
_ALL_POWER_SHARE = 0.9
# The search adds no more than this many times the optimum's vehicles, or chargers at any station.
_MAX_VEHICLE_FACTOR, _MAX_CHARGER_FACTOR = 4, 50
# Small plans may always add this many of either.
_MIN_ROOM = 10
# The number of plays is not known ahead, so the progress bar covers about two thirds of what is left in this many.
_PLAYS_PER_STEP = 10
# A vehicle on fuel uses no energy, and has too small a battery ever to be sent to a charger.
_ON_FUEL = FleetVehicle().model_copy(update={"battery_kwh": 1e-6, "kwh_per_km": 0.0, "cost_per_km": 0.0})


@dataclass(frozen=True)
class Days:
    """The days on which a capacity is played, and the vehicles on fuel that work beside it."""

    seed: int
    days: int
    runs: int
    busier: float = 1.0
    """The demand over that of the mean day."""
    share: float = 1.0
    """Of the trips, that which the electric vehicles are meant to serve."""
    fuel_vehicles: int = 0


@dataclass(frozen=True)
class Played:
    """A capacity's replications."""

    capacity: Capacity
    system: FleetSystem
    runs: list[ReplicationStatistics]

    @property
    def days(self) -> int:
        """Of all runs together."""
        return len(self.runs) * self.system.inputs.demand.days

    def per_day(self, metric: str) -> float:
        """Return the mean for a day of a metric that is a run's total."""
        return self.means[metric] / self.system.inputs.demand.days

    def electric_share(self, by_type: str) -> float:
        """Return the electric vehicles' share of `km_by_type` or `rides_by_type`."""
        totals = np.sum([getattr(run, by_type) for run in self.runs], axis=0)
        return float(1 - totals[-1] / (totals.sum() or 1))

    @cached_property
    def means(self) -> dict[str, float]:
        """Each metric's mean over the runs."""
        return {name: float(np.mean([run.metrics[name] for run in self.runs])) for name in self.runs[0].metrics}

    @cached_property
    def running_costs(self) -> dict[str, float]:
        """The electricity and maintenance of a mean day, by item."""
        items = [item for item in self.runs[0].costs.items if item not in _OWNED_ITEMS]
        return {item: float(np.mean([run.costs.items[item] for run in self.runs])) for item in items}


class Player:
    """The simulation of one planner's optimum, whose capacity can be varied."""

    def __init__(self, optimum: Result, workspace: Workspace) -> None:
        assert isinstance(optimum.scenario, CityFleetScenario) and optimum.plan is not None
        self.planner, self.handoff, self._workspace = optimum.scenario, handoff_of(optimum), workspace
        self.sites = SitePlans(self.handoff, optimum)
        changes, stations = as_simulation(optimum)
        self.scenario = simulation_scenario(changes)
        self.inputs = read_inputs(self.scenario, workspace, stations)
        if self.inputs.stations is None or len(self.inputs.stations) < len(stations):
            raise InputError("Some of its stations are too far from every trip for the simulation.")
        self.adding, self.removing = self._spaces(optimum.plan.vehicles)
        """The capacities that keep all of the optimum, and those that keep a charger at each of its stations."""
        self.space = self.removing if self.planner.hold.may_remove else self.adding
        self.optimum, self._plays = self.adding.least, 0

    def play(self, capacity: Capacity, days: Days) -> Played:
        """Play and check the replications. Vehicles on fuel are dispatched together with the electric ones."""
        assert self.inputs.stations is not None
        self._plays += 1
        done, message = 1 - math.exp(-self._plays / _PLAYS_PER_STEP), _progress_message(capacity, days)
        entries = self.sites.entries(self.sites.table(capacity.limit_kw, days.share * days.busier))
        types, counts = self.scenario.vehicles, vehicles_by_type(self.scenario, capacity.vehicles)
        mix = [vehicle.model_copy(update={"share": float(count)}) for vehicle, count in zip(types, counts, strict=True)]
        scenario = self.scenario.varied(
            simulation={"runs": days.runs, "demand_scale": self.handoff.demand_scale * days.busier},
            charging={"peak_kw": capacity.peak_kw if capacity.peak_kw < np.inf else None},
        ).model_copy(
            update={
                "seed": days.seed,
                "sites": tuple(SiteRule.model_construct(**site) for site in entries),
                "vehicles": (*mix, _ON_FUEL.model_copy(update={"share": float(days.fuel_vehicles)})),
            }
        )
        demand = replace(self.inputs.demand, days=days.days, day_shares=np.ones(days.days))
        stations = self.inputs.stations.assign(chargers=capacity.chargers).query("chargers > 0").reset_index(drop=True)
        inputs = replace(self.inputs, demand=demand, prices=self.inputs.prices.first_days(days.days))
        system = FleetSystem(scenario, inputs, capacity.vehicles + days.fuel_vehicles, stations, Stress())
        runs = Replicator(check_replication).run(
            system, lambda run: statistics_of(run, stations), lambda _: self._workspace.report(done, message)
        )
        return Played(capacity, system, runs)

    def judge(self, played: Played, margin: float = 0.0) -> Trial:
        """Measure a play against the targets, tightened by this share."""
        capacity, ratios = played.capacity, self.target_ratios(played)
        shortfall = {name: max(math.log(max(ratio / (1 - margin), 1e-9)), 0.0) for name, ratio in ratios.items()}
        totals, is_open = StationTotals(*np.sum([run.stations for run in played.runs], axis=0)), capacity.chargers > 0
        occupied = np.zeros(len(is_open))
        occupied[is_open] = (totals.charging_h + totals.queued_h) / (24 * played.days)
        return Trial(
            capacity,
            rider_shortfall=shortfall["served"] + shortfall["wait"],
            charging_shortfall=shortfall["queue"] + shortfall["drain"],
            cost_per_day=self.space.cost_per_day(capacity) + sum(played.running_costs.values()),
            figures=played.means,
            occupied=occupied,
            slowed_h=np.bincount(self.space.site[is_open], totals.slowed_h, len(capacity.limit_kw)).astype(float),
        )

    def target_ratios(self, played: Played) -> dict[str, float]:
        """Return each played figure over what its target allows, so that above 1 it is missed."""
        targets, means = self.planner.hold, played.means
        # A target of 100% is met once no rider is missed.
        allowed_missed = max(1 - self.served_target, 0.1 / max(means["requests"] * len(played.runs), 1))
        return {
            "served": (1 - means["served_share"]) / allowed_missed,
            "wait": means["mean_wait_min"] / targets.mean_wait_min,
            "queue": means["mean_queue_min"] / targets.mean_queue_min,
            "drain": -means["battery_change_kwh"] / self._allowed_drain_kwh(played),
        }

    def is_out_of_power(self, played: Played) -> bool:
        """Whether the fleet drew all that it may around the clock and still ran short, so that no addition can help."""
        most, ratios = self.space.most, self.target_ratios(played)
        mean_kw = played.per_day("energy_charged_kwh") / self.scenario.charger.efficiency / 24
        is_short = max(ratios["drain"], ratios["served"]) > 1
        return is_short and mean_kw >= _ALL_POWER_SHARE * min(most.peak_kw, most.limit_kw.sum())

    @property
    def served_target(self) -> float:
        """The share of riders to serve. Trips that the optimum chose to leave unserved may stay so."""
        return self.planner.hold.served_share * self.handoff.served_share

    def vehicle_purchases(self, vehicles: int) -> list[Purchase]:
        """Return a fleet of this size in the optimum's proportions."""
        names = [vehicle.name for vehicle in self.scenario.vehicles]
        return self.handoff.vehicle_purchases(vehicles_by_type(self.scenario, vehicles), names)

    def equipment(self, capacity: Capacity, grid: pd.DataFrame) -> Iterator[Purchase]:
        """Yield the chargers, the sites and the connections of a `grid` table."""
        yield from self.handoff.station_purchases(capacity.chargers)
        yield from connection_purchases(grid, self.planner.connection)

    def _allowed_drain_kwh(self, played: Played) -> float:
        """Allow also for where chance leaves each battery, which a small fleet does not average out."""
        usable_kwh = played.system.vehicle_records()["usable_kwh"]
        by_chance_kwh = np.sqrt(np.sum(usable_kwh**2) / len(played.runs)) / 2
        return float(_MAX_DRAIN_SHARE * played.means["energy_driven_kwh"] + by_chance_kwh)

    def _spaces(self, vehicles: int) -> tuple[CapacitySpace, CapacitySpace]:
        stations, sites = self.handoff.stations, self.sites
        chargers = stations["chargers"].to_numpy(np.int64)
        charger_kw = np.minimum(
            stations["kw"].to_numpy(float), max(car.max_charge_kw for car in self.scenario.vehicles)
        )
        # A site needs the power for one of its chargers, even if the optimum never draws that for a whole step.
        one_charger_kw = pd.Series(charger_kw).groupby(sites.of_station).min().to_numpy()
        least_kw = np.minimum(np.ceil(np.maximum(sites.connection_kw, one_charger_kw)), sites.most_kw)
        extra = np.minimum(stations["max_extra"], _MAX_CHARGER_FACTOR * chargers + _MIN_ROOM).to_numpy(np.int64)
        most_vehicles = min(self.handoff.max_vehicles, _MAX_VEHICLE_FACTOR * vehicles + _MIN_ROOM, MAX_VEHICLES)
        peak_kw = self.planner.hold.peak_kw or np.inf
        adding = CapacitySpace(
            least=Capacity(vehicles, chargers, least_kw, peak_kw),
            most=Capacity(max(int(most_vehicles), vehicles), chargers + extra, sites.most_kw, peak_kw),
            site=sites.of_station,
            charger_kw=charger_kw,
            cost_per_day=self._owning_cost,
        )
        fewest, lowest_kw = np.maximum(self.handoff.existing_chargers, 1), np.minimum(np.ceil(one_charger_kw), least_kw)
        return adding, replace(adding, least=Capacity(vehicles, fewest, lowest_kw, peak_kw))

    def _owning_cost(self, capacity: Capacity) -> float:
        """Return what a capacity costs to own for a day, with each site connected for its limit."""
        sites = pd.DataFrame(
            {
                "station_id": self.sites.ids,
                "existing_kw": self.sites.existing_kw,
                "price_per_kw": self.sites.price_per_kw,
            }
        ).assign(**dict.fromkeys(("installed_kw", "peak_kw", "unmanaged_peak_kw"), capacity.limit_kw))
        equipment = self.equipment(capacity, grid_table(sites, self.planner.connection))
        return cost_per_day([*self.vehicle_purchases(capacity.vehicles), *equipment], self.planner.terms)


def _progress_message(capacity: Capacity, days: Days) -> str:
    if not capacity.vehicles:
        return f"Playing {counted(days.fuel_vehicles, 'vehicle')} on fuel"
    lead = f"Roll-out to {days.share:.0%}: playing" if days.share < 1 else "Playing"
    return f"{lead} {counted(capacity.vehicles, 'vehicle')} and {counted(capacity.total('chargers'), 'charger')}"
