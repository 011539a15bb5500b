"""What the calls that take a market's quote share: its discounting, and the choice among a row's quotes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from obligor.rates import ZeroCurve
from schemas.rates import CurveNode
from services.inputs.checks import Check, Columns, Mask, exactly_one, given

Nodes = Sequence[CurveNode] | None

ONE_DISCOUNTING = exactly_one("rate", "zero_curve")
# It reads `curve_end`, and the `maturity` of the answer.
CURVE_TOO_SHORT = Check(
    lambda c: c["maturity"] > 1.1 * c["curve_end"] + 0.5,
    "zero_curve ends long before maturity, and its last forward rate is taken to continue.",
    code="curve_extrapolated",
)


def discounting(c: Columns, nodes: Nodes) -> dict[str, Any]:
    """The core's keyword argument."""
    if nodes is None:
        return {"rate": c["rate"]}
    return {"zero_curve": ZeroCurve([node.maturity for node in nodes], [node.rate for node in nodes])}


def curve_end(c: Columns, nodes: Nodes) -> Columns:
    """A curve of one node is a flat rate, which has no end."""
    end = max(node.maturity for node in nodes) if nodes and len(nodes) > 1 else np.nan
    return {"curve_end": np.full(len(c["rate"]), end)}


def chosen_quotes(c: Columns, names: Sequence[str]) -> dict[str, Any]:
    """The quotes, less those that `solve_from` sets aside. `names` are its choices."""
    if np.isnan(c["solve_from"]).all():
        return {name: c[name] for name in names}
    return {name: np.where(np.abs(c["solve_from"] - i) > 0, np.nan, c[name]) for i, name in enumerate(names)}


def one_quote(names: Sequence[str]) -> tuple[Check, ...]:
    def count(c: Columns) -> Any:
        return sum(given(values).view(np.uint8) for values in chosen_quotes(c, names).values())

    def lacks_the_chosen(c: Columns) -> Mask:
        rows: Mask = given(c["solve_from"]) & (count(c) == 0)
        return rows

    wanted = f"Give one of {', '.join(names[:-1])} and {names[-1]}"
    return (
        Check(lacks_the_chosen, "The quote that solve_from names is missing.", "solve_from"),
        Check(lambda c: count(c) == 0, f"{wanted}.", names[0]),
        Check(lambda c: count(c) > 1, f"{wanted}, or say which to use, as with solve_from={names[0]}.", names[0]),
    )
