"""The sections for the grid connection and the roll-out, on made-up tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import chargeplan
from chargeplan.business.grid_connection import with_grid
from chargeplan.charts.display import Display
from chargeplan.domain.electricity.connection import grid_table
from chargeplan.runs.registry import STUDIES
from chargeplan.runs.reports.report import html_report
from chargeplan.runs.reports.sections import sections_of
from chargeplan.runs.samples import sample_scenario_file
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.storage.saved_run import SavedRun
from tests.business.made_up import rolled_out

SITES = pd.DataFrame(
    {"station_id": ["7", "B"], "installed_kw": [150, 1000], "peak_kw": [100, 600], "unmanaged_peak_kw": [150, 900]}
)
STATIONS = pd.DataFrame({"station_id": [7, 8], "name": ["Airport", ""], "lat": [41.97, 1], "lon": [-87.9, 2]})
PRICES = {"connection.price_per_kw": 200, "connection.transformer_price": 100_000}


def grid_section(sites=SITES, changes=PRICES):
    scenario = changed(STUDIES["fleet_size"].smallest(), changes)
    result = chargeplan.Result(scenario=scenario, objective=None, bound=None, metrics={}, tables={"stations": STATIONS})
    assert not sections_of(result, Display())
    return sections_of(with_grid(result, grid_table(sites, scenario.connection)), Display())["Grid connection"]


def test_the_grid_connection_says_what_to_apply_for_and_where():
    section = grid_section()
    assert section.sentence == (
        "Apply for 770 kW at 2 sites. The upgrade costs $254k. "
        "Managing the charging takes 350 kW off the sum of the sites' peaks."
    )
    assert "$200 for each new kW, and $100k for a transformer where more than 500 kW is new (1 site)" in section.note
    assert section.tables[0].rows.to_numpy().tolist() == [
        ["B", "", "", "", "1,000", "900", "600", "660", "$232,000"],
        ["7", "Airport", "41.97000", "-87.90000", "150", "150", "100", "110", "$22,000"],
        ["Total", "", "", "", "1,150", "1,050 (sum)", "700 (sum)", "770", "$254,000"],
    ]


@pytest.mark.parametrize(
    ("columns", "changes", "words"),
    [
        ({}, {}, "The upgrade is not priced"),
        ({"existing_kw": [200, 160]}, PRICES, "of which 500 kW is new. The upgrade costs $100k"),
        ({"existing_kw": 1000}, PRICES, "no connection has to be upgraded"),
        ({"unmanaged_peak_kw": [100, 550]}, PRICES, "adds 50 kW"),
        ({"unmanaged_peak_kw": [400, 900]}, PRICES, "At 1 site, charging on arrival would also take more chargers"),
        ({"firm_kw": [150, 1000]}, PRICES, "all chargers run at once at each site"),
        ({"base_load_kw": [20, 0]}, PRICES, "The peaks include the other load"),
        ({"limit_kw": [100, 600]}, PRICES, "load management that keeps each site under its limit"),
        ({"limit_kw": [np.nan, 600]}, PRICES, "load management that keeps 1 site"),
    ],
)
def test_the_grid_connection_says_what_its_figures_rest_on(columns, changes, words):
    section = grid_section(SITES.assign(**columns), changes)
    assert words in f"{section.sentence} {section.note}"
    assert ("load management" in section.note) == ("limit_kw" in columns)


def test_the_chart_has_the_largest_sites_and_the_table_has_all():
    kw = np.arange(1, 31) * 10.0
    section = grid_section(pd.DataFrame({"station_id": kw.astype(int), **dict.fromkeys(SITES.columns[1:], kw)}))
    assert list(section.pictures["grid"].drawing.data[-1].x) == list(range(300, 220, -10))
    assert len(section.tables[0].rows) == 31


def test_the_rollout_has_the_figures_worked_by_hand():
    section = sections_of(rolled_out({"rollout.shares": [0.5, 0.5, 1]}), Display())["Roll-out"]
    assert section.sentence == (
        "All the work is electric from year 3, for $840k of purchases. Begin in year 1 with 10 vehicles and 2 chargers "
        "at 1 station. Against staying on fuel, this saves $43.8k over 4 years, in present value."
    )
    years, flow, sites = (table.rows.to_numpy().tolist() for table in section.tables)
    assert years[1:] == [
        ["2", "50%", "– (10)", "– (2)", "– (1)", "– (80)", "$0"],
        ["3", "100%", "+10 (20)", "+2 (4)", "+1 (2)", "+80 (160)", "$420,000"],
    ]
    assert sites[1] == ["3", "A", "+1 (3)", "+40 (120)"]
    assert (flow[0][:4], flow[-1][-1]) == (["0", "$620,000", "$400,000", "−$220,000"], "$43,800")


def test_a_stored_result_has_its_sections_in_the_report_and_among_its_figures(tmp_path):
    staged = rolled_out({"rollout.shares": [0.3, 0.6, 1]})
    keys = {"assumptions": "taxi", "hold.enabled": False, "inputs.trips": "synthetic:40"}
    result = chargeplan.run(chargeplan.load_scenario(sample_scenario_file("fleet_size"), keys))
    scenario = changed(result.scenario, {"rollout.shares": [0.3, 0.6, 1]})
    tables, metrics = staged.tables | result.tables, staged.metrics | result.metrics
    replace(result, scenario=scenario, tables=tables, metrics=metrics).save(tmp_path)
    loaded = chargeplan.load_result(tmp_path)
    assert loaded.scenario.rollout.shares == (0.3, 0.6, 1)
    assert list(loaded.figures())[-3:] == ["npv_tornado", "grid", "rollout_savings"]
    page = html_report([SavedRun("mine", loaded)], Display()).decode()
    parts = "business case</h2>", "grid connection</h2>", "Apply for", "roll-out</h2>", "+6 (12)", "The plan</h2>"
    assert [page.index(part) for part in parts] == sorted(page.index(part) for part in parts)
    assert "Grid connections: a kW" in page and "Connection price ($/kW)</td><td>182<" in page
