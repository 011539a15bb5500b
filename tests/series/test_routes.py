import jsonschema_rs
import numpy as np
import pandas as pd
import pytest
from arch.unitroot import DFGLS

from schemas.series import MeanReversionAnswer, SeriesCalibration
from tests.series.oracle import Sample, simulate


def history(seed=1, days=80, firm_id="A", **firm):
    frame = pd.DataFrame(dict(zip(("equity", "debt", "rate"), simulate(seed, days, **firm), strict=True)))
    return frame.assign(firm_id=firm_id, date=pd.bdate_range("2024-01-01", periods=days))


def volatility(count=60):
    values = 0.2 * np.exp(np.random.default_rng(1).normal(0, 0.1, count + 1))
    return pd.DataFrame({"date": pd.date_range("2015", periods=count, freq="ME"), "value": values[1:] + values[:-1]})


def caller(client, name, answer):
    def call(frame, status=200, **options):
        response = client.post(f"/v1/series/{name}", content=frame.to_csv(index=False), params=options)
        assert response.status_code == status, response.text
        if status == 200:
            jsonschema_rs.validate(answer.model_json_schema(mode="serialization"), response.json())
        return response.json()

    return call


@pytest.fixture(scope="module")
def calibrate(client):
    return caller(client, "calibrate", SeriesCalibration)


@pytest.fixture(scope="module")
def revert(client):
    return caller(client, "mean-reversion", MeanReversionAnswer)


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def faults(problem):
    return [(error["field"], error["row"]) for error in problem["errors"]]


@pytest.mark.parametrize("method", ["iterative", "mle"])
def test_a_shuffled_panel_gives_each_firm_its_own_fit(calibrate, method):
    firms = {name: history(seed, firm_id=name) for seed, name in enumerate(["BRK.B", "007", "O'Neil"])}
    panel = pd.concat(firms.values()).sample(frac=1, random_state=0)
    answer = calibrate(panel.assign(sector="x"), method=method, maturity=2)
    assert [firm["firm_id"] for firm in answer["firms"]] == list(panel["firm_id"].unique())
    assert (answer["ignored_columns"], codes(answer)) == (["sector"], ["look_ahead"])
    for firm in answer["firms"]:
        own = firms[firm["firm_id"]]
        sample = Sample(own["equity"], own["debt"], own["rate"], maturity=2.0, periods_per_year=261)
        assert firm["asset_vol"] == pytest.approx(getattr(sample, method)(), rel=1e-7)
        assert [point["date"] for point in firm["path"]] == list(own["date"].astype(str))
        assert [panel["equity"].iloc[point["row"] - 1] for point in firm["path"]] == list(own["equity"])
        assert (firm["pd_physical"], firm["warnings"]) == (firm["path"][-1]["pd_physical"], [])


def test_a_firm_that_cannot_be_fitted_does_not_stop_the_others(calibrate):
    failed = history(firm_id="failed")
    failed.loc[75:, "equity"] = 0
    others = history(days=4, firm_id="short"), history(firm_id="flat").assign(equity=5), failed
    panel = pd.concat([*others, history(firm_id="blank").assign(debt=None), history()])
    firms = calibrate(panel, path=False)["firms"]
    expected = ["too_few_observations", "constant_series", "non_positive_value", "too_few_observations", "ok"]
    assert [firm["status"] for firm in firms] == expected
    assert [(firm["asset_vol"] is None, firm["message"] is None) for firm in firms[3:]] == [(1, 0), (0, 1)]
    assert [firm["path"] for firm in firms] == [[]] * 5
    path = calibrate(panel, window=20)["firms"][2]["path"]
    assert [p["status"] for p in path] == ["too_few_observations"] * 20 + ["ok"] * 55 + ["non_positive_value"] * 5


def test_a_trailing_path_does_not_change_when_later_rows_come(calibrate):
    early, late = (calibrate(history()[:end], window=30, min_returns=10)["firms"][0]["path"] for end in (50, 80))
    assert early == late[:50]
    assert early[10]["status"] == "ok"


def test_sparse_and_split_inputs_give_the_same_fit(calibrate):
    dense = history(days=130)
    expected = calibrate(dense)["firms"][0]["asset_vol"]
    reports = dense.loc[dense["debt"].diff() != 0, ["firm_id", "date", "debt"]]
    for table in (
        pd.concat([dense.drop(columns="debt"), reports]),
        pd.concat([dense, dense[5:9]]),
        dense.drop(columns="debt").assign(short_term_debt=dense["debt"] - 10, long_term_debt=20),
        dense.drop(columns="equity").assign(price=dense["equity"] / 4, shares=[4] + [None] * 129),
        dense.assign(equity_return=dense["equity"].pct_change()),
    ):
        assert calibrate(table)["firms"][0]["asset_vol"] == pytest.approx(expected, rel=1e-11)


def test_debt_is_never_carried_back_or_across_firms(calibrate):
    late = history(firm_id="B")
    late.loc[:29, "debt"] = None
    answer = calibrate(pd.concat([history(), late]))
    assert [firm["observations"] for firm in answer["firms"]] == [80, 50]
    assert codes(answer) == ["rows_skipped", "look_ahead"]


def test_the_frequency_comes_from_the_option_then_the_dates_then_252(calibrate):
    monthly = history().assign(date=pd.date_range("2010", periods=80, freq="ME"))
    answers = calibrate(monthly, periods_per_year=11), calibrate(monthly), calibrate(monthly.drop(columns="date"))
    assert [answer["firms"][0]["periods_per_year"] for answer in answers] == [11, 12, 252]
    assert [codes(answer) for answer in answers] == [["look_ahead"]] * 2 + [["frequency_unknown", "look_ahead"]]


@pytest.mark.parametrize(
    ("code", "table", "options"),
    [
        ("debt_steps", history().assign(debt=[70] * 40 + [90] * 40), {"hold_debt": False}),
        ("possible_split", history().eval("price = equity / (1 + (index > 40))"), {}),
        ("uneven_dates", history().drop(range(30, 45)), {}),
        ("frequency_mismatch", history(), {"periods_per_year": 12}),
        ("stale_prices", history().assign(equity=np.repeat(history()["equity"][::5].to_numpy(), 5)), {}),
        ("imprecise", history(days=12, leverage=1.5), {}),
        ("extreme_volatility", history().eval("equity = equity * 1000 ** (index > 40)"), {}),
        ("high_rate", history().assign(rate=0.5), {}),
    ],
)
def test_doubtful_histories_are_flagged(calibrate, code, table, options):
    assert codes(calibrate(table, **options)["firms"][0]) == [code]


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (pd.concat([history(), history()[2:3].assign(equity=1)]), {}, [("equity", 3), ("equity", 81)]),
        (history().astype({"debt": object}).assign(debt=["x"] + [5] * 79), {}, [("debt", 1)]),
        (history().assign(rate=[0.03] * 79 + [3]), {}, [("rate", 80)]),
        (history().assign(firm_id=["A"] * 79 + [None]), {}, [("firm_id", 80)]),
        (history().assign(debt=[None] + [70] * 79, long_term_debt=[1] + [None] * 79), {}, [("debt", 1)]),
        (history().assign(equity=[None, *range(1, 80)], equity_return=0.01), {}, [("equity", 1)]),
        (history().drop(columns="rate"), {}, [("rate", None)]),
        (history().rename(columns={"equity": "price"}), {}, [("equity", None)]),
        (history()[:0], {}, [("body", None)]),
        (history(), {"min_returns": 20}, [("min_returns", None)]),
        (history(), {"window": 3}, [("window", None)]),
    ],
)
def test_a_bad_history_is_refused_with_its_rows(calibrate, table, options, expected):
    assert faults(calibrate(table, 422, **options)) == expected


@pytest.mark.parametrize("options", [{}, {"window": 9, "method": "mle", "hold_debt": False, "fitted_drift": True}])
def test_extreme_numbers_give_statuses(calibrate, options):
    rng = np.random.default_rng(0)
    sizes = [0, 5e-324, 1e-300, 1e-30, 1, 3, 1e30, 1e308]
    pairs = np.repeat(rng.choice(sizes, (400, 2, 2)), 6, axis=1).reshape(-1, 2) * rng.uniform(1, 1.5, (4800, 2))
    terms = {"rate": [-1, 0, 1], "maturity": [1e-300, 1e-6, 1, 100], "payout_rate": [-1, 0, 1]}
    table = pd.DataFrame(pairs, columns=["equity", "debt"]).assign(
        firm_id=np.arange(4800) // 12, **{name: np.repeat(rng.choice(v, 400), 12) for name, v in terms.items()}
    )
    firms = calibrate(table, **options)["firms"]
    assert {"ok", "out_of_range"} <= {firm["status"] for firm in firms}
    for firm in firms:
        assert {firm[name] is not None for name in ("asset_vol", "pd_physical")} == {firm["status"] == "ok"}


def test_no_usable_row_is_a_status(calibrate):
    table = pd.DataFrame({"date": ["2020-01-01", "2020-01-02"], "equity": [1, None], "debt": [None, 1], "rate": 0})
    assert calibrate(table)["firms"][0]["status"] == "too_few_observations"


def test_the_reversion_test_sorts_by_date_and_gives_years(revert):
    table = volatility()
    answer = revert(table[::-1], lags=1, seed=5)
    assert answer["statistic"] == pytest.approx(DFGLS(np.log(table["value"]), lags=1).stat, rel=1e-9)
    assert answer["half_life"] == answer["half_life_periods"] / 12
    assert answer["long_run_level"] == pytest.approx(0.4, rel=0.03)
    assert answer["statistic"] < answer["critical_values"]["p01"]
    assert (answer["seed"], answer["warnings"]) == (5, [])


@pytest.mark.parametrize(
    ("code", "table"),
    [
        ("uneven_dates", volatility().drop(30)),
        ("frequency_unknown", volatility().drop(columns="date")),
        ("unit_root_not_rejected", volatility().assign(value=volatility()["value"].cumsum())),
    ],
)
def test_doubtful_series_are_flagged(revert, code, table):
    assert codes(revert(table, lags=1)) == [code]


def test_blanks_before_a_series_are_skipped_and_those_inside_it_flagged(revert):
    table = volatility().assign(date=None, firm_id="A")
    table.loc[:4, "value"] = None
    assert codes(revert(table, lags=1, periods_per_year=12)) == []
    table.loc[30, "value"] = None
    assert codes(revert(table, lags=1, periods_per_year=12)) == ["uneven_dates"]


@pytest.mark.parametrize(
    ("table", "options", "code", "expected"),
    [
        (volatility(10), {}, "too_few_observations", [("value", None)]),
        (volatility(11), {"lags": 5}, "too_few_observations", [("lags", None)]),
        (volatility().assign(value=0.3), {}, "constant_series", [("value", None)]),
        (volatility().assign(value=range(60)), {}, "invalid_input", [("value", 1)]),
        (volatility().assign(firm_id=["A", "B"] * 30), {}, "invalid_input", [("firm_id", None)]),
        (volatility().rename(columns={"value": "vol"}), {}, "missing_column", [("value", None)]),
        (volatility(), {"lags": 1, "max_lags": 2}, "invalid_input", [("max_lags", None)]),
    ],
)
def test_a_series_that_cannot_be_tested_is_refused(revert, table, options, code, expected):
    problem = revert(table, 422, **options)
    assert (problem["code"], faults(problem)) == (code, expected)


def test_a_long_simulation_is_sent_to_a_job(revert):
    assert "/v1/jobs/" in revert(volatility(2000), 413, simulations=200_000)["detail"]


def test_a_firm_spelt_two_ways_is_warned_of(calibrate):
    assert codes(calibrate(pd.concat([history(), history(2, firm_id="a.")]))) == ["look_ahead", "similar_labels"]
