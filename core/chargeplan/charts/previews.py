"""A first look at a clean table: a few figures and pictures in which a wrong column or unit shows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pydeck
import shapely

from chargeplan.charts import maps, theme
from chargeplan.charts.display import Display, power, short_number
from chargeplan.charts.map_view import MAP_HEIGHT, framing
from chargeplan.domain.arrays import Floats
from chargeplan.domain.time import DAY_S, HOUR_S, max_overlap, max_overlap_daily
from chargeplan.domain.travel.streets import ROAD_CLASSES

# More would slow the browser and show nothing new.
_MAX_POINTS = 3000
# A larger matrix's labels cannot be read.
_MAX_ZONES = 40
_MAX_LINKS = 15_000
Drawing: TypeAlias = go.Figure | maps.Map


@dataclass(frozen=True)
class Preview:
    """A table's key figures as text, and its pictures, each by its title."""

    figures: dict[str, str]
    pictures: dict[str, Drawing]


def preview(kind: str, table: pd.DataFrame, lines: pd.DataFrame | None, display: Display) -> Preview:
    """Make the preview of a clean table of this kind. `lines` are the outlines of zones, or the shapes of routes."""
    by_kind: dict[str, Callable[[pd.DataFrame], Preview]] = {
        "trips": partial(_trips, display=display),
        "demand": _demand,
        "zones": partial(_zones, outlines=lines),
        "charging": _charging,
        "choices": partial(_choices, display=display),
        "stations": _stations,
        "traces": _traces,
        "links": partial(_links, display=display),
        "nodes": _nodes,
        "streets": partial(_streets, display=display),
        "candidates": lambda sites: Preview({}, _freight_places(sites[["name", "lat", "lon"]], "Sites")),
        "customers": _customers,
        "sites": lambda sites: Preview({}, _freight_places(sites, "Sites")),
        "instance": _instance,
        "duties": partial(_duties, display=display),
        "gtfs": partial(_timetable, shapes=lines, display=display),
        "load": _series,
        "solar": _series,
        "grid_mix": _grid_mix,
    }
    return by_kind[kind](table)


def _trips(trips: pd.DataFrame, display: Display) -> Preview:
    minutes = (trips["end_time"] - trips["start_time"]).dt.total_seconds() / 60
    figures = {
        "Days with trips": _days(trips["start_time"]),
        "Median trip": f"{display.distance(trips['distance_km'].median())}, {minutes.median():.0f} min",
    }
    pictures: dict[str, Drawing] = {
        "Pickups": _density(trips["start_lat"], trips["start_lon"], "pickups"),
        "Trips by local hour": _by_hour({"Trips": (trips["start_time"], theme.RIDER)}, "Trips"),
    }
    return Preview(figures, pictures)


def _traces(points: pd.DataFrame) -> Preview:
    figures = {"Vehicles": f"{points['vehicle_id'].nunique():,}", "Days with points": _days(points["time"])}
    pictures: dict[str, Drawing] = {
        "Where the vehicles were": _density(points["lat"], points["lon"], "points"),
        "Points by local hour": _by_hour({"Points": (points["time"], theme.RIDER)}, "Points"),
    }
    return Preview(figures, pictures)


def _charging(visits: pd.DataFrame) -> Preview:
    stay_h = (visits["departure"] - visits["arrival"]).dt.total_seconds() / HOUR_S
    figures = {"Energy": f"{visits['energy_kwh'].sum():,.0f} kWh", "Median stay": f"{stay_h.median():.1f} h"}
    daily = visits.groupby(visits["arrival"].dt.normalize())["energy_kwh"].sum()
    by_day = theme.new_figure("Day of arrival", "Energy (kWh)", MAP_HEIGHT)
    by_day.add_bar(x=daily.index, y=daily.round(1), marker={"color": theme.CHARGING, "line": {"width": 0}})
    sides = {"Arrivals": (visits["arrival"], theme.RIDER), "Departures": (visits["departure"], theme.EMPTY)}
    return Preview(
        figures, {"Visits by local hour": _by_hour(sides, "Visits"), "Energy by day": by_day.update_layout(bargap=0)}
    )


def _choices(records: pd.DataFrame, display: Display) -> Preview:
    counts, unit = records["choice"].value_counts(), f"{display.currency}/kWh"
    kinds = {
        "asap": ("Charge now", theme.RIDER),
        "flex": ("Flexible", theme.CHARGING),
        "leave": ("Left", theme.NEUTRAL),
    }
    figure = theme.new_figure(f"Price for charging now ({unit})", f"Price for flexible ({unit})", MAP_HEIGHT)
    some = records.iloc[:: len(records) // _MAX_POINTS + 1]
    for choice, (name, colour) in kinds.items():
        prices = some.loc[some["choice"] == choice, ["asap_price_per_kwh", "flex_price_per_kwh"]].to_numpy()
        figure.add_scatter(
            x=prices[:, 0], y=prices[:, 1], name=name, mode="markers", marker_color=theme.faded(colour, 0.6)
        )
    figures = {kinds[choice][0]: f"{counts.get(choice, 0) / len(records):.0%}" for choice in ("flex", "leave")}
    return Preview(figures, {"Choices by the prices offered": figure})


def _stations(stations: pd.DataFrame) -> Preview:
    kw = (stations["chargers"] * stations["kw"]).sum()
    figures = {"Chargers": f"{stations['chargers'].sum():,}", "Power in all": power(kw)}
    bands = pd.cut(stations["kw"], [0, 4, 12, 25, 100, np.inf], labels=["To 4", "4–12", "12–25", "25–100", "Over 100"])
    by_power = theme.new_figure("Station's mean power (kW)", "Chargers", MAP_HEIGHT)
    chargers = stations["chargers"].groupby(bands, observed=False).sum()
    by_power.add_bar(x=chargers.index.astype(str), y=chargers, marker_color=theme.EXISTING)
    if len(stations) > _MAX_POINTS / 10:
        where = _density(stations["lat"], stations["lon"], "stations")
    else:
        layer = maps.station_layer(stations, pd.Series(False, stations.index))
        where = maps.Map(_framed([layer], stations), [(theme.EXISTING, "Station (larger is more chargers)")])
    return Preview(figures, {"Stations": where, "Chargers by power": by_power.update_xaxes(type="category")})


def _zones(zones: pd.DataFrame, outlines: pd.DataFrame | None) -> Preview:
    placed = zones.dropna(subset="lat")
    if placed.empty:
        return Preview({}, {})
    layers = [maps.point_layer(placed.iloc[:20_000], (placed["zone"] + " " + placed["name"]).iloc[:20_000])]
    if outlines is not None and 0 < len(outlines) < 300_000:
        layers.insert(0, maps.outline_layer(outlines))
    frame = outlines if outlines is not None and len(outlines) else placed
    return Preview({}, {"Zones": maps.Map(_framed(layers, frame), [(theme.RIDER, "A zone's centre")])})


def _nodes(nodes: pd.DataFrame) -> Preview:
    figures = {"Weight in all": short_number(nodes["weight"].sum())} if "weight" in nodes else {}
    some = nodes.iloc[:: len(nodes) // _MAX_POINTS + 1]
    if "lat" in nodes:
        layer = maps.point_layer(some, some["node"])
        return Preview(figures, {"Nodes": maps.Map(_framed([layer], some), [(theme.RIDER, "A node")])})
    if "x" not in nodes:
        return Preview(figures, {})
    drawing = theme.new_figure("x", "y", MAP_HEIGHT).update_yaxes(scaleanchor="x")
    drawing.add_scatter(x=some["x"], y=some["y"], mode="markers", marker_color=theme.RIDER)
    return Preview(figures, {"Nodes, as the file draws them": drawing})


def _customers(places: pd.DataFrame) -> Preview:
    figures = {"Depots": f"{places['is_depot'].sum():,}"}
    if "demand_kg" in places:
        figures["Demand in all"] = f"{short_number(places['demand_kg'].sum())} kg"
    return Preview(figures, _freight_places(places, "Customers and depots"))


def _instance(places: pd.DataFrame) -> Preview:
    figures = {f"{kind.capitalize()}s": f"{(places['kind'] == kind).sum():,}" for kind in ("customer", "site")}
    return Preview(figures, _freight_places(places[["id", "x", "y"]], "Places"))


def _freight_places(places: pd.DataFrame, title: str) -> dict[str, Drawing]:
    as_nodes = places.rename(columns={places.columns[0]: "node", "x_km": "x", "y_km": "y"})
    return dict(zip([title], _nodes(as_nodes).pictures.values(), strict=False))


def _links(links: pd.DataFrame, display: Display) -> Preview:
    figures = {
        "Nodes": f"{pd.concat([links['origin'], links['destination']]).nunique():,}",
        "Median link": display.distance(links["distance_km"].median()),
    }
    return Preview(figures, {"Links by length": _by_length(links["distance_km"], "Links", display)})


def _streets(links: pd.DataFrame, display: Display) -> Preview:
    figures = {
        "Nodes": f"{links['origin'].nunique():,}",
        "Length, each way": display.distance(links["distance_km"].sum()),
    }
    # Both directions of a street look alike, and of a large network the main roads say most.
    ends = np.sort(pd.factorize(links[["origin", "destination"]].to_numpy().ravel())[0].reshape(-1, 2))
    once = links[~pd.DataFrame(ends).duplicated().to_numpy()]
    shown = once.sort_values("road_class", key=lambda kinds: kinds.map(ROAD_CLASSES.index), kind="stable")[:_MAX_LINKS]
    points, line = shapely.get_coordinates(shapely.from_wkt(shown["geometry"].to_numpy(object)), return_index=True)
    corners = pd.DataFrame({"ring": line, "lat": points[:, 1].round(5), "lon": points[:, 0].round(5)})
    label = "A street" if len(shown) == len(once) else "A street (the main ones)"
    label += f" · {links['credit'].iloc[0]}" if "credit" in links else ""
    return Preview(
        figures, {"Streets": maps.Map(_framed([maps.outline_layer(corners)], corners), [(theme.NEUTRAL, label)])}
    )


def _by_length(km: pd.Series, noun: str, display: Display) -> go.Figure:
    counts, edges = np.histogram(km * display.unit_of("km")[1], 20)
    figure = theme.new_figure(display.label("Length", "km"), noun, MAP_HEIGHT)
    return figure.add_bar(x=(edges[1:] + edges[:-1]) / 2, y=counts, marker_color=theme.RIDER)


def _duties(duties: pd.DataFrame, display: Display) -> Preview:
    is_dated = duties["leaves"].dtype.kind == "M"
    # The times of a day that repeats are text, and any date will do for them.
    leaves, returns = (
        duties[end] if is_dated else pd.Timestamp(0) + pd.to_timedelta(duties[end]) for end in ("leaves", "returns")
    )
    leaves_s, returns_s = _seconds(leaves), _seconds(returns)
    returns_s = returns_s + DAY_S * (returns_s < leaves_s)
    figures = {"Days with duties": _days(leaves) if is_dated else "1, repeating"}
    if "vehicle_id" in duties:
        figures["Vehicles"] = f"{duties['vehicle_id'][duties['vehicle_id'] != ''].nunique():,}"
    figures["Most out at once"] = f"{(max_overlap if is_dated else max_overlap_daily)(leaves_s, returns_s):,}"
    figures["Longest duty"] = display.distance(duties["distance_km"].max())
    sides = {"Leaving": (leaves, theme.RIDER), "Returning": (returns, theme.EMPTY)}
    pictures: dict[str, Drawing] = {
        "Leaving and returning by local hour": _by_hour(sides, "Duties"),
        "Duties by length": _by_length(duties["distance_km"], "Duties", display),
    }
    return Preview(figures, pictures)


def _timetable(trips: pd.DataFrame, shapes: pd.DataFrame | None, display: Display) -> Preview:
    figures = {
        "Routes": f"{trips['route_id'].nunique():,}",
        "Distance in service": display.distance(trips["distance_km"].sum()),
        "Most under way at once": f"{max_overlap(_seconds(trips['start_time']), _seconds(trips['end_time'])):,}",
    }
    pictures: dict[str, Drawing] = {} if shapes is None else {"Routes": _routes(shapes, trips)}
    pictures["Trips by local hour"] = _by_hour({"Trips": (trips["start_time"], theme.RIDER)}, "Trips")
    return Preview(figures, pictures)


def _routes(shapes: pd.DataFrame, trips: pd.DataFrame) -> maps.Map:
    ends = pd.concat(
        trips[[f"{end}_lat", f"{end}_lon", f"{end}_name"]].set_axis(["lat", "lon", "tip"], axis=1)
        for end in ("start", "end")
    ).drop_duplicates()[:_MAX_POINTS]
    ends = ends.assign(colour=[theme.rgb(theme.EMPTY)] * len(ends))
    layers = [
        maps.route_layer(shapes.assign(colour=theme.RIDER, tip=shapes["route_name"])),
        maps.dots("ends", ends, get_radius=4, radius_units=maps.PIXELS, **maps.WHITE_EDGE),
    ]
    legend = [(theme.RIDER, "A route"), (theme.EMPTY, "Where trips begin or end")]
    return maps.Map(maps.deck(layers, framing(shapes["lat"], shapes["lon"])), legend)


def _demand(counts: pd.DataFrame) -> Preview:
    ends = pd.concat([counts.groupby(side)["trips"].sum() for side in ("origin", "destination")]).groupby(level=0).sum()
    busiest = ends.nlargest(_MAX_ZONES).index
    among = counts[counts["origin"].isin(busiest) & counts["destination"].isin(busiest)]
    matrix = among.groupby(["origin", "destination"])["trips"].sum().unstack().reindex(index=busiest, columns=busiest)
    figure, labels = theme.new_figure("Destination", "Origin", 440), [theme.as_typed(zone) for zone in busiest]
    figure.add_heatmap(
        z=matrix.fillna(0).round(1), x=labels, y=labels, colorscale=theme.COST_SCALE, colorbar_title="Trips"
    )
    figure.update_xaxes(type="category").update_yaxes(type="category", autorange="reversed")
    figures = {"Trips": f"{counts['trips'].sum():,.0f}", "Zones": f"{len(ends):,}"}
    return Preview(figures, {"Trips between the busiest zones": figure})


def _series(series: pd.DataFrame) -> Preview:
    kw = series.set_index("time")["kw"]
    figures = {"Mean": power(kw.mean()), "Peak": power(kw.max())}
    by_day = len(kw) > _MAX_POINTS
    shown = kw.groupby(kw.index.normalize()).max() if by_day else kw
    curve = theme.new_figure("Local time", "Power (kW)").update_yaxes(rangemode="tozero")
    curve.add_scatter(x=shown.index, y=shown.round(3), mode="lines", line={"color": theme.CHARGING, "shape": "hv"})
    mean_day = _hour_bars({"Mean": (kw.groupby(kw.index.hour).mean(), theme.CHARGING)}, "Mean power (kW)", 340)
    return Preview(figures, {"Each day's peak" if by_day else "Power": curve, "The mean day": mean_day})


def _grid_mix(hours: pd.DataFrame) -> Preview:
    bars = _hour_bars({"CO₂": (hours["g_per_kwh"], theme.NEUTRAL)}, "CO₂ (g/kWh)", 340)
    return Preview({"Mean CO₂": f"{hours['g_per_kwh'].mean():,.0f} g/kWh"}, {"The grid's CO₂ by local hour": bars})


def _seconds(times: pd.Series) -> Floats:
    return times.to_numpy("datetime64[s]").astype(float)


def _days(times: pd.Series) -> str:
    return f"{times.dt.normalize().nunique():,}"


def _by_hour(sides: dict[str, tuple[pd.Series, str]], noun: str) -> go.Figure:
    counts = {name: (times.dt.hour.value_counts().sort_index(), colour) for name, (times, colour) in sides.items()}
    return _hour_bars(counts, noun, MAP_HEIGHT)


def _hour_bars(sides: dict[str, tuple[pd.Series, str]], y_title: str, height: int) -> go.Figure:
    figure, hours = theme.new_figure("Hour of the day", y_title, height), list(range(0, 24, 4))
    for name, (values, colour) in sides.items():
        # Without the empty hours, bars would widen to fill the gaps.
        figure.add_bar(
            x=list(range(24)), y=values.reindex(range(24), fill_value=0).round(2), name=name, marker_color=colour
        )
    return figure.update_xaxes(range=[-0.6, 23.6], tickvals=hours, ticktext=[f"{hour}:00" for hour in hours])


def _density(lat: pd.Series, lon: pd.Series, noun: str) -> maps.Map:
    points = pd.DataFrame({"lat": lat.to_numpy(), "lon": lon.to_numpy()})
    south, north, west, east = (edge for axis in (lat, lon) for edge in axis.quantile([0.005, 0.995]))
    shrink = max(np.cos(np.radians(north)), 0.1)
    size = np.array([1, 1 / shrink]) * max(north - south, (east - west) * shrink, 0.02) / 60
    counts = (points / size).round().value_counts().head(_MAX_POINTS)
    cells = (counts.index.to_frame(index=False) * size).round(5).assign(cell_km=size[0] * 111)
    layer = maps.density_layer(cells, counts.reset_index(drop=True), noun)
    return maps.Map(_framed([layer], points), [(theme.RIDER, f"{noun.capitalize()} (stronger is more)")])


def _framed(layers: list[pydeck.Layer], points: pd.DataFrame) -> pydeck.Deck:
    # A few far-off points would shrink the rest to a dot.
    share = 0.005 if len(points) > 500 else 0
    lat, lon = (points[axis].quantile([share, 1 - share]).to_numpy() for axis in ("lat", "lon"))
    return maps.deck(layers, framing(lat, lon))
