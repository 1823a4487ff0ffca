"""`sweep` and `report` on each study's sample, and what is kept of its result."""

import html
import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.runs.projects.archive import ProjectFile, pack
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports import exports
from chargeplan.runs.samples import sample_scenario_file
from chargeplan.runs.scenarios.keys import current_value, demand_keys, fields_of
from chargeplan.runs.scenarios.page_words import for_page
from chargeplan.runs.storage.output import write_result
from chargeplan.runs.storage.saved_run import SavedRun
from chargeplan.runs.storage.stored_result import read_result
from chargeplan.runs.sweeps.suggestions import scaled_values, suggested_values, variable_keys

# Changes that make the samples quicker, and leave them their tables.
SHORTER = {
    "fleet_size": {"inputs.trips": "synthetic:300"},
    "siting": {"inputs.trips": "synthetic:300", "siting.max_zones": 4, "time.step_min": 60},
    "simulation": {"inputs.trips": "synthetic:300", "fleet.vehicles": 15, "simulation.days": 1, "simulation.runs": 2},
    "overstay": {"demand.horizon_years": 1, "inputs.charging": "synthetic:20"},
    "pricing": {"inputs.charging": "synthetic:60", "station.poles": 3, "pricing.comparisons": False, "pricing.days": 2},
    "vehicle_schedule": {"inputs.traces": "synthetic:1", "stations.candidates": 1, "time.step_min": 15},
    "depot": {"depot.routes": ["2"]},
    "corridor": {"solver.gap": 0.2, "corridor.compare": False},
}


@pytest.fixture(scope="module", params=STUDIES)
def result(request):
    return chargeplan.run(chargeplan.load_scenario(sample_scenario_file(request.param), SHORTER.get(request.param)))


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    write_result(result, folder)
    return folder


def contents(result):
    """All that has to survive being stored, in a form that can be compared."""
    shown = STUDIES[result.study].presentation
    words = [part(result, Display()) for part in (shown.sentence, shown.certainty, shown.key_figures)]
    cells = {name: t.astype(object).where(t.notna(), "").to_numpy().tolist() for name, t in result.tables.items()}
    return result.scenario, result.metrics, result.gap, result.notes, words, cells


def test_a_result_comes_back_from_its_folder_and_from_a_project_as_it_was(result, folder, tmp_path):
    (tmp_path / "project.zip").write_bytes(pack([SavedRun.of("mine", result)]))
    project = ProjectFile(tmp_path / "project.zip")
    assert contents(read_result(folder)) == contents(result) == contents(project.run(project.entries[0]).result)


def test_the_report_has_the_answer_and_the_scenario_that_repeats_it(result, folder, command, tmp_path):
    assert command(f"report {folder} --out report.html") == (0, "")
    page = (tmp_path / "report.html").read_text(encoding="utf-8").split("<script")[0]
    shown = STUDIES[result.study].presentation
    remarks = [for_page(line, result.scenario, Display()) for line in (*result.warnings, *result.notes)]
    for text in (shown.sentence(result, Display()), "Synthetic data", *remarks):
        assert text in html.unescape(page)
    assert result.gap is None or f"The gap is {result.gap:.2%}" in page
    assert not re.search(r"\b(src|href)=", page)
    (tmp_path / "again.toml").write_text(html.unescape(re.search("<pre>(.*)</pre>", page, re.S)[1]), encoding="utf-8")
    assert chargeplan.load_scenario(tmp_path / "again.toml") == result.scenario


@pytest.mark.long
def test_a_sweep_has_the_single_run_among_its_rows_and_gets_a_report(result, command, tmp_path):
    shown = STUDIES[result.study].presentation
    key = shown.levers[1]
    own, other = scaled_values(result.scenario, key, (1, 1.2))
    changes = shown.without_extras(result.scenario) | SHORTER.get(result.study, {})
    sets = " ".join(f"--set {name}={json.dumps(value)}" for name, value in changes.items() if value is not None)
    line = f"sweep {sample_scenario_file(result.study)} --vary {key}={own},{other} {sets} --workers 1 --out out"
    assert command(line)[0] == 0
    row = pd.read_csv(tmp_path / "out/sweep.csv").set_index(key).loc[own]
    main = [measure.metric for measure in shown.main_measures]
    assert row[main].to_dict() == pytest.approx({name: result.metrics[name] for name in main})
    assert command("report out --out report.html") == (0, "")
    assert "a sweep of 2 runs" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_every_lever_is_a_key_and_every_suggestion_differs_from_the_rest(result):
    scenario, shown = result.scenario, STUDIES[result.study].presentation
    assert set(shown.levers) <= set(variable_keys(scenario, ())) <= set(fields_of(scenario))
    assert {*demand_keys(result.study), *shown.task_keys} <= set(fields_of(scenario))
    assert all(len(set(suggested_values(scenario, key))) > 2 for key in shown.levers if current_value(scenario, key))


def test_the_compared_load_is_that_of_the_mean_day(result):
    tables, figures, kw = result.tables, result.metrics, STUDIES[result.study].presentation.load_kw(result)
    kwh_a_day = {
        "fleet_size": lambda: figures["grid_kwh_per_day"] - tables["days"]["overnight_move_kwh"].mean(),
        "siting": lambda: figures["bought_kwh_per_day"],
        "simulation": lambda: tables["runs"]["energy_charged_kwh"].mean() / result.scenario.charger.efficiency,
        "corridor": lambda: tables["stations"]["kwh_per_day"].sum(),
        "overstay": lambda: 24 * tables["load"]["kw"].mean(),
        "pricing": lambda: tables["days"].query("policy == 'station'")["energy_kwh"].mean(),
        "truck_routes": lambda: tables["ports"]["energy_kwh"].sum() / 300,
        "truck_game": lambda: tables["ports"]["energy_kwh"].sum() / 300,
        "vehicle_schedule": lambda: figures["energy_kwh"] / 5,
        "depot": lambda: figures["energy_kwh"] + 24 * tables["load_parts"]["building_kw"].mean(),
    }[result.study]()
    assert 24 * np.mean(kw) == pytest.approx(kwh_a_day, rel=0.01)


def test_the_exports_hold_every_table_and_valid_shapes(result):
    assert set(zipfile.ZipFile(io.BytesIO(exports.csv_zip(result))).namelist()) == {f"{n}.csv" for n in result.tables}
    short = chargeplan.Result(
        **{name: getattr(result, name) for name in ("scenario", "objective", "bound", "metrics")},
        tables={name: table.head(30) for name, table in result.tables.items()},
    )
    book = openpyxl.load_workbook(io.BytesIO(exports.workbook(short)))
    for name, table in short.tables.items():
        header, *rows = book[name].values
        assert (list(header), len(rows)) == (list(table.columns), len(table))
    features = json.loads(exports.geojson(result))["features"]
    assert all(shapely.geometry.shape(feature["geometry"]).is_valid for feature in features)
    layers = {"pricing": set(), "fleet_size": {"station"}, "overstay": {"station"}}.get(
        result.study, {"station", "route"}
    )
    assert {feature["properties"]["layer"] for feature in features} == layers
    if "stations" in result.tables:
        assert features[0]["geometry"]["coordinates"] == pytest.approx(
            result.tables["stations"][["lon", "lat"]].iloc[0].tolist()
        )
