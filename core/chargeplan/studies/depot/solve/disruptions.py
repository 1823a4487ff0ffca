"""Bad days for a finished plan: on its printed schedule, and planned anew on the same chargers and connection."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.time import DAY_S
from chargeplan.solvers.charging.yard import NO_STAY, NOISE_KWH, Stays
from chargeplan.studies.depot.model.design import Design
from chargeplan.studies.depot.scenario import Weather

LATE = "late"
CHARGER_FAILS = "charger_fails"
# Beyond this size, a case is only tested for whether it can be met, as its least bill takes as long as the plan's.
_MAX_PRICED_SIZE = 2000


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
    """Yield the outcome of each case, until the time limit."""
    problem, stays, operation = design.problem, design.stays, design.operation
    slots, sessions, slot_kwh = operation.schedule.slots, operation.sessions, operation.schedule.slot_kwh
    lacking_kwh, stay_of_slot = stays.lacking_on_leaving(operation.schedule.stay_kwh), sessions.stay[slots.window]

    def outcome(case: str, changed: Stays, chargers: int, lost_kwh: Floats, is_lost: Flags) -> Outcome:
        """`lost_kwh` is by slot. `is_lost` is by stay: whether no charging can save the duty after it."""
        lost = np.bincount(stay_of_slot, lost_kwh, len(stays))
        is_short = (lacking_kwh + lost > changed.may_lack_kwh + NOISE_KWH) | is_lost
        return Outcome(
            case, int((is_short & (stays.following != NO_STAY)).sum()), *_replanned(design, changed, chargers)
        )

    def cases() -> Iterator[Outcome]:
        late_s, nothing = problem.scenario.margins.late_min * 60, np.zeros(len(stays), bool)
        arrives = np.minimum(stays.arrives + late_s, stays.leaves)
        missed = ((arrives[stay_of_slot] - slots.start) / (slots.end - slots.start)).clip(0, 1)
        is_late = (stays.arrives + late_s > stays.leaves) & (stays.following != NO_STAY)
        found = outcome(LATE, _arriving_at(stays, arrives), design.chargers, slot_kwh * missed, is_late)
        yield found._replace(printed_short=found.printed_short - int(is_late.sum()), leave_late=int(is_late.sum()))

        charger = sessions.charger[slots.window]
        is_off = (charger == np.bincount(charger, slot_kwh, 1).argmax()) & (design.chargers <= len(set(charger)))
        yield outcome(CHARGER_FAILS, stays, design.chargers - 1, slot_kwh * is_off, nothing)

        fleet = design.rota.fleet
        for weather in get_args(Weather)[1:]:
            if weather == problem.scenario.margins.plan_for:
                yield Outcome(weather, 0, 0.0, design.on_design_day.schedule.kw)
                continue
            beyond_kwh = (fleet.duties.kwh - problem.battery(design.charger_kw, weather).usable_kwh).clip(0)
            changed = problem.stays(fleet, design.charger_kw, weather)
            found = outcome(weather, changed, design.chargers, 0 * slot_kwh, beyond_kwh[stays.following] > NOISE_KWH)
            # The flow cannot tell that a duty is beyond a full battery.
            excess_kwh = float(changed.used_kwh @ (beyond_kwh / fleet.duties.kwh.clip(NOISE_KWH)))
            yield (
                found
                if excess_kwh <= NOISE_KWH
                else found._replace(unmet_kwh=max(found.unmet_kwh, excess_kwh), kw=None)
            )

    if len(stays) and not problem.is_late:
        for found in cases():
            yield found
            if problem.is_late:
                return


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
    attempt = operator.fastest(chargers, design.on_design_day.sessions if is_as_planned else None)
    if not attempt.is_met or operator.size > _MAX_PRICED_SIZE:
        return float(attempt.unmet_kwh.sum()) * (not attempt.is_met), None
    operation = operator.operate(chargers) or operator.in_sessions(chargers, attempt.sessions)
    return 0.0, operation.schedule.kw if operation else None
