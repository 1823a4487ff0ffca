"""A section: a part of a result that any study may have, shown as a tab of a page and a chapter of the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from chargeplan.charts.display import Display, KeyFigure
from chargeplan.charts.presentation import Picture
from chargeplan.domain.result import Result


@dataclass(frozen=True)
class TextTable:
    """A table with its title, and what a reader must know of it."""

    title: str
    rows: pd.DataFrame
    note: str = ""
    amounts: Sequence[str] = ()
    """The columns that hold nothing but amounts."""


@dataclass(frozen=True, kw_only=True)
class Section:
    """What is shown under a section's title, in this order."""

    sentence: str = ""
    key_figures: Sequence[KeyFigure] = ()
    note: str = ""
    """What the figures rest on."""
    pictures: Mapping[str, Picture] = field(default_factory=dict)
    """By their keys in `Result.figures`, which scripts rely on."""
    tables: Sequence[TextTable] = ()
    downloads: Mapping[str, str] = field(default_factory=dict)
    """The names of the result's tables that a page offers here, each with the label of its button."""


@dataclass(frozen=True)
class SectionMaker:
    """A section's title, and the function that makes it from a result's scenario, metrics and tables."""

    title: str
    """The report puts "The" before it."""
    make: Callable[[Result, Display], Section]
    when: Callable[[Result], object]
    """Tells whether a result has the section, so that a page can list its tabs without making them."""

    def __call__(self, result: Result, display: Display) -> Section | None:
        return self.make(result, display) if self.when(result) else None
