import re

import polars as pl
import pytest
from playwright.sync_api import expect

from tests.page.browser import EXAMPLES, figure_of

CSV = {"Accept": "text/csv"}
HEADER = "name,exposure,equity,equity_vol,debt,rate\n"


def sort_by(tab, label, direction):
    tab.view.get_by_role("button", name=label, exact=True).press("Enter")
    expect(tab.view.get_by_role("columnheader", name=label, exact=True)).to_have_attribute("aria-sort", direction)


def test_recovery_moves_the_spreads_and_the_loss_and_the_downloads_are_the_direct_calls(tab, api):
    tab.open("portfolio")
    spread, loss = figure_of(tab.table("Rows")[4][-2]), tab.number("Expected loss")
    tab.submit({"Recovery": "70"})  # which halves the loss in a default
    assert figure_of(tab.table("Rows")[4][-2]) == pytest.approx(spread / 2, abs=1)
    assert tab.number("Expected loss") == pytest.approx(loss / 2, abs=0.005)

    tab.field("Probabilities").select_option("risk_neutral")
    tab.submit({"Horizon": "3", "Change in equity": ""})
    query = {"usd_per_unit": 1e6, "horizon": 3, "recovery": 0.7}
    file = (EXAMPLES / "portfolio.csv").read_bytes()
    firms = pl.read_csv(api.post("credit/score/batch", params=query, content=file, headers=CSV).content)
    priced = 1 - (-1e-4 * firms["fair_cds_bp"] * 3 / 0.3).exp()
    assert tab.number("Expected loss") == pytest.approx(0.3 * (firms["exposure"] * priced).sum(), abs=0.005)
    assert tab.table("Loss before and after") == []

    with tab.page.expect_download() as download:
        tab.press("Download CSV")
    assert pl.read_csv(download.value.path()).equals(firms)
    with tab.page.expect_download() as download:
        tab.press("Download xlsx")
    assert pl.read_excel(download.value.path().read_bytes())["name"].equals(firms["name"])


def test_the_table_sorts_pages_filters_and_explains(tab):
    firms = pl.read_csv(EXAMPLES / "portfolio.csv")
    firms[3, "equity_vol"], firms[11, "debt"] = 31.0, None
    tab.open("portfolio")
    tab.drop(firms.write_csv())
    tab.settle()
    tab.answer({"Money is in": "$ millions"})
    assert "2 of 36 rows failed" in tab.notices("warning")
    assert f"exposure of {firms['exposure'][3] + firms['exposure'][11]}.00" in tab.notices("warning")

    def shown():
        return [row for row in tab.table("Rows") if len(row) > 1]

    sort_by(tab, "exposure", "descending")
    assert [figure_of(row[4]) for row in shown()] == sorted(firms["exposure"], reverse=True)[:25]
    sort_by(tab, "Spread after", "descending")
    sort_by(tab, "Spread after", "ascending")
    spreads = [figure_of(row[-1]) for row in shown()]
    assert spreads == sorted(spreads)
    tab.press("Next")
    expect(tab.view).to_contain_text("26–36 of 36")
    assert [row[0] for row in shown()[-2:]] == ["4", "12"]  # failed rows have no spread, and come last
    tab.field("Rows to show").select_option("failed")
    expect(tab.view).to_contain_text("1–2 of 2")
    assert "looks like a percentage" in tab.table("Rows")[1][0]
    tab.field("Search the rows").fill(firms["name"][11].upper())
    expect(tab.view).to_contain_text("1–1 of 1")


def test_users_text_stays_text_in_the_table_the_chart_and_the_errors(tab):
    names = ["<b>Bold</b> &amp; Co", "<a href=/docs>Link</a>", "<img src=/page/x>", "%{x}<br>$a$"]
    tab.open("portfolio")
    tab.field("Change in equity").fill("")
    rows = "".join(f"{name},{9 - rank},100,0.6,200,0.04,x\n" for rank, name in enumerate(names))
    tab.drop(HEADER.replace("\n", ",<i>note</i>\n") + rows, name="<u>mine.csv")
    tab.settle()
    assert [row[1] for row in tab.table("Rows")] == names
    chart = tab.chart("Largest contributions")
    assert sorted(chart.locator(".ytick text").all_text_contents()) == sorted(names)
    for rank in range(len(names)):
        chart.locator(".point").nth(rank).hover(force=True)
        expect(chart.locator(".hovertext")).to_contain_text(chart.locator(".ytick text").nth(rank).text_content())
    for text in ("<i>note</i>", "<u>mine.csv"):
        expect(tab.view).to_contain_text(text)
    tab.unfold("Reading the file")
    tab.submit({"Inputs given in percent": "<img src=/page/x>"})
    assert "<img src=/page/x>" in tab.error_of("Inputs given in percent")
    assert tab.view.locator("a, img, i").count() == 0


def test_progress_is_shown_and_cancel_reaches_the_server(tab):
    def still_running(route):
        answer = route.fetch()
        route.fulfill(response=answer, json=answer.json() | {"status": "running", "progress": 0.4})

    tab.page.route(re.compile(r"/v1/jobs/(credit/stress|\w+)\?"), still_running)
    tab.open("portfolio", wait=False)
    expect(tab.view.get_by_role("progressbar")).to_have_attribute("value", "0.4")
    expect(tab.view).to_contain_text("Scoring 36 rows")
    with tab.page.expect_response(lambda answer: answer.request.method == "DELETE") as cancelled:
        tab.press("Cancel")
    assert cancelled.value.ok
    expect(tab.view).to_contain_text("Cancelled.")
    tab.page.unroute_all(behavior="ignoreErrors")


def test_a_large_portfolio_is_sorted_whole_but_drawn_a_page_at_a_time(tab, tmp_path):
    count, riskiest = 50_000, 43_210
    rows = (f"Firm {n},1,100,{0.9 if n == riskiest else 0.3},{50 + n % 100},0.04\n" for n in range(1, count + 1))
    (file := tmp_path / "large.csv").write_text(HEADER + "".join(rows))
    tab.open("portfolio")
    tab.field("Scenarios").fill("2000")
    tab.field("Change in equity").fill("")
    tab.field("Portfolio file").set_input_files(file)
    tab.settle()
    assert tab.number("Exposure") == count
    sort_by(tab, "PD", "descending")
    assert len(shown := tab.table("Rows")) == 25
    assert shown[0][1] == f"Firm {riskiest}"
