"""The maps of a simulation result: the fleet at a moment, and the service in each hexagon."""

import pandas as pd
import pydeck

from chargeplan.charts import maps, theme
from chargeplan.charts.curves import STATE_GROUPS
from chargeplan.charts.map_view import framing
from chargeplan.domain.result import Result

_COLOURS = {state: [*theme.rgb(colour), 230] for colour, states in STATE_GROUPS.values() for state in states}
# The map frames the busiest zones, with this share of the requests. Strays would shrink the city to a dot.
_FRAMED_SHARE = 0.99
# Out of 255. Trails are fainter than the vehicles at their heads.
_TRAIL_OPACITY = 130


def frame_times(result: Result) -> pd.Series:
    """Return the times for which the result has the vehicles' positions."""
    return result.tables["positions"]["time"].drop_duplicates()


def vehicle_tracks(result: Result) -> pd.DataFrame:
    """Return each shown vehicle's points through the day, in order. They follow the streets if there are any."""
    points = result.tables.get("tracks", result.tables["positions"])
    return points.sort_values(["vehicle_id", "time"], kind="stable")[["vehicle_id", "lat", "lon"]]


def fleet_map(result: Result, time: pd.Timestamp, glide_ms: int) -> maps.Map:
    """Map the vehicles by state at one of `frame_times`. They glide there from the last frame in `glide_ms`.

    On streets, a glide would cut across blocks and rivers, so each has a trail since the last frame instead.
    """
    positions, stations = result.tables["positions"], result.tables["stations"]
    now = positions[positions["time"] == time]
    states = now["state"].astype(str)
    dots = now[["lon", "lat"]].assign(
        colour=states.map(_COLOURS),
        tip="Vehicle " + now["vehicle_id"].astype(str) + ": " + states.str.replace("_", " "),
    )
    glide_ms = 0 if "tracks" in result.tables else glide_ms
    layers = [
        maps.outline_layer(result.tables["outlines"]),
        *([_trail_layer(result, time)] if "tracks" in result.tables else []),
        maps.ring_layer(stations),
        maps.dots("vehicles", dots, get_radius=3, radius_units=maps.PIXELS, transitions={"getPosition": glide_ms}),
    ]
    legend = [(colour, name) for name, (colour, _) in STATE_GROUPS.items()]
    return maps.Map(_framed(layers, result), legend)


def _trail_layer(result: Result, time: pd.Timestamp) -> pydeck.Layer:
    """Draw what each vehicle has driven since the frame before, in the colour of its state now."""
    positions, tracks = result.tables["positions"], result.tables["tracks"]
    before = positions["time"][positions["time"] < time].max()
    corners = tracks[(tracks["time"] >= before) & (tracks["time"] < time)]
    points = pd.concat([positions[positions["time"] == before], corners, positions[positions["time"] == time]])
    lon_lat, states = points[["lon", "lat"]].to_numpy(float), points["state"].astype(str).to_numpy()
    paths = [
        {"path": lon_lat[rows].tolist(), "colour": [*_COLOURS[states[rows[-1]]][:3], _TRAIL_OPACITY]}
        for rows in points.groupby("vehicle_id").indices.values()
        if (lon_lat[rows] != lon_lat[rows[0]]).any()
    ]
    return pydeck.Layer("PathLayer", paths, id="trails", get_path="path", get_color="colour", width_min_pixels=2)


def service_map(result: Result, column: str) -> maps.Map:
    """Map a column of the `zones` table by hexagon."""
    zones, rings = result.tables["zones"], maps.rings(result.tables["outlines"])
    highest = zones[column].max()
    cells = [
        {
            "ring": ring,
            "colour": [*theme.rgb(theme.BASELINE), round(220 * value / highest) if value > 0 else 0],
            "tip": f"{zone.zone}: {zone.requests_per_day:,.1f} requests a day, {zone.missed_per_day:,.1f} missed"
            + (f", waiting {zone.mean_wait_min:.1f} min" if zone.mean_wait_min >= 0 else ""),
        }
        for ring, zone, value in zip(rings, zones.itertuples(), zones[column], strict=True)
    ]
    filled = pydeck.Layer(
        "PolygonLayer", cells, id="cells", get_polygon="ring", get_fill_color="colour", stroked=False, pickable=True
    )
    layers = [filled, maps.outline_layer(result.tables["outlines"]), maps.ring_layer(result.tables["stations"])]
    unit = "minutes" if column == "mean_wait_min" else "a day"
    return maps.Map(
        _framed(layers, result), [(theme.BASELINE, f"Strongest: {highest if highest > 0 else 0:,.1f} {unit}")]
    )


def _framed(layers: list[pydeck.Layer], result: Result) -> pydeck.Deck:
    zones = result.tables["zones"].sort_values("requests_per_day", ascending=False)
    earlier = zones["requests_per_day"].cumsum() - zones["requests_per_day"]
    busy = zones[earlier <= _FRAMED_SHARE * zones["requests_per_day"].sum()]
    return maps.deck(layers, framing(busy["lat"], busy["lon"]))
