"""The shared assumptions as tables of text: those of one run with their sources, and where several runs differ."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath
from statistics import fmean

import pandas as pd

from chargeplan.business.assumptions import Assumptions, shared_keys
from chargeplan.charts.display import Display
from chargeplan.charts.sections import TextTable
from chargeplan.domain.electricity.carbon import REGIONS
from chargeplan.domain.result import Result
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.settings import declared_keys, value_at
from chargeplan.domain.wording import counted, in_prose
from chargeplan.runs.scenarios.keys import value_text
from chargeplan.runs.storage.saved_run import SavedRun

_FIELDS = dict(declared_keys(Assumptions))
_GROUPS = {
    "finance": "Finance",
    "vehicle": "Electric vehicle",
    "charger": "Charger",
    "fuel_vehicle": "Fuel vehicle",
    "tariff": "Tariff",
    "carbon": "Grid's CO₂",
    "connection": "Grid connection",
    "traffic": "Pooling only",
}
# The endings of the keys that are shares.
IN_PER_CENT = ("_share", "_share_today", "_growth", "discount_rate", "soc_min", "soc_max", "efficiency", "headroom")


def assumptions_table(result: Result, display: Display) -> TextTable:
    """Return each assumption that counts, with its value and source. Those that are 0 are named in the note."""
    sources = dict(result.tables["assumptions"][["key", "source"]].itertuples(index=False, name=None))
    texts, zeros = defaultdict(list), defaultdict(list)
    for key, own_key, _ in shared_keys(result.scenario):
        if own_key in sources and value_at(result.scenario, own_key) == 0:
            zeros[_group(key)].append(in_prose(_FIELDS[key].title or key))
        elif own_key in sources:
            texts[key, sources[own_key]].append(_text(result.scenario, key, own_key, display))
    rows = [(_group(key), _label(key, display), _distinct(own), source) for (key, source), own in texts.items()]
    listed = "; ".join(f"{in_prose(group)}: {', '.join(dict.fromkeys(names))}" for group, names in zeros.items())
    table = pd.DataFrame(rows, columns=["Of", "Assumption", "Value", "Source"])
    notes = [f"Taken as 0 for {listed}."] if listed else []
    if any("priced_" in key for key in sources):
        notes.append(
            "A price is for the size named as in it; Capital cost has the prices of the sizes that are bought."
        )
    return TextTable("Prices and lives", table, " ".join(notes))


def assumptions_verdict(runs: Sequence[SavedRun], display: Display) -> str:
    """Say whether the runs price the world alike, which a reader must know before comparing their costs."""
    without = [f"“{run.name}”" for run in runs if not run.result.scenario.assumptions]
    if without and (len(without) < len(runs) or len({run.result.study for run in runs}) > 1):
        return (
            "These runs do not share one set of assumptions, so their costs cannot be compared. "
            f"Each of these has its own paper's prices: {', '.join(without)}."
        )
    if count := len(differing_assumptions(runs, display)):
        return f"These runs differ in {counted(count, 'assumption')}."
    return "These runs share the same assumptions."


def differing_assumptions(runs: Sequence[SavedRun], display: Display) -> pd.DataFrame:
    """Return the assumptions that differ, with a column a run. Only keys that count in two runs can differ."""
    by_run = [_texts(run, display) for run in runs]
    rows = [
        (_group(key), _label(key, display), *(own.get(key, "–") for own in by_run))
        for key in _FIELDS
        if len({own[key] for own in by_run if key in own}) > 1
    ]
    return pd.DataFrame(rows, columns=["Of", "Assumption", *(run.name for run in runs)])


def _texts(run: SavedRun, display: Display) -> dict[str, str]:
    """Return the value of each shared key that counts in a run; for a list of types, their distinct values."""
    scenario, texts = run.result.scenario, defaultdict(list)
    for key, own_key, _ in shared_keys(scenario):
        if file := run.files.get(key):
            # Two files may have one name.
            texts[key].append(f"{file.name} (#{file.digest[:6]})")
        elif not scenario.why_unused(own_key):
            texts[key].append(_text(scenario, key, own_key, display))
    return {key: _distinct(own) for key, own in texts.items()}


def _text(scenario: Scenario, key: str, own_key: str, display: Display) -> str:
    value = value_at(scenario, own_key)
    if value is None:
        return value_text(key, value, display)
    if key == "carbon.region":
        grams = REGIONS[value]["g_per_kwh"]
        return f"{REGIONS[value]['title']}: {fmean(grams) if isinstance(grams, list) else grams:.0f} g/kWh"
    if key == "tariff.file":
        return PurePath(value).name
    return f"{100 * value:.4g}%" if key.endswith(IN_PER_CENT) else value_text(key, value, display)


def _group(key: str) -> str:
    return _GROUPS[key.partition(".")[0]]


def _label(key: str, display: Display) -> str:
    return display.label(_FIELDS[key].title or key, key)


def _distinct(texts: list[str]) -> str:
    return "; ".join(dict.fromkeys(texts))
