"""How a study shows a result. Pages, reports, comparisons and sweeps know its words and pictures by this."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import plotly.graph_objects as go

from chargeplan.charts.display import Display, KeyFigure, share, short_number
from chargeplan.charts.maps import Map
from chargeplan.domain.arrays import Floats
from chargeplan.domain.result import Result
from chargeplan.domain.wording import in_prose

if TYPE_CHECKING:
    from chargeplan.charts.sections import Section, SectionMaker

# Less than this is lost among a plan's other uncertainties, and is left to the warnings.
_MIN_MISSING_SHARE = 0.02


@dataclass(frozen=True)
class Measure:
    """A metric with its label and format."""

    metric: str
    label: str
    kind: Literal["number", "money", "share", "distance"] = "number"
    higher_is_better: bool = False

    @property
    def margin(self) -> str:
        """The metric that holds its margin of error, if it has one."""
        return self.metric.removesuffix("_mean") + "_margin"

    def shown(self, value: float, display: Display) -> str:
        """Write a value briefly."""
        if self.kind in ("money", "distance"):
            return display.money(value) if self.kind == "money" else display.distance(value)
        return share(value) if self.kind == "share" and 0 <= value <= 1 else short_number(value)

    def in_full(self, value: float, display: Display) -> str:
        """Write a value with digits enough to tell close figures apart, but none of a solver's rounding."""
        if self.kind == "share":
            return f"{value:.2%}"
        size = round(abs(value) * self.factor(display), 6)
        digits = f"{size:,.0f}" if size >= 1000 else f"{size:.2f}" if self.kind == "money" else f"{size:.4g}"
        unit = f" {display.unit_of('km')[0]}" if self.kind == "distance" else ""
        sign, currency = "−" if value < 0 < size else "", display.currency if self.kind == "money" else ""
        return f"{sign}{currency}{digits}{unit}"

    def factor(self, display: Display) -> float:
        """Return the factor from the metric to the viewer's unit."""
        return display.unit_of("km")[1] if self.kind == "distance" else 1.0

    def axis_title(self, display: Display) -> str:
        """Return the label with its unit."""
        unit = {"money": display.currency, "distance": display.unit_of("km")[0]}.get(self.kind)
        return f"{self.label} ({unit})" if unit else self.label

    def shortfall(self, value: float, others: Iterable[float], display: Display) -> str:
        """Return a sentence to follow praise of a run, if it is not also the best in this measure."""
        own, best = (self.in_full(v, display) for v in (value, (max if self.higher_is_better else min)(others)))
        return f" But it does worse in {in_prose(self.label)}: {own} against {best}." if own != best else ""


@dataclass(frozen=True)
class Picture:
    """A chart or a map, with its title and caption."""

    title: str
    drawing: go.Figure | Map
    caption: str = ""


PictureMaker = Callable[[Result, Display], Picture | None]
"""Draws one picture of a result, or gives None if the result has nothing for it."""


@dataclass(frozen=True)
class Chart:
    """The usual `PictureMaker`: a title, and the functions that draw a chart and caption it."""

    title: str
    draw: Callable[[Result, Display], go.Figure | Map]
    caption: Callable[[Result, Display], str] | str = ""
    when: Callable[[Result], object] = lambda result: True
    """Tells whether a result has what the chart shows."""

    def __call__(self, result: Result, display: Display) -> Picture | None:
        if not self.when(result):
            return None
        caption = self.caption if isinstance(self.caption, str) else self.caption(result, display)
        return Picture(self.title, self.draw(result, display), caption)


def has_rows(table: str) -> Callable[[Result], bool]:
    """Return a test of whether a result has rows in this table."""
    return lambda result: len(result.tables.get(table, ())) > 0


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """A study's words and pictures. They use only a result's scenario, metrics and tables, as a stored one has."""

    title: str
    objective: str = ""
    """In words, if it has one."""
    sentence: Callable[[Result, Display], str]
    certainty: Callable[[Result, Display], str]
    key_figures: Callable[[Result, Display], list[KeyFigure]]
    remarks: Callable[[Result, Display], list[str]] = lambda result, display: []
    """Further findings that no reader should miss."""
    remarks_heading: str = ""
    """If the remarks answer another question than the headline, they stand apart under this."""
    where: PictureMaker = lambda result, display: None
    """The map, without a basemap."""
    charts: Mapping[str, PictureMaker]
    """In the report's order, by their keys in `Result.figures`, which scripts rely on. A page draws those in sight."""
    sections: tuple[SectionMaker, ...] = ()
    """The study's own further questions. Each gets a tab, and a chapter after the charts."""
    load_kw: Callable[[Result], Floats | None]
    """Through the mean day, in equal steps."""
    measures: tuple[Measure, ...]
    """The main figures. The first is the cost, or the profit."""
    service: Measure | None = None
    """What is given up for a lower cost, where a plan may give up anything."""
    left_undone: Callable[[Mapping[str, Any]], str] = lambda metrics: ""
    """A few words if a run does only part of the job, so that a heatmap does not show it as cheap."""
    tie_share: float = 0.0
    """Costs that are this close are a tie, whatever the gap."""
    demand_files: tuple[str, ...]
    """The keys under `inputs` that say what is to be served."""
    task_keys: tuple[str, ...] = ()
    """Besides those and the seed, the keys that change the question, so that a cheaper answer is not a better one."""
    levers: tuple[str, ...]
    """The keys that a sweep offers first."""
    other_levers: Callable[[Any], tuple[str, ...] | None] = lambda scenario: None
    """For a scenario in which the usual ones count for nothing."""
    without_extras: Callable[[Any], Mapping[str, Any]] = lambda scenario: {}
    """Changes to a scenario that spare work on which none of the measures depends."""
    stations: Callable[[Result], pd.DataFrame | None] = lambda result: result.tables.get("stations")
    """With lat and lon."""
    routes: Callable[[Result], pd.DataFrame | None] = lambda result: None
    """Points in order, with lat and lon. Rows that agree in all other columns make one line."""

    @property
    def main_measures(self) -> tuple[Measure, ...]:
        """The measures, and the service measure if there is one."""
        return (*self.measures, self.service) if self.service else self.measures

    def how_sure(self, result: Result, display: Display) -> str:
        """Return the study's `certainty`, after a sentence on the demand that its figures lack, if that is much."""
        certainty, missing = self.certainty(result, display), result.metrics.get("missing_distance_share", 0)
        if missing < _MIN_MISSING_SHARE:
            return certainty
        return f"The figures lack {missing:.0%} of the file's distance, which is in rows left out. {certainty}"

    def charts_of(self, result: Result, display: Display) -> dict[str, Picture]:
        """Draw all the charts that a result has."""
        return {name: picture for name, make in self.charts.items() if (picture := make(result, display))}

    def sections_of(self, result: Result, display: Display) -> dict[str, Section]:
        """Return those of the study's own sections that a result has, by title."""
        return {maker.title: section for maker in self.sections if (section := maker(result, display))}

    def levers_of(self, scenario: Any) -> tuple[str, ...]:
        """Return the keys that a sweep of this scenario offers first."""
        return self.other_levers(scenario) or self.levers

    def measure(self, metric: str) -> Measure:
        """Return a metric's measure. One that has none goes by its name, which states its unit."""
        own = next((measure for measure in self.main_measures if measure.metric == metric), None)
        return own or Measure(metric, metric, "share" if "_share" in metric else "number")


def mean_day(load: pd.DataFrame) -> Floats | None:
    """Return the mean kW in each step of the day, from a table of time and kw that covers whole days."""
    if load.empty:
        return None
    return load["kw"].groupby(load["time"] - load["time"].dt.normalize()).mean().to_numpy(float)
