"""`cds/curve`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from obligor import Status, cds
from schemas.base import Notice
from schemas.cds.curve import CdsCurveOptions, CdsCurves, CdsQuote, HazardPoint
from services.inputs.checks import COMMON_REASONS, Check, given, reason
from services.inputs.columns import to_days
from services.inputs.errors import InvalidInput, TooLarge
from services.models.cds import contracts
from services.models.cds.curve_quotes import KEYS, Quotes, one_quote_a_row, read_quotes
from services.models.common.firm_checks import RATE_WARNINGS
from services.models.common.market_quotes import CURVE_TOO_SHORT, Nodes, curve_end, discounting
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes

_MOST_POINTS = 2_000_000
_NOTICES = pl.List(pl.Struct({"code": pl.String, "message": pl.String}))
_REASONS = (
    reason(
        Status.NEGATIVE_HAZARD,
        "The curve falls so steeply that it needs a negative hazard. With no default after the quote before, this "
        "contract has a par spread of {lowest_spread_bp:.6g} bp, and the quote is worth less. Check both and recovery.",
        "tenor",
    ),
    reason(
        Status.UPFRONT_OUT_OF_BOUNDS,
        "No hazard prices this quote, given any shorter ones. At a coupon of {running_bp:g} bp it means an upfront of "
        "{value:.6g}, and the nearest that a hazard gives is {upfront_bound:.6g}. Check the quote and recovery.",
        "upfront",
    ),
    *COMMON_REASONS,
)
_WARNINGS = (
    *contracts.CONTRACT_WARNINGS,
    contracts.low_spread("par_spread_bp"),
    contracts.low_spread("quoted_spread_bp"),
    *RATE_WARNINGS,
    CURVE_TOO_SHORT,
    Check(
        lambda c: c["is_extrapolated"],
        "Some points are past the last quote, whose hazard is taken to continue.",
        code="hazard_extrapolated",
    ),
)


def _curves(table: Table, options: CdsCurveOptions) -> Document:
    quotes, nodes = read_quotes(table), table.call_values["zero_curve"]
    asked = len(options.tenors) + len(options.maturities) + len(options.maturity_dates)
    if len(table) + asked * len(quotes.names) > _MOST_POINTS:
        raise TooLarge(f"An answer has at most {_MOST_POINTS:,} points. Send fewer names, or ask for fewer maturities.")
    if options.tenors:
        message = "The option tenors needs a trade from 2015-12-20 on. Use maturity_dates."
        quotes.fail(quotes.columns["trade_date"] < cds.FIRST_SEMIANNUAL_ROLL, lambda _: InvalidInput(message))
    _convert_quoted_spreads(quotes, nodes)
    fit = _bootstrap(quotes, nodes)
    if fit.status.any():
        _explain_failures(quotes, fit)
        fit = _bootstrap(quotes, nodes)
    if not len(quotes.curve):
        raise _no_curve(quotes)
    points = _points(quotes, fit, options)
    message = f"Tenors left out, having no quote: {quotes.blank_rows:,}."
    blanks = [Notice(code="rows_skipped", message=message)] if quotes.blank_rows else []
    return {
        "curves": _by_curve(quotes, points, nodes),
        "columns": table.headers,
        "ignored_columns": table.passed_through,
        "warnings": [*blanks, *look_alikes([table.frame["firm_id"]])],
    }


def _convert_quoted_spreads(quotes: Quotes, nodes: Nodes) -> None:
    """Each quote as a contract that pays `running_bp` and is worth `value`."""
    c = quotes.columns
    is_par, is_quoted = given(c["par_spread_bp"]), given(c["quoted_spread_bp"])
    c["running_bp"], c["value"] = np.where(is_par, c["par_spread_bp"], c["coupon_bp"]), np.nan_to_num(c["upfront"])
    terms = {name: c[name] for name in ("trade_date", "maturity_date", "quoted_spread_bp", "coupon_bp", "recovery")}
    c["value"] = np.where(is_quoted, cds.convert(**terms, **discounting(c, nodes)).upfront, c["value"])
    message = "No hazard gives a quoted spread this high."
    quotes.check(Check(lambda c: ~given(c["value"]), message, "quoted_spread_bp", "no_solution"))


def _bootstrap(quotes: Quotes, nodes: Nodes) -> cds.HazardCurves:
    c = quotes.columns
    contract = c["trade_date"], c["maturity_date"], c["running_bp"], c["value"]
    lengths = np.unique(quotes.curve, return_counts=True)[1]
    return cds.bootstrap(*contract, recovery=c["recovery"], lengths=lengths, **discounting(c, nodes))


def _explain_failures(quotes: Quotes, fit: cds.HazardCurves) -> None:
    status = np.where(given(fit.hazard_rate), Status.OK, fit.status)
    quotes.columns |= {"status": status, "upfront_bound": fit.upfront_bound, "lowest_spread_bp": fit.lowest_spread_bp}
    for check in _REASONS:
        quotes.check(check)


def _no_curve(quotes: Quotes) -> InvalidInput:
    if not quotes.failures:
        return InvalidInput("The table has no quotes.", field="body")
    error = quotes.failures[curve := min(quotes.failures)]
    name, others = quotes.names["firm_id"][curve], len(quotes.failures) - 1
    detail = (f"{name}. " if name else "") + error.detail + (f" Other curves that fail too: {others:,}." * bool(others))
    return InvalidInput(detail, field=error.errors[0].field if error.errors else None, code=error.code)


def _points(quotes: Quotes, fit: cds.HazardCurves, options: CdsCurveOptions) -> pl.DataFrame:
    c = quotes.columns
    curves, firsts, position = np.unique(quotes.curve, return_index=True, return_inverse=True)
    trade = c["trade_date"][firsts]
    asked = [
        *((tenor, cds.standard_maturity(trade, tenor)) for tenor in options.tenors),
        *((np.nan, trade + round(365 * years)) for years in options.maturities),
        *((np.nan, np.full(len(trade), float(to_days(date)))) for date in options.maturity_dates),
    ]
    parts = [{"position": position, "tenor": c["tenor"], "date": c["maturity_date"], "is_quoted": True}]
    parts += [{"position": np.arange(len(trade)), "tenor": t, "date": date, "is_quoted": False} for t, date in asked]
    points = pl.concat(pl.DataFrame(part) for part in parts)
    points = points.unique(["position", "date"], keep="first").sort("position", "date")
    found = fit.at(points["position"].to_numpy(), points["date"].to_numpy())
    if (found.status == Status.INVALID_INPUT).any():
        raise InvalidInput("maturity_dates must be within 100 years of the trade date.", field="maturity_dates")
    # A table of many trade dates may run past one of maturity_dates, which then has no point.
    return points.with_columns(
        **vars(found),
        curve=curves[points["position"].to_numpy()],
        maturity_date=pl.col("date").cast(pl.Int32).cast(pl.Date),
    ).filter(pl.col("status") == Status.OK.value)


def _by_curve(quotes: Quotes, points: pl.DataFrame, nodes: Nodes) -> pl.DataFrame:
    c = quotes.columns
    beyond = points.group_by("curve").agg(pl.col("is_quoted").last()).filter(~pl.col("is_quoted"))["curve"]
    c |= {"maturity": (c["maturity_date"] - c["trade_date"]) / 365, **curve_end(c, nodes)}
    c["is_extrapolated"] = np.isin(quotes.curve, beyond.to_numpy())
    count = len(quotes.names)
    warnings: list[list[dict[str, str]]] = [[] for _ in range(count)]
    for check in _WARNINGS:
        for row in quotes.first_of_each_curve(check.when(c)):
            warnings[quotes.curve[row]].append({"code": check.code, "message": check.message_for(c, row)})
    recovery = np.full(count, np.nan)
    recovery[quotes.curve] = c["recovery"]
    errors = [quotes.failures.get(curve) for curve in range(count)]
    curves = quotes.names.with_columns(
        curve=pl.int_range(count),
        recovery=recovery,
        status=pl.Series([error.code if error else "ok" for error in errors], dtype=pl.String),
        message=pl.Series([error and error.detail for error in errors], dtype=pl.String),
        warnings=pl.Series(warnings, dtype=_NOTICES),
    )
    nested = points.group_by("curve").agg(points=pl.struct(*HazardPoint.model_fields))
    curves = curves.join(nested, "curve", "left", maintain_order="left")
    return curves.drop("curve").with_columns(pl.col("points").fill_null([]))


def _flat_points(answer: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """A curve that failed keeps one row, for its status."""
    keys = [name for name in KEYS if any(curve[name] is not None for curve in answer["curves"])]
    for curve in answer["curves"]:
        points: Iterable[Mapping[str, Any]] = curve["points"] or [dict.fromkeys(HazardPoint.model_fields)]
        name, verdict = ({key: curve[key] for key in part} for part in (keys, ("status", "message", "warnings")))
        yield from ({**name, "recovery": curve["recovery"], **point, **verdict} for point in points)


CURVE = TableAnalysis(
    name="cds/curve",
    summary="Hazard curves from CDS quotes at several tenors, with survival and par spreads at any maturity",
    description="A row is one quote: a `par_spread_bp`, a `quoted_spread_bp` or an `upfront`, in any order. Each name "
    "and trade date gets a curve whose hazard is flat between its quotes and reprices them all, by the ISDA standard "
    "model. A curve that fails gets a `status` of its own; if every one fails, the call is refused.",
    row=CdsQuote,
    options=CdsCurveOptions,
    answer=CdsCurves,
    run=_curves,
    reshape=one_quote_a_row,
    main_table=_flat_points,
    example=[
        {"firm_id": "ACME", "trade_date": "2026-03-02", "tenor": tenor, "quoted_spread_bp": spread, "rate": 0.04}
        for tenor, spread in ((1, 90), (3, 150), (5, 210))
    ],
)
