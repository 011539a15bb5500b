"""options/chain on invented files in each layout, priced by Black's formula from a known smile."""

import datetime
import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.options import oracle

TODAY = datetime.date(2026, 1, 20)
DATED = {"quote_date": "2026-01-20"}
FIRM = {"asset_vol": 0.3, "pv_leverage": 0.45, "option_expiry": 59 / 365}


def quotes(slope=-0.1, expiries=(31, 59, 149)):
    rows = []
    for days in expiries:
        expiry, forward = TODAY + datetime.timedelta(days), 40 * np.exp(0.03 * days / 365)
        for strike in np.arange(25, 56, 2.5):
            for kind in ("call", "put"):
                vol = 0.5 + slope * np.log(strike / forward)
                price = float(oracle.black(forward, strike, vol, days / 365, 0.04, kind == "call"))
                symbol = f"XYZ{expiry:%y%m%d}{kind[0].upper()}{round(strike * 1000):08d}"
                rows.append((symbol, expiry, kind, strike, 0.999 * price, 1.001 * price, price, vol))
    names = ["contract_symbol", "expiry", "type", "strike", "bid", "ask", "price", "implied_vol"]
    return pl.DataFrame(rows, schema=names, orient="row")


QUOTES = quotes()
PLAIN = QUOTES.select("expiry", "type", "strike", "bid", "ask")
# At 50 delta ln(strike / forward) is σ²τ/2, so σ = 0.5 - 0.1 σ²τ/2.
ATM_VOL = max(np.roots([0.05 * 59 / 365, 1, -0.5]))


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def side_by_side(title, date_style="%a %b %d %Y", volume="Volume"):
    fields = f"Last Sale,Net,Bid,Ask,{volume},IV,Delta,Gamma,Open Interest"
    lines = [title, f"Expiration Date,Calls,{fields},Strike,Puts,{fields}"]
    for pair in QUOTES.iter_slices(2):
        call, put = (f"{q[0]},9.99,0,{q[4]},{q[5]},0,{q[7]:.4f},0,0,7" for q in pair.iter_rows())
        lines.append(f"{pair['expiry'][0]:{date_style}},{call},{pair['strike'][0]:.2f},{put}")
    return "\r\n".join(lines)


def yfinance(table=QUOTES):
    own = {"contractSymbol": "contract_symbol", "lastTradeDate": pl.lit("2026-01-20 20:59:01+00:00")}
    prices = {"lastPrice": "price", "bid": "bid", "ask": "ask", "impliedVolatility": "implied_vol"}
    return table.select(**own, strike="strike", **prices, contractSize=pl.lit("REGULAR"))


def test_a_merton_firms_own_quotes_give_the_firm_back(post):
    rows, forward = [], 40 * np.exp(0.04 * 59 / 365)
    for strike in (35, 36, 37, 40, 41, 42):
        value = 40 * oracle.option_on_equity(strike / forward, *FIRM.values(), 5)
        rows.append({"strike": strike, "type": "C" if strike > forward else "P", "price": value})
    answer = post(pl.DataFrame(rows), spot=40, dividend_yield=0, expiry="2026-03-20", **DATED)
    assert codes(answer) == ["spot_unchecked"]
    fit = answer["models"]["merton"]
    assert (fit["asset_vol"], fit["pv_leverage"]) == pytest.approx((0.3, 0.45), rel=1e-3)


def test_each_model_is_what_the_row_calculation_gives(client, post):
    terms = {"maturity": 3, "recovery": 0.3}
    answer = post(PLAIN, equity=60, debt=50, **terms, **DATED)
    terms |= {name: answer[name] for name in ("atm_vol", "put25_vol", "option_expiry")}
    for model, result in answer["models"].items():
        firm = {"equity": 60, "debt": 50, "rate": 0.04} if model == "merton_anchored" else {}
        single = client.post("/v1/options/implied-credit", json={"model": model, **terms, **firm}).json()
        assert result | {"inputs": single["inputs"]} == single | {"status": "ok"}
    assert post(PLAIN, **DATED)["models"]["merton_anchored"] is None


WIDE = PLAIN.pivot("type", index=["expiry", "strike"], values=["bid", "ask"])
LAYOUTS = {
    "plain": (PLAIN, DATED),
    "shuffled": (PLAIN.sample(fraction=1, shuffle=True, seed=1), DATED),
    "prices": (QUOTES.select("expiry", "type", "strike", "price"), DATED),
    "volatilities": (
        QUOTES.select("expiry", "type", "strike", iv="implied_vol"),
        {"spot": 40, "dividend_yield": 0.01, **DATED},
    ),
    "years": (PLAIN.with_columns(expiry=(pl.col("expiry") - TODAY).dt.total_days() / 365), {}),
    "columns": (PLAIN.with_columns(date=TODAY, stockPrice=40, rate=0.04), {"rate": None}),
    "symbols": (QUOTES.select("bid", "ask", symbol=pl.col("contract_symbol").str.replace("XYZ", "XYZ   ")), DATED),
    "yfinance": (yfinance(), {}),
    "yfinance puts": (yfinance(QUOTES.filter(type="put")), {"spot": 40, "dividend_yield": 0.01}),
    "yfinance closed": (yfinance().with_columns(bid=0, ask=0, impliedVolatility=1e-5), {"source": "price"}),
    "cboe": (
        side_by_side('\nXYZ Corp,Last: 40.00,Change: 1\n"Date: January 20, 2026 at 4:15 PM EST",Bid: 39,Ask: 41'),
        {},
    ),
    "cboe 2019": (
        side_by_side("XYZ (XYZ CORP),40.00,+0.25\nJan 20 2026 @ 16:15 ET,Bid,39,Ask,41", "%m/%d/%Y", "Vol"),
        {},
    ),
    "named sides": (WIDE, DATED),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_known_smile(post, layout):
    table, query = LAYOUTS[layout]
    answer = post(table, **query)
    assert answer["option_expiry"] == pytest.approx(59 / 365)
    assert answer["forward"] == pytest.approx(40 * np.exp(0.03 * 59 / 365), rel=1e-12)
    assert answer["atm_vol"] == pytest.approx(ATM_VOL, rel=1e-10)
    assert answer["put25_vol"] == pytest.approx(0.5 - 0.1 * np.log(answer["put25_strike"] / answer["forward"]))
    assert len(answer["quotes_used"]) + len(answer["quotes_left_out"]) == (13 if layout == "yfinance puts" else 26)
    if layout.startswith("cboe"):
        assert (answer["spot"], answer["quote_date"], answer["warnings"]) == (40, "2026-01-20", [])
        assert {quote["row"] for quote in answer["quotes_used"]} == set(range(14, 27))


def test_typed_tables_side_by_side(post):
    file = io.BytesIO()
    WIDE.with_columns(pl.col("bid_put").cast(pl.String)).write_parquet(file)
    assert post(file.getvalue(), **DATED)["atm_vol"] == pytest.approx(ATM_VOL, rel=1e-10)


def test_the_query_overrides_the_file(post):
    answer = post(LAYOUTS["cboe"][0], spot=20, quote_date="2026-01-21", expiry="2026-06-18")
    assert (answer["spot"], answer["option_expiry"]) == (20, pytest.approx(148 / 365))
    assert codes(answer) == ["forward_far_from_spot"]
    assert post(PLAIN, option_expiry=0.05, **DATED)["expiry"] == "2026-02-20"


def test_the_two_example_files_agree(post):
    examples = Path(__file__).parents[2] / "examples"
    plain = post((examples / "option_chain.csv").read_bytes(), **DATED)
    assert post((examples / "option_chain_cboe.csv").read_bytes())["models"] == plain["models"]


def test_bad_quotes_are_listed_with_their_reasons(post):
    bad = {
        "XYZ260320P00024000,,,,0,0.05,,": "zero_bid",
        "XYZ260320P00026000,,,,0.2,0.1,,": "crossed_market",
        "XYZ260320C00021000,,,,10,11,,": "outside_bounds",
        "XYZ260320P00028000,,,,0.1,0.12,,0.00001": "placeholder_vol",
        "XYZ260320P00029000,,,,abc,0.2,,": "unreadable",
        ",2026-03-20,straddle,40,6,7,,": "unreadable",
        ",someday,put,40,6,7,,": "unreadable",
        "XYZ260320P00035000,,,,0.1,3,,": "duplicate",
        "XYZ1260320P00036000,,,,5,6,,": "other_root",
        "XYZ260320P00036000,,,,5,6,,": "spread_arbitrage",
        "XYZ260320P00037000,,,,,,,": "no_price",
    }
    answer = post(QUOTES.write_csv() + "\n".join(bad), **DATED)
    listed = [quote for quote in answer["quotes_left_out"] if quote["reason"] != "other_side_used"]
    assert [(quote["row"], quote["reason"]) for quote in listed] == list(enumerate(bad.values(), len(QUOTES) + 1))
    assert all(quote["message"] for quote in listed)
    assert (answer["atm_vol"], codes(answer)) == (pytest.approx(ATM_VOL, rel=1e-10), ["several_roots"])


@pytest.mark.parametrize(
    ("table", "query", "status"),
    [
        (quotes(0), {}, "flat_skew"),
        (quotes(0.1), {}, "inverted_skew"),
        (PLAIN, {"maturity": 0.1}, "expiry_after_maturity"),
    ],
)
def test_a_model_without_an_answer_says_why(post, table, query, status):
    models = post(table, equity=60, debt=50, **query, **DATED)["models"]
    assert models["merton"]["status"] == status
    assert models["merton_anchored"]["status"] == (status if query else "ok")


@pytest.mark.parametrize(
    ("table", "query", "code", "words"),
    [
        (PLAIN.filter(pl.col("strike") > 37), DATED, "too_few_quotes", "bracket 25 delta"),
        (PLAIN.head(1), {"spot": 40, **DATED}, "too_few_quotes", "50 and 25 delta"),
        (PLAIN.head(0), DATED, "too_few_quotes", "no quotes"),
        (LAYOUTS["yfinance closed"][0], {}, "too_few_quotes", "26 zero_bid"),
        (PLAIN.filter(type="put"), DATED, "no_forward", "Add spot"),
        (PLAIN, {"expiry": "2026-03-21", **DATED}, "expiry_not_found", "2026-03-20"),
        (PLAIN, {"quote_date": "2027-01-01"}, "expired", "no time left"),
        (PLAIN, {}, "invalid_input", "quote_date"),
        (PLAIN, {"rate": None, **DATED}, "invalid_input", "rate is required"),
        (PLAIN.with_columns(rate=4), {"rate": None, **DATED}, "invalid_input", "percentage"),
        (PLAIN, {"equity": 1, **DATED}, "invalid_input", "together"),
        (PLAIN, {"exercise": "american", **DATED}, "invalid_input", "Add spot"),
        (PLAIN.drop("type"), DATED, "missing_column", "type=put"),
        (PLAIN.drop("bid", "ask"), DATED, "missing_column", "implied_vol"),
        (PLAIN.drop("bid", "ask").with_columns(iv=50), DATED, "invalid_input", "percentage"),
        (PLAIN.with_columns(ticker=pl.col("type").str.head(1)), DATED, "ambiguous_table", "root=C"),
        (PLAIN.with_columns(date="expiry"), {}, "ambiguous_table", "3 days"),
    ],
)
def test_refusals_say_what_to_change(post, table, query, code, words):
    answer = post(table, **query)
    assert answer["code"] == code
    assert words in answer["detail"]


@pytest.mark.parametrize(
    ("table", "query", "expected"),
    [
        (PLAIN.filter(type="put"), {"spot": 40, **DATED}, {"no_dividends_assumed", "spot_unchecked"}),
        (yfinance().with_columns(date=datetime.date(2026, 1, 24)), {}, {"quote_date_assumed"}),
        (PLAIN.with_columns(pl.col("bid") * 0.9, pl.col("ask") * 1.1), DATED, {"skew_within_spread"}),
        (PLAIN.filter(pl.col("strike").is_in([30.0, 40.0, 42.5])), DATED, {"sparse_strikes"}),
        (quotes(expiries=[700]), DATED, {"early_exercise"}),
    ],
)
def test_warnings(post, table, query, expected):
    assert set(codes(post(table, **query))) == expected


def test_american_exercise_lowers_the_puts_volatility(post):
    puts, query = PLAIN.filter(type="put"), {"spot": 40, "dividend_yield": 0.01, **DATED}
    used = post(puts, exercise="american", **query)["quotes_used"]
    quote = next(quote for quote in used if quote["strike"] == 40)
    assert oracle.american(40, 40, False, quote["implied_vol"], 59, 0.04, 0.01) == pytest.approx(
        quote["price"], rel=1e-4
    )


_ODD = st.sampled_from([None, 0.0, -1.0, 5e-324, 1e-100, 1e-9, 0.5, 40.0, 1e100, 1.7e308])


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(0, 25), st.sampled_from(["strike", "bid", "ask", "price", "implied_vol"]), _ODD),
        max_size=30,
    ),
    st.fixed_dictionaries({}, optional={"spot": _ODD, "forward": _ODD, "rate": st.sampled_from([-1, 1])}),
    st.sampled_from(["auto", "price", "implied_vol"]),
    st.sampled_from(["european", "american"]),
)
def test_odd_numbers_give_an_answer_or_a_reason(post, changes, query, source, exercise):
    table = QUOTES.slice(26, 26).clone()
    for row, name, value in changes:
        table[row, name] = value
    answer = post(table, source=source, exercise=exercise, **query, **DATED)
    assert "code" in answer or (0 < answer["atm_vol"] <= 10 and 0 < answer["put25_vol"] <= 10)
