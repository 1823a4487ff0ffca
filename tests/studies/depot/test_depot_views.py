"""What a depot's headline, pictures and sections say, against small plans that can be worked by hand."""

import html
import re
from dataclasses import replace

import pandas as pd
import pytest

import chargeplan
from chargeplan.charts.display import Display
from chargeplan.runs.reports.content import content_of
from chargeplan.runs.reports.report import html_report, html_sheet
from chargeplan.runs.reports.sweep_pictures import sweep_pictures
from chargeplan.runs.reports.sweep_view import SweepView
from chargeplan.runs.samples import sample_scenario_file
from chargeplan.runs.scenarios.files import changed
from chargeplan.runs.storage.saved_run import SavedRun
from chargeplan.runs.sweeps.design import Sweep
from chargeplan.runs.sweeps.table import SweepResults
from chargeplan.studies.depot.views import figures
from chargeplan.studies.depot.views.day import Day, distance_by_day
from chargeplan.studies.depot.views.presentation import PRESENTATION
from chargeplan.studies.depot.views.schedule_section import sheet
from tests.support import file_with

# A kilometre takes 1 kWh, nothing is lost, and all of the battery is used.
KEYS = {
    "inputs.gtfs": None,
    "inputs.load": None,
    "margins.plan_for": "mild",
    "depot.keep_vehicles": True,
    "vehicle.battery_kwh": 200,
    "vehicle.kwh_per_km": 1.0,
    "vehicle.soc_min": 0.0,
    "vehicle.soc_max": 1.0,
    "charger.kw": 50,
    "charger.other_kw": (),
    "charger.efficiency": 1.0,
}
HEADER = "duty,vehicle,leaves,returns,km\n"
DAY = "a,<b>A,06:00,20:00,100\nb,B,07:00,01:00,150\n"
TOO_FAR = "far,C,06:00,19:00,250\n"
DATED = """a,A,2025-03-03 06:00,2025-03-03 18:00,50
b,A,2025-03-04 06:00,2025-03-04 18:00,120
c,B,2025-03-05 00:30,2025-03-05 02:00,30
d,A,2025-04-01 06:00,2025-04-01 18:00,100
"""


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    def planned(rows, changes=()):
        duties = {"inputs.duties": str(file_with(HEADER + rows, tmp_path_factory.mktemp("depot")))}
        return chargeplan.run(chargeplan.load_scenario(sample_scenario_file("depot"), KEYS | duties | dict(changes)))

    return planned


@pytest.fixture(scope="module")
def shared_charger(plan):
    return plan(DAY, {"depot.chargers": 1, "grid.base_load_kw": 10, "grid.limit_kw": 60, "margins.plan_for": "cold"})


@pytest.fixture(scope="module")
def mixed(plan):
    return plan(DAY + TOO_FAR, {"rollout.shares": [0.6, 1]})


def trace(picture, name):
    return next(each for each in picture.drawing.data if each.name == name)


def hours_drawn(picture, name):
    """The length of the bars within the axis."""
    bars, (first, last) = trace(picture, name), picture.drawing.layout.xaxis.range
    return sum(min(start + length, last) - max(start, first) for start, length in zip(bars.base, bars.x, strict=True))


def test_the_headline_sets_the_whole_fleet_against_fuel(shared_charger):
    metrics = shared_charger.metrics
    more = metrics["levelised_cost_per_year"] / metrics["fuel_levelised_cost_per_year"] - 1
    assert content_of(shared_charger, "").sentence == (
        f"2 electric vehicles on 1 charger of 50 kW drive all the duties, for {more:.0%} more a year than 2 on fuel."
    )


def test_a_mixed_plan_is_never_shown_as_all_electric(mixed):
    content = content_of(mixed, "")
    assert content.sentence.endswith("drive 50% of the distance. 1 vehicle stays on fuel.")
    assert [(each.label, each.value) for each in content.key_figures][1] == ("Electric + fuel", "2 + 1")
    assert content.key_figures[0].label == "Electric part, a year"
    assert content.sections["Roll-out"].sentence.startswith("50% of the whole fleet's distance is electric from year 2")
    lacking = content.own_sections["Range"].tables[-1].rows.iloc[0]
    assert lacking[["Duty", "Lacks", "It needs"]].tolist() == ["far", "50 kWh", "250 kWh of battery"]


def test_the_rollout_names_the_duties_of_each_year_and_no_stations(mixed):
    section = content_of(mixed, "").sections["Roll-out"]
    assert section.tables[1].rows.to_numpy().tolist() == [["1", "B", "b", "150 km"], ["2", "<b>A", "a", "100 km"]]
    assert (
        "station" not in f"{section.sentence} {[(table.title, list(table.rows)) for table in section.tables]}".lower()
    )


def test_a_plan_without_an_electric_vehicle_says_why_and_has_a_report(plan):
    result = plan(TOO_FAR)
    content = content_of(result, "")
    assert content.sentence == (
        "None of the work can be electric in mild weather, as the battery is too small. 1 vehicle stays on fuel."
    )
    assert list(content.own_sections) == ["Range", "Schedule"]
    assert not re.search(
        r"\b(nan|inf|dutys)\b", html_report([SavedRun("x", result)], Display()).decode().split("<script")[0]
    )


def test_a_repeating_day_is_drawn_whole_though_it_runs_past_midnight(shared_charger):
    picture, sessions = figures.vehicle_timeline(Day.of(shared_charger), Display()), shared_charger.tables["sessions"]
    assert picture.drawing.layout.xaxis.range == (6, 30)
    assert hours_drawn(picture, "On duty") == pytest.approx(14 + 18)
    plugged_in_h = (sessions["unplug"] - sessions["plug_in"]).sum() / pd.Timedelta(hours=1)
    assert hours_drawn(picture, "Plugged in, waiting") == pytest.approx(plugged_in_h, abs=0.01)
    assert 250 / 50 <= hours_drawn(picture, "Charging") + 0.01 <= plugged_in_h + 0.02


def test_the_load_is_the_whole_sites_on_a_mild_and_a_cold_day(shared_charger):
    picture = figures.load_chart(Day.of(shared_charger), Display())
    kwh = {each.name: 24 * each.y[:-1].mean() for each in picture.drawing.data}
    charged = {"This plan": 250, "On arrival": 250, "Plan, cold": 325, "Building": 0}
    assert kwh == pytest.approx({name: 240 + own for name, own in charged.items()} | {"Limit": 24 * 60})


@pytest.mark.parametrize(("weather", "charges"), [("mild", ["50%", "25%"]), ("cold", ["35%", "2%"])])
def test_the_sheet_has_each_duty_with_its_charge_and_each_move_in_order(shared_charger, weather, charges):
    duties, moves = (table.rows for table in sheet(Day.of(shared_charger), weather).tables)
    assert duties[["Vehicle", "Leaves", "Returns"]].to_numpy().tolist() == [
        ["<b>A", "06:00", "20:00"],
        ["B", "07:00", "01:00 +1"],
    ]
    used = [int(out[:-1]) - int(back[:-1]) for out, back in zip(duties["Charge out"], duties["Charge in"], strict=True)]
    assert used == pytest.approx([100 - int(charge[:-1]) for charge in charges], abs=1)
    assert duties["Then plugged in at"].str.startswith("C1, ").all()
    sessions = shared_charger.tables["sessions" if weather == "mild" else "design_day_sessions"]
    assert len(moves) == sessions["moved_on"].sum() + sessions["moved_off"].sum() > 0
    assert list(moves["Time"]) == sorted(moves["Time"], key=lambda time: (time < "06:00", time))


def test_the_printed_sheet_keeps_names_as_text_and_runs_no_script(shared_charger):
    page = html_sheet("Depot schedule", sheet(Day.of(shared_charger), "mild"), shared_charger).decode()
    assert "<b>A" in html.unescape(page) and "<b>A" not in page and "<script" not in page


def test_dated_work_opens_on_its_busiest_day_and_every_duty_is_on_one_sheet(plan):
    result = plan(DATED)
    assert figures.which_day(Day.of(result)) == "Tuesday 4 March 2025, the busiest of 3 days, in mild weather."
    days = [Day.of(result, date) for date in distance_by_day(result).index]
    sheets = {f"{day.midnight:%m-%d}": list(sheet(day, "mild").tables[0].rows["Duty"]) for day in days}
    assert {date: duties for date, duties in sheets.items() if duties} == {
        "03-03": ["a"],
        "03-04": ["b", "c"],
        "04-01": ["d"],
    }
    for day in days:
        assert all(
            draw(day, Display()) for draw in (figures.vehicle_timeline, figures.load_chart, figures.charge_chart)
        )


def test_bad_days_that_were_not_tried_are_not_passed_over(shared_charger):
    cut_short = replace(
        shared_charger, tables=shared_charger.tables | {"what_if": shared_charger.tables["what_if"][:1]}
    )
    assert "The time ran out after 1 of 5 cases" in content_of(cut_short, "").own_sections["Bad days"].sentence
    whole = content_of(shared_charger, "").own_sections["Bad days"]
    # Without a night's charge, neither vehicle has enough for another cold day.
    assert whole.tables[0].rows.iloc[1].tolist()[:3] == [
        "The busiest charger fails in the cold",
        "2",
        "Lacks 325 kWh a day",
    ]


def test_a_duty_that_would_leave_late_is_not_said_to_be_mended_by_charging(plan):
    section = content_of(plan("a,A,06:00,12:00,20\nb,A,12:10,18:00,20\n"), "").own_sections["Bad days"]
    assert section.sentence.startswith("If every vehicle returns 30 min late, 1 duty would leave late. If the busiest")


def test_a_sweep_of_the_power_takes_no_other_power(mixed):
    scenario = changed(mixed.scenario, {"charger.other_kw": (60, 100)})
    assert [cell.scenario.charger.powers for cell in Sweep(scenario, {"charger.kw": [22]}).cells()] == [[22]]
    assert Sweep(scenario, {"vehicle.battery_kwh": [300]}).cells()[0].scenario.charger.powers == [100, 60, 50]


def test_a_sweeps_heatmap_greys_the_cells_that_leave_work_on_fuel(mixed):
    scenario = changed(mixed.scenario, PRESENTATION.without_extras(mixed.scenario))
    sweep = Sweep(scenario, {"vehicle.battery_kwh": [200, 300], "charger.kw": [50]})
    outcomes = {
        at: chargeplan.run(cell.scenario).metrics | {"status": "feasible", "warnings": ""}
        for at, cell in enumerate(sweep.cells())
    }
    heatmap = next(sweep_pictures(SweepView(SweepResults(sweep, sweep.cells(), outcomes), Display())))
    grey, priced = heatmap.drawing.data
    assert grey.text[0][0].endswith("50% electric") and list(priced.z[0]) == [None, outcomes[1]["cost_per_year"]]
