"""The event loop, with next-event time advance: the flowchart of the paper's figure 1.

At equal times, events are taken in this order: the horizon ends, a vehicle's event is due, the charging is
reviewed, a request arrives, a batch is due. Load management follows each event that changed a station.
"""

import numpy as np

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.solvers.jit.compiled import as_int64, compiled, compiled_inner, compiled_step
from chargeplan.studies.simulation.model.engine.charging_policy import may_top_up, must_charge, send_to_station
from chargeplan.studies.simulation.model.engine.dispatch import (
    assign,
    find_nearest,
    interrupt_charging,
    prune_waiting_list,
    serve_longest_waiting,
)
from chargeplan.studies.simulation.model.engine.event_list import next_vehicle, schedule
from chargeplan.studies.simulation.model.engine.load_management import review_stations
from chargeplan.studies.simulation.model.engine.managed_charging import follow_plan
from chargeplan.studies.simulation.model.engine.relocation import relocate, seek_parking
from chargeplan.studies.simulation.model.engine.state import (
    AVAILABLE,
    CHARGING,
    CRUISING,
    INTERRUPTIBLE,
    NONE,
    PARKED,
    QUEUED,
    TO_PARKING,
    TO_PICKUP,
    TO_STATION,
    WITH_RIDER,
    SimulationState,
)
from chargeplan.studies.simulation.model.engine.station_queues import admit_next, arrive_at_station
from chargeplan.studies.simulation.model.engine.transitions import begin_leg, begin_stop, join_pool

# Why `advance` returns to Python.
FINISHED, LOG_IS_FULL, BATCH_IS_DUE = range(3)
# The nearest vehicles that a batch weighs for each rider. More would match slightly better, and take longer.
_CANDIDATES_PER_RIDER = 8
# The mean time after which a standing vehicle decides again. Shorter follows the hours more closely, in more events.
_REVIEW_S = 900
# Between two reviews of the charging. It divides an hour, so that each hour's power limits hold from its start.
_CHARGING_REVIEW_S = 300
# Its multiples spread evenly over the unit interval, which gives each vehicle a period of its own.
_GOLDEN_RATIO = 0.618034


@compiled
def advance(sim: SimulationState, matched: Ints) -> tuple[int, Ints, Floats]:
    """Process events in order of time until none is left, the log must grow, or a batch must be matched.

    Return which of these it is. For a batch, also return the candidate vehicles and their seconds to the pickup, by
    waiting rider and rank; the next call brings the answer in `matched`, which is otherwise empty.
    """
    counters, rules = sim.counters[0], sim.rules
    vehicles, seconds = np.empty((1, 1), np.int64), np.empty((1, 1))
    if len(matched):
        _on_batch_matched(sim, matched, vehicles[0], seconds[0])
    # No event, and no batch, writes more than three legs for each vehicle, and load management before it one.
    while counters.legs + 4 * len(sim.vehicles) + 4 < len(sim.legs):
        if counters.is_stale:
            review_stations(sim)
        vehicle = next_vehicle(sim)
        request_s = sim.requests[counters.requests].time if counters.requests < len(sim.requests) else np.inf
        batch_s = counters.next_batch if rules.batch_s and counters.waiting else np.inf
        horizon_s = np.inf if counters.is_past_horizon else rules.horizon_s
        review_s = counters.next_review if rules.manages_load and not counters.is_past_horizon else np.inf
        now = min(sim.event_times[vehicle], request_s, batch_s, horizon_s, review_s)
        if now == np.inf:
            # Write each vehicle's last leg to the log.
            for vehicle in range(len(sim.vehicles)):
                begin_stop(sim, vehicle, PARKED, NONE)
            return FINISHED, vehicles, seconds
        counters.now = now
        if now == horizon_s:
            _on_horizon(sim)
        elif now == sim.event_times[vehicle]:
            _on_vehicle_event(sim, vehicle)
        elif now == review_s:
            _on_review(sim)
        elif now == request_s:
            _on_request(sim, vehicles[0], seconds[0])
        else:
            counters.next_batch += rules.batch_s
            prune_waiting_list(sim)
            shape = counters.waiting, _CANDIDATES_PER_RIDER
            vehicles, seconds = np.empty(shape, np.int64), np.empty(shape)
            for rider in range(counters.waiting):
                find_nearest(sim, as_int64(AVAILABLE), sim.waiting[rider], vehicles[rider], seconds[rider])
            return BATCH_IS_DUE, vehicles, seconds
    return LOG_IS_FULL, vehicles, seconds


@compiled_step
def _on_request(sim: SimulationState, vehicles: Ints, seconds: Floats) -> None:
    """Dispatch the nearest vehicle to the next request, or put it on the waiting list. The arrays are scratch space."""
    counters, batch_s = sim.counters[0], sim.rules.batch_s
    request = as_int64(counters.requests)
    counters.requests += 1
    if not batch_s:
        find_nearest(sim, as_int64(AVAILABLE), request, vehicles, seconds)
        if vehicles[0] != NONE:
            assign(sim, vehicles[0], request)
            return
    sim.waiting[counters.waiting] = request
    counters.waiting += 1
    if batch_s:
        counters.next_batch = max(counters.next_batch, np.ceil(counters.now / batch_s) * batch_s)
    else:
        interrupt_charging(sim, request, vehicles, seconds)


@compiled
def _on_batch_matched(sim: SimulationState, matched: Ints, vehicles: Ints, seconds: Floats) -> None:
    """Dispatch the vehicles of a matching, by waiting rider. Once no more can be matched, turn to the stations."""
    counters = sim.counters[0]
    for rider, vehicle in enumerate(matched):
        if vehicle != NONE:
            assign(sim, vehicle, sim.waiting[rider])
    prune_waiting_list(sim)
    if matched.max() != NONE and counters.waiting:
        # Riders in one place share their candidates, so the batch goes on for those who are left.
        counters.next_batch = counters.now
        return
    for request in sim.waiting[: counters.waiting].copy():
        if sim.requests[request].vehicle == NONE:
            interrupt_charging(sim, request, vehicles, seconds)


@compiled_inner
def _on_vehicle_event(sim: SimulationState, vehicle: int) -> None:
    """Handle a vehicle's event: its leg has ended, it has become interruptible, or it is due to decide again."""
    car, counters = sim.vehicles[vehicle], sim.counters[0]
    state, ref = car.state, as_int64(car.ref)
    if state == TO_PICKUP:
        rider = sim.requests[ref]
        rider.pickup_time = counters.now
        begin_leg(sim, vehicle, as_int64(WITH_RIDER), ref, as_int64(rider.dropoff), rider.km, rider.seconds)
    elif state == TO_STATION and not counters.is_past_horizon:
        arrive_at_station(sim, vehicle)
    elif state == CHARGING and counters.now < car.end:
        schedule(sim, vehicle, car.end)
        join_pool(sim, vehicle, INTERRUPTIBLE)
        if not sim.rules.batch_s:
            serve_longest_waiting(sim, vehicle)
    else:
        if state != PARKED:
            begin_stop(sim, vehicle, PARKED, ref if state == TO_PARKING else NONE)
            car.has_just_arrived, car.has_cruised = True, state == CRUISING
        if state == CHARGING:
            admit_next(sim, ref)
        _choose_next_task(sim, vehicle)
        car.has_just_arrived = False


@compiled_inner
def _choose_next_task(sim: SimulationState, vehicle: int) -> None:
    """Give a standing vehicle its task, in the paper's order with top-ups added: charge, serve, relocate, park."""
    rules, counters = sim.rules, sim.counters[0]
    if must_charge(sim, vehicle) and send_to_station(sim, vehicle, np.bool_(False)):
        return
    if sim.vehicles[vehicle].has_just_arrived and not rules.batch_s and serve_longest_waiting(sim, vehicle):
        return
    if counters.is_past_horizon:
        schedule(sim, vehicle, np.inf)
        return
    if may_top_up(sim, vehicle) and send_to_station(sim, vehicle, np.bool_(True)):
        return
    if (rules.relocates and relocate(sim, vehicle)) or seek_parking(sim, vehicle):
        return
    # With one period for all, a new hour would send the whole fleet off at once.
    schedule(sim, vehicle, counters.now + _REVIEW_S * (0.5 + vehicle * _GOLDEN_RATIO % 1))


@compiled
def _on_review(sim: SimulationState) -> None:
    """Share the power under this hour's limits, and let the managed policy act."""
    sim.counters[0].next_review += _CHARGING_REVIEW_S
    review_stations(sim)
    if sim.rules.is_managed:
        follow_plan(sim)


@compiled_step
def _on_horizon(sim: SimulationState) -> None:
    """End all charging and queueing with the last day. Riders who wait or ride are still served."""
    sim.counters[0].is_past_horizon = True
    for vehicle, car in enumerate(sim.vehicles):
        if car.state >= QUEUED:
            begin_stop(sim, vehicle, PARKED, NONE)
            car.has_just_arrived = True
