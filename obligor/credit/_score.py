"""A firm's default probability, implied rating and fair spreads. docs/score.md prints the model."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import inline, jit
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows
from obligor._simd import exp, log, log1p
from obligor._status import Status
from obligor.credit import _features as term
from obligor.credit._coefficients import Z_95, Coefficients, weights_of
from obligor.credit._features import features, zero_if_nan
from obligor.credit._history import (
    LATE_CURVES,
    LONGEST_HORIZON,
    WORST_NOTCH,
    early_hazard,
    notch_of,
    rate_of,
    read_curve,
)
from obligor.credit._spreads import fair_spreads

# Bit k of a firm's `missing_inputs` says that the coefficients would have used the k-th.
OPTIONAL_INPUTS = ("usd_per_unit", "equity_return", "net_income", "cash", "rate")

_HIGHEST_FLOOR = 0.0017  # BBB's rate. Above it there are defaults enough for the logit to speak for itself
_LOWEST_FLOOR = 0.0001
_MOST_NOTCHES_BETTER = 2.0  # than the rating whose default rate is the firm's probability
_HORIZON, _MATURITY, _RECOVERY, _MARKET_SPREAD, _CDS = range(9, 14)  # in a row, after `FIRM`
_DEFAULT_TERMS = term.VOLATILITY, term.LEVERAGE, term.FINANCIAL, term.FALL, term.LOSS, term.CASH


@dataclass(frozen=True)
class Score(Rows):
    """`log_odds` is of default within a year, and is the sum of `baseline_log_odds` and the contributions."""

    pd_physical: Floats
    pd_low: Floats
    pd_high: Floats
    rating_notch: Floats
    fair_spread_bp: Floats
    fair_cds_bp: Floats
    spread_gap_bp: Floats
    cds_gap_bp: Floats
    log_odds: Floats
    baseline_log_odds: Floats
    contribution_equity_vol: Floats
    contribution_leverage: Floats
    contribution_financial: Floats
    contribution_equity_return: Floats
    contribution_net_income: Floats
    contribution_cash: Floats
    contribution_rating_floor: Floats
    missing_inputs: Floats  # bits, by `OPTIONAL_INPUTS`
    outside_range: Floats  # bits, by `RANGES`


_NOTCH, _FAIR, _GAP, _LOG_ODDS, _BASELINE, _FLOOR, _MISSING, _OUTSIDE = (
    [field.name for field in fields(Score)[1:]].index(name)
    for name in (
        *("rating_notch", "fair_spread_bp", "spread_gap_bp", "log_odds", "baseline_log_odds"),
        *("contribution_rating_floor", "missing_inputs", "outside_range"),
    )
)


def score(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    debt: ArrayLike,
    *,
    usd_per_unit: ArrayLike | None = None,
    financial: ArrayLike = False,
    equity_return: ArrayLike | None = None,
    net_income: ArrayLike | None = None,
    cash: ArrayLike | None = None,
    rate: ArrayLike | None = None,
    horizon: ArrayLike = 1.0,
    maturity: ArrayLike = 5.0,
    recovery: ArrayLike = 0.4,
    market_spread_bp: ArrayLike | None = None,
    cds_bp: ArrayLike | None = None,
    coefficients: Coefficients | None = None,
) -> Score:
    """Each firm's probability to `horizon`, with a 95% band for the fit's uncertainty, and its spreads at `maturity`.

    `debt` is total liabilities, and `usd_per_unit` the dollars in one unit of money. A firm whose optional input is
    None or NaN is scored by a fit without it. One outside the range of the fit is scored at its edge.
    """
    weights = weights_of(coefficients)
    firm = equity, equity_vol, debt, usd_per_unit, financial, equity_return, net_income, cash, rate

    def kernel(rows: Floats, out: Floats, status: Statuses) -> None:
        _score_rows(rows, out, status, *weights)

    return run_rows(kernel, Score, *firm, horizon, maturity, recovery, market_spread_bp, cds_bp, chunk=2048)


@jit
def _score_rows(
    rows: Floats,
    out: Floats,
    status: Statuses,
    ranges: Floats,
    default: Floats,
    rating: Floats,
    financial_cds: Floats,
    spread: Floats,
) -> None:
    """In stages, so that every exp and log is in a loop of its own, which compiles to vector instructions."""
    count = len(rows)
    for i in range(count):
        if not _is_valid(rows[i]):
            status[i] = Status.INVALID_INPUT
            rows[i, :] = 1.0  # any valid firm, so that no stage need ask
    x, outside = features(rows, ranges)
    fitted, notch, fit = _regressions(x, default, rating, financial_cds, out)
    first_year = _first_year_hazards(fitted, notch, fit, default, out)
    cumulative, loss_rate = np.empty(3 * count), np.empty(count)
    for i in range(count):
        horizon, maturity = rows[i, _HORIZON], min(rows[i, _MATURITY], LONGEST_HORIZON)
        own_notch = notch_of(first_year[i])
        notch[i] = max(notch[i], own_notch - _MOST_NOTCHES_BETTER)
        late = read_curve(LATE_CURVES, notch[i], horizon)
        cumulative[i] = early_hazard(first_year[i], own_notch, horizon) + late
        for k in (i + count, i + 2 * count):
            cumulative[k] = early_hazard(first_year[k], notch_of(first_year[k]), horizon) + late
        to_maturity = early_hazard(first_year[i], own_notch, maturity) + read_curve(LATE_CURVES, notch[i], maturity)
        loss_rate[i] = to_maturity / maturity
    for k in range(3 * count):
        cumulative[k] = _probability(cumulative[k])
    fair = fair_spreads(x, notch, loss_rate, rows[:, _MATURITY].copy(), financial_cds, spread)
    for i in range(count):
        for k in range(3):
            out[i, k] = cumulative[i + k * count]
        for k in range(2):
            out[i, _FAIR + k] = 1e4 * (1.0 - rows[i, _RECOVERY]) * fair[i + k * count]
            out[i, _GAP + k] = rows[i, _MARKET_SPREAD + k] - out[i, _FAIR + k]
        out[i, _NOTCH], out[i, _OUTSIDE] = notch[i], outside[i]


@inline
def _is_valid(row: Floats) -> bool:
    valid = is_positive(row[0]) & is_positive(row[1]) & (0.0 <= row[2] < math.inf) & (row[4] == 0.0 or row[4] == 1.0)
    valid &= (0.0 < row[_HORIZON] <= LONGEST_HORIZON) & is_positive(row[_MATURITY]) & (0.0 <= row[_RECOVERY] <= 1.0)
    for k in range(3, 9):
        valid &= abs(row[k]) != math.inf
    return bool(valid and not (row[3] <= 0.0 or row[5] < -1.0))


@jit
def _regressions(
    x: Floats, default: Floats, rating: Floats, financial_cds: Floats, out: Floats
) -> tuple[Floats, Floats, Statuses]:
    """The logit's log-odds, the fitted notch, and the row of `default` that was used. Writes the contributions."""
    count = x.shape[1]
    log_odds, notch, fit = np.empty(count), np.empty(count), np.empty(count, np.uint8)
    # Only an input that the coefficients have a use for can be missed.
    wanted = _has(rating[1, 4]) + 2 * _has(default[1, 4]) + 4 * _has(default[2, 5]) + 8 * _has(default[4, 6])
    for i in range(count):
        fit[i] = k = _has(x[term.FALL, i]) + 2 * _has(x[term.LOSS, i]) + 4 * _has(x[term.CASH, i])
        out[i, _BASELINE] = total = default[k, 0]
        for j in range(len(_DEFAULT_TERMS)):
            out[i, _BASELINE + 1 + j] = part = default[k, 1 + j] * x[_DEFAULT_TERMS[j], i] + 0.0  # never -0.0
            total += zero_if_nan(part)
        log_odds[i], r = total, _has(x[term.SIZE, i])
        total = rating[r, 0] + rating[r, 1] * x[term.VOLATILITY, i] + rating[r, 2] * x[term.CORPORATE_DEBT_SHARE, i]
        total += rating[r, 3] * x[term.FINANCIAL, i] + zero_if_nan(rating[r, 4] * x[term.SIZE, i])
        notch[i] = min(max(total, 1.0), WORST_NOTCH)
        lacks_rate = x[term.FINANCIAL, i] * _has(financial_cds[1, 3]) * (1 - _has(x[term.RATE, i]))
        out[i, _MISSING] = (wanted & ~(r + 2 * k)) + 16 * lacks_rate
    return log_odds, notch, fit


@jit
def _first_year_hazards(fitted: Floats, notch: Floats, fit: Statuses, default: Floats, out: Floats) -> Floats:
    """Of every firm, then of every band's low end, then of every high end. Writes the log-odds and the floor's part."""
    count = len(fitted)
    floor, values = np.empty(count), np.empty(3 * count)
    for i in range(count):
        floor[i] = rate_of(notch[i])
    for i in range(count):
        rate = max(floor[i] * _HIGHEST_FLOOR / (floor[i] + _HIGHEST_FLOOR), _LOWEST_FLOOR)
        floor_odds, odds = rate / (1.0 - rate), exp(min(fitted[i], 30.0))
        values[i] = 0.5 * log(odds * odds + floor_odds * floor_odds)  # the larger of the two, with its corner rounded
    for i in range(count):
        log_odds, k = values[i], fit[i]
        reach = Z_95 * math.sqrt(default[k, 8] ** 2 + (default[k, 9] * (log_odds - default[k, 7])) ** 2)
        values[i + count], values[i + 2 * count] = log_odds - reach, log_odds + reach
        out[i, _LOG_ODDS], out[i, _FLOOR] = log_odds, log_odds - fitted[i]
    for k in range(3 * count):
        values[k] = log1p(exp(min(values[k], 100.0)))
    return values


@inline
def _has(value: float) -> int:
    return int(not math.isnan(value))


@inline
def _probability(hazard: float) -> float:
    series = hazard * (1.0 - hazard * (0.5 - hazard * (1.0 / 6.0 - hazard / 24.0)))
    return series if hazard < 1e-3 else 1.0 - exp(-hazard)
