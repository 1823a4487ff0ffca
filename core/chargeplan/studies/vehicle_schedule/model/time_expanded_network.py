"""A day as a time-expanded network. A schedule is a path through it, with an amount charged on each `CHARGE` arc.

A node is a moment on the trace, at a station, or within a stop's minimum duration (the *shortest stop*).
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from chargeplan.domain.arrays import Flags, Floats, Ints
from chargeplan.studies.vehicle_schedule.model import opportunities
from chargeplan.studies.vehicle_schedule.model.arcs import (
    BACK,
    CHARGE,
    EN_ROUTE,
    FOLLOW,
    OUT,
    ArcTable,
    DayNetwork,
    ScheduleArcs,
)
from chargeplan.studies.vehicle_schedule.model.objective import arc_costs
from chargeplan.studies.vehicle_schedule.model.problem import ANYWHERE, ScheduleProblem
from chargeplan.studies.vehicle_schedule.model.vehicle_days import VehicleDay
from chargeplan.studies.vehicle_schedule.model.vehicle_dynamics import climb_kwh_per_m

# At one moment a vehicle can leave a station, be on its trace and plug in again, in that order.
_AT_STATION, _ON_TRACE, _JUST_PLUGGED_IN = range(3)
_DEFAULT_COLUMNS = {"station": ANYWHERE, "km": 0.0, "rise_m": 0.0, "net_gain_kwh": 0.0}


def build_network(
    day: VehicleDay, problem: ScheduleProblem, night_only: bool = False, taken: Mapping[int, Flags] | None = None
) -> DayNetwork:
    """Build a day's network. Where chargers are shared, `taken` has the steps at which a station has none free."""
    may_charge, is_shared = problem.is_night if night_only else np.ones(len(day.km), bool), taken is not None
    in_report = problem.scenario.as_in_report
    moments = np.flatnonzero(opportunities.decision_moments(day, is_shared) | in_report)
    charging = [en_route_arcs(day, may_charge)] if in_report else stop_arcs(day, problem, may_charge, is_shared)
    table = _concatenate([_trace_arcs(FOLLOW, moments[:-1], moments[1:]), *charging])
    usable = arcs_with_free_charger(table, taken or {})
    order = usable[np.argsort(table["tail"][usable], kind="stable")]
    table = {name: column[order] for name, column in table.items()}

    kind, begin, end, station = (table[name] for name in ("kind", "begin", "end", "station"))
    nodes, step = np.sort(np.append(table["tail"], table["head"])), np.minimum(begin, len(day.km) - 1)
    nodes = nodes[np.append(True, nodes[1:] > nodes[:-1])]
    max_gain_kwh = np.where(may_charge[step], problem.gain_kwh(station, end - begin), 0.0)
    cost, price = arc_costs(table, max_gain_kwh, day, problem, is_shared)
    arcs = ScheduleArcs(
        first=np.searchsorted(table["tail"], np.append(nodes, nodes[-1] + 1)),
        head=np.searchsorted(nodes, np.asarray(table["head"])),
        kind=kind,
        used_kwh=np.empty(0),
        max_gain_kwh=np.where(kind == CHARGE, max_gain_kwh, 0.0),
        cost=cost,
        price=price,
        observation=24 * day.is_parked[step] + step // problem.scenario.time.steps_per_hour,
        net_gain_kwh=table["net_gain_kwh"],
    )
    network = DayNetwork(arcs, begin, end, station, table["km"], table["rise_m"])
    return network._replace(arcs=with_energy_use(network, day.kwh, problem))


def en_route_arcs(day: VehicleDay, may_charge: Flags) -> ArcTable:
    """Return the report's (3) and (5): full power or none, in any step without a rider."""
    free = np.flatnonzero(~day.is_busy & may_charge)
    return _trace_arcs(EN_ROUTE, free, free + 1) | {"net_gain_kwh": 1.0}


def stop_arcs(day: VehicleDay, problem: ScheduleProblem, may_charge: Flags, is_shared: bool) -> Iterator[ArcTable]:
    """Yield the arcs of stops at stations, which take the place of the report's (3)."""
    found = opportunities.find_opportunities(day, problem, is_shared)
    opportunity, station, moment, arrival, departure, out_km, back_km, rise_m = found
    earliest, latest = opportunities.time_windows(opportunity, arrival, departure)
    hour, min_steps = problem.scenario.time.steps_per_hour, problem.min_stop_steps
    allowed_so_far = np.append(0, np.cumsum(may_charge))
    allowed_steps = allowed_so_far[latest] - allowed_so_far[np.minimum(arrival, latest)]
    out = np.flatnonzero((arrival + min_steps <= latest) & (allowed_steps > 0))
    back = np.flatnonzero((departure >= earliest + min_steps) & np.isin(opportunity, opportunity[out]))

    # The deadheads.
    max_gain_kwh = np.minimum(problem.gain_kwh(station, allowed_steps), problem.max_kwh - problem.min_kwh)
    net_gain_kwh = max_gain_kwh - (out_km + back_km) * problem.kwh_per_km
    ends = _node(moment[out], _ON_TRACE), _node(arrival[out], _JUST_PLUGGED_IN, out)
    outward = _arcs(OUT, moment[out], arrival[out], *ends, station=station[out], km=out_km[out], rise_m=rise_m[out])
    yield outward | {"net_gain_kwh": net_gain_kwh[out]}
    ends = _node(departure[back], _AT_STATION, opportunity[back]), _node(moment[back], _ON_TRACE)
    yield _arcs(
        BACK, departure[back], moment[back], *ends, station=station[back], km=back_km[back], rise_m=-rise_m[back]
    )

    # The shortest stop: a chain from each arrival, with no way out. It is cut at full hours, so an arc has one price.
    rows, begin, ready = out, arrival[out], arrival + min_steps
    while len(rows):
        end = np.minimum((begin // hour + 1) * hour, ready[rows])
        goes_on = end < ready[rows]
        head = np.where(goes_on, _node(end, _JUST_PLUGGED_IN, rows), _node(end, _AT_STATION, opportunity[rows]))
        yield _arcs(CHARGE, begin, end, _node(begin, _JUST_PLUGGED_IN, rows), head, station=station[rows])
        rows, begin = rows[goes_on], end[goes_on]

    # Staying longer: an opportunity's chain through the ends of shortest stops, the departures and the full hours.
    one = out[np.diff(opportunity[out], prepend=-1) > 0]
    owner, hours = opportunities.concatenate_ranges((earliest[one] + min_steps) // hour + 1, latest[one] // hour + 1)
    rows = np.concatenate([out, back, one[owner]])
    moments = np.concatenate([ready[out], departure[back], hours * hour])
    distinct = np.unique((opportunity[rows] << 32) + moments, return_index=True)[1]
    rows, moments = rows[distinct], moments[distinct]
    at = np.flatnonzero(np.diff(opportunity[rows]) == 0)
    nodes = _node(moments, _AT_STATION, opportunity[rows])
    yield _arcs(CHARGE, moments[at], moments[at + 1], nodes[at], nodes[at + 1], station=station[rows[at]])


def arcs_with_free_charger(table: ArcTable, taken: Mapping[int, Flags]) -> Ints:
    """Return the arcs that respect the stations' capacity: none is plugged in while all chargers are `taken`."""
    usable = np.ones(len(table["tail"]), bool)
    for station, is_full in taken.items():
        rows = np.flatnonzero((table["station"] == station) & (table["kind"] == CHARGE))
        full_so_far = np.append(0, np.cumsum(is_full))
        usable[rows] = full_so_far[table["end"][rows]] == full_so_far[table["begin"][rows]]
    return np.flatnonzero(usable)


def with_energy_use(network: DayNetwork, step_kwh: Floats, problem: ScheduleProblem) -> ScheduleArcs:
    """Return the arcs for a vehicle that uses `step_kwh` along the trace. Only parked `FOLLOW` arcs span steps.

    The deadheads' energy stands for the report's distance factor beta.
    """
    climb_kwh = np.maximum(network.rise_m, 0) * climb_kwh_per_m(problem.scenario)
    deadhead_kwh = network.km * problem.kwh_per_km + climb_kwh
    used = np.where(network.arcs.kind == FOLLOW, np.append(step_kwh, 0)[network.begin], deadhead_kwh)
    used[network.arcs.kind == EN_ROUTE] = -problem.gain_kwh(ANYWHERE, 1)
    return network.arcs._replace(used_kwh=used)


def _node(moment: Ints, place: int, which: Ints | int = 0) -> Ints:
    """Return keys that sort the nodes topologically: by moment, then by place."""
    return ((3 * moment + place) << 32) + which


def _arcs(kind: int, begin: Ints, end: Ints, tail: Ints, head: Ints, **more: Any) -> ArcTable:
    return {"kind": kind, "begin": begin, "end": end, "tail": tail, "head": head, **_DEFAULT_COLUMNS, **more}


def _trace_arcs(kind: int, begin: Ints, end: Ints) -> ArcTable:
    return _arcs(kind, begin, end, _node(begin, _ON_TRACE), _node(end, _ON_TRACE))


def _concatenate(parts: list[ArcTable]) -> ArcTable:
    return {name: np.concatenate([np.full(len(part["tail"]), part[name]) for part in parts]) for name in parts[0]}
