"""Depots in reports, comparisons and sweeps."""

from collections.abc import Callable, Mapping
from typing import Any

from chargeplan.charts.business_case import has_fleet_case
from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Measure, Picture, PictureMaker, Presentation, mean_day
from chargeplan.charts.sections import SectionMaker
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.studies.depot.views import figures, headline
from chargeplan.studies.depot.views.charger_section import charger_section
from chargeplan.studies.depot.views.day import Day
from chargeplan.studies.depot.views.range_section import range_section, range_sentence
from chargeplan.studies.depot.views.route_map import route_map
from chargeplan.studies.depot.views.schedule_section import schedule_section
from chargeplan.studies.depot.views.what_if_section import what_if_section, what_if_sentence
from chargeplan.studies.depot.views.words import has_electric, per_cent

DAY_CHARTS: dict[str, Callable[[Day, Display], Picture | None]] = {
    "timeline": figures.vehicle_timeline,
    "load": figures.load_chart,
    "charge": figures.charge_chart,
}
"""A page lets its visitor choose their day."""


def _of_busiest_day(name: str) -> PictureMaker:
    return lambda result, display: DAY_CHARTS[name](Day.of(result), display)


def _remarks(result: Result, _: Display) -> list[str]:
    """Give the findings of the later chapters, and say which questions were not asked."""
    lines = [range_sentence(result), *filter(None, [what_if_sentence(result)] if "what_if" in result.tables else [])]
    if has_electric(result) and not value_at(result.scenario, "wants_solar_or_storage"):
        lines.append("Solar panels and a battery were not appraised.")
    if has_fleet_case(result) and not value_at(result.scenario, "rollout.is_set"):
        lines.append("All is bought at once, as no roll-out by year was asked for.")
    return lines


def _on_fuel(metrics: Mapping[str, Any]) -> str:
    if metrics["electric_vehicles"] == metrics["vehicles"]:
        return ""
    return f"{per_cent(min(metrics['electric_km_share'], 0.99))} electric"


PRESENTATION = Presentation(
    title="Depot charging",
    objective="the cost a year of this much electric work",
    sentence=headline.sentence,
    certainty=headline.certainty,
    key_figures=headline.key_figures,
    remarks=_remarks,
    where=route_map,
    charts={**{name: _of_busiest_day(name) for name in DAY_CHARTS}, "peaks": figures.peaks_chart},
    sections=(
        SectionMaker("Range", range_section, lambda result: True),
        SectionMaker("Fleet and chargers", charger_section, has_electric),
        SectionMaker("Bad days", what_if_section, has_electric),
        SectionMaker("Schedule", schedule_section, lambda result: True),
    ),
    load_kw=lambda result: mean_day(result.tables["load"]),
    measures=(
        Measure("cost_per_year", "Cost a year", "money"),
        Measure("vehicles", "Vehicles"),
        Measure("electric_vehicles", "Electric vehicles"),
        Measure("chargers", "Chargers"),
        Measure("charger_kw", "Chosen power (kW)"),
        Measure("bill_per_year", "Electricity a year", "money"),
        Measure("year_peak_kw", "Year's peak (kW)"),
    ),
    service=Measure("electric_km_share", "Electric share of the distance", "share", higher_is_better=True),
    left_undone=_on_fuel,
    demand_files=("duties", "gtfs"),
    task_keys=("depot.date", "depot.routes", "depot.days_per_year", "margins.plan_for"),
    levers=(
        "vehicle.battery_kwh",
        "vehicle.kwh_per_km",
        "charger.kw",
        "depot.chargers",
        "grid.limit_kw",
        "depot.move_cost",
        "tariff.price_per_kwh",
    ),
    without_extras=lambda _: {
        "solar.enabled": False,
        "storage.enabled": False,
        "rollout.shares": (),
        "rollout.budget_per_year": None,
    },
    routes=lambda result: result.tables.get("routes"),
)
