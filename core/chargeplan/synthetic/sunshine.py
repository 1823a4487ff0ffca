"""A synthetic year of solar output, with seasons and cloudy spells. It is no place's record."""

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import ndtr

from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAYS_PER_YEAR

_TILT_DEG = 20.0
# What is left of the panels' rated power after the inverter.
_MAX_OUTPUT = 0.83
# The correlation of one day's cloud with the next day's, and the share of the light that the dullest day loses.
_PERSISTENCE = 0.4
_DULLEST = 0.85


def solar_year(latitude: float, kwh_per_kw: float, steps: int) -> Floats:
    """Return kW for each kW of tilted panels, by day and step. They add up to `kwh_per_kw` in the year."""
    day, hour = np.arange(DAYS_PER_YEAR)[:, None], (np.arange(steps) + 0.5) * 24 / steps
    declination, hour_angle = np.radians(-23.45) * np.cos(2 * np.pi * (day + 10) / 365), np.radians(15 * (hour - 12))

    def sun_on_ground_at(degrees: float) -> Floats:
        north = np.radians(degrees)
        return (np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)).clip(0)

    # Panels that lean towards the equator lie like the ground so many degrees nearer to it.
    tilt = np.clip(latitude, -_TILT_DEG, _TILT_DEG)
    clear = sun_on_ground_at(latitude - tilt) * sun_on_ground_at(latitude) ** 0.3
    noise = np.random.default_rng(0).standard_normal(DAYS_PER_YEAR) * (1 - _PERSISTENCE**2) ** 0.5
    cloud = ndtr(lfilter([1], [1, -_PERSISTENCE], noise))[:, None]
    light = clear * (1 - _DULLEST * cloud**2)
    scale = brentq(lambda by: np.minimum(by * light, _MAX_OUTPUT).sum() * 24 / steps - kwh_per_kw, 0, 1e3)
    return np.minimum(scale * light, _MAX_OUTPUT)
