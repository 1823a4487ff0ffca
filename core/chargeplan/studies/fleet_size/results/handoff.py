"""What the simulation needs to know of a fleet-sizing plan, and a tested plan under this study's names."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from chargeplan.business.handoff import Handoff
from chargeplan.domain.economics import VEHICLE_ITEMS, CostBreakdown
from chargeplan.domain.plan import Plan
from chargeplan.domain.planning import with_optimum
from chargeplan.domain.result import Result
from chargeplan.domain.time import HOUR_S, daily_means, to_seconds
from chargeplan.studies.fleet_size.model import costs
from chargeplan.studies.fleet_size.results.accounts import battery_purchases
from chargeplan.studies.fleet_size.results.annual_accounts import MOVES_ITEM
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario


def handoff(result: Result, plan: Plan) -> Handoff:
    """Hand over the stations that the plan uses, and its own cost of a vehicle with its battery's wear."""
    scenario, listed = cast(FleetSizeScenario, result.scenario), result.tables["stations"].iloc[: len(plan.stations)]
    is_used = listed.eval("stops > 0 or new_chargers > 0")
    stations = listed[is_used] if is_used.any() else listed
    by_item = CostBreakdown.from_table(result.tables["costs"])
    batteries = battery_purchases(plan.vehicles, by_item.of("batteries"), scenario)
    return Handoff(
        stations=stations.assign(meter=stations["station_id"], max_extra=np.inf).reset_index(drop=True),
        load_kw=_hourly_load(result),
        vehicle_keys={
            "cost_per_day": by_item.per("day").of(*VEHICLE_ITEMS) / plan.vehicles,
            "max_charge_kw": scenario.charging_kw,
        },
        vehicle_costs=[{"vehicles": costs.vehicle_cost(scenario)} | {part.item: part.cost for part in batteries}],
        charger_costs=[costs.charger_cost(min(kw, scenario.charger.kw), scenario) for kw in stations["kw"]],
        keeps_up_existing=True,
        site_cost=costs.site_cost(scenario),
    )


def as_tested(optimum: Result, tested: Result) -> Result:
    """Give the tested plan this study's metrics and tables, with the optimum's beside them."""
    own, figures, load = tested.tables["stations"], tested.metrics, tested.tables["load"]
    listed = optimum.tables["stations"].set_index("station_id")
    listed.loc[own["station_id"], ["chargers", "new_chargers", "stops"]] = own.assign(
        stops=np.ceil(own["sessions_per_day"] * optimum.metrics["days"]).astype(int)
    )[["chargers", "new_chargers", "stops"]].to_numpy()
    year = CostBreakdown.from_table(tested.tables["costs"]).per("year")
    metrics = figures | {
        "spare_vehicles": 0,
        "stations": len(listed),
        "stations_in_use": len(own),
        "chargers": int(listed["chargers"].sum()),
        "chargers_in_use": figures["chargers"],
        # A fleet that is played day after day has these among its other drives.
        "overnight_move_km_per_day": 0.0,
        **{f"{item}_cost_per_year": year.of(item) for item in (*year.items, "batteries", MOVES_ITEM)},
    }
    if "fleets" in tested.tables:
        metrics["petrol_fleet_vehicles"] = int(tested.tables["fleets"].set_index("fleet")["vehicles"]["fuel"])
        metrics["petrol_fleet_cost_per_year"] = figures["fuel_levelised_cost_per_year"]
    # The played day has no date, so it takes the clock times of the first that was planned.
    first_day = optimum.tables["load"].head(cast(FleetSizeScenario, optimum.scenario).time.steps)
    by_station = load.assign(day=first_day["day"].iloc[0], time=first_day["time"].to_numpy()[load["step"]])
    tables = tested.tables | {
        "stations": listed.reset_index(),
        "costs": year.table(),
        "load": first_day.assign(kw=load.groupby("step")["kw"].sum().round(3).to_numpy()),
        "station_load": by_station.loc[load["kw"] > 0, ["station_id", "day", "time", "kw"]].reset_index(drop=True),
    }
    tested = replace(tested, objective=figures["vehicles"], metrics=metrics, tables=tables)
    return with_optimum(tested, optimum)


def _hourly_load(result: Result) -> pd.DataFrame:
    """Return each station's mean kW in each hour of the mean day."""
    charging, days = result.tables["charging"], result.tables["days"]["annual_weight"].sum()
    start_s, end_s = to_seconds(charging["start_time"]), to_seconds(charging["end_time"])
    kw = charging["grid_kwh"].to_numpy(float) * HOUR_S / np.maximum(end_s - start_s, 1) / days
    rows_by_station = charging.groupby("station_id").indices.items()
    by_station = {at: daily_means(start_s[rows], end_s[rows], kw[rows], HOUR_S) for at, rows in rows_by_station}
    return pd.DataFrame.from_dict(by_station, "index", columns=range(24))
