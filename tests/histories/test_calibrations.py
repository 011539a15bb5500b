"""Stored results against pandas for the inputs, and against the stateless routes for the models."""

import io

import numpy as np
import pandas as pd
import pytest

from app.database import database_of
from obligor import __version__
from services.histories import firm_ids
from tests.histories.sample_firms import MODELS, calibrate, codes, column, firm, history, ok, refused, upload, url

PARQUET = {"Accept": "application/vnd.apache.parquet"}


def figures(rows):
    return [{name: value for name, value in row.items() if name != "calibration_id"} for row in rows]


def floats(rows, name):
    return np.array(column(rows, name), dtype=float)


@pytest.mark.parametrize(("freq", "window", "per_year"), [("B", 250, 261), ("W", 52, 52), ("ME", 12, 12)])
def test_equity_volatility_is_that_of_the_trailing_year(api, freq, window, per_year):
    sent = firm(window + 20, freq=freq)
    upload(api, sent)
    assert calibrate(api)["statuses"] == {"ok": 20, "too_few_observations": window}
    expected = np.log(sent["equity"]).diff().rolling(window).std() * per_year**0.5
    np.testing.assert_allclose(floats(history(api), "equity_vol"), expected, rtol=1e-11)


def test_holidays_make_a_year_of_252_days(api):
    sent = firm(300, freq=pd.offsets.CustomBusinessDay(holidays=pd.bdate_range("2020-01-10", periods=12, freq="29B")))
    upload(api, sent)
    expected = np.log(sent["equity"]).diff().rolling(250).std() * 252**0.5
    np.testing.assert_allclose(floats(history(api), "equity_vol"), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("model", "route", "terms"),
    [
        ("merton", "merton", {"maturity": 5, "recovery": 0.4}),
        ("merton", "merton", {"method": "naive"}),
        ("leland", "leland", {"dividend_yield": 0.02, "model": "leland"}),
        ("leland_toft", "leland", {"coupon": 0.05, "horizon": 3}),
    ],
)
def test_each_date_equals_the_single_call(api, model, route, terms):
    sent = firm(3).assign(equity_vol=[0.3, 0.5, 0.7])
    upload(api, sent)
    calibrate(api, **{**terms, "model": model})
    for row, inputs in zip(history(api, model=model), sent.iloc[:, 2:].to_dict("records"), strict=True):
        single = ok(api.post(f"/v1/{route}/calibrate", json=inputs | terms))
        del single["inputs"], single["warnings"]
        assert {name: row[name] for name in single} == pytest.approx(single, rel=1e-9)
        assert row["leverage"] == pytest.approx(row["debt"] / row["asset_value"], rel=1e-14)


@pytest.mark.parametrize("model", ["iterative", "mle"])
def test_a_trailing_fit_equals_the_whole_sample_fit_of_its_window(api, model):
    sent = firm(50)
    upload(api, sent)
    calibrate(api, model=model, window=30, maturity=2)
    (fit,) = ok(api.post(f"/v1/series/calibrate?method={model}&maturity=2", content=sent[14:45].to_csv()))["firms"]
    row = history(api, model=model)[44]
    for name in ("asset_vol", "asset_vol_se", "asset_drift", "asset_value", "pd_physical"):
        assert row[name] == pytest.approx(fit[name], rel=1e-6)


def test_sparse_figures_are_carried_forward(api):
    upload(
        api,
        """firm_id,date,price,shares,short_term_debt,long_term_debt,rate,equity_vol,maturity
A,2020-03-26,9,,,,,0.4,
A,2020-03-27,10,5,,,0.02,0.4,
A,2020-03-28,,,10,40,,,
A,2020-03-30,11,,,,,0.4,
A,2020-03-31,12,6,,,0.03,0.4,2
A,2021-09-01,13,,,,,0.4,
""",
    )
    assert codes(calibrate(api, maturity=3)) == ["stored_terms_used"]
    rows = history(api)
    assert [[row[name] for name in ("equity", "debt", "rate", "maturity", "status")] for row in rows] == [
        [50, None, 0.02, 3, "missing_input"],
        [55, 30, 0.02, 3, "ok"],
        [72, 30, 0.03, 2, "ok"],
        [78, 30, 0.03, 2, "ok"],
    ]
    assert [row["message"] and "debt" in row["message"] for row in rows] == [True, None, None, True]


@pytest.mark.parametrize("source", ["price", "equity_return"])
def test_an_issue_of_shares_is_not_a_return(api, source):
    sent = firm(30)
    price = sent["equity"].copy()
    sent.loc[25:, "equity"] *= 2
    upload(api, sent.assign(**{source: price if source == "price" else price.pct_change()}))
    calibrate(api, window=20, periods_per_year=252)
    expected = np.log(price).diff().rolling(20).std() * 252**0.5
    np.testing.assert_allclose(floats(history(api), "equity_vol"), expected, rtol=1e-11)


def test_debt_is_interpolated_only_on_request(api):
    debts = [100, None, None, None, 400, None, 0, None]
    upload(api, firm(8, freq="D").assign(debt=debts, equity_vol=0.4))
    calibrate(api)
    assert column(history(api), "debt") == [100, 100, 100, 100, 400, 400, 0, 0]
    calibrate(api, interpolate_debt=True)
    # Medova and Smith's (53), then a straight line to zero.
    assert column(history(api), "debt") == pytest.approx([100, 100 * 2**0.5, 200, 200 * 2**0.5, 400, 200, 0, 0])


@pytest.mark.parametrize("model", MODELS)
def test_later_dates_change_no_earlier_result(api, model):
    """Not even when monthly data turns daily, and debt is reported only now and then."""
    sent = firm(320)
    sent["date"] = [*pd.date_range(end="2019-12-31", periods=40, freq="ME").strftime("%Y-%m-%d"), *sent["date"][:280]]
    sent["debt"] = sent["debt"].where(sent.index % 20 == 0)
    earlier = []
    for end in (5, 30, 45, 290, 320):
        upload(api, sent[:end])
        calibrate(api, model=model)
        rows = figures(history(api, model=model))
        assert rows[: len(earlier)] == earlier
        earlier = rows
    assert rows[29]["status"] == rows[-1]["status"] == "ok"


@pytest.mark.parametrize("model", MODELS)
def test_a_firm_that_cannot_be_calibrated_gets_its_own_status(api, model):
    ends_in_zeros = firm(firm_id="zeros")
    ends_in_zeros.loc[37:, "equity"] = 0
    firms = [firm(firm_id="fine"), firm(1, firm_id="short"), firm(firm_id="flat").assign(equity=5), ends_in_zeros]
    firms += [firm(firm_id="debtless").assign(debt=0), firm(firm_id="no debt").assign(debt=None)]
    upload(api, pd.concat([*firms, firm(firm_id="no equity").assign(equity=None)]))
    outcomes = {name: calibrate(api, name, model=model, window=20) for name in firm_ids(database_of(api.app))}
    assert {name: outcome["status"] for name, outcome in outcomes.items()} == {
        "fine": "ok",
        "debtless": "ok",
        "short": "too_few_observations",
        "flat": "constant_series",
        "zeros": "non_positive_value",
        "no debt": "missing_input",
        "no equity": "too_few_observations",
    }
    assert outcomes["zeros"]["statuses"] == {"too_few_observations": 20, "ok": 17, "non_positive_value": 3}
    for name in outcomes:
        for row in history(api, name, model=model):
            assert (row["status"] == "ok") == (row["asset_vol"] is not None)
            assert row["status"] == "ok" or row["message"]


@pytest.mark.parametrize("model", MODELS)
def test_extreme_figures_give_a_status_and_never_a_number_that_is_not_finite(api, model):
    random = np.random.default_rng(3)
    sizes = {name: random.choice([0, 5e-324, 1e-100, 1, 1e100], 60) for name in ("price", "debt")}
    sizes["price"][30:] = 10.0 ** random.choice([-300, 0, 100], 30)
    upload(api, firm(60).assign(equity=None, shares=1e100, rate=random.choice([-1, 0, 1], 60), **sizes))
    assert calibrate(api, model=model, window=9, interpolate_debt=True)["dates"] == 60
    rows = pd.read_parquet(io.BytesIO(api.get(url("A", f"/history?model={model}"), headers=PARQUET).content))
    assert not np.isinf(rows.select_dtypes(float)).any().any()
    assert (rows["asset_vol"].notna() == (rows["status"] == "ok")).all()


@pytest.mark.parametrize(
    ("code", "change", "options"),
    [
        ("possible_unit_change", lambda f: f.assign(debt=f["debt"].where(f.index < 30, 50_000)), {}),
        ("possible_split", lambda f: f.assign(price=f["equity"].where(f.index < 30, f["equity"] / 2)), {}),
        ("uneven_dates", lambda f: f.drop(range(10, 25)), {}),
        ("frequency_mismatch", lambda f: f, {"periods_per_year": 12}),
        ("nothing_to_interpolate", lambda f: f, {"interpolate_debt": True}),
        ("debt_steps", lambda f: f, {"model": "mle", "hold_debt": False}),
    ],
)
def test_doubtful_histories_are_flagged(api, code, change, options):
    upload(api, pd.concat([change(firm()), firm(firm_id="sound")]))
    assert codes(calibrate(api, window=20, **options)) == [code]
    assert codes(calibrate(api, "sound", window=20)) == []


@pytest.mark.parametrize("model", ["merton", "iterative"])
def test_doubtful_dates_say_so(api, model):
    sent = firm()
    sent.loc[30, "rate"], sent.loc[39, "equity"] = 0.5, 250
    upload(api, sent)
    calibrate(api, model=model, window=20)
    messages = column(history(api, model=model), "message")
    assert messages[29] is None
    assert "rate is above 25%" in messages[30]
    assert "asset_vol is above 200%" in messages[39]


def test_a_calibration_records_its_model_settings_and_release(api, monkeypatch):
    upload(api, firm())
    first = calibrate(api, model="mle", window=20, recovery=0.4)
    assert (first["model"], first["code_version"], first["changed"]) == ("mle", __version__, True)
    assert first["settings"].items() >= {"window": 20, "recovery": 0.4, "maturity": 1, "hold_debt": True}.items()
    upload(api, firm())
    assert calibrate(api, model="mle", window=20, recovery=0.4, maturity=1) == {**first, "changed": False}
    monkeypatch.setattr("services.histories.calibration.__version__", "99.0")
    assert calibrate(api, model="mle", window=20, recovery=0.4)["changed"]
    assert set(column(history(api, model="mle"), "code_version")) == {"99.0"}
    page = ok(api.get(url("A", "/calibrations?limit=1&offset=1")))
    assert page["next_offset"] is None
    assert page["calibrations"][0].items() <= first.items()


def test_options_that_a_model_would_ignore_are_refused(api):
    upload(api, firm())
    for query in ("model=leland&maturity=2", "tax_rate=0.2", "hold_debt=false", "window=20&min_returns=21", "rate=4"):
        refused(api.post(url("A", f"/calibrations?{query}")))
    refused(api.post(url("A", "/calibrations"), json={"model": "mle"}))
    assert ok(api.get(url("A", "/calibrations")))["calibrations"] == []


def test_mean_reversion_is_the_stateless_test_on_each_volatility(api):
    upload(api, firm(100, freq="W"))
    route = url("A", "/mean-reversion?simulations=1000")
    assert refused(api.get(route), 409)["code"] == "not_calibrated"
    calibrate(api, window=12)
    answer = ok(api.get(f"{route}&every=month&lags=1"))
    rows = pd.DataFrame(history(api)).dropna(subset="asset_vol")
    rows = rows.groupby(rows["date"].str[:7]).last()
    for name in ("asset_vol", "equity_vol"):
        body = rows[["date", name]].to_csv(index=False)
        direct = ok(api.post(f"/v1/series/mean-reversion?simulations=1000&lags=1&columns=value:{name}", content=body))
        assert answer[name] | {"ignored_columns": []} == direct
    assert (codes(answer), codes(ok(api.get(route)))) == ([], ["overlapping_windows"])
    assert refused(api.get(f"{route}&every=year"))["code"] == "too_few_observations"
    assert refused(api.get(f"{route}&to=2019-01-01"))["code"] == "too_few_observations"

    upload(api, firm(100, freq="W").assign(equity_vol=0.4))
    stale = ok(api.get(f"{route}&every=month&lags=1"))
    assert (codes(stale), stale["equity_vol"]) == (["stale"], answer["equity_vol"])
    calibrate(api)
    constant = ok(api.get(f"{route}&every=month"))
    assert (codes(constant), constant["equity_vol"], constant["asset_vol"]["observations"]) == (
        ["constant_series"],
        None,
        23,
    )
