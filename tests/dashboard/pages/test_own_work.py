"""A visitor's files, answers and plans stay theirs, and no other run's answer passes for the present one."""

import json
from pathlib import Path

import pytest

from chargeplan.domain.errors import InputError
from chargeplan.domain.spreadsheet import to_csv
from chargeplan.runs.scenarios.files import changed, input_files
from chargeplan.runs.scenarios.keys import sample_of
from chargeplan.runs.scenarios.starting import starting_scenario
from chargeplan.runs.storage.saved_run import SavedRun
from chargeplan.runs.tested_plans.handoff import as_simulation
from chargeplan.synthetic.city import generate_trips
from tests.dashboard.pages.small_cases import CHANGES
from tests.dashboard.scripts import (
    choose,
    click,
    control,
    drop,
    go_to,
    open_view,
    run,
    shown_result,
    submitted,
    tab_of,
    text,
    type_in,
    unescaped,
    unfold,
    upload_named,
)
from tests.support import file_with, saved_template, written

DOWNLOADS = "Report", "All tables", "Workbook", "GeoJSON", "Scenario", "Download CSV/stations"


@pytest.fixture
def unmapped(tmp_path):
    """Trips whose pickup longitude is in a column that nobody could guess."""
    return written(generate_trips(60).rename(columns={"start_lon": "qq"}), tmp_path / "odd.csv")


@pytest.fixture
def tariff(tmp_path):
    return tmp_path / saved_template("tariff", tmp_path)


@pytest.fixture
def by_zone(tmp_path):
    """Trips with zone ids, the zone file that fits them, and a larger one of another city."""
    rows = (f"2025-05-14 {hour}:00,2025-05-14 {hour}:20,{1 + hour % 2},{2 - hour % 2}" for hour in range(10, 20))
    elsewhere = "".join(f"{100 + zone},{34 + zone / 100},-118.2\n" for zone in range(9))
    return {
        "trips": file_with("\n".join(["start_time,end_time,start_zone,end_zone", *rows]), tmp_path, "ids.csv"),
        "fitting": file_with("zone,lat,lon\n1,41.91,-87.65\n2,41.88,-87.63\n", tmp_path, "fitting.csv"),
        "other": file_with(f"zone,lat,lon\n{elsewhere}", tmp_path, "other.csv"),
    }


def comparable(scenario):
    """A scenario's settings, and the contents of its files in place of their paths."""
    files = input_files(scenario)
    settings = json.loads(scenario.model_dump_json())
    for key, path in files.items():
        table, name = key.split(".")
        settings[table][name] = Path(path).read_bytes()
    return settings


def delete_file(app, name):
    page = tab_of(app).page
    go_to(app, "data", {"file": upload_named(app, name).id})
    return go_to(click(app, f"Delete {name}"), page)


def test_a_column_is_mapped_where_the_problem_is_shown_and_outlasts_a_reset(open_page, unmapped):
    app = open_page("fleet_size", {"vehicle.battery_kwh": 90}, {"inputs.trips": unmapped})
    assert "Choose it below" in text(app) and "--map" not in text(app) and "read.trips" not in text(app)
    (link,) = (link for link in app.get("page_link") if link.proto.label.startswith("Settle it"))
    assert link.proto.query_string == f"file={upload_named(app, 'odd.csv').id}"
    assert shown_result(choose(app, "Start lon", "qq")).metrics["trips"] == 60
    scenario = shown_result(click(unfold(app, "All settings"), "Reset all")).scenario
    assert (scenario.vehicle.battery_kwh, scenario.read.trips.columns) == (64.8, {"start_lon": "qq"})


def test_the_data_page_opens_the_file_that_its_address_names(open_page, tariff, unmapped):
    app = drop(open_page("data"), "data", tariff, unmapped)
    go_to(go_to(app, "home"), "data", {"file": upload_named(app, "odd.csv").id})
    assert unescaped(app.header[0].value) == "odd.csv"


def test_every_download_is_refused_unless_the_result_is_of_the_present_controls(open_small, pool, tmp_path):
    app = open_view(open_small("fleet_size"), "Tables")

    def assert_refused(reason):
        for label in DOWNLOADS:
            with pytest.raises(InputError, match=reason):
                tab_of(app).offers.take(label)

    assert all(tab_of(app).offers.take(label).make() for label in DOWNLOADS)
    for pool.holds_runs, typed in ((True, "70"), (False, "-1"), (False, "lots")):
        assert "Out of date" in text(type_in(app, "Type: Battery", typed))
        assert control(app.button, "Test this plan").disabled and control(app.button, "Save this run").disabled
        assert_refused("out of date")
    type_in(app, "Type: Battery", "71")
    assert "battery_kwh = 71" in tab_of(app).offers.take("Scenario").make()
    drop(app, "inputs.trips", file_with("", tmp_path, "empty.csv"))
    assert_refused("no longer offers")


def test_a_tariffs_draft_is_used_and_its_removal_is_announced(open_page, pool, tariff):
    pool.holds_runs = True
    app = drop(open_page("data"), "data", tariff)
    app.session_state[f"file.{upload_named(app, tariff.name).id}.editor"] = True
    assert "edits that are not saved" in text(type_in(run(app), "Fixed charge a month", "$1 234"))
    used = Path(submitted(click(app, "Use in fleet sizing")).tariff.file)
    assert used.name == "tariff_template, edited.json" and "1234" in used.read_text()
    assert not submitted(delete_file(app, used.name)).tariff.file
    assert f"{used.name} was removed from your files" in text(app)
    assert "was removed" not in text(click(app, "Close"))


@pytest.mark.parametrize(
    "drops",
    [
        [("inputs.trips", "trips"), ("inputs.zones", "fitting")],
        [("inputs.trips", "other fitting"), ("inputs.trips", "trips")],
        [("inputs.trips", "trips"), ("data", "other"), ("data", "fitting")],
        [("inputs.trips", "other trips fitting")],
    ],
)
def test_trips_take_the_zone_file_that_fits_in_any_order_and_lose_it_with_the_file(open_page, by_zone, drops):
    app = open_page("fleet_size", files={"inputs.trips": by_zone["trips"]} if drops[0][1] == "trips" else {})
    for key, names in drops[drops[0][1] == "trips" :]:
        paths = map(by_zone.get, names.split())
        go_to(drop(go_to(app, "data"), key, *paths), "fleet_size") if key == "data" else drop(app, key, *paths)
    result = shown_result(app)
    assert Path(result.scenario.inputs.zones).name == "fitting.csv" and result.metrics["trips"] == 10
    delete_file(app, "fitting.csv")
    assert not app.header and "zone" in text(app) and "inputs.zones" not in text(app)
    assert not tab_of(app).jobs["fleet_size.job"].task.scenario.inputs.zones


@pytest.fixture
def planned(open_page, by_zone, tariff):
    """Opens a plan on the visitor's own trips, zones and tariff, whose dates they have had to explain."""

    def opened(study):
        by_zone["trips"].write_text(by_zone["trips"].read_text().replace("2025-05-14", "03/04/2025"))
        files = {"inputs.trips": by_zone["trips"], "inputs.zones": by_zone["fitting"], "tariff.file": tariff}
        app = click(open_page(study, CHANGES.get(study, {}) | {"seed": 3}, files), "Day first")
        assert set(input_files(shown_result(app).scenario)) == set(files)
        return app

    return opened


@pytest.mark.parametrize("study", ["fleet_size", pytest.param("siting", marks=pytest.mark.long)])
def test_a_plan_is_tested_as_the_library_hands_it_over_and_forgotten_without_the_trips(planned, study, tmp_path):
    app = planned(study)
    changes, stations = as_simulation(shown_result(app))
    (path := tmp_path / "stations.csv").write_bytes(to_csv(stations))
    expected = changed(starting_scenario("simulation"), changes | {"inputs.stations": str(path), "simulation.days": 7})
    tested = shown_result(click(app, "Test this plan")).scenario
    assert comparable(tested) == comparable(expected) and "The plan's promise" in text(app)
    after = shown_result(click(app, "Forget the plan")).scenario
    assert input_files(after) == {key: path for key, path in input_files(tested).items() if key != "inputs.stations"}
    assert after.read.trips == tested.read.trips and "The plan's promise" not in text(app)


def test_a_plan_is_forgotten_when_the_trips_change(open_small, pool, tmp_path):
    app = open_small("fleet_size")
    pool.holds_runs = True
    assert submitted(click(app, "Test this plan")).promised.cost_per_day
    scenario = submitted(drop(app, "inputs.trips", written(generate_trips(50, 1), tmp_path / "other.csv")))
    assert not scenario.promised.cost_per_day and not scenario.inputs.stations and "is forgotten" in text(app)


def test_a_saved_plan_is_forgotten_too_when_the_trips_change(open_small, pool, tmp_path):
    app = click(click(open_small("fleet_size"), "Test this plan"), "Save this run")
    pool.holds_runs = True
    assert submitted(click(go_to(app, "runs"), "Open in its study")).promised.cost_per_day
    scenario = submitted(drop(app, "inputs.trips", written(generate_trips(50, 1), tmp_path / "other.csv")))
    assert not scenario.promised.cost_per_day and not scenario.inputs.stations and "is forgotten" in text(app)


def test_the_work_that_a_plan_replaces_can_be_brought_back(open_small, pool, tmp_path):
    app = open_small("fleet_size")
    pool.holds_runs = True
    drop(go_to(app, "simulation"), "inputs.trips", written(generate_trips(50, 1), tmp_path / "other.csv"))
    own = submitted(type_in(app, "Type: Longest wait", "7"))
    pool.holds_runs = False
    tab_of(app).jobs.clear()
    go_to(app, "fleet_size")
    pool.holds_runs = True
    assert submitted(click(app, "Test this plan")) != own
    assert submitted(click(app, "Bring mine back")) == own and "took the place" not in text(app)


def test_a_dropped_zone_file_that_does_not_fit_is_not_used_and_the_right_one_still_joins(open_page, by_zone, tmp_path):
    app = open_page("fleet_size", files={"inputs.trips": by_zone["trips"]})
    one_id = file_with("zone,lat,lon\n1,34,-118\n7,34.1,-118\n8,34.2,-118\n", tmp_path, "elsewhere.csv")
    assert "None of your zone files clearly fits" in text(drop(app, "inputs.zones", one_id))
    control(unfold(choose(app, "Zone file", "elsewhere.csv"), "More files").button[::-1], "Remove file").click()
    assert "None of your zone files" not in text(run(app))
    go_to(drop(go_to(app, "data"), "data", by_zone["fitting"]), "fleet_size")
    assert Path(shown_result(app).scenario.inputs.zones).name == "fitting.csv"


@pytest.mark.parametrize("is_own", [True, False])
def test_a_saved_run_opens_in_its_study_as_it_was_saved(planned, open_page, pool, is_own):
    app = planned("siting") if is_own else open_page("pricing", CHANGES["pricing"] | {"read.charging.site": "Halls"})
    saved = comparable(shown_result(app).scenario)
    assert "Saved as" in text(click(app, "Save this run"))
    tab_of(app).clear_workspace()
    pool.holds_runs = True
    for _ in range(2):
        assert comparable(submitted(click(go_to(app, "runs"), "Open in its study"))) == saved
        assert len(tab_of(app).workspace.uploads()) == (3 if is_own else 0)


def test_saved_runs_stays_on_its_run_after_a_rename_or_a_save_elsewhere(open_small, open_page):
    app = open_small("fleet_size")
    result, store = shown_result(app), tab_of(app).store
    for name in ("First", "Second"):
        store.add(SavedRun.of(name, result))
    control(go_to(app, "runs").radio, "Saved runs").set_value("First")
    control(run(app).text_input, "New name").set_value("Renamed")
    assert "Renamed · " in text(click(app, "Rename this run"))
    store.add(SavedRun.of("From another tab", result))
    assert "Renamed · " in text(run(app))
    reloaded = open_page("runs", query={"run": store.listed()[0].id}, token=tab_of(app).token)
    assert "Renamed · " in text(reloaded)
    click(app, "Delete “Renamed”")
    assert [listed.name for listed in store.listed()] == ["Second", "From another tab"]
    assert "Inputs that differ" in text(go_to(app, "compare"))


def test_two_tabs_keep_their_own_settings_and_a_link_to_the_sample_loses_no_work(open_small, open_page, pool):
    pool.holds_runs = True
    first = open_small("fleet_size", {"vehicle.battery_kwh": 90})
    second = open_page("fleet_size", query={"vehicle.battery_kwh": "30"}, token=tab_of(first).token)
    assert submitted(type_in(second, "Type: Battery", "35")).inputs == sample_of("fleet_size").inputs
    assert submitted(run(first)).vehicle.battery_kwh == 90
    assert submitted(click(second, "Back to your files")) == submitted(first)
