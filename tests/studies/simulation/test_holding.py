"""The search for a capacity that holds, on a fleet whose service is a closed form, against trying every capacity."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargeplan.studies.simulation.solve.holding import Capacity, CapacitySpace, HoldSearch, Trial

SERVICE_MIN, KW = 40, 50.0


def erlang_b(servers, load):
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked


def erlang_c_wait(servers, load):
    if load >= 0.98 * servers:
        return 1000 * load / servers
    blocked = erlang_b(servers, load)
    return blocked / (1 - load / servers * (1 - blocked)) * SERVICE_MIN / (servers - load)


class Textbook:
    """Riders are lost as by Erlang B. Each station is an M/M/c queue, whose sessions a power limit stretches."""

    def __init__(self, riders, loads, prices, most_kw=np.inf):
        self.riders, self.loads, self.prices = riders, np.array(loads, float), prices
        chargers = np.ceil(self.loads).astype(int)
        self.space = CapacitySpace(
            least=Capacity(riders, chargers, self.loads * KW),
            most=Capacity(3 * riders, chargers + 12, np.full(len(loads), most_kw)),
            site=np.arange(len(loads)),
            charger_kw=np.full(len(loads), KW),
            cost_per_day=self.cost,
        )

    def cost(self, capacity):
        return sum(price * capacity.total(name) for name, price in self.prices.items())

    def play(self, capacity):
        busy = self.loads * np.maximum(1.2 * self.loads * KW / capacity.limit_kw, 1)
        waits = np.array([erlang_c_wait(count, load) for count, load in zip(capacity.chargers, busy, strict=True)])
        queued = self.loads * waits / SERVICE_MIN
        away = min(busy.sum() + queued.sum(), capacity.vehicles / 2)
        low = math.floor(capacity.vehicles - away)
        missed = np.interp(capacity.vehicles - away, [low, low + 1], [erlang_b(low + k, self.riders) for k in (0, 1)])
        return Trial(
            capacity,
            rider_shortfall=max(math.log(missed / 0.02), 0),
            charging_shortfall=max(math.log(np.average(waits, weights=self.loads) / 5), 0),
            cost_per_day=self.cost(capacity),
            figures={},
            occupied=busy + np.minimum(queued, busy),
            slowed_h=busy - self.loads,
        )

    def searched(self, deadline=np.inf):
        search = HoldSearch(self.space, self.play, deadline)
        best = search.grow(self.space.least)
        return (best if best.shortfall else search.improve(best)), search

    def cheapest(self):
        """More power than 1.2 times the load is of no use, and less costs far more in chargers."""
        least, costs = self.space.least, []
        for extra in itertools.product(range(8), repeat=len(self.loads)):
            for vehicles in range(self.riders, 2 * self.riders):
                trial = self.play(Capacity(vehicles, least.chargers + extra, 1.2 * self.loads * KW))
                if not trial.shortfall:
                    costs.append(trial.cost_per_day)
                    break
        return min(costs)


@pytest.mark.parametrize("prices", [(25, 25, 0.2), (60, 5, 0.2), (10, 60, 0.05)])
@pytest.mark.parametrize(("riders", "loads"), [(40, (3, 1)), (90, (8, 4))])
def test_it_comes_near_the_cheapest_of_all_capacities(riders, loads, prices):
    case = Textbook(riders, loads, dict(zip(("vehicles", "chargers", "kw"), prices, strict=True)))
    best, _ = case.searched()
    assert not best.shortfall
    assert best.cost_per_day <= 1.04 * case.cheapest()


@given(st.integers(5, 60), st.lists(st.integers(1, 5), min_size=1, max_size=4), st.sampled_from([np.inf, 260.0]))
def test_every_trial_keeps_the_optimum_and_the_limits(riders, loads, most_kw):
    case = Textbook(riders, loads, {"vehicles": 25, "chargers": 25, "kw": 0.2}, most_kw)
    least, most = case.space.least, case.space.most
    for trial in case.searched()[1].trials:
        for name in ("vehicles", "chargers", "limit_kw"):
            own = getattr(trial.capacity, name)
            assert np.all((getattr(least, name) <= own) & (own <= getattr(most, name)))


def test_a_plan_that_holds_gets_nothing_added():
    case = Textbook(40, (3, 1), {"vehicles": 25, "chargers": 25, "kw": 0.2})
    ample = Capacity(70, np.array([9, 5]), np.array([400.0, 200.0]))
    case.space = CapacitySpace(**vars(case.space) | {"least": ample})
    assert case.searched()[0].capacity.key == ample.key


def test_after_the_deadline_only_the_start_is_played():
    best, search = Textbook(40, (3, 1), {"vehicles": 25, "chargers": 25, "kw": 0.2}).searched(deadline=0)
    assert best.shortfall and len(search.trials) == 1
