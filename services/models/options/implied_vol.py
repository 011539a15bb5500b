"""`options/implied-vol`."""

from obligor import Status, options
from schemas.option_vol import OptionInputs, OptionVol
from services.inputs.checks import Check, Columns, reason
from services.models.common.firm_checks import RATE_WARNINGS, high_rate
from services.operations.declarations import RowCalculation


def _compute(c: Columns) -> Columns:
    market = {name: c[name] for name in ("spot", "option_expiry", "rate", "dividend_yield")}
    return vars(options.option_vol(c["price"], c["strike"], c["type"] % 2 == 0, **market, is_american=c["exercise"]))


IMPLIED_VOL = RowCalculation(
    name="options/implied-vol",
    summary="One option's implied volatility and delta",
    description="By Black and Scholes, with dividends as a continuous yield. An `american` option's premium for early "
    "exercise comes from a binomial tree.",
    inputs=OptionInputs,
    outputs=OptionVol,
    compute=_compute,
    example={"type": "put", "strike": 95, "price": 4.2, "option_expiry": 0.25, "spot": 100, "rate": 0.04},
    reasons=(
        reason(
            Status.PRICE_OUT_OF_BOUNDS,
            "No volatility gives this price: it must be clearly above {lowest_price:.6g} and below "
            "{highest_price:.6g}. Check type, spot and dividend_yield, and that the price is for one share.",
            "price",
        ),
    ),
    warnings=(
        Check(
            lambda c: c["option_expiry"] > 5,
            "option_expiry is over 5 years. If it is in days, divide it by 365.",
            code="long_expiry",
        ),
        Check(
            lambda c: (c["strike"] > 20 * c["spot"]) | (c["spot"] > 20 * c["strike"]),
            "strike and spot are over 20 times apart. Some vendors give strikes times 1,000.",
            code="strike_scale",
        ),
        high_rate("dividend_yield"),
        *RATE_WARNINGS,
    ),
)
