"""Tables of customers and sites, joined with the scenario's settings into a region."""

from collections import defaultdict

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.domain.errors import InputError
from chargeplan.studies.trucks.data.costs import depot_charger_cost, port_cost, truck_cost, upgrade_cost
from chargeplan.studies.trucks.data.depot import DepotRefill, plan_refill
from chargeplan.studies.trucks.data.electricity import WorkingTariff
from chargeplan.studies.trucks.data.limits import check_node_count
from chargeplan.studies.trucks.data.network import FreightRegion, Supply, Truck, TruckNetwork
from chargeplan.studies.trucks.data.peaks import MeterCharges, TimedPeak
from chargeplan.studies.trucks.data.roads import Roads, metric_closure, skim_matrices, with_positions
from chargeplan.studies.trucks.scenario import GameScenario, RoutesScenario

# For a depot without a time window. Twelve hours are the dissertation's horizon (table 4.11).
_DEFAULT_DEPOT_HOURS = 6.0, 18.0
# Keeps a time on a step's edge from being rounded into the neighbouring step.
_STEP_TOLERANCE = 1e-9


def build_region(
    customers: pd.DataFrame,
    sites: pd.DataFrame,
    roads: Roads,
    tariff: WorkingTariff,
    scenario: GameScenario | RoutesScenario,
) -> FreightRegion:
    """Build the region of these tables. Its steps cover the hours in which any depot is open."""
    customers, sites = _depots_first(customers), _with_costs(_with_defaults(sites, scenario), scenario)
    places = pd.concat([customers, sites.rename(columns={"site_id": "id"}).assign(kind="site")], ignore_index=True)
    check_node_count(len(places))
    km, hours = skim_matrices(places, roads, scenario.travel)
    is_depot, is_customer = ((places["kind"] == kind).to_numpy() for kind in ("depot", "customer"))
    ready, due = _time_windows(places, is_depot, is_customer, scenario.routing.window_margin_h)

    grid, efficiency = scenario.time, scenario.charger.efficiency
    first_step = int(np.floor(ready[is_depot].min() / grid.step_h + _STEP_TOLERANCE))
    start_h = first_step * grid.step_h
    steps = max(int(np.ceil((due[is_depot].max() - start_h) / grid.step_h - _STEP_TOLERANCE)), 1)
    step_of_day = (first_step + np.arange(steps)) % grid.steps
    tariff_price = grid.from_hourly(tariff.hourly_prices)[step_of_day]
    own_price = sites["price_per_kwh"].to_numpy(float)[:, None]
    refill = plan_refill(first_step, steps, tariff, scenario)

    net = TruckNetwork(
        *(km, hours, metric_closure(km), metric_closure(hours), ready, due),
        service_h=np.where(is_customer, places["service_min"].fillna(0).to_numpy(float) / 60, 0),
        demand=np.where(is_customer, places["demand_kg"].fillna(0).to_numpy(float), 0),
        depot_of=np.where(is_customer, pd.Index(places["operator"][is_depot]).get_indexer(places["operator"]), -1),
        first_site=len(customers),
        site_kw=sites["kw"].to_numpy(float) * efficiency,
        price=np.where(np.isnan(own_price), tariff_price, own_price) / efficiency,
        fee_factor=sites["fee_factor"].to_numpy(float) / efficiency,
        depot_price=(refill.energy_price + refill.demand_price) / efficiency,
        start_h=start_h,
        step_h=grid.step_h,
        recharges_fully=scenario.routing.recharge == "full",
    )
    shown = with_positions(places.filter(["id", "kind", "operator", "lat", "lon", "x_km", "y_km"]), km)
    given = [vehicle.name for vehicle in scenario.vehicles]
    names = tuple(name if given.count(name) == 1 else f"{name} (type {at})" for at, name in enumerate(given, 1))
    return FreightRegion(
        *(shown, net, _trucks(scenario, refill), names, sites),
        *_site_charges(sites, step_of_day, tariff, scenario),
        priced_supply=Supply(tariff, refill),
        efficiency=efficiency,
        working_days=scenario.finance.working_days,
    )


def _depots_first(customers: pd.DataFrame) -> pd.DataFrame:
    """Return a depot for each operator, and then the customers. Operators that share a depot each get a copy."""
    optional = {"operator": "", "demand_kg": 0.0, "service_min": 0.0, "ready_h": np.nan, "due_h": np.nan}
    missing = {column: default for column, default in optional.items() if column not in customers}
    table = customers.rename(columns={"customer_id": "id"}).assign(**missing)
    depots, served = table[table["is_depot"] == 1], table[table["is_depot"] == 0]
    if depots.empty or served.empty:
        raise InputError(
            "The customers' file needs a depot and at least one customer. Mark the depot's row with a 1 under "
            "'is_depot', or name it Depot; and see that its row was not left out for a fault."
        )
    own_depots = []
    for operator in served["operator"].unique():
        own = depots if len(depots) == 1 else depots[depots["operator"] == operator]
        if len(own) != 1:
            raise InputError(
                f"The operator '{operator}' has {len(own)} of the depots {', '.join(depots['id'][:10])}. "
                "Give one depot for all, or one for each name in the operator column."
            )
        own_depots.append(own.assign(operator=operator, kind="depot"))
    return pd.concat([*own_depots, served.assign(kind="customer")], ignore_index=True)


def _time_windows(places: pd.DataFrame, is_depot: Flags, is_customer: Flags, margin_h: float) -> tuple[Floats, Floats]:
    """Return the hours, by node, at which each window opens and closes. A missing one is as wide as the depots'."""
    ready, due = (places[name].to_numpy(float, copy=True) for name in ("ready_h", "due_h"))
    ready[is_depot & np.isnan(ready)], due[is_depot & np.isnan(due)] = _DEFAULT_DEPOT_HOURS
    ready[np.isnan(ready)], due[np.isnan(due)] = ready[is_depot].min(), due[is_depot].max()
    # A negative margin narrows a window to its middle at most.
    margin = np.where(is_customer, np.maximum(margin_h, np.minimum(ready - due, 0) / 2), 0)
    return ready - margin, due + margin


def _with_defaults(sites: pd.DataFrame, scenario: GameScenario | RoutesScenario) -> pd.DataFrame:
    """Fill in what sites leave out. `usable_ports` are those that `truck_routes` takes if the scenario names none."""
    defaults = {
        "kw": scenario.charger.kw,
        "available_kw": scenario.connection.spare_kw,
        "upgrade_price_per_kw": scenario.charger.upgrade_price_per_kw,
        "fee_factor": 1,
        "min_ports": 1,
        "max_ports": scenario.provider.max_ports,
        "ports": 0,
    }
    usable = "ports" if "ports" in sites else "max_ports"
    sites = sites.reindex(columns=sites.columns.union([*defaults, "port_price", "price_per_kwh"]))
    has_upgrade_price = sites["upgrade_price_per_kw"].notna() | (scenario.charger.upgrade_price_per_kw > 0)
    sites = sites.fillna(defaults).assign(has_upgrade_price=has_upgrade_price)
    return sites.astype(dict.fromkeys(("min_ports", "max_ports", "ports"), np.int64)).assign(
        max_ports=lambda rows: rows[["max_ports", "ports"]].max(axis=1), usable_ports=lambda rows: rows[usable]
    )


def _with_costs(sites: pd.DataFrame, scenario: GameScenario | RoutesScenario) -> pd.DataFrame:
    """Add what a charger and a kW of transformer upgrade cost for a working day, by the annuity of (4.3)."""
    ports = [port_cost(kw, own_price, scenario) for kw, own_price in sites[["kw", "port_price"]].to_numpy(float)]
    return sites.assign(
        charger_cost=[cost.per_day(scenario.terms) for cost in ports],
        upgrade_cost=[upgrade_cost(price, scenario).per_day(scenario.terms) for price in sites["upgrade_price_per_kw"]],
    )


def _site_charges(
    sites: pd.DataFrame, step_of_day: Ints, tariff: WorkingTariff, scenario: GameScenario | RoutesScenario
) -> tuple[MeterCharges, tuple[TimedPeak, ...]]:
    """Price each port's peak, at the most power that any truck takes from it. Periods alike by day become one."""
    kw = np.minimum(sites["kw"].to_numpy(float), max(truck.max_charge_kw for truck in scenario.vehicles))
    per_kw: dict[tuple[bool, ...], float] = defaultdict(float)
    for period in tariff.periods:
        per_kw[tuple(period.steps(scenario.time)[step_of_day])] += period.per_kw
    meters = MeterCharges(per_kw.pop((True,) * len(step_of_day), 0.0) * kw, tariff.fixed_charge)
    return meters, tuple(TimedPeak(np.array(steps), price, price * kw) for steps, price in per_kw.items() if any(steps))


def _trucks(scenario: GameScenario | RoutesScenario, refill: DepotRefill) -> tuple[Truck, ...]:
    terms, efficiency = scenario.terms, scenario.charger.efficiency
    return tuple(
        Truck(
            usable_kwh=float(truck.usable_kwh),
            kwh_per_km=float(truck.total_kwh_per_km),
            payload=float(truck.capacity_kg),
            fixed_cost=truck_cost(truck, scenario).per_day(terms)
            + depot_charger_cost(refill.charger_kw(truck, efficiency), scenario).per_day(terms),
            cost_per_km=float(truck.cost_per_km),
            max_kw=truck.max_charge_kw * efficiency,
        )
        for truck in scenario.vehicles
    )
