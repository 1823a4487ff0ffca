"""The Data page in a real browser."""

import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.dashboard.browser.actions import (
    box,
    choose,
    download,
    figure,
    open_from_menu,
    open_view,
    press,
    type_in,
    unfold,
    upload,
)
from tests.support import ROOT, file_with, written


def drop(page, *paths):
    page.goto("/data")
    expect(page.get_by_text("Your data, as it is")).to_be_visible()
    upload(page, *paths)


def pick_day(page, day):
    page.get_by_test_id("stDateInput").get_by_role("spinbutton").first.press_sequentially(day.replace("-", ""))
    page.get_by_role("heading", level=2).first.click()


def test_a_bad_file_gets_a_message_a_template_is_recognised_and_columns_can_be_chosen(page, tmp_path):
    drop(page, file_with("", tmp_path, "empty.csv"))
    expect(page.get_by_text(re.compile("empty.csv is empty"))).to_be_visible()

    unfold(page, "Templates")
    template = download(page, "GPS traces", tmp_path)
    upload(page, template)
    expect(figure(page, "Points")).to_have_text(str(len(pd.read_csv(template))))

    log = "arrival,departure,kWh,billed,site\n" + "".join(
        f"2024-05-2{day} 08:00,2024-05-2{day} 12:00,10,{100 + day},{site}\n"
        for day, site in enumerate(["**<b>x</b>**", "Depot", "Depot"])
    )
    upload(page, file_with(log, tmp_path))
    expect(figure(page, "Energy")).to_have_text("30 kWh")
    unfold(page, "Columns")
    choose(page, r"Energy \(kWh\)", "billed")
    expect(figure(page, "Energy")).to_have_text("303 kWh")
    choose(page, "Site", "**<b>x</b>**")
    expect(figure(page, "Energy")).to_have_text("100 kWh")


def test_duties_and_a_timetable_are_recognised_and_its_service_day_can_be_chosen(page):
    drop(page, ROOT / "data/synthetic_van_duties.csv")
    expect(figure(page, "Duties")).to_have_text("28")
    expect(figure(page, "Vehicles")).to_have_text("25")

    upload(page, ROOT / "data/synthetic_bus_gtfs.zip")
    expect(figure(page, "Trips")).to_have_text("296")
    expect(figure(page, "Routes")).to_have_text("6")
    expect(page.get_by_text("Thursday, the busiest weekday")).to_be_visible()
    pick_day(page, "2031-01-04")
    expect(page.get_by_text(re.compile("no trips on Saturday 2031"))).to_be_visible()
    pick_day(page, "2025-01-04")
    expect(page.get_by_text("Saturday", exact=True)).to_be_visible()
    expect(figure(page, "Trips")).not_to_have_text("296")


@pytest.mark.long
@pytest.mark.pictures
def test_a_tariffs_edits_outlast_a_reload_are_used_unsaved_and_its_removal_is_noticed(page, tmp_path):
    tariff = file_with(json.dumps({"energyratestructure": [[{"rate": 0.1}]]}), tmp_path, "flat.json")
    load = pd.DataFrame({"time": pd.date_range("2025-01-01", periods=31 * 24, freq="h"), "kw": 10})
    drop(page, tariff, written(load, tmp_path / "load.csv"))
    expect(figure(page, "Total cost")).to_have_text("$744.00")
    unfold(page, "Edit as a grid")
    page.get_by_test_id("stDataFrame").first.locator(".dvn-scroller").dblclick(position={"x": 270, "y": 52})
    page.locator("#portal textarea").fill("0,25")
    page.keyboard.press("Enter")
    expect(page.locator("#portal textarea")).to_have_count(0)
    open_view(page, "Fixed charge")
    type_in(page, "a month", "$40")
    expect(box(page, "a month")).to_have_value("40")
    page.reload()
    expect(page.get_by_text("This tariff has edits that are not saved")).to_be_visible()
    press(page, "Use in truck routes")
    expect(page.get_by_text("flat, edited.json", exact=True)).to_be_visible()
    page.get_by_role("link", name="Look at it").click()
    expect(figure(page, "Total cost")).to_have_text(f"${7440 * 0.25 + 40:,.2f}")
    page.get_by_test_id("stPopoverButton").filter(has_text="Remove").click()
    expect(page.get_by_text("It is in use in Truck routes, whose answer will change")).to_be_visible()
    press(page, "Delete flat, edited.json")
    expect(page.get_by_role("heading", name="flat.json")).to_be_visible()
    open_from_menu(page, "Trucks", "Truck routes")
    expect(page.get_by_text("flat, edited.json was removed from your files")).to_be_visible()
