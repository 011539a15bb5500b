"""A table's `rating` column."""

from collections.abc import Sequence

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


def rating_groups(ratings: pl.Series, names: Sequence[str]) -> pl.Series:
    """Which of the groups holds each rating; null if none does. Raises ValueError for a rating that is unknown."""
    groups = group_of_notch(names)
    written = ratings.set(is_missing(ratings), None).drop_nulls().unique(maintain_order=True)
    notches = {rating: studies.rating_notch(rating[:80]) for rating in written}
    found = {rating: groups[notch] for rating, notch in notches.items() if notch in groups}
    return ratings.replace_strict(found, default=None, return_dtype=pl.String).cast(pl.Enum(names))


def notch_range(name: str, option: str) -> range:
    try:
        best, worst = studies.rating_range(name[:100])
    except ValueError as error:
        raise InvalidInput(f"{option}: {error}.", field=option) from None
    return range(best, worst + 1)


def group_of_notch(names: Sequence[str]) -> dict[int, str]:
    groups: dict[int, str] = {}
    for name in names:
        for notch in notch_range(name, "rating_groups"):
            if notch in groups:
                detail = f"rating_groups {groups[notch]} and {name} both hold {studies.RATINGS[notch]}."
                raise InvalidInput(detail, field="rating_groups")
            groups[notch] = name
    return groups
