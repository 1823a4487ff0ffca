"""The pictures that suit a sweep: a curve, a heatmap or a tornado, and cost against service."""

from collections.abc import Iterator

import plotly.graph_objects as go

from chargeplan.charts import sweeps, theme
from chargeplan.charts.heatmap import HeatCell, cost_heatmap
from chargeplan.charts.presentation import Picture
from chargeplan.runs.reports.sweep_view import Row, SweepView, are_numbers
from chargeplan.runs.reports.tariff_ranking import TariffRanking

MAX_TICKS = 12  # With more values than this, a tick for each would crowd the axis.


def sweep_pictures(view: SweepView) -> Iterator[Picture]:
    """Yield a sweep's main picture, if it has one, and then cost against service, if that differs between runs."""
    if isinstance(view, TariffRanking):
        yield from view.pictures()
        return
    keys, title = list(view.swept.sweep.varied), view.measure.label
    if view.swept.sweep.one_at_a_time:
        if (base := view.base_value()) is not None:
            chart = sweeps.tornado(base, view.swings(), view.measure, view.display)
            yield Picture("Which inputs matter", chart, "The line marks the scenario as it is.")
    elif len(keys) == 1:
        yield Picture(title, _curve(view, keys[0]))
    elif len(keys) == 2:
        has_gaps = len(view.rows_with(view.measure)) < len(view.swept.outcomes)
        has_parts = any(_left_undone(view, row) for row in view.swept.solved())
        grey = [
            words for words, is_so in (("have no result", has_gaps), ("do only part of the job", has_parts)) if is_so
        ]
        yield Picture(title, _heatmap(view, *keys), f"Grey cells {', or '.join(grey)}." if grey else "")
    if view.are_alternatives:
        yield from _pareto_frontier(view)


def _curve(view: SweepView, key: str) -> go.Figure:
    values = [cell.choice[key] for cell in view.swept.cells]
    factor = view.display.unit_of(key)[1]
    positions = [value * factor for value in values] if are_numbers(values) else range(len(values))
    points = [view.point(number, key) for number in range(len(values))]
    figure = sweeps.curve(view.label(key), positions, points, view.measure, view.display)
    if are_numbers(values) and len(values) > MAX_TICKS:
        return figure
    ticks = [theme.as_typed(view.value_text(key, value)) for value in values]
    return figure.update_xaxes(tickvals=list(positions), ticktext=ticks)


def _heatmap(view: SweepView, x_key: str, y_key: str) -> go.Figure:
    varied, measure = view.swept.sweep.varied, view.measure
    cells = {}
    for number, outcome in view.swept.outcomes.items():
        if point := view.point(number, x_key):
            undone = _left_undone(view, outcome)
            value, text = (None, f"{point.text}<br>{undone}") if undone else (point.value, point.text)
            cells[divmod(number, len(varied[y_key]))] = HeatCell(value, text, _hover_text(view, outcome))
    x_axis, y_axis = (
        (theme.as_typed(view.label(key)), [theme.as_typed(view.value_text(key, value)) for value in varied[key]])
        for key in (x_key, y_key)
    )
    figure = cost_heatmap(cells, x_axis, y_axis, lambda v: measure.shown(v, view.display), measure.higher_is_better)
    if not view.has_best:
        # The only shape is the outline of the best cell.
        figure.layout.shapes = ()
    return figure


def _left_undone(view: SweepView, row: Row) -> str:
    """Return what a run leaves undone, unless the figure shown is the one that tells that."""
    is_comparable = row.get(view.measure.metric) is None or view.measure == view.presentation.service
    return "" if is_comparable else view.presentation.left_undone(row)


def _hover_text(view: SweepView, row: Row) -> str:
    main = [measure for measure in view.presentation.main_measures if row.get(measure.metric) is not None]
    lines = [f"{measure.label}: {measure.in_full(row[measure.metric], view.display)}" for measure in main]
    return "<br>".join(map(theme.as_typed, lines or [view.warnings_of(row)[:120]]))


def _pareto_frontier(view: SweepView) -> Iterator[Picture]:
    """Yield cost against service, with the runs that no other dominates."""
    cost, service, display = view.presentation.measures[0], view.presentation.service, view.display
    rows = [row for row in view.rows_with(cost) if service and row.get(service.metric) is not None]
    if service is None or len({service.in_full(row[service.metric], display) for row in rows}) < 2:
        return
    pairs = [(row[cost.metric], row[service.metric]) for row in rows]
    settings = [view.setting(row) for row in rows]
    pareto = sweeps.pareto_optimal(pairs, cost, service)
    ends = "; ".join(
        f"{settings[at]} ({cost.shown(pairs[at][0], display)}, {service.in_full(pairs[at][1], display)})"
        for at in dict.fromkeys([pareto[0], pareto[-1]])
    )
    tags = [" / ".join(view.value_text(key, row[key]) for key in view.swept.sweep.varied) for row in rows]
    yield Picture(
        f"{'Profit' if cost.higher_is_better else 'Cost'} against service",
        sweeps.frontier(pairs, settings, tags, cost, service, display),
        f"No other run beats those on the frontier on both counts. Its ends: {ends}.",
    )
