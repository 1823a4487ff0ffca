"""What the simulation needs to know of a siting plan, and a tested plan under this study's names."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from chargeplan.business.handoff import Handoff
from chargeplan.domain.economics import CostBreakdown
from chargeplan.domain.equipment import default_charger_cost, default_vehicle_cost
from chargeplan.domain.plan import Plan
from chargeplan.domain.planning import with_optimum
from chargeplan.domain.result import Result
from chargeplan.domain.time import DAYS_PER_YEAR
from chargeplan.studies.siting.results.tables import counts_to_buy
from chargeplan.studies.siting.scenario import SitingScenario

# By metric, what the simulation lacks. Less than `_NOISE` of it is the solver's rounding.
_UNPLAYABLE = {"solar_kw": "solar panels", "storage_kwh": "storage", "sold_kwh_per_day": "feeding in"}
_NOISE = 0.05


def handoff(result: Result, plan: Plan) -> Handoff:
    """Hand over all stations with their zones' limits, the scale of the demand, and the share of it that is served."""
    scenario, stations = cast(SitingScenario, result.scenario), result.tables["stations"].fillna({"name": ""})
    limits = _by_zone(result, "limit_kw", scenario.grid.limit_kw)
    types = [scenario.vehicles[row] for row in np.flatnonzero(counts_to_buy(result.tables["fleet"]["vehicles"]))]
    chargers = {charger.kw: charger for charger in scenario.chargers}
    lacking = [name for metric, name in _UNPLAYABLE.items() if result.metrics[metric] > _NOISE]
    if result.tables["load"].get("given_back_kw", pd.Series([0.0])).max() > _NOISE:
        lacking.append("vehicles that give energy back")
    return Handoff(
        stations=stations.assign(meter=stations["zone"], max_extra=_max_extra(result)),
        load_kw=_hourly_load(result.tables["load"], scenario.time.steps),
        limit_kw=pd.DataFrame.from_dict({zone: np.full(24, kw, float) for zone, kw in limits.items()}, "index"),
        upgrade_per_kw_day=_by_zone(result, "upgrade_per_kw_day", scenario.grid.upgrade_per_kw_day),
        served_share=min(1 - result.metrics["unserved_trips"] / result.metrics["trips"], 1.0),
        demand_scale=scenario.siting.demand_scale,
        vehicle_costs=[{"vehicles": default_vehicle_cost(vehicle)} for vehicle in types],
        charger_costs=[default_charger_cost(chargers[kw], kw) for kw in stations["kw"]],
        # A mix keeps its proportions, so the type that is nearest its cap stops the fleet.
        max_vehicles=min(
            np.inf if vehicle.max_count is None else vehicle.max_count * plan.vehicles // count
            for vehicle, (_, count) in zip(types, plan.mix or [(plan.vehicle, plan.vehicles)], strict=True)
        ),
        max_investment_per_day=np.inf if scenario.budget.per_day is None else scenario.budget.per_day,
        budget_covers_vehicles=scenario.budget.covers_vehicles,
        unplayable=" and ".join(lacking),
    )


def as_tested(optimum: Result, tested: Result) -> Result:
    """Give the tested plan this study's metrics and tables, with the optimum's beside them."""
    figures, own = tested.metrics, tested.tables["stations"]
    stations = optimum.tables["stations"].assign(chargers=own["chargers"], new_chargers=own["new_chargers"])
    zone_of = stations.set_index("station_id")["zone"]
    counts = stations.groupby(["zone", "kw"])[["chargers", "new_chargers"]].sum()
    rows = pd.MultiIndex.from_frame(optimum.tables["plugs"][["zone", "kw"]])
    plugs = counts.reindex(rows, fill_value=0).set_axis(["plugs", "new_plugs"], axis=1).reset_index()
    played = tested.tables["load"].assign(zone=lambda load: zone_of[load["station_id"]].to_numpy())
    steps = optimum.tables["load"][["zone", "step", "time"]]
    load = steps.merge(played.groupby(["zone", "step"], as_index=False)["kw"].sum(), how="left").fillna({"kw": 0.0})
    zones = optimum.tables["zones"].filter(["zone", "name", "lat", "lon", "rule"])
    totals = plugs.assign(installed_kw=plugs["plugs"] * plugs["kw"]).groupby("zone")[["plugs", "installed_kw"]].sum()
    fleet = optimum.tables["fleet"][["vehicle", "battery_kwh"]]
    costs = CostBreakdown.from_table(tested.tables["costs"])
    metrics = figures | {
        "plugs": figures["chargers"],
        "new_plugs": figures["new_chargers"],
        "unserved_trips": round(optimum.metrics["trips"] * (1 - figures["served_share"])),
        "cost_apart_from_vehicles_per_day": costs.total - costs.of("vehicles"),
        "investment_per_day": costs.of("chargers", "grid_connections"),
        "upgrade_kw": float(tested.tables["grid"]["upgrade_kw"].sum()),
        "bought_kwh_per_day": figures["grid_kwh_per_day"],
        "km_per_day": figures["km_per_year"] / DAYS_PER_YEAR,
        "empty_km_per_day": figures["km_per_year"] * figures["empty_share"] / DAYS_PER_YEAR,
        "co2_t_per_day": figures["co2_t_per_year"] / DAYS_PER_YEAR,
    }
    if "bill" in tested.tables:
        metrics["bill_per_day"] = costs.of("electricity", "demand_charges", "fixed_charges")
    tables = tested.tables | {
        "stations": stations,
        "plugs": plugs,
        "zones": zones.join(totals, on="zone"),
        "load": load[["zone", "step", "kw", "time"]],
        "fleet": fleet.merge(tested.tables["fleet"], how="left").fillna({"vehicles": 0}).astype({"vehicles": int}),
        "grid": tested.tables["grid"].assign(zone=lambda grid: zone_of[grid["station_id"]].to_numpy()),
    }
    tested = replace(tested, objective=figures["cost_per_day"], metrics=metrics, tables=tables)
    return with_optimum(tested, optimum)


def _by_zone(result: Result, key: str, default: Any) -> dict[str, Any]:
    """Return a key of `[[zones]]`, or else its default, for each zone that has either."""
    rules, zones = cast(SitingScenario, result.scenario).zones, result.tables["zones"]
    values = dict.fromkeys(zones["zone"], default)
    for number, rule in enumerate(rules):
        # A result of format 1 has no column for the rules, which then went by the zones' ids or names.
        is_ruled = (
            zones["rule"].isin([number]) if "rule" in zones else zones[["zone", "name"]].eq(rule.zone).any(axis=1)
        )
        if (value := getattr(rule, key)) is not None:
            values |= dict.fromkeys(zones["zone"][is_ruled], value)
    return {zone: value for zone, value in values.items() if value is not None}


def _max_extra(result: Result) -> pd.Series:
    """Return by station the plugs that may be added. What is left of a zone's cap goes to its largest station."""
    stations, default = result.tables["stations"], cast(SitingScenario, result.scenario).siting.max_new_plugs
    cap = stations["zone"].map(_by_zone(result, "max_new_plugs", default)).astype(float).fillna(np.inf)
    left = (cap - stations.groupby("zone")["new_chargers"].transform("sum")).clip(lower=0)
    largest = (stations["chargers"] * stations["kw"]).groupby(stations["zone"]).idxmax()
    return left.where(stations.index.isin(largest) | np.isinf(left), 0)


def _hourly_load(load: pd.DataFrame, steps: int) -> pd.DataFrame:
    kw = load.get("charging_kw", load["kw"])
    return kw.groupby([load["zone"], load["step"] * 24 // steps]).mean().unstack()
