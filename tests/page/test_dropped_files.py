"""Files as they come: the page asks for what is missing, and sends a file to the view that it belongs in."""

import datetime

from playwright.sync_api import expect

from tests.page.browser import EXAMPLES

DAYS = [datetime.date(2025, 3, 1) + datetime.timedelta(days) for days in range(60)]
PRICES = "Date,Close,Volume\n" + "".join(f"{day},{24 + index % 3 / 2},9\n" for index, day in enumerate(DAYS))
BALANCE_SHEET = (
    ",2025-03-31,2024-12-31\nOrdinary Shares Number,50000000,49000000\n"
    "Total Liabilities Net Minority Interest,900000000,880000000\n"
)


def drop(tab, text, name="mine.csv"):
    tab.drop(text, name)
    tab.settle()


def test_downloads_are_stored_and_scored_with_one_click(tab, store):
    tab.open("watchlist")
    tab.field("Money is in").select_option("Dollars")
    drop(tab, PRICES.replace("Date,Close,Volume", "Price,Close,Volume\nTicker,ASTR,ASTR\nDate,,"), "prices.csv")
    drop(tab, "Ticker" + BALANCE_SHEET.replace(",2025", ",Item,2025").replace("\n", "\nASTR,", 2), "sheet.csv")
    assert store.get("firms").json()["total"] == 0
    tab.press("Score all firms")
    last = store.get("firms/ASTR/history?model=score").json()[-1]
    assert (last["status"], last["equity"], last["debt"], last["usd_per_unit"]) == ("ok", 25 * 5e7, 9e8, 1)
    assert tab.table("Watchlist")[0][2].startswith(last["implied_rating"])
    assert "=" not in tab.output()
    assert tab.field("Money is in").input_value() == ""  # or it would hold for the next files too


def test_the_firm_the_date_order_and_the_unit_are_asked_for(tab, store):
    tab.open("watchlist")
    drop(tab, "Date,Close\n03/04/2025,24\n", "BRCH.csv")
    drop(tab, BALANCE_SHEET, "balance sheet.csv")
    tab.press("Score all firms")
    expect(tab.field("Or one ticker for the whole file")).to_have_value("BRCH")
    tab.answer({})
    tab.answer({"Date order": "Month first"})
    tab.answer({})
    assert tab.error_of("Column with the firm") == "Say where to find the firm."
    tab.answer({"Or one ticker for the whole file": "BRCH"})
    tab.answer({"Money is in": "Dollars", "Bank or insurer": "Yes"})
    (row,) = store.get("firms/BRCH/history?model=score").json()
    assert (row["date"], row["equity"], row["usd_per_unit"], row["financial"]) == ("2025-03-04", 24 * 4.9e7, 1, True)

    drop(tab, "firm_id,date,equity\nBAD,2025-01-31,5\nBAD,soon,5\n")
    tab.press("Score all firms")
    assert tab.error_of("Prices and balance sheets").startswith("Row 2: ")


def test_scoring_all_firms_keeps_the_settings_of_each(tab, store):
    figures = {"date": "2025-01-31", "equity": 900, "equity_vol": 0.4, "debt": 2000}
    store.post("observations", json=[{"firm_id": name, **figures} for name in ("BANK", "NEW")]).raise_for_status()
    store.post("firms/BANK/calibrations?model=score&financial=true&recovery=0.2").raise_for_status()
    tab.open("watchlist")
    tab.press("Bring them up to date")
    rows = [store.get(f"firms/{name}/history?model=score").json()[0] for name in ("BANK", "NEW")]
    assert [(row["status"], row["financial"], row["recovery"]) for row in rows] == [
        ("ok", True, 0.2),
        ("ok", False, 0.4),
    ]


def test_a_portfolio_is_read_by_answering_questions(tab):
    tab.open("portfolio")
    drop(tab, "", "empty.csv")
    assert tab.error_of("Portfolio file")
    drop(tab, "name;Stake;Worth;equity_vol;Owed\nA;2,5;1.500;60;200\nB;5;1.100;50;200\n")
    columns = tab.field("Column with the market value of equity").locator("option")
    assert columns.all_inner_texts()[1:] == ["name", "Stake", "Worth", "equity_vol", "Owed"]
    for values, action in (
        ({"Column with the market value of equity": "Worth"}, "Continue"),
        ({"Decimal mark": "comma"}, "Continue"),
        ({"Column with the total liabilities": "Owed"}, "Continue"),
        ({}, "Read it as percent"),
        ({"Column with the exposure": "Stake"}, "Continue"),
        ({"Money is in": "$ millions"}, "Continue"),
    ):
        assert "=" not in tab.output()
        tab.answer(values, action)
    assert tab.number("Exposure") == 7.5
    assert tab.view.locator(".question").count() == 0
    assert not tab.is_labelled_invented()

    drop(tab, "ID,EAD,PD,LGD\nAster Mills,400000,2,0.9\nBirch Freight,250000,5,0.85\n")
    tab.answer({}, "Read it as percent")
    assert tab.number("Expected loss") == 400_000 * 0.02 * 0.9 + 250_000 * 0.05 * 0.85
    assert "no stress" in tab.notices("note")

    both = "name,EAD,PD,LGD,equity,equity_vol,debt\nA,100,0.001,0.2,100,0.9,900\n"
    drop(tab, both)
    assert "The loss uses “LGD”, but the spreads assume a recovery of 40%" in tab.notices("note")
    assert "To use “PD” instead, leave equity and volatility unread" in tab.notices("note")
    tab.unfold("Reading the file")
    tab.submit({"Columns to leave unread": "equity,equity_vol"})
    assert tab.number("Expected loss") == 0.02


def test_a_file_goes_to_the_view_that_it_belongs_in(tab, store):
    tab.open("portfolio")
    for name, text, there in (
        ("chain.csv", (EXAMPLES / "chain.csv").read_text(), "options"),
        ("book.csv", (EXAMPLES / "portfolio.csv").read_text(), "portfolio"),
        ("history.csv", (EXAMPLES / "history.csv").read_text(), "watchlist"),
    ):
        tab.drop(text, name)
        tab.arrive(there)
        assert f"{name} looks like" in tab.notices("note")
        expect(tab.view.locator(".drop")).to_contain_text(name)
    assert store.get("firms").json()["total"] == 0

    tab.open("portfolio")
    tab.press("Use it here anyway")
    expect(tab.field("Column with the exposure")).to_be_focused()
