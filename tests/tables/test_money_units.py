"""Units that a file states are converted. Each expected value is that of the same figures in one unit."""

import pytest

from schemas import fields as f
from schemas.base import Inputs
from services.tables import DIRECT_LIMITS, Reading, Upload, read_table
from tests.jobs.polling import result
from tests.tables.field_files import ASSET_VOL, PD, batch, codes, field, post, series


class Firm(Inputs):
    equity: f.Equity
    debt: f.Debt
    usd_per_unit: float | None = None


def read(body, **query):
    table = read_table(Upload.of(body.encode()), Reading.of(Firm, query), DIRECT_LIMITS)
    table.require_valid()
    return table.frame.row(0)


@pytest.mark.parametrize("query", [{}, {"columns": "debt:Debt ($000)"}, {"scale": "debt:0.001"}])
def test_units_in_headers_are_converted_once(client, query):
    (row,) = batch(client, field("units_in_headers"), **query)
    assert (row["pd_risk_neutral"], row["message"]) == (PD, None)
    assert row["Debt ($000)"] == 900_000  # as its header says, for whoever reads the answer next


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("Market Cap ($m),Debt ($bn)\n1200,0.9", (1200, 900, 1e6)),
        ("Equity (USD bn),Debt (US$ '000)\n1.2,900000", (1.2, 0.9, 1e9)),
        ("market_cap_usd_m,debt_usd\n1200,900000000", (1200, 900, 1e6)),
        ("Market Cap $m,Debt in thousands\n1200,900000", (1200, 900, 1e6)),
        ("Equity (in millions of dollars),Debt\n1200,900", (1200, 900, 1e6)),
        ("Equity (Mio. EUR),Debt [TEUR]\n1200,900000", (1200, 900, None)),
        ("Equity (₹ crore),Debt (INR lakh)\n1200,90000", (1200, 900, None)),
        ("Equity（$m）,Debt（$k）\n1200,900000", (1200, 900, 1e6)),
        ("Equity (m),Debt (000s)\n1200,900000", (1200, 900, None)),
        ("equity,debt\n$1.2B,900M", (1.2e9, 9e8, None)),
        ('Equity ($m),Debt\n1.2bn,"900,000.0 K"', (1200, 900, 1e6)),
        ("equity;debt\n1,2 Mrd €;900 Mio €", (1.2e9, 9e8, None)),
        ("equity,debt,debt_usd_m\n1200,900,5", (1200, 900, None)),
        ('equity,debt\n"1,326.4","2,800"', (1326.4, 2800, None)),
        ("equity;debt\n1.326,4;2.800", (1326.4, 2800, None)),
    ],
)
def test_stated_units(body, expected):
    assert read(body) == expected


def test_the_callers_own_usd_per_unit_stands():
    assert read("Equity ($m),Debt\n1,2", usd_per_unit="7e5")[2] == 7e5
    assert read("Equity ($m),Debt,usd_per_unit\n1,2,7e5")[2] == 7e5
    assert read("Equity ($m),Debt ($m)\n1,2", scale="equity:1000,debt:1000") == (1000, 2000, None)


def test_debt_in_thousands_is_warned_of_and_the_advice_mends_it(client):
    (firm,) = series(client, field("units_thousands"))["firms"]
    assert codes(firm) == ["mixed_units"]
    assert "scale=debt:0.001" in firm["warnings"][0]["message"]
    (firm,) = series(client, field("units_thousands"), scale="debt:0.001")["firms"]
    assert (firm["asset_vol"], firm["warnings"]) == (ASSET_VOL, [])


def test_scale_reaches_the_parts_of_debt_and_comes_before_the_bounds(client):
    body = "equity,equity_vol,short_term_debt,long_term_debt\n1200,5500,500000,800000"
    (row,) = batch(client, body, scale="debt:0.001,equity_vol:1e-4")
    assert (row["pd_risk_neutral"], row["equity_vol"]) == (PD, 0.55)


@pytest.mark.parametrize("scale", ["debt", "debt:0", "debt:nan", "debt:-1", "rate:2", "dept:2", "debt:2,debt:3"])
def test_a_bad_scale_is_refused(client, scale):
    assert batch(client, "equity,equity_vol,debt\n1,1,1", 422, scale=scale)["errors"][0]["field"] == "scale"


def test_a_row_that_names_two_currencies_is_warned_of(client):
    rows = batch(client, field("two_currencies").rstrip() + "\nCEDR,1200,GBp,900,GBP,0.55\nDALE,1200,USD,900,,0.55")
    assert ["two_currencies" in (row["warning_codes"] or "") for row in rows] == [True, True, False, False]
    assert batch(client, field("two_currencies"), ignore="financialCurrency")[0]["warning_codes"] is None


def test_headers_in_two_currencies_need_a_factor(client):
    body = "Equity ($m),equity_vol,Debt (EUR bn)\n1200,0.55,0.75"
    assert "scale=debt:FACTOR" in batch(client, body, 422)["detail"]
    assert "two_currencies" in batch(client, body, columns="debt:Debt (EUR bn)")[0]["warning_codes"]
    (row,) = batch(client, body, scale="debt:1200")
    assert (row["pd_risk_neutral"], row["message"]) == (PD, None)


def test_a_job_converts_and_warns_as_a_direct_call_does(client):
    body = "Market Cap ($m),Equity vol,Debt ($000),Horizon\n1200,55,900000,5\n1.2bn,55,900M,1"
    job = post(client, "jobs/merton/calibrate", body, 202, rate=0.04, scale="equity_vol:0.01")
    rows = result(client, job["id"]).json()
    assert [(row["pd_risk_neutral"], row["warning_codes"]) for row in rows] == [(PD, "column_not_used"), (PD, None)]


def test_a_column_with_no_unit_among_several_units_is_warned_of(client):
    body = "Market Cap ($m),asset_value,asset_vol,Debt ($bn)\n60,100,0.3,40"
    assert post(client, "merton/price/batch", body, rate=0.04)[0]["warning_codes"] == "unit_assumed"
