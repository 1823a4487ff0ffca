"""What a result keeps of its streets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats
from chargeplan.domain.result import Result
from chargeplan.streets.outline import street_outline
from chargeplan.streets.travel import StreetTravel

# Of each table, enough rows to tell where its places lie.
_MAX_PLACES = 2000


def with_streets(result: Result, travel: StreetTravel | None) -> Result:
    """Add the streets' tables and metrics to a result, if it has any. A preview gets them too."""
    if travel is None:
        return result
    streets, errors = travel.streets, travel.fit.errors
    network = {"nodes": len(streets.lat), "links": len(streets.road_class), "km": round(streets.network.km.sum(), 3)}
    tables = {
        "streets": street_outline(streets, _places(result)).copy(deep=False),
        "street_network": pd.DataFrame([network | {"travel": travel.fit.origin, "credit": streets.credit}]),
        "street_speeds": travel.speeds_table(),
        "street_errors": errors,
    }
    metrics = {
        f"{row['model']}_{row['quantity']}_{kind}_share": float(row[kind])
        for row in errors.to_dict("records")
        for kind in ("median_error", "total_error")
    }
    kept = {name: table for name, table in tables.items() if len(table)}
    return replace(result, tables=result.tables | kept, metrics=result.metrics | metrics)


def _places(result: Result) -> Floats:
    """Return rows of lat and lon from all of a result's tables that have them."""
    tables = (table for name, table in result.tables.items() if name != "streets" and {"lat", "lon"} <= {*table})
    samples = (table[["lat", "lon"]].iloc[:: len(table) // _MAX_PLACES + 1] for table in tables)
    numbers = [sample.apply(pd.to_numeric, errors="coerce").dropna().to_numpy(float) for sample in samples]
    return np.vstack([np.zeros((0, 2)), *numbers])
