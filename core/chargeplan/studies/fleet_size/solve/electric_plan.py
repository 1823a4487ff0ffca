"""The electric plan: stations and duties depend on each other, so siting and charging insertion alternate."""

import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.errors import InfeasibleError
from chargeplan.domain.time import hour_of_day
from chargeplan.domain.travel.streets import Snapped
from chargeplan.domain.workspace import Workspace
from chargeplan.studies.fleet_size.data.days import TripDay
from chargeplan.studies.fleet_size.data.inputs import FleetInputs
from chargeplan.studies.fleet_size.model.duties import DayDuties
from chargeplan.studies.fleet_size.model.roads import Roads
from chargeplan.studies.fleet_size.model.sites import FleetSites, is_fast_enough, meets_drive_targets
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario
from chargeplan.studies.fleet_size.solve.candidate_siting import add_candidate_sites
from chargeplan.studies.fleet_size.solve.electric_duties import electric_duties
from chargeplan.studies.fleet_size.solve.kmeans_siting import add_kmeans_sites
from chargeplan.studies.fleet_size.solve.range_siting import add_sites_for_range
from chargeplan.studies.fleet_size.solve.unlimited_range import MatchedDay

# The states of charge below which a vehicle may look for a handover. The most often best is tried first.
_HANDOVER_SOCS = (0.7, 0.45, 0.9)
# Those that are tried with the final stations. Which one saves the last vehicle or two is largely chance.
_LAST_HANDOVER_SOCS = (0.8, 0.6, 0.9, 0.5, 0.4, 0.3)
# Each round plans every day again, so after this many a missed target becomes a warning.
_MAX_ROUNDS = 8
# New stations move the stops, so each further round aims this share further inside the targets.
_TIGHTENING_PER_ROUND = 0.02
# The first stations are dropped after one round, so a sample of drop-offs will do, and keeps k-means quick.
_INITIAL_SAMPLE_SIZE = 1500


@dataclass(frozen=True)
class ElectricPlan:
    """The stations that all days share, and each day's duties."""

    sites: FleetSites
    duties: list[DayDuties]
    out_of_time: bool

    @property
    def vehicles(self) -> int:
        """The largest day's fleet, without spares."""
        return max(day.vehicles for day in self.duties)

    @property
    def stops(self) -> pd.DataFrame:
        """The charging stops of all days."""
        return pd.concat([day.stops for day in self.duties])


def check_trips_within_range(trips: pd.DataFrame, scenario: FleetSizeScenario) -> None:
    """Raise `InfeasibleError` if a trip is longer than the driving range (5.1)."""
    vehicle = scenario.vehicle
    beyond = trips[trips["distance_km"] * vehicle.total_kwh_per_km > vehicle.usable_kwh]
    if beyond.empty:
        return
    longest = beyond.loc[beyond["distance_km"].idxmax()]
    km = longest["distance_km"]
    others = f" {len(beyond) - 1:,} more trips are also too long." if len(beyond) > 1 else ""
    raise InfeasibleError(
        f"Trip {longest['trip_id']} is longer than the battery's range: its {km:,.1f} km need "
        f"{km * vehicle.total_kwh_per_km:,.1f} kWh, and the {vehicle.battery_kwh:g} kWh battery has "
        f"{vehicle.usable_kwh:,.1f} kWh usable, enough for {vehicle.range_km:,.1f} "
        f"km.{others} Raise vehicle.battery_kwh, or take such trips out of the file.",
        {"vehicle.battery_kwh": vehicle.battery_kwh_for(km)},
        "Raise vehicle.battery_kwh",
    )


def plan_electric(
    days: list[MatchedDay],
    inputs: FleetInputs,
    scenario: FleetSizeScenario,
    workspace: Workspace,
    deadline: float,
) -> ElectricPlan:
    """Plan stations and duties in turn, until the drives to the stations meet their targets.

    `deadline` is on the `time.perf_counter` clock. Past it, the plan under way is finished without matching again.
    """
    travel, existing = Roads.of(inputs), inputs.existing_stations
    kept = FleetSites(travel, existing[is_fast_enough(existing, scenario)], scenario.charger.kw, np.empty((0, 3)))
    # By day. After the first round, only the day's best is tried.
    handover_socs: list[tuple[float, ...]] = [_HANDOVER_SOCS] * len(days)
    last_plan_text = ""

    def plan_with(sites: FleetSites, round_number: int) -> ElectricPlan:
        for matched in days:
            sites = add_sites_for_range(sites, inputs.candidates, matched.day, scenario.vehicle)
        duties = []
        for number, matched in enumerate(days):

            def report(share: float, vehicles: int, number: int = number) -> None:
                # The number of rounds is not known, so each takes half of what is left of the progress bar.
                left_before_round = 0.6 * 0.5**round_number
                done = 1 - left_before_round * (1 - (number + share) / len(days) / 2)
                workspace.report(done, f"Adding charging stops: {vehicles:,} vehicles so far{last_plan_text}")

            report(0, matched.vehicles)
            tried = {}
            for soc in handover_socs[number]:
                tried[soc] = electric_duties(matched, sites, travel, scenario, soc, report, deadline)
                gap = 1 - matched.vehicles / tried[soc].vehicles
                if gap <= scenario.solver.gap or time.perf_counter() > deadline:
                    break
            best = min(tried, key=lambda soc: tried[soc].vehicles + tried[soc].spare_vehicles)
            handover_socs[number] = (best,)
            duties.append(tried[best])
        return ElectricPlan(sites, duties, time.perf_counter() > deadline)

    incumbent = plan_with(_initial_sites(kept, days, inputs, scenario, workspace), 0)
    for round_number in range(1, _MAX_ROUNDS):
        if incumbent.out_of_time:
            break
        last_plan_text = f" (last plan: {incumbent.vehicles:,})"
        trips_before_stops = [
            (duties.day, duties.stops["after_trip"].to_numpy())
            for duties in incumbent.duties
            if duties.stops is not None
        ]
        dropoffs, detour = _dropoffs(trips_before_stops, travel)
        # The initial sites are all dropped. After that stations are only added, so that the rounds end.
        fixed = kept if round_number == 1 else incumbent.sites
        strictness = 1 + _TIGHTENING_PER_ROUND * (round_number - 1)
        plan = plan_with(_add_sites(fixed, inputs, dropoffs, detour, scenario, strictness), round_number)
        if plan.out_of_time and plan.vehicles > incumbent.vehicles:
            return replace(incumbent, out_of_time=True)
        incumbent = plan
        if meets_drive_targets(plan.stops["drive_km"].to_numpy(), scenario.stations):
            break
    return _without_added_vehicles(incumbent, days, travel, scenario, workspace, deadline)


def _without_added_vehicles(
    plan: ElectricPlan,
    days: list[MatchedDay],
    travel: Roads,
    scenario: FleetSizeScenario,
    workspace: Workspace,
    deadline: float,
) -> ElectricPlan:
    """Where charging has added vehicles, plan the day again with the same stations and other handovers."""

    def report(_: float, vehicles: int) -> None:
        workspace.report(0.95, f"Looking for a plan with fewer vehicles: {vehicles:,} so far")

    unlimited_range = max(matched.vehicles for matched in days)
    for number, matched in enumerate(days):
        for soc in _LAST_HANDOVER_SOCS if len(matched.day.trips) <= scenario.fleet.least_empty_up_to else ():
            held = plan.duties[number]
            if held.vehicles <= unlimited_range or time.perf_counter() > deadline:
                break
            tried = electric_duties(matched, plan.sites, travel, scenario, soc, report, deadline)
            other = replace(plan, duties=[*plan.duties[:number], tried, *plan.duties[number + 1 :]])
            is_smaller = tried.vehicles < held.vehicles and tried.spare_vehicles <= held.spare_vehicles
            if is_smaller and meets_drive_targets(other.stops["drive_km"].to_numpy(), scenario.stations):
                plan = other
    return plan


def _initial_sites(
    kept: FleetSites, days: list[MatchedDay], inputs: FleetInputs, scenario: FleetSizeScenario, workspace: Workspace
) -> FleetSites:
    """Site the first stations for a sample of drop-offs. Runs that differ only in batteries share them."""
    dropoffs, detour = _dropoffs(
        [(matched.day, np.arange(len(matched.day.trips))) for matched in days], Roads.of(inputs)
    )
    sample = np.random.default_rng(scenario.seed).permutation(len(detour))[:_INITIAL_SAMPLE_SIZE]
    dropoffs, detour = dropoffs.take(sample), detour[sample]

    def new_sites() -> tuple[Floats, tuple[str, ...]]:
        sites = _add_sites(kept, inputs, dropoffs, detour, scenario, 1.0)
        return sites.new_xyz, sites.new_names

    places = dropoffs.xyz.tobytes(), detour.tobytes(), kept.xyz.tobytes()
    return kept.plus(*workspace.memoize((*places, inputs.version, scenario.stations, scenario.seed), new_sites))


def _add_sites(
    sites: FleetSites,
    inputs: FleetInputs,
    dropoffs: Snapped,
    detour: Floats,
    scenario: FleetSizeScenario,
    strictness: float,
) -> FleetSites:
    if inputs.candidates is None:
        return add_kmeans_sites(sites, dropoffs, detour, scenario, strictness)
    return add_candidate_sites(sites, inputs.candidates, dropoffs, detour, scenario, strictness)


def _dropoffs(trips_by_day: list[tuple[TripDay, Ints]], travel: Roads) -> tuple[Snapped, Floats]:
    """Return the drop-offs of these trips, and the detour factor at each one's hour."""
    end_s = np.concatenate([day.end_s[trips] for day, trips in trips_by_day])
    by_field = zip(*(day.dropoffs.take(trips) for day, trips in trips_by_day), strict=True)
    return Snapped(*map(np.concatenate, by_field)), travel.detour_factor[hour_of_day(end_s)]
