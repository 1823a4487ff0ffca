"""Bad days for a finished plan: on its printed schedule, and planned anew on the same chargers and connection."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.time import DAY_S
from chargeplan.solvers.charging.operation import Operation
from chargeplan.solvers.charging.yard import NO_STAY, NOISE_KWH, Stays
from chargeplan.studies.depot.model.design import Design
from chargeplan.studies.depot.scenario import Weather

LATE = "late"
CHARGER_FAILS = "charger_fails"
# Beyond this size, a case is only tested for whether it can be met, as its least bill takes as long as the plan's.
_MAX_PRICED_SIZE = 2000
# Less is the solver's noise.
_SHORT_KWH = 1e-3


class Outcome(NamedTuple):
    """What becomes of the plan in one case."""

    case: str
    printed_short: int
    """The duties that would leave on time but with too little, the first time that it happens."""
    unmet_kwh: float
    """What cannot be put back when it happens every day and charging is planned for it, on the grid side."""
    kw: Floats | None
    """The charging of that plan by step, if all is met and its bill was found."""
    leave_late: int = 0
    """The duties whose vehicle is not back in time, which no charging can mend."""


def disruptions(design: Design) -> Iterator[Outcome]:
    """Yield the outcome of each case, until the time limit.

    Late returns and a failed charger strike on the design day. Each weather meets the schedule for mild days.
    """
    cases = [partial(_late, design), partial(_charger_fails, design)]
    for case in (*cases, *(partial(_in_weather, design, weather) for weather in get_args(Weather)[1:])):
        if design.problem.is_late or not len(design.stays):
            return
        yield case()


def _late(design: Design) -> Outcome:
    problem, operation, weather = design.problem, design.on_design_day, design.problem.scenario.margins.plan_for
    stays, slots = problem.stays(design.rota.fleet, design.charger_kw, weather), operation.schedule.slots
    due = stays.arrives + problem.scenario.margins.late_min * 60
    arrives, is_late = np.minimum(due, stays.leaves), (due > stays.leaves) & (stays.following != NO_STAY)
    missed = ((arrives[operation.sessions.stay[slots.window]] - slots.start) / (slots.end - slots.start)).clip(0, 1)
    is_short = _short_as_printed(design, operation, stays, weather, missed)
    is_short[stays.following[is_late]] = False
    replanned = _replanned(design, _arriving_at(stays, arrives), design.chargers)
    return Outcome(LATE, int(is_short.sum()), *replanned, int(is_late.sum()))


def _charger_fails(design: Design) -> Outcome:
    problem, operation, weather = design.problem, design.on_design_day, design.problem.scenario.margins.plan_for
    stays = problem.stays(design.rota.fleet, design.charger_kw, weather)
    charger = operation.sessions.charger[operation.schedule.slots.window]
    has_no_spare = design.chargers <= len(np.unique(charger))
    missed = (charger == np.bincount(charger, operation.schedule.slot_kwh, 1).argmax()) * float(has_no_spare)
    is_short = _short_as_printed(design, operation, stays, weather, missed)
    return Outcome(CHARGER_FAILS, int(is_short.sum()), *_replanned(design, stays, design.chargers - 1))


def _in_weather(design: Design, weather: Weather) -> Outcome:
    problem, kwh = design.problem, design.rota.fleet.duties.kwh
    short = int(_short_as_printed(design, design.operation, design.stays, weather, 0.0).sum())
    if weather == problem.scenario.margins.plan_for:
        return Outcome(weather, short, 0.0, design.on_design_day.schedule.kw)
    stays = problem.stays(design.rota.fleet, design.charger_kw, weather)
    unmet_kwh, kw = _replanned(design, stays, design.chargers)
    # The flow cannot tell that a duty is beyond a full battery.
    beyond_share = (1 - problem.battery(design.charger_kw, weather).usable_kwh / kwh.clip(NOISE_KWH)).clip(0)
    if (excess_kwh := float(stays.used_kwh @ beyond_share)) > NOISE_KWH:
        unmet_kwh, kw = max(unmet_kwh, excess_kwh), None
    return Outcome(weather, short, unmet_kwh, kw)


def _short_as_printed(
    design: Design, operation: Operation, stays: Stays, weather: Weather, missed: Floats | float
) -> Flags:
    """Return by duty whether it dips into the reserve on a day in this weather, with nothing made up during the day.

    `operation` was planned for `stays`, and `missed` is the share of each of its slots that is lost.
    """
    scenario, fleet, schedule = design.problem.scenario, design.rota.fleet, operation.schedule
    (use, capacity), efficiency = scenario.margins.factors(weather), scenario.charger.efficiency
    lost_kwh = np.bincount(operation.sessions.stay[schedule.slots.window], schedule.slot_kwh * missed, len(stays))
    further_kwh, has_next = fleet.duties.kwh * use / efficiency - stays.used_kwh, stays.following != NO_STAY
    further_kwh[stays.following[has_next]] += lost_kwh[has_next]
    day = fleet.duties.leaves // DAY_S * (not stays.repeats_daily)
    further_kwh = pd.Series(further_kwh).groupby([fleet.vehicle, day]).cumsum().to_numpy()
    lacking_kwh = stays.lacking_on_leaving(schedule.stay_kwh) + schedule.stay_kwh + further_kwh
    return lacking_kwh > scenario.vehicle.usable_kwh * capacity / efficiency + _SHORT_KWH


def _arriving_at(stays: Stays, arrives: Floats) -> Stays:
    shift_s = arrives // DAY_S * DAY_S * stays.repeats_daily
    return replace(stays, arrives=arrives - shift_s, leaves=stays.leaves - shift_s)


def _replanned(design: Design, stays: Stays, chargers: int) -> tuple[float, Floats | None]:
    if (stays.leaves <= stays.arrives).all():
        return float(stays.used_kwh.sum()), None
    site, grid = design.site, design.grid.iloc[0]
    meter = site.limited(site.meter, max(grid["connection_kw"], grid["existing_kw"], design.peak_kw))
    operator = design.problem.operator(stays, meter, design.charger_kw)
    is_as_planned = chargers >= design.operation.chargers and (stays.arrives == design.stays.arrives).all()
    attempt = operator.best_attempt(chargers, design.on_design_day.sessions if is_as_planned else None)
    if not attempt.is_met or operator.size > _MAX_PRICED_SIZE:
        return float(attempt.unmet_kwh.sum()) * (not attempt.is_met), None
    operation = operator.operate(chargers) or operator.in_sessions(chargers, attempt.sessions)
    return 0.0, operation.schedule.kw if operation else None
