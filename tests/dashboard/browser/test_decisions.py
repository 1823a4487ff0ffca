"""From one run to a decision, in a real browser: the tour, saving, projects, comparing, sweeps and the report."""

import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from chargeplan.charts.display import Display
from chargeplan.runs.reports.report import html_report
from chargeplan.runs.storage.saved_run import SavedRun
from chargeplan.synthetic.city import generate_trips
from tests.dashboard.browser.actions import choose, download, figure, headline, move, press, save_as, type_in, upload
from tests.support import named_stations_result, written

TOUR = {
    "Take the tour": "has 8,000 trips",
    "Next: fleet": "chargers serve .* when run live",
    "Next: stations": "chargers serve .* when run live",
    "Next: a simulated week": "of requests",
    "Next: report": "The report is ready",
}


def heading(page, text):
    return page.get_by_role("heading").filter(has_text=re.compile(text)).first


@pytest.mark.long
def test_the_tour_is_saved_reopened_in_another_browser_and_compared(page, new_page, tmp_path):
    page.goto("/")
    answers = []
    for button, answer in TOUR.items():
        press(page, button)
        answers.append(heading(page.locator(f".st-key-tour_{len(answers)}"), answer).inner_text())
    report = download(page, "Report", tmp_path).read_text(encoding="utf-8")
    assert all(answer in report for answer in answers[1:4]) and "4 simulated runs of 7 days" in report
    press(page, "Save these three runs")
    expect(page.get_by_text("Saved as")).to_be_visible()

    # A new visit of the same browser, by an address with a setting.
    page.goto("/fleet_size?assumptions=taxi&vehicle.battery_kwh=30")
    expect(headline(page)).to_contain_text("when run live")
    smaller, cost = headline(page).inner_text(), figure(page, "Cost a year").inner_text()
    assert smaller != answers[1]
    save_as(page, "<b>x</b> =1+1")
    page.goto("/runs")
    press(page, "Pack the project")
    project = download(page, "Download the project", tmp_path)
    assert {name.rpartition(".")[2] for name in zipfile.ZipFile(project).namelist()} == {"toml", "json", "csv"}

    other = new_page(pictures=True)
    other.goto("/runs")
    expect(heading(other, "No runs are saved yet")).to_be_visible()
    upload(other, project)
    expect(headline(other)).to_have_text(smaller)
    expect(figure(other, "Cost a year")).to_have_text(cost)
    other.get_by_role("link", name="Compare runs").click()
    expect(heading(other, "“<b>x</b> =1\\+1” has the lowest cost a year")).to_be_visible()
    expect(other.get_by_role("row").filter(has_text="Electric vehicleBattery (kWh)")).to_contain_text("64.830")
    expect(other.get_by_role("row").filter(has_text="Cost a year").first).to_contain_text(re.compile(r"\(−\d\.\d%\)"))
    expect(other.locator(".legendtext")).to_have_text(["Tour: fleet", "<b>x</b> =1+1"])
    expect(other.get_by_test_id("stDeckGlJsonChart")).to_have_count(2)


def test_a_run_on_own_files_outlives_its_tab_stays_chosen_and_goes_back_to_its_study(page, tmp_path):
    trips = generate_trips(200).head(150)
    trips = trips.assign(
        **{name: trips[name].dt.strftime("03/04/2024 %H:%M:%S") for name in ("start_time", "end_time")}
    )
    page.goto("/fleet_size?vehicle.battery_kwh=75")
    expect(headline(page)).to_contain_text("all 8,000 trips")
    move(page, "Charger power", "ArrowLeft")
    page.wait_for_url("**/fleet_size?vehicle.battery_kwh=75.0&charger.kw=45.0")
    upload(page, written(trips, tmp_path / "mine.csv"))
    press(page, "Day first")
    expect(headline(page)).to_contain_text("150 trips")
    answer, cost = headline(page).inner_text(), figure(page, "Cost a year").inner_text()
    save_as(page, "Mine")
    press(page, "Remove file")
    expect(headline(page)).to_contain_text("all 8,000 trips")
    other_tab = page.context.new_page()
    other_tab.goto("/runs")
    expect(headline(other_tab)).to_have_text(answer)
    save_as(page, "Newer")
    page.close()

    page = other_tab
    page.get_by_test_id("stPopoverButton").filter(has_text="Rename").click()
    type_in(page, "New name", "Renamed")
    expect(page.get_by_role("radio")).to_have_count(2)
    expect(page.get_by_text("Renamed · ")).to_be_visible()
    page.keyboard.press("Escape")
    press(page, "Open in its study")
    expect(page.get_by_role("button", name="Remove file")).to_be_visible()
    expect(page.get_by_role("button", name="Test this plan")).to_be_enabled()
    expect(headline(page)).to_have_text(answer)
    expect(figure(page, "Cost a year")).to_have_text(cost)


@pytest.mark.long
@pytest.mark.pictures
def test_a_sweep_draws_a_curve_a_heatmap_and_a_tornado(page, tmp_path):
    page.goto("/sweep?study=truck_routes")
    expect(heading(page, "Cost a year: lowest,")).to_be_visible()
    choose(page, "Second input", "Battery (kWh)")
    expect(heading(page, "Cost a year: lowest, .* and battery")).to_be_visible()
    expect(page.locator("text", has_text="no plan").first).to_be_visible()
    table = pd.read_csv(download(page, "Download CSV", tmp_path))
    expect(heading(page, "lowest")).to_contain_text(f"{table['operator_cost'].min():,.0f}")
    page.get_by_text("Which inputs matter").click()
    expect(heading(page, "matters most:")).to_be_visible()


@pytest.mark.long
def test_the_report_draws_and_prints_with_no_network(page, tmp_path):
    result = named_stations_result(["<b>x</b>", "=1+1"], tmp_path)
    (tmp_path / "report.html").write_bytes(
        html_report([SavedRun("<b>x</b>", result), SavedRun("b", result)], Display())
    )
    requests, problems = [], []
    page.context.set_offline(True)
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: problems.append(message.text) if message.type == "error" else None)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator(".chart:has(.main-svg)")).to_have_count(13)
    expect(page.locator(".legendtext").first).to_have_text("<b>x</b>")
    page.emulate_media(media="print")
    assert (
        page.evaluate("Math.max(...[...document.querySelectorAll('body *:not(svg *)')].map(e => e.offsetWidth || 0))")
        <= 680
    )
    assert (len(requests), problems, page.pdf()[:4]) == (1, [], b"%PDF")
