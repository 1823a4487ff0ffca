"""Routes and stations on a map."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pydeck

from chargeplan.charts import maps, theme
from chargeplan.domain.wording import counted

_ROUTE_COLOURS = (theme.RIDER, theme.EMPTY, theme.EXISTING, theme.WAITING, theme.BASELINE, "#7B61B8")
_DEPOT_COLOUR = "#8C5A2B"
_UNUSED_COLOUR = "#A3D7CB"
# Among more places, names would hide the routes, so only the depot and the stations have theirs.
_MAX_NAMED = 40


def truck_colour(vehicle_id: int) -> str:
    """Return the colour of a truck's route, which is the same on the map and in the charts."""
    return _ROUTE_COLOURS[(vehicle_id - 1) % len(_ROUTE_COLOURS)]


def leg_paths(leg_lines: pd.DataFrame) -> dict[Any, list[list[float]]]:
    """Return each leg's points as lon and lat, by its origin and destination, which are rows of `places`."""
    points = leg_lines[["lon", "lat"]].to_numpy(float).round(maps.DECIMALS)
    return {leg: points[rows].tolist() for leg, rows in leg_lines.groupby(["origin", "destination"]).indices.items()}


def route_map(
    places: pd.DataFrame, routes: pd.DataFrame, chargers: pd.DataFrame | None, leg_lines: pd.DataFrame | None = None
) -> maps.Map:
    """Draw the places and the routes. `chargers` is the `ports` table, and without `leg_lines` legs are straight.

    Places on a plane are drawn on the equator, with no map under them.
    """
    is_on_earth = "lat" in places
    if not is_on_earth:
        size = 2 * max(np.ptp(places["x_km"]), np.ptp(places["y_km"]), 1e-9)
        x, y = (places[axis] - places[axis].mean() for axis in ("x_km", "y_km"))
        places = places.assign(lon=x / size, lat=y / size)
    places = places.round({"lon": maps.DECIMALS, "lat": maps.DECIMALS})
    known, paths = places.drop_duplicates(["id", "kind"]), {} if leg_lines is None else leg_paths(leg_lines)
    stops = routes.merge(known.assign(place=known.index), left_on=["stop_id", "kind"], right_on=["id", "kind"])
    legs = [
        {
            "path": paths.get((a.place, b.place), [[a.lon, a.lat], [b.lon, b.lat]]),
            "colour": theme.rgb(truck_colour(truck)),
            "tip": f"Truck {truck}: {a.id} to {b.id}",
        }
        for truck, own in stops.groupby("vehicle_id")
        for a, b in pairwise(own.itertuples())
    ]
    counts = {} if chargers is None else dict(zip(chargers["site_id"], chargers["ports"], strict=True))
    is_site = places["kind"] == "site"
    is_open = is_site & (places["id"].isin(stops["id"]) if chargers is None else places["id"].map(counts) > 0)
    roles = [is_open, is_site, places["kind"] == "depot"]
    colours = np.select(roles, [theme.CHARGING, _UNUSED_COLOUR, _DEPOT_COLOUR], theme.NEUTRAL)
    data = places[["lon", "lat"]].assign(
        colour=[theme.rgb(colour) for colour in colours],
        radius=np.select(roles, [11, 6, 7], 4),
        tip=[
            f"{name}: {counted(counts[name], 'port')}" if site and counts.get(name) else name
            for name, site in zip(places["id"], is_site, strict=True)
        ],
    )
    priority = np.select(roles, [1, 3, 0], 2)
    marks = data.assign(text=data["tip"].where((priority < 2) | (len(data) <= _MAX_NAMED), ""))
    lines = {"get_path": "path", "get_color": "colour", "width_min_pixels": 2.5, "pickable": True}
    layers = [
        pydeck.Layer("PathLayer", legs, id="legs", **lines),
        # Small dots are drawn last, as a station often stands at the depot or at a customer.
        maps.dots(
            "places",
            data.sort_values("radius", ascending=False, kind="stable"),
            get_radius="radius",
            radius_units=maps.PIXELS,
            **maps.WHITE_EDGE,
        ),
    ]
    legend = [(_DEPOT_COLOUR, "Depot"), (theme.CHARGING, "Station"), (_UNUSED_COLOUR, "Unused site")]
    legend += [(theme.NEUTRAL, "Customer; each truck's route has a colour")]
    return maps.Map(maps.labelled_deck(layers, marks.iloc[priority.argsort(kind="stable")]), legend, is_on_earth)
