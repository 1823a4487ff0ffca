"""The depot's page: its controls, the switch between a timetable and duties, the sheet and the heatmap."""

import datetime
import html
import json

from tests.dashboard.scripts import (
    choose,
    click,
    control,
    drop,
    open_view,
    run,
    shown_result,
    submitted,
    text,
    try_controls,
    unfold,
)
from tests.support import ROOT

ONE_ROUTE = {"depot.routes": ("2",), "charger.other_kw": ()}


def test_every_control_reaches_its_key(open_small):
    app = unfold(open_small("depot"), "Duties", "Vehicle", "Chargers and moves", "Building and limit", "Margins")
    try_controls(
        app,
        ("select_slider", "Battery", "vehicle.battery_kwh", [300]),
        ("select_slider", "Charger power", "charger.kw", [60]),
        ("text_input", "Other powers", "charger.other_kw", [("40, 100", (40, 100))]),
        ("selectbox", "Size the plan for", "margins.plan_for", [("Aged battery", "aged")]),
        ("toggle", "Keep the file's vehicles", "depot.keep_vehicles", [True]),
        ("text_input", "Turnaround (min)", "depot.turnaround_min", [15]),
        ("text_input", "Energy use (", "vehicle.kwh_per_km", [1.1]),
        ("text_input", "Spare chargers", "depot.spare_chargers", [1]),
        ("text_input", "Cost of moving a vehicle ($)", "depot.move_cost", [4]),
        ("text_input", "Connection's limit", "grid.limit_kw", [90]),
        ("text_input", "Building's load", "grid.base_load_kw", [20]),
        ("select_slider", "Late return (min)", "margins.late_min", [60]),
    )


def test_the_day_the_routes_and_the_depots_place_are_chosen(open_page):
    app = unfold(open_page("depot", ONE_ROUTE), "Day, routes and depot")
    default = shown_result(app).tables["stations"].iloc[0]
    control(app.toggle, "Give the depot's place").set_value(True)
    depot = submitted(run(app)).depot
    assert (depot.lat, depot.lon) == (round(default["lat"], 5), round(default["lon"], 5))
    assert control(app.multiselect, "Routes").options == list("123456")
    control(app.multiselect, "Routes").set_value(["1", "3"])
    control(app.date_input, "Service day").set_value(datetime.date(2025, 1, 4))
    trips = shown_result(run(app)).tables["trips"]
    assert set(trips["route_name"]) == {"1", "3"} and "Saturday 4 January 2025" in text(app)


def test_a_timetable_takes_the_place_of_duties_and_says_so(open_small, pool):
    app = open_small("depot")
    assert "1 vehicle stays on fuel" in app.header[0].value and "“Battery”" in text(app)
    assert "priced for city buses" in text(app) and "priced for" not in text(choose(app, "Assumptions", "Vans"))
    pool.holds_runs = True
    inputs = submitted(drop(app, "inputs.gtfs", ROOT / "data/synthetic_bus_gtfs.zip")).inputs
    assert inputs.gtfs and not inputs.duties and "duties.csv is no longer used here" in text(app)


def test_the_sheet_is_printed_for_the_chosen_day_and_weather(open_small, download):
    app = open_view(open_small("depot"), "Schedule")
    choose(app, "Day shown", "Monday 3 March 2025: 270 km")
    path = download(choose(app, "For", "Cold"), "Sheet to print")
    page = html.unescape(path.read_text(encoding="utf-8"))
    assert path.name == "depot_schedule_2025-03-03_cold.html"
    assert "Monday 3 March 2025, in the cold" in page and "**A**" in page and ">far<" not in page


def test_the_heatmap_tries_one_power_a_cell_and_marks_work_on_fuel(open_small):
    app = open_small("depot", {"vehicle.battery_kwh": 1100, "margins.plan_for": "mild", "charger.other_kw": (60,)})
    assert "Work out" not in [button.label[:8] for button in app.button]
    click(open_view(app, "Heatmap"), "Work out the heatmap")
    grey, priced = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    # The longest duty takes 882 kWh, and 85% of a battery is used.
    assert all(cell.endswith("43% electric") for row in grey["text"] for cell in row[:2])
    assert all(row[-1] for row in priced["text"][1:])
