"""Any file of streets to the shared type."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.domain.travel.streets import Streets
from chargeplan.readers.parsing.reading import Reading, nothing_left_out
from chargeplan.readers.streets.options import StreetOptions


@dataclass(frozen=True)
class StreetReading(Reading):
    """A clean table of links, and the network that they make."""

    streets: Streets


def read_streets(
    path: Path, options: StreetOptions, nodes: Path | None = None, node_options: object = None
) -> StreetReading:
    """Read streets. A table of links needs the file of its `nodes`."""
    links, places = pd.read_csv(path), pd.read_csv(nodes).rename(columns={"x": "lon", "y": "lat"})
    ids, km = pd.Index(places.iloc[:, 0]), links.get("distance_km", links.get("length", 0) / 1000).to_numpy()
    network = RoadNetwork(len(ids), ids.get_indexer(links.iloc[:, 0]), ids.get_indexer(links.iloc[:, 1]), km, km / 30)
    links = links.reindex(columns=["highway", "name"]).fillna("").astype(str)
    kinds = np.select(
        [links["highway"].str.contains(k) for k in ("motorway|trunk", "primary", "secondary", "tertiary")], range(4), 4
    )
    bends = np.zeros(len(km) + 1, np.int64), np.zeros((0, 2))
    streets = Streets(
        network, places["lat"].to_numpy(), places["lon"].to_numpy(), kinds, links["name"].to_numpy(object), *bends
    )
    return StreetReading(links, nothing_left_out(), (), (), streets)
