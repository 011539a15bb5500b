"""Warnings about the inputs of a firm's calibration: for the whole history, and for single dates.

Those for a history are drawn from counts of `signs`, so that later dates can be added without reading earlier ones.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from schemas.credit.score import INTEREST_BEARING
from services.histories.by_firm import DAYS_APART, carried, previous
from services.histories.models import MODELS, outputs_of
from services.histories.settings import Settings

# A year's report and the quarter to publish it; a quarter's rate.
_OLD_DAYS = {"debt": 460, "rate": 100, "net_income": 460, "cash": 460}
_MESSAGES = {
    "possible_unit_change": "Equity, debt or usd_per_unit changes over fifty-fold between two dates. "
    "Keep all of a firm's money in one unit.",
    "frequency_mismatch": "periods_per_year is far from what the dates show. Leave it out to take it from them.",
    "uneven_dates": "The dates have a gap, and the move across it counts as one return.",
    "possible_split": "The price jumps where equity does not, as at a split. Send adjusted prices, or none.",
    "nothing_to_interpolate": "Every date has its own debt, so interpolate_debt changes nothing. Send debt only on "
    "report dates.",
    "debt_steps": "Changes in debt count as asset returns and inflate asset_vol. Leave hold_debt at true.",
}


def signs(observed: pl.DataFrame, rows: pl.DataFrame, settings: Settings) -> Iterator[pl.DataFrame]:
    """Frames of `firm_key`, `date` and `sign`: what each date shows."""
    equity, debt = pl.col("equity"), pl.col("debt")
    given, change = pl.col("step_return").log1p(), equity.log() - previous(equity.log())
    money = (pl.col(name) for name in ("equity", "debt", "usd_per_unit") if name in rows)
    sizes = (pl.when(amount > 0).then(amount.log10()) for amount in money)
    of_rows = {
        "unit_change": pl.max_horizontal((size - previous(carried(size))).abs() for size in sizes) > 1.7,
        "split": (given.abs() > 0.2) & (change.abs() < 0.25 * given.abs()),
        "estimated": pl.col("is_estimated"),
    }
    if settings["interpolate_debt"]:
        of_rows |= {"own_debt": pl.col("debt_age") == 0, "carried_debt": pl.col("debt_age") > 0}
    if settings.get("hold_debt") is False:
        of_rows["debt_step"] = debt != previous(debt)
    terms = {f"own {n}": pl.col(n) != value for n, value in settings.items() if value is not None and n in observed}
    for frame, shown in ((rows, of_rows), (observed, terms)):
        flags = frame.select("firm_key", "date", **shown)
        yield from (flags.filter(name).select("firm_key", "date", sign=pl.lit(name)) for name in shown)
    yield rows.select("firm_key", "date", sign=DAYS_APART.cast(pl.String)).drop_nulls()


def input_warnings(counts: Mapping[str, int], model: str, settings: Settings) -> list[dict[str, str]]:
    """From how many of a firm's dates show each sign."""
    applies = {
        "possible_unit_change": "unit_change" in counts,
        "nothing_to_interpolate": "own_debt" in counts and "carried_debt" not in counts,
        "debt_steps": "debt_step" in counts,
    }
    steps = {int(days): count for days, count in counts.items() if days.isdigit()}
    if steps and (MODELS[model].fit or "estimated" in counts):
        days, given = np.repeat(list(steps), list(steps.values())), settings["periods_per_year"]
        applies |= {
            "frequency_mismatch": given and len(days) > 1 and abs(math.log(given * days.mean() / 365.25)) > 0.25,
            # About twice the usual step or more. Markets may close for ten days.
            "uneven_dates": max(steps) > 10 and max(steps) > 1.75 * float(np.median(days)),
            "possible_split": "split" in counts,
        }
    warnings = [{"code": code, "message": message} for code, message in _MESSAGES.items() if applies.get(code)]
    if stored := ", ".join(name for name in settings if f"own {name}" in counts):
        message = f"The firm's own {stored} is used in place of the setting, from the date it is first given."
        warnings.append({"code": "stored_terms_used", "message": message})
    return warnings


def date_warnings(model: str) -> list[pl.Expr]:
    """Each is a message on the dates that it applies to, and null on the others."""
    checks = {}
    if "asset_vol" in outputs_of(model):
        checks["asset_vol is above 200%. Look for a bad price or unit."] = pl.col("asset_vol") > 2
    for name in MODELS[model].aged:
        days = _OLD_DAYS[name]
        checks[f"The {name} was last given over {days} days before."] = pl.col(f"{name}_age") > days
    if model == "score":
        checks[INTEREST_BEARING.message] = pl.col("is_interest_bearing")
        checks["equity_vol rests on under half of its window. Send more prices."] = pl.col("has_short_window")
    return [pl.when(applies).then(pl.lit(message)) for message, applies in checks.items()]
