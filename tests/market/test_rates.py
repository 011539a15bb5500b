"""Zero curves: the core against QuantLib, and `rates/curve` on files as they are downloaded."""

import io

import numpy as np
import polars as pl
import pytest
import QuantLib as ql

from obligor import Status, rates

HEADER = (
    'Date,"1 Mo","1.5 Month","2 Mo","3 Mo","4 Mo","6 Mo","1 Yr","2 Yr","3 Yr","5 Yr","7 Yr","10 Yr","20 Yr","30 Yr"\n'
)
# The Treasury's par yields of the last day of 2025, and QuantLib's zero rates from them at 5, 10 and 30 years.
YEAR_END = "3.74,3.75,3.67,3.67,3.63,3.59,3.48,3.47,3.55,3.73,3.94,4.18,4.79,4.84"
ZERO_RATES = pytest.approx([0.03707497, 0.04199104, 0.04975261], abs=5e-9)
INVENTED = "4.40,,4.39,4.37,4.32,4.24,4.16,4.25,4.27,4.38,4.48,4.58,4.86,N/A"
FILE = f"{HEADER}12/31/2025,{YEAR_END}\n12/26/2025,{INVENTED}\n"
MONTHS = np.array([3, 6, 12, 24, 36, 60, 84, 120, 240, 360])


def post(client, body, **query):
    return client.post("/v1/rates/curve", content=body, params=query).json()


def long_rates(answer):
    return [node["rate"] for node in answer["zero_curve"] if node["maturity"] in (5, 10, 30)]


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def quantlib_zero_rates(par_rates, frequency):
    """From the 15th of a month, 30/360 gives the nominal tenors."""
    today = ql.Settings.instance().evaluationDate = ql.Date(15, 1, 2026)
    counter, helpers = ql.Thirty360(ql.Thirty360.BondBasis), []
    for months, rate in zip(MONTHS.tolist(), par_rates, strict=True):
        dates = today, today + ql.Period(months, ql.Months), ql.Period(12 // frequency, ql.Months), ql.NullCalendar()
        schedule = ql.Schedule(*dates, ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
        par = ql.QuoteHandle(ql.SimpleQuote(100.0))
        helpers.append(ql.FixedRateBondHelper(par, 0, 100.0, schedule, [rate], counter, ql.Unadjusted))
    curve = ql.PiecewiseLogLinearDiscount(today, helpers, counter)
    curve.enableExtrapolation()
    return lambda times: [curve.zeroRate(float(time), ql.Continuous).rate() for time in times]


@pytest.mark.parametrize(("frequency", "basis"), [(2, 365), (1, 360), (4, 365)])
def test_curves_are_quantlibs_at_any_time(frequency, basis):
    random = np.random.default_rng(1)
    quotes = random.uniform(-0.008, 0.07, (20, 1)) + np.cumsum(random.uniform(-0.002, 0.003, (20, 10)), axis=1)
    found = rates.bootstrap(MONTHS[::-1] / 12, quotes[:, ::-1], frequency=frequency, basis=basis)
    times = [0.01, *MONTHS / 12, 4.3, 26, 45]
    for day, row in enumerate(quotes):
        theirs = quantlib_zero_rates(row * 365 / basis, frequency)
        np.testing.assert_allclose(found.curve(day).zero_rate(times), theirs(times), atol=1e-10, rtol=0)


def test_every_quote_is_worth_par():
    quotes = np.linspace(0.05, 0.035, 8)
    curve = rates.bootstrap(MONTHS[2:] / 12, quotes).curve()
    for months, coupon in zip(MONTHS[2:], quotes, strict=True):
        factors = curve.discount(np.arange(6, months + 1, 6) / 12)
        assert coupon / 2 * factors.sum() + factors[-1] == pytest.approx(1, abs=1e-13)


def test_days_fail_alone():
    found = rates.bootstrap([10, 30], [[0.04, 0.05], [0.01, 0.5], [np.nan, np.nan], [np.nan, 0.05]])
    assert found.status.tolist() == [0, Status.NO_SOLUTION, Status.TOO_FEW_OBSERVATIONS, 0]
    assert found.curve(3).rates == pytest.approx([2 * np.log(1.025)])
    with pytest.raises(ValueError, match="NO_SOLUTION"):
        found.curve(1)


def test_a_curve_refuses_a_repeated_maturity():
    with pytest.raises(ValueError, match="only once"):
        rates.ZeroCurve([1, 5, 1], [0.04, 0.04, 0.04])


def test_the_treasurys_file_gives_its_latest_day(client):
    answer = post(client, FILE)
    assert (answer["date"], len(answer["zero_curve"]), answer["warnings"]) == ("2025-12-31", 14, [])
    assert long_rates(answer) == ZERO_RATES


def test_an_earlier_day_leaves_out_its_blanks(client):
    answer = post(client, FILE, date="2025-12-28")
    assert (answer["date"], len(answer["zero_curve"]), codes(answer)) == ("2025-12-26", 12, ["earlier_date"])
    assert "The first are of 2025-12-26" in post(client, FILE, date="2020-01-01")["detail"]


def test_the_treasurys_dates_have_the_month_first(client):
    assert post(client, f"{HEADER}01/05/2026,{YEAR_END}\n01/02/2026,{INVENTED}\n")["date"] == "2026-01-05"


def test_other_layouts_give_the_same_curve(client):
    frame = pl.read_csv(FILE.encode(), null_values="N/A").head(1)
    tenors = ["1M", "1.5M", "2M", "3M", "4M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y"]
    long = "".join(f"{tenor},{cell}\n" for tenor, cell in zip(tenors, YEAR_END.split(","), strict=True))
    fred = "observation_date,DGS6MO,DGS1,DGS2,DGS3,DGS5,DGS7,DGS10,DGS20,DGS30\n2026-01-01,,,,,,,,,\n2025-12-31,"
    frame.write_excel(sheet := io.BytesIO())
    for body in (
        frame.select(reversed(frame.columns)).write_csv(),
        frame.write_json(),
        FILE.upper(),
        frame.rename(lambda name: name if name == "Date" else "X" + name.replace(" ", ".")).write_csv(),  # from R
        sheet.getvalue(),
        FILE.replace(",", ";").replace(".", ",").replace("1,5 Month", "1.5 Month"),
        "Tenor,Yield (%)\n" + long,
        fred + YEAR_END.split(",", 5)[-1],
    ):
        assert long_rates(post(client, body)) == ZERO_RATES


def test_swap_rates_are_annual_and_act_360(client):
    answer = post(client, "tenor,swap_rate\n2Y,0.038\n1Y,0.04\n")
    first = 1 / (1 + 0.04 * 365 / 360)  # by hand
    second = (1 - 0.038 * 365 / 360 * first) / (1 + 0.038 * 365 / 360)
    assert [point["discount_factor"] for point in answer["points"]] == pytest.approx([first, second], rel=1e-13)


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        ("maturity,par_yield\n5,0.04\n5,0.041\n", "repeated_tenor", "maturity 5"),
        ("maturity,par_yield\n1,3.5\n", "invalid_input", "percent=par_yield"),
        ("maturity,par_yield\n10,0.01\n30,0.5\n", "no_solution", "maturity 30"),
        ("maturity,rate\n1,0.04\n", "missing_column", "columns=swap_rate:"),
        ("maturity,par_yield,swap_rate\n1,0.04,0.04\n", "ambiguous_table", "instrument="),
        (FILE.replace("4.18", "4.l8"), "invalid_input", "At maturity 10"),
        (FILE.replace("12/26/2025", "soon"), "invalid_input", "'soon'"),
        (HEADER, "invalid_input", "not 0"),
    ],
)
def test_bad_quotes_are_named(client, body, code, words):
    problem = post(client, body)
    assert (problem["status"], problem["code"]) == (422, code)
    assert words in problem["detail"]


def test_slips_that_still_give_a_curve_warn(client):
    assert codes(post(client, FILE.replace("3.94", "0.394"))) == ["forward_jump"]
    assert codes(post(client, "Date,1 Yr,10 Yr\n12/31/2025,0.0348,0.0418\n")) == ["low_rate"]
    assert post(client, FILE.replace("4.58", "oops"))["warnings"] == []  # of a day that is not used


def test_the_answer_is_passed_on_as_it_is(client):
    curve = post(client, FILE)["zero_curve"]
    note = {"settlement_date": "2025-12-31", "maturity_date": "2035-12-31", "coupon": 0.0418, "price": 100}
    answer = client.post("/v1/bonds/spread", json={**note, "day_count": "act/act", "zero_curve": curve}).json()
    assert abs(answer["z_spread_bp"]) < 0.5  # the par bond itself; two leap days stand between the two clocks
