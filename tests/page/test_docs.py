"""The page at /docs, whose search and whose following of references are our own."""

from playwright.sync_api import expect

from tests.page.browser import KEY, PATIENCE_MS
from tests.servers import ROOT


def test_a_call_is_found_and_tried_with_a_key_and_a_file(tab, guarded_url):
    page, tab.url = tab.page, guarded_url
    page.goto(f"{guarded_url}/docs")
    expect(page.locator(".opblock-tag").first).to_contain_text("The credit score")
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(KEY)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".close-modal").click()

    page.get_by_placeholder("Search the calls").fill("/v1/MERTON/calibrate table")
    expect(page.locator(".opblock-summary-path")).to_have_text(["/v1/merton/calibrate/batch"])
    page.locator(".opblock-summary-path").click()
    page.locator("[data-param-name=method] select").select_option("naive")
    page.get_by_label("Request content type").select_option("multipart/form-data")
    page.set_input_files("input[type=file]", ROOT / "examples/portfolio.csv")
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("pd_risk_neutral", timeout=PATIENCE_MS)
    assert "method=naive" in page.inner_text(".request-url")
