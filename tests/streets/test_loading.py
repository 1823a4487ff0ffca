"""What a run is told of places that do not fit its streets."""

import pandas as pd
import pytest

import chargeplan
from chargeplan.domain.errors import InputError
from tests.support import ROOT, SAMPLE, written


@pytest.mark.parametrize("study", ["fleet_size", "vehicle_schedule"])
def test_another_towns_candidate_sites_are_refused(tmp_path, study):
    sites = written(pd.DataFrame({"name": ["Far"], "lat": -33.9, "lon": 151.2}), tmp_path / "sites.csv")
    with pytest.raises(InputError, match=r"nearest site of inputs\.candidates is [\d,]+ km"):
        chargeplan.run(chargeplan.load_scenario(ROOT / f"data/scenarios/{study}.toml", {"inputs.candidates": sites}))


def test_the_error_of_trips_outside_the_streets_is_given(shared, tmp_path):
    trips = pd.read_csv(next((shared / "data/trips").glob("nyc_yellow_2016-03-10_morning*")))[::20]
    files = {
        "trips": written(trips, tmp_path / "trips.csv"),
        "streets": shared / "data/streets/midtown_manhattan.osm.pbf",
    }
    keys = {f"inputs.{name}": path for name, path in files.items()} | {"inputs.zones": None, "fleet.electric": False}
    warnings = chargeplan.run(chargeplan.load_scenario(SAMPLE, keys)).warnings
    assert any("beyond the streets" in warning and "% longer than it did" in warning for warning in warnings)
