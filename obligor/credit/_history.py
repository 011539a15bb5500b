"""Long-run default rates by rating, from S&P's annual global corporate default studies, and the curves made of them.

A cumulative hazard is -ln(1 - probability). Tables have a row for each notch, with row 0 for no risk at all, and a
column for each whole year from 0. Between rows and between years they are linear.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from obligor._jit import inline
from obligor._rows import Floats

LONGEST_HORIZON = 15
WORST_NOTCH = 21

# One year, in percent, 1981-2016, by notch. No AAA or AA+ issuer defaulted within a year; AAA is given 0.01%.
_BY_NOTCH = {1: 0.01, 3: 0.02, 4: 0.03, 5: 0.05, 6: 0.06, 7: 0.07, 8: 0.12, 9: 0.17, 10: 0.26, 11: 0.36, 12: 0.58}
_BY_NOTCH |= {13: 1.05, 14: 2.15, 15: 3.89, 16: 7.49, 18: 26.78}
# Cumulative, in percent, 1981-2024, for AA, A, BBB, BB, B and CCC/C. AAA is left out: its few defaults put it above AA.
_BY_LETTER = (
    (0.02, 0.05, 0.11, 0.19, 0.28, 0.37, 0.45, 0.52, 0.59, 0.65, 0.71, 0.76, 0.81, 0.86, 0.9),
    (0.05, 0.11, 0.19, 0.29, 0.39, 0.51, 0.65, 0.78, 0.9, 1.03, 1.14, 1.25, 1.35, 1.45, 1.56),
    (0.14, 0.38, 0.67, 1.01, 1.36, 1.71, 2.0, 2.3, 2.58, 2.86, 3.13, 3.35, 3.56, 3.78, 4.01),
    (0.56, 1.76, 3.12, 4.48, 5.75, 6.93, 7.94, 8.86, 9.68, 10.44, 11.06, 11.65, 12.17, 12.6, 13.05),
    (2.93, 6.93, 10.46, 13.31, 15.6, 17.45, 18.9, 20.06, 21.08, 22.02, 22.82, 23.43, 24.02, 24.57, 25.11),
    (26.12, 35.92, 41.32, 44.35, 46.53, 47.57, 48.61, 49.29, 49.89, 50.43, 50.85, 51.32, 51.86, 52.26, 52.3),
)


def _one_year_rates() -> Floats:
    """The notches that S&P pools, or gives as zero, lie at even steps of log-odds from their neighbours."""
    notches, log_odds = list(_BY_NOTCH), list(logit(np.array(list(_BY_NOTCH.values())) / 100))
    step = (log_odds[-1] - log_odds[-2]) / (notches[-1] - notches[-2])
    worst = log_odds[-1] + step * (WORST_NOTCH - notches[-1])
    return np.append(0.0, expit(np.interp(range(1, WORST_NOTCH + 1), [*notches, WORST_NOTCH], [*log_odds, worst])))


def _curves(first_year: Floats) -> Floats:
    """Each notch's cumulative hazard. After a year it follows the letters whose first years lie around its own."""
    letters = -np.log1p(-np.array(_BY_LETTER) / 100)
    later = letters[:, 1:] - letters[:, :1]
    logs = [np.interp(np.log(first_year[1:]), np.log(letters[:, 0]), np.log(year)) for year in later.T]
    curves = np.zeros((len(first_year), LONGEST_HORIZON + 1))
    curves[1:, 2:] = np.exp(logs).T * np.sqrt(np.minimum(first_year[1:] / letters[0, 0], 1.0))[:, None]
    curves[:, 1:] += first_year[:, None]
    return curves


RATES = _one_year_rates()
HAZARDS = -np.log1p(-RATES)
CURVES = _curves(HAZARDS)
# What the market shows today says little past the third year, so from there a firm's hazard is that of its rating.
_RATINGS_SHARE = np.clip((np.arange(LONGEST_HORIZON + 1) - 3) / 2, 0.0, 1.0)
_LATE = np.cumsum(np.diff(CURVES, prepend=0.0) * _RATINGS_SHARE, axis=1)
EARLY_CURVES = CURVES - _LATE
LATE_CURVES = np.maximum.accumulate(
    _LATE, axis=0
)  # the survivors of CCC do better than B, but no figure may improve so


def rating_default_probability(notch: ArrayLike, horizon: ArrayLike = 1.0) -> Floats:
    """A rating's long-run default probability to a horizon of up to 15 years. Notch 22 is a firm in default."""
    notches, years = np.broadcast_arrays(np.asarray(notch, np.float64), np.asarray(horizon, np.float64))
    if not ((notches >= 1) & (notches <= WORST_NOTCH + 1) & (years >= 0) & (years <= LONGEST_HORIZON)).all():
        raise ValueError(f"notch must be from 1 to {WORST_NOTCH + 1}, and horizon from 0 to {LONGEST_HORIZON}")
    from scipy.ndimage import map_coordinates  # slow to import

    places = [np.minimum(notches, WORST_NOTCH).ravel(), years.ravel()]
    hazard = map_coordinates(CURVES, places, order=1, mode="nearest").reshape(notches.shape)
    return np.where(notches > WORST_NOTCH, 1.0, -np.expm1(-hazard))


@inline
def rate_of(notch: float) -> float:
    below = min(int(notch), WORST_NOTCH - 1)
    return float(RATES[below] + (notch - below) * (RATES[below + 1] - RATES[below]))


@inline
def notch_of(hazard: float) -> float:
    """The notch with this one-year hazard: under 1 for less than AAA's, and at most the worst."""
    below = 0
    for k in range(1, WORST_NOTCH):
        below += HAZARDS[k] <= hazard
    return float(below + min((hazard - HAZARDS[below]) / (HAZARDS[below + 1] - HAZARDS[below]), 1.0))


@inline
def read_curve(curves: Floats, notch: float, years: float) -> float:
    row, year = min(int(notch), WORST_NOTCH - 1), min(int(years), LONGEST_HORIZON - 1)
    better = curves[row, year] + (years - year) * (curves[row, year + 1] - curves[row, year])
    worse = curves[row + 1, year] + (years - year) * (curves[row + 1, year + 1] - curves[row + 1, year])
    return float(better + (notch - row) * (worse - better))


@inline
def early_hazard(first_year: float, notch: float, years: float) -> float:
    """The part of the cumulative hazard that follows from the first year's, whose `notch_of` is `notch`."""
    return read_curve(EARLY_CURVES, notch, years) + max(first_year - float(HAZARDS[-1]), 0.0) * min(years, 1.0)
