"""Sensitivity analysis: other battery sizes, and the marginal value of one more station."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S
from chargeplan.studies.vehicle_schedule.model.arcs import DayNetwork
from chargeplan.studies.vehicle_schedule.model.problem import ScheduleProblem, mean_kwh_per_km
from chargeplan.studies.vehicle_schedule.model.stations import AvailableStations, place_stations, station_heights
from chargeplan.studies.vehicle_schedule.model.time_expanded_network import build_network, with_energy_use
from chargeplan.studies.vehicle_schedule.model.vehicle_days import VehicleDay, by_vehicle, step_kwh
from chargeplan.studies.vehicle_schedule.solve.day_planning import even_sample, min_cost
from chargeplan.studies.vehicle_schedule.solve.feasibility import is_feasible_with_carry_over, max_days_covered

# The sizes that are tried; the second row is for a vehicle whose own battery lies beyond the first.
_BATTERIES_KWH = (20, 30, 40, 50, 60, 80, 100, 120, 150)
_LARGE_BATTERIES_KWH = (100, 150, 200, 300, 400, 500, 600, 800)
_MAX_DAYS_TRIED = 120  # each is planned again for each candidate station
_CRUISING_WEIGHT = 0.3  # a further station may also pay where empty vehicles pass


def battery_variants(problem: ScheduleProblem) -> list[ScheduleProblem]:
    """Return the problem for each battery size. A larger battery is heavier, so the same drive takes more."""
    scenario, own_kwh = problem.scenario, problem.scenario.vehicle.battery_kwh
    sizes = _BATTERIES_KWH if own_kwh <= _BATTERIES_KWH[-1] else _LARGE_BATTERIES_KWH
    vehicles, variants = by_vehicle(problem.days), {own_kwh: problem}
    for size in set(map(float, sizes)) - {own_kwh} if scenario.comparison.others else ():
        other = scenario.varied(vehicle={"battery_kwh": size})
        kwh = sum(step_kwh(problem.legs[name], days, other).sum() for name, days in vehicles.items())
        variants[size] = replace(problem, scenario=other, kwh_per_km=mean_kwh_per_km(kwh, problem.days))
    return [variants[size] for size in sorted(variants)]


def battery_coverage(days: list[VehicleDay], networks: list[DayNetwork], problem: ScheduleProblem) -> dict[str, object]:
    """Tell how many of one vehicle's days the problem's battery covers, if it has the chargers to itself."""
    kwh = step_kwh(problem.legs[days[0].vehicle_id], days, problem.scenario)
    arcs = [with_energy_use(network, steps, problem) for network, steps in zip(networks, kwh, strict=True)]
    covered = max_days_covered(arcs, problem)
    follows_on = np.diff([day.midnight_s for day in days], prepend=-np.inf) == DAY_S
    works = covered >= problem.scenario.schedule.needed_share * len(days) - 1e-9
    return {
        "vehicle_id": days[0].vehicle_id,
        "battery_kwh": problem.scenario.vehicle.battery_kwh,
        "days": len(days),
        "days_covered": covered,
        "works": works,
        "works_with_carry_over": works or is_feasible_with_carry_over(arcs, follows_on.tolist(), problem),
    }


def rank_new_stations(
    problem: ScheduleProblem, start_kwh: dict[str, float], report: Callable[[float], None]
) -> pd.DataFrame:
    """Rank candidates for one more station by what each saves when a sample of the days is planned again."""
    scenario, days, existing = problem.scenario, problem.days, problem.stations
    tried = even_sample(days, _MAX_DAYS_TRIED)
    count = 0 if scenario.as_in_report else scenario.stations.candidates
    places = place_stations(
        days if count else days[:1], count, scenario.charger.kw, _CRUISING_WEIGHT, problem.places, existing
    )

    def costs(case: ScheduleProblem, number: int) -> Floats:
        def cost(day: VehicleDay) -> float:
            report(number / len(places))
            return min_cost(build_network(day, case).arcs, case, start_kwh[day.vehicle_id])

        return np.array([cost(day) for day in tried])

    savings, gained = [], []
    if len(places):
        before = costs(problem, 0)
        for number, height_m in enumerate(station_heights(places, days)):
            table = pd.concat([existing.table, places.iloc[[number]]], ignore_index=True)
            stations = AvailableStations(table, np.append(existing.height_m, height_m))
            after = costs(replace(problem, stations=stations), number)
            both = np.isfinite(before) & np.isfinite(after)
            savings.append((before[both] - after[both]).sum() / len(tried))
            gained.append(int(np.isfinite(after).sum() - np.isfinite(before).sum()))
    ranked = places[["lat", "lon", "kw", *(["name"] if problem.places else [])]].assign(
        saving_per_vehicle_day=np.round(savings, 4), days_gained=gained, days_tried=len(tried)
    )
    ranked = ranked.sort_values(["saving_per_vehicle_day", "days_gained"], ascending=False, ignore_index=True)
    return ranked.rename(lambda row: row + 1).rename_axis("rank").reset_index()
