"""leland/par-coupon and leland/dividend-yield: two inputs of the Leland models, as Medova and Smith find them."""

from dataclasses import replace
from operator import itemgetter

import numpy as np
import polars as pl

from obligor import Status, leland
from schemas import leland_inputs as schemas
from schemas.base import Notice, Options
from services.inputs.checks import Check, Columns, given, reason
from services.models.bonds.terms import require_some
from services.models.common.named_columns import other_columns
from services.models.leland.calculations import CALIBRATE
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes

_TERMS = ("dividend_yield", "model", "debt_growth", "issue_maturity", "tax_rate", "default_cost", "horizon")
_STALE_PRICE = "35d"  # so that a table of month-end prices will do
_LARGE_DIVIDEND = 0.1


def _par_coupon(c: Columns) -> Columns:
    terms = {name: c[name] for name in (*_TERMS, "asset_risk_premium", "at_par")}
    debt = np.where(given(c["debt"]), c["debt"], c["short_term_debt"] + c["long_term_debt"])
    found = leland.par_coupon(c["equity"], c["equity_vol"], debt, c["rate"], **terms)
    firm = CALIBRATE.compute({**c, "coupon": found.par_coupon})
    status = np.where(found.status == Status.OK, firm["status"], found.status)
    return {**firm, "status": status, "par_coupon": found.par_coupon}


def _dividend_yields(table: Table, _: Options) -> Document:
    table.require_valid()
    require_some(table, "price")
    if "dividend" not in table.headers:
        require_some(table, "dividend")
    if table.has("firm_id"):
        table.refuse(table.frame["firm_id"].is_null(), "firm_id", "firm_id is blank. Give it in every row, or in none.")
    rows = table.frame.with_columns(
        other_columns(table, shown=("firm_id", "date")), firm=pl.col("firm_id").fill_null("")
    )
    paid = pl.col("dividend").filter(~pl.col("special") & (pl.col("dividend") > 0))
    days = rows.group_by("firm", "date").agg(pl.col("price").mean(), dividend=paid.unique().sum()).sort("firm", "date")
    prices = days.drop_nulls("price").select("firm", "date", "price")
    days = days.drop("price").join_asof(prices, on="date", by="firm", tolerance=_STALE_PRICE, check_sortedness=False)
    is_paid = pl.col("dividend") > 0
    days = days.with_columns(share=pl.when(is_paid).then(pl.col("dividend") / pl.col("price")).otherwise(0.0))
    years = days.rolling("date", period="1y", group_by="firm").agg(
        dividend_yield=pl.col("share").sum(), payments=is_paid.sum(), unpriced=pl.col("share").null_count() > 0
    )
    # A week's grace, as a history of one year may start after a weekend or a holiday.
    is_short = pl.col("date").dt.offset_by("-1y") + pl.duration(days=7) < pl.col("date").min().over("firm")
    status = (
        pl.when(is_short)
        .then(pl.lit("under_a_year"))
        .when("unpriced")
        .then(pl.lit("missing_price"))
        .otherwise(pl.lit("ok"))
    )
    messages = {
        "under_a_year": "The table does not cover the year before this date.",
        "missing_price": "A dividend of the past year has no price on its day, or in the five weeks before.",
    }
    rows = rows.join(
        years.with_columns(status=status), on=["firm", "date"], how="left", maintain_order="left"
    ).with_columns(
        pl.when(pl.col("status") == "ok").then("dividend_yield"),
        message=pl.col("status").replace_strict(messages, default=None),
    )
    warnings = look_alikes([rows["firm_id"]])
    if blank := rows["dividend_yield"].null_count():
        message = f"{blank:,} rows have no yield. Drop them before a calibration, which takes a blank yield as 0."
        warnings.append(Notice(code="blank_yields", message=message))
    if len(large := days.filter(pl.col("share") > _LARGE_DIVIDEND)):
        message = (
            f"A dividend is {large['share'][0]:.0%} of the price on {large['date'][0]}. Mark a one-off in a column "
            "called special; if the dividends are in cents, add scale=dividend:0.01."
        )
        warnings.append(Notice(code="large_dividend", message=message))
    return {
        "yields": rows.select(*schemas.DividendYield.model_fields),
        "ignored_columns": table.passed_through,
        "warnings": warnings,
    }


PAR_COUPON = replace(
    CALIBRATE,
    name="leland/par-coupon",
    summary="The coupon at which a firm's new debt is worth par, and the firm as calibrated with it",
    description="As `leland/calibrate`, but the coupon is solved for and not taken to be the rate. All of the debt "
    "pays it, so a weak firm's can be far above what it pays in fact.",
    inputs=schemas.LelandParCouponInputs,
    outputs=schemas.LelandParCoupon,
    compute=_par_coupon,
    reasons=(
        reason(
            Status.NO_SOLUTION,
            "No coupon gives par: a higher one brings default nearer too fast. Use leland/calibrate.",
        ),
        *(check for check in CALIBRATE.reasons if check.code in ("rate_not_positive", "out_of_range")),
    ),
    warnings=(
        *CALIBRATE.warnings,
        Check(lambda c: given(c["coupon"]), "The coupon that was given is not used.", code="coupon_not_used"),
        Check(
            lambda c: c["par_coupon"] > c["rate"] + 0.1,
            "The par coupon is over 1,000 bp above the rate. So weak a firm is better calibrated at its real coupon.",
            code="high_par_coupon",
        ),
    ),
    derived_defaults={name: derive for name, derive in CALIBRATE.derived_defaults.items() if name != "coupon"},
)
DIVIDEND_YIELD = TableAnalysis(
    name="leland/dividend-yield",
    summary="The dividend yield on each date, from a history of share prices and dividends",
    description="Each dividend of the year up to the date is divided by the price on its own day, and these are "
    "summed. The flat table keeps your other columns, and so can go on to `leland/calibrate/batch`.",
    row=schemas.DividendRow,
    options=Options,
    answer=schemas.DividendYields,
    run=_dividend_yields,
    main_table=itemgetter("yields"),
    example=[
        {"date": date, "price": price, "dividend": 0.5}
        for date, price in (("2024-03-15", 48), ("2024-09-16", 50), ("2025-03-17", 52), ("2025-09-15", 55))
    ],
)

OPERATIONS = (PAR_COUPON, DIVIDEND_YIELD)
