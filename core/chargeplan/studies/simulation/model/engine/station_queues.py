"""A station as a multi-server queue: first in, first out, with reneging when a vehicle is dispatched."""

import numpy as np

from chargeplan.solvers.jit.compiled import as_int64, compiled_inner, compiled_step
from chargeplan.studies.simulation.model.engine.charging_curve import seconds_to_charge
from chargeplan.studies.simulation.model.engine.event_list import schedule
from chargeplan.studies.simulation.model.engine.state import CHARGING, INTERRUPTIBLE, NONE, QUEUED, SimulationState
from chargeplan.studies.simulation.model.engine.transitions import begin_stop, hour_of_run, join_pool


@compiled_step
def arrive_at_station(sim: SimulationState, vehicle: int) -> None:
    """Begin the vehicle's session if a charger is free, and otherwise put it at the end of the queue."""
    car = sim.vehicles[vehicle]
    station = sim.stations[car.ref]
    if station.busy < station.chargers:
        _begin_session(sim, vehicle)
        return
    begin_stop(sim, vehicle, QUEUED, car.ref)
    schedule(sim, vehicle, np.inf)
    car.next_in_queue = NONE
    if station.queue_head == NONE:
        station.queue_head = vehicle
    else:
        sim.vehicles[station.queue_tail].next_in_queue = vehicle
    station.queue_tail = vehicle
    if car.energy >= sim.rules.interrupt_above * car.usable_kwh:
        join_pool(sim, vehicle, INTERRUPTIBLE)


@compiled_step
def leave_queue(sim: SimulationState, vehicle: int) -> None:
    """Take the vehicle out of its station's queue, wherever it stands in it."""
    car = sim.vehicles[vehicle]
    station, previous = sim.stations[car.ref], as_int64(NONE)
    if station.queue_head == vehicle:
        station.queue_head = car.next_in_queue
    else:
        previous = station.queue_head
        while sim.vehicles[previous].next_in_queue != vehicle:
            previous = sim.vehicles[previous].next_in_queue
        sim.vehicles[previous].next_in_queue = car.next_in_queue
    if station.queue_tail == vehicle:
        station.queue_tail = previous


@compiled_step
def admit_next(sim: SimulationState, station: int) -> None:
    """Give a charger that has just come free to the head of the queue, if there is one."""
    vehicle = as_int64(sim.stations[station].queue_head)
    if vehicle != NONE:
        leave_queue(sim, vehicle)
        _begin_session(sim, vehicle)


@compiled_step
def _begin_session(sim: SimulationState, vehicle: int) -> None:
    """Begin charging at full power."""
    car = sim.vehicles[vehicle]
    begin_stop(sim, vehicle, CHARGING, car.ref)
    car.target_kwh = max(sim.hours[hour_of_run(sim)].charge_to * car.usable_kwh, car.energy)
    continue_session(sim, vehicle, battery_kw(sim, vehicle, car.ref))


@compiled_step
def continue_session(sim: SimulationState, vehicle: int, kw: float) -> None:
    """Set the power of a leg just begun. The next event is when the vehicle becomes interruptible, or else the end."""
    car = sim.vehicles[vehicle]
    car.kw = kw
    car.end = car.start + _seconds_to_reach(sim, vehicle, car.target_kwh)
    interrupt_kwh = min(sim.rules.interrupt_above * car.usable_kwh, car.target_kwh)
    schedule(sim, vehicle, car.start + _seconds_to_reach(sim, vehicle, interrupt_kwh))


@compiled_inner
def _seconds_to_reach(sim: SimulationState, vehicle: int, kwh: float) -> float:
    """Return the time from the leg's start until the battery holds this much. Without power, that may be never."""
    car = sim.vehicles[vehicle]
    return seconds_to_charge(car.energy, kwh, car.kw, car.knee_kwh, car.taper) if kwh > car.energy else 0.0


@compiled_inner
def battery_kw(sim: SimulationState, vehicle: int, station: int) -> float:
    """Return the power that reaches the vehicle's battery at this station, below the knee of its curve."""
    return min(sim.stations[station].kw, sim.vehicles[vehicle].max_kw) * sim.rules.efficiency
