"""The sites: stations in one place, which share a meter and a connection."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from chargeplan.domain.arrays import Floats, Ints
from chargeplan.domain.errors import InputError
from chargeplan.domain.wording import counted
from chargeplan.studies.simulation.scenario import SimulationScenario, SiteRule


@dataclass(frozen=True)
class ChargingSites:
    """The sites of a table of stations, with what the scenario says of each."""

    of_station: Ints
    limit_kw: Floats
    """By hour and site. It is infinite where there is none."""
    planned_kw: Floats
    """By hour and site."""
    existing_kw: Floats
    """By site, or NaN. So is `price_per_kw`."""
    price_per_kw: Floats


def site_numbers(stations: pd.DataFrame) -> Ints:
    """Return each station's site."""
    return stations.groupby(["lat", "lon"]).ngroup().to_numpy()


def charging_sites(stations: pd.DataFrame, scenario: SimulationScenario) -> ChargingSites:
    """Apply the scenario's `[[sites]]` to these stations. An entry for one that is closed has no effect."""
    of_station = site_numbers(stations)
    count, site_of = of_station.max() + 1, dict(zip(stations["station_id"], of_station, strict=True))
    default_kw = scenario.charging.site_limit_kw
    limit_kw = np.tile(np.full(24, np.inf if default_kw is None else default_kw, float)[:, None], count)
    planned_kw, (existing_kw, price_per_kw) = np.zeros((24, count)), np.full((2, count), np.nan)
    for rule in scenario.sites:
        if (site := site_of.get(rule.station_id)) is not None:
            planned_kw[:, site] = rule.planned_kw
            if rule.limit_kw is not None:
                limit_kw[:, site] = rule.limit_kw
            existing_kw[site], price_per_kw[site] = np.array([rule.existing_kw, rule.price_per_kw], float)
    return ChargingSites(of_station, limit_kw, planned_kw, existing_kw, price_per_kw)


def site_rule_warnings(rules: Sequence[SiteRule], stations: pd.DataFrame | None) -> list[str]:
    """Warn of entries of `[[sites]]` that name no given station. Raises `InputError` if two name the same site."""
    site_of = {} if stations is None else dict(zip(stations["station_id"], site_numbers(stations), strict=True))
    named: dict[int, str] = {}
    for number, rule in enumerate(rules):
        if (site := site_of.get(rule.station_id)) in named:
            raise InputError(
                f"sites.{number}.station_id = {rule.station_id!r} stands in the same place as {named[site]!r}, so they "
                "are one site. Merge the two entries."
            )
        if site is not None:
            named[site] = rule.station_id
    unknown = [rule.station_id for rule in rules if rule.station_id not in site_of]
    warning = (
        f"The planned load and limit of {counted(len(unknown), 'site')} are not used, as inputs.stations has no "
        f"station such as {''.join(unknown[:1])!r}."
    )
    return [warning] if unknown else []
