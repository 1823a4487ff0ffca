"""The battery as the vehicle scheduling sees it."""

from typing import NamedTuple

import numpy as np


class Battery(NamedTuple):
    """A linear battery. Energy is in the kWh of mild weather, so cold and age make both figures smaller."""

    usable_kwh: float
    """Between the lowest and the highest state of charge."""
    charge_kw: float
    """What it gains in an hour on a charger."""


# For vehicles on fuel.
UNLIMITED_RANGE = Battery(np.inf, np.inf)
