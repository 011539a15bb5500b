"""Value at risk and expected shortfall of a stratified sample of losses, with their standard errors."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obligor._rows import Floats

_SAME_LOSS = 1e-11  # relative: sums of different positions that differ only by rounding


@dataclass(frozen=True)
class TailRisk:
    """Each error is one standard error of the simulation."""

    confidence: float
    value_at_risk: float
    value_at_risk_error: float
    expected_shortfall: float
    expected_shortfall_error: float
    tail_scenarios: float  # the tail's probability over that of a typical scenario in it


@dataclass(frozen=True)
class LossSample:
    """Simulated losses. Scenarios 2k and 2k + 1 are independent draws from one stratum of the factor."""

    losses: Floats
    probabilities: Floats
    expected_loss: float  # exact

    @property
    def mean(self) -> float:
        return float(np.sum(self.probabilities * self.losses))

    @property
    def mean_error(self) -> float:
        return self._error(self.losses)

    @property
    def standard_deviation(self) -> float:
        return _norm(np.sqrt(self.probabilities) * (self.losses - self.mean))

    def quantile(self, confidence: float) -> float:
        """The least loss that is exceeded with a probability of at most 1 - `confidence`."""
        descending, exceedance = self._ranked
        place = int(np.searchsorted(exceedance, (1.0 - confidence) * (1.0 + 1e-12), side="right"))
        return float(descending[min(place, len(descending) - 1)])

    def tail_risk(self, confidence: float) -> TailRisk:
        tail, value_at_risk = 1.0 - confidence, self.quantile(confidence)
        # Woodruff's method: the error of the tail's probability, carried through the quantile function. It is zero
        # where the quantile lies safely inside one step of a lumpy distribution.
        above = self._error(self.losses > value_at_risk * (1.0 + _SAME_LOSS))
        reaching = self._error(self.losses >= value_at_risk * (1.0 - _SAME_LOSS))
        width = self.quantile(confidence + 2.0 * above) - self.quantile(confidence - 2.0 * reaching)
        if value_at_risk == 0.0:  # the tail holds every loss, even those too rare to have been drawn
            shortfall, error = self.expected_loss / tail, 0.0
        else:
            excess = np.maximum(self.losses - value_at_risk, 0.0) / tail
            shortfall, error = value_at_risk + float(np.sum(self.probabilities * excess)), self._error(excess)
        scenarios = tail / float(np.sum(self.tail_weights(confidence) * self.probabilities))
        return TailRisk(confidence, value_at_risk, width / 4.0, shortfall, error, scenarios)

    def tail_weights(self, confidence: float) -> Floats:
        """Each scenario's probability given the tail. Those at the quantile share what the worse ones leave over."""
        value_at_risk = self.quantile(confidence)
        above = self.probabilities * (self.losses > value_at_risk * (1.0 + _SAME_LOSS)) / (1.0 - confidence)
        return above + max(0.0, 1.0 - float(above.sum())) * self._weights_between(value_at_risk, value_at_risk)

    def quantile_weights(self, confidence: float) -> Floats:
        """Each scenario's probability given a loss near the quantile: within a tenth of the tail's probability."""
        reach = 0.1 * (1.0 - confidence)
        value_at_risk = self.quantile(confidence)
        exact = self._weights_between(value_at_risk, value_at_risk)
        if np.sum(self.probabilities[exact > 0.0]) >= reach:  # a step of a lumpy distribution needs no neighbours
            return exact
        return self._weights_between(self.quantile(confidence - reach), self.quantile(confidence + reach))

    def _weights_between(self, low: float, high: float) -> Floats:
        inside = (self.losses >= low * (1.0 - _SAME_LOSS)) & (self.losses <= high * (1.0 + _SAME_LOSS))
        weights = self.probabilities * inside
        return weights / float(weights.sum())

    def _error(self, values: np.ndarray) -> float:
        """The standard error of the mean of a value of each scenario."""
        weighted = self.probabilities * values
        return _norm(weighted[::2] - weighted[1::2])

    @cached_property
    def _ranked(self) -> tuple[Floats, Floats]:
        order = np.argsort(-self.losses, kind="stable")
        return self.losses[order], np.cumsum(self.probabilities[order])


def _norm(values: Floats) -> float:
    """Scaled, so that the squares neither overflow nor vanish in any unit of money."""
    largest = float(np.abs(values).max())
    return largest * math.sqrt(np.sum((values / largest) ** 2)) if largest else 0.0
