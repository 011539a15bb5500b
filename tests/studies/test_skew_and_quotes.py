"""Hull, Nelken and White's Table 5 against statsmodels, and the bias of quotes against arithmetic by hand."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm


@pytest.fixture(scope="module")
def firms():
    random, firm = np.random.default_rng(1), np.repeat(np.arange(40), 15)
    vol = random.uniform(0.25, 0.6, 40)[firm] + random.normal(0, 0.04, 600)
    skew = 0.1 * vol + random.normal(0, 0.01, 600)
    spread = 600 * vol**2 + 2000 * vol * skew + random.normal(0, 60, 600) * vol
    return pl.DataFrame({"firm_id": firm, "atm_vol": vol, "put25_vol": vol + skew, "cds_bp": spread})


def by_statsmodels(rows, orthogonalised, clustered=False):
    x = {"atm_vol": rows["atm_vol"].to_numpy(), "skew": (rows["put25_vol"] - rows["atm_vol"]).to_numpy()}
    other = x["skew" if orthogonalised == "atm_vol" else "atm_vol"]
    x[orthogonalised] = sm.OLS(x[orthogonalised], sm.add_constant(other)).fit().resid
    model = sm.OLS(rows["cds_bp"].to_numpy(), sm.add_constant(np.column_stack(list(x.values()))))
    return model.fit(cov_type="cluster", cov_kwds={"groups": rows["firm_id"].to_numpy()}) if clustered else model.fit()


@pytest.mark.parametrize("cluster", ["none", "firm_id"])
def test_the_six_regressions_and_the_differences(client, firms, cluster):
    table = firms.with_columns(status=pl.lit("skew_too_steep"), message=pl.lit("")).write_csv()
    answer = client.post("/v1/studies/skew-regression", params={"cluster": cluster}, content=table).json()
    high = pl.col("atm_vol").mean().over("firm_id") >= 0.4
    samples = {"all": firms, "low_vol": firms.filter(~high), "high_vol": firms.filter(high)}
    assert len(answer["regressions"]) == 6
    for row in answer["regressions"]:
        theirs = by_statsmodels(samples[row["sample"]], row["orthogonalised"], cluster != "none")
        ours = [row[name] for name in ("constant", "atm_vol", "skew")]
        assert [slope["value"] for slope in ours] == pytest.approx(theirs.params)
        assert [slope["standard_error"] for slope in ours] == pytest.approx(theirs.bse)
        assert row["r_squared"] == pytest.approx(theirs.rsquared)
    assert len(answer["high_less_low"]) == 2
    for row in answer["high_less_low"]:
        low, top = (by_statsmodels(samples[name], row["orthogonalised"]).params for name in ("low_vol", "high_vol"))
        assert [row["atm_vol"]["value"], row["skew"]["value"]] == pytest.approx((top - low)[1:])


def test_a_side_with_no_firms_is_left_out_and_a_constant_skew_is_refused(client, firms):
    answer = client.post("/v1/studies/skew-regression?split_at=0.9", content=firms.write_csv()).json()
    assert {row["sample"] for row in answer["regressions"]} == {"all", "low_vol"}
    assert "no_split" in [warning["code"] for warning in answer["warnings"]]
    flat = firms.with_columns(put25_vol=pl.col("atm_vol") + 0.02).write_csv()
    assert client.post("/v1/studies/skew-regression", content=flat).json()["code"] == "collinear"


QUOTES = """bond_id,date,rating,volume,trade_yield,quoted_yield,interdealer
X,2008-03-03,,,,6.2,
X,2008-03-03,BBB,3,6.0,,yes
X,2008-03-03,BBB,50,5.0,,no
X,2008-03-04,BBB,9,6.0,,yes
Y,2008-05-05,BBB,1,7.0,19.0,yes
Z,2008-09-05,A,2,5.0,4.9,yes
"""


def test_trades_meet_the_days_quote_and_differences_are_capped(client):
    refused = client.post("/v1/studies/quote-bias", content=QUOTES).json()
    assert "percent=trade_yield,quoted_yield" in refused["detail"]
    answer = client.post("/v1/studies/quote-bias?percent=trade_yield,quoted_yield", content=QUOTES).json()
    means = {(row["rating"], row["period"]): row["mean_bp"] for row in answer["periods"]}
    assert means == pytest.approx({("A", "2008H2"): -10, ("BBB", "2008H1"): (3 * 20 + 500) / 4})
    assert [entry["reason"] for entry in answer["rows"]["left_out"]] == ["no_trade", "not_interdealer", "no_quote"]
    theirs = sm.WLS([20, 500, -10], np.ones(3), [3, 1, 2]).fit(cov_type="cluster", cov_kwds={"groups": np.arange(3)})
    assert answer["overall"]["standard_error_bp"] == pytest.approx(theirs.bse[0])
