"""Where a portfolio's default probabilities may not be the ones that the caller meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from obligor._internal import Floats
from schemas.base import Notice
from services.inputs.checks import Mask, given
from services.tables import Table

_LOWEST_HISTORY = 1e-4  # a year's default rate that even the best rating is given


def probability_warnings(table: Table, used: Mask, pd: Floats, rows_from: Mapping[str, Mask]) -> Iterator[Notice]:
    def rows(*sources: str) -> Mask:
        found: Mask = np.any([np.zeros_like(used), *(rows_from[s] for s in sources if s in rows_from)], axis=0)
        return found

    is_score = "implied_rating" in table.sent  # whose maturity is a bond's, and whose probabilities have a floor
    from_firm = rows("equity", "assets")
    if "stressed" in rows_from:
        message = "The probabilities are the stressed ones. For the loss before, add columns=pd_physical:pd_physical."
        yield Notice(code="stressed_probabilities", message=message)
    # A 0 that is given says that the exposure is riskless.
    too_low = (from_firm | (rows("given") & (pd > 0) & (not is_score))) & (pd < _LOWEST_HISTORY)
    if too_low.any():
        exposure = table.numbers("exposure")
        yield Notice(
            code="below_rating_history",
            message=f"{too_low.sum():,} rows, with {exposure[too_low].sum() / (exposure[used].sum() or 1):.0%} of the "
            "exposure, have a probability under 0.01%, below any rating's default history. Structural models such as "
            "Merton's give those for sound firms, and understate the loss. Take the probabilities from credit/score.",
        )
    yield from _horizon_warnings(table, used, rows("spread", "rating"), from_firm, is_score=is_score)


def _horizon_warnings(
    table: Table, used: Mask, to_horizon: Mask, from_firm: Mask, *, is_score: bool
) -> Iterator[Notice]:
    horizon, maturity = table.numbers("horizon"), table.numbers("maturity")
    # A spread's own maturity does not matter, and Leland's probabilities are to `horizon`.
    found = np.where(from_firm & given(maturity), maturity, horizon)[to_horizon | from_firm]
    as_given = used & ~to_horizon & ~from_firm
    periods = found, maturity[as_given & (not is_score)], horizon[used & ~from_firm]
    if any(len(np.unique(years[given(years)])) > 1 for years in periods):
        message = "The rows differ in maturity or horizon, so their probabilities may cover different periods."
        yield Notice(code="mixed_horizons", message=message)

    # Merton's batch takes no horizon, so one in its answer only passed through.
    is_mertons = "debt_value" in table.sent and "dd_physical" in table.sent and "default_boundary" not in table.sent
    if is_mertons and "horizon" in table.headers and (as_given & (horizon != np.nan_to_num(maturity, nan=1.0))).any():
        message = (
            "The horizon column has no effect: these probabilities are Merton's, to the batch's maturity, which is one "
            "year unless it was given. Run the batch with columns=maturity:HEADER to price to that column."
        )
        yield Notice(code="horizon_not_used", message=message)

    def in_query(name: str) -> bool:
        return name not in table.headers and name not in table.defaults_used

    other = given(maturity) & (maturity != horizon)
    if in_query("horizon") and (count := int(np.sum(as_given | (from_firm & other)))):
        message = f"horizon has no effect on {count:,} rows, whose probability is given, or is to their maturity."
        yield Notice(code="horizon_not_used", message=message)
    elif in_query("maturity") and not from_firm.any() and (to_horizon & other).any():
        message = "maturity has no effect on a probability that is found from spread_bp or rating. Give horizon."
        yield Notice(code="maturity_not_used", message=message)
