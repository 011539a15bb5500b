"""The firm, options and bond views show what the API answers, in the units that they name."""

import numpy as np
import pytest

from tests.page.browser import EXAMPLES, figure_of

SMILE = "Implied volatility by strike"


def test_firm_gives_the_textbook_example(tab):
    # Hull, Options, Futures, and Other Derivatives, on Merton's model: assets 12.40, volatility 21.23%, PD 12.7%.
    tab.open("firm")
    tab.submit({"Equity value": "3", "Total liabilities": "10", "Equity volatility": "80%", "Riskless rate": "5"})
    merton = {label: value for label, value, *_ in tab.table("Key figures")}
    assert (merton["Asset value"], merton["Asset volatility"]) == ("12.40", "21.2%")
    assert merton["Default probability, risk-neutral"] == "12.70%"


def test_firm_draws_each_model_and_keeps_the_others_if_one_fails(tab, api):
    tab.open("firm")
    tab.unfold("Horizon and recovery")
    tab.unfold("Structural models")
    figures = {"Equity value": "2,400", "Total liabilities": "3,600", "Equity volatility": "48", "Riskless rate": "30"}
    tab.submit({**figures, "Horizon": "6.1", "Payout rate": "4", "Merton's recovery": "35", "Tax rate": "25"})
    assert "ate is above 25%" in tab.notices("warning")
    tab.submit({"Riskless rate": "3.5"})
    firm = {"equity": 2400, "debt": 3600, "equity_vol": 0.48, "rate": 0.035, "maturities": [6.1]}
    spreads, probabilities = tab.traces("Spread by maturity"), tab.traces("Default probability by maturity")
    for name, family, own in (
        ("Score", "credit", {}),
        ("Merton", "merton", {"maturity": 6.1, "payout_rate": 0.04, "recovery": 0.35}),
        ("Leland-Toft", "leland", {"tax_rate": 0.25}),
    ):
        (point,) = api.post(f"{family}/term-structure", json=firm | own).json()["points"]
        assert np.interp(6.1, *spreads[name]) == pytest.approx(point["spread_bp"])
        assert np.interp(6.1, *probabilities[name]) == pytest.approx(point["pd_physical"])
        assert np.interp(6.1, *probabilities[f"{name}, risk-neutral"]) == pytest.approx(point["pd_risk_neutral"])

    tab.submit({"Tax rate": "150"})
    assert "%" in tab.error_of("Tax rate")
    assert list(tab.traces("Spread by maturity")) == ["Score", "Merton"]
    tab.submit({"Merton's recovery": "150"})
    assert tab.error_of("Merton's recovery") == "Merton's recovery must be at most 100%."


def test_a_tiny_probability_is_not_shown_as_zero(tab):
    tab.open("firm")
    tab.submit({"Equity value": "2400", "Total liabilities": "100", "Equity volatility": "20", "Riskless rate": "4"})
    assert tab.rows("Key figures")["Default probability, physical"][0] == "<0.001%"
    tab.submit({"Total liabilities": "0"})
    assert tab.rows("Key figures")["Default probability, physical"][0] == "0.00%"


@pytest.mark.parametrize("expiry", ["2026-03-20", "2026-06-18"])
def test_each_smile_passes_through_the_quotes_it_was_fitted_to(tab, api, expiry):
    tab.open("options")
    tab.choose("Expiry", expiry)
    options = {"rate": 0.04, "spot": 40, "quote_date": "2026-01-20", "expiry": expiry}
    chain = api.post("options/chain", params=options, content=(EXAMPLES / "chain.csv").read_bytes()).json()
    smiles = tab.traces(SMILE)
    for name in ("Market", "Merton", "Merton, anchored", "Jump to ruin"):
        strikes, vols = smiles[name]
        atm, put25 = np.interp(np.log([chain["atm_strike"], chain["put25_strike"]]), np.log(strikes), vols)
        assert atm == pytest.approx(chain["atm_vol"], abs=2e-5)
        meets_skew = put25 == pytest.approx(chain["put25_vol"], abs=2e-5)
        assert meets_skew == (name != "Merton, anchored")
    assert tab.number("Skew") == pytest.approx(100 * chain["skew"], abs=0.005)


def test_a_users_chain_takes_nothing_from_the_example(tab):
    tab.open("options")
    quotes = "".join(f"2027-03-19,put,{strike},{0.3 + (100 - strike) / 400}\n" for strike in range(80, 121, 5))
    tab.drop("expiry,type,strike,implied_vol\n" + quotes)
    tab.settle()
    assert [tab.page.input_value(f"#options-{name}") for name in ("rate", "spot", "debt")] == ["", "", ""]
    given = {"Riskless rate": "3", "Share price": "100", "Quote date": "2027-01-19"}
    while (asked := tab.view.locator(".question label")).count():
        assert "=" not in tab.output()
        tab.answer({asked.inner_text(): given.pop(asked.inner_text())})
    assert given == {}
    assert not tab.is_labelled_invented()
    assert "Merton:" in tab.notices("warning")  # this skew is above the model's ceiling
    assert list(tab.traces(SMILE)) == ["Merton", "Jump to ruin", "Market"]


def test_bond_shows_the_betas_and_the_distribution(tab, api):
    tab.open("bond")
    tab.unfold("Outlook")
    tab.field("Quoted as").select_option("z_spread_bp")
    zero = {"Z-spread": "600", "Coupon": "0", "Settlement date": "2025-01-02", "Maturity date": "2029-01-01"}
    issuer = {"Equity value": "900", "Total liabilities": "2000", "Equity volatility": "50"}
    tab.submit({**zero, **issuer, "Equity drift": "5", "Spread to watch": "1,000"})
    bond = {"oas_bp": 600, "duration": 4}  # with no coupon, the duration is the 1,460 days to maturity
    betas = api.post("ecr/betas", json=bond).json()
    for label, name in (("Rate beta", "beta_rate"), ("Equity beta", "beta_equity")):
        assert tab.number(label) == pytest.approx(betas[name], abs=5e-4)
        assert np.interp(600, *tab.traces("Betas by spread")[label]) == pytest.approx(betas[name])
    terms = {"equity_vol": 0.5, "equity_drift": 0.05, "thresholds_bp": [1000]}
    outlook = api.post("ecr/spread-distribution", json=bond | terms).json()
    chance = outlook["thresholds"][0]["probability_above"]
    assert tab.figure("Chance of ending above 1,000 bp").inner_text() == f"{chance:.2%}"
    assert figure_of(tab.table("Percentiles")[-1][1]) == round(outlook["p99_bp"])
    spreads, density = tab.traces("Spread distribution")["Density"]
    assert np.trapezoid(density, spreads) == pytest.approx(1, abs=0.01)
    tab.submit({"Spread to watch": "-1"})
    assert tab.error_of("Spread to watch").startswith("Spread to watch must")
