"""The warnings and notes of a result."""

from collections.abc import Iterator, Mapping

from chargeplan.domain.time import clock_times
from chargeplan.domain.wording import money
from chargeplan.studies.trucks.data.network import FreightRegion
from chargeplan.studies.trucks.model.routes import OperatorPlan
from chargeplan.studies.trucks.results.loads import refill_kwh
from chargeplan.studies.trucks.scenario import GameProvider, GameScenario, RoutesScenario
from chargeplan.studies.trucks.solve.game.analyses import GameSolution
from chargeplan.studies.trucks.solve.infeasibility import OUT_OF_REACH
from chargeplan.studies.trucks.solve.operator_routes import RoutingSolution

# A yearly loss below a cent is rounding error.
_MIN_LOSS = 0.01


def assumptions(region: FreightRegion) -> Iterator[str]:
    """Yield notes on the rules by which trucks drive and charge."""
    net = region.net
    how = "until its battery is full" if net.recharges_fully else "as much as suits its route"
    if region.is_schneider:
        yield f"The fewest trucks come first, and then the least distance. At a site, a truck charges {how}."
        return
    yield (
        f"At a site, a truck charges {how}. It takes a port for whole steps of {60 * net.step_h:g} minutes, and draws "
        "full power in each until it is full."
    )
    yield (
        "Each truck drives one route a day, leaves its depot full, and fills up there overnight at "
        f"{money(region.supply.refill.energy_price, '.3g')} a kWh. Amounts are for a year of "
        f"{region.working_days} such days."
    )
    if (region.places["kind"] == "depot").sum() > 1:
        yield "The operators keep their own customers, and share the ports so that their total cost is least."


def electricity_notes(region: FreightRegion, scenario: GameScenario | RoutesScenario) -> Iterator[str]:
    """Yield notes on the depots' refill and chargers, on who pays the bills, and on what planning leaves to them."""
    refill, tariff = region.supply.refill, region.supply.tariff
    start, end = clock_times(refill.steps[[0, -1]] + [0, 1], refill.grid.step_min)
    yield f"At the depot, the trucks fill up together at steady power from {start} to {end}."
    if scenario.assumptions:
        yield (
            "The operator buys a depot charger for each truck, strong enough to fill an empty battery in that time. "
            "If they stand already, set routing.depot_charger_price to 0: they then count as connected too."
        )
    if not region.supply.bills_as_planned:
        yield "Each site and each operator's depot has its own meter. " + (
            "The provider pays the sites' fixed charges, and the demand charges that hold in all the open hours. "
            "The operator pays the rest."
            if isinstance(scenario, GameScenario)
            else "The operator pays the whole bill of each site that it uses."
        )
    if tariff.periods:
        yield (
            "For a site's demand charge, planning counts each port at full power. The amounts shown are from the bill, "
            "which takes the highest mean power in a time step."
        )
    if scenario.tariff.file:
        yield (
            "Planning uses the tariff's first tier on a mean working day; weekdays are worked before weekends. Further "
            "tiers, ratchets and minimum bills count only in the bill."
        )


def depot_warnings(region: FreightRegion, plan: OperatorPlan, scenario: GameScenario | RoutesScenario) -> Iterator[str]:
    """Yield warnings where the refill does not fit into the night."""
    refill = region.supply.refill
    if not refill.is_within_closed_hours:
        yield (
            f"The depots are all closed for less than {refill.hours:g} hours, so the refill is billed in the last "
            f"{refill.hours:g} before they open, although trucks may be out then. Give the depots' real hours."
        )
    fastest = [scenario.vehicles[route.truck_type].max_charge_kw for route in plan.routes]
    if (refill_kwh(region, plan) / refill.hours > fastest).any():
        yield "Some trucks charge too slowly to be full by the morning. Give them faster charging, or a longer night."


def routing_warnings(solution: RoutingSolution) -> Iterator[str]:
    """Yield warnings where the routes are not proven optimal."""
    if solution.is_heuristic:
        yield "These routes come from a heuristic, and are not proven best. More routing.iterations may improve them."
    if solution.is_cut_short:
        yield "The time limit cut the search short. Raise solver.time_limit_s."


def connection_warnings(metrics: Mapping[str, float]) -> Iterator[str]:
    """Yield a warning if the grid connections that the game leaves out would turn the provider's profit into a loss."""
    further = metrics.get("provider_further_cost", 0)
    if 0 <= metrics.get("provider_profit", 0) < further:
        yield (
            f"The provider's grid connections cost {money(further, ',.0f')} a year, which is more than its profit. "
            "Set charger.upgrade_price_per_kw to make it weigh them."
        )


def game_warnings(
    region: FreightRegion, provider: GameProvider, solution: GameSolution, metrics: Mapping[str, float]
) -> Iterator[str]:
    """Yield warnings on what is not proven, and on settings that shaped the equilibrium."""
    if unproven := [name for name, search in solution.searches.items() if not search.is_proven]:
        yield f"Some builds are unanswered, so the {' and '.join(unproven)} outcome is not proven: {OUT_OF_REACH}"
    is_own_choice = provider.ports is None and provider.tie_break not in unproven
    must_build = "no_new_ports" not in solution.outcomes and metrics["ports"] > region.existing_chargers.sum()
    if metrics["provider_cost"] > _MIN_LOSS and is_own_choice and must_build:
        yield (
            "The provider makes a loss, and builds only because the trucks cannot do without. It would need a higher "
            "fee or a subsidy."
        )
    if provider.sets_fee and solution.fee == provider.max_fee_per_kwh and metrics["ports"]:
        yield "The best fee is the highest allowed, so a higher provider.max_fee_per_kwh may earn still more."
    if barred := region.sites.query("ports < max_ports < min_ports")["site_id"].tolist():
        yield (
            f"No ports can be added at {', '.join(barred[:20])}, where the file's 'min_ports' is above the most "
            "allowed. Raise its 'max_ports' there, or provider.max_ports."
        )
    if not solution.is_subsidy_least:
        yield f"A smaller subsidy may do: {OUT_OF_REACH}"
    if provider.max_fee_per_kwh and not solution.fee_analysis:
        yield f"Other fees were not studied: {OUT_OF_REACH}"
    if solution.planner_is_restricted:
        yield "The sites allow too many builds to search, so the planner keeps your ports too."
