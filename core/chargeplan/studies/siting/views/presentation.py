"""Station siting in reports, comparisons and sweeps."""

from typing import Any

import pandas as pd

from chargeplan.charts.display import Display
from chargeplan.charts.presentation import Chart, Measure, Picture, Presentation
from chargeplan.charts.tested_plan import with_tested_plan
from chargeplan.domain.result import Result
from chargeplan.studies.siting.scenario import SitingScenario
from chargeplan.studies.siting.views import figures, headline
from chargeplan.studies.siting.views.charger_map import charger_map


def _fleet_mix(result: Result, _: Display) -> str:
    fleet = result.tables["fleet"]
    return ", ".join(f"{row.vehicles:,.0f} × {row.vehicle}" for row in fleet.itertuples()) if len(fleet) > 1 else ""


_CHARTS = {
    "status": Chart("The fleet through the day", lambda result, _: figures.status_chart(result), _fleet_mix),
    "load": Chart("Load, dear hours shaded", figures.load_chart, lambda result, _: headline.also_built(result.metrics)),
    "costs": Chart("Where the money goes", figures.cost_chart),
    "kw_value": Chart(
        "What one more kW is worth",
        figures.kw_value_chart,
        when=lambda result: result.tables["zones"]["value_per_kw_day"].any(),
    ),
}


def _without_comparisons(scenario: SitingScenario) -> dict[str, Any]:
    """Return the changes that turn the comparisons off. Stations that are not kept serve only for the baseline."""
    return {"siting.compare_presets": False} | ({} if scenario.siting.keep_stations else {"inputs.stations": None})


def _drives(result: Result) -> pd.DataFrame:
    """Return each pair's drives in a day, as a line from centre to centre."""
    drives = result.tables["drives"].query("origin != destination")
    pairs = drives.groupby(["origin", "destination"], as_index=False)[["served", "empty"]].sum()
    ends = pd.concat([pairs.assign(zone=pairs[end]) for end in ("origin", "destination")]).sort_index(kind="stable")
    return ends.merge(result.tables["zones"][["zone", "lat", "lon"]], how="left").drop(columns="zone")


_OF_OPTIMUM = Presentation(
    title="Station siting",
    objective="the cost a day",
    sentence=headline.sentence,
    certainty=lambda result, _: headline.certainty(result),
    key_figures=headline.key_figures,
    where=lambda result, _: Picture("Plugs by zone and power", charger_map(result, None), "Figures are plugs."),
    charts=_CHARTS,
    load_kw=lambda result: result.tables["load"].groupby("step")["kw"].sum().to_numpy(float),
    measures=(
        Measure("cost_per_day", "Cost a day", "money"),
        Measure("vehicles", "Vehicles"),
        Measure("plugs", "Plugs"),
        Measure("peak_kw", "Peak load (kW)"),
    ),
    service=Measure("unserved_trips", "Trips not served"),
    demand_files=("trips", "routes", "demand"),
    task_keys=("siting.method", "siting.demand_scale"),
    levers=(
        "vehicles.0.battery_kwh",
        "vehicles.0.max_charge_kw",
        "vehicles.0.kwh_per_km",
        "siting.demand_scale",
        "tariff.price_per_kwh",
        "tariff.demand_charge_per_kw_day",
    ),
    without_extras=_without_comparisons,
    routes=_drives,
)
PRESENTATION = with_tested_plan(_OF_OPTIMUM)
