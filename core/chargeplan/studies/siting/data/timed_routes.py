"""Travel times by time of day, as in the paper: a pair of zones gets a route for each whole duration that it has."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Flags, Floats
from chargeplan.domain.time import TimeGrid

# Keeps exactly two steps from rounding up to three.
_ROUNDING = 1e-9


class TimedRoutes(NamedTuple):
    """Routes, of which each pair has exactly one in any step."""

    routes: pd.DataFrame
    demand: Floats
    applies: Flags
    """By route and step of departure."""


def by_time_of_day(pairs: pd.DataFrame, demand: Floats, slowness: Floats, grid: TimeGrid) -> TimedRoutes:
    """Split pairs and their demand. `slowness` is the factor on their minutes in each of the 24 hours."""
    minutes = pairs["minutes"].to_numpy()[:, None] * slowness
    steps = np.ceil(minutes / grid.step_min - _ROUNDING).clip(1)
    pair, duration = np.unique(np.column_stack([np.arange(len(pairs)).repeat(24), steps.ravel()]), axis=0).T
    pair = pair.astype(np.int64)
    in_hours = steps[pair] == duration[:, None]
    mean_minutes = (minutes[pair] * in_hours).sum(axis=1) / in_hours.sum(axis=1)
    routes = pairs.iloc[pair].assign(minutes=np.floor(mean_minutes * 1000) / 1000, hours=list(map(_spans, in_hours)))
    # Rounding the minutes down must not take a step off.
    routes["minutes"] = np.maximum(routes["minutes"], (duration - 1) * grid.step_min + 0.001 * (duration > 1))
    applies = in_hours.repeat(grid.steps_per_hour, axis=1)
    return TimedRoutes(routes.reset_index(drop=True), demand[pair] * applies, applies)


def _spans(hours: Flags) -> str:
    """Write the hours of departure as "0:00-7:00, 19:00-24:00"."""
    edges = np.flatnonzero(np.diff(hours, prepend=False, append=False))
    return ", ".join(f"{start}:00-{end}:00" for start, end in edges.reshape(-1, 2))
