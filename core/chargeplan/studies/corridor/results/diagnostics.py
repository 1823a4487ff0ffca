"""The warnings and notes of a corridor plan."""

from collections.abc import Iterator, Mapping

from chargeplan.domain.wording import counted, money
from chargeplan.studies.corridor.model.problem import CorridorProblem
from chargeplan.studies.corridor.scenario import STRATEGY_NAMES, CorridorScenario, Strategy, under_strategy
from chargeplan.studies.corridor.solve.strategy import StrategySolution


def plan_warnings(problem: CorridorProblem, metrics: Mapping[str, float], gap: float, is_late: bool) -> Iterator[str]:
    """Warn of unserved trips, of a missed gap, and of chargers that are faster than the vehicle."""
    scenario = problem.scenario
    if metrics["served_share"] < 1:
        yield (
            f"Within the budget and the limits, {min(metrics['served_share'], 0.999):.1%} of the trips are served; no "
            f"plan{under_strategy(problem.strategy)} serves more than {metrics['served_share_bound']:.1%}. Every trip "
            "counts alike, so short ones off the peak come first. The table of unserved trips lists the rest."
        )
    if gap > scenario.solver.gap + 1e-9 and (is_late or metrics["served_share"] == 1):
        why = "Time ran out" if is_late else "The search ended"
        yield (
            f"{why} with the plan proven within {gap:.2%} of the best, not {scenario.solver.gap:.2%}. "
            "A higher solver.time_limit_s lets it search further."
        )
    if scenario.assumptions and (own := int(problem.sites.has_own_price.sum())):
        yield (
            f"At {counted(own, 'node')}, a price from the nodes' file or rules replaces the tariff's for energy, in "
            "the plan and in the business case."
        )
    if scenario.vehicle.max_charge_kw < scenario.charger.kw:
        yield (
            f"The vehicle takes at most {scenario.vehicle.max_charge_kw:g} kW, but chargers of "
            f"{scenario.charger.kw:g} kW are paid for."
        )


def budget_warnings(scenario: CorridorScenario, price: float, connection_cost: float) -> Iterator[str]:
    """Warn if the grid connections, which the search leaves out, take the purchases past the budget."""
    budget = scenario.budget.total_price
    if budget is not None and connection_cost > max(budget - price, 0):
        yield (
            f"The budget does not cover the grid connections, which cost {money(connection_cost, ',.0f')}. With them "
            f"the plan is {money(price + connection_cost - budget, ',.0f')} over it."
        )


def comparison_warnings(problem: CorridorProblem, rivals: Mapping[Strategy, StrategySolution]) -> Iterator[str]:
    """Warn of strategies that miss the gap. One that is cut short looks dearer than it is."""
    target_gap = problem.scenario.solver.gap
    if unproven := [
        f"“{STRATEGY_NAMES[name]}” within {solution.gap:.2%}"
        for name, solution in rivals.items()
        if solution.gap > target_gap + 1e-9 and not solution.plan.unserved
    ]:
        yield (
            f"Not every strategy in the comparison is proven within {target_gap:.2%} of its best: "
            f"{', '.join(unproven)}. A smaller difference in cost may come from the search, not the strategy."
        )


def assumptions(problem: CorridorProblem) -> Iterator[str]:
    """State the model's assumptions, as the result's notes."""
    scenario, vehicle = problem.scenario, problem.scenario.vehicle
    yield (
        f"The range is {vehicle.range_km:,.0f} km: {vehicle.usable_kwh:.4g} usable kWh at "
        f"{vehicle.total_kwh_per_km:.4g} kWh/km. It allows {len(problem.legs.km):,} legs between the nodes."
    )
    yield (
        "A vehicle charges to full at every stop and at the end of every drive, at constant power. It leaves again in "
        f"the next {scenario.time.step_min}-minute step; shorter steps (time.step_min) need fewer vehicles."
    )
    yield (
        "One day repeats all year. Trips leave evenly through their step, and flows are means over many days, so they "
        "may be fractions. No vehicle is held in reserve."
    )
    yield (
        f"Each station has {scenario.corridor.charger_margin:g} chargers for each one that is busy at its peak. "
        "The stations table gives the chance of a wait at that peak; waiting is not costed."
    )
    value = scenario.time_value_per_h
    time_cost = f"An hour aboard costs {money(value, 'g')}." if value else "Time costs nothing."
    lives = dict.fromkeys(f"{asset.life_years:g}" for asset in (scenario.vehicle_cost, scenario.charger_cost))
    paid_off = f"Purchases are paid off over {next(iter(lives))} years"
    if len(lives) > 1:
        paid_off = "Vehicles are paid off over {} years, and chargers and sites over {},".format(*lives)
    yield f"{paid_off} at {scenario.terms.discount_rate:.1%}. {time_cost}"


def tariff_file_note(problem: CorridorProblem, planning_cost: float, cost_per_year: float) -> str:
    """Say what the search leaves out of a tariff file's bill."""
    difference, own = cost_per_year - planning_cost, int(problem.sites.has_own_price.sum())
    note = (
        "The plan is made for the tariff's mean price in each hour of the year, and for each of its demand periods, at "
        "the first tier. The costs shown have the full bill of a year of such days, at a meter for each station in "
        f"use. Further tiers, minimums and fixed charges {'add' if difference > -0.5 else 'take off'} "
        f"{money(abs(difference), ',.0f')} a year, which the search leaves out."
    )
    return f"{note} At {counted(own, 'node')}, a price of its own replaces the tariff's for energy." if own else note
