"""Links, from whichever format, to a network in which every node can be reached from every other."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.errors import InputError
from chargeplan.domain.travel.network import RoadNetwork
from chargeplan.domain.travel.streets import ROAD_CLASSES, Streets
from chargeplan.domain.wording import counted
from chargeplan.readers.formats import limits
from chargeplan.readers.parsing.reading import Reading, nothing_left_out
from chargeplan.readers.streets import tags

# If more of the length than this is cut off, that is a warning and not a note.
_WARN_CUT_SHARE = 0.1


@dataclass(frozen=True)
class StreetReading(Reading):
    """A clean table of links, and the network that they make."""

    streets: Streets


@dataclass(frozen=True)
class Links:
    """A file's drivable links as they are drawn, and the account of reading them."""

    nodes: pd.DataFrame
    """With `node`, `lat` and `lon`."""
    table: pd.DataFrame
    """`tail` and `head` are rows of the nodes, `way` is as `tags.directions` gives it, and `kmh` may be NaN. `km`,
    `highway` and `name` follow. A link has `bend_count` rows of `bends`, from `first_bend`."""
    bends: Floats
    credit: str
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    left_out: pd.DataFrame = field(default_factory=nothing_left_out)
    columns: dict[str, str] = field(default_factory=dict)


def positions_within(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end, return each member's group and its position in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (counts.cumsum() - counts)[group]


def assemble(drawn: Links, name: str) -> StreetReading:
    """Give each direction a link, and keep the largest strongly connected component."""
    # A loop is on no shortest path.
    table = drawn.table[drawn.table["tail"] != drawn.table["head"]]
    limits.STREET_NODES.check(len(pd.unique(table[["tail", "head"]].to_numpy().ravel())), name)
    back = table[table["way"] <= 0].rename(columns={"tail": "head", "head": "tail"})
    links = pd.concat([table[table["way"] >= 0].assign(is_back=False), back.assign(is_back=True)], ignore_index=True)
    tail, head, km = (links[column].to_numpy() for column in ("tail", "head", "km"))
    kept = RoadNetwork(len(drawn.nodes), tail, head, km, km).largest_strong_component() if len(links) else tail
    if len(kept) < 2:
        raise InputError(
            f"{name} has no streets on which a car can drive there and back. Give a larger area, or check the "
            "directions of its links." + "".join(f" {warning}" for warning in drawn.warnings)
        )
    is_kept = np.isin(tail, kept) & np.isin(head, kept)
    links, nodes = links[is_kept], drawn.nodes.iloc[kept]
    streets, assumed = _streets(drawn, links, kept)
    network = streets.network
    notes = [
        f"{name}: {network.nodes:,} nodes and {len(links):,} links, with {network.km.sum():,.1f} km counting each "
        "direction. Turn restrictions are not used."
    ]
    if assumed:
        notes.append(f"{name}: {counted(assumed, 'link')} without a usable speed got that of the road's class.")
    warnings = list(drawn.warnings)
    if not is_kept.all():
        share = km[~is_kept].sum() / max(km.sum(), 1e-9)
        example = drawn.nodes.iloc[np.setdiff1d([tail[~is_kept], head[~is_kept]], kept)[0]]
        cut = (
            f"{name}: {km[~is_kept].sum():,.1f} km of links ({share:.1%}) were cut off, as a car cannot drive both to "
            f"and from them, such as at {example['lat']:.5f}, {example['lon']:.5f}."
        )
        if share > _WARN_CUT_SHARE:
            warnings.append(f"{cut} If trips go there, give a wider area that has the roads between.")
        else:
            notes.append(cut)
    ids = nodes["node"].astype("str")
    clean = {
        "origin": ids.array.take(network.tail),
        "destination": ids.array.take(network.head),
        "distance_km": network.km,
        "speed_kmh": (network.km / network.hours).round(1),
        "road_class": pd.array(ROAD_CLASSES, "str").take(streets.road_class),
        "name": streets.name,
        "directed": 1,
    }
    diagnostics = tuple(warnings), (*drawn.notes, *notes)
    return StreetReading(pd.DataFrame(clean), drawn.left_out, *diagnostics, streets, columns=drawn.columns)


def _streets(drawn: Links, links: pd.DataFrame, kept: Ints) -> tuple[Streets, int]:
    """Return the streets on the `kept` nodes, and how many links have an assumed speed."""
    road_class, assumed_kmh = tags.classes_and_speeds(links["highway"])
    has_speed = links["kmh"].between(*tags.BELIEVABLE_KMH).to_numpy()
    # Sparse graphs take a length of 0 for no link.
    km = links["km"].to_numpy().clip(1e-6)
    ends = (np.searchsorted(kept, links[end].to_numpy()) for end in ("tail", "head"))
    network = RoadNetwork(len(kept), next(ends), next(ends), km, km / np.where(has_speed, links["kmh"], assumed_kmh))
    count, first, is_back = (links[column].to_numpy() for column in ("bend_count", "first_bend", "is_back"))
    link, turn = positions_within(count)
    bends = drawn.bends[first[link] + np.where(is_back[link], count[link] - 1 - turn, turn)]
    lat, lon = (drawn.nodes[axis].to_numpy(float)[kept] for axis in ("lat", "lon"))
    names, first_bend = tags.first_names(links["name"]), np.append(0, count.cumsum())
    return Streets(network, lat, lon, road_class, names, first_bend, bends, drawn.credit), int((~has_speed).sum())
