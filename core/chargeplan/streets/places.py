"""Where a new station may stand: at one of the user's candidate sites, or else on a street."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.geo import chord_to_arc_km, great_circle_km, to_xyz
from chargeplan.domain.travel.streets import ROAD_CLASSES, Streets

_MOTORWAY = ROAD_CLASSES.index("motorway")
# Sites that are all further than this from the work are another town's.
_OTHER_TOWN_KM = 200


def check_candidates_near(candidates: pd.DataFrame, lat: ArrayLike, lon: ArrayLike) -> None:
    """Raise `InputError` if no candidate site is anywhere near these places."""
    chord_km = KDTree(to_xyz(candidates["lat"], candidates["lon"])).query(to_xyz(lat, lon))[0].min()
    if (km := float(chord_to_arc_km(chord_km))) > _OTHER_TOWN_KM:
        raise InputError(
            f"The nearest site of inputs.candidates is {km:,.0f} km from where the vehicles drive. Give this town's "
            "sites, and check that latitude and longitude are not swapped."
        )


@dataclass(frozen=True)
class StationPlaces:
    """Moves a planner's ideal points to real ones."""

    streets: Streets | None
    candidates: pd.DataFrame | None
    """With `lat`, `lon` and `name`."""

    @property
    def most(self) -> float:
        """How many stations there can be."""
        return np.inf if self.candidates is None else len(self.candidates)

    def nearest(self, lat: ArrayLike, lon: ArrayLike, distinct: bool = True) -> pd.DataFrame:
        """Return `lat`, `lon` and `name` for each point. Candidates are `distinct` as far as there are enough."""
        points = pd.DataFrame({"lat": np.asarray(lat, float), "lon": np.asarray(lon, float), "name": ""})
        if self.candidates is not None:
            sites = self.candidates
            km = great_circle_km(
                points[["lat"]].to_numpy(), points[["lon"]].to_numpy(), sites["lat"].to_numpy(), sites["lon"].to_numpy()
            )
            taken = km.argmin(axis=1)
            if distinct:
                rows, columns = linear_sum_assignment(km)
                taken[rows] = columns
            return sites.iloc[taken][["lat", "lon", "name"]].reset_index(drop=True)
        return points if self.streets is None or points.empty else _on_streets(self.streets, points)


def _on_streets(streets: Streets, points: pd.DataFrame) -> pd.DataFrame:
    """Take the nearest junction that is off the motorways. A point outside the network stays where it is."""
    network = streets.network
    links = (
        np.flatnonzero(streets.road_class != _MOTORWAY)
        if (streets.road_class != _MOTORWAY).any()
        else np.arange(len(network.km))
    )
    nodes = np.unique(network.tail[links])
    snapped = streets.snap(points["lat"], points["lon"], among=nodes)
    node, is_inside = snapped.node, ~streets.snap(points["lat"], points["lon"]).is_outside
    ends = pd.DataFrame({"node": np.append(network.tail[links], network.head[links]), "link": np.tile(links, 2)})
    ends = ends[ends["node"].isin(node)].assign(
        name=lambda rows: streets.name[rows["link"]], kind=lambda rows: streets.road_class[rows["link"]]
    )
    named = ends[ends["name"] != ""].sort_values(["kind", "name"]).drop_duplicates(["node", "name"])
    corner = named.groupby("node")["name"].agg(lambda names: " / ".join(names[:2]))
    moved = pd.DataFrame(
        {"lat": streets.lat[node], "lon": streets.lon[node], "name": corner.reindex(node, fill_value="").to_numpy()}
    )
    return moved.where(pd.Series(is_inside), points, axis=0)
