"""Builds the problem from a scenario and its inputs."""

from dataclasses import dataclass, replace

import numpy as np

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.electricity.demand_periods import periods_of_repeated_day
from chargeplan.domain.electricity.prices import PriceSchedule
from chargeplan.domain.electricity.rates import Rates
from chargeplan.domain.errors import InputError
from chargeplan.domain.time import TimeGrid
from chargeplan.domain.wording import round_up, to_about
from chargeplan.studies.siting.data.city import integer_demand
from chargeplan.studies.siting.data.existing_stations import ExistingStations, count_existing
from chargeplan.studies.siting.data.inputs import SitingInputs
from chargeplan.studies.siting.data.zone_rules import rule_notes, ruled_zones
from chargeplan.studies.siting.model.charge_levels import discretisation_diagnostics, with_level_size
from chargeplan.studies.siting.model.problem import SitingProblem, ZoneRoutes, ZoneSites, rounded_up
from chargeplan.studies.siting.scenario import SitingScenario, ZoneRule

# If rounding moves more than this share of the trips, its note becomes a warning.
_WARN_MOVED_SHARE = 0.02


@dataclass(frozen=True)
class PreparedProblem:
    """A problem, today's stations if any were given, and what the user should know of how it was made."""

    problem: SitingProblem
    existing: ExistingStations | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def build_problem(scenario: SitingScenario, inputs: SitingInputs) -> PreparedProblem:
    """Discretise the inputs into steps and levels, and apply the zones' rules. Raises `InputError`."""
    city = inputs.city
    prices = PriceSchedule.of_repeated_day(inputs.rates or scenario.tariff)
    demand_steps, demand_charge = _demand_periods(inputs.rates or Rates.of(scenario.tariff), scenario.time)
    ruled = ruled_zones(scenario.zones, city)
    own_rules = dict(zip(ruled, scenario.zones, strict=True))
    rules = [own_rules.get(row) or ZoneRule(zone=zone) for row, zone in enumerate(city.zones["zone"])]
    sites, existing = _sites(scenario, rules, demand_charge), None
    sites = replace(sites, max_new_chargers=np.where(inputs.station_sites["is_open"], sites.max_new_chargers, 0))
    if inputs.stations is not None:
        charger_kw = np.array([charger.kw for charger in scenario.chargers])
        existing = count_existing(inputs.stations, city, charger_kw, np.array([rule.closed for rule in rules]))
    if scenario.siting.keep_stations:
        if existing is None:
            raise InputError("siting.keep_stations is on, but no stations are given. Set inputs.stations.")
        sites = replace(sites, fixed_chargers=existing.chargers, kept_chargers=existing.chargers)
    demand = integer_demand(city.demand) if scenario.siting.method == "fast" else city.demand
    if not demand.any():
        remedy = "Give more"
        if trips := city.demand.sum():
            remedy += f", or raise {to_about('siting.demand_scale', round_up(scenario.siting.demand_scale / trips))}"
        raise InputError(f"The demand does not come to one whole trip. {remedy}.")
    routes = ZoneRoutes(
        origin=city.routes["origin"].to_numpy(),
        destination=city.routes["destination"].to_numpy(),
        km=city.routes["distance_km"].to_numpy(),
        steps=np.maximum(rounded_up(city.routes["minutes"] / scenario.time.step_min), 1),
        applies=np.ones(demand.shape, bool) if city.applies is None else city.applies,
    )
    problem = SitingProblem(
        scenario=scenario,
        zones=tuple(city.zones["zone"]),
        routes=routes,
        demand=demand,
        level_kwh=1.0,  # Until it is chosen, below.
        sites=sites,
        energy_price=prices.by_step(scenario.time),
        demand_steps=demand_steps,
        rates=inputs.rates,
        g_per_kwh=inputs.g_per_kwh,
        solar_output=inputs.solar_output,
        budget=np.inf if scenario.budget.per_day is None else scenario.budget.per_day,
        ruled_zones=ruled,
    )
    problem = with_level_size(problem)
    warnings, notes = discretisation_diagnostics(problem, city)
    notes += rule_notes(scenario.zones, ruled, city)
    if existing:
        warnings, notes = [*existing.warnings, *warnings], [*existing.notes, *notes]
    if not np.allclose(city.demand, demand, rtol=0, atol=1e-6):
        matters = np.abs(demand - city.demand).sum() > _WARN_MOVED_SHARE * demand.sum()
        (warnings if matters else notes).append(
            "Whole vehicles need whole trips, so fractions of trips were moved between steps. Each route, and the day, "
            f"keeps its total to within one. The plan and its bound are for these {demand.sum():,.0f} trips; "
            "the layered method keeps the fractions, and so can be cheaper."
        )
    return PreparedProblem(problem, existing, tuple(warnings), tuple(notes))


def _demand_periods(rates: Rates, time: TimeGrid) -> tuple[Flags, list[float]]:
    """Return each demand period's steps, and its price for a kW and day. The whole day comes first, even if free."""
    periods = periods_of_repeated_day(rates)
    timed = [period for period in periods if not period.hours.all()]
    all_day = sum(period.per_kw for period in periods if period.hours.all())
    steps = np.array([np.ones(time.steps, bool), *(period.steps(time) for period in timed)])
    return steps, [all_day, *(period.per_kw for period in timed)]


def _sites(scenario: SitingScenario, rules: list[ZoneRule], demand_charge: list[float]) -> ZoneSites:
    def by_zone(key: str, default: object) -> list:
        """Return each zone's own value, or else the default, or else infinity."""
        values = (default if getattr(rule, key) is None else getattr(rule, key) for rule in rules)
        return [np.inf if value is None else value for value in values]

    def numbers(key: str, default: float | None) -> Floats:
        return np.array(by_zone(key, default), dtype=float)

    no_chargers, is_closed = np.zeros((len(rules), len(scenario.chargers))), [rule.closed for rule in rules]
    # A zone's own demand charge is on the whole day's peak, and replaces all of the tariff's.
    timed_charge = np.outer(demand_charge[1:], [rule.demand_charge_per_kw_day is None for rule in rules])
    return ZoneSites(
        fixed_chargers=no_chargers,
        kept_chargers=no_chargers,
        max_new_chargers=np.where(is_closed, 0, numbers("max_new_plugs", scenario.siting.max_new_plugs)),
        limit_kw=np.array([scenario.time.from_hourly(kw) for kw in by_zone("limit_kw", scenario.grid.limit_kw)]),
        upgrade_price=numbers("upgrade_per_kw_day", scenario.grid.upgrade_per_kw_day),
        demand_charge=np.vstack([numbers("demand_charge_per_kw_day", demand_charge[0]), timed_charge]),
        max_solar_kw=np.where(scenario.solar.enabled, numbers("max_solar_kw", scenario.solar.max_kw), 0),
        max_storage_kwh=np.where(scenario.storage.enabled, numbers("max_storage_kwh", scenario.storage.max_kwh), 0),
    )
