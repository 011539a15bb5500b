"""Excess volatility on small tables, against the same sums done one return at a time."""

import datetime
import itertools
import math
import statistics

import numpy as np
import pytest

from tests.bonds.oracle import Firm, mp, payment_dates

BONDS, CDS = "bonds/excess-volatility", "cds/excess-volatility"
TERMS = {"leverage": 0.45, "firm_maturity": 6.0, "short_rate": 0.04}
BOND = {"coupon": 0.06, "maturity_date": "2031-03-15", **TERMS}


def weekdays(start="2024-03-01", end="2024-04-01"):
    dates = np.arange(start, end, dtype="datetime64[D]")
    random = np.random.default_rng(3)
    return [
        {"date": str(date), "price": random.uniform(97, 99), "equity_price": random.uniform(39, 41)}
        for date in dates[np.is_busday(dates)]
    ]


def accrued(row):
    """Of the 6% bond that pays on 15 March and 15 September."""
    date = datetime.date.fromisoformat(row["date"])
    return 6 * ((30 * (date.month - 3) + date.day - 15) % 180) / 360


def log_return(start, end):
    coupon = 3 * sum(start["date"] < f"2024-{month}-15" <= end["date"] for month in ("03", "09"))
    return math.log((end["price"] + accrued(end) + coupon) / (start["price"] + accrued(start)))


def volatility(rows, per_year, measure=log_return):
    return statistics.stdev(itertools.starmap(measure, itertools.pairwise(rows))) * math.sqrt(per_year)


def equity_return(start, end):
    return math.log(end["equity_price"] / start["equity_price"])


@pytest.fixture
def month(post_table):
    """The one period of a month of daily returns."""

    def post(rows, route=BONDS, **options):
        terms = BOND if route == BONDS else TERMS
        (period,) = post_table(route, rows, **{**terms, "horizons": "daily", **options})["periods"]
        return period

    return post


def test_a_month_across_a_coupon_date(client, month):
    rows = weekdays()
    period = month(rows)
    assert (period["period"], period["returns"], period["status"]) == ("2024-03", 20, "ok")
    assert period["empirical_vol"] == pytest.approx(volatility(rows, 252), rel=1e-11)
    assert period["equity_vol"] == pytest.approx(volatility(rows, 252, equity_return), rel=1e-11)
    assert period["maturity"] == pytest.approx(7, abs=0.005)
    inputs = {name: period[name] for name in ("equity_vol", "maturity", *TERMS)}
    single = client.post("/v1/bonds/volatility", json={**inputs, "coupon": 0.06}).json()
    assert period["model_vol"] == pytest.approx(single["bond_vol"], rel=1e-12)
    assert period["excess_vol"] == period["empirical_vol"] - period["model_vol"]


def test_weeks_and_months_run_from_last_price_to_last_price(post_table):
    rows = weekdays("2023-12-01", "2024-12-31")
    periods = {row["period"]: row for row in post_table(BONDS, rows, **BOND)["periods"]}
    fridays = [row for row in rows if "2024-06-28" <= row["date"] <= "2024-09-27"][::5]
    month_ends = list({row["date"][:7]: row for row in rows}.values())
    assert periods["2024-Q3"]["empirical_vol"] == pytest.approx(volatility(fridays, 52), rel=1e-11)
    assert periods["2024"]["empirical_vol"] == pytest.approx(volatility(month_ends, 12), rel=1e-11)
    assert periods["2024"]["equity_vol"] == pytest.approx(volatility(month_ends, 12, equity_return), rel=1e-11)
    assert (periods["2023"]["status"], periods["2023"]["returns"]) == ("too_few_returns", 0)


def test_the_last_trade_of_a_day_counts_in_any_order_of_rows(month):
    rows = weekdays()
    closes = [{**row, "date": row["date"] + "T15:59:00"} for row in rows]
    mornings = [{"date": row["date"] + "T09:30:00", "price": 50.0} for row in rows]
    assert month(closes[::-1] + mornings) == month(rows)
    assert month([{"date": row["date"], "price": 50.0} for row in rows] + rows) == month(rows)


def test_no_daily_return_spans_a_day_with_no_trade(month):
    rows = weekdays()
    returns = [log_return(*pair) for pair in [*itertools.pairwise(rows[:7]), *itertools.pairwise(rows[8:])]]
    for gap in ([], [{**rows[7], "price": None}]):
        period = month(rows[:7] + gap + rows[8:])
        assert period["returns"] == 18
        assert period["empirical_vol"] == pytest.approx(statistics.stdev(returns) * math.sqrt(252), rel=1e-11)


def test_periods_with_too_few_returns_are_reported(post_table):
    rows = weekdays()[:10] + weekdays("2024-05-01", "2024-06-01")
    answer = post_table(BONDS, rows, **BOND, horizons="daily")
    assert [(row["status"], row["returns"]) for row in answer["periods"]] == [
        ("too_few_returns", 9),
        ("too_few_returns", 0),
        ("ok", 22),
    ]
    assert answer["periods"][0]["excess_vol"] is None
    assert answer["summary"][0]["left_out"] == {"too_few_returns": 2}
    assert answer["summary"][0]["t_statistic"] is None


def test_a_firms_equity_and_terms_may_be_on_rows_of_their_own(post_table, month):
    rows = weekdays()
    table = [{"firm_id": "A", "date": "2023-12-31", **TERMS}]
    table += [{"firm_id": "A", "date": row["date"], "equity_price": row["equity_price"]} for row in rows]
    for bond in "xy":
        table += [{"bond_id": bond, "date": row["date"], "price": row["price"]} for row in rows]
        table[-1] |= {"firm_id": "A", "coupon": 0.06, "maturity_date": "2031-03-15"}
    periods = post_table(BONDS, table, horizons="daily")["periods"]
    assert periods == [pytest.approx(month(rows) | {"firm_id": "A", "instrument_id": bond}) for bond in "xy"]


def test_terms_are_not_taken_from_the_future(post_table):
    rows = [*weekdays(), {"date": "2024-04-01", "leverage": 0.45}]
    terms = {name: value for name, value in BOND.items() if name != "leverage"}
    assert post_table(BONDS, rows, **terms, horizons="daily")["periods"][0]["status"] == "missing_input"


def test_bounce_is_that_of_footnote_27(month):
    rows = [{**row, "bid": 98.0, "ask": 98.5} for row in weekdays()]
    variance = 252 * statistics.mean(math.log((98.5 + accrued(row)) / (98 + accrued(row))) ** 2 / 2 for row in rows)
    period = month(rows)
    assert period["bounce_vol"] == pytest.approx(math.sqrt(variance), rel=1e-11)
    assert period["empirical_vol"] == pytest.approx(math.sqrt(volatility(rows, 252) ** 2 - variance), rel=1e-11)
    assert month([{**row, "ask": 110.0} for row in rows])["empirical_vol"] == 0


def test_net_of_a_treasury_index_the_model_keeps_its_asset_part(client, month):
    rows = [{**row, "benchmark_index": 200 + math.sin(i)} for i, row in enumerate(weekdays())]
    period = month(rows, net_of_treasury=True)
    net = volatility(rows, 252, lambda a, b: log_return(a, b) - math.log(b["benchmark_index"] / a["benchmark_index"]))
    inputs = {name: period[name] for name in ("equity_vol", "maturity", *TERMS)}
    single = client.post("/v1/bonds/volatility", json={**inputs, "coupon": 0.06}).json()
    assert period["empirical_vol"] == pytest.approx(net, rel=1e-11)
    assert period["model_vol"] == pytest.approx(single["vol_from_assets"], rel=1e-12)


def test_long_run_sensitivities_follow_equations_7_and_11(month):
    firm = Firm(**TERMS, asset_vol=0.25, rate_vol=0.012)
    long_run = {"long_run_equity_vol": float(firm.equity_vol()), "long_run_rate_vol": 0.012}
    period = month(weekdays(), sensitivities="long_run", **long_run)
    by_leverage, by_rate = firm.slopes(lambda shifted: mp.log(shifted.equity()))
    asset_vol = mp.sqrt(period["equity_vol"] ** 2 - (by_rate * 0.016) ** 2) / (1 + by_leverage)
    dates = payment_dates(period["maturity"], 2)
    elasticity, by_rate = firm.slopes(lambda shifted: mp.log(shifted.bond(dates, 0.03)))
    assert period["model_vol"] == pytest.approx(float(mp.hypot(elasticity * asset_vol, by_rate * 0.016)), rel=1e-10)
    assert month(weekdays(), sensitivities="long_run")["status"] == "missing_input"


def test_too_low_an_equity_vol_is_named_or_taken_at_the_lowest(month):
    period = month(weekdays(), leverage=1.3, payout_rate=0.1)
    assert (period["status"], period["model_vol"]) == ("equity_vol_too_low", None)
    nearest = month(weekdays(), leverage=1.3, payout_rate=0.1, use_lowest_vol=True)
    lowest = Firm(**{**TERMS, "leverage": 1.3}, payout_rate=0.1, asset_vol=nearest["asset_vol"]).equity_vol()
    assert nearest["status"] == "ok"
    assert f"{float(lowest):.6g}" in period["message"]


def test_cds_returns_are_those_of_the_synthetic_floater(month):
    def floater_return(start, end):
        elapsed = (np.datetime64(end["date"]) - np.datetime64(start["date"])).astype(int) / 365.25
        old, new = start["spread_bp"] / 1e4, end["spread_bp"] / 1e4
        discounts = np.exp(-(0.04 + new) * (np.arange(1, 21) / 4 - elapsed))
        return math.log(math.exp(0.04 * elapsed) + (old - new) / 4 * discounts.sum() + new * elapsed * discounts[0])

    rows = [{**row, "spread_bp": 10 * row["price"] - 800} for row in weekdays()]
    assert month(rows, CDS)["empirical_vol"] == pytest.approx(volatility(rows, 252, floater_return), rel=1e-10)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"price": 0}, "price"),
        ({"price": -98}, "price"),
        ({"equity_price": 0}, "equity_price"),
        ({"date": "2031-03-15"}, "maturity_date"),
        ({"bid": 99, "ask": 98}, "bid"),
        ({"coupon": 0.07}, "coupon"),
        ({"coupon_frequency": 5}, "coupon_frequency"),
    ],
)
def test_a_bad_row_is_named(post_table, change, field):
    rows = weekdays()
    rows[4] |= change
    problem = post_table(BONDS, rows, expect=422, **BOND)
    assert [(error["row"], error["field"]) for error in problem["errors"]] == [(5, field)]


def test_a_zero_coupon_bond_returns_its_change_in_price(post_table, month):
    rows = weekdays()
    expected = volatility(rows, 252, lambda start, end: math.log(end["price"] / start["price"]))
    period = month(rows, coupon=0, coupon_frequency=0)
    assert period["empirical_vol"] == pytest.approx(expected, rel=1e-12)
    assert period == month(rows, coupon=0)
    assert "zero-coupon" in post_table(BONDS, rows, expect=422, **BOND, coupon_frequency=0)["detail"]


def test_what_is_missing_is_named(post_table):
    assert post_table(BONDS, weekdays(), expect=422, **TERMS)["errors"][0]["field"] == "coupon"
    assert "benchmark_yield" in post_table(BONDS, weekdays(), expect=422, **BOND, net_of_treasury=True)["detail"]
    assert post_table(CDS, [], expect=422)["code"] == "missing_column"
    assert post_table(BONDS, weekdays()[:1], **BOND)["warnings"][0]["code"] == "no_periods"
