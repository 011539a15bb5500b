import io
import re

import polars as pl
import pytest
from playwright.sync_api import expect

from tests.page.browser import EXAMPLES, figure_of

HEADER = "name,exposure,equity,equity_vol,debt,rate\n"


def sort_by(tab, label, direction):
    tab.view.get_by_role("button", name=label, exact=True).press("Enter")
    expect(tab.view.get_by_role("columnheader", name=label, exact=True)).to_have_attribute("aria-sort", direction)


def test_the_loss_and_the_downloads_are_those_of_the_direct_calls(tab, api):
    tab.open("portfolio")
    tab.submit({"Horizon": "3", "Recovery": "25", "Asset correlation": "30", "Confidence": "97.5", "Seed": "4"})
    file = (EXAMPLES / "portfolio.csv").read_bytes()
    batch = api.post("merton/calibrate/batch?maturity=3", content=file, headers={"Accept": "text/csv"}).content
    options = {"recovery": 0.25, "correlation": 0.3, "confidence": 0.975, "seed": 4}
    loss = api.post("portfolio/default-loss", params=options, content=batch).json()
    firms = pl.read_csv(io.BytesIO(batch))
    assert tab.number("Expected loss") == pytest.approx(
        0.75 * (firms["exposure"] * firms["pd_physical"]).sum(), abs=0.005
    )
    assert tab.number("Value at risk, 97.5%") == pytest.approx(loss["value_at_risk"], abs=0.005)
    assert tab.number("Expected shortfall, 97.5%") == pytest.approx(loss["expected_shortfall"], abs=0.005)
    assert sum(tab.traces("Loss distribution")["Loss"][1]) == pytest.approx(1, abs=2e-4)
    assert "2 of 36 rows failed" in tab.notices("warning")
    assert "exposure of 54.00" in tab.notices("warning")  # rows 4 and 12 of the file: 29 + 25

    with tab.page.expect_download() as download:
        tab.press("Download CSV")
    assert pl.read_csv(download.value.path()).equals(firms)
    with tab.page.expect_download() as download:
        tab.press("Download xlsx")
    assert pl.read_excel(download.value.path().read_bytes())["name"].equals(firms["name"])


def test_the_table_sorts_pages_filters_and_explains(tab):
    tab.open("portfolio")
    exposures = sorted(pl.read_csv(EXAMPLES / "portfolio.csv")["exposure"], reverse=True)
    sort_by(tab, "exposure", "descending")
    assert [figure_of(row[4]) for row in tab.table("Rows")] == exposures[:25]
    sort_by(tab, "Spread", "descending")
    sort_by(tab, "Spread", "ascending")
    spreads = [figure_of(row[-1]) for row in tab.table("Rows")]
    assert spreads == sorted(spreads)
    tab.press("Next")
    expect(tab.view).to_contain_text("26–36 of 36")
    assert [row[0] for row in tab.table("Rows")[-2:]] == ["4", "12"]  # failed rows have no spread, and come last
    tab.field("Rows to show").select_option("failed")
    expect(tab.view).to_contain_text("1–2 of 2")
    assert "looks like a percentage" in tab.table("Rows")[0][-1]
    tab.field("Search the rows").fill("HEMLOCK")
    expect(tab.view).to_contain_text("1–1 of 1")


def test_users_text_stays_text_in_the_table_the_chart_and_the_errors(tab):
    names = ["<b>Bold</b> &amp; Co", "<a href=/docs>Link</a>", "<img src=/page/x>", "%{x}<br>$a$"]
    tab.open("portfolio")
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
    tab.view.get_by_text("Reading the file").click()
    tab.submit({"Inputs given in percent": "<img src=/page/x>"})
    assert "<img src=/page/x>" in tab.error_of("Inputs given in percent")
    assert tab.view.locator("a, img, i").count() == 0


def test_the_decimal_mark_can_be_chosen(tab):
    tab.open("portfolio")
    tab.drop("name;exposure;equity;equity_vol;debt;rate\nA;1.200;1.500;0,6;2.000;0,04\n")
    tab.settle()
    assert "decimal=" in tab.notices("error")
    tab.view.get_by_text("Reading the file").click()
    tab.field("Decimal mark").select_option("comma")
    tab.submit({})
    assert tab.number("Exposure") == 1200


def test_a_file_that_needs_explaining_can_be_read(tab):
    tab.open("portfolio")
    tab.drop("", name="empty.csv")
    tab.settle()
    assert tab.error_of("Portfolio file")
    tab.drop("name;Stake;Worth;equity_vol;debt\nA;2,5;100;60;200\nB;5;100;50;200\n")
    tab.settle()
    assert "equity" in tab.error_of("Portfolio file")
    assert "rate" in tab.error_of("Riskless rate")
    assert "Stake, Worth" in tab.notices("error")
    tab.view.get_by_text("Reading the file").click()
    tab.submit({"Riskless rate": "30", "Other headers": "equity:Worth", "Inputs given in percent": "equity_vol"})
    assert "rate is above 25%" in tab.table("Rows")[1][-1]
    assert "exposure" in tab.error_of("Header of the exposure")
    tab.submit({"Header of the exposure": "Stake"})
    assert tab.number("Exposure") == 7.5
    assert not tab.is_labelled_invented()


def test_progress_is_shown_and_cancel_reaches_the_server(tab):
    def still_running(route):
        answer = route.fetch()
        route.fulfill(response=answer, json=answer.json() | {"status": "running", "progress": 0.4})

    tab.page.route(re.compile(r"/v1/jobs/(merton/calibrate|\w+)\?"), still_running)
    tab.open("portfolio", wait=False)
    expect(tab.view.get_by_role("progressbar")).to_have_attribute("value", "0.4")
    expect(tab.view).to_contain_text("Calibrating 36 rows")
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
    tab.field("Portfolio file").set_input_files(file)
    tab.settle()
    assert tab.number("Exposure") == count
    sort_by(tab, "PD physical", "descending")
    assert len(shown := tab.table("Rows")) == 25
    assert shown[0][1] == f"Firm {riskiest}"
