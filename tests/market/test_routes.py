"""`cds/convert`, `bonds/spread` and `options/implied-vol` over HTTP: desks' files, bad input, and what they feed."""

import io
from pathlib import Path

import polars as pl
import pytest
import QuantLib as ql

FILES = Path(__file__).with_name("files")
CDS = {"trade_date": "2026-03-02", "quoted_spread_bp": 300, "rate": 0.04}
BOND = {"settlement_date": "2026-03-02", "maturity_date": "2031-03-02", "coupon": 0.06, "price": 96, "rate": 0.04}
OPTION = {"type": "put", "strike": 105, "price": 9, "option_expiry": 1, "spot": 100, "rate": 0.05}
REQUESTS = {"cds/convert": CDS, "bonds/spread": BOND, "options/implied-vol": OPTION}
NODES = [{"maturity": 2, "rate": 0.04}, {"maturity": 1, "rate": 0.03}]
UPFRONT, ON_CURVE = {"quoted_spread_bp": None}, {"rate": None, "zero_curve": NODES}


def batch(client, name, body, **query):
    return client.post(f"/v1/{name}/batch", content=body, params={"rate": 0.04, **query}).json()


def test_a_bond_quote(client):
    (row,) = batch(client, "bonds/spread", (FILES / "bond_quote.csv").read_bytes())
    assert (round(row["yield"], 5), round(row["z_spread_bp"], 1)) == (0.06961, 283.8)  # QuantLib 1.44
    assert (row["maturity"], row["warning_codes"]) == (5, None)


def test_one_option(client):
    (row,) = batch(client, "options/implied-vol", (FILES / "one_option.csv").read_bytes(), spot=80)
    assert row["implied_vol"] == pytest.approx(0.39885, abs=5e-6)  # Black-Scholes


@pytest.mark.parametrize(("exercise", "tolerance"), [("european", 1e-10), ("american", 1e-3)])
@pytest.mark.parametrize(("kind", "dividend_yield"), [("call", 0.08), ("put", 0.01)])
def test_volatility_and_delta_are_quantlibs(client, kind, dividend_yield, exercise, tolerance):
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 3, 2026)
    years, spot = ql.Actual365Fixed(), ql.QuoteHandle(ql.SimpleQuote(100))
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, rate, years)) for rate in (dividend_yield, 0.05))
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, years))
    process = ql.BlackScholesMertonProcess(spot, *curves, surface)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, 105)
    if exercise == "european":
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 365))
        option.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    else:
        option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 365))
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, 500, 500))
    request = {**OPTION, "type": kind, "price": option.NPV(), "dividend_yield": dividend_yield, "exercise": exercise}
    answer = client.post("/v1/options/implied-vol", json=request).json()
    assert (answer["implied_vol"], answer["delta"]) == pytest.approx((0.3, option.delta()), abs=tolerance)


@pytest.mark.parametrize(
    ("name", "change", "code", "words"),
    [
        ("cds/convert", {"maturity_date": "2025-12-20"}, "matured", "2025-12-20"),
        ("cds/convert", {"tenor": 0}, "matured", "2025-12-20"),
        ("cds/convert", {**UPFRONT, "upfront": 3.5}, "upfront_out_of_bounds", "is 0.600"),
        ("cds/convert", {**UPFRONT, "upfront": -0.2}, "upfront_out_of_bounds", "it is -0.04"),
        ("cds/convert", {"upfront": 0.1}, "invalid_input", "Give one of"),
        ("cds/convert", {"trade_date": "2009-05-21"}, "invalid_input", "Give maturity_date"),
        ("cds/convert", {"tenor": 4.8}, "invalid_input", "whole quarters"),
        ("cds/convert", {"coupon": 1}, "invalid_input", "percent=coupon"),
        ("cds/convert", {"recovery": 1}, "invalid_input", "below 1"),
        ("cds/convert", {"zero_curve": NODES}, "invalid_input", "one of rate and zero_curve"),
        ("cds/convert", {**ON_CURVE, "zero_curve": NODES * 2}, "invalid_input", "maturity 2 appears more than once"),
        ("bonds/spread", {"maturity_date": "2026-03-02"}, "matured", "2026-03-02"),
        ("bonds/spread", {"coupon_type": "floating"}, "coupon_not_fixed", "fixed cash coupon"),
        ("bonds/spread", {"coupon": 6}, "invalid_input", "percent=coupon"),
        ("bonds/spread", {"price": None}, "invalid_input", "Give one of price, yield and z_spread_bp"),
        ("bonds/spread", {"price": None, "yield": -3}, "price_out_of_bounds", "No positive price"),
        ("bonds/spread", {"first_coupon_date": "2026-09-02"}, "invalid_input", "needs an issue_date"),
        ("bonds/spread", {"issue_date": "2026-02-02", "first_coupon_date": "2026-09-15"}, "invalid_input", "whole"),
        ("bonds/spread", {"call_price": 101}, "invalid_input", "needs a call_date"),
        ("bonds/spread", {"issue_date": "2026-03-03"}, "invalid_input", "after settlement_date"),
        ("options/implied-vol", {"strike": 150}, "price_out_of_bounds", "above 42.684"),  # 150 exp(-0.05) - 100
    ],
)
def test_bad_input_has_a_code_and_names_its_bound(client, name, change, code, words):
    problem = client.post(f"/v1/{name}", json={**REQUESTS[name], **change}).json()
    assert (problem["status"], problem["code"]) == (422, code)
    assert words in problem["detail"]


@pytest.mark.parametrize(
    ("name", "change", "codes"),
    [
        ("cds/convert", {"quoted_spread_bp": 20_000, "rate": -0.005}, []),
        ("cds/convert", {"quoted_spread_bp": 0.03}, ["low_spread"]),
        ("cds/convert", {"coupon_bp": 1}, ["low_coupon"]),
        ("cds/convert", {"maturity_date": "2031-03-02"}, ["nonstandard_maturity"]),
        ("cds/convert", {"maturity_date": "2030-12-20", "tenor": 5}, []),
        ("cds/convert", {"maturity_date": "2028-12-20", "tenor": 5}, ["tenor_not_used"]),
        ("cds/convert", {**UPFRONT, "upfront": 0.602, "coupon_bp": 0, "rate": -0.01}, ["several_solutions"]),
        ("cds/convert", ON_CURVE, ["curve_extrapolated"]),
        ("cds/convert", {**ON_CURVE, "zero_curve": [{"maturity": 5, "rate": 0.5}]}, ["high_rate"]),
        ("bonds/spread", {"call_date": "2028-03-02"}, ["callable_bond"]),
        ("bonds/spread", {"call_date": "2025-03-02"}, ["callable_bond", "callable_now"]),
        ("bonds/spread", {"price": 0.96}, ["price_scale", "distressed_price"]),
        ("bonds/spread", {"price": 960}, ["price_scale", "negative_spread"]),
        ("bonds/spread", {"maturity_date": "2026-03-12", "price": 100}, ["near_maturity"]),
        ("bonds/spread", {"price": None, "yield": 0.3}, ["high_rate"]),
        ("options/implied-vol", {"option_expiry": 30, "rate": 0.0}, ["long_expiry"]),
    ],
)
def test_warnings(client, name, change, codes):
    answer = client.post(f"/v1/{name}", json={**REQUESTS[name], **change}).json()
    assert [warning["code"] for warning in answer["warnings"]] == codes


def test_a_coupon_that_is_not_fixed_is_refused_by_row(client):
    cells = ["0.06,FIXED,no", "0.06,Floating,", "0.06,PAY-IN-KIND,", "0.06,,Y", "SOFR+350,,", "8% PIK,,", "0.06,V,"]
    table = "coupon,Coupon Type,PIK\n" + "\n".join(cells)
    rows = batch(client, "bonds/spread", table, **{name: BOND[name] for name in BOND if name != "coupon"})
    assert [row["status"] for row in rows] == ["ok", *["coupon_not_fixed"] * 3, *["invalid_input"] * 3]


@pytest.mark.parametrize("column", ["Coupon (bp)\n500", "running_coupon\n0.05", "Coupon (%)\n5", "coupon_bps\n500"])
def test_a_cds_coupon_in_any_unit(client, column):
    (row,) = batch(client, "cds/convert", column, **CDS)
    assert row["accrued"] == pytest.approx(0.05 * 71 / 360)  # from Monday 22 December to the day after the trade


@pytest.mark.parametrize("choice", [{"ignore": "yield"}, {"columns": "price:Price"}])
def test_a_file_with_a_price_and_a_yield(client, choice):
    table = "Date,Maturity,Coupon (%),Price,YTM (%)\n2026-03-02,2031-03-02,6,96,7.5\n"
    assert "ignore=yield" in batch(client, "bonds/spread", table)[0]["message"]
    assert round(batch(client, "bonds/spread", table, **choice)[0]["yield"], 5) == 0.06961


def test_a_curve_in_the_query_is_the_curve_in_the_body(client):
    single = client.post("/v1/cds/convert", json={**CDS, **ON_CURVE}).json()
    (row,) = client.post("/v1/cds/convert/batch?zero_curve=1:0.03,2:0.04", json=[{**CDS, "rate": None}]).json()
    assert row["upfront"] == single["upfront"]


def test_a_bonds_answer_feeds_the_score_as_it_is(client):
    firm = {"equity": 5000, "equity_vol": 0.4, "debt": 4000}
    table = pl.DataFrame([{**BOND, **firm}]).write_csv()
    answer = client.post("/v1/bonds/spread/batch", content=table, headers={"Accept": "text/csv"}).content
    (bond,) = pl.read_csv(io.BytesIO(answer)).to_dicts()
    (fed,) = client.post("/v1/credit/score/batch", content=answer).json()
    by_name = {**firm, "rate": 0.04, "maturity": 5}
    fair = client.post("/v1/credit/score", json=by_name).json()["fair_spread_bp"]
    assert fed["spread_gap_bp"] == pytest.approx(bond["z_spread_bp"] - fair)


def test_a_converted_upfront_feeds_the_score_as_it_is(client):
    firm = {"equity": 5000, "equity_vol": 0.4, "debt": 4000}
    table = pl.DataFrame([{"trade_date": "2026-03-02", "upfront": 0.08, "rate": 0.04, **firm}]).write_csv()
    answer = client.post("/v1/cds/convert/batch", content=table, headers={"Accept": "text/csv"}).content
    (fed,) = client.post("/v1/credit/score/batch", content=answer).json()
    assert fed["cds_gap_bp"] + fed["fair_cds_bp"] == pytest.approx(pl.read_csv(answer)["quoted_spread_bp"][0])


def test_a_bonds_answer_feeds_ecr_and_the_studies_as_it_is(client):
    own = {"rating": "BBB", "model_spread_bp": 200, "equity_return": -0.2, "equity_vol": 0.4}
    table = pl.DataFrame([{**BOND, **own}]).drop("rate").write_csv()
    csv = {"Accept": "text/csv"}
    answer = client.post("/v1/bonds/spread/batch?zero_curve=1:0.03,5:0.045", content=table, headers=csv).content
    (bond,) = pl.read_csv(answer).to_dicts()
    (betas,) = client.post("/v1/ecr/betas/batch", content=answer).json()
    by_name = client.post("/v1/ecr/betas", json={"oas_bp": bond["z_spread_bp"], "duration": bond["spread_duration"]})
    assert betas["beta_equity"] == by_name.json()["beta_equity"]
    for name in ("spread-shock", "spread-distribution"):
        (row,) = client.post(f"/v1/ecr/{name}/batch", content=answer).json()
        assert row["initial_duration"] == pytest.approx(bond["spread_duration"], rel=0.005)  # on nominal coupon dates
    study = client.post("/v1/studies/spread-comparison", content=answer).json()
    assert study["overall"]["residual"]["p50_bp"] == pytest.approx(bond["z_spread_bp"] - 200)


def test_a_tenor_may_have_its_unit(client):
    rows = batch(client, "cds/convert", "Tenor\n5Y\n6M\n3\n", **CDS)
    assert [row["maturity_date"] for row in rows] == ["2030-12-20", "2026-06-20", "2028-12-20"]


def test_dates_under_maturity_do_not_clash_with_the_answers_years(client):
    table = "Date,Maturity,Coupon,Price,Rate,equity,equity_vol,debt\n2026-03-02,2031-03-02,0.06,96,0.04,5000,0.4,4000"
    answer = client.post("/v1/bonds/spread/batch", content=table, headers={"Accept": "text/csv"}).content
    (fed,) = client.post("/v1/credit/score/batch", content=answer).json()
    assert fed["spread_gap_bp"] + fed["fair_spread_bp"] == pytest.approx(283.8, abs=0.05)
