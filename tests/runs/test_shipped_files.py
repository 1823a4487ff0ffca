"""The samples and the generated reference stay in step with the code."""

import pandas as pd
import pytest

import chargeplan
from chargeplan.readers.formats.files import read_files
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.scenarios.reference import reference
from data.make_samples import write_samples
from tests.support import ROOT, SAMPLE


def test_the_generator_makes_the_shipped_city(tmp_path):
    write_samples(tmp_path)
    for path in tmp_path.iterdir():
        assert read_files(path) == read_files(ROOT / "data" / path.name)


def test_the_city_has_two_peaks():
    starts = pd.read_csv(ROOT / "data/synthetic_city_trips.csv.gz", parse_dates=["start_time"])["start_time"]
    by_hour = starts.dt.hour.value_counts()
    assert min(by_hour[8], by_hour[18]) > 1.3 * by_hour[12] > 4 * by_hour[3]


def test_the_paper_scenario_runs_at_a_smaller_size():
    paper = chargeplan.load_scenario(SAMPLE.with_name("fleet_size_paper.toml"))
    assert paper.inputs.trips == "synthetic:485000"
    assert paper.vehicle.total_kwh_per_km * 1.609344 == pytest.approx(0.25 + 0.0006 * 50, rel=0.005)
    assert chargeplan.run(changed(paper, {"inputs.trips": "synthetic:1000"})).metrics["trips"] == 1000


def test_the_key_reference_is_current():
    stale = "run: python -m chargeplan.runs.scenarios.reference docs/scenario-keys.md"
    assert (ROOT / "docs/scenario-keys.md").read_text(encoding="utf-8") == reference(), stale
