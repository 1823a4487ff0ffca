"""Fleet sizing in reports, comparisons and sweeps."""

import math

from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Chart, Measure, Picture, Presentation, mean_day
from chargeplan.charts.tested_plan import with_tested_plan
from chargeplan.domain.result import Result
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario
from chargeplan.studies.fleet_size.views import figures, headline, pooling


def _petrol_levers(scenario: FleetSizeScenario) -> tuple[str, ...] | None:
    """Return the keys worth varying for a fleet without batteries or chargers."""
    prices = ("vehicle.cost_per_km", "costs.petrol_per_km")
    if scenario.assumptions:
        prices = ("fuel_vehicle.cost_per_km", "fuel_vehicle.fuel_price")
    return None if scenario.fleet.electric else ("fleet.max_gap_min", "fleet.rest_gap_min", *prices, "fleet.electric")


def _where(result: Result, _: Display) -> Picture:
    title = "Pickups and stations" if headline.is_electric(result) else "Pickups"
    return Picture(title, figures.station_map(result))


def busiest_day(result: Result) -> str:
    """Return the day that needs the most vehicles."""
    days = result.tables["days"]
    return str(days["day"][days["vehicles"].idxmax()])


def _which_day(result: Result, _: Display) -> str:
    return f"On {busiest_day(result)}, which needs the most vehicles." if len(result.tables["days"]) > 1 else ""


def _cost_caption(result: Result, _: Display) -> str:
    own = result.metrics["cost_per_year"]
    is_same = math.isclose(result.metrics.get("levelised_cost_per_year", own), own, rel_tol=1e-4)
    return "" if is_same else "At today's prices. The business case follows them through the years."


def _fleet_caption(result: Result, _: Display) -> str:
    if "baseline_vehicles" not in result.metrics:
        return ""
    return "The step down from the ids seen comes from pooling or automation, on any fuel."


_CHARTS = {
    "status": Chart(
        "The fleet through the day", lambda result, _: figures.status_chart(result, busiest_day(result)), _which_day
    ),
    "load": Chart(
        "Charging load, dear hours shaded",
        lambda result, display: figures.load_chart(result, busiest_day(result), display),
        _which_day,
        when=headline.is_electric,
    ),
    "costs": Chart("Where the money goes", figures.cost_chart, _cost_caption),
    "fleet": Chart("What sets the fleet's size", lambda result, _: figures.fleet_chart(result), _fleet_caption),
    "co2": Chart("CO₂ of the same duties", lambda result, _: figures.co2_chart(result)),
}


_OF_OPTIMUM = Presentation(
    title="Fleet sizing",
    objective="the number of vehicles, without spares",
    sentence=lambda result, _: headline.sentence(result),
    certainty=lambda result, _: headline.certainty(result),
    key_figures=headline.key_figures,
    remarks=pooling.remarks,
    remarks_heading="Apart from fuel: what pooling or automation would add",
    where=_where,
    charts=_CHARTS,
    load_kw=lambda result: mean_day(result.tables["load"]),
    measures=(
        Measure("cost_per_year", "Cost a year", "money"),
        Measure("vehicles", "Vehicles, without spares"),
        Measure("chargers_in_use", "Chargers"),
        Measure("peak_kw", "Peak load (kW)"),
        Measure("co2_t_per_year", "CO₂ a year (t)"),
    ),
    service=Measure("mean_drive_km", "Mean drive to a charger", "distance"),
    # Where the stations happen to fall makes this much difference.
    tie_share=0.01,
    demand_files=("trips",),
    other_levers=_petrol_levers,
    levers=(
        "vehicle.battery_kwh",
        "charger.kw",
        "vehicle.kwh_per_km",
        "vehicle.cost_per_km",
        "fleet.max_gap_min",
        "stations.mean_drive_km",
        "tariff.price_per_kwh",
    ),
)
PRESENTATION = with_tested_plan(_OF_OPTIMUM)
