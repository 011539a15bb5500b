"""The par coupon against Leland's (1994) closed form and SciPy's scalar solver; the dividend yield by hand."""

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

from obligor import Status, leland


def test_perpetual_debt_at_the_par_coupon_is_worth_par_by_lelands_formula():
    rate, debt = 0.05, 60.0
    firm = leland.par_coupon(50, 0.5, debt, rate, model="leland", debt_growth=0.0, dividend_yield=0.02)
    variance = firm.asset_vol**2
    drift = rate - firm.payout_rate - variance / 2
    power = (drift + np.sqrt(drift**2 + 2 * rate * variance)) / variance
    riskless = firm.par_coupon * debt / rate
    boundary = 0.85 * riskless * power / (1 + power)
    in_default = (firm.asset_value / boundary) ** -power
    assert riskless * (1 - in_default) + 0.85 * boundary * in_default == pytest.approx(debt, rel=1e-8)


@pytest.mark.parametrize("at_par", ["new_bond", "all_debt"])
@pytest.mark.parametrize(
    ("equity", "vol", "rate"), [(60, 0.45, 0.04), (10, 0.8, 0.04), (500, 0.2, 0.06), (40, 0.5, 0.001)]
)
def test_the_coupon_is_that_of_a_scalar_search(client, equity, vol, rate, at_par):
    def gap(coupon):
        firm = leland.calibrate(equity, vol, 50, rate, coupon=coupon)
        return float(firm.new_bond_price - 100 if at_par == "new_bond" else firm.debt_value - 50)

    request = {"equity": equity, "equity_vol": vol, "debt": 50, "rate": rate, "at_par": at_par}
    answer = client.post("/v1/leland/par-coupon", json=request).json()
    assert answer["par_coupon"] == pytest.approx(brentq(gap, rate, 0.25), abs=1e-10)
    if at_par == "new_bond":  # a par bond yields its coupon
        assert answer["spread_bp"] == pytest.approx(1e4 * (answer["par_coupon"] - rate), abs=1e-6)


def test_no_debt_and_bad_inputs():
    found = leland.par_coupon([60, -1, 60], 0.4, [0, 50, 50], [0.04, 0.04, 0.0], model="leland")
    assert found.status.tolist() == [Status.OK, Status.INVALID_INPUT, Status.RATE_NOT_POSITIVE]
    assert found.par_coupon[0] == 0.04


HISTORY = """Date,Ticker,Close,Dividends,special,desk
2025-03-31,A,80,0,,north
2024-03-31,A,40,9,,north
2024-06-14,A,50,1,,north
2024-09-02,A,50,20,yes,north
2024-11-29,A,25,,,north
2024-12-13,A,,1,,north
2024-01-02,B,10,,,south
2024-08-01,B,,1,,south
2025-03-31,B,10,,,south
"""


def test_each_dividend_of_the_past_year_counts_at_its_own_days_price(client):
    rows = pl.read_csv(
        client.post("/v1/leland/dividend-yield", content=HISTORY, headers={"Accept": "text/csv"}).content
    )
    assert rows.select("dividend_yield", "payments", "desk").row(0) == (pytest.approx(1 / 50 + 1 / 25), 2, "north")
    assert rows["status"].to_list() == ["ok", *["under_a_year"] * 7, "missing_price"]
    assert rows["dividend_yield"].count() == 1
