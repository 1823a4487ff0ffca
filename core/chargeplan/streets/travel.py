"""Drives on the streets: how far, how long, and along which line."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.time import HOUR_S, hour_of_day
from chargeplan.domain.travel.geo import chord_to_arc_km
from chargeplan.domain.travel.streets import ROAD_CLASSES, Snapped, Streets
from chargeplan.solvers.jit.compiled import compiled
from chargeplan.solvers.routing.queries import Router, street_drive
from chargeplan.streets.calibration import StreetFit


@dataclass(frozen=True)
class StreetTravel:
    """Streets that are fitted and prepared for queries."""

    streets: Streets
    fit: StreetFit
    router: Router

    def lengths(self, start: Snapped, end: Snapped) -> tuple[Floats, Floats]:
        """Return the km and the paced km between each pair of points, before the detour factor."""
        straight_km = chord_to_arc_km(np.linalg.norm(start.xyz - end.xyz, axis=1))
        return _lengths(self.router, start.node, end.node, start.outside_km, end.outside_km, straight_km)

    def drives(self, start: Snapped, end: Snapped, time_s: Floats) -> tuple[Floats, Floats]:
        """Return the km and the seconds of drives that begin at these wall-clock seconds."""
        (km, paced_km), hour = self.lengths(start, end), hour_of_day(time_s)
        factor = self.fit.detour_factor[hour]
        return km * factor, paced_km * factor / self.fit.speed_kmh[hour] * HOUR_S

    def length_matrices(self, start: Snapped, end: Snapped) -> tuple[Floats, Floats]:
        """Return `lengths` from each of some points to each of others."""
        row, column = np.indices((len(start.node), len(end.node))).reshape(2, -1)
        km, paced_km = self.lengths(start.take(row), end.take(column))
        return km.reshape(len(start.node), -1), paced_km.reshape(len(start.node), -1)

    def speeds_table(self) -> pd.DataFrame:
        """Return a row for each hour, with its detour factor, its usual speed and that of each class of road."""
        fit = self.fit
        by_class = {
            f"{name}_kmh": fit.speed_kmh / fit.pace[at]
            for at, name in enumerate(ROAD_CLASSES)
            if at in self.streets.road_class
        }
        return pd.DataFrame(
            {"hour": range(24), "speed_kmh": fit.speed_kmh, "detour_factor": fit.detour_factor} | by_class
        )


@compiled
def _lengths(
    router: Router,
    origin: Ints,
    destination: Ints,
    origin_out_km: Floats,
    destination_out_km: Floats,
    straight_km: Floats,
) -> tuple[Floats, Floats]:
    km, paced_km = np.empty(len(origin)), np.empty(len(origin))
    for at in range(len(origin)):
        km[at], paced_km[at] = street_drive(
            router, origin[at], destination[at], origin_out_km[at], destination_out_km[at], straight_km[at]
        )
    return km, paced_km
