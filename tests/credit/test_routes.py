"""The score's routes as an analyst meets them. The firms are invented."""

import pytest

from obligor import credit

FIRM = {"equity": 4200, "equity_vol": 0.38, "debt": 6100, "usd_per_unit": 1e6}


def score(client, route="score", **changes):
    return client.post(f"/v1/credit/{route}", json=FIRM | changes).json()


def warned(answer):
    return {warning["code"]: warning["message"] for warning in answer["warnings"]}


def test_three_inputs_are_enough_and_the_answer_says_what_it_lacked(client):
    answer = score(client, usd_per_unit=None, financial=True, cash=300)
    assert answer["missing_inputs"] == "usd_per_unit equity_return net_income rate"
    assert list(warned(answer)) == ["size_unknown"]
    assert [answer[f"contribution_{name}"] is None for name in ("net_income", "cash")] == [True, False]
    whole = score(client, equity_return=0.1, net_income=300, cash=300)
    assert (whole["missing_inputs"], whole["warnings"]) == (None, [])


def test_a_firm_near_default_is_told_that_its_spreads_are_too_low(client):
    firms = [FIRM | {"equity": 4200 / 1.5**k, "equity_vol": 1.2, "horizon": 1 + k % 2} for k in range(13)]
    in_a_year = client.post("/v1/credit/score/batch", json=[firm | {"horizon": 1} for firm in firms]).json()
    is_near = [row["pd_physical"] > 0.2 for row in in_a_year]
    assert {True, False} == set(is_near)
    assert ["near_default" in warned(score(client, **firm)) for firm in firms] == is_near
    stressed = score(client, "stress", **firms[is_near.index(True) - 1], equity_shock=-0.6)
    assert warned(stressed)["near_default"].startswith("After the shocks")


def test_the_rating_is_the_nearest_notch(client):
    rows = client.post("/v1/credit/score/batch", json=[FIRM | {"equity": 1.3**k} for k in range(55)]).json()
    named = {round(row["rating_notch"]): row["implied_rating"] for row in rows}
    assert [named[notch] for notch in (8, 9, 12, 15)] == ["BBB+", "BBB", "BB", "B"]


@pytest.mark.parametrize(
    ("changes", "code", "named"),
    [
        ({"equity_vol": 3.5}, "outside_fit_range", "equity_vol"),
        ({"debt": 0}, "outside_fit_range", "debt"),
        ({"equity_return": 12}, "outside_fit_range", "equity_return"),
        ({"equity": 3e6, "debt": 3e5}, "outside_fit_range", "usd_per_unit"),
        ({"usd_per_unit": 1}, "implausible_size", "usd_per_unit"),
        ({"equity": 4.2e9, "debt": 6.1e9}, "implausible_size", "usd_per_unit"),
        ({"debt": 45000, "equity_vol": 0.24}, "looks_financial", "financial"),
        ({"net_income": 3.1e5}, "mixed_units", "net_income"),
        ({"debt": None, "short_term_debt": 100, "long_term_debt": 6000}, "interest_bearing_debt", "total liabilities"),
    ],
)
@pytest.mark.parametrize("route", ["score", "term-structure"])
def test_a_warning_names_its_input(client, route, changes, code, named):
    ((found, message),) = warned(score(client, route, **changes)).items()
    assert (found, named in message) == (code, True)


def test_a_firm_beyond_the_range_is_scored_at_the_edge(client):
    edge = credit.built_in_coefficients()["ranges"]["equity_vol"][1]
    assert score(client, equity_vol=9)["pd_physical"] == score(client, equity_vol=edge)["pd_physical"]


def test_both_parts_of_the_debt_count_in_full(client):
    split = score(client, debt=None, short_term_debt=100, long_term_debt=6000)
    assert split["pd_physical"] == score(client)["pd_physical"]


def test_total_liabilities_outrank_total_debt(client):
    table = "Market Cap ($m),Equity vol,Total Debt ($m),Total Liabilities ($m)\n4200,0.38,3000,6100\n"
    (row,) = client.post("/v1/credit/score/batch", content=table).json()
    assert row["rating_notch"] == score(client)["rating_notch"]


def test_each_point_of_a_term_structure_is_a_score(client):
    points = score(client, "term-structure", recovery=0.25)["points"]
    for point in points:
        single = score(client, horizon=point["maturity"], maturity=point["maturity"], recovery=0.25)
        for name in ("pd_physical", "pd_low", "pd_high", "fair_spread_bp", "fair_cds_bp"):
            assert point[name] == pytest.approx(single[name], rel=1e-12)
        assert point["pd_risk_neutral"] >= point["pd_physical"]
        assert min(point["forward_pd_physical"], point["forward_pd_risk_neutral"]) > 0
    assert score(client, "term-structure", maturities=[20])["errors"][0]["field"] == "maturities.0"


def test_a_stress_keeps_the_figures_from_before(client):
    before, stressed = score(client), score(client, "stress", equity_shock=-0.3)
    assert stressed["pd_physical"] == before["pd_physical"] < stressed["stressed_pd_physical"]
    assert stressed["stressed_equity_vol"] > FIRM["equity_vol"]
    assert list(warned(score(client, "stress"))) == ["no_shock"]
    assert "after the shocks" in warned(score(client, "stress", vol_shock=9))["outside_fit_range"]
    assert "percentage" in score(client, "stress", equity_shock=-30)["detail"]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda c: c["default"][0].update(leverage=-1),
        lambda c: c["default"].pop(0),
        lambda c: c["default"][0]["band"].update(slope_error=2),
        lambda c: c["ranges"].update(equity_vol=[2, 1]),
        lambda c: c["spread"].update(bond_intercept=1e300),
        lambda c: c.pop("rating"),
    ],
)
def test_coefficients_that_would_give_nonsense_are_refused(client, spoil):
    spoil(coefficients := credit.built_in_coefficients())
    problem = score(client, coefficients=coefficients)
    assert (problem["status"], problem["errors"][0]["field"].partition(".")[0]) == (422, "coefficients")


@pytest.mark.parametrize(
    ("header", "warns"),
    [
        ("Total Debt", True),
        ("Borrowings ($m)", True),
        ("debt", False),
        ("Debt ($m)", False),
        ("Total Liabilities", False),
    ],
)
def test_a_header_shows_which_debt_it_is(client, header, warns):
    table = f"equity,equity_vol,{header}\n4200,0.38,3000\n"
    (row,) = client.post("/v1/credit/score/batch", content=table, params={"columns": f"debt:{header}"}).json()
    assert ("interest_bearing_debt" in (row["warning_codes"] or "")) == warns
