"""bonds/returns: from prices to the panel that the fit and the attribution read."""

import math
from collections.abc import Iterator
from operator import itemgetter

import numpy as np
import polars as pl

from obligor import Status, ecr
from schemas.base import Notice
from schemas.bonds.spread import FIXED_COUPON_TYPES
from schemas.ecr import returns as schemas
from schemas.row_selection import LeftOut
from services.inputs.errors import InvalidInput
from services.models.bonds.quote_warnings import jump_warnings
from services.models.bonds.terms import price_scale_warnings, require_some, shared_value, with_coupon_dates
from services.models.common.named_columns import other_columns
from services.models.ecr.market_history import STALE, Curves, read_curves, read_shares
from services.models.ecr.tables import one_bond_id, usable_rows
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes

_MONTH = pl.col("date").dt.year() * 12 + pl.col("date").dt.month()
_DAYS = (15, 46)  # between the two prices of a month's return
_CARRIED = ("sector", "rating", "equity_vol", "call_date")
_AT_START = ("date", "month", "price", "curve", "equity_price", "volatility", *_CARRIED, "other_columns")


def _returns(table: Table, options: schemas.ReturnsOptions) -> Document:
    usable = usable_rows(table, skip_invalid=options.skip_invalid_rows)
    rows = _identified(table, usable)
    curves, shares = read_curves(table, rows, options), read_shares(table, rows, options)
    others = other_columns(table, shown=schemas.BondMonth.model_fields.keys() | {*table.columns}, read=curves.headers)
    months = _months(rows.with_columns(others.gather(rows["row"])), curves, shares)
    c = months.with_columns(pl.col(pl.Date).cast(pl.Float64), is_actual=pl.col("day_count") == "act/act")
    found = ecr.bond_returns(
        c["start_date"],
        c["date"],
        c["start_price"],
        c["price"],
        c["maturity_date"],
        c["coupon"],
        curves.curves,
        c["start_curve"],
        c["curve"],
        coupon_frequency=c["coupon_frequency"],
        day_count=c["is_actual"].cast(pl.Float64),
        issue_date=c["issue_date"],
    )
    months = months.hstack(pl.DataFrame(vars(found))).with_columns(reason=_reason())
    kept = months.filter(pl.col("reason").is_null())
    lost = months.drop_nulls("reason").group_by("reason").agg(pl.col("row").sort() + 1).sort("reason")
    left_out = [
        LeftOut(reason=reason, failed_upstream=False, count=len(at), first_rows=at[:10]) for reason, at in lost.rows()
    ]
    listing = ", ".join(f"{entry.count:,} with {entry.reason}" for entry in left_out if entry.reason != "first_month")
    if "no_curve" in listing:
        listing += f". The curves run from {curves.dates['date'].first()!s} to {curves.dates['date'].last()!s}"
    if "no_equity_price" in listing and len(unknown := months.join(shares, on="firm", how="anti")):
        listing += f". No share price has the firm_id {unknown['firm'][0][:60] or 'of these bonds'}"
    if kept.is_empty():
        detail = (
            f"No bond has a return, which takes its prices in two months in a row. {listing and f'Months: {listing}.'}"
        )
        raise InvalidInput(detail.strip(), field="body", code="too_few_observations")
    warnings = [Notice(code="months_left_out", message=f"Some months have no return: {listing}.")] if listing else []
    answer = kept.with_columns(
        *(pl.col(f"start_{name}").alias(name) for name in ("sector", "rating", "other_columns")),
        period=pl.col("date").dt.strftime("%Y-%m"),
        oas_bp="z_spread_bp",
        duration="spread_duration",
        equity_return=pl.col("equity_price") / pl.col("start_equity_price") - 1 - pl.col("riskless_return"),
        equity_vol=pl.coalesce("start_equity_vol", "start_volatility"),
    )
    return {
        "returns": answer.select(*schemas.BondMonth.model_fields),
        "left_out": left_out,
        "skipped_rows": len(table) - len(rows),
        "ignored_columns": [header for header in table.passed_through if header not in curves.headers],
        "warnings": [*warnings, *curves.warnings, *_warnings(kept, shares, curves)],
    }


def _identified(table: Table, usable: np.ndarray) -> pl.DataFrame:
    """The usable rows with `row`, `bond` and `firm`, and with each bond's terms on all of its rows."""
    require_some(table, "price", "coupon", "maturity_date")
    firm_id, bond_id = pl.col("firm_id"), pl.col("bond_id")
    rows = table.frame.select(pl.when(pl.Series(usable)).then(pl.all())).with_row_index("row")
    named_elsewhere = pl.when(bond_id.is_not_null()).then(firm_id.drop_nulls().first().over(bond_id))
    rows = rows.with_columns(firm_id.fill_null(named_elsewhere))
    # A bond with no firm is a firm of its own.
    rows = rows.with_columns(
        firm=pl.coalesce(firm_id, bond_id, pl.lit("")), bond=pl.col("row").first().over(firm_id, bond_id)
    )
    priced = rows["price"].is_not_null()
    if (firms := rows["firm"].filter(priced)).n_unique() == 1:
        rows = rows.with_columns(pl.col("firm").replace("", firms[0]))
    owner = "the same bond_id" if table.has("bond_id") else "its firm. Tell the bonds apart with a bond_id"
    # These have defaults, which mean nothing on a row with no price.
    rows = rows.with_columns(pl.when(priced).then(pl.col("coupon_frequency", "day_count")))
    for name in ("coupon", "maturity_date", "issue_date", "coupon_frequency", "day_count"):
        rows = rows.with_columns(shared_value(table, rows, name, "bond", owner))
    for name in ("coupon", "maturity_date"):
        table.refuse(priced & rows[name].is_null(), name, f"No row of this bond has {name}.")
    is_fixed = pl.col("coupon_type").is_in(FIXED_COUPON_TYPES) & ~pl.col("floating") & ~pl.col("pay_in_kind")
    return with_coupon_dates(table, rows).filter(usable).with_columns(is_fixed=is_fixed.all().over("bond"))


def _months(rows: pl.DataFrame, curves: Curves, shares: pl.DataFrame) -> pl.DataFrame:
    """Each bond's last price of each month with the market of its day, and the one before as `start_NAME`."""
    rows = rows.sort("date", "row").with_columns(pl.col(_CARRIED).forward_fill().over("bond"))
    rows = rows.with_columns(
        pl.col(name).fill_null(pl.col(name).forward_fill().over("firm")) for name in ("sector", "equity_vol")
    )
    months = (
        rows.drop_nulls("price").with_columns(month=_MONTH).unique(["bond", "month"], keep="last", maintain_order=True)
    )
    months = months.drop("equity_price").join_asof(curves.dates, on="date", tolerance=STALE)
    months = months.join_asof(shares, on="date", by="firm", tolerance=STALE, check_sortedness=False).sort(
        "bond", "date"
    )
    same_bond = pl.col("bond") == pl.col("bond").shift()
    months = months.with_columns(pl.col(_AT_START).shift().name.prefix("start_"))
    return months.with_columns(start_date=pl.when(same_bond).then("start_date"))


def _reason() -> pl.Expr:
    """Why a month has no return. The first that applies stands."""
    c = pl.col
    reasons = {
        "coupon_not_fixed": ~c("is_fixed"),
        "first_month": c("start_date").is_null(),
        "no_price_in_month_before": c("month") != c("start_month") + 1,
        "uneven_month": ~(c("date") - c("start_date")).dt.total_days().is_between(*_DAYS),
        "matured": c("date") >= c("maturity_date"),
        "before_issue": c("start_date") < c("issue_date"),
        "no_curve": c("curve").is_null() | c("start_curve").is_null(),
        "no_equity_price": c("equity_price").is_null() | c("start_equity_price").is_null(),
        "invalid_terms": c("status") == Status.INVALID_INPUT.value,
        "no_spread": c("status") != Status.OK.value,
    }
    return pl.coalesce(pl.when(applies).then(pl.lit(reason)) for reason, applies in reasons.items())


def _warnings(kept: pl.DataFrame, shares: pl.DataFrame, curves: Curves) -> Iterator[Notice]:
    yield from price_scale_warnings(kept["price"])
    yield from look_alikes(kept.select("bond_id", "firm_id"))
    yield from jump_warnings(shares, "firm", "equity_price")
    yield from jump_warnings(kept, "bond", "price")
    ends = np.array([curve.maturities[-1] if len(curve.maturities) > 1 else np.inf for curve in curves.curves])
    beyond = (kept["maturity_date"] - kept["start_date"]).dt.total_days().to_numpy() / 365 > 2 * ends[
        kept["start_curve"].to_numpy()
    ]
    doubts = {
        "callable_bond": (
            kept["start_call_date"] < kept["maturity_date"],
            "are of callable bonds, whose oas_bp includes the price of the call and whose duration is too long",
        ),
        "negative_spread": (
            kept["z_spread_bp"] < -100,
            "have a spread below -100 bp. Check the prices, the coupons and the curve's currency",
        ),
        "high_rate": (kept["coupon"] > 0.25, "have a coupon above 25%. If it is in percent, add percent=coupon"),
        "curve_too_short": (
            pl.Series(beyond),
            "are of bonds over twice as long as the curve, whose last forward rate is carried on",
        ),
        "stale_price": (
            (kept["price"] == kept["start_price"]) & ((kept["price"] == kept["start_price"]).sum() > 0.05 * len(kept)),
            "have the same price at both ends. Prices that were carried forward draw the betas towards zero",
        ),
    }
    for code, (applies, what) in doubts.items():
        if count := applies.sum():
            yield Notice(code=code, message=f"{count:,} of {len(kept):,} returns {what}.")


RETURNS = TableAnalysis(
    name="bonds/returns",
    summary="Each bond-month's spread, duration and excess returns, from prices, Treasury curves and share prices",
    description="Rows have a `date`, and any of a bond's clean `price`, its firm's `equity_price`, and the Treasury's "
    "par yields in columns such as `3 Mo` and `10 Yr`. The last two may come as files of their own. As CSV, the answer "
    "goes as it is to `ecr/fit` and `ecr/attribution`.",
    row=schemas.PriceRow,
    options=schemas.ReturnsOptions,
    answer=schemas.BondReturns,
    run=_returns,
    main_table=itemgetter("returns"),
    example=[
        {"date": f"2024-{month:02}-28", "bond_id": "ALDER-31", "coupon": 0.06, "maturity_date": "2031-06-15"}
        | {"price": round(97 + math.sin(month), 2), "equity_price": round(40 + 3 * math.sin(1.2 * month), 2)}
        | {"3 Mo": 5.3, "2 Yr": round(4.5 - 0.1 * math.sin(month), 2), "10 Yr": round(4.2 - 0.1 * math.sin(month), 2)}
        for month in range(1, 5)
    ],
    reshape=one_bond_id,
)
