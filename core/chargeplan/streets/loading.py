"""A scenario's streets: read, fitted and prepared once for all runs that share a workspace."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chargeplan.domain.errors import InputError
from chargeplan.domain.scenario import Scenario
from chargeplan.domain.settings import value_at
from chargeplan.domain.time import to_seconds, to_times
from chargeplan.domain.travel.straight_line import Travel
from chargeplan.domain.travel.streets import BEYOND_THE_STREETS, OUTSIDE_KM, Snapped, Streets
from chargeplan.domain.wording import counted
from chargeplan.domain.workspace import Workspace
from chargeplan.readers.sources import Sources
from chargeplan.readers.streets.reader import read_streets
from chargeplan.readers.trips.reader import MIN_ESTIMATED_S, TripReading
from chargeplan.solvers.routing.preparation import build_router
from chargeplan.streets.calibration import Recorded, fit_streets, paced
from chargeplan.streets.travel import StreetTravel

# If more of the places than this lie outside, that is a warning and not a note.
_WARN_OUTSIDE_SHARE = 0.05
# A median of fewer is too noisy.
_MIN_TESTED_TRIPS = 30


def street_travel(
    sources: Sources,
    scenario: Scenario,
    workspace: Workspace,
    keys: Travel,
    trips: TripReading | None = None,
    origin: str = "",
) -> StreetTravel | None:
    """Return the travel on `inputs.streets`, or None without them. What `keys` leave out is fitted to the trips.

    A study that has no trips says in `origin` how its vehicles drive.
    """
    if not (path := value_at(scenario, "inputs.streets")):
        return None
    workspace.report(0.02, "Preparing the streets")
    nodes, version = value_at(scenario, "inputs.nodes"), sources.version("streets", "nodes")
    # One entry holds all three steps, since a workspace keeps only a few.
    known: dict[str, Any] = workspace.memoize(("streets", version), dict)
    if "reading" not in known:
        options = value_at(scenario, "read.streets"), Path(nodes) if nodes else None, value_at(scenario, "read.nodes")
        with sources.reading("streets"):
            known["reading"] = read_streets(Path(path), *options)
    streets = sources.add("streets", known["reading"]).streets
    fit_version = keys.model_dump_json(), trips and sources.trips_version
    if known.get("fit_version") != fit_version:
        recorded = _recorded(streets, trips) if trips else None
        with sources.reading("streets"):
            outside = list(outside_words(Path(path).name, "trip", recorded.start, recorded.end)) if recorded else []
        fit = fit_streets(streets, keys, recorded)
        if known.get("pace") != fit.pace.tobytes():
            # The old one goes first, as two may not fit in memory.
            known |= {"fit_version": None, "pace": None, "router": None}
            known |= {"pace": fit.pace.tobytes(), "router": build_router(paced(streets, fit.pace))}
        error = _outside_error(StreetTravel(streets, fit, known["router"]), recorded) if recorded and outside else ""
        known |= {"fit_version": fit_version, "fit": fit, "outside": [(warns, text + error) for warns, text in outside]}
    fit = known["fit"]
    travel = StreetTravel(streets, replace(fit, origin=origin or fit.origin), known["router"])
    add_outside(sources, known["outside"])
    sources.add_diagnostics(list(_worse_than_straight(fit.errors, Path(path).name)), [travel.fit.origin])
    return travel


def _outside_error(travel: StreetTravel, trips: Recorded) -> str:
    """Say how well the trips that reach outside are timed, since the fit and its test know nothing of them."""
    rows = (trips.start.is_outside | trips.end.is_outside) & (trips.seconds > 0)
    if rows.sum() < _MIN_TESTED_TRIPS:
        return ""
    seconds = travel.drives(trips.start.take(rows), trips.end.take(rows), trips.start_s[rows])[1]
    error = float(np.median(seconds / trips.seconds[rows])) - 1
    return (
        f" It has the streets' speed there, at which a typical one of those trips would take {abs(error):.0%} "
        f"{'longer' if error > 0 else 'less'} than it did. Streets of a wider area mend that."
    )


def _worse_than_straight(errors: pd.DataFrame, name: str) -> Iterator[str]:
    if errors.empty or not (rows := errors["quantity"] == "distance").any():
        return
    error = errors[rows].set_index("model")["median_error"]
    if error["streets"] > error["straight_line"]:
        yield (
            f"The streets of {name} fit the trips' distances worse than the straight line does: {error['streets']:.1%} "
            f"against {error['straight_line']:.1%}. Check that they are the streets on which these trips were driven."
        )


def outside_words(name: str, noun: str, *ends: Snapped) -> Iterator[tuple[bool, str]]:
    """Yield whether it warns, and a sentence on the places outside the streets. Raise `InputError` if all are."""
    is_outside = np.logical_or.reduce([each.is_outside for each in ends])
    if all(each.is_outside.all() for each in ends):
        nearest_km = min(each.off_km.min() for each in ends)
        raise InputError(
            f"No {noun} lies on the streets of {name}: the nearest is {nearest_km:,.1f} km away. "
            "Give streets and places of the same town."
        )
    if is_outside.any():
        yield (
            is_outside.mean() > _WARN_OUTSIDE_SHARE,
            f"{is_outside.sum():,} of {counted(len(is_outside), noun)} reach over {OUTSIDE_KM * 1000:g} m "
            f"{BEYOND_THE_STREETS} of {name}. They are kept, and a drive follows the straight line where it is "
            "outside.",
        )


def add_outside(sources: Sources, words: list[tuple[bool, str]]) -> None:
    """Add what `outside_words` gave to a run's diagnostics."""
    sources.add_diagnostics([text for warns, text in words if warns], [text for warns, text in words if not warns])


def with_street_estimates(trips: TripReading, travel: StreetTravel) -> TripReading:
    """Estimate on the streets the distances and end times that the file lacks."""
    lacks_km, lacks_time = (_by_row(trips, flags) for flags in (trips.lacks_km, trips.lacks_time))
    if not (lacks_km | lacks_time).any():
        return trips
    table, recorded = trips.table, _recorded(travel.streets, trips)
    km, seconds = travel.drives(recorded.start, recorded.end, recorded.start_s)
    ends = to_times(recorded.start_s + np.ceil(seconds).clip(MIN_ESTIMATED_S))
    estimates = {
        "distance_km": table["distance_km"].mask(lacks_km, km.round(6)),
        "end_time": table["end_time"].mask(lacks_time, ends),
    }
    return replace(trips, table=table.assign(**estimates))


def _by_row(trips: TripReading, flags: np.ndarray) -> np.ndarray:
    """Made-up trips are copies, and count as recorded."""
    return np.pad(flags, (0, len(trips.table) - len(flags)))


def _recorded(streets: Streets, trips: TripReading) -> Recorded:
    table, start_s = trips.table, to_seconds(trips.table["start_time"])
    is_copy = np.arange(len(table)) >= len(table) - trips.made_up_trips
    return Recorded(
        streets.snap(table["start_lat"], table["start_lon"]),
        streets.snap(table["end_lat"], table["end_lon"]),
        start_s,
        np.where(_by_row(trips, trips.lacks_km) | is_copy, np.nan, table["distance_km"]),
        np.where(_by_row(trips, trips.lacks_time) | is_copy, np.nan, to_seconds(table["end_time"]) - start_s),
    )
