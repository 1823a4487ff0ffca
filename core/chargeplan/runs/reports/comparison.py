"""Runs side by side. The first is the one that the others are measured against."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts import business_case, curves, theme
from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Measure
from chargeplan.domain.planning import optimum_of
from chargeplan.domain.wording import in_prose
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.samples import is_sample_file, portable_name
from chargeplan.runs.scenarios.files import input_files
from chargeplan.runs.scenarios.keys import current_value, fields_of, key_label, sets_the_task, value_text
from chargeplan.runs.storage.saved_run import SavedRun

MAX_COMPARED = 4  # As many as there are styles of line to tell them apart.
_LINE_STYLES = ((theme.PLAN, "solid"), (theme.EMPTY, "dash"), (theme.CHARGING, "dot"), (theme.EXISTING, "dashdot"))
_ABSENT = "–"  # In place of an input or a figure that a run does not have.


def verdict(runs: Sequence[SavedRun], display: Display) -> tuple[str, list[str]]:
    """Return a headline that names the cheapest run and any stress, and diagnostics."""
    headline, diagnostics = _ranking(runs, display)
    conditions = [run.result.scenario.conditions() for run in runs]
    if len(set(conditions)) == 1:
        return f"{headline} All are with {conditions[0]}." if conditions[0] else headline, diagnostics
    stressed = [f"“{run.name}” is with {words}." for run, words in zip(runs, conditions, strict=True) if words]
    return " ".join([headline, *stressed]), diagnostics


def _ranking(runs: Sequence[SavedRun], display: Display) -> tuple[str, list[str]]:
    """Name the cheapest run. Only answers to one question are ranked."""
    if reason := _why_unranked(runs, display):
        return f"{len(runs)} runs side by side.", [f"None is ranked, as {reason}."]
    presentation = STUDIES[runs[0].result.study].presentation
    cost, service = presentation.measures[0], presentation.service
    if service and any(service.metric not in run.result.metrics for run in runs):
        service = None

    def rank(run: SavedRun) -> list[float]:
        """Lower is better. Service breaks a tie in cost."""
        return [
            round(run.result.metrics[m.metric], 6) * (-1 if m.higher_is_better else 1) for m in (cost, service) if m
        ]

    best_two = first, second = sorted(runs, key=rank)[:2]
    costs = [run.result.metrics[cost.metric] for run in best_two]
    first_cost, second_cost = (cost.in_full(amount, display) for amount in costs)
    is_tie = first_cost == second_cost
    if is_tie:
        headline = f"“{first.name}” and “{second.name}” tie in {in_prose(cost.label)}: {first_cost}."
    else:
        which = f"{'highest' if cost.higher_is_better else 'lowest'} {in_prose(cost.label)}"
        headline = f"“{first.name}” has the {which}: {first_cost}, against {second_cost} for “{second.name}”."
    if service:
        levels = [run.result.metrics[service.metric] for run in runs]
        for run in best_two if is_tie else [first]:
            objection = service.shortfall(run.result.metrics[service.metric], levels, display)
            headline += objection.replace("But it", f"But “{run.name}”") if is_tie else objection
    # Sampling errors and optimality gaps could together account for a difference this large.
    uncertainty = sum(
        run.result.metrics.get(cost.margin, 0) + (optimum_of(run.result).gap or 0) * abs(amount)
        for run, amount in zip(best_two, costs, strict=True)
    )
    if not is_tie and abs(costs[0] - costs[1]) <= max(uncertainty, presentation.tie_share * abs(costs[0])):
        return headline, ["The difference is within what the method can tell apart, so take it as a tie."]
    return headline, []


def _why_unranked(runs: Sequence[SavedRun], display: Display) -> str | None:
    scenario = runs[0].result.scenario
    if any(run.result.study != scenario.study for run in runs):
        return "different studies count costs and vehicles by different rules"
    if len({run.result.scenario.assumptions is None for run in runs}) > 1:
        return "only some of them have the shared assumptions"
    if any(STUDIES[scenario.study].presentation.measures[0].metric not in run.result.metrics for run in runs):
        return "not all of them have a cost"
    # A file is the same under another name.
    settings = [_settings(run) | {key: file.digest for key, file in run.files.items()} for run in runs]
    keys = [key for key in settings[0] if any(own.get(key) != settings[0][key] for own in settings)]
    labels = [in_prose(key_label(scenario, key, display)) for key in keys if sets_the_task(scenario.study, key)]
    return f"they answer different questions: they differ in {', '.join(labels)}" if labels else None


def differing_inputs(runs: Sequence[SavedRun], display: Display) -> pd.DataFrame:
    """Return the inputs that differ as text, by label and run. Across studies, only keys that two have can differ."""
    settings, rows = [_settings(run) for run in runs], []
    is_one_study = len({run.result.study for run in runs}) == 1
    for key in dict.fromkeys(key for own in settings for key in own):
        values = [own[key] for own in settings if key in own]
        if any(value != values[0] for value in values) or (is_one_study and len(values) < len(runs)):
            scenario = next(run.result.scenario for run, own in zip(runs, settings, strict=True) if key in own)
            texts = [value_text(key, own[key], display) if key in own else _ABSENT for own in settings]
            # The values differ by less than their rounding.
            if len(set(texts)) == 1:
                texts = [repr(own[key]) for own in settings]
            rows.append([key_label(scenario, key, display), *texts])
    return _table(rows, "Input", runs)


def figures(runs: Sequence[SavedRun], display: Display, every_metric: bool = False) -> pd.DataFrame:
    """Return the main figures, or every metric, as text by label and run, each with its change from the first run.

    Across studies, figures are matched by their labels.
    """
    by_run = [_measures(run, every_metric) for run in runs]
    rows = []
    for label in dict.fromkeys(label for own in by_run for label in own):
        first, *others = (
            run.result.metrics[own[label].metric] if label in own else None
            for run, own in zip(runs, by_run, strict=True)
        )
        measure = next(own[label] for own in by_run if label in own)
        texts = [_figure_text(measure, value, first, display) for value in others]
        rows.append([label, _figure_text(measure, first, None, display), *texts])
    return _table(rows, "Figure", runs)


def load_curves(runs: Sequence[SavedRun]) -> go.Figure | None:
    """Draw each run's load through the mean day, or return None if no run has one."""
    figure = curves.day_figure("Power from the grid (kW)", 380)
    for run, (colour, dash) in zip(runs, _LINE_STYLES, strict=False):
        if (kw := STUDIES[run.result.study].presentation.load_kw(run.result)) is not None:
            line = {"color": colour, "dash": dash, "shape": "hv", "width": 2}
            figure.add_trace(curves.by_steps(kw, theme.as_typed(run.name), line=line))
    return figure.update_layout(showlegend=True, yaxis_rangemode="tozero") if figure.data else None


def _settings(run: SavedRun) -> dict[str, object]:
    """Return every key's value. A file's has its digest, so that files of one name differ by their contents."""
    scenario = run.result.scenario
    values = {key: current_value(scenario, key) for key in fields_of(scenario) if key not in ("format", "study")}
    named = {key: _short_name(path) for key, path in input_files(scenario).items()}
    return values | named | {key: f"{file.name} (#{file.digest[:6]})" for key, file in run.files.items()}


def _short_name(path: str) -> str:
    """Return a path with only its last folder, which may tell files apart. A reader elsewhere has no use for more."""
    return portable_name(path) if is_sample_file(path) else "/".join(Path(path).parts[-2:])


def _measures(run: SavedRun, every_metric: bool) -> dict[str, Measure]:
    presentation, metrics = STUDIES[run.result.study].presentation, run.result.metrics
    if every_metric:
        return {name: presentation.measure(name) for name in metrics}
    measures = (*presentation.main_measures, *business_case.MEASURES)
    return {measure.label: measure for measure in measures if measure.metric in metrics}


def _figure_text(measure: Measure, value: float | None, first: float | None, display: Display) -> str:
    return _ABSENT if value is None else measure.in_full(value, display) + _change(measure, value, first)


def _change(measure: Measure, value: float, first: float | None) -> str:
    if first is None:
        return ""
    if value == first:
        return " (same)"
    if measure.kind == "share":
        return f" ({100 * (value - first):+.2f} points)".replace("-", "−")
    return f" ({(value - first) / abs(first):+.1%})".replace("-", "−") if first else ""


def _table(rows: list[list[str]], title: str, runs: Sequence[SavedRun]) -> pd.DataFrame:
    labels = pd.Index([row[0] for row in rows], name=title)
    return pd.DataFrame([row[1:] for row in rows], labels, [run.name for run in runs])
