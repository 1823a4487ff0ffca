"""Independent replications of a system, each with a warm-up period, on common random numbers.

A replication's random streams depend only on the seed and its number, and the fleet's start, the warm-up's requests and
the counted requests each have their own. So systems with other fleets or stations meet the same riders.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from chargeplan.domain.arrays import Floats
from chargeplan.studies.simulation.data.limits import check_log_size
from chargeplan.studies.simulation.model.engine.batch_matching import match_batch
from chargeplan.studies.simulation.model.engine.event_loop import BATCH_IS_DUE, FINISHED, advance
from chargeplan.studies.simulation.model.engine.state import SimulationState
from chargeplan.studies.simulation.model.initial_state import initial_charge, initial_state
from chargeplan.studies.simulation.model.system import FleetSystem

Summary = TypeVar("Summary")
ReportRuns = Callable[[int], None]
"""Takes the number of replications that are done."""
# The engine releases the GIL, so threads run side by side, but each holds a whole log in memory.
_MAX_THREADS = 4
# How often the wait for a replication reports, so that a cancelled run starts no further one.
_REPORT_S = 0.05


@dataclass(frozen=True)
class Replication:
    """One finished run, without its warm-up."""

    system: FleetSystem
    number: int
    sim: SimulationState
    start_kwh: Floats
    """By vehicle, when the warm-up ended."""

    @property
    def waits_min(self) -> Floats:
        """The wait for the pickup, by request. It is NaN for a missed one."""
        return (self.sim.requests["pickup_time"] - self.sim.requests["time"]) / 60

    @property
    def in_time_share(self) -> float:
        """The service level: the share of requests that were picked up within the target's wait."""
        waits = self.waits_min
        return float(np.mean(waits <= self.system.scenario.fleet.target_wait_min + 1e-9)) if len(waits) else 1.0


@dataclass(frozen=True)
class Replicator:
    """Runs a system's replications, in threads or on a cluster, and has each one checked."""

    check: Callable[[Replication], None]
    cluster_map: Callable[[Callable[[int], Any], int], Iterator[Any]] | None = None
    """As `Workspace.map`."""

    def run(
        self, system: FleetSystem, summarise: Callable[[Replication], Summary], report: ReportRuns
    ) -> list[Summary]:
        """Return the summary of each replication, in order. The logs are large, and are not kept."""
        # A cluster is sent `task` with all that it refers to, which must not include `self`.
        count, check = system.scenario.simulation.runs, self.check
        system.places  # noqa: B018 (worked out once, before the threads need it)

        def task(number: int) -> Summary:
            replication = replicate(system, number)
            check(replication)
            return summarise(replication)

        summaries: list[Summary] = []
        threads = ThreadPoolExecutor(min(count, os.cpu_count() or 1, _MAX_THREADS))

        def in_threads() -> Iterator[Summary]:
            for future in [threads.submit(task, number) for number in range(count)]:
                while wait([future], _REPORT_S).not_done:
                    report(len(summaries))
                yield future.result()

        try:
            report(0)
            for summary in self.cluster_map(task, count) if self.cluster_map else in_threads():
                summaries.append(summary)
                report(len(summaries))
        finally:
            threads.shutdown(cancel_futures=True)
        return summaries


def replicate(system: FleetSystem, number: int) -> Replication:
    """Run one replication. Vehicles start at random pickups, with a random charge."""
    scenario, demand = system.scenario, system.inputs.demand
    for_fleet, for_warm_up, for_requests = np.random.default_rng([scenario.seed, number]).spawn(3)
    # Drawn vehicle by vehicle, so that a larger fleet begins with the vehicles of a smaller one.
    where, how_empty = for_fleet.random((system.vehicles, 2)).T
    place = system.first_pickup + (where * len(demand.trips)).astype(np.int64)
    energy = initial_charge(system, how_empty)
    scale = scenario.simulation.demand_scale * system.stress.demand_scale
    if warm_up_days := scenario.simulation.warm_up_days:
        stream = demand.requests(-warm_up_days, warm_up_days, scale, for_warm_up)
        warmed_up = run_to_end(initial_state(system, stream, place, energy)).vehicles
        place, energy = warmed_up["place"], warmed_up["energy"]
    stream = demand.requests(0, demand.days, scale, for_requests)
    return Replication(system, number, run_to_end(initial_state(system, stream, place, energy)), energy)


def run_to_end(sim: SimulationState) -> SimulationState:
    """Run the event loop to its end, and do for it what compiled code cannot: match batches and enlarge the log."""
    matched = no_batch = np.empty(0, np.int64)
    while True:
        reason, candidates, seconds = advance(sim, matched)
        if reason == FINISHED:
            return sim._replace(legs=sim.legs[: sim.counters[0]["legs"]])
        if reason == BATCH_IS_DUE:
            matched = match_batch(candidates, seconds)
        else:
            check_log_size(len(sim.legs), len(sim.vehicles))
            sim = sim._replace(legs=np.concatenate([sim.legs, np.empty_like(sim.legs)]))
            matched = no_batch
