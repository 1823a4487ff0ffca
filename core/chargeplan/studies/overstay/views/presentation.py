"""Overstay interchange in reports, comparisons and sweeps."""

from dataclasses import replace

from chargeplan.charts import theme
from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Chart, Measure, Picture, Presentation
from chargeplan.domain.result import Result
from chargeplan.studies.overstay.views import figures, headline, log_figures


def _where(result: Result, _: Display) -> Picture | None:
    if (sites := log_figures.site_map(result)) is None:
        return None
    return Picture("The sites in the log", replace(sites, legend=[sites.legend[0], (theme.EXISTING, "Other sites")]))


_CHARTS = {
    "service": Chart(
        "Service for other numbers",
        lambda result, _: figures.service_chart(result),
        lambda result, _: headline.for_target(result),
    ),
    "load": Chart("Mean load, dear hours shaded", figures.load_chart),
    "occupancy": Chart(
        "What overstay costs today",
        lambda result, _: log_figures.occupancy_chart(result),
        lambda result, _: headline.about_log(result),
    ),
    "prices": Chart(
        "Chargers at other prices",
        lambda result, display: figures.price_heatmap(result, "chargers", display),
        headline.break_even,
    ),
    "growth": Chart("As demand grows", lambda result, _: figures.growth_chart(result)),
}


PRESENTATION = Presentation(
    title="Overstay interchange",
    objective="the planned cost a year",
    sentence=lambda result, _: headline.sentence(result),
    certainty=headline.certainty,
    key_figures=headline.key_figures,
    where=_where,
    charts=_CHARTS,
    load_kw=lambda result: result.tables["mean_day"]["replayed_kw"].to_numpy(float),
    measures=(
        Measure("cost_per_year", "Planned cost a year", "money"),
        Measure("replayed_cost_per_year", "Replayed cost a year", "money"),
        Measure("chargers", "Chargers"),
        Measure("swaps_per_day", "Swaps a day"),
        Measure("peak_kw", "Replayed peak (kW)"),
    ),
    service=Measure("served_share", "Drivers served in replay", "share", higher_is_better=True),
    demand_files=("charging",),
    task_keys=("demand.scale", "demand.overlay_years", "demand.all_sites", "demand.visits", "demand.car_power"),
    levers=(
        "overstay.risk",
        "demand.scale",
        "interchange.cost_per_kwh",
        "interchange.delay_min",
        "tariff.price_per_kwh",
    ),
    without_extras=lambda _: {"demand.horizon_years": 0, "solar.enabled": False, "storage.enabled": False},
    stations=lambda result: result.tables["sites"],
)
