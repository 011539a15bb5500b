"""What holds for every view: the example, narrow screens, the keyboard, errors and API keys."""

import pytest
from playwright.sync_api import expect

from tests.page.browser import KEY

CHARTS = {"firm": 5, "portfolio": 2, "bond": 2, "cds": 0, "options": 1, "history": 2}
IN_SIGHT = "cells => cells.filter(c => c.offsetWidth && c.getBoundingClientRect().right <= 360).map(c => c.innerText)"


def test_each_view_opens_on_a_labelled_example_that_fits_a_phone(tab, store):
    tab.page.set_viewport_size({"width": 360, "height": 740})
    for name, charts in CHARTS.items():
        tab.open(name)
        expect(tab.view.locator(".chart:has(.trace)")).to_have_count(charts)
        assert tab.is_labelled_invented(), name
        assert tab.notices("error") == ""
        assert not {"NaN", "undefined", "null", "false"} & set(tab.view.inner_text().split()), name
        assert tab.page.evaluate("document.documentElement.scrollWidth") == 360, name
        assert tab.view.locator(".figures").first.bounding_box()["y"] < 600, name
        assert tab.view.locator(".chart a, .modebar-btn").count() == 0, name
        unnamed = "all => all.filter(input => !input.labels.length && !input.ariaLabel).map(input => input.outerHTML)"
        assert tab.view.locator("input, select").evaluate_all(unnamed) == []
    assert store.get("firms").json()["total"] == 0

    tab.open("portfolio")
    assert tab.notices("warning") == ""
    assert tab.view.locator(".rows th").evaluate_all(IN_SIGHT) == ["name", "Implied rating", "PD", "PD after"]
    tab.open("watchlist")
    tab.press("Load the example")
    assert tab.view.locator(".rows th").evaluate_all(IN_SIGHT) == ["Firm", "Signal", "Implied rating", "PD"]
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 360

    tab.open("bond")
    tab.press("Enter a bond")
    tab.submit({"Clean price": "99"})
    expect(tab.view.locator(".verdict")).to_be_in_viewport()


def test_the_keyboard_alone_changes_view_calculates_and_finds_the_error(tab):
    tab.open("watchlist")
    keys = tab.page.keyboard
    for _ in ("Watchlist", "Firm", "Portfolio", "Bond"):
        keys.press("Tab")
    keys.press("Enter")
    tab.arrive("bond")
    expect(tab.page.get_by_role("link", name="Bond", exact=True)).to_have_attribute("aria-current", "page")
    for _ in ("CDS", "Options", "History", "the API's link", "Quoted as"):
        keys.press("Tab")
    for key in ("Z", "Tab", "0", "Enter"):
        keys.press(key)
    tab.settle()
    assert tab.figure("Rate beta").inner_text() == "1.000"  # a bond with no spread is a government bond
    keys.press("Tab")
    keys.type("-1")
    keys.press("Shift+Tab")
    keys.press("Enter")
    expect(tab.field("Coupon")).to_be_focused()


def test_errors_stand_beside_their_fields_in_the_units_typed(tab):
    tab.open("firm")
    tab.submit({"Equity value": "-5", "Total liabilities": "9", "Equity volatility": "4500"})
    assert tab.error_of("Equity value") == "Equity value must be above 0."
    assert tab.error_of("Equity volatility") == "Equity volatility must be at most 1000%."
    assert tab.view.locator(".figures, .chart").count() == 0
    tab.unfold("Horizon and recovery")
    tab.submit({"Equity value": "", "Total liabilities": "1,5", "Equity volatility": "0,450", "Horizon": "1e999"})
    assert tab.error_of("Equity value") == "Equity value is required."
    for label in ("Total liabilities", "Equity volatility", "Horizon"):
        assert "must be a number" in tab.error_of(label)
    tab.press("Reset to example")
    assert tab.view.locator("[aria-invalid]").count() == 0
    assert tab.is_labelled_invented()
    tab.submit({"Equity value": "5", "Total liabilities": "9", "Equity volatility": "0.48"})
    assert "read as 0.48%. For 48%, type 48." in tab.notices("warning")
    assert not tab.is_labelled_invented()


@pytest.mark.parametrize(
    ("answer", "shown"),
    [
        (lambda route: route.abort(), "could not be reached"),
        (lambda route: route.fulfill(status=502, body="<h1>Bad gateway</h1>"), "status 502"),
    ],
)
def test_a_server_that_fails_leaves_no_old_numbers(tab, answer, shown):
    tab.open("bond")
    tab.page.route("**/v1/**", answer)
    tab.submit({"Coupon": "7"})
    assert shown in tab.notices("error")
    assert tab.view.locator(".figures").count() == 0


def test_below_a_prefix_a_key_is_asked_for_until_it_is_right_and_then_kept_for_the_tab(tab, guarded_url):
    tab.url = guarded_url
    tab.open("firm", wait=False)
    dialog = tab.page.get_by_role("dialog")
    key = dialog.get_by_label("API key", exact=True)
    expect(key).to_be_focused()
    tab.page.keyboard.press("Escape")
    tab.settle()
    assert "needs an API key" in tab.notices("error")

    tab.view.get_by_role("button", name="Calculate").click()
    expect(key).to_be_focused()
    tab.page.keyboard.type("wrong\n")
    expect(dialog).to_contain_text("does not know that key")
    tab.page.keyboard.type(f"{KEY}\n")
    tab.settle()
    assert tab.number("Fair bond spread") > 0

    tab.open("portfolio")
    tab.page.reload()
    tab.settle()
    with tab.page.expect_download() as download:
        tab.press("Download CSV")
    assert download.value.path().read_text().startswith("name,sector")
    tab.open("watchlist")
    tab.press("Load the example")
    tab.follow("Sumac Drilling", "firm")
    assert tab.number("Default probability") > 1.5
    assert not [call.url for call in tab.requests if KEY in call.url]
    assert tab.page.evaluate("localStorage.length + document.cookie.length") == 0

    tab.page.get_by_role("button", name="Forget API key").click()
    expect(dialog).to_be_visible()
