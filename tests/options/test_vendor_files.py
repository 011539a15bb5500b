"""Vendors' chains. The files are Black-Scholes prices on a spot of 80: the week's at 40%, the others on one smile."""

import io
import re
from pathlib import Path

import polars as pl
import pytest

from tests.options.test_chain_route import codes

SMILE = pytest.approx((0.3988, 0.4161), abs=5e-5)  # of the same quotes in a plain file
WEEK = {"quote_date": "2026-03-06", "expiry": "2026-03-13"}
TWO_MONTHS = {"quote_date": "2026-03-02", "expiry": "2026-05-02"}


def text(name):
    return (Path(__file__).parent / "files" / f"{name}.csv").read_text("utf-8")


def table(name):
    return pl.read_csv(io.StringIO(text(name)))


def vols(answer):
    return answer["atm_vol"], answer["put25_vol"]


def message(answer, code):
    return next(warning["message"] for warning in answer["warnings"] if warning["code"] == code)


def test_optionmetrics_strikes(post):
    quotes = table("strikes_times_1000")
    answer = post(quotes)
    assert (vols(answer), codes(answer)) == (SMILE, ["strikes_rescaled"])
    assert post(quotes, scale="strike:0.001")["warnings"] == []
    assert vols(post(quotes.rename({"strike_price": "strike", "cp_flag": "type"}))) == SMILE
    for part in (quotes.filter(cp_flag="P"), quotes.drop("best_bid", "best_offer")):
        assert vols(post(part, spot=80)) == pytest.approx((0.3988, 0.4161), abs=5e-4)


def test_a_dear_stock_keeps_its_strikes(post):
    dear = table("strikes_times_1000").with_columns(pl.col("best_bid", "best_offer") * 1000)
    for quotes in (dear, dear.filter(cp_flag="P"), dear.drop("best_bid", "best_offer")):
        assert post(quotes, spot=80_000)["atm_strike"] > 80_000


def test_optionmetrics_knows_a_stock_by_secid(post):
    one = table("strikes_times_1000").with_columns(secid=1, symbol=pl.format("A 260502{}{}", "cp_flag", "strike_price"))
    both = pl.concat([one, one.with_columns(pl.col("strike_price") + 1000, secid=2)])
    assert "root=1" in post(both)["detail"]
    assert vols(post(both, root="1")) == SMILE


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("spot", [78.8, 80.4, 81.2])
def test_a_stale_spot_is_named_and_the_advice_mends_it(post, spot, exercise):
    answer = post(text("week_chain"), spot=spot, exercise=exercise, **WEEK)
    (advice,) = (warning["message"] for warning in answer["warnings"] if "spot is stale" in warning["message"])
    mended = post(text("week_chain"), spot=re.search(r"spot=([\d.]+\d)", advice)[1], exercise="american", **WEEK)
    assert mended["atm_vol"] == pytest.approx(0.4, abs=5e-4)
    assert codes(mended) == ["short_expiry", "skew_within_spread"]


def test_a_stale_spot_is_not_taken_for_early_exercise(post):
    assert "early_exercise" not in codes(post(text("week_chain"), spot=81.2, **WEEK))


def test_a_file_saved_on_sunday_has_fridays_quotes(post):
    answer = post(text("saved_on_sunday"))
    assert (answer["quote_date"], answer["atm_vol"]) == ("2026-03-06", pytest.approx(0.4, abs=5e-4))
    assert "5 years" in message(answer, "short_expiry")
    assert "Sunday" in message(answer, "quote_date_assumed")
    told = post(text("saved_on_sunday"), quote_date="2026-03-08")
    assert "quote_date=2026-03-06" in message(told, "quote_date_differs")


@pytest.mark.parametrize(
    "date", ["6 mars 2026", "6. März 2026", "6 de marzo de 2026", "6 maart 2026", "06-Mar-2026", "2026/03/06"]
)
def test_a_title_date_in_other_languages(post, date):
    assert post(text("french_date").replace("6 mars 2026", date))["quote_date"] == "2026-03-06"


@pytest.mark.parametrize("date", ["6 maaliskuuta", "6 marraskuuta 2026", "03/06/2026", "2026年3月6日"])
def test_a_title_date_that_is_not_understood_is_quoted(post, date):
    detail = post(text("french_date").replace("6 mars 2026", date))["detail"]
    assert re.search(f"{date}.* not understood", detail)


def test_vol_beside_prices_is_the_volume(post):
    quotes = table("vol_is_volume")
    mids = quotes.select(
        "Strike", "Call_Vol", "Put_Vol", Call_Price=pl.col("Call_Bid") + 0.02, Put_Price=pl.col("Put_Bid") + 0.02
    )
    for layout in (quotes, mids, quotes.with_columns(Call_IV=0.4, Put_IV=0.4)):
        assert vols(post(layout, **TWO_MONTHS)) == SMILE


def test_vol_that_holds_volatilities_can_be_chosen(post):
    quotes = table("vol_is_volume").with_columns(Call_Vol=0.3, Put_Vol=0.3)
    assert post(quotes, source="implied_vol", spot=80, **TWO_MONTHS)["atm_vol"] == pytest.approx(0.3)


def test_a_surface_by_delta(post, client):
    surface = table("surface_by_delta")
    calls = surface.with_columns(delta=100 + pl.col("delta"), cp_flag=pl.lit("C"))
    other_calls = calls.with_columns(pl.col("impl_volatility") - 0.02)
    by_hand = {"atm_vol": 0.4, "put25_vol": 0.409, "option_expiry": 60 / 365}
    expected = client.post("/v1/options/implied-credit", json=by_hand).json()["pd_risk_neutral"]
    assert expected == pytest.approx(0.1426, abs=5e-5)
    decimals = surface.drop("cp_flag").with_columns(pl.col("delta") / 100)
    for layout in (surface, calls, pl.concat([other_calls, surface]), decimals):
        assert post(layout)["models"]["merton"]["pd_risk_neutral"] == pytest.approx(expected)
    assert post(surface, option_expiry=0.1, spot=80)["option_expiry"] == 30 / 365


def test_a_surface_in_percent_or_too_narrow(post):
    in_percent = table("surface_by_delta").with_columns(pl.col("impl_volatility") * 100)
    assert "percent=implied_vol" in post(in_percent)["detail"]
    assert vols(post(in_percent, percent="implied_vol")) == pytest.approx((0.4, 0.409))
    assert post(table("surface_by_delta").filter(pl.col("delta") < -25))["code"] == "too_few_quotes"
    assert "columns=implied_vol:HEADER" in post(table("surface_by_delta").rename({"impl_volatility": "s"}))["detail"]


def test_flat_tables(client):
    def flat(route, **body):
        return pl.read_csv(client.post(f"/v1/options/{route}", headers={"Accept": "text/csv"}, **body).content)

    models = flat("chain?rate=0.04", content=text("saved_on_sunday"))
    assert models["model"].to_list() == ["merton", "jump_to_ruin"]
    assert models["message"].str.count_matches("under 20 days").to_list() == [1, 1]
    assert models["warning_codes"].str.contains("overstates_default").to_list() == [False, True]
    smile = flat("smile", json={"asset_vol": 0.25, "pv_leverage": 0.5, "strikes": [0.9], "deltas": [0.25]})
    assert (smile["strike"][0], smile["put_delta"][1]) == (0.9, 0.25)
