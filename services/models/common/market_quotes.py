"""What the calls that take a market's quote share: its discounting, and the rule of one quote a row."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from obligor.rates import ZeroCurve
from schemas.rates import CurveNode
from services.inputs.checks import Check, Columns, exactly_one, given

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


def one_quote(names: tuple[str, ...]) -> tuple[Check, ...]:
    def count(c: Columns) -> Any:
        return sum(given(c[name]).view(np.uint8) for name in names)

    wanted = f"Give one of {', '.join(names[:-1])} and {names[-1]}."
    advice = f"In a table, set the others aside, as with ignore={names[1]}."
    return (
        Check(lambda c: count(c) == 0, wanted, names[0]),
        Check(lambda c: count(c) > 1, f"{wanted} {advice}", names[0], alternatives=names),
    )
