"""Size limits and histograms of simulations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from services.errors import TooLarge

_BINS = 50


@dataclass(frozen=True)
class SizeLimit:
    route: str
    field: str  # the one to lower
    what: str
    direct: int
    job: int

    def check(self, size: int, *, direct: bool) -> None:
        if size > (self.direct if direct else self.job):
            advice = "Lower" if size > self.job else "Send it as a job, or lower"
            raise TooLarge(
                f"This simulation has {size:,} {self.what}. A direct call may have {self.direct:,}, and a job "
                f"(POST /v1/jobs/{self.route}) {self.job:,}. {advice} {self.field}.",
                field=self.field,
            )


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
