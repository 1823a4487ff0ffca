"""From a depot's sample to its own duties, a printed sheet and a saved run, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.browser.actions import choose, download, figure, open_view, save_as, type_in, unfold, upload
from tests.dashboard.pages.small_cases import DUTIES
from tests.support import file_with


def headline(page):
    return page.get_by_role("heading", name=re.compile("electric vehicles? on"))


def test_own_duties_give_a_mixed_plan_a_sheet_and_a_saved_run(page, tmp_path):
    page.goto("/depot")
    expect(headline(page)).to_contain_text("drive all the duties")
    upload(page, file_with(DUTIES, tmp_path, "duties.csv"), to="Or your table of duties")
    expect(headline(page)).to_contain_text("43% of the distance. 1 vehicle stays on fuel.")
    expect(page.get_by_text("duty far (600 km) lacks")).to_be_visible()
    type_in(page, "Battery", "1400")
    expect(headline(page)).to_contain_text("all the duties")
    open_view(page, "Schedule")
    expect(page.get_by_role("cell", name="far")).to_be_visible()
    assert "Tuesday 4 March 2025" in download(page, "Sheet to print", tmp_path).read_text(encoding="utf-8")
    save_as(page, "Large batteries")
    page.goto("/runs")
    open_view(page, "Bad days")
    expect(page.get_by_text("If the busiest charger fails")).to_be_visible()


@pytest.mark.long
@pytest.mark.pictures
def test_one_route_of_the_timetable_is_planned_and_drawn(page):
    page.goto("/depot")
    expect(page.get_by_text("296 trips on 6 routes")).to_be_visible()
    vehicles = figure(page, "Vehicles").inner_text()
    unfold(page, "Day, routes and depot")
    choose(page, "Routes", "2")
    expect(page.get_by_text(re.compile(r"\d+ trips on 1 route\."))).to_be_visible()
    assert int(figure(page, "Vehicles").inner_text()) < int(vehicles)
    expect(page.locator(".legendtext", has_text="On duty")).to_be_visible()
    expect(page.get_by_test_id("stDeckGlJsonChart").locator("canvas").first).to_be_visible()
