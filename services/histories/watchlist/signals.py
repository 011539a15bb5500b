"""A firm's signal, and its reason in words. docs/watchlist.md says why the thresholds are where they are."""

import polars as pl

from services.histories.results import joined

ALERT_PD = 0.015  # between S&P's one-year default rates for BB- and B+
WATCH_PD = 0.005  # about that for BB
WATCH_NOTCHES = 1.0
WATCH_FACTOR = 2.0  # of the probability, or of a quoted spread
WATCH_EQUITY_FALL = 1 / 3  # a sound firm's score rests on its floor, and is slow to show such a fall
_LEAST_WIDENING_BP = 50
_LEAST_PART = 0.1  # of log-odds: an input that moves the odds by less than a tenth is not named

_PD, _PREVIOUS_PD = pl.col("pd_physical"), pl.col("previous_pd_physical")
_QUOTES = {"cds_bp": "CDS", "market_spread_bp": "bond"}


def with_signals(firms: pl.DataFrame) -> pl.DataFrame:
    """`firms` are `Standings.firms` with `notch_change` and the agency's notches."""
    is_gone, in_default = pl.col("equity") == 0, pl.col("agency_notch") == 22
    has_fallen = pl.col("notch_change") >= WATCH_NOTCHES
    has_doubled = _PD >= WATCH_FACTOR * _PREVIOUS_PD
    fall = 1 - pl.col("equity") / pl.col("previous_equity")
    has_crashed = (fall >= WATCH_EQUITY_FALL) & _PD.is_not_null()
    was_cut = pl.col("agency_notch") > pl.col("previous_agency_notch")
    widened = {
        name: (now >= WATCH_FACTOR * before) & (now - before >= _LEAST_WIDENING_BP)
        for name in _QUOTES
        for now, before in [_pair(name)]
    }
    signal = (
        pl.when(pl.any_horizontal(_PD >= ALERT_PD, is_gone, in_default))
        .then(pl.lit("alert"))
        .when(pl.any_horizontal(_PD >= WATCH_PD, has_fallen, has_doubled, has_crashed, was_cut, *widened.values()))
        .then(pl.lit("watch"))
        .when(_PD.is_not_null())
        .then(pl.lit("stable"))
    )
    reason = joined(
        pl.when(is_gone).then(pl.lit("Its equity is worth nothing.")),
        _probability(),
        pl.when(has_crashed & pl.col("moves").str.contains("equity fell").not_().fill_null(True)).then(
            pl.format("Its equity fell {}.", _percent(fall))
        ),
        pl.when(pl.col("notch_change").abs() >= WATCH_NOTCHES).then(
            pl.format("The implied rating went from {} to {}.", "previous_implied_rating", "implied_rating")
        ),
        pl.when(was_cut)
        .then(pl.format("The agency cut it from {} to {}.", "previous_rating", "rating"))
        .when(in_default)
        .then(pl.lit("The agency rates it as in default.")),
        *(
            pl.when(applies).then(
                pl.format(f"Its {_QUOTES[name]} spread widened from {{}} to {{}} bp.", *map(_whole, _pair(name)[::-1]))
            )
            for name, applies in widened.items()
        ),
        pl.coalesce("moves", pl.when(_PD >= WATCH_PD).then("levels")),
    )
    return firms.with_columns(moves=_moves(firms), levels=_levels(firms)).with_columns(signal=signal, reason=reason)


def _probability() -> pl.Expr:
    level = (
        pl.when(_PD >= ALERT_PD)
        .then(pl.lit(f" (alert from {ALERT_PD:.1%})"))
        .when(_PD >= WATCH_PD)
        .then(pl.lit(f" (watch from {WATCH_PD:.1%})"))
        .otherwise(pl.lit(""))
    )
    ratio, before = _PD / _PREVIOUS_PD, (_probability_text(_PREVIOUS_PD), "previous_date")
    change = (
        pl.when(ratio > 1 + _LEAST_PART)
        .then(pl.format(", up from {} on {}", *before))
        .when(ratio < 1 - _LEAST_PART)
        .then(pl.format(", down from {} on {}", *before))
        .when(ratio.is_not_null())
        .then(pl.format(", about as on {}", "previous_date"))
        .otherwise(pl.lit(", with no earlier score to compare"))
    )
    return pl.format("The one-year default probability is {}{}{}.", _probability_text(_PD), level, change)


def _moves(firms: pl.DataFrame) -> pl.Series:
    """The inputs that did most to move the score the way it went."""

    def part(name: str) -> pl.Expr:
        now, before = _pair(f"contribution_{name}")
        return now - before

    def growth(name: str) -> pl.Expr:
        now, before = _pair(name)
        return (now / before).log()

    def moved(words: str, name: str) -> pl.Expr:
        change = growth(name).exp() - 1
        return pl.format(f"{words} {{}} {{}}", _rose_or_fell(change), _percent(change.abs()))

    def went(words: str, now: pl.Expr, before: pl.Expr) -> pl.Expr:
        return pl.format(
            f"{words} {{}} from {{}} to {{}}", _rose_or_fell(now - before), _percent(before), _percent(now)
        )

    # Leverage's part is shared between equity and debt as their logarithms moved.
    per_log = part("leverage") / (growth("debt") - growth("equity"))
    losses = ((-income / equity).clip(0) for income, equity in zip(_pair("net_income"), _pair("equity"), strict=True))
    cover = (cash / debt for cash, debt in zip(_pair("cash"), _pair("debt"), strict=True))
    parts = [
        (-per_log * growth("equity"), moved("equity", "equity")),
        (per_log * growth("debt"), moved("debt", "debt")),
        (part("equity_vol"), went("volatility", *_pair("equity_vol"))),
        (part("equity_return"), went("the past year's return", *_pair("equity_return"))),
        (part("net_income"), went("the year's loss over equity", *losses)),
        (part("cash"), went("cash over debt", *cover)),
        (part("financial"), pl.lit("whether it counts as financial has changed")),
    ]
    change = pl.when((_PD / _PREVIOUS_PD - 1).abs() > _LEAST_PART).then(_PD - _PREVIOUS_PD)
    direction = pl.coalesce(change, pl.when(pl.col("notch_change").abs() >= WATCH_NOTCHES).then("notch_change"))
    return _largest(firms, [(size * direction.sign(), text) for size, text in parts], "What moved most: {}.")


def _levels(firms: pl.DataFrame) -> pl.Series:
    """The inputs that add most to the score."""
    equity = pl.col("equity")
    texts = {
        "leverage": pl.format("debt is {} times equity", (pl.col("debt") / equity).round(1)),
        "equity_vol": pl.format("volatility is {}", _percent(pl.col("equity_vol"))),
        "equity_return": pl.format("the share lost {} in a year", _percent(-pl.col("equity_return"))),
        "net_income": pl.format("the year's loss is {} of equity", _percent(-pl.col("net_income") / equity)),
        "cash": pl.format("cash is {} of debt", _percent(pl.col("cash") / pl.col("debt"))),
    }
    return _largest(firms, [(pl.col(f"contribution_{n}"), text) for n, text in texts.items()], "What weighs most: {}.")


def _largest(firms: pl.DataFrame, parts: list[tuple[pl.Expr, pl.Expr]], sentence: str) -> pl.Series:
    """For each firm, the texts of its three largest parts, of those that are large enough."""
    rows = firms.with_row_index()
    each = pl.concat(rows.lazy().select("index", size=size, text=text) for size, text in parts)
    named = each.filter(pl.col("size").is_finite() & (pl.col("size") >= _LEAST_PART)).drop_nulls()
    by_firm = named.sort("size", descending=True, maintain_order=True).group_by("index")
    found = by_firm.agg(pl.col("text").head(3).str.join("; ")).collect()
    return (
        rows.select("index")
        .join(found, "index", "left", maintain_order="left")
        .select(pl.format(sentence, "text"))
        .to_series()
    )


def _pair(name: str) -> tuple[pl.Expr, pl.Expr]:
    return pl.col(name), pl.col(f"previous_{name}")


def _rose_or_fell(change: pl.Expr) -> pl.Expr:
    return pl.when(change > 0).then(pl.lit("rose")).otherwise(pl.lit("fell"))


def _whole(value: pl.Expr) -> pl.Expr:
    return value.round().cast(pl.Int64, strict=False)


def _percent(share: pl.Expr) -> pl.Expr:
    return pl.format("{}%", _whole(100 * share))


def _probability_text(probability: pl.Expr) -> pl.Expr:
    return pl.format("{}%", (100 * probability).round_sig_figs(3).round(3).cast(pl.String).str.strip_suffix(".0"))
