"""A server that has just started. By its name, this file runs before the others."""

import re

import pytest
from playwright.sync_api import expect

import chargeplan
from chargeplan.synthetic.city import generate_trips
from tests.dashboard.browser.actions import box, download, headline, move, open_view, type_in, upload
from tests.support import written


def test_the_page_opens_by_its_address_on_an_answer_that_its_scenario_repeats(page, tmp_path):
    page.goto("/fleet_size")
    expect(headline(page)).to_contain_text("of 8,000 trips when run live")
    expect(page.get_by_text("Synthetic sample")).to_be_visible()
    expect(page.get_by_role("button", name="City fleets")).to_be_visible()
    open_view(page, "Heatmap")
    under_way = page.get_by_text(re.compile(r"\d+ of 44 cells|Cheapest, outlined"))
    # On a busy machine the answer took over a second, and a heatmap of such runs waits to be asked for.
    offer = page.get_by_role("button", name="Work out the heatmap: 44 runs")
    expect(under_way.or_(offer)).to_be_visible()
    if offer.is_visible():
        offer.click()
    expect(under_way).to_be_visible()
    open_view(page, "Tables")
    figures = chargeplan.run(chargeplan.load_scenario(download(page, "Scenario", tmp_path))).metrics
    expect(headline(page)).to_contain_text(f"{figures['vehicles']} vehicles and {figures['chargers']} chargers")


@pytest.mark.long
def test_files_and_settings_outlast_a_restart_of_the_server(page, restartable, tmp_path):
    # The browser goes on reporting the address that it was opened with, which must not bring the sample back.
    page.goto("/fleet_size?charger.kw=40")
    upload(page, written(generate_trips(120), tmp_path / "mine.csv"))
    expect(headline(page)).to_contain_text("all 120 trips")
    type_in(page, "Battery", "33")
    expect(page.get_by_role("slider", name="Battery")).to_have_attribute("aria-valuetext", "33")
    with page.expect_event("load"):
        restartable.restart()
    expect(headline(page)).to_contain_text("all 120 trips")
    expect(box(page, "Charger power")).to_have_value("40")
    move(page, "Battery", "ArrowRight")
    expect(box(page, "Battery")).to_have_value("35")
