"""The figures of `summary.json` that describe the fleet and its charging."""

import pandas as pd

from chargeplan.studies.fleet_size.results.annual_accounts import mean_day_figures
from chargeplan.studies.fleet_size.scenario import FleetSizeScenario


def fleet_metrics(days: pd.DataFrame, fleet: int, stations: pd.DataFrame, rows_left_out: int) -> dict[str, float]:
    """Count trips, vehicles, stations and chargers. Vehicles are the largest day's; `fleet` includes the spares."""
    counts = [name for name in days if name.startswith(("vehicles", "baseline_vehicles"))]
    in_use = stations[(stations["stops"] > 0) | (stations["new_chargers"] > 0)]
    return {
        "trips": int(days["trips"].sum()),
        "rows_left_out": rows_left_out,
        "days": len(days),
        **{name: int(days[name].max()) for name in counts},
        "spare_vehicles": fleet - int(days["vehicles"].max()),
        "stations": len(stations),
        "stations_in_use": len(in_use),
        "chargers": int(stations["chargers"].sum()),
        "chargers_in_use": int(in_use["chargers"].sum()),
        "new_chargers": int(stations["new_chargers"].sum()),
    }


def deadhead_metrics(days: pd.DataFrame) -> dict[str, float]:
    """Return a mean day's overnight moves, and the unlimited-range fleet's km between trips with any bound on them."""
    names = ["overnight_move_km", "empty_km_unlimited_range"]
    if days["empty_km_lower_bound"].notna().all():
        names.append("empty_km_lower_bound")
    mean_day = mean_day_figures(days)
    return {f"{name}_per_day": mean_day[name] for name in names}


def charging_metrics(drive_km: pd.Series, days: pd.DataFrame, scenario: FleetSizeScenario) -> dict[str, float]:
    """Return the metrics that only an electric fleet has. `drive_km` is by charging stop."""
    return {
        "mean_drive_km": drive_km.mean(),
        "p95_drive_km": drive_km.quantile(0.95),
        "grid_kwh_per_day": mean_day_figures(days)[["grid_kwh", "overnight_move_kwh"]].sum(),
        "peak_kw": days["peak_kw"].max(),
        "c_rate": scenario.c_rate,
    }
