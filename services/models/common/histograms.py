"""The histogram of a simulation's outcomes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_BINS = 50


def histogram(
    values: NDArray[np.float64], probabilities: NDArray[np.float64] | None = None, up_to: float = np.inf
) -> dict[str, Any]:
    """Even bins, and one more for any values past `up_to`."""
    lowest, highest = values.min(), values.max()
    edges = np.unique(np.append(np.linspace(lowest, min(highest, up_to), _BINS + 1).clip(max=highest), highest))
    edges = edges if len(edges) > 1 else np.array([lowest, highest])
    # numpy's own histogram would take differences of running totals, which lose the far tail.
    totals = np.bincount(np.searchsorted(edges[1:-1], values, side="right"), probabilities, len(edges) - 1)
    return {"edges": edges, "probabilities": totals / totals.sum()}
