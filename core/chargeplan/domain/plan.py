"""What one study hands to another."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from chargeplan.domain.arrays import Ints
from chargeplan.domain.equipment import Charger, Vehicle

STATION_COLUMNS = ["station_id", "lat", "lon", "chargers", "kw"]
NAMED_STATION_COLUMNS = [*STATION_COLUMNS, "name"]


@dataclass(frozen=True)
class Plan:
    """A fleet and the stations that charge it."""

    vehicles: int
    vehicle: Vehicle
    charger: Charger
    stations: pd.DataFrame
    """A clean stations table."""
    mix: tuple[tuple[Vehicle, int], ...] = ()
    """For a fleet of several types, each with its count. `vehicle` and `charger` are then the commonest."""

    @classmethod
    def of_mix(cls, types: Sequence[Vehicle], counts: Ints, charger: Charger, stations: pd.DataFrame) -> "Plan":
        """Make the plan of a fleet with `counts` vehicles of each of these types."""
        mix = tuple((vehicle, int(count)) for vehicle, count in zip(types, counts, strict=True) if count)
        commonest, clean = types[int(counts.argmax())], stations[NAMED_STATION_COLUMNS]
        return cls(int(counts.sum()), commonest, charger, clean, mix if len(mix) > 1 else ())


def with_names(stations: pd.DataFrame) -> pd.DataFrame:
    """Return a clean stations table, in which a station without a name has an empty one."""
    clean = stations.reindex(columns=NAMED_STATION_COLUMNS).reset_index(drop=True)
    return clean.assign(name=clean["name"].astype(object).fillna(""))
