"""Estimates of a scenario's memory and time, so that one too large is refused before the work begins."""

import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.domain.limits import check_memory, check_time
from chargeplan.domain.time import DAY_MIN, DAY_S
from chargeplan.domain.wording import counted
from chargeplan.studies.simulation.data.demand import TripDemand
from chargeplan.studies.simulation.scenario import SimulationScenario

# Of one run, which holds all its requests in memory.
_MAX_REQUESTS = 5_000_000
# Of one run's log, at about 100 bytes each.
_MAX_LEGS = 25_000_000
# Three copies of a load, at 8 bytes a value.
_BYTES_PER_METER_STEP = 24
# The engine's rough times. A vehicle decides again and again even when it has no rider.
_S_PER_VEHICLE_DAY = 1e-4
# A request brings a few events and their legs.
_S_PER_REQUEST = 6e-6
# On a large network, its queries to the router take this much more.
_S_PER_REQUEST_ON_STREETS = 4e-5
# Each dispatch scans the available vehicles.
_S_PER_VEHICLE_SCANNED = 2.5e-9
# Each batch returns to Python to be matched.
_S_PER_BATCH = 5e-5
# Each batch finds candidates for every waiting rider.
_S_PER_WAITING_RIDER_IN_BATCH = 8e-7
# Each vehicle that comes free scans the waiting list.
_S_PER_WAITING_RIDER_AT_DROPOFF = 5e-9
# Requests beyond this many for each vehicle are taken to wait in vain.
_MAX_RIDES_PER_VEHICLE_DAY = 60
# The estimate is for two cores.
_RUNS_AT_ONCE = 2


def check_size(demand: TripDemand, stations: pd.DataFrame | None, scenario: SimulationScenario) -> None:
    """Raise `InputError` if the scenario has too many requests, or would take too much memory or time."""
    settings, sites_stations, sizes_fleet = scenario.simulation, stations is None, scenario.fleet.vehicles is None
    stress_scale = scenario.stress.demand_scale
    if settings.baseline or sites_stations or sizes_fleet:
        # Ordinary days are simulated too.
        stress_scale = max(stress_scale, 1)
    daily_requests = demand.daily_rate.sum() * settings.demand_scale * stress_scale
    if (requests := daily_requests * max(demand.days, settings.warm_up_days)) > _MAX_REQUESTS:
        raise InputError(
            f"A run would have about {requests:,.0f} requests; the limit is {_MAX_REQUESTS:,}. Lower simulation.days, "
            "simulation.warm_up_days, simulation.demand_scale or stress.demand_scale."
        )
    if stations is not None:
        steps = demand.days * scenario.time.steps
        check_memory(
            _BYTES_PER_METER_STEP * len(stations) * steps,
            f"the loads of {counted(len(stations), 'station')} over {steps:,} steps",
            "Raise time.step_min, lower simulation.days, or give fewer stations.",
        )
    vehicles = scenario.fleet.vehicles or demand.estimated_fleet(settings.demand_scale)
    # The siting loop and the search for a fleet look at the time limit only after their first trials.
    trials = 2 if sites_stations else 0
    if sizes_fleet:
        trials += 2 if sites_stations else 1
    runs, days = settings.runs * (1 + settings.baseline + trials), demand.days + settings.warm_up_days
    driving_s, waiting_s = _seconds_per_day(daily_requests, vehicles, scenario)
    check_time(
        runs * days * (driving_s + waiting_s) / min(settings.runs, _RUNS_AT_ONCE),
        scenario,
        f"{counted(runs, 'run')} in all, of {counted(days, 'day')} with {counted(vehicles, 'vehicle')} and about "
        f"{daily_requests:,.0f} requests a day,",
        "Lower simulation.runs, simulation.days, simulation.demand_scale or "
        + ("simulation.max_wait_min, or raise dispatch.batch_s." if waiting_s > driving_s else "fleet.vehicles."),
    )


def check_log_size(legs: int, vehicles: int) -> None:
    """Raise `InputError` if a run's log may grow no further. How often vehicles cruise shows only in the run."""
    if legs > _MAX_LEGS:
        raise InputError(
            f"The scenario is too large: {counted(vehicles, 'vehicle')} make over {legs:,} moves in one run. Lower "
            "simulation.days or fleet.vehicles, or raise idling.parking_spaces or idling.cruise_min."
        )


def _seconds_per_day(requests: float, vehicles: int, scenario: SimulationScenario) -> tuple[float, float]:
    """Estimate the time to simulate a day: for the fleet and its requests, and for the riders who wait in vain."""
    rides = min(requests, _MAX_RIDES_PER_VEHICLE_DAY * vehicles)
    # By Little's law.
    waiting = (requests - rides) * scenario.simulation.max_wait_min / DAY_MIN
    batches = DAY_S / scenario.dispatch.batch_s if scenario.dispatch.rule == "batched" else 0
    driving_s = _S_PER_VEHICLE_DAY * vehicles + requests * _S_PER_REQUEST + rides * vehicles * _S_PER_VEHICLE_SCANNED
    driving_s += requests * _S_PER_REQUEST_ON_STREETS if scenario.inputs.streets else 0
    waiting_s = waiting * (batches * _S_PER_WAITING_RIDER_IN_BATCH + rides * _S_PER_WAITING_RIDER_AT_DROPOFF)
    return driving_s + _S_PER_BATCH * min(batches, requests), waiting_s
