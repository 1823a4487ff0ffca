"""A result's own streets, drawn under any of its maps."""

import copy
from dataclasses import dataclass, replace

import numpy as np
import pydeck

from chargeplan.charts import theme
from chargeplan.charts.maps import PIXELS, Map
from chargeplan.charts.presentation import Picture
from chargeplan.domain.result import Result

# Each class's width in pixels and opacity, from the bottom layer up. A translucent grey suits light and dark pages.
_STYLES = {
    "local": (0.6, 90),
    "tertiary": (0.9, 100),
    "secondary": (1.2, 110),
    "primary": (1.6, 120),
    "motorway": (2.2, 135),
}
LAYER_PREFIX = "basemap-"


@dataclass(frozen=True)
class StreetMap:
    """The layers of a result's streets, and their credit. A result without streets has neither."""

    layers: tuple[pydeck.Layer, ...] = ()
    credit: str = ""

    @classmethod
    def of(cls, result: Result) -> "StreetMap":
        """Draw the `streets` table, if the result has one."""
        if (points := result.tables.get("streets")) is None:
            return cls()
        layers = []
        for name, (width, opacity) in _STYLES.items():
            if len(own := points[points["road_class"] == name]):
                corners = np.asarray_chkfinite(own[["lon", "lat"]], float)
                paths = [
                    {"path": path.tolist()} for path in np.split(corners, np.flatnonzero(np.diff(own["line"])) + 1)
                ]
                style = {"get_width": width, "width_units": PIXELS, "get_color": [*theme.rgb(theme.NEUTRAL), opacity]}
                layers.append(pydeck.Layer("PathLayer", paths, id=LAYER_PREFIX + name, get_path="path", **style))
        return cls(tuple(layers), street_credit(result))

    def under(self, map: Map) -> Map:
        """Return a copy of a map with the streets below its own layers."""
        if not self.layers or not map.is_on_earth:
            return map
        deck = copy.copy(map.deck)
        deck.layers = [*self.layers, *deck.layers]
        return replace(map, deck=deck, credit=self.credit)

    def under_picture(self, picture: Picture) -> Picture:
        """Do as `under` if the picture is a map."""
        return replace(picture, drawing=self.under(picture.drawing)) if isinstance(picture.drawing, Map) else picture


def street_credit(result: Result) -> str:
    """Return the credit that must go with all that is made from a result's streets, or ""."""
    network = result.tables.get("street_network")
    return "" if network is None else "".join(network["credit"].dropna().astype(str))
