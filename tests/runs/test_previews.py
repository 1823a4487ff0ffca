"""Every study's previews: they lack parts of the final result, differ from it in none, and can be shown."""

import pickle

import pandas as pd
import pytest

from chargeplan.charts.display import Display
from chargeplan.domain.workspace import Workspace
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.running import run_in
from chargeplan.runs.scenarios.files import changed
from chargeplan.synthetic.city import generate_trips
from tests.support import written

# A study, the changes to its smallest scenario, and the number of previews.
CASES = [
    ("fleet_size", {}, 0),
    ("truck_routes", {}, 0),
    ("truck_game", {}, 0),
    ("siting", {"inputs.stations": "stations.csv", "inputs.trips": "synthetic:300", "solver.gap": 0.05}, 1),
    # Scaled to so small a plan, today's stations have no charger left, so there is no baseline.
    ("siting", {"inputs.stations": "stations.csv"}, 1),
    ("simulation", {"simulation.baseline": True}, 1),
    ("simulation", {"simulation.baseline": True, "stress.demand_scale": 1.5}, 1),
    ("overstay", {}, 2),
    ("overstay", {"overstay.sizing": "served_share"}, 1),
    ("pricing", {"pricing.comparisons": True}, 2),
    ("vehicle_schedule", {"comparison.others": True}, 1),
    ("depot", {}, 1),
    ("depot", {"margins.plan_for": "cold", "vehicle.battery_kwh": 300}, 1),
    ("corridor", {"corridor.compare": True, "corridor.outages": True}, 2),
    ("corridor", {"corridor.compare": True, "corridor.strategy": "min_time"}, 1),
]


def stations_file(path):
    places = generate_trips(100)[["start_lat", "start_lon"]].head(5).set_axis(["lat", "lon"], axis=1)
    return written(places.assign(station_id=list("abcde"), chargers=2, kw=17), path)


def assert_is_part_of(preview, final):
    assert (preview.objective, preview.bound) == (final.objective, final.bound)
    assert preview.metrics.items() <= final.metrics.items()
    assert set(preview.warnings) <= set(final.warnings) and set(preview.notes) <= set(final.notes)
    for name, table in preview.tables.items():
        whole = final.tables[name][table.columns]
        if "policy" in table:
            whole = whole[whole["policy"].isin(table["policy"])].reset_index(drop=True)
        pd.testing.assert_frame_equal(table, whole, check_exact=True, obj=name)


def test_every_study_has_a_case():
    assert {study for study, _, _ in CASES} == set(STUDIES)


@pytest.mark.parametrize(("study", "changes", "count"), CASES)
def test_previews_are_parts_of_the_result_and_can_be_shown(study, changes, count, tmp_path):
    if "inputs.stations" in changes:
        changes = changes | {"inputs.stations": stations_file(tmp_path / changes["inputs.stations"])}
    sent, presentation, display = [], STUDIES[study].presentation, Display()
    workspace = Workspace(on_preview=lambda preview: sent.append(pickle.dumps(preview)))
    final = run_in(workspace, changed(STUDIES[study].smallest(), changes))
    assert len(sent) == count
    if study == "siting":
        assert ("baseline_plugs" in final.metrics) == ("inputs.trips" in changes)
    final_figures = {(figure.label, figure.value) for figure in presentation.key_figures(final, display)}
    for preview in map(pickle.loads, sent):
        assert_is_part_of(preview, final)
        assert type(preview) is type(final) and 0 < preview.seconds < final.seconds
        assert presentation.sentence(preview, display) and presentation.certainty(preview, display)
        figures = {(figure.label, figure.value) for figure in presentation.key_figures(preview, display)}
        assert figures and figures <= final_figures
        assert set(presentation.remarks(preview, display)) <= set(presentation.remarks(final, display))
        assert (presentation.where(preview, display) is None) == (presentation.where(final, display) is None)
        assert presentation.charts["load"](preview, display).drawing.data


def test_no_preview_is_built_when_nobody_listens():
    Workspace().publish(lambda: pytest.fail("A preview was built."))
