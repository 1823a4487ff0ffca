"""A timetable's routes and the depot on a map."""

import numpy as np
import pandas as pd

from chargeplan.charts import labels, maps, theme
from chargeplan.charts.display import Display
from chargeplan.charts.map_view import framing
from chargeplan.charts.presentation import Picture
from chargeplan.domain.result import Result
from chargeplan.domain.settings import value_at
from chargeplan.domain.wording import counted
from chargeplan.studies.depot.views.words import per_cent

_KINDS = (theme.RIDER, "Electric"), (theme.WAITING, "Partly electric"), (theme.EMPTY, "On fuel")
_DEPOT_RADIUS_PX = 8


def route_map(result: Result, _: Display) -> Picture | None:
    """Map the routes by how many of their trips are electric. Duties have no places, and so no map."""
    if "routes" not in result.tables:
        return None
    routes, depot, trips = (result.tables[name] for name in ("routes", "stations", "trips"))
    share = routes["electric_share"]
    kind = np.select([share == 1, share > 0], [0, 1], 2)
    tips = [
        f"{name}: {per_cent(part)} of trips electric" for name, part in zip(routes["route_name"], share, strict=True)
    ]
    lines = maps.route_layer(routes.assign(tip=tips, colour=[_KINDS[each][0] for each in kind]))
    mark = depot[["lon", "lat"]].assign(
        colour=[theme.rgb(theme.CHARGING)], radius=_DEPOT_RADIUS_PX, text="Depot", tip=maps.station_tips(depot)
    )
    places = pd.concat([routes[["lat", "lon"]], depot[["lat", "lon"]]])
    view = framing(places["lat"], places["lon"], _DEPOT_RADIUS_PX + labels.ROOM_PX)
    dot = maps.dots("depot", mark, get_radius="radius", radius_units=maps.PIXELS, **maps.WHITE_EDGE)
    legend = [*(_KINDS[each] for each in np.unique(kind)), (theme.CHARGING, "Depot")]
    caption = f"{counted(len(trips), 'trip')} on {counted(trips['route_id'].nunique(), 'route')}."
    if value_at(result.scenario, "depot.lat") is None:
        caption += " The depot's place is assumed."
    return Picture("The routes", maps.Map(maps.deck([lines, dot, maps.label_layer(mark, view)], view), legend), caption)
