"""What a visitor does and reads on any page. Each action is done once. Only a list waits for the page to be at rest."""

import re

from playwright.sync_api import expect


def headline(page):
    return page.get_by_role("heading", name=re.compile("serves? "))


def figure(page, label):
    named = page.get_by_test_id("stMetricLabel").get_by_text(label, exact=True)
    return page.get_by_test_id("stMetric").filter(has=named).get_by_test_id("stMetricValue")


def button(page, label):
    return page.get_by_role("button", name=re.compile(f"{label}$"), disabled=False)


def box(page, label):
    return page.get_by_role("textbox", name=re.compile(label)).first


def upload(page, *paths, to=None):
    (page.get_by_label(to, exact=True) if to else page.locator("input[type=file]").first).set_input_files(paths)


def press(page, label):
    """By key, which cannot miss a button that shifts."""
    button(page, label).press("Enter")


def move(page, label, key):
    page.get_by_role("slider", name=re.compile(label)).press(key)


def type_in(page, label, text):
    box(page, label).fill(text)
    box(page, label).press("Enter")


def open_view(page, title):
    page.get_by_role("tab", name=title, exact=True).click()


def open_from_menu(page, group, title):
    page.get_by_test_id("stTopNav").get_by_role("button", name=group).click()
    page.get_by_role("menuitem", name=title).click()


def try_to_save(page, name):
    page.get_by_test_id("stPopoverButton").filter(has_text="Save").click()
    page.get_by_label("Name of this run").fill(name)
    page.get_by_label("Name of this run").press("Enter")
    page.keyboard.press("Escape")


def save_as(page, name):
    try_to_save(page, name)
    expect(page.get_by_text(f"Saved as “{name}”")).to_be_visible()


def unfold(page, title):
    page.locator("summary", has_text=re.compile(f"{title}$")).press("Enter")


def download(page, label, folder):
    with page.expect_download() as started:
        press(page, label)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def choose(page, label, option):
    choice = page.get_by_role("combobox", name=re.compile(f"{label}$"))
    # A list closes when the page scrolls. A page that is still being laid out scrolls by itself, to hold its place.
    expect(choice).to_be_visible()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    # A scroll is only reported with the next frame.
    choice.evaluate(
        """async box => {
        await Promise.allSettled((box.closest("details")?.getAnimations() ?? []).map(unfolding => unfolding.finished))
        box.scrollIntoView({block: "center"})
        await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done))) }"""
    )
    choice.click()
    page.get_by_role("option", name=option, exact=True).dispatch_event("click")
