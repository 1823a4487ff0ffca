"""A plan's totals as tables: by zone, by step, and by route."""

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.plan import NAMED_STATION_COLUMNS
from chargeplan.domain.time import clock_times
from chargeplan.studies.siting.data.city import ZonedCity
from chargeplan.studies.siting.model.operation import FleetOperation, charger_kw
from chargeplan.studies.siting.results.bill import bill_table, billed_costs
from chargeplan.studies.siting.results.metrics import solution_metrics
from chargeplan.studies.siting.solve.methods import SitingSolution

# Fewer vehicles than this on a route are the solver's noise, and get no row.
_MIN_DRIVES = 1e-6
# A fractional count that is no further above an integer is not rounded up.
_COUNT_TOLERANCE = 1e-3
# The metrics that the presets are compared by.
_PRESET_METRICS = ("vehicles", "plugs", "installed_kw", "peak_kw", "empty_km_per_day", "unserved_trips", "cost_per_day")


def plan_tables(
    solution: SitingSolution, city: ZonedCity, sites: pd.DataFrame, kept: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    """Return the tables of the plan itself. `kept` are the existing stations that the plan uses."""
    plan = solution.operation
    problem, kw_value = plan.problem, solution.relaxation.grid_shadow_price
    ends = {end: np.array(problem.zones)[city.routes[end]] for end in ("origin", "destination")}
    chargers, zones = _chargers(plan), _zones(plan, kw_value, city)
    return {
        "plugs": chargers,
        "zones": zones,
        "fleet": _fleet(plan),
        "costs": billed_costs(solution).table(),
        "load": _load(plan, kw_value),
        "status": _status(plan),
        "drives": _drives(plan),
        "routes": city.routes.assign(**ends, steps=problem.routes.steps),
        "outlines": city.outlines,
        "stations": _stations(chargers, sites.assign(zone=zones["zone"]), kept),
    } | ({"bill": bill_table(plan, problem.rates)} if problem.rates else {})


def with_baseline(
    tables: dict[str, pd.DataFrame], plan: FleetOperation, baseline: SitingSolution
) -> dict[str, pd.DataFrame]:
    """Return the `plan_tables` with the baseline's columns."""
    other, load = baseline.operation, tables["load"].copy()
    load.insert(len(load.columns) - 1, "baseline_kw", _tidy(other.power.net_kw.ravel()))
    installed_kw = other.chargers @ plan.problem.by_charger("kw")
    return tables | {
        "plugs": tables["plugs"].assign(baseline_plugs=_counts(plan, other.chargers.ravel())),
        "zones": tables["zones"].assign(baseline_installed_kw=installed_kw, baseline_peak_kw=other.power.peak_kw),
        "costs": tables["costs"].assign(baseline_cost_per_day=list(billed_costs(baseline).items.values())),
        "load": load,
    }


def presets_table(own: SitingSolution, outcomes: dict[str, SitingSolution | str]) -> pd.DataFrame:
    """Return a row for each preset vehicle, from its solution or the reason why it has none."""

    def figures(solution: SitingSolution) -> dict[str, float]:
        metrics = solution_metrics(solution)
        costs = {f"{item}_cost_per_day": cost for item, cost in billed_costs(solution).items.items()}
        return {name: metrics[name] for name in _PRESET_METRICS} | {"gap": solution.gap} | costs

    rows = [
        {"vehicle": name, "problem": outcome}
        if isinstance(outcome, str)
        else {"vehicle": name, **figures(outcome), "problem": ""}
        for name, outcome in outcomes.items()
    ]
    return pd.DataFrame(rows, columns=["vehicle", *figures(own), "problem"])


def counts_to_buy(counts: pd.Series) -> np.ndarray:
    """Round fractional vehicles or chargers up."""
    return np.ceil(counts.to_numpy() - _COUNT_TOLERANCE).astype(int)


def _stations(chargers: pd.DataFrame, zones: pd.DataFrame, kept: pd.DataFrame | None) -> pd.DataFrame:
    """Return a clean stations table: new chargers at their zone's site, and kept ones where they are."""
    new = chargers.assign(chargers=counts_to_buy(chargers["new_plugs"])).query("chargers > 0")
    new = new.merge(zones[["zone", "name", "lat", "lon"]], on="zone")
    new["station_id"] = [f"new-{zone}-{kw:g}kW" for zone, kw in zip(new["zone"], new["kw"], strict=True)]
    parts = [new.assign(new_chargers=new["chargers"])]
    if kept is not None:
        parts.append(kept.assign(new_chargers=0))
    columns = [*NAMED_STATION_COLUMNS, "zone", "new_chargers"]
    return pd.concat([part.reindex(columns=columns) for part in parts], ignore_index=True).fillna({"name": ""})


def _chargers(plan: FleetOperation) -> pd.DataFrame:
    problem = plan.problem
    counts = {"plugs": plan.chargers, "new_plugs": plan.chargers - problem.sites.kept_chargers}
    rows = pd.MultiIndex.from_product([problem.zones, problem.by_charger("kw")], names=["zone", "kw"])
    return rows.to_frame(index=False).assign(**{name: _counts(plan, values.ravel()) for name, values in counts.items()})


def _zones(plan: FleetOperation, kw_value: Floats, city: ZonedCity) -> pd.DataFrame:
    problem, power, kw = plan.problem, plan.power, plan.problem.by_charger("kw")
    limit_kw = problem.sites.limit_kw.min(axis=1)
    table = city.zones[["zone", "name", "lat", "lon"]].assign(
        plugs=_counts(plan, plan.chargers.sum(axis=1)),
        installed_kw=plan.chargers @ kw,
        peak_kw=power.peak_kw,
        bought_kwh_per_day=power.bought.sum(axis=1) * problem.step_h,
        limit_kw=np.where(np.isinf(limit_kw), np.nan, limit_kw),
        upgrade_kw=power.upgrade_kw,
        value_per_kw_day=kw_value.sum(axis=1).round(4),
        solar_kw=power.solar_kw,
        storage_kwh=power.storage_kwh,
    )
    if problem.ruled_zones:
        numbers = pd.Series(range(len(problem.ruled_zones)), list(problem.ruled_zones), dtype="Int64")
        table["rule"] = numbers.reindex(range(len(table))).array
    return table


def _fleet(plan: FleetOperation) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "vehicle": [vehicle.name for vehicle in plan.problem.scenario.vehicles],
            "vehicles": _counts(plan, plan.vehicles),
            "battery_kwh": plan.problem.by_vehicle("battery_kwh"),
            "km_per_day": plan.activity.drives.sum(axis=2) @ plan.problem.routes.km,
        }
    )


def _load(plan: FleetOperation, kw_value: Floats) -> pd.DataFrame:
    problem, power, scenario = plan.problem, plan.power, plan.problem.scenario
    charging, discharging = charger_kw(problem, plan.activity)
    columns = {"kw": power.net_kw, "charging_kw": charging, "plugs_in_use": plan.activity.on_charger.sum(axis=(0, 2))}
    if scenario.v2g.enabled:
        columns["given_back_kw"] = discharging
    if scenario.solar.enabled:
        columns["solar_kw"] = power.solar
    if scenario.storage.enabled:
        columns |= {"to_storage_kw": power.to_storage - power.from_storage, "stored_kwh": power.stored_kwh}
    if np.isfinite(problem.sites.limit_kw).any():
        columns["value_per_kw"] = kw_value
    rows = pd.MultiIndex.from_product([problem.zones, range(problem.steps)], names=["zone", "step"])
    table = rows.to_frame(index=False).assign(**{name: _tidy(values.ravel()) for name, values in columns.items()})
    return table.assign(time=clock_times(table["step"].to_numpy(), scenario.time.step_min))


def _status(plan: FleetOperation) -> pd.DataFrame:
    problem, activity, step = plan.problem, plan.activity, np.arange(plan.problem.steps)

    def under_way(departures: Floats) -> Floats:
        steps = problem.routes.steps
        return np.sum([np.roll(departures[steps > later].sum(axis=0), later) for later in range(steps.max())], axis=0)

    charging, discharging = activity.on_charger.sum(axis=(1, 2))
    states = {
        "with_rider": under_way(plan.served),
        "driving_empty": under_way(plan.deadhead),
        "charging": charging,
        "giving_back": discharging,
        "parked": activity.parked.sum(axis=(0, 1)) - charging - discharging,
    }
    return pd.DataFrame(
        {"step": step, "time": clock_times(step, problem.scenario.time.step_min)}
        | {name: _counts(plan, values) for name, values in states.items()}
        | {"price_per_kwh": problem.energy_price}
    )


def _drives(plan: FleetOperation) -> pd.DataFrame:
    problem, routes, ids = plan.problem, plan.problem.routes, np.array(plan.problem.zones)
    step, route = np.nonzero((problem.demand + plan.deadhead).T > _MIN_DRIVES)
    counts = {"trips": problem.demand, "served": plan.served, "empty": plan.deadhead}
    return pd.DataFrame(
        {"origin": ids[routes.origin[route]], "destination": ids[routes.destination[route]], "step": step}
        | {name: _counts(plan, values[route, step]) for name, values in counts.items()}
    )


def _counts(plan: FleetOperation, values: Floats) -> np.ndarray:
    return values.round().astype(int) if plan.problem.is_integer else _tidy(values)


def _tidy(values: Floats) -> Floats:
    """Round the solver's noise away. Adding zero turns -0.0 into 0.0."""
    return values.round(6) + 0.0
