"""Other routes' answers as the input of `cds/volatility`."""

import io

import polars as pl
import pytest

CSV = {"Accept": "text/csv"}
FIRMS = "name,equity,equity_vol,debt,rate\nA,60,0.45,50,0.04\nB,12,0.9,88,0.04\n"


def fed(client, calibration="", query=""):
    calibrated = client.post(f"/v1/merton/calibrate/batch?{calibration}", content=FIRMS, headers=CSV).text
    return client.post(f"/v1/cds/volatility/batch?{query}", content=calibrated).json()


def test_mertons_batch_is_priced_at_its_own_assets(client):
    for row in fed(client, query="firm_maturity=1"):
        firm = {"leverage": row["leverage"], "asset_vol": row["asset_vol"], "firm_maturity": 1, "short_rate": 0.04}
        assert row["spread_bp"] == client.post("/v1/cds/volatility", json=firm).json()["spread_bp"]
        assert row["equity_to_assets"] == pytest.approx(float(row["equity"]) / row["asset_value"], rel=0.02)
        assert "equity_" not in (row["warning_codes"] or "")


def test_with_no_options_the_sent_volatility_stays_and_is_checked(client):
    rows = fed(client)
    assert [(row["status"], row["equity_vol"]) for row in rows] == [("ok", 0.45), ("ok", 0.9)]
    assert ["equity_vol_differs" in (row["warning_codes"] or "") for row in rows] == [False, True]


def test_assets_calibrated_to_less_than_the_debt(client):
    assert [row["warning_codes"] for row in fed(client, "maturity=5")] == [None, "assets_below_debt"]


@pytest.mark.parametrize(("route", "terms"), [("cds", {}), ("bonds", {"maturity": 5, "coupon": 0.05})])
def test_an_equity_share_that_the_leverage_does_not_leave(client, route, terms):
    def warnings(**firm):
        answer = client.post(f"/v1/{route}/volatility", json={"firm_maturity": 6, "short_rate": 0.04} | terms | firm)
        return {warning["code"]: warning["message"] for warning in answer.json()["warnings"]}

    assert "69% of the assets" in warnings(leverage=0.88, equity_vol=0.9)["equity_share_differs"]
    assert warnings(leverage=0.45, equity_vol=0.35) == {}


def test_firm_inputs_come_flat_with_the_firms_other_columns(client):
    bonds = (
        "firm_id,cusip,amount,coupon,maturity,equity,interest,dividends,share_repurchases,equity_vol\n"
        "A,X1,30,0.05,4,60,2,1,2,0.4\nA,X2,10,0.05,9,,,,,\nB,X3,20,0.05,5,80,1,,,0.3\n"
    )
    flat = client.post("/v1/bonds/firm-inputs", content=bonds, headers=CSV).text
    firms = pl.read_csv(io.StringIO(flat))
    assert firms["payout_rate"].to_list() == pytest.approx([(2 + 1 + 2) / 100, 1 / 100])
    assert "cusip" not in firms
    rows = client.post("/v1/cds/volatility/batch?short_rate=0.04", content=flat).json()
    assert [(row["status"], row["equity_vol"]) for row in rows] == [("ok", 0.4), ("ok", 0.3)]
