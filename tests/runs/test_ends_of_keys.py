"""Every key at both ends of its range gives a result that can be shown and stored, or one of our own refusals."""

import chargeplan
from chargeplan.domain.settings import choices_of, limits_of
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports.content import shown_whole
from chargeplan.runs.scenario_file import changed
from chargeplan.runs.scenario_keys import fields_of
from chargeplan.runs.sweeps.suggestions import variable_keys

# Where a range is open.
HAIR, VAST = 1e-6, 1e9


def ends(field):
    kind, limits = str(field.annotation), limits_of(field)
    if choices_of(field) or "bool" in kind:
        return choices_of(field) or [False, True]
    hair, number = (HAIR, float) if "float" in kind else (1, int)
    least = limits.get("ge", limits["gt"] + hair if "gt" in limits else 0)
    most = limits.get("le", limits["lt"] - hair if "lt" in limits else VAST)
    return [number(least), number(most)]


def cases(study):
    base = changed(STUDIES[study].smallest(), {"solver.time_limit_s": 3})
    return base, [(key, end) for key in variable_keys(base, ()) for end in ends(fields_of(base)[key])]


def answer(base, key, value):
    try:
        result = chargeplan.run(changed(base, {key: value}))
    except (chargeplan.InputError, chargeplan.InfeasibleError) as refusal:
        return str(refusal)
    return shown_whole(result, key).sentence
