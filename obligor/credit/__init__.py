"""A credit score fitted to real defaults and ratings: default probability, implied rating and fair spreads.

A notch is a rating as a number: AAA is 1, BBB 9 and C 21. Coefficients are a dict of plain JSON values.
"""

from obligor.credit._coefficients import Coefficients, built_in_coefficients
from obligor.credit._features import RANGES
from obligor.credit._fit import Fit, fit, out_of_fold
from obligor.credit._history import rating_default_probability
from obligor.credit._regression import Estimate, FitError
from obligor.credit._score import OPTIONAL_INPUTS, Score, score
from obligor.credit._stress import Stress, stress

__all__ = [
    "OPTIONAL_INPUTS",
    "RANGES",
    "Coefficients",
    "Estimate",
    "Fit",
    "FitError",
    "Score",
    "Stress",
    "built_in_coefficients",
    "fit",
    "out_of_fold",
    "rating_default_probability",
    "score",
    "stress",
]
