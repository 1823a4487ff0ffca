"""What people know a site by: its id, and its name and position where the study's stations have them."""

import pandas as pd

from chargeplan.domain.electricity.connection import ONLY_SITE
from chargeplan.domain.result import Result
from chargeplan.runs.registry import STUDIES

_TITLES = {"name": "Name", "lat": "Latitude", "lon": "Longitude"}


def is_one_site(result: Result) -> bool:
    """Tell whether the study plans a single site, which needs no name."""
    return "grid" in result.tables and list(result.tables["grid"]["station_id"]) == [ONLY_SITE]


def site_columns(result: Result, ids: pd.Series) -> pd.DataFrame:
    """Return the first columns of a table of text with a row for each of these ids. Empty ones are left out."""
    sites = pd.DataFrame({"Site": ids.astype(str)})
    stations = STUDIES[result.study].presentation.stations(result)
    key = next((name for name in ("station_id", "site_id") if stations is not None and name in stations), None)
    if stations is None or key is None:
        return sites
    known = stations.set_index(stations[key].astype(str)).filter(list(_TITLES))
    for name, values in known[~known.index.duplicated()].items():
        texts = values.dropna().map(str if name == "name" else "{:.5f}".format).to_dict()
        sites[_TITLES[str(name)]] = [texts.get(site, "") for site in sites["Site"]]
    return sites.loc[:, ["Site", *(title for title in sites.columns[1:] if (sites[title] != "").any())]]
