"""The sections that a result may have. A line here gives one its tab, its chapter and its `Result.figures`."""

from chargeplan.charts.business_case import has_business_case
from chargeplan.charts.display import Display
from chargeplan.charts.presentation import has_rows
from chargeplan.charts.sections import Section, SectionMaker
from chargeplan.domain.planning import is_tested
from chargeplan.domain.result import Result
from chargeplan.runs.reports.business_tables import business_section
from chargeplan.runs.reports.grid_section import grid_section
from chargeplan.runs.reports.rollout_section import rollout_section
from chargeplan.runs.reports.solar_section import solar_section
from chargeplan.runs.reports.streets_section import streets_section
from chargeplan.runs.reports.tested_section import tested_section

SECTIONS = (
    SectionMaker("Tested plan", tested_section, is_tested),
    SectionMaker("Business case", business_section, has_business_case),
    SectionMaker("Grid connection", grid_section, has_rows("grid")),
    SectionMaker("Solar and battery", solar_section, has_rows("solar_options")),
    SectionMaker("Roll-out", rollout_section, has_rows("rollout")),
    SectionMaker("Streets", streets_section, has_rows("street_network")),
)


def sections_of(result: Result, display: Display) -> dict[str, Section]:
    """Return the sections that a result has, by title."""
    return {maker.title: section for maker in SECTIONS if (section := maker(result, display))}
