"""An analyst's four questions, each walked through as a new user would."""

import polars as pl
import pytest
from playwright.sync_api import expect

from tests.page.browser import EXAMPLES, figure_of, percent_of

# The invented firm of docs/score.md, whose figures that page publishes.
TYPED = {
    "Equity value": "4,200",
    "Total liabilities": "6,100",
    "Equity volatility": "38",
    "Past year's return": "-15",
    "Year's net income": "310",
    "Cash": "450",
}
HEADLINE = ("Implied rating", "Default probability", "Fair bond spread", "Fair CDS spread", "Leverage")


def type_in_the_firm(tab, **more):
    for label, text in TYPED.items():
        tab.field(label).fill(text)
    tab.field("Money is in").select_option("$ millions")
    tab.submit(more)


def headline(tab):
    return [tab.figure(label).inner_text() for label in HEADLINE]


def test_which_names_are_getting_worse(tab, store):
    tab.page.goto(tab.url)
    tab.arrive("watchlist")
    tab.press("Load the example")
    assert tab.is_labelled_invented()
    links = tab.view.locator(".rows a")
    assert links.all_inner_texts() == [row["name"] for row in store.get("watchlist").json()]
    assert "old data" in tab.table("Watchlist")[-2][1]  # Hickory Gas stops four months early, and is not dropped

    # In the example's stories these three lose over half of their equity, and no other firm does.
    tab.field("Rows to show").select_option("worse")
    expect(links).to_have_count(3)
    assert {name.split()[0] for name in links.all_inner_texts()} == {"Sumac", "Larch", "Rowan"}
    assert tab.number("Getting worse") == 3
    tab.field("Sector").select_option("Industrials")
    expect(links).to_have_text(["Rowan Steel (invented)"])
    assert "equity fell 52%" in tab.table("Watchlist")[1][0]

    tab.submit({"As it stood on": "2024-12-31"})
    assert tab.number("On alert") == 0
    tab.follow("Sumac Drilling", "firm")
    assert "on 2024-12-31" in tab.output()
    assert tab.traces("Rating over time")["Implied"][0][-1] == "2024-12-31"

    tab.page.go_back()
    tab.arrive("watchlist")
    store.post("observations", json=[{"firm_id": "INVENTED-MINE", "date": "2024-12-31", "equity": 5}])
    tab.press("Remove the example")
    assert [firm["firm_id"] for firm in store.get("firms").json()["firms"]] == ["INVENTED-MINE"]


def test_how_bad_is_this_one_and_is_it_the_same_in_every_view(tab, store):
    tab.open("firm")
    unstored = headline(tab)
    tab.open("watchlist")
    tab.press("Load the example")
    listed = next(row for row in tab.table("Watchlist") if row[0].startswith("Larch"))
    tab.follow("Larch Stores", "firm")
    rating, probability, _, fair_cds, leverage = shown = headline(tab)
    assert shown == unstored
    assert (listed[2].partition("was")[0], listed[4].partition("was")[0]) == (rating, probability)
    sent = pl.read_csv(EXAMPLES / "watchlist.csv").filter(firm_id="INVENTED-LARCH")
    assert leverage == f"{sent['debt'][-1] / (sent['debt'][-1] + sent['equity'][-1]):.1%}"
    assert tab.traces("Bond spread over time")["Market"][1] == sent["market_spread_bp"].to_list()
    assert tab.traces("Rating over time")["Agency"][1][-3:] == [11, 12, 12]  # BB+ is cut to BB
    (drawn,) = tab.traces("Default probability over time").values()
    assert f"{drawn[1][-1]:.2%}" == probability

    # A stored term of Merton's model reaches Firm as it does History.
    store.post("firms/INVENTED-LARCH/observations", json=[{"date": "2025-06-30", "payout_rate": 0.06}])
    tab.page.reload()
    tab.settle()
    tab.press("Score and store")
    merton = tab.rows("By horizon")["1"][1]
    tab.follow("Volatility", "history")
    tab.press("Calibrate and store")
    assert tab.figure("Model's default probability").inner_text() == merton != probability
    assert tab.figure("Leverage").inner_text() == leverage
    assert f"The score in Firm, {probability} within 1 year, is fitted" in tab.output()

    tab.open("cds?id=INVENTED-LARCH")
    assert (tab.figure("Fair CDS spread").inner_text(), tab.number("Quoted spread")) == (fair_cds, sent["cds_bp"][-1])


def test_what_if_equity_falls_30_percent_in_a_firm(tab):
    tab.open("firm")
    tab.field("Equity value").fill("1")
    assert set(tab.view.locator(".field.number input").evaluate_all("all => all.map(i => i.value)")) == {"1", ""}
    type_in_the_firm(tab)
    assert headline(tab)[:4] == ["BB+", "0.19%", "334 bp", "177 bp"]
    assert not tab.is_labelled_invented()
    stress = tab.rows("What if")
    assert (stress["Implied rating"], stress["Default probability"]) == (["BB+", "BB"], ["0.19%", "0.32%"])

    for _ in range(6):
        tab.field("Change in equity").press("ArrowRight")
    expect(tab.field("Change in equity")).to_have_attribute("aria-valuetext", "0%")
    expect(tab.view.locator(".outcome")).to_have_attribute("aria-busy", "false")
    assert [before == after for before, after in tab.rows("What if").values()] == [True] * 5

    tab.choose("Firm", "Invented example")
    tab.choose("Firm", "A firm that I type in")
    assert (tab.field("Cash").input_value(), tab.notices("error")) == ("", "")


def test_what_if_equity_falls_30_percent_in_a_portfolio(tab, api):
    tab.open("portfolio")
    tab.submit({"Horizon": "3", "Asset correlation": "30", "Confidence": "97.5", "Seed": "4"})
    assert "equity −30%" in tab.output()
    query = {"usd_per_unit": 1e6, "horizon": 3, "equity_shock": -0.3}
    firms = api.post("credit/stress/batch", params=query, content=(EXAMPLES / "portfolio.csv").read_bytes()).json()
    shown = tab.rows("Loss before and after")
    for column, name in enumerate(("pd_physical", "stressed_pd_physical")):
        book = [{"exposure": float(firm["exposure"]), "pd_physical": firm[name]} for firm in firms]
        expected = 0.6 * sum(row["exposure"] * row["pd_physical"] for row in book)
        assert figure_of(shown["Expected loss"][column]) == pytest.approx(expected, abs=0.005)
        loss = api.post("portfolio/default-loss?correlation=0.3&confidence=0.975&seed=4", json=book).json()
        shortfall = figure_of(shown["Expected shortfall, 97.5%"][column])
        assert shortfall == pytest.approx(loss["expected_shortfall"], abs=0.005)
        assert percent_of(tab.table("Rows")[0][7 + column]) == pytest.approx(firms[0][name], abs=5e-5)
    tab.submit({"Change in equity": "-100"})
    assert tab.error_of("Change in equity") == "Change in equity must be above -100%."


def test_is_this_bond_cheap(tab):
    # QuantLib 1.44 on a flat 4%: a yield of 6.961% and a z-spread of 283.8 bp.
    tab.open("bond")
    tab.submit({"Clean price": "96", "Coupon": "6", "Settlement date": "2026-03-02", "Maturity date": "2031-03-02"})
    assert (tab.number("Yield to worst"), tab.number("Market spread")) == (6.96, 284)
    assert "issuer is still the invented example" in tab.notices("warning")
    type_in_the_firm(tab)
    verdict = tab.view.locator(".verdict h2")
    assert (verdict.inner_text(), tab.number("Fair bond spread")) == ("Near fair", 334)
    assert tab.notices("warning") == ""

    fair_price = tab.view.get_by_text("at the fair spread").inner_text().split()[0]
    tab.submit({"Clean price": fair_price})
    assert tab.number("Market spread") == 334
    for price, word in (
        ("12", "No verdict: see the warning"),
        ("68", "Far wider than the score can explain"),
        ("85", "Cheap for its risk"),
        ("102", "Rich for its risk"),
    ):
        tab.submit({"Clean price": price})
        assert verdict.inner_text() == word
    tab.unfold("More terms")
    tab.submit({"Call date": "2027-03-02", "Call price": "100"})
    assert "to the call on 2027-03-02" in tab.output()
    assert tab.number("Yield to worst") == 3.94  # 3 / (1 + y/2) + 103 / (1 + y/2)² = 102


def test_a_cds_is_entered_by_either_quote(tab):
    # The example of docs/market-quotes.md, which tests/market holds against QuantLib.
    tab.open("cds")
    type_in_the_firm(tab, **{"Spread": "300", "Trade date": "2026-03-02"})
    assert (tab.number("Upfront payment"), tab.number("Fair CDS spread")) == (7.87, 177)
    assert figure_of(tab.rows("Settlement")["Cash to settle"][0]) == pytest.approx(766_850, abs=5)
    assert tab.view.locator(".verdict h2").inner_text() == "Protection is dear"
    tab.field("Quoted as").select_option("upfront")
    tab.submit({"Upfront": "7.8657"})
    assert tab.number("Quoted spread") == 300
    for day, end in (("2008-09-19", "2013-09-20"), ("2008-12-22", "2014-03-20")):  # contracts then rolled quarterly
        tab.submit({"Trade date": day})
        assert f"to {end}" in tab.output()
