"""An independent walk through a year of solar output and a battery's dispatch."""

import numpy as np

from chargeplan.behind_meter.options import Option
from chargeplan.domain.checks import Rules, check_rules
from chargeplan.solvers.storage.meter import Meter, Sizes


def check_option(option: Option, meter: Meter, most: Sizes) -> None:
    """Raise `PlanCheckError` unless the equipment can do what its bill assumes."""
    check_rules(_rules(option, meter, most))


def _rules(option: Option, meter: Meter, most: Sizes) -> Rules:
    sizes, kw, load_kw = option.sizes, option.battery_kw, meter.load_kw
    slack = 1e-5 * (1 + np.abs(load_kw).max() + sizes.battery_kwh)
    gained_kwh = meter.step_h * (kw.clip(0) * meter.efficiency**0.5 - (-kw).clip(0) / meter.efficiency**0.5)
    stored_kwh = option.stored_kwh[0] + np.cumsum(gained_kwh)
    yield "the equipment is within its largest sizes", np.array(sizes) <= np.array(most) + slack
    yield "power balances in every step", np.abs(option.grid_kw + option.solar_kw - kw - load_kw) <= slack
    yield "the panels give no more than the sun allows", option.solar_kw <= sizes.solar_kw * meter.output + slack
    yield "the battery keeps to its power", np.abs(kw) <= sizes.battery_kw + slack
    yield "the battery serves only the site", -kw <= load_kw.clip(0) + slack
    yield "the battery keeps to its capacity", (stored_kwh >= -slack) & (stored_kwh <= sizes.battery_kwh + slack)
    yield "the battery ends the year as it began", abs(stored_kwh[-1] - option.stored_kwh[0]) <= slack
    yield "the site draws within its connection", option.grid_kw <= meter.import_kw + slack
    yield "the panels feed in within the limit", option.grid_kw >= np.minimum(load_kw, -meter.export_kw) - slack
