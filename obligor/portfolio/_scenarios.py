"""Draws the common factor and, given it, the defaults.

The factor is stratified, with two scenarios to a stratum and strata that narrow towards the bad tail. Scenarios are
thus in order of the factor, and within a block of them an issuer's default probability hardly moves. That lets the
kernel jump from one default to the next, at a cost per default instead of per issuer and scenario.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import ndtri

from obligor._groups import Indices
from obligor._jit import jit
from obligor._normal import cdf
from obligor._rows import Floats

BLOCK = 1024  # scenarios to a random stream; even, so that no stratum is split


class Book(NamedTuple):
    """Positions by issuer, and within one from the likeliest default down. Issuer j has starts[j]:starts[j + 1]."""

    starts: Indices
    correlation: Floats  # of each issuer
    threshold: Floats  # of each position: it defaults if its issuer's standardised asset return ends below
    loss: Floats  # of each position, in default
    is_pool: NDArray[np.bool_]  # of each issuer: its one position is many small loans


def draw_factor(scenarios: int, random: Generator) -> tuple[Floats, Floats]:
    """Each scenario's factor and probability. Cubing puts a tenth of them in the factor's worst thousandth."""
    edges = np.linspace(0.0, 1.0, scenarios // 2 + 1) ** 3
    width = np.repeat(np.diff(edges), 2)
    rank = np.repeat(edges[1:], 2) - width * random.random(scenarios)
    return ndtri(np.minimum(rank, 1.0 - 2.0**-53)), 0.5 * width


@jit
def _hazard(threshold: float, correlation: float, factor: float) -> float:
    """-ln(1 - the default probability given the factor). A position defaults if an exponential draw is below it."""
    shortfall = threshold - math.sqrt(correlation) * factor
    if correlation == 1.0 or math.isinf(threshold):
        return math.inf if shortfall > 0.0 else 0.0
    return -math.log1p(-cdf(shortfall / math.sqrt(1.0 - correlation)))


@jit
def simulate_block(book: Book, factor: Floats, random: Generator, losses: Floats, marks: Floats, sums: Floats) -> None:
    """Add each scenario's loss to `losses`. The same stream gives the same defaults, so none need be stored.

    `marks` has a row of weights for each scenario, or no rows. With rows, sums[i] becomes the totals of its first
    three columns over the defaults of position i, and in the last place the sum over strata of the squared
    difference between the two scenarios' first weights, each counted only if the position defaulted.
    """
    count, worst, best = len(factor), factor.min(), factor.max()
    hits, draws = np.empty(count, np.int64), np.empty(count)
    for issuer in range(len(book.correlation)):
        first, correlation = book.starts[issuer], book.correlation[issuer]
        if book.is_pool[issuer]:
            _add_pool(book.threshold[first], correlation, book.loss[first], factor, losses, marks, sums[first:])
            continue
        ceiling = _hazard(book.threshold[first], correlation, worst)
        if ceiling == 0.0:
            continue
        # Candidates are the scenarios whose draw is under the ceiling. An exponential has no memory, so one draw
        # gives both the number of scenarios to skip and, in its remainder, the next candidate's own draw.
        mean_gap, found, at = 1.0 / ceiling, 0, 0
        while at < count:
            draw = random.standard_exponential()
            if not draw * mean_gap < count - at:
                break
            skipped = int(draw * mean_gap)
            hits[found], draws[found] = at + skipped, draw - skipped * min(ceiling, draw)
            found, at = found + 1, at + skipped + 1
        for position in range(first, book.starts[issuer + 1]):
            if found == 0:
                break
            threshold, kept = book.threshold[position], 0
            top = ceiling if position == first else _hazard(threshold, correlation, worst)
            floor = _hazard(threshold, correlation, best)
            # The hazard is convex in the factor, so it lies under its chord, by at most twice its sag midway.
            slope = (top - floor) / (best - worst)
            sag = 0.5 * (top + floor) - _hazard(threshold, correlation, 0.5 * (worst + best))
            for k in range(found):
                at, draw = hits[k], draws[k]
                hazard = floor - sag + slope * (best - factor[at])
                if not abs(draw - hazard) > sag:  # too close to call, or the hazard is infinite
                    hazard = _hazard(threshold, correlation, factor[at])
                hits[kept], draws[kept] = at, draw
                kept += draw < hazard
            found = kept
            for k in range(found):
                losses[hits[k]] += book.loss[position]
            if len(marks):
                _add_marks(hits, found, marks, sums[position])


@jit
def _add_pool(
    threshold: float, correlation: float, loss: float, factor: Floats, losses: Floats, marks: Floats, sums: Floats
) -> None:
    """Of many small loans, the share that defaults is the probability given the factor. It fills `sums[0]`."""
    shares = np.empty(len(factor))
    for at in range(len(factor)):
        shares[at] = -math.expm1(-_hazard(threshold, correlation, factor[at]))
        losses[at] += loss * shares[at]
    for at in range(len(marks)):
        for column in range(3):
            sums[0, column] += marks[at, column] * shares[at]
        sums[0, 3] += 0.5 * (marks[at, 0] * shares[at] - marks[at ^ 1, 0] * shares[at ^ 1]) ** 2


@jit
def _add_marks(hits: Indices, found: int, marks: Floats, sums: Floats) -> None:
    first = second = third = squares = 0.0
    for k in range(found):
        at = hits[k]
        first, second, third = first + marks[at, 0], second + marks[at, 1], third + marks[at, 2]
        squares += marks[at, 0] ** 2
        if k > 0 and hits[k - 1] == at ^ 1:
            squares -= 2.0 * marks[at, 0] * marks[at - 1, 0]
    sums[0], sums[1], sums[2], sums[3] = first, second, third, squares
