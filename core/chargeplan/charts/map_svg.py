"""A map as SVG, for paper: it needs neither tiles nor WebGL. It draws the kinds of layer that our maps use."""

import html
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pydeck

from chargeplan.charts.display import Display
from chargeplan.charts.map_view import MAP_HEIGHT, View
from chargeplan.charts.maps import Map
from chargeplan.charts.street_map import LAYER_PREFIX
from chargeplan.domain.travel.geo import EARTH_RADIUS_KM

# In pixels: wide enough for a city, and narrow enough for a printed page.
_WIDTH = 520
# A frame that is wider than the picture shows so much more at each side.
_SPILL_PX = 40
_Record = Mapping[str, Any]


def map_svg(picture: Map, display: Display, description: str) -> str:
    """Draw a map as SVG. `description` is read out by screen readers."""
    view = _View(picture.deck.initial_view_state)
    streets = [layer for layer in picture.deck.layers if layer.id.startswith(LAYER_PREFIX)]
    shapes = [_streets(layer, view) for layer in streets]
    shapes += [
        shape
        for layer in picture.deck.layers[len(streets) :]
        for record in layer.data or ()
        for shape in _PAINTERS[layer.type](_LayerSettings(layer, record), view)
    ]
    shapes += _scale_bar(view, display) if picture.is_on_earth else ()
    shapes += [_credit(picture.credit)] if picture.credit else ()
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {MAP_HEIGHT}" role="img" '
        f'aria-label="{html.escape(description)}" font-family="sans-serif" stroke-linejoin="round" '
        f'stroke-linecap="round">{"".join(shapes)}</svg>'
    )


class _View:
    """The page's opening view, in the picture's pixels."""

    def __init__(self, state: pydeck.ViewState) -> None:
        self._view = View(state.latitude, state.longitude, state.zoom)
        self.px_per_km = self._view.px_per_degree / math.radians(EARTH_RADIUS_KM)

    def at(self, position: Sequence[float]) -> list[float]:
        return self.pixels([position])[0]

    def points(self, positions: Sequence[Sequence[float]]) -> str:
        return " ".join(f"{x},{y}" for x, y in self.pixels(positions))

    def pixels(self, positions: Sequence[Sequence[float]]) -> list[list[float]]:
        lon, lat = np.transpose(positions)
        return (self._view.pixels(lat, lon) * [1, -1] + [_WIDTH / 2, MAP_HEIGHT / 2]).round(1).tolist()


class _LayerSettings:
    """A layer's settings for one record. Pydeck marks those that name a field with @@=."""

    def __init__(self, layer: pydeck.Layer, record: _Record) -> None:
        self._layer, self._record = layer, record

    def __call__(self, setting: str, default: Any = None) -> Any:
        value = getattr(self._layer, setting, default)
        if not isinstance(value, str) or not value.startswith("@@="):
            return value
        fields = [self._record[name.strip()] for name in value[3:].strip("[]").split(",")]
        return fields if value[3] == "[" else fields[0]

    def paint(self, setting: str) -> str:
        red, green, blue, *opacity = self(setting, [0, 0, 0])
        return f"rgba({red},{green},{blue},{opacity[0] / 255 if opacity else 1:.2f})"

    def edge(self, by_default: bool) -> str:
        width = self("line_width_min_pixels", 1)
        return f'stroke="{self.paint("get_line_color")}" stroke-width="{width}"' if self("stroked", by_default) else ""

    def element(self, tag: str, attributes: str) -> str:
        tip = self._record.get("tip")
        return f"<{tag} {attributes}>{f'<title>{html.escape(str(tip))}</title>' if tip else ''}</{tag}>"


def _dot(setting: _LayerSettings, view: _View) -> Iterator[str]:
    x, y = view.at(setting("get_position"))
    radius = setting("get_radius") * (1 if str(setting("radius_units")) == "pixels" else view.px_per_km / 1000)
    fill = setting.paint("get_fill_color") if setting("filled", True) else "none"
    radius = max(radius, setting("radius_min_pixels", 0))
    yield setting.element("circle", f'cx="{x}" cy="{y}" r="{radius:.1f}" fill="{fill}" {setting.edge(False)}')


def _path(setting: _LayerSettings, view: _View) -> Iterator[str]:
    width = max(setting("get_width", 0), setting("width_min_pixels", 1))
    style = f'fill="none" stroke="{setting.paint("get_color")}" stroke-width="{width:.1f}"'
    yield setting.element("polyline", f'points="{view.points(setting("get_path"))}" {style}')


def _streets(layer: pydeck.Layer, view: _View) -> str:
    """Draw the lines of one class of road as a single path, without the many that may be out of sight."""
    paths = [record["path"] for record in layer.data]
    first = np.cumsum([0, *map(len, paths)])[:-1]
    pixels = np.array(view.pixels([point for path in paths for point in path]))
    low, high = np.minimum.reduceat(pixels, first), np.maximum.reduceat(pixels, first)
    in_sight = ((high >= -_SPILL_PX) & (low <= np.add([_WIDTH, MAP_HEIGHT], _SPILL_PX))).all(axis=1)
    lines = compress(np.split(pixels, first[1:]), np.asarray(in_sight))
    course = "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in line.tolist()) for line in lines)
    colour = _LayerSettings(layer, {}).paint("get_color")
    return f'<path d="{course}" fill="none" stroke="{colour}" stroke-width="{layer.get_width}"/>'


def _credit(text: str) -> str:
    return (
        f'<text x="{_WIDTH - 6}" y="{MAP_HEIGHT - 7}" font-size="10" fill="#444" text-anchor="end" stroke="white" '
        f'stroke-width="3" paint-order="stroke">{html.escape(text)}</text>'
    )


def _polygon(setting: _LayerSettings, view: _View) -> Iterator[str]:
    style = f'fill="{setting.paint("get_fill_color")}" {setting.edge(True)}'
    yield setting.element("polygon", f'points="{view.points(setting("get_polygon"))}" {style}')


def _text(setting: _LayerSettings, view: _View) -> Iterator[str]:
    (x, y), (right, down) = view.at(setting("get_position")), setting("get_pixel_offset")
    yield (
        f'<text x="{x + right:.1f}" y="{y + down:.1f}" font-size="{setting("get_size")}" '
        f'fill="{setting.paint("get_color")}" text-anchor="{setting("get_text_anchor")}" dominant-baseline="central" '
        f'stroke="white" stroke-width="3" paint-order="stroke">{html.escape(setting("get_text"))}</text>'
    )


def _scale_bar(view: _View, display: Display) -> list[str]:
    unit, per_km = display.unit_of("km")
    longest = 100 / view.px_per_km * per_km
    length = max(step for digit in (1, 2, 5) if (step := digit * 10 ** math.floor(math.log10(longest))) <= longest)
    y, px = MAP_HEIGHT - 10, length / per_km * view.px_per_km
    return [
        f'<path d="M10 {y - 4}v4h{px:.1f}v-4" fill="none" stroke="#444"/>',
        f'<text x="14" y="{y - 6}" font-size="11" fill="#444">{length:g} {unit}</text>',
    ]


_PAINTERS: dict[str, Callable[[_LayerSettings, _View], Iterator[str]]] = {
    "ScatterplotLayer": _dot,
    "PathLayer": _path,
    "PolygonLayer": _polygon,
    "TextLayer": _text,
}
