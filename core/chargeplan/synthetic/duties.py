"""Invented duties of a depot's buses."""

import numpy as np
import pandas as pd

from chargeplan.domain.time import DAY_S

_ROUNDED_TO_S = 300
_SPLIT_SHARE = 0.35
_KMH = (13.0, 18.0)
# The ranges, in hours, of leaving and of being away: on a whole day's duty, and on each half of a split shift.
_WHOLE_DAY = (5.0, 8.0), (9.0, 13.5)
_MORNING = (5.5, 7.0), (3.0, 4.0)
_AFTERNOON = (14.0, 15.5), (4.0, 6.0)


def generate_duties(buses: int, days: int = 1, seed: int = 0) -> pd.DataFrame:
    """Return `vehicle_id`, `leaves_s`, `returns_s` and `distance_km`. Times are seconds from the first midnight."""
    random = np.random.default_rng(seed)
    day, bus = np.divmod(np.arange(days * buses), buses)
    is_split = random.random(len(bus)) < _SPLIT_SHARE
    parts = []
    for rows, (leaving, away) in ((~is_split, _WHOLE_DAY), (is_split, _MORNING), (is_split, _AFTERNOON)):
        hours = np.stack([random.uniform(*leaving, rows.sum()), random.uniform(*away, rows.sum())])
        leaves_s, away_s = (hours * 3600 / _ROUNDED_TO_S).round() * _ROUNDED_TO_S
        part = {
            "vehicle_id": [f"synthetic-{number + 1}" for number in bus[rows]],
            "leaves_s": day[rows] * DAY_S + leaves_s,
            "returns_s": day[rows] * DAY_S + leaves_s + away_s,
            "distance_km": (hours[1] * random.uniform(*_KMH, rows.sum())).round(),
        }
        parts.append(pd.DataFrame(part))
    return pd.concat(parts).sort_values("leaves_s", kind="stable", ignore_index=True)
