"""All that is shown of a result, whether it is fresh or stored."""

from dataclasses import dataclass, replace

import pandas as pd

from chargeplan.charts import business_case
from chargeplan.charts.display import Display, KeyFigure
from chargeplan.charts.presentation import Picture
from chargeplan.charts.sections import Section, TextTable
from chargeplan.charts.street_map import StreetMap
from chargeplan.domain.result import Result
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports.assumption_tables import assumptions_table
from chargeplan.runs.reports.sections import sections_of
from chargeplan.runs.scenarios.keys import is_synthetic
from chargeplan.runs.storage.stored_result import edits_as_input_errors

MAX_ROW_NUMBERS = 5  # A few examples for each reason are enough to find such rows in the file.
DEFAULT_DISPLAY = Display()


@dataclass(frozen=True)
class BusinessContent:
    """What is shown of a business case outside its section."""

    verdict: str
    assumptions: TextTable


@dataclass(frozen=True)
class ResultContent:
    """The words, figures and pictures of a result. `Presentation` describes the fields."""

    study: str
    sentence: str
    certainty: str
    remarks: list[str]
    remarks_heading: str
    is_synthetic: bool
    key_figures: list[KeyFigure]
    where: Picture | None
    charts: list[Picture]
    left_out: pd.DataFrame
    business: BusinessContent | None
    sections: dict[str, Section]
    """Those that any study may have, by title."""
    own_sections: dict[str, Section]

    @property
    def pictures(self) -> list[Picture]:
        """The map, if there is one, and then the charts."""
        return [self.where, *self.charts] if self.where else self.charts


def content_of(result: Result, name: str, display: Display = DEFAULT_DISPLAY) -> ResultContent:
    """Return all that is shown of a result. `name` is what the message calls one that cannot be shown."""
    presentation = STUDIES[result.study].presentation
    with edits_as_input_errors(name):
        # Comparisons and exports use these later, where an edit could no longer be named.
        presentation.load_kw(result), presentation.stations(result), presentation.routes(result)
        streets, where = StreetMap.of(result), presentation.where(result, display)
        return ResultContent(
            presentation.title,
            presentation.sentence(result, display),
            presentation.how_sure(result, display),
            presentation.remarks(result, display),
            presentation.remarks_heading,
            is_synthetic(result.scenario),
            presentation.key_figures(result, display),
            where and streets.under_picture(where),
            [streets.under_picture(picture) for picture in presentation.charts_of(result, display).values()],
            reasons_left_out(result.tables["left_out"]),
            _business_content(result, display) if business_case.has_business_case(result) else None,
            _on_streets(sections_of(result, display), streets),
            _on_streets(presentation.sections_of(result, display), streets),
        )


def _on_streets(sections: dict[str, Section], streets: StreetMap) -> dict[str, Section]:
    return {
        title: replace(section, pictures={name: streets.under_picture(one) for name, one in section.pictures.items()})
        for title, section in sections.items()
    }


def _business_content(result: Result, display: Display) -> BusinessContent:
    return BusinessContent(business_case.verdict(result, display), assumptions_table(result, display))


def reasons_left_out(left_out: pd.DataFrame) -> pd.DataFrame:
    """Count the rows left out by input and reason, without their cells, which may hold drivers' ids."""

    def first_rows(rows: pd.Series) -> str:
        numbers = ", ".join(map(str, rows.head(MAX_ROW_NUMBERS)))
        return f"{numbers}, …" if len(rows) > MAX_ROW_NUMBERS else numbers

    groups = left_out.groupby([name for name in ("input", "reason") if name in left_out], dropna=False)
    by_reason = groups["row"].agg(rows="size", first_rows=first_rows).reset_index()
    return by_reason.rename(columns=lambda name: name.replace("_", " ").capitalize())
