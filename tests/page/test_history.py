from urllib.parse import quote

from playwright.sync_api import expect

from tests.page.browser import EXAMPLES

TABLE = (EXAMPLES / "history.csv").read_text()


def test_a_stored_firm_shows_what_the_example_does_without_the_store(tab, api):
    firm_id = "<b>A/B</b> #1?"
    api.post("observations", content=TABLE.replace("INVENTED", firm_id)).raise_for_status()
    tab.open("history")
    example = tab.traces("Volatility"), tab.traces("Default probability"), tab.table("Test")
    verdicts = tab.view.locator(".verdicts dd")
    expect(verdicts).to_have_text(["Reverts to a level", "No evidence of reversion"])

    tab.choose("Firm", firm_id)
    expect(tab.view.locator(".offer")).to_contain_text(f"{firm_id} has 180 dates with no up-to-date result")
    assert api.get(f"firms/{quote(firm_id, safe='')}/calibrations").json()["calibrations"] == []
    tab.press("Calibrate and store")
    assert (tab.traces("Volatility"), tab.traces("Default probability"), tab.table("Test")) == example
    assert not tab.is_labelled_invented()

    tab.submit({"From": "2025-07-01"})
    assert len(tab.traces("Volatility")["Asset volatility"][0]) == 6
    assert "Mean reversion" in tab.notices("error") + tab.notices("warning")  # too few dates to test


def test_stale_results_are_not_drawn_and_are_renewed_with_their_settings(tab, api):
    api.post("observations", content=TABLE.replace("INVENTED", "RESTATED")).raise_for_status()
    api.post("firms/RESTATED/calibrations?model=iterative&maturity=3&window=24").raise_for_status()
    api.post("firms/RESTATED/observations", json=[{"date": "2025-10-31", "debt": 5000}]).raise_for_status()
    tab.open("history")
    tab.field("Search").fill("restat")
    expect(tab.view).to_contain_text("1 stored firm found")
    tab.choose("Firm", "RESTATED")
    expect(tab.field("Model")).to_have_value("iterative")
    assert [vol is None for vol in tab.traces("Volatility")["Asset volatility"][1][-4:]] == [False, True, True, True]
    assert [row[:2] for row in tab.table("Dates without a result")] == [["too few observations", "24"], ["stale", "3"]]

    tab.press("Calibrate and store")
    history = api.get("firms/RESTATED/history?model=iterative").json()
    assert (history[-1]["status"], history[-1]["maturity"]) == ("ok", 3)
    drawn = tab.traces("Default probability within 3 years")["Physical"][1]
    assert drawn == [row["pd_physical"] for row in history[24:]]
