"""The least deadhead distance for a fleet of a given size: Bertsekas's auction with ε-scaling, on the implicit graph.

A path cover is an assignment. The bidders are the drop-offs and a start of duty for each vehicle; the lots are the
pickups and an end of duty for each vehicle. A start may take any pickup and a drop-off any end, both at no cost, so
every complete assignment has just that many paths. A bidder takes the lot of least cost plus price, ousts its holder,
and raises the price by its margin over the next best plus a step ε. Each phase begins afresh with the last one's prices
and a smaller step. Any prices are a solution of the dual, and so prove a lower bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeplan.domain.arrays import Ints
from chargeplan.domain.time import HOUR_S
from chargeplan.solvers.jit.compiled import compiled, compiled_inner
from chargeplan.studies.fleet_size.model.kd_tree import (
    MAX_BOUND,
    NONE,
    REMOVED,
    least_labelled,
    refresh_labels,
    set_label,
)
from chargeplan.studies.fleet_size.model.path_cover import PathCover
from chargeplan.studies.fleet_size.model.shareability_network import ShareabilityNetwork, road_km_between
from chargeplan.studies.fleet_size.solve.maximum_matching import maximise_matching
from chargeplan.studies.fleet_size.solve.shortlists import Shortlists, empty_shortlists, renew_shortlist

# Whole units in the given cover's mean deadhead. Prices then have room up to 30,000 such deadheads.
_UNITS_PER_DEADHEAD = 2000
# The first step and two choices of the last, in mean deadheads. The last trades time against distance.
_FIRST_STEP, _FINE_STEP, _ROUGH_STEP = 4.0, 0.05, 0.15
_SCALING = 5  # by which the step shrinks from phase to phase
# A phase ends with this share of bidders still out, as the last few cost many bids. Augmenting paths make up for them.
_LEFT_OUT = 0.0003
_MAX_BIDS_PER_PHASE = 100  # for each bidder; several times the usual
# The weight of time against distance in the k-d tree. Prices differ less by time than by place; found by profiling.
_TIME_STRETCH = 0.25
# What an hour less on duty is worth. It trades deadhead against chargers and peak; found on real and generated days.
_KM_PER_DUTY_HOUR = 1.5


class Market(NamedTuple):
    """The lots. Bidders are numbered by their trips, and the starts of duty after them."""

    price: NDArray[np.int32]
    """By pickup; the pickup tree has the same as its labels."""
    holder: NDArray[np.int32]
    end_price: NDArray[np.int32]
    """The ends of duty as a binary heap, padded so that each has two children or none."""
    end_holder: NDArray[np.int32]


def least_deadhead_cover(network: ShareabilityNetwork, cover: PathCover) -> tuple[PathCover, float]:
    """Return a cover with as many paths as the minimum `cover` and nearly the least road km, and a bound on them."""
    found, bound_km = _auction(network, cover, 0.0, _FINE_STEP)
    return min(cover, found, key=lambda either: _deadhead_km(network, either.predecessor)), bound_km


def short_duty_cover(network: ShareabilityNetwork, cover: PathCover) -> PathCover:
    """Return a cover with as many paths as the minimum `cover`, whose deadheads and duties are both short.

    The least deadhead has most vehicles begin early and end late, which leaves them little of the night to charge in.
    """
    return _auction(network, cover, _KM_PER_DUTY_HOUR, _ROUGH_STEP)[0]


def _auction(
    network: ShareabilityNetwork, cover: PathCover, km_per_gap_hour: float, final_step: float
) -> tuple[PathCover, float]:
    """Return a cover of nearly the least cost, in km of deadhead and of gaps, and a lower bound on that cost."""
    trips, vehicles, km = len(cover.successor), cover.vehicles, _deadhead_km(network, cover.predecessor)
    # A single path through an acyclic network has only one order.
    if vehicles == 1 or not km:
        return cover, km
    priced, units_per_km = network.with_pickup_tree(_TIME_STRETCH), _UNITS_PER_DEADHEAD * (trips - vehicles) / km
    market = _open_market(priced, vehicles)
    lists = empty_shortlists(priced, units_per_km, units_per_km * km_per_gap_hour / HOUR_S)
    step = int(_FIRST_STEP * _UNITS_PER_DEADHEAD)
    while True:
        if not _hold_phase(priced, market, lists, vehicles, step):
            return cover, 0.0
        # The last step follows the deadheads found so far, which can be far shorter than those given.
        shrunk = min(_deadhead_km(network, _predecessors(market)) / km, 1)
        last_step = max(int(final_step * shrunk * _UNITS_PER_DEADHEAD), 1)
        if step <= 2 * last_step:
            break
        step = max(step // _SCALING, last_step)
    found = PathCover.of(_predecessors(market))
    maximise_matching(network, found, np.ones(trips, bool), found.vehicles - vehicles)
    return found, max(_dual_value(priced, market, lists, vehicles) / units_per_km, 0.0)


def _open_market(network: ShareabilityNetwork, vehicles: int) -> Market:
    """Return lots that are all free, and have no holder."""
    tree, trips = network.pickup_tree, len(network.pickup)
    tree.label[tree.entry] = 0
    refresh_labels(tree)
    end_price = np.where(np.arange(vehicles | 1) < vehicles, 0, REMOVED).astype(np.int32)
    return Market(np.zeros(trips, np.int32), np.full(trips, NONE, np.int32), end_price, np.full_like(end_price, NONE))


def _predecessors(market: Market) -> Ints:
    return np.where(market.holder < len(market.holder), market.holder, NONE).astype(np.int64)


def _deadhead_km(network: ShareabilityNetwork, predecessor: Ints) -> float:
    later = np.flatnonzero(predecessor != NONE)
    return float(road_km_between(network, predecessor[later], later).sum())


@compiled
def _hold_phase(network: ShareabilityNetwork, market: Market, lists: Shortlists, vehicles: int, step: int) -> bool:
    """Free all lots and let the bidders bid, first in first out. Return False if a price outgrows its integer."""
    market.holder.fill(NONE)
    market.end_holder.fill(NONE)
    queue = np.arange(len(market.price) + vehicles)
    out, bids = len(queue), _MAX_BIDS_PER_PHASE * len(queue)
    while out > _LEFT_OUT * len(queue) and bids > 0:
        bids -= out
        waiting, out = out, 0
        for position in range(waiting):
            bidder = queue[position]
            if bidder >= len(market.price):
                trip, margin = least_labelled(network.pickup_tree), 0
            else:
                # A listed trip that is within a step of the best will do, and spares many searches.
                trip, _, margin = _best_lot(network, market, lists, bidder, step)
            price = (market.end_price[0] if trip == NONE else market.price[trip]) + margin + step
            if price >= MAX_BOUND:
                return False
            if trip == NONE:
                ousted = _take_cheapest_end(market, bidder, price)
            else:
                ousted = market.holder[trip]
                market.holder[trip], market.price[trip] = bidder, price
                set_label(network.pickup_tree, trip, price)
            if ousted != NONE:
                queue[out] = ousted
                out += 1
    return True


@compiled_inner
def _best_lot(
    network: ShareabilityNetwork, market: Market, lists: Shortlists, dropoff: int, tolerance: int
) -> tuple[int, int, int]:
    """Return the trip with the lowest offer, or NONE for an end of duty; that offer; and its margin over the next."""
    is_renewed = False
    while True:
        best, lowest, second = NONE, int(market.end_price[0]), int(min(market.end_price[1], market.end_price[2]))
        for place in range(lists.trip.shape[1]):
            trip = lists.trip[dropoff, place]
            if trip == NONE:
                break
            offer = lists.cost[dropoff, place] + market.price[trip]
            if offer < lowest:
                best, lowest, second = trip, offer, lowest
            elif offer < second:
                second = offer
        if is_renewed or lowest <= lists.cutoff[dropoff] + tolerance:
            return best, lowest, max(min(second, lists.cutoff[dropoff]) - lowest, 0)
        renew_shortlist(network, lists, dropoff)
        is_renewed = True


@compiled_inner
def _take_cheapest_end(market: Market, bidder: int, price: int) -> int:
    """Give the heap's top to the bidder at this price, sift it down, and return who held it."""
    prices, holders = market.end_price, market.end_holder
    ousted, at = holders[0], 0
    while 2 * at + 2 < len(prices):
        child = 2 * at + 1 + (prices[2 * at + 2] < prices[2 * at + 1])
        if prices[child] >= price:
            break
        prices[at], holders[at] = prices[child], holders[child]
        at = child
    prices[at], holders[at] = price, bidder
    return ousted


@compiled
def _dual_value(network: ShareabilityNetwork, market: Market, lists: Shortlists, vehicles: int) -> int:
    """Return every bidder's lowest offer less every lot's price, with all ends of duty at the cheapest one's."""
    value, cheapest = 0, MAX_BOUND
    for trip in range(len(market.price)):
        value += _best_lot(network, market, lists, trip, 0)[1] - market.price[trip]
        cheapest = min(cheapest, market.price[trip])
    return value + vehicles * (cheapest - market.end_price[0])
