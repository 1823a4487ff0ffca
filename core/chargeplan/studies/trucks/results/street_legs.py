"""The routes' legs as lines on the streets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.domain.result import Result
from chargeplan.streets.lines import drive_lines, free_flow_kmh
from chargeplan.streets.results import with_streets
from chargeplan.streets.travel import StreetTravel

# Free-flow speeds are partly guessed from the class of road, so a speed must be clearly above them to be doubted.
_MAX_SHARE_OF_FREE_FLOW = 1.1


def with_street_legs(result: Result, travel: StreetTravel | None) -> Result:
    """Add the streets to a result that has some, and the table `leg_lines`.

    That has the points of each leg that is driven, whose `origin` and `destination` are rows of `places`.
    """
    if travel is None:
        return result
    places = result.tables["places"]
    routes = [result.tables[name] for name in ("routes", "planner_routes") if name in result.tables]
    origin, destination = np.unique(np.vstack([_legs(places, stops) for stops in routes]), axis=0).T
    snapped = travel.streets.snap(places["lat"], places["lon"])
    start, end = snapped.take(origin), snapped.take(destination)
    points = drive_lines(travel, start, end)
    drive = points.pop("drive").to_numpy()
    lines = pd.DataFrame({"origin": origin[drive], "destination": destination[drive]}).join(points)
    warnings, speed_kmh, free_kmh = result.warnings, travel.fit.speed_kmh[0], free_flow_kmh(travel, start, end)
    if speed_kmh > _MAX_SHARE_OF_FREE_FLOW * free_kmh:
        warnings += (
            f"The trucks drive at {speed_kmh:g} km/h, but the streets on their routes allow about {free_kmh:.0f} km/h "
            "without traffic. The routes may miss their time windows: lower travel.speed_kmh.",
        )
    return with_streets(replace(result, tables=result.tables | {"leg_lines": lines}, warnings=warnings), travel)


def _legs(places: pd.DataFrame, stops: pd.DataFrame) -> np.ndarray:
    """Return rows of origin and destination. Of the copies of a shared depot, the first stands for all."""
    known = places.drop_duplicates(["id", "kind"]).rename(columns={"id": "stop_id"}).reset_index(names="place")
    place = stops[["stop_id", "kind"]].merge(known, how="left")["place"].to_numpy()
    return np.column_stack([place[:-1], place[1:]])[np.diff(stops["vehicle_id"]) == 0]
