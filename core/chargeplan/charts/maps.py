"""Map layers that stay readable without a basemap."""

import copy
import html
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pydeck
from pydeck.bindings.json_tools import default_serialize

from chargeplan.charts import labels, theme
from chargeplan.charts.map_view import MAP_HEIGHT, MIN_MAP_WIDTH, View, framing

PIXELS = pydeck.types.String("pixels")
WHITE_EDGE = {"stroked": True, "get_line_color": [255, 255, 255], "line_width_min_pixels": 1.5}
# Of a degree: about a metre. More would only lengthen what is sent to the browser.
DECIMALS = 5
# Labels keep out of the corners that hold the basemap's zoom and credit buttons, and the report's scale bar. Each is
# given by its corner, and how far it reaches across and up or down.
_CORNERS = (
    (MIN_MAP_WIDTH / 2, MAP_HEIGHT / 2, 46, 74),
    (MIN_MAP_WIDTH / 2, -MAP_HEIGHT / 2, 36, 36),
    (-MIN_MAP_WIDTH / 2, -MAP_HEIGHT / 2, 32, 28),
)
_TEXT_ANCHORS = {1: "start", 0: "middle", -1: "end"}


@dataclass(frozen=True)
class Map:
    """A pydeck map with its legend. It fetches nothing, unless it comes from `basemap.with_basemap`."""

    deck: pydeck.Deck
    legend: Sequence[tuple[str, str]]
    """Colours and their meanings."""
    is_on_earth: bool = True
    """False for places on a plane, which have no scale."""
    attribution: str = ""
    """The basemap's credit, in Markdown. It must be shown with the map."""
    credit: str = ""
    """That of the result's own streets, as plain text. It must be shown too."""

    def credited_deck(self) -> pydeck.Deck:
        """Return the deck for use outside our pages. Pydeck shows its description in a corner of the map."""
        if not self.credit:
            return self.deck
        credited = copy.copy(self.deck)
        credited.description = html.escape(self.credit)
        return credited


class _CompactDeck(pydeck.Deck):
    """A deck whose JSON is not indented, which makes it a third as long and several times as quick to write."""

    def to_json(self) -> str:
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def rings(outlines: pd.DataFrame) -> list[list[list[float]]]:
    """Return the corners of each ring as lon and lat, from a table of ring, lat and lon."""
    corners = outlines[["lon", "lat"]].to_numpy(float).round(DECIMALS)
    return [corners[rows].tolist() for _, rows in sorted(outlines.groupby("ring").indices.items())]


def outline_layer(outlines: pd.DataFrame) -> pydeck.Layer:
    """Draw zones' borders, from a table of ring, lat and lon."""
    paths = [{"path": ring} for ring in rings(outlines)]
    colour = [*theme.rgb(theme.NEUTRAL), 150]
    return pydeck.Layer("PathLayer", paths, id="outlines", get_path="path", get_color=colour, width_min_pixels=1)


def route_layer(points: pd.DataFrame) -> pydeck.Layer:
    """Draw a timetable's lines, from their points in order, with route_id, shape_id, lat, lon, colour and tip."""
    corners, colours, tips = points[["lon", "lat"]].to_numpy(float).round(DECIMALS), points["colour"], points["tip"]
    paths = [
        {"path": corners[rows].tolist(), "colour": theme.rgb(colours.iloc[rows[0]]), "tip": tips.iloc[rows[0]]}
        for rows in points.groupby(["route_id", "shape_id"], dropna=False).indices.values()
    ]
    style = {"get_path": "path", "get_color": "colour", "width_min_pixels": 2, "pickable": True}
    return pydeck.Layer("PathLayer", paths, id="routes", **style)


def density_layer(cells: pd.DataFrame, counts: pd.Series, noun: str) -> pydeck.Layer:
    """Draw cells with lat, lon and cell_km. The more a cell counts, the stronger its colour."""
    opacity = (105 + 150 * np.sqrt(counts / counts.max())).astype(int)
    data = cells[["lon", "lat"]].assign(
        colour=[[*theme.rgb(theme.RIDER), value] for value in opacity], tip=[f"{count:,} {noun}" for count in counts]
    )
    radius_m = 550 * float(cells["cell_km"].iloc[0])
    return dots("density", data, get_radius=radius_m, radius_min_pixels=2.5)


def station_layer(stations: pd.DataFrame, is_new: pd.Series) -> pydeck.Layer:
    """Draw stations as dots, whose area grows with their chargers."""
    data = stations[["lon", "lat"]].assign(
        radius=5 + 7 * np.sqrt(stations["chargers"] / max(stations["chargers"].max(), 10)),
        colour=[[*theme.rgb(theme.CHARGING if new else theme.EXISTING), 235] for new in is_new],
        tip=station_tips(stations),
    )
    return dots("stations", data, get_radius="radius", radius_units=PIXELS, **WHITE_EDGE)


def station_tips(stations: pd.DataFrame) -> list[str]:
    """Return the text shown on hovering over each station."""
    rows = stations.itertuples(index=False)
    return [f"{row.name or row.station_id}: {row.chargers:,} × {row.kw:g} kW" for row in rows]


def ring_layer(stations: pd.DataFrame) -> pydeck.Layer:
    """Draw stations as rings, which leave what is under them visible."""
    layer = station_layer(stations, pd.Series(True, stations.index))
    layer.filled, layer.get_line_color = False, theme.rgb(theme.CHARGING)
    layer.line_width_min_pixels = 2.5
    return layer


def point_layer(points: pd.DataFrame, tips: pd.Series) -> pydeck.Layer:
    """Draw small dots at these lat and lon."""
    data = points[["lon", "lat"]].assign(colour=[[*theme.rgb(theme.RIDER), 235]] * len(points), tip=tips)
    return dots("points", data, get_radius=3, radius_units=PIXELS)


def label_layer(marks: pd.DataFrame, view: View) -> pydeck.Layer:
    """Write the texts that fit beside their marks, which have lat, lon, text and a radius in pixels.

    The first marks have priority, and those with an empty text are only kept clear. A label shows its mark's tip,
    if the marks have those.
    """
    centres, positions = view.pixels(marks["lat"], marks["lon"]), marks[["lon", "lat"]].to_numpy(float).round(DECIMALS)
    frame = MIN_MAP_WIDTH, MAP_HEIGHT
    data = [
        {
            "position": positions[label.mark].tolist(),
            "text": label.text,
            "anchor": _TEXT_ANCHORS[label.side],
            "offset": [label.offset[0], -label.offset[1]],
        }
        | ({"tip": marks["tip"].iloc[label.mark]} if "tip" in marks else {})
        for label in labels.place_labels(centres, marks["radius"].to_numpy(float), list(marks["text"]), frame, _CORNERS)
    ]
    return pydeck.Layer(
        "TextLayer",
        data,
        id="labels",
        pickable="tip" in marks,
        get_position="position",
        get_text="text",
        get_text_anchor="anchor",
        get_pixel_offset="offset",
        get_size=labels.FONT_PX,
        font_family=pydeck.types.String("sans-serif"),
        character_set=pydeck.types.String("auto"),
        # Legible over lines and tiles, in light and dark.
        get_color=theme.rgb(theme.TEXT_ON_COST_SCALE),
        background=True,
        get_background_color=[255, 255, 255, 215],
        background_padding=[labels.PADDING_PX, 1],
    )


def labelled_deck(layers: list[pydeck.Layer], marks: pd.DataFrame) -> pydeck.Deck:
    """Put layers into a deck that is framed on these marks, and label them as `label_layer` does."""
    view = framing(marks["lat"], marks["lon"], marks["radius"].max() + labels.ROOM_PX)
    return deck([*layers, label_layer(marks, view)], view)


def deck(layers: list[pydeck.Layer], view: View) -> pydeck.Deck:
    """Put layers into a deck that opens on this view, with no basemap."""
    for layer in layers:
        _keep_as_text(layer)
    return _CompactDeck(
        layers,
        initial_view_state=pydeck.ViewState(latitude=view.lat, longitude=view.lon, zoom=view.zoom),
        # The style is left out and is not None, for which Streamlit would fetch one of its own choice.
        map_provider=None,
        # As text, not HTML: tips hold names from users' files.
        tooltip={"text": "{tip}"},
    )


def dots(name: str, data: pd.DataFrame, **style: object) -> pydeck.Layer:
    """Draw a table with lon, lat and colour as a scatter layer."""
    place = {"get_position": ["lon", "lat"], "get_fill_color": "colour"}
    data = data.astype({"lon": float, "lat": float}).round({"lon": DECIMALS, "lat": DECIMALS, "radius": 1})
    return pydeck.Layer("ScatterplotLayer", data, id=name, pickable=True, **place, **style)


def _keep_as_text(layer: pydeck.Layer) -> None:
    """Put an unseen word joiner before @@, which deck.gl takes for an expression or a constant even in data."""
    for record in layer.data:
        for name, value in record.items():
            if isinstance(value, str) and value.startswith("@@"):
                record[name] = theme.WORD_JOINER + value
