"""The warnings and notes that go with a tested plan."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from chargeplan.business.accounts import FleetAccounts, cost_per_day
from chargeplan.business.grid_connection import CONNECTION_ITEM
from chargeplan.business.handoff import Handoff
from chargeplan.domain.planning import CityFleetScenario
from chargeplan.domain.result import Result
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.domain.wording import counted, money, round_down, round_up
from chargeplan.runs.tested_plans.player import Played, Player
from chargeplan.studies.simulation.results.diagnostics import queue_warnings, settings_warnings

LATE_ROLLOUT = "The time ran out, so the roll-out's stages were not all searched. Raise solver.time_limit_s."
# A smaller saving is within the noise of a trial.
_MIN_SAVING_SHARE = 0.01
_OF_OPTIMUM = "Of the optimum: "


class LeanerPlan(NamedTuple):
    """A plan with fewer chargers than the optimum's that held in a trial."""

    chargers: int
    saving_per_day: float


def leaner_plan_warnings(leaner: LeanerPlan | None, cost_per_day: float) -> Iterator[str]:
    """Warn if keeping all the optimum's chargers costs much."""
    if leaner and leaner.saving_per_day > _MIN_SAVING_SHARE * cost_per_day:
        yield (
            f"This plan keeps all the optimum's chargers, and most stand idle. In a trial, "
            f"{counted(leaner.chargers, 'charger')} met the targets too, for about "
            f"{money(round_down(leaner.saving_per_day * DAYS_PER_YEAR), ',.0f')} a year less. "
            "Set hold.may_remove to true before you judge its cost."
        )


def why_unplayable(handoff: Handoff) -> str | None:
    """Say what the plan relies on that the simulation lacks, if anything."""
    return f"It relies on {handoff.unplayable}, which the simulation lacks." if handoff.unplayable else None


def untested_warning(reason: str, optimum: Result) -> str:
    """Say why the answer is the optimum, though a tested plan was asked for."""
    # The rest would be advice on the simulation's keys, which a planner's scenario does not have.
    reason = " ".join(reason.split()).partition(". ")[0].rstrip(".") + "."
    has_rollout = isinstance(optimum.scenario, CityFleetScenario) and optimum.scenario.rollout.is_set
    return (
        f"This is the optimum, which knows every trip ahead; it could not be played live"
        f"{', and so has no roll-out' if has_rollout else ''}. {reason} A fleet that is run live may need more."
    )


def with_optimums(own: Sequence[str], of_optimum: Sequence[str]) -> list[str]:
    """Return the tested plan's lines, and then those that only the optimum has, marked as such."""
    return [*own, *(_OF_OPTIMUM + line for line in of_optimum if line not in own)]


def warnings(
    player: Player, test: Played, is_late: bool, accounts: FleetAccounts, tables: Mapping[str, pd.DataFrame]
) -> Iterator[str]:
    """Warn of missed targets, of a search that was cut short, of a broken budget and of long queues."""
    if missed := list(_missed_targets(player, test)):
        remedy = "Raise solver.time_limit_s." if is_late else _remedy(player, test)
        yield f"No plan was found that holds. In the nearest, {', and '.join(missed)}. {remedy}"
        yield from settings_warnings(test.system)
    elif is_late:
        yield "The time ran out, so a cheaper plan may hold too. Raise solver.time_limit_s."
    handoff = player.handoff
    # The budget's key names what it covers, and the usual connection is not among that.
    built = [purchase for purchase in accounts.equipment if purchase.item != CONNECTION_ITEM]
    spent = cost_per_day([*built, *(accounts.vehicles if handoff.budget_covers_vehicles else ())], player.planner.terms)
    if spent > handoff.max_investment_per_day * (1 + 1e-9):
        yield (
            f"The plan that holds is over budget.per_day: it takes {money(spent, ',.0f')} a day, against "
            f"{money(handoff.max_investment_per_day, ',.0f')}. Only the optimum keeps within it."
        )
    yield from queue_warnings(tables["runs"], tables["stations"])


def _missed_targets(player: Player, test: Played) -> Iterator[str]:
    targets, means, ratios = player.planner.hold, test.means, player.target_ratios(test)
    in_words = {
        "served": f"{means['served_share']:.1%} of riders are served, against {player.served_target:.1%}",
        "wait": f"riders wait {means['mean_wait_min']:.1f} minutes, against {targets.mean_wait_min:g}",
        "queue": f"vehicles queue {means['mean_queue_min']:.1f} minutes to charge, against {targets.mean_queue_min:g}",
        "drain": "the batteries drain from day to day, so the service would not last",
    }
    return (in_words[name] for name, ratio in ratios.items() if ratio > 1)


def _remedy(player: Player, test: Played) -> str:
    """Name the stated limits that the plan has reached, or else the targets."""
    own, most = test.capacity, player.space.most
    peak_kw = player.planner.hold.peak_kw
    reached = {
        "hold.peak_kw": peak_kw is not None and test.means["peak_kw"] >= 0.99 * peak_kw,
        "grid.limit_kw": (own.limit_kw >= most.limit_kw).any(),
        "siting.max_new_plugs": (own.chargers - player.optimum.chargers >= player.handoff.stations["max_extra"]).any(),
        "vehicles.0.max_count": own.vehicles >= player.handoff.max_vehicles,
    }
    if keys := [key for key, is_reached in reached.items() if is_reached]:
        remedy = f"Raise {' or '.join(keys)}, or ease the targets."
        if not {"hold.peak_kw", "grid.limit_kw"}.intersection(keys):
            return remedy
        kwh = test.per_day("energy_driven_kwh") / (test.means["served_share"] or 1) / player.scenario.charger.efficiency
        return f"{remedy} Serving every rider takes about {round_up(kwh / 24):,.0f} kW in all, around the clock."
    return "More vehicles and chargers did not help. Lower hold.served_share, or raise hold.max_wait_min."


def basis(played: Played) -> str:
    """Say what a year is made from."""
    days, missed = played.days, 1 - played.means["served_share"]
    return (
        f"A year is 365 days like the mean of {days} that were played live. "
        f"Both fleets do only the trips that are served, which leaves out {missed:.1%}."
    )


def notes(player: Player, trials: int) -> Iterator[str]:
    """Yield the notes on how the plan was found and what it assumes."""
    yield (
        f"The plan has the optimum's stations. It is the cheapest that held of {counted(trials, 'trial')}, "
        "and is not proven cheapest. Its figures come from other days than those trials."
    )
    yield (
        "Riders get the nearest free vehicle, and spare vehicles move towards expected demand. Charging follows the "
        "optimum's load by hour and site, and each site shares its power under its limit, so it needs load management."
    )
    if (busier := player.inputs.demand.busiest_over_mean) > 1:
        yield (
            f"Targets and peaks are for days with {busier - 1:.0%} more trips than the mean, like the file's busiest. "
            "Costs are for mean days."
        )
    yield "Drivers need no breaks, and boarding takes no time. Costs leave out drivers, parking and land."
