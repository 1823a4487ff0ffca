"""A trip file's distances in km."""

import pandas as pd

from chargeplan.readers.parsing.table import RawTable
from chargeplan.readers.parsing.units import DISTANCE, UNIT_NAMES, split_quantities, to_base_unit, unit_in_name
from chargeplan.readers.parsing.values import subsample
from chargeplan.readers.trips.options import TripOptions

# By unit, the least lower quartile and the greatest median of road over straight distance that bear it out.
# The first unit that fits is taken.
_DETOUR_RANGES = {"km": (0.97, 3), "m": (0.97, 3), "mi": (0.8, 1.56)}


def read_distances(
    raw: RawTable, column: str, options: TripOptions, straight_km: pd.Series, between_centres: bool
) -> tuple[pd.Series, str, tuple[str, ...]]:
    """Return the distances in km, NaN where a meter plainly failed; a note on their unit; and warnings."""
    values, converted = split_quantities(raw, column, DISTANCE)
    stated = options.distance_unit or unit_in_name(column, DISTANCE)
    inferred = _unit_from_coordinates(subsample(values), subsample(straight_km), between_centres)
    if not stated and not inferred and (values > 0).any() and straight_km.notna().any():
        raise options.question(f"{raw.name}: the unit of '{column}' is unknown.", "distance_unit", "km, mi or m")
    unit = stated or inferred or "km"
    km = to_base_unit(values, DISTANCE[unit][0], converted)
    # A short trip across a border joins two centres that lie far apart, and centres may come unannounced.
    failed = (km < 0) | ((km == 0) & (straight_km > 0) if between_centres else km < straight_km / 2 - 0.1)
    how = UNIT_NAMES[unit] + ("" if stated else ", going by the coordinates")
    note = f"{raw.name}: '{column}' was read in {how if values.notna().any() else 'the unit in each cell'}."
    if inferred in (None, unit) or options.distance_unit:
        return km.mask(failed), note, ()
    doubt = f"The coordinates suggest {UNIT_NAMES[inferred or unit]}. {options.remedy('distance_unit', 'km, mi or m')}"
    return km.mask(failed), note, (f"{note} {doubt}",)


def _unit_from_coordinates(values: pd.Series, straight_km: pd.Series, between_centres: bool) -> str | None:
    """Infer the unit: a road is longer than the straight line, though seldom by much."""
    # Zones' centres blur all but the longer trips.
    min_km = straight_km[straight_km > 0].median() if between_centres else 0.3
    ratio = (values / straight_km)[(straight_km > min_km) & (values > 0)]
    for unit, (min_quartile, max_median) in _DETOUR_RANGES.items():
        quartile, median = ratio.quantile([0.25, 0.5]) * DISTANCE[unit][0]
        if quartile >= min_quartile and median <= max_median:
            return unit
    return None
