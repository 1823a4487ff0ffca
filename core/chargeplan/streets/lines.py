"""The lines that drives follow on the streets, for maps."""

import numpy as np
import pandas as pd
import shapely

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.travel.geo import to_lat_lon, to_xyz
from chargeplan.domain.travel.streets import Snapped, Streets
from chargeplan.solvers.routing.paths import Paths, quickest_paths
from chargeplan.streets.calibration import paced
from chargeplan.streets.travel import StreetTravel

# About 5 m, which is less than a street's width.
TOLERANCE_DEGREES = 5e-5
# Of a degree: about 10 cm.
DECIMALS = 6


def drive_lines(travel: StreetTravel, start: Snapped, end: Snapped) -> pd.DataFrame:
    """Return each drive's points in order: `drive` (its place in `start`), `lat` and `lon`.

    A line runs from the point itself to its node, along the quickest path, and on to the other point. Between two
    points that both lie outside the network it is straight, as their distance is.
    """
    streets, every = travel.streets, np.arange(len(start.node))
    routed = every[~(start.is_outside & end.is_outside)]
    parts = [(every, np.column_stack(to_lat_lon(start.xyz)))]
    if len(routed):
        paths = _paths(travel, start.take(routed), end.take(routed))
        step, points = link_points(streets, paths.link)
        parts.append((routed[paths.path[step]], points))
    parts.append((every, np.column_stack(to_lat_lon(end.xyz))))
    drive, points = (np.concatenate(values) for values in zip(*parts, strict=True))
    order = np.argsort(drive, kind="stable")
    lines = shapely.linestrings(points[order].round(DECIMALS), indices=drive[order]) if len(drive) else []
    points, drive = shapely.get_coordinates(simplified(lines), return_index=True)
    return pd.DataFrame({"drive": drive, "lat": points[:, 0], "lon": points[:, 1]})


def free_flow_kmh(travel: StreetTravel, start: Snapped, end: Snapped) -> float:
    """Return the mean speed without traffic on the links of these drives, or infinity if they use none."""
    routed, network = ~(start.is_outside & end.is_outside), travel.streets.network
    links = _paths(travel, start.take(routed), end.take(routed)).link if routed.any() else np.zeros(0, np.int64)
    hours = network.hours[links].sum()
    return float(network.km[links].sum() / hours) if hours else np.inf


def _paths(travel: StreetTravel, start: Snapped, end: Snapped) -> Paths:
    streets = travel.streets
    return quickest_paths(paced(streets, travel.fit.pace), to_xyz(streets.lat, streets.lon), start.node, end.node)


def link_points(streets: Streets, links: Ints) -> tuple[Ints, Floats]:
    """Return the points of these links from tail to head: each one's place in `links`, and rows of lat and lon."""
    counts = np.diff(streets.first_bend)[links] + 2
    owner, first = np.repeat(np.arange(len(links)), counts), np.cumsum(counts) - counts
    step = np.arange(len(owner)) - first[owner]
    is_bend = (step > 0) & (step < counts[owner] - 1)
    node = np.where(step == 0, streets.network.tail[links][owner], streets.network.head[links][owner])
    points = np.column_stack([streets.lat[node], streets.lon[node]])
    points[is_bend] = streets.bends.reshape(-1, 2)[(streets.first_bend[links][owner] + step - 1)[is_bend]]
    return owner, points


def simplified(lines: np.ndarray | list, tolerance_degrees: float = TOLERANCE_DEGREES) -> np.ndarray:
    """Thin out shapely lines by the Douglas-Peucker algorithm, which keeps their ends."""
    return shapely.simplify(lines, tolerance_degrees, preserve_topology=False)
