import datetime
from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Options, Unit, label, quantity

Model = Annotated[
    Literal["merton", "merton_anchored", "jump_to_ruin"],
    label("`merton` and `jump_to_ruin` fit the skew; `merton_anchored` takes leverage from equity and debt instead"),
]
AtmVol = Annotated[
    float, quantity(Unit.PER_YEAR, "Implied volatility of the 50-delta put", gt=0, le=10, synonyms=("atm_iv",))
]
Put25Vol = Annotated[
    float, quantity(Unit.PER_YEAR, "Implied volatility of the 25-delta put", gt=0, le=10, synonyms=("put25_iv",))
]
OptionExpiry = Annotated[
    float, quantity(Unit.YEARS, "Time until the options expire", gt=0, le=100, synonyms=("time_to_expiry",))
]
_Price = Annotated[float, quantity(Unit.MONEY, "A price", ge=1e-100, le=1e100)]
_SPOT_SYNONYMS = ("spot_price", "stock_price", "underlying_price", "underlying_last")
Spot = Annotated[_Price, quantity(Unit.MONEY, "The stock's price", synonyms=_SPOT_SYNONYMS)]
_Vol = Annotated[float, quantity(Unit.PER_YEAR, "Black-Scholes implied volatility")]
_PutDelta = Annotated[float, quantity(Unit.FRACTION, "N(-d1) at this strike and its own implied volatility")]
_Strike = Annotated[float, quantity(Unit.MONEY, "The strike")]
_Forward = Annotated[float, quantity(Unit.MONEY, "The stock's forward price at the expiry")]
_DEFAULT_DELTAS = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95]
_PV_LEVERAGE = "Discounted face value of debt over asset value; it may exceed 1"
_INTENSITY = "Risk-neutral rate of jumps to default"
_DIFFUSION = "The stock's volatility between jumps"


class CreditInputs(Inputs):
    atm_vol: AtmVol
    put25_vol: Put25Vol | None = None
    option_expiry: OptionExpiry = 1 / 6
    maturity: f.Maturity = 5.0
    recovery: f.Recovery = 0.4
    model: Model = "merton"
    equity: f.Equity | None = None
    debt: f.Debt | None = None
    rate: f.Rate | None = None


class ImpliedCredit(Answer):
    fit: Annotated[
        Literal["exact", "skew_capped"], label("`skew_capped` if the skew is steeper than any Merton firm's")
    ]
    asset_vol: f.AssetVolOut | None
    pv_leverage: Annotated[float | None, quantity(Unit.FRACTION, _PV_LEVERAGE)]
    max_skew: Annotated[
        float | None, quantity(Unit.PER_YEAR, "The steepest skew that `merton` or `jump_to_ruin` has at this atm_vol")
    ]
    model_skew: Annotated[float, quantity(Unit.PER_YEAR, "The fitted model's own 25-delta volatility less atm_vol")]
    default_intensity: Annotated[float | None, quantity(Unit.PER_YEAR, _INTENSITY)]
    diffusion_vol: Annotated[float | None, quantity(Unit.PER_YEAR, _DIFFUSION)]
    pd_risk_neutral: f.PdRiskNeutral
    spread_bp: f.SpreadBp | None
    fixed_recovery_spread_bp: Annotated[
        float, quantity(Unit.BP, "The spread if default pays `recovery`. Every fit has it, so rank firms by this")
    ]


class SmileRequest(Inputs):
    """A model's parameters, or the volatilities to fit them to."""

    model: Model = "merton"
    asset_vol: f.AssetVol | None = None
    pv_leverage: Annotated[float | None, quantity(Unit.FRACTION, _PV_LEVERAGE, ge=0)] = None
    equity: f.Equity | None = None
    debt: f.Debt | None = None
    pd_risk_neutral: Annotated[
        float | None, quantity(Unit.FRACTION, "The one parameter of a `skew_capped` fit", gt=0, lt=1)
    ] = None
    default_intensity: Annotated[float | None, quantity(Unit.NUMBER, f"{_INTENSITY}, a year", ge=0, le=1e4)] = None
    diffusion_vol: Annotated[float | None, quantity(Unit.PER_YEAR, _DIFFUSION, gt=0, le=10)] = None
    atm_vol: AtmVol | None = None
    put25_vol: Put25Vol | None = None
    option_expiry: OptionExpiry = 1 / 6
    maturity: f.Maturity = 5.0
    spot: Spot = 1.0
    rate: Annotated[f.Rate | None, quantity(Unit.PER_YEAR, "Riskless rate; 0 if left out. `debt` needs it")] = None
    strikes: Annotated[
        list[_Price] | None, label("In the money unit of `spot`; 70% to 130% of it if left out", max_length=1000)
    ] = None
    deltas: Annotated[
        list[Annotated[float, quantity(Unit.FRACTION, "A put's delta, without its sign", gt=0, lt=1)]],
        label("Put deltas, without their sign: 0.25 is below the money, 0.75 above", max_length=1000),
    ] = _DEFAULT_DELTAS


class SmilePoint(Answer):
    """A European option. Where its price is at a no-arbitrage bound to rounding, only what was asked is not null."""

    strike: _Strike | None
    moneyness: Annotated[float | None, quantity(Unit.NUMBER, "Strike over forward")]
    put_delta: _PutDelta | None
    implied_vol: _Vol | None
    put_price: Annotated[float | None, quantity(Unit.MONEY, "The put's price today")]
    call_price: Annotated[float | None, quantity(Unit.MONEY, "The call's price today")]


class Smile(Answer):
    atm_vol: Annotated[float, quantity(Unit.PER_YEAR, "The model's implied volatility at 50 delta")]
    put25_vol: Annotated[float, quantity(Unit.PER_YEAR, "The model's implied volatility at 25 delta")]
    forward: _Forward
    by_strike: Annotated[list[SmilePoint], label("One for each of `strikes`")]
    by_delta: Annotated[list[SmilePoint], label("One for each of `deltas`")]
    inputs: Annotated[SmileRequest, label("The request, with defaults and any fitted parameters filled in")]
    warnings: f.Warnings


EXPIRY_SYNONYMS = ("expiration", "expiration_date", "expiry_date", "expire_date", "exp_date", "exdate")
TYPE_SYNONYMS = ("option_type", "put_call", "call_put", "put_or_call", "cp_flag", "cp", "right")


class OptionQuote(Inputs):
    """An OCC contract symbol stands in for any of strike, type and expiry."""

    strike: Annotated[_Price | None, quantity(Unit.MONEY, "The strike", synonyms=("strike_price",))] = None
    type: Annotated[str | None, label("call or put; c, p, calls and puts serve too", synonyms=TYPE_SYNONYMS)] = None
    expiry: Annotated[datetime.date | None, label("The day the option expires", synonyms=EXPIRY_SYNONYMS)] = None
    option_expiry: OptionExpiry | None = None
    contract_symbol: Annotated[
        str | None, label("Such as XYZ260320P00045000", synonyms=("option_symbol", "occ_symbol", "contract_name"))
    ] = None
    ticker: Annotated[str | None, label("The stock's symbol", synonyms=("symbol", "underlying_symbol"))] = None
    bid: Annotated[float | None, quantity(Unit.MONEY, "The bid", synonyms=("bid_price", "best_bid"))] = None
    ask: Annotated[float | None, quantity(Unit.MONEY, "The ask", synonyms=("ask_price", "offer", "best_offer"))] = None
    price: Annotated[
        float | None,
        quantity(Unit.MONEY, "A mid or settlement price", synonyms=("mid", "mid_price", "option_price", "premium")),
    ] = None
    last_price: Annotated[
        float | None, quantity(Unit.MONEY, "The last trade, which may be stale", synonyms=("last", "last_sale"))
    ] = None
    implied_vol: Annotated[
        float | None,
        quantity(
            Unit.PER_YEAR,
            "A quoted volatility",
            synonyms=("implied_volatility", "impl_volatility", "iv", "vol", "volatility"),
        ),
    ] = None
    spot: Spot | None = None
    rate: f.Rate | None = None
    quote_date: Annotated[
        datetime.date | None, label("The day of the quotes", synonyms=("date", "as_of_date", "trade_date"))
    ] = None
    last_trade_date: Annotated[datetime.date | None, label("The day of the contract's last trade")] = None
    delta: Annotated[
        float | None,
        quantity(Unit.NUMBER, "Stands in for the strike in a surface of volatilities; -25 and -0.25 are the same put"),
    ] = None
    days: Annotated[float | None, quantity(Unit.NUMBER, "Calendar days to expiry, in place of `expiry`")] = None


class ChainOptions(Options):
    rate: Annotated[f.Rate | None, quantity(Unit.PER_YEAR, "Riskless rate; required unless it is a column")] = None
    spot: Annotated[_Price | None, quantity(Unit.MONEY, "The stock's price; from the file if left out")] = None
    quote_date: Annotated[datetime.date | None, label("The day of the quotes; from the file if left out")] = None
    expiry: Annotated[datetime.date | None, label("The expiry to use")] = None
    option_expiry: Annotated[
        OptionExpiry | None, quantity(Unit.YEARS, "With no `expiry`, use the nearest to this; 1/6 if left out")
    ] = None
    root: Annotated[str | None, label("The contracts' root symbol, if the table has several", max_length=20)] = None
    source: Annotated[
        Literal["auto", "bid_ask", "price", "implied_vol"],
        label("Which columns to read; `auto` takes the first of the others that a quote has"),
    ] = "auto"
    exercise: Annotated[
        Literal["european", "american"], label("`american` takes the premium for early exercise out of each price")
    ] = "european"
    forward: Annotated[_Price | None, quantity(Unit.MONEY, "The forward; from put-call parity if left out")] = None
    dividend_yield: Annotated[
        float | None, quantity(Unit.PER_YEAR, "Carries the spot forward where parity cannot be used", ge=-1, le=1)
    ] = None
    maturity: f.Maturity = 5.0
    recovery: f.Recovery = 0.4
    equity: f.Equity | None = None
    debt: f.Debt | None = None


class ModelResult(ImpliedCredit):
    status: Annotated[Literal["ok"], label("The model has an answer")]
    warnings: f.Warnings


class ModelFailure(Answer):
    status: Annotated[str, label("The code that options/implied-credit gives for these volatilities")]
    message: Annotated[str, label("Why the model has no answer")]


class ChainModels(Answer):
    merton: ModelResult | ModelFailure
    merton_anchored: Annotated[ModelResult | ModelFailure | None, label("Null unless equity and debt are given")]
    jump_to_ruin: ModelResult | ModelFailure


class _ListedQuote(Answer):
    row: Annotated[int, quantity(Unit.NUMBER, "The row of the table as it was sent, from 1")]
    type: Annotated[Literal["call", "put"] | None, label("The option's type")]
    strike: _Strike | None
    bid: Annotated[float | None, quantity(Unit.MONEY, "The bid")]
    ask: Annotated[float | None, quantity(Unit.MONEY, "The ask")]
    price: Annotated[float | None, quantity(Unit.MONEY, "The mid, or the price given")]


class UsedQuote(_ListedQuote):
    implied_vol: _Vol | None
    put_delta: _PutDelta | None
    used_for: Annotated[
        list[Literal["forward", "smile", "atm_vol", "put25_vol"]],
        label("The smile has one quote a strike, and each volatility is interpolated between two of those"),
    ]


class LeftOutQuote(_ListedQuote):
    reason: Annotated[
        Literal[
            "unreadable",
            "other_root",
            "no_price",
            "zero_bid",
            "no_ask",
            "crossed_market",
            "placeholder_vol",
            "duplicate",
            "outside_bounds",
            "other_side_used",
            "no_time_value",
            "spread_arbitrage",
        ],
        label("Why it is left out"),
    ]
    message: Annotated[str, label("The reason in words")]


class ChainCredit(Answer):
    atm_vol: Annotated[float, quantity(Unit.PER_YEAR, "Implied volatility at 50 delta")]
    put25_vol: Annotated[float, quantity(Unit.PER_YEAR, "Implied volatility of the 25-delta put")]
    skew: Annotated[float, quantity(Unit.PER_YEAR, "put25_vol less atm_vol")]
    skew_uncertainty: Annotated[float, quantity(Unit.PER_YEAR, "Half the bid-ask spreads of the two, added up")]
    atm_strike: _Strike
    put25_strike: _Strike
    expiry: Annotated[datetime.date | None, label("The expiry used; null if the table gives times in years")]
    option_expiry: Annotated[float, quantity(Unit.YEARS, "Calendar days to the expiry, over 365")]
    quote_date: Annotated[datetime.date | None, label("The day of the quotes")]
    spot: Annotated[float | None, quantity(Unit.MONEY, "The stock's price, given or from the file")]
    forward: _Forward
    forward_source: Annotated[
        Literal["given", "parity", "spot"], label("Where the forward is from; a surface with no spot is given one of 1")
    ]
    models: Annotated[ChainModels, label("Each model's answer at these volatilities, or why it has none")]
    expiries: Annotated[list[datetime.date], label("Every expiry in the table after the quote date")]
    quotes_used: Annotated[list[UsedQuote], label("In order of strike")]
    quotes_left_out: Annotated[list[LeftOutQuote], label("The other quotes of this expiry, and rows that have none")]
    inputs: Annotated[ChainOptions, label("The options, with defaults filled in")]
    warnings: f.Warnings
