"""Warnings where the figures could mislead, and notes on what they assume."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from chargeplan.domain.wording import counted
from chargeplan.studies.simulation.model.system import FleetSystem
from chargeplan.studies.simulation.solve.design import SystemDesign

# If the batteries' change exceeds this share of the energy driven, the run was not in a steady state.
_MAX_BATTERY_DRIFT = 0.15
# Mean queues to charge that no operator would accept: over all sessions, and at any one station.
_LONG_QUEUE_MIN, _LONG_STATION_QUEUE_MIN = 10.0, 30.0


def design_warnings(design: SystemDesign) -> Iterator[str]:
    """Warn of a loop that did not converge, of stations scaled past their caps, and of a search that was cut short."""
    system, sited = design.system, design.sited
    if sited and not sited.has_converged:
        yield (
            f"Charging demand had not settled after {counted(len(sited.rounds), 'round')}: "
            f"{sited.rounds['demand_moved'].iloc[-1]:.0%} moved, against planning.tolerance of "
            f"{system.scenario.planning.tolerance:.0%}. "
            "The figures are still those of the stations shown. Raise planning.max_rounds or solver.time_limit_s."
        )
    if sited:
        caps = pd.Series(system.max_chargers, system.inputs.area.zones["zone"])[system.stations["station_id"]]
        if over := int(np.sum(system.stations["chargers"] > caps.to_numpy())):
            yield (
                f"fleet.chargers takes {counted(over, 'station')} past planning.max_chargers or a hexagon's own cap. "
                f"Lower it, or raise the cap to {system.stations['chargers'].max():,}."
            )
    if design.fleets_tried and system.vehicles > 1 and system.vehicles - 1 not in design.fleets_tried:
        yield "The time ran out, so a smaller fleet may do too. Raise solver.time_limit_s."


def settings_warnings(system: FleetSystem) -> Iterator[str]:
    """Warn of policies that cannot work as meant, and of trips beyond every vehicle's range."""
    scenario, trips = system.scenario, system.inputs.demand.trips
    prices = system.inputs.prices.signal(0, system.inputs.demand.days)
    if scenario.charging.rule == "by_tariff" and not np.ptp(prices, axis=1).any():
        yield "The price is the same all day, so charging follows the demand instead of the tariff."
    if scenario.dispatch.rule == "batched" and scenario.dispatch.batch_s > scenario.simulation.max_wait_min * 60 / 2:
        yield "Riders spend much of their patience waiting for a batch. Lower dispatch.batch_s."
    cars = system.vehicle_records()
    range_km = np.max(cars["usable_kwh"] / cars["kwh_per_km"])
    to_pickup_km, from_dropoff_km = system.places["reserve_km"][system.first_pickup :].reshape(2, -1)
    if beyond := np.sum(trips["distance_km"].to_numpy() + (to_pickup_km + from_dropoff_km) > range_km):
        yield (
            f"The range of {range_km:.0f} km is too short for {beyond:,} of the file's {counted(len(trips), 'trip')}, "
            "counted from station to station. Raise the battery's size, add stations, or raise "
            "planning.penalty_per_km to plan more."
        )


def replication_warnings(runs: pd.DataFrame) -> Iterator[str]:
    """Warn if the `runs` table shows no steady state, or runs without a request."""
    driven, change = runs["energy_driven_kwh"].sum(), runs["battery_change_kwh"].sum()
    if abs(change) > _MAX_BATTERY_DRIFT * driven > 0:
        effect = "lost, so this service may not last" if change < 0 else "gained, so charging is overstated"
        yield (
            f"Batteries do not end as they began: {abs(change) / driven:.0%} of the energy driven is {effect}. "
            "Raise simulation.days or warm_up_days."
        )
    if empty := int(np.sum(runs["requests"] == 0)):
        yield f"Runs without any request count as fully served: {empty} of {len(runs)}. Raise simulation.days."


def queue_warnings(runs: pd.DataFrame, stations: pd.DataFrame) -> Iterator[str]:
    """Warn of long queues to charge, and name the station where most time is lost in them."""
    mean_min, long = runs["mean_queue_min"].mean(), stations[stations["mean_queue_min"] > _LONG_STATION_QUEUE_MIN]
    if mean_min <= _LONG_QUEUE_MIN and long.empty:
        return
    suspects = stations if mean_min > _LONG_QUEUE_MIN else long
    worst = suspects.loc[(suspects["mean_queue_min"] * suspects["sessions_per_day"]).idxmax()]
    yield (
        f"Queues to charge are long: {counted(round(mean_min), 'minute')} on average, and "
        f"{counted(round(worst['mean_queue_min']), 'minute')} at station {worst['station_id']}, with up to "
        f"{counted(worst['longest_queue'], 'vehicle')} in line. Add chargers or power there."
    )


def is_draining(metrics: Mapping[str, float]) -> bool:
    """Return whether the fleet's stored energy fell so far in a run that its service may not last."""
    return -metrics["battery_change_kwh"] > _MAX_BATTERY_DRIFT * metrics["energy_driven_kwh"] > 0


def assumptions(design: SystemDesign) -> Iterator[str]:
    """Yield the notes on what the figures mean and leave out."""
    scenario = design.system.scenario
    yield "Rides keep their recorded distance and duration. Drivers need no breaks, and boarding takes no time."
    yield "The requests, charging, vehicles and positions tables are of the first run; the others are over all runs."
    if design.system.inputs.streets:
        yield "The playback draws each ride along the quickest way, as a trip file does not say which way it took."
    yield "Margins cover chance alone, not errors in the inputs or the rules."
    if design.system.inputs.rates:
        yield (
            "Electricity is the tariff's full bill for a year of such days, with a meter at each station, as a mean "
            "over the runs. Every month meets a run's highest peaks, so a run of a few days understates them."
        )
    if not scenario.stress.is_ordinary:
        yield "The fleet and stations are those for ordinary days, as is any baseline."
    elif scenario.simulation.baseline:
        yield "The baseline is the same fleet and stations with unlimited chargers, at the same cost of chargers."
    if design.sited:
        rounds = design.sited.rounds
        yield (
            f"Stations were sited in {counted(len(rounds), 'round')}, within {rounds['gap'].iloc[-1]:.1%} of the "
            f"location model's optimum, for {scenario.planning.peak_use:.0%} use in the mean day's busiest hour."
        )
        if design.system.inputs.rates or (scenario.assumptions and scenario.tariff.demand_charge_per_kw_day):
            yield (
                "The siting does not weigh demand charges, which each station pays on its own peaks. A lower "
                "planning.penalty_per_km gives fewer stations, and may cost less."
            )
    else:
        yield "Every charger given is the fleet's alone, and is paid for by it, with no extra for a site."
