"""Credit from a raw option chain."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from obligor import options
from obligor.options import Chain, Fault
from schemas import options as schemas
from schemas.problem import FieldError
from services.inputs.errors import MAX_ERRORS, InvalidInput
from services.models.options.chain_warnings import market_warnings, smile_warnings
from services.models.options.credit import IMPLIED_CREDIT
from services.models.options.layouts import one_quote_a_row
from services.models.options.quotes import Expiry, choose_expiry, nearest_expiries
from services.models.options.surface import VOLS_IN_PERCENT
from services.operations.declarations import Document, TableAnalysis
from services.operations.row_runner import calculate_one
from services.tables import Table

_OF_THE_CHAIN = ("quote_date", "expiry", "option_expiry", "forward", "atm_vol", "put25_vol", "skew", "skew_uncertainty")
_MESSAGES = {
    Fault.NO_PRICE: "There is no price above zero.",
    Fault.ZERO_BID: "There is no bid above zero, so the mid is no price.",
    Fault.NO_ASK: "There is no ask above zero.",
    Fault.CROSSED_MARKET: "The bid is above the ask.",
    Fault.PLACEHOLDER_VOL: "The volatility is what a vendor prints when it finds none.",
    Fault.DUPLICATE: "Another quote for this contract is at least as tight.",
    Fault.OUTSIDE_BOUNDS: "The price is at or past a no-arbitrage bound: intrinsic value, or what the option can pay.",
    Fault.OTHER_SIDE_USED: "Nothing is wrong with it, but the other option at this strike is used.",
    Fault.NO_TIME_VALUE: "It is so far in the money that its time value is less than half its spread.",
    Fault.SPREAD_ARBITRAGE: "A vertical spread against the other strikes would be free money, so it is stale.",
}


def _chain(table: Table, chosen: schemas.ChainOptions) -> Document:
    if (chosen.equity is None) != (chosen.debt is None):
        raise InvalidInput("Give equity and debt together.", field="equity" if chosen.equity is None else "debt")
    expiry = choose_expiry(table, chosen)
    if chosen.exercise == "american" and expiry.spot is None:
        raise InvalidInput("exercise=american needs the stock's price. Add spot.", field="spot")
    sound = expiry.quotes.filter(pl.col("reason").is_null())
    quotes, vols_are_quotes = _quotes(sound, chosen.source)
    chain = options.read_chain(
        quotes,
        option_expiry=expiry.years,
        rate=expiry.rate,
        spot=expiry.spot,
        dividend_yield=chosen.dividend_yield or 0.0,
        forward=expiry.forward,
        american=chosen.exercise == "american",
        vols_are_quotes=vols_are_quotes,
    )
    used, left_out = _listings(expiry, sound.with_columns(price=quotes.mid), chain)
    atm, put25 = chain.atm, chain.put25
    if atm is None or put25 is None:
        raise _no_volatilities(expiry, chain, left_out)
    models = {model: _result(model, atm.vol, put25.vol, expiry, chosen) for model in options.MODELS}
    found = {"expiry": expiry.date, "option_expiry": expiry.years, "quote_date": expiry.quote_date, "spot": expiry.spot}
    return {
        "atm_vol": atm.vol,
        "put25_vol": put25.vol,
        "skew": put25.vol - atm.vol,
        "skew_uncertainty": atm.half_spread + put25.half_spread,
        "atm_strike": atm.strike,
        "put25_strike": put25.strike,
        **found,
        "forward": chain.forward,
        "forward_source": chain.forward_source,
        "models": models,
        "expiries": expiry.expiries,
        "quotes_used": used,
        "quotes_left_out": left_out,
        "inputs": chosen.model_copy(update={"rate": expiry.rate, **found}),
        "warnings": [
            *expiry.warnings,
            *market_warnings(expiry, chosen, quotes, chain, atm),
            *smile_warnings(chain, atm, put25),
        ],
    }


def _quotes(rows: pl.DataFrame, source: str) -> tuple[options.Quotes, bool]:
    """The columns that `source` asks for, and whether a volatility alone counts as a quote."""
    strike, bid, ask, price, last, vol = (
        rows[name].to_numpy() for name in ("strike", "bid", "ask", "price", "last_price", "implied_vol")
    )
    blank = np.full(len(rows), np.nan)
    # In a table of markets, the last trade and the vendor's volatility of a contract with no market are stale.
    has_markets = not (np.isnan(bid).all() and np.isnan(ask).all())
    has_trades = not np.isnan(last).all()
    if source == "price" or (source == "auto" and not has_markets):
        price = np.where(np.isnan(price), last, price)
    if source in ("price", "implied_vol"):
        bid = ask = blank
    if source in ("bid_ask", "implied_vol"):
        price = blank
    vols_are_quotes = source == "implied_vol" or (source == "auto" and not (has_markets and has_trades))
    quotes = options.Quotes(strike, (rows["type"] == "call").to_numpy(), bid, ask, price, vol)
    alone = vol[np.isnan(quotes.mid) & ~quotes.has_market & (vol > 0.0)]
    if vols_are_quotes and 2 * np.sum(alone > 10.0) > len(alone):
        raise InvalidInput(VOLS_IN_PERCENT, field="implied_vol")
    return quotes, vols_are_quotes


def _listings(expiry: Expiry, sound: pl.DataFrame, chain: Chain) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The quotes used and those left out: each quote is in one of the two."""
    position = np.arange(len(sound))
    roles = {"forward": chain.in_forward, "smile": chain.faults == Fault.NONE}
    for name, point in (("atm_vol", chain.atm), ("put25_vol", chain.put25)):
        roles[name] = np.isin(position, (point.lower, point.upper) if point else ())
    faults = pl.Series(chain.faults)
    judged = sound.with_columns(
        implied_vol=chain.implied_vol,
        put_delta=chain.put_delta,
        used_for=pl.Series([[name for name in roles if roles[name][i]] for i in position], dtype=pl.List(pl.String)),
        reason=faults.replace_strict({fault.value: fault.name.lower() for fault in Fault}, return_dtype=pl.String),
        message=faults.replace_strict({f.value: _MESSAGES.get(f, "") for f in Fault}, return_dtype=pl.String),
    )
    is_used, fields = pl.col("used_for").list.len() > 0, list(schemas.LeftOutQuote.model_fields)
    left_out = [expiry.quotes.filter(pl.col("reason").is_not_null()), judged.filter(~is_used)]
    return (
        judged.filter(is_used).sort("strike", "type").select(*schemas.UsedQuote.model_fields),
        pl.concat(part.select(fields) for part in left_out).sort("row", "type"),
    )


def _no_volatilities(expiry: Expiry, chain: Chain, left_out: pl.DataFrame) -> InvalidInput:
    deltas = chain.put_delta[chain.faults == Fault.NONE]
    if math.isnan(chain.forward) and len(deltas):
        detail = (
            "No strike near the money has both a call and a put price, so parity gives no forward. Add spot or forward."
        )
        return InvalidInput(detail, field="spot", code="no_forward")
    which = f"expiring on {expiry.date}" if expiry.date else f"expiring in {expiry.years:.4g} years"
    missing = " and ".join(name for name, point in (("50", chain.atm), ("25", chain.put25)) if point is None)
    found = "none can be used"
    if len(deltas):
        found = f"the {len(deltas)} that can be used have put deltas from {deltas.min():.2f} to {deltas.max():.2f}"
    counts = left_out["reason"].value_counts().sort("count", "reason", descending=[True, False])
    sentences = [f"Too few quotes {which} to bracket {missing} delta: {found}."]
    if len(counts):
        sentences.append(f"Left out: {', '.join(f'{count} {reason}' for reason, count in counts.iter_rows())}.")
        if counts["reason"][0] == "zero_bid":
            sentences.append("If the market was closed, source=price reads the last trades.")
    if expiry.date:
        sentences.append(nearest_expiries(expiry.expiries, expiry.date))
    listed = left_out.head(MAX_ERRORS).select("row", "reason", "message").iter_rows()
    errors = [FieldError(field=None, row=row, message=f"{reason}: {message}") for row, reason, message in listed]
    return InvalidInput(" ".join(sentences).strip(), field="body", errors=errors, code="too_few_quotes")


def _result(
    model: Any, atm_vol: float, put25_vol: float, expiry: Expiry, chosen: schemas.ChainOptions
) -> dict[str, Any] | None:
    firm = {"equity": chosen.equity, "debt": chosen.debt, "rate": expiry.rate} if model == "merton_anchored" else {}
    if None in firm.values():
        return None
    terms: dict[str, Any] = {
        "option_expiry": expiry.years,
        "maturity": chosen.maturity,
        "recovery": chosen.recovery,
        **firm,
    }
    request = schemas.CreditInputs.model_construct(None, model=model, atm_vol=atm_vol, put25_vol=put25_vol, **terms)
    try:
        answer = calculate_one(IMPLIED_CREDIT, request)
    except InvalidInput as error:
        return {"status": error.code, "message": error.detail}
    return {"status": "ok", **{name: value for name, value in answer.items() if name != "inputs"}}


def _one_model_a_row(answer: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    shared = {name: answer[name] for name in _OF_THE_CHAIN}
    for model, result in answer["models"].items():
        if result:
            own = [warning for warning in result.get("warnings", ()) if warning not in answer["warnings"]]
            figures = dict.fromkeys(schemas.ImpliedCredit.model_fields) | result  # a failed model has every column too
            yield {"model": model, **shared, "maturity": answer["inputs"]["maturity"], **figures, "warnings": own}


# Invented: strike, then the call's and the put's mid.
_EXAMPLE = ((34, 7.09, 0.86), (37, 4.92, 1.67), (40, 3.23, 2.96), (43, 2.01, 4.72), (46, 1.19, 6.88))
CHAIN = TableAnalysis(
    name="options/chain",
    summary="Default probability and spread from a raw option chain",
    description="Picks the expiry nearest two months unless `expiry` names one, finds the forward from put-call "
    "parity, implies volatilities from mid prices, interpolates to 50 and 25 delta and fits each model; "
    "`merton_anchored` needs `equity` and `debt`. Reads the chains of yfinance, CBOE and OptionMetrics as they come, "
    "and a surface of volatilities by `delta` and `days`. Dividends enter through the forward. Prices are read as "
    "European unless `exercise=american`.",
    row=schemas.OptionQuote,
    options=schemas.ChainOptions,
    answer=schemas.ChainCredit,
    run=_chain,
    main_table=_one_model_a_row,
    reshape=one_quote_a_row,
    example=[
        {
            "expiry": "2026-03-20",
            "type": kind,
            "strike": strike,
            "bid": round(mid - 0.02, 2),
            "ask": round(mid + 0.02, 2),
        }
        for strike, *mids in _EXAMPLE
        for kind, mid in zip(("call", "put"), mids, strict=True)
    ],
    example_options={"spot": 40, "rate": 0.04, "quote_date": "2026-01-20"},
)
