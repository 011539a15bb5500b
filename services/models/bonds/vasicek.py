"""`rates/vasicek`: the rate parameters from a history."""

import datetime
import math
from typing import NamedTuple

import numpy as np
import polars as pl

from obligor import Status, bonds
from obligor._internal import Floats
from schemas.base import Notice
from schemas.bonds import vasicek as schemas
from services.inputs.errors import InvalidInput
from services.models.bonds.terms import HIGHEST_LIKELY_RATE_VOL, require_some, shared_value
from services.models.common.firm_checks import high_rate_warnings
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table


class _History(NamedTuple):
    dates: pl.Series
    values: Floats  # with a NaN at each break
    step: float  # years from one value to the next


def _history(table: Table, name: str, options: schemas.VasicekOptions) -> _History:
    rows = table.frame.select("date", shared_value(table, table.frame, name, "date", "the same date"))
    window = pl.col("date").is_between(options.start or datetime.date.min, options.end or datetime.date.max)
    rows = rows.drop_nulls().filter(window).unique("date").sort("date")
    gaps = np.diff(rows["date"].to_physical().to_numpy())
    # Weekends and holidays are steps like any other; a longer gap is a break, with no change measured across it.
    broken = gaps > max(10, 1.5 * np.median(gaps)) if len(gaps) else gaps > 0
    if (changes := int((~broken).sum())) < bonds.MIN_RATE_CHANGES:
        detail = f"The fit needs {bonds.MIN_RATE_CHANGES} changes of {name} between dates, and has {changes}."
        raise InvalidInput(detail, field=name, code="too_few_observations")
    step = 1 / options.periods_per_year if options.periods_per_year else float(gaps[~broken].mean()) / 365.25
    return _History(rows["date"], np.insert(rows[name].to_numpy(), np.flatnonzero(broken) + 1, np.nan), step)


def _treasury(table: Table, options: schemas.VasicekOptions, theta: float) -> tuple[float | None, float]:
    """The Treasury volatility to match, if any, and that bond's coupon."""
    if not table.has("treasury_yield"):
        return options.treasury_vol, theta
    if options.treasury_vol:
        raise InvalidInput("Give treasury_vol or a column treasury_yield, not both.", field="treasury_vol")
    _, yields, step = _history(table, "treasury_yield", options)
    if np.nanmax(yields) == np.nanmin(yields):
        raise InvalidInput("treasury_yield never changes.", field="treasury_yield", code="constant_series")
    returns = bonds.par_bond_return(yields[:-1], yields[1:], options.treasury_maturity, step)
    return float(np.nanstd(returns, ddof=1)) / math.sqrt(step), float(np.nanmean(yields))


def _warnings(rates: _History, kappa: float, kappa_error: float | None, overshoots: bool) -> list[Notice]:
    found = {}
    # Dickey and Fuller's 5% cut-off with a constant: a random walk's estimate is rarely further from zero.
    if kappa_error and kappa < 2.86 * kappa_error:
        found["weak_mean_reversion"] = "The history cannot tell kappa from zero, and so tends to overstate it."
    if overshoots:
        found["rate_vol_mismatch"] = (
            "To match the Treasury, rate_vol is over three times the short rate's own. If kappa is too high, give it."
        )
    if breaks := int(np.isnan(rates.values).sum()):
        found["gaps"] = f"No change is measured across a long gap in the dates, of which there are {breaks:,}."
    return [Notice(code=code, message=message) for code, message in found.items()]


def _percent_slips(rates: _History, rate_vol: float, mean_yield: float) -> list[Notice]:
    found = high_rate_warnings(rate=rates.values)
    # Percentages near zero, as of 2009-2015, pass for decimals by their level, but not by their changes.
    if "high_rate" not in [notice.code for notice in found] and rate_vol > HIGHEST_LIKELY_RATE_VOL:
        message = "The volatility of rate is above 10 points a year. If the rates are percentages, add percent=rate."
        found.append(Notice(code="high_rate", message=message))
    return found + high_rate_warnings(treasury_yield=mean_yield)


def _fit(table: Table, options: schemas.VasicekOptions) -> Document:
    table.require_valid()
    require_some(table, "rate")
    rates = _history(table, "rate", options)
    fit = bonds.fit_vasicek(rates.values, rates.step)
    if fit.status == Status.CONSTANT_SERIES:
        raise InvalidInput("rate never changes.", field="rate", code="constant_series")
    if options.kappa is None and fit.status != Status.OK:
        detail = (
            f"The slope of each rate on the one before is {fit.autocorrelation:.6g}, and mean reversion needs one "
            "between 0 and 1. Send a longer history, or give kappa."
        )
        raise InvalidInput(detail, field="rate", code="no_mean_reversion")
    kappa, kappa_error = (fit.kappa, fit.kappa_standard_error) if options.kappa is None else (options.kappa, None)
    treasury_vol, coupon = _treasury(table, options, fit.theta)
    rate_vol = fit.rate_vol
    if treasury_vol is not None:
        bond = treasury_vol, coupon, options.treasury_maturity
        if math.isnan(rate_vol := bonds.matching_rate_vol(*bond, fit.theta, kappa, fit.theta).item()):
            detail = f"No rate_vol was found that gives the Treasury a volatility of {treasury_vol:.4g}."
            raise InvalidInput(detail, field="treasury_vol", code="not_converged")
    return {
        "theta": fit.theta,
        "kappa": kappa,
        "rate_vol": rate_vol,
        "rate_vol_source": "short_rate" if treasury_vol is None else "treasury",
        "short_rate": rates.values[-1],
        "short_rate_vol": fit.rate_vol,
        "treasury_vol": treasury_vol,
        "autocorrelation": fit.autocorrelation,
        "kappa_standard_error": kappa_error,
        "half_life": math.log(2) / kappa if kappa else None,
        "observations": len(rates.dates),
        "periods_per_year": 1 / rates.step,
        "start": rates.dates[0],
        "end": rates.dates[-1],
        "ignored_columns": table.passed_through,
        "warnings": [
            *_warnings(rates, kappa, kappa_error, overshoots=rate_vol > 3 * fit.rate_vol),
            *_percent_slips(rates, fit.rate_vol, coupon if table.has("treasury_yield") else 0.0),
        ],
    }


_INVENTED_PERCENT = (4.1, 4.6, 5.2, 5.0, 4.2, 3.1, 2.4, 2.6, 3.3, 3.9, 4.4, 4.0)
VASICEK = TableAnalysis(
    name="rates/vasicek",
    summary="Vasicek's theta, kappa and rate volatility from a short-rate history",
    description="`theta` is the mean, `kappa` is from the slope of each rate on the one before, and `rate_vol` from "
    "the changes. With a column `treasury_yield`, or the option `treasury_vol`, `rate_vol` is instead the value at "
    "which the model matches that bond's volatility. Rows may come in any order, and empty rates are skipped.",
    row=schemas.RateObservation,
    options=schemas.VasicekOptions,
    answer=schemas.VasicekFit,
    run=_fit,
    example=[{"date": f"{2010 + i}-12-31", "rate": round(rate / 100, 3)} for i, rate in enumerate(_INVENTED_PERCENT)],
)
