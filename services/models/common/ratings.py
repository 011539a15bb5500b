"""A table's `rating` column."""

import numpy as np
import polars as pl

from obligor import studies
from schemas.problem import FieldError
from services.inputs.checks import Mask
from services.inputs.errors import MAX_ERRORS, InvalidInput
from services.tables import Table
from services.tables.numbers import is_missing


def rating_positions(table: Table, used: Mask) -> pl.Series:
    """Each row's place in `studies.RATINGS`; null if not rated. Refuses a row in use whose rating is unknown."""
    ratings = table.frame["rating"].str.head(80)
    ratings = ratings.set(is_missing(ratings), None)
    notches: dict[str, int | None] = {"": None}
    unknown = {}
    for rating in ratings.filter(used).drop_nulls().unique():
        try:
            notches[rating] = studies.rating_notch(rating)
        except ValueError as error:
            unknown[rating] = f"{error}. Write NR for no rating."
    if unknown:
        rows = np.flatnonzero(ratings.is_in(list(unknown)).fill_null(False).to_numpy() & used).tolist()
        errors = [FieldError(field="rating", message=unknown[ratings[row]], row=row + 1) for row in rows[:MAX_ERRORS]]
        raise InvalidInput.listing(errors, len(rows))
    return ratings.replace_strict(notches, default=None, return_dtype=pl.Int64)
