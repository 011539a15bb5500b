"""credit/fit against statsmodels, and against the coefficients from which its firms were simulated."""

import json

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from obligor import credit
from obligor.studies import RATINGS
from tests.credit.oracle import TRUE_DEFAULT, TRUE_RATING, random_firms, terms, with_outcomes


def fit(client, columns, **options):
    return client.post(
        "/v1/credit/fit", content=pl.DataFrame(columns).write_csv(), params={"folds": 0} | options
    ).json()


def fullest(answer, part):
    found = max((r for r in answer["regressions"] if r["part"] == part), key=lambda r: len(r["terms"]))
    return ({term["name"]: term[key] for term in found["terms"]} for key in ("value", "standard_error"))


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.fixture(scope="module")
def sample():
    firms, defaulted, notch = with_outcomes(20_000)
    outcomes = {"defaulted": defaulted, "rating": [RATINGS[int(k) - 1] for k in notch]}
    return firms, outcomes | {"firm_id": np.arange(20_000) // 4}, notch


@pytest.fixture(scope="module")
def answer(client, sample):
    return fit(client, sample[0] | sample[1], folds=3)


def test_against_statsmodels(sample, answer):
    firms, outcomes, notch = sample
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": outcomes["firm_id"]}}
    default, rating = (
        sm.add_constant(np.column_stack(list(t.values()))) for t in terms(firms, answer["coefficients"]["ranges"])
    )
    theirs = sm.Logit(outcomes["defaulted"], default).fit(disp=0, **clustered), sm.OLS(notch, rating).fit(**clustered)
    for part, expected in zip(("default", "rating"), theirs, strict=True):
        values, errors = fullest(answer, part)
        assert list(values.values()) == pytest.approx(expected.params, rel=1e-7)
        correction = (20_000 - 1) / (20_000 - len(values))  # which statsmodels applies on top of the firms' own
        assert list(errors.values()) == pytest.approx(expected.bse / correction**0.5, rel=1e-6)


@pytest.mark.parametrize(("part", "truth"), [("default", TRUE_DEFAULT), ("rating", TRUE_RATING)])
def test_known_coefficients_come_back(answer, part, truth):
    values, errors = fullest(answer, part)
    assert all(abs(values[name] - truth[name]) < 3 * errors[name] < abs(truth[name]) for name in truth)
    assert (answer["refitted"], len(answer["coefficients"]["default"])) == (["default", "rating"], 8)
    assert answer["out_of_sample"]["predicted_over_observed"] == pytest.approx(1, abs=0.05)
    assert answer["before"]["predicted_over_observed"] < 0.5


def test_the_band_covers_the_truth_about_as_often_as_it_says():
    firms, covered = random_firms(2000, seed=99), []
    for seed in range(0, 80, 2):
        sample, defaulted, _ = with_outcomes(3000, seed)
        coefficients = credit.fit(**sample, defaulted=defaulted).coefficients
        found = credit.score(**firms, coefficients=coefficients)
        truth = [TRUE_DEFAULT | {"band": coefficients["default"][0]["band"]}, coefficients["default"][0]]
        true = credit.score(**firms, coefficients=coefficients | {"default": truth}).pd_physical
        covered.append(np.mean((found.pd_low < true) & (true < found.pd_high)))
    assert 0.92 < np.mean(covered) < 0.99


def test_the_answer_is_passed_back_as_it_is(client, answer):
    firm, coefficients = {"equity": 500, "equity_vol": 0.5, "debt": 900}, answer["coefficients"]
    single = client.post("/v1/credit/score", json=firm | {"coefficients": coefficients}).json()
    query = {"coefficients": json.dumps(coefficients)}
    (row,) = client.post("/v1/credit/score/batch", json=[firm], params=query).json()
    curve = client.post("/v1/credit/term-structure", json=firm | {"maturities": [1]}, params=query).json()
    assert single["pd_physical"] == row["pd_physical"] == curve["points"][0]["pd_physical"]
    assert single["pd_physical"] > 3 * client.post("/v1/credit/score", json=firm).json()["pd_physical"]
    assert client.post("/v1/credit/score", json=single["inputs"]).json() == single


def test_out_of_fold_never_shows_a_firm_its_own_outcome():
    firms, _, notch = with_outcomes(2000)
    firm = np.arange(2000) // 5
    changed = np.where(firm == 7, 21, notch)
    first, second = (credit.out_of_fold(firm=firm, **firms, notch=values).rating_notch for values in (notch, changed))
    assert first[firm == 7].tolist() == second[firm == 7].tolist()
    assert np.mean(first != second) > 0.7


@pytest.mark.parametrize("quote", ["market_spread_bp", "cds_bp"])
def test_quotes_alone_move_only_the_level(client, quote):
    firms = random_firms(301) | {"financial": np.zeros(301, bool)}
    before = credit.score(**firms)
    fair = before.fair_spread_bp if quote == "market_spread_bp" else before.fair_cds_bp
    found = fit(client, firms | {quote: 1.25 * fair})
    after = credit.score(**firms, coefficients=found["coefficients"])
    assert (found["refitted"], after.pd_physical.tolist()) == (["spread"], before.pd_physical.tolist())
    for name in ("fair_spread_bp", "fair_cds_bp"):
        assert np.median(getattr(after, name) / getattr(before, name)) == pytest.approx(1.25, rel=1e-6)


def test_quotes_give_back_their_slopes_if_asked(client):
    firms = random_firms(400) | {"maturity": np.linspace(2, 12, 400)}
    notch = credit.score(**firms).rating_notch
    quotes = np.where(
        (notch > 5) & (notch < 14), np.exp(5.5 + 0.2 * (notch - 9) + 0.3 * np.log(firms["maturity"] / 5)), np.nan
    )
    found = fit(client, firms | {"market_spread_bp": pl.Series(quotes, nan_to_null=True)}, spread_slopes=True)
    spread = found["coefficients"]["spread"]
    assert [spread[name] for name in ("bond_intercept", "notch", "maturity")] == pytest.approx([5.5, 0.2, 0.3])


def test_each_reason_for_no_fit_has_its_name(client):
    firms, defaulted, _ = with_outcomes(1500)
    few = np.arange(1500) < 40
    cases = {
        "too_few_defaults": firms | {"defaulted": few, "firm_id": np.arange(1500) // 10},
        "perfect_separation": firms | {"defaulted": firms["equity_vol"] > 0.8},
        "collinear_inputs": firms
        | {"defaulted": defaulted, "equity_vol": 0.05 * 41 / (40 * firms["equity"] / firms["debt"] + 1)},
        "too_few_ratings": firms | {"rating": ["A"] * 3 + [None] * 1497},
        "too_few_quotes": firms | {"cds_bp": [80.0] * 3 + [None] * 1497},
        "quotes_out_of_reach": firms | {"market_spread_bp": np.full(1500, 0.015)},
        "missing_column": firms,
    }
    assert [fit(client, columns).get("code") for columns in cases.values()] == list(cases)
    constant = fit(client, firms | {"defaulted": defaulted, "equity_vol": np.full(1500, 0.4)})
    assert (constant["code"], "equity_vol" in constant["detail"]) == ("collinear_inputs", True)


def test_a_wrong_sign_is_held_at_zero_and_an_absent_input_is_not_missed(client):
    firms, defaulted, _ = with_outcomes(4000)
    columns = {name: firms[name] for name in ("equity", "debt")} | {"equity_vol": 0.16 / firms["equity_vol"]}
    found = fit(client, columns | {"defaulted": defaulted})
    (logit,) = found["coefficients"]["default"]
    assert (logit["equity_vol"], "wrong_sign" in codes(found)) == (0, True)
    firm = {
        "equity": 5,
        "equity_vol": 0.3,
        "debt": 5,
        "usd_per_unit": 1e9,
        "cash": 1,
        "coefficients": found["coefficients"],
    }
    scored = client.post("/v1/credit/score", json=firm).json()
    assert (scored["missing_inputs"], scored["contribution_cash"]) == (None, None)
