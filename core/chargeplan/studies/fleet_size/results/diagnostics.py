"""The warnings and notes that a planner should read before trusting a result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from chargeplan.domain.settings import value_at
from chargeplan.domain.time import DAYS_PER_YEAR, HOUR_S, hour_of_day
from chargeplan.domain.wording import counted, round_down, round_up, to_about
from chargeplan.studies.fleet_size.data.days import TripDay
from chargeplan.studies.fleet_size.model.sites import is_fast_enough, meets_drive_targets
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario, smallest_scenario
from chargeplan.studies.fleet_size.solve.electric_plan import ElectricPlan

_HARMFUL_C_RATE = 2.0  # the paper rules out charging at this rate or faster
_MIN_HOURS_WITH_TRIPS = 12  # with fewer, the file probably holds only part of a day
_MIN_COMPLETE_WEIGHT = 0.9  # a day that lacks only a few quiet hours is not worth a warning
_REPLACED_BY_FUEL_VEHICLE = {
    "costs.petrol_per_km": "fuel_vehicle.fuel_price",
    "emissions.petrol_g_per_km": "fuel_vehicle.co2_kg_per_litre",
}
NOTHING_TO_COMPARE = (
    "This fleet is the assumptions' fuel vehicle, so there is nothing to compare it with and no business case. "
    "Set fleet.electric to true for one."
)


def c_rate_warning(scenario: FleetSizeScenario) -> str | None:
    """Return a warning if charging is fast enough to harm the battery."""
    if scenario.fleet.electric and scenario.c_rate >= _HARMFUL_C_RATE:
        return f"Charging at {scenario.c_rate:.1f}C: 2C or more wears a battery faster than the costs assume."
    return None


def day_warnings(days: list[TripDay], table: pd.DataFrame, spare_vehicles: float) -> Iterator[str]:
    """Warn of stray and partial days, and of spare vehicles. `table` is the `days` table."""
    weight = table["annual_weight"]
    if stray := int((weight == 0).sum()):
        yield (
            f"{stray} of the {len(table)} days hold only stray trips, under a quarter of the busiest day's. "
            "They are planned, but do not count towards the annual figures."
        )
    if len(partial := table[(weight > 0) & (weight < _MIN_COMPLETE_WEIGHT)]):
        shares = ", ".join(f"{day.day} as {day.annual_weight:.0%}" for day in partial.itertuples())
        yield f"The file covers some days only in part. In the annual figures they count as part of a day: {shares}."
    if spare_vehicles:
        quietest = np.bincount(hour_of_day(np.concatenate([day.start_s for day in days])), minlength=24).argmin()
        advice = (
            f" Cutting days at the quietest hour may help: set fleet.day_starts_h = {quietest}."
            if len(days) > 1
            else ""
        )
        yield (
            f"Running day after day takes {counted(spare_vehicles, 'spare vehicle')} besides, because some are still "
            f"driving or charging when the next day's trips begin. The costs include them.{advice}"
        )
    busiest = days[int(table["trips"].argmax())]
    hours = len(np.unique(busiest.start_s // HOUR_S))
    if hours < _MIN_HOURS_WITH_TRIPS:
        yield (
            f"Trips on {busiest.date} start in only {hours} of its 24 hours. If that is part of a day, "
            "the charging and all annual figures are too low."
        )


def electric_plan_warnings(plan: ElectricPlan, existing: pd.DataFrame, scenario: FleetSizeScenario) -> Iterator[str]:
    """Warn of a search that ended early, missed targets, and settings that hinder charging."""
    if plan.out_of_time:
        yield "The time limit ended the search early; raise solver.time_limit_s for a better plan."
    if not meets_drive_targets(plan.stops["drive_km"].to_numpy(), scenario.stations):
        yield "The drives to the stations miss their targets; see stations.mean_drive_km and stations.p95_drive_km."
    if too_fast := c_rate_warning(scenario):
        yield too_fast
    if slow := int((~is_fast_enough(existing, scenario)).sum()):
        slowest_kw = round_down(existing["kw"].min())
        yield (
            f"{slow:,} existing stations are too slow for the fleet and are listed but not used or counted; "
            f"lower {to_about('stations.slowest_existing_kw', slowest_kw)} to use them."
        )
    if scenario.longest_gap_min < scenario.charging.long_gap_min:
        rest_min = round_up(scenario.charging.long_gap_min - scenario.fleet.max_gap_min)
        yield (
            f"Charging between trips must fit into the longest gap of {scenario.longest_gap_min:g} minutes; "
            f"raise {to_about('fleet.rest_gap_min', rest_min)} to allow proper stops."
        )


def unused_petrol_warnings(scenario: FleetSizeScenario) -> Iterator[str]:
    """Warn of petrol figures that the assumptions' fuel vehicle replaces. A saved scenario states their defaults."""
    default = smallest_scenario()
    for key, instead in _REPLACED_BY_FUEL_VEHICLE.items():
        if scenario.assumptions and value_at(scenario, key) != value_at(default, key):
            yield (
                f"{key} is not used, as the assumptions describe the fleet on fuel. "
                f"Set {instead} or fuel_vehicle.fuel_per_100_km instead."
            )


def sparing_top_ups_note(share: float) -> str:
    """Say that the plan tops up less often than the scenario allows."""
    return (
        f"Vehicles top up between trips only below {share:.0%} of their usable charge. Under this tariff's demand "
        "charges that costs less than charging.top_up_below would."
    )


def _tariff_note(scenario: FleetSizeScenario) -> str:
    timing = (
        " Charging is timed by each hour's mean price over that year and by each demand period's peak, at the first "
        "tier's prices. Further tiers, ratchets and fixed charges are billed, but do not steer it."
    )
    bill = "Electricity costs the tariff's full bill for a year of such days, with a meter at each station."
    return bill + (timing if scenario.charging.stagger else "")


def assumption_notes(metrics: dict[str, float], scenario: FleetSizeScenario) -> Iterator[str]:
    """State what the figures assume and leave out."""
    traffic = scenario.traffic
    yield "All trips are known in advance and start on time. A fleet dispatched live needs more vehicles."
    if metrics["days"] > 1:
        yield "Each day is planned on its own, and its vehicles are numbered from 1."
    if traffic.empty_share_today:
        yield (
            "Only for what pooling would add, today's fleet is taken to burn fuel and to drive "
            f"{traffic.empty_share_today:.0%} of its distance empty, as {traffic.fleet_share:.0%} of its area's "
            "traffic. The defaults are those of New York's taxis; the traffic settings change them."
        )
    if km := metrics["overnight_move_km_per_day"]:
        energy = " Its energy is paid for at the plan's mean price, but is not in the load."
        yield (
            f"Moving vehicles overnight to where duties begin takes {km:,.0f} km a day, "
            f"{km * DAYS_PER_YEAR / metrics['km_per_year']:.1%} of all driving, and is in the distance, cost and CO2."
            + (energy if scenario.fleet.electric else "")
        )
    if "empty_km_lower_bound_per_day" not in metrics:
        yield (
            "So large a day gets only a quick search, which can leave the empty drives far longer than the least. "
            "Raise fleet.least_empty_up_to for a thorough one, which takes many times as long."
        )
    insurance = "" if scenario.vehicle.upkeep_per_year or scenario.fuel_vehicle.upkeep_per_year else "insurance, "
    yield f"A year is 365 such days. Costs leave out drivers, {insurance}parking and land."
    if scenario.fleet.electric:
        counted_in = "are in the business case, but not in" if scenario.assumptions else "are not in"
        yield f"Grid connections {counted_in} the table of costs."
        yield "Cost and CO2 are compared with those of the same trips, planned the same way, on fuel."
        if scenario.assumptions and scenario.costs.automation_price:
            yield "Only the electric vehicles bear the price of automation; add it to fuel_vehicle.price for both."
        if scenario.tariff.file:
            yield _tariff_note(scenario)
        if scenario.inputs.stations:
            yield f"No vehicle charges at over {scenario.charging_kw:g} kW, and no faster charger is bought."
