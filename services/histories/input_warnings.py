"""Warnings about the inputs of a firm's calibration: for the whole history, and for single dates."""

import polars as pl

from schemas.base import Notice
from services.histories.settings import Settings
from services.models.series.histories import has_gap

_OLD_DAYS = {"debt": 460, "rate": 100}  # a year's report and the quarter to publish it; a quarter's rate


def input_warnings(observed: pl.DataFrame, rows: pl.DataFrame, settings: Settings, *, fits: bool) -> list[Notice]:
    """`fits` says that the model takes returns even where equity volatility is given."""
    uses_returns = pl.col("is_estimated").any() | fits
    given, change = pl.col("equity_return").log1p(), pl.col("equity").log().diff()
    days = (pl.col("date").last() - pl.col("date").first()).dt.total_days()
    measured = (pl.len() - 1) * 365.25 / days
    steps = (pl.col(name).filter(pl.col(name) > 0).log10().diff().abs().max() for name in ("equity", "debt"))
    checks = {
        "possible_unit_change": (
            pl.max_horizontal(steps) > 1.7,
            "Equity or debt changes over fifty-fold between two dates. Keep all of a firm's money in one unit.",
        ),
        "frequency_mismatch": (
            ((pl.lit(settings["periods_per_year"], pl.Float64) / measured).log().abs() > 0.25)
            & (pl.len() > 2)
            & uses_returns,
            "periods_per_year is far from what the dates show. Leave it out to take it from them.",
        ),
        "uneven_dates": (
            has_gap(pl.col("date")) & uses_returns,
            "The dates have a gap, and the move across it counts as one return.",
        ),
        "possible_split": (
            ((given.abs() > 0.2) & (change.abs() < 0.25 * given.abs())).any() & uses_returns,
            "The price jumps where equity does not, as at a split. Send adjusted prices, or none.",
        ),
        "nothing_to_interpolate": (
            (pl.col("debt_age").max() == 0) & settings["interpolate_debt"],
            "Every date has its own debt, so interpolate_debt changes nothing. Send debt only on report dates.",
        ),
        "debt_steps": (
            (pl.col("debt").n_unique() > 1) & (settings.get("hold_debt") is False),
            "Changes in debt count as asset returns and inflate asset_vol. Leave hold_debt at true.",
        ),
    }
    applies = rows.select(**{code: check for code, (check, _) in checks.items()}).row(0, named=True)
    warnings = [Notice(code=code, message=message) for code, (_, message) in checks.items() if applies[code]]
    if stored := [
        name
        for name, value in settings.items()
        if value is not None and name in observed.columns and (observed[name] != value).any()
    ]:
        message = (
            f"The firm's own {', '.join(stored)} is used in place of the setting, from the date it is first given."
        )
        warnings.append(Notice(code="stored_terms_used", message=message))
    return warnings


def age_warnings() -> list[pl.Expr]:
    """For each carried input, a message on the dates where it is old."""
    return [
        pl.when(pl.col(f"{name}_age") > days).then(pl.lit(f"The {name} was last given over {days} days before."))
        for name, days in _OLD_DAYS.items()
    ]
