"""Benders' sizing of solar panels and a battery, against the same problem as one linear programme."""

import numpy as np
import pytest

from chargeplan.solvers.lp.highs import solve_lp
from chargeplan.solvers.lp.program import LinearModel
from chargeplan.solvers.storage.meter import Meter, Sizes
from chargeplan.solvers.storage.rows import add_battery, add_solar_output
from chargeplan.solvers.storage.sizing import best_sizes


def random_meter(random, steps=48):
    """Whole numbers make ties, which are the hard case for dual prices."""
    load_kw, buy = random.integers(-2, 10, steps) * 1.0, random.integers(0, 4, steps) / 10
    block = np.arange(steps) // 16
    return Meter(
        step_h=random.choice([0.25, 1.0]),
        load_kw=load_kw,
        output=random.integers(-4, 5, steps).clip(0) / 4,
        buy=buy,
        sell=buy * random.choice([0, 0.5, 1]),
        peak_price=random.integers(0, 3, 5) / 2,
        period=np.column_stack([block, random.choice([-1, 3, 4], steps)]),
        block_starts=np.arange(0, steps, random.choice([4, 16, steps])),
        import_kw=random.choice([load_kw.max(), np.inf]),
        export_kw=random.choice([2, 5, np.inf]),
        efficiency=random.choice([0.64, 0.9, 1.0]),
    )


def least_cost(meter, unit_cost, most):
    linear = LinearModel()
    sizes = linear.columns(np.array(unit_cost)[:, None])
    linear.add(linear.rows("<=", np.array(most)[:, None]), sizes)
    balance = linear.rows("=", -meter.load_kw[None])
    bought, sold = linear.columns(meter.buy * meter.step_h), linear.columns(-meter.sell * meter.step_h)
    linear.add(balance, bought, -1)
    linear.add(balance, sold)
    add_solar_output(linear, balance, sizes[0], meter.output)
    _, outflow, _ = add_battery(linear, balance, sizes[1], (sizes[2], 1.0), meter.efficiency, meter.step_h)
    for columns, limit in ((bought, meter.import_kw), (sold, meter.export_kw), (outflow[0], meter.load_kw.clip(0))):
        linear.add(linear.rows("<=", limit + 0.0 * columns, np.isfinite(limit)), columns)
    under_peak = linear.rows("<=", 0, meter.period >= 0)
    linear.add(under_peak, bought[:, None])
    linear.add(under_peak, linear.columns(meter.peak_price)[meter.period], -1)
    return solve_lp(linear.program(), np.inf, interior=False).objective


@pytest.mark.parametrize("seed", range(40))
def test_cost_and_bound_meet_the_linear_programme(seed):
    random = np.random.default_rng(seed)
    meter, unit_cost = random_meter(random), Sizes(*random.uniform(0, [2, 0.6, 0.6]))
    most = Sizes(*random.choice([0.0, 3.0, 20.0], 3, p=[0.1, 0.3, 0.6]))
    found, optimum = best_sizes(meter, unit_cost, Sizes(), most, 1e-6, np.inf), least_cost(meter, unit_cost, most)
    assert (found.bound, found.cost) == pytest.approx((optimum, optimum), abs=1e-5)
