"""The grid connections: the provider's at its sites, and each operator's at its depot if it buys chargers there."""

from collections import defaultdict

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.electricity.connection import grid_table
from chargeplan.domain.statistics import round_noise
from chargeplan.domain.time import HOUR_S, daily_means
from chargeplan.studies.trucks.data.network import FreightRegion
from chargeplan.studies.trucks.model.routes import OperatorPlan
from chargeplan.studies.trucks.results.loads import depot_kw, from_midnight, refill_kwh, site_kw
from chargeplan.studies.trucks.scenario import GameScenario, RoutesScenario

# Keeps an arrival on a step's edge from being rounded into the next step.
_STEP_TOLERANCE = 1e-6


def truck_grid(
    region: FreightRegion, plan: OperatorPlan, chargers: Ints, scenario: GameScenario | RoutesScenario
) -> pd.DataFrame:
    """Return the `grid` table: the sites that have any of `chargers`, and then the depots. `paid_by` tells them apart.

    A site's own price for an upgrade, which is in `own_price_per_kw`, replaces all those of `[connection]`.
    """
    meters = _sites(region, plan, chargers, scenario)
    if scenario.assumptions:
        depots = _depots(region, plan, scenario)
        meters = (
            pd.concat([meters, depots], ignore_index=True) if len(meters) else depots.reindex(columns=meters.columns)
        )
    grid = grid_table(meters, scenario.connection)
    own_cost = grid["upgrade_kw"] * grid["own_price_per_kw"]
    return round_noise(grid.assign(upgrade_cost=own_cost.fillna(grid["upgrade_cost"])))


def unplanned_connections(grid: pd.DataFrame) -> pd.DataFrame:
    """Return the provider's rows that the game gives no price, so that its cost leaves them out."""
    return grid[(grid["paid_by"] == "provider") & grid["own_price_per_kw"].isna()]


def _sites(
    region: FreightRegion, plan: OperatorPlan, chargers: Ints, scenario: GameScenario | RoutesScenario
) -> pd.DataFrame:
    sites = region.sites
    table = pd.DataFrame(
        {
            "station_id": sites["site_id"],
            "installed_kw": chargers * sites["kw"],
            "peak_kw": [from_midnight(region, kw).max() for kw in site_kw(region, plan)],
            "unmanaged_peak_kw": [
                from_midnight(region, kw).max() for kw in _site_kw_on_arrival(region, plan, chargers)
            ],
            "existing_kw": region.existing_chargers * sites["kw"] + sites["available_kw"],
            "paid_by": "provider",
            "own_price_per_kw": sites["upgrade_price_per_kw"].where(sites["has_upgrade_price"]).astype(float),
        }
    )
    if isinstance(scenario, GameScenario):
        # (4.5): the provider connects every port at full power.
        table["firm_kw"] = table["installed_kw"]
    return table[chargers > 0]


def _site_kw_on_arrival(region: FreightRegion, plan: OperatorPlan, chargers: Ints) -> Floats:
    """Return the power by site and step, if each truck began in the first step after its arrival with a free port."""
    net, visits = region.net, defaultdict(list)
    for route in plan.routes:
        truck = region.trucks[route.truck_type]
        for stop in route.stops(net, truck):
            if stop.kwh_charged:
                visits[stop.node - net.first_site].append(
                    (stop.arrival, np.trim_zeros(stop.kwh_by_step(net, truck).round(9)))
                )
    # In the order of arrival, a queue may last beyond the plan's last step.
    queued = max((sum(len(kwh) for _, kwh in own) for own in visits.values()), default=0)
    kwh = np.zeros((len(chargers), net.price.shape[1] + queued))
    for site, own in visits.items():
        free_from = np.zeros(chargers[site], np.int64)
        for arrival, by_step in sorted(own, key=lambda visit: visit[0]):
            port = free_from.argmin()
            first = max(int(np.ceil((arrival - net.start_h) / net.step_h - _STEP_TOLERANCE)), free_from[port])
            free_from[port] = first + len(by_step)
            kwh[site, first : free_from[port]] += by_step
    return kwh / net.step_h / region.efficiency


def _depots(region: FreightRegion, plan: OperatorPlan, scenario: GameScenario | RoutesScenario) -> pd.DataFrame:
    """Return a row for each operator's depot. Unmanaged, a truck fills up at its charger's power once it is back."""
    net, refill, routes = region.net, region.supply.refill, plan.routes
    depot = np.array([route.nodes[0] for route in routes])
    kw = np.array([refill.charger_kw(scenario.vehicles[route.truck_type], region.efficiency) for route in routes])
    back_h = np.array([route.stops(net, region.trucks[route.truck_type])[-1].arrival for route in routes])
    start_s, end_s = HOUR_S * back_h, HOUR_S * (back_h + refill_kwh(region, plan).clip(0) / kw)
    installed_kw = np.bincount(depot, kw)
    places, by_depot = region.places[: len(installed_kw)], depot == np.arange(len(installed_kw))[:, None]
    # Operators that share a depot each have a meter there.
    is_shared = places["id"].duplicated(keep=False)
    return pd.DataFrame(
        {
            "station_id": places["id"].mask(is_shared, places["id"] + " (" + places["operator"] + ")"),
            "installed_kw": installed_kw,
            "peak_kw": depot_kw(region, plan).max(axis=1),
            "unmanaged_peak_kw": [
                daily_means(start_s[own], end_s[own], kw[own], HOUR_S * net.step_h).max() for own in by_depot
            ],
            # Chargers that cost nothing stand already.
            "existing_kw": scenario.connection.spare_kw + installed_kw * (scenario.routing.depot_charger_price == 0),
            "paid_by": "operator",
        }
    )
