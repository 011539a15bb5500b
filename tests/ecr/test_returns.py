"""From prices to returns. Prices are made by QuantLib, from known betas that the fit must give back."""

import datetime

import numpy as np
import polars as pl
import pytest
import QuantLib as ql

from tests.ecr.panels import TRUE_ALPHAS, true_betas

ROUTE, CSV = "/v1/bonds/returns", {"Accept": "text/csv"}
TENORS = {"6 Mo": 0.5, "2 Yr": 2, "5 Yr": 5, "10 Yr": 10, "30 Yr": 30}
DATES = [(np.datetime64("2019-02") + month).astype("M8[D]").item() - datetime.timedelta(1) for month in range(25)]


def day(date):
    return ql.Date(date.day, date.month, date.year)


def curve_on(date, par_yields):
    """Flat forwards, by QuantLib's bootstrap on a calendar whose half-years are exactly 0.5."""
    origin, count = ql.Date(15, 1, 2001), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = origin
    helpers = [
        ql.FixedRateBondHelper(
            ql.makeQuoteHandle(100),
            0,
            100,
            ql.MakeSchedule(origin, origin + ql.Period(int(12 * years), ql.Months), ql.Period("6M")),
            [rate],
            count,
        )
        for years, rate in zip(TENORS.values(), par_yields, strict=True)
    ]
    curve = ql.PiecewiseLogLinearDiscount(origin, helpers, count)
    nodes = [0, *TENORS.values()]
    logs = [np.log(curve.discount(float(t))) for t in nodes]
    return lambda days: np.exp(np.interp((np.asarray(days) - day(date).serialNumber()) / 365, nodes, logs))


@pytest.fixture(scope="module")
def market():
    """Thirty bonds of as many firms over two years: the prices, the curves, and the truth behind each return."""
    random, prices, truth, today = np.random.default_rng(7), [], [], ql.Settings.instance().evaluationDate
    yields = (
        np.array([2, 2.3, 2.6, 3, 3.4])
        + np.cumsum(random.normal(0, 0.15, (25, 1)) + random.normal(0, 0.04, (25, 5)), axis=0)
    ).round(2)
    curves = [curve_on(date, row / 100) for date, row in zip(DATES, yields, strict=True)]
    ql.Settings.instance().evaluationDate = today
    for k in range(30):
        coupon, due = round(random.uniform(0.03, 0.09), 3), datetime.date(2024 + k % 12, 1 + k % 12, 15)
        schedule = ql.MakeSchedule(day(due) - ql.Period("20Y"), day(due), ql.Period("6M"), backwards=True)
        bond = ql.FixedRateBond(0, 100, schedule, [coupon], ql.Thirty360(ql.Thirty360.USA), ql.Unadjusted)
        when, cash = np.array([(flow.date().serialNumber(), flow.amount()) for flow in bond.cashflows()]).T
        dirty, equity = None, 50.0
        for month, date in enumerate(DATES):
            now = day(date).serialNumber()
            values, years = (cash * curves[month](when))[when > now], (when[when > now] - now) / 365
            dirty = dirty or values @ np.exp(-0.008 * 1.1**k * years)
            terms = {"bond_id": f"B{k}", "firm_id": f"F{k}", "coupon": coupon, "maturity_date": due, "desk": k % 2}
            prices.append(
                {"date": date, "price": dirty - bond.accruedAmount(day(date)), "equity_price": equity, **terms}
            )
            if month == 24:
                break
            spread = ql.Brent().solve(lambda z: float(values @ np.exp(-z * years) - dirty), 1e-14, 0.02, 0.01)  # noqa: B023
            duration = (values * np.exp(-spread * years)) @ years / dirty
            then = day(DATES[month + 1]).serialNumber()
            bill = 1 / curves[month](then)
            paid = bill * (cash * curves[month](when))[(when > now) & (when <= then)].sum()
            government = ((cash * curves[month + 1](when))[when > then].sum() + paid) / values.sum() - bill
            excess = random.normal(0, 0.07)
            own = np.dot(true_betas(1e4 * spread, duration), [government, excess])
            truth.append((1e4 * spread, duration, own, government, excess))
            dirty, equity = dirty * (bill + own) - paid, equity * (bill + excess)
    treasury = pl.DataFrame(yields, list(TENORS), orient="row").select(pl.Series("date", DATES), pl.all())
    return pl.DataFrame(prices), treasury, np.array(truth)


def flat(client, table, **fields):
    response = client.post(ROUTE, files={"file": table.write_csv().encode()}, data=fields, headers=CSV)
    assert response.status_code == 200, response.text
    return response.content


@pytest.mark.parametrize("layout", ["joined", "stacked", "three_files"])
def test_spreads_durations_and_returns_are_those_behind_the_prices(client, market, layout):
    prices, treasury, truth = market
    shares = prices.select("date", "firm_id", "equity_price")
    if layout == "joined":
        body = flat(client, prices.join(treasury, on="date", maintain_order="left"))
    elif layout == "stacked":
        body = flat(client, pl.concat([prices.drop("equity_price"), shares, treasury], how="diagonal"))
    else:
        download = treasury.reverse().select(pl.col("date").dt.strftime("%m/%d/%Y").alias("Date"), *TENORS)
        equities = shares.rename({"firm_id": "Ticker", "equity_price": "Adj Close"}).with_columns(Close=1)
        body = flat(client, prices.drop("equity_price"), curves=download.write_csv(), equities=equities.write_csv())
    rows = pl.read_csv(body)
    found = rows.select("oas_bp", "duration", "bond_return", "government_return", "equity_return").to_numpy()
    assert found == pytest.approx(truth, rel=1e-8, abs=1e-9)
    assert rows["desk"].to_list() == [k % 2 for k in range(30) for _ in range(24)]
    assert "10 Yr" not in rows


def test_the_fit_gives_back_the_alphas_and_the_attribution_leaves_nothing(client, market):
    body = flat(client, market[0], curves=market[1].write_csv())
    fit = client.post("/v1/ecr/fit?split_by=equity_vol_quartile", content=body).json()
    assert list(fit["alphas"].values()) == pytest.approx(TRUE_ALPHAS, rel=1e-4)
    assert {row["group"]["equity_vol_quartile"] for row in fit["bins"]} == {"Q1", "Q2", "Q3", "Q4", None}
    parts = client.post("/v1/ecr/attribution", params=fit["alphas"], content=body).json()
    assert (parts["r_squared"]["two_betas"], parts["periods_per_year"]) == pytest.approx((1, 12))


def test_equity_vol_is_that_of_the_year_before_the_start(client, market):
    prices = market[0].filter(bond_id="B0")
    rows = pl.read_csv(flat(client, prices, curves=market[1].write_csv()))
    moves = np.diff(prices["equity_price"].log())
    assert rows["equity_vol"][18] == pytest.approx(np.sqrt(np.sum(moves[6:18] ** 2) * 365.25 / 366))
    assert rows["equity_vol"].null_count() == 6


def test_each_month_without_a_return_has_its_reason(client):
    table = """date,bond_id,price,equity_price,rate,coupon_type
    2024-01-31,A,99,10,0.04,\n2024-02-29,A,98,11,0.041,\n2024-03-04,A,97,12,0.04,\n2024-04-15,A,96,,0.04,
    2024-06-28,A,99,10,0.04,\n2024-07-31,A,99,10,,\n2024-08-30,A,100,10,0.04,\n2024-01-31,B,99,10,0.04,floating"""
    answer = client.post(f"{ROUTE}?coupon=0.05&maturity_date=2024-08-15", content=table.replace("    ", "")).json()
    assert [row["period"] for row in answer["returns"]] == ["2024-02"]
    assert {entry["reason"]: entry["first_rows"] for entry in answer["left_out"]} == {
        "first_month": [1],
        "uneven_month": [3],
        "no_equity_price": [4],
        "no_price_in_month_before": [5],
        "no_curve": [6],
        "matured": [7],
        "coupon_not_fixed": [8],
    }


def test_the_hint_on_curves_in_percent_leads_to_the_same_answer(client, market):
    prices, curves = (
        market[0].filter(bond_id="B3"),
        market[1].rename(lambda name: name.replace(" Mo", "M").replace(" Yr", "Y")),
    )
    refused = client.post(ROUTE, content=prices.join(curves, on="date").write_csv()).json()
    assert "curves_in_percent=true" in refused["detail"]
    mended = flat(client, prices.join(curves, on="date"), curves_in_percent="true")
    assert mended == flat(client, prices, curves=market[1].write_csv())
