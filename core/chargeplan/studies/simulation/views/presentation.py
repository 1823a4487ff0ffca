"""The fleet simulation in reports, comparisons and sweeps."""

from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Chart, Measure, Picture, Presentation
from chargeplan.domain.result import Result
from chargeplan.studies.simulation.views import figures, headline, maps


def _where(result: Result, _: Display) -> Picture:
    picture = maps.service_map(result, "mean_wait_min")
    return Picture("Where riders wait", picture, "The mean wait by hexagon. Rings are stations.")


_CHARTS = {
    "status": Chart("The fleet through the mean day", lambda result, _: figures.status_chart(result)),
    "service": Chart("When riders wait or give up", lambda result, _: figures.service_chart(result)),
    "chargers": Chart("Chargers in use, and queues", lambda result, _: figures.charger_chart(result)),
    "load": Chart("Mean load, dear hours shaded", figures.load_chart),
    "costs": Chart("Where the money goes", figures.cost_chart),
}


def _remarks(result: Result, display: Display) -> list[str]:
    promises = headline.promises(result, display)
    return [f"{name}: {row.Promised} promised, {row.Simulated} simulated." for name, row in promises.iterrows()]


PRESENTATION = Presentation(
    title="Fleet simulation",
    sentence=lambda result, _: headline.sentence(result),
    certainty=lambda result, _: headline.certainty(result),
    remarks=_remarks,
    key_figures=headline.key_figures,
    where=_where,
    charts=_CHARTS,
    load_kw=lambda result: result.tables["load"]["kw"].to_numpy(float),
    measures=(
        Measure("cost_per_day_mean", "Cost a day", "money"),
        Measure("vehicles", "Vehicles"),
        Measure("chargers", "Chargers"),
        Measure("peak_kw_mean", "Peak load (kW)"),
        Measure("mean_wait_min_mean", "Riders' wait (min)"),
        Measure("served_share_mean", "Requests served", "share", higher_is_better=True),
    ),
    service=Measure("in_time_share_mean", "Riders picked up in time", "share", higher_is_better=True),
    demand_files=("trips",),
    task_keys=(
        "simulation.demand_scale",
        "stress.demand_scale",
        "stress.energy_factor",
        "stress.power_factor",
        "stress.station_out",
    ),
    levers=(
        "fleet.vehicles",
        "vehicles.0.battery_kwh",
        "vehicles.0.kwh_per_km",
        "charger.kw",
        "stress.demand_scale",
        "tariff.price_per_kwh",
    ),
    without_extras=lambda _: {"simulation.baseline": False},
    routes=maps.vehicle_tracks,
)
