"""Where a row's probability and loss come from: a score, a stress, a rating, PD and LGD, or the column named."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from obligor import portfolio

CSV = {"Accept": "text/csv"}
FIRMS = "firm_id,exposure,equity,equity_vol,debt,rate,maturity,cds_bp\n"
FIRMS += "A,60,900,0.25,700,0.04,3,90\nB,40,300,0.5,800,0.04,7,400\n"


def loss(client, body, **options):
    return client.post("/v1/portfolio/default-loss", content=body, params=options).json()


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_a_scores_answer_will_do_as_it_is(client):
    rows = client.post("/v1/credit/score/batch", content=FIRMS).json()
    answer = loss(client, client.post("/v1/credit/score/batch", content=FIRMS, headers=CSV).content, confidence=0.999)
    assert answer["expected_loss"] == pytest.approx(0.6 * (60 * rows[0]["pd_physical"] + 40 * rows[1]["pd_physical"]))
    assert (answer["pd_sources"], codes(answer)) == ({"given": 2}, ["warned_upstream"])
    assert "2 with size_unknown" in answer["warnings"][0]["message"]


def test_a_stresses_answer_gives_the_loss_after_and_on_request_before(client):
    route = "/v1/credit/stress/batch?equity_shock=-0.3"
    rows, table = client.post(route, content=FIRMS).json(), client.post(route, content=FIRMS, headers=CSV).content
    after, before = loss(client, table), loss(client, table, columns="pd_physical:pd_physical")
    for answer, name in ((after, "stressed_pd_physical"), (before, "pd_physical")):
        assert answer["expected_loss"] == pytest.approx(0.6 * (60 * rows[0][name] + 40 * rows[1][name]))
    assert ["stressed_probabilities" in codes(answer) for answer in (after, before)] == [True, False]


def test_mertons_probabilities_for_sound_firms_are_warned_of(client):
    table = "exposure,equity,equity_vol,debt,rate\n100,900,0.22,600,0.04\n"
    batch = client.post("/v1/merton/calibrate/batch", content=table, headers=CSV).content
    assert all("below_rating_history" in codes(loss(client, body)) for body in (table, batch))
    assert "below_rating_history" not in codes(loss(client, "exposure,pd_physical\n100,0\n100,0.02\n"))


def test_a_rating_stands_in_for_a_probability(client):
    book = "name,exposure,rating\nAster Mills,100,Baa2\nBirch Freight,50,B+\nCedar,10,D\n"
    answer = loss(client, book)
    # S&P's one-year rates for BBB and B+, 1981-2016.
    assert answer["expected_loss"] == pytest.approx(0.6 * (100 * 0.0017 + 50 * 0.0215 + 10))
    assert answer["pd_sources"] == {"rating": 3}
    # S&P's five-year rate for all of BB, 1981-2024, is 5.75%.
    assert loss(client, "exposure,rating\n100,BB\n", horizon=5)["expected_loss"] == pytest.approx(0.6 * 5.75, rel=0.05)


@pytest.mark.parametrize(
    ("rating", "options", "field"),
    [("NR", {}, "pd_physical"), ("good", {}, "rating"), ("A", {"horizon": 20}, "horizon")],
)
def test_a_rating_that_gives_no_probability_is_refused(client, rating, options, field):
    assert loss(client, f"exposure,rating\n100,{rating}\n", **options)["errors"][0]["field"] == field


def test_a_rating_gives_way_unless_it_is_named(client):
    book = "exposure,pd_physical,rating,Grade\n100,0.05,whatever,BBB\n"
    assert loss(client, book)["expected_loss"] == pytest.approx(3)
    assert loss(client, book, columns="rating:Grade")["expected_loss"] == pytest.approx(0.6 * 0.17)


def test_pd_and_lgd_as_a_loan_book_has_them(client):
    book = "ID,EAD,PD,LGD\nAster Mills,400000,0.02,0.9\nBirch Freight,250000,0.05,0.85\nCedar Foods,350000,0.01,1.0\n"
    answer = loss(client, book)
    assert answer["expected_loss"] == pytest.approx(21_325)  # the sum of EAD × PD × LGD
    assert "recovery" not in answer["defaults_used"]


def test_recovery_outranks_lgd_unless_that_is_named(client):
    book = "exposure,pd,recovery,lgd\n100,0.1,0.7,0.5\n100,0.1,,0.2\n"
    assert loss(client, book)["expected_loss"] == pytest.approx(3 + 2)
    assert loss(client, book, columns="lgd:lgd")["expected_loss"] == pytest.approx(5 + 2)


@pytest.mark.parametrize("options", [{"measure": "risk_neutral"}, {}])
def test_named_spreads_outrank_a_batchs_probabilities(client, options):
    batch = client.post("/v1/merton/calibrate/batch", content=FIRMS, headers=CSV).content
    answer = loss(client, batch, columns="spread_bp:cds_bp", **options)
    assert answer["expected_loss"] == pytest.approx(
        -0.6 * (60 * math.expm1(-0.009 / 0.6) + 40 * math.expm1(-0.04 / 0.6))
    )
    assert answer["pd_sources"] == {"spread": 2}


def test_a_horizon_that_rode_through_mertons_batch_is_warned_of(client):
    table = "exposure,equity,equity_vol,debt,rate,horizon\n100,30,0.5,55,0.04,5\n"
    assert "horizon_not_used" in codes(loss(client, client.post("/v1/merton/calibrate/batch", content=table).content))


def test_a_pool_has_vasiceks_capital(client):
    answer = loss(
        client, "name,exposure,pd_physical\nAster pool,120,0.02\n", is_pool=True, correlation=0.25, confidence=0.999
    )
    capital = 72 * (norm.cdf((norm.ppf(0.02) + 0.5 * norm.ppf(0.999)) / math.sqrt(0.75)) - 0.02)
    assert answer["economic_capital"] == pytest.approx(capital, abs=0.005)
    assert round(capital, 2) == 18.61


def test_a_pool_beside_single_names_is_the_limit_of_many_loans():
    settings = {"recovery": 0.4, "correlation": 0.2, "confidence": 0.99, "scenarios": 40_000}
    pooled = portfolio.default_loss([100, 10, 15], [0.03, 0.05, 0.02], is_pool=[True, False, False], **settings)
    loans = portfolio.default_loss([*[0.02] * 5000, 10, 15], [*[0.03] * 5000, 0.05, 0.02], **settings)
    assert pooled.risk.expected_shortfall == pytest.approx(loans.risk.expected_shortfall, rel=0.02)
    parts = pooled.contributions.expected_shortfall
    assert parts.sum() == pytest.approx(pooled.risk.expected_shortfall)
    assert parts[0] == pytest.approx(np.sum(loans.contributions.expected_shortfall[:-2]), rel=0.05)
